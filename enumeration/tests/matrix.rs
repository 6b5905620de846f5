//! The closure by matrix multiplication: its answers, its limits, and when the planner takes it.

use std::ops::ControlFlow;

use rpq_enumeration::{Budget, Exhausted, PairAlgorithm, Pairs, Product, VectorLevel};
use rpq_graph::{CompactGraph, NodeId};
use rpq_oracle::{EdgeList, Random};

type Query<'g> = Pairs<'g, CompactGraph>;

fn planned<'g>(graph: &'g CompactGraph, expr: &str) -> Query<'g> {
    Pairs::new(Product::new(graph, &expr.parse().unwrap()).unwrap())
}

fn by<'g>(algorithm: PairAlgorithm, graph: &'g CompactGraph, expr: &str) -> Query<'g> {
    planned(graph, expr).algorithm(algorithm).unwrap()
}

fn rows(pairs: &Query<'_>) -> Vec<(NodeId, NodeId)> {
    let mut rows = Vec::new();
    let sink = |sources: &[NodeId], targets: &[NodeId]| {
        sources.iter().for_each(|&s| rows.extend(targets.iter().map(|&t| (s, t))));
        ControlFlow::Continue(())
    };
    pairs.for_each_sorted(sink).unwrap();
    rows
}

/// Two layers of edges, `a` and then `b`, each there with a chance of one in `one_in`.
fn layers(sides: [u32; 3], one_in: [u32; 2]) -> EdgeList {
    let (mut random, mut edges, mut first) = (Random::new(1), Vec::new(), 0);
    for (layer, label) in ["a", "b"].into_iter().enumerate() {
        let next = first + sides[layer];
        for from in first..next {
            let all = next..next + sides[layer + 1];
            let ends = all.filter(|_| random.below(one_in[layer]) == 0);
            edges.extend(ends.map(|to| (from, label, to)));
        }
        first = next;
    }
    // An edge list has no isolated nodes.
    edges.extend((0..sides.iter().sum()).map(|node| (node, "other", node)));
    EdgeList::new(edges)
}

/// Edges lead to smaller nodes nearby, but for a few that close cycles.
fn band(nodes: u32) -> EdgeList {
    let (mut random, mut edges) = (Random::new(2), Vec::new());
    for from in 1..nodes {
        for _ in 0..3 {
            let to = from - 1 - random.below(from.min(90));
            edges.push((from, random.pick(&["a", "a", "b"]), to));
            edges.extend((random.below(40) == 0).then_some((to, "a", from)));
        }
    }
    EdgeList::new(edges)
}

#[test]
fn several_panels_agree_with_the_oracle_at_every_vector_level() {
    // The second has dense strips, which take tables, and a sparse answer, which shows a wrong bit.
    let cases = [
        (band(700), "a+"),
        (layers([200, 150, 1100], [3, 200]), "a/b"),
        (layers([1100, 150, 200], [200, 3]), "a/b?"),
        (band(600), "a*/b"),
    ];
    for (edges, expr) in cases {
        let graph = edges.to_compact();
        let node = |node| graph.node(&EdgeList::node_name(node)).unwrap();
        let relation = rpq_oracle::pairs(&edges, &expr.parse().unwrap());
        let mut expected: Vec<_> = relation.iter().map(|(s, t)| (node(s), node(t))).collect();
        expected.sort_unstable();
        for level in VectorLevel::available() {
            let pairs = by(PairAlgorithm::Matrix, &graph, expr).vector_level(level);
            assert!(rows(&pairs) == expected, "{expr} at {level:?}");
            assert_eq!(pairs.count().unwrap(), expected.len() as u64, "{expr} at {level:?}");
            assert_eq!(pairs.last_algorithm(), PairAlgorithm::Matrix);
        }
        let mut unordered = by(PairAlgorithm::Matrix, &graph, expr).evaluate().unwrap();
        unordered.sort_unstable();
        assert!(unordered == expected, "{expr}");
    }
}

#[test]
fn ends_and_limits_are_kept() {
    let graph = band(1500).to_compact();
    let [matrix, search] = [PairAlgorithm::Matrix, PairAlgorithm::Search].map(|algorithm| {
        let every = |step| (0..1500).step_by(step).map(NodeId::new);
        by(algorithm, &graph, "a+").sources(every(7)).targets(every(2))
    });
    let expected = rows(&search);
    assert!(rows(&matrix) == expected);
    let matrix = matrix.limit(1000);
    assert_eq!(rows(&matrix), expected[..1000]);
    assert_eq!(matrix.count(), Ok(1000));
}

fn chain(nodes: u32) -> CompactGraph {
    EdgeList::new((0..nodes).map(|node| (node, "a", node + 1))).to_compact()
}

#[test]
fn a_matrix_that_is_too_large_is_refused_before_it_is_made() {
    let (graph, budget) = (chain(140_000), Budget::default());
    let outcome = by(PairAlgorithm::Matrix, &graph, "a+").budget(&budget).count();
    assert!(matches!(outcome, Err(Exhausted::Size { .. })), "{outcome:?}");
    assert!(budget.steps() < 30 * 140_000);

    let budget = Budget::default().with_memory_limit(1 << 30);
    let graph = chain(100_000);
    let pairs = by(PairAlgorithm::Matrix, &graph, "a+").budget(&budget);
    let outcome = pairs.for_each(|_, _| ControlFlow::Break(()));
    assert!(matches!(outcome, Err(Exhausted::Memory { .. })), "{outcome:?}");
    assert!(budget.steps() < 30 * 100_000);
}

#[test]
fn listing_can_be_cancelled() {
    let (graph, budget) = (chain(2000), Budget::default());
    let outcome = by(PairAlgorithm::Matrix, &graph, "a+").budget(&budget).for_each(|_, _| {
        budget.cancel();
        ControlFlow::Continue(())
    });
    assert_eq!(outcome, Err(Exhausted::Cancelled));
}

#[test]
fn the_planner_multiplies_only_dense_products() {
    let dense = layers([600, 300, 600], [2, 2]).to_compact();
    let sparse = layers([600, 300, 600], [30, 30]).to_compact();
    for (graph, algorithm) in
        [(&dense, PairAlgorithm::Matrix), (&sparse, PairAlgorithm::BitParallel)]
    {
        // Without the closure, sweeps would need no condensation.
        let pairs = planned(graph, "a+/b");
        let count = by(PairAlgorithm::BitParallel, graph, "a+/b").count();
        assert_eq!(pairs.count(), count);
        assert_eq!(pairs.evaluate().map(|all| all.len() as u64), count);
        assert_eq!(pairs.last_algorithm(), algorithm);
    }
    let limited = planned(&dense, "a+/b").limit(300_000);
    assert_eq!(limited.count(), Ok(300_000));
    assert_ne!(limited.last_algorithm(), PairAlgorithm::Matrix);
}

//! Linear delay and representative pairs: their answers, and their bounds in steps.

use std::collections::BTreeSet;

use rpq_enumeration::{Budget, Enumerator, Pairs, Product};
use rpq_graph::{CompactGraph, NodeId};
use rpq_oracle::{EdgeList, Random, Shape};
use rpq_product::Exhausted;

type Pair = (NodeId, NodeId);

fn query<'g>(graph: &'g CompactGraph, expr: &str) -> Pairs<'g, CompactGraph> {
    Pairs::new(Product::new(graph, &expr.parse().unwrap()).unwrap())
}

struct Run {
    pairs: Vec<Pair>,
    preprocessing: usize,
    /// The most steps of one call, the last included.
    delay: usize,
}

fn run(mut enumerator: Enumerator<'_>) -> Run {
    let mut run = Run { pairs: Vec::new(), preprocessing: enumerator.steps() as usize, delay: 0 };
    loop {
        let before = enumerator.steps();
        let next = enumerator.next();
        run.delay = run.delay.max((enumerator.steps() - before) as usize);
        let Some(pair) = next else { return run };
        run.pairs.push(pair.unwrap());
    }
}

/// Runs the sorted, unsorted and representative enumerations against the ascending `expected`.
#[track_caller]
fn check(pairs: &Pairs<'_, CompactGraph>, expected: &[Pair], nodes: usize) -> [Run; 3] {
    let [sorted, mut unsorted] = [true, false].map(|s| run(pairs.by_linear_delay(s).unwrap()));
    assert!(sorted.pairs == expected);
    assert!(unsorted.pairs.is_sorted_by_key(|pair| pair.0));
    unsorted.pairs.sort_unstable();
    assert!(unsorted.pairs == expected);
    assert!(sorted.delay.max(unsorted.delay) <= 6 * nodes + 2);

    let few = run(pairs.representatives().unwrap());
    let ends = |pairs: &[Pair]| -> (BTreeSet<_>, BTreeSet<_>) { pairs.iter().copied().unzip() };
    let (sources, targets) = ends(expected);
    assert!(few.pairs.iter().all(|pair| expected.binary_search(pair).is_ok()));
    assert_eq!(few.pairs.iter().collect::<BTreeSet<_>>().len(), few.pairs.len());
    assert!(few.pairs.len() <= sources.len() + targets.len());
    assert!(ends(&few.pairs) == (sources, targets));
    assert_eq!(few.delay, 1);
    [sorted, unsorted, few]
}

#[test]
fn answers_agree_with_brute_force() {
    for seed in 0..1500 {
        let mut random = Random::new(seed);
        let (shape, nodes, size) =
            (random.pick(&Shape::ALL), 1 + random.below(24), 1 + random.below(8));
        let (list, text) = (random.graph(shape, nodes), random.expression_text(size));
        let graph = list.to_compact();
        let id = |node| graph.node(&EdgeList::node_name(node)).unwrap();
        let answer = rpq_oracle::pairs(&list, &text.parse().unwrap());
        let mut expected: Vec<_> = answer.iter().map(|(s, t)| (id(s), id(t))).collect();
        expected.sort_unstable();
        let mut pairs = query(&graph, &text);
        let mut some = || -> Vec<_> {
            (0..graph.node_count() as u32)
                .filter(|_| random.below(2) == 0)
                .map(NodeId::new)
                .collect()
        };
        if seed & 1 != 0 {
            let sources = some();
            expected.retain(|pair| sources.contains(&pair.0));
            pairs = pairs.sources(sources);
        }
        if seed & 2 != 0 {
            let targets = some();
            expected.retain(|pair| targets.contains(&pair.1));
            pairs = pairs.targets(targets);
        }
        check(&pairs, &expected, graph.node_count());
    }
}

/// Edges `a` from each node to about half of the next `span`, without a cycle, so that condensing
/// keeps them. Every third node has a loop `b`.
fn band(nodes: u32, span: u32) -> (CompactGraph, usize) {
    let mut random = Random::new(7);
    let mut edges: Vec<_> = (0..nodes).step_by(3).map(|node| (node, "b", node)).collect();
    for from in 0..nodes {
        let near = from + 1..nodes.min(from + 1 + span);
        edges.extend(
            near.filter(|&to| to == from + 1 || random.below(2) == 0).map(|to| (from, "a", to)),
        );
    }
    let size = nodes as usize + edges.len();
    (EdgeList::new(edges).to_compact(), size)
}

#[test]
fn the_delay_follows_the_nodes_where_that_of_search_follows_the_edges() {
    // The edges grow eightfold.
    for nodes in [50, 141, 400] {
        let (graph, size) = band(nodes, nodes);
        let (pairs, nodes) = (query(&graph, "a+"), nodes as usize);
        let search = run(pairs.by_search());
        let [sorted, unsorted, few] = check(&pairs, &search.pairs, nodes);
        assert!(search.delay > nodes * nodes / 5);
        assert!(
            sorted.preprocessing.max(unsorted.preprocessing) <= 4 * size * size.div_ceil(nodes)
        );
        assert!(few.preprocessing <= 8 * size);
    }
}

#[test]
fn preprocessing_is_linear_on_sparse_graphs_with_quadratic_answers() {
    for nodes in [250, 2000, 16000] {
        let (graph, size) = band(nodes, 6);
        let pairs = query(&graph, "a+").limit(u64::from(nodes) * 3);
        for sorted in [true, false] {
            let run = run(pairs.by_linear_delay(sorted).unwrap());
            assert_eq!(run.pairs.len(), nodes as usize * 3);
            let bound = 6 * size * size.div_ceil(nodes as usize);
            assert!(run.preprocessing <= bound, "{} steps for size {size}", run.preprocessing);
            assert!(run.delay <= 6 * nodes as usize);
        }
        let few = run(pairs.representatives().unwrap());
        assert!(few.preprocessing <= 8 * size && few.delay == 1);
    }
}

#[test]
fn few_targets_among_many_nodes_come_in_order() {
    let (graph, _) = band(4000, 4);
    for expr in ["a/a/a", "^a/^a/b?", "a{1,5}/b"] {
        let pairs = query(&graph, expr);
        let mut expected = pairs.evaluate().unwrap();
        expected.sort_unstable();
        check(&pairs, &expected, 4000);
    }
}

#[test]
fn a_cancelled_budget_stops_preprocessing_and_enumeration() {
    let ((graph, _), budget) = (band(1000, 4), Budget::default());
    let pairs = query(&graph, "a+").budget(&budget);
    let started = pairs.by_linear_delay(true).unwrap();
    budget.cancel();
    assert_eq!(started.last(), Some(Err(Exhausted::Cancelled)));
    assert_eq!(pairs.by_linear_delay(false).unwrap_err(), Exhausted::Cancelled);
    assert_eq!(pairs.representatives().unwrap_err(), Exhausted::Cancelled);
}

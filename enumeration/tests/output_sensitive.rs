//! The output-sensitive method and the planner, in steps, where a search per source is quadratic.

use std::ops::ControlFlow;
use std::sync::Arc;

use rpq_enumeration::{Budget, PairAlgorithm, Pairs, Product};
use rpq_graph::{CompactGraph, NodeId};
use rpq_oracle::{EdgeList, Random, Shape};
use rpq_product::NodeSet;

type Edge = (u32, &'static str, u32);

const METHOD: Option<PairAlgorithm> = Some(PairAlgorithm::OutputSensitive);

/// Two ladders of `n` rungs, each rung a cycle that leads to the next two, so that condensing
/// keeps them. Under `a/b*/c`, the first takes `n` sources to 2 targets and the second takes 2
/// sources to `n` targets. `heavy` more sources have `heavy` targets each, by ways of their own.
fn ladders(n: u32, heavy: u32) -> CompactGraph {
    let mut edges: Vec<Edge> = Vec::new();
    for rung in 0..n {
        edges.extend([(rung, "a", n + rung), (n + rung, "b", 2 * n + rung)]);
        edges.push((2 * n + rung, "b", n + rung));
        edges.extend((rung + 1..n.min(rung + 3)).map(|next| (n + rung, "b", n + next)));
    }
    edges.extend([(2 * n - 1, "c", 3 * n), (2 * n - 1, "c", 3 * n + 1), (2 * n - 2, "c", 3 * n)]);
    let half = 3 * n + 2;
    for (from, label, to) in edges.clone() {
        let label = match label {
            "a" => "c",
            "c" => "a",
            other => other,
        };
        edges.push((half + to, label, half + from));
    }
    for source in 0..heavy {
        let first = 2 * half + source * (heavy + 2);
        edges.push((first, "a", first + 1));
        edges.extend((0..heavy).map(|target| (first + 1, "c", first + 2 + target)));
    }
    EdgeList::new(edges).to_compact()
}

fn product<'g>(graph: &'g CompactGraph, expr: &str) -> Product<'g, CompactGraph> {
    Product::new(graph, &expr.parse().unwrap()).unwrap()
}

fn query(product: Product<'_, CompactGraph>, by: Option<PairAlgorithm>) -> Pairs<'_, CompactGraph> {
    by.into_iter().fold(Pairs::new(product), |pairs, by| pairs.algorithm(by).unwrap())
}

fn rows(pairs: &Pairs<'_, CompactGraph>) -> Vec<(NodeId, NodeId)> {
    let mut rows = Vec::new();
    let sink = |sources: &[NodeId], targets: &[NodeId]| {
        sources.iter().for_each(|&s| rows.extend(targets.iter().map(|&t| (s, t))));
        ControlFlow::Continue(())
    };
    pairs.for_each_sorted(sink).unwrap();
    rows
}

/// The most steps that counting, listing or listing in order takes. Each must give `count` pairs,
/// and the lists must come from `lister`.
#[track_caller]
fn steps(pairs: Pairs<'_, CompactGraph>, count: u32, lister: PairAlgorithm) -> u64 {
    let budget = Budget::default();
    let pairs = pairs.budget(&budget);
    let finished = || {
        assert_eq!(pairs.last_algorithm(), lister);
        budget.steps()
    };
    assert_eq!(pairs.count().unwrap(), u64::from(count));
    let counted = budget.steps();
    let mut unordered = pairs.evaluate().unwrap();
    let listed = finished();
    let ordered = rows(&pairs);
    unordered.sort_unstable();
    assert!(ordered == unordered && ordered.is_sorted_by(|a, b| a < b));
    assert_eq!(ordered.len(), count as usize);
    counted.max(listed - counted).max(finished() - listed)
}

#[test]
fn doubling_the_ladders_doubles_the_steps_where_searches_quadruple_them() {
    for expr in ["a/b*/c", "^c/^b*/^a"] {
        let growth = |algorithm| {
            let [small, large] = [250, 500].map(|n| {
                steps(query(product(&ladders(n, 0), expr), Some(algorithm)), 4 * n, algorithm)
            });
            large as f64 / small as f64
        };
        assert!(growth(PairAlgorithm::OutputSensitive) < 2.2, "{expr}");
        assert!(growth(PairAlgorithm::Search) > 3.6, "{expr}");
    }
}

#[test]
fn a_filter_keeps_the_steps_linear() {
    for n in [1000, 4000] {
        let graph = ladders(n, 0);
        // Every way through the first ladder passes its last rungs, and the second is left out.
        let kept = NodeSet::from_nodes(graph.node_count(), (2 * n - 2..2 * n).map(NodeId::new));
        let filter = Product::within(&graph, Arc::new(kept));
        let filtered = product(&graph, "a/b*").then(&filter).then(&product(&graph, "b*/c"));
        let steps = steps(query(filtered, METHOD), 2 * n, PairAlgorithm::OutputSensitive);
        assert!(steps < 150 * u64::from(n), "{steps} steps");
    }
}

/// `n` sources reach `width` targets through one ladder. The cap must grow to `width`, and no more.
#[test]
fn the_steps_grow_with_the_rows_and_not_with_the_sources() {
    for (n, width) in [(2000, 8), (4000, 8), (2000, 40), (4000, 40)] {
        let mut edges: Vec<Edge> = Vec::new();
        for rung in 0..n {
            edges.extend([(rung, "b", rung + 1), (rung, "b", rung + 2)]);
        }
        for target in 0..width {
            edges.extend([(n, "c", n + 2 + target), (n + 1, "c", n + 2 + target)]);
        }
        // With a source of its own, each target is a component of its own.
        edges.extend((0..width).map(|target| (n + 2 + width + target, "c", n + 2 + target)));
        edges.push((n + 1, "b", n + 2 + width));
        let graph = EdgeList::new(edges).to_compact();
        let pairs = query(product(&graph, "b*/c"), METHOD);
        let steps = steps(pairs, (n + 3) * width, PairAlgorithm::OutputSensitive);
        assert!(steps < u64::from(30 * n * width), "{steps} steps for {n} and {width}");
    }
}

#[test]
fn rounds_agree_with_brute_force() {
    for (shape, seed) in Shape::ALL.into_iter().zip(0..) {
        let random = &mut Random::new(seed);
        let edges = random.graph(shape, 300);
        let graph = edges.to_compact();
        for expr in ["(a|b)+", "a*/b", "(a|b|c)*/c/^a", &random.expression_text(5)] {
            let answer = rpq_oracle::pairs(&edges, &expr.parse().unwrap());
            let answer: Vec<_> =
                answer.iter().map(|(s, t)| (NodeId::new(s), NodeId::new(t))).collect();
            assert!(rows(&query(product(&graph, expr), METHOD)) == answer, "{seed}, `{expr}`");
            let pairs = query(product(&graph, expr), METHOD);
            steps(pairs, answer.len() as u32, PairAlgorithm::OutputSensitive);
        }
    }
}

#[test]
fn the_planner_leaves_sweeps_that_would_be_quadratic() {
    let [small, large] = [70_000, 105_000].map(|n| {
        let graph = ladders(n, 3);
        steps(query(product(&graph, "a/b*/c"), None), 4 * n + 9, PairAlgorithm::OutputSensitive)
    });
    assert!(large * 10 < small * 16, "{small} and {large} steps");
    assert!(large < 100 * 105_000, "{large} steps");
}

#[test]
fn the_planner_spends_no_more_than_sweeps_that_are_short() {
    const N: u32 = 70_000;
    let edges = (0..N).flat_map(|node| [1, 2].map(|step| (node, "a", (node + step) % N)));
    let graph = EdgeList::new(edges).to_compact();
    let [planned, swept] = [None, Some(PairAlgorithm::BitParallel)].map(|by| {
        let budget = Budget::default();
        let pairs = query(product(&graph, "a{7}"), by).budget(&budget);
        assert_eq!(rows(&pairs).len(), 8 * N as usize);
        assert_ne!(pairs.last_algorithm(), PairAlgorithm::OutputSensitive);
        budget.steps()
    });
    assert!(planned * 10 < swept * 13, "{planned} against {swept} steps");
}

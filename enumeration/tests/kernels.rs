//! Each kernel that the planner can choose, on a graph that calls for it, against brute force.

use std::ops::ControlFlow;

use rpq_enumeration::{Budget, Goal, PairAlgorithm, Pairs, Product};
use rpq_graph::{CompactGraph, NodeId};
use rpq_oracle::{EdgeList, Random, Shape};

type Edge = (u32, &'static str, u32);

fn pairs<'g>(graph: &'g CompactGraph, expr: &str) -> Pairs<'g, CompactGraph> {
    Pairs::new(Product::new(graph, &expr.parse().unwrap()).unwrap())
}

/// A grid of two-way streets, whose numbering says nothing about where a node lies.
fn roads(side: u32) -> EdgeList {
    let random = &mut Random::new(1);
    let (ids, mut edges) = (random.permutation(side * side), Vec::<Edge>::new());
    for at in 0..side * side {
        let right = ((at + 1) % side > 0).then_some(at + 1);
        for next in right.into_iter().chain((at + side < side * side).then_some(at + side)) {
            let (from, to) = (ids[at as usize], ids[next as usize]);
            edges.extend([(from, "a", to), (to, "a", from)].iter().filter(|_| random.below(7) > 0));
        }
    }
    EdgeList::new(edges)
}

/// `edges` random edges. The larger `skew`, the more of them end at a few nodes.
fn random_graph(nodes: u32, edges: u32, skew: u32) -> EdgeList {
    let random = &mut Random::new(2);
    let edges = (0..edges).map(|_| {
        let target = (0..=skew).fold(nodes, |bound, _| random.below(bound) + 1) - 1;
        (random.below(nodes), random.pick(&["a", "a", "b"]), target)
    });
    EdgeList::new(edges.chain((0..nodes).map(|node| (node, "c", node))))
}

fn binary_tree(nodes: u32) -> EdgeList {
    EdgeList::new((1..nodes).map(|node| (node, "a", (node - 1) / 2)))
}

fn steps_to_count(pairs: Pairs<'_, CompactGraph>) -> (u64, u64) {
    let budget = Budget::default();
    (pairs.budget(&budget).count().unwrap(), budget.steps())
}

/// Checks that a count is planned with `words` in its first kernel, and compares counts and lists,
/// also restricted, sorted and limited, with the oracle.
#[track_caller]
fn check(edges: &EdgeList, expr: &str, words: &str) {
    let graph = edges.to_compact();
    let plan = pairs(&graph, expr).explain(Goal::Count).unwrap();
    assert!(plan.steps()[1].contains(words), "`{expr}`: {:?}", plan.steps());
    let answer = rpq_oracle::pairs(edges, &expr.parse().unwrap());
    let loops = answer.iter().filter(|pair| pair.0 == pair.1).map(|pair| NodeId::new(pair.0));
    assert_eq!(pairs(&graph, expr).loops().unwrap().to_vec(), Vec::from_iter(loops), "`{expr}`");
    for every in [1, 3] {
        let targets = (0..graph.node_count() as u32).step_by(every).map(NodeId::new);
        let query = pairs(&graph, expr);
        let query = if every == 1 { query } else { query.targets(targets) };
        let expected = answer.iter().filter(|pair| (pair.1 as usize).is_multiple_of(every));
        let expected: Vec<_> = expected.map(|(s, t)| (NodeId::new(s), NodeId::new(t))).collect();
        assert_eq!(query.count(), Ok(expected.len() as u64), "`{expr}`");
        let mut listed = query.evaluate().unwrap();
        listed.sort_unstable();
        assert!(listed == expected, "`{expr}`");

        let half = expected.len() / 2;
        let (query, mut sorted) = (query.limit(half as u64), Vec::new());
        assert_eq!(query.count(), Ok(half as u64), "`{expr}`");
        let sink = |sources: &[NodeId], targets: &[NodeId]| {
            sources.iter().for_each(|&s| sorted.extend(targets.iter().map(|&t| (s, t))));
            ControlFlow::Continue(())
        };
        query.for_each_sorted(sink).unwrap();
        assert!(sorted == expected[..half], "`{expr}`");
    }
}

#[test]
fn searches_that_share_nothing_run_side_by_side() {
    let edges = random_graph(5000, 10_000, 0);
    for expr in ["a/a", "a{1,3}", "(a|^b)/_?/b", "a?/b?/a?"] {
        check(&edges, expr, "side by side");
    }
}

#[test]
fn wildcards_that_reach_far_do_not_run_side_by_side() {
    let random = &mut Random::new(3);
    let edges = (0..40_000).map(|edge| (edge / 2, "a", random.below(20_000)));
    let graph = EdgeList::new(edges).to_compact();
    for (expr, is_side_by_side) in [("a/a", true), ("_{4,8}", false), ("_{7}", false)] {
        let plan = pairs(&graph, expr).explain(Goal::Count).unwrap();
        assert_eq!(plan.steps()[1].contains("side by side"), is_side_by_side, "`{expr}`");
    }
}

#[test]
fn bounded_repeats_on_a_map_sweep_nearby_starts() {
    let edges = roads(64);
    for expr in ["a{1,9}", "a{9}", "(a?/^a?){9}", "a{3,7}/a/^a"] {
        check(&edges, expr, "nearby");
    }
}

#[test]
fn a_sweep_forgets_what_an_earlier_repeat_visited() {
    check(&roads(48), "a{1,3}/^a{1,3}/a{1,3}", "Sweep the graph");
}

#[test]
fn one_source_is_matched_by_a_search_whatever_the_algorithm() {
    let graph = EdgeList::new((0..50_000).map(|node| (node, "a", node + 1))).to_compact();
    let query = pairs(&graph, "a+").sources([NodeId::new(0)]).targets([NodeId::new(3)]);
    let budget = Budget::default();
    let query = query.algorithm(PairAlgorithm::BitParallel).unwrap().budget(&budget);
    assert_eq!(query.sources_matched().unwrap().to_vec(), [NodeId::new(0)]);
    assert!(budget.steps() < 1000, "{} steps", budget.steps());
}

#[test]
fn a_few_steps_through_hubs_are_counted_from_a_cut() {
    let edges = random_graph(4000, 6000, 5);
    for expr in ["a/^a", "(a|b)/^a", "a/b/^b/^a"] {
        check(&edges, expr, "Cut the steps");
    }
}

#[test]
fn a_sample_that_misses_the_costly_starts_loses_no_pair() {
    // The first 45 starts reach a clique, and the others ten nodes of their own.
    let target = |edge: u32| if edge < 450 { 4000 } else { 3750 + edge };
    let fans = (0..40_000).map(|edge| (edge / 10, "a", target(edge)));
    let clique = (0..200 * 200).map(|edge| (4000 + edge / 200, "b", 4000 + edge % 200));
    let graph = EdgeList::new(fans.chain(clique)).to_compact();
    let query = pairs(&graph, "a/b*").sources((0..4000).map(NodeId::new));
    assert_eq!(query.explain(Goal::Count).unwrap().algorithm(), "search");
    assert_eq!(query.count(), Ok(3955 * 10 + 45 * 200));
    assert_eq!(query.last_algorithm(), PairAlgorithm::BitParallel);
}

#[test]
fn cousins_in_a_tree_are_counted_in_linear_steps() {
    for nodes in [1 << 15, 1 << 17] {
        let (count, steps) = steps_to_count(pairs(&binary_tree(nodes).to_compact(), "a+/^a+"));
        assert_eq!(count, u64::from(nodes - 1).pow(2));
        assert!(steps < 100 * u64::from(nodes), "{steps} steps for {nodes} nodes");
    }
}

#[test]
fn the_incremental_count_agrees_with_sweeps() {
    let random = &mut Random::new(3);
    let mut edges: Vec<Edge> = Vec::new();
    for commit in 1..40_000u32 {
        edges.push((commit, "a", commit.saturating_sub(1 + random.below(3))));
        edges.push((commit, "a", commit.saturating_sub(1 + random.below(50))));
    }
    let graph = EdgeList::new(edges).to_compact();
    for expr in ["a+", "a/a/a*", "(a/a)*"] {
        let query = || pairs(&graph, expr).targets((0..40_000).step_by(2).map(NodeId::new));
        let (planned, swept) = (query(), query().algorithm(PairAlgorithm::BitParallel).unwrap());
        assert_eq!(planned.count(), swept.count(), "`{expr}`");
        assert_eq!(planned.last_algorithm(), PairAlgorithm::Search, "`{expr}`");
    }
}

#[test]
fn optional_steps_cost_no_more_than_a_closure() {
    let graph = random_graph(3000, 30_000, 0).to_compact();
    let steps = |expr: &str| steps_to_count(pairs(&graph, expr).sources([NodeId::new(0)])).1;
    let written_out = vec!["a?/^b?"; 60].join("/");
    for expr in ["(a|^b){1,200}", "(a?/^b?){100}", "((a|^b)?){100}", &written_out] {
        assert!(steps(expr) < 4 * steps("(a|^b)+"), "`{expr}`: {} steps", steps(expr));
    }
}

#[test]
fn repeats_agree_with_brute_force_from_one_node_and_between_two() {
    let runs =
        ["a?", "b?", "(a|b)?", "^a?", "a*", "a{0,3}", "(a?/b?){9}", "(a*/b){0,4}", "b", "_{1,20}"];
    for (shape, seed) in Shape::ALL.into_iter().cycle().zip(0..200) {
        let random = &mut Random::new(seed);
        let edges = random.graph(shape, 40);
        let (graph, nodes) = (edges.to_compact(), edges.node_count() as u32);
        let parts = (0..random.pick(&[1, 2, 3, 5, 25])).map(|_| random.pick(&runs));
        let expr = parts.collect::<Vec<_>>().join("/");
        let answer = rpq_oracle::pairs(&edges, &expr.parse().unwrap());
        let (source, all) = (random.below(nodes), pairs(&graph, &expr));
        let expected = answer.iter().filter(|pair| pair.0 == source).count() as u64;
        let from_source = pairs(&graph, &expr).sources([NodeId::new(source)]);
        assert_eq!(from_source.count(), Ok(expected), "seed {seed}, `{expr}`");
        assert_eq!(all.count(), Ok(answer.iter().count() as u64), "seed {seed}, `{expr}`");
        for target in 0..nodes {
            let found = all.test(NodeId::new(source), NodeId::new(target));
            assert_eq!(found, Ok(answer.contains(source, target)), "seed {seed}, `{expr}`");
        }
    }
}

#[test]
fn two_ends_meet_in_the_middle() {
    const NODES: u32 = 1 << 16;
    // Each node has two successors and two predecessors, and the distances reach 16.
    let edges = (0..2 * NODES).map(|edge| (edge / 2, "a", edge % NODES));
    let graph = EdgeList::new(edges).to_compact();
    for expr in ["a+", "a{16}", "a{1,100}"] {
        let query = pairs(&graph, expr).sources([NodeId::new(0)]).targets([NodeId::new(NODES - 1)]);
        let (count, steps) = steps_to_count(query);
        assert!(count == 1 && steps < u64::from(NODES / 4), "`{expr}`: {steps} steps");
    }
}

#[test]
fn a_long_exact_repeat_between_two_ends_does_not_fill_every_state() {
    const NODES: u32 = 1 << 14;
    // From 14 steps on, each node reaches every node.
    let edges = (0..2 * NODES).map(|edge| (edge / 2, "a", edge % NODES));
    let graph = EdgeList::new(edges.chain([(NODES, "b", 5)])).to_compact();
    for (expr, target, matches) in [("a{500}", NODES - 1, 1), ("a{60}", NODES, 0)] {
        let query = pairs(&graph, expr).sources([NodeId::new(0)]).targets([NodeId::new(target)]);
        let (count, steps) = steps_to_count(query);
        assert!(count == matches && steps < 500 * u64::from(NODES), "`{expr}`: {steps} steps");
    }
}

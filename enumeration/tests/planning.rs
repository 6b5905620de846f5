//! The planner's work, in steps, on inputs where a wrong choice costs orders of magnitude.

use std::ops::ControlFlow;

use rpq_enumeration::{Budget, Exhausted, PairAlgorithm, Pairs, Product};
use rpq_graph::CompactGraph;

const N: u64 = 40_000;

fn graph(edges: impl Iterator<Item = (u64, String, String)>) -> CompactGraph {
    CompactGraph::from_edges(edges.map(|(from, label, to)| (name(from), label, to))).unwrap()
}

fn name(node: u64) -> String {
    format!("n{node:06}")
}

fn chain() -> impl Iterator<Item = (u64, String, String)> {
    (0..N).map(|node| (node, "next".to_owned(), name(node + 1)))
}

fn pairs<'g>(graph: &'g CompactGraph, expr: &str) -> Pairs<'g, CompactGraph> {
    Pairs::new(Product::new(graph, &expr.parse().unwrap()).unwrap())
}

#[track_caller]
fn assert_counts(pairs: Pairs<'_, CompactGraph>, count: u64, max_steps: u64) {
    let budget = Budget::default();
    assert_eq!(pairs.budget(&budget).count().unwrap(), count);
    assert!(budget.steps() <= max_steps, "{} steps", budget.steps());
}

#[test]
fn a_small_end_is_the_start() {
    let types = (0..N).map(|node| (node, "type".to_owned(), format!("t{}", node % 10)));
    assert_counts(pairs(&graph(chain().chain(types)), "next*/type"), 10 * N - 45, 30 * N);
}

#[test]
fn a_bounded_repeat_costs_the_same_from_either_end() {
    let tree = graph((1..N).map(|node| (node, "parent".to_owned(), name(node / 2))));
    let root = tree.node(&name(0));
    assert_counts(pairs(&tree, "parent{1,100}").targets(root), N - 1, 5 * N);
}

#[test]
fn a_wildcard_runs_along_converging_edges() {
    let legs = (0..N).map(|node| (node, "leg".to_owned(), format!("foot{node}")));
    assert_counts(pairs(&graph(chain().chain(legs)), "_+"), N * (N + 1), 40 * N);
}

#[test]
fn two_near_ends_need_no_long_search() {
    let ring = graph(chain().chain([(N, "next".to_owned(), name(0))]));
    let ends = |nodes: [u64; 2]| nodes.map(|node| ring.node(&name(node)).unwrap());
    assert_counts(pairs(&ring, "next+").sources(ends([5, 5])).targets(ends([7, 7])), 1, 100);
    assert_counts(pairs(&ring, "next+").sources(ends([4, 5])).targets(ends([7, 8])), 4, N);
}

#[test]
fn a_limit_condenses_only_a_part() {
    let other = (0..N).map(|node| (node, "a".to_owned(), format!("m{node}")));
    let last = (3000..N).map(|node| (format!("m{node}"), "b".to_owned(), format!("z{node}")));
    let edges = other.map(|(from, label, to)| (name(from), label, to)).chain(last);
    let graph = CompactGraph::from_edges(edges).unwrap();
    assert_counts(pairs(&graph, "a+/b").limit(10), 10, 4 * N);
}

#[test]
fn a_wide_alternative_is_one_move() {
    let graph = graph((0..N).map(|node| (node, format!("l{}", node % 1000), name(node + 1))));
    let labels: Vec<_> = (0..999).map(|label| format!("l{label}")).collect();
    let all = pairs(&graph, &format!("({})+", labels.join("|")));
    assert_counts(all, N / 1000 * (999 * 1000 / 2), 20 * N);
}

#[test]
fn the_rows_of_a_giant_component_can_be_cancelled() {
    let (ring, budget) = (graph(chain().chain([(N, "next".into(), name(0))])), Budget::default());
    let mut rows = 0;
    let outcome = pairs(&ring, "next+").budget(&budget).for_each(|sources, targets| {
        rows += sources.len() * targets.len();
        budget.cancel();
        ControlFlow::Continue(())
    });
    assert_eq!(outcome, Err(Exhausted::Cancelled));
    assert!(rows <= 1 << 20, "{rows} rows");
}

#[test]
fn few_steps_share_their_counts_or_give_way() {
    let to = |hub: &'static str| (0..N).map(move |node| (node, "in".to_owned(), hub.to_owned()));
    assert_counts(pairs(&graph(to("hub")), "in/^in"), N * N, 6 * N);
    assert_counts(pairs(&graph(to("hub").chain(to("other"))), "in/^in"), N * N, 80 * N);
}

#[test]
fn a_count_of_few_steps_equals_a_search_from_each_source() {
    let mut random = rpq_oracle::Random::new(1);
    let mut edges = Vec::new();
    // The edges of `c` go to few nodes, so that counts through them run out of their allowance.
    for (label, count, targets) in [("a", 20_000, 12_000), ("b", 15_000, 3_000), ("c", 3_000, 6)] {
        for _ in 0..count {
            let edge =
                (random.below(12_000).into(), label.into(), name(random.below(targets).into()));
            edges.extend(std::iter::repeat_n(edge, 1 + usize::from(random.below(9) == 0)));
        }
    }
    let graph = graph(edges.into_iter());
    let some = || (0..graph.node_count() as u32).step_by(2).map(rpq_graph::NodeId::new);
    for expr in ["a/^a", "a/b/^b/a", "(a|^b)/(b|a)/a", "a{6}", "a/c/^c", "(a|b)/c/^c/a", "c/^c/c"] {
        let ask = |half: bool| {
            if half { pairs(&graph, expr).targets(some()) } else { pairs(&graph, expr) }
        };
        for half in [false, true] {
            let searched = ask(half).algorithm(PairAlgorithm::Search).unwrap().count();
            assert_eq!(ask(half).count(), searched, "{expr}");
        }
    }
}

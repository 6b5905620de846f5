//! The examples of Martens et al., and other inputs whose answers are known.

use std::ops::ControlFlow;

use rpq_graph::CompactGraph;
use rpq_pmr::{Budget, Count, Error, Exhausted, Lengths, Selector, Total};

use crate::{ask, listed};

fn diamonds(n: u64) -> CompactGraph {
    let sides = (0..n).flat_map(|i| ["l", "r"].map(|side| (i, format!("{side}{i}"))));
    let edges = sides
        .flat_map(|(i, side)| [(format!("n{i}"), side.clone()), (side, format!("n{}", i + 1))]);
    CompactGraph::from_edges(edges.map(|(from, to)| (from, "p".into(), to))).unwrap()
}

/// Example 3.1.
#[test]
fn diamonds_have_a_linear_representation_and_a_linear_count() {
    for selector in [Selector::All, Selector::AllShortest] {
        let [small, large] = [100, 200].map(|n| {
            let (graph, budget) = (diamonds(n), Budget::default());
            let paths = ask(&graph, "p+").keep(selector).budget(&budget);
            let paths = paths.sources(graph.node("n0")).targets(graph.node(&format!("n{n}")));
            let power = (0..n).fold(Count::ONE, |power, _| &power * &Count::from(2u64));
            assert_eq!(paths.count().unwrap(), Total::Finite(power));
            let steps = budget.steps();
            assert_eq!(paths.representation().unwrap().graph().vertex_count() as u64, 3 * n + 1);
            steps
        });
        assert!(large < 3 * small, "{small} and {large} steps");
    }
}

/// Examples 3.3 and 5.3.
#[test]
fn even_cycles_are_infinite_and_a_match_counts_once() {
    let graph =
        CompactGraph::from_edges([("m", "t", "b"), ("b", "t", "s"), ("s", "t", "m")]).unwrap();
    let mike = || graph.node("m");
    let even = || ask(&graph, "(t/t)+").sources(mike()).targets(mike()).keep(Selector::All);
    assert_eq!(even().count().unwrap(), Total::Infinite);
    assert!(listed(&even().limit(3), false).iter().map(|path| path.0).eq([6, 12, 18]));
    assert!(matches!(
        even().sample(1, 0, |_| ControlFlow::Continue(())),
        Err(Error::InfiniteSample)
    ));
    assert_eq!(even().lengths(Lengths::exactly(600)).count().unwrap(), Total::from(1));
    assert_eq!(
        ask(&graph, "t/t|t/t|t*/t{2}").lengths(Lengths::exactly(2)).count().unwrap(),
        Total::from(3)
    );
}

#[test]
fn an_automaton_past_the_limit_still_lists() {
    let graph = CompactGraph::from_edges([("x", "a", "x"), ("x", "b", "x")]).unwrap();
    let paths = || ask(&graph, "(a|b)*/a/(a|b){12}/(a|b)*").keep(Selector::All).max_states(100);
    assert!(matches!(
        paths().lengths(Lengths::exactly(20)).count(),
        Err(Exhausted::Size { limit: 100, .. })
    ));
    assert!(listed(&paths().limit(2), false).iter().map(|path| path.0).eq([13, 13]));
}

#[test]
fn a_limit_stops_selectors_counts_and_sorting() {
    let graph = CompactGraph::from_edges([("x", "a", "x"), ("x", "a", "y")]).unwrap();
    let budget = Budget::default();
    let paths = |selector| ask(&graph, "a*").keep(selector).limit(2).budget(&budget);
    assert_eq!(listed(&paths(Selector::Shortest(1 << 40)), false).len(), 2);
    assert_eq!(listed(&paths(Selector::Groups(1 << 40)), true).len(), 2);
    assert_eq!(
        paths(Selector::All).lengths(Lengths::ANY.at_most(1 << 40)).count().unwrap(),
        Total::from(2)
    );
    assert!(budget.steps() < 1000, "{} steps", budget.steps());

    let ring = (0..2000).map(|i| (format!("n{i}"), "a".into(), format!("n{}", (i + 1) % 2000)));
    let (ring, budget) = (CompactGraph::from_edges(ring).unwrap(), Budget::default());
    assert_eq!(listed(&ask(&ring, "a{3}/a*").limit(1).budget(&budget), true)[0].0, 3);
    assert!(budget.steps() < 2000 * 2000 / 4, "{} steps", budget.steps());
}

#[test]
fn only_what_counts_paths_needs_an_unambiguous_automaton() {
    let graph = CompactGraph::from_edges([("x", "a", "x"), ("x", "b", "x")]).unwrap();
    let paths = |selector| ask(&graph, "(a|b)*/a/(a|b){12}/(a|b)*").keep(selector).max_states(100);
    assert_eq!(listed(&paths(Selector::Radix), false)[0].0, 13);
    assert_eq!(paths(Selector::AllShortest).projection().unwrap().len(), 2);
    assert_eq!(paths(Selector::All).count().unwrap(), Total::Infinite);
}

//! Trails and paths that repeat no node, against brute force and past traps.

use rpq_graph::CompactGraph;
use rpq_oracle::Random;
use rpq_pmr::{Budget, Lengths, Mode, PathAlgorithm, Paths, Selector, Total};

use crate::walks::small_graph;
use crate::{SELECTORS, ask, check, is_between, listed, restrict, some_nodes};

const MODES: [Mode; 3] = [Mode::Trail, Mode::Acyclic, Mode::Simple];
const LOGGED: [&str; 12] = [
    "a*",
    "a+",
    "(a|b)+",
    "a/b*",
    "a*/b",
    "a?/b?",
    "a{2}/a*",
    "a*/b*",
    "a/b/c*",
    "a|b+",
    "(a|^a)+",
    "a*/(b/b+)?/c*",
];

#[test]
fn every_algorithm_agrees_with_brute_force() {
    let mut runs = [0; PathAlgorithm::ALL.len()];
    for seed in 0..300 {
        let random = &mut Random::new(seed);
        let nodes = if seed % 5 == 0 { 12 } else { 2 + random.below(4) };
        let text =
            if seed % 2 == 0 { random.pick(&LOGGED).to_owned() } else { random.expression_text(3) };
        let edges = small_graph(random, nodes, 3);
        let (graph, allowed) =
            (edges.to_compact(), [(); 2].map(|()| some_nodes(random, nodes as usize)));
        let (mode, selector) = (random.pick(&MODES), random.pick(&SELECTORS));
        let lengths = random.pick(&[
            Lengths::ANY,
            Lengths::ANY,
            Lengths::exactly(3),
            Lengths::ANY.at_most(3),
        ]);
        let mut pool = rpq_oracle::paths(&edges, &text.parse().unwrap(), mode.name(), 20);
        pool.retain(|path| is_between(path, &allowed) && lengths.contains(path.0 as u64));
        let case = format!("seed {seed}: {text}, {mode:?}, {selector}, {lengths:?}");

        let make = || restrict(ask(&graph, &text), &allowed).mode(mode).lengths(lengths);
        check(make, &pool, selector, &case);
        for (runs, &algorithm) in runs.iter_mut().zip(PathAlgorithm::ALL) {
            if make().algorithm(algorithm).is_ok() {
                check(
                    || make().algorithm(algorithm).unwrap(),
                    &pool,
                    selector,
                    &format!("{case}, {algorithm:?}"),
                );
                *runs += 1;
            }
        }

        let (budget, walks) = (Budget::default(), ask(&graph, &text).keep(Selector::All));
        let once = walks.representation().unwrap();
        let twice = once.union(&once, &budget).unwrap();
        let pool: Vec<_> = pool.into_iter().flat_map(|path| [path.clone(), path]).collect();
        let stored =
            |pmr, mode| restrict(Paths::stored(&graph, pmr), &allowed).mode(mode).lengths(lengths);
        check(|| stored(&twice, mode), &pool, selector, &format!("{case}, stored"));
        let restricted = twice.restricted(mode, &budget).unwrap();
        check(|| stored(&restricted, Mode::Walk), &pool, selector, &format!("{case}, restricted"));
    }
    assert!(runs[0] == 0 && runs[1..].iter().all(|&runs| runs >= 20), "{runs:?}");
}

/// From `s` to `t` by way of `x`, through `a`, `y` or directly, beside a clique that leads back to `x`.
fn trap(size: u32) -> CompactGraph {
    let clique = (0..size)
        .flat_map(|i| (0..size).filter(move |&j| i != j).map(move |j| format!("k{i} k{j}")));
    let back = (0..size).map(|i| format!("k{i} x"));
    let rest = ["s x", "x a", "a t", "x k0", "x t", "x y", "y z", "z t"].map(String::from);
    let edge = |ends: String| {
        ends.split_once(' ').map(|(s, t)| (s.to_owned(), "p".to_owned(), t.to_owned()))
    };
    CompactGraph::from_edges(clique.chain(back).chain(rest).filter_map(edge)).unwrap()
}

#[test]
fn the_planner_hands_over_in_a_trap_and_repeats_nothing() {
    let graph = trap(25);
    for (text, finisher) in [("p*", "yen"), ("p{2,}", "fpt"), ("p*/(q/q+)?/r*", "tractable")] {
        for (selector, sorted) in
            [(Selector::All, false), (Selector::All, true), (Selector::Shortest(9), false)]
        {
            let budget = Budget::default();
            let paths = ask(&graph, text).sources(graph.node("s")).targets(graph.node("t"));
            let lengths = if sorted { Lengths::ANY.at_most(30) } else { Lengths::ANY };
            let paths = paths.lengths(lengths).mode(Mode::Acyclic).keep(selector).budget(&budget);
            let mut lengths: Vec<_> = listed(&paths, sorted).iter().map(|path| path.0).collect();
            lengths.sort_unstable();
            assert_eq!(lengths, [2, 3, 4], "{text}, {selector}");
            assert_eq!(paths.last_algorithm().name(), finisher);
            assert_eq!(paths.count().unwrap(), Total::from(3), "{text}, {selector}");
            assert!(budget.steps() < 200_000_000, "{text}, {selector}: {} steps", budget.steps());
        }
    }
}

#[test]
fn backtracking_alone_is_exponential_in_a_trap() {
    let steps = [6, 8, 10].map(|size| {
        let (graph, budget) = (trap(size), Budget::default());
        let paths =
            ask(&graph, "p*").sources(graph.node("s")).targets(graph.node("t")).budget(&budget);
        let paths =
            paths.mode(Mode::Acyclic).keep(Selector::All).algorithm(PathAlgorithm::Backtrack);
        assert_eq!(listed(&paths.unwrap(), false).len(), 3);
        budget.steps()
    });
    assert!(steps[1] > 20 * steps[0] && steps[2] > 40 * steps[1], "{steps:?}");
}

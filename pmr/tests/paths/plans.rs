//! The planner's shortcuts: their answers against brute force, and their cost in steps.

use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

use rpq_graph::CompactGraph;
use rpq_oracle::{EdgeList, Random};
use rpq_pmr::internal::PathsParts;
use rpq_pmr::{Budget, Exhausted, Goal, Grouping, Lengths, Mode, PathAlgorithm, Selector, Total};

use crate::{Question, SELECTORS, ask, check, chosen, ends, is_between, listed, restrict};

const TEXTS: [&str; 12] = [
    "a+",
    "a*/b",
    "a{2,}",
    "(a|b)+",
    "(a|^a)+",
    "a+/^a",
    "(a/a)+",
    "a*/a*/b?",
    "(a|b)*/a/(a|b)/(a|b)*",
    "a{1,3}",
    "^b/a*",
    "(a|^b)*",
];

fn graph_of(edges: impl IntoIterator<Item = (u32, &'static str, u32)>) -> CompactGraph {
    let named = |(from, label, to): (u32, &str, u32)| {
        (format!("n{from:06}"), label.to_owned(), format!("n{to:06}"))
    };
    CompactGraph::from_edges(edges.into_iter().map(named)).unwrap()
}

fn between<'g>(graph: &'g CompactGraph, text: &str, [from, to]: [Option<u32>; 2]) -> Question<'g> {
    restrict(ask(graph, text), &[from, to].map(|end| end.map(|node| vec![node])))
}

/// The result of `run`, and its steps.
fn metered<'g, T>(paths: Question<'g>, run: impl FnOnce(&Question<'g>) -> T) -> (T, u64) {
    let budget = Budget::default();
    (run(&paths.budget(&budget)), budget.steps())
}

/// Each node has four edges to random ones.
fn expander(nodes: u32) -> CompactGraph {
    let random = &mut Random::new(1);
    graph_of((0..4 * nodes).map(|edge| (edge / 4, "a", random.below(nodes))))
}

/// A square grid of two-way streets.
fn streets(side: u32) -> CompactGraph {
    let right = (0..side * side).filter(|node| (node + 1) % side > 0).map(|node| (node, node + 1));
    let down = (0..side * (side - 1)).map(|node| (node, node + side));
    graph_of(right.chain(down).flat_map(|(x, y)| [(x, "a", y), (y, "a", x)]))
}

/// Long thin graphs, with or without cycles, have many lengths and few enough paths to list.
#[test]
fn narrowed_questions_agree_with_brute_force() {
    let mut as_walks = 0;
    for seed in 0..700 {
        let random = &mut Random::new(seed);
        let (nodes, back_edges) = (4 + random.below(20), random.pick(&[0, 0, 1, 3]));
        let mut pairs: Vec<_> = (1..nodes).map(|node| (node - 1, node)).collect();
        for extra in 0..3 + back_edges {
            let (x, y) = (random.below(nodes), random.below(nodes));
            pairs.extend(if extra < 3 {
                (x != y).then_some((x.min(y), x.max(y)))
            } else {
                Some((x.max(y), x.min(y)))
            });
        }
        let edges = EdgeList::new(
            pairs.into_iter().map(|(x, y)| (x, random.pick(&["a", "a", "a", "b"]), y)),
        );
        let (graph, text) = (edges.to_compact(), random.pick(&TEXTS));
        let (mode, selector) = (random.pick(Mode::ALL), random.pick(&SELECTORS));
        let fixed = random.pick(&[
            [true, true],
            [true, true],
            [true, false],
            [false, true],
            [false, false],
        ]);
        let allowed = fixed.map(|fixed| fixed.then(|| vec![random.below(nodes)]));
        let lengths = if mode == Mode::Walk { Lengths::ANY.at_most(6) } else { Lengths::ANY };
        let longest = lengths.max().unwrap_or(40) as usize;
        let mut pool = rpq_oracle::paths(&edges, &text.parse().unwrap(), mode.name(), longest);
        pool.retain(|path| is_between(path, &allowed));
        let case = format!("seed {seed}: {text}, {mode}, {selector}");
        let make = || restrict(ask(&graph, text), &allowed).mode(mode).lengths(lengths);
        check(make, &pool, selector, &case);

        // One state is too few to determinise anything, and a list does without.
        let paths = make().keep(selector).max_states(1);
        let (mut found, expected) = (listed(&paths, false), chosen(&pool, selector));
        as_walks += usize::from(mode != Mode::Walk && paths.last_algorithm() == PathAlgorithm::Pmr);
        found.sort();
        found.dedup();
        assert_eq!(
            (found.len(), listed(&paths, true).len()),
            (expected.len(), expected.len()),
            "{case}"
        );
        for limit in [1, 2, 7] {
            let mut found = listed(&make().keep(selector).limit(limit), false);
            found.sort();
            found.dedup();
            assert_eq!(found.len(), expected.len().min(limit as usize), "{case}");
            let is_kept = |path: &_| match selector {
                Selector::Any(_) => pool.contains(path),
                Selector::Shortest(_) => {
                    pool.contains(path)
                        && expected.iter().any(|kept| ends(kept) == ends(path) && kept.0 == path.0)
                }
                _ => expected.contains(path),
            };
            assert!(found.iter().all(is_kept), "{case}");
        }
    }
    assert!(as_walks > 200, "{as_walks}");
}

#[test]
fn two_ends_and_small_limits_read_little_of_a_large_graph() {
    let graph = expander(50_000);
    for ends in [[Some(5), Some(40_000)], [Some(5), None], [None, Some(40_000)], [None, None]] {
        for (&mode, selector) in
            Mode::ALL.iter().flat_map(|mode| SELECTORS.map(|keep| (mode, keep)))
        {
            for (text, sorted) in [("a+", false), ("a{2,}", false), ("a{2,}", true)] {
                let paths = between(&graph, text, ends).mode(mode).keep(selector);
                let paths = if ends.contains(&None) || selector == Selector::All {
                    paths.limit(2)
                } else {
                    paths
                };
                let (found, steps) = metered(paths.clone(), |paths| listed(paths, sorted).len());
                assert!(found > 0 && steps < 100_000, "{text} {ends:?} {mode} {selector}: {steps}");
                // A search for pairs between free ends first collects its starts.
                if ends == [None, None]
                    && paths.explain(Goal::Exists).unwrap().algorithm() == "search"
                {
                    continue;
                }
                let (found, steps) = metered(paths, |paths| paths.exists().unwrap());
                assert!(found && steps < 100_000, "{text} {ends:?} {mode} exists: {steps}");
            }
        }
    }
    let all = between(&graph, "a+", [Some(5), Some(40_000)]).keep(Selector::All);
    let (count, steps) = metered(all, |paths| paths.count().unwrap());
    assert!(count == Total::Infinite && steps < 100_000, "{steps}");
}

/// The many other `b` edges hide from the statistics that only one is ever reached.
#[test]
fn the_work_goes_over_to_the_end_that_matches_fewer_nodes() {
    let [small, large] = [2000, 4000].map(|n| {
        let chain = (0..=n).map(|node| (node, if node < n { "a" } else { "b" }, node + 1));
        let graph = graph_of(chain.chain((2..n).map(|node| (n + node, "b", n + node))));
        let (count, steps) = metered(ask(&graph, "a+/b"), |paths| paths.count().unwrap());
        assert_eq!(count, Total::from(u64::from(n)));
        let (found, more) = metered(ask(&graph, "a+/b"), |paths| paths.representation().unwrap());
        assert_eq!(found.count(&Budget::default()).unwrap(), count);
        let mut sources: Vec<_> =
            listed(&ask(&graph, "a+/b"), false).iter().map(|path| path.1).collect();
        sources.sort_unstable();
        assert!(sources.into_iter().eq(0..n));
        steps + more
    });
    assert!(large < 3 * small, "{small} and {large} steps");
}

#[test]
fn shortest_paths_are_listed_without_determinising() {
    let graph = graph_of((0..60).flat_map(|node| [(node, "a", node + 1), (node, "b", node + 1)]));
    for selector in
        [Selector::AllShortest, Selector::Shortest(5), Selector::Groups(2), Selector::All]
    {
        for sorted in [false, true] {
            let paths = between(&graph, "(a|b)*/a/(a|b){18}/b/(a|b)*", [Some(0), Some(60)]);
            let (mut found, steps) =
                metered(paths.keep(selector).limit(5), |paths| listed(paths, sorted));
            found.sort();
            found.dedup();
            assert!(found.len() == 5 && steps < 300_000, "{selector}: {steps}");
        }
    }
}

#[test]
fn modes_cost_as_much_as_walks_where_no_walk_repeats_a_node() {
    let diamonds = (0..40).flat_map(|i| {
        [1, 2].map(|side| [(3 * i, "a", 3 * i + side), (3 * i + side, "a", 3 * i + 3)])
    });
    // The loop lies past the target, on no useful walk.
    let (diamonds, streets) =
        (graph_of(diamonds.flatten().chain([(120, "a", 121), (121, "a", 121)])), streets(40));
    for mode in [Mode::Trail, Mode::Acyclic, Mode::Simple] {
        let paths = between(&diamonds, "a+", [Some(0), Some(120)]).keep(Selector::All).mode(mode);
        let (count, steps) = metered(paths.clone(), |paths| paths.count().unwrap());
        assert!(count == Total::from(1 << 40) && steps < 10_000, "{mode}: {steps}");
        assert_eq!(paths.last_algorithm(), PathAlgorithm::Pmr);
        paths.sample(1, 0, |_| Continue(())).unwrap();

        for (text, to) in [("a+", None), ("a{2,}", None), ("a{2,}", Some(1599))] {
            let paths = between(&streets, text, [Some(0), to]).mode(mode);
            let (count, steps) = metered(paths, |paths| paths.count().unwrap());
            assert!(count > Total::from(u64::MAX) && steps < 500_000, "{text} {mode}: {steps}");
        }
    }
}

#[test]
fn the_first_acyclic_paths_on_streets_come_at_once() {
    let (graph, budget) = (streets(40), Budget::default());
    let paths =
        between(&graph, "a+", [Some(820), Some(1000)]).mode(Mode::Acyclic).keep(Selector::All);
    let mut found = std::collections::BTreeSet::new();
    let sink = |path: &rpq_pmr::Path| {
        assert!(found.insert(path.clone()));
        if found.len() < 100 { Continue(()) } else { Break(()) }
    };
    paths.budget(&budget).for_each(sink).unwrap();
    assert!(found.len() == 100 && budget.steps() < 500_000, "{} steps", budget.steps());
}

/// Node 5 leads into a clique whose only way out is back through it. The target is 40.
#[test]
fn going_shortest_first_after_a_stall_repeats_and_drops_nothing() {
    let clique =
        (10..19).flat_map(|x| (10..19).chain([5]).filter(move |&y| y != x).map(move |y| (x, y)));
    let rest = [
        (0, 1),
        (1, 40),
        (0, 2),
        (2, 3),
        (3, 40),
        (0, 5),
        (5, 10),
        (5, 40),
        (0, 30),
        (30, 31),
        (31, 40),
        (0, 40),
    ];
    let graph = graph_of(clique.chain(rest).map(|(x, y)| (x, "a", y)));
    for text in ["a+", "(a/a)+|a/(a/a)*"] {
        let paths = ask(&graph, text).sources(graph.node("n000000")).targets(graph.node("n000040"));
        let mut found = listed(&paths.mode(Mode::Acyclic).keep(Selector::All), false);
        found.sort();
        assert!(
            found.iter().map(|path| path.0).eq([1, 2, 2, 3, 3]) && found.is_sorted_by(|x, y| x < y),
            "{text}"
        );
    }
}

#[test]
fn a_plan_names_what_then_runs() {
    let graph = streets(4);
    for (text, mode, goal, name) in [
        ("a+", Mode::Walk, Goal::Exists, "search"),
        ("a*", Mode::Trail, Goal::Exists, "search"),
        ("a+", Mode::Acyclic, Goal::Exists, "pmr"),
        ("(a/a)+", Mode::Acyclic, Goal::Exists, "backtrack"),
        ("a+", Mode::Acyclic, Goal::Count, "pmr"),
        ("(a/a)+", Mode::Trail, Goal::Count, "backtrack"),
    ] {
        let paths = ask(&graph, text).mode(mode);
        assert_eq!(paths.explain(goal).unwrap().algorithm(), name, "{text} {mode}");
        if goal == Goal::Exists { paths.exists().map(drop) } else { paths.count().map(drop) }
            .unwrap();
        assert_eq!(paths.last_algorithm().name(), name, "{text} {mode}");
    }
    let long =
        ask(&graph, "a+").keep(Selector::All).lengths(Lengths::ANY.at_most(1 << 40)).limit(5000);
    assert!(long.explain(Goal::Count).unwrap().steps()[0].starts_with("Count by listing"));
}

#[test]
fn a_plan_sees_that_the_matches_form_no_cycle() {
    let graph = graph_of((0..9).flat_map(|node| [(node, "a", node + 1), (node, "a", node + 2)]));
    for ends in [[None, None], [Some(0), None], [Some(0), Some(9)]] {
        let paths = between(&graph, "(a/a)+", ends).mode(Mode::Trail).keep(Selector::All);
        for paths in [paths.clone().limit(3), paths.clone().limit(100_000), paths] {
            paths.count().unwrap();
            assert_eq!(paths.last_algorithm(), PathAlgorithm::Pmr, "{ends:?}");
            assert_eq!(paths.explain(Goal::Count).unwrap().algorithm(), "pmr", "{ends:?}");
        }
    }
}

#[test]
fn groups_projections_and_samples_have_plans_of_their_own() {
    let chain = graph_of((0..9).map(|node| (node, "a", node + 1)));
    for (graph, names) in [
        (&chain, ["pmr", "pmr", "backtrack"]),
        (&streets(2), ["backtrack", "backtrack", "backtrack"]),
    ] {
        let paths = ask(graph, "a+").mode(Mode::Trail).keep(Selector::All).limit(2);
        paths.count_by(Grouping::Source, |_, _| Continue(())).unwrap();
        let groups = (paths.explain_count_by(Grouping::Source), paths.last_algorithm());
        paths.projection().unwrap();
        let projection = (paths.explain_projection(), paths.last_algorithm());
        paths.sample(1, 0, |_| Continue(())).unwrap();
        let sample = (paths.explain_sample(), paths.last_algorithm());
        for ((plan, ran), name) in [groups, projection, sample].into_iter().zip(names) {
            let plan = plan.unwrap();
            assert_eq!([plan.algorithm(), ran.name()], [name; 2]);
            // The limit is not on the paths, so it narrows nothing.
            assert!(plan.steps().iter().all(|step| !step.contains("paths are found")));
        }
    }
}

#[test]
fn two_ends_of_a_chain_cost_about_as_much_as_one() {
    let graph = graph_of((0..60_000).map(|node| (node, "a", node + 1)));
    for selector in [Selector::All, Selector::Shortest(3), Selector::Groups(2)] {
        let [one, two] = [None, Some(60_000)].map(|target| {
            let paths = between(&graph, "a+", [Some(0), target]).keep(selector);
            let (count, steps) = metered(paths, |paths| paths.count().unwrap());
            assert_eq!(count, Total::from(if target.is_some() { 1 } else { 60_000 }));
            steps
        });
        assert!(4 * two < 5 * one, "{selector}: {one} and {two} steps");
    }
}

#[test]
fn a_far_cycle_in_a_small_graph_is_seen_under_a_limit() {
    let graph = graph_of((0..3000).map(|node| (node, "a", node + 1)).chain([(3000, "a", 3000)]));
    for ends in [[None, None], [Some(0), None], [Some(0), Some(3000)]] {
        let paths = between(&graph, "a+", ends).keep(Selector::All).limit(1);
        assert!(paths.is_plainly_infinite().unwrap(), "{ends:?}");
    }
}

#[test]
fn every_plan_obeys_its_budget() {
    let graph = streets(10);
    let mut budgets = vec![Budget::default().with_timeout(Duration::ZERO)];
    budgets.extend(cfg!(target_os = "linux").then(|| Budget::default().with_memory_limit(1)));
    for budget in budgets {
        for ends in [[Some(5), Some(90)], [Some(5), None], [None, None]] {
            for (&mode, selector) in
                Mode::ALL.iter().flat_map(|mode| SELECTORS.map(|keep| (mode, keep)))
            {
                let paths =
                    between(&graph, "a{2,}", ends).mode(mode).keep(selector).budget(&budget);
                for outcome in [paths.count(), paths.limit(3).count()] {
                    assert!(matches!(
                        outcome,
                        Err(Exhausted::Time { .. } | Exhausted::Memory { .. })
                    ));
                }
            }
        }
    }
}

/// Backtracking stalls about n nodes deep in the clique, and each of those prefixes is a dead end.
#[test]
fn the_hand_over_in_a_clique_takes_steps_linear_in_the_graph() {
    let [small, large] = [128, 256].map(|n| {
        let clique = (10..10 + n)
            .flat_map(|x| (10..10 + n).chain([1]).filter(move |&y| y != x).map(move |y| (x, y)));
        let rest = [(0, 1), (1, 10), (1, 9000), (1, 9001), (9001, 9000)];
        let graph = graph_of(clique.chain(rest).map(|(x, y)| (x, "a", y)));
        let paths = ask(&graph, "a*").sources(graph.node("n000000")).targets(graph.node("n009000"));
        let paths = paths.mode(Mode::Acyclic).keep(Selector::All);
        let (found, steps) = metered(paths.clone(), |paths| listed(paths, false).len());
        assert_eq!((found, paths.last_algorithm()), (2, PathAlgorithm::Yen));
        steps
    });
    assert!(large < 4 * small, "{small} and {large} steps");
}

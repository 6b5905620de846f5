//! How the number of steps grows with the graph.

use rpq_crpq::internal::QueryParts;
use rpq_crpq::{Method, Pattern, Query};
use rpq_graph::CompactGraph;
use rpq_product::Budget;
use rpq_reductions::{Answer, Instance, Question, families};

use crate::{Choice, MATERIALIZE, METHODS, OUTPUT_SENSITIVE, PLANNER, first_rows, query, rows};

type Input = (CompactGraph, Pattern);

fn load(instance: &Instance) -> Input {
    let Question::Pattern { text, selected } = instance.question() else { panic!("{instance:?}") };
    let pattern = Pattern::parse(text).unwrap().select(selected).unwrap();
    (CompactGraph::from_edges(instance.edges()).unwrap(), pattern)
}

/// `text` over a path of `n` nodes, in which `p+` has n(n - 1)/2 pairs.
fn chain(n: u32, text: &str) -> Input {
    let name = |i| format!("n{i:06}");
    let edges = (1..n).map(|i| (name(i - 1), "p".into(), name(i)));
    (CompactGraph::from_edges(edges).unwrap(), Pattern::parse(text).unwrap())
}

/// The factor by which the steps of `run` grow from size `n` to twice that.
fn growth(
    n: u32,
    method: Choice,
    input: impl Fn(u32) -> Input,
    run: impl Fn(Query<CompactGraph>, u32),
) -> f64 {
    let [small, large] = [n, 2 * n].map(|n| {
        let ((graph, pattern), budget) = (input(n), Budget::default());
        run(query(&graph, &pattern, method).unwrap().budget(&budget), n);
        budget.steps() as f64
    });
    large / small
}

/// The growth of the steps to list a family's rows.
fn listing(family: fn(u32) -> Instance, n: u32, method: Choice) -> f64 {
    let list = |query: Query<_>, n| {
        assert_eq!(Answer::Count(rows(&query, false).len().into()), family(n).expected())
    };
    growth(n, method, |n| load(&family(n)), list)
}

#[track_caller]
fn assert_near(growth: f64, expected: f64, case: impl std::fmt::Debug) {
    assert!(
        (growth / expected - 1.0).abs() < 0.15,
        "{case:?}: steps grew {growth}-fold, not {expected}-fold"
    );
}

#[test]
fn example_18_is_linear_except_for_the_baseline() {
    for (method, expected) in [(OUTPUT_SENSITIVE, 2.0), (PLANNER, 2.0), (MATERIALIZE, 4.0)] {
        assert_near(listing(families::example_18, 300, method), expected, method);
    }
}

#[test]
fn a_large_atom_behind_a_hidden_variable_costs_only_the_baseline() {
    for family in [families::example_19, families::example_20] {
        assert_near(listing(family, 300, MATERIALIZE), 4.0, family(0));
        for method in [OUTPUT_SENSITIVE, PLANNER] {
            let growth = listing(family, 300, method);
            assert!(growth < 2.3, "{method:?}, {:?}: {growth}", family(0));
        }
    }
}

#[test]
fn every_method_lists_example_21_in_the_size_of_its_answer() {
    for method in METHODS {
        let growth = listing(families::example_21, 16, method);
        assert!(growth < 9.0, "{method:?}: {growth}");
    }
}

#[test]
fn the_planner_counts_example_21_without_listing_it() {
    let count = |query: Query<_>, n| assert_eq!(query.count().unwrap(), u64::from(n).pow(3).into());
    assert_near(growth(200, PLANNER, |n| load(&families::example_21(n)), count), 2.0, PLANNER);
}

#[test]
fn the_planner_counts_a_free_connex_pattern_without_listing_it() {
    let count = |query: Query<_>, n| {
        let n = u64::from(n);
        assert_eq!(query.count().unwrap(), (n * (n - 1) * (n - 2) / 6).into());
    };
    let growth = growth(500, PLANNER, |n| chain(n, "?x p+ ?y . ?y p+ ?z"), count);
    assert!(growth < 4.6, "{growth}");
}

#[test]
fn exists_is_linear_on_acyclic_patterns() {
    for method in [PLANNER, OUTPUT_SENSITIVE] {
        for family in
            [families::example_18, families::example_19, families::example_20, families::example_21]
        {
            let exists = |query: Query<_>, n| {
                assert_eq!(
                    query.exists().unwrap(),
                    family(n).expected() != Answer::Count(0u8.into())
                )
            };
            let growth = growth(500, method, |n| load(&family(n)), exists);
            assert!(growth < 2.3, "{method:?}, {:?}: {growth}", family(0));
        }
        for (text, expected) in [
            ("?x p+ ?y . ?y p+ ?z . ?y p+ ?w . ?v p+ ?w", true),
            ("?x p+ ?y . ?z p+ ?w", true),
            ("?x p+ ?y . ?y p+ ?z . ?z p+ n000001", false),
        ] {
            let exists = |query: Query<_>, _| assert_eq!(query.exists().unwrap(), expected);
            let growth = growth(1000, method, |n| chain(n, text), exists);
            assert!(growth < 2.3, "{method:?}, {text}: {growth}");
        }
    }
}

#[test]
fn a_limit_stops_the_work() {
    let input = |n| chain(n, "?x p+ ?y . ?y p+ ?z");
    // The least partners of a node are known only once all are.
    for (sorted, expected) in [(false, 1.0), (true, 2.0)] {
        let list = |query: Query<_>, _| assert_eq!(rows(&query.limit(10), sorted).len(), 10);
        assert_near(growth(3000, PLANNER, input, list), expected, sorted);
    }
    let count = |query: Query<_>, _| assert_eq!(query.limit(10).count().unwrap(), 10u64.into());
    assert_near(growth(3000, PLANNER, input, count), 1.0, "count");
}

#[test]
fn the_planner_streams_the_rows_of_a_star() {
    let list = |query: Query<_>, _| assert_eq!(first_rows(&query, false, 10).len(), 10);
    assert_near(growth(100, PLANNER, |n| load(&families::example_21(n)), list), 2.0, PLANNER);
}

#[test]
fn first_rows_come_in_linear_time_whatever_is_hidden() {
    for (text, selected, method) in [
        ("?h p+ ?x . ?h p+ ?y . ?h p+ ?z", &["x", "y", "z"][..], PLANNER),
        ("?h p+ ?k . ?h p ?w . ?h p ?x . ?k p ?y . ?k p ?z", &["w", "x", "y", "z"], PLANNER),
        ("?x p+ ?y . ?x p+ ?y . ?u p ?v", &["x", "y", "u", "v"], PLANNER),
        ("?x p+ ?y", &["x", "y"], OUTPUT_SENSITIVE),
    ] {
        let ((graph, pattern), budget) = (chain(4000, text), Budget::default());
        let query = query(&graph, &pattern.select(selected).unwrap(), method).unwrap();
        assert_eq!(rows(&query.budget(&budget).limit(3), false).len(), 3);
        assert!(budget.steps() < 200 * 4000, "{text}: {} steps", budget.steps());
    }
}

#[test]
fn a_hidden_cycle_is_checked_before_the_leaves_multiply() {
    let ring = (0..6).map(|i| (format!("r{i}"), "t".into(), format!("r{}", (i + 1) % 6)));
    let leaves = (0..600).map(|i| (format!("r{}", i % 6), "a".into(), format!("l{i}")));
    let graph = CompactGraph::from_edges(ring.chain(leaves)).unwrap();
    let text = "?x t ?h . ?h t ?k . ?k t ?x . ?x a ?u . ?x a ?v . ?x a ?w";
    let pattern = Pattern::parse(text).unwrap().select(["x", "u", "v", "w"]).unwrap();
    let budget = Budget::default();
    assert!(rows(&query(&graph, &pattern, PLANNER).unwrap().budget(&budget), false).is_empty());
    assert!(budget.steps() < 50_000, "{} steps", budget.steps());
}

/// Two ladders of `n` rungs. For `p/a*/b`, searching one is costly from its sources and the other
/// from its targets, although no node there has more than three partners.
fn ladders(n: u32, text: &str) -> Input {
    let rung = |i: u32| {
        let at = |name: &str, i: u32| format!("{name}{i}");
        [
            (at("s", i), "p", at("u", i)),
            (at("u", i), "a", at("u", i + 1)),
            (at("u", i), "a", at("u", i + 2)),
            (at("u", i), "b", at("t", i % 3)),
            (at("t", i % 3), "c", at("z", 0)),
            (at("r", i % 3), "p", at("w", i)),
            (at("w", i + 1), "a", at("w", i)),
            (at("w", i + 2), "a", at("w", i)),
            (at("w", i), "b", at("y", i)),
            (at("y", i), "c", at("z", 0)),
        ]
        .map(|(source, label, target)| (source, label.to_owned(), target))
    };
    (CompactGraph::from_edges((0..n).flat_map(rung)).unwrap(), Pattern::parse(text).unwrap())
}

fn steps_of(graph: &CompactGraph, pattern: &Pattern, run: impl Fn(Query<CompactGraph>)) -> u64 {
    let budget = Budget::default();
    run(query(graph, pattern, PLANNER).unwrap().budget(&budget));
    budget.steps()
}

#[test]
fn the_planner_keeps_the_output_sensitive_bound_in_joins() {
    // Sweeps take 512 nodes at a time, so their square shows only on a large graph.
    let sizes =
        [70_000, 140_000].map(|n| (6 * n as usize - 6, ladders(n, "?x p/a*/b ?y . ?y c ?z")));
    for counts in [false, true] {
        let [small, large] = sizes.each_ref().map(|(expected, (graph, pattern))| {
            steps_of(graph, pattern, |query| match counts {
                true => assert_eq!(query.count().unwrap(), (*expected).into()),
                false => assert_eq!(rows(&query, false).len(), *expected),
            })
        });
        assert_near(large as f64 / small as f64, 2.0, counts);
    }
}

#[test]
fn early_goals_cost_the_same_on_any_size_of_graph() {
    for (text, selected) in [
        ("?x p ?y . ?y p+ ?z", &["x", "y", "z"][..]),
        ("?h p+ ?x . ?h p+ ?y . ?h p ?z", &["x", "y", "z"]),
        ("?x p+ ?y . ?y p+ ?z . ?x p+ ?z", &["x", "y", "z"]),
        ("?x p+ ?y . ?u p ?v . n000003 p+ n000009", &["x", "y", "u"]),
        ("n000003 p+ ?x . ?x p ?y", &["x", "y"]),
    ] {
        let [small, large] = [5000, 10_000].map(|n| {
            let (graph, pattern) = chain(n, text);
            steps_of(&graph, &pattern.select(selected).unwrap(), |query| {
                let query = query.limit(10);
                assert_eq!((rows(&query, false).len(), query.count().unwrap()), (10, 10u64.into()));
            })
        });
        assert!(small == large && small < 5000, "{text}: {small} and {large} steps");
    }
}

#[test]
fn two_constants_stop_at_the_first_path() {
    let (graph, pattern) = chain(10_000, "n005000 p+ n005010");
    let steps = steps_of(&graph, &pattern, |query| assert_eq!(rows(&query, false).len(), 1));
    assert!(steps < 1000, "{steps} steps");
}

#[test]
fn a_hub_beside_a_constant_does_not_stall_the_first_rows() {
    let n = 50_000;
    let name = |node: u32| format!("n{node}");
    let hubs =
        (4..n).flat_map(|leaf| [(1, leaf), (leaf, 2), (leaf, n + leaf), (2 * n + leaf, leaf)]);
    let edges = hubs.chain([(0, 1), (2, 3)]).map(|(s, t)| (name(s), "p".to_owned(), name(t)));
    let graph = CompactGraph::from_edges(edges).unwrap();
    let pattern = Pattern::parse("n0 p+ ?m . ?m p+ n3 . ?m p ?k").unwrap();
    let steps = steps_of(&graph, &pattern, |query| {
        assert!(query.exists().unwrap());
        assert_eq!(query.last_method(), Some(Method::FirstRows));
    });
    assert!(steps < 3 * u64::from(n), "{steps} steps");
}

#[test]
fn a_limit_keeps_hidden_stars_linear() {
    let stars = |n: u32| {
        let edges = (0..3 * n).flat_map(|i| {
            let (k, centre) = (i / n, format!("h{i}"));
            [
                (format!("x{k}"), "a".to_owned(), centre.clone()),
                (centre.clone(), "b".to_owned(), format!("y{k}")),
                (centre, "c".to_owned(), format!("x{}", k + 1)),
            ]
        });
        let star = |k| format!("?x{k} a ?h{k} . ?h{k} b ?y{k} . ?h{k} c ?x{}", k + 1);
        let pattern = Pattern::parse(&[0, 1, 2].map(star).join(" . ")).unwrap();
        let columns = ["x0", "y0", "x1", "y1", "x2", "y2", "x3"];
        (CompactGraph::from_edges(edges).unwrap(), pattern.select(columns).unwrap())
    };
    let list = |query: Query<_>, _| assert_eq!(rows(&query.limit(10), false).len(), 1);
    let growth = growth(200, PLANNER, stars, list);
    assert!(growth < 2.3, "{growth}");
}

#[test]
fn a_hidden_variable_on_a_cycle_is_a_sequence() {
    let input = |n| {
        let (graph, pattern) = chain(n, "?x p+ ?y . ?y p+ ?z . ?z p+ ?x");
        (graph, pattern.select(["x"]).unwrap())
    };
    let count = |query: Query<_>, _| assert!(query.count().unwrap().is_zero());
    let growth = growth(20_000, PLANNER, input, count);
    assert!(growth < 2.3, "{growth}");
}

#[test]
fn atoms_that_add_nothing_cost_nothing() {
    for (text, plain, selected) in [
        ("?x p+ ?y . ?y ^p+ ?x . ?x p+ ?y", "?x p+ ?y", &["x", "y"][..]),
        ("n000003 p ?x . ?x p/p* ?y", "n000003 p ?x . ?x p ?y", &["x"]),
    ] {
        let [(count, steps), (expected, least)] = [text, plain].map(|text| {
            let ((graph, pattern), budget) = (chain(5000, text), Budget::default());
            let query = query(&graph, &pattern.select(selected).unwrap(), PLANNER).unwrap();
            (query.budget(&budget).count().unwrap(), budget.steps())
        });
        assert!(count == expected && steps <= 2 * least, "{text}: {steps} steps against {least}");
    }
}

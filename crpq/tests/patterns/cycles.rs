//! Cyclic patterns: on graphs large enough for each method to be picked, and the steps that they take.

use std::collections::BTreeSet;
use std::time::Duration;

use rpq_crpq::{Count, Exhausted, Pattern, Query};
use rpq_graph::CompactGraph;
use rpq_oracle::{EdgeList, Random, Shape};
use rpq_product::Budget;

use crate::{MATERIALIZE, PLANNER, query, rows};

const STEPS: [&str; 6] = ["a", "a", "^a", "b", "_", "a|^b"];
const PATHS: [&str; 6] = ["a/a", "a/^a", "_/_", "a?", "_{1,3}", "a{4}"];
const CLOSURES: [&str; 7] = ["a+", "a*", "_+", "^_+", "a/a+", "(_/_)+", "a+/^a"];

/// The rows, all variables selected in the order of their numbers, from the oracle's pairs.
fn backtrack(graph: &EdgeList, atoms: &[([usize; 2], &str)]) -> Vec<Vec<u32>> {
    let variables = atoms.iter().flat_map(|atom| atom.0).max().unwrap() + 1;
    let pairs = |text: &str| rpq_oracle::pairs(graph, &text.parse().unwrap());
    let atoms: Vec<_> = atoms.iter().map(|&(ends, text)| (ends, pairs(text))).collect();
    let mut rows = vec![Vec::new()];
    for variable in 0..variables {
        let due: Vec<_> = atoms.iter().filter(|a| a.0[0].max(a.0[1]) == variable).collect();
        let mut longer = Vec::new();
        for mut row in rows {
            row.push(0);
            for node in 0..graph.node_count() as u32 {
                row[variable] = node;
                if due.iter().all(|([s, t], pairs)| pairs.contains(row[*s], row[*t])) {
                    longer.push(row.clone());
                }
            }
        }
        rows = longer;
    }
    rows
}

/// Checks `cases` seeds of a skeleton, each atom turned at random and drawn from `pools` in turn.
fn agree(cases: u64, nodes: u32, skeleton: &[[usize; 2]], pools: &[&[&str]]) {
    let mut matched = 0;
    for seed in 0..cases {
        let random = &mut Random::new(seed);
        let (shape, nodes) = (random.pick(&Shape::ALL), nodes / 2 + random.below(nodes / 2));
        let edges = random.graph(shape, nodes);
        let mut atoms = Vec::new();
        for (mut ends, pool) in skeleton.iter().copied().zip(pools.iter().cycle()) {
            ends.rotate_left(usize::from(random.below(4) == 0));
            atoms.push((ends, random.pick(pool)));
        }
        let order = random.permutation(atoms.len() as u32).into_iter().map(|at| atoms[at as usize]);
        let text: Vec<_> = order.map(|([s, t], path)| format!("?v{s} {path} ?v{t}")).collect();
        let (graph, pattern) = (edges.to_compact(), Pattern::parse(&text.join(" . ")).unwrap());
        let names: Vec<_> = (0..pattern.variables().len()).map(|v| format!("v{v}")).collect();
        let select = |width: usize| {
            query(&graph, &pattern.clone().select(&names[..width]).unwrap(), PLANNER).unwrap()
        };
        let (all, case) = (select(names.len()), format!("seed {seed}, {shape:?}: {pattern}"));
        let count = all.count().unwrap();
        if count > Count::from(20_000u64) {
            let baseline = query(&graph, &pattern, MATERIALIZE).unwrap();
            // Too many rows for the oracle, and perhaps for the baseline.
            if count < Count::from(3_000_000u64) {
                assert_eq!(count, baseline.count().unwrap(), "{case}");
            }
            continue;
        }
        let expected = backtrack(&edges, &atoms);
        matched += u64::from(!expected.is_empty());
        assert_eq!(count, expected.len().into(), "{case}");
        assert_eq!(all.exists().unwrap(), !expected.is_empty(), "{case}");
        assert!(rows(&all, true) == expected, "{case}");
        assert!(rows(&all.limit(1 << 40), true) == expected, "{case}, under a limit");
        for limit in [1, 40, 5000] {
            let (first, wanted) =
                (select(names.len()).limit(limit as u64), expected.len().min(limit));
            assert_eq!(first.count().unwrap(), wanted.into(), "{case}, limit {limit}");
            assert!(rows(&first, true) == expected[..wanted], "{case}, limit {limit}");
        }
        for width in 1..names.len().min(3) {
            let starts: BTreeSet<_> = expected.iter().map(|row| &row[..width]).collect();
            assert_eq!(select(width).count().unwrap(), starts.len().into(), "{case}, {width}");
        }
    }
    assert!(matched > cases / 8, "only {matched} of {cases} patterns have a few rows");
}

fn cycle(length: usize) -> Vec<[usize; 2]> {
    (0..length).map(|at| [at, (at + 1) % length]).collect()
}

#[test]
fn two_variables() {
    for pools in [
        [&STEPS[..], &CLOSURES],
        [&STEPS, &PATHS],
        [&PATHS, &CLOSURES],
        [&CLOSURES; 2].map(|p| &p[..]),
    ] {
        agree(30, 200, &cycle(2), &pools);
        agree(20, 120, &[[0, 1]; 3], &pools);
    }
}

#[test]
fn triangles() {
    agree(60, 160, &cycle(3), &[&STEPS]);
    agree(40, 100, &cycle(3), &[&STEPS, &STEPS, &PATHS]);
    agree(40, 100, &[[0, 1], [1, 2], [0, 2]], &[&STEPS, &STEPS, &CLOSURES]);
    agree(40, 70, &[[0, 1], [1, 2], [0, 2]], &[&STEPS, &CLOSURES, &CLOSURES]);
}

#[test]
fn longer_cycles_with_trees_and_chords() {
    for length in 3..=6 {
        agree(30, 100 / (length as u32 - 2), &cycle(length), &[&STEPS]);
        let tails = [cycle(length), vec![[1, length], [2, length + 1]]].concat();
        agree(20, 20, &tails, &[&STEPS, &STEPS, &STEPS, &PATHS]);
    }
    agree(40, 40, &[cycle(4), vec![[0, 2]]].concat(), &[&STEPS, &STEPS, &CLOSURES]);
}

fn graph(edges: impl IntoIterator<Item = (u32, &'static str, u32)>) -> CompactGraph {
    let name = |node| format!("n{node:06}");
    CompactGraph::from_edges(edges.into_iter().map(|(s, l, t)| (name(s), l.into(), name(t))))
        .unwrap()
}

/// The count, and the steps that it took.
fn count(graph: &CompactGraph, text: &str) -> (Count, u64) {
    let budget = Budget::default();
    let query = query(graph, &Pattern::parse(text).unwrap(), PLANNER).unwrap();
    (query.budget(&budget).count().unwrap(), budget.steps())
}

#[track_caller]
fn assert_linear(text: &str, input: impl Fn(u32) -> CompactGraph, expected: impl Fn(u64) -> u64) {
    let [small, large] = [2000, 8000].map(|n| {
        let (count, steps) = count(&input(n), text);
        assert_eq!(count, expected(n.into()).into(), "{text}");
        steps
    });
    assert!(large < 5 * small, "{text}: {small} steps, then {large}");
}

fn chain(n: u32) -> impl Iterator<Item = (u32, &'static str, u32)> {
    (1..n).map(|node| (node - 1, "a", node))
}

#[test]
fn cyclic_closures_stay_within_components() {
    assert_linear("?x a+ ?y . ?y a+ ?x", |n| graph(chain(n)), |_| 0);
    assert_linear("?x a+ ?y . ?z ^a+ ?y . ?z a* ?x", |n| graph(chain(n)), |_| 0);
    let twos = |n| graph(chain(n).chain((0..n).step_by(2).map(|node| (node + 1, "a", node))));
    assert_linear("?x a+ ?y . ?y a+ ?x", twos, |n| 2 * n);
    assert_linear("?x a+ ?y . ?y a+ ?z . ?z a+ ?x", twos, |n| 4 * n);
}

#[test]
fn redundant_edges_need_no_rows() {
    let skips = |n| graph(chain(n).chain((0..n - 7).step_by(10).map(|node| (node, "a", node + 7))));
    for text in ["?x a ?y . ?x a/a+ ?y", "?y ^a+/^a ?x . ?x a ?y"] {
        assert_linear(text, skips, |n| n / 10);
    }
    assert_linear("?x a+ ?z . ?x a ?y . ?y a ?z", |n| graph(chain(n)), |n| n - 2);
}

#[test]
fn a_hub_costs_its_edges_and_not_its_paths() {
    let star = |n| graph((1..=n).flat_map(|leaf| [(0, "a", leaf), (leaf, "a", 0)]));
    assert_linear("?x a ?y . ?y a ?z . ?z a ?x", star, |_| 0);
    assert_linear("?x a ?y . ?x a/a ?y", star, |_| 0);
    assert_linear("?x a ?y . ?y a ?z . ?z a ?w . ?w a ?x", star, |n| 2 * n * n);
    assert_linear("?x a ?y . ?y a ?z . ?z a ?v . ?v a ?w . ?w a ?x", star, |_| 0);
    let tail = "?x a ?y . ?y a ?z . ?z a ?w . ?w a ?x . ?x a ?t";
    assert_linear(tail, star, |n| n * n * n + n * n);
}

#[test]
fn an_atom_that_another_implies_costs_nothing() {
    let graph = graph(chain(3000).chain([(0, "b", 5)]));
    for (text, plain) in [
        ("?x a+ ?y . ?x a/a+ ?y", "?x a/a+ ?y"),
        ("?x a{2,9} ?y . ?y ^_* ?x . ?x a+ ?y", "?x a{2,9} ?y"),
        ("?x (a/a)+ ?y . ?x (a|b)+ ?y . ?y b ?z", "?x (a/a)+ ?y . ?y b ?z"),
    ] {
        assert_eq!(count(&graph, text), count(&graph, plain), "{text}");
    }
    // Neither of these implies the other.
    for (text, rows) in [("?x a{2,4} ?y . ?x a{0,2} ?y", 2998u64), ("?x b ?y . ?x (!b)+ ?y", 1)] {
        assert_eq!(count(&graph, text).0, rows.into(), "{text}");
    }
    assert!(count(&graph, "?x b ?y . ?x !b ?y").0.is_zero());
}

/// Of the 90,000 rows of the cycles, only those of the last `?x` have a tail.
#[test]
fn a_limit_on_a_count_is_not_spent_on_rows_without_a_tail() {
    let (n, h, k) = (300, 1000, 1001);
    let around = |i| [(i, "a", h), (k, "a", i), (h, "a", n + i), (k, "a", n + i)];
    let tails = (0..n).map(|i| (n - 1, "b", 2 * n + i));
    let graph = graph((0..n).flat_map(around).chain(tails).chain([(h, "a", k)]));
    let text = "?x a ?h . ?h a ?y . ?h a ?k . ?k a ?x . ?k a ?y . ?x b ?t";
    let pattern = Pattern::parse(text).unwrap().select(["x", "y", "t"]).unwrap();
    for (limit, rows) in [(70_000, 70_000u64), (100_000, 90_000)] {
        let query = query(&graph, &pattern, PLANNER).unwrap().limit(limit);
        assert_eq!(query.count().unwrap(), rows.into());
    }
}

/// `n` nodes, with `degree` random edges from each that `keep` allows.
fn sparse(n: u32, degree: u32, keep: fn(u32, u32) -> bool) -> CompactGraph {
    let random = &mut Random::new(7);
    let edges = (0..n * degree).map(|edge| (edge / degree, "a", random.below(n)));
    graph(edges.filter(|edge| keep(edge.0, edge.2)))
}

fn steps_of(graph: &CompactGraph, text: &str, run: impl Fn(Query<CompactGraph>)) -> u64 {
    let budget = Budget::default();
    run(query(graph, &Pattern::parse(text).unwrap(), PLANNER).unwrap().budget(&budget));
    budget.steps()
}

#[test]
fn rare_cycles_are_counted_alike_under_a_limit() {
    let keeps: [fn(u32, u32) -> bool; 2] = [|_, _| true, |source, target| source < target];
    for graph in keeps.map(|keep| sparse(20_000, 4, keep)) {
        for text in
            ["?x a ?y . ?y a ?z . ?z a ?x", "?x a ?y . ?y a ?z . ?z a ?w . ?w a ?x . ?x a ?t"]
        {
            let (rows, steps) = count(&graph, text);
            let limited = steps_of(&graph, text, |query| {
                assert_eq!(query.limit(5000).count().unwrap(), rows.clone().min(5000u64.into()));
            });
            assert!(limited < 2 * steps + 100_000, "{text}: {limited} steps against {steps}");
            steps_of(&graph, text, |query| assert_eq!(query.exists().unwrap(), !rows.is_zero()));
        }
    }
}

fn steps_for_300_rows(graph: &CompactGraph, text: &str) -> u64 {
    steps_of(graph, text, |query| {
        let rows = rows(&query.limit(300), false);
        assert_eq!(rows.iter().collect::<BTreeSet<_>>().len(), 300);
    })
}

#[test]
fn a_limit_on_a_cycle_with_a_long_repeat_condenses_nothing() {
    let (graph, edges) = (sparse(20_000, 3, |_, _| true), 60_000);
    let steps = steps_for_300_rows(&graph, "?x a{1,60} ?y . ?y a ?z . ?z a ?x");
    assert!(steps < 60 * edges, "{steps} steps");
}

/// Each test of an exact repeat fills the product, so a hundred cost more than condensing it.
#[test]
fn a_limit_on_a_cycle_with_an_exact_repeat_costs_no_more_than_all_rows() {
    let (graph, text) = (sparse(20_000, 3, |_, _| true), "?x a{20} ?y . ?y a ?x");
    let all = steps_of(&graph, text, |query| assert!(rows(&query, false).len() > 300));
    let steps = steps_for_300_rows(&graph, text);
    assert!(steps <= all, "{steps} steps, and {all} for all rows");
}

fn clique(n: u32) -> CompactGraph {
    graph((0..n * n).map(|pair| (pair / n, "a", pair % n)))
}

#[test]
fn a_count_past_64_bits_is_exact() {
    let tails: String = (0..20).map(|tail| format!(" . ?x a ?t{tail}")).collect();
    let (count, _) = count(&clique(10), &format!("?x a ?y . ?y a ?z . ?z a ?x{tails}"));
    assert_eq!(count.to_string(), format!("1{}", "0".repeat(23)));
}

#[test]
fn dense_rows_are_read_by_the_word() {
    let (graph, n) = (clique(256), 256u64);
    for (text, rows) in
        [("?x a ?y . ?y a ?z . ?z a ?x", n * n * n), ("?x a/a ?y . ?y a/a ?x", n * n)]
    {
        let (count, steps) = count(&graph, text);
        assert_eq!(count, rows.into());
        assert!(steps < n * n * n / 8, "{text}: {steps} steps");
    }
}

/// Edges of `b` test `a+` between far nodes of a sparse acyclic graph, which labels seldom settle.
#[test]
fn hard_tests_are_swept() {
    let (random, n) = (&mut Random::new(1), 6000);
    let mut edges = Vec::new();
    for node in 0..n - 200 {
        edges.extend([(); 2].map(|()| (node, "a", node / 100 * 100 + 100 + random.below(100))));
        edges.extend([(); 4].map(|()| (node, "b", (node + 500 + random.below(200)).min(n - 1))));
    }
    let (graph, text) = (graph(edges), "?x b ?y . ?x a+ ?y");
    let baseline = query(&graph, &Pattern::parse(text).unwrap(), MATERIALIZE).unwrap();
    let (count, steps) = count(&graph, text);
    assert_eq!(count, baseline.count().unwrap());
    assert!(steps < 150 * u64::from(n), "{steps} steps");
}

#[test]
fn every_method_obeys_its_budget() {
    let graph = clique(400);
    for text in [
        "?x a ?y . ?y a ?z . ?z a ?v . ?v a ?w . ?w a ?x",
        "?x a ?y . ?y a ?z . ?z a ?w . ?w a ?x . ?x a+ ?z . ?y a/a ?w",
    ] {
        let query = |budget| {
            query(&graph, &Pattern::parse(text).unwrap(), PLANNER).unwrap().budget(&budget)
        };
        let timed = query(Budget::default().with_timeout(Duration::from_millis(20)));
        assert!(matches!(timed.count(), Err(Exhausted::Time { .. })), "{text}");
        let cramped = query(Budget::default().with_memory_limit(1));
        assert!(matches!(cramped.count(), Err(Exhausted::Memory { .. })), "{text}");
    }
}

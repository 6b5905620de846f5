//! Counts, sums by source and loops against brute force, and their work in steps.

use std::collections::BTreeMap;

use num_bigint::BigUint;
use rpq_automata::Expr;
use rpq_enumeration::internal::PairsParts;
use rpq_enumeration::{Budget, Count, Exhausted, PairAlgorithm, Pairs, Product};
use rpq_graph::{CompactGraph, NodeId};
use rpq_oracle::{EdgeList, Random, Shape};

const N: u32 = 40_000;

fn pairs<'g>(graph: &'g CompactGraph, expr: &str) -> Pairs<'g, CompactGraph> {
    Pairs::new(Product::new(graph, &expr.parse().unwrap()).unwrap())
}

fn graph(edges: impl Iterator<Item = (u32, &'static str, u32)>) -> CompactGraph {
    EdgeList::new(edges).to_compact()
}

/// Weights that are small, that overflow a word only in sums, and that are mixed with big ones.
const WEIGHTS: [fn(u32) -> u128; 4] = [
    |node| u128::from(node % 5),
    |node| u128::from(node) << 30 | 1,
    |node| (1 << 55) + (u128::from(node % 3 / 2) << 54),
    |node| u128::from(node % 7) << (node % 3 * 40),
];

fn check_sums(query: &Pairs<'_, CompactGraph>, matches: &[(u32, u32)], weight: fn(u32) -> u128) {
    let mut expected = BTreeMap::<u32, u128>::new();
    for row in matches.chunk_by(|a, b| a.0 == b.0) {
        *expected.entry(row[0].0).or_default() += row.iter().map(|p| weight(p.1)).sum::<u128>();
    }
    let count = |number: u128| Count::from(BigUint::from(number));
    let mut sums = query.sum_by_source(|node| count(weight(node.get()))).unwrap();
    sums.sort();
    let expected: Vec<_> = expected.into_iter().map(|(n, s)| (NodeId::new(n), count(s))).collect();
    assert_eq!(sums, expected);
}

fn check_loops(query: &Pairs<'_, CompactGraph>, matches: &[(u32, u32)], text: &str) {
    let mut expected: Vec<_> = matches.iter().filter(|p| p.0 == p.1).map(|p| p.0).collect();
    expected.sort_unstable();
    let found: Vec<_> = query.loops().unwrap().iter().map(NodeId::get).collect();
    assert_eq!(found, expected, "{text}");
}

#[test]
fn arithmetic_agrees_with_big_integers() {
    let near = |bits: u32| [0u8, 1, 2].map(|more| (BigUint::from(1u8) << bits) + more - 1u8);
    let numbers = [0, 32, 63, 64, 65, 128].map(near).concat();
    for (a, b) in numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b))) {
        let (x, y) = (Count::from(a.clone()), Count::from(b.clone()));
        let [mut sum, mut difference, mut product] = [x.clone(), x.clone(), x.clone()];
        sum += &y;
        difference -= &y;
        product *= &y;
        assert_eq!(sum, (a + b).into());
        assert_eq!(sum, [&x, &y].into_iter().sum());
        assert_eq!(difference, (a - a.min(b)).into());
        assert_eq!(product, (a * b).into());
        assert_eq!(product, &x * &y);
        assert_eq!(x.cmp(&y), a.cmp(b));
        assert_eq!((x.to_u64(), x.to_string()), (a.try_into().ok(), a.to_string()));
        assert_eq!(BigUint::from(x), *a);
    }
}

#[test]
fn small_graphs_agree_with_the_oracle() {
    let fixed = ["a+", "a/a+", "a*/b", "(a/b)+", "a/_*", "a+/b+", "a/a/a", "(a|b+)/c?", "a+|b+"];
    let mut random = Random::new(1);
    for round in 0..1800 {
        let nodes = 2 + random.below(50);
        let edges = random.graph(Shape::ALL[round % 9], nodes);
        let size = 1 + random.below(7);
        let text = match random.below(4) {
            0 => random.pick(&fixed).to_owned(),
            1 => format!("({})+", random.expression_text(size)),
            _ => random.expression_text(size),
        };
        let (graph, expr): (_, Expr) = (edges.to_compact(), text.parse().unwrap());
        let [sources, targets] = [0, 1].map(|_| {
            let share = random.pick(&[10, 10, 7, 2]);
            (0..edges.node_count() as u32).filter(|_| random.below(10) < share).collect::<Vec<_>>()
        });
        let mut matches: Vec<_> = rpq_oracle::pairs(&edges, &expr).iter().collect();
        matches.retain(|(source, target)| sources.contains(source) && targets.contains(target));
        let mut query = pairs(&graph, &text);
        if sources.len() < edges.node_count() {
            query = query.sources(sources.into_iter().map(NodeId::new));
        }
        if targets.len() < edges.node_count() {
            query = query.targets(targets.into_iter().map(NodeId::new));
        }
        if round % 10 == 0 {
            query = query.algorithm(PairAlgorithm::Search).unwrap();
        }
        check_sums(&query, &matches, random.pick(&WEIGHTS));
        check_loops(&query, &matches, &text);
    }
}

fn by_search(graph: &CompactGraph, text: &str) -> Vec<(u32, u32)> {
    let matches = pairs(graph, text).algorithm(PairAlgorithm::Search).unwrap().evaluate().unwrap();
    matches.into_iter().map(|(source, target)| (source.get(), target.get())).collect()
}

#[test]
fn many_sweeps_agree_with_searches() {
    let mut random = Random::new(2);
    let arcs = (1..1400).flat_map(|node| [node; 3]);
    let dag = graph(arcs.map(|node| (node, "a", node - 1 - random.below(node.min(40)))));
    for text in ["a+", "^a+"] {
        let matches = by_search(&dag, text);
        WEIGHTS.into_iter().for_each(|weight| check_sums(&pairs(&dag, text), &matches, weight));
    }
}

#[test]
fn loops_around_hubs_are_the_corners_of_triangles() {
    let (mut random, mut edges) = (Random::new(3), Vec::new());
    for node in 0..12_000 {
        edges.extend([0; 3].map(|_| (node, "a", (node + 11_996 + random.below(9)) % 12_000)));
        edges.extend((node % 2 == 0).then(|| (node, "a", 12_000 + random.below(2))));
        edges.extend((node % 3 > 0).then(|| (12_000 + random.below(2), "a", node)));
    }
    let arcs: std::collections::BTreeSet<_> = edges.iter().map(|edge| (edge.0, edge.2)).collect();
    let mut corners = Vec::new();
    // No edge joins the hubs, so each triangle has two corners in a row that are none.
    for &(first, second) in arcs.iter().filter(|arc| arc.0.max(arc.1) < 12_000) {
        for &(_, third) in arcs.range((second, 0)..(second + 1, 0)) {
            if arcs.contains(&(third, first)) {
                corners.extend([first, second, third].map(|node| (node, node)));
            }
        }
    }
    corners.sort_unstable();
    corners.dedup();
    check_loops(&pairs(&graph(edges.into_iter()), "a/a/a"), &corners, "a/a/a");
}

#[test]
fn chains_and_trees_are_summed_in_linear_time() {
    let parents: [fn(u32) -> u32; 3] = [|n| n - 1, |n| (n - 1) / 2, |n| (n - 1) & !1];
    for parent in parents {
        let tree = graph((1..N).map(|node| (node, "a", parent(node))));
        for text in ["a+", "^a+", "^a*"] {
            let budget = Budget::default();
            let sums = pairs(&tree, text).budget(&budget).sum_by_source(|_| Count::ONE).unwrap();
            let total: Count = sums.into_iter().map(|(_, sum)| sum).sum();
            assert_eq!(total.to_u64(), pairs(&tree, text).count().ok());
            assert!(budget.steps() < 25 * u64::from(N), "{text}: {} steps", budget.steps());
        }
    }
}

#[track_caller]
fn assert_loops(graph: &CompactGraph, text: &str, count: u32, steps_per_node: u32) {
    let budget = Budget::default();
    assert_eq!(pairs(graph, text).budget(&budget).loops().unwrap().len(), count as usize);
    assert!(budget.steps() < u64::from(steps_per_node * N), "{text}: {} steps", budget.steps());
}

#[test]
fn closed_languages_need_only_components() {
    let ladder = (0..N).flat_map(|node| [1, 2].map(|step| (node, "a", node + step)));
    let ladder = graph(ladder.chain([(N / 2 - 1, "a", 0)]));
    assert_loops(&ladder, "a+", N / 2, 6);
    assert_loops(&ladder, "a/a+", N / 2, 25);
}

#[test]
fn triangles_through_a_hub_take_linear_time() {
    let spokes = (1..=N).flat_map(|node| [(0, "a", node), (node, "a", 0)]);
    let rim = (1..=N).map(|node| (node, "a", node % N + 1));
    assert_loops(&graph(spokes.clone().chain(rim)), "a/a/a", N + 1, 150);
    assert_loops(&graph(spokes), "a/a/a", 0, 60);
}

#[test]
fn a_spent_budget_stops_both() {
    let (ring, budget) = (graph((0..9).map(|node| (node, "a", (node + 1) % 9))), Budget::default());
    budget.cancel();
    let query = pairs(&ring, "a+").budget(&budget);
    assert_eq!(query.loops(), Err(Exhausted::Cancelled));
    assert_eq!(query.sum_by_source(|_| Count::ONE), Err(Exhausted::Cancelled));
}

//! Equivalence and minimisation, against brute force.

use std::collections::{BTreeMap, BTreeSet};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_graph::{Direction, LabelId, NodeId};
use rpq_pmr::{Budget, Exhausted, Hop, Pmr};
use rpq_product::PathGraphBuilder;

/// The node of each vertex, arcs as (from, label, to), sources and targets.
fn build(nodes: &[u32], arcs: &[(u32, u32, u32)], sources: &[u32], targets: &[u32]) -> Pmr {
    let mut builder = PathGraphBuilder::new(1 + *nodes.iter().max().unwrap_or(&0) as usize);
    for &node in nodes {
        builder.add_vertex(NodeId::new(node), false).unwrap();
    }
    for &(from, label, to) in arcs {
        let (label, node) = (LabelId::new(label), NodeId::new(nodes[to as usize]));
        builder.add_arc(from, Hop { label, direction: Direction::Forward, node, copy: 0 }, to);
    }
    sources.iter().for_each(|&vertex| builder.add_source(vertex));
    targets.iter().for_each(|&vertex| builder.add_target(vertex));
    builder.finish(&mut Budget::default().meter()).unwrap().into()
}

fn union(a: &Pmr, b: &Pmr) -> Pmr {
    let mut builder = PathGraphBuilder::new(a.graph().node_count().max(b.graph().node_count()));
    builder.add_all(a.graph()).unwrap();
    builder.add_all(b.graph()).unwrap();
    builder.finish(&mut Budget::default().meter()).unwrap().into()
}

fn random(rng: &mut ChaCha8Rng, vertices: u32, arcs: u32, nodes: u32, labels: u32) -> Pmr {
    let nodes: Vec<_> = (0..vertices).map(|_| rng.random_range(0..nodes)).collect();
    let mut below = |bound| rng.random_range(0..bound);
    let arcs: Vec<_> =
        (0..below(arcs + 1)).map(|_| (below(vertices), below(labels), below(vertices))).collect();
    build(&nodes, &arcs, &[below(vertices), below(vertices)], &[below(vertices), below(vertices)])
}

fn shape(pmr: &Pmr) -> (usize, usize) {
    (pmr.graph().vertex_count(), pmr.graph().arc_count())
}

fn size(pmr: &Pmr) -> usize {
    shape(pmr).0 + shape(pmr).1
}

/// Walks all paths in both. Multisets that differ do so in fewer hops than there are vertices.
fn brute(a: &Pmr, b: &Pmr, as_set: bool) -> bool {
    type Ways = BTreeMap<(usize, u32), u128>;
    let graphs = [a.graph(), b.graph()];
    let mut starts: BTreeMap<_, Ways> = BTreeMap::new();
    for (side, graph) in graphs.iter().enumerate() {
        for &source in graph.sources() {
            starts.entry(graph.node(source)).or_default().insert((side, source), 1);
        }
    }
    let (mut level, mut seen): (Vec<_>, _) = (starts.into_values().collect(), BTreeSet::new());
    for _ in 0..if as_set { 1000 } else { shape(a).0 + shape(b).0 } {
        for ways in std::mem::take(&mut level) {
            let (mut ending, mut next) = ([0, 0], BTreeMap::<_, Ways>::new());
            for (&(side, vertex), &count) in &ways {
                ending[side] += count * u128::from(graphs[side].is_target(vertex));
                for &(hop, to) in graphs[side].arcs(vertex) {
                    let entry = next.entry(hop).or_default().entry((side, to)).or_default();
                    *entry = if as_set { 1 } else { *entry + count };
                }
            }
            if ending[0] != ending[1] && (!as_set || ending.contains(&0)) {
                return false;
            }
            level.extend(next.into_values().filter(|ways| seen.insert(ways.clone())));
        }
    }
    true
}

fn same(a: &Pmr, b: &Pmr) -> (bool, bool) {
    let budget = Budget::default();
    (a.same_multiset(b, &budget).unwrap(), a.same_set(b, &budget).unwrap())
}

#[test]
fn random_pairs_and_reductions_match_brute_force() {
    let (mut rng, budget) = (ChaCha8Rng::seed_from_u64(1), Budget::default());
    let mut outcomes = BTreeMap::new();
    for round in 0..3000 {
        let (vertices, nodes, labels) = (2 + round % 5, 1 + round / 5 % 2, 1 + round / 10 % 2);
        let [a, b] = [(); 2].map(|()| random(&mut rng, vertices, 2 * vertices, nodes, labels));
        let (multiset, set) = (a.reduced(&budget).unwrap(), a.reduced_as_set(&budget).unwrap());
        assert!(brute(&a, &multiset, false) && brute(&a, &set, true), "{a:?}");
        for other in [&multiset, &set] {
            assert!(shape(other).0 <= shape(&a).0 && shape(other).1 <= shape(&a).1);
        }
        for other in [&b, &multiset, &set] {
            let expected = (brute(&a, other, false), brute(&a, other, true));
            assert_eq!(same(&a, other), expected, "{a:?} {other:?}");
            *outcomes.entry(expected).or_insert(0) += 1;
        }
    }
    assert!(outcomes.len() == 3 && outcomes.values().all(|&count| count > 500), "{outcomes:?}");
}

#[test]
fn the_node_of_an_empty_path_counts() {
    let at = |node| build(&[node], &[], &[0], &[0]);
    assert_eq!(same(&at(0), &at(1)), (false, false));
    assert_eq!(same(&at(0), &union(&at(0), &at(0))), (false, true));
    assert_eq!(same(&at(0), &build(&[], &[], &[], &[])), (false, false));
}

#[test]
fn counts_past_machine_words_are_exact() {
    let chain = |widths: &[u32]| {
        let arcs: Vec<_> =
            (0..).zip(widths).flat_map(|(v, &k)| (0..k).map(move |_| (v, 0, v + 1))).collect();
        build(&vec![0; widths.len() + 1], &arcs, &[0], &[widths.len() as u32])
    };
    let (early, late) = (chain(&[6, 1].repeat(150)), chain(&[2, 3].repeat(150)));
    assert_eq!(same(&early, &late), (true, true));
    assert_eq!(same(&early, &union(&late, &chain(&[1; 300]))), (false, true));
}

/// The paths on two loops whose hop `k` from the end has label 0, which takes 2^k subsets.
fn from_the_end(k: u32, unrolled: bool) -> Pmr {
    let mut arcs = vec![(0, 0, 1), (0, 0, 0), (0, 1, 0)];
    arcs.extend((1..k).flat_map(|v| [(v, 0, v + 1), (v, 1, v + 1)]));
    if unrolled {
        arcs.extend([(k - 1, 1, k + 1), (k + 2, 0, k), (k - 2, 0, k + 2), (k - 2, 1, k + 2)]);
        arcs.retain(|&(from, _, to)| (from, to) != (k - 1, k));
    }
    build(&vec![0; k as usize + 3], &arcs, &[0], &[k, k + 1])
}

#[test]
fn unambiguous_sets_need_no_subsets() {
    let (a, b) = (from_the_end(40, false), from_the_end(40, true));
    let budget = Budget::default();
    assert!(a.same_set(&b, &budget).unwrap());
    assert!(!a.same_set(&from_the_end(41, true), &budget).unwrap());
    assert!(budget.steps() < 1_000_000);
}

#[test]
fn ambiguous_sets_are_compared_under_the_budget() {
    let twice = |k| union(&from_the_end(k, false), &from_the_end(k, false));
    assert_eq!(same(&twice(10), &from_the_end(10, true)), (false, true));
    assert_eq!(same(&twice(10), &from_the_end(11, true)), (false, false));
    let budget = Budget::default().with_timeout(std::time::Duration::from_millis(20));
    let result = twice(40).same_set(&from_the_end(40, true), &budget);
    assert!(matches!(result, Err(Exhausted::Time { .. })));
}

#[test]
fn a_long_path_takes_linear_work() {
    let length = 30_000;
    let arcs: Vec<_> = (0..length).map(|v| (v, 0, v + 1)).collect();
    let path = build(&vec![0; length as usize + 1], &arcs, &[0], &[length]);
    let (twice, budget) = (union(&path, &path), Budget::default());
    let reduced = twice.reduced(&budget).unwrap();
    assert_eq!(size(&reduced), size(&path) + 1);
    assert_eq!(size(&twice.reduced_as_set(&budget).unwrap()), size(&path));
    assert!(reduced.same_multiset(&twice, &budget).unwrap());
    assert!(budget.steps() < 400 * u64::from(length), "{}", budget.steps());
}

#[test]
fn a_doubled_input_shrinks_whichever_end_is_narrow() {
    let (arcs, all): (Vec<_>, Vec<_>) = (0..50).map(|v| ((v, 0, v + 1), v)).unzip();
    for pmr in [build(&[0; 51], &arcs, &all, &[50]), build(&[0; 51], &arcs, &[0], &all[1..])] {
        let reduced = union(&pmr, &pmr).reduced(&Budget::default()).unwrap();
        assert!(size(&reduced) <= size(&pmr) + 2);
    }
}

fn smallest_of(pmr: &Pmr, as_set: bool) -> Pmr {
    let budget = &Budget::default();
    if as_set { pmr.smallest_as_set(budget) } else { pmr.smallest(budget) }.unwrap()
}

#[test]
fn nothing_is_smaller_than_the_smallest() {
    // All representations on one node and one loop with at most 6 vertices and arcs.
    let mut all = Vec::new();
    for vertices in 1..=6u32 {
        let subset = |bits: u32| (0..vertices).filter(|v| bits >> v & 1 == 1).collect::<Vec<_>>();
        let mut lists = vec![vec![]];
        while let Some(arcs) = lists.pop() {
            for ends in 0..1 << (2 * vertices) {
                let nodes = vec![0; vertices as usize];
                let pmr = build(&nodes, &arcs, &subset(ends), &subset(ends >> vertices));
                all.extend((size(&pmr) == nodes.len() + arcs.len()).then_some(pmr));
            }
            for arc in (0..vertices * vertices).map(|at| (at / vertices, 0, at % vertices)) {
                if arcs.len() as u32 + vertices < 6 && arcs.last() <= Some(&arc) {
                    lists.push([&arcs[..], &[arc]].concat());
                }
            }
        }
    }
    let (mut rng, budget, mut gains) = (ChaCha8Rng::seed_from_u64(2), Budget::default(), 0);
    for round in 0..120 {
        let (pmr, as_set) = (random(&mut rng, 3, 6, 1, 1), round % 2 == 0);
        let smallest = smallest_of(&pmr, as_set);
        assert!(brute(&pmr, &smallest, as_set));
        assert!(!all.iter().any(|c| size(c) < size(&smallest) && brute(&pmr, c, as_set)));
        let reduced = if as_set { pmr.reduced_as_set(&budget) } else { pmr.reduced(&budget) };
        gains += usize::from(size(&smallest) < size(&reduced.unwrap()));
    }
    assert!(gains > 5, "{gains}");
}

#[test]
fn the_exact_search_takes_inputs_up_to_its_limit() {
    let (mut rng, budget) = (ChaCha8Rng::seed_from_u64(3), Budget::default());
    for round in 0..60 {
        let (pmr, as_set) = (random(&mut rng, 4, 8, 1 + round / 2 % 2, 2), round % 2 == 0);
        assert!(brute(&pmr, &smallest_of(&pmr, as_set), as_set));
    }
    let refused = from_the_end(9, false).smallest_as_set(&budget);
    assert!(matches!(refused, Err(Exhausted::Size { limit: 12, .. })));
}

//! Backtracking against brute force, and its steps on graphs that trap a plain search.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow::{Break, Continue};

use rpq_enumeration::internal::{Backtrack, Ending};
use rpq_enumeration::{Budget, Count, Exhausted, Lengths, Mode, Selector};
use rpq_graph::{Direction, LabelId, NodeId};
use rpq_oracle::Random;
use rpq_product::{Hop, Path, PathGraph, PathGraphBuilder, PathSpace};

const MODES: [Mode; 3] = [Mode::Trail, Mode::Acyclic, Mode::Simple];
const FIRST: [NodeId; 1] = [NodeId::new(0)];

fn hop(node: u32) -> Hop {
    Hop { label: LabelId::new(0), direction: Direction::Forward, node: NodeId::new(node), copy: 0 }
}

fn finish(builder: PathGraphBuilder) -> PathGraph {
    builder.finish(&mut Budget::default().meter()).unwrap()
}

/// The walks from node 0, with one vertex for each node.
fn plain(arcs: impl IntoIterator<Item = (u32, u32)>, is_target: impl Fn(u32) -> bool) -> PathGraph {
    let arcs: Vec<_> = arcs.into_iter().collect();
    let count = arcs.iter().map(|arc| arc.0.max(arc.1) + 1).max().unwrap();
    let mut builder = PathGraphBuilder::new(count as usize);
    (0..count).for_each(|node| _ = builder.add_vertex(NodeId::new(node), is_target(node)).unwrap());
    arcs.into_iter().for_each(|(from, to)| builder.add_arc(from, hop(to), to));
    builder.add_source(0);
    finish(builder)
}

fn diamonds(count: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..count)
        .flat_map(|at| [(0, 1), (0, 2), (1, 3), (2, 3)].map(|(a, b)| (3 * at + a, 3 * at + b)))
}

fn clique(nodes: std::ops::Range<u32>) -> impl Iterator<Item = (u32, u32)> {
    nodes.clone().flat_map(move |a| nodes.clone().filter(move |&b| a != b).map(move |b| (a, b)))
}

/// A random multigraph times a random automaton. If `layered`, it is dense and no walk is long.
fn random_graph(random: &mut Random, layered: bool) -> PathGraph {
    let (nodes, edges, states) = match layered {
        true => (4 + random.below(6), 15 + random.below(30), 3 + random.below(2)),
        false => (2 + random.below(5), 2 + random.below(6), 1 + random.below(3)),
    };
    let (spread, one_target) = (random.pick(&[1, 1, 37, 900]), random.below(3) == 0);
    let mut builder = PathGraphBuilder::new((nodes * spread) as usize);
    for vertex in 0..states * nodes {
        let is_target = if one_target { vertex % nodes == 1 } else { random.below(4) > 0 };
        builder.add_vertex(NodeId::new(vertex % nodes * spread), is_target).unwrap();
        if random.below(if vertex < nodes { 2 } else { 8 }) == 0 {
            builder.add_source(vertex);
        }
    }
    let (labels, two_way) = (1 + random.below(2), random.below(2) == 0);
    let (mut copies, ambiguous) = (BTreeMap::new(), random.below(2) == 0);
    for _ in 0..edges {
        let (from, to, label) = (random.below(nodes), random.below(nodes), random.below(labels));
        let copy = *copies.entry((from, to, label)).and_modify(|copy| *copy += 1).or_insert(0);
        let forward = Hop { label: LabelId::new(label), copy, ..hop(to * spread) };
        let ways = [(from, forward, to), (to, forward.reversed(NodeId::new(from * spread)), from)];
        for &(from, hop, to) in &ways[..if two_way && from != to { 2 } else { 1 }] {
            for state in 0..states - u32::from(layered) {
                for _ in 0..if ambiguous { random.pick(&[0, 1, 1, 1, 2]) } else { 1 } {
                    let next = if layered { state + 1 } else { random.below(states) };
                    builder.add_arc(state * nodes + from, hop, next * nodes + to);
                }
            }
        }
    }
    finish(builder)
}

fn obeys(path: &Path, mode: Mode) -> bool {
    let closed = mode == Mode::Simple && !path.hops.is_empty() && path.start == path.end();
    match mode {
        Mode::Trail => path.edges().collect::<BTreeSet<_>>().len() == path.hops.len(),
        _ => {
            path.nodes().collect::<BTreeSet<_>>().len() == path.hops.len() + usize::from(!closed)
                && (!closed || path.nodes().filter(|&node| node == path.start).count() == 2)
        }
    }
}

fn depth_first(path: &Path) -> (NodeId, Vec<Hop>) {
    (path.start, path.hops.clone())
}

/// Each way through the graph that the mode allows, in radix order.
fn brute_force(graph: &PathGraph, mode: Mode, distinct: bool, lengths: Lengths) -> Vec<Path> {
    let mut open: Vec<_> =
        graph.sources().iter().map(|&at| (at, Path::at(graph.node(at)))).collect();
    let mut found = Vec::new();
    while let Some((vertex, path)) = open.pop() {
        for &(hop, next) in graph.arcs(vertex) {
            let longer = Path { start: path.start, hops: [&path.hops[..], &[hop]].concat() };
            open.extend(obeys(&longer, mode).then_some((next, longer)));
        }
        if graph.is_target(vertex) && lengths.contains(path.hops.len() as u64) {
            found.push(path);
        }
    }
    found.sort();
    if distinct {
        found.dedup();
    }
    found
}

fn select(paths: &[Path], selector: Selector) -> Vec<Path> {
    let mut seen = BTreeMap::<_, (u64, BTreeSet<usize>)>::new();
    let kept = paths.iter().filter(|path| {
        let (count, lengths) = seen.entry((path.start, path.end())).or_default();
        *count += 1;
        lengths.insert(path.hops.len());
        match selector {
            Selector::All => true,
            Selector::AllShortest => lengths.len() == 1,
            Selector::Any(k) | Selector::Shortest(k) => *count <= k,
            Selector::Groups(k) => lengths.len() as u64 <= k,
            Selector::Radix => *count == 1,
            _ => unreachable!(),
        }
    });
    kept.cloned().collect()
}

/// The paths from node 0, which must come without a stall and within two million steps.
fn quickly(graph: &PathGraph, mode: Mode, selector: Selector, lengths: Lengths) -> Vec<Path> {
    let (mut found, meter) = (Vec::new(), &mut Budget::default().meter());
    let mut sink = |path: &Path| {
        found.push(path.clone());
        Continue(())
    };
    let mut backtrack = Backtrack::new(graph, mode, true);
    let ending = backtrack.list(&FIRST, selector, lengths, false, &mut || true, meter, &mut sink);
    assert_eq!(ending, Ok(Ending::Done));
    assert!(meter.steps() < 2_000_000 + 40 * graph.arc_count() as u64, "{} steps", meter.steps());
    found
}

fn total(backtrack: &Backtrack, lengths: Lengths, enough: Option<u64>) -> Option<Count> {
    let counts = backtrack.count(&FIRST, lengths, false, enough, &|| true, &Budget::default());
    counts.unwrap().map(|mut counts| counts.remove(0).1)
}

fn check(graph: &PathGraph, mode: Mode, distinct: bool, lengths: Lengths) {
    let (all, sources) = (brute_force(graph, mode, distinct, lengths), graph.first_nodes());
    let (mut backtrack, budget) = (Backtrack::new(graph, mode, distinct), Budget::default());
    for selector in ["all", "all-shortest", "any:2", "shortest:3", "groups:2", "radix"] {
        for sorted in [false, true] {
            let selector = selector.parse().unwrap();
            let mut expected = select(&all, selector);
            match (sorted, selector) {
                (true, _) => {}
                (false, Selector::All) => expected.sort_by_cached_key(depth_first),
                (false, _) => expected.sort_by_key(|path| path.start),
            }
            // Stopping early must leave nothing behind for the next call.
            for limit in [2, usize::MAX] {
                let (mut found, meter) = (Vec::new(), &mut budget.meter());
                let mut sink = |path: &Path| {
                    found.push(path.clone());
                    if found.len() == limit { Break(()) } else { Continue(()) }
                };
                let ending = backtrack.list(
                    &sources,
                    selector,
                    lengths,
                    sorted,
                    &mut || false,
                    meter,
                    &mut sink,
                );
                assert_eq!(
                    ending,
                    Ok(if expected.len() < limit { Ending::Done } else { Ending::Stopped })
                );
                assert!(
                    found == expected[..limit.min(expected.len())],
                    "{mode:?} {selector} {lengths:?} {graph:?}"
                );
            }
        }
    }
    let count = |by_target, enough| {
        backtrack.count(&sources, lengths, by_target, enough, &|| false, &budget).unwrap().unwrap()
    };
    let mut groups = BTreeMap::<_, Count>::new();
    all.iter().for_each(|path| *groups.entry(path.end()).or_default() += &Count::ONE);
    assert_eq!(count(true, None), Vec::from_iter(groups), "{mode:?} {lengths:?} {graph:?}");
    assert!((all.len().min(5).into()..=all.len().into()).contains(&count(false, Some(5))[0].1));
    assert_eq!(count(false, None), [(NodeId::default(), all.len().into())]);
}

#[test]
fn agrees_with_brute_force() {
    for seed in 0..600 {
        let random = &mut Random::new(seed);
        let (graph, length) = (random_graph(random, seed % 4 == 0), random.below(5).into());
        let (exact, bounded) = (Lengths::exactly(length), Lengths::ANY.at_most(length));
        for mode in MODES {
            let lengths = random.pick(&[Lengths::ANY, Lengths::ANY, exact, bounded]);
            check(&graph, mode, random.below(2) == 0, lengths);
        }
    }
}

#[test]
fn long_paths_agree_with_brute_force() {
    for seed in 0..15 {
        let random = &mut Random::new(seed);
        let chords: Vec<_> = (0..7).map(|_| (random.below(30), random.below(30))).collect();
        let graph = plain((0..29).map(|at| (at, at + 1)).chain(chords), |node| node % 5 == 0);
        MODES.into_iter().for_each(|mode| check(&graph, mode, seed % 2 == 0, Lengths::ANY));
    }
}

#[test]
fn counts_a_clique_in_fewer_steps_than_paths() {
    let (graph, budget) = (plain(clique(0..40), |_| true), Budget::default());
    let backtrack = Backtrack::new(&graph, Mode::Acyclic, true);
    let counts = backtrack.count(&FIRST, Lengths::exactly(5), false, None, &|| true, &budget);
    let paths: u64 = (35..40).product();
    assert_eq!(counts.unwrap().unwrap()[0].1, paths.into());
    assert!(budget.steps() < paths / 5);
    assert!(total(&backtrack, Lengths::ANY, Some(10_000)).unwrap() >= 10_000u64.into());
}

#[test]
fn multiplicities_outgrow_a_word() {
    let graph = plain((0..70).flat_map(|at| [(at, at + 1); 2]), |node| node == 70);
    let count =
        |distinct| total(&Backtrack::new(&graph, Mode::Trail, distinct), Lengths::ANY, None);
    assert_eq!(count(false).unwrap().to_string(), (1u128 << 70).to_string());
    assert_eq!(count(true), Some(Count::ONE));
}

#[test]
fn closed_targets_and_impossible_lengths_cost_little() {
    let to_all = plain(diamonds(70), |_| true);
    let to_last = plain(diamonds(70), |node| node == 210);
    let round = plain(clique(0..30), |node| node < 2);
    for mode in MODES {
        assert_eq!(quickly(&to_all, mode, Selector::Shortest(1), Lengths::ANY).len(), 211);
        assert_eq!(quickly(&to_last, mode, Selector::Shortest(3), Lengths::ANY).len(), 3);
        assert_eq!(quickly(&to_all, mode, Selector::All, Lengths::exactly(141)), []);
        assert_eq!(quickly(&to_last, mode, Selector::All, Lengths::ANY.at_most(139)), []);
        let cycles = usize::from(mode != Mode::Acyclic);
        assert_eq!(quickly(&round, mode, Selector::Shortest(2), Lengths::ANY).len(), 3 + cycles);
    }
}

#[test]
fn follows_a_million_edges() {
    let graph = plain((0..1_000_000).map(|at| (at, at + 1)), |node| node == 1_000_000);
    assert_eq!(
        quickly(&graph, Mode::Trail, Selector::Radix, Lengths::ANY)[0].hops.len(),
        1_000_000
    );
    let backtrack = Backtrack::new(&graph, Mode::Acyclic, true);
    assert_eq!(total(&backtrack, Lengths::ANY, None), Some(Count::ONE));
}

/// Node 1 leads to a target, then into a clique whose only exit is node 1, and then to another target.
fn trap(size: u32) -> PathGraph {
    let doors = (3..3 + size).flat_map(|node| [(1, node), (node, 1)]);
    let arcs = clique(3..3 + size).chain(doors).chain([(0, 1), (1, 2), (1, 3 + size)]);
    plain(arcs, |node| node == 2 || node == 3 + size)
}

#[test]
fn a_stall_divides_the_results() {
    let graph = trap(9);
    let mut all = quickly(&graph, Mode::Acyclic, Selector::AllShortest, Lengths::ANY);
    all.sort_by_cached_key(depth_first);
    let mut backtrack = Backtrack::new(&graph, Mode::Acyclic, true);
    for patience in [0, 1, 2, 7, u32::MAX] {
        let (mut found, mut asked, meter) = (Vec::new(), 0, &mut Budget::default().meter());
        let mut give_up = || {
            asked += 1;
            asked > patience
        };
        let mut sink = |path: &Path| {
            found.push(path.clone());
            Continue(())
        };
        match backtrack.list(
            &FIRST,
            Selector::All,
            Lengths::ANY,
            false,
            &mut give_up,
            meter,
            &mut sink,
        ) {
            Ok(Ending::Stalled(at)) => {
                let dealt_with = all.partition_point(|path| depth_first(path) <= depth_first(&at));
                assert_eq!((&found[..], dealt_with), (&all[..1], 1));
                assert_eq!(meter.steps() / 50_000, u64::from(asked));
            }
            ending => assert_eq!((ending, &found, patience), (Ok(Ending::Done), &all, u32::MAX)),
        }
    }
}

#[test]
fn a_hopeless_search_gives_up_or_meets_its_budget() {
    let (graph, budget) = (trap(30), Budget::default());
    let mut backtrack = Backtrack::new(&graph, Mode::Acyclic, true);
    assert_eq!(total(&backtrack, Lengths::ANY, None), None);
    let cancel = || {
        budget.cancel();
        false
    };
    let counts = backtrack.count(&FIRST, Lengths::ANY, true, None, &cancel, &budget);
    assert_eq!(counts, Err(Exhausted::Cancelled));
    let (selector, sink) = (Selector::Shortest(2), &mut |_: &Path| Continue(()));
    let mut list = |budget: &Budget| {
        backtrack.list(
            &FIRST,
            selector,
            Lengths::ANY,
            true,
            &mut || true,
            &mut budget.meter(),
            sink,
        )
    };
    assert_eq!(list(&budget), Err(Exhausted::Cancelled));
    assert!(matches!(list(&Budget::default()), Ok(Ending::Stalled(_))));
}

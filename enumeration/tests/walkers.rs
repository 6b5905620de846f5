//! The walkers against brute force, and their delay in steps.

use rpq_enumeration::{Budget, Exhausted, Lengths, RadixWalker, Walker};
use rpq_graph::{Direction, NodeId};
use rpq_oracle::Random;
use rpq_product::{Hop, Meter, Path, PathGraph, PathGraphBuilder};

fn meter() -> Meter {
    Budget::default().meter()
}

fn hop(node: u32, copy: u32) -> Hop {
    Hop { label: Default::default(), direction: Direction::Forward, node: NodeId::new(node), copy }
}

/// Vertices that each stand for a node of their own.
fn build(
    arcs: impl IntoIterator<Item = (u32, u32)>,
    sources: impl IntoIterator<Item = u32>,
    targets: impl IntoIterator<Item = u32>,
) -> PathGraph {
    let arcs: Vec<_> = arcs.into_iter().collect();
    let count = arcs.iter().map(|arc| arc.0.max(arc.1) + 1).max().unwrap();
    let mut builder = PathGraphBuilder::new(count as usize);
    (0..count).for_each(|node| _ = builder.add_vertex(NodeId::new(node), false).unwrap());
    arcs.into_iter().for_each(|(from, to)| builder.add_arc(from, hop(to, 0), to));
    sources.into_iter().for_each(|source| builder.add_source(source));
    targets.into_iter().for_each(|target| builder.add_target(target));
    builder.finish(&mut meter()).unwrap()
}

fn chain(edges: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..edges).map(|from| (from, from + 1))
}

/// Diamonds from vertex 0 to vertex `count * (long + 1)`, with sides of `long` and of 2 arcs.
fn diamonds(count: u32, long: u32) -> PathGraph {
    let arcs = (0..count).map(|at| at * (long + 1)).flat_map(|top| {
        let (side, end) = (top + long, top + long + 1);
        let long_side = chain(long - 1).map(move |(from, to)| (top + from, top + to));
        long_side.chain([(side - 1, end), (top, side), (side, end)])
    });
    build(arcs, [0], [count * (long + 1)])
}

/// Few nodes for the vertices make many equal paths.
fn random_graph(random: &mut Random, acyclic: bool, wide: bool) -> PathGraph {
    let count = 1 + random.below(if wide { 40 } else { 12 });
    let (node_count, copies, rarity) = (1 + random.below(4), 1 + random.below(2), 5);
    let nodes: Vec<_> = (0..count).map(|_| random.below(node_count)).collect();
    let mut builder = PathGraphBuilder::new(node_count as usize);
    for (vertex, &node) in (0..).zip(&nodes) {
        builder
            .add_vertex(NodeId::new(node), vertex == count - 1 || random.below(2 * rarity) == 0)
            .unwrap();
        if vertex == 0 || random.below(rarity) == 0 {
            builder.add_source(vertex);
        }
    }
    for arc in 0..count + random.below(count + 3) + if wide { 60 } else { 0 } {
        let from = if wide && arc < 60 { arc % 2 % count } else { random.below(count) };
        let to = random.below(count);
        let (from, to) = if acyclic { (from.min(to), from.max(to)) } else { (from, to) };
        if !acyclic || from != to {
            builder.add_arc(from, hop(nodes[to as usize], random.below(copies)), to);
        }
    }
    builder.finish(&mut meter()).unwrap()
}

/// The sorted paths up to some length, and that length: 16, or less if they are many.
fn brute_force(graph: &PathGraph) -> (Vec<Path>, u64) {
    let mut ways: Vec<_> = graph.sources().iter().map(|&s| (s, Path::at(graph.node(s)))).collect();
    let (mut paths, mut length) = (Vec::new(), 0);
    loop {
        paths.extend(ways.iter().filter(|way| graph.is_target(way.0)).map(|way| way.1.clone()));
        if length == 16 || ways.len() > 300 {
            paths.sort();
            return (paths, length);
        }
        let longer = ways.iter().flat_map(|(vertex, path)| {
            graph.arcs(*vertex).iter().map(move |&(hop, to)| {
                (to, Path { start: path.start, hops: [&path.hops[..], &[hop]].concat() })
            })
        });
        (ways, length) = (longer.collect(), length + 1);
    }
}

fn radix(graph: &PathGraph, lengths: Lengths, distinct: bool) -> Vec<Path> {
    let (mut walker, mut meter) = (RadixWalker::new(graph, lengths, distinct), meter());
    let paths = std::iter::from_fn(|| walker.next(&mut meter).unwrap().cloned()).collect();
    assert_eq!(walker.next(&mut meter), Ok(None));
    paths
}

/// The lengths of the first `limit` paths. Each must take steps linear in its length, with a
/// spare amount for all that is linear in the graph.
fn lengths_in_linear_time(graph: &PathGraph, lengths: Lengths, limit: usize) -> Vec<usize> {
    let (mut walker, mut meter) = (RadixWalker::new(graph, lengths, true), meter());
    let mut allowed = 12 * (graph.vertex_count() + graph.arc_count());
    let mut found = Vec::new();
    for _ in 0..limit {
        let length = walker.next(&mut meter).unwrap().map(|path| path.hops.len());
        allowed += 24 + 8 * length.unwrap_or(0);
        assert!(meter.steps() <= allowed as u64, "{} steps for {allowed}", meter.steps());
        let Some(length) = length else { break };
        found.push(length);
    }
    found
}

#[test]
fn radix_order_agrees_with_brute_force() {
    let mut repeated = 0;
    for seed in 0..3000 {
        let random = &mut Random::new(seed);
        let graph = random_graph(random, seed % 3 == 0, seed % 10 == 0);
        let (all, max) = brute_force(&graph);
        let one = Lengths::exactly(random.below(max as u32 + 1).into());
        for lengths in [Lengths::ANY.at_most(max), one, one.at_most(2)] {
            let mut paths = all.clone();
            paths.retain(|path| lengths.contains(path.hops.len() as u64));
            assert_eq!(radix(&graph, lengths, false), paths, "seed {seed}");
            paths.dedup();
            assert_eq!(radix(&graph, lengths, true), paths, "seed {seed}");
        }
        repeated += usize::from(all.windows(2).any(|pair| pair[0] == pair[1]));
    }
    assert!(repeated > 500, "{repeated}");
}

#[test]
fn both_walkers_end_on_acyclic_graphs() {
    for seed in 0..2000 {
        let graph = random_graph(&mut Random::new(seed), true, false);
        let (all, 16) = brute_force(&graph) else { continue };
        let (mut walker, mut meter) = (Walker::new(&graph), meter());
        let (mut paths, mut before) = (Vec::new(), 0);
        while let Some(path) = walker.next(&mut meter).unwrap() {
            assert!(meter.steps() - before <= 1 + path.hops.len() as u64, "seed {seed}");
            before = meter.steps();
            paths.push(path.clone());
        }
        paths.sort();
        assert_eq!(paths, all, "seed {seed}");
        assert_eq!(radix(&graph, Lengths::ANY, false), all, "seed {seed}");
    }
}

#[test]
fn a_path_of_a_million_edges() {
    let graph = build(chain(1_000_000), [0], [1_000_000]);
    assert_eq!(lengths_in_linear_time(&graph, Lengths::ANY, 2), [1_000_000]);
    let mut walker = Walker::new(&graph);
    assert_eq!(walker.next(&mut meter()).unwrap().unwrap().hops.len(), 1_000_000);
    assert_eq!(walker.next(&mut meter()), Ok(None));
}

#[test]
fn chains_of_diamonds() {
    let list = |graph, lengths| lengths_in_linear_time(graph, lengths, 3);
    let (even, uneven, by_twos) = (diamonds(100_000, 2), diamonds(20_000, 3), diamonds(20_000, 4));
    assert_eq!(list(&even, Lengths::ANY), [200_000; 3]);
    assert_eq!(list(&uneven, Lengths::ANY), [40_000, 40_001, 40_001]);
    assert_eq!(list(&uneven, Lengths::exactly(50_001)), [50_001; 3]);
    assert_eq!(list(&by_twos, Lengths::exactly(60_000)), [60_000; 3]);
    assert_eq!(list(&by_twos, Lengths::exactly(60_001)), []);
}

#[test]
fn chains_with_ends_everywhere() {
    const N: u32 = 20_000;
    for (sources, targets) in [(0..=0, 0..=N), (0..=N, N..=N), (0..=N, 0..=N)] {
        let graph = build(chain(N), sources, targets);
        assert_eq!(lengths_in_linear_time(&graph, Lengths::ANY, 1000).len(), 1000);
        assert_eq!(lengths_in_linear_time(&graph, Lengths::exactly(10_000), 1), [10_000]);
    }
}

#[test]
fn lengths_without_a_path_are_skipped() {
    const N: u32 = 10_000;
    let cycle = build(chain(N - 1).chain([(N - 1, 0)]), [0], [0]);
    assert_eq!(lengths_in_linear_time(&cycle, Lengths::ANY, 3), [0, 10_000, 20_000]);
    assert_eq!(lengths_in_linear_time(&cycle, Lengths::ANY.at_most(19_999), 3), [0, 10_000]);
    let gap = build(chain(2 * N), [0], [N, N + 1, 2 * N]);
    assert_eq!(lengths_in_linear_time(&gap, Lengths::ANY, 4), [10_000, 10_001, 20_000]);
}

#[test]
fn a_hub_is_not_scanned_for_every_path() {
    let spokes = (2..5002).flat_map(|spoke| [(spoke, 0), (0, spoke)]);
    let graph = build(spokes.chain([(0, 1)]), 2..5002, [1]);
    assert_eq!(lengths_in_linear_time(&graph, Lengths::ANY.at_most(3), 6000), [2; 5000]);
}

#[test]
fn the_first_paths_of_a_large_cyclic_graph() {
    const N: u32 = 50_000;
    let random = &mut Random::new(1);
    let arcs = (0..4 * N).map(|arc| (arc / 4, random.below(N)));
    let lengths = lengths_in_linear_time(&build(arcs, [0], 1..4), Lengths::ANY, 100);
    assert!(lengths.len() == 100 && lengths.is_sorted());
}

#[test]
fn a_path_with_countless_ways_comes_once() {
    let mut builder = PathGraphBuilder::new(1);
    for vertex in 0..2 {
        builder.add_vertex(NodeId::new(0), true).unwrap();
        builder.add_source(vertex);
        (0..2).for_each(|to| builder.add_arc(vertex, hop(0, 0), to));
    }
    let graph = builder.finish(&mut meter()).unwrap();
    assert_eq!(radix(&graph, Lengths::ANY.at_most(200), true).len(), 201);
    let mut walker = RadixWalker::new(&graph, Lengths::exactly(200), false);
    assert!((0..100).all(|_| walker.next(&mut meter()).unwrap().is_some()));
}

#[test]
fn limits_are_errors() {
    let graph = build([(0, 0), (0, 1)], [0], [1]);
    assert!(matches!(Walker::new(&graph).next(&mut meter()), Err(Exhausted::Size { .. })));
    for length in [1 << 32, u64::MAX] {
        let mut walker = RadixWalker::new(&graph, Lengths::exactly(length), true);
        assert!(matches!(walker.next(&mut meter()), Err(Exhausted::Size { .. })));
    }
    let (budget, mut walker) = (Budget::default(), RadixWalker::new(&graph, Lengths::ANY, true));
    assert!(walker.next(&mut budget.meter()).is_ok());
    budget.cancel();
    assert_eq!(walker.next(&mut budget.meter()), Err(Exhausted::Cancelled));
    assert_eq!(Walker::new(&graph).next(&mut budget.meter()), Err(Exhausted::Cancelled));
}

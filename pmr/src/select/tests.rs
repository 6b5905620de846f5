use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_graph::{Direction, LabelId};
use rpq_product::{Budget, Hop, Path, PathGraphBuilder};

use super::*;

const SOURCE: NodeId = NodeId::new(0);
const HUGE: u64 = 1_000_000_000_000;

fn hop(node: u32, copy: u32) -> Hop {
    Hop { label: LabelId::new(0), direction: Direction::Forward, node: NodeId::new(node), copy }
}

/// Vertex `i` stands for `nodes[i]`, and an arc is its two vertices and its hop's copy.
fn graph(nodes: &[u32], sources: &[u32], targets: &[u32], arcs: &[(u32, u32, u32)]) -> PathGraph {
    let mut builder = PathGraphBuilder::new(nodes.len());
    for &node in nodes {
        builder.add_vertex(NodeId::new(node), false).unwrap();
    }
    sources.iter().for_each(|&source| builder.add_source(source));
    targets.iter().for_each(|&target| builder.add_target(target));
    for &(from, to, copy) in arcs {
        builder.add_arc(from, hop(nodes[to as usize], copy), to);
    }
    builder.finish(&mut Budget::default().meter()).unwrap()
}

/// A chain of `steps` steps, with an arc for each of `copies` at each.
fn chain(steps: u32, copies: &[u32]) -> PathGraph {
    let nodes: Vec<_> = (0..=steps).collect();
    let arcs: Vec<_> =
        (0..steps).flat_map(|v| copies.iter().map(move |&c| (v, v + 1, c))).collect();
    graph(&nodes, &[0], &nodes, &arcs)
}

/// The paths of up to `max` hops in radix order, or `None` if there are too many.
fn list(graph: &PathGraph, max: usize) -> Option<Vec<Path>> {
    let mut stack: Vec<_> = graph.sources().iter().map(|&s| (s, Path::at(graph.node(s)))).collect();
    let mut paths = Vec::new();
    while let Some((vertex, path)) = stack.pop() {
        for &(hop, next) in graph.arcs(vertex).iter().filter(|_| path.hops.len() < max) {
            stack.push((next, Path { start: path.start, hops: [&path.hops[..], &[hop]].concat() }));
        }
        paths.extend(graph.is_target(vertex).then_some(path));
        if paths.len() > 1000 {
            return None;
        }
    }
    paths.sort();
    Some(paths)
}

fn choose(paths: &[Path], selector: Selector) -> Vec<Path> {
    let mut seen = BTreeMap::<NodeId, (u64, Vec<usize>)>::new();
    let keeps = |path: &&Path| {
        let (rank, lengths) = seen.entry(path.end()).or_default();
        *rank += 1;
        lengths.push(path.hops.len());
        lengths.dedup();
        match selector {
            Selector::All => true,
            Selector::AllShortest => lengths.len() == 1,
            Selector::Groups(k) => lengths.len() as u64 <= k,
            Selector::Radix => *rank == 1,
            Selector::Any(k) | Selector::Shortest(k) => *rank <= k,
            _ => unreachable!(),
        }
    };
    paths.iter().filter(keeps).cloned().collect()
}

fn total(graph: &PathGraph) -> u128 {
    let order = graph.topological_order(&mut Budget::default().meter()).unwrap().unwrap();
    let mut ways = vec![0; order.len()];
    for &vertex in order.iter().rev() {
        let onward: u128 = graph.arcs(vertex).iter().map(|arc| ways[arc.1 as usize]).sum();
        ways[vertex as usize] = onward + u128::from(graph.is_target(vertex));
    }
    graph.sources().iter().map(|&source| ways[source as usize]).sum()
}

/// The paths from node 0, and the steps that they took.
fn select(mut space: &PathGraph, target: Option<u32>, selector: Selector) -> (PathGraph, u64) {
    let targets =
        target.map(|target| NodeSet::from_nodes(space.node_count(), [NodeId::new(target)]));
    let meter = &mut Budget::default().meter();
    let chosen = Selecting::default().run(
        &mut space,
        SOURCE,
        targets.as_ref(),
        selector,
        Lengths::ANY,
        meter,
    );
    (chosen.unwrap(), meter.steps())
}

#[test]
fn agrees_with_brute_force() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let (mut selecting, meter) = (Selecting::default(), &mut Budget::default().meter());
    for _ in 0..1500 {
        let (size, spread) = (rng.random_range(1..8), rng.random_range(1..5));
        let nodes: Vec<_> = (0..size).map(|v| rng.random_range(0..spread).min(v)).collect();
        let mut some = || (0..size).filter(|_| rng.random_bool(0.6)).collect::<Vec<_>>();
        let (sources, targets) = (some(), some());
        let mut arcs: Vec<_> = (0..rng.random_range(0..3 * size))
            .map(|_| (rng.random_range(0..size), rng.random_range(0..size), rng.random_range(0..2)))
            .collect();
        if rng.random_bool(0.3) {
            arcs.retain(|arc| arc.0 < arc.1);
        }
        let space = graph(&nodes, &sources, &targets, &arcs);
        let max = rng.random_range(0..12);
        let Some(mut paths) = list(&space, max as usize) else { continue };
        let bounded = Lengths::ANY.at_most(max);
        let lengths = [Lengths::ANY, bounded, Lengths::exactly(max)][rng.random_range(0..3)];
        paths.retain(|path| lengths.contains(path.hops.len() as u64));
        // Without a bound, only the paths up to `max` can be compared.
        let horizon = if lengths == Lengths::ANY { max as usize } else { 99 };
        let restricted = with_lengths(space.clone(), lengths, meter).unwrap();
        assert_eq!(list(&restricted, horizon).unwrap(), paths);

        let wanted = (0..size).filter(|_| rng.random_bool(0.6));
        let wanted = Some(NodeSet::from_nodes(size as usize, wanted.map(NodeId::new)))
            .filter(|_| rng.random());
        paths.retain(|p| {
            p.start == SOURCE && wanted.as_ref().is_none_or(|set| set.contains(p.end()))
        });
        let (few, many) = (rng.random_range(0..5), rng.random_range(5..60));
        for selector in [
            Selector::All,
            Selector::AllShortest,
            Selector::Radix,
            Selector::Any(few),
            Selector::Shortest(5),
            Selector::Shortest(many),
            Selector::Groups(few),
            Selector::Groups(many / 4),
        ] {
            let chosen =
                selecting.run(&mut &space, SOURCE, wanted.as_ref(), selector, lengths, meter);
            let chosen = list(&chosen.unwrap(), horizon).unwrap();
            assert_eq!(chosen, choose(&paths, selector), "{selector} {lengths:?} {space:?}");
        }

        // Cutting alone, also where the tree would take over.
        for quota in [1, 2, 3, many] {
            let goal = Goal {
                source: SOURCE,
                targets: wanted.as_ref(),
                quota,
                max_length: max,
                options: Default::default(),
            };
            let found = selecting.layers.search(&mut &restricted, goal, Unit::Paths, meter);
            let chosen = cut::first_paths(found.unwrap(), u128::MAX, meter).unwrap().unwrap();
            assert_eq!(list(&chosen, 99).unwrap(), choose(&paths, Selector::Shortest(quota)));
        }
    }
}

#[test]
fn a_huge_number_of_paths_stays_compact() {
    for copies in [[0, 1], [0, 0]] {
        for k in [HUGE, u64::MAX] {
            let (chosen, _) = select(&chain(200, &copies), Some(200), Selector::Shortest(k));
            assert_eq!(total(&chosen), k.into());
            assert!(chosen.vertex_count() <= 3 * 201);
        }
        let (chosen, _) = select(&chain(200, &copies), None, Selector::Shortest(HUGE));
        assert_eq!(total(&chosen), (0..=200).map(|n| (1 << n.min(60)).min(HUGE.into())).sum());
        // The ends share all but their last 40 steps, as k is below 2^40.
        assert!(chosen.vertex_count() <= 3 * 40 * 201);
    }
}

#[test]
fn few_paths_to_many_ends_take_linear_steps() {
    let (chosen, steps) = select(&chain(3000, &[0, 1]), None, Selector::Shortest(7));
    assert_eq!(total(&chosen), 1 + 2 + 4 + 7 * 2998);
    assert!(steps < 3000 * 200, "{steps}");
}

#[test]
fn stops_once_the_targets_are_settled() {
    let space = chain(5000, &[0, 1]);
    for selector in [Selector::AllShortest, Selector::Radix, Selector::Shortest(6)] {
        assert!(select(&space, Some(4), selector).1 < 200);
    }
}

#[test]
fn leaves_a_cycle_that_serves_no_target() {
    let space = graph(&[0, 1, 2], &[0], &[1, 2], &[(0, 1, 0), (0, 2, 0), (2, 2, 0)]);
    for selector in [Selector::Groups(HUGE), Selector::Shortest(HUGE)] {
        assert_eq!(total(&select(&space, Some(1), selector).0), 1);
    }
}

#[test]
fn a_bound_that_cuts_nothing_changes_nothing() {
    let (space, meter) = (chain(100, &[0, 1]), &mut Budget::default().meter());
    assert_eq!(with_lengths(space.clone(), Lengths::ANY.at_most(HUGE), meter).unwrap(), space);
    assert_eq!(with_lengths(space, Lengths::exactly(HUGE), meter).unwrap().vertex_count(), 0);
    assert!(meter.steps() < 2000);
}

#[test]
fn follows_a_path_of_a_million_edges() {
    let space = chain(1_000_000, &[0]);
    for selector in [Selector::AllShortest, Selector::Radix] {
        assert_eq!(select(&space, Some(1_000_000), selector).0.arc_count(), 1_000_000);
    }
}

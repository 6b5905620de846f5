//! Paths of a given length and pairs of disjoint paths, against brute force.

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_enumeration::{
    Budget, ColourCoding, DisjointPaths, Exhausted, Lengths, acyclic_path_at_least,
    acyclic_path_at_most,
};
use rpq_graph::{CompactGraph, Direction::Forward, Graph, LabelId, NodeId};
use rpq_product::Path;

type Ends = (NodeId, NodeId);
type Edges = Vec<(String, &'static str, String)>;

fn build(edges: &Edges) -> CompactGraph {
    CompactGraph::from_edges(edges.iter().map(|(u, l, v)| (u.as_str(), *l, v.as_str()))).unwrap()
}

/// From 12 to 16 nodes, with loops and parallel edges, and two random pairs of nodes.
fn instance(seed: u64, degree: u32) -> (CompactGraph, [Ends; 2]) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let n = random.random_range(12..=16);
    let edge = |i: u32| {
        (
            format!("{}", i % n),
            ["a", "b"][(i / n % 2) as usize],
            random.random_range(0..n).to_string(),
        )
    };
    let graph = build(&(0..n * degree).map(edge).collect());
    let mut node = || NodeId::new(random.random_range(0..n));
    (graph, [(node(), node()), (node(), node())])
}

/// The node set of each path that repeats no node.
fn node_sets(
    graph: &CompactGraph,
    (source, target): Ends,
    label: Option<LabelId>,
) -> BTreeSet<u32> {
    let (mut stack, mut sets) = (vec![(source, 1_u32 << source.index())], BTreeSet::new());
    while let Some((node, set)) = stack.pop() {
        if node == target {
            sets.insert(set);
            continue;
        }
        for (found, far) in Graph::edges(graph, node, Forward) {
            if label.is_none_or(|label| label == found) && set >> far.index() & 1 == 0 {
                stack.push((far, set | 1 << far.index()));
            }
        }
    }
    sets
}

fn lengths(graph: &CompactGraph, ends: Ends) -> BTreeSet<usize> {
    node_sets(graph, ends, None).iter().map(|set| set.count_ones() as usize - 1).collect()
}

/// The length of a path, after checking that it is in the graph and repeats no node.
fn checked(graph: &CompactGraph, path: &Path, ends: Ends, label: Option<LabelId>) -> usize {
    assert_eq!((path.start, path.end()), ends);
    assert_eq!(path.nodes().collect::<BTreeSet<_>>().len(), path.hops.len() + 1);
    for (from, hop) in path.nodes().zip(&path.hops) {
        assert!(hop.direction == Forward && label.is_none_or(|label| label == hop.label));
        assert!(graph.neighbour_slice(from, hop.label, Forward).contains(&hop.node));
    }
    path.hops.len()
}

#[test]
fn paths_by_length_match_brute_force() {
    let budget = Budget::default();
    for seed in 0..80 {
        let (graph, [ends, _]) = instance(seed, 2 + seed as u32 % 2);
        let lengths = lengths(&graph, ends);
        let length = |path: Option<Path>| path.map(|path| checked(&graph, &path, ends, None));
        for k in 0..=8 {
            let search = ColourCoding::new(1e-6, seed).unwrap();
            let exact = search.path(&graph, ends.0, ends.1, k, &budget).unwrap();
            assert_eq!(length(exact), lengths.get(&k).copied(), "seed {seed}, k {k}");
            let short = acyclic_path_at_most(&graph, ends.0, ends.1, k, &budget).unwrap();
            assert_eq!(length(short), lengths.range(..=k).next().copied(), "seed {seed}, k {k}");
            let long = acyclic_path_at_least(&graph, ends.0, ends.1, k, &budget).unwrap();
            assert_eq!(length(long), lengths.range(k..).next().copied(), "seed {seed}, k {k}");
        }
    }
}

fn chain(length: usize) -> (CompactGraph, Ends) {
    let graph = build(&(0..length).map(|i| (i.to_string(), "a", (i + 1).to_string())).collect());
    let ends = (graph.node("0").unwrap(), graph.node(&length.to_string()).unwrap());
    (graph, ends)
}

#[test]
fn colour_coding_misses_as_often_as_stated() {
    let (graph, (s, t)) = chain(7);
    let misses = (0..2000).filter(|&seed| {
        let search = ColourCoding::new(0.2, seed).unwrap();
        search.path(&graph, s, t, 7, &Budget::default()).unwrap().is_none()
    });
    // A single path is the worst case: 400 are expected, with a deviation of 18.
    assert!((330..460).contains(&misses.count()));
}

#[test]
fn bad_input_is_refused() {
    for probability in [0.0, 1.0, -0.5, f64::NAN] {
        assert!(ColourCoding::new(probability, 0).is_err());
    }
    let (search, budget) = (ColourCoding::new(0.01, 0).unwrap(), Budget::default());
    let (graph, (s, t)) = chain(24);
    assert!(matches!(search.path(&graph, s, t, 25, &budget), Err(Exhausted::Size { .. })));
    let small = Budget::default().with_memory_limit(1 << 20);
    assert!(matches!(search.path(&graph, s, t, 24, &small), Err(Exhausted::Memory { .. })));

    let spokes = (0..2000).map(|i| i.to_string());
    let wide = spokes.flat_map(|i| [("s".into(), "a", i.clone()), (i, "a", "t".into())]);
    let wide = build(&wide.collect());
    let found = search.path(&wide, wide.node("s").unwrap(), wide.node("t").unwrap(), 24, &budget);
    assert!(matches!(found, Err(Exhausted::Size { limit: 1024, .. })));

    let absent = NodeId::new(99);
    let pair = DisjointPaths::new((s, t), Lengths::ANY, (absent, absent));
    assert_eq!(search.path(&graph, s, absent, 3, &budget), Ok(None));
    assert_eq!(acyclic_path_at_most(&graph, absent, absent, 3, &budget), Ok(None));
    assert_eq!(pair.find(&graph, &budget), Ok(None));
    budget.cancel();
    assert_eq!(search.path(&graph, s, t, 24, &budget), Err(Exhausted::Cancelled));
    assert_eq!(pair.find(&graph, &budget), Err(Exhausted::Cancelled));
}

/// Whether there are disjoint paths, after checking those that are found.
fn has_pair(
    graph: &CompactGraph,
    ends: [Ends; 2],
    lengths: Lengths,
    coloured: bool,
    budget: &Budget,
) -> bool {
    let [a, b] = ["a", "b"].map(|name| graph.label(name).filter(|_| coloured));
    let plain = DisjointPaths::new(ends[0], lengths, ends[1]);
    let search = a.zip(b).map_or(plain, |(a, b)| plain.labels(a, b));
    let Some((first, second)) = search.find(graph, budget).unwrap() else { return false };
    assert!(lengths.contains(checked(graph, &first, ends[0], a) as u64));
    checked(graph, &second, ends[1], b);
    assert!(first.nodes().all(|node| second.nodes().all(|other| other != node)));
    true
}

#[test]
fn disjoint_paths_match_brute_force() {
    let (mut found, mut collided) = (0, 0);
    for seed in 0..400 {
        let coloured = seed % 2 == 0;
        let (graph, ends) = instance(seed, if coloured { 5 } else { 3 });
        let [a, b] = ["a", "b"].map(|name| graph.label(name).filter(|_| coloured));
        let (firsts, seconds) = (node_sets(&graph, ends[0], a), node_sets(&graph, ends[1], b));
        let length = |set: &u32| u64::from(set.count_ones()) - 1;
        let free = firsts.iter().filter(|&first| seconds.iter().any(|second| first & second == 0));
        let free: BTreeSet<u64> = free.map(length).collect();
        for k in (0..12).chain([u64::MAX]) {
            for lengths in [Lengths::exactly(k), Lengths::ANY.at_most(k)] {
                let expected = free.iter().any(|&length| lengths.contains(length));
                let answer = has_pair(&graph, ends, lengths, coloured, &Budget::default());
                assert_eq!(answer, expected, "seed {seed}, {lengths:?}");
                let each =
                    !seconds.is_empty() && firsts.iter().any(|s| lengths.contains(length(s)));
                found += usize::from(expected);
                collided += usize::from(each && !expected);
            }
        }
    }
    assert!(found > 1000 && collided > 500, "{found}, {collided}");
}

/// The instance of Martens and Trautner's Theorem 10 for a triangle among `n` nodes. Its first path
/// has 24 edges. Each `b` edge is drawn out to `stretch` edges, which Theorem 11 does to keep the
/// first path off them.
fn triangle_instance(
    n: usize,
    adjacent: &BTreeSet<(usize, usize)>,
    stretch: usize,
) -> CompactGraph {
    let u = |row: usize, column: usize, i: usize| format!("u{row}.{column}.{i}");
    let v = |row: usize, column: usize, i: usize| format!("v{row}.{column}.{i}");
    let (mut a, mut b) = (Vec::new(), Vec::new());
    for row in 1..=3 {
        let (entry, exit) = (format!("r{row}"), format!("r{}", row + 1));
        b.extend([(entry.clone(), u(row, 1, 1)), (entry, v(row, 2, 1))]);
        b.extend([(u(row, n - 1, 4), exit.clone()), (v(row, n, 4), exit)]);
        for x in 1..=n {
            a.extend((1..=4).map(|i| (u(row, x, i), v(row, x, i))));
            b.extend((1..4).map(|i| (u(row, x, i), u(row, x, i + 1))));
            b.extend((1..4).map(|i| (v(row, x, i), v(row, x, i + 1))));
            if x < n {
                b.extend([(u(row, x, 4), u(row, x + 1, 1)), (v(row, x, 4), v(row, x + 1, 1))]);
            }
            b.extend((x + 2 <= n).then(|| (u(row, x, 4), v(row, x + 2, 1))));
            a.push((format!("c{row}"), u(row, x, row + 1)));
            a.push((v(row, x, 4), format!("c{}", row + 1)));
            for later in row + 1..=3 {
                let control = format!("c{row}.{later}");
                a.extend([(v(row, x, later), control.clone()), (control, u(later, x, row))]);
                let neighbours = (1..=n).filter(|&y| adjacent.contains(&(x.min(y), x.max(y))));
                a.extend(neighbours.map(|y| (v(later, x, row), u(row, y, later + 1))));
            }
        }
    }
    let mut edges: Edges = a.into_iter().map(|(from, to)| (from, "a", to)).collect();
    for (number, (mut from, to)) in b.into_iter().enumerate() {
        for next in (1..stretch).map(|i| format!("b{number}.{i}")).chain([to]) {
            edges.push((std::mem::replace(&mut from, next.clone()), "b", next));
        }
    }
    build(&edges)
}

#[test]
fn disjoint_paths_find_triangles() {
    let mut answers = BTreeSet::new();
    for seed in 0..8 {
        let (n, mut random) = (8, ChaCha8Rng::seed_from_u64(seed));
        let pairs = (1..=n).flat_map(|x| (x + 1..=n).map(move |y| (x, y)));
        let adjacent: BTreeSet<_> = pairs.filter(|_| random.random_bool(0.3)).collect();
        let closes =
            |&(x, y): &_| (1..=n).any(|z| adjacent.contains(&(x, z)) && adjacent.contains(&(y, z)));
        let expected = adjacent.iter().any(closes);
        answers.insert(expected);
        for (stretch, lengths) in [(1, Lengths::exactly(24)), (24, Lengths::ANY.at_most(24))] {
            let (graph, budget) = (triangle_instance(n, &adjacent, stretch), Budget::default());
            let node = |name| graph.node(name).unwrap();
            let ends = [(node("c1"), node("c4")), (node("r1"), node("r4"))];
            assert_eq!(
                has_pair(&graph, ends, lengths, stretch == 1, &budget),
                expected,
                "seed {seed}"
            );
            assert!(budget.steps() < 20_000_000, "{} steps", budget.steps());
        }
    }
    assert_eq!(answers.len(), 2);
}

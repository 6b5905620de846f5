//! The compact graph against a plain list of edges.

use std::collections::{BTreeMap, BTreeSet};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

/// Skewed, so that it has hubs, parallel edges, and both frequent and rare labels. The label `up`
/// has at most one edge from each node.
fn random_edges(rng: &mut ChaCha8Rng, [nodes, labels, edges]: [u32; 3]) -> Vec<[String; 3]> {
    let mut pick = |prefix: &str, count: u32| {
        let bound = (count >> rng.random_range(0..16u32).saturating_sub(4)).max(1);
        format!("{prefix}{}", rng.random_range(0..bound))
    };
    let mut list: Vec<_> =
        (0..edges).map(|_| [pick("n", nodes), pick("l", labels), pick("n", nodes)]).collect();
    list.extend((0..nodes / 2).map(|n| [format!("n{}", 2 * n), "up".into(), pick("n", nodes)]));
    list
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items
}

/// `lists` has each node's edges in `direction`, sorted.
fn compare(
    graph: &CompactGraph,
    direction: Direction,
    lists: &[Vec<(LabelId, NodeId)>],
    rng: &mut ChaCha8Rng,
) {
    let mut by_label = BTreeMap::<LabelId, Vec<NodeId>>::new();
    for (node, list) in (0..).map(NodeId::new).zip(lists) {
        assert_eq!(&sorted(graph.edges(node, direction)), list);
        for group in list.chunk_by(|a, b| a.0 == b.0) {
            assert!(graph.neighbours(node, group[0].0, direction).eq(group.iter().map(|e| e.1)));
        }
        list.iter().for_each(|edge| by_label.entry(edge.0).or_default().push(node));
    }
    assert_eq!(by_label.len(), graph.label_count());
    for (&label, nodes) in &mut by_label {
        let stats = graph.label_stats(label).unwrap();
        assert_eq!(stats.edges(), nodes.len());
        nodes.dedup();
        assert_eq!(stats.nodes(direction), nodes.len());
        assert_eq!(&graph.nodes_with(label, direction).collect::<Vec<_>>(), nodes);
    }

    let kept = NodeId::new(u32::MAX);
    for size in [0, 1, 2, 3, 4, 127, 128, 129, 1024].repeat(12) {
        // The first node is a hub.
        let mut nodes: Vec<_> =
            (0..size).map(|_| NodeId::new(rng.random_range(0..lists.len() as u32))).collect();
        nodes.extend(rng.random_bool(0.3).then_some(NodeId::new(0)));
        let edges: Vec<_> = nodes.iter().flat_map(|node| &lists[node.index()]).collect();
        let mut label = || match rng.random_range(0..4) {
            0 => LabelId::new(graph.label_count() as u32 - 1),
            1 | 2 if !edges.is_empty() => edges[rng.random_range(0..edges.len())].0,
            _ => LabelId::new(rng.random_range(0..graph.label_count() as u32)),
        };
        let expected = |wanted: &dyn Fn(&LabelId) -> bool| {
            sorted(edges.iter().filter(|edge| wanted(&edge.0)).map(|edge| edge.1))
        };
        let one = label();
        let mut out = vec![kept];
        graph.expand(&nodes, one, direction, &mut out);
        assert_eq!((out.remove(0), sorted(out)), (kept, expected(&|&label| label == one)));
        let singly = nodes.iter().flat_map(|&node| graph.neighbours(node, one, direction));
        assert_eq!(sorted(singly), expected(&|&label| label == one));
        for count in [0, 1, 5] {
            let except = sorted((0..count).map(|_| label()));
            let mut out = vec![kept];
            graph.expand_except(&nodes, &except, direction, &mut out);
            assert_eq!((out.remove(0), sorted(out)), (kept, expected(&|l| !except.contains(l))));
        }
    }
}

fn array_bytes(graph: &CompactGraph) -> usize {
    let side = |Side { relations, rare }: &Side| {
        let words = |r: &Relation| 2 * r.ranks.len() + r.offsets.len() + r.targets.len();
        relations.iter().map(words).sum::<usize>() + rare.offsets.len() + 2 * rare.labels.len()
    };
    4 * (graph.sides.iter().map(side).sum::<usize>() + graph.rare_sources.len())
        + 8 * graph.nodes.starts.len()
}

#[test]
fn agrees_with_an_edge_list() {
    let shapes = [
        [1, 1, 1],
        [5, 3, 9],
        [32, 1, 200],
        [65, 100, 3_000],
        [3_000, 4, 2_000],
        [2_000, 60, 1_500],
        [6_000, 3, 140_000],
        [20_000, 5_000, 50_000],
    ];
    for (seed, shape) in (0..).zip(shapes) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let edges = random_edges(rng, shape);
        let graph = CompactGraph::from_edges(edges.iter().map(|[s, l, t]| (s, l, t))).unwrap();
        let names: BTreeSet<&str> = edges.iter().flat_map(|[s, _, t]| [&**s, &**t]).collect();
        let ids = (0..graph.node_count() as u32).map(NodeId::new);
        assert!(ids.map(|node| graph.node_name(node)).eq(names));
        assert_eq!(graph.edge_count(), edges.len());
        assert!(array_bytes(&graph) <= 24 * edges.len() + 16 * graph.node_count() + 512);
        assert!(graph.sides[0].relations.len() <= MAX_FREQUENT);

        for (direction, near, far) in [(Direction::Forward, 0, 2), (Direction::Backward, 2, 0)] {
            let mut lists = vec![Vec::new(); graph.node_count()];
            for edge in &edges {
                let [near, far] = [near, far].map(|end| graph.node(&edge[end]).unwrap());
                lists[near.index()].push((graph.label(&edge[1]).unwrap(), far));
            }
            lists.iter_mut().for_each(|list| list.sort_unstable());
            compare(&graph, direction, &lists, rng);
        }
    }
}

#[test]
fn what_a_graph_lacks_has_no_edges() {
    for edges in [&[][..], &[("a", "b", "c")]] {
        let graph = CompactGraph::from_edges(edges.iter().copied()).unwrap();
        let (nodes, label) = ([NodeId::new(99); 9], LabelId::new(1));
        let mut out = Vec::new();
        graph.expand(&nodes, LabelId::new(0), Direction::Forward, &mut out);
        graph.expand_except(&nodes, &[], Direction::Forward, &mut out);
        out.extend(graph.neighbours(NodeId::new(0), label, Direction::Forward));
        out.extend(graph.nodes_with(label, Direction::Backward));
        assert_eq!(out, []);
        assert_eq!(
            (graph.node("b"), graph.label("a"), graph.label_stats(label)),
            (None, None, None)
        );
    }
}

#[test]
fn sorts_whichever_bits_vary() {
    let rng = &mut ChaCha8Rng::seed_from_u64(0);
    let mut scratch = Vec::new();
    for mask in [0, 1, 0xfff, 0xff_0000_ffff, 1 << 63 | 1, u64::MAX] {
        for length in [2, 3, 5_000, 255, 256] {
            let mut items: Vec<u64> = (0..length).map(|_| rng.random::<u64>() & mask).collect();
            let expected = sorted(items.clone());
            sort::sort(&mut items, &mut scratch);
            assert_eq!(items, expected);
        }
    }
}

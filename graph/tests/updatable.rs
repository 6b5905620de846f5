//! The updatable graph against a plain list of edges.

use std::collections::{BTreeMap, BTreeSet};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_graph::{Direction, Graph, NodeId, UpdatableGraph};

type Edge = [String; 3];

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.collect();
    items.sort();
    items
}

fn compare(graph: &UpdatableGraph, nodes: &BTreeMap<String, NodeId>, edges: &[Edge], labels: u32) {
    assert_eq!(graph.edge_count(), edges.len());
    assert_eq!(graph.nodes().collect::<Vec<_>>(), sorted(nodes.values().copied()));
    assert_eq!(graph.vacant_ids().len() + nodes.len(), graph.node_count());
    assert!(graph.vacant_ids().iter().all(|&id| !graph.has_node(id)));
    for (way, near, far) in [(Direction::Forward, 0, 2), (Direction::Backward, 2, 0)] {
        for (name, &node) in nodes {
            assert_eq!((graph.node(name), graph.node_name(node)), (Some(node), &name[..]));
            let found = graph.edges(node, way).map(|(label, end)| (graph.label_name(label), end));
            let own = edges.iter().filter(|edge| edge[near] == *name);
            assert_eq!(sorted(found), sorted(own.map(|edge| (&edge[1][..], nodes[&edge[far]]))));
        }
        for name in (0..labels).map(|label| label.to_string()) {
            let Some(label) = graph.label(&name) else { continue };
            let own = edges.iter().filter(|edge| edge[1] == name);
            let own = sorted(own.map(|edge| (nodes[&edge[near]], nodes[&edge[far]])));
            let from = |node| graph.neighbours(node, label, way).map(move |end| (node, end));
            assert_eq!(sorted(graph.nodes().flat_map(from)), own);
            let starts: BTreeSet<_> = own.iter().map(|edge| edge.0).collect();
            let stats = graph.label_stats(label).unwrap();
            assert_eq!((stats.edges(), stats.nodes(way)), (own.len(), starts.len()));
            assert!(sorted(graph.nodes_with(label, way)).iter().eq(&starts));
        }
    }
}

#[test]
fn random_updates_agree_with_a_list() {
    for (seed, (names, labels)) in [(1, 1), (2, 30), (4, 2), (12, 3), (40, 12)].iter().enumerate() {
        let mut random = ChaCha8Rng::seed_from_u64(seed as u64);
        let (mut graph, mut peak) = (UpdatableGraph::new(), 0);
        let (mut nodes, mut edges) = (BTreeMap::new(), Vec::<Edge>::new());
        for round in 0..1200 {
            let mut edge = [*names, *labels, *names].map(|n| random.random_range(0..n).to_string());
            let is_growing = round % 400 < 150;
            match random.random_range(0..8) {
                0 => {
                    let node = graph.add_node(&edge[0]).unwrap();
                    assert_eq!(*nodes.entry(edge[0].clone()).or_insert(node), node);
                }
                1 | 2 => {
                    let is_isolated = edges.iter().all(|e| e[0] != edge[0] && e[2] != edge[0]);
                    let goes = is_isolated && nodes.remove(&edge[0]).is_some();
                    assert_eq!(graph.remove_node(&edge[0]), goes);
                    assert_eq!(graph.node(&edge[0]), nodes.get(&edge[0]).copied());
                }
                4.. if is_growing => {
                    graph.add_edge(&edge[0], &edge[1], &edge[2]).unwrap();
                    for end in [&edge[0], &edge[2]] {
                        nodes.entry(end.clone()).or_insert(graph.node(end).unwrap());
                    }
                    edges.push(edge);
                }
                choice => {
                    if choice > 4 && !edges.is_empty() {
                        edge = edges[random.random_range(0..edges.len())].clone();
                    }
                    let gone = edges.iter().position(|e| *e == edge).map(|at| edges.remove(at));
                    assert_eq!(graph.remove_edge(&edge[0], &edge[1], &edge[2]), gone.is_some());
                }
            }
            peak = peak.max(nodes.len());
            assert_eq!(graph.node_count(), peak);
            compare(&graph, &nodes, &edges, *labels);
        }
    }
}

/// An update that read or shifted the lists of the hub would make this quadratic.
#[test]
fn a_hub_is_built_and_taken_apart() {
    let names: Vec<_> = (0..50_000).map(|number| number.to_string()).collect();
    let edges = || names.iter().flat_map(|n| [("hub", "a", &n[..]), (&n[..], &n[..], "hub")]);
    let mut graph = UpdatableGraph::from_edges(edges()).unwrap();
    assert!(edges().all(|(source, label, target)| graph.remove_edge(source, label, target)));
    assert!(names.iter().all(|name| graph.remove_node(name)));
    assert!(graph.nodes().map(|node| graph.node_name(node)).eq(["hub"]));
    assert_eq!(graph.edge_count(), 0);
}

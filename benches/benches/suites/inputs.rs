//! Generated graphs, the same on every run. Their nodes are `n0`, `n1` and so on.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_graph::{CompactGraph, NodeId};
use rpq_product::Product;

pub(crate) const SEED: u64 = 7;

/// A source, a label and a target.
pub(crate) type Edge = [String; 3];

fn edge(source: u32, label: &str, target: u32) -> Edge {
    [format!("n{source}"), label.into(), format!("n{target}")]
}

/// For each node and label, `degree` edges to uniformly drawn nodes.
pub(crate) fn random(nodes: u32, labels: &[&str], degree: u32) -> Vec<Edge> {
    let mut rng = ChaCha8Rng::seed_from_u64(SEED);
    let mut edges = Vec::new();
    for _ in 0..degree {
        for source in 0..nodes {
            edges.extend(labels.iter().map(|l| edge(source, l, rng.random_range(0..nodes))));
        }
    }
    edges
}

/// A hierarchy: each node but `n0` has an `a` edge to an earlier node, and every fourth a `b` edge.
pub(crate) fn hierarchy(nodes: u32) -> Vec<Edge> {
    let mut rng = ChaCha8Rng::seed_from_u64(SEED);
    let children = (1..nodes).map(|node| (node, "a"));
    let children = children.chain((1..nodes).step_by(4).map(|node| (node, "b")));
    children.map(|(node, label)| edge(node, label, rng.random_range(0..node))).collect()
}

pub(crate) fn triples(edges: &[Edge]) -> impl Iterator<Item = (&str, &str, &str)> {
    edges.iter().map(|[source, label, target]| (&**source, &**label, &**target))
}

pub(crate) fn compact(edges: &[Edge]) -> CompactGraph {
    CompactGraph::from_edges(triples(edges)).unwrap()
}

pub(crate) fn node(graph: &CompactGraph, number: u32) -> NodeId {
    graph.node(&format!("n{number}")).unwrap()
}

pub(crate) fn product<'g>(graph: &'g CompactGraph, expression: &str) -> Product<'g, CompactGraph> {
    Product::new(graph, &expression.parse().unwrap()).unwrap()
}

//! A graph as nothing but its edges.

use rpq_graph::CompactGraph;

/// A labelled multigraph on the nodes `0..node_count`, each of which has an edge.
#[derive(Clone, Debug)]
pub struct EdgeList {
    node_count: usize,
    edges: Vec<(u32, String, u32)>,
}

impl EdgeList {
    /// The graph of these `(source, label, target)` edges.
    ///
    /// # Panics
    ///
    /// If a number below the largest node is on no edge: a file of edges cannot hold such a node.
    pub fn new(edges: impl IntoIterator<Item = (u32, impl Into<String>, u32)>) -> Self {
        let edges: Vec<_> = edges.into_iter().map(|(s, label, t)| (s, label.into(), t)).collect();
        let mut nodes: Vec<u32> = edges.iter().flat_map(|edge| [edge.0, edge.2]).collect();
        nodes.sort_unstable();
        nodes.dedup();
        assert!(nodes.iter().copied().eq(0..nodes.len() as u32), "a node has no edge");
        Self { node_count: nodes.len(), edges }
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.node_count
    }

    /// Each edge as `(source, label, target)`.
    pub fn edges(&self) -> impl Iterator<Item = (u32, &str, u32)> {
        self.edges.iter().map(|(source, label, target)| (*source, &**label, *target))
    }

    /// A node's name. Names sort as the numbers do.
    pub fn node_name(node: u32) -> String {
        format!("n{node:010}")
    }

    /// The same graph, in which a node's id is its number here.
    pub fn to_compact(&self) -> CompactGraph {
        let named = |(s, label, t)| (Self::node_name(s), String::from(label), Self::node_name(t));
        CompactGraph::from_edges(self.edges().map(named))
            .expect("a test graph is within the limits")
    }
}

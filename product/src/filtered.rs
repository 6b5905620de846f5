//! A graph without the edges that a closure refuses.

use std::fmt;

use rpq_graph::{Direction, Graph, LabelId, NodeId};

use crate::Edge;

/// The edges of a graph for which a closure is true. It has the same nodes and labels.
///
/// Nothing is stored: each look at a node's edges sorts them and asks the closure, which must always give the same
/// answer for an edge. Parallel edges that remain are numbered anew, and [`original`](Self::original) undoes that.
///
/// ```
/// use rpq_product::graph::{CompactGraph, Direction, Graph};
/// use rpq_product::{Edge, Filtered};
///
/// let graph = CompactGraph::from_edges([("ann", "pays", "bob"); 3])?;
/// let amounts = [5, 200, 7];
/// let large = Filtered::new(&graph, |edge: Edge| amounts[edge.copy as usize] > 100);
///
/// let source = graph.node("ann").unwrap();
/// let edges: Vec<_> = large.edges(source, Direction::Forward).collect();
/// let [(label, target)] = edges[..] else { panic!("one payment is large") };
/// assert_eq!(large.original(Edge { source, label, target, copy: 0 }).unwrap().copy, 1);
/// # Ok::<(), rpq_product::graph::Error>(())
/// ```
pub struct Filtered<'g, G, F> {
    graph: &'g G,
    keeps: F,
}

impl<G, F> fmt::Debug for Filtered<'_, G, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Filtered").finish_non_exhaustive()
    }
}

impl<'g, G: Graph, F: Fn(Edge) -> bool + Sync> Filtered<'g, G, F> {
    /// The edges of `graph` that the closure `keeps`.
    pub fn new(graph: &'g G, keeps: F) -> Self {
        Self { graph, keeps }
    }

    /// What an edge of this view is in the whole graph, or `None` if the view has no such edge.
    pub fn original(&self, edge: Edge) -> Option<Edge> {
        let ends = self.graph.neighbours(edge.source, edge.label, Direction::Forward);
        let copies = (0..).zip(ends.filter(|&end| end == edge.target));
        let copies = copies.map(|(copy, _)| Edge { copy, ..edge });
        copies.filter(|&copy| (self.keeps)(copy)).nth(edge.copy as usize)
    }

    fn kept(
        &self,
        node: NodeId,
        direction: Direction,
        edges: impl Iterator<Item = (LabelId, NodeId)>,
    ) -> Vec<(LabelId, NodeId)> {
        let (mut edges, mut before, mut copy) = (Vec::from_iter(edges), None, 0);
        edges.sort_unstable();
        edges.retain(|&(label, far)| {
            copy = if before.replace((label, far)) == Some((label, far)) { copy + 1 } else { 0 };
            let (source, target) =
                if direction == Direction::Forward { (node, far) } else { (far, node) };
            (self.keeps)(Edge { source, label, target, copy })
        });
        edges
    }
}

impl<G: Graph, F: Fn(Edge) -> bool + Sync> Graph for Filtered<'_, G, F> {
    fn node_count(&self) -> usize {
        self.graph.node_count()
    }

    fn vacant_ids(&self) -> &[NodeId] {
        self.graph.vacant_ids()
    }

    fn has_node(&self, node: NodeId) -> bool {
        self.graph.has_node(node)
    }

    fn label(&self, name: &str) -> Option<LabelId> {
        self.graph.label(name)
    }

    fn edges(&self, node: NodeId, direction: Direction) -> impl Iterator<Item = (LabelId, NodeId)> {
        self.kept(node, direction, self.graph.edges(node, direction)).into_iter()
    }

    fn neighbours(
        &self,
        node: NodeId,
        label: LabelId,
        direction: Direction,
    ) -> impl Iterator<Item = NodeId> {
        let edges = self.graph.neighbours(node, label, direction).map(|far| (label, far));
        self.kept(node, direction, edges).into_iter().map(|edge| edge.1)
    }

    fn nodes_with(&self, label: LabelId, direction: Direction) -> impl Iterator<Item = NodeId> {
        let has_edge =
            move |&node: &NodeId| self.neighbours(node, label, direction).next().is_some();
        self.graph.nodes_with(label, direction).filter(has_edge)
    }
}

//! Queries on a `petgraph` graph where it stands.

use std::collections::HashMap;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::{Direction, Graph, LabelId, NodeId};

/// A borrowed [`DiGraph`] whose edge weights are the labels.
///
/// A [`NodeId`] has the number of its [`NodeIndex`]. The edges stay in the `DiGraph`; the view
/// adds only a label id for each, so that a search compares numbers and not text.
///
/// ```
/// use petgraph::graph::DiGraph;
/// use rpq_graph::{Direction, Graph, NodeId, PetgraphView};
///
/// let graph = DiGraph::<(), &str>::from_edges([(0, 1, "knows"), (0, 2, "pays")]);
/// let view = PetgraphView::new(&graph);
/// let pays = view.label("pays").unwrap();
/// assert!(view.neighbours(NodeId::new(0), pays, Direction::Forward).eq([NodeId::new(2)]));
/// ```
#[derive(Debug)]
pub struct PetgraphView<'g, N, E> {
    graph: &'g DiGraph<N, E>,
    labels: HashMap<&'g str, LabelId>,
    edge_labels: Vec<LabelId>,
}

impl<'g, N, E: AsRef<str>> PetgraphView<'g, N, E> {
    /// Numbers the labels in order of first use, in one pass over the edges.
    pub fn new(graph: &'g DiGraph<N, E>) -> Self {
        let mut labels = HashMap::new();
        let edge_labels = graph
            .edge_weights()
            .map(|weight| {
                let unused = LabelId::new(labels.len() as u32);
                *labels.entry(weight.as_ref()).or_insert(unused)
            })
            .collect();
        Self { graph, labels, edge_labels }
    }
}

impl<N: Sync, E: Sync> Graph for PetgraphView<'_, N, E> {
    fn node_count(&self) -> usize {
        self.graph.node_count()
    }

    fn label(&self, name: &str) -> Option<LabelId> {
        self.labels.get(name).copied()
    }

    fn edges(&self, node: NodeId, direction: Direction) -> impl Iterator<Item = (LabelId, NodeId)> {
        let way = match direction {
            Direction::Forward => petgraph::Outgoing,
            Direction::Backward => petgraph::Incoming,
        };
        self.graph.edges_directed(NodeIndex::new(node.index()), way).map(move |edge| {
            let far = match direction {
                Direction::Forward => edge.target(),
                Direction::Backward => edge.source(),
            };
            (self.edge_labels[edge.id().index()], NodeId::new(far.index() as u32))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loops_and_parallel_edges_are_listed_once_each_way() {
        let edges = [(0, 1, "a"), (0, 1, "a"), (1, 1, "b"), (2, 1, "b")];
        let graph = DiGraph::<(), &str>::from_edges(edges);
        let view = PetgraphView::new(&graph);
        let around = |direction| {
            let mut edges: Vec<_> = view.edges(NodeId::new(1), direction).collect();
            edges.sort_unstable();
            edges
        };
        let edge = |label, node| (view.label(label).unwrap(), NodeId::new(node));
        assert_eq!(around(Direction::Forward), [edge("b", 1)]);
        let incoming = [edge("a", 0), edge("a", 0), edge("b", 1), edge("b", 2)];
        assert_eq!(around(Direction::Backward), incoming);
        assert_eq!(view.label("c"), None);
    }
}

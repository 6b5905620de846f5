//! What an algorithm needs of a graph.

use std::ops::Range;

use crate::{Direction, LabelId, NodeId};

/// A directed multigraph with labelled edges.
///
/// Three methods are required. The others follow from them, and exist so that a graph can answer
/// faster from its own layout.
///
/// Parallel edges differ in nothing but their number, so a neighbour is listed once for each edge,
/// and an edge's identity is its ends, its label and which of the copies it is.
pub trait Graph: Sync {
    /// The number of node ids, which are `0..node_count`. Each is a node, unless it is
    /// [vacant](Self::vacant_ids).
    fn node_count(&self) -> usize;

    /// The ids that removed nodes have left unused, in any order. Such an id has no edge, and does
    /// not match even the empty path.
    fn vacant_ids(&self) -> &[NodeId] {
        &[]
    }

    /// Whether `node` is a node of the graph: in range, and not [vacant](Self::vacant_ids).
    fn has_node(&self, node: NodeId) -> bool {
        node.index() < self.node_count() && !self.vacant_ids().contains(&node)
    }

    /// The label of this name, if the graph knows it.
    fn label(&self, name: &str) -> Option<LabelId>;

    /// The label and far end of each edge that can be followed from `node` in `direction`, in any
    /// order.
    fn edges(&self, node: NodeId, direction: Direction) -> impl Iterator<Item = (LabelId, NodeId)>;

    /// The far end of each edge with `label`, in any order.
    fn neighbours(
        &self,
        node: NodeId,
        label: LabelId,
        direction: Direction,
    ) -> impl Iterator<Item = NodeId> {
        self.edges(node, direction).filter(move |edge| edge.0 == label).map(|edge| edge.1)
    }

    /// Appends the [neighbours](Self::neighbours) of all `nodes` to `out`, in any order.
    fn expand(
        &self,
        nodes: &[NodeId],
        label: LabelId,
        direction: Direction,
        out: &mut Vec<NodeId>,
    ) {
        for &node in nodes {
            out.extend(self.neighbours(node, label, direction));
        }
    }

    /// For a graph that keeps each node's [neighbours](Self::neighbours) together in one array: that
    /// array, with each node's part of it appended to `runs`. Any other graph appends nothing and
    /// returns `None`.
    fn neighbour_runs(
        &self,
        _nodes: &[NodeId],
        _label: LabelId,
        _direction: Direction,
        _runs: &mut Vec<Range<u32>>,
    ) -> Option<&[NodeId]> {
        None
    }

    /// Like [`expand`](Self::expand), over every label that is not in the sorted list `except`.
    fn expand_except(
        &self,
        nodes: &[NodeId],
        except: &[LabelId],
        direction: Direction,
        out: &mut Vec<NodeId>,
    ) {
        for &node in nodes {
            let edges = self.edges(node, direction);
            out.extend(edges.filter(|edge| except.binary_search(&edge.0).is_err()).map(|e| e.1));
        }
    }

    /// Each node that has a [neighbour](Self::neighbours) by `label`, once, in any order.
    fn nodes_with(&self, label: LabelId, direction: Direction) -> impl Iterator<Item = NodeId> {
        (0..self.node_count() as u32)
            .map(NodeId::new)
            .filter(move |&node| self.neighbours(node, label, direction).next().is_some())
    }

    /// How the edges with `label` are spread, if that is known without work. It guides planning
    /// and never changes an answer.
    fn label_stats(&self, _label: LabelId) -> Option<LabelStats> {
        None
    }
}

/// The size of one label's part of a graph.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LabelStats {
    edges: usize,
    sources: usize,
    targets: usize,
}

impl LabelStats {
    /// For a label with so many edges, distinct sources and distinct targets.
    pub fn new(edges: usize, sources: usize, targets: usize) -> Self {
        Self { edges, sources, targets }
    }

    /// The number of edges.
    pub fn edges(&self) -> usize {
        self.edges
    }

    /// The number of nodes from which an edge can be followed in `direction`.
    pub fn nodes(&self, direction: Direction) -> usize {
        match direction {
            Direction::Forward => self.sources,
            Direction::Backward => self.targets,
        }
    }
}

//! The immutable graph.

mod build;
mod derive;
mod layout;
mod lookup;
mod partition;
mod rows;
mod sort;
#[cfg(test)]
mod tests;
mod undirected;

use std::ops::Range;
use std::sync::Arc;

pub use derive::{Derived, Rows, Selection};
pub(crate) use layout::{LabelInfo, MAX_FREQUENT, RareEdges, Relation, Side};

use crate::buffer::Buffer;
use crate::index::Identity;
use crate::prefixes::Prefixes;
use crate::property::Columns;
use crate::{Direction, Graph, LabelId, LabelStats, Names, NodeId, Schema};

/// An immutable graph with named nodes and labels, which can be followed in both directions.
///
/// Nodes and labels are numbered in the order of their names' bytes. A node's neighbours by one
/// label are a sorted slice, found in constant time for a frequent label and by binary search among
/// the node's edges for a rare one. The graph takes at most 24 bytes an edge and 16 a node, besides
/// its names' text and a few words a label. A clone shares that memory.
#[derive(Clone, Debug)]
pub struct CompactGraph {
    pub(crate) nodes: Names,
    pub(crate) labels: Names,
    /// The sum of `edges` over `infos`. At most `u32::MAX`.
    pub(crate) edge_count: usize,
    /// One for each label.
    pub(crate) infos: Buffer<LabelInfo>,
    /// Forward, then backward. Each holds the other's edges, turned round.
    pub(crate) sides: [Side; 2],
    /// For each rare label in turn, its distinct sources in ascending order.
    pub(crate) rare_sources: Buffer<NodeId>,
    /// Present if the names are RDF terms.
    pub(crate) rdf: Option<Arc<Prefixes>>,
    pub(crate) undirected: bool,
    pub(crate) columns: Columns,
    pub(crate) schemas: Arc<[Schema]>,
    pub(crate) identity: Identity,
}

impl CompactGraph {
    /// The number of nodes.
    #[inline]
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The number of edges, parallel ones included.
    pub fn edge_count(&self) -> usize {
        self.edge_count
    }

    /// The number of labels. Their ids are `0..label_count`.
    pub fn label_count(&self) -> usize {
        self.labels.len()
    }

    /// Whether the graph was read from RDF. Its names are then terms in canonical N-Triples syntax.
    pub fn is_rdf(&self) -> bool {
        self.rdf.is_some()
    }

    /// Whether the graph was loaded as undirected, or from an index of such a graph.
    ///
    /// Each edge is still stored once, from its source to its target. The crate `rpq` lets every step of a
    /// query on such a graph go either way. The crates below it follow an expression as it is written.
    pub fn is_undirected(&self) -> bool {
        self.undirected
    }

    /// How a [`Loader`](crate::Loader) read each of the graph's files.
    pub fn schemas(&self) -> &[Schema] {
        &self.schemas
    }

    /// The prefixes that the graph's file declared, without their colons, each with its last IRI.
    /// They ascend by name.
    pub fn prefixes(&self) -> &[(String, String)] {
        self.rdf.as_ref().map_or(&[], |prefixes| &prefixes.pairs)
    }

    /// The node of this name, if the graph has it.
    pub fn node(&self, name: &str) -> Option<NodeId> {
        self.nodes.find(name).map(NodeId::new)
    }

    /// A node's name.
    ///
    /// # Panics
    /// If the graph has no such node.
    #[inline]
    pub fn node_name(&self, node: NodeId) -> &str {
        self.nodes.get(node.get())
    }

    /// A label's name.
    ///
    /// # Panics
    /// If the graph has no such label.
    #[inline]
    pub fn label_name(&self, label: LabelId) -> &str {
        self.labels.get(label.get())
    }

    /// The names of all nodes.
    #[inline]
    pub fn node_names(&self) -> &Names {
        &self.nodes
    }

    /// The names of all labels.
    #[inline]
    pub fn label_names(&self) -> &Names {
        &self.labels
    }

    /// The [neighbours](Graph::neighbours) in ascending order, each once for every edge to it.
    #[inline(always)]
    pub fn neighbour_slice(&self, node: NodeId, label: LabelId, direction: Direction) -> &[NodeId] {
        match self.relation_of(label, direction) {
            Some(relation) => relation.neighbours(node),
            None => self.side_of(direction).rare.neighbours(node, label),
        }
    }

    #[inline]
    fn side_of(&self, direction: Direction) -> &Side {
        &self.sides[direction as usize]
    }

    /// The label's own relation, if it is frequent.
    #[inline]
    fn relation_of(&self, label: LabelId, direction: Direction) -> Option<&Relation> {
        self.side_of(direction).relations.get(self.infos.get(label.index())?.relation as usize)
    }

    /// The nodes with a rare label, in ascending order. Only its sources are stored.
    fn nodes_with_rare(&self, label: LabelId, direction: Direction) -> Vec<NodeId> {
        let Some(info) = self.infos.get(label.index()) else { return Vec::new() };
        let sources = &self.rare_sources[info.first_source as usize..][..info.sources as usize];
        if direction == Direction::Forward {
            return sources.to_vec();
        }
        let mut targets = Vec::with_capacity(info.edges as usize);
        self.expand(sources, label, Direction::Forward, &mut targets);
        sort::sort::<u32>(bytemuck::cast_slice_mut(&mut targets), &mut Vec::new());
        targets.dedup();
        targets
    }
}

impl Graph for CompactGraph {
    #[inline]
    fn node_count(&self) -> usize {
        self.nodes.len()
    }

    fn label(&self, name: &str) -> Option<LabelId> {
        self.labels.find(name).map(LabelId::new)
    }

    #[inline]
    fn edges(&self, node: NodeId, direction: Direction) -> impl Iterator<Item = (LabelId, NodeId)> {
        let side = self.side_of(direction);
        let frequent = side.relations.iter().flat_map(move |relation| {
            relation.neighbours(node).iter().map(|&target| (relation.label, target))
        });
        frequent.chain(side.rare.edges(node))
    }

    #[inline(always)]
    fn neighbours(
        &self,
        node: NodeId,
        label: LabelId,
        direction: Direction,
    ) -> impl Iterator<Item = NodeId> {
        self.neighbour_slice(node, label, direction).iter().copied()
    }

    #[inline]
    fn expand(
        &self,
        nodes: &[NodeId],
        label: LabelId,
        direction: Direction,
        out: &mut Vec<NodeId>,
    ) {
        match self.relation_of(label, direction) {
            Some(relation) => relation.expand(nodes, out),
            None => self.side_of(direction).rare.expand(nodes, label, out),
        }
    }

    #[inline(always)]
    fn neighbour_runs(
        &self,
        nodes: &[NodeId],
        label: LabelId,
        direction: Direction,
        runs: &mut Vec<Range<u32>>,
    ) -> Option<&[NodeId]> {
        Some(match self.relation_of(label, direction) {
            Some(relation) => relation.runs(nodes, runs),
            None => self.side_of(direction).rare.runs(nodes, label, runs),
        })
    }

    fn expand_except(
        &self,
        nodes: &[NodeId],
        except: &[LabelId],
        direction: Direction,
        out: &mut Vec<NodeId>,
    ) {
        let side = self.side_of(direction);
        let mut frequent_exceptions = 0;
        for relation in &side.relations {
            if except.binary_search(&relation.label).is_ok() {
                frequent_exceptions += 1;
            } else {
                relation.expand(nodes, out);
            }
        }
        if frequent_exceptions == except.len() {
            side.rare.expand_all(nodes, out);
        } else {
            side.rare.expand_except(nodes, except, out);
        }
    }

    /// The nodes come in ascending order.
    fn nodes_with(&self, label: LabelId, direction: Direction) -> impl Iterator<Item = NodeId> {
        match self.relation_of(label, direction) {
            Some(relation) => relation.present().chain(Vec::new()),
            None => lookup::Present::default().chain(self.nodes_with_rare(label, direction)),
        }
    }

    fn label_stats(&self, label: LabelId) -> Option<LabelStats> {
        let info = self.infos.get(label.index())?;
        Some(LabelStats::new(info.edges as usize, info.sources as usize, info.targets as usize))
    }
}

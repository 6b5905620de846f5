//! The arrays of a compact graph, and their invariants.
//!
//! Each edge is stored once for each direction. A *frequent* label has a [`Relation`] of its own,
//! whose cost per node is repaid by its edges. The other, *rare* labels share one [`RareEdges`].

use bytemuck::{Pod, Zeroable};

use crate::buffer::Buffer;
use crate::{LabelId, NodeId};

/// The most labels that can be frequent.
pub(crate) const MAX_FREQUENT: usize = 32;

/// What is stored about one label. Every label has at least one edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct LabelInfo {
    /// The number of edges.
    pub(crate) edges: u32,
    /// The number of distinct sources.
    pub(crate) sources: u32,
    /// The number of distinct targets.
    pub(crate) targets: u32,
    /// The label's place in [`Side::relations`], or [`Self::RARE`]. Places ascend with labels.
    pub(crate) relation: u32,
    /// Where the label's run starts in `rare_sources`: the sum of `sources` over the rare labels
    /// before it. 0 for a frequent label.
    pub(crate) first_source: u32,
}

impl LabelInfo {
    /// The `relation` of a rare label.
    pub(crate) const RARE: u32 = u32::MAX;
}

/// All edges, as followed in one direction.
#[derive(Clone, Debug, Default)]
pub(crate) struct Side {
    /// One for each frequent label, by ascending label. Both sides have the same labels.
    pub(crate) relations: Vec<Relation>,
    /// The edges of all rare labels.
    pub(crate) rare: RareEdges,
}

/// The edges of one frequent label. A node is *present* if it has such an edge.
#[derive(Clone, Debug, Default)]
pub(crate) struct Relation {
    pub(crate) label: LabelId,
    /// The number of edges in the relations before this one.
    pub(crate) first_row: usize,
    /// `node_count.div_ceil(32)` words. Bit `n % 32` of word `n / 32` says whether node `n` is
    /// present. A word's high half is the number of present nodes in the words before it.
    pub(crate) ranks: Buffer<u64>,
    /// Where each present node's run starts in `targets`, then `targets.len()`. Strictly
    /// ascending from 0.
    pub(crate) offsets: Buffer<u32>,
    /// The far ends. Each node's run is sorted, and repeats a node for parallel edges.
    pub(crate) targets: Buffer<NodeId>,
}

/// The edges of all rare labels, node by node. All three arrays are empty if no label is rare.
#[derive(Clone, Debug, Default)]
pub(crate) struct RareEdges {
    /// The number of edges with a frequent label.
    pub(crate) first_row: usize,
    /// Where each node's run starts in the other two arrays, then their length. Ascending from 0.
    pub(crate) offsets: Buffer<u32>,
    /// Each edge's label. A node's run is sorted by label, then by far end.
    pub(crate) labels: Buffer<LabelId>,
    /// Each edge's far end.
    pub(crate) targets: Buffer<NodeId>,
}

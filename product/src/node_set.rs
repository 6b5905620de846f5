//! Sets of nodes.

use rpq_graph::NodeId;

use crate::bits::{Bits, RawBits, WORD, no_bits};

/// A set of a graph's nodes, as one bit a node.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct NodeSet {
    /// A bit for each node. The rest of the last word is zero, so whole words can be read.
    bits: Bits,
    len: usize,
}

// `BitVec` clones through an iterator that masks words; this is one copy of memory.
impl Clone for NodeSet {
    fn clone(&self) -> Self {
        let mut bits = Bits::from_vec(self.bits.as_raw_slice().to_vec());
        bits.truncate(self.bits.len());
        Self { bits, len: self.len }
    }
}

impl NodeSet {
    /// The empty set, for a graph of `node_count` nodes.
    pub fn new(node_count: usize) -> Self {
        Self { bits: no_bits(node_count), len: 0 }
    }

    /// The set of all nodes.
    pub fn full(node_count: usize) -> Self {
        let mut bits = Bits::repeat(true, node_count);
        bits.set_uninitialized(false);
        Self { bits, len: node_count }
    }

    /// The set of those `nodes` that the graph has.
    pub fn from_nodes(node_count: usize, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        let mut set = Self::new(node_count);
        nodes.into_iter().for_each(|node| _ = set.insert(node));
        set
    }

    /// Adds `node`, unless the graph has no such node. Returns whether the set grew.
    #[inline]
    pub fn insert(&mut self, node: NodeId) -> bool {
        if node.index() >= self.bits.len() {
            return false;
        }
        let fresh = self.bits.as_raw_mut_slice().set_bit(node.index());
        self.len += usize::from(fresh);
        fresh
    }

    /// Removes `node`. Returns whether it was there.
    #[inline]
    pub fn remove(&mut self, node: NodeId) -> bool {
        let present = self.contains(node);
        if present {
            self.bits.as_raw_mut_slice().flip_bit(node.index());
            self.len -= 1;
        }
        present
    }

    /// Whether `node` is in the set.
    #[inline]
    pub fn contains(&self, node: NodeId) -> bool {
        node.index() < self.bits.len() && self.bits.as_raw_slice().has_bit(node.index())
    }

    /// Keeps only the nodes that are in `other` too.
    pub fn intersect_with(&mut self, other: &Self) {
        let theirs = other.bits.as_raw_slice().iter().chain(std::iter::repeat(&0));
        self.bits
            .as_raw_mut_slice()
            .iter_mut()
            .zip(theirs)
            .for_each(|(ours, theirs)| *ours &= theirs);
        self.len = self.bits.count_ones();
    }

    /// The number of nodes in the set.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether the set has no node.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The nodes, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.bits.as_raw_slice().iter().enumerate().flat_map(|(index, &word)| {
            let mut rest = word;
            std::iter::from_fn(move || {
                let bit = (rest != 0).then(|| rest.trailing_zeros())?;
                rest &= rest - 1;
                Some(NodeId::new((index * WORD) as u32 + bit))
            })
        })
    }

    /// The nodes, in ascending order.
    pub fn to_vec(&self) -> Vec<NodeId> {
        let mut nodes = Vec::with_capacity(self.len);
        for (index, &word) in self.bits.as_raw_slice().iter().enumerate() {
            let mut rest = word;
            nodes.extend((0..word.count_ones()).map(|_| {
                let bit = rest.trailing_zeros();
                rest &= rest - 1;
                NodeId::new((index * WORD) as u32 + bit)
            }));
        }
        nodes
    }
}

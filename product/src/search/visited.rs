//! The nodes that a search has visited in one class of states.

use hashbrown::HashSet;
use rpq_graph::NodeId;

use crate::bits::{Bits, RawBits, no_bits};

/// A list of distinct nodes. It starts with a hash set if bits for every class would be too many.
#[derive(Debug, Default)]
pub(super) struct Visited {
    pub(super) nodes: Vec<NodeId>,
    /// Holds the nodes as long as there are no `bits`.
    sparse: HashSet<NodeId>,
    bits: Bits,
}

/// How the lists of one search may grow.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Room {
    pub(super) node_count: usize,
    /// How many nodes a list may hold before it gets bits.
    pub(super) sparse_limit: usize,
    /// A list longer than this reserves room for every node.
    pub(super) reserve_from: usize,
}

impl Visited {
    /// Takes time in proportion to the number of nodes in the list.
    pub(super) fn clear(&mut self) {
        if !self.sparse.is_empty() {
            self.sparse = HashSet::with_capacity(self.sparse.len());
        }
        let words = self.bits.as_raw_mut_slice();
        if self.nodes.len() >= words.len() / 8 {
            words.fill(0);
        } else {
            self.nodes.iter().for_each(|node| words.clear_word_of(node.index()));
        }
        self.nodes.clear();
    }

    #[inline]
    pub(super) fn contains(&self, node: NodeId) -> bool {
        if node.index() < self.bits.len() {
            self.bits.as_raw_slice().has_bit(node.index())
        } else {
            self.sparse.contains(&node)
        }
    }

    /// Drops from `arrivals` what was visited before, and appends the rest.
    #[inline]
    pub(super) fn admit(&mut self, arrivals: &mut Vec<NodeId>, room: Room) {
        if self.bits.is_empty() && self.nodes.len() + arrivals.len() > room.sparse_limit {
            self.bits = no_bits(room.node_count);
            let words = self.bits.as_raw_mut_slice();
            self.nodes.iter().for_each(|node| _ = words.set_bit(node.index()));
            self.sparse = HashSet::new();
        }
        if self.bits.is_empty() {
            arrivals.retain(|&node| self.sparse.insert(node));
        } else {
            let kept = mark_new(arrivals, self.bits.as_raw_mut_slice());
            arrivals.truncate(kept);
        }
        if self.nodes.len() + arrivals.len() > self.nodes.capacity().max(room.reserve_from) {
            // Room that is not used costs nothing, while each doubling would touch fresh pages.
            self.nodes.reserve_exact(room.node_count - self.nodes.len());
        }
        match arrivals[..] {
            [only] => self.nodes.push(only),
            _ => self.nodes.extend_from_slice(arrivals),
        }
    }
}

/// Sets the bits of `nodes`, moves those that were not set to the front, and returns their number.
///
/// Where a node goes depends on the bits read before it. Some processors hold back every later read
/// until that is known, so the reads of a block all come first.
#[inline]
fn mark_new(nodes: &mut [NodeId], bits: &mut [usize]) -> usize {
    let mut kept = 0;
    for first in (0..nodes.len()).step_by(64) {
        let block = &nodes[first..nodes.len().min(first + 64)];
        let is_new = |node: &NodeId| u64::from(!bits.has_bit(node.index()));
        let mut new = block.iter().rev().fold(0, |new, node| new << 1 | is_new(node));
        while new != 0 {
            let node = nodes[first + new.trailing_zeros() as usize];
            if bits.set_bit(node.index()) {
                nodes[kept] = node;
                kept += 1;
            }
            new &= new - 1;
        }
    }
    kept
}

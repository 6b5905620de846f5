//! A hash of a graph's content.
//!
//! Other files store it to name their graph, so this function must never change. It is a sum of one
//! term for each name and each edge, which no layout or order can affect. An edge's term uses ids,
//! which the names fix: an id is a name's place in byte order.

use rayon::prelude::*;

use crate::{CompactGraph, Direction, Graph, NodeId};

const NODE: u64 = 1 << 32;
const LABEL: u64 = 2 << 32;
const EDGE: u64 = 3 << 32;

/// The number of nodes and edges from which threads pay.
const PARALLEL_FROM: usize = 1 << 16;

impl CompactGraph {
    /// A hash of the names and the multiset of edges, the same in every version of this library
    /// and on every machine. It tells graphs apart, but does not resist forgery.
    ///
    /// An index stores it. For any other graph the first call takes linear time.
    pub fn fingerprint(&self) -> u64 {
        // Not computed under the cell's lock: a thread that waits for the pool may run another
        // task that asks for the fingerprint.
        let known = &self.identity.fingerprint;
        let value = known.get().copied().unwrap_or_else(|| self.compute_fingerprint());
        *known.get_or_init(|| value)
    }

    pub(super) fn compute_fingerprint(&self) -> u64 {
        let label_term = |id| name_term(LABEL, id, self.labels.bytes(id));
        let node_terms = |id| {
            let edges = self.edges(NodeId::new(id), Direction::Forward);
            let terms = edges.map(|(label, target)| edge_term(id, label.get(), target.get()));
            terms.fold(name_term(NODE, id, self.nodes.bytes(id)), u64::wrapping_add)
        };
        let ids = 0..self.nodes.len() as u32;
        let sum = if ids.len() + self.edge_count < PARALLEL_FROM {
            ids.map(node_terms).fold(0, u64::wrapping_add)
        } else {
            ids.into_par_iter().map(node_terms).reduce(|| 0, u64::wrapping_add)
        };
        (0..self.labels.len() as u32).map(label_term).fold(sum, u64::wrapping_add)
    }
}

fn name_term(kind: u64, id: u32, name: &[u8]) -> u64 {
    let start = mix(mix(kind | u64::from(id)) ^ name.len() as u64);
    let (words, rest) = name.as_chunks::<8>();
    let hash = words.iter().fold(start, |hash, &word| mix(hash ^ u64::from_le_bytes(word)));
    mix(hash ^ rest.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)))
}

fn edge_term(source: u32, label: u32, target: u32) -> u64 {
    mix(mix(mix(EDGE | u64::from(label)) ^ u64::from(source)) ^ u64::from(target))
}

/// One step of SplitMix64: a bijection in which every bit affects all others.
fn mix(word: u64) -> u64 {
    let word = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

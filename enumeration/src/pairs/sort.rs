//! Sorting distinct nodes in linear time where they are dense.

use rpq_graph::NodeId;

#[derive(Default)]
pub(super) struct NodeSorter {
    /// All zero between calls.
    bits: Vec<u64>,
}

impl NodeSorter {
    /// Sorts `nodes`, which must be distinct.
    pub(super) fn sort(&mut self, nodes: &mut [NodeId]) {
        let words = nodes.iter().max().map_or(0, |last| last.index() / 64 + 1);
        if nodes.len() < 64 || nodes.len() * 8 < words {
            return nodes.sort_unstable();
        }
        self.bits.resize(words.max(self.bits.len()), 0);
        nodes.iter().for_each(|node| self.bits[node.index() / 64] |= 1 << (node.get() % 64));
        let mut at = 0;
        for (index, word) in self.bits[..words].iter_mut().enumerate() {
            while *word != 0 {
                nodes[at] = NodeId::new(index as u32 * 64 + word.trailing_zeros());
                *word &= *word - 1;
                at += 1;
            }
        }
    }
}

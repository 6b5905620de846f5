//! Sorting nodes in linear time.

use rpq_graph::NodeId;
use rpq_product::internal::{Bits, RawBits, WORD, no_bits};

/// Fewer nodes than this are sorted by comparisons, unless they are dense.
const RADIX_FROM: usize = 256;

#[derive(Debug, Default)]
pub(super) struct NodeSorter {
    /// All zero between calls.
    bits: Bits,
    spare: Vec<NodeId>,
}

impl NodeSorter {
    /// Moves the distinct `nodes` to the front in ascending order, and returns how many they are.
    #[inline]
    pub(super) fn sort(&mut self, nodes: &mut [NodeId]) -> usize {
        if nodes.is_sorted_by(|a, b| a < b) { nodes.len() } else { self.reorder(nodes) }
    }

    fn reorder(&mut self, nodes: &mut [NodeId]) -> usize {
        let (least, most) =
            nodes.iter().fold((u32::MAX, 0), |(a, b), node| (node.get().min(a), node.get().max(b)));
        let words = (most - least) as usize / WORD + 1;
        if nodes.len() >= 32 && words <= 2 * nodes.len() {
            return self.by_bits(nodes, least, words);
        }
        if nodes.len() < RADIX_FROM {
            nodes.sort_unstable();
        } else {
            self.by_digits(nodes, least, (most - least).ilog2() + 1);
        }
        let mut len = 1;
        for at in 1..nodes.len() {
            let node = nodes[at];
            nodes[len] = node;
            len += usize::from(node != nodes[len - 1]);
        }
        len
    }

    fn by_bits(&mut self, nodes: &mut [NodeId], least: u32, words: usize) -> usize {
        if self.bits.len() < WORD * words {
            self.bits = no_bits(WORD * words.next_power_of_two());
        }
        let bits = &mut self.bits.as_raw_mut_slice()[..words];
        for offset in nodes.iter().map(|node| node.get() - least) {
            bits.set_bit(offset as usize);
        }
        let mut len = 0;
        for (index, word) in bits.iter_mut().enumerate() {
            while *word != 0 {
                nodes[len] = NodeId::new(least + (index * WORD) as u32 + word.trailing_zeros());
                *word &= *word - 1;
                len += 1;
            }
        }
        len
    }

    /// A radix sort on the offsets from `least`, which have so many `bits`.
    fn by_digits(&mut self, nodes: &mut [NodeId], least: u32, bits: u32) {
        let passes = bits.div_ceil(nodes.len().ilog2().min(10) + 1);
        let width = bits.div_ceil(passes);
        self.spare.resize(nodes.len().max(self.spare.len()), NodeId::default());
        let (mut into, mut from) = (&mut self.spare[..nodes.len()], nodes);
        let mut next = [0; 1 << 11];
        let next = &mut next[..1 << width];
        for shift in (0..passes).map(|pass| pass * width) {
            let digit = |node: NodeId| ((node.get() - least) >> shift) as usize % (1 << width);
            next.fill(0);
            from.iter().for_each(|&node| next[digit(node)] += 1);
            let mut before = 0usize;
            next.iter_mut().for_each(|next| before += std::mem::replace(next, before));
            for &node in &*from {
                into[next[digit(node)]] = node;
                next[digit(node)] += 1;
            }
            (from, into) = (into, from);
        }
        if passes % 2 == 1 {
            into.copy_from_slice(from);
        }
    }
}

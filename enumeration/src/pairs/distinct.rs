//! Finding the nodes that a list of a [`Layer`] has twice.
//!
//! Each list has a stamp, and each node the stamp of the last list that had it, so nothing is cleared
//! between lists. In a large graph those stamps miss the cache. As long as repeats are rare, a small
//! table that many nodes share stands in for them: a node whose place there has another list's stamp
//! is surely new, and only the others are looked up in their list.

use rpq_graph::NodeId;

use super::layer::Layer;

/// The places in the small table.
const SHARED_STAMPS: usize = 1 << 13;

/// The small table is given up once its lookups have read this many nodes for each node of the lists.
const READS_PER_NODE: usize = 3;

/// What a lookup costs besides its list, in nodes.
const LOOKUP: usize = 64;

#[derive(Debug)]
pub(super) struct Distinct {
    node_count: usize,
    /// One for each place of the small table or, once that is given up, for each node.
    stamps: Vec<u16>,
    last_stamp: u16,
    /// How many more nodes the lookups may read, or `None` if each node has its own stamp.
    credit: Option<usize>,
    /// For each node of a layer: first how many lists begin at it, then whether it is to be kept.
    flags: Vec<u16>,
    places: Vec<usize>,
}

impl Distinct {
    /// The most lists in a layer.
    pub(super) const MOST_LISTS: usize = 1 << 11;

    pub(super) fn new(node_count: usize) -> Self {
        let credit = (node_count > 8 * SHARED_STAMPS).then_some(SHARED_STAMPS);
        let stamps = vec![0; credit.map_or(node_count, |_| SHARED_STAMPS)];
        Self { node_count, stamps, last_stamp: 0, credit, flags: Vec::new(), places: Vec::new() }
    }

    /// The number of distinct nodes that pass `wanted`, summed over the lists.
    #[inline]
    pub(super) fn count(&mut self, layer: &Layer, wanted: impl Fn(NodeId) -> bool) -> usize {
        if self.credit.is_none() || !self.flag_by_table(layer) {
            self.flag_by_node(layer);
        }
        let mut count = 0;
        for (&node, flag) in layer.nodes().iter().zip(&mut self.flags) {
            *flag &= u16::from(wanted(node));
            count += usize::from(*flag);
        }
        count
    }

    /// Keeps in each list the nodes that pass `wanted`, each once.
    #[inline]
    pub(super) fn retain(&mut self, layer: &mut Layer, wanted: impl Fn(NodeId) -> bool) {
        if self.count(layer, wanted) < layer.nodes().len() {
            layer.compact(&self.flags, &mut self.places);
        }
    }

    /// Marks in `flags` where the lists begin, and returns the first list's stamp.
    fn begin(&mut self, layer: &Layer) -> u16 {
        let lists = layer.ends().len() as u16;
        if u16::MAX - self.last_stamp <= lists {
            self.stamps.fill(0);
            self.last_stamp = 0;
        }
        self.flags.clear();
        self.flags.resize(layer.nodes().len() + 1, 0);
        layer.ends().iter().for_each(|&end| self.flags[end] += 1);
        self.last_stamp += lists;
        self.last_stamp - lists + 1
    }

    /// Flags the first of each list's equal nodes.
    fn flag_by_node(&mut self, layer: &Layer) {
        let (mut stamp, stamps) = (self.begin(layer), &mut self.stamps[..]);
        for (&node, flag) in layer.nodes().iter().zip(&mut self.flags) {
            stamp += *flag;
            *flag = u16::from(std::mem::replace(&mut stamps[node.index()], stamp) != stamp);
        }
    }

    /// The same by the small table. Returns `false` if it had to give that up.
    fn flag_by_table(&mut self, layer: &Layer) -> bool {
        let (first, nodes) = (self.begin(layer), layer.nodes());
        let mut credit = self.credit.unwrap_or(0) + READS_PER_NODE * nodes.len();
        let (mut stamp, stamps) = (first, &mut self.stamps[..SHARED_STAMPS]);
        for (at, (node, flag)) in nodes.iter().zip(&mut self.flags).enumerate() {
            stamp += std::mem::replace(flag, 1);
            if std::mem::replace(&mut stamps[node.index() % SHARED_STAMPS], stamp) == stamp {
                let start =
                    (stamp - first).checked_sub(1).map_or(0, |last| layer.ends()[last as usize]);
                let Some(left) = credit.checked_sub(LOOKUP + at - start) else {
                    (self.stamps, self.credit) = (vec![0; self.node_count], None);
                    return false;
                };
                (credit, *flag) = (left, u16::from(!nodes[start..at].contains(node)));
            }
        }
        self.credit = Some(credit);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nodes_that_share_a_stamp_are_told_apart() {
        let (mut distinct, mut layer) = (Distinct::new(1 << 20), Layer::default());
        let apart = SHARED_STAMPS as u32;
        let array = [5, 5 + apart, 5, 5 + 2 * apart, 5 + apart, 9].map(NodeId::new);
        // So many repeats use up the table's credit, and so many lists all stamps.
        let mut tables = Vec::new();
        for _ in 0..20_000 {
            assert!(layer.set_runs(&array, &[0..5, 2..2, 1..6, 5..6], usize::MAX));
            distinct.retain(&mut layer, |node| node.get() != 9);
            let lists: Vec<&[NodeId]> = layer.lists().collect();
            assert_eq!(lists, [&[array[0], array[1], array[3]], &[][..], &array[1..4], &[]]);
            tables.push(distinct.credit.is_some());
        }
        assert!(tables[0] && !tables[1000]);
    }
}

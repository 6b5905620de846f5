//! The counts that have arrived at the targets, as far as the selector wants them.

use rpq_enumeration::Count;
use rpq_graph::NodeId;
use rpq_product::internal::VertexIndex;

use super::Keep;
use super::word_map::Quota;
use crate::Total;

/// Collects counts in order of length, for each node or for all together.
#[derive(Debug, Default)]
pub(super) struct Ends {
    keep: Keep,
    by_node: bool,
    /// The lengths or the paths that each node has taken.
    taken: Quota,
    /// The nodes that take the current length.
    taking: Vec<u32>,
    /// The number of nodes that will take nothing more.
    settled: usize,
    index: VertexIndex,
    groups: Vec<(NodeId, Total)>,
    total: Total,
}

impl Ends {
    pub(super) fn reset(&mut self, keep: Keep, by_node: bool) {
        (self.keep, self.by_node, self.settled, self.total) = (keep, by_node, 0, Total::ZERO);
        self.taken.reset(keep.allowance().unwrap_or(1));
        self.taking.clear();
        self.index.clear();
        self.groups.clear();
    }

    /// Whether it matters neither where nor after how many steps a path ends.
    pub(super) fn is_plain_sum(&self) -> bool {
        !self.by_node && self.keep == Keep::All
    }

    /// Offers `node` paths of the current length. `count` must not be 0.
    #[inline]
    pub(super) fn offer(&mut self, node: NodeId, count: &Count) {
        let key = node.get().into();
        match self.keep {
            Keep::All => self.add(node, count),
            _ if self.taken.is_spent(key) => {}
            Keep::Lengths(_) => {
                self.taking.push(node.get());
                self.add(node, count);
            }
            Keep::Paths(_) => {
                let granted = self.taken.spend(key, count.to_u64().unwrap_or(u64::MAX));
                self.settled += usize::from(self.taken.is_spent(key));
                self.add(node, &granted.into());
            }
        }
    }

    /// Offers `node` infinitely many paths.
    pub(super) fn offer_endless(&mut self, node: NodeId) {
        match self.keep {
            Keep::Paths(most) => self.offer(node, &most.into()),
            Keep::All | Keep::Lengths(_) => *self.sum_at(node) = Total::Infinite,
        }
    }

    /// Ends the current length, and returns the number of nodes that will take nothing more.
    pub(super) fn close_length(&mut self) -> usize {
        if self.keep != Keep::Lengths(1) {
            self.taking.sort_unstable();
            self.taking.dedup();
        }
        for key in self.taking.drain(..).map(u64::from) {
            self.settled += usize::from(self.taken.spend(key, 1) == 1 && self.taken.is_spent(key));
        }
        self.settled
    }

    #[inline]
    fn add(&mut self, node: NodeId, count: &Count) {
        if let Total::Finite(sum) = self.sum_at(node) {
            *sum += count;
        }
    }

    #[inline]
    fn sum_at(&mut self, node: NodeId) -> &mut Total {
        if !self.by_node {
            return &mut self.total;
        }
        let (number, is_new) = self.index.insert(node.get().into());
        if is_new {
            self.groups.push((node, Total::ZERO));
        }
        &mut self.groups[number as usize].1
    }

    pub(super) fn total(&self) -> &Total {
        &self.total
    }

    pub(super) fn take_total(&mut self) -> Total {
        std::mem::take(&mut self.total)
    }

    pub(super) fn take_groups(&mut self) -> Vec<(NodeId, Total)> {
        self.groups.sort_unstable_by_key(|group| group.0);
        std::mem::take(&mut self.groups)
    }
}

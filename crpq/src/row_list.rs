//! Rows of one width in one allocation.

use rpq_graph::NodeId;

/// Rows of nodes, end to end.
pub(crate) struct RowList {
    nodes: Vec<NodeId>,
    width: usize,
    /// Rows of width zero have no nodes to be counted by.
    len: usize,
}

impl RowList {
    pub(crate) fn new(width: usize) -> Self {
        Self { nodes: Vec::new(), width, len: 0 }
    }

    #[inline]
    pub(crate) fn push(&mut self, row: impl IntoIterator<Item = NodeId>) {
        self.nodes.extend(row);
        self.len += 1;
        debug_assert_eq!(self.nodes.len(), self.len * self.width);
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The number of nodes in all rows together.
    #[inline]
    pub(crate) fn total_len(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub(crate) fn get(&self, row: usize) -> &[NodeId] {
        &self.nodes[row * self.width..][..self.width]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[NodeId]> {
        (0..self.len).map(|row| self.get(row))
    }

    pub(crate) fn clear(&mut self) {
        self.nodes.clear();
        self.len = 0;
    }

    /// Keeps the `most` smallest distinct rows, in ascending order.
    pub(crate) fn keep_smallest(&mut self, most: usize) {
        let mut rows: Vec<_> = self.iter().collect();
        rows.sort();
        rows.dedup();
        rows.truncate(most);
        (self.len, self.nodes) = (rows.len(), rows.concat());
    }
}

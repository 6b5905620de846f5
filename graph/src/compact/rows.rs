//! Numbers the edges, so that a column can hold a value for each.
//!
//! An edge's *row* is its place among all far ends in the forward direction: those of each frequent label in
//! turn, and then those of the rare labels.

use super::{CompactGraph, Side};
use crate::property::Summary;
use crate::{Direction, LabelId, NodeId};

impl Side {
    /// The side with these edges.
    pub(crate) fn new(mut relations: Vec<super::Relation>, mut rare: super::RareEdges) -> Self {
        for relation in &mut relations {
            relation.first_row = rare.first_row;
            rare.first_row += relation.targets.len();
        }
        Self { relations, rare }
    }
}

impl CompactGraph {
    /// The targets of the edges with `label` that leave `node`, and the row of the first. The others follow it.
    #[inline(always)]
    pub(crate) fn edge_rows(&self, node: NodeId, label: LabelId) -> (usize, &[NodeId]) {
        let (first_row, all, targets) = match self.relation_of(label, Direction::Forward) {
            Some(relation) => (relation.first_row, &*relation.targets, relation.neighbours(node)),
            None => {
                let rare = &self.sides[0].rare;
                (rare.first_row, &*rare.targets, rare.neighbours(node, label))
            }
        };
        // An empty slice may lie anywhere.
        let offset =
            targets.as_ptr().addr().wrapping_sub(all.as_ptr().addr()) / size_of::<NodeId>();
        (if targets.is_empty() { 0 } else { first_row + offset }, targets)
    }

    /// For the `codes` of a property of edges, a summary for each label. For those of nodes, one.
    pub(crate) fn summarise(&self, codes: &[u32], of_edges: bool) -> Vec<Summary> {
        let summary =
            |codes: &[u32]| codes.iter().fold(Summary::EMPTY, |summary, &code| summary.with(code));
        if !of_edges {
            return vec![summary(codes)];
        }
        let (Side { relations, rare }, mut summaries) =
            (&self.sides[0], vec![Summary::EMPTY; self.label_count()]);
        for relation in relations {
            summaries[relation.label.index()] =
                summary(&codes[relation.first_row..][..relation.targets.len()]);
        }
        for (label, &code) in rare.labels.iter().zip(&codes[rare.first_row..]) {
            summaries[label.index()] = summaries[label.index()].with(code);
        }
        summaries
    }
}

//! How many rows each node of a variable stands for in a count.

use std::collections::HashMap;

use rpq_enumeration::Count;
use rpq_graph::NodeId;
use rpq_product::{Budget, Exhausted};

use crate::forest::Var;

/// The variables whose nodes do not all stand for one row.
pub(crate) type Weights = HashMap<Var, NodeWeights>;

/// A number for each node.
pub(crate) struct NodeWeights {
    /// For each node, its place in `entries` from 1, or 0 if its weight is zero.
    places: Vec<u32>,
    entries: Vec<(NodeId, Count)>,
}

impl NodeWeights {
    /// The nodes of `entries` must be distinct. All others weigh zero.
    pub(crate) fn new(
        entries: Vec<(NodeId, Count)>,
        node_count: usize,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        budget.reserve(4 * node_count)?;
        let mut places = vec![0; node_count];
        entries.iter().zip(1..).for_each(|(entry, place)| places[entry.0.index()] = place);
        Ok(Self { places, entries })
    }

    #[inline]
    pub(crate) fn get(&self, node: NodeId) -> &Count {
        match self.places[node.index()] {
            0 => &Count::ZERO,
            place => &self.entries[place as usize - 1].1,
        }
    }
}

//! The strongly connected components that the variables on a cycle of atoms must share.
//!
//! Going round a cycle of atoms, a match spells a closed walk. So all its nodes lie in one component
//! of the graph of the moves that those atoms make, in that direction. Tarjan's search finds the
//! components in O(|D|). On a graph without cycles, that alone shows the answer to be empty.

use rpq_graph::{Graph, NodeId};
use rpq_product::internal::{Lists, Move, ProductParts, strong_components};
use rpq_product::{Exhausted, Meter, NodeSet, Product};

/// The component of a node that is on no closed walk.
const NONE: u32 = u32::MAX;

/// The components in which a match can lie.
pub(super) struct Components {
    of_node: Vec<u32>,
    /// Each in ascending order.
    pub(super) members: Lists<NodeId>,
}

impl Components {
    /// The components that `roots` reach by `moves`, which must all follow edges. A node on no cycle
    /// is a component only if `empty_walk` matches.
    pub(super) fn new<G: Graph>(
        product: &Product<'_, G>,
        moves: &[Move],
        roots: &[NodeId],
        empty_walk: bool,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let node_count = product.graph().node_count();
        meter.budget().reserve(16 * node_count)?;
        let (mut of_node, mut count) = (vec![NONE; node_count], 0);
        strong_components(
            node_count,
            roots.iter().map(|root| root.get()),
            |node, successors| {
                for step in moves {
                    product.follow(NodeId::new(node), step, |far| successors.push(far.get()));
                }
            },
            |members, has_cycle| {
                if has_cycle || empty_walk {
                    members.iter().for_each(|&member| of_node[member as usize] = count);
                    count += 1;
                }
            },
            meter,
        )?;
        let placed = (0..).zip(&of_node).filter(|(_, component)| **component != NONE);
        let entries = placed.map(|(node, &component)| (component as usize, NodeId::new(node)));
        let members = Lists::grouped(count as usize, entries);
        Ok(Self { of_node, members })
    }

    /// The nodes that are in some component.
    pub(super) fn nodes(&self) -> NodeSet {
        NodeSet::from_nodes(self.of_node.len(), self.members.iter().flatten().copied())
    }

    /// The nodes that share a component with `node`.
    pub(super) fn around(&self, node: NodeId) -> &[NodeId] {
        match self.of_node[node.index()] {
            NONE => &[],
            component => self.members.get(component as usize),
        }
    }
}

//! The strongly connected components that the variables on a cycle of atoms must share.
//!
//! Going round a cycle of atoms, a match spells a closed walk. So all its nodes lie in one component
//! of the graph of the moves that those atoms make, in that direction. Tarjan's search finds the
//! components in O(|D|). On a graph without cycles, that alone shows the answer to be empty.

use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Lists, Meter, Move, NodeSet, Product};

/// The component of a node that is on no closed walk.
const NONE: u32 = u32::MAX;

/// The components in which a match can lie.
pub(super) struct Components {
    of_node: Vec<u32>,
    /// Each in ascending order.
    pub(super) members: Lists<NodeId>,
}

/// A node on the path of the search.
struct Frame {
    node: NodeId,
    /// The smallest mark of an open node that it is known to reach by one or more edges.
    low: u32,
    /// Where its successors begin among those that wait.
    waiting: usize,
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
        // A mark is 0 at first, then a place among the open nodes from 1, and `NONE` at last.
        let (mut marks, mut of_node) = (vec![0u32; node_count], vec![NONE; node_count]);
        let (mut path, mut open, mut waiting) = (Vec::<Frame>::new(), Vec::new(), roots.to_vec());
        let mut count = 0;
        loop {
            let reached = if waiting.len() > path.last().map_or(0, |frame| frame.waiting)
                && let Some(node) = waiting.pop()
            {
                if marks[node.index()] == 0 {
                    open.push(node);
                    marks[node.index()] = open.len() as u32;
                    let floor = waiting.len();
                    moves.iter().for_each(|step| product.expand(&[node], step, &mut waiting));
                    meter.tick(moves.len() + waiting.len() - floor)?;
                    path.push(Frame { node, low: NONE, waiting: floor });
                    continue;
                }
                marks[node.index()]
            } else if let Some(Frame { node, low, .. }) = path.pop() {
                let mark = marks[node.index()];
                if low >= mark {
                    let kept = low == mark || empty_walk;
                    for member in open.drain(mark as usize - 1..) {
                        marks[member.index()] = NONE;
                        of_node[member.index()] = if kept { count } else { NONE };
                    }
                    count += u32::from(kept);
                    continue;
                }
                low
            } else {
                break;
            };
            if let Some(frame) = path.last_mut() {
                frame.low = frame.low.min(reached);
            }
        }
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

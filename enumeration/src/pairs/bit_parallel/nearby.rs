//! An order of the starts in which those of one sweep lie near each other in the graph.
//!
//! On a map, 512 neighbouring sources reach much the same nodes, and 512 that merely have
//! consecutive names do not. Each group is grown by a breadth-first search along the expression's
//! edges, in both directions. No node is expanded twice, so all groups take O(|D|) for each move.

use rpq_graph::{Graph, NodeId};
use rpq_product::internal::{Move, ProductParts};
use rpq_product::{Exhausted, Meter, NodeSet, Product};

use super::sweep::LANES;

/// The distinct moves of `product` that follow edges, each in both directions.
pub(in crate::pairs) fn moves_both_ways<G: Graph>(product: &Product<'_, G>) -> Vec<Move> {
    let nfa = product.nfa();
    let arcs = nfa.states().flat_map(|state| nfa.arcs(state)).map(|arc| &arc.0);
    let edges = arcs.filter(|step| !matches!(step, Move::Within(_)));
    let mut moves: Vec<Move> = edges.flat_map(|step| [step.clone(), step.reversed()]).collect();
    moves.sort_unstable();
    moves.dedup();
    moves
}

/// `count` of the `starts`, or all if they are fewer, in groups of 512. The first grows from the
/// start in the middle.
pub(in crate::pairs) fn nearby_groups<G: Graph>(
    product: &Product<'_, G>,
    starts: &[NodeId],
    count: usize,
    meter: &mut Meter,
) -> Result<Vec<NodeId>, Exhausted> {
    let (moves, node_count) = (moves_both_ways(product), product.graph().node_count());
    let is_start = NodeSet::from_nodes(node_count, starts.iter().copied());
    let (mut taken, mut order) = (NodeSet::new(node_count), Vec::new());
    let (mut frontier, mut arrivals) = (Vec::new(), Vec::new());
    // What lay just outside the earlier groups. Growing from there leaves few gaps between groups.
    let mut outside = Vec::from_iter(starts.get(starts.len() / 2).copied());
    let mut others = starts.iter().copied();
    while order.len() < count.min(starts.len()) {
        let full = order.len() / LANES * LANES + LANES;
        arrivals.clear();
        if frontier.is_empty() {
            let mut seeds = std::iter::from_fn(|| outside.pop()).chain(&mut others);
            arrivals.extend(seeds.find(|&node| !taken.contains(node)));
        } else {
            moves.iter().for_each(|step| product.expand(&frontier, step, &mut arrivals));
        }
        meter.tick(frontier.len() * moves.len() + arrivals.len())?;
        frontier.clear();
        for (place, &node) in arrivals.iter().enumerate() {
            if taken.insert(node) {
                frontier.push(node);
                order.extend(is_start.contains(node).then_some(node));
                if order.len() == full {
                    outside.extend_from_slice(&arrivals[place + 1..]);
                    frontier.clear();
                    break;
                }
            }
        }
    }
    Ok(order)
}

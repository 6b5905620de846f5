//! Chooses the end from which an atom is searched, while the graph changes.
//!
//! A search keeps visits for each node that it starts from, so it should start at the end with
//! fewer candidates. Turning round costs a whole search, so that is done only once the other end
//! has several times fewer.

use std::collections::BTreeMap;

use differential_dataflow::{AsCollection, Hashable};
use hashbrown::HashMap;
use timely::dataflow::channels::pact::{Exchange, Pipeline};
use timely::dataflow::operators::vec::Broadcast;
use timely::dataflow::operators::{Capability, Operator};

use super::Changing;
use crate::{Id, Time};

/// How many times fewer candidates the idle end must have to take over.
const MARGIN: isize = 4;

/// Which of the two ends, 0 or 1.
type Side = usize;

/// One batch's changes.
#[derive(Default)]
struct Pending {
    /// On this worker.
    nodes: Vec<(Side, Id, isize)>,
    /// On all workers.
    growth: [isize; 2],
}

/// After each batch, one of the two collections as it is and the other one empty.
pub(super) fn keep_smaller(ends: [Changing<'_, Id>; 2]) -> [Changing<'_, Id>; 2] {
    let [first, second] = ends;
    let nodes = first.map(|node| (0, node)).concat(second.map(|node| (1, node)));
    let sizes = nodes.clone().map(|(side, _): (Side, Id)| side).consolidate().inner.broadcast();
    let by_node = Exchange::new(|change: &((Side, Id), Time, isize)| change.0.1.hashed());
    let kept = nodes.inner.binary_frontier(sizes, by_node, Pipeline, "Smaller", |initial, _| {
        let mut held: Option<Capability<Time>> = Some(initial);
        let mut pending = BTreeMap::<Time, Pending>::new();
        let mut present = [HashMap::<Id, isize>::new(), HashMap::new()];
        let (mut totals, mut active) = ([0; 2], 0);
        move |(nodes, node_frontier), (sizes, size_frontier), output| {
            nodes.for_each(|_, changes| {
                for ((side, node), batch, change) in changes.drain(..) {
                    pending.entry(batch).or_default().nodes.push((side, node, change));
                }
            });
            sizes.for_each(|_, changes| {
                for (side, batch, change) in changes.drain(..) {
                    pending.entry(batch).or_default().growth[side] += change;
                }
            });
            let Some(capability) = &held else { return };
            let frontiers = [node_frontier, size_frontier];
            let open = frontiers.iter().filter_map(|f| f.frontier().first().copied()).min();
            while let Some(entry) = pending.first_entry()
                && open.is_none_or(|open| *entry.key() < open)
            {
                let (batch, Pending { nodes, growth }) = entry.remove_entry();
                // With nothing to search from, nothing is lost by turning round.
                let margin = if totals[active] == 0 { 1 } else { MARGIN };
                totals = [0, 1].map(|side| totals[side] + growth[side]);
                let mut session = output.session(capability);
                if totals[1 - active] * margin < totals[active] {
                    for (side, sign) in [(active, -1), (1 - active, 1)] {
                        let nodes = present[side].iter();
                        session.give_iterator(nodes.map(|(&at, n)| ((side, at), batch, sign * n)));
                    }
                    active = 1 - active;
                }
                for (side, node, change) in nodes {
                    let count = present[side].entry(node).or_insert(0);
                    *count += change;
                    if *count == 0 {
                        present[side].remove(&node);
                    }
                    if side == active {
                        session.give(((side, node), batch, change));
                    }
                }
            }
            held = open.map(|open| capability.delayed(&open));
        }
    });
    let kept: Changing<(Side, Id)> = kept.as_collection();
    [0, 1].map(|end| kept.clone().flat_map(move |(side, node)| (side == end).then_some(node)))
}

//! Whether a matching path joins two sets of nodes, by two searches that meet in the middle.
//!
//! O(|D|·|q|), like one search. Where the number of nodes grows by a factor with each step, each
//! search goes half the way, and the two together cost about the square root of one.

use rpq_graph::{Graph, NodeId};

use super::Search;
use crate::{Exhausted, Meter, Product};

/// Whether a path that matches `product` leads from one of `sources` to one of `targets`. `None` if
/// the meter passes `max_steps` before that is known.
///
/// A path is sure to be found only if its last state has at most the [rank](crate::StateOrder::rank)
/// `max_rank`. The searches must know the state of each visit, so no states share their visited nodes.
pub fn connects<G: Graph>(
    product: &Product<'_, G>,
    sources: &[NodeId],
    targets: &[NodeId],
    max_rank: u32,
    max_steps: u64,
    meter: &mut Meter,
) -> Result<Option<bool>, Exhausted> {
    // State `q + 1` of the turned product is state `q`, and its start leads to the accepting states.
    let (order, turned) = (product.state_order(), product.turned());
    let turned_rank = |state: u32| state.checked_sub(1).map_or(0, |q| u32::MAX - order.rank(q));
    let mut ahead = Search::arranged(product, |state| state, |state| order.rank(state));
    let mut behind = Search::arranged(&turned, |state| state, turned_rank);
    ahead.start(sources);
    behind.start(targets);
    meter.tick(sources.len() + targets.len())?;
    let (mut met, mut lead) = (false, sources.len() as i64 - targets.len() as i64);
    while let (false, Some(&last)) = (met, behind.active.last()) {
        // Until the targets have arrived in the accepting states, there is nothing to meet.
        if let Some(last) = last.checked_sub(1) {
            // Once the searches have passed each other in the automaton, a match would have met.
            let is_ahead = |&first: &u32| {
                order.rank(first) > order.rank(last) || first == last && !order.is_on_cycle(last)
            };
            if ahead.active.last().is_none_or(is_ahead) {
                break;
            }
        }
        let before = meter.steps();
        if before > max_steps {
            return Ok(None);
        }
        if lead <= 0 && last > 0 {
            ahead.advance_with(product, meter, |q, nodes| met |= behind.has_any(q + 1, nodes))?;
            lead += (meter.steps() - before) as i64;
        } else {
            behind.advance_with(&turned, meter, |q, nodes| met |= ahead.has_any(q - 1, nodes))?;
            lead -= (meter.steps() - before) as i64;
            if last == 0 {
                behind.active.retain(|&state| state == 0 || order.rank(state - 1) <= max_rank);
            }
        }
    }
    Ok(Some(met))
}

impl Search {
    fn has_any(&self, state: u32, nodes: &[NodeId]) -> bool {
        let visited = &self.lists[self.states[state as usize].list as usize];
        !visited.nodes.is_empty() && nodes.iter().any(|&node| visited.contains(node))
    }
}

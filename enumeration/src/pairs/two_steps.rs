//! Counting the pairs of two labels in a row, straight from the graph.
//!
//! Sources with one first edge share the count of the node that it leads to, and the others unite
//! their nodes' neighbours. That needs no condensation. It loses where many sources have several first
//! edges to large lists, so it stops after a linear number of steps.

use std::ops::ControlFlow;

use rpq_graph::{Direction, Graph, LabelId, NodeId};
use rpq_product::{Exhausted, Move, NodeSet, Product};

use super::Job;

/// The steps allowed for each source and for each edge that is read for the first time.
const STEPS_PER_EDGE: u64 = 8;

/// The two steps, if `product` matches nothing else.
pub(super) fn steps<G: Graph>(product: &Product<'_, G>) -> Option<[(LabelId, Direction); 2]> {
    let nfa = product.nfa();
    let only = |state| match *nfa.arcs(state) {
        [(Move::Label(label, way), next)] if !nfa.is_accepting(state) => Some(((label, way), next)),
        _ => None,
    };
    let (first, middle) = only(0)?;
    let (second, last) = only(middle)?;
    (nfa.arc_count() == 2 && nfa.is_accepting(last)).then_some([first, second])
}

/// Hands `add` the number of pairs of the job's first starts, and returns how many starts that was.
pub(super) fn count<G: Graph>(
    job: &Job<'_, '_, G>,
    [first, second]: [(LabelId, Direction); 2],
    add: impl Fn(u64) -> ControlFlow<()>,
) -> Result<usize, Exhausted> {
    let (graph, mut meter) = (job.product.graph(), job.budget.meter());
    // For each middle node, its number of distinct ends plus one, once that is known.
    let (mut known, mut seen) = (vec![0u32; graph.node_count()], NodeSet::new(graph.node_count()));
    let (mut middles, mut ends) = (Vec::<NodeId>::new(), Vec::new());
    let (mut pairs, mut done, mut earned) = (0, 0, 1 << 14);
    for &start in job.starts {
        if meter.steps() > STEPS_PER_EDGE * earned {
            break;
        }
        middles.clear();
        middles.extend(graph.neighbours(start, first.0, first.1));
        (done, earned) = (done + 1, earned + 1 + middles.len() as u64);
        meter.tick(1 + middles.len())?;
        let alone = if let [only] = middles[..] { Some(only.index()) } else { None };
        if let Some(count) = alone.and_then(|only| known[only].checked_sub(1)) {
            pairs += u64::from(count);
            continue;
        }
        middles.sort_unstable();
        middles.dedup();
        ends.clear();
        graph.expand(&middles, second.0, second.1, &mut ends);
        meter.tick(ends.len())?;
        ends.iter().filter(|&&end| job.wants(end)).for_each(|&end| _ = seen.insert(end));
        pairs += seen.len() as u64;
        if let Some(only) = alone {
            known[only] = (seen.len() as u32).wrapping_add(1);
            earned += ends.len() as u64;
        }
        ends.iter().for_each(|&end| _ = seen.remove(end));
    }
    _ = add(pairs);
    Ok(done)
}

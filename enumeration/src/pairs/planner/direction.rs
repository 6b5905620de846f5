//! Which end of the paths to start from.

use rpq_graph::Graph;
use rpq_product::internal::{Move, ProductParts};
use rpq_product::{Budget, Exhausted, Product};

use super::evidence::size_of_move;
use super::{FEW_STARTS, FEW_SWEEPS};
use crate::pairs::witness::{End, smaller_end};

/// An end with this many times fewer nodes than the other is the cheaper one, whatever lies between.
const CLEARLY_FEWER: usize = 8;

/// With both ends given, each is searched for this many steps to see whether it is small.
const RACE_STEPS: u64 = 1 << 14;

/// Whether to run from the targets to the sources.
pub(in crate::pairs) fn is_backward_cheaper<G: Graph>(
    ends: &[End<'_, '_, G>; 2],
    budget: &Budget,
) -> Result<bool, Exhausted> {
    let [sources, targets] = ends.each_ref().map(End::size);
    let restricted = ends.each_ref().map(|end| end.nodes.is_some());
    if restricted == [true, true] {
        let prices = [sources, targets].map(|size| size.clamp(1, FEW_STARTS) as u64);
        if let Some(end) = smaller_end(ends, prices, RACE_STEPS, budget)? {
            return Ok(end == 1);
        }
    }
    // Along edges that converge, sources share their frontiers and counts are sums along chains.
    // That outweighs a smaller number of starts, unless these touch only a part of the graph.
    let [forward, backward] = ends.each_ref().map(|end| first_edges(end).max(1));
    let (fewer, more) = (sources.min(targets), sources.max(targets));
    let few_sweeps = fewer <= FEW_SWEEPS && more / CLEARLY_FEWER >= fewer;
    Ok(if fewer <= FEW_STARTS || few_sweeps || more / CLEARLY_FEWER.pow(2) >= fewer {
        targets < sources
    } else if forward.max(backward) / CLEARLY_FEWER >= forward.min(backward) {
        backward < forward
    } else {
        fan_out(ends[1].product) < fan_out(ends[0].product)
    })
}

/// About how many edges a search from all nodes of `end` follows first.
pub(in crate::pairs) fn first_edges<G: Graph>(end: &End<'_, '_, G>) -> usize {
    let (graph, nfa) = (end.product.graph(), end.product.nfa());
    let edges = nfa.arcs(0).iter().map(|(step, _)| match step {
        Move::Label(label, _) if !nfa.is_accepting(0) => {
            graph.label_stats(*label).map(|s| s.edges())
        }
        _ => None,
    });
    let bound = end.product.first_nodes_bound();
    let edges = edges.sum::<Option<usize>>().unwrap_or(bound).max(bound);
    (edges as f64 * end.size() as f64 / bound.max(1) as f64) as usize
}

/// How much the automaton's moves branch: over their edges, the logarithm of the mean degree.
fn fan_out<G: Graph>(product: &Product<'_, G>) -> f64 {
    let nfa = product.nfa();
    let mut moves: Vec<_> =
        (0..nfa.state_count() as u32).flat_map(|q| nfa.arcs(q)).map(|arc| &arc.0).collect();
    moves.sort_unstable();
    moves.dedup();
    let spread = |step: &Move| {
        let (edges, nodes) = size_of_move(product, step);
        if nodes > 0.0 { edges * (edges / nodes).ln() } else { 0.0 }
    };
    moves.into_iter().map(spread).sum()
}

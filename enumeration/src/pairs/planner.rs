//! The one place that picks the end to start from and the kernel.

use rpq_graph::Graph;
use rpq_product::{Budget, Exhausted, Move, Product};

use super::output::Output;
use super::witness::{End, smaller_end};
use super::{Algorithm, Job, bit_parallel, search};

/// Condensing costs about as much as this many searches of the same part of the product.
pub(super) const FEW_STARTS: usize = 6;

/// An end with this many times fewer nodes than the other is the cheaper one, whatever lies between.
const CLEARLY_FEWER: usize = 8;

/// Whether to run from the targets to the sources.
pub(super) fn is_backward_cheaper<G: Graph>(
    ends: &[End<'_, '_, G>; 2],
    budget: &Budget,
) -> Result<bool, Exhausted> {
    let [sources, targets] = ends.each_ref().map(End::size);
    let restricted = ends.each_ref().map(|end| end.nodes.is_some());
    if restricted == [true, true] {
        let prices = [sources, targets].map(|size| size.clamp(1, FEW_STARTS) as u64);
        return Ok(smaller_end(ends, prices, budget)? == 1);
    }
    // Along edges that converge, sources share their frontiers and counts are sums along chains.
    // That outweighs a smaller number of starts, unless these touch only a part of the graph.
    let [forward, backward] = ends.each_ref().map(|end| first_edges(end).max(1));
    Ok(if sources.min(targets) <= FEW_STARTS {
        targets < sources
    } else if forward.max(backward) / CLEARLY_FEWER >= forward.min(backward) {
        backward < forward
    } else {
        fan_out(ends[1].product) < fan_out(ends[0].product)
    })
}

/// About how many edges a search from all nodes of `end` follows first.
fn first_edges<G: Graph>(end: &End<'_, '_, G>) -> usize {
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

/// The sum over the automaton's arcs of the logarithm of the mean number of neighbours.
fn fan_out<G: Graph>(product: &Product<'_, G>) -> f64 {
    let nfa = product.nfa();
    let mut moves: Vec<_> =
        (0..nfa.state_count() as u32).flat_map(|q| nfa.arcs(q)).map(|arc| &arc.0).collect();
    moves.sort_unstable();
    moves.dedup();
    let spread = |step: &Move| {
        let Move::Label(label, direction) = step else { return None };
        let stats = product.graph().label_stats(*label).filter(|stats| stats.edges() > 0)?;
        Some(stats.edges() as f64 * (stats.edges() as f64 / stats.nodes(*direction) as f64).ln())
    };
    moves.into_iter().filter_map(spread).sum()
}

/// Runs `job` by the `chosen` algorithm or else the best one, and returns which that was.
pub(super) fn run<G: Graph>(
    job: &Job<'_, '_, G>,
    chosen: Option<Algorithm>,
    output: &mut Output<'_>,
) -> Result<Algorithm, Exhausted> {
    match chosen {
        Some(Algorithm::Search) => search::list(job, output)?,
        Some(Algorithm::BitParallel) => {
            bit_parallel::run(job, &bit_parallel::condense(job, usize::MAX)?, output)?;
        }
        None => return plan(job, output),
    }
    Ok(chosen.unwrap_or(Algorithm::Search))
}

fn plan<G: Graph>(job: &Job<'_, '_, G>, output: &mut Output<'_>) -> Result<Algorithm, Exhausted> {
    let nfa = job.product.nfa();
    let one_step = nfa.epsilons(0).is_empty()
        && nfa.arcs(0).len() == nfa.arc_count()
        && nfa.arcs(0).iter().all(|arc| arc.1 != 0);
    if job.starts.len() <= FEW_STARTS || one_step {
        return run(job, Some(Algorithm::Search), output);
    }
    // A limit may be reached long before the product is condensed. Searching first costs a bounded
    // share of that if it is not.
    let mut rest = *job;
    if output.limit() < u64::MAX {
        let allowance = output.limit().saturating_mul(16).clamp(1 << 12, 1 << 20);
        rest.starts = &job.starts[search::list_some(job, allowance, output)?..];
        if output.is_closed() || rest.starts.is_empty() {
            return Ok(Algorithm::Search);
        }
    }
    // A search keeps one source's part of the product at a time, so it goes on where a large
    // automaton makes the whole too large to hold.
    let max_vertices = (1 << 24) + 16 * job.product.graph().node_count();
    match bit_parallel::condense(&rest, max_vertices) {
        Ok(dag) => bit_parallel::run(&rest, &dag, output).map(|()| Algorithm::BitParallel),
        Err(Exhausted::Size { .. } | Exhausted::Memory { .. }) => {
            run(&rest, Some(Algorithm::Search), output)
        }
        Err(other) => Err(other),
    }
}

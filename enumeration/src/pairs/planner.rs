//! The one place that picks the end to start from and the kernel.

use rpq_graph::{Graph, NodeId};
use rpq_product::{Budget, Exhausted, Move, Product};

use super::output::Output;
use super::witness::{End, smaller_end};
use super::{Algorithm, Job, bit_parallel, search};

/// Condensing costs about as much as this many searches of the same part of the product.
pub(super) const FEW_STARTS: usize = 6;

/// An end with this many times fewer nodes than the other is the cheaper one, whatever lies between.
const CLEARLY_FEWER: usize = 8;

/// So many starts take only a few sweeps, whatever the shape of the product.
const FEW_SWEEPS: usize = 4096;

/// With both ends given, each is searched for this many steps to see whether it is small.
const RACE_STEPS: u64 = 1 << 14;

/// The number of nodes whose degrees stand in for missing statistics.
const SAMPLE: usize = 64;

/// Whether to run from the targets to the sources.
pub(super) fn is_backward_cheaper<G: Graph>(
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
pub(super) fn first_edges<G: Graph>(end: &End<'_, '_, G>) -> usize {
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

/// About how many edges `step` can follow, and from how many nodes.
fn size_of_move<G: Graph>(product: &Product<'_, G>, step: &Move) -> (f64, f64) {
    if let Move::Label(label, direction) = step
        && let Some(stats) = product.graph().label_stats(*label)
    {
        return (stats.edges() as f64, stats.nodes(*direction) as f64);
    }
    let node_count = product.graph().node_count() as u64;
    let (mut edges, mut nodes) = (0.0, 0.0);
    let scale = node_count as f64 / SAMPLE as f64;
    for draw in (0..SAMPLE as u64).filter(|_| node_count > 0) {
        // Multiples of the golden ratio spread evenly and follow no period of the numbering.
        let node = ((draw * 0x9E37_79B9 % (1 << 32)) * node_count) >> 32;
        let before = edges;
        product.follow(NodeId::new(node as u32), step, |_| edges += scale);
        nodes += if edges > before { scale } else { 0.0 };
    }
    (edges, nodes)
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
    // A limit may be reached long before the whole product is condensed. Searching first, and then
    // condensing for ever more starts, costs a bounded share of that if it is not.
    let (mut starts, mut portion) = (job.starts, usize::MAX);
    if output.limit() < u64::MAX {
        let allowance = output.limit().saturating_mul(16).clamp(1 << 12, 1 << 20);
        let done = search::list_some(job, allowance, output)?;
        (starts, portion) = (&starts[done..], (done * 8).max(FEW_SWEEPS));
    }
    // A search keeps one source's part of the product at a time, so it goes on where a large
    // automaton makes the whole too large to hold.
    let max_vertices = (1 << 26) + 16 * job.product.graph().node_count();
    let mut algorithm = Algorithm::Search;
    while !starts.is_empty() && !output.is_closed() {
        let part = Job { starts: &starts[..portion.min(starts.len())], ..*job };
        match bit_parallel::condense(&part, max_vertices) {
            Ok(dag) => bit_parallel::run(&part, &dag, output)?,
            Err(Exhausted::Size { .. } | Exhausted::Memory { .. }) => {
                return run(&Job { starts, ..*job }, Some(Algorithm::Search), output);
            }
            Err(other) => return Err(other),
        }
        (starts, portion) = (&starts[part.starts.len()..], portion.saturating_mul(16));
        algorithm = Algorithm::BitParallel;
    }
    Ok(algorithm)
}

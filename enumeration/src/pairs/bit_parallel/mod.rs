//! Pairs by sweeping the condensed product with 512 sources at a time.
//!
//! Condensing takes O(|D|·|q|) and gives sources with the same frontier one root. Each sweep then
//! visits what any of its 512 roots reaches, once, so the worst case is that of a search per source
//! divided by the width of a sweep. Best when sources reach the same nodes; `search` wins when
//! there are few sources, or few rows are wanted.

mod count;
mod diagonal;
mod direct;
mod list;
mod nearby;
mod store;
mod sums;
mod sweep;

pub(super) use diagonal::diagonal;
pub(super) use direct::{DirectSweep, run as sweep_directly};
pub(super) use list::distinct_roots;
pub(super) use nearby::{moves_both_ways, nearby_groups};
use rpq_graph::Graph;
use rpq_product::{Condensation, Exhausted, Meter};
pub(super) use store::store;
pub(super) use sums::{sum_by_end, sum_by_start};
use sweep::Sweep;
pub(super) use sweep::{LANES, Mask};

use super::output::Output;
use super::{Job, PairAlgorithm};
use crate::VectorLevel;

/// Condenses the job's product, unless that meets more than `max_vertices` vertices.
pub(super) fn condense<G: Graph>(
    job: &Job<'_, '_, G>,
    max_vertices: usize,
) -> Result<Condensation, Exhausted> {
    Condensation::new(job.product, job.starts, job.ends, max_vertices, &mut job.budget.meter())
}

/// Condenses the job's product, unless a large automaton makes that too large to hold.
pub(super) fn condense_if_it_fits<G: Graph>(
    job: &Job<'_, '_, G>,
) -> Result<Option<Condensation>, Exhausted> {
    condense_within(job, (1 << 26) + 16 * job.product.graph().node_count())
}

/// As [`condense`], but `None` if there are too many vertices or there is too little memory.
pub(super) fn condense_within<G: Graph>(
    job: &Job<'_, '_, G>,
    max_vertices: usize,
) -> Result<Option<Condensation>, Exhausted> {
    match condense(job, max_vertices) {
        Err(Exhausted::Size { .. } | Exhausted::Memory { .. }) => Ok(None),
        other => other.map(Some),
    }
}

/// Lists or counts the pairs of a condensed job.
pub(super) fn run<G>(
    job: &Job<'_, '_, G>,
    dag: &Condensation,
    output: &mut Output<'_>,
) -> Result<(), Exhausted> {
    output.record(PairAlgorithm::BitParallel);
    if let Some(add) = output.counter() {
        return count::count(dag, job.level, job.budget, &add);
    }
    list::list(dag, job.sorted, job.level, job.budget, output)
}

/// The steps that the sweeps of [`run`] would take, judged by a few of them. `None` if they are fewer
/// than `least`.
pub(super) fn estimate(
    dag: &Condensation,
    counting: bool,
    least: usize,
    level: VectorLevel,
    meter: &mut Meter,
) -> Result<Option<u64>, Exhausted> {
    /// One sweep in so many is tried, up to four.
    const TRIED_ONE_IN: usize = 64;

    if dag.component_count().min(dag.roots().len()) < least * LANES {
        return Ok(None);
    }
    let roots = if counting { count::move_along_chains(dag).1 } else { distinct_roots(dag).0 };
    let sweeps = roots.len() / LANES;
    if sweeps < least {
        return Ok(None);
    }
    let (mut sweep, trials) = (Sweep::new(dag), sweeps.div_ceil(TRIED_ONE_IN).min(4));
    let before = meter.steps();
    for middle in (0..trials).map(|trial| (2 * trial + 1) * sweeps / (2 * trials)) {
        level.run(
            #[inline(always)]
            || sweep.run(dag, &roots[middle * LANES..][..LANES], meter, |_, _| {}),
        )?;
    }
    Ok(Some((meter.steps() - before) / trials as u64 * sweeps as u64))
}

//! Pairs by sweeping the condensed product with 512 sources at a time.
//!
//! Condensing takes O(|D|·|q|) and gives sources with the same frontier one root. Each sweep then
//! visits what any of its 512 roots reaches, once, so the worst case is that of a search per source
//! divided by the width of a sweep. Best when sources reach the same nodes; `search` wins when
//! there are few sources, or few rows are wanted.

mod count;
mod diagonal;
mod list;
mod store;
mod sums;
mod sweep;

pub(super) use diagonal::diagonal;
pub(super) use list::distinct_roots;
use rpq_graph::Graph;
use rpq_product::{Condensation, Exhausted};
pub(super) use store::store;
pub(super) use sums::{sum_by_end, sum_by_start};

use super::Job;
use super::output::Output;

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
    match condense(job, (1 << 26) + 16 * job.product.graph().node_count()) {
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
    if let Some(add) = output.counter() {
        return count::count(dag, job.level, job.budget, &add);
    }
    list::list(dag, job.sorted, job.level, job.budget, output)
}

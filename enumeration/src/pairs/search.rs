//! Pairs by one product search per source.
//!
//! O(|V|·|D|·|q|) in all, with no preprocessing (Casel and Schmid, *Fine-Grained Complexity of
//! Regular Path Queries*, Theorem 5.7). Best for few sources and under a small limit;
//! `bit_parallel` wins when sources reach the same nodes.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Search};

use super::Job;
use super::output::Output;
use super::sort::NodeSorter;

/// A search hands over what it has found once that is this many nodes, or after this many steps.
const NODES_PER_BLOCK: usize = 1 << 14;
const STEPS_PER_BLOCK: u64 = 1 << 16;

/// Lists the pairs of all of the job's starts.
pub(super) fn list<G: Graph>(
    job: &Job<'_, '_, G>,
    output: &mut Output<'_>,
) -> Result<(), Exhausted> {
    let starts_per_task = (job.starts.len() / 256).clamp(1, 256);
    let chunks: Vec<_> = job.starts.chunks(starts_per_task).collect();
    run(job, &chunks, u64::MAX, output).map(drop)
}

/// Lists the pairs of the job's first starts, until `allowance` steps are spent. Returns how many
/// starts are done.
pub(super) fn list_some<G: Graph>(
    job: &Job<'_, '_, G>,
    allowance: u64,
    output: &mut Output<'_>,
) -> Result<usize, Exhausted> {
    run(job, &[job.starts], allowance, output)
}

fn run<G: Graph>(
    job: &Job<'_, '_, G>,
    chunks: &[&[NodeId]],
    allowance: u64,
    output: &mut Output<'_>,
) -> Result<usize, Exhausted> {
    let (block_len, done) =
        (output.limit().min(NODES_PER_BLOCK as u64) as usize, AtomicUsize::new(0));
    output.run(chunks.len(), |tasks, outlet| {
        let (mut search, mut meter) = (Search::new(job.product), job.budget.meter());
        let (mut kept, mut sorter) = (Vec::new(), NodeSorter::default());
        while let Some(task) = tasks.next(meter.steps()) {
            for (index, start) in chunks[task].chunks(1).enumerate() {
                if meter.steps() > allowance {
                    done.fetch_add(index, Relaxed);
                    return Ok(());
                }
                search.start(start);
                let (mut handed, mut missing) = (0, job.ends.map_or(usize::MAX, |ends| ends.len()));
                let mut going = true;
                while going && missing > 0 {
                    let pause = meter.steps() + STEPS_PER_BLOCK;
                    let enough = handed + block_len.min(missing);
                    while going
                        && (job.sorted || search.found().len() < enough && meter.steps() < pause)
                    {
                        going = search.advance(job.product, &mut meter)?;
                    }
                    let mut block = &search.found()[handed..];
                    handed += block.len();
                    if job.ends.is_some() || job.sorted {
                        kept.clear();
                        kept.extend(block.iter().filter(|&&end| job.wants(end)));
                        if job.sorted {
                            sorter.sort(&mut kept);
                        }
                        block = &kept;
                    }
                    missing -= block.len();
                    if outlet.emit(start, block).is_break() || tasks.is_stopped() {
                        return Ok(());
                    }
                    tasks.report(meter.steps());
                }
            }
            done.fetch_add(chunks[task].len(), Relaxed);
        }
        Ok(())
    })?;
    Ok(done.into_inner())
}

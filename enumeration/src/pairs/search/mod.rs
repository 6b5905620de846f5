//! Pairs by one product search per source.
//!
//! O(|V|·|D|·|q|) in all, with no preprocessing (Casel and Schmid, *Fine-Grained Complexity of
//! Regular Path Queries*, Theorem 5.7). Best for few sources, under a small limit, and where each
//! source reaches little; `bit_parallel` wins when sources reach the same nodes.

mod layered;

use std::ops::ControlFlow::{Break, Continue};

pub(super) use layered::Layered;
use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Search};

use super::output::Output;
use super::pieces::{self, Turn};
use super::schedule::Schedule;
use super::sort::NodeSorter;
use super::{Job, PairAlgorithm};

/// A search hands over what it has found once that is this many nodes, or after this many steps.
const NODES_PER_BLOCK: usize = 1 << 14;
const STEPS_PER_BLOCK: u64 = 1 << 16;

/// The allowance is looked at between two sources, after about this many steps.
const STEPS_PER_TURN: u64 = 1 << 10;

/// Lists the pairs of all of the job's starts.
pub(super) fn list<G: Graph>(
    job: &Job<'_, '_, G>,
    output: &mut Output<'_>,
) -> Result<(), Exhausted> {
    one_by_one(job, u64::MAX, output).map(drop)
}

/// Searches from one start after the other, until `allowance` steps are spent. Returns the starts
/// that are left.
pub(super) fn one_by_one<G: Graph>(
    job: &Job<'_, '_, G>,
    allowance: u64,
    output: &mut Output<'_>,
) -> Result<Vec<NodeId>, Exhausted> {
    output.record(PairAlgorithm::Search);
    let block_len = output.limit().min(NODES_PER_BLOCK as u64) as usize;
    let piece = (job.starts.len() / 256).clamp(1, 256);
    pieces::run(job.starts, piece, allowance, job.budget, output, &|| {
        let mut search = Search::new(job.product);
        let (mut kept, mut sorter) = (Vec::new(), NodeSorter::default());
        Box::new(move |Turn { starts, outlet, tasks, meter }| {
            let turn_ends = meter.steps() + STEPS_PER_TURN;
            for (done, start) in starts.chunks(1).enumerate() {
                if meter.steps() > turn_ends {
                    return Ok(Continue(done));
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
                        going = search.advance(job.product, meter)?;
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
                        return Ok(Break(()));
                    }
                    tasks.report(meter.steps());
                }
            }
            Ok(Continue(starts.len()))
        })
    })
}

/// As [`one_by_one`], with many starts [side by side](Layered).
pub(super) fn side_by_side<G: Graph>(
    job: &Job<'_, '_, G>,
    schedule: &Schedule,
    allowance: u64,
    output: &mut Output<'_>,
) -> Result<Vec<NodeId>, Exhausted> {
    output.record(PairAlgorithm::Search);
    let (counting, piece) = (output.is_counting(), (job.starts.len() / 64).clamp(1, 4096));
    pieces::run(job.starts, piece, allowance, job.budget, output, &|| {
        let mut searches = Layered::new(job.product, schedule, job.level);
        let (mut sorted, mut sorter) = (Vec::new(), NodeSorter::default());
        Box::new(move |Turn { starts, outlet, meter, .. }| {
            let done = searches.run(starts, meter)?;
            if counting {
                return Ok(outlet.add(searches.count(job.ends)).map_continue(|()| done));
            }
            let mut rows = starts.chunks(1).zip(searches.targets(job.ends).lists());
            let flow = rows.try_for_each(|(start, ends)| {
                if !job.sorted {
                    return outlet.emit(start, ends);
                }
                ends.clone_into(&mut sorted);
                sorter.sort(&mut sorted);
                outlet.emit(start, &sorted)
            });
            Ok(flow.map_continue(|()| done))
        })
    })
}

//! Running a kernel on the starts piece by piece, on several threads, until an allowance is spent.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rpq_graph::NodeId;
use rpq_product::{Budget, Exhausted, Meter};

use super::output::{Outlet, Output};
use crate::tasks::Tasks;

/// What a kernel gets for one call.
pub(super) struct Turn<'a, 'o, 's, 't> {
    /// At least one.
    pub(super) starts: &'a [NodeId],
    pub(super) outlet: &'a mut Outlet<'o, 's>,
    pub(super) tasks: &'a mut Tasks<'t>,
    pub(super) meter: &'a mut Meter,
}

/// One thread's kernel. It answers a prefix of the starts in full, and returns that prefix's length.
/// Returning zero means that it cannot go on, and stops all threads. It breaks if the outlet does.
pub(super) type Kernel<'a> =
    Box<dyn FnMut(Turn<'_, '_, '_, '_>) -> Result<ControlFlow<(), usize>, Exhausted> + 'a>;

/// Answers `starts` in pieces of `piece` until the kernels have taken `allowance` steps. Returns the
/// starts that have no answer yet, in ascending order. With one sink they are a suffix of `starts`.
pub(super) fn run<'a>(
    starts: &[NodeId],
    piece: usize,
    allowance: u64,
    budget: &Budget,
    output: &mut Output<'_>,
    make_kernel: &(dyn Fn() -> Kernel<'a> + Sync),
) -> Result<Vec<NodeId>, Exhausted> {
    let (spent, is_over, left) = (AtomicU64::new(0), AtomicBool::new(false), Mutex::new(vec![]));
    output.run(starts.len().div_ceil(piece), |tasks, outlet| {
        let (mut kernel, meter) = (make_kernel(), &mut budget.meter());
        while let Some(task) = tasks.next(meter.steps()) {
            let mut starts = &starts[task * piece..starts.len().min((task + 1) * piece)];
            while !starts.is_empty() && !is_over.load(Relaxed) {
                let before = meter.steps();
                let ControlFlow::Continue(done) = kernel(Turn { starts, outlet, tasks, meter })?
                else {
                    return Ok(());
                };
                let steps = meter.steps() - before;
                if done == 0 || spent.fetch_add(steps, Relaxed) + steps > allowance {
                    is_over.store(true, Relaxed);
                }
                starts = &starts[done..];
                tasks.report(meter.steps());
                if tasks.is_stopped() {
                    return Ok(());
                }
            }
            if !starts.is_empty() {
                left.lock().unwrap_or_else(PoisonError::into_inner).extend_from_slice(starts);
            }
        }
        Ok(())
    })?;
    let mut left = left.into_inner().unwrap_or_else(PoisonError::into_inner);
    left.sort();
    Ok(left)
}

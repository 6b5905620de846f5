//! The way from a kernel to the caller's sinks: orientation, the limit, and threads.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use rpq_graph::NodeId;
use rpq_product::Exhausted;

use super::PairAlgorithm;
use crate::tasks::{self, Tasks};

/// Takes a block of pairs: each of the first nodes with each of the second.
pub(super) type Sink<'a> = dyn FnMut(&[NodeId], &[NodeId]) -> ControlFlow<()> + 'a;

/// One thread's part of a kernel.
type Worker<'a> = dyn Fn(&mut Tasks<'_>, &mut Outlet<'_, '_>) -> Result<(), Exhausted> + Sync + 'a;

pub(super) enum Sinks<'a> {
    /// One sink, on the calling thread.
    One(&'a mut Sink<'a>),
    /// A sink for each thread that takes part.
    PerThread(&'a (dyn Fn() -> Box<Sink<'a>> + Sync)),
    /// Only the number of pairs is wanted.
    Count,
    /// Only the starts that match themselves are wanted. A kernel may emit other pairs too.
    Loops(&'a Mutex<Vec<NodeId>>),
}

/// Where the pairs of one evaluation go.
pub(super) struct Output<'a> {
    sinks: Sinks<'a>,
    gate: Arc<Gate>,
}

struct Gate {
    /// Whether the kernel runs from targets to sources.
    backward: bool,
    limit: Option<u64>,
    /// The pairs let through. Without a limit, a thread adds its share when it is done.
    passed: AtomicU64,
    closed: AtomicBool,
    /// The algorithm of the last kernel that began.
    algorithm: Mutex<Option<PairAlgorithm>>,
}

impl<'a> Output<'a> {
    pub(super) fn new(sinks: Sinks<'a>, backward: bool, limit: Option<u64>) -> Self {
        let closed = AtomicBool::new(limit == Some(0));
        let (passed, algorithm) = Default::default();
        Self { sinks, gate: Arc::new(Gate { backward, limit, passed, closed, algorithm }) }
    }

    /// Each kernel tells its own name here, so that the report of a run does not rest on its plan.
    pub(super) fn record(&self, algorithm: PairAlgorithm) {
        *self.gate.algorithm.lock().unwrap_or_else(PoisonError::into_inner) = Some(algorithm);
    }

    /// The last name that was [recorded](Self::record).
    pub(super) fn algorithm(&self) -> Option<PairAlgorithm> {
        *self.gate.algorithm.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether only the number of pairs is wanted.
    pub(super) fn is_counting(&self) -> bool {
        matches!(self.sinks, Sinks::Count)
    }

    /// Whether only the starts that match themselves are wanted.
    pub(super) fn wants_loops(&self) -> bool {
        matches!(self.sinks, Sinks::Loops(_))
    }

    /// Counts so many pairs without listing them.
    pub(super) fn add(&self, pairs: u64) {
        self.gate.passed.fetch_add(pairs, Relaxed);
    }

    /// Unless there is only one sink: a way for other threads to have this output too.
    pub(super) fn sharer(&self) -> Option<impl Fn() -> Output<'a> + Sync + use<'a>> {
        let make = match self.sinks {
            Sinks::One(_) | Sinks::Loops(_) => return None,
            Sinks::PerThread(make) => Some(make),
            Sinks::Count => None,
        };
        let gate = Arc::clone(&self.gate);
        Some(move || Output {
            sinks: make.map_or(Sinks::Count, Sinks::PerThread),
            gate: Arc::clone(&gate),
        })
    }

    /// Whether the limit was reached or a sink asked to stop.
    pub(super) fn is_closed(&self) -> bool {
        self.gate.closed.load(Relaxed) || self.count() == self.limit()
    }

    /// The limit, or else the largest count.
    pub(super) fn limit(&self) -> u64 {
        self.gate.limit.unwrap_or(u64::MAX)
    }

    pub(super) fn count(&self) -> u64 {
        self.gate.passed.load(Relaxed).min(self.limit())
    }

    /// If only the count is wanted: a way to add numbers of pairs in place of listing them.
    pub(super) fn counter(&self) -> Option<impl Fn(u64) -> ControlFlow<()> + Sync> {
        let (passed, limit) = (&self.gate.passed, self.limit());
        self.is_counting().then_some(move |pairs| {
            let full = passed.fetch_add(pairs, Relaxed) + pairs >= limit;
            if full { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    }

    /// Runs `worker` once, on this thread.
    pub(super) fn run_alone(
        &mut self,
        worker: impl FnOnce(&mut Outlet<'_, '_>) -> Result<(), Exhausted>,
    ) -> Result<(), Exhausted> {
        let gate = &self.gate;
        let work = |sink: &mut Sink<'_>| {
            let mut outlet = Outlet { gate, sink, unreported: 0 };
            let result = worker(&mut outlet);
            gate.passed.fetch_add(outlet.unreported, Relaxed);
            result
        };
        match &mut self.sinks {
            Sinks::One(sink) => work(sink),
            Sinks::PerThread(make) => work(&mut make()),
            Sinks::Count => work(&mut |_, _| ControlFlow::Continue(())),
            Sinks::Loops(found) => work(&mut keep_loops(found)),
        }
    }

    /// Runs `worker` over `count` tasks, on as many threads as the sinks and the work allow. With
    /// one sink, the tasks come in order.
    pub(super) fn run(
        &mut self,
        count: usize,
        worker: impl Fn(&mut Tasks<'_>, &mut Outlet<'_, '_>) -> Result<(), Exhausted> + Sync,
    ) -> Result<(), Exhausted> {
        self.run_worker(count, &worker)
    }

    /// Not generic, so that a kernel is compiled once and not for each kind of sink.
    fn run_worker(&mut self, count: usize, worker: &Worker<'_>) -> Result<(), Exhausted> {
        let gate = &self.gate;
        let work = |tasks: &mut Tasks<'_>, sink: &mut Sink<'_>| {
            let mut outlet = Outlet { gate, sink, unreported: 0 };
            let result = worker(tasks, &mut outlet);
            gate.passed.fetch_add(outlet.unreported, Relaxed);
            if gate.closed.load(Relaxed) {
                tasks.stop();
            }
            result
        };
        match &mut self.sinks {
            _ if gate.closed.load(Relaxed) => Ok(()),
            Sinks::One(sink) => tasks::alone(count, |tasks| work(tasks, sink)),
            Sinks::PerThread(make) => {
                tasks::share(count, |tasks| work(tasks, &mut make())).map(drop)
            }
            Sinks::Loops(found) => {
                tasks::share(count, |tasks| work(tasks, &mut keep_loops(found))).map(drop)
            }
            Sinks::Count => {
                tasks::share(count, |tasks| work(tasks, &mut |_, _| ControlFlow::Continue(())))
                    .map(drop)
            }
        }
    }
}

fn keep_loops(found: &Mutex<Vec<NodeId>>) -> impl FnMut(&[NodeId], &[NodeId]) -> ControlFlow<()> {
    |starts, ends| {
        for &start in starts.iter().filter(|start| ends.contains(start)) {
            found.lock().unwrap_or_else(PoisonError::into_inner).push(start);
        }
        ControlFlow::Continue(())
    }
}

/// One thread's end of an [`Output`].
pub(super) struct Outlet<'a, 's> {
    gate: &'a Gate,
    sink: &'a mut Sink<'s>,
    unreported: u64,
}

impl Outlet<'_, '_> {
    /// Hands over each of the kernel's `starts` with each of its `ends`. After a break the kernel
    /// must return.
    #[inline]
    pub(super) fn emit(&mut self, starts: &[NodeId], ends: &[NodeId]) -> ControlFlow<()> {
        let (sources, targets) = if self.gate.backward { (ends, starts) } else { (starts, ends) };
        let pairs = sources.len() as u64 * targets.len() as u64;
        if pairs == 0 {
            return ControlFlow::Continue(());
        }
        let flow = match self.gate.limit {
            _ if self.gate.closed.load(Relaxed) => ControlFlow::Break(()),
            None => {
                self.unreported += pairs;
                (self.sink)(sources, targets)
            }
            Some(limit) => {
                let room = limit.saturating_sub(self.gate.passed.fetch_add(pairs, Relaxed));
                if pairs < room {
                    (self.sink)(sources, targets)
                } else {
                    _ = self.emit_first(room, sources, targets);
                    ControlFlow::Break(())
                }
            }
        };
        if flow.is_break() {
            self.gate.closed.store(true, Relaxed);
        }
        flow
    }

    /// As [`emit`](Self::emit), for so many pairs that are only counted.
    pub(super) fn add(&mut self, pairs: u64) -> ControlFlow<()> {
        let passed = self.gate.passed.fetch_add(pairs, Relaxed) + pairs;
        if self.gate.limit.is_none_or(|limit| passed < limit) {
            return ControlFlow::Continue(());
        }
        self.gate.closed.store(true, Relaxed);
        ControlFlow::Break(())
    }

    fn emit_first(
        &mut self,
        pairs: u64,
        sources: &[NodeId],
        targets: &[NodeId],
    ) -> ControlFlow<()> {
        let width = targets.len() as u64;
        let (whole, rest) = ((pairs / width) as usize, (pairs % width) as usize);
        if whole > 0 {
            (self.sink)(&sources[..whole], targets)?;
        }
        if rest > 0 {
            (self.sink)(&sources[whole..=whole], &targets[..rest])?;
        }
        ControlFlow::Continue(())
    }
}

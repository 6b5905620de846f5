//! The way from the searches and sweeps to the caller: orientation, the limit, counts and threads.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use rpq_graph::NodeId;
use rpq_product::Exhausted;

use super::WeightedPair;
use crate::pairs::bit_parallel::Mask;
use crate::tasks::{self, Tasks};

pub(super) type Sink<'a> = dyn FnMut(&[WeightedPair]) -> ControlFlow<()> + 'a;

/// One thread's part of the work.
type Worker<'a> = dyn Fn(&mut Tasks<'_>, &mut Outlet<'_, '_>) -> Result<(), Exhausted> + Sync + 'a;

/// A sink gets about this many rows at a time: few enough to stay in the first-level cache.
const RUN: usize = 256;

pub(super) enum Want<'a> {
    Count,
    /// One sink, on the calling thread. The tasks come in order.
    One(&'a mut Sink<'a>),
    PerThread(&'a (dyn Fn() -> Box<Sink<'a>> + Sync)),
}

/// The nodes that pairs are counted by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Key {
    Start,
    End,
}

#[derive(Default)]
pub(super) struct Totals {
    pub(super) pairs: u64,
    /// In any order. A node comes once for each thread that met it.
    pub(super) groups: Vec<(NodeId, u64)>,
}

/// What the threads of one run share.
pub(super) struct Gate {
    /// Whether the starts are the targets.
    backward: bool,
    limit: u64,
    /// With the number of nodes.
    key: Option<(Key, usize)>,
    passed: AtomicU64,
    /// Whether a sink has asked to stop.
    closed: AtomicBool,
}

impl Gate {
    pub(super) fn new(backward: bool, limit: Option<u64>, key: Option<(Key, usize)>) -> Self {
        let (limit, closed) = (limit.unwrap_or(u64::MAX), (limit == Some(0)).into());
        Self { backward, limit, key, passed: 0.into(), closed }
    }

    /// Runs `worker` over `count` tasks, on as many threads as `want` and the work allow.
    pub(super) fn run(
        &self,
        want: Want<'_>,
        count: usize,
        worker: &Worker<'_>,
    ) -> Result<Totals, Exhausted> {
        let work = |tasks: &mut Tasks<'_>, sink: Option<&mut Sink<'_>>| {
            let (rows, keys, unreported) = Default::default();
            let tally = vec![0; self.key.map_or(0, |key| key.1)];
            let mut outlet = Outlet { gate: self, sink, rows, unreported, tally, keys };
            worker(tasks, &mut outlet)?;
            _ = outlet.flush();
            let group = |&key: &NodeId| (key, u64::from(outlet.tally[key.index()]));
            Ok(outlet.keys.iter().map(group).collect::<Vec<_>>())
        };
        let groups = match want {
            _ if self.closed.load(Relaxed) => Vec::new(),
            Want::One(sink) => tasks::alone(count, |tasks| work(tasks, Some(sink)))?,
            Want::PerThread(make) => {
                tasks::share(count, |tasks| work(tasks, Some(&mut make())))?.concat()
            }
            Want::Count => tasks::share(count, |tasks| work(tasks, None))?.concat(),
        };
        Ok(Totals { pairs: self.passed.load(Relaxed).min(self.limit), groups })
    }
}

/// One thread's end of a [`Gate`]. After a break the thread must return.
pub(super) struct Outlet<'a, 's> {
    gate: &'a Gate,
    sink: Option<&'a mut Sink<'s>>,
    rows: Vec<WeightedPair>,
    /// The pairs that were only counted since the last flush.
    unreported: u64,
    /// The pairs of each node, and the nodes that have some.
    tally: Vec<u32>,
    keys: Vec<NodeId>,
}

impl Outlet<'_, '_> {
    /// The most pairs that are still wanted.
    pub(super) fn room(&self) -> usize {
        let passed = self.gate.passed.load(Relaxed) + self.unreported + self.rows.len() as u64;
        self.gate.limit.saturating_sub(passed).try_into().unwrap_or(usize::MAX)
    }

    /// Hands over `start` with each of `ends`. `cost` gives that of an end by its place, if it is listed.
    #[inline]
    pub(super) fn row(
        &mut self,
        start: NodeId,
        ends: &[NodeId],
        cost: impl Fn(usize) -> u128,
    ) -> ControlFlow<()> {
        if self.sink.is_some() {
            for (place, &end) in ends.iter().enumerate() {
                self.push(start, end, cost(place));
                self.flush_if_full()?;
            }
            return ControlFlow::Continue(());
        }
        self.unreported += ends.len() as u64;
        match self.gate.key {
            Some((Key::Start, _)) => self.add(start, ends.len() as u32),
            Some((Key::End, _)) => ends.iter().for_each(|&end| self.add(end, 1)),
            None => {}
        }
        ControlFlow::Continue(())
    }

    /// Hands over `end` with each of the `starts` whose lane is in `mask`.
    #[inline(always)]
    pub(super) fn column(
        &mut self,
        starts: &[NodeId],
        mask: &Mask,
        end: NodeId,
        cost: u128,
    ) -> ControlFlow<()> {
        if self.sink.is_some() {
            mask.for_each_lane(|lane| self.push(starts[lane], end, cost));
            return self.flush_if_full();
        }
        let pairs = mask.len();
        self.unreported += u64::from(pairs);
        match self.gate.key {
            Some((Key::Start, _)) => mask.for_each_lane(|lane| self.add(starts[lane], 1)),
            Some((Key::End, _)) => self.add(end, pairs),
            None => {}
        }
        ControlFlow::Continue(())
    }

    #[inline(always)]
    fn push(&mut self, start: NodeId, end: NodeId, cost: u128) {
        self.rows.push(if self.gate.backward { (end, start, cost) } else { (start, end, cost) });
    }

    #[inline(always)]
    fn add(&mut self, key: NodeId, pairs: u32) {
        let count = &mut self.tally[key.index()];
        if *count == 0 && pairs > 0 {
            self.keys.push(key);
        }
        *count += pairs;
    }

    #[inline(always)]
    fn flush_if_full(&mut self) -> ControlFlow<()> {
        if self.rows.len() < RUN { ControlFlow::Continue(()) } else { self.flush() }
    }

    /// Passes on what is held. It breaks once the limit is reached or some sink has asked to stop.
    pub(super) fn flush(&mut self) -> ControlFlow<()> {
        let pairs = std::mem::take(&mut self.unreported) + self.rows.len() as u64;
        let room = self.gate.limit.saturating_sub(self.gate.passed.fetch_add(pairs, Relaxed));
        let mut is_open = !self.gate.closed.load(Relaxed);
        if let (Some(sink), rows @ 1.., true) = (&mut self.sink, pairs.min(room), is_open) {
            is_open = sink(&self.rows[..rows as usize]).is_continue();
        }
        self.rows.clear();
        if !is_open {
            self.gate.closed.store(true, Relaxed);
        }
        if is_open && pairs < room { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

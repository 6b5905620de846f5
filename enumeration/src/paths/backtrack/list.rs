//! Listing: depth first, or one length after another.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow::{self, Break, Continue};

use rpq_graph::NodeId;
use rpq_product::{Exhausted, Meter, Path, PathGraph};

use super::bounds::{ENDLESS, Floor};
use super::distances::{DistanceBounds, Goal};
use super::stack::Stack;
use super::{Backtrack, Ending, stretch};
use crate::paths::quota::Quota;
use crate::{Lengths, Selector};

/// Distances are recomputed only after this many steps without a result.
const IDLE_STEPS_BEFORE_RECOMPUTING: u64 = 32;

/// Stands for the next length when there is none.
const NO_LENGTH: u64 = u64::MAX;

type Flow<T> = Result<ControlFlow<Ending, T>, Exhausted>;

pub(super) struct Scratch<'a> {
    stack: Stack<'a>,
    distances: DistanceBounds<'a>,
}

impl Backtrack<'_> {
    /// Gives `sink` the paths from the distinct `sources` that have one of `lengths` and that `selector`
    /// keeps. Where the selector has a choice, it keeps the first in radix order.
    ///
    /// If `sorted`, all come in radix order. Otherwise they come source by source: for
    /// [`Selector::All`] depth first, with the hops ascending and a path before its extensions, and for
    /// the other selectors in radix order.
    ///
    /// `give_up` is asked after each stretch without a result. A stretch has 50,000 steps, and a few
    /// more for each vertex and arc that the source reaches.
    #[expect(clippy::too_many_arguments, reason = "each is a separate choice of the caller")]
    pub fn list(
        &mut self,
        sources: &[NodeId],
        selector: Selector,
        lengths: Lengths,
        sorted: bool,
        give_up: &mut dyn FnMut() -> bool,
        meter: &mut Meter,
        sink: &mut dyn FnMut(&Path) -> ControlFlow<()>,
    ) -> Result<Ending, Exhausted> {
        if !lengths.contains(lengths.min()) || !Quota::new(selector).is_open() {
            return Ok(Ending::Done);
        }
        let (nearest, floor) = (self.bounds.nearest(meter)?, self.bounds.floor(lengths, meter)?);
        let Scratch { stack, distances } = self.lister.take().unwrap_or_else(|| Scratch {
            stack: self.stack(),
            distances: DistanceBounds::new(self.graph, self.mode, nearest),
        });
        let mut lister = Lister {
            graph: self.graph,
            only_target: self.bounds.only_target(),
            nearest,
            floor,
            stack,
            distances,
            selector,
            lengths,
            is_stale: true,
            idle: 0,
            give_up,
            meter,
            sink,
        };
        let flow = lister.list(sources, sorted);
        self.lister = Some(Scratch { stack: lister.stack, distances: lister.distances });
        Ok(flow?.break_value().unwrap_or(Ending::Done))
    }
}

/// The state of one source, which lasts from one length to the next.
struct Job {
    goal: Goal,
    steps: u64,
    /// The steps after which recomputing the distances is paid for.
    recompute_at: u64,
    /// The size of what the source reaches, as far as it is known.
    reach: u64,
}

impl Job {
    fn new(source: NodeId) -> Self {
        let goal = Goal { source, length: 0, quotas: Default::default() };
        Self { goal, steps: 0, recompute_at: 0, reach: 0 }
    }
}

struct Lister<'a, 'r> {
    graph: &'a PathGraph,
    only_target: Option<NodeId>,
    nearest: &'r [u32],
    floor: Floor<'r>,
    stack: Stack<'a>,
    distances: DistanceBounds<'a>,
    selector: Selector,
    lengths: Lengths,
    /// Whether recomputing could raise the bounds on the distances.
    is_stale: bool,
    /// The steps of this stretch.
    idle: u64,
    give_up: &'r mut dyn FnMut() -> bool,
    meter: &'r mut Meter,
    sink: &'r mut dyn FnMut(&Path) -> ControlFlow<()>,
}

impl Lister<'_, '_> {
    fn list(&mut self, sources: &[NodeId], sorted: bool) -> Flow<()> {
        for some in sources.chunks(if sorted { sources.len().max(1) } else { 1 }) {
            let flow = if sorted || self.selector != Selector::All {
                self.deepen(some)?
            } else {
                self.change_source();
                self.search(&mut Job::new(some[0]), self.lengths)?.map_continue(drop)
            };
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(Continue(()))
    }

    fn change_source(&mut self) {
        self.distances.reset();
        self.is_stale = true;
    }

    /// Lists the paths from `sources` in radix order.
    fn deepen(&mut self, sources: &[NodeId]) -> Flow<()> {
        let (mut jobs, mut rounds, mut last) = (Vec::new(), BinaryHeap::new(), None);
        for &source in sources {
            self.meter.tick(1)?;
            let starts = self.graph.sources_at(source).iter();
            if let Some(nearest) = starts.map(|&start| self.nearest[start as usize]).min() {
                rounds.push(Reverse((self.lengths.min().max(nearest.into()), source, jobs.len())));
                jobs.push(Job::new(source));
            }
        }
        while let Some(Reverse((length, source, number))) = rounds.pop()
            && self.lengths.contains(length)
        {
            if last.replace(number) != Some(number) {
                self.change_source();
            }
            self.is_stale |= self.selector != Selector::All;
            let job = &mut jobs[number];
            job.goal.length = length;
            match self.search(job, Lengths::exactly(length))? {
                Break(ending) => return Ok(Break(ending)),
                Continue(NO_LENGTH) => *job = Job::new(source),
                Continue(cut) => {
                    let starts = self.graph.sources_at(source).iter();
                    let bound = starts.map(|&start| self.distances.beyond(start, &job.goal)).min();
                    let next =
                        bound.filter(|&bound| bound != ENDLESS).map(|bound| cut.max(bound.into()));
                    rounds.extend(next.map(|next| Reverse((next, source, number))));
                }
            }
        }
        Ok(Continue(()))
    }

    /// Lists the wanted paths of `lengths` depth first. Returns a lower bound on the next longer one.
    fn search(&mut self, job: &mut Job, lengths: Lengths) -> Flow<u64> {
        let (max, mut cut) = (lengths.max().unwrap_or(u64::MAX), NO_LENGTH);
        if self.is_satisfied(&job.goal) || !self.stack.start(job.goal.source) {
            return Ok(Continue(NO_LENGTH));
        }
        loop {
            if self.stack.length() >= lengths.min() {
                if self.offer(&mut job.goal)?.is_break() {
                    return Ok(Break(Ending::Stopped));
                }
                if self.is_satisfied(&job.goal) {
                    return Ok(Continue(NO_LENGTH));
                }
            }
            // Only here, on arrival, is the path at hand the last in order that was dealt with.
            if self.idle >= stretch(job.reach) {
                self.idle = 0;
                if (self.give_up)() {
                    return Ok(Break(Ending::Stalled(self.stack.path().clone())));
                }
            }
            loop {
                let length = self.stack.length() + 1;
                let advanced = if length > max {
                    cut = if self.stack.has_untried() { length } else { cut };
                    false
                } else {
                    self.stack.advance(|_, hop, vertex, _| {
                        let bound = self.distances.after((hop, vertex), &job.goal);
                        if bound == ENDLESS || !self.floor.admits(vertex, length) {
                            return false;
                        }
                        let shortest = length + u64::from(bound);
                        cut = if shortest > max { cut.min(shortest) } else { cut };
                        shortest <= max
                    })
                };
                let mut steps = self.stack.take_steps();
                if !advanced && !job.goal.quotas.is_empty() {
                    self.stack
                        .vertices()
                        .for_each(|at| steps += self.distances.review(at, &job.goal));
                }
                self.spend(job, steps)?;
                if advanced {
                    break;
                }
                if length == 1 {
                    return Ok(Continue(cut));
                }
                self.stack.pop();
            }
        }
    }

    /// Whether the only target needs no more paths.
    #[inline]
    fn is_satisfied(&self, goal: &Goal) -> bool {
        self.only_target.is_some_and(|target| !goal.wants(target))
    }

    /// Gives the sink the path at hand, as often as it is a result and is kept.
    #[inline]
    fn offer(&mut self, goal: &mut Goal) -> Result<ControlFlow<()>, Exhausted> {
        let (copies, path) =
            (self.stack.multiplicity().to_u64().unwrap_or(u64::MAX), self.stack.path());
        let mut quota = (copies > 0 && self.selector != Selector::All)
            .then(|| goal.quotas.entry(path.end()).or_insert_with(|| Quota::new(self.selector)));
        for _ in 0..copies {
            if let Some(quota) = &mut quota {
                if !quota.take(goal.length) {
                    break;
                }
                self.is_stale |= !quota.is_open();
            }
            self.idle = 0;
            if (self.sink)(path).is_break() {
                return Ok(Break(()));
            }
            self.meter.tick(1)?;
        }
        Ok(Continue(()))
    }

    /// Counts steps of the search. Recomputing distances costs at most a constant times these.
    #[inline]
    fn spend(&mut self, job: &mut Job, steps: usize) -> Result<(), Exhausted> {
        self.idle += steps as u64;
        job.steps += steps as u64;
        if self.is_stale
            && self.idle >= IDLE_STEPS_BEFORE_RECOMPUTING
            && job.steps >= job.recompute_at
        {
            let (radius, limit) = (self.lengths.max().unwrap_or(u64::MAX), 2 * job.steps);
            let size = self.distances.recompute(&job.goal, radius, limit, self.meter)?;
            self.is_stale = size.is_none();
            job.reach = size.unwrap_or(limit);
            job.recompute_at = job.steps + size.unwrap_or(job.steps);
        }
        self.meter.tick(steps)
    }
}

//! Counting: the top of the search tree is cut into tasks, and the last two hops are never taken.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{MutexGuard, PoisonError};

use hashbrown::HashMap;
use num_bigint::BigUint;
use rpq_graph::NodeId;
use rpq_product::{Budget, Exhausted, Hop, Meter, Path};

use super::bounds::Floor;
use super::last_step::LastSteps;
use super::stack::Stack;
use super::{Backtrack, stretch};
use crate::tasks::share;
use crate::{Count, Lengths};

/// The top of the tree is cut until there are this many tasks, or this many cuts.
const TASKS: usize = 64;

/// Each thread describes the vertices anew, so threads pay only after so many times the usual steps.
const THREAD_RELUCTANCE: u64 = 8;

/// A thread tells the others of its paths once it has this many.
const PATHS_PER_REPORT: u64 = 1 << 10;

pub(super) struct Scratch<'a> {
    stack: Stack<'a>,
    last_steps: LastSteps<'a>,
}

/// A path and all its extensions.
#[derive(Clone, Copy)]
enum Task {
    Source(NodeId),
    /// The stem of this number, and one more hop.
    Branch(usize, Hop),
}

/// What the threads have in common.
struct Question<'a, 'r> {
    backtrack: &'r Backtrack<'a>,
    lengths: Lengths,
    /// Empty if no length is too long.
    nearest: &'r [u32],
    floor: Floor<'r>,
    by_target: bool,
    enough: Option<u64>,
    give_up: &'r (dyn Fn() -> bool + Sync),
    budget: &'r Budget,
    reported: AtomicU64,
    is_over: AtomicBool,
    gave_up: AtomicBool,
}

impl<'a> Backtrack<'a> {
    /// Counts the paths from the distinct `sources` that have one of `lengths`, on the threads of the
    /// current rayon pool.
    ///
    /// With `by_target` there is an entry for each node at which a path ends, in ascending order.
    /// Otherwise there is one entry, whose node means nothing. The count may stop once it has `enough`
    /// paths in all. `give_up` is asked after each stretch that counts nothing, and if it agrees, the
    /// result is `None`.
    pub fn count(
        &self,
        sources: &[NodeId],
        lengths: Lengths,
        by_target: bool,
        enough: Option<u64>,
        give_up: &(dyn Fn() -> bool + Sync),
        budget: &Budget,
    ) -> Result<Option<Vec<(NodeId, Count)>>, Exhausted> {
        let meter = &mut budget.meter();
        let question = Question {
            backtrack: self,
            lengths,
            nearest: if lengths.max().is_some() { self.bounds.nearest(meter)? } else { &[] },
            floor: self.bounds.floor(lengths, meter)?,
            by_target,
            enough,
            give_up,
            budget,
            reported: AtomicU64::new(0),
            is_over: AtomicBool::new(!lengths.contains(lengths.min())),
            gave_up: AtomicBool::new(false),
        };
        let mut tasks: VecDeque<_> = sources.iter().map(|&source| Task::Source(source)).collect();
        let (mut stems, mut counter) = (Vec::new(), Counter::new(&question));
        while tasks.len().max(stems.len()) < TASKS
            && let Some(task) = tasks.pop_front()
        {
            counter.cut(task, &mut stems, &mut tasks)?;
        }
        let mut counts = counter.finish()?;
        let parts = share(tasks.len(), |queue| {
            let mut counter = Counter::new(&question);
            while !question.is_over.load(Relaxed)
                && let Some(task) = queue.next(counter.meter.steps() / THREAD_RELUCTANCE)
            {
                counter.run(tasks[task], &stems, |steps| {
                    queue.report(steps / THREAD_RELUCTANCE);
                    queue.is_stopped()
                })?;
            }
            counter.finish()
        })?;
        if question.gave_up.into_inner() {
            return Ok(None);
        }
        counts.extend(parts.into_iter().flatten());
        counts.sort_unstable_by_key(|entry| entry.0);
        let sums = counts
            .chunk_by(|a, b| a.0 == b.0)
            .map(|same| (same[0].0, same.iter().map(|entry| &entry.1).sum::<Count>()));
        Ok(Some(sums.filter(|entry| !(by_target && entry.1.is_zero())).collect()))
    }

    fn spare_counters(&self) -> MutexGuard<'_, Vec<Scratch<'a>>> {
        self.counters.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One thread's counts. Each step adds at most a list's length to a machine number, so none overflows.
#[derive(Default)]
struct Tally {
    /// The paths that count once each.
    plain: u128,
    /// The same by target, but without `fans`.
    plain_by_target: HashMap<NodeId, i128>,
    /// By target only: how often all the last hops of a vertex count.
    fans: HashMap<u32, u64>,
    /// The paths that count several times each.
    repeated: HashMap<NodeId, Count>,
}

struct Counter<'a, 'r> {
    question: &'r Question<'a, 'r>,
    stack: Stack<'a>,
    last_steps: LastSteps<'a>,
    tally: Tally,
    meter: Meter,
    unreported: u64,
    /// The meter's steps when this stretch began.
    stretch_start: u64,
}

impl<'a, 'r> Counter<'a, 'r> {
    fn new(question: &'r Question<'a, 'r>) -> Self {
        let backtrack = question.backtrack;
        let spare = backtrack.spare_counters().pop();
        let Scratch { stack, last_steps } = spare.unwrap_or_else(|| Scratch {
            stack: backtrack.stack(),
            last_steps: LastSteps::new(backtrack.graph, backtrack.mode, backtrack.distinct),
        });
        let (tally, meter) = (Tally::default(), question.budget.meter());
        Self { question, stack, last_steps, tally, meter, unreported: 0, stretch_start: 0 }
    }

    /// Counts the task's own path, and makes tasks of its extensions.
    fn cut(
        &mut self,
        task: Task,
        stems: &mut Vec<Path>,
        tasks: &mut VecDeque<Task>,
    ) -> Result<(), Exhausted> {
        if self.enter(task, stems) {
            stems.push(self.stack.path().clone());
            while self.advance()? {
                tasks.extend(
                    self.stack.path().hops.last().map(|&hop| Task::Branch(stems.len() - 1, hop)),
                );
                self.stack.pop();
            }
        }
        Ok(())
    }

    /// Counts all paths of a task. `is_stopped` is told the steps so far.
    fn run(
        &mut self,
        task: Task,
        stems: &[Path],
        mut is_stopped: impl FnMut(u64) -> bool,
    ) -> Result<(), Exhausted> {
        if !self.enter(task, stems) {
            return Ok(());
        }
        let base = self.stack.length();
        while !self.question.is_over.load(Relaxed) && !is_stopped(self.meter.steps()) {
            if self.advance()? {
                self.count_path();
            } else if self.stack.length() > base {
                self.stack.pop();
            } else {
                break;
            }
        }
        Ok(())
    }

    /// Goes to the task's own path and counts it, or returns false if there is none.
    fn enter(&mut self, task: Task, stems: &[Path]) -> bool {
        match task {
            Task::Source(source) if !self.stack.start(source) => return false,
            Task::Source(_) => {}
            Task::Branch(stem, hop) => {
                self.stack.start(stems[stem].start);
                stems[stem].hops.iter().chain([&hop]).for_each(|&hop| self.stack.follow(hop));
            }
        }
        self.count_path();
        true
    }

    fn count_path(&mut self) {
        let copies = self.stack.multiplicity();
        if copies.is_zero() || !self.question.lengths.contains(self.stack.length()) {
            return;
        }
        let key = if self.question.by_target { self.stack.path().end() } else { NodeId::default() };
        if copies == Count::ONE && !self.question.by_target {
            self.tally.plain += 1;
        } else {
            *self.tally.repeated.entry(key).or_default() += &copies;
        }
        self.note(copies.to_u64().unwrap_or(u64::MAX));
    }

    /// Takes the next hop whose paths cannot be counted in bulk, and counts those before it.
    fn advance(&mut self) -> Result<bool, Exhausted> {
        let question = self.question;
        let (advanced, found) =
            if question.by_target { self.scan::<true>() } else { self.scan::<false>() };
        self.meter.tick(1 + self.stack.take_steps() + self.last_steps.take_steps())?;
        if found > 0 {
            self.tally.plain += found;
            self.note(u64::try_from(found).unwrap_or(u64::MAX));
        } else if self.meter.steps() - self.stretch_start >= stretch(self.last_steps.reach()) {
            self.stretch_start = self.meter.steps();
            if !question.is_over.load(Relaxed) && (question.give_up)() {
                question.gave_up.store(true, Relaxed);
                question.is_over.store(true, Relaxed);
            }
        }
        Ok(advanced)
    }

    /// Returns whether a hop was taken, and the number of paths counted on the way.
    fn scan<const BY_TARGET: bool>(&mut self) -> (bool, u128) {
        let Question { backtrack, lengths, nearest, floor, .. } = *self.question;
        let (length, max) = (self.stack.length() + 1, lengths.max().unwrap_or(u64::MAX));
        if length > max {
            return (false, 0);
        }
        let (graph, tally, mut found) = (backtrack.graph, &mut self.tally, 0);
        let (counts, next_counts) = (lengths.contains(length), lengths.contains(length + 1));
        let advanced = self.stack.advance(|trace, hop, vertex, once| {
            let is_far =
                nearest.get(vertex as usize).is_some_and(|&near| length + u64::from(near) > max);
            if is_far || !floor.admits(vertex, length) {
                return false;
            }
            if !once {
                return true;
            }
            if length < max && !trace.must_end_at(hop.node) {
                if !next_counts {
                    return true;
                }
                let mut ruled_out = 0;
                let rule_out = |node, times: usize| {
                    ruled_out += times;
                    if BY_TARGET && times > 0 {
                        *tally.plain_by_target.entry(node).or_default() -= times as i128;
                    }
                };
                let Some(all) =
                    self.last_steps.count(trace, (hop, vertex), length + 1 == max, rule_out)
                else {
                    return true;
                };
                found += (all - ruled_out) as u128;
                if BY_TARGET && all > 0 {
                    *tally.fans.entry(vertex).or_default() += 1;
                }
            }
            if counts && graph.is_target(vertex) {
                found += 1;
                if BY_TARGET {
                    *tally.plain_by_target.entry(hop.node).or_default() += 1;
                }
            }
            false
        });
        (advanced, found)
    }

    /// Ends the stretch, and the count if these further paths make it large enough.
    fn note(&mut self, paths: u64) {
        self.stretch_start = self.meter.steps();
        let Some(enough) = self.question.enough else { return };
        self.unreported = self.unreported.saturating_add(paths);
        if self.question.reported.load(Relaxed).saturating_add(self.unreported) >= enough {
            self.question.is_over.store(true, Relaxed);
        } else if self.unreported >= PATHS_PER_REPORT {
            self.report();
        }
    }

    fn report(&mut self) {
        let paths = std::mem::take(&mut self.unreported);
        self.question.reported.update(Relaxed, Relaxed, |known| known.saturating_add(paths));
    }

    /// The counts, in which a node may come twice. Gives the scratch space back.
    fn finish(mut self) -> Result<Vec<(NodeId, Count)>, Exhausted> {
        self.report();
        let Self { question, stack, last_steps, mut tally, mut meter, .. } = self;
        for (vertex, times) in tally.fans {
            meter.tick(question.backtrack.graph.arcs(vertex).len())?;
            for node in last_steps.last_nodes(vertex) {
                *tally.plain_by_target.entry(node).or_default() += i128::from(times);
            }
        }
        question.backtrack.spare_counters().push(Scratch { stack, last_steps });
        let exact = |paths: u128| {
            u64::try_from(paths).map_or_else(|_| BigUint::from(paths).into(), Count::from)
        };
        let plain = tally
            .plain_by_target
            .into_iter()
            .map(|(node, paths)| (node, exact(paths.unsigned_abs())));
        let total = (!question.by_target).then(|| (NodeId::default(), exact(tally.plain)));
        Ok(plain.chain(total).chain(tally.repeated).collect())
    }
}

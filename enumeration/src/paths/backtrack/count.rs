//! Counts the paths of the depth-first search, on several threads and without visiting each.
//!
//! The top of the search tree is split breadth first into tasks, each a path with all its
//! extensions. Within a task, the last two hops of a path are counted *in bulk* where possible,
//! without being pushed on the stack. If a hop leads to a vertex with 100 arcs to targets, and 2 of
//! them would repeat a node of the path, the count grows by 98 at the cost of finding those 2.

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

/// The top of the tree is split until there are this many tasks, or this many were split.
const TASKS: usize = 64;

/// More threads start once enough steps are reported. Each has to fill its own `LastSteps`, so they
/// pay off later than usual, and the steps are divided by this before they are reported.
const STEP_DISCOUNT: u64 = 8;

/// A thread tells the others of its paths once it has this many.
const PATHS_PER_REPORT: u64 = 1 << 10;

/// The values of `BY_TARGET` in `Counter::count_in_bulk`.
const PER_TARGET: bool = true;
const TOTAL_ONLY: bool = false;

/// What a counter leaves for the next, since making it takes time linear in the graph.
pub(super) struct Scratch<'a> {
    stack: Stack<'a>,
    last_steps: LastSteps<'a>,
}

/// A path and all its extensions.
#[derive(Clone, Copy)]
enum Task {
    Source(NodeId),
    /// The path at this index in the list of prefixes, followed by one more hop.
    Branch {
        prefix: usize,
        hop: Hop,
    },
}

/// What the threads have in common: the arguments of [`Backtrack::count`], and its progress.
struct Shared<'a, 'r> {
    backtrack: &'r Backtrack<'a>,
    lengths: Lengths,
    /// The distance from each vertex to a target. Empty if the lengths have no maximum.
    nearest: &'r [u32],
    /// Rules out the vertices from which no walk reaches the minimum length.
    floor: Floor<'r>,
    by_target: bool,
    enough: Option<u64>,
    give_up: &'r (dyn Fn() -> bool + Sync),
    budget: &'r Budget,
    /// The paths that the threads have reported so far, to compare with `enough`.
    reported: AtomicU64,
    /// Whether all threads should stop: enough paths were found, one gave up, or no length is
    /// wanted.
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
        let shared = Shared {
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
        let (mut prefixes, mut counter) = (Vec::new(), Counter::new(&shared));
        while tasks.len().max(prefixes.len()) < TASKS
            && let Some(task) = tasks.pop_front()
        {
            counter.split(task, &mut prefixes, &mut tasks)?;
        }
        let mut counts = counter.finish()?;
        let parts = share(tasks.len(), |queue| {
            let mut counter = Counter::new(&shared);
            while !shared.is_over.load(Relaxed)
                && let Some(task) = queue.next(counter.meter.steps() / STEP_DISCOUNT)
            {
                counter.run(tasks[task], &prefixes, |steps| {
                    queue.report(steps / STEP_DISCOUNT);
                    queue.is_stopped()
                })?;
            }
            counter.finish()
        })?;
        if shared.gave_up.into_inner() {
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

/// One thread's counts. The fixed-width ones grow by at most a vertex's degree in a step, so they
/// cannot overflow in any feasible time.
#[derive(Default)]
struct Tally {
    /// The paths that count once each. Not read when counting by target.
    total: u128,
    /// When counting by target, the paths counted in bulk. An entry may be negative until `finish`
    /// adds `last_hop_uses`, since the last hops that a path rules out are subtracted at once.
    by_target: HashMap<NodeId, i128>,
    /// When counting by target, how many paths went on by all last hops of each vertex. Adding
    /// these to their targets is put off, so that it is done once a vertex.
    last_hop_uses: HashMap<u32, u64>,
    /// The paths counted on the stack that `total` does not hold, each as often as it is a result.
    multiples: HashMap<NodeId, Count>,
}

/// One thread's search.
struct Counter<'a, 'r> {
    shared: &'r Shared<'a, 'r>,
    stack: Stack<'a>,
    last_steps: LastSteps<'a>,
    tally: Tally,
    meter: Meter,
    /// The paths found that `Shared::reported` does not hold yet.
    unreported: u64,
    /// The meter's steps when a path was last found, or `give_up` last asked.
    stretch_start: u64,
}

impl<'a, 'r> Counter<'a, 'r> {
    fn new(shared: &'r Shared<'a, 'r>) -> Self {
        let backtrack = shared.backtrack;
        let spare = backtrack.spare_counters().pop();
        let Scratch { stack, last_steps } = spare.unwrap_or_else(|| Scratch {
            stack: backtrack.stack(),
            last_steps: LastSteps::new(backtrack.graph, backtrack.mode, backtrack.distinct),
        });
        let (tally, meter) = (Tally::default(), shared.budget.meter());
        Self { shared, stack, last_steps, tally, meter, unreported: 0, stretch_start: 0 }
    }

    /// Counts the task's own path, and makes a task of each next hop that is not counted in bulk.
    fn split(
        &mut self,
        task: Task,
        prefixes: &mut Vec<Path>,
        tasks: &mut VecDeque<Task>,
    ) -> Result<(), Exhausted> {
        if self.enter(task, prefixes) {
            prefixes.push(self.stack.path().clone());
            while self.advance()? {
                let last_hop = self.stack.path().hops.last();
                tasks.extend(last_hop.map(|&hop| Task::Branch { prefix: prefixes.len() - 1, hop }));
                self.stack.pop();
            }
        }
        Ok(())
    }

    /// Counts all paths of a task. `is_stopped` is told the steps so far.
    fn run(
        &mut self,
        task: Task,
        prefixes: &[Path],
        mut is_stopped: impl FnMut(u64) -> bool,
    ) -> Result<(), Exhausted> {
        if !self.enter(task, prefixes) {
            return Ok(());
        }
        let base = self.stack.length();
        while !self.shared.is_over.load(Relaxed) && !is_stopped(self.meter.steps()) {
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
    fn enter(&mut self, task: Task, prefixes: &[Path]) -> bool {
        match task {
            Task::Source(source) if !self.stack.start(source) => return false,
            Task::Source(_) => {}
            Task::Branch { prefix, hop } => {
                self.stack.start(prefixes[prefix].start);
                prefixes[prefix].hops.iter().chain([&hop]).for_each(|&hop| self.stack.follow(hop));
            }
        }
        self.count_path();
        true
    }

    /// Counts the path on the stack, if it is a result.
    fn count_path(&mut self) {
        let copies = self.stack.multiplicity();
        if copies.is_zero() || !self.shared.lengths.contains(self.stack.length()) {
            return;
        }
        let key = if self.shared.by_target { self.stack.path().end() } else { NodeId::default() };
        if copies == Count::ONE && !self.shared.by_target {
            self.tally.total += 1;
        } else {
            *self.tally.multiples.entry(key).or_default() += &copies;
        }
        self.note_found(copies.to_u64().unwrap_or(u64::MAX));
    }

    /// Takes the next hop whose paths cannot be counted in bulk, and counts the paths of the hops
    /// before it. Returns false if there is none.
    fn advance(&mut self) -> Result<bool, Exhausted> {
        let shared = self.shared;
        let (advanced, found) = if shared.by_target {
            self.count_in_bulk::<PER_TARGET>()
        } else {
            self.count_in_bulk::<TOTAL_ONLY>()
        };
        self.meter.tick(1 + self.stack.take_steps() + self.last_steps.take_steps())?;
        if found > 0 {
            self.tally.total += found;
            self.note_found(u64::try_from(found).unwrap_or(u64::MAX));
        } else if self.meter.steps() - self.stretch_start >= stretch(self.last_steps.reach()) {
            self.stretch_start = self.meter.steps();
            if !shared.is_over.load(Relaxed) && (shared.give_up)() {
                shared.gave_up.store(true, Relaxed);
                shared.is_over.store(true, Relaxed);
            }
        }
        Ok(advanced)
    }

    /// The loop of `advance`, compiled once for each kind of count. Returns whether a hop was
    /// taken, and the number of paths counted on the way.
    fn count_in_bulk<const BY_TARGET: bool>(&mut self) -> (bool, u128) {
        let Shared { backtrack, lengths, nearest, floor, .. } = *self.shared;
        let (length, max) = (self.stack.length() + 1, lengths.max().unwrap_or(u64::MAX));
        if length > max {
            return (false, 0);
        }
        let (graph, tally, mut found) = (backtrack.graph, &mut self.tally, 0);
        let (length_is_wanted, next_is_wanted) =
            (lengths.contains(length), lengths.contains(length + 1));
        // The closure returns true to take the hop, and false once its paths are pruned or counted.
        let advanced = self.stack.advance(|current, hop, vertex, is_only_run| {
            let is_too_far =
                nearest.get(vertex as usize).is_some_and(|&near| length + u64::from(near) > max);
            if is_too_far || !floor.admits(vertex, length) {
                return false;
            }
            if !is_only_run {
                return true;
            }
            // If the path can go on after this hop, either count all that follows or take the hop.
            if length < max && !current.must_end_at(hop.node) {
                if !next_is_wanted {
                    return true;
                }
                let mut ruled_out = 0;
                let rule_out = |node, times: usize| {
                    ruled_out += times;
                    if BY_TARGET && times > 0 {
                        *tally.by_target.entry(node).or_default() -= times as i128;
                    }
                };
                let Some(all) =
                    self.last_steps.count(current, (hop, vertex), length + 1 == max, rule_out)
                else {
                    return true;
                };
                found += (all - ruled_out) as u128;
                if BY_TARGET && all > 0 {
                    *tally.last_hop_uses.entry(vertex).or_default() += 1;
                }
            }
            if length_is_wanted && graph.is_target(vertex) {
                found += 1;
                if BY_TARGET {
                    *tally.by_target.entry(hop.node).or_default() += 1;
                }
            }
            false
        });
        (advanced, found)
    }

    /// Records that `paths` more were found. That starts a new stretch, and ends the whole count if
    /// there are now enough.
    fn note_found(&mut self, paths: u64) {
        self.stretch_start = self.meter.steps();
        let Some(enough) = self.shared.enough else { return };
        self.unreported = self.unreported.saturating_add(paths);
        if self.shared.reported.load(Relaxed).saturating_add(self.unreported) >= enough {
            self.shared.is_over.store(true, Relaxed);
        } else if self.unreported >= PATHS_PER_REPORT {
            self.report();
        }
    }

    fn report(&mut self) {
        let paths = std::mem::take(&mut self.unreported);
        self.shared.reported.update(Relaxed, Relaxed, |known| known.saturating_add(paths));
    }

    /// The counts, in which a node may come twice. Gives the scratch space back.
    fn finish(mut self) -> Result<Vec<(NodeId, Count)>, Exhausted> {
        self.report();
        let Self { shared, stack, last_steps, mut tally, mut meter, .. } = self;
        for (vertex, times) in tally.last_hop_uses {
            meter.tick(shared.backtrack.graph.arcs(vertex).len())?;
            for node in last_steps.last_nodes(vertex) {
                *tally.by_target.entry(node).or_default() += i128::from(times);
            }
        }
        shared.backtrack.spare_counters().push(Scratch { stack, last_steps });
        let exact = |paths: u128| {
            u64::try_from(paths).map_or_else(|_| BigUint::from(paths).into(), Count::from)
        };
        let by_target =
            tally.by_target.into_iter().map(|(node, paths)| (node, exact(paths.unsigned_abs())));
        let total = (!shared.by_target).then(|| (NodeId::default(), exact(tally.total)));
        Ok(by_target.chain(total).chain(tally.multiples).collect())
    }
}

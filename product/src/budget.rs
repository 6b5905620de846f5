//! The limits on a computation, and the count of its steps.

mod exhausted;
mod ledger;
mod memory;

use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

pub use exhausted::Exhausted;
pub use ledger::Growth;
use ledger::Ledger;
use memory::Gauge;

/// A deadline, a memory limit and a way to cancel. The default allows everything.
///
/// Clones share their cancellation and their counts of steps and allocations.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    deadline: Option<(Instant, Duration)>,
    memory: Option<Arc<Gauge>>,
    allocations: Option<Arc<Ledger>>,
    shared: Arc<Shared>,
}

#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    steps: AtomicU64,
    /// That of the budget whose [child](Budget::child) this is.
    parent: Option<Arc<Shared>>,
}

impl Shared {
    fn with_ancestors(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |shared| shared.parent.as_deref())
    }
}

/// A meter looks at its budget after this many steps: some tens of microseconds.
const STEPS_PER_CHECK: u64 = 1 << 14;

impl Budget {
    /// Sets the deadline to `limit` from now.
    #[must_use]
    pub fn with_timeout(mut self, limit: Duration) -> Self {
        self.deadline = Instant::now().checked_add(limit).map(|end| (end, limit));
        self
    }

    /// Limits the memory that the whole process holds, not counting mapped files.
    ///
    /// What the process holds is known on Linux. Elsewhere the limit applies to each large
    /// allocation by itself.
    #[must_use]
    pub fn with_memory_limit(self, bytes: usize) -> Self {
        self.with_memory_limit_and_release(bytes, || {})
    }

    /// Like [`with_memory_limit`](Self::with_memory_limit), for an allocator that keeps freed
    /// memory. Before a request is refused, `release` is called to return that to the system.
    #[must_use]
    pub(crate) fn with_memory_limit_and_release(mut self, bytes: usize, release: fn()) -> Self {
        self.memory = Some(Arc::new(Gauge::new(bytes, release)));
        self
    }

    /// Limits the large allocations of the work under this budget, whatever else the process holds.
    ///
    /// Tables, rows and representations count, and small or short-lived scratch space does not. Buffers
    /// of one kind count once, at the largest size, so the query can hold a small multiple of `bytes`.
    /// Where a leaner method exists, the planner turns to it.
    #[must_use]
    pub fn with_allocation_limit(mut self, bytes: usize) -> Self {
        self.allocations = Some(Arc::new(Ledger::new(bytes)));
        self
    }

    /// A budget with the same limits, for one query of several. Its allocations count from zero, and
    /// cancelling it leaves this one alone. Cancelling this one stops it too.
    #[must_use]
    pub fn child(&self) -> Self {
        let allocations = self.allocations.as_ref().map(|ours| Ledger::new(ours.limit).into());
        let shared = Shared { parent: Some(self.shared.clone()), ..Shared::default() }.into();
        Self { allocations, shared, ..self.clone() }
    }

    /// Stops all work under this budget, its clones and its children.
    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Relaxed);
    }

    /// Fails if a limit has been reached.
    pub fn check(&self) -> Result<(), Exhausted> {
        if self.shared.with_ancestors().any(|shared| shared.cancelled.load(Relaxed)) {
            return Err(Exhausted::Cancelled);
        }
        if let Some((end, limit)) = self.deadline
            && Instant::now() >= end
        {
            return Err(Exhausted::Time { limit });
        }
        self.reserve(0)
    }

    /// Fails if `bytes` more would pass a limit on memory. Call it before a large allocation.
    ///
    /// A request that is small against what is left makes no system call.
    #[track_caller]
    pub fn reserve(&self, bytes: usize) -> Result<(), Exhausted> {
        let place = Location::caller();
        self.memory.as_ref().map_or(Ok(()), |gauge| gauge.reserve(bytes))?;
        self.allocations.as_ref().map_or(Ok(()), |ledger| ledger.enter(place, bytes))
    }

    /// The bytes that the allocation limit has left, for a method that can choose to store less.
    pub(crate) fn allocation_room(&self) -> usize {
        self.allocations.as_ref().map_or(usize::MAX, |ledger| ledger.room())
    }

    /// The steps that the meters of this budget have reported. A step is a constant amount of
    /// work, such as following one edge.
    pub fn steps(&self) -> u64 {
        self.shared.steps.load(Relaxed)
    }

    /// A step counter for one thread.
    pub fn meter(&self) -> Meter {
        Meter { budget: self.clone(), steps: 0, reported: 0, next_check: 0 }
    }
}

/// Counts one thread's steps, and checks the [`Budget`] at the first and then now and again.
///
/// It reports its steps to the budget at each check and when it is dropped.
#[derive(Debug)]
pub struct Meter {
    budget: Budget,
    steps: u64,
    reported: u64,
    next_check: u64,
}

impl Meter {
    /// Counts `steps` more, and fails if the budget is found to be used up.
    #[inline]
    pub fn tick(&mut self, steps: usize) -> Result<(), Exhausted> {
        self.steps += steps as u64;
        if self.steps >= self.next_check { self.check() } else { Ok(()) }
    }

    /// The steps counted by this meter.
    #[inline]
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The budget that this meter checks.
    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// Reports the steps so far, so that [`Budget::steps`] is exact.
    pub fn flush(&mut self) {
        for shared in self.budget.shared.with_ancestors() {
            shared.steps.fetch_add(self.steps - self.reported, Relaxed);
        }
        self.reported = self.steps;
    }

    #[cold]
    fn check(&mut self) -> Result<(), Exhausted> {
        self.flush();
        self.budget.check()?;
        self.next_check = self.steps + STEPS_PER_CHECK;
        Ok(())
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.flush();
    }
}

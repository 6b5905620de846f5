//! The limits on a computation, and the count of its steps.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Why a computation stopped before its end.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Exhausted {
    /// The deadline passed.
    #[error("the time limit of {} s was reached", limit.as_secs_f64())]
    Time {
        /// The time that was allowed.
        limit: Duration,
    },
    /// The process holds, or would need, more memory than allowed.
    #[error("the memory limit of {limit} bytes was reached: {needed} bytes are needed")]
    Memory {
        /// The bytes that were allowed.
        limit: usize,
        /// The bytes held and asked for.
        needed: usize,
    },
    /// [`Budget::cancel`] was called.
    #[error("the work was cancelled")]
    Cancelled,
    /// A structure outgrew a built-in limit.
    #[error("the limit of {limit} {what} was reached")]
    Size {
        /// What was counted, in the plural.
        what: &'static str,
        /// How many are allowed.
        limit: usize,
    },
}

/// A deadline, a memory limit and a way to cancel. The default allows everything.
///
/// Clones share their cancellation and their count of steps.
#[derive(Clone, Debug)]
pub struct Budget {
    deadline: Option<(Instant, Duration)>,
    memory: Option<usize>,
    shared: Arc<Shared>,
}

#[derive(Debug)]
struct Shared {
    cancelled: AtomicBool,
    steps: AtomicU64,
    created: Instant,
    /// When memory is next measured, in microseconds after `created`.
    next_probe: AtomicU64,
}

/// Measuring memory is a system call, so it happens at most this often.
const PROBE_MICROS: u64 = 2_000;

/// A meter looks at its budget after this many steps: some tens of microseconds.
const STEPS_PER_CHECK: u64 = 1 << 14;

impl Default for Budget {
    fn default() -> Self {
        let shared = Shared {
            cancelled: AtomicBool::new(false),
            steps: AtomicU64::new(0),
            created: Instant::now(),
            next_probe: AtomicU64::new(0),
        };
        Self { deadline: None, memory: None, shared: Arc::new(shared) }
    }
}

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
    pub fn with_memory_limit(mut self, bytes: usize) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Stops all work under this budget and its clones.
    pub fn cancel(&self) {
        self.shared.cancelled.store(true, Relaxed);
    }

    /// Fails if a limit has been reached.
    pub fn check(&self) -> Result<(), Exhausted> {
        if self.shared.cancelled.load(Relaxed) {
            return Err(Exhausted::Cancelled);
        }
        if let Some((end, limit)) = self.deadline
            && Instant::now() >= end
        {
            return Err(Exhausted::Time { limit });
        }
        if self.memory.is_some() {
            let now = self.shared.created.elapsed().as_micros() as u64;
            if now >= self.shared.next_probe.load(Relaxed) {
                self.reserve(0)?;
                self.shared.next_probe.store(now + PROBE_MICROS, Relaxed);
            }
        }
        Ok(())
    }

    /// Fails if `bytes` more would pass the memory limit. Call it before a large allocation.
    pub fn reserve(&self, bytes: usize) -> Result<(), Exhausted> {
        let Some(limit) = self.memory else { return Ok(()) };
        let needed = resident_bytes().unwrap_or(0).saturating_add(bytes);
        if needed > limit { Err(Exhausted::Memory { limit, needed }) } else { Ok(()) }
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

fn resident_bytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:"))?;
    Some(line.trim().strip_suffix("kB")?.trim().parse::<usize>().ok()? * 1024)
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
        self.budget.shared.steps.fetch_add(self.steps - self.reported, Relaxed);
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

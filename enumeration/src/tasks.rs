//! Numbered tasks, shared among threads only once the work is seen to be worth it.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rpq_product::Exhausted;

/// Other threads join when about this many steps are left: several times what waking one costs.
const STEPS_WORTH_THREADS: u64 = 40_000;

#[derive(Default)]
struct Queue {
    count: usize,
    next: AtomicUsize,
    stopped: AtomicBool,
}

/// One thread's view of the tasks.
pub struct Tasks<'a> {
    queue: &'a Queue,
    /// Calls the other threads. Only the first thread has it, until it is used.
    recruit: Option<&'a dyn Fn()>,
}

impl Tasks<'_> {
    /// The next task for a thread that has done `steps` steps so far.
    pub fn next(&mut self, steps: u64) -> Option<usize> {
        self.report(steps);
        if self.is_stopped() {
            return None;
        }
        Some(self.queue.next.fetch_add(1, Relaxed)).filter(|&task| task < self.queue.count)
    }

    /// Tells the steps done so far. A long task calls it, so that other threads need not wait.
    #[inline]
    pub fn report(&mut self, steps: u64) {
        let Some(recruit) = self.recruit else { return };
        let begun = self.queue.next.load(Relaxed);
        let left = self.queue.count.saturating_sub(begun) as u64;
        if begun > 0 && steps.saturating_mul(left) >= STEPS_WORTH_THREADS * begun as u64 {
            self.recruit = None;
            recruit();
        }
    }

    /// Lets no thread begin another task.
    pub fn stop(&self) {
        self.queue.stopped.store(true, Relaxed);
    }

    /// Whether some thread has called [`stop`](Self::stop) or failed.
    #[inline]
    pub(crate) fn is_stopped(&self) -> bool {
        self.queue.stopped.load(Relaxed)
    }
}

/// Lets `worker` take the tasks `0..count` in order, on this thread.
pub(crate) fn alone<T>(count: usize, worker: impl FnOnce(&mut Tasks<'_>) -> T) -> T {
    worker(&mut Tasks { queue: &Queue { count, ..Queue::default() }, recruit: None })
}

/// Runs `worker` on this thread, and on the rest of the current rayon pool if that pays. Returns
/// each thread's result.
pub fn share<T: Send>(
    count: usize,
    worker: impl Fn(&mut Tasks<'_>) -> Result<T, Exhausted> + Sync,
) -> Result<Vec<T>, Exhausted> {
    let results = Mutex::new(Vec::new());
    run_on_pool(count, &|tasks| {
        let result = worker(tasks);
        if result.is_err() {
            tasks.stop();
        }
        results.lock().unwrap_or_else(PoisonError::into_inner).push(result);
    });
    results.into_inner().unwrap_or_else(PoisonError::into_inner).into_iter().collect()
}

/// Not generic, so that rayon's scope is compiled once. It costs one indirect call a thread.
fn run_on_pool(count: usize, worker: &(dyn Fn(&mut Tasks<'_>) + Sync)) {
    if count <= 1 {
        return alone(count, worker);
    }
    let queue = &Queue { count, ..Queue::default() };
    rayon::in_place_scope(|scope| {
        let recruit = || {
            for _ in 1..rayon::current_num_threads().min(count) {
                scope.spawn(move |_| worker(&mut Tasks { queue, recruit: None }));
            }
        };
        worker(&mut Tasks { queue, recruit: Some(&recruit) });
    });
}

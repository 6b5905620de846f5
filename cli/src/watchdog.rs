//! The thread that enforces time and memory from outside.
//!
//! Algorithms look at the budget and stop by themselves. The watchdog is for what cannot look: a
//! blocked pipe, a library's long call, a large sort.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{io, process, thread};

use rpq::Budget;
use rpq::product::Exhausted;

use crate::failure::Failure;
use crate::{interrupt, progress, stdout};

/// How long past a limit a run may take to stop by itself, or to give memory back.
const GRACE: Duration = Duration::from_millis(250);
/// A run that is this far over its memory limit gets no grace.
const SPARE_BYTES: usize = 16 << 20;
const INTERVAL: Duration = Duration::from_millis(5);

/// Whether the watchdog may end the process. It keeps the lock while it does.
static ARMED: Mutex<bool> = Mutex::new(false);

/// Ends the process with status 3 if it stays past its time or its memory. Dropping it stops that.
pub(crate) struct Watchdog(());

impl Watchdog {
    /// Watches the `timeout`, and the memory limit of `budget` if it has one.
    pub(crate) fn start(
        budget: &Budget,
        timeout: Option<Duration>,
        limits_memory: bool,
    ) -> io::Result<Self> {
        let (budget, started) = (budget.clone(), Instant::now());
        *ARMED.lock().unwrap_or_else(PoisonError::into_inner) = true;
        let watch = move || {
            let mut within_memory = started;
            loop {
                let left = timeout.map(|limit| (limit + GRACE).saturating_sub(started.elapsed()));
                if let (Some(limit), Some(Duration::ZERO)) = (timeout, left) {
                    return end_process(Exhausted::Time { limit });
                }
                match budget.reserve(0) {
                    Ok(()) => within_memory = Instant::now(),
                    Err(Exhausted::Memory { limit, needed })
                        if needed - limit < SPARE_BYTES && within_memory.elapsed() < GRACE => {}
                    Err(error) => return end_process(error),
                }
                thread::sleep(left.filter(|_| !limits_memory).unwrap_or(INTERVAL));
            }
        };
        thread::Builder::new().spawn(watch).map(|_| Self(()))
    }
}

impl Drop for Watchdog {
    /// Never returns if the process is being ended, so that a run has one outcome and one message.
    fn drop(&mut self) {
        *ARMED.lock().unwrap_or_else(PoisonError::into_inner) = false;
    }
}

fn end_process(reason: Exhausted) {
    let armed = ARMED.lock().unwrap_or_else(PoisonError::into_inner);
    if !*armed {
        return;
    }
    interrupt::remove_drafts();
    let failure = Failure::from(reason).advise("any output is incomplete");
    let status = i32::from(failure.status());
    let exit_after = |delay| {
        let _ = thread::Builder::new().spawn(move || {
            thread::sleep(delay);
            process::exit(status)
        });
    };
    exit_after(stdout::STALLED_READER);
    let _whole_batches = stdout::between_batches();
    // Standard error may be the pipe that is blocked.
    exit_after(GRACE);
    progress::finish();
    failure.report();
    process::exit(status);
}

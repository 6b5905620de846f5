//! Ends the process when a peer fails, even while it waits for input.

use std::sync::{Arc, Mutex, PoisonError};
use std::{process, thread};

use rpq::Budget;
use rpq::dataflow::Monitor;

use crate::failure::{Failure, Result};
use crate::{progress, run, stdout};

/// May end the process until it is dropped.
pub(super) struct Alarm {
    armed: Arc<Mutex<bool>>,
}

impl Alarm {
    pub(super) fn new() -> Self {
        Self { armed: Arc::new(Mutex::new(true)) }
    }

    /// Starts a thread that waits on `monitor`.
    pub(super) fn listen(&self, monitor: Monitor, budget: Budget) -> Result {
        let armed = Arc::clone(&self.armed);
        let listen = move || {
            let Some(error) = monitor.wait() else { return };
            // The monitor also tells of this process's own end, which may be due to its limits.
            let failure = || budget.check().map_or_else(Failure::from, |()| error.clone().into());
            // A reader that has stalled in the middle of a batch must not keep the process alive.
            let (late, still_armed) = (failure(), Arc::clone(&armed));
            let _ = thread::Builder::new().spawn(move || {
                thread::sleep(stdout::STALLED_READER);
                end_if_armed(&still_armed, late);
            });
            let failure = failure();
            let _quiet = stdout::between_batches();
            end_if_armed(&armed, failure);
        };
        thread::Builder::new().spawn(listen).map(drop).map_err(run::no_threads)
    }
}

impl Drop for Alarm {
    /// Never returns if the process is being ended, so that a run has one outcome and one message.
    fn drop(&mut self) {
        *self.armed.lock().unwrap_or_else(PoisonError::into_inner) = false;
    }
}

fn end_if_armed(armed: &Mutex<bool>, failure: Failure) {
    let armed = armed.lock().unwrap_or_else(PoisonError::into_inner);
    if *armed {
        progress::finish();
        process::exit(failure.report().into());
    }
}

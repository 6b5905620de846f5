//! The thread that keeps rows from waiting for a full buffer, and notices a reader that has left.
//!
//! The threads that find rows can do neither: after one row they may work for hours without another.

use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{io, thread};

use rpq_enumeration::Budget;

use super::{Rows, lock};

/// Well below a tenth of a second, which is how long a row may wait.
const INTERVAL: Duration = Duration::from_millis(25);

/// The answer that is being listed.
static LISTING: Mutex<Option<Arc<Rows>>> = Mutex::new(None);

/// Starts the thread. It cancels `budget` if the reader leaves during a listing.
pub(crate) fn start(budget: &Budget) -> io::Result<()> {
    let budget = budget.clone();
    let flush = move || {
        loop {
            thread::sleep(INTERVAL);
            // The lock keeps the listing from ending, so no later work is cancelled.
            let Some(rows) = &*lock(&LISTING) else { continue };
            rows.flush();
            if has_reader_left() {
                rows.abandon();
            }
            if rows.has_failed() {
                return budget.cancel();
            }
        }
    };
    thread::Builder::new().spawn(flush).map(drop)
}

/// Has `rows` flushed while `produce` runs.
pub(super) fn attend<T>(rows: &Arc<Rows>, produce: impl FnOnce() -> T) -> T {
    *lock(&LISTING) = Some(rows.clone());
    let result = produce();
    *lock(&LISTING) = None;
    result
}

/// Whether standard output is a pipe or a socket that nobody can read any more.
#[cfg(unix)]
#[allow(unsafe_code)]
fn has_reader_left() -> bool {
    let mut stdout = libc::pollfd { fd: libc::STDOUT_FILENO, events: 0, revents: 0 };
    // SAFETY: The pointer is to one entry, which outlives the call.
    let ready = unsafe { libc::poll(&raw mut stdout, 1, 0) };
    ready > 0 && stdout.revents & (libc::POLLERR | libc::POLLHUP) != 0
}

/// Only the next write tells.
#[cfg(not(unix))]
fn has_reader_left() -> bool {
    false
}

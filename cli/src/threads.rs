//! Starts as many of the wanted threads as the system allows.

use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};
use std::{env, io};

use rayon::{ThreadBuilder, ThreadPoolBuilder};

use crate::failure::{Failure, Result};
use crate::run::no_threads;
use crate::{address_space, diagnostics};

const USUAL_STACK_BYTES: usize = 2 << 20;
/// About what a thread takes for its buffers, however small the graph.
const BUFFER_BYTES: usize = 6 << 20;
/// Under a limit on address space, the pool takes at most one part in so many of what is left.
const SHARE: usize = 4;
/// The threads beside the pool that a run may yet start, to parse, to flush or to show progress.
const OTHERS: usize = 2;

/// Starts the global pool, of `wanted` threads or else one for each core.
pub(crate) fn start_pool(wanted: Option<usize>, stack_bytes: Option<usize>) -> Result {
    let asked = wanted.unwrap_or_else(usual_count) - 1;
    let mut count = asked;
    if address_space::limit().is_some() {
        let each = SHARE.saturating_mul(stack_bytes.unwrap_or(USUAL_STACK_BYTES) + BUFFER_BYTES);
        while count > 0 && !address_space::has_room(each.saturating_mul(count)) {
            count -= 1;
        }
    }
    // Rayon has one try at its global pool, so the threads are started before it is sized.
    let mut idle = start_idle(count, stack_bytes);
    if idle.len() < count {
        // `watch` starts as many workers again.
        let kept = idle.len().saturating_sub(OTHERS) / 2;
        dismiss(idle.split_off(kept));
    }
    if let Some(wanted) = wanted.filter(|_| idle.len() < asked) {
        warn_of_fewer(idle.len() + 1, wanted);
    }
    // With this thread in the pool, a short query never waits for another to wake up.
    let pool = ThreadPoolBuilder::new().num_threads(idle.len() + 1).use_current_thread();
    let employ = |work| {
        let sent = idle.pop().and_then(|(sender, _)| sender.send(work).ok());
        sent.ok_or_else(|| io::Error::other("it has ended"))
    };
    pool.spawn_handler(employ).build_global().map_err(no_threads)
}

/// How many workers a dataflow can have: as many as the pool has threads, if they can start beside it.
/// It does not recover from one that cannot, so they are tried here.
pub(crate) fn workers() -> Result<usize> {
    let wanted = rayon::current_num_threads();
    let idle = start_idle(wanted, None);
    let started = idle.len();
    dismiss(idle);
    if started == 0 {
        return Err(Failure::limit(
            "cannot start a worker thread; raise `ulimit -v` or `ulimit -u`, or try a smaller --threads",
        ));
    }
    if started < wanted {
        warn_of_fewer(started, wanted);
    }
    Ok(started)
}

fn warn_of_fewer(running: usize, wanted: usize) {
    diagnostics::warning(&format!(
        "the system's limits leave room for {running} of the {wanted} threads"
    ));
}

/// As rayon counts by default.
fn usual_count() -> usize {
    let set = env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok());
    let count = set.or_else(|| thread::available_parallelism().ok());
    count.map_or(1, usize::from).min(rayon::max_num_threads())
}

/// A thread that waits for its place in the pool.
type Idle = (Sender<ThreadBuilder>, JoinHandle<()>);

/// Stops at the first thread that cannot start.
fn start_idle(count: usize, stack_bytes: Option<usize>) -> Vec<Idle> {
    let start = |_| {
        let (sender, work) = mpsc::channel();
        let builder = stack_bytes.into_iter().fold(thread::Builder::new(), |b, n| b.stack_size(n));
        let handle = builder.spawn(move || work.recv().map_or((), ThreadBuilder::run));
        Some((sender, handle.ok()?))
    };
    (0..count).map_while(start).collect()
}

fn dismiss(threads: Vec<Idle>) {
    for (sender, handle) in threads {
        drop(sender);
        _ = handle.join();
    }
}

//! The limits that a flag can change, and the thread that enforces time and memory from outside.
//!
//! Algorithms look at the budget and stop by themselves. The watchdog is for what cannot look: a
//! blocked pipe, a library's long call, a large sort.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{io, panic, process, thread};

use clap::{ArgMatches, value_parser};
use rpq_enumeration::{Budget, Exhausted};

use crate::failure::{Failure, Result};
use crate::output::changes;
use crate::{interrupt, progress};

/// The default limit on nesting, at which a query fits in the usual stack of a thread.
const NESTING: u32 = 200;
const HIGHEST_NESTING: i64 = 10_000;
const STACK_BYTES_PER_LEVEL: usize = 32 << 10;

/// How long past a limit a run may take to stop by itself, or to give memory back.
const GRACE: Duration = Duration::from_millis(250);
/// A run that is this far over its memory limit gets no grace.
const SPARE_BYTES: usize = 16 << 20;
const INTERVAL: Duration = Duration::from_millis(5);

/// Whether the watchdog may end the process. It keeps the lock while it does.
static ARMED: Mutex<bool> = Mutex::new(false);

/// How large a query may be.
#[derive(clap::Args, Clone, Copy)]
pub(crate) struct QueryLimits {
    /// Allow this many levels of parentheses and repetitions in a query
    #[arg(long, value_name = "N", default_value_t = NESTING, help_heading = "Resources")]
    #[arg(value_parser = value_parser!(u32).range(1..=HIGHEST_NESTING))]
    max_nesting: u32,

    /// Allow this many states and arcs in an expression's automaton
    #[arg(long, value_name = "N", help_heading = "Resources")]
    #[arg(default_value_t = rpq_automata::Nfa::DEFAULT_MAX_SIZE as u32)]
    #[arg(value_parser = value_parser!(u32).range(1..=i64::from(i32::MAX)))]
    max_automaton_size: u32,
}

impl QueryLimits {
    pub(crate) fn max_nesting(self) -> usize {
        self.max_nesting as usize
    }

    pub(crate) fn max_automaton_size(self) -> usize {
        self.max_automaton_size as usize
    }

    /// The stack that each thread needs, if that is more than usual.
    pub(crate) fn stack_bytes(self) -> Option<usize> {
        stack_bytes(self.max_nesting)
    }
}

fn stack_bytes(nesting: u32) -> Option<usize> {
    (nesting > NESTING).then_some(nesting as usize * STACK_BYTES_PER_LEVEL)
}

/// Runs `command` on a stack that is deep enough for the nesting that its `arguments` allow.
pub(crate) fn with_stack(
    mut arguments: &ArgMatches,
    command: impl FnOnce() -> Result + Send,
) -> Result {
    while let Some((_, inner)) = arguments.subcommand() {
        arguments = inner;
    }
    let nesting = arguments.try_get_one::<u32>("max_nesting").ok().flatten();
    let Some(bytes) = nesting.copied().and_then(stack_bytes) else { return command() };
    thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(bytes).spawn_scoped(scope, command);
        let thread = thread.map_err(|error| {
            Failure::limit(format!("cannot start a thread: {error}; try a smaller --max-nesting"))
        })?;
        thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
    })
}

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
    exit_after(changes::STALLED_READER);
    let _whole_batches = changes::between_batches();
    // Standard error may be the pipe that is blocked.
    exit_after(GRACE);
    progress::finish();
    failure.report();
    process::exit(status);
}

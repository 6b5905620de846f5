//! The progress line of a long run on a terminal.
//!
//! One thread draws the line. Whatever else may reach the screen goes through [`without_line`],
//! which takes the line away first. Without a terminal there is no thread and no lock.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressStyle};
use rpq::Budget;
use rpq::graph::Progress;

/// How long the screen must have been still before the line appears.
const DELAY: Duration = Duration::from_millis(500);
const FRAME: Duration = Duration::from_millis(100);

static SCREEN: OnceLock<Mutex<Screen>> = OnceLock::new();

/// Tells the line what the run is doing. Dropping it takes the line away.
pub(crate) struct Bars(());

impl Bars {
    /// A query's progress is the number of steps that `budget` has seen.
    pub(crate) fn new(budget: &Budget) -> Self {
        if !ProgressDrawTarget::stderr().is_hidden() {
            let now = Instant::now();
            let screen = Screen { phase: Phase::Waiting, started: now, written: now, line: None };
            if SCREEN.set(Mutex::new(screen)).is_ok() {
                let budget = budget.clone();
                // A run that cannot have this thread goes on without the line.
                let _ = thread::Builder::new().spawn(move || animate(&budget));
            }
        }
        Self(())
    }

    pub(crate) fn loading(&self, progress: Progress) {
        enter(Phase::Loading { read: progress.bytes_read, total: progress.total_bytes });
    }

    pub(crate) fn querying(&self) {
        enter(Phase::Querying);
    }

    /// Takes the line away for good.
    pub(crate) fn finish(&self) {
        finish();
    }
}

impl Drop for Bars {
    fn drop(&mut self) {
        self.finish();
    }
}

/// Takes the line away for good.
pub(crate) fn finish() {
    enter(Phase::Finished);
}

/// Runs `write` while the line is off the screen.
pub(crate) fn without_line<T>(write: impl FnOnce() -> T) -> T {
    let Some(mut screen) = screen() else { return write() };
    screen.clear();
    let result = write();
    screen.written = Instant::now();
    result
}

/// Whether the line may appear.
pub(crate) fn is_shown() -> bool {
    SCREEN.get().is_some()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// Nothing has been read, and the user may be typing the graph.
    Waiting,
    Loading {
        read: u64,
        total: Option<u64>,
    },
    Querying,
    Finished,
}

struct Screen {
    phase: Phase,
    started: Instant,
    /// When something other than the line was last written.
    written: Instant,
    line: Option<ProgressBar>,
}

impl Screen {
    fn draw(&mut self, steps: u64) {
        let (template, position, length) = match self.phase {
            Phase::Waiting | Phase::Finished => return,
            Phase::Loading { read, total: Some(total) } if read < total => {
                ("{spinner} loading {prefix} [{bar:24}] {bytes} of {total_bytes}", read, total)
            }
            Phase::Loading { read, .. } => ("{spinner} loading {prefix} {bytes} read", read, 0),
            Phase::Querying if steps == 0 => ("{spinner} working {prefix}", 0, 0),
            Phase::Querying => ("{spinner} working {prefix} {msg} steps", 0, 0),
        };
        let Ok(style) = ProgressStyle::with_template(template) else { return };
        let line = self.line.take().unwrap_or_else(ProgressBar::no_length);
        let line = line
            .with_style(style.progress_chars("=> ").tick_chars("-\\|/ "))
            .with_prefix(format!("{:.1} s", self.started.elapsed().as_secs_f64()))
            .with_message(HumanCount(steps).to_string());
        line.update(|state| {
            state.set_len(length);
            state.set_pos(position);
        });
        self.line = Some(line);
    }

    fn clear(&mut self) {
        if let Some(line) = self.line.take() {
            line.finish_and_clear();
        }
    }
}

fn screen() -> Option<MutexGuard<'static, Screen>> {
    SCREEN.get().map(|screen| screen.lock().unwrap_or_else(PoisonError::into_inner))
}

fn enter(phase: Phase) {
    if let Some(mut screen) = screen().filter(|screen| screen.phase != Phase::Finished) {
        screen.phase = phase;
        if phase == Phase::Finished {
            screen.clear();
        }
    }
}

fn animate(budget: &Budget) {
    loop {
        thread::sleep(FRAME);
        let Some(mut screen) = screen().filter(|screen| screen.phase != Phase::Finished) else {
            return;
        };
        if screen.written.elapsed() >= DELAY {
            screen.draw(budget.steps());
        }
    }
}

//! What surrounds every command: threads, the budget, loading the graph and the statistics.

use std::fmt::Display;
use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::time::{Duration, Instant};
use std::{io, process, thread};

use rpq_automata::Expr;
use rpq_enumeration::Budget;
use rpq_graph::{CompactGraph, Loader};

use crate::args::{GraphArgs, RunArgs};
use crate::diagnostics;
use crate::failure::{Failure, Result};

/// How long after the timeout a run may take to stop by itself.
const GRACE: Duration = Duration::from_secs(1);

/// One run of a command.
pub(crate) struct Run {
    budget: Budget,
    stats: bool,
    started: Instant,
    loading: Duration,
}

impl Run {
    /// Starts the threads and the clocks. A process has one run.
    pub(crate) fn start(args: &RunArgs) -> Result<Self> {
        let mut budget = Budget::default();
        if let Some(timeout) = args.timeout {
            budget = budget.with_timeout(timeout);
            watch_for_stalls(timeout).map_err(no_threads)?;
        }
        if let Some(bytes) = args.memory_limit {
            budget = budget.with_memory_limit(bytes.try_into().unwrap_or(usize::MAX));
        }
        // With this thread in the pool, a short query never waits for another to wake up.
        rayon::ThreadPoolBuilder::new()
            .num_threads(args.threads.map_or(0, usize::from))
            .use_current_thread()
            .build_global()
            .map_err(no_threads)?;
        Ok(Self { budget, stats: args.stats, started: Instant::now(), loading: Duration::ZERO })
    }

    pub(crate) fn budget(&self) -> &Budget {
        &self.budget
    }

    /// Loads the graph for the rest of the process: the system takes its memory back faster than
    /// dropping it would.
    pub(crate) fn load(&mut self, args: &GraphArgs) -> Result<&'static CompactGraph> {
        self.load_with(args, args.loader())
    }

    /// Like [`load`](Self::load), for a query of these expressions that names no node. Edges that it
    /// cannot follow may be left out.
    pub(crate) fn load_for<'e>(
        &mut self,
        args: &GraphArgs,
        expressions: impl Iterator<Item = &'e Expr> + Clone,
    ) -> Result<&'static CompactGraph> {
        // The empty path matches at every node, also at those of other labels.
        if expressions.clone().any(|expr| expr.is_nullable() || expr.has_negation()) {
            return self.load(args);
        }
        self.load_with(args, args.loader().only_labels(expressions.flat_map(Expr::labels)))
    }

    fn load_with(&mut self, args: &GraphArgs, loader: Loader<'_>) -> Result<&'static CompactGraph> {
        let started = Instant::now();
        // The loader knows only that it was stopped, and then frees the memory that was the reason.
        let exhausted = OnceLock::new();
        let loader = loader.checkpoint(|_| match self.budget.check() {
            Ok(()) => ControlFlow::Continue(()),
            Err(error) => {
                exhausted.get_or_init(|| error);
                ControlFlow::Break(())
            }
        });
        let loaded = match args.path() {
            Some(path) => loader.load_path(path),
            None => loader.load_reader(io::stdin(), "standard input"),
        };
        exhausted.get().cloned().map_or_else(|| self.budget.check(), Err)?;
        let loaded = loaded?;
        for warning in loaded.warnings() {
            diagnostics::warning(&warning.to_string());
        }
        self.loading += started.elapsed();
        Ok(Box::leak(Box::new(loaded.into_graph())))
    }

    /// Ends a run whose answer has `rows` rows. All time not spent on loading is the query's.
    pub(crate) fn finish(self, algorithm: Option<&str>, rows: impl Display) {
        if self.stats {
            let loading = self.loading.as_secs_f64();
            let querying = self.started.elapsed().saturating_sub(self.loading).as_secs_f64();
            let algorithm = serde_json::Value::from(algorithm);
            // Formatted here because a count can be too large for the JSON library's numbers.
            diagnostics::line(&format!(
                "{{\"load_seconds\":{loading:.9},\"query_seconds\":{querying:.9},\
                 \"algorithm\":{algorithm},\"rows\":{rows}}}"
            ));
        }
    }
}

/// Ends the process if it outlives its timeout. A run that is blocked on a pipe, at either end,
/// never gets to look at the budget.
fn watch_for_stalls(timeout: Duration) -> io::Result<()> {
    let watch = move || {
        thread::sleep(timeout + GRACE);
        let message = format!("the time limit of {} s was reached", timeout.as_secs_f64());
        process::exit(Failure::limit(message).report().into());
    };
    thread::Builder::new().spawn(watch).map(drop)
}

fn no_threads(error: impl Display) -> Failure {
    Failure::limit(format!("cannot start a thread: {error}; try a smaller --threads"))
}

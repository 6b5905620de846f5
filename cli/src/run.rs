//! What surrounds every command: threads, the budget, loading the graph and the statistics.

use std::fmt::Display;
use std::io;
use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use rpq_automata::Expr;
use rpq_enumeration::Budget;
use rpq_graph::{CompactGraph, Loader, Warning};

use crate::args::{GraphArgs, RunArgs};
use crate::failure::{Failure, Result};
use crate::limits::{QueryLimits, Watchdog};
use crate::progress::Bars;
use crate::{allocator, diagnostics, output};

/// One run of a command.
pub(crate) struct Run {
    budget: Budget,
    limits: QueryLimits,
    watchdog: Option<Watchdog>,
    bars: Bars,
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
        }
        if let Some(bytes) = args.memory_limit {
            budget = allocator::limit(budget, bytes.try_into().unwrap_or(usize::MAX));
        }
        let limits_memory = args.memory_limit.is_some();
        let watchdog = (limits_memory || args.timeout.is_some())
            .then(|| Watchdog::start(&budget, args.timeout, limits_memory))
            .transpose()
            .map_err(no_threads)?;
        output::flusher::start(&budget).map_err(no_threads)?;
        let mut pool = rayon::ThreadPoolBuilder::new();
        if let Some(bytes) = args.limits.stack_bytes() {
            pool = pool.stack_size(bytes);
        }
        // With this thread in the pool, a short query never waits for another to wake up.
        pool.num_threads(args.threads.map_or(0, usize::from))
            .use_current_thread()
            .build_global()
            .map_err(no_threads)?;
        Ok(Self {
            bars: Bars::new(&budget),
            budget,
            limits: args.limits,
            watchdog,
            stats: args.stats,
            started: Instant::now(),
            loading: Duration::ZERO,
        })
    }

    pub(crate) fn budget(&self) -> &Budget {
        &self.budget
    }

    /// The most levels of parentheses and repetitions in a query.
    pub(crate) fn max_nesting(&self) -> usize {
        self.limits.max_nesting()
    }

    /// The most states and arcs in an expression's automaton.
    pub(crate) fn max_automaton_size(&self) -> usize {
        self.limits.max_automaton_size()
    }

    /// Shows progress in a command that loads no graph.
    pub(crate) fn begin_work(&self) {
        self.bars.querying();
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
        // A label like `p:x` may stand for an IRI, by a prefix that the file is yet to declare.
        let is_short = |label: &str| label.contains(':') && !label.starts_with('<');
        if expressions.clone().flat_map(Expr::labels).any(is_short) {
            return self.load(args);
        }
        self.load_with(args, args.loader().only_labels(expressions.flat_map(Expr::labels)))
    }

    fn load_with(&mut self, args: &GraphArgs, loader: Loader<'_>) -> Result<&'static CompactGraph> {
        let loaded = self.read(loader, |loader| match args.path() {
            Some(path) => loader.load_path(path),
            None => loader.load_reader(io::stdin(), "standard input"),
        })?;
        warn(loaded.warnings());
        Ok(Box::leak(Box::new(loaded.into_graph())))
    }

    /// Hands the edges of an edge list to `visit`. An index or RDF is returned whole instead.
    pub(crate) fn stream(
        &mut self,
        args: &GraphArgs,
        mut visit: impl FnMut(&str, &str, &str) -> Result,
    ) -> Result<Option<CompactGraph>> {
        let mut outcome = Ok(());
        let visit = |source: &str, label: &str, target: &str| {
            outcome = visit(source, label, target);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let visited = self.read(args.loader(), |loader| match args.path() {
            Some(path) => loader.for_each_edge(path, visit),
            None => loader.for_each_edge_in(io::stdin(), "standard input", visit),
        });
        let visited = outcome.and(visited)?;
        warn(visited.warnings());
        Ok(visited.into_graph())
    }

    /// Runs `read` within the budget, with its progress shown and its time counted as loading.
    fn read<T>(
        &mut self,
        loader: Loader<'_>,
        read: impl FnOnce(&Loader<'_>) -> std::result::Result<T, rpq_graph::Error>,
    ) -> Result<T> {
        let started = Instant::now();
        // The loader knows only that it was stopped, and then frees the memory that was the reason.
        let exhausted = OnceLock::new();
        let loader = loader.checkpoint(|progress| match self.budget.check() {
            Ok(()) => {
                self.bars.loading(progress);
                ControlFlow::Continue(())
            }
            Err(error) => {
                exhausted.get_or_init(|| error);
                ControlFlow::Break(())
            }
        });
        let loaded = read(&loader);
        exhausted.get().cloned().map_or_else(|| self.budget.check(), Err)?;
        let loaded = loaded?;
        self.bars.querying();
        self.loading += started.elapsed();
        Ok(loaded)
    }

    /// Validates the whole structure of `graph`.
    pub(crate) fn check(&self, graph: &CompactGraph) -> Result {
        let mut spent = Ok(());
        let checked = graph.check_with(|| {
            spent = self.budget.check();
            if spent.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        spent?;
        Ok(checked?)
    }

    /// Ends a run whose answer has `rows` rows. All time not spent on loading is the query's.
    pub(crate) fn finish(self, algorithm: Option<&str>, rows: impl Display) {
        drop(self.watchdog);
        self.bars.finish();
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

fn warn(warnings: &[Warning]) {
    for warning in warnings {
        diagnostics::warning(&warning.to_string());
    }
}

pub(crate) fn no_threads(error: impl Display) -> Failure {
    Failure::limit(format!("cannot start a thread: {error}; try a smaller --threads"))
}

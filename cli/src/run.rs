//! What surrounds every command: threads, the budget, loading the graph and the statistics.

use std::fmt::Display;
use std::io;
use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use rpq::graph::CompactGraph;
use rpq::graph::internal::{Input, Visit, read};
use rpq::{Budget, Graph, Loader, Syntax};

use crate::args::RunArgs;
use crate::failure::{Failure, Result};
use crate::graph_args::GraphArgs;
use crate::progress::Bars;
use crate::watchdog::Watchdog;
use crate::{allocator, diagnostics, threads};

const STANDARD_INPUT: &str = "standard input";

/// One run of a command.
pub(crate) struct Run {
    budget: Budget,
    watchdog: Option<Watchdog>,
    bars: Bars,
    stats: bool,
    started: Instant,
    loading: Duration,
    /// The properties to load, or `None` for all.
    properties: Option<Vec<String>>,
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
            .and_then(|started| started.inspect_err(unwatched).ok());
        threads::start_pool(args.threads.map(usize::from), args.limits.stack_bytes())?;
        Ok(Self {
            bars: Bars::new(&budget),
            budget,
            watchdog,
            stats: args.stats,
            started: Instant::now(),
            loading: Duration::ZERO,
            properties: Some(Vec::new()),
        })
    }

    pub(crate) fn budget(&self) -> &Budget {
        &self.budget
    }

    /// Shows progress in a command that loads no graph.
    pub(crate) fn begin_work(&self) {
        self.bars.querying();
    }

    /// Has the graph loaded with these properties too. No others are.
    pub(crate) fn want_properties(&mut self, names: impl IntoIterator<Item = impl Into<String>>) {
        if let Some(wanted) = &mut self.properties {
            wanted.extend(names.into_iter().map(Into::into));
        }
    }

    /// Loads the graph for the rest of the process: the system takes its memory back faster than
    /// dropping it would. Edges of other `labels` may be left out.
    pub(crate) fn load(
        &mut self,
        args: &GraphArgs,
        syntax: Syntax,
        labels: Option<Vec<&str>>,
    ) -> Result<&'static Graph> {
        let loader = labels.into_iter().fold(args.loader(), Loader::only_labels);
        let loader = self.properties.iter().fold(loader, Loader::properties);
        let graph = self.read(loader, |loader| match args.path() {
            Some(path) => Graph::open_with(path, loader),
            None => Graph::read(io::stdin(), STANDARD_INPUT, loader),
        })?;
        graph.warnings().iter().for_each(diagnostics::warn);
        Ok(Box::leak(Box::new(graph.with_syntax(syntax))))
    }

    /// Loads all of the graph, for a command without a query.
    pub(crate) fn load_whole(&mut self, args: &GraphArgs) -> Result<&'static Graph> {
        self.properties = None;
        self.load(args, Syntax::default(), None)
    }

    /// Hands the edges of an edge list to `visit`. An index or RDF is returned whole instead.
    pub(crate) fn stream(
        &mut self,
        args: &GraphArgs,
        mut visit: impl FnMut(&str, &str, &str) -> rpq::Result<()>,
    ) -> Result<Option<CompactGraph>> {
        let (mut outcome, mut stdin) = (Ok(()), io::stdin());
        let visit: &mut Visit<'_> = &mut |source, label, target| {
            outcome = visit(source, label, target);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let input = args.path().map_or(Input::Reader(&mut stdin, STANDARD_INPUT), Input::Path);
        let visited = self.read(args.loader().properties([""; 0]), |loader| {
            Ok(read(loader, input, Some(visit))?)
        });
        outcome?;
        let visited = visited?;
        visited.warnings().iter().for_each(|warning| diagnostics::warn(&warning.into()));
        Ok(visited.into_graph())
    }

    /// Runs `read` within the budget, with its progress shown and its time counted as loading.
    fn read<T>(
        &mut self,
        loader: Loader<'_>,
        read: impl FnOnce(&Loader<'_>) -> rpq::Result<T>,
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

/// The algorithms still check the limits themselves.
fn unwatched(error: &io::Error) {
    diagnostics::warning(&format!(
        "cannot start a thread: {error}; a blocked read or a large sort may pass --timeout or \
         --memory-limit"
    ));
}

pub(crate) fn no_threads(error: impl Display) -> Failure {
    Failure::limit(format!("cannot start a thread: {error}; try a smaller --threads"))
}

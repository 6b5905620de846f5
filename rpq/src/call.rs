//! One run of a question: its graph, its limits, and where it reports.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rpq_enumeration::Budget;
use rpq_graph::CompactGraph;

use crate::output::Style;
use crate::owned::Graph;
use crate::warning::Warning;

/// What all kinds of question have in common.
#[derive(Clone, Debug)]
pub struct Call<'g> {
    pub(crate) graph: &'g Graph,
    pub(crate) limit: Option<u64>,
    pub(crate) sorted: bool,
    pub(crate) style: Style,
    pub(crate) budget: Budget,
    report: Arc<Mutex<Report>>,
    listener: Option<Listener>,
}

/// What the runs of a question, and of those made from it, have had to say.
#[derive(Debug, Default)]
struct Report {
    warnings: Vec<Warning>,
    algorithm: Option<&'static str>,
}

#[derive(Clone)]
struct Listener(Arc<dyn Fn(&Warning) + Send + Sync>);

impl fmt::Debug for Listener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Listener")
    }
}

impl<'g> Call<'g> {
    pub(crate) fn new(graph: &'g Graph, warnings: Vec<Warning>) -> Self {
        let report = Arc::new(Mutex::new(Report { warnings, algorithm: None }));
        Self {
            graph,
            limit: None,
            sorted: false,
            style: Style::default(),
            budget: Budget::default(),
            report,
            listener: None,
        }
    }

    pub(crate) fn compact(&self) -> &'g CompactGraph {
        self.graph.as_compact()
    }

    pub(crate) fn max_automaton_size(&self) -> usize {
        self.graph.syntax.max_automaton_size
    }

    /// The most rows that are wanted.
    pub(crate) fn room(&self) -> usize {
        self.limit.and_then(|limit| limit.try_into().ok()).unwrap_or(usize::MAX)
    }

    /// The same call, with its allocations counted from zero and a cancellation of its own.
    pub(crate) fn begin(&self) -> Self {
        Self { budget: self.budget.child(), ..self.clone() }
    }

    pub(crate) fn without_limit(&self) -> Self {
        Self { limit: None, ..self.clone() }
    }

    /// Tells `listener` of the warnings so far, and later of each new one.
    pub(crate) fn listen(&mut self, listener: Arc<dyn Fn(&Warning) + Send + Sync>) {
        self.warnings().iter().for_each(&*listener);
        self.listener = Some(Listener(listener));
    }

    pub(crate) fn warn(&self, warning: Warning) {
        self.listener.iter().for_each(|listener| (listener.0)(&warning));
        let warnings = &mut self.report().warnings;
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    pub(crate) fn warnings(&self) -> Vec<Warning> {
        self.report().warnings.clone()
    }

    /// Notes the algorithm that a run ended with.
    pub(crate) fn ran(&self, algorithm: impl Into<Option<&'static str>>) {
        self.report().algorithm = algorithm.into();
    }

    pub(crate) fn last_algorithm(&self) -> Option<&'static str> {
        self.report().algorithm
    }

    fn report(&self) -> MutexGuard<'_, Report> {
        self.report.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

//! A query bound to a graph, and what can be asked of it.

// Every function here that reaches `Patterns::new` is generic or `#[inline]`, so that the engines for
// `CompactGraph` are generated only in the crate that calls it.

mod goals;
mod triples;

use std::cell::Cell;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use rpq_automata::Nfa;
use rpq_crpq::Method;
use rpq_crpq::internal::QueryParts;
use rpq_enumeration::{Budget, Count, Explanation, Goal};
use rpq_graph::{CompactGraph, NodeId};

use crate::algebra::Node;
use crate::eval::Evaluator;
use crate::formulas::Formulas;
use crate::patterns::Patterns;
use crate::plan::Planner;
use crate::terms::Terms;
use crate::{Error, Form, Query};

/// Takes rows of terms until it breaks.
type RowSink<'s> = &'s mut dyn FnMut(&[Option<&str>]) -> ControlFlow<()>;

/// A [`Query`] bound to a graph. Each call evaluates it anew.
///
/// | Form | Rows |
/// |---|---|
/// | `SELECT` | a term, or none, for each of its [variables](Query::variables) |
/// | `ASK` | one row without terms if it holds, and otherwise none |
/// | `CONSTRUCT`, `DESCRIBE` | each triple once: subject, predicate and object |
#[derive(Debug)]
pub struct Answer<'a> {
    query: &'a Query,
    graph: &'a CompactGraph,
    budget: Budget,
    limit: Option<u64>,
    sorted: bool,
    distinct: bool,
    max_automaton_size: usize,
    ran: Mutex<Option<Method>>,
}

impl Query {
    /// Binds the query to `graph`. On an edge list, `<name>` finds the node or the label `name`, and
    /// `CONSTRUCT` and `DESCRIBE` fail without a base.
    pub fn on<'a>(&'a self, graph: &'a CompactGraph) -> Result<Answer<'a>, Error> {
        if self.gives_triples() && !graph.is_rdf() && self.base.is_none() {
            return Err(Error::NoBase);
        }
        Ok(Answer {
            query: self,
            graph,
            budget: Budget::default(),
            limit: None,
            sorted: false,
            distinct: false,
            max_automaton_size: Nfa::DEFAULT_MAX_SIZE,
            ran: Mutex::default(),
        })
    }

    fn gives_triples(&self) -> bool {
        matches!(self.form, Form::Construct | Form::Describe)
    }

    /// The predicates that are no label of `graph`, and the subjects and objects that are neither a node nor a label.
    /// On an edge list, one that starts with the base is given as the name after it.
    pub(crate) fn unknown_constants<'q>(&'q self, graph: &CompactGraph) -> [Vec<&'q str>; 2] {
        let terms = Terms::new(graph, self.base.as_deref(), &Budget::default());
        let [mut labels, mut nodes] = self.constants();
        let is_node = |iri| terms.constant(iri).is_ok_and(|id| (id as usize) < graph.node_count());
        labels.retain(|iri| terms.label(iri).is_none());
        nodes.retain(|iri| !is_node(iri) && terms.label(iri).is_none());
        let base = self.base.as_deref().filter(|_| !graph.is_rdf());
        let name = |iri: &'q str| iri.strip_prefix('<')?.strip_prefix(base?)?.strip_suffix('>');
        [labels, nodes].map(|iris| iris.into_iter().map(|iri| name(iri).unwrap_or(iri)).collect())
    }
}

impl Answer<'_> {
    /// Bounds the work of every call by `budget`.
    #[must_use]
    pub fn budget(self, budget: &Budget) -> Self {
        Self { budget: budget.clone(), ..self }
    }

    /// Stops listing and counting after `limit` of the rows that the query gives.
    #[must_use]
    pub fn limit(self, limit: u64) -> Self {
        Self { limit: Some(limit), ..self }
    }

    /// Whether to order the rows by the bytes of their terms. A `SELECT` does so before its `OFFSET` and
    /// `LIMIT`, and not if it has an `ORDER BY`.
    #[must_use]
    pub fn sorted(self, sorted: bool) -> Self {
        Self { sorted, ..self }
    }

    /// Whether the outermost `SELECT` acts as if it said `DISTINCT`. Aggregates still see duplicates.
    #[must_use]
    pub fn distinct(self, distinct: bool) -> Self {
        Self { distinct, ..self }
    }

    /// Allows so many states and arcs in the automaton of a path, and bounds a regular expression in proportion.
    #[must_use]
    pub fn max_automaton_size(self, max_automaton_size: usize) -> Self {
        Self { max_automaton_size, ..self }
    }

    /// Gives each row to `sink`, until it breaks. `None` is unbound.
    ///
    /// A term of a `SELECT` is its name in the graph, or else in N-Triples syntax. Those of a triple are always in
    /// N-Triples syntax.
    pub fn for_each(
        &self,
        mut sink: impl FnMut(&[Option<&str>]) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let (mut row, sink): (_, RowSink<'_>) = (Vec::new(), &mut sink);
        let listed = self.with_pattern(|query| {
            let name = |nodes: &[NodeId]| {
                row.clear();
                row.extend(nodes.iter().map(|&node| Some(self.graph.node_name(node))));
                sink(&row)
            };
            if self.sorted { query.for_each_sorted(name) } else { query.for_each(name) }
        })?;
        if let Some(listed) = listed {
            return Ok(listed?);
        }
        self.run(Goal::List, &mut |evaluator, root| self.list(evaluator, root, sink))
    }

    /// The exact number of rows. Those of a `SELECT` are not listed for it wherever that can be avoided.
    #[inline]
    pub fn count(&self) -> Result<Count, Error> {
        let mut count = Count::ZERO;
        self.run(Goal::Count, &mut |evaluator, root| self.add_rows(evaluator, root, &mut count))?;
        Ok(count)
    }

    /// Whether there is a row, whatever was given to [`limit`](Self::limit). This is the answer to an `ASK`.
    #[inline]
    pub fn exists(&self) -> Result<bool, Error> {
        let mut exists = false;
        self.run(Goal::Exists, &mut |evaluator, root| {
            self.has_row(evaluator, root).map(|found| exists = found)
        })?;
        Ok(exists)
    }

    /// What would run for `goal`: the operators, with the plan of each basic pattern. It finds no rows.
    #[inline]
    pub fn explain(&self, goal: Goal) -> Result<Explanation, Error> {
        if matches!(goal, Goal::List | Goal::ListSorted)
            && let Some(told) = self.with_pattern(|query| query.explain(goal))?
        {
            return Ok(told?);
        }
        let mut told = None;
        self.run(goal, &mut |evaluator, root| {
            self.describe_plan(evaluator, root, goal).map(|plan| told = Some(plan))
        })?;
        Ok(told.expect("a run that succeeds has called its work"))
    }

    /// The method that the latest pattern was evaluated with, if the graph was searched.
    pub(crate) fn last_method(&self) -> Option<Method> {
        *self.ran.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Calls `run` with the one pattern whose rows are exactly those of the answer, if there is one. Its rows can be
    /// listed in blocks and on several threads. Sorting them is up to the caller.
    pub(crate) fn with_pattern<T>(
        &self,
        mut run: impl FnMut(&rpq_crpq::Query<'_, CompactGraph>) -> T,
    ) -> Result<Option<T>, Error> {
        let (mut outcome, mut method) = (None, None);
        self.run(Goal::List, &mut |evaluator, root| {
            let Some((basic, limit)) = self.only_pattern(root) else { return Ok(()) };
            if let Some(query) =
                evaluator.patterns.as_query(basic, &self.query.columns, &self.query.names)?
            {
                let query = limit.into_iter().fold(query, rpq_crpq::Query::limit);
                (outcome, method) = (Some(run(&query)), query.last_method());
            }
            Ok(())
        })?;
        *self.ran.lock().unwrap_or_else(PoisonError::into_inner) = method;
        Ok(outcome)
    }

    /// Calls `work` with a fresh evaluator and the planned tree for `goal`.
    #[inline]
    fn run(
        &self,
        goal: Goal,
        work: &mut dyn FnMut(&Evaluator<'_>, &Node) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (base, budget) = (self.query.base.as_deref(), &self.budget);
        let (size, undirected) = (self.max_automaton_size, self.graph.is_undirected());
        let mut planner = Planner { next_variable: self.query.names.len(), undirected };
        let root = self.tree(goal, &mut planner);
        let terms = &Terms::new(self.graph, base, budget);
        let formulas = &Formulas::new(terms, base, budget, size);
        let patterns = &Patterns::new(terms, budget, size, undirected);
        let next_variable = Cell::new(planner.next_variable);
        let outcome = work(&Evaluator { terms, formulas, patterns, budget, next_variable }, &root);
        *self.ran.lock().unwrap_or_else(PoisonError::into_inner) = patterns.last_method();
        outcome
    }
}

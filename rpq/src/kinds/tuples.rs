//! The matches of a pattern whose atoms bind paths.

use std::ops::ControlFlow;

use rpq_crpq::Method;
use rpq_crpq::internal::TuplesParts;
use rpq_enumeration::{Goal, Mode, Selector};
use rpq_graph::internal::Message;
use rpq_graph::{CompactGraph, NodeId};
use rpq_pmr::{Paths, Pmr, Total};

use super::query::Query;
use super::query_counts::with_count;
use crate::call::Call;
use crate::engine::{Engine, Sink};
use crate::error::{Error, ErrorKind, Result};
use crate::output::Format;
use crate::plan::Plan;
use crate::question::Question;
use crate::row::{Path, Row};
use crate::view::Resolved;
use crate::warning::{Warning, WarningKind};

type Bound<'g> = rpq_crpq::Tuples<'g, CompactGraph>;
type TupleSink<'s> = &'s mut dyn FnMut(&[NodeId], &[rpq_pmr::Path]) -> ControlFlow<()>;

/// The kind of [`crate::Tuples`].
#[derive(Clone, Debug)]
pub struct Tuples {
    query: Query,
    selector: Selector,
    mode: Mode,
    max_states: usize,
}

/// The kind of [`crate::TupleCounts`].
#[derive(Clone, Debug)]
pub struct TupleCounts(Tuples);

impl<'g> Question<'g, Query> {
    /// Makes each atom bind a path too, of those that `selector` keeps between the atom's ends. Tuples are
    /// written as JSON.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "owns", "acme"), ("acme", "pays", "bob")])?;
    /// let tuples = graph.query("ann owns+ ?x . ?x pays+ bob")?.tuples(rpq::Selector::AllShortest);
    /// let (row, paths) = tuples.iter().next().unwrap()?;
    /// assert_eq!((row[0], &*paths[1].to_string()), ("acme", "acme pays bob"));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn tuples(self, selector: Selector) -> Question<'g, Tuples> {
        let max_states = Paths::<CompactGraph>::DEFAULT_MAX_STATES;
        self.map(|query| Tuples { query, selector, mode: Mode::Walk, max_states })
    }
}

impl<'g> Question<'g, Tuples> {
    /// Restricts each atom's paths before the selector chooses. Those of different atoms may still cross.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "ann")])?;
    /// let tuples = graph.query("?x pays+ ?y")?.tuples(rpq::Selector::All);
    /// assert_eq!(tuples.mode(rpq::Mode::Trail).count()?, 1.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn mode(self, mode: Mode) -> Self {
        self.map(|tuples| Tuples { mode, ..tuples })
    }

    /// Limits the states that determinising each atom may make: 100,000 by default.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// assert!(graph.query("?x _*/pays/_? ?y")?.tuples(rpq::Selector::All).max_states(50).exists()?);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn max_states(self, max_states: usize) -> Self {
        self.map(|tuples| Tuples { max_states, ..tuples })
    }

    /// Asks for each row once, with the number of tuples behind it. They are not listed for that.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"); 3])?;
    /// let counts = graph.query("ann pays ?x")?.tuples(rpq::Selector::All).count_by_row();
    /// assert_eq!(counts.iter().next().unwrap()?.1, 3.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn count_by_row(self) -> Question<'g, TupleCounts> {
        self.map(TupleCounts)
    }
}

impl Tuples {
    fn run<T>(
        &self,
        call: &Call<'_>,
        run: impl FnOnce(&Bound<'_>, &Resolved<'_>) -> Result<T>,
    ) -> Result<T> {
        let view = self.query.resolve(call)?;
        let tuples = self.query.bind(call, &view)?.tuples(self.selector).mode(self.mode);
        let tuples = tuples.max_states(self.max_states).sorted(call.sorted);
        let outcome = run(&tuples, &view);
        call.ran(tuples.last_method().map(Method::name));
        outcome
    }

    /// Lists from each binding's walks in the original graph, for a view whose radix order is not the true one.
    fn list_in_radix_order(
        &self,
        call: &Call<'_>,
        view: &Resolved<'_>,
        sink: TupleSink<'_>,
    ) -> Result<()> {
        let walks = self.query.bind(&call.without_limit(), view)?.tuples(Selector::All);
        let (mut room, mut outcome) = (call.room(), Ok(()));
        let mut sink = |row: &[NodeId], paths: &[_]| {
            room = room.checked_sub(1).map_or(ControlFlow::Break(()), ControlFlow::Continue)?;
            sink(row, paths)?;
            if room == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let mut expand = |row: &[NodeId], groups: &[Pmr]| -> Result<ControlFlow<()>> {
            let groups = groups.iter().map(|group| view.original_paths(group.clone()));
            let (groups, mut atoms) = (groups.collect::<Result<Vec<_>>>()?, Vec::new());
            for group in &groups {
                let paths =
                    Paths::stored(call.compact(), group).mode(self.mode).keep(self.selector);
                atoms.push(paths.budget(&call.budget));
                if !atoms[atoms.len() - 1].exists()? {
                    return Ok(ControlFlow::Continue(()));
                }
            }
            combine(&atoms, &mut Vec::new(), &mut |tuple| sink(row, tuple))
        };
        walks.max_states(self.max_states).sorted(call.sorted).for_each_group(|row, groups| {
            expand(row, groups).unwrap_or_else(|error| {
                outcome = Err(error);
                ControlFlow::Break(())
            })
        })?;
        outcome
    }

    fn with_columns_for(&self, format: Format) -> Result<Self> {
        Ok(Self { query: self.query.fit(format)?.0, ..*self })
    }
}

/// Gives `sink` each way to go on from `tuple` with one path of each of `atoms`, in order.
fn combine(
    atoms: &[Paths<'_, CompactGraph>],
    tuple: &mut Vec<rpq_pmr::Path>,
    sink: &mut dyn FnMut(&[rpq_pmr::Path]) -> ControlFlow<()>,
) -> Result<ControlFlow<()>> {
    let Some((first, others)) = atoms.split_first() else { return Ok(sink(tuple)) };
    let mut outcome = Ok(ControlFlow::Continue(()));
    first.for_each_sorted(|path| {
        tuple.push(path.clone());
        outcome = combine(others, tuple, sink);
        tuple.pop();
        *outcome.as_ref().unwrap_or(&ControlFlow::Break(()))
    })?;
    outcome
}

impl Engine for Tuples {
    type Row<'g> = (Row<'g>, Vec<Path<'g>>);

    fn columns(&self, format: Format) -> Vec<String> {
        self.query.columns(format)
    }

    fn check(&self, call: &Call<'_>) -> Result<()> {
        self.query.check(call)
    }

    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Self::Row<'g>>) -> Result<()> {
        let graph = call.compact();
        self.run(call, |tuples, view| {
            if tuples.is_endless()? {
                let message = Message::new("there are infinitely many path tuples; ");
                let message = message.option("limit").text(" stops the listing");
                call.warn(Warning::new(WarningKind::Infinite, message));
            }
            if !view.keeps_radix_order() && (call.sorted || self.selector == Selector::Radix) {
                return self.list_in_radix_order(call, view, &mut |row, paths| {
                    let paths = paths.iter().map(|path| Path::new(graph, path));
                    sink((Row::of_nodes(graph, row), paths.collect()))
                });
            }
            let mut scratch = rpq_pmr::Path::default();
            Ok(tuples.for_each(|row, paths| {
                let paths = paths
                    .iter()
                    .map(|path| Path::new(graph, view.original_path(path, &mut scratch)));
                sink((Row::of_nodes(graph, row), paths.collect()))
            })?)
        })
    }

    fn explain(&self, call: &Call<'_>, goal: Goal) -> Result<Plan> {
        self.run(call, |tuples, view| {
            Ok(Plan::new(view.explain(tuples.explain(goal)?), self.query.subject()))
        })
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        self.run(call, |tuples, _| Ok(tuples.exists()?))
    }

    fn count(&self, call: &Call<'_>) -> Result<Total> {
        self.run(call, |tuples, _| Ok(tuples.count()?))
    }

    fn fit(&self, format: Format) -> Result<(Self, Format)> {
        if format != Format::Json {
            let message = Message::new("tuples of paths need ").setting("format", Format::Json);
            return Err(Error::new(ErrorKind::Usage, message));
        }
        Ok((self.with_columns_for(format)?, format))
    }
}

impl Engine for TupleCounts {
    type Row<'g> = (Row<'g>, Total);

    fn columns(&self, format: Format) -> Vec<String> {
        with_count(self.0.columns(format), format)
    }

    fn node_columns(&self, format: Format) -> Vec<bool> {
        [self.0.query.node_columns(format), vec![false]].concat()
    }

    fn check(&self, call: &Call<'_>) -> Result<()> {
        self.0.check(call)
    }

    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Self::Row<'g>>) -> Result<()> {
        let counted =
            |row: &[_], total: &Total| sink((Row::of_nodes(call.compact(), row), total.clone()));
        self.0.run(call, |tuples, _| Ok(tuples.for_each_row(counted)?))
    }

    /// The rows are counted by listing them.
    fn explain(&self, call: &Call<'_>, goal: Goal) -> Result<Plan> {
        let goal = if goal == Goal::Count { Goal::List } else { goal };
        self.0.run(call, |tuples, view| {
            Ok(Plan::new(view.explain(tuples.explain_rows(goal)?), self.0.query.subject()))
        })
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        self.0.exists(call)
    }

    fn fit(&self, format: Format) -> Result<(Self, Format)> {
        Ok((Self(self.0.with_columns_for(format)?), format))
    }
}

//! The rows of a SPARQL query: its branches, made distinct, ordered and sliced.

use std::fmt;
use std::ops::ControlFlow;

use hashbrown::HashSet;
use rpq_enumeration::internal::{BoundParts, ExplanationParts};
use rpq_enumeration::{Bound, Count, Explanation, Goal, Pairs};
use rpq_graph::{CompactGraph, NodeId};
use rpq_product::internal::Growth;
use rpq_product::{Budget, Exhausted};

use super::branch::{Branch, Row, Union};
use super::{Form, Sparql, order};
use crate::{Error, Method, Query};

/// A [`Sparql`] query bound to a graph. A row has a term for each of its
/// [variables](Sparql::variables), and that of `COUNT(*)` has the number.
pub struct Solutions<'a> {
    sparql: &'a Sparql,
    union: Union<'a>,
    sorted: bool,
    limit: Option<u64>,
}

impl fmt::Debug for Solutions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solutions")
            .field("sparql", &self.sparql)
            .field("sorted", &self.sorted)
            .field("limit", &self.limit)
            .finish_non_exhaustive()
    }
}

impl<'a> Solutions<'a> {
    #[inline]
    pub(super) fn new(sparql: &'a Sparql, graph: &'a CompactGraph) -> Result<Self, Error> {
        let union = Union::new(sparql, graph)?;
        Ok(Self { sparql, union, sorted: false, limit: sparql.limit })
    }

    /// Whether to list rows in the order of their terms' bytes, unless the query has an `ORDER BY`.
    #[must_use]
    pub fn sorted(self, sorted: bool) -> Self {
        Self { sorted, ..self }
    }

    /// Bounds the work of every call by `budget`.
    #[must_use]
    pub fn budget(mut self, budget: &Budget) -> Self {
        self.union.budget = budget.clone();
        self
    }

    /// Stops listing and counting after `limit` rows, or the query's `LIMIT` if that is less.
    #[must_use]
    pub fn limit(self, limit: u64) -> Self {
        Self { limit: Some(self.limit.map_or(limit, |own| own.min(limit))), ..self }
    }

    /// Whether the query has a row, whatever was given to [`limit`](Self::limit).
    #[inline]
    pub fn exists(&self) -> Result<bool, Exhausted> {
        if self.sparql.limit == Some(0) {
            return Ok(false);
        } else if self.sparql.offset > 0 || self.sparql.form == Form::Count {
            return Ok(!self.count_up_to(Some(1))?.is_zero());
        }
        let mut found = false;
        self.union.for_each(&[], |branch| {
            found = branch.query.map_or(Ok(true), |query| query.exists())?;
            Ok(stop_if(found))
        })?;
        Ok(found)
    }

    /// The number of rows.
    #[inline]
    pub fn count(&self) -> Result<Count, Exhausted> {
        self.count_up_to(self.limit)
    }

    /// Gives each row once to `sink`, until it breaks. A term is its name in the graph, or else in
    /// N-Triples syntax, and `None` is unbound.
    ///
    /// Rows stream, except that `ORDER BY` holds them all, as does [`sorted`](Self::sorted) when
    /// `VALUES` or a variable predicate splits the query.
    pub fn for_each(
        &self,
        mut sink: impl FnMut(&[Option<&str>]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        let Sparql { form, selected, order, header, offset, .. } = self.sparql;
        let (mut skip, mut left) = (*offset, self.limit.unwrap_or(u64::MAX));
        if left == 0 {
            return Ok(());
        }
        let mut sink = |row: &[Option<&str>]| {
            if skip > 0 {
                skip -= 1;
                return ControlFlow::Continue(());
            }
            sink(&row[..header.len()])?;
            left -= 1;
            stop_if(left == 0)
        };
        if *form == Form::Count {
            let count = self.matches(None)?;
            let _ =
                sink(&[Some(&format!("\"{count}\"^^<http://www.w3.org/2001/XMLSchema#integer>"))]);
            Ok(())
        } else if order.is_empty() && (!self.sorted || self.union.is_single()) {
            let enough = self.with_offset(self.limit);
            let sink = distinct(self.union.overlaps, &self.union.budget, |row| sink(row));
            self.stream(selected, self.sorted, enough, sink)
        } else {
            self.ordered(|row| sink(row))
        }
    }

    /// The rows as pairs of nodes, if the query is one path between its two columns, with no order
    /// and no offset. They can then be listed in blocks and on several threads.
    #[inline]
    pub fn as_pairs(&self) -> Option<Pairs<'a, CompactGraph>> {
        let Sparql { form: Form::Select, offset: 0, order, selected, .. } = self.sparql else {
            return None;
        };
        if !(order.is_empty() && selected.len() == 2 && self.union.is_single()) {
            return None;
        }
        limited(self.union.common(selected)?.query?, self.limit).as_pairs()
    }

    /// How the pattern is evaluated.
    #[inline]
    pub fn method(&self) -> Method {
        self.common().map_or(Method::Direct, |query| query.method())
    }

    /// The method that the latest call finished with, if it searched the graph.
    pub(crate) fn last_method(&self) -> Option<Method> {
        self.union.ran.get()
    }

    /// What would run for `goal`, why, and its bound. It finds no rows.
    #[inline]
    pub fn explain(&self, goal: Goal) -> Result<Explanation, Exhausted> {
        let goal = match self.sparql.form {
            Form::Select => goal,
            Form::Ask => Goal::Exists,
            Form::Count => Goal::Count,
        };
        let Some(query) = self.common() else {
            let reason = "The query's constants settle the answer, so the graph is not searched.";
            let steps = vec!["Compare the constants and join the rows of VALUES.".to_owned()];
            return Ok(Explanation::new(self.method().name(), reason, steps, Bound::new("O(OUT)")));
        };
        // A count of all matches and a sort both need every row, whatever the limit.
        let slices = self.sparql.form == Form::Select
            && (goal == Goal::Count || self.sparql.order.is_empty());
        let inner =
            limited(query, self.with_offset(self.limit).filter(|_| slices)).explain(goal)?;
        let (mut steps, mut bound) = (inner.steps().to_vec(), inner.bound().clone());
        if !self.union.is_single() {
            let step = "Take the next steps for each row of VALUES and each label of a variable predicate, with those terms filled in.";
            steps.insert(0, step.to_owned());
            bound = bound.with_note("The bound holds for each such row and label.");
        }
        if !self.sparql.order.is_empty() && !matches!(goal, Goal::Exists | Goal::Count) {
            steps.push("Hold the rows and sort them for ORDER BY.".to_owned());
        }
        let told = Explanation::new(inner.algorithm(), inner.reason(), steps, bound);
        Ok(inner.facts().iter().fold(told, |told, (name, fact)| told.with_fact(name, fact.clone())))
    }

    #[inline]
    fn common(&self) -> Option<Query<'a, CompactGraph>> {
        self.union.common(&self.sparql.selected)?.query
    }

    fn with_offset(&self, limit: Option<u64>) -> Option<u64> {
        limit?.checked_add(self.sparql.offset)
    }

    #[inline]
    fn count_up_to(&self, limit: Option<u64>) -> Result<Count, Exhausted> {
        let mut count = match self.sparql.form {
            Form::Count => Count::from(1u64),
            _ => self.matches(self.with_offset(limit))?,
        };
        let offset = Count::from(self.sparql.offset);
        if count < offset {
            return Ok(Count::ZERO);
        }
        count -= &offset;
        Ok(limit.map(Count::from).filter(|limit| *limit < count).unwrap_or(count))
    }

    /// The number of distinct rows before slicing, or any number from `enough` up to it.
    #[inline]
    fn matches(&self, enough: Option<u64>) -> Result<Count, Exhausted> {
        let selected = &self.sparql.selected;
        if self.union.overlaps {
            let mut count = 0u64;
            let sink = distinct(true, &self.union.budget, |_| {
                count += 1;
                stop_if(enough.is_some_and(|enough| count >= enough))
            });
            self.stream(selected, false, enough, sink)?;
            return Ok(count.into());
        }
        let mut count = Count::ZERO;
        self.union.for_each(selected, |branch| {
            count +=
                &branch.query.map_or(Ok(1u64.into()), |query| limited(query, enough).count())?;
            Ok(stop_if(enough.is_some_and(|enough| count >= Count::from(enough))))
        })?;
        Ok(count)
    }

    /// Lists up to `enough` rows of each branch in turn.
    fn stream(
        &self,
        columns: &[usize],
        sorted: bool,
        enough: Option<u64>,
        mut sink: impl FnMut(&[Option<&'a str>]) -> Result<ControlFlow<()>, Exhausted>,
    ) -> Result<(), Exhausted> {
        let graph = self.union.graph;
        self.union.for_each(columns, |Branch { query, fixed: mut row, places }| {
            let Some(query) = query else { return sink(&row) };
            let (query, mut flow) = (limited(query, enough), Ok(ControlFlow::Continue(())));
            let fill = |nodes: &[NodeId]| {
                places.iter().zip(nodes).for_each(|(&at, &n)| row[at] = Some(graph.node_name(n)));
                flow = sink(&row);
                stop_if(!matches!(flow, Ok(ControlFlow::Continue(()))))
            };
            if sorted { query.for_each_sorted(fill) } else { query.for_each(fill) }?;
            flow
        })
    }

    fn ordered(
        &self,
        sink: impl FnMut(&[Option<&'a str>]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        let (selected, budget) = (&self.sparql.selected, &self.union.budget);
        let (mut columns, mut keys) = (selected.clone(), Vec::new());
        for &(variable, descends) in &self.sparql.order {
            let column = columns.iter().position(|&v| v == variable).unwrap_or_else(|| {
                columns.push(variable);
                columns.len() - 1
            });
            keys.push((column, descends));
        }
        let (mut rows, mut growth) = (Vec::new(), Growth::default());
        self.stream(&columns, false, None, |row| {
            growth.reach((rows.len() + 1) * held_size(row), budget)?;
            rows.push(row.to_vec());
            Ok(ControlFlow::Continue(()))
        })?;
        let mut sink =
            distinct(self.union.overlaps || columns.len() > selected.len(), budget, sink);
        let mut meter = budget.meter();
        for at in order::arrange(&rows, &keys, budget)? {
            meter.tick(1)?;
            if sink(&rows[at][..selected.len()])?.is_break() {
                break;
            }
        }
        Ok(())
    }
}

/// A sink that drops the rows it has seen before, if there can be `repeats`.
fn distinct<'a>(
    repeats: bool,
    budget: &Budget,
    mut sink: impl FnMut(&[Option<&'a str>]) -> ControlFlow<()>,
) -> impl FnMut(&[Option<&'a str>]) -> Result<ControlFlow<()>, Exhausted> {
    let (mut seen, mut growth) = (HashSet::<Row<'a>>::new(), Growth::default());
    move |row| {
        if repeats {
            if !seen.insert(row.to_vec()) {
                return Ok(ControlFlow::Continue(()));
            }
            growth.reach(seen.len() * held_size(row), budget)?;
        }
        Ok(sink(row))
    }
}

/// The bytes of a copy of `row`.
#[inline]
fn held_size(row: &[Option<&str>]) -> usize {
    size_of::<Row<'_>>() + size_of_val(row)
}

#[inline]
fn limited(query: Query<'_, CompactGraph>, limit: Option<u64>) -> Query<'_, CompactGraph> {
    match limit {
        Some(limit) => query.limit(limit),
        None => query,
    }
}

fn stop_if(done: bool) -> ControlFlow<()> {
    if done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

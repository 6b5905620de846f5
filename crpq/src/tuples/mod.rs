//! Patterns whose atoms bind paths (Martens, Niewerth, Popp, Vansummeren and Vrgoč, *Representing
//! Paths in Graph Database Pattern Matching*, Section 6).
//!
//! [`plan`] chooses how a question is answered, [`run`] carries that out, and [`describe`] puts it in
//! words.

mod atoms;
mod describe;
mod groups;
mod lists;
mod loops;
mod nearby;
mod plan;
mod probe;
mod run;
mod sum;
mod unequal;
mod weights;

use std::fmt;
use std::ops::ControlFlow;

use plan::Question;
use rpq_enumeration::{Explanation, Goal, Mode};
use rpq_graph::{Graph, NodeId};
use rpq_pmr::{Path, Paths, Pmr, Selector, Total};
use rpq_product::Exhausted;
use run::Found;

use crate::forest::Var;
use crate::{Method, Query, Structure};

type Flow = ControlFlow<()>;

/// The path tuples of a pattern. A tuple has one chosen path for each atom, and its paths agree on
/// the nodes of all variables, selected or not.
///
/// ```
/// use rpq_crpq::{Pattern, Query, Selector};
/// use rpq_crpq::graph::CompactGraph;
///
/// let graph = CompactGraph::from_edges([("a", "p", "b"), ("a", "p", "b"), ("b", "p", "c")])?;
/// let pattern = Pattern::parse("a p+ ?x . ?x p* c")?;
/// let tuples = Query::new(&graph, &pattern, |name| graph.node(name))?.tuples(Selector::All);
/// // Each of the two paths from a to c splits at b and at c.
/// assert_eq!(tuples.count()?, 4.into());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Tuples<'g, G> {
    query: Query<'g, G>,
    selector: Selector,
    mode: Mode,
    sorted: bool,
    max_states: usize,
}

impl<G> fmt::Debug for Tuples<'_, G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tuples")
            .field("query", &self.query)
            .field("selector", &self.selector)
            .field("mode", &self.mode)
            .field("sorted", &self.sorted)
            .finish_non_exhaustive()
    }
}

impl<'g, G: Graph> Query<'g, G> {
    /// Makes each atom bind a path too, of those that `selector` keeps between the atom's ends. The
    /// budget and the limit carry over.
    pub fn tuples(self, selector: Selector) -> Tuples<'g, G> {
        let max_states = Paths::<G>::DEFAULT_MAX_STATES;
        Tuples { query: self, selector, mode: Mode::Walk, sorted: false, max_states }
    }
}

impl<'g, G: Graph> Tuples<'g, G> {
    /// Restricts each atom's paths before the selector chooses. The paths of different atoms may still
    /// share nodes and edges. A binding that leaves some atom without a path has no tuple and no row.
    #[must_use]
    pub fn mode(self, mode: Mode) -> Self {
        Self { mode, ..self }
    }

    /// Whether to list in order: by the ids of the row, then by those of the hidden variables, then
    /// atom by atom in radix order.
    #[must_use]
    pub fn sorted(self, sorted: bool) -> Self {
        Self { sorted, ..self }
    }

    /// Limits the states that determinising each atom may make, as [`Paths::max_states`] does.
    #[must_use]
    pub fn max_states(self, max_states: usize) -> Self {
        Self { max_states, ..self }
    }

    /// How the tuples are found: by the algorithm that was chosen for the rows, or else by the mode.
    pub fn method(&self) -> Method {
        let planned = if self.mode == Mode::Walk { Method::Pmr } else { Method::AtomByAtom };
        self.query.algorithm.map_or(planned, |algorithm| algorithm.method())
    }

    /// The method that answered the latest call, if there was one.
    pub(crate) fn last_method(&self) -> Option<Method> {
        self.query.last_method()
    }

    /// What would run for `goal`, why, and its bound. A list is that of [`for_each`](Self::for_each).
    pub fn explain(&self, goal: Goal) -> Result<Explanation, Exhausted> {
        self.tell(Question::of(goal, Question::List))
    }

    /// Like [`explain`](Self::explain), but a list is that of [`for_each_row`](Self::for_each_row).
    pub fn explain_rows(&self, goal: Goal) -> Result<Explanation, Exhausted> {
        self.tell(Question::of(goal, Question::Rows))
    }

    fn tell(&self, question: Question) -> Result<Explanation, Exhausted> {
        if !self.needs_inequalities(question) {
            return self.describe(self.plan(question));
        }
        let by_exclusion = question == Question::Count && self.query.has_few_inequalities();
        let columns = if question == Question::Rows { &self.query.columns[..] } else { &[] };
        let relaxed = Self { query: self.query.relaxed(columns).query, ..*self };
        let plan = relaxed.tell(if by_exclusion { question } else { Question::Rows })?;
        Ok(self.query.with_inequalities(plan, by_exclusion))
    }

    /// Whether there are inequalities that the plan would not see, because it lists no bindings.
    fn needs_inequalities(&self, question: Question) -> bool {
        use plan::Plan::{OneAtom, Probe, Sum};
        self.query.has_inequalities()
            && matches!(self.plan(question), OneAtom | Probe { .. } | Sum { .. })
    }

    /// Whether there is a tuple, whatever the limit.
    pub fn exists(&self) -> Result<bool, Exhausted> {
        Ok(!self.total(Question::Exists)?.is_zero())
    }

    /// Whether listing the tuples would never end.
    pub fn is_endless(&self) -> Result<bool, Exhausted> {
        let unbounded = self.selector == Selector::All && self.query.limit.is_none();
        Ok(unbounded && self.mode == Mode::Walk && self.count()? == Total::Infinite)
    }

    /// The number of tuples, or the limit if that is smaller.
    ///
    /// With [`Selector::All`] on walks, an acyclic pattern of unambiguous expressions takes a number of
    /// additions that is linear in the graph.
    pub fn count(&self) -> Result<Total, Exhausted> {
        let total = self.total(Question::Count)?;
        Ok(self.query.limit.map(Total::from).filter(|limit| *limit < total).unwrap_or(total))
    }

    /// Gives `sink` each row once, with the number of tuples behind it, until it breaks or has had
    /// the limit. With one selected variable, this costs as much as [`count`](Self::count).
    pub fn for_each_row(
        &self,
        mut sink: impl FnMut(&[NodeId], &Total) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.rows(Question::Rows, |row, found| match found {
            Found::Count(tuples) => sink(row, tuples),
            _ => unreachable!("rows are planned as a sum"),
        })
    }

    /// Lists the grouped table: for each binding of all variables that has a tuple, its row and, for each
    /// atom, the representation of the paths between its ends. Those are built as they are needed. It
    /// stops when `sink` breaks or has had the limit.
    pub fn for_each_group(
        &self,
        mut sink: impl FnMut(&[NodeId], &[Pmr]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.rows(Question::Groups, |row, found| match found {
            Found::Groups(groups) => sink(row, groups),
            _ => unreachable!("groups are not expanded"),
        })
    }

    /// Gives `sink` each tuple and its row, until it breaks or has had the limit.
    ///
    /// The tuples of one binding come together, so the first that has infinitely many is never left.
    pub fn for_each(
        &self,
        mut sink: impl FnMut(&[NodeId], &[Path]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.rows(Question::List, |row, found| match found {
            Found::Tuple(tuple) => sink(row, tuple),
            _ => unreachable!("a list is expanded"),
        })
    }

    /// Answers a `question` for a number.
    fn total(&self, question: Question) -> Result<Total, Exhausted> {
        if self.needs_inequalities(question) {
            return self.total_unequal(if question == Question::Exists {
                Some(1)
            } else {
                self.query.limit
            });
        }
        let mut total = Total::ZERO;
        self.run(self.plan(question), &mut |_, found| {
            let Found::Count(tuples) = found else { unreachable!("a total is counted") };
            total += tuples;
            Flow::Continue(())
        })?;
        Ok(total)
    }

    /// Answers a `question` for rows, up to the limit.
    fn rows(
        &self,
        question: Question,
        mut sink: impl FnMut(&[NodeId], Found<'_>) -> Flow,
    ) -> Result<(), Exhausted> {
        let (mut row, mut room) = (Vec::new(), self.query.limit.unwrap_or(u64::MAX));
        let mut give = |binding: &[NodeId], found: Found<'_>| {
            row.clear();
            row.extend(self.query.layout.iter().map(|&column| binding[column]));
            sink(&row, found)?;
            spend(&mut room)
        };
        if self.needs_inequalities(question) {
            return self.rows_unequal(&self.query.columns, &mut |row, total| {
                give(row, Found::Count(total))
            });
        }
        self.run(self.plan(question), &mut give)
    }
}

impl<G: Graph> Query<'_, G> {
    /// The same query, with these distinct variables selected.
    pub(crate) fn with_columns(&self, columns: &[Var]) -> Self {
        let names = columns.iter().map(|&column| &self.pattern.variables()[column]);
        let pattern = self.pattern.clone().select(names).expect("the names are the pattern's own");
        Self {
            network: self.network.clone(),
            structure: Structure::of(&pattern),
            pattern,
            columns: columns.to_vec(),
            layout: (0..columns.len()).collect(),
            ..*self
        }
    }
}

/// Counts one row against a limit, and breaks at the last.
fn spend(room: &mut u64) -> Flow {
    *room = room.saturating_sub(1);
    if *room == 0 { Flow::Break(()) } else { Flow::Continue(()) }
}

/// The error that made a sink break.
struct Failure(Option<Exhausted>);

impl Failure {
    fn catch<T>(&mut self, result: Result<T, Exhausted>) -> ControlFlow<(), T> {
        result
            .map_err(|error| self.0 = Some(error))
            .map_or_else(ControlFlow::Break, ControlFlow::Continue)
    }
}

/// Runs a listing whose sink can fail.
fn relay(list: impl FnOnce(&mut Failure) -> Result<(), Exhausted>) -> Result<(), Exhausted> {
    let mut failure = Failure(None);
    list(&mut failure)?;
    failure.0.map_or(Ok(()), Err)
}

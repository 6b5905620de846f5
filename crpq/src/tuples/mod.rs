//! Patterns whose atoms bind paths (Martens, Niewerth, Popp, Vansummeren and Vrgoč, *Representing
//! Paths in Graph Database Pattern Matching*, Section 6).

mod atoms;
mod explain;
mod groups;
mod lists;
mod probe;
mod sum;
mod weights;

use std::fmt;
use std::ops::ControlFlow;

use atoms::Atoms;
use groups::Groups;
use lists::Lists;
use rpq_enumeration::Mode;
use rpq_graph::{Graph, NodeId};
use rpq_pmr::{Path, Paths, Pmr, Selector, Total};
use rpq_product::{Exhausted, NodeSet};
use sum::Sum;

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

    /// Whether there is a tuple, whatever the limit.
    pub fn exists(&self) -> Result<bool, Exhausted> {
        let walks = !self.keeps_nothing() && self.query.exists()?;
        if !walks || self.mode == Mode::Walk {
            return Ok(walks);
        }
        if matches!(self.query.network.edges()[..], [[subject, object]] if subject != object) {
            return self.atoms_keeping(Selector::All)?.paths(0).exists();
        }
        let mut found = false;
        self.first_rows(&[], 1, |_| found = true)?;
        Ok(found)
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
        let total = match self.query.limit {
            Some(limit) if self.mode != Mode::Walk => self.count_up_to(limit)?,
            _ => Sum::total(self.atoms()?)?,
        };
        Ok(self.query.limit.map(Total::from).filter(|limit| *limit < total).unwrap_or(total))
    }

    /// Gives `sink` each row once, with the number of tuples behind it, until it breaks or has had
    /// the limit. With one selected variable, this costs as much as [`count`](Self::count).
    pub fn for_each_row(
        &self,
        mut sink: impl FnMut(&[NodeId], &Total) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        let mut row = Vec::new();
        let mut room = self.query.limit.unwrap_or(u64::MAX);
        Sum::run(self.atoms()?, &self.query.columns, self.sorted, &mut |binding, tuples| {
            sink(self.row(binding, &mut row), tuples)?;
            spend(&mut room)
        })
    }

    /// Lists the grouped table: for each binding of all variables that has a tuple, its row and, for each
    /// atom, the representation of the paths between its ends. Those are built as they are needed. It
    /// stops when `sink` breaks or has had the limit.
    pub fn for_each_group(
        &self,
        mut sink: impl FnMut(&[NodeId], &[Pmr]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        let mut groups = Groups::new(self.atoms_keeping(self.selector)?);
        let (meter, mut row) = (&mut self.query.network.budget.meter(), Vec::new());
        let mut room = self.query.limit.unwrap_or(u64::MAX);
        if room == 0 {
            return Ok(());
        }
        relay(|failure| {
            self.for_each_binding(|binding, nodes| {
                let groups = failure.catch(groups.of(nodes, meter))?;
                if groups.iter().any(|group| group.graph().sources().is_empty()) {
                    return Flow::Continue(());
                }
                sink(self.row(binding, &mut row), groups)?;
                spend(&mut room)
            })
        })
    }

    /// Gives `sink` each tuple and its row, until it breaks or has had the limit.
    ///
    /// The tuples of one binding come together, so the first that has infinitely many is never left.
    pub fn for_each(
        &self,
        mut sink: impl FnMut(&[NodeId], &[Path]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        let mut room = self.query.limit.unwrap_or(u64::MAX);
        let meter = &mut self.query.network.budget.meter();
        if self.mode != Mode::Walk && room > 0 {
            let (atoms, mut row) = (self.atoms_keeping(self.selector)?, Vec::new());
            let mut lists = Lists::new(atoms, self.sorted, self.query.limit.is_none());
            return relay(|failure| {
                self.for_each_binding(|binding, nodes| {
                    let row = self.row(binding, &mut row);
                    failure.catch(lists.for_each_tuple(nodes, meter, |tuple| {
                        sink(row, tuple)?;
                        spend(&mut room)
                    }))?
                })
            });
        }
        relay(|failure| {
            self.for_each_group(|row, groups| {
                failure.catch(groups::for_each_tuple(groups, self.sorted, meter, |tuple| {
                    sink(row, tuple)?;
                    spend(&mut room)
                }))?
            })
        })
    }

    fn keeps_nothing(&self) -> bool {
        matches!(self.selector, Selector::Any(0) | Selector::Shortest(0) | Selector::Groups(0))
    }

    /// The atoms, for counting. Under a limit, only the nodes of the first rows are needed.
    fn atoms(&self) -> Result<Atoms<'g, G>, Exhausted> {
        let (query, mut network) = (&self.query, self.query.network.clone());
        if query.limit.is_some() || query.algorithm.is_some() {
            let nothing = NodeSet::new(network.graph.node_count());
            let (mut sets, mut found) = (vec![nothing.clone(); query.columns.len()], false);
            let mut note = |row: &[NodeId]| {
                sets.iter_mut().zip(row).for_each(|(set, &node)| _ = set.insert(node));
                found = true;
            };
            match query.limit {
                Some(limit) if self.mode != Mode::Walk => {
                    self.first_rows(&query.columns, limit, note)?
                }
                _ => self.list(&query.columns, |row| {
                    note(row);
                    Flow::Continue(())
                })?,
            }
            query.columns.iter().zip(sets).for_each(|(&column, set)| network.narrow(column, set));
            if !found {
                (0..network.domains.len()).for_each(|v| network.narrow(v, nothing.clone()));
            }
        }
        Atoms::new(network, self.selector, self.mode, self.max_states).narrowed()
    }

    /// The atoms of the whole answer, under `selector`.
    fn atoms_keeping(&self, selector: Selector) -> Result<Atoms<'g, G>, Exhausted> {
        Atoms::new(self.query.network.clone(), selector, self.mode, self.max_states).narrowed()
    }

    /// Lists the bindings of all variables that some walks match. `sink` gets each twice: with the
    /// columns first, and by variable.
    fn for_each_binding(
        &self,
        mut sink: impl FnMut(&[NodeId], &[NodeId]) -> Flow,
    ) -> Result<(), Exhausted> {
        if self.keeps_nothing() {
            return Ok(());
        }
        let Query { network, pattern, columns, .. } = &self.query;
        let hidden = (0..pattern.variables().len()).filter(|v| !columns.contains(v));
        let all: Vec<Var> = columns.iter().copied().chain(hidden).collect();
        // The constants keep these nodes, and each binding overwrites the others.
        let first = |variable: Var| network.domains[variable].as_ref()?.iter().next();
        let mut nodes: Vec<_> =
            (0..network.domains.len()).map(|v| first(v).unwrap_or_default()).collect();
        self.list(&all, |binding| {
            all.iter().zip(binding).for_each(|(&variable, &node)| nodes[variable] = node);
            sink(binding, &nodes)
        })
    }

    /// Lists the bindings of `variables` that some walks match. The limit applies to walks alone: under
    /// another mode, a binding may have no tuple.
    fn list(
        &self,
        variables: &[Var],
        sink: impl FnMut(&[NodeId]) -> Flow,
    ) -> Result<(), Exhausted> {
        let mut query = self.query.with_columns(variables);
        query.limit = query.limit.filter(|_| self.mode == Mode::Walk);
        if self.sorted { query.for_each_sorted(sink) } else { query.for_each(sink) }
    }

    /// The row of a `binding` that starts with the columns.
    fn row<'r>(&self, binding: &[NodeId], row: &'r mut Vec<NodeId>) -> &'r [NodeId] {
        row.clear();
        row.extend(self.query.layout.iter().map(|&column| binding[column]));
        row
    }
}

impl<G: Graph> Query<'_, G> {
    /// The same query, with these distinct variables selected.
    fn with_columns(&self, columns: &[Var]) -> Self {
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

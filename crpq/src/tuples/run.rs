//! Runs a plan for path tuples.

use hashbrown::HashSet;
use rpq_enumeration::Mode;
use rpq_graph::{Graph, NodeId};
use rpq_pmr::{Path, Pmr, Selector, Total};
use rpq_product::{Exhausted, NodeSet};

use super::atoms::Atoms;
use super::groups::{self, Groups};
use super::lists::Lists;
use super::plan::{Plan, Scope};
use super::sum::Sum;
use super::{Flow, Tuples, relay};
use crate::forest::Var;

/// Where any number of bindings may be in vain, so many are listed before all are prepared for.
const FIRST_BINDINGS: u64 = 1 << 10;

/// What a plan finds for a binding. Each plan finds one kind.
pub(super) enum Found<'a> {
    /// The number of its tuples. Under a limit, a total may be any number from the limit up to that.
    Count(&'a Total),
    /// The paths of each atom.
    Groups(&'a [Pmr]),
    /// One of its tuples.
    Tuple(&'a [Path]),
}

/// Gets a binding that starts with the columns, or an empty one with a total.
pub(super) type Sink<'s> = &'s mut dyn FnMut(&[NodeId], Found<'_>) -> Flow;

impl<'g, G: Graph> Tuples<'g, G> {
    /// Gives `sink` what `plan` finds, until it breaks, and records the method that found it.
    pub(super) fn run(&self, plan: Plan, sink: Sink<'_>) -> Result<(), Exhausted> {
        let query = &self.query;
        query.network.budget.check()?;
        let meter = &mut query.network.budget.meter();
        let mut total = |total: Total| _ = sink(&[], Found::Count(&total));
        match plan {
            Plan::Empty => {}
            Plan::Match => {
                // The pattern's own plan runs, and records its method.
                total(u64::from(query.exists()?).into());
                return Ok(());
            }
            Plan::OneAtom => total(u64::from(self.atoms(Selector::All).paths(0).exists()?).into()),
            Plan::Probe { selector, limit } => total(self.count_up_to(selector, limit)?),
            Plan::Sum { by_row, scope } => self.sum(by_row, scope, sink)?,
            Plan::Represent { expand } => {
                let mut groups = Groups::new(self.atoms(self.selector));
                self.for_each_binding(query.limit, |binding, nodes| {
                    let groups = groups.of(nodes, meter)?;
                    if groups.iter().any(Pmr::is_empty) {
                        Ok(Flow::Continue(()))
                    } else if expand {
                        let found = |tuple: &[Path]| sink(binding, Found::Tuple(tuple));
                        groups::for_each_tuple(groups, self.sorted, meter, found)
                    } else {
                        Ok(sink(binding, Found::Groups(groups)))
                    }
                })?;
            }
            Plan::List { shares } => {
                let mut lists = Lists::new(self.atoms(self.selector), self.sorted, shares)?;
                self.for_each_binding(query.limit, |binding, nodes| {
                    lists.for_each_tuple(nodes, meter, |tuple| sink(binding, Found::Tuple(tuple)))
                })?;
            }
        }
        query.network.ran.set(self.method());
        Ok(())
    }

    fn sum(&self, by_row: bool, scope: Scope, sink: Sink<'_>) -> Result<(), Exhausted> {
        let (query, mut atoms) = (&self.query, self.atoms(self.selector));
        let variables = match scope {
            Scope::Everything => Vec::new(),
            Scope::Rows(_) | Scope::RowsWithTuples(_) => query.columns.clone(),
            Scope::Bindings(_) => self.all_variables(),
        };
        let nothing = || NodeSet::new(query.network.graph.node_count());
        let (mut sets, mut found): (Vec<_>, _) = (variables.iter().map(|_| nothing()).collect(), 0);
        let mut note = |binding: &[NodeId]| {
            sets.iter_mut().zip(binding).for_each(|(set, &node)| _ = set.insert(node));
            found += 1;
            Flow::Continue(())
        };
        match scope {
            Scope::Everything => found = 1,
            Scope::Rows(limit) => self.list(&variables, limit, by_row && self.sorted, note)?,
            Scope::RowsWithTuples(limit) => self.first_rows(limit, &mut note)?,
            Scope::Bindings(limit) => {
                self.list(&variables, Some(limit), false, note)?;
                if found == limit {
                    _ = sink(&[], Found::Count(&limit.into()));
                    return Ok(());
                }
            }
        }
        if found == 0 {
            return Ok(());
        }
        variables.iter().zip(sets).for_each(|(&variable, set)| atoms.network.narrow(variable, set));
        let columns = if by_row { &query.columns[..] } else { &[] };
        Sum::run(atoms, columns, self.sorted, &mut |row, total| sink(row, Found::Count(total)))
    }

    /// The atoms under `selector`, with their domains not yet narrowed.
    pub(super) fn atoms(&self, selector: Selector) -> Atoms<'g, G> {
        Atoms::new(self.query.network.clone(), selector, self.mode, self.max_states)
    }

    /// The columns, and then the hidden variables.
    fn all_variables(&self) -> Vec<Var> {
        let (columns, count) = (&self.query.columns, self.query.pattern.variables().len());
        columns.iter().copied().chain((0..count).filter(|v| !columns.contains(v))).collect()
    }

    /// Lists the bindings of all variables that some walks match, as far as the `wanted` number of
    /// results may need them. `sink` gets each twice: with the columns first, and by variable.
    pub(super) fn for_each_binding(
        &self,
        wanted: Option<u64>,
        mut sink: impl FnMut(&[NodeId], &[NodeId]) -> Result<Flow, Exhausted>,
    ) -> Result<(), Exhausted> {
        let all = self.all_variables();
        // The constants keep these nodes, and each binding overwrites the others.
        let domains = self.query.network.domains.iter();
        let first = domains.map(|domain| domain.as_ref().and_then(|nodes| nodes.iter().next()));
        let mut nodes: Vec<_> = first.map(Option::unwrap_or_default).collect();
        relay(|failure| {
            let mut visit = |binding: &[NodeId]| {
                all.iter().zip(binding).for_each(|(&variable, &node)| nodes[variable] = node);
                failure.catch(sink(binding, &nodes))?
            };
            if self.mode == Mode::Walk || wanted.is_none() {
                return self.list(&all, wanted, self.sorted, visit);
            }
            // Under a mode a binding may have no tuple. The listing of all may take another order.
            let (mut tried, mut flow) = (HashSet::<Vec<NodeId>>::new(), Flow::Continue(()));
            self.list(&all, Some(FIRST_BINDINGS), self.sorted, |binding| {
                tried.insert(binding.to_vec());
                flow = visit(binding);
                flow
            })?;
            if flow.is_break() || (tried.len() as u64) < FIRST_BINDINGS {
                return Ok(());
            }
            self.list(&all, None, self.sorted, |binding| {
                if tried.contains(binding) { Flow::Continue(()) } else { visit(binding) }
            })
        })
    }

    /// Lists up to `limit` bindings of `variables` that some walks match.
    fn list(
        &self,
        variables: &[Var],
        limit: Option<u64>,
        sorted: bool,
        sink: impl FnMut(&[NodeId]) -> Flow,
    ) -> Result<(), Exhausted> {
        let mut query = self.query.with_columns(variables);
        query.limit = limit;
        if sorted { query.for_each_sorted(sink) } else { query.for_each(sink) }
    }
}

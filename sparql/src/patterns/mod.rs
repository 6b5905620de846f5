//! Basic graph patterns, in ids.
//!
//! `conjunction` looks up the constants, and `bags` spells out the paths whose duplicates matter. `plan` divides each
//! conjunction between `engine`, which runs a query of `crpq`, and `scan`, which reads single edges. `output` projects
//! the rows and hands them on.

mod bags;
mod conjunction;
mod engine;
mod explain;
mod output;
mod plan;
mod scan;

use std::cell::Cell;

use rpq_crpq::{Method, Query};
use rpq_enumeration::{Budget, Count};
use rpq_graph::CompactGraph;

use self::bags::Weights;
use self::engine::Engine;
use self::output::Output;
use self::plan::Plan;
use self::scan::Scan;
use crate::Error;
use crate::algebra::{Basic, Var};
use crate::request::{Flow, Request, Sink, Stop};
use crate::table::{Id, RowSet, UNBOUND};
use crate::terms::Terms;

/// Answers basic patterns on one graph.
pub(crate) struct Patterns<'a> {
    terms: &'a Terms<'a>,
    graph: &'a CompactGraph,
    budget: Budget,
    max_automaton_size: usize,
    undirected: bool,
    engine: Engine,
    last_method: Cell<Option<Method>>,
}

impl<'a> Patterns<'a> {
    #[inline]
    pub(crate) fn new(
        terms: &'a Terms<'a>,
        budget: &Budget,
        max_automaton_size: usize,
        undirected: bool,
    ) -> Self {
        Self {
            terms,
            graph: terms.graph(),
            budget: budget.clone(),
            max_automaton_size,
            undirected,
            engine: Engine::new(),
            last_method: Cell::new(None),
        }
    }

    /// The method of the latest pattern that `crpq` answered, or [`Method::Direct`] if all were only read.
    pub(crate) fn last_method(&self) -> Option<Method> {
        self.last_method.get()
    }

    /// Gives `sink` the rows of `basic`, without regard to its `tests`.
    pub(crate) fn rows(&self, basic: &Basic, request: &Request, sink: Sink<'_>) -> Flow {
        let Some(whole) = self.conjunction(basic, request, 0)? else { return Ok(()) };
        Output::run(request, sink, |output| {
            for branch in self.branches(whole, request) {
                self.budget.check()?;
                self.run(&Plan::new(self, branch, &request.columns), request, output)?;
            }
            Ok(())
        })
    }

    /// The query whose rows are the distinct rows of `basic`, if there is one. `names` has those of the variables.
    pub(crate) fn as_query(
        &self,
        basic: &Basic,
        columns: &[Var],
        names: &[String],
    ) -> Result<Option<Query<'a, CompactGraph>>, Error> {
        let request = Request { columns: columns.into(), ..Request::default() };
        let Some(whole) = self.conjunction(basic, &request, 0)? else { return Ok(None) };
        let is_plain = basic.tests.is_empty()
            && !whole.links.is_empty()
            && whole.links.iter().all(|link| link.predicate.is_none())
            && columns.iter().all(|column| whole.counted.contains(column));
        is_plain.then(|| self.query(&whole, &whole.links, columns, names)).transpose()
    }

    fn run(&self, plan: &Plan, request: &Request, output: &mut Output<'_>) -> Flow {
        let whole = &plan.whole;
        let mut values = vec![UNBOUND; whole.next_variable];
        whole.fixed.iter().for_each(|(&variable, &id)| values[variable] = id);
        let (mut scan, mut weights) = (Scan::new(self, plan), Weights::new(self, whole));
        let (mut seen, mut row) = (RowSet::new(whole.counted.len()), Vec::new());
        // Without a variable to tell matches apart, the first is the only one.
        let is_test = whole.counted.is_empty();
        let mut is_settled = false;
        let limit = if is_test { Some(1) } else { output.room() };
        let mut emit = |values: &[Id], count: &Count| {
            if plan.has_repeats {
                row.clear();
                row.extend(whole.counted.iter().map(|&variable| values[variable]));
                if !seen.insert(&row, &self.budget)?.1 {
                    return Ok(());
                }
            }
            match weights.of(values)? {
                Some(weight) => output.push(values, &(count * &weight))?,
                None => output.push(values, count)?,
            }
            is_settled = is_test;
            if is_test { Err(Stop::Enough) } else { Ok(()) }
        };
        let flow = if plan.searched.is_empty() {
            self.last_method.set(self.last_method().or(Some(Method::Direct)));
            scan.extend(&mut values, &whole.factor, &mut emit)
        } else {
            self.search(plan, limit, request.is_lazy, &mut |key, count| {
                plan.keys.iter().zip(key).for_each(|(&variable, id)| values[variable] = id.get());
                scan.extend(&mut values, &(count * &whole.factor), &mut emit)
            })
        };
        if is_settled { Ok(()) } else { flow }
    }
}

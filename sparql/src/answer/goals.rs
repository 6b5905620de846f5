//! What the evaluator is asked, so that rows are listed, counted or found to exist.

use std::ops::ControlFlow;

use rpq_enumeration::internal::ExplanationParts;
use rpq_enumeration::{Count, Explanation, Goal};

use super::{Answer, RowSink, triples};
use crate::algebra::{Basic, Node, Op};
use crate::eval::Evaluator;
use crate::plan::{self, Planner};
use crate::request::{Repeats, Request, Stop, settled};
use crate::table::UNBOUND;
use crate::{Error, Form, Query};

/// The rows whose terms are looked up together.
const BLOCK: usize = 256;

impl Query {
    /// Whether the query's shape lets [`Answer::distinct`] change its rows.
    pub(crate) fn may_repeat(&self) -> bool {
        let rows = match &self.root.op {
            // Duplicates decide which rows are skipped.
            Op::Slice { inner, offset: 1.., .. } => inner,
            _ => &self.root,
        };
        self.form == Form::Select && plan::may_repeat(rows, &self.columns)
    }
}

/// `node` without the `ORDER BY` among its outermost modifiers, if it has one.
fn without_order(node: &Node) -> Option<Node> {
    match &node.op {
        Op::Order(inner, _) => Some(inner.clone()),
        Op::Distinct(inner, variables) => {
            Some(Op::Distinct(without_order(inner)?, variables.clone()).into())
        }
        _ => None,
    }
}

impl Answer<'_> {
    /// The planned tree that gives the solutions for `goal`.
    pub(super) fn tree(&self, goal: Goal, planner: &mut Planner) -> Node {
        let query = self.query;
        let root =
            if self.distinct && query.may_repeat() { &query.distinct_root } else { &query.root };
        if query.gives_triples() {
            return planner.plan(root);
        }
        let (rows, offset, own) = match &root.op {
            Op::Slice { inner, offset, limit } => (inner, *offset, *limit),
            _ => (root, 0, None),
        };
        let lists = query.form == Form::Select && !matches!(goal, Goal::Count | Goal::Exists);
        let rows = match without_order(rows) {
            Some(unordered) if !lists => planner.plan(&unordered),
            None if lists && (self.sorted || goal == Goal::ListSorted) => {
                Op::Order(planner.plan(rows), Vec::new()).into()
            }
            _ => planner.plan(rows),
        };
        let ours = self.limit.filter(|_| query.form == Form::Select && goal != Goal::Exists);
        match (offset, own.into_iter().chain(ours).min()) {
            (0, None) => rows,
            (0, Some(1..)) if goal == Goal::Exists => rows,
            (offset, limit) => Op::Slice { inner: rows, offset, limit }.into(),
        }
    }

    fn request(&self, goal: Goal) -> Request {
        let (columns, repeats) = (self.query.columns.clone(), Repeats::Counted);
        match (self.query.form, goal) {
            (Form::Construct | Form::Describe, _) => {
                // Only fresh blank nodes tell the triples of equal solutions apart.
                let repeats =
                    if triples::has_blank_nodes(self.query) { repeats } else { Repeats::Ignored };
                let is_lazy = goal == Goal::Exists || self.limit.is_some() && !self.sorted;
                Request { columns, repeats, is_lazy, ..Request::default() }
            }
            (Form::Ask, _) | (_, Goal::Exists) => {
                Request { limit: Some(1), is_lazy: true, ..Request::default() }
            }
            (_, Goal::Count) => Request { repeats, ..Request::default() },
            _ => Request { columns, repeats, ..Request::default() },
        }
    }

    /// The basic pattern whose distinct rows, up to some limit, are the rows of `root`.
    pub(super) fn only_pattern<'n>(&self, root: &'n Node) -> Option<(&'n Basic, Option<u64>)> {
        let columns = &self.query.columns;
        let (mut node, limit) = match &root.op {
            Op::Slice { inner, offset: 0, limit } => (inner, *limit),
            _ => (root, None),
        };
        let mut is_set = false;
        loop {
            node = match &node.op {
                Op::Order(inner, keys) if keys.is_empty() && self.sorted => inner,
                Op::Distinct(inner, variables)
                    if is_set || variables.iter().all(|variable| columns.contains(variable)) =>
                {
                    is_set = true;
                    inner
                }
                Op::Basic(basic) => {
                    let fits = self.query.form == Form::Select
                        && basic.tests.is_empty()
                        && columns.iter().all(|variable| node.certain.contains(variable))
                        && (is_set || !plan::may_repeat(node, columns));
                    return fits.then_some((basic, limit));
                }
                _ => return None,
            };
        }
    }

    pub(super) fn list(
        &self,
        evaluator: &Evaluator<'_>,
        root: &Node,
        sink: RowSink<'_>,
    ) -> Result<(), Error> {
        let request = &self.request(Goal::List);
        if self.limit == Some(0) {
            return Ok(());
        } else if self.query.gives_triples() {
            let mut left = self.limit.unwrap_or(u64::MAX);
            return triples::list(self.query, evaluator, root, request, self.sorted, &mut |row| {
                sink(row)?;
                left -= 1;
                if left == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
        } else if self.query.form == Form::Ask {
            _ = self.has_row(evaluator, root)?.then(|| sink(&[]));
            return Ok(());
        }
        let (width, mut meter) = (request.columns.len(), self.budget.meter());
        settled(evaluator.rows(root, request, &mut |table| {
            for start in (0..table.len()).step_by(BLOCK) {
                let rows = start..table.len().min(start + BLOCK);
                let ids = rows.clone().flat_map(|row| table.row(row));
                let texts: Vec<_> =
                    ids.map(|&id| (id != UNBOUND).then(|| evaluator.terms.text(id))).collect();
                let cells: Vec<Option<&str>> = texts.iter().map(Option::as_deref).collect();
                for row in rows {
                    for _ in 0..table.count(row).to_u64().unwrap_or(u64::MAX) {
                        meter.tick(1)?;
                        if sink(&cells[(row - start) * width..][..width]).is_break() {
                            return Err(Stop::Enough);
                        }
                    }
                }
            }
            Ok(())
        }))
    }

    pub(super) fn add_rows(
        &self,
        evaluator: &Evaluator<'_>,
        root: &Node,
        count: &mut Count,
    ) -> Result<(), Error> {
        if self.query.form != Form::Select {
            return self.list(evaluator, root, &mut |_| {
                *count += &Count::ONE;
                ControlFlow::Continue(())
            });
        }
        settled(evaluator.rows(root, &self.request(Goal::Count), &mut |table| {
            (0..table.len()).for_each(|row| *count += table.count(row));
            Ok(())
        }))
    }

    pub(super) fn has_row(&self, evaluator: &Evaluator<'_>, root: &Node) -> Result<bool, Error> {
        let (request, mut found) = (&self.request(Goal::Exists), false);
        if self.query.gives_triples() {
            triples::list(self.query, evaluator, root, request, false, &mut |_| {
                found = true;
                ControlFlow::Break(())
            })?;
        } else {
            settled(evaluator.rows(root, request, &mut |_| {
                found = true;
                Err(Stop::Enough)
            }))?;
        }
        Ok(found)
    }

    pub(super) fn describe_plan(
        &self,
        evaluator: &Evaluator<'_>,
        root: &Node,
        goal: Goal,
    ) -> Result<Explanation, Error> {
        let plan = plan::render::explain(
            root,
            &self.request(goal),
            &self.query.names,
            evaluator.patterns,
        )?;
        let last = match self.query.form {
            Form::Construct => "Fill in the template for each row, and keep each triple once.",
            Form::Describe => {
                "Give the triples of each term, and of the blank nodes that they lead to."
            }
            _ => return Ok(plan),
        };
        let steps = plan.steps().iter().cloned().chain([last.to_owned()]).collect();
        let told = Explanation::new(plan.algorithm(), plan.reason(), steps, plan.bound().clone());
        Ok(plan.facts().iter().fold(told, |told, (name, fact)| told.with_fact(name, fact.clone())))
    }
}

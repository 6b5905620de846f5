//! Evaluates the algebra on tables of ids.
//!
//! Each operator asks its operands only for the variables that matter, and equal rows travel as one row with a
//! count. So `COUNT(*)` asks a pattern for no variable at all, and gets one row.

mod basic;
pub(crate) mod exists;
mod group;
mod join;
mod modifiers;

use std::cell::Cell;

use rpq_enumeration::{Budget, Count};
use rpq_product::internal::Growth;

use crate::Error;
use crate::algebra::{Expression, Node, Op, Var};
use crate::formulas::Formulas;
use crate::patterns::Patterns;
use crate::request::{Batches, Flow, Repeats, Request, Sink};
use crate::table::{Table, UNBOUND};
use crate::terms::Terms;

/// The rows that are gathered before a second operand is evaluated for them: at first if few are wanted, and at most.
const FIRST_CHUNK: usize = 64;
const LARGEST_CHUNK: usize = 1 << 22;

/// One evaluation of a query.
pub(crate) struct Evaluator<'a> {
    pub(crate) terms: &'a Terms<'a>,
    pub(crate) formulas: &'a Formulas<'a>,
    pub(crate) patterns: &'a Patterns<'a>,
    pub(crate) budget: &'a Budget,
    /// A number that no variable has yet.
    pub(crate) next_variable: Cell<Var>,
}

impl Request {
    /// The request to an operand whose rows are dropped or multiplied afterwards, for which `more` variables matter.
    pub(crate) fn with(&self, more: impl IntoIterator<Item = Var>) -> Self {
        let mut columns = self.columns.clone();
        for variable in more {
            columns.extend(Some(variable).filter(|variable| !columns.contains(variable)));
        }
        Self { columns, limit: None, ..self.clone() }
    }

    /// The same request, without the variables that no row of `node` has.
    pub(crate) fn narrowed(&self, node: &Node) -> Self {
        let mut narrowed = self.clone();
        narrowed.columns.retain(|variable| node.possible.contains(variable));
        narrowed.domains.retain(|variable, _| node.possible.contains(variable));
        narrowed
    }

    /// The request to the operand of `BIND`.
    pub(crate) fn before_binding(&self, variable: Var, value: &Expression) -> Self {
        if !self.columns.contains(&variable) {
            return self.clone();
        }
        // Rows that differ stay different only if no further column tells them apart.
        let repeats =
            if value.formula.is_volatile { Repeats::Counted } else { self.repeats.clone() };
        let limit = self.limit.filter(|_| self.repeats == Repeats::Counted);
        Self { repeats, limit, ..self.with(value.reads()) }
    }

    /// The request to the operand of `FILTER`.
    pub(crate) fn before_filter(&self, condition: &Expression) -> Self {
        let repeats =
            if condition.formula.is_volatile { Repeats::Counted } else { self.repeats.clone() };
        Self { repeats, ..self.with(condition.reads()) }
    }
}

impl Evaluator<'_> {
    /// Gives the rows of `node` to `sink`, with exactly the requested columns. It recurses on the query's depth.
    pub(crate) fn rows(&self, node: &Node, request: &Request, sink: Sink<'_>) -> Flow {
        let mut meter = self.budget.meter();
        self.budget.check()?;
        let sink = &mut |table: Table| {
            meter.tick(1 + table.len())?;
            if table.is_empty() { Ok(()) } else { sink(table.select(&request.columns)) }
        };
        let request = &request.narrowed(node);
        match &node.op {
            Op::Basic(basic) => self.basic(basic, request, sink),
            Op::Values { variables, rows } => {
                let mut table = Table::new(variables.clone());
                for row in rows.iter() {
                    let ids = row.iter().map(|term| {
                        term.as_ref().map_or(Ok(UNBOUND), |term| self.terms.constant(term))
                    });
                    table.push(ids.collect::<Result<Vec<_>, _>>()?, &Count::ONE);
                }
                sink(table)
            }
            Op::Seed(table) => sink(Table::clone(table)),
            Op::Join(both) => self.join(both, request, sink),
            Op::Union(parts) => parts.iter().try_for_each(|part| self.rows(part, request, sink)),
            Op::Optional(both, conditions) => self.optional(both, conditions, request, sink),
            Op::Minus(both) => self.minus(both, request, sink),
            Op::Filter(inner, condition) => {
                self.rows_for(inner, condition, &request.before_filter(condition), &mut |table| {
                    sink(self.filtered(table, condition)?)
                })
            }
            Op::Bind(inner, variable, value) if !request.columns.contains(variable) => {
                self.rows(inner, &request.before_binding(*variable, value), sink)
            }
            Op::Bind(inner, variable, value) => self.rows_for(
                inner,
                value,
                &request.before_binding(*variable, value),
                &mut |table| {
                    let table = self.with_exists(table, value)?;
                    let ids = self.formulas.values(&value.formula, &table)?;
                    sink(table.with_column(*variable, ids))
                },
            ),
            Op::Group { inner, keys, aggregates } => {
                self.group(inner, keys, aggregates, request, sink)
            }
            Op::Order(inner, keys) => self.order(inner, keys, request, sink),
            Op::Distinct(inner, variables) => self.distinct(inner, variables, request, sink),
            Op::Slice { inner, offset, limit } => self.slice(inner, *offset, *limit, request, sink),
        }
    }

    /// The rows of `node`, in tables that suit `expression`.
    fn rows_for(
        &self,
        node: &Node,
        expression: &Expression,
        request: &Request,
        sink: Sink<'_>,
    ) -> Flow {
        let request = &request.narrowed(node);
        let sink = &mut |table: Table| {
            if !expression.formula.is_volatile {
                return sink(table);
            }
            // Each duplicate gets a value of its own.
            let mut single = Batches::new(table.columns().into(), sink);
            for row in 0..table.len() {
                for _ in 0..table.count(row).to_u64().unwrap_or(u64::MAX) {
                    single.push(table.row(row).iter().copied(), &Count::ONE)?;
                }
                self.budget.check()?;
            }
            single.flush()
        };
        match &expression.exists[..] {
            [] => self.rows(node, request, sink),
            tests => {
                self.chunks(node, request, tests.iter().all(|test| test.1.is_repeatable), sink)
            }
        }
    }

    /// The rows of `node` in a few large tables, or in one unless it `may_split` them.
    fn chunks(&self, node: &Node, request: &Request, may_split: bool, sink: Sink<'_>) -> Flow {
        let (mut chunk, mut growth) = (Table::new(request.columns.clone()), Growth::default());
        let mut room = if request.is_lazy { FIRST_CHUNK } else { LARGEST_CHUNK };
        self.rows(node, request, &mut |table| {
            growth.reach(4 * (chunk.bytes() + table.bytes()), self.budget)?;
            chunk.append(table);
            if chunk.len() < room || !may_split {
                return Ok(());
            }
            room = LARGEST_CHUNK.min(16 * room);
            sink(chunk.take())
        })?;
        if chunk.is_empty() { Ok(()) } else { sink(chunk) }
    }

    /// The rows for which `condition` holds.
    fn filtered(&self, table: Table, condition: &Expression) -> Result<Table, Error> {
        let table = self.with_exists(table, condition)?;
        let holds = self.formulas.truths(&condition.formula, &table)?;
        Ok(table.marked(&holds, true))
    }

    fn fresh_variable(&self) -> Var {
        self.next_variable.replace(self.next_variable.get() + 1)
    }
}

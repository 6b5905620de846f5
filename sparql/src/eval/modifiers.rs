//! `ORDER BY`, `DISTINCT`, `OFFSET` and `LIMIT`. The last three keep the order of their rows.

use std::cmp::Ordering;

use rpq_enumeration::Count;

use super::Evaluator;
use crate::algebra::{Node, Op, Var};
use crate::order;
use crate::request::{Batches, Flow, Repeats, Request, Sink, Stop, settled};
use crate::table::{RowSet, Table};

impl Request {
    /// The request to the operand of `DISTINCT`, and whether that gives the answer by itself.
    pub(crate) fn before_distinct(&self, inner: &Node, variables: &[Var]) -> (Self, bool) {
        let all: Vec<_> = variables
            .iter()
            .copied()
            .filter(|variable| inner.possible.contains(variable))
            .collect();
        let is_whole = all.iter().all(|variable| self.columns.contains(variable));
        let rows = Self { repeats: Repeats::Ignored, ..self.clone() };
        match (&inner.op, &self.repeats) {
            (_, Repeats::Ignored) => (rows, true),
            (Op::Basic(_), _) if is_whole => (rows, true),
            (Op::Basic(_), _) => {
                (Self { repeats: Repeats::CountedOver(all), ..self.clone() }, true)
            }
            _ => (rows.with(all), false),
        }
    }

    /// The request to the operand of `OFFSET` and `LIMIT`. Which rows those keep depends on all rows.
    pub(crate) fn before_slice(&self, offset: u64, limit: Option<u64>) -> Self {
        let own =
            self.limit.filter(|_| self.repeats == Repeats::Counted && self.domains.is_empty());
        let limit = limit.into_iter().chain(own).min().and_then(|limit| limit.checked_add(offset));
        let is_lazy = self.is_lazy || limit.is_some();
        Self {
            columns: self.columns.clone(),
            repeats: Repeats::Counted,
            limit,
            is_lazy,
            ..Self::default()
        }
    }

    pub(crate) fn before_order(&self, keys: &[(Var, bool)]) -> Self {
        Self { is_lazy: false, ..self.with(keys.iter().map(|key| key.0)) }
    }
}

impl Evaluator<'_> {
    pub(super) fn distinct(
        &self,
        inner: &Node,
        variables: &[Var],
        request: &Request,
        sink: Sink<'_>,
    ) -> Flow {
        let (below, is_answer) = request.before_distinct(inner, variables);
        if is_answer {
            return self.rows(inner, &below, sink);
        }
        let mut seen = RowSet::new(below.columns.len());
        self.rows(inner, &below, &mut |table| {
            let is_new = |row| seen.insert(table.row(row), self.budget).map(|(_, is_new)| is_new);
            let fresh = (0..table.len()).map(is_new).collect::<Result<Vec<_>, _>>()?;
            sink(table.without_counts().marked(&fresh, true))
        })
    }

    pub(super) fn slice(
        &self,
        inner: &Node,
        offset: u64,
        limit: Option<u64>,
        request: &Request,
        sink: Sink<'_>,
    ) -> Flow {
        let (mut skip, mut room, mut flow) = (Count::from(offset), limit.map(Count::from), Ok(()));
        if limit == Some(0) {
            return Ok(());
        }
        settled(self.rows(inner, &request.before_slice(offset, limit), &mut |table| {
            let mut kept = Table::new(table.columns().into());
            for row in 0..table.len() {
                let mut count = table.count(row).clone();
                let skipped = count.clone().min(skip.clone());
                count -= &skipped;
                skip -= &skipped;
                if let Some(room) = &mut room {
                    count = count.min(room.clone());
                    *room -= &count;
                }
                if !count.is_zero() {
                    kept.push(table.row(row).iter().copied(), &count);
                }
            }
            flow = sink(kept);
            if flow.is_err() || room.as_ref().is_some_and(Count::is_zero) {
                Err(Stop::Enough)
            } else {
                Ok(())
            }
        }))?;
        flow
    }

    pub(super) fn order(
        &self,
        inner: &Node,
        keys: &[(Var, bool)],
        request: &Request,
        sink: Sink<'_>,
    ) -> Flow {
        self.chunks(inner, &request.before_order(keys), false, &mut |table| {
            let ranks = |key: &(Var, bool)| {
                Ok((order::ranks(self.terms, &table.column(key.0).collect::<Vec<_>>())?, key.1))
            };
            let keys = keys.iter().map(ranks).collect::<Result<Vec<_>, Stop>>()?;
            let compare = |&a: &usize, &b: &usize| {
                let by_key = keys.iter().map(|(ranks, descends)| {
                    if *descends { ranks[b].cmp(&ranks[a]) } else { ranks[a].cmp(&ranks[b]) }
                });
                let by_text = table
                    .row(a)
                    .iter()
                    .zip(table.row(b))
                    .map(|(&a, &b)| self.terms.compare_text(a, b));
                by_key.chain(by_text).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
            };
            self.budget.reserve(table.len() * size_of::<usize>())?;
            let (mut rows, mut out) =
                (Vec::from_iter(0..table.len()), Batches::new(table.columns().into(), sink));
            // Splitting at medians sorts only as far as rows are wanted, and lets the budget be seen.
            let (mut pending, run) =
                (vec![&mut rows[..]], if request.is_lazy { 1 << 8 } else { 1 << 16 });
            while let Some(part) = pending.pop() {
                self.budget.check()?;
                if part.len() > run {
                    let middle = part.len() / 2;
                    part.select_nth_unstable_by(middle, compare);
                    let (low, high) = part.split_at_mut(middle);
                    pending.extend([high, low]);
                    continue;
                }
                part.sort_unstable_by(compare);
                part.iter().try_for_each(|&row| {
                    out.push(table.row(row).iter().copied(), table.count(row))
                })?;
            }
            out.flush()
        })
    }
}

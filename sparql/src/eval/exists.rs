//! `EXISTS`, for many rows at once.
//!
//! The standard fills a row's values into the pattern. Where the pattern binds those variables itself, that is a
//! test for a partner. Filters at its top become conditions of that join. Otherwise the distinct rows are joined
//! into the pattern wherever it reads them, each with a number that tells them apart in the result.

use std::sync::Arc;

use rpq_enumeration::Count;

use super::Evaluator;
use crate::Error;
use crate::algebra::{Expression, Node, Op, Vars};
use crate::request::{Request, settled};
use crate::table::{RowSet, Table};

/// Whether filling in values for `outer` gives the same as joining them with the rows of `node` afterwards.
fn is_closed(node: &Node, outer: &Vars) -> bool {
    let binds = |part: &Node, read: &Vars| {
        read.intersection(outer).all(|variable| part.certain.contains(variable))
    };
    let operands = node.op.operands();
    let is_own = match &node.op {
        // A subquery that groups or cuts its rows is evaluated by itself.
        Op::Group { .. } | Op::Slice { .. } => return true,
        Op::Optional([left, right], _) | Op::Minus([left, right]) => binds(left, &right.mentioned),
        _ => true,
    };
    is_own
        && node.op.expressions().iter().all(|expression| binds(&operands[0], &expression.reads()))
        && operands.iter().all(|operand| is_closed(operand, outer))
}

/// The pattern whose rows each extend one of `seed`.
fn seeded(node: &Node, seed: &Node) -> Node {
    if is_closed(node, &seed.possible) {
        return Op::Join([seed.clone(), node.clone()]).into();
    }
    match &node.op {
        Op::Distinct(inner, variables) => {
            let all = &seed.possible | &variables.iter().copied().collect();
            return Op::Distinct(seeded(inner, seed), all.into_iter().collect()).into();
        }
        // The seed must not pass for a variable that the sides share.
        Op::Minus([left, right]) if left.possible.is_disjoint(&right.possible) => {
            return seeded(left, seed);
        }
        _ => {}
    }
    let needs_seed = |place: usize, operand: &Node| {
        place == 0 || matches!(node.op, Op::Union(_)) || !is_closed(operand, &seed.possible)
    };
    node.op
        .map(
            |place, operand| {
                if needs_seed(place, operand) { seeded(operand, seed) } else { operand.clone() }
            },
        )
        .into()
}

/// The pattern without the filters at its top that read `outer` variables, and those filters.
pub(crate) fn without_outer_filters<'n>(
    mut pattern: &'n Node,
    outer: &Vars,
) -> (&'n Node, Vec<Expression>) {
    let mut conditions = Vec::new();
    while let Op::Filter(inner, condition) = &pattern.op
        && !is_closed(pattern, outer)
    {
        conditions.push(condition.clone());
        pattern = inner;
    }
    (pattern, conditions)
}

impl Evaluator<'_> {
    /// The same rows, with a column for each `EXISTS` of `expression`.
    pub(super) fn with_exists(
        &self,
        table: Table,
        expression: &Expression,
    ) -> Result<Table, Error> {
        expression.exists.iter().try_fold(table, |table, (variable, pattern)| {
            let [no, yes] = [self.terms.boolean(false)?, self.terms.boolean(true)?];
            let found = if table.is_empty() { Vec::new() } else { self.exists(&table, pattern)? };
            Ok(table.with_column(
                *variable,
                found.into_iter().map(|found| if found { yes } else { no }),
            ))
        })
    }

    fn exists(&self, table: &Table, pattern: &Node) -> Result<Vec<bool>, Error> {
        let outer: Vars = table
            .columns()
            .iter()
            .copied()
            .filter(|variable| pattern.mentioned.contains(variable))
            .collect();
        if is_closed(pattern, &outer) {
            return self.matched(table, pattern, &(&outer & &pattern.possible), false);
        }
        let columns = Vec::from_iter(outer.iter().copied());
        let (values, mut distinct, mut seen) =
            (table.clone().select(&columns), Table::new(columns), RowSet::new(outer.len()));
        let mut numbers = Vec::with_capacity(table.len());
        for row in (0..values.len()).map(|row| values.row(row)) {
            let (number, is_new) = seen.insert(row, self.budget)?;
            if is_new {
                distinct.push(row.iter().copied(), &Count::ONE);
            }
            numbers.push(number);
        }
        let mut found = vec![false; distinct.len()];
        let (inner, conditions) = without_outer_filters(pattern, &outer);
        let flow = if is_closed(inner, &outer) {
            let request = Request::for_test(outer.iter().copied())
                .with(conditions.iter().flat_map(Expression::reads))
                .narrowed(inner);
            self.joined_where(&distinct, inner, request, &conditions, &[], &mut |_, rows| {
                rows.into_iter().for_each(|row| found[row as usize] = true);
                Ok(())
            })
        } else {
            let number = self.fresh_variable();
            let seed = Op::Seed(Arc::new(distinct.with_column(number, 0..))).into();
            self.rows(&seeded(pattern, &seed), &Request::for_test([number]), &mut |table| {
                table.column(number).for_each(|row| found[row as usize] = true);
                Ok(())
            })
        };
        settled(flow)?;
        Ok(numbers.into_iter().map(|number| found[number]).collect())
    }
}

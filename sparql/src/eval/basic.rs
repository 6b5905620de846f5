//! A basic pattern with its filters on one variable, each of which is tested once for each node.

use std::sync::Arc;

use super::Evaluator;
use crate::algebra::{Basic, Formula};
use crate::plan::joins_variables_by_closure;
use crate::request::{Flow, Request, Sink};
use crate::table::Table;

impl Request {
    /// Whether `test` is better applied to the rows of `basic` than to the values of its variable beforehand. That
    /// spares a pass, but must not list far more rows than are kept, or a column that would only be counted.
    pub(crate) fn tests_afterwards(&self, basic: &Basic, test: &Formula) -> bool {
        self.columns.contains(&test.variables[0])
            && (self.columns.len() == 1 || self.is_lazy || !joins_variables_by_closure(basic))
    }
}

impl Evaluator<'_> {
    pub(super) fn basic(&self, basic: &Basic, request: &Request, sink: Sink<'_>) -> Flow {
        let (later, first): (Vec<&Arc<Formula>>, Vec<_>) =
            basic.tests.iter().partition(|test| request.tests_afterwards(basic, test));
        let passing = |tests: &[&Arc<Formula>], table: Table| {
            tests.iter().try_fold(table, |table, test| {
                self.formulas.truths(test, &table).map(|holds| table.marked(&holds, true))
            })
        };
        let mut request =
            Request { limit: request.limit.filter(|_| later.is_empty()), ..request.clone() };
        let mut variables: Vec<_> = first.iter().map(|test| test.variables[0]).collect();
        variables.sort_unstable();
        variables.dedup();
        for variable in variables {
            let tests: Vec<_> =
                first.iter().copied().filter(|test| test.variables[0] == variable).collect();
            let (values, mut kept) = (
                Request {
                    columns: vec![variable],
                    domains: request.domains.clone(),
                    ..Request::default()
                },
                Vec::new(),
            );
            self.patterns.rows(basic, &values, &mut |table| {
                kept.extend(passing(&tests, table)?.column(variable));
                Ok(())
            })?;
            if kept.is_empty() {
                return Ok(());
            }
            kept.sort_unstable();
            request.domains.insert(variable, kept.into());
        }
        self.patterns.rows(basic, &request, &mut |table| sink(passing(&later, table)?))
    }
}

//! `GROUP BY` and the aggregates.

use rpq_enumeration::Count;
use rpq_product::internal::Growth;

use super::Evaluator;
use crate::aggregates::Accumulator;
use crate::algebra::{Aggregate, Argument, Function, Node, Var};
use crate::request::{Batches, Flow, Repeats, Request, Sink};
use crate::table::{Id, RowSet, UNBOUND};

impl Aggregate {
    /// The variables whose values it needs. A count of rows needs none.
    fn reads(&self, inner: &Node) -> &[Var] {
        let counts_rows = match &self.argument {
            Argument::Row(_) => true,
            Argument::Value(variable) => {
                self.function == Function::Count && inner.certain.contains(variable)
            }
        };
        if counts_rows && !self.distinct { &[] } else { self.argument.variables() }
    }
}

impl Request {
    /// The aggregates that are asked for, and the request to their operand.
    pub(crate) fn before_grouping<'a>(
        &self,
        inner: &Node,
        keys: &[Var],
        aggregates: &'a [Aggregate],
    ) -> (Vec<&'a Aggregate>, Self) {
        let wanted: Vec<_> = aggregates
            .iter()
            .filter(|aggregate| self.columns.contains(&aggregate.result))
            .collect();
        let ignores_repeats = |aggregate: &&Aggregate| {
            aggregate.distinct
                || matches!(aggregate.function, Function::Min | Function::Max | Function::Sample)
        };
        let repeats =
            if wanted.iter().all(ignores_repeats) { Repeats::Ignored } else { Repeats::Counted };
        let mut domains = self.domains.clone();
        domains.retain(|variable, _| keys.contains(variable));
        let reads = wanted.iter().flat_map(|aggregate| aggregate.reads(inner));
        let request =
            Self { repeats, domains, ..Self::default() }.with(keys.iter().chain(reads).copied());
        (wanted, request)
    }
}

/// One aggregate for all groups.
struct Column<'a> {
    aggregate: &'a Aggregate,
    /// Where its variables are in a row.
    places: Vec<usize>,
    /// Under `DISTINCT`, each group's number with each value that it has had.
    seen: RowSet,
    accumulators: Vec<Accumulator>,
}

impl Evaluator<'_> {
    pub(super) fn group(
        &self,
        inner: &Node,
        keys: &[Var],
        aggregates: &[Aggregate],
        request: &Request,
        sink: Sink<'_>,
    ) -> Flow {
        let (wanted, below) = request.before_grouping(inner, keys, aggregates);
        let keys = Request::default().with(keys.iter().copied()).columns;
        let column = |aggregate: &&'_ Aggregate| -> Vec<usize> {
            aggregate
                .reads(inner)
                .iter()
                .filter_map(|read| below.columns.iter().position(|column| column == read))
                .collect()
        };
        let mut columns: Vec<_> = (wanted.iter().map(|aggregate| (*aggregate, column(aggregate))))
            .map(|(aggregate, places)| Column {
                aggregate,
                seen: RowSet::new(1 + places.len()),
                places,
                accumulators: Vec::new(),
            })
            .collect();
        let (mut groups, mut growth, mut values) =
            (RowSet::new(keys.len()), Growth::default(), Vec::new());
        let mut open = |columns: &mut [Column<'_>], key: &[Id]| {
            let (group, is_new) = groups.insert(key, self.budget)?;
            if is_new {
                growth
                    .reach((group + 1) * columns.len() * size_of::<Accumulator>(), self.budget)?;
                columns.iter_mut().for_each(|column| {
                    column.accumulators.push(Accumulator::new(&column.aggregate.function))
                });
            }
            Ok::<_, crate::Error>(group)
        };
        // Without keys there is one group, even of no rows.
        if keys.is_empty() {
            open(&mut columns, &[])?;
        }
        self.rows(inner, &below, &mut |table| {
            for (number, row) in (0..table.len()).map(|row| (row, table.row(row))) {
                let group = open(&mut columns, &row[..keys.len()])?;
                for Column { aggregate, places, seen, accumulators } in &mut columns {
                    values.clear();
                    values.extend(
                        [group as Id].into_iter().chain(places.iter().map(|&place| row[place])),
                    );
                    if aggregate.distinct && !seen.insert(&values, self.budget)?.1 {
                        continue;
                    }
                    let count = if aggregate.distinct { &Count::ONE } else { table.count(number) };
                    // A row is counted as any bound value is.
                    let value = match (&aggregate.argument, &values[1..]) {
                        (Argument::Value(_), &[value]) => value,
                        _ => UNBOUND - 1,
                    };
                    accumulators[group].add(&aggregate.function, value, count, self.terms)?;
                }
            }
            Ok(())
        })?;
        let names =
            keys.iter().copied().chain(wanted.iter().map(|aggregate| aggregate.result)).collect();
        let mut out = Batches::new(names, sink);
        let mut results: Vec<_> =
            columns.into_iter().map(|column| column.accumulators.into_iter()).collect();
        for group in 0..groups.len() {
            values.clear();
            for accumulator in results.iter_mut().filter_map(Iterator::next) {
                values.push(accumulator.finish(self.terms)?);
            }
            out.push(groups.row(group).iter().chain(&values).copied(), &Count::ONE)?;
        }
        out.flush()
    }
}

//! The matches of a pattern, counted by some of its variables.

use rpq_crpq::internal::QueryParts;
use rpq_enumeration::Goal;
use rpq_pmr::Total;

use super::query::Query;
use crate::call::Call;
use crate::engine::{Engine, Sink};
use crate::error::Result;
use crate::output::Format;
use crate::plan::Plan;
use crate::question::Question;
use crate::row::Row;

/// The kind of [`crate::QueryCounts`].
#[derive(Clone, Debug)]
pub struct QueryCounts {
    /// Its first columns are the keys.
    query: Query,
    keys: Vec<usize>,
}

impl<'g> Question<'g, Query> {
    /// Asks for the number of rows for each value of these variables that has one, in order of names. The rows are not
    /// listed for it. A variable that is not selected yet becomes so.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// let (key, rows) = graph.query("?x pays+ ?y")?.count_by(["x"])?.iter().next().unwrap()?;
    /// assert_eq!((key[0], rows), ("ann", 2.into()));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn count_by(
        self,
        variables: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Question<'g, QueryCounts>> {
        let keyed = self.kind.pattern.clone().select(variables)?;
        let (mut columns, mut keys) = (Vec::new(), 0);
        for (place, name) in keyed.selected().iter().chain(self.kind.pattern.selected()).enumerate()
        {
            if !columns.contains(name) {
                columns.push(name.clone());
                keys += usize::from(place < keyed.selected().len());
            }
        }
        Ok(self.select(columns)?.map(|query| QueryCounts { query, keys: (0..keys).collect() }))
    }
}

/// The names of `columns`, and then one for a count.
pub(super) fn with_count(mut columns: Vec<String>, format: Format) -> Vec<String> {
    let mut last = "count".to_owned();
    while columns.contains(&last) {
        // No variable can have the second name, but SPARQL results need one that could.
        last.push_str(if format == Format::Srj { "_" } else { "(*)" });
    }
    columns.push(last);
    columns
}

impl Engine for QueryCounts {
    type Row<'g> = (Row<'g>, Total);

    fn columns(&self, format: Format) -> Vec<String> {
        with_count(self.query.pattern.selected()[..self.keys.len()].into(), format)
    }

    fn node_columns(&self, _: Format) -> Vec<bool> {
        self.keys.iter().map(|_| true).chain([false]).collect()
    }

    fn check(&self, call: &Call<'_>) -> Result<()> {
        self.query.check(call)
    }

    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Self::Row<'g>>) -> Result<()> {
        self.query.run(call, |query| {
            Ok(query.count_by(&self.keys, |key, count| {
                sink((Row::of_nodes(call.compact(), key), count.clone().into()))
            })?)
        })
    }

    fn explain(&self, call: &Call<'_>, goal: Goal) -> Result<Plan> {
        if goal == Goal::Exists {
            return self.query.explain(call, goal);
        }
        self.query.plan(call, |query| Ok(query.explain_count_by(&self.keys)?))
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        self.query.exists(call)
    }
}

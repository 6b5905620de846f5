//! The matches of a pattern.

use std::collections::HashSet;
use std::ops::ControlFlow;

use rpq_crpq::internal::QueryParts;
use rpq_crpq::{Method, Pattern, PatternAlgorithm};
use rpq_enumeration::{Explanation, Goal};
use rpq_graph::{CompactGraph, NodeId};
use rpq_pmr::Total;

use super::pairs::write_blocks;
use crate::call::Call;
use crate::engine::{Engine, Sink};
use crate::error::Result;
use crate::names::unknown_labels;
use crate::output::{Format, Out, Subject, write_rows};
use crate::owned::Graph;
use crate::plan::Plan;
use crate::question::Question;
use crate::row::{Row, RowNamer};
use crate::view::Resolved;

type Bound<'g> = rpq_crpq::Query<'g, CompactGraph>;

/// The kind of [`crate::Query`].
#[derive(Clone, Debug)]
pub struct Query {
    pub(super) pattern: Pattern,
    algorithm: Option<PatternAlgorithm>,
}

impl Graph {
    /// Asks for the matches of a pattern: atoms `subject expression object` joined by ` . `, where each
    /// end is a `?variable` or a node. A node that the graph lacks fails the run.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "owns", "acme"), ("acme", "pays", "ann")])?;
    /// for row in graph.query("?owner owns+ ?firm . ?firm pays ?owner")? {
    ///     assert_eq!(*row?, ["ann", "acme"]);
    /// }
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn query(&self, pattern: &str) -> Result<Question<'_, Query>> {
        let pattern = self.pattern(pattern)?;
        let labels = pattern.atoms().iter().flat_map(|atom| atom.expression().labels());
        let call = Call::new(self, unknown_labels(labels, self.compact.label_names(), ""));
        Ok(Question::new(Query { pattern, algorithm: None }, call))
    }
}

impl Question<'_, Query> {
    /// Makes these variables the columns, in place of all. Each row comes once.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("ann", "pays", "eve")])?;
    /// assert_eq!(graph.query("?x pays ?y")?.select(["x"])?.count()?, 1.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn select(mut self, variables: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        self.kind.pattern = self.kind.pattern.select(variables)?;
        Ok(self)
    }

    /// Overrules the planner. The answer stays the same.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// assert!(graph.query("?x pays+ ?y")?.algorithm(rpq::PatternAlgorithm::Materialize).exists()?);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn algorithm(self, algorithm: PatternAlgorithm) -> Self {
        self.map(|query| Query { algorithm: Some(algorithm), ..query })
    }
}

impl Query {
    pub(super) fn resolve<'g>(&self, call: &Call<'g>) -> Result<Resolved<'g>> {
        Resolved::of_pattern(call, &self.pattern)
    }

    pub(super) fn bind<'v>(&self, call: &Call<'_>, view: &'v Resolved<'_>) -> Result<Bound<'v>> {
        let query =
            self.algorithm.into_iter().try_fold(view.query(&self.pattern)?, Bound::algorithm)?;
        Ok(call.limit.into_iter().fold(query, Bound::limit))
    }

    pub(super) fn run<T>(
        &self,
        call: &Call<'_>,
        run: impl FnOnce(&Bound<'_>) -> Result<T>,
    ) -> Result<T> {
        let view = self.resolve(call)?;
        let query = self.bind(call, &view)?;
        let outcome = run(&query);
        call.ran(query.last_method().map(Method::name));
        outcome
    }

    pub(super) fn plan(
        &self,
        call: &Call<'_>,
        explain: impl FnOnce(&Bound<'_>) -> Result<Explanation>,
    ) -> Result<Plan> {
        let view = self.resolve(call)?;
        Ok(Plan::new(view.explain(explain(&self.bind(call, &view)?)?), self.subject()))
    }

    pub(super) fn subject(&self) -> Subject {
        Subject::Pattern(self.pattern.clone())
    }
}

fn for_each(
    query: &Bound<'_>,
    call: &Call<'_>,
    sink: impl FnMut(&[NodeId]) -> ControlFlow<()>,
) -> Result<()> {
    // A compact graph numbers its nodes in the order of their names.
    Ok(if call.sorted { query.for_each_sorted(sink) } else { query.for_each(sink) }?)
}

/// Writes the rows of `query` from their ids, and pairs in blocks.
pub(super) fn write_matches(
    query: &Bound<'_>,
    call: &Call<'_>,
    format: Format,
    columns: &[String],
    out: Out<'_>,
) -> Result<u64> {
    let names = call.compact().node_names();
    match query.as_merged_pairs() {
        Some(pairs) => write_blocks(&pairs, call, format, columns, out),
        None => write_rows(call, format, columns, out, &|listing| {
            let mut buffer = listing.buffer();
            for_each(query, call, |row| buffer.nodes(names, row))
        }),
    }
}

impl Engine for Query {
    type Row<'g> = Row<'g>;

    fn columns(&self, _: Format) -> Vec<String> {
        self.pattern.selected().to_vec()
    }

    fn node_columns(&self, _: Format) -> Vec<bool> {
        vec![true; self.pattern.selected().len()]
    }

    fn check(&self, call: &Call<'_>) -> Result<()> {
        self.bind(call, &self.resolve(call)?).map(drop)
    }

    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Row<'g>>) -> Result<()> {
        let (graph, mut namer) = (call.compact(), RowNamer::default());
        self.run(call, |query| for_each(query, call, |row| sink(namer.row(graph, row))))
    }

    fn explain(&self, call: &Call<'_>, goal: Goal) -> Result<Plan> {
        self.plan(call, |query| Ok(query.explain(goal)?))
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        self.run(call, |query| Ok(query.exists()?))
    }

    fn count(&self, call: &Call<'_>) -> Result<Total> {
        self.run(call, |query| Ok(query.count()?.into()))
    }

    /// An object has each key once.
    fn fit(&self, format: Format) -> Result<(Self, Format)> {
        let mut seen = HashSet::new();
        let names =
            self.pattern.selected().iter().filter(|&name| seen.insert(name) || !format.has_keys());
        Ok((Self { pattern: self.pattern.clone().select(names)?, ..*self }, format))
    }

    fn write(&self, call: &Call<'_>, format: Format, out: Out<'_>) -> Result<u64> {
        self.run(call, |query| write_matches(query, call, format, self.pattern.selected(), out))
    }
}

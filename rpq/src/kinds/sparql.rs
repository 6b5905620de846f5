//! The solutions of a SPARQL query.

use std::sync::Arc;

use rpq_crpq::internal::SolutionsParts;
use rpq_crpq::{Method, Solutions};
use rpq_enumeration::Goal;
use rpq_graph::CompactGraph;
use rpq_pmr::Total;

use super::pairs::write_blocks;
use crate::call::Call;
use crate::engine::{Engine, Sink};
use crate::error::Result;
use crate::names::unknown_labels;
use crate::output::{Cell, Format, Out, Subject, srj, write_line, write_rows};
use crate::owned::Graph;
use crate::plan::Plan;
use crate::question::Question;
use crate::row::Solution;

/// The kind of [`crate::Sparql`].
#[derive(Clone, Debug)]
pub struct Sparql(Arc<rpq_crpq::Sparql>);

impl Graph {
    /// Asks a `SELECT` or an `ASK`, of [the subset that is supported](rpq_crpq::Sparql). On an edge list,
    /// `<name>` finds the node or label `name`.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// assert_eq!(graph.sparql("SELECT ?x { <ann> <pays>+ ?x }")?.count()?, 2.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn sparql(&self, query: &str) -> Result<Question<'_, Sparql>> {
        let query = rpq_crpq::Sparql::parse_with(query, &self.syntax.for_parser())?;
        let query = query.max_automaton_size(self.syntax.max_automaton_size);
        let query = if self.compact.is_undirected() { query.undirected() } else { query };
        let labels = query.labels().into_iter().map(|iri| label_name(&self.compact, iri));
        let call = Call::new(self, unknown_labels(labels, self.compact.label_names(), ""));
        Ok(Question::new(Sparql(query.into()), call))
    }
}

impl Question<'_, Sparql> {
    /// Whether this is an `ASK`. Its answer is [`exists`](Self::exists), and that is what it writes.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let query = graph.sparql("ASK { <ann> <pays> ?x }")?;
    /// assert!(query.is_ask() && query.exists()?);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn is_ask(&self) -> bool {
        self.kind.0.is_ask()
    }
}

/// In an edge list, an IRI also finds the name without its brackets.
fn label_name<'a>(graph: &CompactGraph, iri: &'a str) -> &'a str {
    let bare = iri.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
    bare.filter(|_| !graph.is_rdf() && graph.label_names().find(iri).is_none()).unwrap_or(iri)
}

impl Sparql {
    fn run<T>(&self, call: &Call<'_>, run: impl FnOnce(&Solutions<'_>) -> Result<T>) -> Result<T> {
        let solutions = self.0.on(call.compact())?.budget(&call.budget).sorted(call.sorted);
        let solutions = call.limit.into_iter().fold(solutions, Solutions::limit);
        let outcome = run(&solutions);
        // Constants alone may settle the answer.
        call.ran(solutions.last_method().unwrap_or(Method::Direct).name());
        outcome
    }
}

impl Engine for Sparql {
    type Row<'g> = Solution<'g>;

    fn columns(&self, _: Format) -> Vec<String> {
        self.0.variables().to_vec()
    }

    fn check(&self, call: &Call<'_>) -> Result<()> {
        self.run(call, |_| Ok(()))
    }

    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Solution<'g>>) -> Result<()> {
        let graph = call.compact();
        self.run(call, |solutions| Ok(solutions.for_each(|row| sink(Solution::new(graph, row)))?))
    }

    fn explain(&self, call: &Call<'_>, goal: Goal) -> Result<Plan> {
        self.run(call, |solutions| Ok(Plan::new(solutions.explain(goal)?, Subject::Sparql)))
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        self.run(call, |solutions| Ok(solutions.exists()?))
    }

    fn count(&self, call: &Call<'_>) -> Result<Total> {
        self.run(call, |solutions| Ok(solutions.count()?.into()))
    }

    fn write(&self, call: &Call<'_>, format: Format, out: Out<'_>) -> Result<u64> {
        if self.0.is_ask() {
            let exists = self.exists(call)?;
            let text =
                if format == Format::Srj { srj::boolean(exists) } else { exists.to_string() };
            return write_line(&text, out).map(|()| exists.into());
        }
        let columns = self.0.variables();
        self.run(call, |solutions| match solutions.as_pairs() {
            Some(pairs) => write_blocks(&pairs, call, format, columns, out),
            None => write_rows(call, format, columns, out, &|listing| {
                let mut buffer = listing.buffer();
                Ok(solutions.for_each(|row| {
                    buffer.row(row.iter().map(|term| term.map_or(Cell::Unbound, Cell::Text)))
                })?)
            }),
        })
    }
}

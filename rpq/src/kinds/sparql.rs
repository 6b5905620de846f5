//! The answer to a SPARQL query.

use std::sync::Arc;

use rpq_crpq::Method;
use rpq_enumeration::Goal;
use rpq_graph::CompactGraph;
use rpq_graph::internal::Message;
use rpq_pmr::Total;
use rpq_sparql::internal::{AnswerParts, QueryParts};
use rpq_sparql::{Answer, Form};

use super::query::write_matches;
use crate::call::Call;
use crate::engine::{Engine, Sink};
use crate::error::{Error, ErrorKind, Result};
use crate::names::unknown_names;
use crate::output::documents::{self, TermSink};
use crate::output::{Cell, Format, Out, Subject, srj, write_line, write_rows};
use crate::owned::Graph;
use crate::plan::Plan;
use crate::question::Question;
use crate::row::Solution;
use crate::unknown::Role;

/// The kind of [`crate::Sparql`].
#[derive(Clone, Debug)]
pub struct Sparql {
    query: Arc<rpq_sparql::Query>,
    distinct: bool,
}

impl Graph {
    /// Asks a query in SPARQL 1.1, without `GRAPH`, `FROM` and `SERVICE`. Equal rows repeat as the standard has it.
    /// A row of `CONSTRUCT` or `DESCRIBE` is a triple. On an edge list, `<name>` finds the node or label `name`.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// let query = "SELECT ?x { <ann> <pays>+ ?x FILTER NOT EXISTS { ?x <pays> ?y } }";
    /// assert_eq!(graph.sparql(query)?.iter().next().unwrap()?.get(0), Some("eve"));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn sparql(&self, query: &str) -> Result<Question<'_, Sparql>> {
        self.ask_sparql(query, None)
    }

    /// As [`sparql`](Self::sparql), with relative IRIs resolved against `base` unless the query has a `BASE`.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let mut out = Vec::new();
    /// graph.sparql_with_base("DESCRIBE <ann>", "x:/")?.write(rpq::Format::Nt, &mut out)?;
    /// assert_eq!(out, b"<x:/ann> <x:/pays> <x:/bob> .\n");
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn sparql_with_base(&self, query: &str, base: &str) -> Result<Question<'_, Sparql>> {
        self.ask_sparql(query, Some(base))
    }

    fn ask_sparql(&self, query: &str, base: Option<&str>) -> Result<Question<'_, Sparql>> {
        let query = rpq_sparql::Query::parse_with(query, &self.syntax.for_sparql(), base)?;
        let graph = &*self.compact;
        let [labels, nodes] = query
            .unknown_constants(graph)
            .map(|iris| iris.into_iter().map(|iri| as_name(graph, iri)));
        let mut warnings = unknown_names(labels, Role::Label, graph.label_names(), "");
        warnings.extend(unknown_names(nodes, Role::End, graph.node_names(), ""));
        Ok(Question::new(
            Sparql { query: query.into(), distinct: false },
            Call::new(self, warnings),
        ))
    }
}

impl Question<'_, Sparql> {
    /// The form of the query. The answer to an `ASK` is [`exists`](Self::exists), and that is what it writes.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let query = graph.sparql("ASK { <ann> <pays> ?x }")?;
    /// assert!(query.form() == rpq::sparql::Form::Ask && query.exists()?);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn form(&self) -> Form {
        self.kind.query.form()
    }

    /// Whether the outermost `SELECT` acts as if it said `DISTINCT`. Aggregates still see duplicates.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("ann", "pays", "eve")])?;
    /// let payers = graph.sparql("SELECT ?x { ?x <pays> ?y }")?;
    /// assert_eq!((payers.count()?, payers.distinct(true).count()?), (2.into(), 1.into()));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn distinct(self, distinct: bool) -> Self {
        self.map(|sparql| Sparql { distinct, ..sparql })
    }

    /// Whether the query's shape allows equal rows, so that [`distinct`](Self::distinct) may matter.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// assert!(graph.sparql("SELECT ?x { ?x <pays> ?y }")?.may_repeat());
    /// assert!(!graph.sparql("SELECT * { ?x <pays> ?y }")?.may_repeat());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn may_repeat(&self) -> bool {
        self.kind.query.may_repeat()
    }
}

/// In an edge list, an IRI stands for the name without its brackets, unless it is like the graph's own IRIs.
fn as_name<'a>(graph: &CompactGraph, iri: &'a str) -> &'a str {
    let mut labels = (0..graph.label_count() as u32).map(|label| graph.label_names().get(label));
    let has_iris =
        graph.is_rdf() || iri.contains(':') && labels.any(|label| label.starts_with('<'));
    let bare = iri.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
    bare.filter(|_| !has_iris).unwrap_or(iri)
}

/// Whether `text` is a literal or a blank node that the query made, and not a name that looks like one.
fn is_computed(graph: &CompactGraph, text: &str) -> bool {
    text.starts_with(['"', '_'])
        && graph.node(text).is_none()
        && graph.label_names().find(text).is_none()
}

impl Sparql {
    fn run<T>(&self, call: &Call<'_>, run: impl FnOnce(&Answer<'_>) -> Result<T>) -> Result<T> {
        let answer = self
            .query
            .on(call.compact())?
            .budget(&call.budget)
            .max_automaton_size(call.max_automaton_size());
        let answer = call
            .limit
            .into_iter()
            .fold(answer.sorted(call.sorted).distinct(self.distinct), Answer::limit);
        let outcome = run(&answer);
        // Constants alone may settle the answer.
        call.ran(answer.last_method().unwrap_or(Method::Direct).name());
        outcome
    }

    fn terms(&self, call: &Call<'_>, sink: TermSink<'_>) -> Result<()> {
        self.run(call, |answer| Ok(answer.for_each(sink)?))
    }

    fn gives_triples(&self) -> bool {
        matches!(self.query.form(), Form::Construct | Form::Describe)
    }

    /// Writes the rows straight from ids, if they are those of one pattern.
    fn write_pattern(&self, call: &Call<'_>, format: Format, out: Out<'_>) -> Result<Option<u64>> {
        let columns = self.query.variables();
        self.run(call, |answer| {
            answer
                .with_pattern(|query| write_matches(query, call, format, columns, out))?
                .transpose()
        })
    }
}

impl Engine for Sparql {
    type Row<'g> = Solution<'g>;

    fn columns(&self, _: Format) -> Vec<String> {
        match self.gives_triples() {
            true => ["subject", "predicate", "object"].map(String::from).into(),
            false => self.query.variables().to_vec(),
        }
    }

    fn check(&self, call: &Call<'_>) -> Result<()> {
        self.run(call, |_| Ok(()))
    }

    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Solution<'g>>) -> Result<()> {
        self.terms(call, &mut |row| sink(Solution::new(call.compact(), row)))
    }

    fn explain(&self, call: &Call<'_>, goal: Goal) -> Result<Plan> {
        self.run(call, |answer| Ok(Plan::new(answer.explain(goal)?, Subject::Sparql)))
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        self.run(call, |answer| Ok(answer.exists()?))
    }

    fn count(&self, call: &Call<'_>) -> Result<Total> {
        self.run(call, |answer| Ok(answer.count()?.into()))
    }

    fn fit(&self, format: Format) -> Result<(Self, Format)> {
        let (purpose, instead) = match format {
            Format::Nt | Format::Ttl if !self.gives_triples() => {
                ("CONSTRUCT and DESCRIBE", Format::Tsv)
            }
            Format::Srj | Format::Srx if self.gives_triples() => ("SELECT and ASK", Format::Nt),
            _ => return Ok((self.clone(), format)),
        };
        let message = Message::new(format!("{format} is for {purpose}; use, for example, "));
        Err(Error::new(ErrorKind::Usage, message.setting("format", instead)))
    }

    fn write(&self, call: &Call<'_>, format: Format, out: Out<'_>) -> Result<u64> {
        if self.query.form() == Form::Ask {
            let exists = self.exists(call)?;
            let text = match format {
                Format::Srj => srj::boolean(exists),
                Format::Srx => documents::srx_boolean(exists)?,
                _ => exists.to_string(),
            };
            return write_line(&text, out).map(|()| exists.into());
        }
        self.check(call)?;
        let (graph, columns) = (call.compact(), &self.columns(format));
        let list = &|sink: TermSink<'_>| self.terms(call, sink);
        let is_term = |text: &str| graph.is_rdf() || is_computed(graph, text);
        match format {
            Format::Nt => documents::write_nt(call, out, list),
            Format::Ttl => documents::write_ttl(call, out, list),
            Format::Srx => documents::write_srx(call, columns, &is_term, out, list),
            _ => match self.write_pattern(call, format, out)? {
                Some(rows) => Ok(rows),
                None => write_rows(call, format, columns, out, &|listing| {
                    let mut buffer = listing.buffer();
                    list(&mut |row| {
                        buffer.row(row.iter().map(|term| match *term {
                            None => Cell::Unbound,
                            Some(text) if format == Format::Srj && is_term(text) => {
                                Cell::Term(text)
                            }
                            Some(text) => Cell::Text(text),
                        }))
                    })
                }),
            },
        }
    }
}

//! The arguments that name a pattern on a graph, and the query that they make.

use std::cell::OnceCell;

use rpq_automata::Expr;
use rpq_crpq::{Atom, Error, Pattern, PatternAlgorithm, Query};
use rpq_graph::CompactGraph;

use crate::args::{self, GraphArgs};
use crate::failure::Result;
use crate::query_text::{self, QueryText, TextArgs};
use crate::run::Run;
use crate::suggest;

/// A graph, a pattern and its selection.
#[derive(clap::Args)]
pub(crate) struct PatternInput {
    #[command(flatten)]
    pub(crate) graph: GraphArgs,

    /// The pattern to match
    #[arg(value_name = "PATTERN", required_unless_present = "file")]
    text: Option<String>,

    /// The variables of a row, or '' for none [default: all, in order of appearance]
    #[arg(long, value_name = "X,Y", value_delimiter = ',')]
    select: Vec<String>,

    #[command(flatten)]
    pub(crate) source: TextArgs,

    /// Standard input can be read only once.
    #[arg(skip)]
    read: OnceCell<QueryText>,
}

impl PatternInput {
    /// The pattern, with its selection.
    pub(crate) fn pattern(&self, run: &Run) -> Result<Pattern> {
        let text = self.query_text(run)?;
        let pattern = text.parse(Pattern::parse_with).map_err(|failure| {
            match text.parse(Expr::parse_with) {
                Ok(_) => {
                    failure.advise("an expression needs its two ends here, as in `?x knows+ ?y`")
                }
                Err(_) => failure,
            }
        })?;
        if self.select.is_empty() {
            return Ok(pattern);
        }
        let names = self.select.iter().map(|name| name.trim());
        Ok(pattern.select(names.filter(|name| !name.is_empty()))?)
    }

    /// `pattern` as it reads with the prefixes of `graph`, if that has any.
    pub(crate) fn expanded(
        &self,
        pattern: &Pattern,
        graph: &CompactGraph,
        run: &Run,
    ) -> Result<Option<Pattern>> {
        let expanded = self.query_text(run)?.parse_for(graph, Pattern::parse_with)?;
        Ok(expanded.map(|again| again.select(pattern.selected())).transpose()?)
    }

    fn query_text(&self, run: &Run) -> Result<&QueryText> {
        if let Some(text) = self.read.get() {
            return Ok(text);
        }
        let text = self.source.read(self.text.clone(), &self.graph)?;
        Ok(self.read.get_or_init(|| text.max_nesting(run.max_nesting())))
    }
}

/// A pattern to evaluate once.
#[derive(clap::Args)]
pub(crate) struct PatternArgs {
    #[command(flatten)]
    input: PatternInput,

    /// Overrule the planner; the answer stays the same
    #[arg(long, value_name = "NAME", value_parser = args::one_of(PatternAlgorithm::ALL, PatternAlgorithm::name))]
    algorithm: Option<PatternAlgorithm>,
}

impl PatternArgs {
    /// The pattern, with its selection.
    pub(crate) fn pattern(&self, run: &Run) -> Result<Pattern> {
        self.input.pattern(run)
    }

    /// Loads the graph and binds `pattern` to it.
    pub(crate) fn bind(
        &self,
        pattern: &Pattern,
        limit: Option<u64>,
        run: &mut Run,
    ) -> Result<(&'static CompactGraph, Query<'static, CompactGraph>)> {
        let expressions = pattern.atoms().iter().map(Atom::expression);
        let mut terms = pattern.atoms().iter().flat_map(Atom::terms);
        let graph = if terms.any(|term| term.as_node().is_some()) {
            run.load(&self.input.graph)?
        } else {
            run.load_for(&self.input.graph, expressions)?
        };
        let expanded = self.input.expanded(pattern, graph, run)?;
        let pattern = expanded.as_ref().unwrap_or(pattern);
        let expressions = pattern.atoms().iter().map(Atom::expression);
        suggest::warn_of_unknown_labels(graph, expressions.flat_map(|expr| expr.labels()));

        let resolve = |name: &str| query_text::node(graph, name);
        let query =
            Query::with_max_automaton_size(graph, pattern, resolve, run.max_automaton_size())
                .map_err(|error| match error {
                    Error::UnknownNode { name } => suggest::unknown_node(graph, &name),
                    other => other.into(),
                })?;
        let mut query = query.budget(run.budget());
        if let Some(algorithm) = self.algorithm {
            query = query.algorithm(algorithm)?;
        }
        if let Some(limit) = limit {
            query = query.limit(limit);
        }
        Ok((graph, query))
    }
}

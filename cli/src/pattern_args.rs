//! The arguments that name a pattern on a graph, and the query that they make.

use rpq::crpq::internal::has_inequalities;
use rpq::crpq::{Atom, Pattern};
use rpq::internal::{needed_labels, needed_properties, parse_pattern};
use rpq::{Format, PatternAlgorithm, Query, Syntax};

use crate::answer;
use crate::args::{self, GoalArgs, RunArgs};
use crate::failure::Result;
use crate::graph_args::GraphArgs;
use crate::query_text::{QueryText, TextArgs};
use crate::run::Run;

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
}

impl PatternInput {
    /// The text, and the pattern with its selection. A fault in them shows before the graph is read.
    pub(crate) fn read(&self, syntax: &Syntax) -> Result<(QueryText, Pattern)> {
        let text = self.source.read(self.text.clone(), &self.graph)?;
        let mut pattern = text.parse(|text| parse_pattern(text, syntax))?;
        if !self.select.is_empty() {
            let names = self.select.iter().map(|name| name.trim());
            pattern = pattern.select(names.filter(|name| !name.is_empty()))?;
        }
        Ok((text, pattern))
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

    /// With --count, a row for each value of these variables, with its number of rows
    #[arg(long, value_name = "X,Y", value_delimiter = ',', requires = "count")]
    pub(crate) group_by: Vec<String>,

    /// With --group-by, only the K largest counts: largest first, ties by name
    #[arg(long, value_name = "K", requires = "group_by")]
    pub(crate) top: Option<u64>,
}

impl PatternArgs {
    /// Loads the graph and asks it for the pattern.
    pub(crate) fn ask(
        &self,
        goal: &GoalArgs,
        args: &RunArgs,
        run: &mut Run,
    ) -> Result<Query<'static>> {
        let syntax = self.input.source.prefixes.syntax(args);
        let (text, pattern) = self.input.read(&syntax)?;
        // An inequality may name one too.
        let names_a_node = has_inequalities(&pattern)
            || pattern.atoms().iter().flat_map(Atom::terms).any(|term| term.as_node().is_some());
        let labels = needed_labels(pattern.atoms().iter().map(Atom::expression));
        run.want_properties(needed_properties(pattern.atoms().iter().map(Atom::expression)));
        run.want_properties(goal.shown());
        let graph = run.load(&self.input.graph, syntax, labels.filter(|_| !names_a_node))?;
        let query = text.parse(|text| graph.query(text))?.select(pattern.selected())?;
        Ok(answer::prepare(self.algorithm.into_iter().fold(query, Query::algorithm), goal, run))
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &str> {
        self.group_by.iter().map(|name| name.trim()).filter(|name| !name.is_empty())
    }

    /// Prints the answer to `query`, or its groups.
    pub(crate) fn print(
        &self,
        query: Query<'_>,
        goal: GoalArgs,
        format: Format,
        explain: bool,
        run: Run,
    ) -> Result {
        if self.group_by.is_empty() {
            return answer::print(&query, &goal, format, explain, run);
        }
        answer::print_groups!(query.count_by(self.keys())?, self.top, goal, format, explain, run)
    }
}

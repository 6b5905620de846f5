//! `rpq query`: the bindings of a pattern's variables.

use rpq_crpq::{BigUint, Error, Pattern, Query};
use rpq_enumeration::Algorithm;
use rpq_graph::{CompactGraph, NodeId};

use crate::args::{self, AnswerArgs, GraphArgs, RunArgs};
use crate::failure::Result;
use crate::query_text::TextArgs;
use crate::run::Run;
use crate::{output, suggest};

const AFTER_HELP: &str = "\
Patterns:
  A pattern is `subject expression object`, where each end is a ?variable or a node.
  `rpq pairs --help` lists the forms of an expression.

Examples:
  rpq query taxonomy.rpq '?species parent+ t40674' --count
  rpq query bank.csv '?from transfer+ ?to' --select to --sorted";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    #[command(flatten)]
    graph: GraphArgs,

    /// The pattern to match
    #[arg(value_name = "PATTERN", required_unless_present = "file")]
    text: Option<String>,

    /// The variables to print [default: all, in order of appearance]
    #[arg(long, value_name = "X,Y", value_delimiter = ',')]
    select: Vec<String>,

    #[command(flatten)]
    source: TextArgs,

    /// Overrule the planner; the answer stays the same
    #[arg(long, value_name = "NAME", value_parser = args::pairs_algorithm())]
    algorithm: Option<Algorithm>,

    #[command(flatten)]
    answer: AnswerArgs,

    #[command(flatten)]
    run: RunArgs,
}

pub(crate) fn run(args: Args) -> Result {
    let mut run = Run::start(&args.run)?;
    let mut pattern = args.source.read(args.text, &args.graph)?.parse(Pattern::parse_with)?;
    if !args.select.is_empty() {
        pattern = pattern.select(args.select.iter().map(|name| name.trim()))?;
    }
    let graph = run.load(&args.graph)?;
    let labels = pattern.atoms().iter().flat_map(|atom| atom.expression().labels());
    suggest::warn_of_unknown_labels(graph, labels);

    let query =
        Query::new(graph, &pattern, |name| graph.node(name)).map_err(|error| match error {
            Error::UnknownNode { name } => suggest::unknown_node(graph, &name),
            other => other.into(),
        })?;
    let mut query = query.budget(run.budget());
    if let Some(algorithm) = args.algorithm {
        query = query.algorithm(algorithm);
    }
    if let Some(limit) = args.answer.limit {
        query = query.limit(limit);
    }
    let rows = print(&query, pattern.selected(), graph, &args.answer)?;
    run.finish(Some(query.last_algorithm().name()), rows);
    Ok(())
}

fn print(
    query: &Query<'_, CompactGraph>,
    columns: &[String],
    graph: &CompactGraph,
    args: &AnswerArgs,
) -> Result<BigUint> {
    if args.exists {
        return output::print_exists(query.exists()?).map(BigUint::from);
    }
    if args.count {
        return output::print_count(query.count()?);
    }
    let names = graph.node_names();
    let printed = output::print_rows(args.format, columns, |rows| {
        let mut buffer = rows.buffer();
        let sink = |row: &[NodeId]| buffer.nodes(names, row);
        // A compact graph numbers its nodes in the order of their names.
        if args.sorted { query.for_each_sorted(sink) } else { query.for_each(sink) }
    });
    printed.map(BigUint::from)
}

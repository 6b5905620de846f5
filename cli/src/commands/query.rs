//! `rpq query`: the bindings of a pattern's variables.

use std::collections::HashSet;

use rpq_crpq::internal::QueryParts;
use rpq_crpq::{Count, Method, Mode, Query, Selector};
use rpq_graph::{CompactGraph, NodeId};
use rpq_pmr::Paths;

use super::pairs;
use crate::args::{self, AnswerArgs, RunArgs};
use crate::failure::{Failure, Result};
use crate::output::drawing::{self, Subject};
use crate::output::{self, Format};
use crate::pattern_args::PatternArgs;
use crate::run::Run;
use crate::tuple_answer;

const AFTER_HELP: &str = "\
Patterns:
  A pattern is atoms `subject expression object` joined by ` . `, where each end is a ?variable
  or a node. `rpq pairs --help` lists the forms of an expression.

Examples:
  rpq query ncbi.rpq '?f parent+ t40674 . ?f rank family . ?s parent+ ?f' --select f,s
  rpq query bank.csv '?a transfer+ ?b . ?b owns ?a' --count
  rpq query bank.csv '?a transfer+ ?b . ?b owns ?c' --select a --keep all-shortest";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    #[command(flatten)]
    pattern: PatternArgs,

    /// Bind a path to each atom, and end each row with its number of path tuples. For each pair of
    /// ends, keep: all, all-shortest, any, any:K, any-shortest, shortest:K, groups:K or radix
    #[arg(long, value_name = "SELECTOR", help_heading = "Paths")]
    keep: Option<Selector>,

    /// What each atom's path may not repeat: nothing (walk), an edge (trail), a node (acyclic), or a
    /// node unless it ends where it began (simple)
    #[arg(
        long,
        value_name = "MODE",
        default_value = "walk",
        requires = "keep",
        help_heading = "Paths"
    )]
    #[arg(value_parser = args::one_of(Mode::ALL, Mode::name))]
    mode: Mode,

    /// List the path tuples, one JSON object a line
    #[arg(long, requires = "keep", help_heading = "Paths")]
    expand: bool,

    /// Give up when determinising an ambiguous expression makes more states
    #[arg(long, value_name = "N", requires = "keep", help_heading = "Paths")]
    #[arg(default_value_t = Paths::<CompactGraph>::DEFAULT_MAX_STATES)]
    max_states: usize,

    #[command(flatten)]
    answer: AnswerArgs,

    #[command(flatten)]
    run: RunArgs,
}

pub(crate) fn run(args: Args) -> Result {
    let format = args.answer.format()?;
    let mut run = Run::start(&args.run)?;
    let (mut pattern, answer) = (args.pattern.pattern(&run)?, &args.answer);
    if args.expand && matches!(format, Format::Csv | Format::Table | Format::Srj) {
        return Err(Failure::usage("--expand writes JSON; leave out --format"));
    }
    if format.has_keys() || args.expand {
        // An object has each key once.
        let (mut names, mut seen) = (pattern.selected().to_vec(), HashSet::new());
        names.retain(|name| seen.insert(name.clone()));
        pattern = pattern.select(names)?;
    }
    let (graph, query) = args.pattern.bind(&pattern, answer.goal.limit, &mut run)?;
    if let Some(selector) = args.keep {
        let tuples = query.tuples(selector).mode(args.mode).max_states(args.max_states);
        let tuples = tuples.sorted(answer.goal.sorted);
        return tuple_answer::print(&tuples, &pattern, graph, answer, args.expand, run);
    }
    if answer.explain {
        let plan = query.explain(answer.goal.goal())?;
        drawing::print_plan(&plan, Subject::Pattern(&pattern), answer.style)?;
        run.finish(Some(plan.algorithm()), 0);
        return Ok(());
    }
    let rows = print(&query, pattern.selected(), graph, answer)?;
    run.finish(query.last_method().map(Method::name), rows);
    Ok(())
}

fn print(
    query: &Query<'_, CompactGraph>,
    columns: &[String],
    graph: &CompactGraph,
    args: &AnswerArgs,
) -> Result<Count> {
    if args.goal.exists {
        return output::print_exists(query.exists()?).map(Count::from);
    }
    if args.goal.count {
        return output::print_count(query.count()?);
    }
    if let Some(pairs) = query.as_merged_pairs() {
        return pairs::print_rows(&pairs, columns, graph, args).map(Count::from);
    }
    let names = graph.node_names();
    let printed = output::print_rows(args.format()?.on(graph), columns, |rows| {
        let mut buffer = rows.buffer();
        let sink = |row: &[NodeId]| buffer.nodes(names, row);
        // A compact graph numbers its nodes in the order of their names.
        if args.goal.sorted { query.for_each_sorted(sink) } else { query.for_each(sink) }
    });
    printed.map(Count::from)
}

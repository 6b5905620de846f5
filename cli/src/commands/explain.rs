//! `rpq explain`: the plan for a pattern.

use crate::args::{GoalArgs, RunArgs};
use crate::failure::Result;
use crate::output;
use crate::pattern_args::PatternArgs;
use crate::run::Run;

const AFTER_HELP: &str = "\
The plan is that of `rpq query` with the same arguments. For pairs, use `rpq pairs --explain`.

Examples:
  rpq explain bank.csv '?p owns+ ?c . ?c based_in valletta' --select p
  rpq explain bank.csv '?a transfer+ ?b . ?b owns ?a' --count --format json";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    #[command(flatten)]
    pattern: PatternArgs,

    /// How to write the plan
    #[arg(long, value_enum, default_value_t)]
    format: Style,

    #[command(flatten, next_help_heading = "The query's output")]
    goal: GoalArgs,

    #[command(flatten)]
    run: RunArgs,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Style {
    // The formats for rows are accepted, so that `query` can be replaced by `explain` in any line.
    #[default]
    #[value(aliases = ["tsv", "csv", "table"])]
    Text,
    Json,
}

pub(crate) fn run(args: Args) -> Result {
    let mut run = Run::start(&args.run)?;
    let (_, query) = args.pattern.bind(&args.pattern.pattern()?, args.goal.limit, &mut run)?;
    let explanation = query.explain(args.goal.goal())?;
    output::print_explanation(&explanation, args.format == Style::Json)?;
    run.finish(Some(explanation.algorithm()), 0);
    Ok(())
}

//! `rpq explain`: the plan for a pattern.

use rpq::Format;

use crate::args::{GoalArgs, RunArgs};
use crate::failure::Result;
use crate::pattern_args::PatternArgs;
use crate::run::Run;

const AFTER_HELP: &str = "\
The plan is that of `rpq query` with the same arguments. For pairs, use `rpq pairs --explain`.

Examples:
  rpq explain bank.csv '?p owns+ ?c . ?c based_in valletta' --select p
  rpq explain bank.csv '?a transfer+ ?b . ?b owns ?a' --count --format json
  rpq explain bank.csv '?p owns+ ?c . ?c transfer* ?d' --select p,d --format svg > plan.svg";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    #[command(flatten)]
    pattern: PatternArgs,

    /// How to write the plan; dot and svg draw its automata and decomposition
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
    Dot,
    Svg,
}

impl From<Style> for Format {
    fn from(style: Style) -> Self {
        match style {
            Style::Text => Self::default(),
            Style::Json => Self::Json,
            Style::Dot => Self::Dot,
            Style::Svg => Self::Svg,
        }
    }
}

pub(crate) fn run(args: Args) -> Result {
    let mut run = Run::start(&args.run)?;
    let query = args.pattern.ask(&args.goal, &args.run, &mut run)?;
    args.pattern.print(query, args.goal, args.format.into(), true, run)
}

//! `rpq query`: the bindings of a pattern's variables.

use rpq::{Format, Mode, Selector};

use crate::answer;
use crate::args::{self, AnswerArgs, RunArgs};
use crate::failure::{Failure, Result};
use crate::path_args::DEFAULT_MAX_STATES;
use crate::pattern_args::PatternArgs;
use crate::run::Run;

const AFTER_HELP: &str = "\
Patterns:
  A pattern is atoms `subject expression object` joined by ` . `, where each end is a ?variable
  or a node. `rpq pairs --help` lists the forms of an expression.

Examples:
  rpq query ncbi.rpq '?f parent+ t40674 . ?f rank family . ?s parent+ ?f' --select f,s
  rpq query bank.csv '?a transfer+ ?b . ?b owns ?a' --count
  rpq query bank.csv '?a transfer+ ?b . ?b owns ?c' --count --group-by a --top 10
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
    #[arg(long, requires = "keep", conflicts_with = "group_by", help_heading = "Paths")]
    expand: bool,

    /// Give up when determinising an ambiguous expression makes more states
    #[arg(long, value_name = "N", requires = "keep", help_heading = "Paths")]
    #[arg(default_value_t = DEFAULT_MAX_STATES)]
    max_states: usize,

    #[command(flatten)]
    answer: AnswerArgs,

    #[command(flatten)]
    run: RunArgs,
}

pub(crate) fn run(args: Args) -> Result {
    args.answer.check()?;
    let AnswerArgs { goal, format, explain } = args.answer;
    if args.expand && matches!(format, Format::Csv | Format::Table | Format::Srj) {
        return Err(Failure::usage("--expand writes JSON; leave out --format"));
    }
    let mut run = Run::start(&args.run)?;
    let query = args.pattern.ask(&goal, &args.run, &mut run)?;
    let Some(selector) = args.keep else {
        return args.pattern.print(query, goal, format, explain, run);
    };
    if !args.pattern.group_by.is_empty() {
        let tuples =
            query.select(args.pattern.keys())?.sorted(true).tuples(selector).mode(args.mode);
        let groups = tuples.max_states(args.max_states).count_by_row();
        return answer::print_groups!(groups, args.pattern.top, goal, format, explain, run);
    }
    let tuples = query.tuples(selector).mode(args.mode).max_states(args.max_states);
    if args.expand || goal.count {
        answer::print(&tuples, &goal, if explain { format } else { Format::Json }, explain, run)
    } else {
        answer::print(&tuples.count_by_row(), &goal, format, explain, run)
    }
}

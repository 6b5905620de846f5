//! `rpq cycles`: the nodes that an expression leads back to, in groups.

use rpq::internal::{needed_labels, needed_properties, parse_expression};

use crate::answer;
use crate::args::{AnswerArgs, RunArgs};
use crate::failure::Result;
use crate::graph_args::GraphArgs;
use crate::query_text::TextArgs;
use crate::run::Run;

const AFTER_HELP: &str = "\
A row is `group node`, for each node that (EXPR)+ joins to itself. Nodes that it joins both ways share
a group, which is named after its first member.

Examples:
  rpq cycles debian.tsv 'depends|pre_depends'
  rpq cycles bank.csv 'transfer[amount > 1000]' --count";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    #[command(flatten)]
    graph: GraphArgs,

    /// One step of a cycle, as an expression; see `rpq help pairs`
    #[arg(value_name = "EXPR", required_unless_present = "file")]
    text: Option<String>,

    #[command(flatten)]
    source: TextArgs,

    #[command(flatten)]
    answer: AnswerArgs,

    #[command(flatten)]
    run: RunArgs,
}

pub(crate) fn run(args: Args) -> Result {
    args.answer.check()?;
    let AnswerArgs { goal, format, explain } = args.answer;
    let (mut run, syntax) = (Run::start(&args.run)?, args.source.prefixes.syntax(&args.run));
    let text = args.source.read(args.text, &args.graph)?;
    let expr = text.parse(|text| parse_expression(text, &syntax))?;
    run.want_properties(goal.shown());
    run.want_properties(needed_properties([&expr].into_iter()));
    let graph = run.load(&args.graph, syntax, needed_labels([&expr].into_iter()))?;
    let cycles = answer::prepare(text.parse(|text| graph.cycles(text))?, &goal, &run);
    answer::print(&cycles, &goal, format, explain, run)
}

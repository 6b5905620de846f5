//! `rpq pairs`: the ends of the paths that match an expression.

use rpq::internal::{needed_labels, needed_properties, parse_expression};
use rpq::{PairAlgorithm, Pairs};

use crate::answer;
use crate::args::{self, AnswerArgs, RunArgs};
use crate::failure::Result;
use crate::graph_args::GraphArgs;
use crate::query_text::TextArgs;
use crate::run::Run;

const AFTER_HELP: &str = "\
Expressions:
  a/b  a then b       a*  any number      a{2,5}  two to five     !(a|b)  any other label
  a|b  a or b         a+  at least one    ^a      backwards       _       any label
  (a)  grouping       a?  at most one     \"a b\"   a quoted label

Examples:
  rpq pairs go.tsv '(is_a|part_of)+' --from GO_0006915
  rpq pairs family.csv 'parent/^parent' --count";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    #[command(flatten)]
    graph: GraphArgs,

    /// The expression that a path's labels must match
    #[arg(value_name = "EXPR", required_unless_present = "file")]
    text: Option<String>,

    /// Only paths that start at this node; may be repeated
    #[arg(long, value_name = "NODE", allow_hyphen_values = true)]
    from: Vec<String>,

    /// Only paths that end at this node; may be repeated
    #[arg(long, value_name = "NODE", allow_hyphen_values = true)]
    to: Vec<String>,

    #[command(flatten)]
    source: TextArgs,

    /// Only enough pairs to show every source and every target, in linear time
    #[arg(long, conflicts_with_all = ["algorithm", "explain"])]
    representative: bool,

    /// Overrule the planner; the answer stays the same
    #[arg(long, value_name = "NAME", value_parser = args::one_of(PairAlgorithm::ALL, PairAlgorithm::name))]
    algorithm: Option<PairAlgorithm>,

    #[command(flatten)]
    answer: AnswerArgs,

    #[command(flatten)]
    run: RunArgs,
}

pub(crate) fn run(args: Args) -> Result {
    args.answer.check()?;
    let (mut run, syntax) = (Run::start(&args.run)?, args.source.prefixes.syntax(&args.run));
    let text = args.source.read(args.text, &args.graph)?;
    let expr = text.parse(|text| parse_expression(text, &syntax))?;
    let labels =
        needed_labels([&expr].into_iter()).filter(|_| args.from.is_empty() && args.to.is_empty());
    run.want_properties(needed_properties([&expr].into_iter()));
    let graph = run.load(&args.graph, syntax, labels)?;

    let mut pairs = text.parse(|text| graph.pairs(text))?;
    if !args.from.is_empty() {
        pairs = pairs.sources(&args.from);
    }
    if !args.to.is_empty() {
        pairs = pairs.targets(&args.to);
    }
    if args.representative {
        pairs = pairs.representative();
    }
    let AnswerArgs { goal, format, explain } = args.answer;
    if args.representative && goal.exists && goal.limit == Some(0) {
        // Among representatives, the limit comes before the test.
        pairs = pairs.sources([""; 0]);
    }
    let pairs =
        answer::prepare(args.algorithm.into_iter().fold(pairs, Pairs::algorithm), &goal, &run);
    answer::print(&pairs, &goal, format, explain, run)
}

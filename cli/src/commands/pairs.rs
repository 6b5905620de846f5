//! `rpq pairs`: the ends of the paths that match an expression.

use rpq::internal::{needed_labels, needed_properties, parse_expression};
use rpq::{Costs, Grouping, PairAlgorithm, Pairs};

use crate::answer;
use crate::args::{self, AnswerArgs, RunArgs};
use crate::end_args::EndArgs;
use crate::failure::Result;
use crate::graph_args::GraphArgs;
use crate::query_text::TextArgs;
use crate::run::Run;
use crate::weight_args::WeightArgs;

const AFTER_HELP: &str = "\
Expressions:
  a/b  a then b       a*  any number      a{2,5}  two to five     !(a|b)  any other label
  a|b  a or b         a+  at least one    ^a      backwards       _       any label
  (a)  grouping       a?  at most one     \"a b\"   a quoted label

Examples:
  rpq pairs go.tsv '(is_a|part_of)+' --from GO_0006915
  rpq pairs family.csv 'parent/^parent' --count
  rpq pairs roads.csv 'edge+' --from Oslo --cost km --max-cost 200
  rpq pairs transfers.csv 'edge+' --increasing time --count --group-by source --top 20";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    #[command(flatten)]
    graph: GraphArgs,

    /// The expression that a path's labels must match
    #[arg(value_name = "EXPR", required_unless_present = "file")]
    text: Option<String>,

    #[command(flatten)]
    ends: EndArgs,

    #[command(flatten)]
    source: TextArgs,

    /// Only enough pairs to show every source and every target, in linear time
    #[arg(long, conflicts_with_all = ["algorithm", "explain", "group_by"])]
    representative: bool,

    /// Overrule the planner; the answer stays the same
    #[arg(long, value_name = "NAME", value_parser = args::one_of(PairAlgorithm::ALL, PairAlgorithm::name))]
    algorithm: Option<PairAlgorithm>,

    #[command(flatten)]
    weights: WeightArgs,

    /// Add the least number of edges as a third column; --max-cost then bounds that
    #[arg(long, group = "measure", help_heading = "Costs and order")]
    distance: bool,

    #[command(flatten)]
    answer: AnswerArgs,

    /// With --count, a row for each source or target, with its number of pairs
    #[arg(long, value_name = "KEY", requires = "count", help_heading = "Output")]
    #[arg(value_parser = args::one_of([Grouping::Source, Grouping::Target], key_name))]
    group_by: Option<Grouping>,

    /// With --group-by, only the K largest counts: largest first, ties by name
    #[arg(long, value_name = "K", requires = "group_by", help_heading = "Output")]
    top: Option<u64>,

    #[command(flatten)]
    run: RunArgs,
}

fn key_name(key: Grouping) -> &'static str {
    if key == Grouping::Source { "source" } else { "target" }
}

pub(crate) fn run(args: Args) -> Result {
    args.answer.check()?;
    let (mut run, syntax) = (Run::start(&args.run)?, args.source.prefixes.syntax(&args.run));
    let text = args.source.read(args.text, &args.graph)?;
    let expr = text.parse(|text| parse_expression(text, &syntax))?;
    let (ends, weights) = (args.ends.read(&args.graph)?, &args.weights);
    let AnswerArgs { goal, format, explain } = args.answer;
    let labels = needed_labels([&expr].into_iter()).filter(|_| !args.ends.are_given());
    run.want_properties(needed_properties([&expr].into_iter()));
    run.want_properties(weights.properties());
    run.want_properties(goal.shown());
    let graph = run.load(&args.graph, syntax, labels)?;

    let mut pairs = text.parse(|text| graph.pairs(text))?.ties(weights.ties);
    pairs = ends.sources.iter().fold(pairs, Pairs::sources);
    pairs = ends.targets.iter().fold(pairs, Pairs::targets);
    pairs = weights.increasing.iter().fold(pairs, Pairs::increasing);
    pairs = weights.decreasing.iter().fold(pairs, Pairs::decreasing);
    if args.representative {
        pairs = pairs.representative();
    }
    if args.representative && goal.exists && goal.limit == Some(0) {
        // Among representatives, the limit comes before the test.
        pairs = pairs.sources([""; 0]);
    }
    let pairs =
        answer::prepare(args.algorithm.into_iter().fold(pairs, Pairs::algorithm), &goal, &run);
    let costs = match &weights.cost {
        Some(property) => Some(pairs.clone().cost(property)),
        None => args.distance.then(|| pairs.clone().distance()),
    };
    let costs = costs.map(|costs| weights.max_cost.into_iter().fold(costs, Costs::max_cost));
    let counts = match (costs, args.group_by) {
        (None, None) => return answer::print(&pairs, &goal, format, explain, run),
        (Some(costs), None) => return answer::print(&costs, &goal, format, explain, run),
        (None, Some(key)) => pairs.count_by(key),
        (Some(costs), Some(key)) => costs.count_by(key),
    };
    answer::print_groups!(counts, args.top, goal, format, explain, run)
}

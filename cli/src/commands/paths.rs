//! `rpq paths`: the paths that match an expression.

use rpq::internal::{needed_labels, needed_properties, parse_expression};

use crate::args::RunArgs;
use crate::failure::Result;
use crate::graph_args::GraphArgs;
use crate::path_args::PathArgs;
use crate::query_text::TextArgs;
use crate::run::Run;

const AFTER_HELP: &str = "\
A row is `node label node ...`, with `^label` for a step against an edge. --sorted is radix order:
shorter paths first, then by their names. With --cost, a row starts with the cost, and --keep and
--sorted compare costs first.

Examples:
  rpq paths bank.csv 'transfer+' --from alice --to erin --keep shortest:3
  rpq paths bank.csv 'transfer+' --from alice --mode trail --keep all
  rpq paths bank.csv 'transfer+' --count --group-by source
  rpq paths bank.csv 'transfer+' --keep all --length 20 --sample 5
  rpq paths roads.csv 'road+' --from a --to b --cost km --mode acyclic --keep shortest:5
  rpq paths payments.csv 'edge+' --increasing time --keep all --count --group-by node --top 10
  rpq paths bank.csv 'transfer+' --from alice --format svg > money.svg";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    #[command(flatten)]
    graph: GraphArgs,

    /// The expression that a path's labels must match; see `rpq help pairs`
    #[arg(value_name = "EXPR", required_unless_present = "file")]
    text: Option<String>,

    #[command(flatten)]
    source: TextArgs,

    #[command(flatten)]
    paths: PathArgs,

    #[command(flatten)]
    run: RunArgs,
}

pub(crate) fn run(args: Args) -> Result {
    let ends = args.paths.check(&args.graph)?;
    let (mut run, syntax) = (Run::start(&args.run)?, args.source.prefixes.syntax(&args.run));
    let text = args.source.read(args.text, &args.graph)?;
    let expr = text.parse(|text| parse_expression(text, &syntax))?;
    let labels = needed_labels([&expr].into_iter()).filter(|_| !args.paths.needs_whole_graph());
    run.want_properties(needed_properties([&expr].into_iter()));
    run.want_properties(args.paths.properties());
    let graph = run.load(&args.graph, syntax, labels)?;
    args.paths.print(text.parse(|text| graph.paths(text))?, ends, run)
}

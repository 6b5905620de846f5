//! `rpq paths`: the paths that match an expression.

use rpq_automata::Expr;
use rpq_pmr::{Paths, Product};

use crate::args::{GraphArgs, RunArgs};
use crate::failure::Result;
use crate::output::drawing::Subject;
use crate::path_args::PathArgs;
use crate::query_text::TextArgs;
use crate::run::Run;
use crate::{path_answer, suggest};

const AFTER_HELP: &str = "\
A row is `node label node ...`, with `^label` for a step against an edge. --sorted is radix order:
shorter paths first, then by their names.

Examples:
  rpq paths bank.csv 'transfer+' --from alice --to erin --keep shortest:3
  rpq paths bank.csv 'transfer+' --from alice --mode trail --keep all
  rpq paths bank.csv 'transfer+' --count --group-by source
  rpq paths bank.csv 'transfer+' --keep all --length 20 --sample 5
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
    args.paths.check(&args.graph)?;
    let mut run = Run::start(&args.run)?;
    let text = args.source.read(args.text, &args.graph)?.max_nesting(run.max_nesting());
    let expr = text.parse(Expr::parse_with)?;
    let graph = if args.paths.needs_whole_graph() {
        run.load(&args.graph)?
    } else {
        run.load_for(&args.graph, [&expr].into_iter())?
    };
    let expr = text.parse_for(graph, Expr::parse_with)?.unwrap_or(expr);
    suggest::warn_of_unknown_labels(graph, expr.labels());
    let matches =
        Paths::new(Product::with_max_automaton_size(graph, &expr, run.max_automaton_size())?);
    let paths = args.paths.restrict(matches, graph, &args.source.prefixes)?;
    path_answer::print(paths, Subject::Expression(&expr), graph, &args.paths, run)
}

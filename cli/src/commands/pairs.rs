//! `rpq pairs`: the ends of the paths that match an expression.

use rpq_automata::Expr;
use rpq_enumeration::{Algorithm, Pairs, Product};
use rpq_graph::{CompactGraph, NodeId};

use crate::args::{self, AnswerArgs, GraphArgs, RunArgs};
use crate::failure::Result;
use crate::output::{self, Format};
use crate::query_text::TextArgs;
use crate::run::Run;
use crate::suggest;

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

    /// Overrule the planner; the answer stays the same
    #[arg(long, value_name = "NAME", value_parser = args::one_of(Algorithm::ALL, Algorithm::name))]
    algorithm: Option<Algorithm>,

    #[command(flatten)]
    answer: AnswerArgs,

    #[command(flatten)]
    run: RunArgs,
}

pub(crate) fn run(args: Args) -> Result {
    let mut run = Run::start(&args.run)?;
    let expr = args.source.read(args.text, &args.graph)?.parse(Expr::parse_with)?;
    let graph = if args.from.is_empty() && args.to.is_empty() {
        run.load_for(&args.graph, [&expr].into_iter())?
    } else {
        run.load(&args.graph)?
    };
    suggest::warn_of_unknown_labels(graph, expr.labels());

    let mut pairs = Pairs::new(Product::new(graph, &expr)?).budget(run.budget());
    if !args.from.is_empty() {
        pairs = pairs.sources(args.source.prefixes.nodes(graph, &args.from)?);
    }
    if !args.to.is_empty() {
        pairs = pairs.targets(args.source.prefixes.nodes(graph, &args.to)?);
    }
    if let Some(algorithm) = args.algorithm {
        pairs = pairs.algorithm(algorithm);
    }
    if let Some(limit) = args.answer.goal.limit {
        pairs = pairs.limit(limit);
    }
    if args.answer.explain {
        let explanation = pairs.explain(args.answer.goal.goal())?;
        output::print_explanation(&explanation, args.answer.format == Format::Json)?;
        run.finish(Some(explanation.algorithm()), 0);
        return Ok(());
    }
    let rows = print(&pairs, graph, &args.answer)?;
    run.finish(Some(pairs.last_algorithm().name()), rows);
    Ok(())
}

fn print(pairs: &Pairs<'_, CompactGraph>, graph: &CompactGraph, args: &AnswerArgs) -> Result<u64> {
    if args.goal.exists {
        return output::print_exists(pairs.exists()?);
    }
    if args.goal.count {
        return output::print_count(pairs.count()?);
    }
    print_rows(pairs, &["source", "target"], graph, args)
}

/// Lists the pairs under two `columns`, on all threads unless they are to be sorted.
pub(super) fn print_rows(
    pairs: &Pairs<'_, CompactGraph>,
    columns: &[impl AsRef<str>],
    graph: &CompactGraph,
    args: &AnswerArgs,
) -> Result<u64> {
    let names = graph.node_names();
    output::print_rows(args.format, columns, |rows| {
        let sink = || {
            let mut buffer = rows.buffer();
            move |sources: &[NodeId], targets: &[NodeId]| buffer.block(names, sources, targets)
        };
        // A compact graph numbers its nodes in the order of their names.
        if args.goal.sorted { pairs.for_each_sorted(sink()) } else { pairs.par_for_each(sink) }
    })
}

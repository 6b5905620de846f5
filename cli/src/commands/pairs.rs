//! `rpq pairs`: the ends of the paths that match an expression.

use rpq_automata::Expr;
use rpq_enumeration::{Exhausted, PairAlgorithm, Pairs, Product};
use rpq_graph::{CompactGraph, NodeId};

use crate::args::{self, AnswerArgs, GraphArgs, RunArgs};
use crate::failure::Result;
use crate::output;
use crate::output::drawing::{self, Subject};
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
    args.answer.format()?;
    let mut run = Run::start(&args.run)?;
    let text = args.source.read(args.text, &args.graph)?.max_nesting(run.max_nesting());
    let expr = text.parse(Expr::parse_with)?;
    let graph = if args.from.is_empty() && args.to.is_empty() {
        run.load_for(&args.graph, [&expr].into_iter())?
    } else {
        run.load(&args.graph)?
    };
    let expr = text.parse_for(graph, Expr::parse_with)?.unwrap_or(expr);
    suggest::warn_of_unknown_labels(graph, expr.labels());

    let mut pairs =
        Pairs::new(Product::with_max_automaton_size(graph, &expr, run.max_automaton_size())?)
            .budget(run.budget());
    if !args.from.is_empty() {
        pairs = pairs.sources(args.source.prefixes.nodes(graph, &args.from)?);
    }
    if !args.to.is_empty() {
        pairs = pairs.targets(args.source.prefixes.nodes(graph, &args.to)?);
    }
    if let Some(algorithm) = args.algorithm {
        pairs = pairs.algorithm(algorithm)?;
    }
    if args.representative {
        let rows = print_representatives(&pairs, graph, &args.answer)?;
        run.finish(Some("representative"), rows);
        return Ok(());
    }
    if let Some(limit) = args.answer.goal.limit {
        pairs = pairs.limit(limit);
    }
    if args.answer.explain {
        let explanation = pairs.explain(args.answer.goal.goal())?;
        drawing::print_plan(&explanation, Subject::Expression(&expr), args.answer.style)?;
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

/// `pairs` has no limit yet: the first rows in sorted order are known only once all are.
fn print_representatives(
    pairs: &Pairs<'_, CompactGraph>,
    graph: &CompactGraph,
    args: &AnswerArgs,
) -> Result<u64> {
    let mut found: Box<dyn Iterator<Item = _>> = Box::new(pairs.representatives()?);
    if args.goal.sorted {
        let mut all = found.collect::<std::result::Result<Vec<_>, _>>()?;
        all.sort_unstable();
        found = Box::new(all.into_iter().map(Ok));
    }
    let limit = args.goal.limit.and_then(|limit| limit.try_into().ok());
    let mut found = found.take(limit.unwrap_or(usize::MAX));
    if args.goal.exists {
        return output::print_exists(found.next().transpose()?.is_some());
    }
    if args.goal.count {
        return output::print_count(found.try_fold(0, |count, pair| pair.map(|_| count + 1))?);
    }
    output::print_rows(args.format()?.on(graph), &["source", "target"], |rows| {
        let mut buffer = rows.buffer();
        for pair in found {
            if buffer.nodes(graph.node_names(), &<[NodeId; 2]>::from(pair?)).is_break() {
                break;
            }
        }
        Ok::<_, Exhausted>(())
    })
}

/// Lists the pairs under two `columns`, on all threads unless they are to be sorted.
pub(super) fn print_rows(
    pairs: &Pairs<'_, CompactGraph>,
    columns: &[impl AsRef<str>],
    graph: &CompactGraph,
    args: &AnswerArgs,
) -> Result<u64> {
    let names = graph.node_names();
    output::print_rows(args.format()?.on(graph), columns, |rows| {
        let sink = || {
            let mut buffer = rows.buffer();
            move |sources: &[NodeId], targets: &[NodeId]| buffer.block(names, sources, targets)
        };
        // A compact graph numbers its nodes in the order of their names.
        if args.goal.sorted { pairs.for_each_sorted(sink()) } else { pairs.par_for_each(sink) }
    })
}

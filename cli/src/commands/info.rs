//! `rpq info`: the size of a graph and of each label's part in it.

use rpq_graph::{CompactGraph, Direction, Graph, LabelId};

use crate::args::{GraphArgs, RunArgs};
use crate::failure::Result;
use crate::output::{self, Cell, Format};
use crate::run::Run;

const AFTER_HELP: &str = "\
Examples:
  rpq info go.tsv --labels --format table
  rpq info taxonomy.rpq --check --format json";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    #[command(flatten)]
    graph: GraphArgs,

    /// List each label with its numbers of edges, sources and targets
    #[arg(long)]
    labels: bool,

    /// Also validate the whole structure of an index
    #[arg(long)]
    check: bool,

    /// How to write rows
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    run: RunArgs,
}

pub(crate) fn run(args: Args) -> Result {
    let mut run = Run::start(&args.run)?;
    let graph = run.load(&args.graph)?;
    if args.check {
        run.check(graph)?;
    }
    let print = if args.labels { print_labels } else { print_totals };
    run.finish(None, print(graph, args.format)?);
    Ok(())
}

fn print_totals(graph: &CompactGraph, format: Format) -> Result<u64> {
    let names = ["nodes", "edges", "labels"];
    let totals = [graph.node_count(), graph.edge_count(), graph.label_count()].map(Cell::Number);
    if format == Format::Tsv {
        // Without a header, each number needs its name beside it.
        let rows = names.into_iter().zip(totals).map(|(name, total)| [Cell::Text(name), total]);
        output::print_list(format, ["name", "total"], rows)
    } else {
        output::print_list(format, names, [totals])
    }
}

fn print_labels(graph: &CompactGraph, format: Format) -> Result<u64> {
    let rows = (0..graph.label_count() as u32).map(LabelId::new).map(|label| {
        let stats = graph.label_stats(label).unwrap_or_default();
        [
            Cell::Text(graph.label_name(label)),
            Cell::Number(stats.edges()),
            Cell::Number(stats.nodes(Direction::Forward)),
            Cell::Number(stats.nodes(Direction::Backward)),
        ]
    });
    output::print_list(format.on(graph), ["label", "edges", "sources", "targets"], rows)
}

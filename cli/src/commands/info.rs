//! `rpq info`: the size of a graph and of each label's part in it, and how it was read.

use rpq::Format;
use rpq::internal::{write_details, write_labels, write_totals};

use crate::args::{self, RunArgs};
use crate::failure::Result;
use crate::graph_args::GraphArgs;
use crate::run::Run;
use crate::stdout::Stdout;

const AFTER_HELP: &str = "\
Examples:
  rpq info go.tsv --labels --format table
  rpq info export.csv --details --format table
  rpq info taxonomy.rpq --check --format json";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    #[command(flatten)]
    graph: GraphArgs,

    /// List each label with its numbers of edges, sources and targets
    #[arg(long)]
    labels: bool,

    /// List how each file and column was read, and each property with its type
    #[arg(long, conflicts_with = "labels")]
    details: bool,

    /// Also validate the whole structure of an index
    #[arg(long)]
    check: bool,

    /// How to write rows
    #[arg(long, default_value_t, value_parser = args::format(&args::ALL_FORMATS[..5]))]
    format: Format,

    #[command(flatten)]
    run: RunArgs,
}

pub(crate) fn run(args: Args) -> Result {
    let mut run = Run::start(&args.run)?;
    let graph = run.load_whole(&args.graph)?;
    if args.check {
        run.check(graph.as_compact())?;
    }
    let write = match (args.labels, args.details) {
        (true, _) => write_labels,
        (_, true) if args.format != Format::Json => write_details,
        _ => write_totals,
    };
    run.finish(None, write(graph, args.format, Stdout::new()?)?);
    Ok(())
}

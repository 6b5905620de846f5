//! `rpq index`: stores a graph in the form that opens without parsing.

use std::path::PathBuf;

use crate::args::RunArgs;
use crate::failure::Result;
use crate::graph_args::GraphArgs;
use crate::run::Run;

const AFTER_HELP: &str = "\
Example:
  rpq index taxonomy.tsv.gz -o taxonomy.rpq
  rpq pairs taxonomy.rpq 'parent+' --from t9606";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    #[command(flatten)]
    graph: GraphArgs,

    /// The file to write; an old one is replaced only when the new one is whole
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    run: RunArgs,
}

pub(crate) fn run(args: Args) -> Result {
    args.graph.check_output(&args.output, "an index", "-o")?;
    let mut run = Run::start(&args.run)?;
    run.load_whole(&args.graph)?.write_index(&args.output)?;
    run.finish(None, 0);
    Ok(())
}

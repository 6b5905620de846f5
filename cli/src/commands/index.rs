//! `rpq index`: stores a graph in the form that opens without parsing.

use std::path::{Path, PathBuf};

use crate::args::{GraphArgs, RunArgs};
use crate::failure::{Failure, Result};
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
    if args.output == Path::new("-") {
        return Err(Failure::usage("an index cannot go to standard output; give -o a file"));
    }
    if args.graph.path().is_some_and(|graph| is_same_file(graph, &args.output)) {
        return Err(Failure::usage("the index would replace its own input; give -o another file"));
    }
    let mut run = Run::start(&args.run)?;
    run.load(&args.graph)?.write_index(&args.output)?;
    run.finish(None, 0);
    Ok(())
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}

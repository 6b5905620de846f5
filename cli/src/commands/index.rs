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
    let replaces_input = match args.graph.path() {
        Some(graph) => is_same_file(graph, &args.output),
        None => is_open_as(std::io::stdin(), &args.output),
    };
    if replaces_input {
        return Err(Failure::usage("the index would replace its own input; give -o another file"));
    }
    let mut run = Run::start(&args.run)?;
    run.load(&args.graph)?.write_index(&args.output)?;
    run.finish(None, 0);
    Ok(())
}

/// Whether `stream` reads the file at `path`.
#[cfg(unix)]
fn is_open_as(stream: impl std::os::fd::AsFd, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;

    let open =
        stream.as_fd().try_clone_to_owned().and_then(|fd| std::fs::File::from(fd).metadata());
    matches!((open, path.metadata()), (Ok(one), Ok(other)) if (one.dev(), one.ino()) == (other.dev(), other.ino()))
}

#[cfg(not(unix))]
fn is_open_as(_: std::io::Stdin, _: &Path) -> bool {
    false
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    matches!((one.canonicalize(), other.canonicalize()), (Ok(one), Ok(other)) if one == other)
}

#[cfg(all(test, unix))]
mod tests {
    #[test]
    fn a_redirected_file_is_recognised() {
        let [one, other] = [(); 2].map(|()| tempfile::NamedTempFile::new().unwrap());
        assert!(super::is_open_as(one.as_file(), one.path()));
        assert!(!super::is_open_as(one.as_file(), other.path()));
    }
}

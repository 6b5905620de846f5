//! The arguments of `rpq watch`.

use std::path::{Path, PathBuf};

use rpq::internal::Updates;

use crate::args::RunArgs;
use crate::failure::{Failure, Result};
use crate::pattern_args::PatternInput;

const AFTER_HELP: &str = "\
Updates:
  An update is a line of `+` or `-`, source, label and target, between tabs. An empty line ends a
  batch. For the graph and then for each batch, the rows gained (+) and lost (-) are printed, and
  an empty line.

Examples:
  rpq watch deps.tsv '?p depends_on+ openssl' --updates changes.tsv
  rpq watch bank.csv '?a transfer+ ?a' --count --hosts hosts.txt --process 0";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    #[command(flatten)]
    pub(super) input: PatternInput,

    /// Read the updates from a file [default: standard input]
    #[arg(long, value_name = "FILE")]
    pub(super) updates: Option<PathBuf>,

    /// Print only the number of rows after each batch
    #[arg(long, help_heading = "Output")]
    pub(super) count: bool,

    /// Print the IRIs of an RDF graph by its prefixes and those of --prefix
    #[arg(long, help_heading = "Output")]
    pub(super) short: bool,

    /// One host:port a line, for process 0, 1, ...; links are neither authenticated nor encrypted
    #[arg(long, value_name = "FILE", requires = "process", help_heading = "Cluster")]
    pub(super) hosts: Option<PathBuf>,

    /// This process's number; process 0 reads the updates and prints
    #[arg(long, value_name = "I", requires = "hosts", help_heading = "Cluster")]
    pub(super) process: Option<usize>,

    #[command(flatten)]
    pub(super) run: RunArgs,
}

impl Args {
    /// Whether this process reads the updates and prints.
    pub(super) fn leads(&self) -> bool {
        self.process.is_none_or(|process| process == 0)
    }

    /// The updates, unless this process only follows.
    pub(super) fn updates(&self) -> Result<Option<Updates>> {
        if !self.leads() {
            return Ok(None);
        }
        let path = self.updates.as_deref().filter(|&path| path != Path::new("-"));
        let PatternInput { graph, source, .. } = &self.input;
        if path.is_none() && (graph.path().is_none() || source.reads_standard_input()) {
            return Err(Failure::usage(
                "standard input cannot also hold the updates; give --updates a file",
            ));
        }
        Ok(Some(Updates::open(path, graph.max_line_length(), graph.is_undirected())?))
    }
}

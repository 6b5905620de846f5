//! `rpq watch`: a pattern's answer, kept current under batches of updates.

mod labels;
mod load;
mod peers;
mod updates;

use std::fmt::Display;
use std::fs;
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::time::Instant;

use rpq_dataflow::{Cluster, Error, Watch};

use crate::args::RunArgs;
use crate::failure::{Failure, Result};
use crate::output::changes::Changes;
use crate::pattern_args::PatternInput;
use crate::run::Run;
use crate::{diagnostics, progress};
use peers::Alarm;
use updates::Updates;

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
    input: PatternInput,

    /// Read the updates from a file [default: standard input]
    #[arg(long, value_name = "FILE")]
    updates: Option<PathBuf>,

    /// Print only the number of rows after each batch
    #[arg(long, help_heading = "Output")]
    count: bool,

    /// One host:port a line, for process 0, 1, ...; links are neither authenticated nor encrypted
    #[arg(long, value_name = "FILE", requires = "process", help_heading = "Cluster")]
    hosts: Option<PathBuf>,

    /// This process's number; process 0 reads the updates and prints
    #[arg(long, value_name = "I", requires = "hosts", help_heading = "Cluster")]
    process: Option<usize>,

    #[command(flatten)]
    run: RunArgs,
}

impl Args {
    /// Whether this process reads the updates and prints.
    fn leads(&self) -> bool {
        self.process.is_none_or(|process| process == 0)
    }

    /// The updates, unless this process only follows.
    fn updates(&self) -> Result<Option<Updates>> {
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
        Updates::open(path, graph.max_line_length()).map(Some)
    }

    fn cluster(&self) -> Result<Option<Cluster>> {
        let (Some(path), Some(process)) = (&self.hosts, self.process) else { return Ok(None) };
        let name = path.display();
        let bytes = fs::read(path).map_err(|error| unreadable(&name, error))?;
        if is_utf16(&bytes) {
            return Err(unreadable(&name, UTF_16));
        }
        // An address is ASCII, so the encoding of a comment does not matter.
        let text = String::from_utf8_lossy(&bytes);
        let cluster = Cluster::parse(&text, process);
        cluster.map(Some).map_err(|error| Failure::input(format!("{name}: {error}")))
    }
}

const UTF_16: &str = "the text is UTF-16; save it as UTF-8";

/// Whether text that starts with `head` has the mark of UTF-16, or its zero bytes.
fn is_utf16(head: &[u8]) -> bool {
    let marked = matches!(head, [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
    marked || matches!(head, [1..=255, 0, _, 0, ..] | [0, 1..=255, 0, ..] | [0, b'\n', ..])
}

fn unreadable(name: impl Display, cause: impl Display) -> Failure {
    Failure::input(format!("cannot read {name}: {cause}"))
}

pub(crate) fn run(args: Args) -> Result {
    let started = Instant::now();
    let mut run = Run::start(&args.run)?;
    let updates = args.updates()?;
    let alarm = Alarm::new();
    let load::Loaded { loading, rdf } = load::load(&args, &mut run, &alarm)?;
    let mut changes = Changes::new(rdf.is_some())?;
    let watch = loading.finish(|sign, row| changes.row(sign, row))?;
    progress::finish();

    let rows = if let Some(updates) = updates {
        // The system takes the memory back faster than dropping it would.
        let mut watch = ManuallyDrop::new(watch);
        let outcome = lead(&args, &mut watch, updates.rdf(rdf), &mut changes, started);
        let rows = watch.len();
        drop(alarm);
        let closed = match (&args.hosts, &outcome) {
            (None, _) => Ok(()),
            (Some(_), Err(failure)) if failure.status() != 0 => {
                ManuallyDrop::into_inner(watch).abort(failure.message());
                Ok(())
            }
            (Some(_), _) => ManuallyDrop::into_inner(watch).close(),
        };
        outcome?;
        closed?;
        rows
    } else {
        watch.follow()?;
        drop(alarm);
        0
    };
    run.finish(Some("dataflow"), rows);
    Ok(())
}

/// Ends the batch of the graph as loaded, then applies and prints all others.
fn lead(
    args: &Args,
    watch: &mut Watch,
    mut updates: Updates,
    changes: &mut Changes,
    mut started: Instant,
) -> Result {
    let (mut number, mut size) = (0u64, 0);
    loop {
        let rows = watch.len();
        changes.end_batch(args.count.then_some(rows))?;
        if args.run.stats {
            let seconds = started.elapsed().as_secs_f64();
            diagnostics::line(&format!(
                r#"{{"batch":{number},"updates":{size},"rows":{rows},"seconds":{seconds:.9}}}"#
            ));
        }
        let Some(batch) = updates.next_batch()? else { return Ok(()) };
        (number, size, started) = (number + 1, batch.len(), Instant::now());
        watch.apply(&batch, |sign, row| changes.row(sign, row)).map_err(|error| match error {
            Error::MissingEdge { position } => updates.fault(position, error),
            _ => error.into(),
        })?;
    }
}

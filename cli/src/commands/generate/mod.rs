//! `rpq generate`: writes a hard instance, the command that asks its question, and the answer.

mod files;
mod kinds;
mod manifest;
mod sparql;
mod staging;

use std::io::Write;
use std::path::PathBuf;

use rpq::reductions::Output;

use crate::args::RunArgs;
use crate::diagnostics;
use crate::failure::Result;
use crate::run::Run;
use files::{
    GRAPH, MANIFEST, QUERY, SPARQL_QUERY, SPARQL_UPDATES, TRIPLES, UPDATES, write_edge,
    write_updates,
};
use kinds::Request;
use manifest::{Invocation, Manifest};
use staging::Staging;

/// The expected answer is held in memory, at about 150 bytes a row.
const MAX_EXPECTED_ROWS: u128 = 1 << 25;

const AFTER_HELP: &str = "\
DIR gets graph.tsv and instance.json. In the latter, `arguments` is what follows `rpq` to ask the
question in DIR, and `expected` is the lines of the answer, found from the source problem alone.

Examples:
  rpq generate ov --size 1000 --answer no --seed 7 --out ov
  rpq generate bmm --size 500 --density 0.02 --format nt --out bmm
  rpq generate triangle --source mine.json --out triangle";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    #[command(flatten)]
    request: Request,

    /// The folder to write to; made if it is missing
    #[arg(short, long, value_name = "DIR", help_heading = "Output")]
    out: PathBuf,

    /// What to write
    #[arg(long, value_enum, default_value_t, help_heading = "Output")]
    format: Format,

    /// Leave out the answer, which can take longer to find than the instance to write
    #[arg(long, help_heading = "Output")]
    no_expected: bool,

    /// Replace files that exist
    #[arg(long, help_heading = "Output")]
    force: bool,

    #[command(flatten)]
    run: RunArgs,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// An edge list
    #[default]
    Tsv,
    /// Also N-Triples and SPARQL, for other engines
    Nt,
}

pub(crate) fn run(args: Args) -> Result {
    args.request.check()?;
    let run = Run::start(&args.run)?;
    run.begin_work();
    let mut folder = Staging::new(&args.out, args.force, run.budget());
    folder.check_free(&[GRAPH, MANIFEST])?;

    let (source, instance) = args.request.build()?;
    let invocation = Invocation::new(&instance);
    let is_stream = instance.output() == Output::Changes;
    let as_rdf = args.format == Format::Nt;
    let sparql = if as_rdf { sparql::query(&instance)? } else { None };
    let files = [
        (GRAPH, true),
        (QUERY, invocation.long_query.is_some()),
        (UPDATES, is_stream),
        (TRIPLES, as_rdf),
        (SPARQL_QUERY, sparql.is_some()),
        (SPARQL_UPDATES, as_rdf && is_stream),
    ];
    let files: Vec<_> = files.iter().filter(|file| file.1).map(|file| file.0).collect();
    folder.check_free(&files)?;
    let most_rows = if args.no_expected { None } else { instance.most_rows() };
    if let Some(rows) = most_rows.filter(|&rows| rows > MAX_EXPECTED_ROWS) {
        return Err(crate::failure::Failure::limit(format!(
            "the expected answer could have {rows} rows, and the limit is {MAX_EXPECTED_ROWS}; pass --no-expected"
        )));
    }
    // The solvers do not see the budget, so they run while a timeout has no file to leave behind.
    let expected = (!args.no_expected).then(|| instance.expected());

    let mut edges = 0u64;
    folder.write(GRAPH, |out| {
        instance.edges().inspect(|_| edges += 1).try_for_each(|edge| write_edge(out, &edge))
    })?;
    for (name, text) in [(QUERY, &invocation.long_query), (SPARQL_QUERY, &sparql)] {
        if let Some(text) = text {
            folder.write(name, |out| writeln!(out, "{text}"))?;
        }
    }
    if is_stream {
        folder.write(UPDATES, |out| write_updates(out, &instance))?;
    }
    if as_rdf {
        folder.write(TRIPLES, |out| sparql::write_triples(out, &instance))?;
    }
    if as_rdf && is_stream {
        folder.write(SPARQL_UPDATES, |out| sparql::write_updates(out, &instance))?;
    }
    let manifest = Manifest {
        kind: args.request.kind.to_string(),
        seed: args.request.used_seed(),
        edges,
        files: &files,
        arguments: &invocation.arguments,
        expected: expected.as_ref(),
        source: &source,
    };
    folder.write(MANIFEST, |out| manifest.write(out))?;
    folder.publish()?;

    if as_rdf && sparql.is_none() {
        diagnostics::warning(&format!(
            "SPARQL cannot ask about paths, so there is no {SPARQL_QUERY}"
        ));
    }
    run.finish(None, edges);
    Ok(())
}

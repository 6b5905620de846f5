//! `rpq pmr`: paths that `rpq paths --save` stored.

use std::path::PathBuf;

use rpq::graph::CompactGraph;
use rpq::pmr::Pmr;

use crate::args::RunArgs;
use crate::failure::Result;
use crate::graph_args::GraphArgs;
use crate::path_args::PathArgs;
use crate::query_text::PrefixArgs;
use crate::run::Run;
use crate::stdout::print_value;

const AFTER_HELP: &str = "\
Stored paths are a multiset. Without --as-set, every command respects how often a path is stored.

Examples:
  rpq paths bank.csv 'transfer+' --from alice --keep all --count --save alice.pmr
  rpq pmr show bank.csv alice.pmr --to erin --length 9
  rpq pmr minimize bank.csv alice.pmr -o small.pmr
  rpq pmr equal bank.csv alice.pmr small.pmr";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List, count, sample or draw stored paths, as `rpq paths` does matches
    #[command(after_help = "Example:\n  rpq pmr show bank.csv alice.pmr --to erin --length 9")]
    Show {
        #[command(flatten)]
        input: Input,
        #[command(flatten, next_help_heading = "Paths")]
        prefixes: PrefixArgs,
        #[command(flatten)]
        paths: Box<PathArgs>,
    },
    /// Store the paths of two files together; multiplicities add up
    #[command(after_help = "Example:\n  rpq pmr union bank.csv alice.pmr bob.pmr -o both.pmr")]
    Union {
        #[command(flatten)]
        input: Input,
        /// More stored paths of the same graph
        #[arg(value_name = "Y", help_heading = None)]
        other: PathBuf,
        #[command(flatten)]
        output: Output,
    },
    /// Store the same paths in less space, in polynomial time unless --exact
    #[command(after_help = "Example:\n  rpq pmr minimize bank.csv alice.pmr -o small.pmr")]
    Minimize {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: Output,
        /// Keep which paths there are, but not how often
        #[arg(long, help_heading = None)]
        as_set: bool,
        /// Search for a smallest representation; only for tiny ones
        #[arg(long, help_heading = None)]
        exact: bool,
    },
    /// Print whether two files hold the same paths: `true` or `false`
    #[command(after_help = "Example:\n  rpq pmr equal bank.csv alice.pmr small.pmr")]
    Equal {
        #[command(flatten)]
        input: Input,
        /// The stored paths to compare with
        #[arg(value_name = "Y", help_heading = None)]
        other: PathBuf,
        /// Ignore how often a path is stored; can take exponential time
        #[arg(long, help_heading = None)]
        as_set: bool,
    },
}

#[derive(clap::Args)]
struct Input {
    #[command(flatten)]
    graph: GraphArgs,

    /// Stored paths of that graph
    #[arg(value_name = "X")]
    stored: PathBuf,

    #[command(flatten)]
    run: RunArgs,
}

impl Input {
    fn open(&self) -> Result<(Run, &'static CompactGraph, Pmr)> {
        let mut run = Run::start(&self.run)?;
        let graph = run.load(&self.graph, rpq::Syntax::default(), None)?.as_compact();
        let stored = Pmr::open(graph, &self.stored, run.budget())?;
        Ok((run, graph, stored))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
struct Output {
    /// The file to write; an old one is replaced only when the new one is whole
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Output {
    /// Stores what `operation` makes of the input.
    fn write(
        &self,
        input: &Input,
        operation: impl FnOnce(&Run, &CompactGraph, Pmr) -> Result<Pmr>,
    ) -> Result {
        input.graph.check_output(&self.output, "a representation", "-o")?;
        let (run, graph, stored) = input.open()?;
        operation(&run, graph, stored)?.save(graph, &self.output)?;
        run.finish(None, 0);
        Ok(())
    }
}

pub(crate) fn run(args: Args) -> Result {
    match args.action {
        Action::Show { input, prefixes, paths: args } => {
            let ends = args.check(&input.graph)?;
            let mut run = Run::start(&input.run)?;
            run.want_properties(args.properties());
            let graph = run.load(&input.graph, prefixes.syntax(&input.run), None)?;
            args.print(graph.open_paths(&input.stored, run.budget())?, ends, run)
        }
        Action::Union { input, other, output } => output.write(&input, |run, graph, stored| {
            Ok(stored.union(&Pmr::open(graph, &other, run.budget())?, run.budget())?)
        }),
        Action::Minimize { input, output, as_set, exact } => {
            output.write(&input, |run, _, stored| {
                Ok(match (exact, as_set) {
                    (true, false) => stored.smallest(run.budget())?,
                    (true, true) => stored.smallest_as_set(run.budget())?,
                    (false, true) => stored.reduced_as_set(run.budget())?,
                    (false, false) => stored.reduced(run.budget())?,
                })
            })
        }
        Action::Equal { input, other, as_set } => {
            let (run, graph, stored) = input.open()?;
            let other = Pmr::open(graph, &other, run.budget())?;
            let same = if as_set { Pmr::same_set } else { Pmr::same_multiset };
            print_value(same(&stored, &other, run.budget())?)?;
            run.finish(None, 1);
            Ok(())
        }
    }
}

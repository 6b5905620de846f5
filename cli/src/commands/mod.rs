//! A module for each command.

mod completions;
mod cycles;
mod explain;
mod generate;
mod index;
mod info;
mod pairs;
mod paths;
mod pmr;
mod query;
mod sparql;
mod watch;

use crate::failure::Result;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Print the pairs of nodes that a matching path connects
    Pairs(pairs::Args),
    /// Print the bindings of a pattern's variables
    Query(query::Args),
    /// Answer a SPARQL 1.1 query
    Sparql(sparql::Args),
    /// Keep a pattern's answer current as edges come and go
    Watch(watch::Args),
    /// List, count, sample or draw the paths that match an expression
    Paths(Box<paths::Args>),
    /// Print the nodes that an expression leads back to, in groups
    Cycles(cycles::Args),
    /// Show, unite, minimise or compare stored paths
    Pmr(pmr::Args),
    /// Say how a pattern would be evaluated, why, and at what cost
    Explain(explain::Args),
    /// Write a graph as an index, which opens without parsing
    Index(index::Args),
    /// Describe a graph
    Info(info::Args),
    /// Write a hard instance with a known answer, to test any engine
    Generate(generate::Args),
    /// Print a script that completes commands and flags in a shell
    Completions(completions::Args),
}

impl Command {
    /// `describe` gives all commands and their arguments.
    pub(crate) fn run(self, describe: fn() -> clap::Command) -> Result {
        match self {
            Self::Pairs(args) => pairs::run(args),
            Self::Query(args) => query::run(args),
            Self::Sparql(args) => sparql::run(args),
            Self::Watch(args) => watch::run(args),
            Self::Paths(args) => paths::run(*args),
            Self::Cycles(args) => cycles::run(args),
            Self::Pmr(args) => pmr::run(args),
            Self::Explain(args) => explain::run(args),
            Self::Index(args) => index::run(args),
            Self::Info(args) => info::run(args),
            Self::Generate(args) => generate::run(args),
            Self::Completions(args) => completions::run(args, describe()),
        }
    }
}

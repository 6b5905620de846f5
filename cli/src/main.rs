//! The `rpq` command: it reads arguments, calls the crate `rpq`, and keeps the terminal
//! and the exit status.

mod address_space;
mod allocator;
mod answer;
mod args;
mod commands;
mod diagnostics;
mod end_args;
mod failure;
mod graph_args;
mod interrupt;
mod limits;
mod path_args;
mod pattern_args;
mod progress;
mod query_text;
mod run;
mod same_file;
mod stdout;
mod threads;
mod watchdog;
mod weight_args;

use std::process::ExitCode;

use clap::builder::styling::{AnsiColor, Styles};
use clap::{CommandFactory, FromArgMatches, Parser};

/// Answer regular path queries on labelled graphs
#[derive(Parser)]
#[command(name = "rpq", bin_name = "rpq", version, styles = STYLES, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

const STYLES: Styles = Styles::styled()
    .header(AnsiColor::Green.on_default().bold())
    .usage(AnsiColor::Green.on_default().bold())
    .literal(AnsiColor::Cyan.on_default().bold())
    .placeholder(AnsiColor::Cyan.on_default());

const AFTER_HELP: &str = "\
Example:
  rpq pairs graph.tsv '(is_a|part_of)+' --from apoptosis

Exit status:
  0 done, 1 bad input or a failed write, 2 bad usage, 3 a limit was reached";

fn main() -> ExitCode {
    address_space::prepare();
    let arguments = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&arguments).unwrap_or_else(|error| error.exit());
    match limits::with_stack(&arguments, || cli.command.run(Cli::command)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => ExitCode::from(failure.report()),
    }
}

//! `rpq completions`: a script that teaches a shell the commands and their flags.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::failure::Result;
use crate::{Cli, output};

const AFTER_HELP: &str = "\
Examples:
  rpq completions bash > ~/.local/share/bash-completion/completions/rpq
  rpq completions fish > ~/.config/fish/completions/rpq.fish
  source <(rpq completions zsh)";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    /// The shell that will read the script
    shell: Shell,
}

pub(crate) fn run(args: Args) -> Result {
    // The generator panics on a failed write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "rpq", &mut script);
    output::print_value(String::from_utf8_lossy(&script).trim_end())
}

//! `rpq completions`: a script that teaches a shell the commands and their flags.

use clap_complete::Shell;

use crate::failure::Result;
use crate::stdout::print_value;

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

/// `command` describes all arguments.
pub(crate) fn run(args: Args, mut command: clap::Command) -> Result {
    // The generator panics on a failed write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "rpq", &mut script);
    print_value(String::from_utf8_lossy(&script).trim_end())
}

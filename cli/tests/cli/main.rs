//! Runs the built command as a user would.

mod address_space;
mod answers;
mod cluster;
mod costs;
mod drawings;
mod exports;
mod formats;
mod generate;
mod groups;
mod index;
mod limits;
mod messages;
mod modes;
mod names;
mod path_costs;
mod paths;
mod patterns;
mod rdf;
mod readme;
mod replacing;
mod short;
mod sparql;
mod terminal;
mod undirected;
mod watch;

use std::fs;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

const PEOPLE: &str = "alice\tknows\tbob\nbob\tknows\tcarol\ncarol\tlikes\talice\n";

/// A working directory that starts with `people.tsv`.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap()).with("people.tsv", PEOPLE)
    }

    fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::write(self.0.path().join(name), content).unwrap();
        self
    }

    /// Adds `chain.tsv`, a path of `edges` edges labelled `p`.
    fn with_chain(self, edges: usize) -> Self {
        let text: String = (0..edges).map(|i| format!("n{i}\tp\tn{}\n", i + 1)).collect();
        self.with("chain.tsv", text)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }

    /// The command for `line`, which is split at spaces. A `~` stands for a space in an argument.
    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rpq"));
        command.current_dir(self.0.path());
        command.args(line.split_whitespace().map(|word| word.replace('~', " ")));
        command
    }

    fn run(&self, line: &str) -> Output {
        self.command(line).stdin(Stdio::null()).output().unwrap()
    }

    /// The output of a run that must succeed without a word.
    #[track_caller]
    fn answer(&self, line: &str) -> String {
        let output = self.run(line);
        assert_eq!((output.status.code(), stderr(&output)), (Some(0), ""), "{line}");
        String::from_utf8(output.stdout).unwrap()
    }
}

fn stderr(output: &Output) -> &str {
    str::from_utf8(&output.stderr).unwrap()
}

fn sorted_lines(text: &str) -> Vec<&str> {
    let mut lines: Vec<_> = text.lines().collect();
    lines.sort_unstable();
    lines
}

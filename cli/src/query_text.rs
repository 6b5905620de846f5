//! The text of an expression or a pattern, from the command line or from a file.

use std::path::{Path, PathBuf};
use std::{fs, io};

use rpq::graph::internal::file_url;
use rpq::{ErrorKind, Syntax};

use crate::args::RunArgs;
use crate::diagnostics::Excerpt;
use crate::failure::{Failure, Result};
use crate::graph_args::GraphArgs;

const NAMES_A_FILE: &str = "names a file: put the graph first, and a query's file after --file";

/// The options of a command that takes a query. Its positional argument has the id `text`.
#[derive(clap::Args)]
pub(crate) struct TextArgs {
    /// Read the query from a file, or from standard input for `-`
    #[arg(long, value_name = "FILE", conflicts_with = "text")]
    file: Option<PathBuf>,

    #[command(flatten)]
    pub(crate) prefixes: PrefixArgs,
}

/// Short forms of IRIs.
#[derive(clap::Args)]
pub(crate) struct PrefixArgs {
    /// Let `P:x` stand for `<IRIx>`; may be repeated
    #[arg(long = "prefix", value_name = "P=IRI", value_parser = prefix)]
    declared: Vec<(String, String)>,
}

impl TextArgs {
    pub(crate) fn reads_standard_input(&self) -> bool {
        self.file.as_deref() == Some(Path::new("-"))
    }

    /// The URL of `--file`, unless that is standard input.
    pub(crate) fn url(&self) -> Option<String> {
        self.file.as_deref().filter(|_| !self.reads_standard_input()).and_then(file_url)
    }

    /// The text of `--file`, or else the `argument`.
    pub(crate) fn read(&self, argument: Option<String>, graph: &GraphArgs) -> Result<QueryText> {
        let Some(file) = &self.file else {
            let text = argument.unwrap_or_default();
            // A file's name would pass for a label, and give an empty answer.
            if text.contains('.') && Path::new(&text).is_file() {
                let message = format!("`{text}` {NAMES_A_FILE}; a label of that name needs quotes");
                return Err(Failure::input(message));
            }
            return Ok(QueryText { text, path: None });
        };
        let (text, path) = if file != Path::new("-") {
            (fs::read_to_string(file), file.display().to_string())
        } else if graph.path().is_some() {
            (io::read_to_string(io::stdin()), "standard input".to_owned())
        } else {
            return Err(Failure::usage("standard input can hold the graph or the query, not both"));
        };
        let text = text.map_err(|error| Failure::input(format!("cannot read {path}: {error}")))?;
        let text = text.trim_start_matches('\u{feff}').to_owned();
        Ok(QueryText { text, path: Some(path) })
    }
}

impl PrefixArgs {
    /// These prefixes, with the limits of `run`.
    pub(crate) fn syntax(&self, run: &RunArgs) -> Syntax {
        self.declared
            .iter()
            .fold(run.limits.syntax(), |syntax, (prefix, iri)| syntax.prefix(prefix, iri))
    }
}

fn prefix(text: &str) -> std::result::Result<(String, String), &'static str> {
    let (prefix, iri) = text.split_once('=').ok_or("write it like ex=http://example.org/")?;
    let iri = iri.strip_prefix('<').and_then(|iri| iri.strip_suffix('>')).unwrap_or(iri);
    Ok((prefix.strip_suffix(':').unwrap_or(prefix).to_owned(), iri.to_owned()))
}

pub(crate) struct QueryText {
    text: String,
    path: Option<String>,
}

impl QueryText {
    /// Runs `read` on the text, and puts a caret under what it rejects.
    pub(crate) fn parse<T>(&self, read: impl FnOnce(&str) -> rpq::Result<T>) -> Result<T> {
        read(&self.text).map_err(|error| {
            let Some(span) = error.span() else { return error.into() };
            let names_a_file = error.kind() == ErrorKind::Syntax
                && self.path.is_none()
                && Path::new(&self.text).is_file();
            let mut failure = Failure::from(error);
            if names_a_file {
                failure = failure.advise(&format!("this {NAMES_A_FILE}"));
            }
            failure.at(Excerpt { text: self.text.clone(), path: self.path.clone(), span })
        })
    }
}

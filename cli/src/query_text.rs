//! The text of an expression or a pattern, from the command line or from a file.

use std::path::{Path, PathBuf};
use std::{fs, io};

use rpq_automata::{Syntax, SyntaxError};
use rpq_graph::{CompactGraph, NodeId};

use crate::args::GraphArgs;
use crate::diagnostics::Excerpt;
use crate::failure::{Failure, Result};
use crate::suggest;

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
    /// The text of `--file`, or else the `argument`.
    pub(crate) fn read(&self, argument: Option<String>, graph: &GraphArgs) -> Result<QueryText> {
        let syntax = (self.prefixes.declared.iter())
            .fold(Syntax::default(), |syntax, (prefix, iri)| syntax.prefix(prefix, iri));
        let Some(file) = &self.file else {
            return Ok(QueryText { text: argument.unwrap_or_default(), path: None, syntax });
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
        Ok(QueryText { text, path: Some(path), syntax })
    }
}

impl PrefixArgs {
    /// Each name is taken as it stands, and failing that as a prefixed IRI.
    pub(crate) fn nodes(&self, graph: &CompactGraph, names: &[String]) -> Result<Vec<NodeId>> {
        let find = |name: &String| {
            let expanded = self.expand(name);
            let meant = expanded.as_ref().unwrap_or(name);
            let node = graph.node(name).or_else(|| graph.node(meant));
            node.ok_or_else(|| suggest::unknown_node(graph, meant))
        };
        names.iter().map(find).collect()
    }

    /// The IRI that `name` stands for, if it starts with a declared prefix.
    fn expand(&self, name: &str) -> Option<String> {
        let (prefix, local) = name.split_once(':')?;
        let (_, iri) = self.declared.iter().rfind(|(declared, _)| declared == prefix)?;
        Some(format!("<{iri}{local}>"))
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
    syntax: Syntax,
}

impl QueryText {
    /// Runs a parser on the text, and puts a caret under what it rejects.
    pub(crate) fn parse<T>(
        &self,
        parser: impl FnOnce(&str, &Syntax) -> std::result::Result<T, SyntaxError>,
    ) -> Result<T> {
        parser(&self.text, &self.syntax).map_err(|error| {
            let failure = if error.is_limit() { Failure::limit } else { Failure::input };
            let (text, path) = (self.text.clone(), self.path.clone());
            failure(error.message()).at(Excerpt { text, path, span: error.span() })
        })
    }
}

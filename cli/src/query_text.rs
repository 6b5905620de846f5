//! The text of an expression or a pattern, from the command line or from a file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use rpq_automata::{Syntax, SyntaxError};
use rpq_graph::{CompactGraph, NodeId, rdf};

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
    pub(crate) fn reads_standard_input(&self) -> bool {
        self.file.as_deref() == Some(Path::new("-"))
    }

    /// The text of `--file`, or else the `argument`.
    pub(crate) fn read(&self, argument: Option<String>, graph: &GraphArgs) -> Result<QueryText> {
        let syntax = (self.prefixes.declared.iter())
            .fold(Syntax::default(), |syntax, (prefix, iri)| syntax.prefix(prefix, iri));
        let declared = self.prefixes.declared.clone();
        let Some(file) = &self.file else {
            return Ok(QueryText {
                text: argument.unwrap_or_default(),
                path: None,
                syntax,
                declared,
            });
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
        Ok(QueryText { text, path: Some(path), syntax, declared })
    }
}

impl PrefixArgs {
    /// The graph's prefixes and then the declared ones, each name once and with its last meaning.
    pub(crate) fn with_those_of(&self, graph: &CompactGraph) -> Vec<(String, String)> {
        let all: BTreeMap<_, _> = graph.prefixes().iter().chain(&self.declared).cloned().collect();
        all.into_iter().collect()
    }

    /// Each name is taken as it stands, and failing that as a prefixed IRI or an RDF term.
    pub(crate) fn nodes(&self, graph: &CompactGraph, names: &[String]) -> Result<Vec<NodeId>> {
        let prefixes = self.with_those_of(graph);
        let find = |name: &String| {
            let term = graph.is_rdf().then(|| rdf::canonical(name, &prefixes)).flatten();
            let expanded = term.or_else(|| expand(name, &prefixes));
            let meant = expanded.as_ref().unwrap_or(name);
            let node = graph.node(name).or_else(|| node(graph, meant));
            node.ok_or_else(|| suggest::unknown_node(graph, meant))
        };
        names.iter().map(find).collect()
    }
}

/// The IRI that `name` stands for, if it starts with one of the `prefixes`.
fn expand(name: &str, prefixes: &[(String, String)]) -> Option<String> {
    let (prefix, local) = name.split_once(':')?;
    let (_, iri) = prefixes.iter().find(|(declared, _)| declared == prefix)?;
    Some(format!("<{iri}{local}>"))
}

/// The node called `name`. In RDF, that may be any spelling of a term, or a plain literal's text.
pub(crate) fn node(graph: &CompactGraph, name: &str) -> Option<NodeId> {
    let term = |text: &str| graph.node(&rdf::canonical(text, &[])?);
    // Every escape of JSON that is written here is also one of N-Triples.
    let literal = || term(&serde_json::Value::from(name).to_string());
    graph.node(name).or_else(|| graph.is_rdf().then(|| term(name).or_else(literal))?)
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
    declared: Vec<(String, String)>,
}

impl QueryText {
    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }

    /// Allows so many levels of parentheses and repetitions.
    pub(crate) fn max_nesting(self, levels: usize) -> Self {
        Self { syntax: self.syntax.max_nesting(levels), ..self }
    }

    /// Runs a parser on the text, and puts a caret under what it rejects.
    pub(crate) fn parse<T>(
        &self,
        parser: impl FnOnce(&str, &Syntax) -> std::result::Result<T, SyntaxError>,
    ) -> Result<T> {
        self.parse_as(&self.syntax, parser)
    }

    /// Parses the text again if `graph` has prefixes of its own. Those of `--prefix` overrule them.
    pub(crate) fn parse_for<T>(
        &self,
        graph: &CompactGraph,
        parser: impl FnOnce(&str, &Syntax) -> std::result::Result<T, SyntaxError>,
    ) -> Result<Option<T>> {
        if graph.prefixes().is_empty() {
            return Ok(None);
        }
        let syntax = (graph.prefixes().iter().chain(&self.declared))
            .fold(self.syntax.clone(), |syntax, (prefix, iri)| syntax.prefix(prefix, iri));
        self.parse_as(&syntax, parser).map(Some)
    }

    fn parse_as<T>(
        &self,
        syntax: &Syntax,
        parser: impl FnOnce(&str, &Syntax) -> std::result::Result<T, SyntaxError>,
    ) -> Result<T> {
        parser(&self.text, syntax).map_err(|error| {
            let failure = match error.is_limit() && error.message().contains("nested") {
                true => Failure::limit(error.message()).advise("--max-nesting raises it"),
                false if error.is_limit() => Failure::limit(error.message()),
                false if self.path.is_none() && Path::new(&self.text).is_file() => {
                    let advice =
                        "this names a file: put the graph first, and a query's file after --file";
                    Failure::input(error.message()).advise(advice)
                }
                false => Failure::input(error.message()),
            };
            let (text, path) = (self.text.clone(), self.path.clone());
            failure.at(Excerpt { text, path, span: error.span() })
        })
    }
}

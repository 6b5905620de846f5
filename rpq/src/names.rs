//! Finds the names that a user typed, and suggests the nearest for one that the graph lacks.

use std::collections::HashSet;

use rpq_graph::{CompactGraph, Names, NodeId};

use crate::error::{Error, ErrorKind, Result};
use crate::owned::Graph;
use crate::warning::{Warning, WarningKind};

/// A suggestion reads every label, and a screen full of warnings helps nobody.
const MOST_LABEL_WARNINGS: usize = 10;

/// Each name is taken as it stands, and failing that as a prefixed IRI or an RDF term.
pub(crate) fn nodes(graph: &Graph, names: &[String]) -> Result<Vec<NodeId>> {
    let (prefixes, graph) = (graph.syntax.prefixes(), graph.as_compact());
    let find = |name: &String| {
        if let Some(node) = graph.node(name) {
            return Ok(node);
        }
        let term = graph.is_rdf().then(|| canonical(name, &prefixes)).flatten();
        let expanded = term.or_else(|| expand(name, &prefixes));
        let meant = expanded.as_ref().unwrap_or(name);
        node(graph, meant).ok_or_else(|| unknown_node(graph, meant))
    };
    names.iter().map(find).collect()
}

/// The IRI that `name` stands for, if it starts with one of the `prefixes`.
fn expand(name: &str, prefixes: &[(String, String)]) -> Option<String> {
    let (prefix, local) = name.split_once(':')?;
    let (_, iri) = prefixes.iter().find(|(declared, _)| declared == prefix)?;
    Some(format!("<{iri}{local}>"))
}

/// The node called `name`. In RDF, that may be any spelling of a term, or a plain literal's text.
pub(crate) fn node(graph: &CompactGraph, name: &str) -> Option<NodeId> {
    let in_rdf = || spellings(name).find_map(|term| graph.node(&term));
    graph.node(name).or_else(|| graph.is_rdf().then(in_rdf)?)
}

/// What `name` can be called in an RDF graph: the term that it spells, and then the literal that it is
/// the text of.
pub(crate) fn spellings(name: &str) -> impl Iterator<Item = String> {
    // Every escape of JSON that is written here is also one of N-Triples.
    let texts = [name.to_owned(), serde_json::Value::from(name).to_string()];
    texts.into_iter().filter_map(|text| canonical(&text, &[]))
}

#[cfg(feature = "rdf")]
pub(crate) use rpq_graph::rdf::canonical;

/// An index can hold RDF even without the feature. Its terms must then be spelt as they are stored.
#[cfg(not(feature = "rdf"))]
pub(crate) fn canonical(text: &str, prefixes: &[(String, String)]) -> Option<String> {
    if text.starts_with(['<', '"']) { Some(text.to_owned()) } else { expand(text, prefixes) }
}

pub(crate) fn unknown_node(graph: &CompactGraph, name: &str) -> Error {
    let (message, suggestion) = unknown("node", name, "", graph.node_names());
    Error::new(ErrorKind::UnknownName, message).with_suggestion(suggestion)
}

/// A warning for each of `labels` that is not `known`. `remark` follows its name.
pub(crate) fn unknown_labels<'a>(
    labels: impl IntoIterator<Item = &'a str>,
    known: &Names,
    remark: &str,
) -> Vec<Warning> {
    let mut seen = HashSet::new();
    let mut missing =
        labels.into_iter().filter(|&label| known.find(label).is_none() && seen.insert(label));
    let warning = |label| {
        let (message, suggestion) = unknown("label", label, remark, known);
        Warning::new(WarningKind::UnknownName, message).with_suggestion(suggestion)
    };
    let mut warnings: Vec<_> = missing.by_ref().take(MOST_LABEL_WARNINGS).map(warning).collect();
    if let more @ 1.. = missing.count() {
        let message = format!("the graph also lacks {more} more of the labels");
        warnings.push(Warning::new(WarningKind::UnknownName, message));
    }
    warnings
}

/// The message, and the suggestion in it.
fn unknown(kind: &str, name: &str, remark: &str, known: &Names) -> (String, Option<String>) {
    let nearest = known.nearest(name);
    let suggestion = nearest.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
    (format!("the graph has no {kind} `{name}`{remark}{suggestion}"), nearest.map(Into::into))
}

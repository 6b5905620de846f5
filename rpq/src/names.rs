//! Finds the names that a user typed.

use std::collections::HashSet;

use rpq_graph::{CompactGraph, Names, NodeId};

use crate::error::{Error, Result};
use crate::owned::Graph;
use crate::unknown::{MOST_WARNINGS, Role, Unknown, warnings};
use crate::warning::Warning;

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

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
        node(graph, meant)
            .ok_or_else(|| Unknown::among(meant, Role::End, graph.node_names()).error())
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
    // A declared prefix has been expanded by now. Of the others, a datatype may have `xsd:`.
    let xsd = name.starts_with('"').then(|| ("xsd".to_owned(), XSD.to_owned()));
    texts.into_iter().filter_map(move |text| canonical(&text, xsd.as_slice()))
}

#[cfg(feature = "rdf")]
pub(crate) use rpq_graph::rdf::canonical;

/// An index can hold RDF even without the feature. Its terms must then be spelt as they are stored.
#[cfg(not(feature = "rdf"))]
pub(crate) fn canonical(text: &str, prefixes: &[(String, String)]) -> Option<String> {
    if text.starts_with(['<', '"']) { Some(text.to_owned()) } else { expand(text, prefixes) }
}

pub(crate) fn unknown_constant(graph: &CompactGraph, name: &str) -> Error {
    Unknown::among(name, Role::Constant, graph.node_names()).error()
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
    let first = missing.by_ref().take(MOST_WARNINGS);
    let first = first.map(|label| Unknown::among(label, Role::Label, known)).collect();
    warnings(first, missing.count(), "labels", remark)
}

//! Finds the names that a user typed.

use std::collections::HashSet;

use rpq_automata::internal::USUAL_PREFIXES;
use rpq_graph::{CompactGraph, Names, NodeId};

use crate::error::{Error, Result};
use crate::owned::Graph;
use crate::unknown::{MOST_WARNINGS, Role, Unknown, warnings};
use crate::warning::Warning;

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
        node(graph, meant).ok_or_else(|| unknown_node(graph, meant, Role::End))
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

/// What `name` can be called in an RDF graph: the term that it spells, the literal that it is the
/// text of, and then the IRI that it is by a usual prefix.
pub(crate) fn spellings(name: &str) -> impl Iterator<Item = String> {
    // Every escape of JSON that is written here is also one of N-Triples.
    let texts = [name.to_owned(), serde_json::Value::from(name).to_string()];
    // A declared prefix has been expanded by now.
    let prefixes = if name.starts_with('"') { usual_prefixes() } else { Vec::new() };
    texts.into_iter().filter_map(move |text| canonical(&text, &prefixes)).chain(usual_iri(name))
}

fn usual_prefixes() -> Vec<(String, String)> {
    USUAL_PREFIXES.iter().map(|&(prefix, iri)| (prefix.into(), iri.into())).collect()
}

/// The IRI that `name` stands for, if it starts with a usual prefix.
pub(crate) fn usual_iri(name: &str) -> Option<String> {
    let (prefix, local) = name.split_once(':')?;
    USUAL_PREFIXES.iter().find(|usual| usual.0 == prefix).map(|(_, iri)| format!("<{iri}{local}>"))
}

#[cfg(feature = "rdf")]
pub(crate) use rpq_graph::rdf::canonical;

/// An index can hold RDF even without the feature. Its terms must then be spelt as they are stored.
#[cfg(not(feature = "rdf"))]
pub(crate) fn canonical(text: &str, prefixes: &[(String, String)]) -> Option<String> {
    if text.starts_with(['<', '"']) { Some(text.to_owned()) } else { expand(text, prefixes) }
}

pub(crate) fn unknown_constant(graph: &CompactGraph, name: &str) -> Error {
    unknown_node(graph, name, Role::Constant)
}

fn unknown_node(graph: &CompactGraph, name: &str, role: Role) -> Error {
    let iri = usual_iri(name).filter(|_| graph.is_rdf());
    Unknown::among(iri.as_deref().unwrap_or(name), role, graph.node_names()).error()
}

/// A warning for each of `labels` that is not `known`. `remark` follows its name.
pub(crate) fn unknown_labels<'a>(
    labels: impl IntoIterator<Item = &'a str>,
    known: &Names,
    remark: &str,
) -> Vec<Warning> {
    unknown_names(labels, Role::Label, known, remark)
}

/// As [`unknown_labels`], for names in any `role`.
pub(crate) fn unknown_names<'a>(
    names: impl IntoIterator<Item = &'a str>,
    role: Role,
    known: &Names,
    remark: &str,
) -> Vec<Warning> {
    let mut seen = HashSet::new();
    let mut missing =
        names.into_iter().filter(|&name| known.find(name).is_none() && seen.insert(name));
    let first = missing.by_ref().take(MOST_WARNINGS);
    let first = first.map(|name| Unknown::among(name, role, known)).collect();
    warnings(first, missing.count(), if role == Role::Label { "labels" } else { "nodes" }, remark)
}

//! Reports the names that a user typed and the graph lacks, and suggests the nearest.

use std::collections::HashSet;

use rpq_graph::{CompactGraph, Names};

use crate::diagnostics;
use crate::failure::Failure;

/// A suggestion reads every label, and a screen full of warnings helps nobody.
const MOST_LABEL_WARNINGS: usize = 10;

pub(crate) fn unknown_node(graph: &CompactGraph, name: &str) -> Failure {
    Failure::input(unknown("node", name, "", graph.node_names()))
}

pub(crate) fn warn_of_unknown_labels<'a>(
    graph: &CompactGraph,
    labels: impl IntoIterator<Item = &'a str>,
) {
    let known = graph.label_names();
    warn_of_labels(labels.into_iter().filter(|&label| known.find(label).is_none()), known, "");
}

/// Warns of `missing` labels that updates may still bring.
pub(crate) fn warn_of_awaited_labels<'a>(missing: impl Iterator<Item = &'a str>, known: &Names) {
    warn_of_labels(missing, known, " yet, though an update may add it");
}

fn warn_of_labels<'a>(missing: impl Iterator<Item = &'a str>, known: &Names, remark: &str) {
    let mut seen = HashSet::new();
    let mut missing = missing.filter(|&label| seen.insert(label));
    for label in missing.by_ref().take(MOST_LABEL_WARNINGS) {
        diagnostics::warning(&unknown("label", label, remark, known));
    }
    match missing.count() {
        0 => {}
        more => diagnostics::warning(&format!("the graph also lacks {more} more of the labels")),
    }
}

fn unknown(kind: &str, name: &str, remark: &str, known: &Names) -> String {
    let suggestion = known.nearest(name).map(|near| format!("; did you mean `{near}`?"));
    format!("the graph has no {kind} `{name}`{remark}{}", suggestion.unwrap_or_default())
}

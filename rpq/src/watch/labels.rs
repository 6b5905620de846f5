//! Finds the labels of a pattern that a stream of edges lacks, in bounded memory.

use std::collections::HashSet;

use rpq_graph::CompactGraph;

use crate::error::Result;
use crate::names::unknown_labels;
use crate::warning::Warning;

/// Follows the name of something that the graph lacks.
pub(super) const AWAITED: &str = " yet, though an update may add it";

/// Suggestions come from the first so many labels of the graph that have at most so many bytes.
const MOST_CANDIDATES: usize = 10_000;
const LONGEST_CANDIDATE: usize = 256;

pub(super) struct Labels<'p> {
    missing: HashSet<&'p str>,
    candidates: HashSet<String>,
    previous: String,
}

impl<'p> Labels<'p> {
    pub(super) fn new(wanted: impl Iterator<Item = &'p str>) -> Self {
        Self { missing: wanted.collect(), candidates: HashSet::new(), previous: String::new() }
    }

    /// Notes the label of an edge. This costs nothing once every wanted label has come.
    pub(super) fn see(&mut self, label: &str) {
        if self.missing.is_empty() || label == self.previous {
            return;
        }
        label.clone_into(&mut self.previous);
        if self.candidates.contains(label) {
            return;
        }
        self.missing.remove(label);
        if self.candidates.len() < MOST_CANDIDATES && label.len() <= LONGEST_CANDIDATE {
            self.candidates.insert(label.to_owned());
        }
    }

    /// Warns of the `wanted` labels that never came, in their order.
    pub(super) fn warnings(&self, wanted: impl Iterator<Item = &'p str>) -> Result<Vec<Warning>> {
        if self.missing.is_empty() {
            return Ok(Vec::new());
        }
        // Sorted, so that a tie between suggestions always ends the same way.
        let mut candidates = Vec::from_iter(&self.candidates);
        candidates.sort_unstable();
        // Only a graph has a table of names to search.
        let graph =
            CompactGraph::from_edges(candidates.iter().map(|label| ("a", label.as_str(), "a")))?;
        let missing = wanted.filter(|label| self.missing.contains(label));
        Ok(unknown_labels(missing, graph.label_names(), AWAITED))
    }
}

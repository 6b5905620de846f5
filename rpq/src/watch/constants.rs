//! Finds the nodes of a pattern that a graph lacks, in bounded memory.

use std::collections::HashSet;

use rpq_crpq::{Atom, Pattern, Term};
use rpq_graph::CompactGraph;

use super::labels::AWAITED;
use crate::names::node;
use crate::unknown::{MOST_WARNINGS, Role, Unknown, warnings};
use crate::warning::Warning;

/// The constants that no edge has had so far.
pub(super) struct Constants<'p> {
    /// The first few, for which suggestions are gathered.
    first: Vec<Unknown<'p>>,
    others: Vec<&'p str>,
}

impl<'p> Constants<'p> {
    /// Those of `pattern`, before a stream of edges.
    pub(super) fn new(pattern: &'p Pattern) -> Self {
        Self::of(constants(pattern))
    }

    /// Those of `pattern` that `graph` lacks.
    pub(super) fn missing_from(graph: &CompactGraph, pattern: &'p Pattern) -> Self {
        let mut missing = Self::of(constants(pattern).filter(|name| node(graph, name).is_none()));
        for unknown in &mut missing.first {
            *unknown = Unknown::among(unknown.name, Role::Constant, graph.node_names());
        }
        missing
    }

    fn of(names: impl Iterator<Item = &'p str>) -> Self {
        let mut seen = HashSet::new();
        let mut names = names.filter(|&name| seen.insert(name));
        let first = names.by_ref().take(MOST_WARNINGS);
        let first = first.map(|name| Unknown::new(name, Role::Constant)).collect();
        let mut others: Vec<_> = names.collect();
        others.sort_unstable();
        Self { first, others }
    }

    /// Notes an end of an edge. This costs nothing once every constant has come.
    pub(super) fn see(&mut self, node: &str) {
        self.first.retain(|unknown| unknown.name != node);
        self.first.iter_mut().for_each(|unknown| unknown.see(node.as_bytes()));
        if let Ok(place) = self.others.binary_search(&node) {
            self.others.remove(place);
        }
    }

    pub(super) fn warnings(mut self) -> Vec<Warning> {
        let room = self.others.len().min(MOST_WARNINGS - self.first.len());
        self.first.extend(self.others.drain(..room).map(|name| Unknown::new(name, Role::Constant)));
        warnings(self.first, self.others.len(), "nodes", AWAITED)
    }
}

fn constants(pattern: &Pattern) -> impl Iterator<Item = &str> {
    pattern.atoms().iter().flat_map(Atom::terms).filter_map(Term::as_node)
}

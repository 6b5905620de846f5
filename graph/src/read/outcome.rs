//! What a load reports, on the way and at its end.

use std::fmt;

use crate::CompactGraph;
use crate::message::{Message, Remedy};

/// How far a load has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The bytes read so far, before decompression.
    pub bytes_read: u64,
    /// The size of the input, if it is a file.
    pub total_bytes: Option<u64>,
}

/// A graph, and what was doubtful in its input.
#[derive(Debug)]
pub struct Loaded {
    graph: CompactGraph,
    warnings: Vec<Warning>,
}

impl Loaded {
    pub(super) fn from_whole(Visited { graph, warnings }: Visited) -> Self {
        Self { graph: graph.expect("only a visitor takes the place of the graph"), warnings }
    }

    /// The graph.
    pub fn graph(&self) -> &CompactGraph {
        &self.graph
    }

    /// The graph, without the warnings.
    pub fn into_graph(self) -> CompactGraph {
        self.graph
    }

    /// What the user should be told. A doubt about many rows appears once, with its first line.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// What is left of an input after [`Loader::for_each_edge`](crate::Loader::for_each_edge).
#[derive(Debug)]
pub struct Visited {
    pub(super) graph: Option<CompactGraph>,
    pub(super) warnings: Vec<Warning>,
}

impl Visited {
    /// The graph of an index or of RDF, whose edges were not visited. An edge list has none.
    pub fn into_graph(self) -> Option<CompactGraph> {
        self.graph
    }

    /// What the user should be told.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// Something in an input that may have been meant otherwise. It displays as `file:line: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    line: Option<u64>,
    /// With the file and the line.
    pub(crate) message: Message,
}

impl Warning {
    pub(super) fn new(file: &str, line: Option<u64>, message: Message) -> Self {
        let place = line.map_or_else(|| format!("{file}: "), |line| format!("{file}:{line}: "));
        Self { line, message: Message::from(place).then(message) }
    }

    /// The line, counted from 1, unless the warning concerns the whole input.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// The options that would settle the doubt.
    pub fn remedies(&self) -> impl Iterator<Item = &Remedy> {
        self.message.remedies()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(f)
    }
}

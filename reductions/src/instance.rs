//! A generated graph with a query on it.

use std::borrow::Cow;
use std::fmt;

/// The name of a node or a label.
pub type Name = Cow<'static, str>;

/// An edge as `(source, label, target)`.
pub type Edge = (Name, Name, Name);

type Edges = Box<dyn Iterator<Item = Edge>>;

/// A graph, a pattern, and the number of rows that the pattern has in the graph.
pub struct Instance {
    edges: Box<dyn Fn() -> Edges + Send + Sync>,
    pattern: String,
    selected: Vec<String>,
    row_count: u128,
}

impl Instance {
    pub(crate) fn new<I: Iterator<Item = Edge> + 'static>(
        pattern: &str,
        selected: &[&str],
        row_count: u128,
        edges: impl Fn() -> I + Send + Sync + 'static,
    ) -> Self {
        Self {
            edges: Box::new(move || Box::new(edges())),
            pattern: pattern.into(),
            selected: selected.iter().map(|&name| name.into()).collect(),
            row_count,
        }
    }

    /// The graph's edges, made one at a time, and the same on every call.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + use<> {
        (self.edges)()
    }

    /// The text of the pattern.
    pub fn pattern(&self) -> &str {
        &self.pattern
    }

    /// The variables that make a row, without their `?`.
    pub fn selected(&self) -> &[String] {
        &self.selected
    }

    /// The number of distinct rows, known from the construction.
    pub fn row_count(&self) -> u128 {
        self.row_count
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Instance")
            .field("pattern", &self.pattern)
            .field("selected", &self.selected)
            .field("row_count", &self.row_count)
            .finish_non_exhaustive()
    }
}

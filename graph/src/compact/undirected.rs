//! Marks a graph that was built in code as undirected.

use super::CompactGraph;

impl CompactGraph {
    /// The same graph, marked as [undirected](Self::is_undirected).
    #[must_use]
    pub fn undirected(self) -> Self {
        Self { undirected: true, ..self }
    }
}

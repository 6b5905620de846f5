//! The representation and its algebra.

use rpq_product::PathGraph;

/// A multiset of paths of one graph, maybe infinite, in space that can be exponentially smaller.
#[derive(Clone, Debug)]
pub struct Pmr(PathGraph);

impl From<PathGraph> for Pmr {
    fn from(graph: PathGraph) -> Self {
        Self(graph)
    }
}

impl Pmr {
    /// The vertices and arcs.
    pub fn graph(&self) -> &PathGraph {
        &self.0
    }
}

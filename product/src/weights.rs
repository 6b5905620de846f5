//! A number for each edge: its cost, or its place in an order.

use rpq_graph::{Direction, Graph, LabelId, NodeId};

use crate::Edge;

/// A whole number for each edge of a graph of the type `G`. Any `Fn(Edge) -> u64` is one.
///
/// Decimal costs are exact as multiples of their smallest unit, such as cents.
pub trait Weights<G: Graph>: Sync {
    /// The number of one edge.
    fn weight(&self, graph: &G, edge: Edge) -> u128;

    /// A number that no weight exceeds. A small one lets searches use smaller sums.
    fn bound(&self) -> u128 {
        u128::MAX
    }

    /// Calls `visit` with the far end, the [copy](Edge::copy) and the weight of each edge with `label` that can be
    /// followed from `node` in `direction`, by ascending far end and copy.
    ///
    /// It exists so that weights that lie beside the edges need not be looked up one by one.
    fn for_each(
        &self,
        graph: &G,
        node: NodeId,
        label: LabelId,
        direction: Direction,
        mut visit: impl FnMut(NodeId, u32, u128),
    ) {
        let mut ends: Vec<_> = graph.neighbours(node, label, direction).collect();
        ends.sort_unstable();
        for (&far, copy) in ends.chunk_by(NodeId::eq).flat_map(|copies| copies.iter().zip(0..)) {
            let (source, target) =
                if direction == Direction::Forward { (node, far) } else { (far, node) };
            visit(far, copy, self.weight(graph, Edge { source, label, target, copy }));
        }
    }
}

impl<G: Graph, F: Fn(Edge) -> u64 + Sync> Weights<G> for F {
    #[inline]
    fn weight(&self, _: &G, edge: Edge) -> u128 {
        self(edge).into()
    }

    fn bound(&self) -> u128 {
        u64::MAX.into()
    }
}

/// How the weights of a path's edges must follow each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// Each is larger than the one before.
    Increasing,
    /// Each is at least the one before.
    NonDecreasing,
    /// Each is smaller than the one before.
    Decreasing,
    /// Each is at most the one before.
    NonIncreasing,
}

impl Order {
    /// Whether an edge of the weight `next` may follow one of the weight `before`.
    #[inline]
    pub fn allows(self, before: u128, next: u128) -> bool {
        match self {
            Self::Increasing => before < next,
            Self::NonDecreasing => before <= next,
            Self::Decreasing => before > next,
            Self::NonIncreasing => before >= next,
        }
    }

    /// The order of the same paths, walked from their other end.
    #[must_use]
    pub fn reversed(self) -> Self {
        match self {
            Self::Increasing => Self::Decreasing,
            Self::NonDecreasing => Self::NonIncreasing,
            Self::Decreasing => Self::Increasing,
            Self::NonIncreasing => Self::NonDecreasing,
        }
    }
}

//! Questions about paths with costs, or whose edges must come in order.

mod outputs;
mod plan;
mod render;
mod run;

use std::fmt;
use std::sync::Arc;

use rpq_enumeration::internal::InapplicableParts;
use rpq_enumeration::{Inapplicable, Mode, PathAlgorithm};
use rpq_graph::{Graph, NodeId};
use rpq_product::{Budget, Edge, Hop, NodeSet, Order, Product, Weights};

use super::Paths;
use crate::weighted::UNBOUNDED;
use crate::weighted::corridor::{Corridor, Meeting};
use crate::weighted::unfolding::Measure;

/// A question about paths that have costs, or whose edges must come in an order.
///
/// It keeps the ends, mode, lengths, selector, limit and budget of the [`Paths`] that it is made from.
/// The order and the largest cost restrict first, and the selector then compares costs in place of
/// lengths. Without [`cost`](Self::cost), each edge costs 1. Sums are exact, and one that needs more than
/// 128 bits is an error.
///
/// ```
/// use std::ops::ControlFlow;
///
/// use rpq_pmr::graph::CompactGraph;
/// use rpq_pmr::{Edge, Paths, Product};
///
/// let edges = [("a", "fly", "c"), ("a", "ride", "b"), ("b", "ride", "c")];
/// let graph = CompactGraph::from_edges(edges)?;
/// let price = |edge: Edge| if graph.label_name(edge.label) == "fly" { 90 } else { 20 };
/// let paths = Paths::new(Product::new(&graph, &"_+".parse()?)?);
/// let cheapest = paths.sources(graph.node("a")).targets(graph.node("c")).weighted(&graph).cost(price);
/// cheapest.for_each(|path, cost| {
///     assert_eq!(format!("{cost}: {}", path.display(&graph)), "40: a ride b ride c");
///     ControlFlow::Continue(())
/// })?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct WeightedPaths<'g, G> {
    paths: Paths<'g, G>,
    graph: &'g G,
    cost: Option<Arc<dyn AnyWeights<G> + 'g>>,
    max_cost: u128,
    order: Option<(Arc<dyn AnyWeights<G> + 'g>, Order)>,
    /// What answers show in place of an edge. It has the same ends.
    shown: Option<&'g (dyn Fn(Edge) -> Edge + Sync)>,
}

/// [`Weights`] behind a pointer. Only the search from both ends is compiled for their type.
trait AnyWeights<G>: Send + Sync {
    fn of(&self, graph: &G, edge: Edge) -> u128;

    fn corridor<'a>(
        &'a self,
        product: &'a Product<'a, G>,
        ends: [&NodeSet; 2],
        budget: &Budget,
    ) -> Option<Box<dyn Corridor + 'a>>;
}

impl<G: Graph, W: Weights<G> + Send> AnyWeights<G> for W {
    fn of(&self, graph: &G, edge: Edge) -> u128 {
        self.weight(graph, edge)
    }

    fn corridor<'a>(
        &'a self,
        product: &'a Product<'a, G>,
        ends: [&NodeSet; 2],
        budget: &Budget,
    ) -> Option<Box<dyn Corridor + 'a>> {
        Some(Box::new(Meeting::new(product, self, ends, budget)?))
    }
}

impl<G> Clone for WeightedPaths<'_, G> {
    fn clone(&self) -> Self {
        let (cost, order) = (self.cost.clone(), self.order.clone());
        Self { paths: self.paths.clone(), cost, order, ..*self }
    }
}

impl<G> fmt::Debug for WeightedPaths<'_, G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WeightedPaths")
            .field("paths", &self.paths)
            .field("max_cost", &Some(self.max_cost).filter(|&cost| cost != UNBOUNDED))
            .field("order", &self.order.as_ref().map(|order| order.1))
            .finish_non_exhaustive()
    }
}

impl<'g, G: Graph> Paths<'g, G> {
    /// The same question, ready for costs or an order on the edges of `graph`, which its paths are in.
    ///
    /// The choice of an algorithm goes back to the planner.
    pub fn weighted(self, graph: &'g G) -> WeightedPaths<'g, G> {
        let paths = Self { algorithm: None, last_algorithm: Arc::default(), ..self };
        WeightedPaths { paths, graph, cost: None, max_cost: UNBOUNDED, order: None, shown: None }
    }
}

impl<'g, G: Graph> WeightedPaths<'g, G> {
    /// Makes a path's cost the sum of `weights` over its edges.
    #[must_use]
    pub fn cost(self, weights: impl Weights<G> + Send + 'g) -> Self {
        Self { cost: Some(Arc::new(weights)), ..self }
    }

    /// Keeps only the paths that cost at most so much.
    #[must_use]
    pub fn max_cost(self, max_cost: u128) -> Self {
        Self { max_cost, ..self }
    }

    /// Keeps only the paths along which `weights` follow each other in `order`.
    #[must_use]
    pub fn ordered(self, weights: impl Weights<G> + Send + 'g, order: Order) -> Self {
        Self { order: Some((Arc::new(weights), order)), ..self }
    }

    /// Overrides the planner. The answer stays the same, but for the paths that the selector leaves open.
    ///
    /// Walks take [`PathAlgorithm::Pmr`], and the other modes [`PathAlgorithm::Yen`] or
    /// [`PathAlgorithm::Backtrack`], for every expression. Any other choice fails.
    pub fn algorithm(mut self, algorithm: PathAlgorithm) -> Result<Self, Inapplicable> {
        use PathAlgorithm::{Backtrack, Pmr, Yen};
        let reason = match (algorithm, self.paths.mode == Mode::Walk) {
            (Pmr, true) | (Yen | Backtrack, false) => {
                (self.paths.algorithm, self.paths.last_algorithm) =
                    (Some(algorithm), Arc::default());
                return Ok(self);
            }
            (Pmr, false) => "finds walks, and no other mode",
            (Yen | Backtrack, true) => "is for the modes trail, acyclic and simple, not for walks",
            (_, true) => "knows neither costs nor order; pmr does",
            (_, false) => "knows neither costs nor order; yen and backtrack do",
        };
        Err(Inapplicable::new(format!("{algorithm} {reason}")))
    }

    /// The algorithm that the latest call ended with. Before any call, it is the one that was chosen.
    pub fn last_algorithm(&self) -> PathAlgorithm {
        self.paths.last_algorithm()
    }

    /// Makes answers show other edges with the same ends, and be in the order of those.
    pub(crate) fn showing(self, shown: &'g (dyn Fn(Edge) -> Edge + Sync)) -> Self {
        Self { shown: Some(shown), ..self }
    }

    fn map(&self, change: impl FnOnce(Paths<'g, G>) -> Paths<'g, G>) -> Self {
        Self { paths: change(self.paths.clone()), ..self.clone() }
    }

    fn without_limit(&self) -> Self {
        self.map(|paths| Paths { limit: None, ..paths })
    }
}

impl<G: Graph> Measure for WeightedPaths<'_, G> {
    fn cost(&self, edge: Edge) -> u128 {
        self.cost.as_ref().map_or(1, |costs| costs.of(self.graph, edge))
    }

    fn value(&self, edge: Edge) -> u128 {
        self.order.as_ref().map_or(0, |order| order.0.of(self.graph, edge))
    }

    fn shown(&self, from: NodeId, hop: Hop) -> Hop {
        let Some(shown) = self.shown else { return hop };
        let Edge { label, copy, .. } = shown(hop.edge(from));
        Hop { label, copy, ..hop }
    }
}

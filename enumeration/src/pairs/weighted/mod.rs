//! Pairs with their least cost, and pairs joined by a path whose edges are in order.
//!
//! [`plan`] picks among the [searches](search), which answer one start at a time, and two sweeps that
//! answer 512: [`order_sweep`] and [`level_sweep`]. A *start* is a node at the end that the work begins
//! from, and an *end* one at the other.

mod arcs;
mod level_sweep;
mod network;
mod order_sweep;
mod outlet;
mod plan;
mod queue;
mod render;
mod run;
mod search;
mod time_expanded;

use std::fmt;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use arcs::{Measure, Reader, Source};
use outlet::{Sink, Totals, Want};
use rpq_graph::{Graph, NodeId};
use rpq_product::internal::ProductParts;
use rpq_product::{Order, Weights};
pub use time_expanded::TimeExpanded;

use super::Pairs;
use crate::{Error, Explanation, Goal};

/// A source, a target, and the least cost of a path between them.
pub type WeightedPair = (NodeId, NodeId, u128);

/// A question about [`Pairs`] under costs, or under an order along the path.
///
/// The ends, the limit and the budget are those of the pairs. Of the algorithms,
/// [`Search`](crate::PairAlgorithm::Search) always applies, and
/// [`BitParallel`](crate::PairAlgorithm::BitParallel) to an order alone or to distances alone.
///
/// Sums are exact. A least cost of 2¹²⁸ − 2 or more is an error.
///
/// ```
/// use rpq_enumeration::graph::{CompactGraph, Graph};
/// use rpq_enumeration::product::Edge;
/// use rpq_enumeration::{Pairs, Product, WeightedPairs};
///
/// let graph = CompactGraph::from_edges([("a", "road", "b"), ("b", "road", "c"), ("a", "toll", "c")])?;
/// let (a, c, toll) = (graph.node("a").unwrap(), graph.node("c").unwrap(), graph.label("toll").unwrap());
/// let pairs = Pairs::new(Product::new(&graph, &"(road|toll)+".parse()?)?).sources([a]).targets([c]);
/// let cheapest = WeightedPairs::new(pairs).cost(|edge: Edge| if edge.label == toll { 5 } else { 2 });
/// assert_eq!(cheapest.evaluate()?, [(a, c, 4)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct WeightedPairs<'g, G> {
    pairs: Pairs<'g, G>,
    measure: Measure<Box<dyn Source<G> + 'g>>,
    max_cost: Option<u128>,
    order: Option<(Box<dyn Source<G> + 'g>, Order)>,
    last_algorithm: Mutex<&'static str>,
}

impl<G> fmt::Debug for WeightedPairs<'_, G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WeightedPairs")
            .field("max_cost", &self.max_cost)
            .field("order", &self.order.as_ref().map(|order| order.1))
            .finish_non_exhaustive()
    }
}

/// What one call asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Ask {
    Rows(Goal),
    /// The number of pairs of each source, or else of each target.
    Groups {
        by_target: bool,
    },
}

impl<'g, G: Graph> WeightedPairs<'g, G> {
    /// The same pairs, in which every path costs 0 so far.
    pub fn new(pairs: Pairs<'g, G>) -> Self {
        let last_algorithm = pairs.last_algorithm().name().into();
        Self { pairs, measure: Measure::Nothing, max_cost: None, order: None, last_algorithm }
    }

    /// Makes a path cost the sum of its edges' `weights`.
    #[must_use]
    pub fn cost(self, weights: impl Weights<G> + 'g) -> Self {
        Self { measure: Measure::Sum(Box::new(weights)), ..self }
    }

    /// Makes a path cost the number of its edges.
    #[must_use]
    pub fn distance(self) -> Self {
        Self { measure: Measure::Length, ..self }
    }

    /// Keeps only the paths that cost at most so much.
    #[must_use]
    pub fn max_cost(self, cost: u128) -> Self {
        Self { max_cost: Some(cost), ..self }
    }

    /// Keeps only the paths whose edges' `weights` are in this `order`.
    #[must_use]
    pub fn order(self, weights: impl Weights<G> + 'g, order: Order) -> Self {
        Self { order: Some((Box::new(weights), order)), ..self }
    }

    /// Whether there is a pair, by one search from all starts.
    pub fn exists(&self) -> Result<bool, Error> {
        match self.unweighted()? {
            Some(pairs) => self.noting(pairs.exists()),
            None => Ok(self.run(Ask::Rows(Goal::Exists), Want::Count)?.pairs > 0),
        }
    }

    /// The number of pairs. Without a [`max_cost`](Self::max_cost), no cost is worked out.
    pub fn count(&self) -> Result<u64, Error> {
        match self.unweighted()? {
            Some(pairs) => self.noting(pairs.count()),
            None => Ok(self.run(Ask::Rows(Goal::Count), Want::Count)?.pairs),
        }
    }

    /// Each source that has a pair, with the number of its pairs, by ascending id and whatever the limit.
    pub fn count_by_source(&self) -> Result<Vec<(NodeId, u64)>, Error> {
        match self.unweighted()? {
            Some(pairs) => self.noting(pairs.count_by_source()),
            None => self.groups(false),
        }
    }

    /// As [`count_by_source`](Self::count_by_source), for each target.
    pub fn count_by_target(&self) -> Result<Vec<(NodeId, u64)>, Error> {
        match self.unweighted()? {
            Some(pairs) => self.noting(pairs.count_by_target()),
            None => self.groups(true),
        }
    }

    /// All pairs, in any order.
    pub fn evaluate(&self) -> Result<Vec<WeightedPair>, Error> {
        self.collect(|sink| self.for_each(sink))
    }

    /// Calls `sink` with some pairs at a time, on this thread, until it breaks.
    pub fn for_each(
        &self,
        mut sink: impl FnMut(&[WeightedPair]) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.run(Ask::Rows(Goal::List), Want::One(&mut sink)).map(drop)
    }

    /// Like [`for_each`](Self::for_each), in ascending order of the ids of source and target.
    pub fn for_each_sorted(
        &self,
        mut sink: impl FnMut(&[WeightedPair]) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.run(Ask::Rows(Goal::ListSorted), Want::One(&mut sink)).map(drop)
    }

    /// Like [`for_each`](Self::for_each), on several threads where that pays.
    ///
    /// Each thread makes its own sink and drops it when it is done. When one breaks, all stop.
    pub fn par_for_each<S>(&self, make_sink: impl Fn() -> S + Sync) -> Result<(), Error>
    where
        S: FnMut(&[WeightedPair]) -> ControlFlow<()>,
    {
        let make = || Box::new(make_sink()) as Box<Sink<'_>>;
        self.run(Ask::Rows(Goal::List), Want::PerThread(&make)).map(drop)
    }

    /// What would run for `goal`, why, and its bound. It takes about as long as a few searches.
    ///
    /// The facts are those of [`Pairs::explain`].
    pub fn explain(&self, goal: Goal) -> Result<Explanation, Error> {
        match self.unweighted()? {
            Some(pairs) if matches!(goal, Goal::Count | Goal::Exists) => Ok(pairs.explain(goal)?),
            _ => self.render(Ask::Rows(goal)),
        }
    }

    /// What [`count_by_source`](Self::count_by_source) would run, or with `by_target`
    /// [`count_by_target`](Self::count_by_target).
    pub fn explain_count_by(&self, by_target: bool) -> Result<Explanation, Error> {
        match self.unweighted()? {
            Some(pairs) => Ok(pairs.explain_count_by(by_target)?),
            None => self.render(Ask::Groups { by_target }),
        }
    }

    /// The name of the algorithm that the latest call ran.
    pub fn last_algorithm(&self) -> &'static str {
        *self.last_algorithm.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn ran(&self, algorithm: &'static str) {
        *self.last_algorithm.lock().unwrap_or_else(PoisonError::into_inner) = algorithm;
    }

    /// The plain pairs, if they are the same ones.
    fn unweighted(&self) -> Result<Option<&Pairs<'g, G>>, Error> {
        self.check_algorithm()?;
        Ok((self.order.is_none() && self.max_cost.is_none()).then_some(&self.pairs))
    }

    /// The outcome of a call of the plain pairs.
    fn noting<T>(&self, outcome: Result<T, crate::Exhausted>) -> Result<T, Error> {
        self.ran(self.pairs.last_algorithm().name());
        Ok(outcome?)
    }

    fn groups(&self, by_target: bool) -> Result<Vec<(NodeId, u64)>, Error> {
        let Totals { mut groups, .. } = self.run(Ask::Groups { by_target }, Want::Count)?;
        groups.sort_unstable_by_key(|group| group.0);
        groups.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            kept.1 += if same { next.1 } else { 0 };
            same
        });
        Ok(groups)
    }

    /// How the edges are read for `ask`, from the sources or else `backward` from the targets.
    fn reader(&self, ask: Ask, backward: bool) -> Reader<'_, 'g, G> {
        let lists = matches!(ask, Ask::Rows(Goal::List | Goal::ListSorted));
        let measure = match &self.measure {
            Measure::Sum(weights) if lists || self.max_cost.is_some() => {
                Measure::Sum(&**weights as _)
            }
            Measure::Length if lists || self.max_cost.is_some() => Measure::Length,
            _ => Measure::Nothing,
        };
        let turn = |order: Order| if backward { order.reversed() } else { order };
        Reader {
            product: if backward { &self.pairs.reversed } else { &self.pairs.product },
            measure,
            order: self.order.as_ref().map(|(weights, order)| (&**weights as _, turn(*order))),
        }
    }

    /// Whether 64 bits hold every least cost that matters, and every weight of the order.
    fn fits_a_word(&self, ask: Ask) -> bool {
        let Pairs { product, reversed, .. } = &self.pairs;
        // A cheapest path visits no vertex of the product twice.
        let states = product.nfa().state_count().max(reversed.nfa().state_count());
        let edges = product.graph().node_count() as u128 * states as u128;
        let most = match self.reader(ask, false).measure {
            Measure::Sum(weights) => weights.bound().saturating_mul(edges),
            _ => edges,
        };
        most.min(self.max_cost.unwrap_or(u128::MAX)) < u128::from(u64::MAX - 1)
            && self.order.as_ref().is_none_or(|order| order.0.bound() <= u64::MAX.into())
    }
}

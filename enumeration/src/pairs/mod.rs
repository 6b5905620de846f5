//! The pairs of nodes that a matching path joins.

mod algorithm;
mod bit_parallel;
mod by_search;
mod degree_delay;
mod distinct;
mod enumerator;
mod few_steps;
mod incremental;
mod layer;
mod linear_delay;
mod loops;
mod matrix;
mod output;
mod output_sensitive;
mod pieces;
mod planner;
mod project;
mod representatives;
mod rows;
mod schedule;
mod search;
mod sort;
mod sums;
mod weighted;
mod witness;

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};

pub use algorithm::PairAlgorithm;
pub use enumerator::Enumerator;
use output::{Sink, Sinks};
pub use rows::{Row, Rows};
use rpq_graph::{Graph, NodeId};
use rpq_product::internal::Growth;
use rpq_product::{Budget, Exhausted, NodeSet, Product};
pub use weighted::{TimeExpanded, WeightedPair, WeightedPairs};
use witness::End;

use crate::{Error, Goal, Inapplicable, VectorLevel};

/// A question about the pairs of nodes that a [`Product`] matches.
///
/// Costs are given in the size |D| of the graph, its number of nodes |V| and the size |q| of the
/// automaton. Work is shared among the threads of the current rayon pool where that pays.
///
/// Pairs are listed in *blocks*: a sink is called with some sources and some targets, neither of
/// them none, and each of those sources matches each of those targets. No pair comes twice.
#[derive(Debug)]
pub struct Pairs<'g, G> {
    product: Product<'g, G>,
    reversed: Product<'g, G>,
    sources: Option<Arc<NodeSet>>,
    targets: Option<Arc<NodeSet>>,
    algorithm: Option<PairAlgorithm>,
    limit: Option<u64>,
    budget: Budget,
    level: VectorLevel,
    last_algorithm: Mutex<PairAlgorithm>,
}

/// What a kernel is given. It runs from `starts` to `ends`, whichever of them the sources are.
struct Job<'a, 'g, G> {
    product: &'a Product<'g, G>,
    /// Distinct and ascending.
    starts: &'a [NodeId],
    ends: Option<&'a NodeSet>,
    /// Whether blocks must come in the order of their starts, each with all its ends in order.
    sorted: bool,
    level: VectorLevel,
    budget: &'a Budget,
}

impl<G> Clone for Job<'_, '_, G> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<G> Copy for Job<'_, '_, G> {}

impl<G> Job<'_, '_, G> {
    #[inline]
    fn wants(&self, end: NodeId) -> bool {
        self.ends.is_none_or(|ends| ends.contains(end))
    }
}

impl<'g, G: Graph> Pairs<'g, G> {
    /// Asks for all pairs of `product`, by the algorithm that the planner picks.
    pub fn new(product: Product<'g, G>) -> Self {
        Self {
            reversed: product.reversed(),
            product,
            sources: None,
            targets: None,
            algorithm: None,
            limit: None,
            budget: Budget::default(),
            level: VectorLevel::default(),
            last_algorithm: Mutex::new(PairAlgorithm::Search),
        }
    }

    /// Keeps only the pairs whose source is one of `nodes`.
    #[must_use]
    pub fn sources(mut self, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        self.sources = Some(self.set_of(nodes).into());
        self
    }

    /// Keeps only the pairs whose target is one of `nodes`.
    #[must_use]
    pub fn targets(mut self, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        self.targets = Some(self.set_of(nodes).into());
        self
    }

    /// Like [`sources`](Self::sources), for a set of this graph's nodes that is at hand.
    #[must_use]
    pub fn source_set(self, nodes: Arc<NodeSet>) -> Self {
        Self { sources: Some(self.without_vacant(nodes)), ..self }
    }

    /// Like [`targets`](Self::targets), for a set of this graph's nodes that is at hand.
    #[must_use]
    pub fn target_set(self, nodes: Arc<NodeSet>) -> Self {
        Self { targets: Some(self.without_vacant(nodes)), ..self }
    }

    /// Overrides the planner. Only [`PairAlgorithm::DegreeDelay`] can fail to apply.
    pub fn algorithm(mut self, algorithm: PairAlgorithm) -> Result<Self, Inapplicable> {
        if algorithm == PairAlgorithm::DegreeDelay {
            self.check_degree_delay()?;
        }
        self.algorithm = Some(algorithm);
        Ok(self)
    }

    /// Overrides the planner with [`PairAlgorithm::OutputSensitive`], which always applies.
    #[must_use]
    pub(crate) fn output_sensitive(self) -> Self {
        Self { algorithm: Some(PairAlgorithm::OutputSensitive), ..self }
    }

    /// Stops listing and counting after so many pairs.
    #[must_use]
    pub fn limit(mut self, pairs: u64) -> Self {
        self.limit = Some(pairs);
        self
    }

    /// Bounds the work.
    #[must_use]
    pub fn budget(mut self, budget: &Budget) -> Self {
        self.budget = budget.clone();
        self
    }

    /// Uses these vector instructions in place of the widest.
    #[must_use]
    pub fn vector_level(mut self, level: VectorLevel) -> Self {
        self.level = level;
        self
    }

    /// Whether any pair matches. O(|D|·|q|), unless another algorithm than search was chosen.
    pub fn exists(&self) -> Result<bool, Exhausted> {
        Ok(self.run(self.plan(Goal::Exists, None)?, Sinks::Count)? > 0)
    }

    /// Whether this pair is in the answer, by a search from both ends. O(|D|·|q|).
    pub fn test(&self, source: NodeId, target: NodeId) -> Result<bool, Exhausted> {
        let [from, to] = self.ends();
        let only = |end: &End<'_, '_, G>, node| {
            self.set_of(end.nodes.is_none_or(|nodes| nodes.contains(node)).then_some(node))
        };
        let (source, target) = (only(&from, source), only(&to, target));
        let ends = [End { nodes: Some(&source), ..from }, End { nodes: Some(&target), ..to }];
        self.ran(PairAlgorithm::Search);
        witness::has_match(&ends, &self.budget)
    }

    /// Some pair of the answer, by a search from both ends. O(|D|·|q|).
    ///
    /// See Casel and Schmid, *Fine-Grained Complexity of Regular Path Queries*, Theorem 5.4.
    pub fn witness(&self) -> Result<Option<(NodeId, NodeId)>, Exhausted> {
        self.ran(PairAlgorithm::Search);
        witness::witness(&self.ends(), &self.budget)
    }

    /// The number of pairs, without listing them. O(|V|·|D|·|q|) at worst.
    pub fn count(&self) -> Result<u64, Exhausted> {
        self.run(self.plan(Goal::Count, self.limit)?, Sinks::Count)
    }

    /// All pairs, in any order. O(|V|·|D|·|q|) at worst.
    pub fn evaluate(&self) -> Result<Vec<(NodeId, NodeId)>, Exhausted> {
        self.collect(self.limit)
    }

    /// Calls `sink` with each block, on this thread, until it breaks.
    pub fn for_each(
        &self,
        mut sink: impl FnMut(&[NodeId], &[NodeId]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.run(self.plan(Goal::List, self.limit)?, Sinks::One(&mut sink)).map(drop)
    }

    /// Like [`for_each`](Self::for_each), but reading each block source by source gives the pairs
    /// in ascending order of ids.
    pub fn for_each_sorted(
        &self,
        mut sink: impl FnMut(&[NodeId], &[NodeId]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.run(self.plan(Goal::ListSorted, self.limit)?, Sinks::One(&mut sink)).map(drop)
    }

    /// Like [`for_each`](Self::for_each), on several threads where that pays.
    ///
    /// Each thread makes its own sinks and drops them when it is done. When one breaks, all stop.
    pub fn par_for_each<S>(&self, make_sink: impl Fn() -> S + Sync) -> Result<(), Exhausted>
    where
        S: FnMut(&[NodeId], &[NodeId]) -> ControlFlow<()>,
    {
        let make = || Box::new(make_sink()) as Box<Sink<'_>>;
        self.run(self.plan(Goal::List, self.limit)?, Sinks::PerThread(&make)).map(drop)
    }

    /// The algorithm that the latest call ran, or finished with.
    pub fn last_algorithm(&self) -> PairAlgorithm {
        *self.last_algorithm.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn ran(&self, algorithm: PairAlgorithm) {
        *self.last_algorithm.lock().unwrap_or_else(PoisonError::into_inner) = algorithm;
    }

    fn set_of(&self, nodes: impl IntoIterator<Item = NodeId>) -> NodeSet {
        let graph = self.product.graph();
        NodeSet::from_nodes(graph.node_count(), nodes.into_iter().filter(|&n| graph.has_node(n)))
    }

    fn without_vacant(&self, mut nodes: Arc<NodeSet>) -> Arc<NodeSet> {
        for &id in self.product.graph().vacant_ids() {
            if nodes.contains(id) {
                Arc::make_mut(&mut nodes).remove(id);
            }
        }
        nodes
    }

    fn ends(&self) -> [End<'_, 'g, G>; 2] {
        [
            End { product: &self.product, nodes: self.sources.as_deref() },
            End { product: &self.reversed, nodes: self.targets.as_deref() },
        ]
    }

    fn collect(&self, limit: Option<u64>) -> Result<Vec<(NodeId, NodeId)>, Exhausted> {
        let (mut pairs, mut outcome) = (Vec::new(), Ok(()));
        let (mut meter, mut growth) = (self.budget.meter(), Growth::default());
        let mut sink = |sources: &[NodeId], targets: &[NodeId]| {
            outcome = sources.iter().try_for_each(|&source| {
                growth.reach(
                    (pairs.len() + targets.len()) * size_of::<(NodeId, NodeId)>(),
                    &self.budget,
                )?;
                pairs.extend(targets.iter().map(|&target| (source, target)));
                meter.tick(targets.len())
            });
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        self.run(self.plan(Goal::List, limit)?, Sinks::One(&mut sink))?;
        outcome.map(|()| pairs)
    }
}

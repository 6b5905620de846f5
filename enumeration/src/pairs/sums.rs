//! For each source, the sum of its targets' weights, without the pairs.
//!
//! The product is condensed from its cheaper end. Where paths converge, as in chains and trees, the
//! sums take O(|D|·|q|) additions; the rest is swept, at worst at the cost of counting the pairs.

use std::ops::ControlFlow;

use hashbrown::HashMap;
use rpq_graph::{Graph, NodeId};
use rpq_product::Exhausted;

use super::output::{Output, Sinks};
use super::{Job, PairAlgorithm, Pairs, bit_parallel, planner, search};
use crate::Count;

impl<G: Graph> Pairs<'_, G> {
    /// Each source that has a target, with the sum of its targets' weights, in any order and
    /// whatever the limit. `weight_of_target` may also be asked about nodes that are in no pair.
    #[doc(hidden)] // Only for rpq-crpq.
    pub fn sum_by_source(
        &self,
        weight_of_target: impl Fn(NodeId) -> Count,
    ) -> Result<Vec<(NodeId, Count)>, Exhausted> {
        self.budget.check()?;
        let ends = self.ends();
        let backward = planner::is_backward_cheaper(&ends, &self.budget)?;
        let (from, to) = (&ends[usize::from(backward)], &ends[usize::from(!backward)]);
        let (starts, level, budget) = (&from.starts(), self.level, &self.budget);
        let job =
            Job { product: from.product, starts, ends: to.nodes, sorted: false, level, budget };
        if self.algorithm != Some(PairAlgorithm::Search)
            && let Some(dag) = bit_parallel::condense_if_it_fits(&job)?
        {
            self.ran(PairAlgorithm::BitParallel);
            let sum = if backward { bit_parallel::sum_by_end } else { bit_parallel::sum_by_start };
            return sum(&dag, &weight_of_target, level, budget);
        }
        self.ran(PairAlgorithm::Search);
        let mut sums = HashMap::<NodeId, Count>::new();
        let mut sink = |sources: &[NodeId], targets: &[NodeId]| {
            let sum: Count = targets.iter().map(|&target| weight_of_target(target)).sum();
            sources.iter().for_each(|&source| *sums.entry(source).or_default() += &sum);
            ControlFlow::Continue(())
        };
        search::list(&job, &mut Output::new(Sinks::One(&mut sink), backward, None))?;
        Ok(sums.into_iter().collect())
    }
}

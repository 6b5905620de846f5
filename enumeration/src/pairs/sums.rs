//! For each source, the sum of its targets' weights, without the pairs.
//!
//! The product is condensed from its cheaper end. Where paths converge, as in chains and trees, the
//! sums take O(|D|·|q|) additions; the rest is swept, or listed by the output-sensitive method where
//! sweeps could pass its bound of O(|D|·|q|·√OUT + OUT).

use std::ops::ControlFlow;

use hashbrown::HashMap;
use rpq_graph::{Graph, NodeId};
use rpq_product::Exhausted;

use super::output::{Output, Sinks};
use super::project::CONDENSING_PRICE;
use super::sort::NodeSorter;
use super::{Job, PairAlgorithm, Pairs, bit_parallel, planner, rows, search};
use crate::Count;

impl<G: Graph> Pairs<'_, G> {
    /// Each source that has a target, with the sum of its targets' weights, in any order and
    /// whatever the limit. `weight_of_target` may also be asked about nodes that are in no pair.
    pub(crate) fn sum_by_source(
        &self,
        weight_of_target: impl Fn(NodeId) -> Count,
    ) -> Result<Vec<(NodeId, Count)>, Exhausted> {
        self.budget.check()?;
        if self.algorithm.is_none() && rows::is_one_step(&self.product) {
            // From sources with far more edges than the targets have, most would be read in vain.
            let [forward, backward] = self.estimated_start_costs();
            if forward / CONDENSING_PRICE <= backward {
                return self.sum_neighbours(weight_of_target);
            }
        }
        let ends = self.ends();
        let backward = planner::is_backward_cheaper(&ends, &self.budget)?;
        let (from, to) = (&ends[usize::from(backward)], &ends[usize::from(!backward)]);
        let (starts, level, budget) = (&from.starts(), self.level, &self.budget);
        let job =
            Job { product: from.product, starts, ends: to.nodes, sorted: false, level, budget };
        let dag = match self.algorithm {
            Some(PairAlgorithm::Search) => None,
            _ => bit_parallel::condense_if_it_fits(&job)?,
        };
        let mut sums = HashMap::<NodeId, Count>::new();
        let mut add = |sources: &[NodeId], targets: &[NodeId]| {
            let sum: Count = targets.iter().map(|&target| weight_of_target(target)).sum();
            sources.iter().for_each(|&source| *sums.entry(source).or_default() += &sum);
            ControlFlow::Continue(())
        };
        if let Some(dag) = dag {
            let Some(cap) = planner::cap_that_beats_sweeps(&dag, true, 1, &mut budget.meter())?
            else {
                self.ran(PairAlgorithm::BitParallel);
                let sum =
                    if backward { bit_parallel::sum_by_end } else { bit_parallel::sum_by_start };
                return sum(&dag, &weight_of_target, level, budget);
            };
            self.output_sensitive_blocks(&dag, cap, &mut |starts, ends| match backward {
                true => add(ends, starts),
                false => add(starts, ends),
            })?;
        } else {
            self.ran(PairAlgorithm::Search);
            search::list(&job, &mut Output::new(Sinks::One(&mut add), backward, None))?;
        }
        Ok(sums.into_iter().collect())
    }

    /// The sums, straight from each source's edges.
    fn sum_neighbours(
        &self,
        weight_of_target: impl Fn(NodeId) -> Count,
    ) -> Result<Vec<(NodeId, Count)>, Exhausted> {
        self.ran(PairAlgorithm::Search);
        let ([from, to], mut meter) = (self.ends(), self.budget.meter());
        let (mut sums, mut row, mut sorter) = (Vec::new(), Vec::new(), NodeSorter::default());
        for source in from.starts() {
            row.clear();
            rows::push_neighbours(&self.product, source, &mut row);
            meter.tick(1 + row.len())?;
            row.retain(|&target| to.allows(target));
            if let len @ 1.. = sorter.sort(&mut row) {
                sums.push((source, row[..len].iter().map(|&t| weight_of_target(t)).sum()));
            }
        }
        Ok(sums)
    }
}

//! For each source, the sum of its targets' weights, without the pairs.
//!
//! The product is condensed from its cheaper end. Where paths converge, as in chains and trees, the
//! sums take O(|D|·|q|) additions; the rest is swept, or listed by the output-sensitive method where
//! sweeps could pass its bound of O(|D|·|q|·√OUT + OUT).

use std::ops::ControlFlow;

use hashbrown::HashMap;
use rpq_graph::{Graph, NodeId};
use rpq_product::Exhausted;
use rpq_product::internal::ProductParts;

use super::output::{Output, Sinks};
use super::project::CONDENSING_PRICE;
use super::sort::NodeSorter;
use super::{Job, PairAlgorithm, Pairs, bit_parallel, planner, rows, search};
use crate::{Bound, Count, Explanation};

impl<G: Graph> Pairs<'_, G> {
    /// Each source that has a pair, with the number of its pairs, by ascending id and whatever the limit.
    ///
    /// The pairs are not listed. The bound is that of [`count`](Self::count).
    pub fn count_by_source(&self) -> Result<Vec<(NodeId, u64)>, Exhausted> {
        let sums = self.sum_by_source(|_| Count::ONE)?.into_iter();
        let mut counts: Vec<_> =
            sums.filter_map(|(node, sum)| Some((node, sum.to_u64().filter(|&n| n > 0)?))).collect();
        counts.sort_unstable_by_key(|entry| entry.0);
        Ok(counts)
    }

    /// As [`count_by_source`](Self::count_by_source), for each target.
    pub fn count_by_target(&self) -> Result<Vec<(NodeId, u64)>, Exhausted> {
        let turned = self.turned();
        let counts = turned.count_by_source();
        self.ran(turned.last_algorithm());
        counts
    }

    /// What [`count_by_source`](Self::count_by_source) would run, or with `by_target`
    /// [`count_by_target`](Self::count_by_target).
    pub fn explain_count_by(&self, by_target: bool) -> Result<Explanation, Exhausted> {
        if by_target {
            return self.turned().explain_sums(["target", "source"]);
        }
        self.explain_sums(["source", "target"])
    }

    fn explain_sums(&self, [key, other]: [&str; 2]) -> Result<Explanation, Exhausted> {
        let (algorithm, reason, steps, bound) = if self.sums_neighbours() {
            let step = format!("Count the distinct neighbours of each {key}.");
            (PairAlgorithm::Search, "Every matching path has one edge.", vec![step], "O(|D|·|q|)")
        } else if self.algorithm == Some(PairAlgorithm::Search) {
            let step =
                format!("Search once from each start node, and count the pairs of each {key}.");
            (PairAlgorithm::Search, planner::CHOSEN, vec![step], "O(|V|·|D|·|q|)")
        } else {
            let backward = planner::is_backward_cheaper(&self.ends(), &self.budget)?;
            let steps = vec![
                format!("Start from the {}s, which look like the cheaper end.", if backward { other } else { key }),
                planner::CONDENSE.into(),
                format!("Add up the {other}s of each {key} along the chains of the result, and sweep the rest for up to 512 branching points at a time."),
                "In place of the sweeps, run `output-sensitive` if the shrunk graph shows long ways to few pairs.".into(),
            ];
            let reason = "The nodes of a cycle, and those of a chain, share one sum.";
            (PairAlgorithm::BitParallel, reason, steps, "O(|D|·|q|·√OUT + OUT)")
        };
        Ok(Explanation::new(algorithm.name(), reason, steps, Bound::new(bound))
            .with_fact("automaton_states", self.product.nfa().state_count()))
    }

    /// The same question with its ends exchanged.
    fn turned(&self) -> Self {
        Self {
            product: self.reversed.clone(),
            reversed: self.product.clone(),
            sources: self.targets.clone(),
            targets: self.sources.clone(),
            budget: self.budget.clone(),
            last_algorithm: self.last_algorithm().into(),
            ..*self
        }
    }

    /// Whether the sums come straight from each source's edges.
    fn sums_neighbours(&self) -> bool {
        self.algorithm.is_none() && rows::is_one_step(&self.product) && {
            // From sources with far more edges than the targets have, most would be read in vain.
            let [forward, backward] = self.estimated_start_costs();
            forward / CONDENSING_PRICE <= backward
        }
    }

    /// Each source that has a target, with the sum of its targets' weights, in any order and
    /// whatever the limit. `weight_of_target` may also be asked about nodes that are in no pair.
    pub(crate) fn sum_by_source(
        &self,
        weight_of_target: impl Fn(NodeId) -> Count,
    ) -> Result<Vec<(NodeId, Count)>, Exhausted> {
        self.budget.check()?;
        if self.sums_neighbours() {
            return self.sum_neighbours(weight_of_target);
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

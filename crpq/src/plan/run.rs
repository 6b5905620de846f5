//! Carrying out a plan.

use std::ops::ControlFlow;

use rpq_enumeration::internal::PairsParts;
use rpq_enumeration::{Count, Goal, Pairs};
use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, NodeSet};

use super::{End, Finish, Plan, Step, factors};
use crate::cyclic::{self, Core, Demand};
use crate::first_rows::{self, Allowance, Outcome};
use crate::forest::Var;
use crate::join::{GroupSink, Join, NodeWeights, Weights};
use crate::network::Network;
use crate::{Method, PatternAlgorithm, Query, materialize, output_sensitive};

type Sink<'s> = &'s mut dyn FnMut(&[NodeId]) -> ControlFlow<()>;

/// What the [`Step::Sum`]s so far have left of a count.
struct Sums {
    /// The columns that are not summed up yet.
    columns: Vec<Var>,
    weights: Weights,
    /// The rows of the parts of the pattern that are summed up in full.
    apart: Count,
}

impl Plan {
    /// Runs the plan. A list goes to `sink`. Any other goal returns the number of rows, or some
    /// number from the limit up to that.
    pub(crate) fn run<G: Graph>(
        &self,
        query: &Query<'_, G>,
        sink: Sink<'_>,
    ) -> Result<Count, Exhausted> {
        self.run_to(query, sink, &mut |_, _| ControlFlow::Break(()))
    }

    /// Runs a plan that has keys.
    pub(crate) fn run_groups<G: Graph>(
        &self,
        query: &Query<'_, G>,
        groups: GroupSink<'_>,
    ) -> Result<(), Exhausted> {
        self.run_to(query, &mut |_| ControlFlow::Break(()), groups).map(drop)
    }

    fn run_to<G: Graph>(
        &self,
        query: &Query<'_, G>,
        sink: Sink<'_>,
        groups: GroupSink<'_>,
    ) -> Result<Count, Exhausted> {
        let mut network = query.network.clone();
        network.budget.check()?;
        network.ran.clear();
        let (sorted, steps_before) = (self.goal == Goal::ListSorted, network.budget.steps());
        let lists = sorted || self.goal == Goal::List;
        let mut sums =
            Sums { columns: self.columns.clone(), weights: Weights::new(), apart: Count::ONE };
        let mut confinements = Vec::new();
        let mut demand = if self.limit.is_none() { Demand::AllRows } else { Demand::Unknown };
        for step in &self.steps {
            match *step {
                Step::FirstRows { rows, filtered } => {
                    let allowance = match filtered {
                        false => Allowance::before_filters(&network),
                        true => Allowance::after(network.budget.steps() - steps_before, rows),
                    };
                    match first_rows::find(&network, &self.columns, sorted, rows, allowance)? {
                        Outcome::Found(found) => {
                            _ = found.iter().filter(|_| lists).try_for_each(sink);
                            return Ok(found.len().into());
                        }
                        Outcome::Stalled { projected_steps } => {
                            demand = Demand::Steps(projected_steps)
                        }
                    }
                }
                Step::Confine(ref cycle) => {
                    confinements.extend(cyclic::confine(&mut network, cycle)?)
                }
                Step::Sum(stem) => sums.add(&mut network, stem, &self.columns[..self.keys])?,
                Step::Narrow { .. } => filter_cheapest_first(&mut network, &self.columns)?,
                _ => step.shrink(&mut network)?,
            }
        }
        let join = match &self.finish {
            &Finish::Pairs { from, output_sensitive } => {
                let pairs = self.pairs(&network, from, output_sensitive);
                if output_sensitive {
                    network.ran.set(Method::OutputSensitive);
                } else {
                    network.ran.set_if_first(Method::Direct);
                }
                if self.keys > 0 && !network.is_empty() {
                    let mut counts = pairs.sum_by_source(|_| Count::ONE)?;
                    counts.sort_unstable_by_key(|count| count.0);
                    _ = counts.iter().try_for_each(|(source, count)| groups(&[*source], count));
                    return Ok(Count::ZERO);
                }
                return if network.is_empty() { Ok(Count::ZERO) } else { self.read(&pairs, sink) };
            }
            Finish::Join(plan) if plan.cyclic => {
                network.ran.set(Method::FilterAndJoin);
                cyclic::narrow_by_first_labels(&mut network);
                if network.is_empty() {
                    return Ok(Count::ZERO);
                }
                let core = Core::new(&network, &confinements, demand)?;
                // Whether there is a match can be told from the number of all.
                let counted = if self.goal == Goal::Exists { &plan.hidden } else { &sums.columns };
                if plan.counts_cycle
                    && let Some(count) = core.count(counted, &sums.weights)?
                {
                    return Ok(&sums.apart * &count);
                }
                factors::join(&network, plan, &sums.columns, Some(&core))?
            }
            Finish::Join(plan) => factors::join(&network, plan, &sums.columns, None)?,
            Finish::Named(PatternAlgorithm::OutputSensitive) => {
                output_sensitive::evaluate(network, &query.structure, &self.columns)?
            }
            Finish::Named(PatternAlgorithm::Materialize) => {
                materialize::evaluate(network, &self.columns)?
            }
        };
        let answer = |join: Join<'_>| match lists {
            true => {
                join.for_each(sorted, self.limit.unwrap_or(u64::MAX), sink).map(|()| Count::ZERO)
            }
            false if self.keys > 0 => {
                join.count_by(self.keys, &sums.weights, sums.apart, groups).map(|()| Count::ZERO)
            }
            false => Ok(&sums.apart * &join.count(&sums.weights, self.limit)?),
        };
        join.map_or(Ok(Count::ZERO), answer)
    }

    /// The pairs that are the rows, for the caller to read, if no search is needed to set them up.
    pub(crate) fn as_pairs<'g, G: Graph>(&self, query: &Query<'g, G>) -> Option<Pairs<'g, G>> {
        let Finish::Pairs { from, output_sensitive: false } = self.finish else { return None };
        let network = self.merged(&query.network)?;
        network.ran.set(Method::Direct);
        Some(self.pairs(&network, from, false))
    }

    /// The network after the steps, if none of them searches the graph.
    pub(super) fn merged<'g, G: Graph>(&self, network: &Network<'g, G>) -> Option<Network<'g, G>> {
        let mut network = network.clone();
        for step in &self.steps {
            match *step {
                Step::Implied(link) => network.links.retain(|other| other.id != link),
                Step::Merge { middle, links, .. } => network.concatenate(middle, links),
                _ => return None,
            }
        }
        Some(network)
    }

    pub(super) fn pairs<'g, G: Graph>(
        &self,
        network: &Network<'g, G>,
        (link, side): End,
        output_sensitive: bool,
    ) -> Pairs<'g, G> {
        let pairs = network.pairs(&network.links[network.place(link)], side);
        let pairs = if output_sensitive { pairs.output_sensitive() } else { pairs };
        match self.limit {
            Some(limit) => pairs.limit(limit),
            None => pairs,
        }
    }

    fn read<G: Graph>(&self, pairs: &Pairs<'_, G>, sink: Sink<'_>) -> Result<Count, Exhausted> {
        // Pairs without a column all stand for the one empty row.
        if self.columns.is_empty() {
            let found = self.limit != Some(0) && pairs.exists()?;
            if found && matches!(self.goal, Goal::List | Goal::ListSorted) {
                _ = sink(&[]);
            }
            return Ok(u64::from(found).into());
        }
        let width = self.columns.len();
        let block = |sources: &[NodeId], targets: &[NodeId]| {
            let mut row = |source, target| sink(&[source, target][..width]);
            sources.iter().try_for_each(|&s| targets.iter().try_for_each(|&t| row(s, t)))
        };
        match self.goal {
            Goal::Count => return Ok(pairs.count()?.into()),
            Goal::ListSorted => pairs.for_each_sorted(block)?,
            _ => pairs.for_each(block)?,
        }
        Ok(Count::ZERO)
    }
}

impl Step {
    /// Takes a step that needs nothing but the network. The others are left to [`Plan::run`].
    pub(crate) fn shrink<G: Graph>(&self, network: &mut Network<'_, G>) -> Result<(), Exhausted> {
        network.budget.check()?;
        match *self {
            Self::Implied(link) => network.links.retain(|other| other.id != link),
            Self::Guard(link) => {
                let link = network.links.remove(network.place(link));
                if !network.is_empty() && !network.pairs(&link, 0).exists()? {
                    network.narrow(link.ends[0], NodeSet::new(network.graph.node_count()));
                }
            }
            Self::Merge { middle, links, .. } => network.concatenate(middle, links),
            Self::Loop { link, .. } => {
                network.ran.set(Method::FilterAndJoin);
                network.remove_loop(network.place(link))?;
            }
            Self::Absorb((link, side)) => {
                let at = network.place(link);
                network.semijoin(at, side)?;
                network.links.remove(at);
            }
            Self::Calibrate => network.calibrate()?,
            Self::FirstRows { .. } | Self::Narrow { .. } | Self::Confine(_) | Self::Sum(_) => {}
        }
        Ok(())
    }
}

fn filter_cheapest_first<G: Graph>(
    network: &mut Network<'_, G>,
    columns: &[Var],
) -> Result<(), Exhausted> {
    network.ran.set(Method::FilterFirst);
    let (degrees, free) = (network.degrees(), network.flags(columns));
    // The cost, and the side to filter. A hidden leaf needs no filter: it is one.
    let price = |network: &Network<'_, G>, at: usize| {
        let link = &network.links[at];
        let costs = network.pairs(link, 0).estimated_start_costs();
        let leaf = link.ends.map(|end| !free[end] && degrees[end] == 1);
        let side = if leaf[0] == leaf[1] { costs[0] <= costs[1] } else { leaf[0] };
        (costs[0].min(costs[1]), usize::from(side), at)
    };
    let is_loop = |at: &usize| network.links[*at].ends[0] == network.links[*at].ends[1];
    let mut waiting: Vec<_> =
        (0..network.links.len()).filter(|at| !is_loop(at)).map(|at| price(network, at)).collect();
    while let Some(cheapest) = (0..waiting.len()).min_by_key(|&place| waiting[place]) {
        let (_, side, at) = waiting.swap_remove(cheapest);
        network.semijoin(at, side)?;
        let narrowed = network.links[at].ends[side];
        for entry in waiting.iter_mut().filter(|e| network.links[e.2].ends.contains(&narrowed)) {
            *entry = price(network, entry.2);
        }
    }
    Ok(())
}

impl Sums {
    /// Turns a leaf into a weight on its neighbour, without its link's pairs being listed.
    fn add<G: Graph>(
        &mut self,
        network: &mut Network<'_, G>,
        (link, side): End,
        keys: &[Var],
    ) -> Result<(), Exhausted> {
        let (degrees, link) = (network.degrees(), network.links.remove(network.place(link)));
        if network.is_empty() {
            return Ok(());
        }
        let (stem, leaf, pairs) =
            (link.ends[side], link.ends[1 - side], network.pairs(&link, side));
        self.columns.retain(|&column| column != leaf);
        let (below, beside) = (self.weights.remove(&leaf), self.weights.remove(&stem));
        if degrees[stem] == 1 && !keys.contains(&stem) && below.is_none() && beside.is_none() {
            self.columns.retain(|&column| column != stem);
            self.apart *= &Count::from(pairs.count()?);
            return Ok(());
        }
        let mut sums = pairs
            .sum_by_source(|node| below.as_ref().map_or(Count::ONE, |all| all.get(node).clone()))?;
        if let Some(beside) = beside {
            sums.iter_mut().for_each(|(node, sum)| *sum *= beside.get(*node));
        }
        let weights = NodeWeights::new(sums, network.graph.node_count(), &network.budget)?;
        self.weights.insert(stem, weights);
        Ok(())
    }
}

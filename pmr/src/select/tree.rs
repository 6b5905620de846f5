//! The first k paths in radix order to each end, as a tree.
//!
//! Every prefix of such a path is among the first k to its vertex, so a breadth-first search that
//! enters each vertex k times finds them all. It takes O(k·m) steps for m arcs, and sorts the arcs
//! that it follows. For a large k, `cut` wins.

use rpq_product::internal::VertexIndex;
use rpq_product::{Exhausted, Hop, Meter, PathGraph, PathGraphBuilder, PathSpace};

use super::ends::Ends;
use super::{Goal, next_number};

/// One path to a vertex.
struct Branch {
    vertex: u32,
    /// The branch that it extends, and how.
    from: Option<(u32, Hop)>,
    /// Whether the branch before it spells the same path.
    is_repeat: bool,
    is_chosen: bool,
}

#[derive(Default)]
pub(super) struct Tree {
    index: VertexIndex,
    /// How many branches each vertex has.
    entered: Vec<u64>,
    ends: Ends,
    /// In radix order.
    branches: Vec<Branch>,
    /// The hops that extend one path, each with the vertex entered and the branch left.
    offers: Vec<(Hop, u32, u32)>,
    /// Whether a branch that spells the latest path is chosen.
    is_latest_chosen: bool,
    pub(super) reached_max_length: bool,
}

impl Tree {
    pub(super) fn first_paths(
        &mut self,
        space: &mut impl PathSpace,
        goal: Goal<'_>,
        meter: &mut Meter,
    ) -> Result<PathGraph, Exhausted> {
        self.grow(space, goal, meter)?;
        let mut is_needed: Vec<_> = self.branches.iter().map(|branch| branch.is_chosen).collect();
        for (at, branch) in self.branches.iter().enumerate().rev() {
            if let Some((parent, _)) = branch.from {
                is_needed[parent as usize] |= is_needed[at];
            }
        }
        let mut builder = PathGraphBuilder::new(space.node_count());
        let mut numbers = vec![0; is_needed.len()];
        for (at, branch) in self.branches.iter().enumerate().filter(|&(at, _)| is_needed[at]) {
            let node = branch.from.map_or(goal.source, |(_, hop)| hop.node);
            numbers[at] = builder.add_vertex(node, branch.is_chosen)?;
            match branch.from {
                Some((parent, hop)) => builder.add_arc(numbers[parent as usize], hop, numbers[at]),
                None => builder.add_source(numbers[at]),
            }
        }
        builder.finish(meter)
    }

    fn grow(
        &mut self,
        space: &mut impl PathSpace,
        goal: Goal<'_>,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        self.index.clear();
        self.entered.clear();
        self.ends.clear();
        self.branches.clear();
        self.is_latest_chosen = false;
        let mut starts = Vec::new();
        space.starts(goal.source, &mut starts);
        for start in starts {
            let vertex = self.index.insert(start).0;
            self.entered.resize(self.index.vertices().len(), 0);
            self.offer(space, goal, vertex, None)?;
        }
        let (mut at, mut depth, mut depth_ends) = (0, 0, self.branches.len());
        while at < self.branches.len() {
            let may_stop = at == depth_ends || !goal.options.whole_lengths;
            if at == depth_ends {
                (depth, depth_ends) = (depth + 1, self.branches.len());
            }
            self.reached_max_length |= depth == goal.max_length;
            if depth == goal.max_length
                || may_stop && self.ends.are_enough(goal)
                || self.ends.are_settled(goal, space.node_count(), self.branches.len())
            {
                break;
            }
            // Branches that spell the same path tie, so their hops are sorted together.
            let repeats = self.branches[at + 1..].iter().take_while(|next| next.is_repeat).count();
            self.offers.clear();
            for parent in at..=at + repeats {
                let vertex = self.index.vertices()[self.branches[parent].vertex as usize];
                let mut steps = 1;
                space.arcs(vertex, |hop, next| {
                    steps += 1;
                    let (next, is_new) = self.index.insert(next);
                    if is_new {
                        self.entered.push(0);
                    }
                    if self.entered[next as usize] < goal.quota {
                        self.offers.push((hop, next, parent as u32));
                    }
                })?;
                meter.tick(steps)?;
            }
            at += 1 + repeats;
            self.offers.sort_unstable();
            if goal.options.distinct {
                self.offers.dedup_by_key(|offer| (offer.0, offer.1));
            }
            let mut last_hop = None;
            for offer in 0..self.offers.len() {
                let (hop, vertex, parent) = self.offers[offer];
                self.is_latest_chosen &= last_hop == Some(hop);
                if let Some(branch) = self.offer(space, goal, vertex, Some((parent, hop)))? {
                    branch.is_repeat = last_hop.replace(hop) == Some(hop);
                }
            }
        }
        Ok(())
    }

    /// Adds a branch to `vertex` if it has room for one.
    #[inline]
    fn offer(
        &mut self,
        space: &impl PathSpace,
        goal: Goal<'_>,
        vertex: u32,
        from: Option<(u32, Hop)>,
    ) -> Result<Option<&mut Branch>, Exhausted> {
        if self.entered[vertex as usize] == goal.quota {
            return Ok(None);
        }
        self.entered[vertex as usize] += 1;
        next_number(self.branches.len())?;
        let end = self.ends.open(space, self.index.vertices()[vertex as usize], goal);
        let end = end.filter(|_| !(goal.options.distinct && self.is_latest_chosen));
        self.is_latest_chosen |= end.is_some();
        if let Some(end) = end {
            self.ends.fill(end, 1);
        }
        let is_repeat = from.is_none();
        self.branches.push(Branch { vertex, from, is_repeat, is_chosen: end.is_some() });
        Ok(self.branches.last_mut())
    }
}

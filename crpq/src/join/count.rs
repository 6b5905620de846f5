//! Counting a connected join's rows without listing them.
//!
//! Once some levels are bound, the rest may fall into independent branches, whose counts multiply. A
//! branch that hangs on one node is counted once for that node, so a tree costs its relations' size.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use hashbrown::HashMap;
use rpq_enumeration::Count;
use rpq_enumeration::internal::share_tasks;
use rpq_graph::NodeId;
use rpq_product::Exhausted;

use super::Weights;
use super::cursor::Cursor;
use super::list::list;
use super::plan::{Access, Level, Plan};

/// The first level's nodes are shared among threads in this many parts.
const PARTS: usize = 256;

pub(super) fn count(
    plan: &Plan,
    weights: &Weights,
    enough: Option<u64>,
) -> Result<Count, Exhausted> {
    if plan.void || plan.levels.is_empty() {
        return Ok(Count::from(u64::from(!plan.void)));
    }
    if plan.repeats_rows() {
        // A row may weigh nothing, so `enough` is no limit on the rows.
        let (mut total, enough) = (Count::ZERO, enough.map(Count::from));
        list(plan, u64::MAX, &mut |row| {
            total += &weight(plan, weights, row);
            let full = enough.as_ref().is_some_and(|enough| total >= *enough);
            if full { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        return Ok(total);
    }
    let branches = branches(plan);
    let counter = || Counter::new(plan, &branches, weights, enough);
    // Threads would each repeat what a tree's branches remember, while a cycle's work is new for each node.
    if enough.is_some() || plan.on_demand.is_empty() || !plan.levels[0].selected {
        return counter().count(0);
    }
    let nodes = counter().cursor.candidates(0)?.to_vec();
    let parts: Vec<_> = nodes.chunks(nodes.len().div_ceil(PARTS).max(1)).collect();
    let sums = share_tasks(parts.len(), |tasks| {
        let (mut counter, mut total) = (counter(), Count::ZERO);
        // A group's arm is opened by reading it.
        if !plan.groups.is_empty() {
            counter.cursor.candidates(0)?;
        }
        while let Some(part) = tasks.next(counter.cursor.meter.steps()) {
            total += &counter.sum(0, parts[part])?;
        }
        Ok(total)
    })?;
    Ok(sums.into_iter().sum())
}

/// How many rows `row` stands for.
pub(super) fn weight(plan: &Plan, weights: &Weights, row: &[NodeId]) -> Count {
    let mut weight = Count::ONE;
    for (&level, &node) in plan.columns.iter().zip(row) {
        if let Some(weights) = weights.get(&plan.levels[level].variable) {
            weight *= weights.get(node);
        }
    }
    weight
}

/// A level with all the later ones that depend on it.
#[derive(Clone, Default)]
pub(super) struct Branch {
    pub(super) children: Vec<usize>,
    /// The one level on which the count depends, if the same node can come there again.
    remembered_by: Option<usize>,
    /// The group and the depth of its next arm, if later levels see this one only through those.
    only_group: Option<(usize, usize)>,
}

pub(super) fn branches(plan: &Plan) -> Vec<Branch> {
    let mut branches = vec![Branch::default(); plan.levels.len()];
    let mut keys: Vec<BTreeSet<usize>> =
        plan.levels.iter().map(|level| level.keys.iter().copied().collect()).collect();
    for level in (0..branches.len()).rev() {
        let mut above = std::mem::take(&mut keys[level]);
        let Some(parent) = above.pop_last() else { continue };
        branches[parent].children.push(level);
        branches[level].remembered_by = (above.is_empty() && parent > 0).then_some(parent);
        keys[parent].append(&mut above);

        let readers =
            plan.levels.iter().flat_map(|later| &later.keys).filter(|&&key| key == parent);
        if let [Access::Arm { group, depth }] = plan.levels[parent].accesses[..] {
            let later_arms = plan.groups[group].1.len() - depth - 1;
            let alone = later_arms > 0 && readers.count() == later_arms;
            branches[parent].only_group = alone.then_some((group, depth + 1));
        }
    }
    branches
}

pub(super) struct Counter<'p> {
    pub(super) cursor: Cursor<'p>,
    pub(super) branches: &'p [Branch],
    pub(super) weights: &'p Weights,
    known: Vec<HashMap<NodeId, Count>>,
    /// Any sum may stop here: a product of such sums is then zero, exact, or at least this.
    enough: Option<Count>,
}

impl<'p> Counter<'p> {
    pub(super) fn new(
        plan: &'p Plan<'p>,
        branches: &'p [Branch],
        weights: &'p Weights,
        enough: Option<u64>,
    ) -> Self {
        let (known, enough) = (vec![HashMap::new(); branches.len()], enough.map(Count::from));
        Self { cursor: Cursor::new(plan), branches, weights, known, enough }
    }

    fn count(&mut self, level: usize) -> Result<Count, Exhausted> {
        let branch = &self.branches[level];
        let Level { selected, variable, .. } = self.cursor.plan.levels[level];
        if branch.children.is_empty() && !self.weights.contains_key(&variable) {
            let count = self.cursor.candidates(level)?.len();
            return Ok(Count::from(if selected { count } else { count.min(1) }));
        }
        let key = branch.remembered_by.map(|above| self.cursor.nodes[above]);
        if let Some(count) = key.and_then(|key| self.known[level].get(&key)) {
            return Ok(count.clone());
        }
        let nodes = self.cursor.candidates(level)?;
        let total = self.sum(level, &nodes)?;
        self.known[level].extend(key.map(|key| (key, total.clone())));
        Ok(total)
    }

    /// The count of the branch at `level`, for these of its candidates.
    fn sum(&mut self, level: usize, nodes: &[NodeId]) -> Result<Count, Exhausted> {
        let Level { selected, variable, .. } = self.cursor.plan.levels[level];
        let (branch, weights) = (&self.branches[level], self.weights.get(&variable));
        let (mut total, mut below, mut previous) = (Count::ZERO, Count::ZERO, None);
        for &node in nodes {
            self.cursor.meter.tick(1)?;
            self.cursor.nodes[level] = node;
            // Nodes that leave the same tuples of a group have the same rows below them.
            let chosen =
                branch.only_group.and_then(|(group, depth)| self.cursor.chosen(group, depth));
            let same = chosen.as_ref().zip(previous).is_some_and(|((split, at), before)| {
                split.tuples.get(*at) == split.tuples.get(before)
            });
            previous = chosen.map(|(_, at)| at);
            if !same {
                below = self.product(&branch.children)?;
            }
            match weights {
                Some(weights) => total += &(&below * weights.get(node)),
                None => total += &below,
            }
            let full = self.enough.as_ref().is_some_and(|enough| total >= *enough);
            if !total.is_zero() && (!selected || full) {
                break;
            }
        }
        Ok(total)
    }

    pub(super) fn product(&mut self, levels: &[usize]) -> Result<Count, Exhausted> {
        let mut product = Count::ONE;
        for &level in levels {
            product *= &self.count(level)?;
            if product.is_zero() {
                break;
            }
        }
        Ok(product)
    }
}

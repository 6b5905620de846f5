//! Counting a connected join's rows without listing them.
//!
//! Once some levels are bound, the rest may fall into independent branches, whose counts multiply. A
//! branch that hangs on one node is counted once for that node, so a tree costs its relations' size.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use hashbrown::HashMap;
use rpq_enumeration::Count;
use rpq_graph::NodeId;
use rpq_product::Exhausted;

use super::Weights;
use super::cursor::Cursor;
use super::list::list;
use super::plan::{Access, Plan};

pub(super) fn count(
    plan: &Plan,
    weights: &Weights,
    enough: Option<u64>,
) -> Result<Count, Exhausted> {
    if plan.void || plan.levels.is_empty() {
        return Ok(Count::from(u64::from(!plan.void)));
    }
    if plan.repeats_rows() {
        let mut total = Count::ZERO;
        list(plan, enough.unwrap_or(u64::MAX), &mut |row| {
            let mut weight = Count::ONE;
            for (&level, node) in plan.columns.iter().zip(row) {
                if let Some(weights) = weights.get(&plan.levels[level].variable) {
                    weight *= weights.get(node).unwrap_or(&Count::ZERO);
                }
            }
            total += &weight;
            ControlFlow::Continue(())
        })?;
        return Ok(total);
    }
    let branches = branches(plan);
    let known = vec![HashMap::new(); branches.len()];
    let enough = enough.map(Count::from);
    Counter { cursor: Cursor::new(plan), branches: &branches, weights, known, enough }.count(0)
}

/// A level with all the later ones that depend on it.
#[derive(Clone, Default)]
struct Branch {
    children: Vec<usize>,
    /// The one level on which the count depends, if the same node can come there again.
    remembered_by: Option<usize>,
    /// The group and the depth of its next arm, if later levels see this one only through those.
    only_group: Option<(usize, usize)>,
}

fn branches(plan: &Plan) -> Vec<Branch> {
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

struct Counter<'p> {
    cursor: Cursor<'p>,
    branches: &'p [Branch],
    weights: &'p Weights,
    known: Vec<HashMap<NodeId, Count>>,
    /// Any sum may stop here: a product of such sums is then zero, exact, or at least this.
    enough: Option<Count>,
}

impl Counter<'_> {
    fn count(&mut self, level: usize) -> Result<Count, Exhausted> {
        let (branch, plan) = (&self.branches[level], self.cursor.plan);
        let (selected, weights) = (plan.levels[level].selected, self.weights);
        let weights = weights.get(&plan.levels[level].variable);
        if branch.children.is_empty() && weights.is_none() {
            let count = self.cursor.candidates(level)?.len();
            return Ok(Count::from(if selected { count } else { count.min(1) }));
        }
        let key = branch.remembered_by.map(|above| self.cursor.nodes[above]);
        if let Some(count) = key.and_then(|key| self.known[level].get(&key)) {
            return Ok(count.clone());
        }
        let (mut total, mut below, mut previous) = (Count::ZERO, Count::ZERO, None);
        for &node in self.cursor.candidates(level)?.iter() {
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
                Some(weights) => total += &(&below * weights.get(&node).unwrap_or(&Count::ZERO)),
                None => total += &below,
            }
            let full = self.enough.as_ref().is_some_and(|enough| total >= *enough);
            if !total.is_zero() && (!selected || full) {
                break;
            }
        }
        self.known[level].extend(key.map(|key| (key, total.clone())));
        Ok(total)
    }

    fn product(&mut self, levels: &[usize]) -> Result<Count, Exhausted> {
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

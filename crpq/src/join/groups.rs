//! Counting a join's rows for each value of its first columns, the *keys*.
//!
//! Only the levels up to the last key are listed. Whatever hangs on them is counted, as in [`count`](super::count).

use std::ops::ControlFlow::{self, Continue};

use hashbrown::HashMap;
use rpq_enumeration::Count;
use rpq_graph::NodeId;
use rpq_product::internal::Growth;
use rpq_product::{Budget, Exhausted};

use super::count::{self, Counter, branches};
use super::list::list;
use super::plan::Plan;
use super::{Join, Weights};

/// Takes a key and its count.
pub(crate) type GroupSink<'s> = &'s mut dyn FnMut(&[NodeId], &Count) -> ControlFlow<()>;

impl Join<'_> {
    /// Gives `sink` each value of the first `keys` columns that has a row, in ascending order, with its number of
    /// rows times `factor`. A row counts as the product of its nodes' `weights`.
    pub(crate) fn count_by(
        self,
        keys: usize,
        weights: &Weights,
        mut factor: Count,
        sink: GroupSink<'_>,
    ) -> Result<(), Exhausted> {
        let (columns, mut keyed) = (self.columns.clone(), self.part(Vec::new()));
        for part in self.into_parts() {
            if part.columns.iter().any(|column| columns[..keys].contains(column)) {
                keyed.columns.extend(part.columns);
                keyed.factors.extend(part.factors);
            } else if !factor.is_zero() {
                factor *= &count::count(&Plan::new(part, false)?, weights, None)?;
            }
        }
        keyed.columns.sort_by_key(|column| columns.iter().position(|other| other == column));
        let plan = &Plan::new(keyed, true)?;
        if factor.is_zero() || plan.void {
            return Ok(());
        }
        let mut groups =
            Groups { held: HashMap::new(), growth: Growth::default(), budget: &plan.budget, sink };
        let flow = if plan.repeats_rows() {
            // Only a listing can tell a row from one that came before.
            let mut flow = Ok(Continue(()));
            list(plan, u64::MAX, &mut |row| {
                flow = groups.add(&row[..keys], &(&count::weight(plan, weights, row) * &factor));
                flow.clone().unwrap_or(ControlFlow::Break(()))
            })?;
            flow?
        } else {
            let branches = branches(plan);
            let last = plan.columns[..keys].iter().copied().max().unwrap_or(0);
            let streams = plan.columns[..keys].iter().copied().eq(0..keys);
            let counter = Counter::new(plan, &branches, weights, None);
            let mut walk = Walk {
                counter,
                last,
                key: vec![NodeId::default(); keys],
                streams,
                groups: &mut groups,
            };
            walk.level(0, &factor)?
        };
        if flow.is_continue() {
            _ = groups.flush();
        }
        Ok(())
    }
}

/// Adds up the counts of equal keys. Keys come in the order of their first nodes, so only those of one are held.
struct Groups<'a, 's> {
    held: HashMap<Vec<NodeId>, Count>,
    growth: Growth,
    budget: &'a Budget,
    sink: GroupSink<'s>,
}

impl Groups<'_, '_> {
    fn add(&mut self, key: &[NodeId], count: &Count) -> Result<ControlFlow<()>, Exhausted> {
        if self.held.keys().next().is_some_and(|held| held[0] != key[0]) && self.flush().is_break()
        {
            return Ok(ControlFlow::Break(()));
        }
        if !count.is_zero() {
            *self.held.entry_ref(key).or_default() += count;
            self.growth.reach(self.held.len() * (64 + size_of_val(key)), self.budget)?;
        }
        Ok(Continue(()))
    }

    fn flush(&mut self) -> ControlFlow<()> {
        // A new table, as one that was once large would be slow to search for its first key.
        let mut held: Vec<_> = std::mem::take(&mut self.held).into_iter().collect();
        held.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        held.iter().try_for_each(|(key, count)| (self.sink)(key, count))
    }
}

/// Binds the levels up to the `last` key in every way.
struct Walk<'a, 'b, 'p, 's> {
    counter: Counter<'p>,
    last: usize,
    key: Vec<NodeId>,
    /// Whether those levels are the keys in their order, so that each key comes once.
    streams: bool,
    groups: &'a mut Groups<'b, 's>,
}

impl Walk<'_, '_, '_, '_> {
    /// `above` is the number of rows that the nodes of the earlier levels stand for. The depth is at most the
    /// number of variables.
    fn level(&mut self, level: usize, above: &Count) -> Result<ControlFlow<()>, Exhausted> {
        let plan = self.counter.cursor.plan;
        let weights = self.counter.weights.get(&plan.levels[level].variable);
        let counted: Vec<_> = self.counter.branches[level]
            .children
            .iter()
            .copied()
            .filter(|&child| child > self.last)
            .collect();
        for &node in self.counter.cursor.candidates(level)?.iter() {
            self.counter.cursor.meter.tick(1)?;
            self.counter.cursor.nodes[level] = node;
            let mut count =
                weights.map_or_else(|| above.clone(), |weights| above * weights.get(node));
            if !count.is_zero() {
                count *= &self.counter.product(&counted)?;
            }
            if count.is_zero() {
                continue;
            }
            let flow = if level < self.last {
                self.level(level + 1, &count)?
            } else {
                self.key
                    .iter_mut()
                    .zip(&plan.columns)
                    .for_each(|(node, &level)| *node = self.counter.cursor.nodes[level]);
                if self.streams {
                    (self.groups.sink)(&self.key, &count)
                } else {
                    self.groups.add(&self.key, &count)?
                }
            };
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(Continue(()))
    }
}

//! Chooses among the paths from one source, for each node at which they end.
//!
//! The shortest paths and the first in radix order take one breadth-first search (Martens, Niewerth,
//! Popp, Vansummeren and Vrgoč, *Representing Paths in Graph Database Pattern Matching*, Theorem
//! 5.6). `layers` keeps whole lengths, `tree` keeps a few paths one by one, and `cut` keeps a part of
//! a length without listing it. Paths compete when they end at the same node, whatever their vertex.

mod cut;
mod ends;
mod layers;
mod lengths;
#[cfg(test)]
mod tests;
mod tree;

use rpq_enumeration::{Lengths, Selector};
use rpq_graph::NodeId;
use rpq_product::{Exhausted, Meter, NodeSet, PathGraph, PathSpace};

use layers::{Layers, Unit};
pub(crate) use lengths::with_lengths;
use tree::Tree;

/// Up to this many paths for each end, keeping them one by one is cheaper than counting them.
const FEW_PATHS: u64 = 4;

/// What one search looks for.
#[derive(Clone, Copy)]
struct Goal<'a> {
    source: NodeId,
    targets: Option<&'a NodeSet>,
    /// How many paths, or lengths, each end keeps.
    quota: u64,
    max_length: u64,
    options: Options,
}

#[derive(Clone, Copy, Default)]
struct Options {
    /// The search may stop once this many ends have a path.
    enough: Option<u64>,
    /// Whether it must finish the length at hand even so.
    whole_lengths: bool,
    /// Whether a number of paths counts a path once, however often the space holds it.
    distinct: bool,
}

/// Scratch space for choosing. A search resets only what the one before it touched.
#[derive(Default)]
pub(crate) struct Selecting {
    layers: Layers,
    tree: Tree,
    options: Options,
}

impl Selecting {
    /// Lets searches leave out paths once they have `enough`. With `whole_lengths`, those that are left
    /// out are longer than all that are kept.
    pub(crate) fn stop_after(&mut self, enough: Option<u64>, whole_lengths: bool) {
        self.options = Options { enough, whole_lengths, ..self.options };
    }

    /// Whether a selector with a number of paths keeps each only once. That takes O(k·m) for k paths.
    pub(crate) fn merge_repeats(&mut self, distinct: bool) {
        self.options.distinct = distinct;
    }

    /// Whether the last search went as far as its lengths allowed, so that longer paths may exist.
    pub(crate) fn reached_max_length(&self) -> bool {
        self.layers.reached_max_length || self.tree.reached_max_length
    }

    /// The paths of these `lengths` from `source` to `targets`, or to any node, that `selector`
    /// chooses. A number of paths means the first in radix order, with each repeat counted.
    pub(crate) fn run(
        &mut self,
        space: &mut impl PathSpace,
        source: NodeId,
        targets: Option<&NodeSet>,
        selector: Selector,
        lengths: Lengths,
        meter: &mut Meter,
    ) -> Result<PathGraph, Exhausted> {
        let (unit, quota) = match selector {
            Selector::All | Selector::AllShortest => (Unit::Lengths, 1),
            Selector::Groups(k) => (Unit::Lengths, k),
            Selector::Radix => (Unit::Paths, 1),
            Selector::Any(k) | Selector::Shortest(k) => (Unit::Paths, k),
            _ => unreachable!("the crates have one version"),
        };
        let max_length = lengths.max().unwrap_or(u64::MAX);
        let goal = Goal { source, targets, quota, max_length, options: self.options };
        (self.layers.reached_max_length, self.tree.reached_max_length) = (false, false);
        if selector != Selector::All && lengths.min() == 0 {
            return self.search(space, goal, unit, meter);
        }
        let all = PathGraph::explore(space, &[source], targets, lengths.max(), meter)?;
        let all = with_lengths(all, lengths, meter)?;
        // Unless all paths are wanted, at most one length is left.
        if unit == Unit::Lengths && quota > 0 {
            return Ok(all);
        }
        self.search(&mut &all, goal, unit, meter)
    }

    fn search(
        &mut self,
        space: &mut impl PathSpace,
        goal: Goal<'_>,
        unit: Unit,
        meter: &mut Meter,
    ) -> Result<PathGraph, Exhausted> {
        if unit == Unit::Paths && (goal.quota <= FEW_PATHS || goal.options.distinct) {
            return self.tree.first_paths(space, goal, meter);
        }
        let found = self.layers.search(space, goal, unit, meter)?;
        if found.surplus.is_empty() {
            return found.paths(meter);
        }
        // Cutting pays for each end and the tree for each path, so cutting gets the tree's steps.
        match cut::first_paths(found, found.steps_to_list(goal.quota), meter)? {
            Some(paths) => Ok(paths),
            None => self.tree.first_paths(&mut &found.paths(meter)?, goal, meter),
        }
    }
}

/// The number of the next of `count` items, which must leave room for marks.
pub(crate) fn next_number(count: usize) -> Result<u32, Exhausted> {
    const LIMIT: usize = i32::MAX as usize;
    if count >= LIMIT {
        return Err(Exhausted::Size { what: "vertices in a representation", limit: LIMIT });
    }
    Ok(count as u32)
}

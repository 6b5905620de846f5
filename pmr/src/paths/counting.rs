//! Counting walks, in total and by their ends, without listing them.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use rpq_enumeration::{Count, PathAlgorithm, Selector};
use rpq_graph::{Graph, NodeId};
use rpq_product::Exhausted;

use super::Paths;
use super::plan::{Determinise, WalkPlan};
use super::run::GroupSink;
use super::space::{Source, Space};
use super::starts::{Side, Starts};
use crate::Total;
use crate::tally::{self, Tally};

/// Threads share the starts that are left once the first ones have taken this many steps.
const STEPS_WORTH_THREADS: u64 = 1 << 16;

/// What the paths of a group have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Grouping {
    /// Their first node.
    Source,
    /// Their last node.
    Target,
    /// Both.
    Pair,
}

impl Grouping {
    /// The number of nodes in a key.
    pub(super) fn width(self) -> usize {
        if self == Self::Pair { 2 } else { 1 }
    }

    /// The key of a path with these ends. A key of one node has it twice.
    pub(super) fn key(self, source: NodeId, target: NodeId) -> [NodeId; 2] {
        match self {
            Self::Source => [source; 2],
            Self::Target => [target; 2],
            Self::Pair => [source, target],
        }
    }
}

impl<'g, G: Graph> Paths<'g, G> {
    /// Gives `sink` the key and the size of each group that has a path, in ascending order of the keys.
    pub(super) fn group_walks(
        &self,
        plan: WalkPlan,
        grouping: Grouping,
        sink: GroupSink<'_>,
    ) -> Result<(), Exhausted> {
        let (mut tally, meter) = (Tally::default(), &mut self.budget.meter());
        let (selector, lengths) = (self.selector, self.lengths);
        let Side { mut space, starts, ends, backward, .. } =
            self.side(plan.backward, plan.determinise)?;
        let ends = ends.as_deref();
        if selector == Selector::All && grouping != Grouping::Pair {
            debug_assert_eq!(backward, grouping == Grouping::Source, "the keys are the far ends");
            let groups = tally.by_target(&mut space, &starts, ends, selector, lengths, meter)?;
            _ = groups.iter().try_for_each(|(node, total)| sink(&[*node], total));
            return Ok(());
        }
        let in_order = !backward && grouping != Grouping::Target;
        let mut groups = BTreeMap::<[NodeId; 2], Total>::new();
        for start in starts.chunks(1) {
            space.begin_at(start[0]);
            for (end, total) in
                tally.by_target(&mut space, start, ends, selector, lengths, meter)?
            {
                let (source, target) = if backward { (end, start[0]) } else { (start[0], end) };
                let key = grouping.key(source, target);
                if in_order && grouping == Grouping::Pair {
                    if sink(&key, &total).is_break() {
                        return Ok(());
                    }
                } else {
                    *groups.entry(key).or_default() += &total;
                }
            }
            if in_order
                && groups.pop_first().is_some_and(|(key, total)| sink(&key[..1], &total).is_break())
            {
                return Ok(());
            }
        }
        _ = groups.iter().try_for_each(|(key, total)| sink(&key[..grouping.width()], total));
        Ok(())
    }

    /// The number of shortest walks between the one pair of ends, unless the automaton does not allow
    /// a search from both.
    pub(super) fn count_from_both_ends(&self) -> Result<Option<Count>, Exhausted> {
        let [source, target] =
            [&self.sources, &self.targets].map(|end| end.as_ref()?.iter().next());
        let (Source::Matches(mut walks), Some(source), Some(target)) =
            (self.space(false, Determinise::WhileSmall)?.source, source, target)
        else {
            return Ok(None);
        };
        self.ran(PathAlgorithm::Pmr);
        tally::shortest_between(&mut walks, source, target, self.lengths, &mut self.budget.meter())
    }

    /// The number of chosen walks, or any number from the limit up to that.
    pub(super) fn count_walks(&self, plan: WalkPlan) -> Result<Total, Exhausted> {
        let (mut tally, meter) = (Tally::up_to(self.limit), &mut self.budget.meter());
        let (selector, lengths) = (self.selector, self.lengths);
        if selector == Selector::All {
            let Side { mut space, starts, ends, .. } =
                self.side(plan.backward, plan.determinise)?;
            if space.is_determinised() && self.is_infinite()? {
                return Ok(Total::Infinite);
            }
            return tally.total(&mut space, &starts, ends.as_deref(), selector, lengths, meter);
        }
        let (mut starts, mut sum) = (Starts::new(self, plan)?, Total::ZERO);
        while meter.steps() < STEPS_WORTH_THREADS {
            let Some(start) = starts.next(meter.steps())? else { return Ok(sum) };
            let Side { space, ends, .. } = &mut starts.side;
            space.begin_at(start);
            sum += &tally.total(space, &[start], ends.as_deref(), selector, lengths, meter)?;
            if self.limit.is_some_and(|limit| sum >= limit.into()) {
                return Ok(sum);
            }
        }
        starts.compare_ends(meter.steps())?;
        let totals = self.count_each_start(&starts.side, starts.rest(), self.limit)?;
        totals.iter().for_each(|total| sum += total);
        Ok(sum)
    }

    /// The number of chosen paths at each of these `starts`, on all threads. Once `enough` are found,
    /// the starts that are left count as 0.
    pub(super) fn count_each_start(
        &self,
        side: &Side<'g, G>,
        starts: &[NodeId],
        enough: Option<u64>,
    ) -> Result<Vec<Total>, Exhausted> {
        let (missing, ends) = (AtomicU64::new(enough.unwrap_or(1)), side.ends.as_deref());
        let fresh = || (side.space.clone(), Tally::up_to(enough), self.budget.meter());
        let count = |(space, tally, meter): &mut (Space<'g, G>, Tally, _), &start: &NodeId| {
            if missing.load(Relaxed) == 0 {
                return Ok(Total::ZERO);
            }
            space.begin_at(start);
            let total = tally.total(space, &[start], ends, self.selector, self.lengths, meter)?;
            if enough.is_some() {
                let found = if let Total::Finite(count) = &total { count.to_u64() } else { None };
                let less = |missing: u64| Some(missing.saturating_sub(found.unwrap_or(u64::MAX)));
                _ = missing.fetch_update(Relaxed, Relaxed, less);
            }
            Ok(total)
        };
        let share = starts.len().div_ceil(8 * rayon::current_num_threads()).max(1);
        starts.par_iter().with_min_len(share).map_init(fresh, count).collect()
    }
}

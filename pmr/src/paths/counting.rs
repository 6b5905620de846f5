//! Counting the chosen paths, in total and by their ends, without listing them.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;
use rpq_enumeration::{Lengths, Selector};
use rpq_graph::{Graph, NodeId};
use rpq_product::Exhausted;

use super::Paths;
use super::parts::Side;
use super::space::Space;
use crate::Total;
use crate::tally::{self, Tally};

/// Threads share the starts that are left once the first ones have taken this many steps.
const STEPS_WORTH_THREADS: u64 = 1 << 16;

/// So few paths are listed sooner than so many lengths are counted through.
const FEW_PATHS: u64 = 1 << 16;
const MANY_LAYERS: u64 = 1 << 10;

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
    /// The number of chosen paths, or the limit if that is smaller.
    ///
    /// All matching walks, and the shortest from one source, take O(|D|·|q|) additions on an unambiguous
    /// automaton (Martens et al., Proposition 5.12).
    pub fn count(&self) -> Result<Total, Exhausted> {
        let long = self.lengths.max().is_some_and(|max| max > MANY_LAYERS);
        if self.selector == Selector::All
            && long
            && self.limit.is_some_and(|limit| limit <= FEW_PATHS)
        {
            let mut count = 0;
            self.for_each(|_| {
                count += 1;
                ControlFlow::Continue(())
            })?;
            return Ok(count.into());
        }
        let total = match self.is_restricted() {
            true => self.count_restricted()?,
            false => self.within_limit().count_within(self.lengths)?,
        };
        Ok(self.limit.map(Total::from).filter(|limit| *limit < total).unwrap_or(total))
    }

    /// Gives `sink` the key and the size of each group that has a path, in ascending order of the
    /// keys, until it breaks. A key is a source, a target, or both.
    pub fn count_by(
        &self,
        grouping: Grouping,
        mut sink: impl FnMut(&[NodeId], &Total) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        let mut room = self.limit.unwrap_or(u64::MAX);
        let mut sink = |key: &[NodeId], total: &Total| {
            room = room.checked_sub(1).map_or(ControlFlow::Break(()), ControlFlow::Continue)?;
            sink(key, total)?;
            if room == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let width = if grouping == Grouping::Pair { 2 } else { 1 };
        if self.is_restricted() {
            _ = self
                .group_restricted(grouping)?
                .iter()
                .try_for_each(|(key, total)| sink(&key[..width], total));
            return Ok(());
        }
        let (mut tally, meter) = (Tally::default(), &mut self.budget.meter());
        let (selector, lengths) = (self.selector, self.lengths);
        if selector == Selector::All && grouping != Grouping::Pair {
            // One pass from all of the other end serves every group.
            let Side { mut space, starts, ends, .. } =
                self.side(grouping == Grouping::Source, false)?;
            let groups = tally.by_target(&mut space, &starts, ends, selector, lengths, meter)?;
            _ = groups.iter().try_for_each(|(node, total)| sink(&[*node], total));
            return Ok(());
        }
        let Side { mut space, starts, ends, backward } = self.side(self.is_backward(), false)?;
        let in_order = !backward && grouping != Grouping::Target;
        let mut groups = BTreeMap::<[NodeId; 2], Total>::new();
        for start in starts.chunks(1) {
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
        _ = groups.iter().try_for_each(|(key, total)| sink(&key[..width], total));
        Ok(())
    }

    /// The number of chosen paths of these `lengths`, or any number from the limit up to that.
    pub(super) fn count_within(&self, lengths: Lengths) -> Result<Total, Exhausted> {
        let (mut side, meter) = (self.side(self.is_backward(), false)?, &mut self.budget.meter());
        let Side { space, starts, ends, .. } = &mut side;
        if self.selector == Selector::All {
            if space.is_determinised() && self.is_infinite()? {
                return Ok(Total::Infinite);
            }
            return Tally::default().total(space, starts, *ends, Selector::All, lengths, meter);
        }
        if let (Selector::AllShortest, Space::Matches(walks), &[start]) =
            (self.selector, space, &starts[..])
            && let Some(end) =
                ends.filter(|ends| ends.len() == 1).and_then(|ends| ends.iter().next())
            && let Some(count) = tally::shortest_between(walks, start, end, lengths, meter)?
        {
            return Ok(count.into());
        }
        let mut sum = Total::ZERO;
        self.count_each_start(&side, lengths, self.limit)?.iter().for_each(|total| sum += total);
        Ok(sum)
    }

    /// The number of chosen paths at each of the side's starts. Once `enough` are found, the starts
    /// that are left count as 0.
    pub(super) fn count_each_start(
        &self,
        side: &Side<'_, 'g, G>,
        lengths: Lengths,
        enough: Option<u64>,
    ) -> Result<Vec<Total>, Exhausted> {
        let missing = AtomicU64::new(enough.unwrap_or(1));
        let fresh = || (side.space.clone(), Tally::default(), self.budget.meter());
        let count = |(space, tally, meter): &mut (Space<'g, G>, Tally, _), start: &NodeId| {
            if missing.load(Relaxed) == 0 {
                return Ok(Total::ZERO);
            }
            let total = tally.total(space, &[*start], side.ends, self.selector, lengths, meter)?;
            if enough.is_some() {
                let found = if let Total::Finite(count) = &total { count.to_u64() } else { None };
                let less = |missing: u64| Some(missing.saturating_sub(found.unwrap_or(u64::MAX)));
                _ = missing.fetch_update(Relaxed, Relaxed, less);
            }
            Ok(total)
        };
        let (mut scratch, mut totals) = (fresh(), Vec::new());
        while let Some(start) = side.starts.get(totals.len())
            && (scratch.2.steps() < STEPS_WORTH_THREADS || totals.len() + 1 == side.starts.len())
        {
            totals.push(count(&mut scratch, start)?);
        }
        let rest = &side.starts[totals.len()..];
        if !rest.is_empty() {
            let share = rest.len().div_ceil(8 * rayon::current_num_threads());
            let rest = rest.par_iter().with_min_len(share).map_init(fresh, count);
            totals.extend(rest.collect::<Result<Vec<_>, Exhausted>>()?);
        }
        Ok(totals)
    }
}

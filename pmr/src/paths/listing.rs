//! Listing the chosen paths.

use std::ops::ControlFlow;

use rpq_enumeration::{Mode, RadixWalker, Selector, Walker};
use rpq_graph::Graph;
use rpq_product::{Exhausted, Path, PathGraph};

use super::Paths;
use super::space::Origin;
use crate::Total;

impl<G: Graph> Paths<'_, G> {
    /// Whether infinitely many paths are chosen. O(|D|·|q|).
    pub fn is_infinite(&self) -> Result<bool, Exhausted> {
        if self.selector != Selector::All || self.lengths.max().is_some() || self.mode != Mode::Walk
        {
            return Ok(false);
        }
        Ok(self.all_matches()?.topological_order(&mut self.budget.meter())?.is_none())
    }

    /// Gives each chosen path to `sink`, until it breaks.
    ///
    /// A finite answer comes in any order. For walks, once a source's representation is built, each path
    /// takes time linear in its length (Martens et al., Proposition 5.11). An infinite one comes as
    /// in [`for_each_sorted`](Self::for_each_sorted).
    pub fn for_each(&self, sink: impl FnMut(&Path) -> ControlFlow<()>) -> Result<(), Exhausted> {
        if self.lists_in_order()? {
            return self.for_each_sorted(sink);
        }
        let Some(mut sink) = self.limited(sink) else { return Ok(()) };
        if self.is_restricted() {
            return self.list_restricted(self.selector, false, &mut sink);
        }
        let meter = &mut self.budget.meter();
        self.within_limit().for_each_part(self.lengths, &mut |part| {
            let mut walker = Walker::new(&part);
            while let Some(path) = walker.next(meter)? {
                if sink(path).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            Ok(ControlFlow::Continue(()))
        })
    }

    /// Gives each chosen path to `sink` in radix order, with polynomial delay, until it breaks.
    ///
    /// Under [`Selector::All`] the automaton is never determinised (Martens and Trautner, Corollary 2).
    pub fn for_each_sorted(
        &self,
        sink: impl FnMut(&Path) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        let Some(mut sink) = self.limited(sink) else { return Ok(()) };
        if self.is_restricted() {
            return self.list_restricted(self.selector, true, &mut sink);
        }
        let meter = &mut self.budget.meter();
        let mut list = |graph: &PathGraph, from_length, distinct| {
            let mut walker =
                RadixWalker::new(graph, self.lengths, distinct).skip_shorter(from_length);
            while let Some(path) = walker.next(meter)? {
                if sink(path).is_break() {
                    return Ok(None);
                }
            }
            Ok(Some(()))
        };
        if self.selector == Selector::All {
            return list(&self.all_matches()?, 0, matches!(self.origin, Origin::Matches(_)))
                .map(drop);
        }
        // With many nodes at both ends, lengths go in bands that double, so that what is held stays in
        // proportion to what was listed. Every selector prefers shorter paths, so leaving out the longer
        // ones changes no choice among the rest.
        let this = self.within_limit();
        let many = [&self.sources, &self.targets]
            .iter()
            .all(|end| end.as_ref().is_none_or(|set| set.len() > 1));
        let (mut from_length, mut listed, mut total) = (self.lengths.min(), Total::ZERO, None);
        loop {
            let lengths = if many {
                self.lengths.at_most(from_length.saturating_mul(2))
            } else {
                self.lengths
            };
            let band = this.union_of_parts(lengths)?;
            if list(&band, from_length, false)?.is_none() || lengths == self.lengths {
                return Ok(());
            }
            let held = crate::count::total(&band, &mut self.budget.meter())?;
            if held == listed && !(held.is_zero() && self.exists()?) {
                let unlimited = || Self { limit: None, ..this.clone() }.count_within(self.lengths);
                if *total.insert(total.clone().map_or_else(unlimited, Ok)?) == held {
                    return Ok(());
                }
            }
            (from_length, listed) = (from_length.saturating_mul(2).saturating_add(1), held);
        }
    }

    /// Whether [`for_each`](Self::for_each) goes in radix order: if the answer is infinite, or if a few
    /// paths cost less than unrolling a bound on their length.
    pub(super) fn lists_in_order(&self) -> Result<bool, Exhausted> {
        let few =
            self.selector == Selector::All && self.limit.is_some() && self.lengths.max().is_some();
        Ok(self.mode == Mode::Walk && few || self.is_infinite()?)
    }

    /// The same question, with no more paths or lengths for each pair than the limit lets through.
    pub(super) fn within_limit(&self) -> Self {
        let limit = self.limit.unwrap_or(u64::MAX).max(1);
        let selector = match self.selector {
            Selector::Any(k) => Selector::Any(k.min(limit)),
            Selector::Shortest(k) => Selector::Shortest(k.min(limit)),
            Selector::Groups(k) => Selector::Groups(k.min(limit)),
            other => other,
        };
        self.clone().keep(selector)
    }

    /// Every path between the ends, a match maybe several times, and maybe some that are too long.
    fn all_matches(&self) -> Result<PathGraph, Exhausted> {
        self.side(self.is_backward(), true)?.explore(self.lengths.max(), &mut self.budget.meter())
    }

    /// `sink`, made to break at the limit, unless that is 0.
    fn limited(
        &self,
        mut sink: impl FnMut(&Path) -> ControlFlow<()>,
    ) -> Option<impl FnMut(&Path) -> ControlFlow<()>> {
        let mut room = self.limit.unwrap_or(u64::MAX);
        (room > 0).then_some(move |path: &Path| {
            room -= 1;
            sink(path)?;
            if room == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    }
}

//! Listing the chosen paths.

use std::ops::ControlFlow;

use rpq_enumeration::{RadixWalker, Selector, Walker};
use rpq_graph::Graph;
use rpq_product::{Exhausted, Path, PathGraph};

use super::Paths;
use super::space::Origin;
use crate::Total;

/// Under a limit, a sorted answer first tries whether paths up to these lengths fill it.
const TRIAL_LENGTHS: [u64; 7] = [0, 1, 2, 4, 8, 16, 32];

impl<G: Graph> Paths<'_, G> {
    /// Whether infinitely many paths are chosen. O(|D|·|q|).
    pub fn is_infinite(&self) -> Result<bool, Exhausted> {
        if self.selector != Selector::All || self.lengths.max().is_some() {
            return Ok(false);
        }
        Ok(self.all_matches()?.topological_order(&mut self.budget.meter())?.is_none())
    }

    /// Gives each chosen path to `sink`, until it breaks.
    ///
    /// A finite answer comes in any order, and once a source's representation is built, each path
    /// takes time linear in its length (Martens et al., Proposition 5.11). An infinite one comes as
    /// in [`for_each_sorted`](Self::for_each_sorted).
    pub fn for_each(&self, sink: impl FnMut(&Path) -> ControlFlow<()>) -> Result<(), Exhausted> {
        // Unrolling a long bound costs more than a few paths do.
        let few =
            self.selector == Selector::All && self.limit.is_some() && self.lengths.max().is_some();
        if few || self.is_infinite()? {
            return self.for_each_sorted(sink);
        }
        let Some(mut sink) = self.limited(sink) else { return Ok(()) };
        let meter = &mut self.budget.meter();
        self.for_each_part(self.lengths, &mut |part| {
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
        let all = self.selector == Selector::All;
        let graph =
            if all { self.all_matches()? } else { self.union_of_parts(self.filling_lengths()?)? };
        let distinct = all && matches!(self.origin, Origin::Matches(_));
        let (mut walker, meter) =
            (RadixWalker::new(&graph, self.lengths, distinct), &mut self.budget.meter());
        while walker.next(meter)?.is_some_and(|path| sink(path).is_continue()) {}
        Ok(())
    }

    /// Every path between the ends, a match maybe several times, and maybe some that are too long.
    fn all_matches(&self) -> Result<PathGraph, Exhausted> {
        self.side(self.is_backward(), true)?.explore(self.lengths.max(), &mut self.budget.meter())
    }

    /// Lengths that hold the first paths up to the limit. Every selector prefers shorter paths, so
    /// leaving out the longer ones changes no choice among the rest.
    fn filling_lengths(&self) -> Result<rpq_enumeration::Lengths, Exhausted> {
        let many = |nodes: &Option<std::sync::Arc<rpq_product::NodeSet>>| {
            nodes.as_ref().is_none_or(|n| n.len() > 1)
        };
        if let Some(limit) = self.limit.filter(|_| many(&self.sources) && many(&self.targets)) {
            for lengths in TRIAL_LENGTHS.map(|max| self.lengths.at_most(max)) {
                if lengths != self.lengths && self.count_within(lengths)? >= Total::from(limit) {
                    return Ok(lengths);
                }
            }
        }
        Ok(self.lengths)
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

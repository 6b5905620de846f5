//! Listing walks.
//!
//! An ambiguous automaton is determinised only while that takes few states. Past that, the paths come
//! in radix order, where equal ones meet and are given once (Martens and Trautner, Corollary 2).

use std::ops::ControlFlow::{self, Break, Continue};

use rpq_enumeration::{RadixWalker, Selector, Walker};
use rpq_graph::Graph;
use rpq_product::{Exhausted, PathGraph};

use super::Paths;
use super::parts::Union;
use super::plan::{Determinise, WalkPlan};
use super::run::Rows;
use super::space::Origin;
use super::starts::Starts;
use crate::select::Selecting;

type Flow = Result<ControlFlow<()>, Exhausted>;

impl<G: Graph> Paths<'_, G> {
    pub(super) fn list_walks(&self, plan: WalkPlan, rows: &mut Rows<'_>) -> Result<(), Exhausted> {
        if self.selector == Selector::All {
            if !plan.in_order && !self.is_infinite()? {
                match self.whole_part(plan) {
                    Err(Exhausted::Size { .. }) if self.is_ambiguous(plan.backward)? => {}
                    part => return self.list_in_any_order(&part?, rows).map(drop),
                }
            }
            return self.list_in_order(&self.all_matches()?, 0, rows).map(drop);
        }
        if plan.in_order {
            return self.list_in_bands(plan, rows);
        }
        let (mut starts, mut selecting) = (Starts::new(self, plan)?, Selecting::default());
        let meter = &mut self.budget.meter();
        while let Some(start) = starts.next(meter.steps())? {
            selecting.stop_after(self.limit.map(|_| rows.room), self.selector == Selector::Radix);
            let part =
                self.part_of(&mut starts.side, start, self.lengths, &mut selecting, meter)?;
            // A number of paths is chosen one by one, and so without repeats.
            let has_repeats = starts.side.determinise == Determinise::Never
                && matches!(self.selector, Selector::AllShortest | Selector::Groups(_));
            let flow = match has_repeats {
                _ if part.vertex_count() == 0 => continue,
                true => self.list_in_order(&part, 0, rows)?,
                false => self.list_in_any_order(&part, rows)?,
            };
            if flow.is_break() {
                break;
            }
        }
        Ok(())
    }

    /// With several starts, lengths go in bands that double, so that what is held stays in proportion
    /// to what was listed. Leaving out the longer paths changes no choice among the rest.
    fn list_in_bands(&self, plan: WalkPlan, rows: &mut Rows<'_>) -> Result<(), Exhausted> {
        let (longest, mut from) = (self.longest().unwrap_or(u64::MAX), self.shortest());
        let (mut to, mut selecting) = (from, Selecting::default());
        selecting.stop_after(self.limit, true);
        loop {
            let (mut starts, meter) = (Starts::new(self, plan)?, &mut self.budget.meter());
            let is_last = starts.rest().len() <= 1 || to >= longest;
            let lengths = if is_last { self.lengths } else { self.lengths.at_most(to) };
            let (mut band, mut has_longer) = (Union::new(self.node_count), false);
            while let Some(start) = starts.next(meter.steps())? {
                band.add(self.part_of(&mut starts.side, start, lengths, &mut selecting, meter)?)?;
                has_longer |= selecting.reached_max_length();
            }
            if self.list_in_order(&band.finish(meter)?, from, rows)?.is_break()
                || is_last
                || !has_longer
            {
                return Ok(());
            }
            (from, to) = (to + 1, to.saturating_mul(2).saturating_add(1));
        }
    }

    fn list_in_any_order(&self, graph: &PathGraph, rows: &mut Rows<'_>) -> Flow {
        let (mut walker, meter) = (Walker::new(graph), &mut self.budget.meter());
        while let Some(path) = walker.next(meter)? {
            if rows.give(path).is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }

    /// Lists the paths of at least `shortest` steps, a match only once.
    fn list_in_order(&self, graph: &PathGraph, shortest: u64, rows: &mut Rows<'_>) -> Flow {
        let (distinct, meter) =
            (matches!(self.origin, Origin::Matches(_)), &mut self.budget.meter());
        let mut walker = RadixWalker::new(graph, self.lengths, distinct).skip_shorter(shortest);
        while let Some(path) = walker.next(meter)? {
            if rows.give(path).is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }
}

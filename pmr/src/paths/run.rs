//! Carrying out a plan.

use std::ops::ControlFlow::{self, Break, Continue};

use rpq_enumeration::{PathAlgorithm, Selector};
use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Path};

use super::as_walks::can_revisit_a_node;
use super::narrowing::Narrowed;
use super::parts::PartSink;
use super::plan::{Determinise, Enough, Plan, WalkPlan};
use super::restricted::Lister;
use super::space::Origin;
use super::{Grouping, Paths};
use crate::Total;

pub(super) type PathSink<'s> = &'s mut dyn FnMut(&Path) -> ControlFlow<()>;
pub(super) type GroupSink<'s> = &'s mut dyn FnMut(&[NodeId], &Total) -> ControlFlow<()>;

/// Where the result of a plan goes. It must be of the kind that the plan was made for.
pub(super) enum Output<'s> {
    Paths(Rows<'s>),
    /// Grows by the number of paths, or by any number from the limit up to that.
    Count(&'s mut Total),
    Groups(Grouping, GroupSink<'s>),
    Parts(PartSink<'s>),
}

/// A sink for paths, under a limit.
pub(super) struct Rows<'s> {
    pub(super) sink: PathSink<'s>,
    /// How many more it takes.
    pub(super) room: u64,
    pub(super) sorted: bool,
}

impl Rows<'_> {
    /// Must not be called again once it has broken.
    #[inline]
    pub(super) fn give(&mut self, path: &Path) -> ControlFlow<()> {
        self.room = if (self.sink)(path).is_break() { 0 } else { self.room - 1 };
        if self.room == 0 { Break(()) } else { Continue(()) }
    }
}

impl<G: Graph> Paths<'_, G> {
    pub(super) fn run(&self, plan: &Plan, out: &mut Output<'_>) -> Result<(), Exhausted> {
        if matches!(out, Output::Paths(Rows { room: 0, .. })) {
            return Ok(());
        }
        match plan {
            Plan::Reachability => {
                let Origin::Matches(product) = &self.origin else { return Ok(()) };
                self.ran(PathAlgorithm::Search);
                let pairs = super::pairs(product, &self.sources, &self.targets, &self.budget);
                out.add(&u64::from(pairs.exists()?).into());
            }
            Plan::FirstPath { selector, then } => {
                self.clone().keep(*selector).limit(1).run(then, out)?;
            }
            Plan::CountListed(list) => out.add(&self.count_listed(list)?.into()),
            Plan::ShortestAsWalks { open, then } => self.as_walks(*open).run(then, out)?,
            Plan::CheckWalks { walks, pair, rest } => self.check_walks(walks, pair, rest, out)?,
            Plan::Narrow { by, enough, part, whole } => match self.narrow(*by, enough)? {
                Narrowed::Part(_) if matches!(enough, Enough::Cycle) => out.add(&Total::Infinite),
                Narrowed::Part(question) => question.run(part, out)?,
                Narrowed::Whole(question) => question.run(whole, out)?,
                Narrowed::TooLarge => self.run(whole, out)?,
            },
            Plan::CountFromBothEnds { otherwise } => match self.count_from_both_ends()? {
                Some(count) => out.add(&count.into()),
                None => self.run(otherwise, out)?,
            },
            Plan::Walks(walks) => self.run_walks(*walks, out)?,
            Plan::Backtrack { how, if_acyclic } => {
                let matches = self.all_matches()?;
                if let Some(walks) = if_acyclic
                    && !can_revisit_a_node(&matches, &mut self.budget.meter())?
                    && self.try_walks(*walks, out)?
                {
                    return Ok(());
                }
                self.run_restricted(Lister::Backtrack(&matches, *how), out)?;
            }
            // A sample takes the other outcome itself, and both hold the same paths.
            Plan::SampleManyAsWalks { otherwise, .. } => self.run(otherwise, out)?,
            Plan::Guided(algorithm) => self.run_restricted(Lister::Guided(*algorithm), out)?,
        }
        Ok(())
    }

    /// The number of paths that `plan` lists, up to the limit.
    pub(super) fn count_listed(&self, plan: &Plan) -> Result<u64, Exhausted> {
        let (mut count, room) = (0, self.limit.unwrap_or(u64::MAX));
        let sink = &mut |_: &Path| {
            count += 1;
            Continue(())
        };
        self.run(plan, &mut Output::Paths(Rows { sink, room, sorted: false }))?;
        Ok(count)
    }

    pub(super) fn run_walks(&self, plan: WalkPlan, out: &mut Output<'_>) -> Result<(), Exhausted> {
        self.ran(PathAlgorithm::Pmr);
        match out {
            Output::Paths(rows) => self.list_walks(plan, rows),
            Output::Count(total) => self.count_walks(plan).map(|count| **total += &count),
            Output::Groups(grouping, sink) => self.group_walks(plan, *grouping, sink),
            Output::Parts(sink) if self.selector == Selector::All => sink(self.whole_part(plan)?),
            Output::Parts(sink) => self.for_each_part(plan, sink),
        }
    }

    /// Answers as for walks, or returns false with `out` untouched if the automaton is in the way.
    fn try_walks(&self, plan: WalkPlan, out: &mut Output<'_>) -> Result<bool, Exhausted> {
        // These could run out of states after some of their output.
        if matches!(out, Output::Groups(..) | Output::Parts(_)) && self.must_determinise(plan)? {
            return Ok(false);
        }
        match self.as_walks(false).run_walks(plan, out) {
            Err(Exhausted::Size { .. }) if matches!(out, Output::Count(_)) => Ok(false),
            outcome => outcome.map(|()| true),
        }
    }

    pub(super) fn must_determinise(&self, plan: WalkPlan) -> Result<bool, Exhausted> {
        Ok(plan.determinise == Determinise::Always && self.is_ambiguous(plan.backward)?)
    }

    fn run_restricted(&self, lister: Lister<'_>, out: &mut Output<'_>) -> Result<(), Exhausted> {
        match out {
            Output::Paths(rows) => {
                self.list_restricted(lister, rows.sorted, &mut |path| rows.give(path))?;
            }
            Output::Count(total) => **total += &self.count_restricted(lister)?,
            Output::Groups(grouping, sink) => {
                let groups = self.group_restricted(lister, *grouping)?;
                _ = groups
                    .iter()
                    .try_for_each(|(key, total)| sink(&key[..grouping.width()], total));
            }
            Output::Parts(sink) => self.restricted_parts(lister, sink)?,
        }
        Ok(())
    }
}

impl Output<'_> {
    fn add(&mut self, count: &Total) {
        match self {
            Self::Count(total) => **total += count,
            _ => unreachable!("only the plan for a count adds"),
        }
    }
}

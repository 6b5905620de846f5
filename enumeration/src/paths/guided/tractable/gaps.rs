//! Breadth-first search over the letters of one component.

use rpq_product::{Exhausted, Meter};

use super::super::arena::{Link, Problem};

/// A set of an arena's nodes that is emptied in time proportional to its size.
#[derive(Default)]
pub(super) struct ArenaNodeSet {
    flags: Vec<bool>,
    members: Vec<u32>,
}

impl ArenaNodeSet {
    pub(super) fn reset(&mut self, node_count: usize) {
        for node in self.members.drain(..) {
            self.flags[node as usize] = false;
        }
        self.flags.resize(node_count, false);
    }

    /// Whether `node` is new.
    #[inline]
    pub(super) fn insert(&mut self, node: u32) -> bool {
        let new = !std::mem::replace(&mut self.flags[node as usize], true);
        if new {
            self.members.push(node);
        }
        new
    }

    /// Whether a completion that avoids this set can pass through `node`.
    #[inline]
    pub(super) fn lets_pass(&self, problem: &Problem<'_>, node: u32) -> bool {
        node != problem.goal && !problem.blocked[node as usize] && !self.flags[node as usize]
    }
}

/// The arcs that a completion can take from `node`, or from its start if that is `None`.
pub(super) fn leaving<'a>(problem: &Problem<'a>, node: Option<u32>) -> &'a [Link] {
    node.map_or(problem.first, |node| problem.arena.leaving(node))
}

/// A stretch of a path, of one arc or more, that a summary leaves out.
#[derive(Clone, Copy)]
pub(super) struct Gap<'a> {
    /// `None` is the start of the completion.
    pub(super) from: Option<u32>,
    pub(super) to: u32,
    pub(super) letters: &'a [bool],
}

/// How far a [`GapSearch`] goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    /// It stops at the end of the gap, with a shortest path there.
    UntilGapEnd,
    /// It finds every node that it can reach, without passing through the end of the gap.
    AllReachable,
}

struct Visit {
    link: Link,
    parent: Option<u32>,
    distance: u32,
}

/// The scratch space of the search, which afterwards holds what it reached.
#[derive(Default)]
pub(super) struct GapSearch {
    seen: ArenaNodeSet,
    visits: Vec<Visit>,
}

impl GapSearch {
    /// Searches from the start of `gap`, outside `taken`. Returns whether it stopped at the end of
    /// the gap, which it never does with [`Extent::AllReachable`].
    pub(super) fn run(
        &mut self,
        problem: &Problem<'_>,
        gap: Gap<'_>,
        taken: &ArenaNodeSet,
        extent: Extent,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        self.seen.reset(problem.arena.node_count());
        self.visits.clear();
        let (mut links, mut parent, mut distance) = (leaving(problem, gap.from), None, 1);
        loop {
            meter.tick(1 + links.len())?;
            for &link in links {
                if gap.letters[link.letter as usize]
                    && (link.node == gap.to || taken.lets_pass(problem, link.node))
                    && self.seen.insert(link.node)
                {
                    self.visits.push(Visit { link, parent, distance });
                    if link.node == gap.to && extent == Extent::UntilGapEnd {
                        return Ok(true);
                    }
                }
            }
            let place = parent.map_or(0, |place| place + 1);
            let Some(visit) = self.visits.get(place as usize) else { return Ok(false) };
            let node = visit.link.node;
            links = if node == gap.to { &[] } else { problem.arena.leaving(node) };
            (parent, distance) = (Some(place), visit.distance + 1);
        }
    }

    /// The nodes reached, with their distances.
    pub(super) fn reached(&self) -> impl Iterator<Item = (u32, u32)> {
        self.visits.iter().map(|visit| (visit.link.node, visit.distance))
    }

    /// Appends the path to the node that was reached last.
    pub(super) fn trace(&self, path: &mut Vec<Link>) {
        let start = path.len();
        let parent = |visit: &&Visit| visit.parent.map(|place| &self.visits[place as usize]);
        path.extend(std::iter::successors(self.visits.last(), parent).map(|visit| visit.link));
        path[start..].reverse();
    }
}

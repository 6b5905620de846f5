//! Shortest walks in the product of an arena and a pattern. A walk may repeat nodes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;
use rpq_product::{Exhausted, Meter};

use super::super::arena::{Link, Problem};
use super::pattern::Pattern;

/// A node and a state.
pub(super) type Place = (u32, u32);

const FAR: u32 = u32::MAX;

/// Distances to the goal past the blocked nodes, by a backward search that can be resumed.
#[derive(Default)]
pub(super) struct Distances {
    table: Vec<u32>,
    width: usize,
    /// The cells of the table that are set, nearest first.
    reached: Vec<Place>,
    expanded: usize,
    /// A lower bound for the places not reached.
    beyond: u32,
}

impl Distances {
    /// Starts afresh, and measures as far as the nearest of the problem's first arcs.
    pub(super) fn start(
        &mut self,
        problem: &Problem<'_>,
        pattern: &Pattern,
        room: usize,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        while let Some(place) = self.reached.pop() {
            let cell = self.cell(place);
            self.table[cell] = FAR;
        }
        let last = pattern.last_state();
        self.width = last as usize + 1;
        let cells = problem.arena.node_count() * self.width;
        if cells > self.table.len() {
            meter.budget().reserve((cells - self.table.len()) * size_of::<u32>())?;
            self.table.resize(cells, FAR);
        }
        (self.expanded, self.beyond) = (0, 1);
        for state in (0..=last).filter(|&state| pattern.skips(state, last)) {
            self.reach((problem.goal, state), 0);
        }
        let is_reached = |this: &Self, link: &Link| {
            let mut states = pattern.next(0, link.letter).iter();
            states.any(|&state| this.table[this.cell((link.node, state))] != FAR)
        };
        while self.beyond != FAR && !problem.first.iter().any(|link| is_reached(self, link)) {
            meter.tick(problem.first.len())?;
            self.widen(problem, pattern, room, meter)?;
        }
        Ok(())
    }

    /// Measures everything that a completion of `room` arcs can use.
    pub(super) fn finish(
        &mut self,
        problem: &Problem<'_>,
        pattern: &Pattern,
        room: usize,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        while self.beyond != FAR {
            self.widen(problem, pattern, room, meter)?;
        }
        Ok(())
    }

    fn widen(
        &mut self,
        problem: &Problem<'_>,
        pattern: &Pattern,
        room: usize,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let level = self.expanded..self.reached.len();
        if level.is_empty() || self.beyond as usize >= room {
            self.beyond = FAR;
            return Ok(());
        }
        self.expanded = level.end;
        for index in level {
            let (node, state) = self.reached[index];
            let links = problem.arena.entering(node);
            meter.tick(1 + links.len())?;
            for link in links.iter().filter(|link| is_free(problem, link.node)) {
                for &before in pattern.previous(state, link.letter) {
                    self.reach((link.node, before), self.beyond);
                }
            }
        }
        self.beyond += 1;
        Ok(())
    }

    fn reach(&mut self, place: Place, distance: u32) {
        let cell = self.cell(place);
        if self.table[cell] == FAR {
            self.table[cell] = distance;
            self.reached.push(place);
        }
    }

    fn cell(&self, (node, state): Place) -> usize {
        node as usize * self.width + state as usize
    }

    /// Whether a walk that took `taken` arcs to `place` may end within `room`, and if so how soon.
    pub(super) fn estimate(&self, place: Place, taken: usize, room: usize) -> Option<usize> {
        let left = self.table[self.cell(place)].min(self.beyond);
        let total = taken.saturating_add(left as usize);
        (left != FAR && total <= room).then_some(total)
    }
}

/// Whether a completion may pass through `node`.
pub(super) fn is_free(problem: &Problem<'_>, node: u32) -> bool {
    !problem.blocked[node as usize] && node != problem.goal
}

/// What lies between the chosen start of a completion and its chosen end.
pub(super) struct Gap<'a> {
    /// The arcs that may come first.
    pub(super) first: &'a [Link],
    /// The state before them.
    pub(super) state: u32,
    pub(super) end: Place,
    /// The nodes already chosen.
    pub(super) avoided: &'a [u32],
    /// The number of arcs chosen before the gap, and after it.
    pub(super) around: [usize; 2],
    /// The most arcs that the whole completion may have.
    pub(super) room: usize,
}

#[derive(Clone, Copy)]
struct Visit {
    length: usize,
    from: Option<Place>,
    link: Link,
}

/// Scratch space for A* searches that [`Distances`] guide.
#[derive(Default)]
pub(super) struct Walks {
    visits: HashMap<Place, Visit>,
    /// The least estimate comes first, and among equals the longest walk.
    open: BinaryHeap<(Reverse<usize>, usize, Place)>,
}

impl Walks {
    /// A shortest walk of at least one arc across the gap.
    pub(super) fn shortest(
        &mut self,
        problem: &Problem<'_>,
        pattern: &Pattern,
        distances: &Distances,
        gap: &Gap<'_>,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Link>>, Exhausted> {
        // Clearing costs the capacity, which one large search must not make the next ones pay.
        self.visits.shrink_to(4 * self.visits.len() + 64);
        self.visits.clear();
        self.open.clear();
        let [before, after] = gap.around;
        let (mut from, mut links, mut state, mut length) = (None, gap.first, gap.state, before + 1);
        loop {
            meter.tick(1 + links.len())?;
            for &link in links.iter().filter(|_| length + after <= gap.room) {
                for &next in pattern.next(state, link.letter) {
                    let ends = link.node == gap.end.0 && pattern.skips(next, gap.end.1);
                    let place = if ends { gap.end } else { (link.node, next) };
                    // No estimate on a walk to the end exceeds its true length, so the first
                    // walk taken off the heap there is a shortest one.
                    let whole = ends.then_some(length + after);
                    let Some(estimate) =
                        whole.or_else(|| distances.estimate(place, length, gap.room))
                    else {
                        continue;
                    };
                    let passes = next <= gap.end.1
                        && is_free(problem, link.node)
                        && !gap.avoided.contains(&link.node);
                    if !ends && !passes {
                        continue;
                    }
                    if self.visits.get(&place).is_none_or(|known| length < known.length) {
                        self.visits.insert(place, Visit { length, from, link });
                        self.open.push((Reverse(estimate), length, place));
                    }
                }
            }
            let Some((taken, place)) = self.pop() else { return Ok(None) };
            if place == gap.end {
                return Ok(Some(self.walk_to(place)));
            }
            (from, state, length) = (Some(place), place.1, taken + 1);
            links = problem.arena.leaving(place.0);
        }
    }

    fn pop(&mut self) -> Option<(usize, Place)> {
        std::iter::from_fn(|| self.open.pop())
            .map(|(_, length, place)| (length, place))
            .find(|(length, place)| self.visits[place].length == *length)
    }

    fn walk_to(&self, end: Place) -> Vec<Link> {
        let back = |visit: &Visit| visit.from.map(|place| self.visits[&place]);
        let visits = std::iter::successors(Some(self.visits[&end]), back);
        let mut walk: Vec<_> = visits.map(|visit| visit.link).collect();
        walk.reverse();
        walk
    }
}

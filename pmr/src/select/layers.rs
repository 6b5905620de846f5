//! The paths of the smallest lengths to each end, with a state for each vertex and length.
//!
//! A vertex gets no more states once it has k lengths, or k paths: whatever would go on from a
//! later one has k shorter rivals. That is O(k·m) steps for m arcs at worst, and O(m) for the
//! shortest paths, or for any k when all paths to a vertex have one length.

use std::mem::{replace, take};

use rpq_graph::NodeId;
use rpq_product::internal::{Lists, VertexIndex};
use rpq_product::{Exhausted, Hop, Meter, PathGraph, PathGraphBuilder, PathSpace, Vertex};

use super::ends::Ends;
use super::{Goal, next_number};

/// With more states than this for each vertex, the search may be circling for nothing.
const STATES_PER_VERTEX: usize = 4;

/// What a quota counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unit {
    Lengths,
    Paths,
}

/// A state at the last length of its end, where the end has more paths than room.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Surplus {
    pub(super) end: usize,
    pub(super) room: u64,
    pub(super) state: u32,
}

/// An acyclic graph of states, which are numbered in the order of their lengths.
#[derive(Default)]
pub(super) struct Layered {
    pub(super) node_count: usize,
    pub(super) nodes: Vec<NodeId>,
    /// The first so many states are the starts.
    pub(super) start_count: usize,
    /// In the order of the states that they leave.
    pub(super) arcs: Vec<(u32, Hop, u32)>,
    /// The states all of whose paths are chosen.
    pub(super) whole: Vec<u32>,
    /// Ascending.
    pub(super) surplus: Vec<Surplus>,
    /// The number of paths to each state, saturating, when paths are counted.
    counts: Vec<u128>,
}

impl Layered {
    /// All paths to the whole states and to those with a surplus.
    pub(super) fn paths(&self, meter: &mut Meter) -> Result<PathGraph, Exhausted> {
        let surplus = self.surplus.iter().map(|surplus| surplus.state);
        self.builder(self.whole.iter().copied().chain(surplus))?.finish(meter)
    }

    /// A builder that holds the paths to `targets`.
    pub(super) fn builder(
        &self,
        targets: impl Iterator<Item = u32> + Clone,
    ) -> Result<PathGraphBuilder, Exhausted> {
        let mut is_needed = vec![false; self.nodes.len()];
        targets.clone().for_each(|state| is_needed[state as usize] = true);
        for &(from, _, to) in self.arcs.iter().rev() {
            is_needed[from as usize] |= is_needed[to as usize];
        }
        let mut builder = PathGraphBuilder::new(self.node_count);
        let mut numbers = vec![0; self.nodes.len()];
        for state in (0..self.nodes.len()).filter(|&state| is_needed[state]) {
            numbers[state] = builder.add_vertex(self.nodes[state], false)?;
            if state < self.start_count {
                builder.add_source(numbers[state]);
            }
        }
        for &(from, hop, to) in self.arcs.iter().filter(|arc| is_needed[arc.2 as usize]) {
            builder.add_arc(numbers[from as usize], hop, numbers[to as usize]);
        }
        targets.for_each(|state| builder.add_target(numbers[state as usize]));
        Ok(builder)
    }

    /// The steps that it takes to follow up to `quota` paths to each state, one by one.
    pub(super) fn steps_to_list(&self, quota: u64) -> u128 {
        self.arcs.iter().map(|arc| self.counts[arc.0 as usize].min(quota.into())).sum()
    }
}

/// What the search knows of a vertex.
#[derive(Clone, Copy)]
struct Slot {
    /// How many more lengths or paths it takes.
    room: u64,
    /// The number of its latest state plus one, or 0.
    latest: u32,
}

#[derive(Default)]
pub(super) struct Layers {
    index: VertexIndex,
    slots: Vec<Slot>,
    /// The vertex of each state.
    vertices: Vec<u32>,
    ends: Ends,
    /// The ends in the layer at hand, each with a state.
    arrivals: Vec<(usize, u32)>,
    /// What the layer at hand brings to each end.
    brought: Vec<u128>,
    found: Layered,
    pub(super) reached_max_length: bool,
}

impl Layers {
    pub(super) fn search(
        &mut self,
        space: &mut impl PathSpace,
        goal: Goal<'_>,
        unit: Unit,
        meter: &mut Meter,
    ) -> Result<&Layered, Exhausted> {
        self.clear();
        self.found.node_count = space.node_count();
        let mut starts = Vec::new();
        space.starts(goal.source, &mut starts);
        for start in starts {
            self.state(start, goal.source, 0, goal.quota);
        }
        self.found.start_count = self.vertices.len();
        if unit == Unit::Paths {
            self.found.counts.resize(self.vertices.len(), 1);
        }
        let (mut first, mut depth, mut pruned_at) = (0, 0, 0);
        while first < self.vertices.len() {
            let next_first = self.vertices.len();
            self.settle(space, goal, unit, first);
            self.reached_max_length = depth == goal.max_length;
            if self.reached_max_length
                || self.ends.are_enough(goal)
                || self.ends.are_settled(goal, space.node_count(), next_first)
            {
                break;
            }
            let first_arc = self.found.arcs.len();
            for from in first..next_first {
                let (mut steps, known) = (1, self.vertices.len());
                space.arcs(self.index.vertices()[self.vertices[from] as usize], |hop, next| {
                    steps += 1;
                    if let Some(to) = self.state(next, hop.node, next_first, goal.quota) {
                        self.found.arcs.push((from as u32, hop, to));
                    }
                })?;
                next_number(self.vertices.len())?;
                meter.tick(steps)?;
                if goal.options.enough.is_some() && !goal.options.whole_lengths {
                    for &vertex in &self.vertices[known..] {
                        self.ends.open(space, self.index.vertices()[vertex as usize], goal);
                    }
                    if self.ends.are_enough(goal) {
                        break;
                    }
                }
            }
            if unit == Unit::Paths {
                let Layered { counts, arcs, .. } = &mut self.found;
                counts.resize(self.vertices.len(), 0);
                for &(from, _, to) in &arcs[first_arc..] {
                    counts[to as usize] = counts[to as usize].saturating_add(counts[from as usize]);
                }
            }
            let arc_count = self.found.arcs.len();
            if next_first > STATES_PER_VERTEX * self.slots.len()
                && arc_count > 2 * pruned_at
                && !self.ends.are_enough(goal)
            {
                pruned_at = arc_count;
                self.prune(space, goal, next_first, meter)?;
            }
            (first, depth) = (next_first, depth + 1);
        }
        self.found.surplus.sort_unstable();
        Ok(&self.found)
    }

    fn clear(&mut self) {
        self.index.clear();
        self.slots.clear();
        self.vertices.clear();
        self.ends.clear();
        self.found.nodes.clear();
        self.found.arcs.clear();
        self.found.whole.clear();
        self.found.surplus.clear();
        self.found.counts.clear();
    }

    /// The state of `vertex` in the layer that begins at `first`, unless the vertex is full.
    #[inline]
    fn state(&mut self, vertex: Vertex, node: NodeId, first: usize, quota: u64) -> Option<u32> {
        let (vertex, is_new) = self.index.insert(vertex);
        if is_new {
            self.slots.push(Slot { room: quota, latest: 0 });
        }
        let slot = &mut self.slots[vertex as usize];
        if slot.room == 0 {
            return None;
        }
        if slot.latest as usize <= first {
            self.vertices.push(vertex);
            self.found.nodes.push(node);
            slot.latest = self.vertices.len() as u32;
        }
        Some(slot.latest - 1)
    }

    /// Charges the last layer, which begins at `first`, to its vertices and its ends.
    fn settle(&mut self, space: &impl PathSpace, goal: Goal<'_>, unit: Unit, first: usize) {
        let narrow = |amount: u128| u64::try_from(amount).unwrap_or(u64::MAX);
        for (state, &vertex) in (first..).zip(&self.vertices[first..]) {
            let amount = if unit == Unit::Paths { self.found.counts[state] } else { 1 };
            let slot = &mut self.slots[vertex as usize];
            slot.room = slot.room.saturating_sub(narrow(amount));
            if let Some(end) = self.ends.open(space, self.index.vertices()[vertex as usize], goal) {
                self.brought.resize(self.brought.len().max(end + 1), 0);
                let before = if unit == Unit::Paths { self.brought[end] } else { 0 };
                self.brought[end] = before.saturating_add(amount);
                self.arrivals.push((end, state as u32));
            }
        }
        for &(end, state) in &self.arrivals {
            let room = self.ends.room(end);
            if self.brought[end] <= room.into() {
                self.found.whole.push(state);
            } else {
                self.found.surplus.push(Surplus { end, room, state });
            }
        }
        for (end, _) in self.arrivals.drain(..) {
            self.ends.fill(end, narrow(take(&mut self.brought[end])));
        }
    }

    /// Closes the vertices that lead to no end with room, or a cycle among them would be followed
    /// as often as the quota allows. A vertex that is new in the last layer, which begins at `first`,
    /// may lead anywhere.
    fn prune(
        &mut self,
        space: &impl PathSpace,
        goal: Goal<'_>,
        first: usize,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let mut is_expanded = vec![false; self.slots.len()];
        self.vertices[..first].iter().for_each(|&vertex| is_expanded[vertex as usize] = true);
        let mut stack: Vec<u32> = (0..self.slots.len() as u32)
            .filter(|&number| {
                let vertex = self.index.vertices()[number as usize];
                !is_expanded[number as usize] || self.ends.open(space, vertex, goal).is_some()
            })
            .collect();
        let vertex = |state: u32| self.vertices[state as usize];
        let arcs = self.found.arcs.iter().map(|arc| (vertex(arc.2) as usize, vertex(arc.0)));
        let entering = Lists::grouped(self.slots.len(), arcs);
        let mut is_useful = vec![false; self.slots.len()];
        stack.iter().for_each(|&vertex| is_useful[vertex as usize] = true);
        while let Some(vertex) = stack.pop() {
            let before = entering.get(vertex as usize);
            meter.tick(1 + before.len())?;
            stack.extend(before.iter().filter(|&&v| !replace(&mut is_useful[v as usize], true)));
        }
        self.slots.iter_mut().zip(is_useful).filter(|s| !s.1).for_each(|(slot, _)| slot.room = 0);
        Ok(())
    }
}

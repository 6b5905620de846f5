//! The paths of the smallest lengths to each end, by a breadth-first search that may revisit a
//! vertex.
//!
//! An *end* is a node at which wanted paths end, and the *quota* k is how many lengths or paths
//! each end keeps. A *state* is a vertex together with the length of a path to it, and the states
//! of one length are a *layer*. A vertex that is reached by paths of lengths 2, 3 and 5 has, with a
//! quota of two lengths, states in layers 2 and 3.
//!
//! Vertices have the same quota as ends, and the *room* of either is what is left of it. A vertex
//! without room gets no more states: a path through a later one could swap its prefix for k shorter
//! ones. That is O(k·m) steps for m arcs at worst, and O(m) for the shortest paths, or for any k
//! when all paths to a vertex have one length.

use std::mem::{replace, take};

use rpq_graph::NodeId;
use rpq_product::internal::{Lists, VertexIndex};
use rpq_product::{Exhausted, Hop, Meter, PathGraph, PathGraphBuilder, PathSpace, Vertex};

use super::ends::Ends;
use super::{Goal, next_number};

/// With more states than this for each vertex, the search may be going round a cycle that leads to
/// no end with room, and checks for that.
const STATES_PER_VERTEX: usize = 4;

/// What a quota counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unit {
    Lengths,
    Paths,
}

/// A state in the layer where its end has more paths than room, so that only some can be kept. With
/// a quota of 5, 3 shorter paths and 4 in this layer, `room` is 2. All states of the end in this
/// layer share that room.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Surplus {
    pub(super) end: usize,
    pub(super) room: u64,
    pub(super) state: u32,
}

/// An acyclic graph of states, which are numbered in the order of their lengths.
#[derive(Default)]
pub(super) struct Layered {
    /// The number of nodes in the graph.
    pub(super) node_count: usize,
    /// The node of each state.
    pub(super) nodes: Vec<NodeId>,
    /// The first so many states are the starts.
    pub(super) start_count: usize,
    /// In the order of the states that they leave.
    pub(super) arcs: Vec<(u32, Hop, u32)>,
    /// The states at ends that have room for all their paths.
    pub(super) fully_kept: Vec<u32>,
    /// Ascending.
    pub(super) surplus: Vec<Surplus>,
    /// The number of paths to each state, saturating, when paths are counted.
    counts: Vec<u128>,
}

impl Layered {
    /// All paths to the states in `fully_kept` and `surplus`. That exceeds the quota if there is a
    /// surplus.
    pub(super) fn paths(&self, meter: &mut Meter) -> Result<PathGraph, Exhausted> {
        let surplus = self.surplus.iter().map(|surplus| surplus.state);
        self.builder(self.fully_kept.iter().copied().chain(surplus))?.finish(meter)
    }

    /// A builder that holds the paths to `targets`.
    pub(super) fn builder(
        &self,
        targets: impl Iterator<Item = u32> + Clone,
    ) -> Result<PathGraphBuilder, Exhausted> {
        let mut is_needed = vec![false; self.nodes.len()];
        targets.clone().for_each(|state| is_needed[state as usize] = true);
        // The arcs are in topological order, so one backward pass finds all that leads to a target.
        for &(from, _, to) in self.arcs.iter().rev() {
            is_needed[from as usize] |= is_needed[to as usize];
        }
        let mut builder = PathGraphBuilder::new(self.node_count);
        let mut numbers = vec![0; self.nodes.len()];
        for state in (0..self.nodes.len()).filter(|&state| is_needed[state]) {
            // The targets are marked below.
            let is_target = false;
            numbers[state] = builder.add_vertex(self.nodes[state], is_target)?;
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

/// What is left of one vertex's quota.
#[derive(Clone, Copy)]
struct VertexQuota {
    /// How many more lengths or paths it takes.
    room: u64,
    /// The number of its latest state plus one, or 0.
    latest_state: u32,
}

/// The search, with scratch space that serves one source after another.
#[derive(Default)]
pub(super) struct Layers {
    /// Numbers the vertices from 0 as they are met.
    index: VertexIndex,
    /// By vertex number.
    quotas: Vec<VertexQuota>,
    /// The vertex number of each state.
    vertices: Vec<u32>,
    ends: Ends,
    /// The states of the current layer that are at an end with room, each after its end.
    arrivals: Vec<(usize, u32)>,
    /// For each end, its paths in the current layer, or 1 if lengths are counted. All zero between
    /// layers.
    end_amounts: Vec<u128>,
    found: Layered,
    /// Whether the last search got to the maximum length, so that longer paths may exist.
    pub(super) reached_max_length: bool,
}

impl Layers {
    /// Builds layers until every end is full, enough ends are found, or no path goes on.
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
            self.state_in_layer(start, goal.source, 0, goal.quota);
        }
        self.found.start_count = self.vertices.len();
        if unit == Unit::Paths {
            self.found.counts.resize(self.vertices.len(), 1);
        }
        let (mut layer_start, mut depth, mut arcs_at_last_prune) = (0, 0, 0);
        while layer_start < self.vertices.len() {
            let next_layer_start = self.vertices.len();
            self.charge_layer(space, goal, unit, layer_start);
            self.reached_max_length = depth == goal.max_length;
            if self.reached_max_length
                || self.ends.are_enough(goal)
                || self.ends.are_settled(goal, space.node_count(), next_layer_start)
            {
                break;
            }
            let first_arc = self.found.arcs.len();
            for from in layer_start..next_layer_start {
                let (mut steps, first_new) = (1, self.vertices.len());
                space.arcs(self.index.vertices()[self.vertices[from] as usize], |hop, next| {
                    steps += 1;
                    if let Some(to) =
                        self.state_in_layer(next, hop.node, next_layer_start, goal.quota)
                    {
                        self.found.arcs.push((from as u32, hop, to));
                    }
                })?;
                next_number(self.vertices.len())?;
                meter.tick(steps)?;
                // Registers the new ends at once, to stop in the middle of a layer if they are
                // enough.
                if goal.options.enough.is_some() && !goal.options.whole_lengths {
                    for &vertex in &self.vertices[first_new..] {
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
            // Closing vertices reads all arcs, so it waits until their number has doubled.
            let arc_count = self.found.arcs.len();
            if next_layer_start > STATES_PER_VERTEX * self.quotas.len()
                && arc_count > 2 * arcs_at_last_prune
                && !self.ends.are_enough(goal)
            {
                arcs_at_last_prune = arc_count;
                self.close_useless_vertices(space, goal, next_layer_start, meter)?;
            }
            (layer_start, depth) = (next_layer_start, depth + 1);
        }
        self.found.surplus.sort_unstable();
        Ok(&self.found)
    }

    fn clear(&mut self) {
        self.index.clear();
        self.quotas.clear();
        self.vertices.clear();
        self.ends.clear();
        self.found.nodes.clear();
        self.found.arcs.clear();
        self.found.fully_kept.clear();
        self.found.surplus.clear();
        self.found.counts.clear();
    }

    /// The state of `vertex` in the layer that begins at `layer_start`, which is added if it is
    /// new. `None` if the vertex has no room.
    #[inline]
    fn state_in_layer(
        &mut self,
        vertex: Vertex,
        node: NodeId,
        layer_start: usize,
        quota: u64,
    ) -> Option<u32> {
        let (vertex, is_new) = self.index.insert(vertex);
        if is_new {
            self.quotas.push(VertexQuota { room: quota, latest_state: 0 });
        }
        let left = &mut self.quotas[vertex as usize];
        if left.room == 0 {
            return None;
        }
        if left.latest_state as usize <= layer_start {
            self.vertices.push(vertex);
            self.found.nodes.push(node);
            left.latest_state = self.vertices.len() as u32;
        }
        Some(left.latest_state - 1)
    }

    /// Subtracts the last layer, which begins at `layer_start`, from the room of its vertices and
    /// ends, and sorts its states at ends into `fully_kept` and `surplus`.
    fn charge_layer(
        &mut self,
        space: &impl PathSpace,
        goal: Goal<'_>,
        unit: Unit,
        layer_start: usize,
    ) {
        let saturate = |amount: u128| u64::try_from(amount).unwrap_or(u64::MAX);
        for (state, &vertex) in (layer_start..).zip(&self.vertices[layer_start..]) {
            let amount = if unit == Unit::Paths { self.found.counts[state] } else { 1 };
            let left = &mut self.quotas[vertex as usize];
            left.room = left.room.saturating_sub(saturate(amount));
            if let Some(end) = self.ends.open(space, self.index.vertices()[vertex as usize], goal) {
                self.end_amounts.resize(self.end_amounts.len().max(end + 1), 0);
                let before = if unit == Unit::Paths { self.end_amounts[end] } else { 0 };
                self.end_amounts[end] = before.saturating_add(amount);
                self.arrivals.push((end, state as u32));
            }
        }
        for &(end, state) in &self.arrivals {
            let room = self.ends.room(end);
            if self.end_amounts[end] <= room.into() {
                self.found.fully_kept.push(state);
            } else {
                self.found.surplus.push(Surplus { end, room, state });
            }
        }
        for (end, _) in self.arrivals.drain(..) {
            self.ends.fill(end, saturate(take(&mut self.end_amounts[end])));
        }
    }

    /// Takes all room from the vertices that lead to no end with room, or a cycle among them would
    /// be followed as often as the quota allows. A vertex that is new in the last layer, which
    /// begins at `layer_start`, has no known arcs yet and is taken to be useful.
    fn close_useless_vertices(
        &mut self,
        space: &impl PathSpace,
        goal: Goal<'_>,
        layer_start: usize,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let mut is_expanded = vec![false; self.quotas.len()];
        self.vertices[..layer_start].iter().for_each(|&vertex| is_expanded[vertex as usize] = true);
        let mut stack: Vec<u32> = (0..self.quotas.len() as u32)
            .filter(|&number| {
                let vertex = self.index.vertices()[number as usize];
                !is_expanded[number as usize] || self.ends.open(space, vertex, goal).is_some()
            })
            .collect();
        let vertex = |state: u32| self.vertices[state as usize];
        let arcs = self.found.arcs.iter().map(|arc| (vertex(arc.2) as usize, vertex(arc.0)));
        let entering = Lists::grouped(self.quotas.len(), arcs);
        let mut is_useful = vec![false; self.quotas.len()];
        stack.iter().for_each(|&vertex| is_useful[vertex as usize] = true);
        while let Some(vertex) = stack.pop() {
            let before = entering.get(vertex as usize);
            meter.tick(1 + before.len())?;
            stack.extend(before.iter().filter(|&&v| !replace(&mut is_useful[v as usize], true)));
        }
        self.quotas.iter_mut().zip(is_useful).filter(|s| !s.1).for_each(|(left, _)| left.room = 0);
        Ok(())
    }
}

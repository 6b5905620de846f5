//! The searches of many sources side by side, one state of an acyclic automaton at a time.
//!
//! Each source has its own nodes, so the work is that of a search for each. Doing it in the same
//! loops is several times faster where a source reaches a few hundred nodes or fewer. It loses where
//! a bounded repeat comes back to the same nodes, since the states of a class share nothing here.

use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Meter, NodeSet, Product};

use crate::VectorLevel;
use crate::pairs::distinct::Distinct;
use crate::pairs::layer::{Follower, Layer};
use crate::pairs::schedule::Schedule;

/// The nodes of a batch, in all states together, that stay in the cache.
const AIMED_NODES: usize = 1 << 13;

/// A batch with more nodes than this is begun again with fewer sources.
const MOST_NODES: usize = 1 << 18;

/// A batch has at least so many sources if it fits, as each state has a fixed cost for each batch.
const FEW_SOURCES: usize = 32;

pub(in crate::pairs) struct Layered<'a, 'g, G> {
    product: &'a Product<'g, G>,
    schedule: &'a Schedule,
    /// The nodes in each state, and those that each arc into the current state brings.
    layers: Vec<Layer>,
    parts: Vec<Layer>,
    /// The accepted nodes of each source of the last batch, with repeats.
    accepted: Layer,
    follower: Follower,
    distinct: Distinct,
    /// How many sources the next batch tries.
    batch: usize,
}

impl<'a, 'g, G: Graph> Layered<'a, 'g, G> {
    pub(in crate::pairs) fn new(
        product: &'a Product<'g, G>,
        schedule: &'a Schedule,
        level: VectorLevel,
    ) -> Self {
        let layers = |count| std::iter::repeat_with(Layer::default).take(count).collect();
        Self {
            product,
            schedule,
            layers: layers(schedule.states.len()),
            parts: layers(schedule.states.iter().map(|state| state.arcs.len()).max().unwrap_or(0)),
            accepted: Layer::default(),
            follower: Follower::new(level),
            distinct: Distinct::new(product.graph().node_count()),
            batch: 4,
        }
    }

    /// Searches from the first of `sources`, and returns how many those were: at least one, if there
    /// is one. Then [`count`](Self::count) or [`targets`](Self::targets) has their answer.
    pub(in crate::pairs) fn run(
        &mut self,
        sources: &[NodeId],
        meter: &mut Meter,
    ) -> Result<usize, Exhausted> {
        Ok(self.try_run(sources, usize::MAX, meter)?.unwrap_or(0))
    }

    /// As [`run`](Self::run), but `None` if one source alone reaches more than `most` nodes.
    pub(in crate::pairs) fn try_run(
        &mut self,
        sources: &[NodeId],
        most: usize,
        meter: &mut Meter,
    ) -> Result<Option<usize>, Exhausted> {
        loop {
            let batch = &sources[..self.batch.min(sources.len())];
            let room = if batch.len() > 1 { MOST_NODES.min(most) } else { most };
            let Some(nodes) = self.search(batch, room, meter)? else {
                if batch.len() <= 1 {
                    return Ok(None);
                }
                self.batch = batch.len().div_ceil(4);
                continue;
            };
            let fitting = |room: usize| room * batch.len() / nodes.max(1);
            let aim = fitting(AIMED_NODES).max(fitting(MOST_NODES / 4).min(FEW_SOURCES));
            self.batch = aim.clamp(1, (2 * self.batch).min(Distinct::MOST_LISTS));
            return Ok(Some(batch.len()));
        }
    }

    /// The number of pairs of the last batch whose targets are `wanted`.
    pub(in crate::pairs) fn count(&mut self, wanted: Option<&NodeSet>) -> u64 {
        (match wanted {
            Some(wanted) => self.distinct.count(&self.accepted, |node| wanted.contains(node)),
            None => self.distinct.count(&self.accepted, |_| true),
        }) as u64
    }

    /// The `wanted` targets of each source of the last batch.
    pub(in crate::pairs) fn targets(&mut self, wanted: Option<&NodeSet>) -> &Layer {
        match wanted {
            Some(wanted) => self.distinct.retain(&mut self.accepted, |node| wanted.contains(node)),
            None => self.distinct.retain(&mut self.accepted, |_| true),
        }
        &self.accepted
    }

    /// The number of nodes that the batch took, or `None` if that is more than `room`.
    fn search(
        &mut self,
        sources: &[NodeId],
        room: usize,
        meter: &mut Meter,
    ) -> Result<Option<usize>, Exhausted> {
        let states = &self.schedule.states;
        self.layers[0].set_singletons(sources);
        // No state after `last` can be reached by the nodes so far.
        let (mut nodes, mut place, mut last) = (sources.len(), 0, states[0].last_reader);
        while place < last {
            place += 1;
            let (earlier, [layer, ..]) = self.layers.split_at_mut(place) else { break };
            let mut parts = 0;
            for (from, step) in &states[place].arcs {
                let (from, part) = (&earlier[*from], &mut self.parts[parts]);
                if from.nodes().is_empty() {
                    continue;
                }
                let left = room.saturating_sub(nodes);
                if !self.follower.follow_lists(self.product, from, step.as_ref(), part, left) {
                    meter.tick(from.nodes().len())?;
                    return Ok(None);
                }
                meter.tick(from.nodes().len() + part.nodes().len())?;
                nodes += part.nodes().len();
                parts += usize::from(!part.nodes().is_empty());
            }
            match &mut self.parts[..parts] {
                [] => layer.clear(),
                [only] => std::mem::swap(layer, only),
                parts => layer.set_concatenation(&Vec::from_iter(&*parts), sources.len()),
            }
            // Repeats among the last nodes are dropped with those among all accepted nodes.
            if parts > 0 && states[place].last_reader > 0 {
                self.distinct.retain(layer, |_| true);
                last = last.max(states[place].last_reader);
            }
        }
        let has_answers =
            |at: &usize| states[*at].accepting && !self.layers[*at].nodes().is_empty();
        match &Vec::from_iter((0..=place).filter(has_answers))[..] {
            &[only] => std::mem::swap(&mut self.accepted, &mut self.layers[only]),
            places => {
                let parts: Vec<_> = places.iter().map(|&at| &self.layers[at]).collect();
                self.accepted.set_concatenation(&parts, sources.len());
                meter.tick(parts.len() * sources.len())?;
            }
        }
        Ok(Some(nodes))
    }
}

//! Sweeps straight over the graph, for an acyclic automaton.
//!
//! 512 sources go through the states in topological order, and each node carries a bit for each
//! source that reaches it. A sweep costs at most one pass over the product, O(|D|·|q|), and nothing
//! is built beforehand. It wins over a search for each source where sources reach the same nodes. It
//! loses to sweeps of the condensation where many sources are merged there.

use std::ops::ControlFlow::{self, Continue};

use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Meter, Product};

use super::list::lanes_per_group;
use super::sweep::{LANES, Mask};
use crate::VectorLevel;
use crate::pairs::layer::{Follower, Layer};
use crate::pairs::output::{Outlet, Output};
use crate::pairs::pieces::{self, Turn};
use crate::pairs::schedule::{Class, Schedule};
use crate::pairs::sort::NodeSorter;
use crate::pairs::{Job, PairAlgorithm};

/// Nodes expanded at once, so that their neighbours stay in the cache.
const NODES_PER_BLOCK: usize = 512;

/// Sweeps from `starts`, in their order, until `allowance` steps are spent or memory is short.
/// Returns the starts that are left.
pub(in crate::pairs) fn run<G: Graph>(
    job: &Job<'_, '_, G>,
    schedule: &Schedule,
    starts: &[NodeId],
    allowance: u64,
    output: &mut Output<'_>,
) -> Result<Vec<NodeId>, Exhausted> {
    output.record(PairAlgorithm::BitParallel);
    let (counting, loops) = (output.is_counting(), output.wants_loops());
    pieces::run(starts, LANES, allowance, job.budget, output, &|| {
        let mut sweep = DirectSweep::new(job.product, schedule, job.level);
        let (mut lists, mut sorter) = (vec![Vec::new(); 64], NodeSorter::default());
        Box::new(move |Turn { starts, outlet, tasks, meter }| {
            // Even one sweep may be long, so the other threads should not wait for its end.
            let report = |steps| {
                tasks.report(steps);
                true
            };
            match sweep.run(starts, meter, report) {
                Err(Exhausted::Memory { .. }) => return Ok(Continue(0)),
                other => other?,
            };
            let wanted = |node| job.wants(node);
            let flow = if counting {
                outlet.add(sweep.masks.count(wanted))
            } else if loops {
                let is_loop = |&(lane, start): &(usize, &[NodeId])| sweep.masks.has(start[0], lane);
                let mut found = starts.chunks(1).enumerate().filter(is_loop);
                found.try_for_each(|(_, start)| outlet.emit(start, start))
            } else {
                let sorter = job.sorted.then_some(&mut sorter);
                sweep.masks.list(starts, wanted, &mut lists, sorter, outlet, meter)?
            };
            Ok(flow.map_continue(|()| starts.len()))
        })
    })
}

/// Scratch space for sweeps.
pub(in crate::pairs) struct DirectSweep<'a, 'g, G> {
    product: &'a Product<'g, G>,
    schedule: &'a Schedule,
    follower: Follower,
    neighbours: Layer,
    /// For each state that is still to be read, its nodes. Those that were read wait in `spare`.
    frontiers: Vec<Frontier>,
    spare: Vec<Frontier>,
    masks: Masks,
}

/// The nodes in one state, each with the sources that reach it there.
#[derive(Default)]
struct Frontier {
    nodes: Vec<NodeId>,
    masks: Vec<Mask>,
}

impl<'a, 'g, G: Graph> DirectSweep<'a, 'g, G> {
    pub(in crate::pairs) fn new(
        product: &'a Product<'g, G>,
        schedule: &'a Schedule,
        level: VectorLevel,
    ) -> Self {
        let masks = Masks {
            level,
            slots: vec![0; product.graph().node_count()],
            nodes: vec![NodeId::default()],
            classes: vec![Vec::new(); schedule.states.len()],
            ..Masks::default()
        };
        let (follower, neighbours) = (Follower::new(level), Layer::default());
        Self { product, schedule, follower, neighbours, frontiers: vec![], spare: vec![], masks }
    }

    /// Sweeps from at most 512 `sources`, as long as `goes_on` allows the meter's steps. Returns
    /// whether it came to the end. After a sweep that did not, no other may follow.
    pub(in crate::pairs) fn run(
        &mut self,
        sources: &[NodeId],
        meter: &mut Meter,
        mut goes_on: impl FnMut(u64) -> bool,
    ) -> Result<bool, Exhausted> {
        let states = &self.schedule.states;
        self.masks.clear();
        self.spare.extend(self.frontiers.drain(..).filter(|old| old.nodes.capacity() > 0));
        self.neighbours.set_singletons(sources);
        let lanes: Vec<Mask> = (0..sources.len()).map(Mask::of_lane).collect();
        self.masks.spread(&self.neighbours, &lanes, meter)?;
        let mut last = 0;
        for (place, state) in states.iter().enumerate() {
            if place > last {
                break;
            }
            for (from, step) in &state.arcs {
                let Frontier { nodes, masks } = &self.frontiers[*from];
                for (nodes, masks) in
                    nodes.chunks(NODES_PER_BLOCK).zip(masks.chunks(NODES_PER_BLOCK))
                {
                    let (step, into) = (step.as_ref(), &mut self.neighbours);
                    self.follower.follow_nodes(self.product, nodes, step, into, usize::MAX);
                    meter.tick(2 * nodes.len() + into.nodes().len())?;
                    self.masks.spread(into, masks, meter)?;
                    if !goes_on(meter.steps()) {
                        return Ok(false);
                    }
                }
            }
            for (from, _) in state.arcs.iter().filter(|arc| states[arc.0].last_reader == place) {
                let read = std::mem::take(&mut self.frontiers[*from]);
                self.spare.extend((read.nodes.capacity() > 0).then_some(read));
            }
            let mut frontier = self.spare.pop().unwrap_or_default();
            let into = (state.last_reader > 0).then_some(&mut frontier);
            if self.masks.settle(state.class, state.accepting, into, meter)? {
                last = last.max(state.last_reader);
            }
            self.frontiers.push(frontier);
        }
        Ok(true)
    }
}

/// The masks of the nodes that a sweep has met. Those nodes are numbered from 1 as they are met, so
/// the masks take room and cache in proportion to the sweep and not to the graph.
#[derive(Default)]
struct Masks {
    level: VectorLevel,
    /// The number of each node, or 0, and the node of each number.
    slots: Vec<u32>,
    nodes: Vec<NodeId>,
    /// What has arrived in the current state, and a bit for each mask there that is not zero.
    arrived: Vec<Mask>,
    touched: Vec<u64>,
    /// What was visited in each class of states, by its [table](Class::table), and what was accepted.
    classes: Vec<Vec<Mask>>,
    accepted: Vec<Mask>,
    /// The numbers of the nodes that are being spread to.
    block: Vec<u32>,
}

impl Masks {
    fn clear(&mut self) {
        self.nodes.drain(1..).for_each(|node| self.slots[node.index()] = 0);
        self.accepted.clear();
    }

    /// Lets each of `masks` arrive at the nodes of its list.
    fn spread(&mut self, lists: &Layer, masks: &[Mask], meter: &Meter) -> Result<(), Exhausted> {
        self.block.clear();
        self.block.extend(lists.nodes().iter().map(|node| self.slots[node.index()]));
        for (slot, &node) in self.block.iter_mut().zip(lists.nodes()).filter(|entry| *entry.0 == 0)
        {
            let known = &mut self.slots[node.index()];
            if *known == 0 {
                *known = self.nodes.len() as u32;
                self.nodes.push(node);
            }
            *slot = *known;
        }
        grow(&mut self.arrived, self.nodes.len(), meter)?;
        self.touched.resize(self.nodes.len().div_ceil(64), 0);
        let (block, arrived, touched) = (&self.block, &mut self.arrived[..], &mut self.touched[..]);
        self.level.run(
            #[inline(always)]
            || {
                for (span, &mask) in lists.spans().zip(masks) {
                    for &slot in &block[span] {
                        arrived[slot as usize].add(&mask);
                        touched[slot as usize / 64] |= 1 << (slot % 64);
                    }
                }
            },
        );
        Ok(())
    }

    /// Ends a state: what has arrived and is new to its `class` goes `into` a frontier. Returns
    /// whether there was any.
    fn settle(
        &mut self,
        class: Option<Class>,
        accepting: bool,
        mut into: Option<&mut Frontier>,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        if let Some(Class { table, is_first: true }) = class {
            self.classes[table].clear();
        }
        let mut visited = class.map(|class| &mut self.classes[class.table]);
        for masks in
            visited.as_deref_mut().into_iter().chain(accepting.then_some(&mut self.accepted))
        {
            grow(masks, self.nodes.len(), meter)?;
        }
        if let Some(Frontier { nodes, masks }) = &mut into {
            let arrivals = self.touched.iter().map(|word| word.count_ones() as usize).sum();
            nodes.clear();
            masks.clear();
            reserve(masks, arrivals, meter)?;
        }
        meter.tick(self.touched.len())?;
        let mut is_reached = false;
        self.level.run(
            #[inline(always)]
            || {
                for (index, word) in self.touched.iter_mut().enumerate() {
                    let mut bits = std::mem::take(word);
                    while bits != 0 {
                        let slot = index * 64 + bits.trailing_zeros() as usize;
                        bits &= bits - 1;
                        let mut mask = std::mem::take(&mut self.arrived[slot]);
                        if let Some(visited) = &mut visited {
                            mask.remove(&visited[slot]);
                            if mask.is_empty() {
                                continue;
                            }
                            visited[slot].add(&mask);
                        }
                        is_reached = true;
                        if accepting {
                            self.accepted[slot].add(&mask);
                        }
                        if let Some(Frontier { nodes, masks }) = &mut into {
                            nodes.push(self.nodes[slot]);
                            masks.push(mask);
                        }
                    }
                }
            },
        );
        Ok(is_reached)
    }

    /// Whether the source of `lane` matches `node`.
    fn has(&self, node: NodeId, lane: usize) -> bool {
        self.accepted.get(self.slots[node.index()] as usize).is_some_and(|mask| mask.has(lane))
    }

    /// The number of accepted pairs whose targets are `wanted`.
    fn count(&self, wanted: impl Fn(NodeId) -> bool) -> u64 {
        self.level.run(
            #[inline(always)]
            || {
                let mut pairs = 0;
                for (&node, mask) in self.nodes.iter().zip(&self.accepted) {
                    pairs += if wanted(node) { u64::from(mask.len()) } else { 0 };
                }
                pairs
            },
        )
    }

    /// Emits each of the sweep's `sources` with its `wanted` targets.
    fn list(
        &self,
        sources: &[NodeId],
        wanted: impl Fn(NodeId) -> bool,
        lists: &mut [Vec<NodeId>],
        mut sorter: Option<&mut NodeSorter>,
        outlet: &mut Outlet<'_, '_>,
        meter: &mut Meter,
    ) -> Result<ControlFlow<()>, Exhausted> {
        let width = lanes_per_group(self.accepted.len());
        for (first, sources) in (0..).step_by(width).zip(sources.chunks(width)) {
            lists.iter_mut().for_each(Vec::clear);
            for (&node, mask) in self.nodes.iter().zip(&self.accepted).filter(|e| wanted(*e.0)) {
                let mut lanes = mask.0[first / 64] >> (first % 64) & u64::MAX >> (64 - width);
                while lanes != 0 {
                    lists[lanes.trailing_zeros() as usize].push(node);
                    lanes &= lanes - 1;
                }
            }
            for (source, targets) in sources.chunks(1).zip(&mut *lists) {
                meter.tick(targets.len())?;
                if let Some(sorter) = &mut sorter {
                    sorter.sort(targets);
                }
                if outlet.emit(source, targets).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
        }
        Ok(Continue(()))
    }
}

/// Makes room for `length` masks, after asking the budget.
fn reserve(masks: &mut Vec<Mask>, length: usize, meter: &Meter) -> Result<(), Exhausted> {
    if length > masks.capacity() {
        meter.budget().reserve(2 * length * size_of::<Mask>())?;
        masks.reserve(2 * length - masks.len());
    }
    Ok(())
}

/// Appends empty masks until there are `length`.
fn grow(masks: &mut Vec<Mask>, length: usize, meter: &Meter) -> Result<(), Exhausted> {
    reserve(masks, length, meter)?;
    masks.resize(length.max(masks.len()), Mask::default());
    Ok(())
}

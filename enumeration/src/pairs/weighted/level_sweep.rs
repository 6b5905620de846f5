//! The distances from 512 starts, by one breadth-first search with a bit for each.
//!
//! A vertex is expanded once for each distance at which some start first reaches it. So it wins where
//! all distances are small, and searches win on a map or a chain.

use std::ops::ControlFlow;

use rpq_graph::NodeId;
use rpq_product::{Exhausted, Meter};

use super::network::Network;
use super::outlet::Outlet;
use super::queue::Word;
use crate::VectorLevel;
use crate::pairs::bit_parallel::Mask;

pub(super) struct LevelSweep<'a, W> {
    network: &'a Network<W>,
    /// For each vertex, its allowed end and the number of that among the ends.
    ends: Vec<Option<(NodeId, u32)>>,
    end_count: usize,
    max_length: u128,
}

/// One thread's space. All masks are empty between sweeps.
pub(super) struct Levels {
    seen: Vec<Mask>,
    arriving: Vec<Mask>,
    /// For each end, the starts that it was reported with.
    reported: Vec<Mask>,
    /// A bit for each vertex with arrivals.
    pending: Vec<u64>,
    frontier: Vec<u32>,
    fresh: Vec<Mask>,
    touched: Vec<u32>,
}

impl<'a, W: Word> LevelSweep<'a, W> {
    /// The most masks that a thread holds for a vertex.
    pub(super) const MASKS: usize = 4;

    pub(super) fn new(
        network: &'a Network<W>,
        allows: impl Fn(NodeId) -> bool,
        max_length: u128,
    ) -> Self {
        let (mut ends, mut end_count) = (vec![None; network.vertices.len()], 0);
        for same in network.ends(allows).chunk_by(|a, b| a.0 == b.0) {
            same.iter().for_each(|&(end, vertex)| ends[vertex as usize] = Some((end, end_count)));
            end_count += 1;
        }
        Self { network, ends, end_count: end_count as usize, max_length }
    }

    pub(super) fn levels(&self) -> Levels {
        let (masks, vertices) = (|count| vec![Mask::default(); count], self.ends.len());
        Levels {
            seen: masks(vertices),
            arriving: masks(vertices),
            reported: masks(self.end_count),
            pending: vec![0; vertices.div_ceil(64)],
            frontier: Vec::new(),
            fresh: Vec::new(),
            touched: Vec::new(),
        }
    }

    /// Answers `starts`, whose vertices are those from `first` on.
    pub(super) fn run(
        &self,
        starts: &[NodeId],
        first: usize,
        levels: &mut Levels,
        level: VectorLevel,
        outlet: &mut Outlet<'_, '_>,
        meter: &mut Meter,
    ) -> Result<ControlFlow<()>, Exhausted> {
        let Levels { seen, arriving, reported, pending, frontier, fresh, touched } = levels;
        // The words of `pending` that are not zero.
        let mut words = Vec::new();
        let mark = |vertex: usize, pending: &mut [u64], words: &mut Vec<usize>| {
            if pending[vertex / 64] == 0 {
                words.push(vertex / 64);
            }
            pending[vertex / 64] |= 1 << (vertex % 64);
        };
        for lane in 0..starts.len() {
            arriving[first + lane] = Mask::of_lane(lane);
            mark(first + lane, pending, &mut words);
        }
        level.run(
            #[inline(always)]
            || {
                let mut length = 0;
                while !words.is_empty() {
                    for word in words.drain(..) {
                        while pending[word] != 0 {
                            let vertex = word * 64 + pending[word].trailing_zeros() as usize;
                            pending[word] &= pending[word] - 1;
                            let mut new = std::mem::take(&mut arriving[vertex]);
                            new.remove(&seen[vertex]);
                            if new.is_empty() {
                                continue;
                            }
                            if seen[vertex].is_empty() {
                                touched.push(vertex as u32);
                            }
                            seen[vertex].add(&new);
                            if length < self.max_length {
                                frontier.push(vertex as u32);
                                fresh.push(new);
                            }
                            let Some((end, number)) = self.ends[vertex] else { continue };
                            new.remove(&reported[number as usize]);
                            reported[number as usize].add(&new);
                            if outlet.column(starts, &new, end, length).is_break() {
                                return Ok(ControlFlow::Break(()));
                            }
                        }
                    }
                    for (vertex, new) in frontier.drain(..).zip(fresh.drain(..)) {
                        let arcs =
                            &self.network.arcs[self.network.vertices[vertex as usize].arcs()];
                        for arc in arcs {
                            arriving[arc.to as usize].add(&new);
                            mark(arc.to as usize, pending, &mut words);
                        }
                        meter.tick(1 + arcs.len())?;
                    }
                    length += 1;
                }
                for vertex in touched.drain(..) {
                    seen[vertex as usize] = Mask::default();
                    if let Some((_, number)) = self.ends[vertex as usize] {
                        reported[number as usize] = Mask::default();
                    }
                }
                Ok(ControlFlow::Continue(()))
            },
        )
    }
}

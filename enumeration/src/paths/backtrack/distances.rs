//! Lower bounds on the distance to the targets that one source still needs.
//!
//! They start as the distances to any target. They rise one vertex at a time as the search leaves it,
//! and all together once the search has taken enough steps to pay for that.

use hashbrown::HashMap;
use rpq_graph::NodeId;
use rpq_product::internal::Lists;
use rpq_product::{Exhausted, Hop, Meter, PathGraph};

use super::bounds::{ENDLESS, distances};
use crate::Mode;
use crate::paths::quota::Quota;

/// What is wanted from one source.
pub(super) struct Goal {
    pub(super) source: NodeId,
    /// No shorter path is wanted any more.
    pub(super) length: u64,
    /// Of the targets that have had a result, unless all paths are kept.
    pub(super) quotas: HashMap<NodeId, Quota>,
}

impl Goal {
    #[inline]
    pub(super) fn wants(&self, target: NodeId) -> bool {
        self.quotas.get(&target).is_none_or(|quota| quota.wants(self.length))
    }
}

pub(super) struct DistanceBounds<'a> {
    graph: &'a PathGraph,
    mode: Mode,
    bounds: Vec<u32>,
    /// The vertices whose bounds have risen, with their first bounds.
    risen: Vec<(u32, u32)>,
    has_risen: Vec<bool>,
    /// While recomputing, the numbers from 1 of the vertices found. Otherwise 0.
    numbers: Vec<u32>,
}

impl<'a> DistanceBounds<'a> {
    pub(super) fn new(graph: &'a PathGraph, mode: Mode, nearest: &[u32]) -> Self {
        let (has_risen, numbers) = (vec![false; nearest.len()], vec![0; nearest.len()]);
        Self { graph, mode, bounds: nearest.to_vec(), risen: Vec::new(), has_risen, numbers }
    }

    /// Forgets what held for the last source only.
    pub(super) fn reset(&mut self) {
        for (vertex, bound) in self.risen.drain(..) {
            self.bounds[vertex as usize] = bound;
            self.has_risen[vertex as usize] = false;
        }
    }

    /// The fewest hops that a wanted path can have after this arc.
    #[inline]
    pub(super) fn after(&self, (hop, vertex): (Hop, u32), goal: &Goal) -> u32 {
        if !self.returns(hop, goal) {
            self.bounds[vertex as usize]
        } else if self.mode == Mode::Simple && self.is_open(vertex, goal) {
            0
        } else {
            ENDLESS
        }
    }

    /// The fewest hops, if not none, that a wanted path can have after `vertex`.
    pub(super) fn beyond(&self, vertex: u32, goal: &Goal) -> u32 {
        let bounds = self.graph.arcs(vertex).iter().map(|&arc| self.after(arc, goal));
        bounds.min().unwrap_or(ENDLESS).saturating_add(1)
    }

    /// Raises the bound of `vertex` to what its successors show, and returns the steps taken.
    pub(super) fn review(&mut self, vertex: u32, goal: &Goal) -> usize {
        if self.is_open(vertex, goal) {
            return 0;
        }
        self.raise(vertex, self.beyond(vertex, goal));
        self.graph.arcs(vertex).len()
    }

    /// Raises all bounds within `radius` of the source to the true distances. Returns the number of
    /// vertices and arcs there, or `None`, with nothing done, if it is above `limit`.
    pub(super) fn recompute(
        &mut self,
        goal: &Goal,
        radius: u64,
        limit: u64,
        meter: &mut Meter,
    ) -> Result<Option<u64>, Exhausted> {
        let (mut vertices, mut arcs) = (self.graph.sources_at(goal.source).to_vec(), Vec::new());
        let size = self.explore(goal, radius, limit, (&mut vertices, &mut arcs), meter);
        vertices.iter().for_each(|&vertex| self.numbers[vertex as usize] = 0);
        let Some(size) = size? else { return Ok(None) };
        let entering =
            Lists::grouped(vertices.len() + 1, arcs.iter().map(|&(from, to)| (to as usize, from)));
        let open = vertices.iter().zip(1..).filter(|entry| self.is_open(*entry.0, goal));
        let found = distances(&entering, open.map(|entry| entry.1).chain([0]).collect(), meter)?;
        vertices.iter().zip(&found[1..]).for_each(|(&vertex, &bound)| self.raise(vertex, bound));
        Ok(Some(size))
    }

    /// Finds the arcs between numbered vertices. Number 0 stands for the end of a cycle that is wanted.
    fn explore(
        &mut self,
        goal: &Goal,
        radius: u64,
        limit: u64,
        (vertices, arcs): (&mut Vec<u32>, &mut Vec<(u32, u32)>),
        meter: &mut Meter,
    ) -> Result<Option<u64>, Exhausted> {
        vertices
            .iter()
            .zip(1..)
            .for_each(|(&vertex, number)| self.numbers[vertex as usize] = number);
        let (mut size, mut done, mut length, mut level_ends) = (0, 0, 1, vertices.len());
        while let Some(&vertex) = vertices.get(done) {
            if done == level_ends {
                (length, level_ends) = (length + 1, vertices.len());
            }
            done += 1;
            let leaving = if length <= radius { self.graph.arcs(vertex) } else { &[] };
            size += 1 + leaving.len() as u64;
            if size > limit {
                return Ok(None);
            }
            meter.tick(1 + leaving.len())?;
            for &(hop, next) in leaving {
                let bound = self.after((hop, next), goal);
                if bound == ENDLESS || length + u64::from(bound) > radius {
                    continue;
                }
                if self.returns(hop, goal) {
                    arcs.push((done as u32, 0));
                    continue;
                }
                if self.numbers[next as usize] == 0 {
                    vertices.push(next);
                    self.numbers[next as usize] = vertices.len() as u32;
                }
                arcs.push((done as u32, self.numbers[next as usize]));
            }
        }
        Ok(Some(size))
    }

    /// Whether `hop` leads back to the source, in a mode in which no path passes through it.
    #[inline]
    fn returns(&self, hop: Hop, goal: &Goal) -> bool {
        hop.node == goal.source && matches!(self.mode, Mode::Acyclic | Mode::Simple)
    }

    #[inline]
    fn is_open(&self, vertex: u32, goal: &Goal) -> bool {
        self.graph.is_target(vertex) && goal.wants(self.graph.node(vertex))
    }

    fn raise(&mut self, vertex: u32, bound: u32) {
        let known = &mut self.bounds[vertex as usize];
        if bound > *known {
            if !std::mem::replace(&mut self.has_risen[vertex as usize], true) {
                self.risen.push((vertex, *known));
            }
            *known = bound;
        }
    }
}

//! How near and how far the targets are from each vertex, whatever the source.

use std::sync::OnceLock;

use rpq_graph::NodeId;
use rpq_product::internal::Lists;
use rpq_product::{Exhausted, Meter, PathGraph};

use crate::Lengths;

/// Stands for a distance without end.
pub(super) const ENDLESS: u32 = u32::MAX;

/// Each table is made when it is first needed.
pub(super) struct Bounds<'a> {
    graph: &'a PathGraph,
    only_target: Option<NodeId>,
    nearest: OnceLock<Vec<u32>>,
    farthest: OnceLock<Vec<u32>>,
}

impl<'a> Bounds<'a> {
    pub(super) fn new(graph: &'a PathGraph) -> Self {
        let targets = (0..graph.vertex_count() as u32).filter(|&vertex| graph.is_target(vertex));
        let mut nodes = targets.map(|vertex| graph.node(vertex));
        let only_target = nodes.next().filter(|&first| nodes.all(|node| node == first));
        Self { graph, only_target, nearest: OnceLock::new(), farthest: OnceLock::new() }
    }

    /// The node at which all paths end, if there is one.
    pub(super) fn only_target(&self) -> Option<NodeId> {
        self.only_target
    }

    /// The length of a shortest walk from each vertex to a target.
    pub(super) fn nearest(&self, meter: &mut Meter) -> Result<&[u32], Exhausted> {
        if let Some(known) = self.nearest.get() {
            return Ok(known);
        }
        let entering = self.entering(|vertex| !self.graph.is_target(vertex), meter)?;
        let targets = (0..entering.len() as u32).filter(|&vertex| self.graph.is_target(vertex));
        let found = distances(&entering, targets.collect(), meter)?;
        Ok(self.nearest.get_or_init(|| found))
    }

    /// What tells the vertices from which every walk is too short for `lengths`.
    pub(super) fn floor(
        &self,
        lengths: Lengths,
        meter: &mut Meter,
    ) -> Result<Floor<'_>, Exhausted> {
        let farthest = if lengths.min() > 1 { self.farthest(meter)? } else { &[] };
        Ok(Floor { min: lengths.min(), farthest })
    }

    fn farthest(&self, meter: &mut Meter) -> Result<&[u32], Exhausted> {
        if let Some(known) = self.farthest.get() {
            return Ok(known);
        }
        let entering = self.entering(|_| true, meter)?;
        let vertices = 0..entering.len() as u32;
        let mut waiting: Vec<_> =
            vertices.clone().map(|from| self.graph.arcs(from).len()).collect();
        let queue = vertices.filter(|&vertex| waiting[vertex as usize] == 0).collect();
        // The queue ascends by distance, so the last successor to leave it is the farthest.
        let found = spread(&entering, queue, meter, |from, _| {
            waiting[from as usize] -= 1;
            waiting[from as usize] == 0
        })?;
        Ok(self.farthest.get_or_init(|| found))
    }

    /// For each vertex, the `wanted` ones with an arc to it.
    fn entering(
        &self,
        wanted: impl Fn(u32) -> bool,
        meter: &mut Meter,
    ) -> Result<Lists<u32>, Exhausted> {
        let graph = self.graph;
        meter.budget().reserve(4 * graph.arc_count() + 24 * graph.vertex_count())?;
        let arcs = (0..graph.vertex_count() as u32)
            .filter(|&from| wanted(from))
            .flat_map(|from| graph.arcs(from).iter().map(move |arc| (arc.1 as usize, from)));
        Ok(Lists::grouped(graph.vertex_count(), arcs))
    }
}

/// The smallest length allowed, with the longest walk from each vertex if that can matter.
#[derive(Clone, Copy)]
pub(super) struct Floor<'b> {
    min: u64,
    farthest: &'b [u32],
}

impl Floor<'_> {
    /// Whether a path that is at `vertex` after `length` hops may become long enough.
    #[inline]
    pub(super) fn admits(self, vertex: u32, length: u64) -> bool {
        let far_enough = |&far: &u32| far == ENDLESS || length + u64::from(far) >= self.min;
        self.farthest.get(vertex as usize).is_none_or(far_enough)
    }
}

/// The distance from each vertex to the nearest of `queue`, given the arcs that enter each.
pub(super) fn distances(
    entering: &Lists<u32>,
    queue: Vec<u32>,
    meter: &mut Meter,
) -> Result<Vec<u32>, Exhausted> {
    spread(entering, queue, meter, |_, distance| distance == ENDLESS)
}

/// Goes backward from `queue`, breadth first. For each arc, `takes` is given the vertex that it leaves
/// and that vertex's distance so far, and tells whether this arc sets the distance.
fn spread(
    entering: &Lists<u32>,
    mut queue: Vec<u32>,
    meter: &mut Meter,
    mut takes: impl FnMut(u32, u32) -> bool,
) -> Result<Vec<u32>, Exhausted> {
    let (mut found, mut done) = (vec![ENDLESS; entering.len()], 0);
    queue.iter().for_each(|&vertex| found[vertex as usize] = 0);
    while let Some(&vertex) = queue.get(done) {
        done += 1;
        meter.tick(1 + entering.get(vertex as usize).len())?;
        for &from in entering.get(vertex as usize) {
            if takes(from, found[from as usize]) {
                found[from as usize] = found[vertex as usize] + 1;
                queue.push(from);
            }
        }
    }
    Ok(found)
}

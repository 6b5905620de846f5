//! The ends of 512 starts under an order, in one pass over the arcs by ascending key.
//!
//! Each vertex has a bit for each start that has reached it. The arcs are first compiled to a list of
//! *copies*, each of which adds one vertex's bits to another's, so that a pass has no branch. Only arcs
//! of equal key need care. If they may not follow each other, a vertex that they both enter and leave
//! collects in a spare mask until they are done. If they may, their strongly connected components are
//! taken in topological order, which is linear also on a long chain.
//!
//! O(|D|·|q|) for each 512 starts, after a sort. Searches win when each start reaches little.

use std::ops::ControlFlow;

use rpq_graph::NodeId;
use rpq_product::internal::{Lists, strong_components};
use rpq_product::{Exhausted, Meter};

use super::network::Network;
use super::outlet::Outlet;
use super::queue::Word;
use crate::VectorLevel;
use crate::pairs::bit_parallel::Mask;

pub(super) struct OrderSweep<'a, W> {
    network: &'a Network<W>,
    /// From which mask, and to which. A mask's number is its vertex, and spare ones come after those.
    copies: Vec<[u32; 2]>,
    /// Each distinct key, and where its copies begin.
    groups: Vec<(W, usize)>,
    /// Where the copies of arcs end. The rest unite the vertices of one end.
    arcs_end: usize,
    /// Each end, with the mask that has its starts at last.
    ends: Vec<(NodeId, u32)>,
    pub(super) mask_count: usize,
}

const NONE: u32 = u32::MAX;

impl<'a, W: Word> OrderSweep<'a, W> {
    pub(super) fn new(
        network: &'a Network<W>,
        allows: impl Fn(NodeId) -> bool,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let vertices = network.vertices.len();
        meter.budget().reserve(network.arcs.len() * 2 * size_of::<(W, [u32; 2])>())?;
        // The first arcs of paths are added for each pass. Here are those that can follow another.
        let mut earliest = vec![None::<W>; vertices];
        for (arc, &key) in network.arcs.iter().zip(&network.keys) {
            let known = &mut earliest[arc.to as usize];
            *known = Some(known.map_or(key, |known| known.min(key)));
        }
        let mut arcs = Vec::new();
        for ((vertex, from), earliest) in network.vertices.iter().zip(0..).zip(earliest) {
            let can_follow =
                |&arc: &usize| earliest.is_some_and(|key| network.allows(key, network.keys[arc]));
            let own = vertex.arcs().take_while(can_follow);
            arcs.extend(own.map(|arc| (network.keys[arc], [from, network.arcs[arc].to])));
        }
        meter.tick(vertices + 2 * network.arcs.len())?;
        arcs.sort_unstable_by_key(|arc| arc.0);

        let (copies, groups, ends) = (Vec::with_capacity(arcs.len()), Vec::new(), Vec::new());
        let mut sweep = Self { network, copies, groups, arcs_end: 0, ends, mask_count: vertices };
        // For the vertices that the current group leaves, their places in `left`.
        let (mut places, mut left, mut spares) =
            (vec![NONE; vertices], Vec::new(), vec![NONE; vertices]);
        for group in arcs.chunk_by(|a, b| a.0 == b.0) {
            sweep.groups.push((group[0].0, sweep.copies.len()));
            let group = group.iter().map(|arc| arc.1);
            for [from, _] in group.clone() {
                if places[from as usize] == NONE {
                    places[from as usize] = left.len() as u32;
                    left.push(from);
                }
            }
            meter.tick(group.len())?;
            if group.clone().all(|[_, to]| places[to as usize] == NONE) {
                sweep.copies.extend(group);
            } else if network.ties {
                sweep.add_tied(group, &places, &left, meter)?;
            } else {
                sweep.add_apart(group, &places, &left, &mut spares);
            }
            left.drain(..).for_each(|vertex| places[vertex as usize] = NONE);
        }
        sweep.arcs_end = sweep.copies.len();
        for same in network.ends(allows).chunk_by(|a, b| a.0 == b.0) {
            sweep.copies.extend(same[1..].iter().map(|other| [other.1, same[0].1]));
            sweep.ends.push(same[0]);
        }
        Ok(sweep)
    }

    /// Adds arcs none of which may follow another. A spare mask needs no clearing between groups, as
    /// its vertex has all that it holds.
    fn add_apart(
        &mut self,
        arcs: impl Iterator<Item = [u32; 2]>,
        places: &[u32],
        left: &[u32],
        spares: &mut [u32],
    ) {
        for [from, to] in arcs {
            let (is_left, spare) = (places[to as usize] != NONE, &mut spares[to as usize]);
            if is_left && *spare == NONE {
                *spare = self.mask_count as u32;
                self.mask_count += 1;
            }
            self.copies.push([from, if is_left { *spare } else { to }]);
        }
        let back = left.iter().map(|&vertex| [spares[vertex as usize], vertex]);
        self.copies.extend(back.filter(|copy| copy[0] != NONE));
    }

    /// Adds arcs that may follow each other.
    fn add_tied(
        &mut self,
        arcs: impl Iterator<Item = [u32; 2]> + Clone,
        places: &[u32],
        left: &[u32],
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let heads =
            Lists::grouped(left.len(), arcs.map(|[from, to]| (places[from as usize] as usize, to)));
        let (first, copies) = (self.copies.len(), &mut self.copies);
        // Components come last first, so their copies are written backwards too: a component's first
        // vertex gathers from the others, hands the union back, and then the arcs are followed.
        strong_components(
            left.len(),
            0..left.len() as u32,
            |place, successors| {
                let next = heads.get(place as usize).iter().map(|&to| places[to as usize]);
                next.filter(|&place| place != NONE).for_each(|place| successors.push(place));
            },
            |members, _| {
                for &place in members {
                    let from = left[place as usize];
                    copies.extend(heads.get(place as usize).iter().map(|&to| [from, to]));
                }
                let hub = left[members[0] as usize];
                let others = members[1..].iter().map(|&place| left[place as usize]);
                copies.extend(others.clone().map(|other| [hub, other]));
                copies.extend(others.map(|other| [other, hub]));
            },
            meter,
        )?;
        copies[first..].reverse();
        Ok(())
    }

    /// Answers `starts`, whose vertices are those from `first` on. The `masks` are empty before and after.
    pub(super) fn run(
        &self,
        starts: &[NodeId],
        first: usize,
        masks: &mut [Mask],
        level: VectorLevel,
        outlet: &mut Outlet<'_, '_>,
        meter: &mut Meter,
    ) -> Result<ControlFlow<()>, Exhausted> {
        let Network { vertices, arcs, keys, .. } = self.network;
        // Before which copy a start's bit is set, at which vertex, and its lane.
        let mut seeds = Vec::new();
        for lane in 0..starts.len() {
            for arc in vertices[first + lane].arcs() {
                let group =
                    self.groups.partition_point(|next| !self.network.allows(keys[arc], next.0));
                let at = self.groups.get(group).map_or(self.arcs_end, |group| group.1);
                seeds.push((at, arcs[arc].to, lane as u32));
            }
        }
        seeds.sort_unstable_by_key(|seed| seed.0);
        // The empty path.
        seeds.extend(
            (0..starts.len()).map(|lane| (self.arcs_end, (first + lane) as u32, lane as u32)),
        );
        meter.tick(seeds.len() + masks.len())?;
        level.run(
            #[inline(always)]
            || {
                let mut done = seeds[0].0;
                for &(at, vertex, lane) in &seeds {
                    copy(&self.copies[done..at], masks, meter)?;
                    masks[vertex as usize].0[lane as usize / 64] |= 1 << (lane % 64);
                    done = at;
                }
                copy(&self.copies[done..], masks, meter)?;
                for &(end, vertex) in &self.ends {
                    if outlet.column(starts, &masks[vertex as usize], end, 0).is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                }
                masks.fill(Mask::default());
                Ok(ControlFlow::Continue(()))
            },
        )
    }
}

#[inline(always)]
fn copy(copies: &[[u32; 2]], masks: &mut [Mask], meter: &mut Meter) -> Result<(), Exhausted> {
    for part in copies.chunks(1 << 14) {
        for &[from, to] in part {
            let bits = masks[from as usize];
            masks[to as usize].add(&bits);
        }
        meter.tick(part.len())?;
    }
    Ok(())
}

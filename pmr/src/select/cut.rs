//! The first r paths of one length to an end, without listing them.
//!
//! Counting finds the r-th path hop by hop. What comes before it needs two copies of each state:
//! one for the paths that spell the same hops so far, and one for those that are already smaller.
//! A chain of partial copies takes as many repeats of the r-th path as there is room for.
//!
//! An end costs as much as the states and arcs that lead to it, whatever r is, and ends share their
//! copies as far as their r-th paths agree. With many ends and a small r, `tree` wins.

use hashbrown::HashMap;
use rpq_product::internal::Lists;
use rpq_product::{Exhausted, Hop, Meter, PathGraph, PathGraphBuilder};

use super::layers::{Layered, Surplus};

/// The chosen paths of `found`, or `None` if cutting would look at more than `allowance` arcs.
pub(super) fn first_paths(
    found: &Layered,
    mut allowance: u128,
    meter: &mut Meter,
) -> Result<Option<PathGraph>, Exhausted> {
    let entering = found.arcs.iter().map(|&(from, hop, to)| (to as usize, (hop, from)));
    let mut cutter = Cutter {
        found,
        entering: &Lists::grouped(found.nodes.len(), entering),
        builder: found.builder(found.fully_kept.iter().copied())?,
        onward: vec![0; found.nodes.len()],
        copies: vec![Copies::default(); found.nodes.len()],
        cone: Lists::default(),
        prefixes: HashMap::new(),
        made: HashMap::new(),
    };
    for surplus in found.surplus.chunk_by(|a, b| a.end == b.end) {
        let steps = cutter.gather(surplus, meter)?;
        let Some(left) = allowance.checked_sub(steps) else { return Ok(None) };
        allowance = left;
        cutter.cut(surplus[0].room.into(), meter)?;
    }
    cutter.builder.finish(meter).map(Some)
}

/// The vertices that hold the paths to a state, by how they compare with a prefix of the last path.
#[derive(Clone, Copy, Default)]
struct Copies {
    smaller: Option<u32>,
    equal: Option<u32>,
    /// The number of paths to `equal`, saturating.
    repeats: u128,
}

struct Cutter<'a> {
    found: &'a Layered,
    entering: &'a Lists<(Hop, u32)>,
    builder: PathGraphBuilder,
    /// The number of ways from each state to the end at hand, saturating.
    onward: Vec<u128>,
    /// Valid for the states of the cone.
    copies: Vec<Copies>,
    /// The states that lead to the end at hand, layer by layer from the last.
    cone: Lists<u32>,
    /// Numbers the prefixes of last paths, from a shorter one and a hop. The empty one is 0.
    prefixes: HashMap<(usize, Hop), usize>,
    /// The copies of a state for a prefix, which do not depend on the end.
    made: HashMap<(usize, u32), Copies>,
}

impl Cutter<'_> {
    /// Finds the cone of an end and counts the ways on from its states. Returns its number of arcs.
    fn gather(&mut self, surplus: &[Surplus], meter: &mut Meter) -> Result<u128, Exhausted> {
        self.cone.iter().flatten().for_each(|&state| self.onward[state as usize] = 0);
        self.cone = Lists::default();
        let mut layer: Vec<_> = surplus.iter().map(|surplus| surplus.state).collect();
        layer.iter().for_each(|&state| self.onward[state as usize] = 1);
        let mut steps = 0;
        while !layer.is_empty() {
            self.cone.push(&layer);
            layer.clear();
            for &state in self.cone.get(self.cone.len() - 1) {
                let (arcs, ways) = (self.entering.get(state as usize), self.onward[state as usize]);
                meter.tick(1 + arcs.len())?;
                steps += arcs.len() as u128;
                for &(_, from) in arcs {
                    let onward = &mut self.onward[from as usize];
                    layer.extend((*onward == 0).then_some(from));
                    *onward = onward.saturating_add(ways);
                }
            }
        }
        Ok(steps)
    }

    /// Adds the first `room` paths of the cone, which has more than that.
    fn cut(&mut self, mut room: u128, meter: &mut Meter) -> Result<(), Exhausted> {
        let (mut prefix, mut last_hops, mut offers) = (0, Vec::new(), Vec::new());
        for layer in (0..self.cone.len()).rev() {
            let hop = self.next_hop(layer, &mut room, &mut offers);
            if let Some(hop) = hop {
                let fresh = self.prefixes.len() + 1;
                prefix = *self.prefixes.entry((prefix, hop)).or_insert(fresh);
                last_hops.push(hop);
            }
            for at in 0..self.cone.get(layer).len() {
                let state = self.cone.get(layer)[at];
                meter.tick(1 + self.entering.get(state as usize).len())?;
                self.copies[state as usize] = self.copy(state, prefix, hop)?;
            }
        }
        let mut states = self.cone.get(0).to_vec();
        for &state in &states {
            if let Some(smaller) = self.copies[state as usize].smaller {
                self.builder.add_target(smaller);
            }
        }
        // Backwards along the last path, states give all their repeats until one has too many.
        let mut onto = None;
        loop {
            let mut partial = None;
            for &state in &states {
                let Copies { equal: Some(equal), repeats, .. } = self.copies[state as usize] else {
                    continue;
                };
                if repeats > room {
                    partial = Some(state);
                    break;
                }
                room -= repeats;
                self.attach(equal, onto);
            }
            let (Some(state), Some(hop), 1..) = (partial, last_hops.pop(), room) else {
                return Ok(());
            };
            let vertex = self.builder.add_vertex(hop.node, false)?;
            self.attach(vertex, onto);
            onto = Some((hop, vertex));
            let arcs = self.entering.get(state as usize).iter();
            states.clear();
            states.extend(arcs.filter(|arc| arc.0 == hop).map(|arc| arc.1));
        }
    }

    /// Lets the paths to `vertex` go on over an arc, or end.
    fn attach(&mut self, vertex: u32, onto: Option<(Hop, u32)>) {
        match onto {
            Some((hop, to)) => self.builder.add_arc(vertex, hop, to),
            None => self.builder.add_target(vertex),
        }
    }

    /// The hop of the last path into `layer`, unless that holds the starts. The paths that take a
    /// smaller hop there come off `room`.
    fn next_hop(
        &self,
        layer: usize,
        room: &mut u128,
        offers: &mut Vec<(Hop, u128)>,
    ) -> Option<Hop> {
        offers.clear();
        for &state in self.cone.get(layer) {
            for &(hop, from) in self.entering.get(state as usize) {
                let paths = self.copies[from as usize].repeats;
                let paths = paths.saturating_mul(self.onward[state as usize]);
                offers.extend((paths > 0).then_some((hop, paths)));
            }
        }
        offers.sort_unstable();
        for same in offers.chunk_by(|a, b| a.0 == b.0) {
            let paths = same.iter().map(|offer| offer.1).fold(0, u128::saturating_add);
            if paths >= *room {
                return Some(same[0].0);
            }
            *room -= paths;
        }
        None
    }

    /// The copies of `state` for `prefix`, which ends in `last` or is empty.
    fn copy(&mut self, state: u32, prefix: usize, last: Option<Hop>) -> Result<Copies, Exhausted> {
        if let Some(&copies) = self.made.get(&(prefix, state)) {
            return Ok(copies);
        }
        let (node, mut copies) = (self.found.nodes[state as usize], Copies::default());
        if last.is_none() {
            let start = self.builder.add_vertex(node, false)?;
            self.builder.add_source(start);
            (copies.equal, copies.repeats) = (Some(start), 1);
        }
        let mut link = |from: Option<u32>, hop: Hop, copy: &mut Option<u32>| {
            if let Some(from) = from {
                let to = copy.map_or_else(|| self.builder.add_vertex(node, false), Ok)?;
                self.builder.add_arc(from, hop, *copy.insert(to));
            }
            Ok::<_, Exhausted>(())
        };
        for &(hop, from) in self.entering.get(state as usize) {
            let before = self.copies[from as usize];
            link(before.smaller, hop, &mut copies.smaller)?;
            if Some(hop) < last {
                link(before.equal, hop, &mut copies.smaller)?;
            } else if Some(hop) == last {
                link(before.equal, hop, &mut copies.equal)?;
                copies.repeats = copies.repeats.saturating_add(before.repeats);
            }
        }
        if copies.smaller.or(copies.equal).is_some() {
            self.made.insert((prefix, state), copies);
        }
        Ok(copies)
    }
}

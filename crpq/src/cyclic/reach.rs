//! Testing pairs of an atom on its condensation, without any row.
//!
//! A pair matches if its source's *root* reaches its target's *home*, the component that holds it.
//! Labels of linear size settle most tests at once: topological order, intervals of components, and
//! 64 landmarks. The rest search, pruned by the same labels. Where the searches for a block of sources
//! have cost as much as a sweep, one sweep answers for the whole block.

use rpq_enumeration::VectorLevel;
use rpq_enumeration::internal::VectorLevelParts;
use rpq_graph::{Graph, NodeId};
use rpq_product::{Condensation, Exhausted, Meter};

use super::Directed;

/// The root or home of a node that is in no pair.
pub(super) const NOWHERE: u32 = u32::MAX;

/// The most product vertices that are condensed.
const MAX_VERTICES: usize = 1 << 25;

/// The number of roots in one sweep.
pub(super) const LANES: usize = 512;

/// A bit for each root of a sweep.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Mask(pub(super) [u64; LANES / 64]);

impl Mask {
    /// Makes `masks` so many empty ones.
    pub(super) fn reset(masks: &mut Vec<Self>, len: usize, meter: &Meter) -> Result<(), Exhausted> {
        if masks.is_empty() {
            meter.budget().reserve(len * size_of::<Self>())?;
        }
        masks.clear();
        masks.resize(len, Self::default());
        Ok(())
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, lane: usize) {
        self.0[lane / 64] |= 1 << (lane % 64);
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline(always)]
    pub(super) fn unite(&mut self, other: &Self) {
        for at in 0..LANES / 64 {
            self.0[at] |= other.0[at];
        }
    }
}

/// An atom's condensation, with each node's root and home.
pub(super) struct Condensed {
    dag: Condensation,
    pub(super) roots: Vec<u32>,
    pub(super) homes: Vec<u32>,
    /// The number of components and arcs.
    size: usize,
}

impl Condensed {
    pub(super) fn of<G: Graph>(atom: &Directed<'_, '_, G>) -> Result<Self, Exhausted> {
        let (meter, node_count) = (&mut atom.budget().meter(), atom.node_count());
        atom.budget().reserve(8 * node_count)?;
        let most = MAX_VERTICES.max(4 * node_count);
        let dag = Condensation::new(&atom.product, &atom.starts(), atom.domains[1], most, meter)?;
        let (mut roots, mut homes) = (vec![NOWHERE; node_count], vec![NOWHERE; node_count]);
        dag.roots().iter().for_each(|&(source, root)| roots[source.index()] = root);
        let mut size = 0;
        for component in 0..dag.component_count() as u32 {
            dag.targets(component).iter().for_each(|target| homes[target.index()] = component);
            size += 1 + dag.successors(component).len();
        }
        meter.tick(dag.component_count() + dag.roots().len())?;
        Ok(Self { dag, roots, homes, size })
    }

    /// Sets the mask of each component to the places of the `roots` that reach it.
    pub(super) fn sweep(
        &self,
        roots: impl Iterator<Item = u32>,
        masks: &mut Vec<Mask>,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        Mask::reset(masks, self.dag.component_count(), meter)?;
        for (lane, root) in roots.enumerate().filter(|&(_, root)| root != NOWHERE) {
            masks[root as usize].insert(lane);
        }
        let masks = &mut masks[..];
        VectorLevel::default().run(
            #[inline(always)]
            || {
                for component in (0..masks.len()).rev() {
                    let mask = masks[component];
                    let successors =
                        if mask.is_empty() { &[] } else { self.dag.successors(component as u32) };
                    for &next in successors {
                        masks[next as usize].unite(&mask);
                    }
                    meter.tick(1 + successors.len())?;
                }
                Ok(())
            },
        )
    }
}

#[derive(Clone, Copy, Default)]
struct Label {
    /// The length of the longest path to the component.
    depth: u32,
    /// The smallest component that it reaches.
    lowest: u32,
    /// It reaches every component from this one up to itself.
    all_from: u32,
    /// The landmarks that it reaches, and those that reach it.
    reaches: u64,
    reached_by: u64,
}

/// A condensation with its labels.
pub(super) struct Reachability {
    condensed: Condensed,
    labels: Vec<Label>,
}

/// One thread's scratch space for tests.
#[derive(Default)]
pub(super) struct Scratch {
    /// For each component, the number of the last search that met it.
    met_in: Vec<u64>,
    searches: u64,
    stack: Vec<u32>,
    /// For each block of sources, the steps searched since its last sweep.
    spent: Vec<usize>,
    /// The block that `masks` answers for.
    swept: Option<usize>,
    masks: Vec<Mask>,
}

impl Reachability {
    pub(super) fn of<G: Graph>(atom: &Directed<'_, '_, G>) -> Result<Self, Exhausted> {
        let (condensed, mut meter) = (Condensed::of(atom)?, atom.budget().meter());
        let (dag, count) = (&condensed.dag, condensed.dag.component_count());
        atom.budget().reserve(count * (size_of::<Label>() + 4))?;
        let (mut labels, mut entering) = (vec![Label::default(); count], vec![0u32; count]);
        let successors = |component: usize| dag.successors(component as u32);
        (0..count).flat_map(successors).for_each(|&next| entering[next as usize] += 1);
        // Each 64th of the topological order gives the component that the most paths may cross.
        for bit in 0..64 {
            let crossings = |&at: &usize| entering[at] as usize * successors(at).len();
            if let Some(at) = (bit * count / 64..(bit + 1) * count / 64).max_by_key(crossings) {
                (labels[at].reaches, labels[at].reached_by) = (1 << bit, 1 << bit);
            }
        }
        for at in 0..count {
            let mut label = Label { lowest: at as u32, all_from: at as u32, ..labels[at] };
            for &next in successors(at).iter().rev() {
                let below = &labels[next as usize];
                label.lowest = label.lowest.min(below.lowest);
                label.reaches |= below.reaches;
                if next + 1 >= label.all_from {
                    label.all_from = label.all_from.min(below.all_from);
                }
            }
            labels[at] = label;
            meter.tick(1 + successors(at).len())?;
        }
        for at in (0..count).rev() {
            let Label { depth, reached_by, .. } = labels[at];
            for &next in successors(at) {
                let below = &mut labels[next as usize];
                below.depth = below.depth.max(depth + 1);
                below.reached_by |= reached_by;
            }
            meter.tick(1 + successors(at).len())?;
        }
        Ok(Self { condensed, labels })
    }

    /// Whether component `from` reaches `to`, if the labels tell.
    #[inline]
    fn verdict(&self, from: u32, to: u32) -> Option<bool> {
        if from <= to {
            return Some(from == to);
        }
        let (above, below) = (&self.labels[from as usize], &self.labels[to as usize]);
        if above.all_from <= to || above.reaches & below.reached_by != 0 {
            return Some(true);
        }
        let apart = above.depth >= below.depth
            || above.lowest > below.lowest
            || below.reaches & !above.reaches != 0
            || above.reached_by & !below.reached_by != 0;
        apart.then_some(false)
    }

    /// Whether the atom has the pair.
    pub(super) fn test(
        &self,
        source: NodeId,
        target: NodeId,
        scratch: &mut Scratch,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        let Condensed { roots, homes, size, .. } = &self.condensed;
        let (root, home) = (roots[source.index()], homes[target.index()]);
        meter.tick(1)?;
        if root == NOWHERE || home == NOWHERE {
            return Ok(false);
        }
        let (block, lane) = (source.index() / LANES, source.index() % LANES);
        if scratch.swept == Some(block) {
            return Ok(scratch.masks[home as usize].0[lane / 64] >> (lane % 64) & 1 == 1);
        }
        if let Some(verdict) = self.verdict(root, home) {
            return Ok(verdict);
        }
        if scratch.met_in.is_empty() {
            meter.budget().reserve(8 * self.labels.len())?;
            scratch.met_in = vec![0; self.labels.len()];
            scratch.spent = vec![0; roots.len().div_ceil(LANES)];
        }
        let before = meter.steps();
        let found = self.search(root, home, scratch, meter)?;
        scratch.spent[block] += (meter.steps() - before) as usize;
        // A step of a search costs several of a sweep, which reads its arrays in order.
        if 4 * scratch.spent[block] > *size {
            (scratch.spent[block], scratch.swept) = (0, None);
            let roots = roots[block * LANES..].iter().take(LANES).copied();
            let swept = super::if_it_fits(self.condensed.sweep(roots, &mut scratch.masks, meter))?;
            scratch.swept = swept.map(|()| block);
        }
        Ok(found)
    }

    fn search(
        &self,
        root: u32,
        home: u32,
        scratch: &mut Scratch,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        scratch.searches += 1;
        scratch.stack.clear();
        scratch.stack.push(root);
        while let Some(component) = scratch.stack.pop() {
            let successors = self.condensed.dag.successors(component);
            meter.tick(1 + successors.len())?;
            // The smallest successor is taken first: it is the nearest to `home` in the order.
            for &next in successors.iter().rev() {
                match self.verdict(next, home) {
                    Some(true) => return Ok(true),
                    None if scratch.met_in[next as usize] != scratch.searches => {
                        scratch.met_in[next as usize] = scratch.searches;
                        scratch.stack.push(next);
                    }
                    _ => {}
                }
            }
        }
        Ok(false)
    }
}

//! Tests whether an atom matches a pair of nodes, without listing the targets of any source.
//!
//! The atom's product is condensed to an acyclic graph, in which a component's successors have
//! smaller numbers than itself. A source's *root* is the component where its paths start, and a
//! target's *home* is the one component that holds it. A pair matches if the root reaches the home.
//! There are three ways to find out:
//!
//! - Reachability labels, a few words for each component, settle most tests in constant time.
//! - The other tests take a depth-first search, pruned by the same labels.
//! - A *sweep* is one pass over all components, with a bit for each source in a *block* of 512
//!   consecutive nodes. It is made once the searches from a block have cost as much, and then
//!   answers for the whole block, until the same thread sweeps for another.

use rpq_enumeration::VectorLevel;
use rpq_enumeration::internal::VectorLevelParts;
use rpq_graph::{Graph, NodeId};
use rpq_product::{Condensation, Exhausted, Meter};

use super::Directed;

/// The root or home of a node that is in no pair.
pub(super) const NOWHERE: u32 = u32::MAX;

/// The most product vertices that are condensed, unless four for each node are more.
const MAX_VERTICES: usize = 1 << 25;

/// The number of roots in one sweep. A root's *lane* is its place among them.
pub(super) const LANES: usize = 512;

/// A bit for each root of a sweep.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Mask(pub(super) [u64; LANES / 64]);

impl Mask {
    /// Replaces `masks` by `len` empty masks. Only the first call asks the budget for memory.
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
    /// By node: its root as a source, or `NOWHERE`.
    pub(super) roots: Vec<u32>,
    /// By node: its home as a target, or `NOWHERE`.
    pub(super) homes: Vec<u32>,
    /// The number of components and arcs, which is the cost of a sweep.
    size: usize,
}

impl Condensed {
    pub(super) fn of<G: Graph>(atom: &Directed<'_, '_, G>) -> Result<Self, Exhausted> {
        let (meter, node_count) = (&mut atom.budget().meter(), atom.node_count());
        atom.budget().reserve(8 * node_count)?;
        let max_vertices = MAX_VERTICES.max(4 * node_count);
        let dag =
            Condensation::new(&atom.product, &atom.starts(), atom.domains[1], max_vertices, meter)?;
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

    /// Sets the mask of each component to the lanes of the `roots` that reach it.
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

/// What one component knows of its ancestors and descendants. It counts among both.
///
/// *Landmarks* are up to 64 well-connected components, each with a bit. If `a` reaches a landmark
/// that reaches `b`, then `a` reaches `b`. If `b` reaches a landmark that `a` does not, then `a`
/// cannot reach `b`.
#[derive(Clone, Copy, Default)]
struct ReachLabel {
    /// The length of the longest path to the component.
    depth: u32,
    /// The smallest component that it reaches.
    min_reached: u32,
    /// It reaches every component numbered from this one up to itself. Components are numbered as a
    /// depth-first search finishes them, so in a tree these are its descendants.
    interval_start: u32,
    /// The landmarks that it reaches.
    landmarks_reached: u64,
    /// The landmarks that reach it.
    landmarks_reaching: u64,
}

/// A condensation with its labels.
pub(super) struct Reachability {
    condensed: Condensed,
    labels: Vec<ReachLabel>,
}

/// One thread's scratch space for tests.
#[derive(Default)]
pub(super) struct Scratch {
    /// For each component, the number of the last search that visited it, so nothing needs
    /// clearing.
    visited_in: Vec<u64>,
    searches: u64,
    stack: Vec<u32>,
    /// For each block of sources, the steps searched since its last sweep.
    search_steps: Vec<usize>,
    /// The block that `masks` answers for.
    swept_block: Option<usize>,
    masks: Vec<Mask>,
}

impl Reachability {
    pub(super) fn of<G: Graph>(atom: &Directed<'_, '_, G>) -> Result<Self, Exhausted> {
        let (condensed, mut meter) = (Condensed::of(atom)?, atom.budget().meter());
        let (dag, count) = (&condensed.dag, condensed.dag.component_count());
        atom.budget().reserve(count * (size_of::<ReachLabel>() + 4))?;
        let (mut labels, mut in_degrees) = (vec![ReachLabel::default(); count], vec![0u32; count]);
        let successors = |component: usize| dag.successors(component as u32);
        (0..count).flat_map(successors).for_each(|&next| in_degrees[next as usize] += 1);
        // One landmark from each 64th of the topological order: the component with the largest
        // in-degree times out-degree, as many paths are likely to cross it.
        for bit in 0..64 {
            let degree_product = |&at: &usize| in_degrees[at] as usize * successors(at).len();
            if let Some(at) = (bit * count / 64..(bit + 1) * count / 64).max_by_key(degree_product)
            {
                (labels[at].landmarks_reached, labels[at].landmarks_reaching) =
                    (1 << bit, 1 << bit);
            }
        }
        // Successors first: what each component reaches.
        for at in 0..count {
            let mut label =
                ReachLabel { min_reached: at as u32, interval_start: at as u32, ..labels[at] };
            for &next in successors(at).iter().rev() {
                let below = &labels[next as usize];
                label.min_reached = label.min_reached.min(below.min_reached);
                label.landmarks_reached |= below.landmarks_reached;
                // The successor's interval touches or overlaps this one, so they merge.
                if next + 1 >= label.interval_start {
                    label.interval_start = label.interval_start.min(below.interval_start);
                }
            }
            labels[at] = label;
            meter.tick(1 + successors(at).len())?;
        }
        // Predecessors first: what reaches each component.
        for at in (0..count).rev() {
            let ReachLabel { depth, landmarks_reaching, .. } = labels[at];
            for &next in successors(at) {
                let below = &mut labels[next as usize];
                below.depth = below.depth.max(depth + 1);
                below.landmarks_reaching |= landmarks_reaching;
            }
            meter.tick(1 + successors(at).len())?;
        }
        Ok(Self { condensed, labels })
    }

    /// Whether component `from` reaches `to`, if the labels tell.
    #[inline]
    fn by_labels(&self, from: u32, to: u32) -> Option<bool> {
        if from <= to {
            return Some(from == to);
        }
        let (above, below) = (&self.labels[from as usize], &self.labels[to as usize]);
        if above.interval_start <= to || above.landmarks_reached & below.landmarks_reaching != 0 {
            return Some(true);
        }
        // If `from` reached `to`, then `to` would be deeper, `from` would reach all that `to` does,
        // and all that reaches `from` would reach `to`.
        let is_ruled_out = above.depth >= below.depth
            || above.min_reached > below.min_reached
            || below.landmarks_reached & !above.landmarks_reached != 0
            || above.landmarks_reaching & !below.landmarks_reaching != 0;
        is_ruled_out.then_some(false)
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
        if scratch.swept_block == Some(block) {
            return Ok(scratch.masks[home as usize].0[lane / 64] >> (lane % 64) & 1 == 1);
        }
        if let Some(answer) = self.by_labels(root, home) {
            return Ok(answer);
        }
        if scratch.visited_in.is_empty() {
            meter.budget().reserve(8 * self.labels.len())?;
            scratch.visited_in = vec![0; self.labels.len()];
            scratch.search_steps = vec![0; roots.len().div_ceil(LANES)];
        }
        let before = meter.steps();
        let found = self.search(root, home, scratch, meter)?;
        scratch.search_steps[block] += (meter.steps() - before) as usize;
        // A step of a search costs several of a sweep, which reads its arrays in order.
        if 4 * scratch.search_steps[block] > *size {
            (scratch.search_steps[block], scratch.swept_block) = (0, None);
            let roots = roots[block * LANES..].iter().take(LANES).copied();
            let swept = super::if_it_fits(self.condensed.sweep(roots, &mut scratch.masks, meter))?;
            scratch.swept_block = swept.map(|()| block);
        }
        Ok(found)
    }

    /// Whether `root` reaches `home`. It enters only components of which the labels cannot tell.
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
            // Successors mostly ascend, so the first is popped first: a small number tends to be
            // near `home`.
            for &next in successors.iter().rev() {
                match self.by_labels(next, home) {
                    Some(true) => return Ok(true),
                    None if scratch.visited_in[next as usize] != scratch.searches => {
                        scratch.visited_in[next as usize] = scratch.searches;
                        scratch.stack.push(next);
                    }
                    _ => {}
                }
            }
        }
        Ok(false)
    }
}

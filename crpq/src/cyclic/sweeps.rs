//! Counting the nodes at which several large atoms agree, 512 at a time.
//!
//! All atoms leave one variable, the *apex*. A *base* is a binding of their other ends: a node for
//! `?x r ?y . ?x s ?y`, a pair of the third atom for a triangle. A sweep of each atom marks
//! which of 512 nodes reach what, and a base then counts the bits that all its nodes have. That takes
//! O(|V|·(|D|·|q| + bases)/64) whatever the number of pairs, and loses where rows are short.

use rpq_enumeration::VectorLevel;
use rpq_enumeration::internal::{VectorLevelParts, share_tasks};
use rpq_graph::{Graph, NodeId};
use rpq_product::internal::ProductParts;
use rpq_product::{Budget, Exhausted, Meter};

use super::Directed;
use super::meet::topological_order;
use super::reach::{Condensed, LANES, Mask, NOWHERE};

/// Condensing a product costs about as much as sweeping it this many times.
const CONDENSING_PRICE: usize = 64;

/// The most vertices of a product that is swept as it is, with a mask for each.
const MAX_VERTICES: usize = 1 << 19;

/// An atom, ready for sweeps.
pub(super) enum Swept<'a, 'g, G> {
    Condensed(Condensed),
    /// The product itself, with its states in topological order. A node is its own root and home.
    Product(&'a Directed<'a, 'g, G>, Vec<u32>),
}

impl<'a, 'g, G: Graph> Swept<'a, 'g, G> {
    pub(super) fn of(atom: &'a Directed<'a, 'g, G>) -> Result<Self, Exhausted> {
        let nfa = atom.product.nfa();
        let is_small = atom.domain_len(0) <= CONDENSING_PRICE * LANES
            && nfa.state_count().saturating_mul(atom.node_count()) <= MAX_VERTICES;
        match topological_order(nfa).filter(|_| is_small && !nfa.has_epsilons()) {
            Some(order) => Ok(Self::Product(atom, order)),
            None => Condensed::of(atom).map(Self::Condensed),
        }
    }

    /// The root of a source, or at `end` 1 the home of a target.
    fn place(&self, end: usize, node: NodeId) -> u32 {
        match self {
            Self::Condensed(atom) => [&atom.roots, &atom.homes][end][node.index()],
            Self::Product(atom, _) if atom.allows(end, node) => node.get(),
            Self::Product(..) => NOWHERE,
        }
    }

    /// Sets the mask of each home to the places of the `sources` that reach it.
    fn sweep(
        &self,
        sources: &[NodeId],
        masks: &mut Vec<Mask>,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let (atom, order) = match self {
            Self::Condensed(atom) => {
                return atom.sweep(
                    sources.iter().map(|node| atom.roots[node.index()]),
                    masks,
                    meter,
                );
            }
            Self::Product(atom, order) => (atom, order),
        };
        let (nfa, nodes) = (atom.product.nfa(), atom.node_count());
        Mask::reset(masks, order.len() * nodes, meter)?;
        for (lane, source) in sources.iter().enumerate() {
            masks[source.index()].insert(lane);
        }
        let masks = &mut masks[..];
        VectorLevel::default().run(
            #[inline(always)]
            || {
                for &state in order {
                    let (arcs, accepts) = (nfa.arcs(state), nfa.is_accepting(state));
                    for node in 0..nodes {
                        // No arc enters the start, so its masks are free to gather what is accepted.
                        let mask = std::mem::take(&mut masks[state as usize * nodes + node]);
                        if mask.is_empty() {
                            continue;
                        }
                        if accepts {
                            masks[node].unite(&mask);
                        }
                        for (step, next) in arcs {
                            let (masks, mut steps) = (&mut masks[*next as usize * nodes..], 1);
                            atom.product.follow(
                                NodeId::new(node as u32),
                                step,
                                #[inline(always)]
                                |far| {
                                    masks[far.index()].unite(&mask);
                                    steps += 1;
                                },
                            );
                            meter.tick(steps)?;
                        }
                    }
                    meter.tick(nodes)?;
                }
                Ok(())
            },
        )
    }
}

/// The number of pairs of one of `apexes` and a base. `node_of(base, atom)` is where that atom must end.
pub(super) fn count<G: Graph>(
    atoms: &[Swept<'_, '_, G>],
    mut apexes: Vec<NodeId>,
    bases: usize,
    node_of: impl Fn(usize, usize) -> NodeId,
    budget: &Budget,
) -> Result<u128, Exhausted> {
    budget.reserve(bases * (4 * atoms.len() + 40))?;
    let (mut homes, mut meter) = (Vec::new(), budget.meter());
    for base in 0..bases {
        meter.tick(atoms.len())?;
        homes.extend((0..atoms.len()).map(|at| atoms[at].place(1, node_of(base, at))));
    }
    // Bases with the same homes are counted together.
    let mut homes: Vec<_> = homes.chunks(atoms.len()).filter(|h| !h.contains(&NOWHERE)).collect();
    homes.sort_unstable();
    let classes: Vec<_> = homes.chunk_by(|a, b| a == b).map(|same| (same[0], same.len())).collect();
    apexes.retain(|&node| atoms.iter().all(|atom| atom.place(0, node) != NOWHERE));
    // Nodes with nearby roots tend to reach the same components.
    apexes.sort_unstable_by_key(|&node| atoms[0].place(0, node));

    let (batches, level) = (apexes.chunks(LANES).collect::<Vec<_>>(), VectorLevel::default());
    let sums = share_tasks(batches.len(), |tasks| {
        let (mut meter, mut masks, mut total) = (budget.meter(), vec![Vec::new(); atoms.len()], 0);
        while let Some(task) = tasks.next(meter.steps()) {
            for (atom, masks) in atoms.iter().zip(&mut masks) {
                atom.sweep(batches[task], masks, &mut meter)?;
                tasks.report(meter.steps());
            }
            meter.tick(classes.len() * atoms.len())?;
            level.run(
                #[inline(always)]
                || {
                    for &(homes, bases) in &classes {
                        let mut common = [u64::MAX; LANES / 64];
                        for (masks, &home) in masks.iter().zip(homes) {
                            let mask = &masks[home as usize].0;
                            common = std::array::from_fn(|at| common[at] & mask[at]);
                        }
                        let apexes: u32 = common.iter().map(|word| word.count_ones()).sum();
                        total += u128::from(apexes) * bases as u128;
                    }
                },
            );
        }
        Ok(total)
    })?;
    Ok(sums.into_iter().sum())
}

//! Counting the nodes at which several large atoms agree, 512 at a time.
//!
//! All atoms leave one variable, the *apex*. A *base* is a binding of their other ends: a node for
//! `?x r ?y . ?x s ?y`, a pair of the third atom for a triangle. A sweep of each condensation marks
//! which of 512 nodes reach what, and a base then counts the bits that all its nodes have. That takes
//! O(|V|·(|D|·|q| + bases)/64) whatever the number of pairs, and loses where rows are short.

use rpq_enumeration::{VectorLevel, tasks};
use rpq_graph::NodeId;
use rpq_product::{Budget, Exhausted};

use super::reach::{Condensed, LANES, NOWHERE};

/// The number of pairs of an apex and a base. `node_of(base, atom)` is where that atom must end.
pub(super) fn count(
    atoms: &[Condensed],
    bases: usize,
    node_of: impl Fn(usize, usize) -> NodeId,
    budget: &Budget,
) -> Result<u128, Exhausted> {
    budget.reserve(bases * (4 * atoms.len() + 40))?;
    let (mut homes, mut meter) = (Vec::new(), budget.meter());
    for base in 0..bases {
        meter.tick(atoms.len())?;
        homes.extend((0..atoms.len()).map(|at| atoms[at].homes[node_of(base, at).index()]));
    }
    // Bases with the same homes are counted together.
    let mut homes: Vec<_> = homes.chunks(atoms.len()).filter(|h| !h.contains(&NOWHERE)).collect();
    homes.sort_unstable();
    let classes: Vec<_> = homes.chunk_by(|a, b| a == b).map(|same| (same[0], same.len())).collect();
    let everywhere = |node: &usize| atoms.iter().all(|atom| atom.roots[*node] != NOWHERE);
    let mut apexes: Vec<usize> = (0..atoms[0].roots.len()).filter(everywhere).collect();
    // Nodes with nearby roots tend to reach the same components.
    apexes.sort_unstable_by_key(|&node| atoms[0].roots[node]);

    let (batches, level) = (apexes.chunks(LANES).collect::<Vec<_>>(), VectorLevel::default());
    let sums = tasks::share(batches.len(), |tasks| {
        let (mut meter, mut masks, mut total) = (budget.meter(), vec![Vec::new(); atoms.len()], 0);
        while let Some(task) = tasks.next(meter.steps()) {
            for (atom, masks) in atoms.iter().zip(&mut masks) {
                tasks.report(atom.size as u64);
                atom.sweep(batches[task].iter().map(|&node| atom.roots[node]), masks, &mut meter)?;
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

//! Counting the pairs of a condensation without listing them.
//!
//! A *fork* is a component with several successors. Only forks need a sweep, since their successors
//! may reach the same targets.

use std::ops::ControlFlow;

use rpq_product::{Budget, Condensation, Exhausted};

use super::sweep::{LANES, Mask, Sweep, WORDS};
use crate::{VectorLevel, tasks};

/// Hands the number of pairs to `add`, in parts, until it breaks.
pub(super) fn count(
    dag: &Condensation,
    level: VectorLevel,
    budget: &Budget,
    add: &(dyn Fn(u64) -> ControlFlow<()> + Sync),
) -> Result<(), Exhausted> {
    let (sources, forks, pairs) = move_along_chains(dag);
    budget.meter().tick(dag.component_count() + dag.roots().len())?;
    if add(pairs).is_break() {
        return Ok(());
    }

    tasks::share(forks.len().div_ceil(LANES), |tasks| {
        let (mut sweep, mut meter) = (Sweep::new(dag), budget.meter());
        let mut roots = Vec::with_capacity(LANES);
        while let Some(task) = tasks.next(meter.steps()) {
            roots.clear();
            roots.extend(forks[task * LANES..].iter().take(LANES));
            roots.sort_unstable_by_key(|&root| sources[root as usize]);
            let weights = Weights::new(roots.iter().map(|&root| sources[root as usize].into()));
            let mut pairs = 0;
            level.run(
                #[inline(always)]
                || {
                    sweep.run(
                        dag,
                        &roots,
                        &mut meter,
                        #[inline(always)]
                        |component, mask| {
                            let targets = dag.targets(component).len() as u64;
                            if targets > 0 {
                                pairs += targets * weights.sum(mask);
                            }
                        },
                    )
                },
            )?;
            if add(pairs).is_break() {
                tasks.stop();
            }
        }
        Ok(())
    })
    .map(drop)
}

/// A component with one successor has its own targets and that successor's, which are others. Its
/// sources therefore move on, and only forks need a sweep.
///
/// Returns the sources that get to each component, the forks among those, and the pairs on the way.
pub(super) fn move_along_chains(dag: &Condensation) -> (Vec<u32>, Vec<u32>, u64) {
    let mut sources = vec![0u32; dag.component_count()];
    dag.roots().iter().for_each(|&(_, root)| sources[root as usize] += 1);
    let (mut forks, mut pairs) = (Vec::new(), 0);
    for component in (0..dag.component_count() as u32).rev() {
        let weight = sources[component as usize];
        match *dag.successors(component) {
            _ if weight == 0 => continue,
            [] => {}
            [only] => sources[only as usize] += weight,
            _ => {
                forks.push(component);
                continue;
            }
        }
        pairs += u64::from(weight) * dag.targets(component).len() as u64;
    }
    (sources, forks, pairs)
}

/// What each lane weighs, arranged so that a sum is a few population counts.
///
/// Lanes come in ascending order of weight, so most words have one weight and no planes. Their
/// total must fit a word.
pub(super) struct Weights {
    /// The smallest weight in each word.
    base: [u64; WORDS],
    /// A word, its lanes that have some bit set in what they weigh above the base, and that bit.
    planes: Vec<(usize, u64, u32)>,
}

impl Weights {
    pub(super) fn new(weights: impl Iterator<Item = u64>) -> Self {
        let weights: Vec<u64> = weights.collect();
        let mut this = Self { base: [0; WORDS], planes: Vec::new() };
        for (word, weights) in weights.chunks(64).enumerate() {
            let base = weights[0];
            this.base[word] = base;
            for bit in 0..u64::BITS - (weights[weights.len() - 1] - base).leading_zeros() {
                let lanes = weights.iter().rev().map(|weight| (weight - base) >> bit & 1);
                let lanes = lanes.fold(0, |lanes, set| lanes << 1 | set);
                this.planes.extend((lanes != 0).then_some((word, lanes, bit)));
            }
        }
        this
    }

    #[inline(always)]
    pub(super) fn sum(&self, mask: &Mask) -> u64 {
        let mut sum = 0;
        for (lanes, base) in mask.0.iter().zip(&self.base) {
            sum += u64::from(lanes.count_ones()) * base;
        }
        for &(word, lanes, bit) in &self.planes {
            sum += u64::from((mask.0[word % WORDS] & lanes).count_ones()) << bit;
        }
        sum
    }
}

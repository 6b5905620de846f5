//! Weighted sums over the pairs of a condensation, by either end.
//!
//! A component with one successor reaches itself and what that successor reaches, which are
//! disjoint. Sums therefore pass along chains, and only *forks*, the components with several
//! successors, need a sweep.

use std::sync::{Mutex, PoisonError};

use rpq_graph::NodeId;
use rpq_product::{Budget, Condensation, Exhausted};

use super::count::Weights;
use super::sweep::{LANES, Mask, Sweep, WORDS};
use crate::{Count, VectorLevel, tasks};

/// Each start with the sum of the weights of its ends.
pub(in crate::pairs) fn sum_by_start(
    dag: &Condensation,
    weight: &dyn Fn(NodeId) -> Count,
    level: VectorLevel,
    budget: &Budget,
) -> Result<Vec<(NodeId, Count)>, Exhausted> {
    let (components, mut meter) = (0..dag.component_count() as u32, budget.meter());
    budget.reserve(dag.component_count() * size_of::<Count>())?;
    let mut sums: Vec<Count> = Vec::with_capacity(dag.component_count());
    for component in components.clone() {
        let targets = dag.targets(component);
        let sum: Count = targets.iter().map(|&target| weight(target)).sum();
        meter.tick((1 + targets.len()) * sum.words())?;
        sums.push(sum);
    }
    let (mut needed, mut forks) = (vec![false; dag.component_count()], Vec::new());
    dag.roots().iter().for_each(|&(_, root)| needed[root as usize] = true);
    for component in components.clone().rev() {
        match *dag.successors(component) {
            _ if !needed[component as usize] => {}
            [] => {}
            [only] => needed[only as usize] = true,
            _ => forks.push(component),
        }
    }
    let swept = tasks::share(forks.len().div_ceil(LANES), |tasks| {
        let (mut sweep, mut meter, mut swept) = (Sweep::new(dag), budget.meter(), Vec::new());
        while let Some(task) = tasks.next(meter.steps()) {
            let roots = batch(&forks, task);
            let mut tally = Tally::new(roots.len());
            level.run(
                #[inline(always)]
                || {
                    sweep.run(
                        dag,
                        roots,
                        &mut meter,
                        #[inline(always)]
                        |component, mask| tally.add(mask, &sums[component as usize]),
                    )
                },
            )?;
            swept.push((roots, tally.finish()));
        }
        Ok(swept)
    })?;
    for (roots, totals) in swept.into_iter().flatten() {
        roots.iter().zip(totals).for_each(|(&root, total)| sums[root as usize] = total);
    }
    for component in components.filter(|&component| needed[component as usize]) {
        if let [only] = *dag.successors(component) {
            let (below, rest) = sums.split_at_mut(component as usize);
            rest[0] += &below[only as usize];
            meter.tick(rest[0].words())?;
        }
    }
    let with_sum = |&(start, root): &(NodeId, u32)| {
        let sum = &sums[root as usize];
        meter.tick(sum.words()).map(|()| (start, sum.clone()))
    };
    dag.roots().iter().map(with_sum).collect()
}

/// Each end with the sum of the weights of its starts.
pub(in crate::pairs) fn sum_by_end(
    dag: &Condensation,
    weight: &dyn Fn(NodeId) -> Count,
    level: VectorLevel,
    budget: &Budget,
) -> Result<Vec<(NodeId, Count)>, Exhausted> {
    let (components, mut meter) = (0..dag.component_count() as u32, budget.meter());
    budget.reserve(dag.component_count() * size_of::<Count>())?;
    let (mut sums, mut forks) = (vec![Count::ZERO; dag.component_count()], Vec::new());
    for &(start, root) in dag.roots() {
        sums[root as usize] += &weight(start);
        meter.tick(sums[root as usize].words())?;
    }
    for component in components.clone().rev() {
        let (below, rest) = sums.split_at_mut(component as usize);
        meter.tick(rest[0].words())?;
        match *dag.successors(component) {
            _ if rest[0].is_zero() => {}
            [] => {}
            [only] => below[only as usize] += &rest[0],
            _ => forks.push((std::mem::take(&mut rest[0]), component)),
        }
    }
    let shared = Mutex::new(sums);
    tasks::share(forks.len().div_ceil(LANES), |tasks| {
        let (mut sweep, mut meter, mut parts) = (Sweep::new(dag), budget.meter(), Vec::new());
        while let Some(task) = tasks.next(meter.steps()) {
            let mut lanes: Vec<_> = batch(&forks, task).iter().collect();
            lanes.sort_unstable();
            let roots: Vec<u32> = lanes.iter().map(|lane| lane.1).collect();
            let fits = lanes.iter().map(|lane| &lane.0).sum::<Count>().to_u64().is_some();
            let words = fits.then(|| Weights::new(lanes.iter().filter_map(|lane| lane.0.to_u64())));
            level.run(
                #[inline(always)]
                || {
                    sweep.run(
                        dag,
                        &roots,
                        &mut meter,
                        #[inline(always)]
                        |component, mask| {
                            if dag.targets(component).is_empty() {
                                return;
                            }
                            let mut part = Count::ZERO;
                            match &words {
                                Some(words) => part = words.sum(mask).into(),
                                None => mask.for_each_lane(|lane| part += &lanes[lane].0),
                            }
                            parts.push((component, part));
                        },
                    )
                },
            )?;
            let mut sums = shared.lock().unwrap_or_else(PoisonError::into_inner);
            parts.drain(..).for_each(|(component, part)| sums[component as usize] += &part);
        }
        Ok(())
    })?;
    let (sums, mut ends) =
        (shared.into_inner().unwrap_or_else(PoisonError::into_inner), Vec::new());
    for (component, sum) in components.zip(sums) {
        meter.tick(dag.targets(component).len() * sum.words())?;
        ends.extend(dag.targets(component).iter().map(|&end| (end, sum.clone())));
    }
    Ok(ends)
}

fn batch<T>(lanes: &[T], task: usize) -> &[T] {
    &lanes[task * LANES..lanes.len().min((task + 1) * LANES)]
}

/// A sum for each lane.
struct Tally {
    /// Plane `i` holds bit `i` of a word for every lane, so one addition serves them all.
    planes: [Mask; 64],
    /// No lane's word is above this.
    bound: u64,
    /// What each lane has apart from its word.
    totals: Vec<Count>,
}

impl Tally {
    /// Adding a bit to the planes costs about as much as adding to this many lanes one by one.
    const LANES_PER_BIT: u32 = 4;

    fn new(lanes: usize) -> Self {
        Self { planes: [Mask::default(); 64], bound: 0, totals: vec![Count::ZERO; lanes] }
    }

    #[inline(always)]
    fn add(&mut self, mask: &Mask, weight: &Count) {
        if weight.is_zero() {
            return;
        }
        let lanes = mask.len();
        let pays = |word: &u64| word >> 56 == 0 && word.count_ones() * Self::LANES_PER_BIT < lanes;
        let Some(mut bits) = weight.to_u64().filter(pays) else {
            return mask.for_each_lane(|lane| self.totals[lane] += weight);
        };
        if self.bound.checked_add(bits).is_none() {
            self.flush();
        }
        self.bound += bits;
        while bits != 0 {
            let mut carry = mask.0;
            for plane in &mut self.planes[bits.trailing_zeros() as usize..] {
                let old = plane.0;
                plane.0 = std::array::from_fn(|word| old[word] ^ carry[word]);
                carry = std::array::from_fn(|word| old[word] & carry[word]);
                if carry == [0; WORDS] {
                    break;
                }
            }
            bits &= bits - 1;
        }
    }

    /// Moves the planes into the totals.
    #[inline(never)]
    fn flush(&mut self) {
        for (bit, plane) in self.planes.iter_mut().enumerate() {
            let value = Count::from(1u64 << bit);
            std::mem::take(plane).for_each_lane(|lane| self.totals[lane] += &value);
        }
        self.bound = 0;
    }

    fn finish(mut self) -> Vec<Count> {
        self.flush();
        self.totals
    }
}

//! Counting the pairs of a condensation by searching only for what each component adds.
//!
//! A component reaches all that its *main* successor reaches, the one that seems to reach the most.
//! The links to main successors form a forest, which is walked from the sinks up. On the way up, the
//! search from a component stops at what is marked already. On the way down, its marks are removed.
//!
//! The cost is the sum of what the components add. That is linear where one successor reaches nearly
//! all that the others do, as for `a+/^a+` on a tree or `parent+` on a history of commits. It loses to
//! sweeps where successors reach different things, so it runs on an allowance.

use rpq_product::{Condensation, Exhausted, Meter};

use super::PairAlgorithm;
use super::output::Output;

const NONE: u32 = u32::MAX;

/// Adds the number of pairs to `output`. Gives up, and returns `false`, once it has taken more than
/// `base` steps plus `allowance` times the fraction of the sources that it has counted.
pub(super) fn count(
    dag: &Condensation,
    base: u64,
    allowance: u64,
    meter: &mut Meter,
    output: &mut Output<'_>,
) -> Result<bool, Exhausted> {
    output.record(PairAlgorithm::Search);
    let components = dag.component_count();
    match meter.budget().reserve(components * 8 * size_of::<u32>()) {
        Err(Exhausted::Memory { .. }) => return Ok(false),
        other => other?,
    }
    let main = main_successors(dag, meter)?;
    let mut sources = vec![0u32; components];
    dag.roots().iter().for_each(|&(_, root)| sources[root as usize] += 1);
    // The forest, as far as it leads to sources. The sinks are the children of an extra vertex.
    let (mut first_child, mut sibling) = (vec![NONE; components + 1], vec![NONE; components]);
    for component in (0..components).rev() {
        if sources[component] > 0 || first_child[component] != NONE {
            let parent = components.min(main[component] as usize);
            sibling[component] = std::mem::replace(&mut first_child[parent], component as u32);
        }
    }
    meter.tick(components + dag.roots().len())?;

    let per_source = allowance as f64 / dag.roots().len() as f64;
    let mut most_steps = (meter.steps() + base) as f64;
    let (mut marked, mut trail) = (vec![false; components], Vec::<u32>::new());
    // The components on the way up, each with the trail's length and the targets before it.
    let mut path: Vec<(u32, usize, u64)> = Vec::new();
    let (mut next, mut targets, mut pairs) = (first_child[components], 0, 0);
    loop {
        if next == NONE {
            let Some((left, length, before)) = path.pop() else {
                output.add(pairs);
                return Ok(true);
            };
            trail.drain(length..).for_each(|component| marked[component as usize] = false);
            (next, targets) = (sibling[left as usize], before);
            continue;
        }
        let (mut at, mut steps) = (trail.len(), 0);
        path.push((next, at, targets));
        marked[next as usize] = true;
        trail.push(next);
        while let Some(&component) = trail.get(at) {
            let successors = dag.successors(component);
            let is_new = |&&to: &&u32| !std::mem::replace(&mut marked[to as usize], true);
            trail.extend(successors.iter().filter(is_new));
            targets += dag.targets(component).len() as u64;
            (at, steps) = (at + 1, steps + 1 + successors.len());
        }
        meter.tick(steps)?;
        let here = sources[next as usize];
        pairs += u64::from(here) * targets;
        most_steps += f64::from(here) * per_source;
        if meter.steps() as f64 > most_steps {
            return Ok(false);
        }
        next = first_child[next as usize];
    }
}

/// For each component, the successor from which the most paths leave, or [`NONE`]. Where those are too
/// many to tell apart, it is the one with the longest. A successor that reaches all others wins both.
fn main_successors(dag: &Condensation, meter: &mut Meter) -> Result<Vec<u32>, Exhausted> {
    let components = dag.component_count();
    let (mut main, mut ranks) = (Vec::with_capacity(components), Vec::with_capacity(components));
    for component in 0..components as u32 {
        let (mut paths, mut longest, mut best) = (1f32, 0, (0, NONE));
        for &next in dag.successors(component) {
            let rank: u64 = ranks[next as usize];
            paths += f32::from_bits((rank >> 32) as u32);
            longest = longest.max(rank as u32 + 1);
            best = if rank >= best.0 { (rank, next) } else { best };
        }
        // The bits of positive floats are in the order of their values.
        ranks.push(u64::from(paths.to_bits()) << 32 | u64::from(longest));
        main.push(best.1);
        meter.tick(1 + dag.successors(component).len())?;
    }
    Ok(main)
}

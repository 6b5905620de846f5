//! The choice between condensing the product and the kernels that work straight on the graph.
//!
//! Condensing takes linear time, and only pays if the starts then share work. Trials on a few starts
//! tell. A direct kernel gets an allowance that is linear too, so a misleading sample costs no more
//! than a constant factor, and the bound of the output-sensitive method holds whatever is chosen.

use rpq_graph::Graph;
use rpq_product::Exhausted;
use rpq_product::internal::ProductParts;

use super::evidence::{self, CONDENSE_STEP, Estimate, SWEEP_STEP, Sample};
use super::{FEW_STARTS, Kernel, Stage};
use crate::pairs::Job;
use crate::pairs::bit_parallel::LANES;
use crate::pairs::schedule::Schedule;

/// Without a loop in the automaton the product has no cycle to shrink, and condensing seldom saves
/// more than it costs. A direct kernel may then cost this many condensations.
const ACYCLIC_CONDENSATIONS: f64 = 6.0;

/// Searches that cost less than this for each step of the product leave nothing to share.
const CHEAP_SEARCHES: f64 = 4.0;

/// The longest sequence that is counted from a cut, and its allowance for each step of the product.
const MOST_STEPS: usize = 6;
const FEW_STEPS_ALLOWANCE: f64 = 12.0;

/// Up to this many sweeps are judged without a trial, which would be a large share of them.
const SWEEPS_WITHOUT_TRIAL: usize = 4;

/// A kernel may take this many times the steps that were estimated.
const OVERRUN: f64 = 4.0;

/// The stage for the job's starts, and why.
pub(super) fn choose<G: Graph>(
    job: &Job<'_, '_, G>,
    tries_few_steps: bool,
) -> Result<(&'static str, Stage), Exhausted> {
    if job.starts.len() <= FEW_STARTS {
        let reason = "With so few start nodes, sharing work among them would not pay.";
        return Ok((reason, Kernel::Search.unbounded()));
    }
    let schedule = match Schedule::of(job.product) {
        Some(schedule) if schedule.is_one_step() => {
            let reason = "Every matching path is one edge at most, so there is no work to share.";
            return Ok((reason, Kernel::SearchSideBySide(schedule).unbounded()));
        }
        schedule => schedule,
    };
    let size = evidence::product_size(job);
    let condensations = if schedule.is_some() { ACYCLIC_CONDENSATIONS } else { 1.0 };
    let rival = |reach| condensations * CONDENSE_STEP * reach_by_state(job, reach, size);
    let sample = sample(job, schedule.as_ref(), size, &rival)?;
    let is_cheap = sample.searches.is_some_and(|(all, _)| all.cost <= CHEAP_SEARCHES * size);
    let schedule = match schedule {
        Some(steps) if tries_few_steps && !is_cheap && steps.is_sequence(MOST_STEPS) => {
            let cut = evidence::narrowest_cut(job.product, &steps);
            let allowance = (FEW_STEPS_ALLOWANCE * size) as u64;
            let then = Stage::Choose { tries_few_steps: false };
            let reason = "Sampled start nodes reach so much in a few steps that they must pass through the same nodes.";
            return Ok((reason, Kernel::FewSteps(steps, cut).within(allowance, then)));
        }
        schedule => schedule,
    };
    let condense = Stage::Condense { may_give_way: true };
    Ok(match cheapest(job, schedule, &sample, size, rival(sample.reach))? {
        Some((kernel @ Kernel::Sweep(..), allowance)) => (
            "The paths have a bounded length, and sampled start nodes reach many of the same nodes.",
            kernel.within(allowance, condense),
        ),
        Some((kernel, allowance)) => (
            "Searches from sampled start nodes cost less than sharing their work would.",
            kernel.within(allowance, condense),
        ),
        None => {
            ("Sampled start nodes reach many of the same nodes, and can share that work.", condense)
        }
    })
}

/// The cheapest direct kernel with its allowance, if it costs less than `rival`.
pub(super) fn direct_kernel<G: Graph>(
    job: &Job<'_, '_, G>,
    rival: f64,
) -> Result<Option<(Kernel, u64)>, Exhausted> {
    if job.starts.len() <= FEW_STARTS {
        return Ok(None);
    }
    let (schedule, size) = (Schedule::of(job.product), evidence::product_size(job));
    let sample = sample(job, schedule.as_ref(), size, &|_| rival)?;
    cheapest(job, schedule, &sample, size, rival)
}

/// The faster of the two ways to search from each start.
pub(super) fn best_search<G: Graph>(job: &Job<'_, '_, G>) -> Result<Kernel, Exhausted> {
    let Some(schedule) = Schedule::of(job.product).filter(|_| job.starts.len() > FEW_STARTS) else {
        return Ok(Kernel::Search);
    };
    let sample =
        evidence::sample(job, Some(&schedule), evidence::product_size(job), &|_| f64::MAX)?;
    let side_by_side = sample.searches.is_some_and(|(_, side_by_side)| side_by_side);
    Ok(if side_by_side { Kernel::SearchSideBySide(schedule) } else { Kernel::Search })
}

/// What a search's `reach` becomes for a kernel that has a node in each state, as a condensation does,
/// and not once in each class of states.
fn reach_by_state<G: Graph>(job: &Job<'_, '_, G>, reach: f64, size: f64) -> f64 {
    let has_classes = job.product.state_order().has_classes();
    if has_classes { size.min(reach * job.product.nfa().state_count() as f64) } else { reach }
}

/// The steps of direct sweeps if each visits all that the starts reach.
fn sweeps_at_worst<G: Graph>(job: &Job<'_, '_, G>, reach: f64, size: f64) -> f64 {
    reach_by_state(job, reach, size) * job.starts.len().div_ceil(LANES) as f64
}

/// Samples searches, which must beat direct sweeps as well as `rival`.
fn sample<G: Graph>(
    job: &Job<'_, '_, G>,
    schedule: Option<&Schedule>,
    size: f64,
    rival: &dyn Fn(f64) -> f64,
) -> Result<Sample, Exhausted> {
    let sweeps =
        |reach| schedule.map_or(f64::MAX, |_| SWEEP_STEP * sweeps_at_worst(job, reach, size));
    evidence::sample(job, schedule, size, &|reach| rival(reach).min(sweeps(reach)))
}

fn cheapest<G: Graph>(
    job: &Job<'_, '_, G>,
    schedule: Option<Schedule>,
    sample: &Sample,
    size: f64,
    rival: f64,
) -> Result<Option<(Kernel, u64)>, Exhausted> {
    let allowance = |estimate: Estimate| (OVERRUN * (estimate.steps + size)) as u64;
    let searches = sample.searches.filter(|(all, _)| all.cost <= rival);
    let rival = searches.map_or(rival, |(all, _)| all.cost);
    let Some(schedule) = schedule else {
        return Ok(searches.map(|(all, _)| (Kernel::Search, allowance(all))));
    };
    let sweeps = if job.starts.len() <= SWEEPS_WITHOUT_TRIAL * LANES {
        let sweeps = Estimate::new(sweeps_at_worst(job, sample.reach, size), SWEEP_STEP);
        (sweeps.cost < rival).then_some((sweeps, false))
    } else if searches.is_none() || rival > CHEAP_SEARCHES * sample.reach {
        evidence::try_sweep(job, &schedule, rival)?
    } else {
        None
    };
    Ok(match (sweeps, searches) {
        (Some((all, is_grouped)), _) => Some((Kernel::Sweep(schedule, is_grouped), allowance(all))),
        (None, Some((all, true))) => Some((Kernel::SearchSideBySide(schedule), allowance(all))),
        (None, Some((all, false))) => Some((Kernel::Search, allowance(all))),
        (None, None) => None,
    })
}

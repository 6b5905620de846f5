//! Carrying out a plan.

use std::convert::identity;
use std::ops::ControlFlow;

use rpq_graph::{Graph, NodeId};
use rpq_product::Exhausted;

use super::{FEW_SWEEPS, Kernel, Method, Plan, Stage, choice, condensed, evidence};
use crate::Goal;
use crate::pairs::output::{Output, Sinks};
use crate::pairs::{
    Job, PairAlgorithm, Pairs, bit_parallel, few_steps, matrix, output_sensitive, search, witness,
};

/// From this many starts on, condensing takes long enough to share.
const STARTS_WORTH_HALVING: usize = 1 << 14;

/// Under a limit, each portion of the starts is this many times the last. Its condensation may hold
/// this share of the product, so that little is lost if the limit is never reached.
const PORTION_GROWTH: usize = 16;
const PORTION_ONE_IN: f64 = 32.0;

/// The price of a step in a sweep of the condensation, as in [`evidence`].
const CONDENSED_SWEEP_STEP: f64 = 1.5;

impl<G: Graph> Pairs<'_, G> {
    /// Sends the answer to `sinks`, and returns how many pairs that were.
    pub(in crate::pairs) fn run(&self, plan: Plan, sinks: Sinks<'_>) -> Result<u64, Exhausted> {
        let sorted = plan.goal == Goal::ListSorted;
        let is_turned =
            matches!(plan.method, Method::OneEnd { backward: true, sorts_afterwards: false, .. });
        let mut output = Output::new(sinks, is_turned, plan.limit);
        let outcome = match plan.method {
            Method::BothEnds => self.test_ends(&mut output),
            Method::Enumerate(algorithm) => self.enumerate_into(algorithm, sorted, &mut output),
            Method::OneEnd { backward, sorts_afterwards: true, starts, stage, .. } => {
                run_and_sort(&self.job(backward, &starts, false), stage, backward, &mut output)
            }
            Method::OneEnd { backward, starts, later, stage, .. } => {
                let rest = |left: Vec<NodeId>| {
                    let Some(later) = later else { return left };
                    let mut all = self.ends()[usize::from(backward)].starts();
                    all.retain(|start| *start >= later || left.binary_search(start).is_ok());
                    all
                };
                run_stage(&self.job(backward, &starts, sorted), stage, &rest, &mut output)
            }
        };
        output.algorithm().into_iter().for_each(|algorithm| self.ran(algorithm));
        outcome.map(|()| output.count())
    }

    /// Lets one pair through if any matches. Unless it is only counted, each end is one node.
    fn test_ends(&self, output: &mut Output<'_>) -> Result<(), Exhausted> {
        output.record(PairAlgorithm::Search);
        let ends = self.ends();
        if !witness::has_match(&ends, &self.budget)? {
            return Ok(());
        }
        let only = ends.each_ref().map(|end| end.nodes?.iter().next());
        output.run_alone(|outlet| {
            _ = match only {
                [Some(source), Some(target)] => outlet.emit(&[source], &[target]),
                _ => outlet.add(1),
            };
            Ok(())
        })
    }
}

fn run_and_sort<G: Graph>(
    job: &Job<'_, '_, G>,
    stage: Stage,
    backward: bool,
    output: &mut Output<'_>,
) -> Result<(), Exhausted> {
    let mut pairs = Vec::new();
    let mut sink = |sources: &[NodeId], targets: &[NodeId]| {
        sources.iter().for_each(|&from| pairs.extend(targets.iter().map(|&to| [from, to])));
        ControlFlow::Continue(())
    };
    let mut all = Output::new(Sinks::One(&mut sink), backward, None);
    run_stage(job, stage, &identity, &mut all)?;
    all.algorithm().into_iter().for_each(|algorithm| output.record(algorithm));
    if output.limit() < pairs.len() as u64 {
        pairs.select_nth_unstable(output.limit() as usize);
        pairs.truncate(output.limit() as usize);
    }
    pairs.sort_unstable();
    output.run_alone(|outlet| {
        _ = pairs.iter().try_for_each(|pair| outlet.emit(&pair[..1], &pair[1..]));
        Ok(())
    })
}

/// Answers the job's starts. `rest` turns those that a direct kernel leaves into the next stage's.
fn run_stage<G: Graph>(
    job: &Job<'_, '_, G>,
    stage: Stage,
    rest: &dyn Fn(Vec<NodeId>) -> Vec<NodeId>,
    output: &mut Output<'_>,
) -> Result<(), Exhausted> {
    match stage {
        Stage::Direct { kernel, allowance, then } => {
            let left = run_kernel(job, &kernel, allowance, output)?;
            let Some(then) = then.filter(|_| !output.is_closed()) else { return Ok(()) };
            let left = rest(left);
            if left.is_empty() {
                return Ok(());
            }
            run_stage(&Job { starts: &left, ..*job }, *then, &identity, output)
        }
        Stage::Choose { tries_few_steps } => {
            run_stage(job, choice::choose(job, tries_few_steps)?.1, rest, output)
        }
        Stage::Condense { may_give_way } => condense(job, may_give_way, output),
        Stage::Named(PairAlgorithm::Matrix) => matrix::run(job, output),
        Stage::Named(algorithm) => {
            let dag = bit_parallel::condense(job, usize::MAX)?;
            if algorithm == PairAlgorithm::OutputSensitive {
                return output_sensitive::run(job, &dag, output_sensitive::FIRST_CAP, output);
            }
            bit_parallel::run(job, &dag, output)
        }
    }
}

/// Answers the job's starts by a direct kernel, if one is cheaper than `condensations`. Returns the
/// starts that are left.
pub(in crate::pairs) fn run_directly<G: Graph>(
    job: &Job<'_, '_, G>,
    condensations: f64,
    output: &mut Output<'_>,
) -> Result<Vec<NodeId>, Exhausted> {
    let rival = condensations * evidence::CONDENSE_STEP * evidence::product_size(job);
    match choice::direct_kernel(job, rival)? {
        Some((kernel, allowance)) => run_kernel(job, &kernel, allowance, output),
        None => Ok(job.starts.to_vec()),
    }
}

/// Returns the starts that are left.
fn run_kernel<G: Graph>(
    job: &Job<'_, '_, G>,
    kernel: &Kernel,
    allowance: u64,
    output: &mut Output<'_>,
) -> Result<Vec<NodeId>, Exhausted> {
    match kernel {
        Kernel::Search => search::one_by_one(job, allowance, output),
        Kernel::SearchSideBySide(schedule) => {
            search::side_by_side(job, schedule, allowance, output)
        }
        Kernel::FewSteps(steps, cut) => few_steps::count(job, steps, *cut, allowance, output),
        Kernel::Sweep(schedule, false) => {
            bit_parallel::sweep_directly(job, schedule, job.starts, allowance, output)
        }
        Kernel::Sweep(schedule, true) => {
            let meter = &mut job.budget.meter();
            let starts = bit_parallel::nearby_groups(job.product, job.starts, usize::MAX, meter)?;
            bit_parallel::sweep_directly(job, schedule, &starts, allowance, output)
        }
    }
}

fn condense<G: Graph>(
    job: &Job<'_, '_, G>,
    may_give_way: bool,
    output: &mut Output<'_>,
) -> Result<(), Exhausted> {
    // A limit may be reached long before the whole product is condensed.
    let (mut starts, mut portion) = (job.starts, FEW_SWEEPS);
    while output.limit() < u64::MAX && 4 * portion < starts.len() {
        let part = Job { starts: &starts[..portion], ..*job };
        let room = (evidence::product_size(job) / PORTION_ONE_IN) as usize + 4 * portion;
        let Some(dag) = bit_parallel::condense_within(&part, room)? else { break };
        condensed::run(&part, &dag, 1, output, |_| Ok(None::<()>))?;
        if output.is_closed() {
            return Ok(());
        }
        (starts, portion) = (&starts[portion..], portion * PORTION_GROWTH);
    }
    // Condensing is sequential, so a large job condenses two halves side by side. More parts would
    // mostly repeat each other's work.
    if let Some(share) = output.sharer()
        && starts.len() >= STARTS_WORTH_HALVING
        && rayon::current_num_threads() > 1
    {
        let half = |starts| condense_part(&Job { starts, ..*job }, may_give_way, 2, &mut share());
        let (low, high) = starts.split_at(starts.len() / 2);
        let (low, high) = rayon::join(|| half(low), || half(high));
        return low.and(high);
    }
    condense_part(&Job { starts, ..*job }, may_give_way, 1, output)
}

/// The job's starts are one of so many `parts` of the whole.
fn condense_part<G: Graph>(
    job: &Job<'_, '_, G>,
    may_give_way: bool,
    parts: u64,
    output: &mut Output<'_>,
) -> Result<(), Exhausted> {
    let stage = if let Some(dag) = bit_parallel::condense_if_it_fits(job)? {
        let give_way = |steps: u64| match may_give_way {
            true => choice::direct_kernel(job, steps as f64 * CONDENSED_SWEEP_STEP),
            false => Ok(None),
        };
        let Some((kernel, allowance)) = condensed::run(job, &dag, parts, output, give_way)? else {
            return Ok(());
        };
        kernel.within(allowance, Stage::Condense { may_give_way: false })
    } else {
        // A direct kernel holds the part of the product that a few starts reach, and a search that
        // of one.
        let search = Kernel::Search.unbounded();
        match choice::direct_kernel(job, f64::MAX)? {
            Some((kernel, _)) => kernel.within(u64::MAX, search),
            None => search,
        }
    };
    run_stage(job, stage, &identity, output)
}

//! The choice of a kernel once the product is condensed.

use rpq_graph::Graph;
use rpq_product::{Condensation, Exhausted, Meter};

use crate::pairs::bit_parallel::{self, LANES};
use crate::pairs::matrix::Matrix;
use crate::pairs::output::Output;
use crate::pairs::{Job, incremental, output_sensitive};

/// Sweeps may pass over the condensation this many times for each unit of a cap that the
/// output-sensitive method would need. Trying that cap costs a small share of those passes.
const PASSES_PER_CAP: u64 = 32;

/// Multiplying beats sweeping once a condensation has one in this many of the edges that it could.
const DENSE_ONE_IN: u64 = 10;

/// Fewer sweeps than this are run without a trial.
const SWEEPS_WORTH_A_TRIAL: usize = 8;

/// The incremental count is tried where sweeps would take this many steps for each edge of the
/// condensation, and may itself take at most that many.
const STEPS_WORTH_A_TRIAL: u64 = 8;
const INCREMENTAL_STEPS: u64 = 32;

/// Answers a condensed job, whose starts are one of so many `parts` of the whole.
///
/// Before sweeping, it offers the steps that sweeps would take to `give_way`. If that returns
/// something, nothing is answered.
pub(super) fn run<G: Graph, T>(
    job: &Job<'_, '_, G>,
    dag: &Condensation,
    parts: u64,
    output: &mut Output<'_>,
    give_way: impl FnOnce(u64) -> Result<Option<T>, Exhausted>,
) -> Result<Option<T>, Exhausted> {
    let (counting, meter) = (output.is_counting(), &mut job.budget.meter());
    let size = (dag.component_count() + dag.edge_count()) as u64;
    let sweeping = bit_parallel::estimate(dag, counting, SWEEPS_WORTH_A_TRIAL, job.level, meter)?;
    let sweeping = sweeping.filter(|&steps| steps > STEPS_WORTH_A_TRIAL * size);
    if let Some(steps) = sweeping.filter(|_| counting) {
        let allowance = (steps / 2).min(INCREMENTAL_STEPS * size);
        if incremental::count(dag, 2 * size, allowance, meter, output)? {
            return Ok(None);
        }
    }
    if let Some(cap) = cap_that_beats_sweeps(dag, counting, parts, meter)? {
        output_sensitive::run(job, dag, cap, output)?;
    } else if let Some(matrix) = matrix_that_beats_sweeps(job, dag, output) {
        matrix.run(job, output)?;
    } else if let Some(Some(other)) = sweeping.map(give_way).transpose()? {
        return Ok(Some(other));
    } else {
        bit_parallel::run(job, dag, output)?;
    }
    Ok(None)
}

/// The matrix of `dag`, if it is dense, fits in memory, and takes no more passes than sweeps would.
///
/// Sweeps are kept under a limit, since they have their first pairs early.
fn matrix_that_beats_sweeps<'d, G>(
    job: &Job<'_, '_, G>,
    dag: &'d Condensation,
    output: &Output<'_>,
) -> Option<Matrix<'d>> {
    if output.limit() < u64::MAX || dag.roots().len() <= LANES {
        return None;
    }
    let components = dag.component_count() as u64;
    if (dag.edge_count() as u64) < components * components / (2 * DENSE_ONE_IN) {
        return None;
    }
    let matrix = Matrix::new(dag);
    let (rows, columns) = matrix.shape();
    let [sweeps, panels] = [rows, columns].map(|side| side.div_ceil(LANES));
    let wins = sweeps > 1 && panels <= sweeps;
    (wins && matrix.check_memory(job, output.is_counting()).is_ok()).then_some(matrix)
}

/// A cap under which the output-sensitive method needs one round, or none if sweeps are sure to
/// stay within its bound of O(√OUT) passes over `dag`.
///
/// Sweeps are kept if their passes are few against the cap, or against the mean number of targets
/// of a source. A cap grows only when more sources than that are heavy, so it is O(√OUT). There are
/// fewer passes than sources, and the smaller of the sources and that mean is at most √OUT.
pub(in crate::pairs) fn cap_that_beats_sweeps(
    dag: &Condensation,
    counting: bool,
    parts: u64,
    meter: &mut Meter,
) -> Result<Option<usize>, Exhausted> {
    let (sources, mut cap) = (dag.roots().len(), output_sensitive::FIRST_CAP);
    let are_few = |passes: u64, cap: usize, pairs: u64| {
        parts * passes <= PASSES_PER_CAP * (cap as u64).max(pairs / sources.max(1) as u64)
    };
    let mut passes = sources.div_ceil(LANES) as u64;
    if counting && !are_few(passes, cap, 0) {
        // A count sweeps only from components with several successors.
        let forks = (0..dag.component_count() as u32).filter(|&c| dag.successors(c).len() > 1);
        passes = passes.min(forks.count().div_ceil(LANES) as u64);
    }
    if are_few(passes, cap, 0) {
        return Ok(None);
    }
    let (most_passes, mut pairs) = bounds(dag, meter)?;
    while !are_few(passes.min(most_passes), cap, pairs) {
        let (heavy, at_least) = output_sensitive::survey(dag, cap, meter)?;
        if heavy <= cap {
            return Ok(Some(cap));
        }
        (cap, pairs) = (cap * 2, pairs.max(at_least));
    }
    Ok(None)
}

/// At most how many passes over `dag` the searches from all its sources add up to, and at least how
/// many pairs they find. It takes one pass, and is close on hierarchies and on short paths.
fn bounds(dag: &Condensation, meter: &mut Meter) -> Result<(u64, u64), Exhausted> {
    #[derive(Clone, Copy)]
    struct Reach {
        /// The steps of a search that took every path anew. The largest value stands for any more.
        steps: u32,
        own_targets: u32,
        least_targets: u32,
    }
    let (mut reach, mut size) = (Vec::<Reach>::with_capacity(dag.component_count()), 0);
    for component in 0..dag.component_count() as u32 {
        let (successors, own_targets) = (dag.successors(component), dag.targets(component).len());
        let (mut steps, mut adjacent, mut deepest) = (1u32, 0, 0);
        for next in successors.iter().map(|&next| reach[next as usize]) {
            steps = steps.saturating_add(next.steps).saturating_add(1);
            adjacent += next.own_targets;
            deepest = next.least_targets.max(deepest);
        }
        let own_targets = own_targets as u32;
        reach.push(Reach {
            steps,
            own_targets,
            least_targets: own_targets + adjacent.max(deepest),
        });
        size += 1 + successors.len() as u64;
        meter.tick(1 + successors.len())?;
    }
    let (mut steps, mut pairs) = (0u64, 0);
    for root in dag.roots().iter().map(|&(_, root)| reach[root as usize]) {
        let most = if root.steps == u32::MAX { size } else { size.min(root.steps.into()) };
        steps = steps.saturating_add(most);
        pairs += u64::from(root.least_targets);
    }
    Ok((steps.div_ceil(size.max(1)), pairs))
}

//! The one place that picks the end to start from and the kernel.

use rpq_graph::{Graph, NodeId};
use rpq_product::{Budget, Condensation, Exhausted, Meter, Move, Product};

use super::few_steps;
use super::matrix::Matrix;
use super::output::Output;
use super::witness::{End, smaller_end};
use super::{Job, PairAlgorithm, bit_parallel, matrix, output_sensitive, search};

/// Condensing costs about as much as this many searches of the same part of the product.
pub(super) const FEW_STARTS: usize = 6;

/// An end with this many times fewer nodes than the other is the cheaper one, whatever lies between.
const CLEARLY_FEWER: usize = 8;

/// So many starts take only a few sweeps, whatever the shape of the product.
const FEW_SWEEPS: usize = 4096;

/// From this many starts on, condensing takes long enough to share.
const STARTS_WORTH_HALVING: usize = 1 << 14;

/// With both ends given, each is searched for this many steps to see whether it is small.
const RACE_STEPS: u64 = 1 << 14;

/// The number of nodes whose degrees stand in for missing statistics.
const SAMPLE: usize = 64;

/// The sources that one sweep takes.
const SOURCES_PER_SWEEP: usize = 512;

/// Sweeps may pass over the condensation this many times for each unit of a cap that the
/// output-sensitive method would need. Trying that cap costs a small share of those passes.
const PASSES_PER_CAP: u64 = 32;

/// Multiplying beats sweeping once a condensation has one in this many of the edges that it could.
const DENSE_ONE_IN: u64 = 10;

/// Whether to run from the targets to the sources.
pub(super) fn is_backward_cheaper<G: Graph>(
    ends: &[End<'_, '_, G>; 2],
    budget: &Budget,
) -> Result<bool, Exhausted> {
    let [sources, targets] = ends.each_ref().map(End::size);
    let restricted = ends.each_ref().map(|end| end.nodes.is_some());
    if restricted == [true, true] {
        let prices = [sources, targets].map(|size| size.clamp(1, FEW_STARTS) as u64);
        if let Some(end) = smaller_end(ends, prices, RACE_STEPS, budget)? {
            return Ok(end == 1);
        }
    }
    // Along edges that converge, sources share their frontiers and counts are sums along chains.
    // That outweighs a smaller number of starts, unless these touch only a part of the graph.
    let [forward, backward] = ends.each_ref().map(|end| first_edges(end).max(1));
    let (fewer, more) = (sources.min(targets), sources.max(targets));
    let few_sweeps = fewer <= FEW_SWEEPS && more / CLEARLY_FEWER >= fewer;
    Ok(if fewer <= FEW_STARTS || few_sweeps || more / CLEARLY_FEWER.pow(2) >= fewer {
        targets < sources
    } else if forward.max(backward) / CLEARLY_FEWER >= forward.min(backward) {
        backward < forward
    } else {
        fan_out(ends[1].product) < fan_out(ends[0].product)
    })
}

/// About how many edges a search from all nodes of `end` follows first.
pub(super) fn first_edges<G: Graph>(end: &End<'_, '_, G>) -> usize {
    let (graph, nfa) = (end.product.graph(), end.product.nfa());
    let edges = nfa.arcs(0).iter().map(|(step, _)| match step {
        Move::Label(label, _) if !nfa.is_accepting(0) => {
            graph.label_stats(*label).map(|s| s.edges())
        }
        _ => None,
    });
    let bound = end.product.first_nodes_bound();
    let edges = edges.sum::<Option<usize>>().unwrap_or(bound).max(bound);
    (edges as f64 * end.size() as f64 / bound.max(1) as f64) as usize
}

/// How much the automaton's moves branch: over their edges, the logarithm of the mean degree.
fn fan_out<G: Graph>(product: &Product<'_, G>) -> f64 {
    let nfa = product.nfa();
    let mut moves: Vec<_> =
        (0..nfa.state_count() as u32).flat_map(|q| nfa.arcs(q)).map(|arc| &arc.0).collect();
    moves.sort_unstable();
    moves.dedup();
    let spread = |step: &Move| {
        let (edges, nodes) = size_of_move(product, step);
        if nodes > 0.0 { edges * (edges / nodes).ln() } else { 0.0 }
    };
    moves.into_iter().map(spread).sum()
}

/// About how many edges `step` can follow, and from how many nodes.
fn size_of_move<G: Graph>(product: &Product<'_, G>, step: &Move) -> (f64, f64) {
    if let Move::Label(label, direction) = step
        && let Some(stats) = product.graph().label_stats(*label)
    {
        return (stats.edges() as f64, stats.nodes(*direction) as f64);
    }
    let node_count = product.graph().node_count() as u64;
    let (mut edges, mut nodes) = (0.0, 0.0);
    let scale = node_count as f64 / SAMPLE as f64;
    for draw in (0..SAMPLE as u64).filter(|_| node_count > 0) {
        // Multiples of the golden ratio spread evenly and follow no period of the numbering.
        let node = ((draw * 0x9E37_79B9 % (1 << 32)) * node_count) >> 32;
        let before = edges;
        product.follow(NodeId::new(node as u32), step, |_| edges += scale);
        nodes += if edges > before { scale } else { 0.0 };
    }
    (edges, nodes)
}

/// Runs `job` by the `chosen` algorithm or else the best one, and returns which that was.
pub(super) fn run<G: Graph>(
    job: &Job<'_, '_, G>,
    chosen: Option<PairAlgorithm>,
    output: &mut Output<'_>,
) -> Result<PairAlgorithm, Exhausted> {
    match chosen {
        Some(PairAlgorithm::Search) => search::list(job, output)?,
        Some(PairAlgorithm::BitParallel) => {
            bit_parallel::run(job, &bit_parallel::condense(job, usize::MAX)?, output)?;
        }
        Some(PairAlgorithm::OutputSensitive) => {
            let dag = bit_parallel::condense(job, usize::MAX)?;
            output_sensitive::run(job, &dag, output_sensitive::FIRST_CAP, output)?;
        }
        Some(PairAlgorithm::Matrix) => matrix::run(job, output)?,
        // The enumerators with a bounded delay are run by `Pairs` itself.
        None | Some(PairAlgorithm::LinearDelay | PairAlgorithm::DegreeDelay) => {
            return plan(job, output);
        }
    }
    Ok(chosen.unwrap_or(PairAlgorithm::Search))
}

/// Whether no matching path has two edges.
pub(super) fn is_one_step<G: Graph>(product: &Product<'_, G>) -> bool {
    let nfa = product.nfa();
    nfa.epsilons(0).is_empty()
        && nfa.arcs(0).len() == nfa.arc_count()
        && nfa.arcs(0).iter().all(|arc| arc.1 != 0)
}

fn plan<G: Graph>(
    job: &Job<'_, '_, G>,
    output: &mut Output<'_>,
) -> Result<PairAlgorithm, Exhausted> {
    if job.starts.len() <= FEW_STARTS || is_one_step(job.product) {
        return run(job, Some(PairAlgorithm::Search), output);
    }
    // A limit may be reached long before the whole product is condensed. Searching first, and then
    // condensing for ever more starts, costs a bounded share of that if it is not.
    let (mut starts, mut portion) = (job.starts, usize::MAX);
    if output.limit() < u64::MAX {
        let allowance = output.limit().saturating_mul(16).clamp(1 << 12, 1 << 20);
        let done = search::list_some(job, allowance, output)?;
        (starts, portion) = (&starts[done..], (done * 8).max(FEW_SWEEPS));
    }
    let wants_all = output.limit() == u64::MAX;
    let rest;
    if let Some(add) = output.counter().filter(|_| wants_all)
        && let Some(steps) = few_steps::steps(job.product)
    {
        let pairs;
        (pairs, rest) = few_steps::count(job, &steps)?;
        _ = add(pairs);
        starts = &rest;
    }
    // Condensing is sequential, so a large job condenses two halves side by side. More parts would
    // mostly repeat each other's work.
    if let Some(share) = output.sharer().filter(|_| wants_all)
        && starts.len() >= STARTS_WORTH_HALVING
        && rayon::current_num_threads() > 1
    {
        let half = |starts| condense_and_run(job, starts, usize::MAX, 2, &mut share());
        let (low, high) = starts.split_at(starts.len() / 2);
        let (low, high) = rayon::join(|| half(low), || half(high));
        return low.and(high);
    }
    condense_and_run(job, starts, portion, 1, output)
}

/// Condenses for the first `portion` of `starts`, and then for ever more, until the output is closed.
/// The starts are one of so many `parts` of the job.
fn condense_and_run<G: Graph>(
    job: &Job<'_, '_, G>,
    mut starts: &[NodeId],
    mut portion: usize,
    parts: u64,
    output: &mut Output<'_>,
) -> Result<PairAlgorithm, Exhausted> {
    // A search keeps one source's part of the product at a time, so it goes on where a large
    // automaton makes the whole too large to hold.
    let max_vertices = (1 << 26) + 16 * job.product.graph().node_count();
    let mut algorithm = PairAlgorithm::Search;
    while !starts.is_empty() && !output.is_closed() {
        let part = Job { starts: &starts[..portion.min(starts.len())], ..*job };
        match bit_parallel::condense(&part, max_vertices) {
            Ok(dag) => algorithm = run_condensed(&part, &dag, parts, output)?,
            Err(Exhausted::Size { .. } | Exhausted::Memory { .. }) => {
                return run(&Job { starts, ..*job }, Some(PairAlgorithm::Search), output);
            }
            Err(other) => return Err(other),
        }
        (starts, portion) = (&starts[part.starts.len()..], portion.saturating_mul(16));
    }
    Ok(algorithm)
}

/// Runs a condensed job by the better kernel, and returns which that was.
fn run_condensed<G: Graph>(
    job: &Job<'_, '_, G>,
    dag: &Condensation,
    parts: u64,
    output: &mut Output<'_>,
) -> Result<PairAlgorithm, Exhausted> {
    let counting = output.counter().is_some();
    match cap_that_beats_sweeps(dag, counting, parts, &mut job.budget.meter())? {
        Some(cap) => {
            output_sensitive::run(job, dag, cap, output).map(|()| PairAlgorithm::OutputSensitive)
        }
        None => match matrix_that_beats_sweeps(job, dag, output) {
            Some(matrix) => matrix.run(job, output).map(|()| PairAlgorithm::Matrix),
            None => bit_parallel::run(job, dag, output).map(|()| PairAlgorithm::BitParallel),
        },
    }
}

/// The matrix of `dag`, if it is dense, fits in memory, and takes no more passes than sweeps would.
///
/// Sweeps are kept under a limit, since they have their first pairs early.
fn matrix_that_beats_sweeps<'d, G>(
    job: &Job<'_, '_, G>,
    dag: &'d Condensation,
    output: &Output<'_>,
) -> Option<Matrix<'d>> {
    if output.limit() < u64::MAX || dag.roots().len() <= SOURCES_PER_SWEEP {
        return None;
    }
    let components = dag.component_count() as u64;
    let edges: u64 = (0..components as u32).map(|c| dag.successors(c).len() as u64).sum();
    if edges < components * components / (2 * DENSE_ONE_IN) {
        return None;
    }
    let matrix = Matrix::new(dag);
    let (rows, columns) = matrix.shape();
    let [sweeps, panels] = [rows, columns].map(|side| side.div_ceil(SOURCES_PER_SWEEP));
    let wins = sweeps > 1 && panels <= sweeps;
    (wins && matrix.check_memory(job, output.counter().is_some()).is_ok()).then_some(matrix)
}

/// A cap under which the output-sensitive method needs one round, or none if sweeps are sure to
/// stay within its bound of O(√OUT) passes over `dag`.
///
/// Sweeps are kept if their passes are few against the cap, or against the mean number of targets
/// of a source. A cap grows only when more sources than that are heavy, so it is O(√OUT). There are
/// fewer passes than sources, and the smaller of the sources and that mean is at most √OUT.
pub(super) fn cap_that_beats_sweeps(
    dag: &Condensation,
    counting: bool,
    parts: u64,
    meter: &mut Meter,
) -> Result<Option<usize>, Exhausted> {
    let (sources, mut cap) = (dag.roots().len(), output_sensitive::FIRST_CAP);
    let are_few = |passes: u64, cap: usize, pairs: u64| {
        parts * passes <= PASSES_PER_CAP * (cap as u64).max(pairs / sources.max(1) as u64)
    };
    let mut passes = sources.div_ceil(SOURCES_PER_SWEEP) as u64;
    if counting && !are_few(passes, cap, 0) {
        // A count sweeps only from components with several successors.
        let forks = (0..dag.component_count() as u32).filter(|&c| dag.successors(c).len() > 1);
        passes = passes.min(forks.count().div_ceil(SOURCES_PER_SWEEP) as u64);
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

//! What the kernels would cost, from statistics and from trials on a few starts.
//!
//! A cost is a number of steps times the price of a step in that kernel. The prices are roughly
//! nanoseconds, and only their ratios matter. A trial stops once it has shown that its kernel loses,
//! so all trials together cost a small share of the kernel that wins.

use hashbrown::HashMap;
use rpq_graph::{Graph, NodeId};
use rpq_product::internal::{Move, ProductParts};
use rpq_product::{Exhausted, Meter, Product, Search};

use crate::pairs::Job;
use crate::pairs::bit_parallel::{self, DirectSweep, LANES};
use crate::pairs::schedule::Schedule;
use crate::pairs::search::Layered;

const SEARCH_STEP: f64 = 1.2;
/// What a search pays for each batch of nodes, however small.
const SEARCH_BATCH: f64 = 20.0;
const SIDE_BY_SIDE_STEP: f64 = 1.5;
/// The same over a set of labels, which is followed from one node at a time.
const SIDE_BY_SIDE_WILDCARD_STEP: f64 = 5.0;
pub(super) const SWEEP_STEP: f64 = 2.5;
const GROUPING_STEP: f64 = 4.0;
/// For each step that one search from all starts takes.
pub(super) const CONDENSE_STEP: f64 = 8.0;

/// Later groups of nearby starts fill the gaps between earlier ones, and share less than the first.
const LATER_GROUPS: f64 = 1.3;

/// The sizes through which the sample grows, up to one start in `SAMPLED_ONE_IN`.
const SAMPLES: [usize; 3] = [2, 8, 64];
const SAMPLED_ONE_IN: usize = 16;

/// A sample stops growing once searches seem this many times as costly as their rival.
const CLEARLY_WORSE: f64 = 8.0;

/// So few steps are always affordable.
const FEW_STEPS: f64 = 4096.0;

/// The number of nodes whose degrees stand in for missing statistics.
const SAMPLED_NODES: u64 = 64;

/// A kernel's work on the whole job.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub(super) steps: f64,
    pub(super) cost: f64,
}

impl Estimate {
    pub(super) fn new(steps: f64, price: f64) -> Self {
        Self { steps, cost: steps * price }
    }
}

/// What searches from a sample of the starts have shown.
pub(super) struct Sample {
    /// The steps of one search from all starts at once.
    pub(super) reach: f64,
    /// A search for each start, unless that was seen to lose, and whether side by side.
    pub(super) searches: Option<(Estimate, bool)>,
}

/// The `draw`th of some places below `count`. Multiples of the golden ratio spread evenly, however
/// many are taken, and follow no period of the numbering.
fn spread(draw: u64, count: usize) -> usize {
    ((((draw + 1) * 0x9E37_79B9) % (1 << 32) * count as u64) >> 32) as usize
}

/// About how many edges `step` can follow, and from how many nodes.
pub(super) fn size_of_move<G: Graph>(product: &Product<'_, G>, step: &Move) -> (f64, f64) {
    if let Move::Label(label, direction) = step
        && let Some(stats) = product.graph().label_stats(*label)
    {
        return (stats.edges() as f64, stats.nodes(*direction) as f64);
    }
    let node_count = product.graph().node_count();
    let (mut edges, mut nodes) = (0.0, 0.0);
    let scale = node_count as f64 / SAMPLED_NODES as f64;
    for draw in (0..SAMPLED_NODES).filter(|_| node_count > 0) {
        let before = edges;
        product.follow(NodeId::new(spread(draw, node_count) as u32), step, |_| edges += scale);
        nodes += if edges > before { scale } else { 0.0 };
    }
    (edges, nodes)
}

/// About how many steps a search takes that reaches the whole product.
pub(in crate::pairs) fn product_size<G: Graph>(job: &Job<'_, '_, G>) -> f64 {
    let (nfa, mut sizes) = (job.product.nfa(), HashMap::new());
    let mut size = 2.0 * job.starts.len() as f64;
    for state in nfa.states() {
        for (step, _) in nfa.arcs(state) {
            let (edges, nodes) =
                sizes.entry(step).or_insert_with(|| size_of_move(job.product, step));
            size += *edges + 2.0 * *nodes;
        }
        size += (nfa.epsilons(state).len() * job.product.graph().node_count()) as f64;
    }
    size
}

/// The state of a [sequence](Schedule::is_sequence) of two or more steps in which the fewest nodes lie.
pub(super) fn narrowest_cut<G: Graph>(product: &Product<'_, G>, schedule: &Schedule) -> usize {
    let nodes = |place: usize, turn: fn(&Move) -> Move| -> f64 {
        let moves = schedule.states[place].arcs.iter().filter_map(|arc| arc.1.as_ref());
        moves.map(|step| size_of_move(product, &turn(step)).1).sum()
    };
    let width = |&cut: &usize| nodes(cut, Move::reversed).min(nodes(cut + 1, Move::clone)) as u64;
    (1..schedule.states.len() - 1).min_by_key(width).unwrap_or(1)
}

/// Searches from a growing sample of the starts. `rival` gives the cost that searches must beat, from
/// the [`reach`](Sample::reach), which is at most the product's `size`.
pub(super) fn sample<G: Graph>(
    job: &Job<'_, '_, G>,
    schedule: Option<&Schedule>,
    size: f64,
    rival: &dyn Fn(f64) -> f64,
) -> Result<Sample, Exhausted> {
    let (count, meter) = (job.starts.len(), &mut job.budget.meter());
    let (mut search, mut drawn) = (Search::new(job.product), Vec::new());
    let (mut steps, mut batches, mut together, mut reach) = (0.0, 0.0, 0.0, size);
    let cost = |steps, batches| steps * SEARCH_STEP + batches * SEARCH_BATCH;
    for wanted in SAMPLES.map(|wanted| wanted.min(count / SAMPLED_ONE_IN).max(SAMPLES[0])) {
        let (known, scale) = (drawn.len(), count as f64 / wanted as f64);
        if known == wanted {
            break;
        }
        // The smaller the sample, the more one start may stand out without deciding the matter.
        let leeway = (SAMPLES[2] as f64 / wanted as f64).clamp(1.5, CLEARLY_WORSE);
        let allowance = (leeway * rival(size) / scale).min(size / 2.0) + FEW_STEPS;
        drawn.extend((known..wanted).map(|draw| job.starts[spread(draw as u64, count)]));
        for start in drawn[known..].chunks(1) {
            let Some(work) = try_search(&mut search, job, start, allowance - steps, meter)? else {
                return Ok(Sample { reach, searches: None });
            };
            (steps, batches) = (steps + work.0, batches + work.1);
        }
        // Each later start is taken to add as much as the latest did, which errs on the high side.
        let before = together;
        together =
            try_search(&mut search, job, &drawn, f64::INFINITY, meter)?.map_or(size, |w| w.0);
        let added = (together - before).max(0.0) / (wanted - known) as f64;
        reach = size.min(together + (added + 2.0) * count.saturating_sub(wanted) as f64);
        if steps * scale * SEARCH_STEP > CLEARLY_WORSE * rival(reach) {
            return Ok(Sample { reach, searches: None });
        }
    }
    let scale = count as f64 / drawn.len() as f64;
    let alone = Estimate { steps: steps * scale, cost: cost(steps, batches) * scale };
    let price = side_by_side_step(job.product);
    // Without classes, searches side by side visit the same vertices.
    let together = match schedule {
        Some(schedule) if job.product.state_order().has_classes() => {
            try_side_by_side(job, schedule, &drawn, cost(steps, batches) / price)?
        }
        Some(_) => Some(steps),
        None => None,
    };
    let together = together.map(|steps| Estimate::new(steps * scale, price));
    let together = together.filter(|together| together.cost < alone.cost);
    Ok(Sample { reach, searches: Some((together.unwrap_or(alone), together.is_some())) })
}

/// The mean price of a step side by side, over the automaton's arcs.
fn side_by_side_step<G: Graph>(product: &Product<'_, G>) -> f64 {
    let nfa = product.nfa();
    let arcs = nfa.states().flat_map(|state| nfa.arcs(state));
    let wildcards = arcs.filter(|arc| matches!(arc.0, Move::Among(..) | Move::Except(..))).count();
    let share = wildcards as f64 / nfa.arc_count().max(1) as f64;
    (1.0 - share) * SIDE_BY_SIDE_STEP + share * SIDE_BY_SIDE_WILDCARD_STEP
}

/// The steps and batches of a search, or `None` if it takes more than `allowance` steps.
fn try_search<G: Graph>(
    search: &mut Search,
    job: &Job<'_, '_, G>,
    sources: &[NodeId],
    allowance: f64,
    meter: &mut Meter,
) -> Result<Option<(f64, f64)>, Exhausted> {
    let (before, mut batches) = (meter.steps(), 1);
    search.start(sources);
    while search.advance(job.product, meter)? {
        batches += 1;
        if (meter.steps() - before) as f64 > allowance {
            return Ok(None);
        }
    }
    Ok(Some(((meter.steps() - before) as f64, f64::from(batches))))
}

/// The steps of searches side by side, or `None` if they are on course for more than `allowance`.
fn try_side_by_side<G: Graph>(
    job: &Job<'_, '_, G>,
    schedule: &Schedule,
    starts: &[NodeId],
    allowance: f64,
) -> Result<Option<f64>, Exhausted> {
    let (mut searches, mut done) = (Layered::new(job.product, schedule, job.level), 0);
    let meter = &mut job.budget.meter();
    while done < starts.len() {
        match searches.try_run(&starts[done..], allowance as usize, meter)? {
            Some(more) if meter.steps() as f64 <= allowance => done += more,
            _ => return Ok(None),
        }
    }
    Ok(Some(meter.steps() as f64))
}

/// Direct sweeps, judged by one, if they cost less than `rival`. Also whether they take the starts in
/// groups of nearby ones.
pub(super) fn try_sweep<G: Graph>(
    job: &Job<'_, '_, G>,
    schedule: &Schedule,
    rival: f64,
) -> Result<Option<(Estimate, bool)>, Exhausted> {
    let moves = bit_parallel::moves_both_ways(job.product);
    let edges: f64 = moves.iter().map(|step| size_of_move(job.product, step).0).sum();
    let is_grouped = !job.sorted && 2.0 * edges * GROUPING_STEP < rival;
    let (mut sweeps, mut grouping) = (job.starts.len() as f64 / LANES as f64, 0.0);
    let mut group = job.starts[job.starts.len() / 2..].iter().take(LANES).copied().collect();
    if is_grouped {
        group =
            bit_parallel::nearby_groups(job.product, job.starts, LANES, &mut job.budget.meter())?;
        (sweeps, grouping) = (sweeps * LATER_GROUPS, edges * GROUPING_STEP);
    }
    let (allowance, meter) = ((rival - grouping) / SWEEP_STEP / sweeps, &mut job.budget.meter());
    let mut sweep = DirectSweep::new(job.product, schedule, job.level);
    let is_cheaper = match sweep.run(&group, meter, |steps| steps as f64 <= allowance) {
        Err(Exhausted::Memory { .. }) => false,
        other => other?,
    };
    let steps = meter.steps() as f64 * sweeps;
    let estimate = Estimate { steps, cost: steps * SWEEP_STEP + grouping };
    Ok(is_cheaper.then_some((estimate, is_grouped)))
}

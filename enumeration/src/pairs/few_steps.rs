//! Counting the pairs of a few steps in a row that pass through hubs.
//!
//! The steps are cut where the fewest nodes can lie. The targets of each node at the cut, a *middle*,
//! are listed once. A source's count is the length of its longest list, plus what its other lists add.
//! Sources with the same longest list are taken together, so that list is read once for them all.
//! That needs no condensation. It loses where many sources lead to several long lists, so it runs on
//! an allowance.

use std::ops::Range;

use rpq_graph::{Graph, NodeId};
use rpq_product::internal::Lists;
use rpq_product::{Exhausted, Meter, NodeSet};

use super::distinct::Distinct;
use super::layer::Layer;
use super::output::Output;
use super::schedule::Schedule;
use super::search::Layered;
use super::{Job, PairAlgorithm};

/// A step stores a node at most, in lists that double, on each of two threads.
const BYTES_PER_STEP: u64 = 16;

/// Finding the lists may take this share of the allowance: it is lost if uniting them is too costly.
const LISTING_ONE_IN: u64 = 4;

/// From this many starts on, a second thread pays.
const STARTS_WORTH_HALVING: usize = 1 << 13;

/// A list of this many nodes is worth reading only once.
const LONG_LIST: usize = 96;

/// Lists are united in blocks of about this many nodes.
const NODES_PER_BLOCK: usize = 1 << 13;

/// Counts the pairs of the job's starts in about `allowance` steps, with the sequence `schedule` cut
/// at the state `cut`. Returns the starts for which that was not enough.
pub(super) fn count<G: Graph>(
    job: &Job<'_, '_, G>,
    schedule: &Schedule,
    cut: usize,
    allowance: u64,
    output: &mut Output<'_>,
) -> Result<Vec<NodeId>, Exhausted> {
    output.record(PairAlgorithm::Search);
    let mut listing = (allowance / LISTING_ONE_IN).min(u64::from(u32::MAX) / 4);
    let bytes = |steps: u64| usize::try_from(steps * BYTES_PER_STEP).unwrap_or(usize::MAX);
    while job.budget.reserve(bytes(listing)).is_err() {
        listing /= 2;
        if listing < job.starts.len() as u64 {
            return Ok(job.starts.to_vec());
        }
    }
    let (before, after) = (schedule.part(0, cut), schedule.part(cut, schedule.states.len() - 1));
    let count = |starts: &[NodeId]| {
        let meter = &mut job.budget.meter();
        let Some(middles) = Middles::find(job, &before, starts, listing, meter)? else {
            return Ok(None);
        };
        let Some(targets) = Targets::find(job, &after, &middles, listing, meter)? else {
            return Ok(None);
        };
        unite(&middles, &targets, job.product.graph().node_count(), allowance, meter)
    };
    let is_halved = job.starts.len() >= STARTS_WORTH_HALVING && rayon::current_num_threads() > 1;
    let (low, high) = job.starts.split_at(if is_halved { job.starts.len() / 2 } else { 0 });
    let counts = if is_halved {
        rayon::join(|| count(low), || count(high))
    } else {
        (Ok(Some(0)), count(high))
    };
    let mut left = Vec::new();
    for (starts, pairs) in [(low, counts.0?), (high, counts.1?)] {
        match pairs {
            Some(pairs) => output.add(pairs),
            None => left.extend_from_slice(starts),
        }
    }
    Ok(left)
}

/// Hands `take` the `wanted` targets of each of `starts` along `steps`. Returns `false` as soon as the
/// meter passes `allowance`.
fn search_each<G: Graph>(
    job: &Job<'_, '_, G>,
    steps: &Schedule,
    (mut starts, wanted): (&[NodeId], Option<&NodeSet>),
    allowance: u64,
    meter: &mut Meter,
    take: &mut dyn FnMut(&Layer),
) -> Result<bool, Exhausted> {
    let mut searches = Layered::new(job.product, steps, job.level);
    while !starts.is_empty() {
        starts = &starts[searches.run(starts, meter)?..];
        if meter.steps() > allowance {
            return Ok(false);
        }
        take(searches.targets(wanted));
    }
    Ok(true)
}

/// The middles that the starts lead to.
#[derive(Default)]
struct Middles {
    /// The middle of each start that has only one.
    single: Vec<NodeId>,
    /// The middles of each start that has several.
    several: Lists<NodeId>,
}

impl Middles {
    fn find<G: Graph>(
        job: &Job<'_, '_, G>,
        steps: &Schedule,
        starts: &[NodeId],
        allowance: u64,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Exhausted> {
        let mut all = Self { single: Vec::with_capacity(starts.len()), ..Self::default() };
        all.several.reserve(starts.len(), 4 * starts.len());
        let is_done = search_each(job, steps, (starts, None), allowance, meter, &mut |layer| {
            layer.lists().for_each(|middles| match middles {
                [] => {}
                [only] => all.single.push(*only),
                several => all.several.push(several),
            });
        })?;
        Ok(is_done.then_some(all))
    }
}

/// The targets of each middle.
struct Targets {
    /// For each node, its place among the middles.
    places: Vec<u32>,
    /// By place, where the middle's targets begin in `nodes`, and then where the last end.
    starts: Vec<u32>,
    nodes: Vec<NodeId>,
}

impl Targets {
    fn find<G: Graph>(
        job: &Job<'_, '_, G>,
        steps: &Schedule,
        middles: &Middles,
        allowance: u64,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Exhausted> {
        let node_count = job.product.graph().node_count();
        let all = middles.single.iter().chain(middles.several.items());
        let distinct = NodeSet::from_nodes(node_count, all.copied()).to_vec();
        let mut places = vec![0; node_count];
        distinct.iter().zip(0..).for_each(|(middle, place)| places[middle.index()] = place);
        let (mut starts, mut nodes) = (vec![0], Vec::with_capacity(4 * distinct.len()));
        let ends = (&distinct[..], job.ends);
        // The allowance keeps the number of nodes within 32 bits.
        let is_done = search_each(job, steps, ends, allowance, meter, &mut |layer| {
            starts.extend(layer.spans().map(|span| (nodes.len() + span.end) as u32));
            nodes.extend_from_slice(layer.nodes());
        })?;
        Ok(is_done.then_some(Self { places, starts, nodes }))
    }

    #[inline]
    fn run(&self, middle: NodeId) -> Range<u32> {
        let place = self.places[middle.index()] as usize;
        self.starts[place]..self.starts[place + 1]
    }
}

/// The number of pairs, or `None` if the meter would pass `allowance`.
fn unite(
    middles: &Middles,
    targets: &Targets,
    node_count: usize,
    allowance: u64,
    meter: &mut Meter,
) -> Result<Option<u64>, Exhausted> {
    let mut pairs = middles.single.iter().map(|&only| targets.run(only).len() as u64).sum();
    let mut runs: Vec<_> = middles.several.items().iter().map(|&node| targets.run(node)).collect();
    // Each source that has a long list: its longest, which is taken out of its runs, and its number.
    let (mut long, mut steps) = (Vec::new(), 0);
    for source in 0..middles.several.len() {
        let own = &mut runs[middles.several.span(source)];
        let (most, all) =
            own.iter().fold((0, 0), |(most, all), run| (run.len().max(most), all + run.len()));
        steps += all as u64;
        if most >= LONG_LIST
            && let Some(longest) = own.iter_mut().find(|run| run.len() == most)
        {
            steps -= most as u64;
            long.push((std::mem::take(longest), source as u32));
        }
    }
    meter.tick(runs.len())?;
    if meter.steps() + steps > allowance {
        return Ok(None);
    }

    let (mut shared, mut distinct) = (NodeSet::new(node_count), Distinct::new(node_count));
    let (mut block, mut ends, mut layer, mut spare) = (vec![], vec![], Layer::default(), vec![]);
    let mut count = |sources: &mut dyn Iterator<Item = u32>, shared: &NodeSet| {
        let (mut sources, mut pairs, mut nodes) = (sources.peekable(), 0, 0);
        while let Some(source) = sources.next() {
            let own = &runs[middles.several.span(source as usize)];
            block.extend(own.iter().inspect(|run| nodes += run.len()).cloned());
            ends.push(block.len());
            let is_full = nodes >= NODES_PER_BLOCK || ends.len() == Distinct::MOST_LISTS;
            if is_full || sources.peek().is_none() {
                layer.set_runs(&targets.nodes, &block, usize::MAX);
                layer.join_lists(ends.drain(..), &mut spare);
                pairs += match shared.len() {
                    0 => distinct.count(&layer, |_| true),
                    _ => distinct.count(&layer, |node| !shared.contains(node)),
                } as u64;
                meter.tick(std::mem::take(&mut nodes))?;
                block.clear();
            }
        }
        Ok::<_, Exhausted>(pairs)
    };
    let mut others = long.iter().map(|entry| entry.1).peekable();
    let mut short =
        (0..middles.several.len() as u32).filter(|source| others.next_if_eq(source).is_none());
    pairs += count(&mut short, &shared)?;
    // The long lists are read once each, which their listing has paid for.
    long.sort_unstable_by_key(|entry| entry.0.start);
    for group in long.chunk_by(|a, b| a.0 == b.0) {
        let list = &targets.nodes[group[0].0.start as usize..group[0].0.end as usize];
        list.iter().for_each(|&node| _ = shared.insert(node));
        pairs += (group.len() * list.len()) as u64;
        pairs += count(&mut group.iter().map(|entry| entry.1), &shared)?;
        list.iter().for_each(|&node| _ = shared.remove(node));
    }
    Ok(Some(pairs))
}

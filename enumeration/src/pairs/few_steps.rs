//! Counting the pairs of a few steps in a row, straight from the graph.
//!
//! The steps are cut where the fewest nodes can lie. What follows a node at the cut is listed once.
//! A source that leads to one such node shares its count, and the others unite their nodes' lists.
//! That needs no condensation. It loses where many sources lead to several long lists, so it stops
//! after a linear number of steps.

use std::mem::swap;

use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Meter, Move, Product};

use super::Job;

/// The longest sequence that is counted in this way.
const MOST_STEPS: usize = 6;

/// The work allowed for each source and for each edge that a step can follow.
const WORK_PER_EDGE: u64 = 8;

/// A unit of work stores a node at most, in lists that double, on each of two threads.
const BYTES_PER_WORK: u64 = 16;

/// From this many starts on, a second thread pays.
const STARTS_WORTH_HALVING: usize = 1 << 13;

/// The arcs that leave one state, all for the next.
type Step = [(Move, u32)];

/// The steps, if `product` matches nothing but one short sequence of at least two.
pub(super) fn steps<'p, G: Graph>(product: &'p Product<'_, G>) -> Option<Vec<&'p Step>> {
    let (nfa, mut state, mut steps) = (product.nfa(), 0, Vec::new());
    while let arcs @ [(_, next), ..] = nfa.arcs(state) {
        let is_plain = arcs.iter().all(|arc| matches!(arc.0, Move::Label(..)) && arc.1 == *next);
        if !is_plain || nfa.is_accepting(state) || steps.len() == MOST_STEPS {
            return None;
        }
        steps.push(arcs);
        state = *next;
    }
    (steps.len() > 1 && nfa.is_accepting(state) && !nfa.has_epsilons()).then_some(steps)
}

/// The number of pairs of some of the job's starts, and the other starts in order.
pub(super) fn count<G: Graph>(
    job: &Job<'_, '_, G>,
    steps: &[&Step],
) -> Result<(u64, Vec<NodeId>), Exhausted> {
    let sizes: Vec<_> = steps.iter().map(|step| size(job.product.graph(), step)).collect();
    let nodes_at = |cut: &usize| sizes[cut - 1].targets.min(sizes[*cut].sources);
    let (before, after) = steps.split_at((1..steps.len()).min_by_key(nodes_at).unwrap_or(1));
    let edges: u64 = sizes.iter().map(|size| size.edges).sum();
    let mut allowance = WORK_PER_EDGE * (edges + job.starts.len() as u64 + (1 << 14));
    let bytes = |work: u64| usize::try_from(work * BYTES_PER_WORK).unwrap_or(usize::MAX);
    while job.budget.reserve(bytes(allowance)).is_err() {
        allowance /= 2;
        if allowance < job.starts.len() as u64 {
            return Ok((0, job.starts.to_vec()));
        }
    }

    let count = |starts| {
        let mut walker = Walker::new(job, allowance);
        let fronts = Fronts::new(&mut walker, starts, before)?;
        match Backs::new(&mut walker, &fronts, after)? {
            Some(backs) => unite(&mut walker, &fronts, &backs),
            None => Ok((0, starts.to_vec())),
        }
    };
    if job.starts.len() < STARTS_WORTH_HALVING || rayon::current_num_threads() == 1 {
        return count(job.starts);
    }
    let (low, high) = job.starts.split_at(job.starts.len() / 2);
    let (low, high) = rayon::join(|| count(low), || count(high));
    let (low, high) = (low?, high?);
    Ok((low.0 + high.0, [low.1, high.1].concat()))
}

#[derive(Default)]
struct Size {
    edges: u64,
    sources: u64,
    targets: u64,
}

/// A label without statistics is taken to have an edge at each node.
fn size(graph: &impl Graph, step: &Step) -> Size {
    let mut size = Size::default();
    for (arc, _) in step {
        let Move::Label(label, direction) = *arc else { continue };
        let counts = graph.label_stats(label).map_or([graph.node_count(); 3], |stats| {
            [stats.edges(), stats.nodes(direction), stats.nodes(direction.reversed())]
        });
        size.edges += counts[0] as u64;
        size.sources += counts[1] as u64;
        size.targets += counts[2] as u64;
    }
    size
}

/// The nodes at the cut, or *middles*, that the first starts lead to.
struct Fronts<'s> {
    /// The middle of each start that has one only.
    lone: Vec<NodeId>,
    /// Each start that has several, and where they end in `middles`.
    forks: Vec<(NodeId, usize)>,
    middles: Vec<NodeId>,
    /// The starts that were not looked at.
    rest: &'s [NodeId],
}

impl<'s> Fronts<'s> {
    fn new<G: Graph>(
        walker: &mut Walker<'_, '_, G>,
        mut rest: &'s [NodeId],
        steps: &[&Step],
    ) -> Result<Self, Exhausted> {
        let (mut lone, mut forks, mut middles) = (Vec::with_capacity(rest.len()), vec![], vec![]);
        while let [start, later @ ..] = rest
            && walker.meter.steps() <= walker.allowance / 2
        {
            match walker.walk(*start, steps)? {
                [] => {}
                [only] => lone.push(*only),
                several => {
                    middles.extend_from_slice(several);
                    forks.push((*start, middles.len()));
                }
            }
            rest = later;
        }
        Ok(Self { lone, forks, middles, rest })
    }
}

/// The ends that each middle leads to. No table has an entry for every node, which keeps them in
/// the cache.
struct Backs {
    /// For each 64 nodes, the bits of the middles among them and the number of middles before them.
    ranks: Vec<(u64, u32)>,
    /// By rank, the number of ends.
    counts: Vec<u32>,
    /// By rank, where the ends begin in `ends`. Only the middles of forks have them there.
    firsts: Vec<u32>,
    ends: Vec<NodeId>,
}

impl Backs {
    /// `None` if the allowance does not last.
    fn new<G: Graph>(
        walker: &mut Walker<'_, '_, G>,
        fronts: &Fronts<'_>,
        steps: &[&Step],
    ) -> Result<Option<Self>, Exhausted> {
        let job = walker.job;
        let mut listed = Bits::new(job.product.graph().node_count());
        fronts.middles.iter().for_each(|&middle| _ = listed.insert(middle));
        let mut all = listed.clone();
        fronts.lone.iter().for_each(|&middle| _ = all.insert(middle));

        let mut ranks = Vec::with_capacity(all.0.len());
        let (mut counts, mut firsts, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        for (word, (&all, &listed)) in all.0.iter().zip(&listed.0).enumerate() {
            ranks.push((all, counts.len() as u32));
            let mut left = all;
            while left != 0 {
                let bit = left.trailing_zeros();
                left &= left - 1;
                let is_spent = walker.meter.steps() > walker.allowance;
                let (Ok(first), false) = (u32::try_from(ends.len()), is_spent) else {
                    return Ok(None);
                };
                walker.walk(NodeId::new(word as u32 * 64 + bit), steps)?;
                if job.ends.is_some() {
                    walker.nodes.retain(|&end| job.wants(end));
                }
                counts.push(walker.nodes.len() as u32);
                firsts.push(first);
                if listed >> bit & 1 != 0 {
                    ends.extend_from_slice(&walker.nodes);
                }
            }
        }
        Ok(Some(Self { ranks, counts, firsts, ends }))
    }

    #[inline]
    fn rank(&self, middle: NodeId) -> usize {
        let (bits, before) = self.ranks[middle.index() / 64];
        (before + (bits & ((1 << (middle.get() % 64)) - 1)).count_ones()) as usize
    }

    #[inline]
    fn ends(&self, middle: NodeId) -> &[NodeId] {
        let rank = self.rank(middle);
        &self.ends[self.firsts[rank] as usize..][..self.counts[rank] as usize]
    }
}

/// The pairs of the starts in `fronts`, and the starts that are left.
fn unite<G: Graph>(
    walker: &mut Walker<'_, '_, G>,
    fronts: &Fronts<'_>,
    backs: &Backs,
) -> Result<(u64, Vec<NodeId>), Exhausted> {
    let ends_of = |middles: &[NodeId]| -> u64 {
        middles.iter().map(|&middle| u64::from(backs.counts[backs.rank(middle)])).sum()
    };
    let (mut pairs, mut first, mut lists) = (ends_of(&fronts.lone), 0, Vec::new());
    // If any fork is left, the product is condensed anyway, so it is all of them or none.
    let can_afford = walker.meter.steps() + ends_of(&fronts.middles) <= walker.allowance;
    let (forks, left) = fronts.forks.split_at(if can_afford { fronts.forks.len() } else { 0 });
    for &(_, end) in forks {
        lists.clear();
        lists.extend(fronts.middles[first..end].iter().map(|&middle| backs.ends(middle)));
        first = end;
        for list in &lists {
            pairs += list.iter().map(|&end| u64::from(walker.seen.insert(end))).sum::<u64>();
            walker.meter.tick(list.len())?;
        }
        lists.iter().for_each(|list| walker.seen.clear_around(list));
    }
    Ok((pairs, left.iter().map(|fork| fork.0).chain(fronts.rest.iter().copied()).collect()))
}

/// Follows steps from one node at a time.
struct Walker<'a, 'g, G> {
    job: Job<'a, 'g, G>,
    meter: Meter,
    allowance: u64,
    /// Empty between uses.
    seen: Bits,
    /// The nodes after the latest step, and those before it.
    nodes: Vec<NodeId>,
    before: Vec<NodeId>,
}

impl<'a, 'g, G: Graph> Walker<'a, 'g, G> {
    fn new(job: &Job<'a, 'g, G>, allowance: u64) -> Self {
        let (meter, seen) = (job.budget.meter(), Bits::new(job.product.graph().node_count()));
        Self { job: *job, meter, allowance, seen, nodes: Vec::new(), before: Vec::new() }
    }

    /// The distinct nodes that `steps` lead to.
    #[inline(always)]
    fn walk(&mut self, from: NodeId, steps: &[&Step]) -> Result<&[NodeId], Exhausted> {
        let product = self.job.product;
        self.nodes.clear();
        for (arc, _) in steps[0] {
            if let Move::Label(label, direction) = *arc {
                self.nodes.extend(product.graph().neighbours(from, label, direction));
            }
        }
        self.end_step(steps[0].len())?;
        for step in &steps[1..] {
            swap(&mut self.nodes, &mut self.before);
            self.nodes.clear();
            step.iter().for_each(|(arc, _)| product.expand(&self.before, arc, &mut self.nodes));
            self.end_step(step.len() * self.before.len())?;
        }
        Ok(&self.nodes)
    }

    #[inline(always)]
    fn end_step(&mut self, lookups: usize) -> Result<(), Exhausted> {
        let work = lookups + self.nodes.len();
        if !self.nodes.is_sorted_by(|one, next| one < next) {
            self.nodes.retain(|&node| self.seen.insert(node));
            self.seen.clear_around(&self.nodes);
        }
        self.meter.tick(work)
    }
}

/// A bit for each node. Unlike a `NodeSet`, it does not keep its size.
#[derive(Clone)]
struct Bits(Vec<u64>);

impl Bits {
    fn new(node_count: usize) -> Self {
        Self(vec![0; node_count.div_ceil(64)])
    }

    /// Whether the node is new.
    #[inline(always)]
    fn insert(&mut self, node: NodeId) -> bool {
        let (word, bit) = (&mut self.0[node.index() / 64], 1 << (node.get() % 64));
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    }

    /// Removes `nodes`, and any others in their words.
    #[inline]
    fn clear_around(&mut self, nodes: &[NodeId]) {
        nodes.iter().for_each(|node| self.0[node.index() / 64] = 0);
    }
}

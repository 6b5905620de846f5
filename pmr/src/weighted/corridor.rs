//! The nodes that lie on cheap walks between two ends, by a search from both.
//!
//! The searches run on the product as it is, and store a number for each vertex that they reach and
//! no arc. Once their radii add up to more than a bound, each walk within that bound passes from one
//! ball into the other. The *corridor* is traced back from those crossings. Order, length and mode are
//! left out, so it holds all paths within the bound whatever those are.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashSet;
use rpq_graph::{Graph, LabelId, NodeId};
use rpq_product::internal::{Growth, Move, ProductParts};
use rpq_product::{Budget, Exhausted, Meter, NodeSet, Product, Weights};

use super::buckets::{Buckets, Item};

/// A turn of a search adds this share to its work. From so many steps on, both take theirs at once.
const TURN_SHARE: u64 = 12;
const STEPS_WORTH_THREADS: u64 = 1 << 12;

/// A step from the targets counts for this many, since an edge's weight tends to be stored at its source.
const BACKWARD_PRICE: u64 = 2;

/// Costs are stored in pages of this many, which are made when they are first written.
const PAGE: usize = 1 << 10;

/// The cost of a vertex that has not been reached. Any two others can be added.
const FAR: u64 = u64::MAX / 2;

/// A search gives up at this cost, so that the sum of both stays below `FAR`.
const TOO_DEAR: u64 = FAR / 2;

/// The searches, whatever the type of the weights.
pub(crate) trait Corridor {
    /// The least cost of a walk, if that is at most `bound`.
    fn least(&mut self, bound: u128) -> Result<Option<u128>, Exhausted>;

    /// Holds the nodes of all walks that cost at most `bound`.
    fn nodes(&mut self, bound: u128) -> Result<NodeSet, Exhausted>;

    /// Whether one search has reached all that it can, so that a larger bound takes little more work.
    fn is_exhausted(&self) -> bool;

    /// Whether a sum was too large for these searches. Their results then mean nothing.
    fn has_overflowed(&self) -> bool;
}

/// The product, read in one direction. A vertex is its state above the bits of its node.
struct Way<'a, G, W> {
    product: &'a Product<'a, G>,
    weights: &'a W,
    node_bits: u32,
    /// For each state, the move or `None` for an epsilon arc, and the state after it.
    moves: Vec<Vec<(Option<Move>, u32)>>,
}

impl<G: Graph, W: Weights<G>> Way<'_, G, W> {
    fn node(&self, vertex: u32) -> NodeId {
        NodeId::new(vertex & ((1 << self.node_bits) - 1))
    }

    #[inline(always)]
    fn follow(&self, vertex: u32, mut visit: impl FnMut(u32, u128)) {
        let (graph, node) = (self.product.graph(), self.node(vertex));
        for (step, next) in &self.moves[(vertex >> self.node_bits) as usize] {
            let base = next << self.node_bits;
            let scanned: Vec<LabelId>;
            let (labels, way) = match step {
                Some(Move::Label(label, way)) => (std::slice::from_ref(label), *way),
                Some(step @ (Move::Among(listed, way) | Move::Except(listed, way))) => {
                    let mut labels: Vec<_> = graph.edges(node, *way).map(|edge| edge.0).collect();
                    labels.sort_unstable();
                    labels.dedup();
                    let among = matches!(step, Move::Among(..));
                    labels.retain(|label| listed.binary_search(label).is_ok() == among);
                    scanned = labels;
                    (&scanned[..], *way)
                }
                Some(Move::Within(filter)) if !self.product.filter(*filter).contains(node) => {
                    continue;
                }
                _ => {
                    visit(base | node.get(), 0);
                    continue;
                }
            };
            for &label in labels {
                let visit = |far: NodeId, _, cost| visit(base | far.get(), cost);
                self.weights.for_each(graph, node, label, way, visit);
            }
        }
    }
}

struct Costs {
    pages: Vec<Option<Box<[u64; PAGE]>>>,
    made: usize,
}

impl Costs {
    #[inline]
    fn get(&self, vertex: u32) -> u64 {
        let page = self.pages[vertex as usize / PAGE].as_ref();
        page.map_or(FAR, |page| page[vertex as usize % PAGE])
    }

    /// Stores and queues `cost` if that is less than what is known.
    #[inline(always)]
    fn lower(&mut self, vertex: u32, cost: u64, queue: &mut Buckets) {
        let page = self.pages[vertex as usize / PAGE].get_or_insert_with(|| {
            self.made += 1;
            Box::new([FAR; PAGE])
        });
        let known = &mut page[vertex as usize % PAGE];
        if cost < *known {
            queue.push((cost, vertex), std::mem::replace(known, cost));
        }
    }
}

/// The search from one end. It has a cache line of its own, as two threads write side by side.
#[repr(align(128))]
struct Ball<'a, G, W> {
    way: Way<'a, G, W>,
    costs: Costs,
    queue: Buckets,
    batch: Vec<Item>,
    /// The vertices whose arcs were followed, once for each cost that they then had.
    settled: Vec<u32>,
    has_overflowed: bool,
    size: Growth,
    meter: Meter,
}

impl<G: Graph, W: Weights<G>> Ball<'_, G, W> {
    /// Every vertex that costs less is settled, and has its least cost.
    fn radius(&self) -> u64 {
        self.queue.least().unwrap_or(FAR)
    }

    /// Settles the next batch of vertices, if there is one.
    fn settle(&mut self) -> Result<bool, Exhausted> {
        let Self { way, costs, queue, batch, settled, has_overflowed, meter, .. } = self;
        if !queue.take(batch) {
            return Ok(false);
        }
        batch.retain(|&(cost, vertex)| cost == costs.get(vertex));
        for &(cost, vertex) in &*batch {
            settled.push(vertex);
            let mut steps = 1;
            way.follow(vertex, |next, weight| {
                steps += 1;
                match weight < u128::from(TOO_DEAR - cost) {
                    true => costs.lower(next, cost + weight as u64, queue),
                    false => *has_overflowed = true,
                }
            });
            meter.tick(steps)?;
        }
        Ok(true)
    }

    /// Settles vertices for at least so many steps.
    fn grow(&mut self, steps: u64) -> Result<(), Exhausted> {
        let end = self.meter.steps() + steps;
        while self.meter.steps() < end && self.settle()? {}
        self.queue.review();
        let bytes = 8 * PAGE * self.costs.made + 16 * self.queue.len() + 4 * self.settled.len();
        self.size.reach(bytes, self.meter.budget())
    }

    /// The settled vertices after the first so many that `other` has reached, with the sum of both costs.
    fn crossings(&self, other: &Self, skipped: usize) -> impl Iterator<Item = (u64, u32)> {
        let reached = self.settled[skipped..].iter().map(|&at| (other.costs.get(at), at));
        reached.filter(|item| item.0 < FAR).map(|(rest, at)| (rest + self.costs.get(at), at))
    }
}

pub(crate) struct Meeting<'a, G, W> {
    balls: [Ball<'a, G, W>; 2],
    /// The cost of the cheapest walk so far.
    least: u64,
}

impl<'a, G: Graph, W: Weights<G>> Meeting<'a, G, W> {
    /// `None` if the product has too many vertices to number.
    pub(crate) fn new(
        product: &'a Product<'a, G>,
        weights: &'a W,
        [sources, targets]: [&NodeSet; 2],
        budget: &Budget,
    ) -> Option<Self> {
        let (nfa, node_count) = (product.nfa(), product.graph().node_count());
        let node_bits = node_count.next_power_of_two().trailing_zeros();
        let states = nfa.states().count();
        let vertices = u32::try_from((states as u64) << node_bits).ok()? as usize;
        let (mut forward, mut backward) = (vec![Vec::new(); states], vec![Vec::new(); states]);
        for state in nfa.states() {
            let moves = nfa.arcs(state).iter().map(|(step, next)| (Some(step), *next));
            for (step, next) in moves.chain(nfa.epsilons(state).iter().map(|&next| (None, next))) {
                forward[state as usize].push((step.cloned(), next));
                backward[next as usize].push((step.map(Move::reversed), state));
            }
        }
        let accepting: Vec<_> = nfa.states().filter(|&state| nfa.is_accepting(state)).collect();
        // Where no arc enters the first state, a walk is in it only at a source. The first batch settles
        // all of those, so the search from the targets need not enter that state.
        if backward[0].is_empty() {
            backward.iter_mut().for_each(|moves| moves.retain(|step| step.1 != 0));
        }
        let ball = |moves, nodes: &NodeSet, states: &[u32]| {
            let mut costs = Costs { pages: vec![None; vertices.div_ceil(PAGE)], made: 0 };
            let mut queue = Buckets::new();
            for node in nodes.iter() {
                states.iter().for_each(|s| costs.lower(s << node_bits | node.get(), 0, &mut queue));
            }
            let (way, meter) = (Way { product, weights, node_bits, moves }, budget.meter());
            let (batch, settled, has_overflowed, size) = Default::default();
            Ball { way, costs, queue, batch, settled, has_overflowed, size, meter }
        };
        let balls = [ball(forward, sources, &[0]), ball(backward, targets, &accepting)];
        Some(Self { balls, least: FAR })
    }

    /// Whether each walk that costs at most `bound` crosses from one ball into the other.
    fn covers(&self, bound: u64) -> bool {
        self.balls[0].radius() + self.balls[1].radius() > bound
    }

    /// Lets the search that has done less go on, or both. That from the sources goes first.
    fn grow(&mut self) -> Result<(), Exhausted> {
        let known = self.balls.each_ref().map(|ball| ball.settled.len());
        let [one, other] = &mut self.balls;
        let done = [one.meter.steps(), other.meter.steps() * BACKWARD_PRICE];
        let steps = 1 + done[0].min(done[1]) / TURN_SHARE;
        let back = steps.div_ceil(BACKWARD_PRICE);
        let (first, second) = match steps >= STEPS_WORTH_THREADS {
            true => rayon::join(|| one.grow(steps), || other.grow(back)),
            false if done[0] <= done[1] => (one.grow(steps), Ok(())),
            false => (Ok(()), other.grow(back)),
        };
        let crossings = one.crossings(other, known[0]).chain(other.crossings(one, known[1]));
        self.least = crossings.map(|item| item.0).fold(self.least, u64::min);
        first.and(second)
    }
}

fn narrow(bound: u128) -> u64 {
    bound.min(u128::from(FAR - 1)) as u64
}

impl<G: Graph, W: Weights<G>> Corridor for Meeting<'_, G, W> {
    fn least(&mut self, bound: u128) -> Result<Option<u128>, Exhausted> {
        while !self.covers(narrow(bound).min(self.least)) {
            self.grow()?;
        }
        Ok((self.least <= narrow(bound)).then_some(self.least.into()))
    }

    fn nodes(&mut self, bound: u128) -> Result<NodeSet, Exhausted> {
        let limit = narrow(bound);
        while !self.covers(limit) {
            self.grow()?;
        }
        let [one, other] = &self.balls;
        let crossings = one.crossings(other, 0).chain(other.crossings(one, 0));
        let crossings: Vec<_> =
            crossings.filter(|item| item.0 <= limit).map(|item| item.1).collect();
        let mut nodes = NodeSet::new(one.way.product.graph().node_count());
        let mut meter = one.meter.budget().meter();
        // Each search goes on from the crossings, where the other's costs show a walk within the bound.
        for (ball, rest) in [(one, &other.costs), (other, &one.costs)] {
            let mut queue: BinaryHeap<_> =
                crossings.iter().map(|&at| (Reverse(u128::from(ball.costs.get(at))), at)).collect();
            let mut done = HashSet::new();
            while let Some((Reverse(cost), vertex)) = queue.pop() {
                if !done.insert(vertex) {
                    continue;
                }
                nodes.insert(ball.way.node(vertex));
                let mut steps = 1;
                ball.way.follow(vertex, |next, weight| {
                    let (cost, rest) = (cost.saturating_add(weight), rest.get(next));
                    steps += 1;
                    if rest < FAR
                        && cost.saturating_add(rest.into()) <= bound
                        && !done.contains(&next)
                    {
                        queue.push((Reverse(cost), next));
                    }
                });
                meter.tick(steps)?;
            }
        }
        Ok(nodes)
    }

    fn is_exhausted(&self) -> bool {
        self.balls.iter().any(|ball| ball.radius() == FAR)
    }

    fn has_overflowed(&self) -> bool {
        self.balls.iter().any(|ball| ball.has_overflowed)
    }
}

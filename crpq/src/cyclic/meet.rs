//! Testing pairs of an atom by a search from both ends, with nothing prepared.
//!
//! The search from the source is kept while the source stays, and advances only as far as those from
//! its targets have together. So all tests of a source cost at most about twice its row, and a few
//! tests of a path of k steps cost about two searches of k/2 steps.

use rpq_automata::Nfa;
use rpq_graph::{Graph, NodeId};
use rpq_product::internal::{Bits, Move, ProductParts, RawBits, no_bits};
use rpq_product::{Budget, Exhausted, Meter, Product};

/// The most product vertices that get a bit each.
const MAX_VERTICES: usize = 1 << 30;

type Vertex = (NodeId, u32);

/// An automaton, as both searches read it.
struct Arcs {
    /// For each state, the arcs that enter it, each turned round.
    entering: Vec<Vec<(Move, u32)>>,
    accepting: Vec<u32>,
    /// Each state's place in a topological order, if there is one.
    places: Option<Vec<usize>>,
}

impl Arcs {
    fn new(nfa: &Nfa<Move>, node_count: usize) -> Option<Self> {
        if nfa.has_epsilons() || node_count.saturating_mul(nfa.state_count()) > MAX_VERTICES {
            return None;
        }
        let mut entering = vec![Vec::new(); nfa.state_count()];
        for state in nfa.states() {
            for (step, next) in nfa.arcs(state) {
                entering[*next as usize].push((step.reversed(), state));
            }
        }
        let accepting = nfa.states().filter(|&state| nfa.is_accepting(state)).collect();
        let places = topological_order(nfa).map(|order| {
            let mut places = vec![0; order.len()];
            order.iter().enumerate().for_each(|(place, &state)| places[state as usize] = place);
            places
        });
        Some(Self { entering, accepting, places })
    }

    fn place(&self, state: u32) -> usize {
        self.places.as_ref().map_or(0, |places| places[state as usize])
    }
}

/// The states in an order that all arcs ascend, the start first, unless there is no such order.
pub(super) fn topological_order(nfa: &Nfa<Move>) -> Option<Vec<u32>> {
    let mut waits = vec![0; nfa.state_count()];
    nfa.states().flat_map(|state| nfa.arcs(state)).for_each(|arc| waits[arc.1 as usize] += 1);
    let mut order: Vec<u32> = nfa.states().filter(|&state| waits[state as usize] == 0).collect();
    for place in 0..nfa.state_count() {
        for &(_, next) in nfa.arcs(*order.get(place)?) {
            waits[next as usize] -= 1;
            order.extend((waits[next as usize] == 0).then_some(next));
        }
    }
    (order[0] == 0).then_some(order)
}

/// A bit for each product vertex.
struct Marks {
    bits: Bits,
    states: usize,
}

impl Marks {
    #[inline]
    fn place(&self, (node, state): Vertex) -> usize {
        node.index() * self.states + state as usize
    }

    #[inline]
    fn contains(&self, vertex: Vertex) -> bool {
        self.bits.as_raw_slice().has_bit(self.place(vertex))
    }

    #[inline]
    fn insert(&mut self, vertex: Vertex) -> bool {
        let bit = self.place(vertex);
        self.bits.as_raw_mut_slice().set_bit(bit)
    }

    /// Empties `vertices`, and clears the words that hold them.
    fn clear(&mut self, vertices: &mut Vec<Vertex>) {
        for vertex in vertices.drain(..) {
            let bit = self.place(vertex);
            self.bits.as_raw_mut_slice().clear_word_of(bit);
        }
    }
}

/// One thread's two searches.
pub(crate) struct Meeting {
    arcs: Arcs,
    source: Option<NodeId>,
    /// What the source has reached, in a queue for each place of a state.
    ahead: Vec<Vec<Vertex>>,
    /// The queue and the place in it of the next vertex to expand.
    next: (usize, usize),
    /// The number of queues up to the last that is not empty.
    used: usize,
    /// What is known to reach the target.
    behind: Vec<Vertex>,
    marks: [Marks; 2],
    /// The steps from the source, and from all of its targets.
    spent: [usize; 2],
}

impl Meeting {
    /// Scratch space for tests in `product`, and in no other. `None` if the product is too large for
    /// that, or has empty moves.
    pub(crate) fn new<G: Graph>(product: &Product<'_, G>, budget: &Budget) -> Option<Self> {
        let (states, node_count) = (product.nfa().state_count(), product.graph().node_count());
        let arcs = Arcs::new(product.nfa(), node_count)?;
        let vertices = states * node_count;
        budget.reserve(2 * vertices.div_ceil(8)).ok()?;
        Some(Self {
            arcs,
            source: None,
            ahead: vec![Vec::new(); states],
            next: (0, 0),
            used: 0,
            behind: Vec::new(),
            marks: [(); 2].map(|()| Marks { bits: no_bits(vertices), states }),
            spent: [0; 2],
        })
    }

    /// Whether the product matches the pair.
    pub(crate) fn test<G: Graph>(
        &mut self,
        product: &Product<'_, G>,
        source: NodeId,
        target: NodeId,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        let arcs = &self.arcs;
        if self.source.replace(source) != Some(source) {
            self.ahead[..self.used].iter_mut().for_each(|queue| self.marks[0].clear(queue));
            (self.next, self.used, self.spent) = ((0, 0), arcs.place(0) + 1, [0; 2]);
            self.marks[0].insert((source, 0));
            self.ahead[arcs.place(0)].push((source, 0));
        }
        meter.tick(arcs.accepting.len())?;
        if arcs.accepting.iter().any(|&state| self.marks[0].contains((target, state))) {
            return Ok(true);
        }
        if next_waiting(&self.ahead[..self.used], &mut self.next).is_none() {
            return Ok(false);
        }
        self.marks[1].clear(&mut self.behind);
        self.behind.extend(arcs.accepting.iter().map(|&state| (target, state)));
        self.behind.iter().for_each(|&vertex| _ = self.marks[1].insert(vertex));
        self.spent[1] += arcs.accepting.len();
        let (mut done, mut met) = (0, false);
        while !met
            && let (Some(ahead), Some(&behind)) =
                (next_waiting(&self.ahead[..self.used], &mut self.next), self.behind.get(done))
        {
            // Once all earlier states are expanded, the source has reached all it will at this one.
            if arcs.places.is_some() && arcs.place(behind.1) <= self.next.0 {
                done += 1;
                continue;
            }
            let sides = [
                (ahead.0, product.nfa().arcs(ahead.1)),
                (behind.0, &arcs.entering[behind.1 as usize][..]),
            ];
            let cost =
                |side: usize| self.spent[side] + degree(product, sides[side].0, sides[side].1);
            let side = usize::from(cost(1) < cost(0));
            let mut steps = 1;
            for (step, state) in sides[side].1 {
                let queue = if side == 0 {
                    self.used = self.used.max(arcs.place(*state) + 1);
                    &mut self.ahead[arcs.place(*state)]
                } else {
                    &mut self.behind
                };
                product.follow(sides[side].0, step, |node| {
                    steps += 1;
                    if self.marks[side].insert((node, *state)) {
                        met |= self.marks[1 - side].contains((node, *state));
                        queue.push((node, *state));
                    }
                });
            }
            *(if side == 0 { &mut self.next.1 } else { &mut done }) += 1;
            self.spent[side] += steps;
            meter.tick(steps + sides[side].1.len())?;
        }
        Ok(met)
    }
}

/// The first vertex of `queues` from the place `next` on, which moves up to it.
#[inline]
fn next_waiting(queues: &[Vec<Vertex>], next: &mut (usize, usize)) -> Option<Vertex> {
    loop {
        if let Some(&vertex) = queues.get(next.0)?.get(next.1) {
            return Some(vertex);
        }
        *next = (next.0 + 1, 0);
    }
}

/// How many edges `arcs` follow from `node`, as far as the graph tells without following them.
#[inline]
fn degree<G: Graph>(product: &Product<'_, G>, node: NodeId, arcs: &[(Move, u32)]) -> usize {
    let edges = |arc: &(Move, u32)| match arc.0 {
        Move::Label(label, way) => product.graph().neighbours(node, label, way).size_hint().0,
        _ => 1,
    };
    arcs.iter().map(edges).sum()
}

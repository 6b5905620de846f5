//! The part of the product that some starts reach, stored with its costs and its order.
//!
//! Every stored arc follows an edge: epsilon arcs and tests of nodes are taken when a vertex is first
//! expanded. In an automaton with long runs of them, that multiplies the arcs by up to |q|.

use std::ops::Range;

use rpq_graph::{Graph, NodeId};
use rpq_product::internal::{Growth, Move, ProductParts, VertexIndex};
use rpq_product::{Exhausted, Meter, Order};

use super::arcs::{Arc, Measure, Reader};
use super::queue::Word;

/// Vertices are numbered as they are met.
#[derive(Default)]
pub(super) struct Network<W> {
    pub(super) vertices: Vec<Vertex>,
    /// Those of one vertex are adjacent: by descending key under an order, and else by ascending cost.
    pub(super) arcs: Vec<Arc<W>>,
    /// Under an order, a key for each arc. Keys rise along a path, whichever way the weights go.
    pub(super) keys: Vec<W>,
    /// Whether an arc may follow one of the same key.
    pub(super) ties: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    first: u32,
    last: u32,
    /// Its node, if a path may end here.
    pub(super) end: Option<NodeId>,
}

impl Vertex {
    const UNEXPANDED: Self = Self { first: u32::MAX, last: 0, end: None };

    #[inline(always)]
    pub(super) fn arcs(&self) -> Range<usize> {
        self.first as usize..self.last as usize
    }
}

impl<W: Word> Network<W> {
    /// Whether an arc of the key `next` may follow one of the key `before`.
    #[inline(always)]
    pub(super) fn allows(&self, before: W, next: W) -> bool {
        before < next || self.ties && before == next
    }

    /// Each vertex at which a path may end at an allowed node, with that node, by ascending node.
    pub(super) fn ends(&self, allows: impl Fn(NodeId) -> bool) -> Vec<(NodeId, u32)> {
        let ends = self.vertices.iter().zip(0..).filter_map(|(vertex, id)| Some((vertex.end?, id)));
        let mut ends: Vec<_> = ends.filter(|end| allows(end.0)).collect();
        ends.sort_unstable_by_key(|end| end.0);
        ends
    }
}

/// A network that grows as it is searched.
pub(super) struct Explorer<'a, 'g, G, W> {
    reader: Reader<'a, 'g, G>,
    pub(super) network: Network<W>,
    index: VertexIndex,
    /// The states that the vertex being expanded is in without an edge, and a mark for each.
    states: Vec<u32>,
    is_in: Vec<bool>,
    /// The arcs of one step, with their weights in the order as costs, and with their true costs.
    ordered: Vec<Arc<W>>,
    priced: Vec<Arc<W>>,
    keyed: Vec<(W, Arc<W>)>,
    growth: Growth,
}

impl<'a, 'g, G: Graph, W: Word> Explorer<'a, 'g, G, W> {
    pub(super) fn new(reader: Reader<'a, 'g, G>) -> Self {
        let ties = reader.order.is_some_and(|order| order.1.allows(0, 0));
        Self {
            reader,
            network: Network { ties, ..Network::default() },
            index: VertexIndex::default(),
            states: Vec::new(),
            is_in: vec![false; reader.product.nfa().state_count()],
            ordered: Vec::new(),
            priced: Vec::new(),
            keyed: Vec::new(),
            growth: Growth::default(),
        }
    }

    /// All that `starts` reach, whatever the order and the costs. Their vertices are the first.
    pub(super) fn explore(
        reader: Reader<'a, 'g, G>,
        starts: &[NodeId],
        meter: &mut Meter,
    ) -> Result<Network<W>, Exhausted> {
        let (mut explorer, mut next) = (Self::new(reader), 0);
        starts.iter().for_each(|&start| _ = explorer.vertex(start, 0));
        while next < explorer.network.vertices.len() {
            explorer.expand(next as u32, meter)?;
            next += 1;
        }
        Ok(explorer.network)
    }

    #[inline(always)]
    pub(super) fn vertex(&mut self, node: NodeId, state: u32) -> u32 {
        let node_count = self.reader.product.graph().node_count() as u64;
        let (id, fresh) = self.index.insert(u64::from(state) * node_count + u64::from(node.get()));
        if fresh {
            self.network.vertices.push(Vertex::UNEXPANDED);
        }
        id
    }

    /// Stores the arcs of `vertex`, unless they are there.
    #[inline(always)]
    pub(super) fn expand(&mut self, vertex: u32, meter: &mut Meter) -> Result<(), Exhausted> {
        let is_new = self.network.vertices[vertex as usize].first == Vertex::UNEXPANDED.first;
        if is_new { self.read(vertex, meter) } else { Ok(()) }
    }

    fn read(&mut self, vertex: u32, meter: &mut Meter) -> Result<(), Exhausted> {
        let (product, nfa) = (self.reader.product, self.reader.product.nfa());
        let (name, nodes) = (self.index.vertices()[vertex as usize], product.graph().node_count());
        let (node, state) =
            (NodeId::new((name % nodes as u64) as u32), (name / nodes as u64) as u32);
        let (first, mut accepts, mut steps) = (self.network.arcs.len(), false, 0);
        self.enter(state);
        let mut done = 0;
        while let Some(&state) = self.states.get(done) {
            done += 1;
            accepts |= nfa.is_accepting(state);
            steps += 1 + nfa.arcs(state).len() + nfa.epsilons(state).len();
            nfa.epsilons(state).iter().for_each(|&next| self.enter(next));
            for (step, next) in nfa.arcs(state) {
                match step {
                    Move::Within(set) if product.filter(*set).contains(node) => self.enter(*next),
                    Move::Within(_) => {}
                    _ => self.follow(node, step, *next),
                }
            }
        }
        self.states.drain(..).for_each(|state| self.is_in[state as usize] = false);

        let Network { vertices, arcs, keys, .. } = &mut self.network;
        if self.reader.order.is_some() {
            self.keyed.sort_unstable_by_key(|arc| !arc.0);
            keys.extend(self.keyed.iter().map(|arc| arc.0));
            arcs.extend(self.keyed.drain(..).map(|arc| arc.1));
        } else if matches!(self.reader.measure, Measure::Sum(_)) {
            arcs[first..].sort_unstable_by_key(|arc| arc.cost);
        }
        const MOST: usize = 1 << 31;
        if arcs.len().max(vertices.len()) >= MOST {
            return Err(Exhausted::Size { what: "arcs in the product", limit: MOST });
        }
        vertices[vertex as usize] =
            Vertex { first: first as u32, last: arcs.len() as u32, end: accepts.then_some(node) };
        let bytes =
            size_of_val(&arcs[..]) + size_of_val(&keys[..]) + 2 * size_of_val(&vertices[..]);
        self.growth.reach(bytes, meter.budget())?;
        meter.tick(steps + arcs.len() - first)
    }

    fn enter(&mut self, state: u32) {
        if !std::mem::replace(&mut self.is_in[state as usize], true) {
            self.states.push(state);
        }
    }

    #[inline(always)]
    fn follow(&mut self, node: NodeId, step: &Move, next: u32) {
        let reader = self.reader;
        self.priced.clear();
        if reader.order.is_none() || matches!(reader.measure, Measure::Sum(_)) {
            reader.read(reader.measure, node, step, 0, &mut self.priced);
        }
        let Some((weights, order)) = reader.order else {
            for at in 0..self.priced.len() {
                let Arc { cost, to } = self.priced[at];
                let to = self.vertex(NodeId::new(to), next);
                self.network.arcs.push(Arc { cost, to });
            }
            return;
        };
        self.ordered.clear();
        reader.read(Measure::Sum(weights), node, step, 0, &mut self.ordered);
        let falls = matches!(order, Order::Decreasing | Order::NonIncreasing);
        let unit = matches!(reader.measure, Measure::Length).into();
        for at in 0..self.ordered.len() {
            let Arc { cost: weight, to } = self.ordered[at];
            let cost = self.priced.get(at).map_or(unit, |arc| arc.cost);
            let to = self.vertex(NodeId::new(to), next);
            self.keyed.push((if falls { !weight } else { weight }, Arc { cost, to }));
        }
    }
}

//! The arcs of the product with their costs, read from the graph.

use rpq_graph::{Direction, Graph, LabelId, NodeId};
use rpq_product::internal::{Move, ProductParts};
use rpq_product::{Order, Product, Weights};

use super::queue::Word;

#[derive(Clone, Copy, Debug)]
pub(super) struct Arc<W> {
    pub(super) cost: W,
    pub(super) to: u32,
}

/// [`Weights`] behind one indirect call for each node, so that the searches are compiled once for all.
pub(super) trait Source<G>: Sync {
    fn bound(&self) -> u128;
    /// Appends an arc for each of the `edges`: its weight, and `base` plus its far end.
    fn read_narrow(&self, graph: &G, edges: Edges, base: u32, out: &mut Vec<Arc<u64>>);
    fn read_wide(&self, graph: &G, edges: Edges, base: u32, out: &mut Vec<Arc<u128>>);
}

type Edges = (NodeId, LabelId, Direction);

impl<G: Graph, T: Weights<G>> Source<G> for T {
    fn bound(&self) -> u128 {
        Weights::bound(self)
    }

    fn read_narrow(&self, graph: &G, edges: Edges, base: u32, out: &mut Vec<Arc<u64>>) {
        self.for_each(graph, edges.0, edges.1, edges.2, |far, _, weight| {
            out.push(Arc { cost: u64::clamped(weight), to: base + far.get() });
        });
    }

    fn read_wide(&self, graph: &G, edges: Edges, base: u32, out: &mut Vec<Arc<u128>>) {
        self.for_each(graph, edges.0, edges.1, edges.2, |far, _, cost| {
            out.push(Arc { cost, to: base + far.get() });
        });
    }
}

/// What an edge costs.
#[derive(Clone, Copy)]
pub(super) enum Measure<S> {
    Nothing,
    Length,
    Sum(S),
}

/// A product in the direction of the work, with the weights that the work needs.
pub(super) struct Reader<'a, 'g, G> {
    pub(super) product: &'a Product<'g, G>,
    pub(super) measure: Measure<&'a dyn Source<G>>,
    pub(super) order: Option<(&'a dyn Source<G>, Order)>,
}

impl<G> Clone for Reader<'_, '_, G> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<G> Copy for Reader<'_, '_, G> {}

impl<G: Graph> Reader<'_, '_, G> {
    /// Appends an arc to `base` plus the far end for each way to take `step` from `node`.
    ///
    /// The arcs of one step come in the same order for any weights.
    #[inline(always)]
    pub(super) fn read<W: Word>(
        &self,
        measure: Measure<&dyn Source<G>>,
        node: NodeId,
        step: &Move,
        base: u32,
        out: &mut Vec<Arc<W>>,
    ) {
        let graph = self.product.graph();
        match (measure, step) {
            (Measure::Sum(weights), &Move::Label(label, way)) => {
                W::read(weights, graph, (node, label, way), base, out);
            }
            (Measure::Sum(weights), Move::Among(labels, way) | Move::Except(labels, way)) => {
                let mut present: Vec<_> = graph.edges(node, *way).map(|edge| edge.0).collect();
                present.sort_unstable();
                present.dedup();
                let listed = matches!(step, Move::Among(..));
                for label in present {
                    if labels.binary_search(&label).is_ok() == listed {
                        W::read(weights, graph, (node, label, *way), base, out);
                    }
                }
            }
            _ => {
                let counts = matches!(measure, Measure::Length) && !matches!(step, Move::Within(_));
                let push =
                    |far: NodeId| out.push(Arc { cost: counts.into(), to: base + far.get() });
                self.product.follow(node, step, push);
            }
        }
    }
}

/// The product as it is, with nothing stored. A vertex is its state, followed by the bits of its node.
pub(super) struct Direct<'a, 'g, G, W> {
    reader: Reader<'a, 'g, G>,
    node_bits: u32,
    /// For each state, its arcs with the vertex of node 0 in the next state. `None` is epsilon.
    moves: Vec<Vec<(Option<Move>, u32)>>,
    arcs: Vec<Arc<W>>,
}

/// A search keeps a word for each vertex, in pages that cost nothing until they are touched.
const MOST_VERTICES: usize = 1 << 27;

impl<'a, 'g, G: Graph, W: Word> Direct<'a, 'g, G, W> {
    /// The number of vertices, unless they are too many for an array or there is an order.
    pub(super) fn size(reader: &Reader<'_, '_, G>) -> Option<usize> {
        let nodes = reader.product.graph().node_count().next_power_of_two();
        let vertices = nodes.checked_mul(reader.product.nfa().state_count())?;
        (vertices <= MOST_VERTICES && reader.order.is_none()).then_some(vertices)
    }

    /// With `turned`, every arc points the other way. The product must have a [size](Self::size).
    pub(super) fn new(reader: Reader<'a, 'g, G>, turned: bool) -> Self {
        let nfa = reader.product.nfa();
        let node_bits = reader.product.graph().node_count().next_power_of_two().ilog2();
        let mut moves = vec![Vec::new(); nfa.state_count()];
        for state in nfa.states() {
            let reading = nfa.arcs(state).iter().map(|(step, next)| (Some(step), *next));
            for (step, next) in reading.chain(nfa.epsilons(state).iter().map(|&next| (None, next)))
            {
                match turned {
                    false => moves[state as usize].push((step.cloned(), next << node_bits)),
                    true => {
                        moves[next as usize].push((step.map(Move::reversed), state << node_bits))
                    }
                }
            }
        }
        Self { reader, node_bits, moves, arcs: Vec::new() }
    }

    pub(super) fn vertex_count(&self) -> usize {
        self.moves.len() << self.node_bits
    }

    pub(super) fn vertex(&self, node: NodeId, state: u32) -> u32 {
        state << self.node_bits | node.get()
    }

    /// The node of `vertex` if a path may end there, and the arcs that leave it.
    #[inline(always)]
    pub(super) fn visit(&mut self, vertex: u32) -> (Option<NodeId>, &[Arc<W>]) {
        let state = vertex >> self.node_bits;
        let node = NodeId::new(vertex ^ state << self.node_bits);
        self.arcs.clear();
        for (step, base) in &self.moves[state as usize] {
            match step {
                Some(step) => {
                    self.reader.read(self.reader.measure, node, step, *base, &mut self.arcs)
                }
                None => self.arcs.push(Arc { cost: W::default(), to: base + node.get() }),
            }
        }
        (self.reader.product.nfa().is_accepting(state).then_some(node), &self.arcs)
    }
}

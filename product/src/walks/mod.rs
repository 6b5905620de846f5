//! The paths that match a product, each once.
//!
//! Paths correspond one to one to the runs of an unambiguous automaton (Martens, Niewerth, Popp,
//! Vansummeren and Vrgoč, *Representing Paths in Graph Database Pattern Matching*, Theorem
//! 5.2). An automaton that is found to be unambiguous is kept, and a step costs as much as the edges
//! it follows. Any other is determinised as the graph is explored, which loses when the graph spells
//! words that lead to exponentially many sets of states.

mod closure;
mod kept;
mod subsets;

use std::sync::Arc;

use rpq_graph::{Direction, Graph, LabelId, NodeId};

use self::closure::Closure;
use self::kept::Kept;
use self::subsets::Subsets;
use crate::{Exhausted, Hop, Meter, Move, PathSpace, Product, Vertex};

/// The paths that match a [`Product`], as a [`PathSpace`].
///
/// A self-loop is one forward hop, whichever way the expression matches it. Once
/// [determinised](Self::is_determinised), each clone numbers the vertices that it goes on to meet in
/// its own way.
///
/// ```
/// use rpq_product::graph::CompactGraph;
/// use rpq_product::{Budget, PathSpace, Product, Walks};
///
/// let graph = CompactGraph::from_edges([("x", "p", "x")])?;
/// let product = Product::new(&graph, &"p|^p".parse()?)?;
/// let mut walks = Walks::new(&product, 1000, &mut Budget::default().meter())?;
///
/// let (mut starts, mut hops) = (Vec::new(), Vec::new());
/// walks.starts(graph.node("x").unwrap(), &mut starts);
/// walks.arcs(starts[0], |hop, _| hops.push(hop))?;
/// assert_eq!(hops.len(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Walks<'g, G> {
    product: Product<'g, G>,
    layout: Layout,
    states: States,
    /// Scratch: arcs that wait for their copy numbers.
    found: Vec<(Hop, u32)>,
}

#[derive(Clone, Debug)]
enum States {
    /// The automaton's own, when every arc follows an edge.
    Kept(Arc<Kept>),
    /// The automaton's own, where a hop also takes any of the arcs after it that follow no edge.
    Closed(Closure),
    Subsets(Box<Subsets>),
}

/// A vertex holds the node in its low bits and the state above them.
#[derive(Clone, Copy, Debug)]
struct Layout {
    node_bits: u32,
}

impl Layout {
    #[inline(always)]
    fn vertex(self, state: u32, node: NodeId) -> Vertex {
        u64::from(state) << self.node_bits | u64::from(node.get())
    }

    #[inline(always)]
    fn split(self, vertex: Vertex) -> (u32, NodeId) {
        let node = vertex & ((1 << self.node_bits) - 1);
        ((vertex >> self.node_bits) as u32, NodeId::new(node as u32))
    }
}

impl<G> Clone for Walks<'_, G> {
    fn clone(&self) -> Self {
        let (product, states) = (self.product.clone(), self.states.clone());
        Self { product, layout: self.layout, states, found: Vec::new() }
    }
}

impl<'g, G: Graph> Walks<'g, G> {
    /// Each matching path exactly once.
    ///
    /// If the automaton has to be determinised, exploring fails with [`Exhausted::Size`] when it
    /// needs more than `max_states` states, and sees the budget of `meter`.
    pub fn new(
        product: &Product<'g, G>,
        max_states: usize,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        meter.tick(product.nfa().arc_count())?;
        let states = match Kept::new(product.nfa()).filter(Kept::is_unambiguous) {
            Some(kept) => States::Kept(Arc::new(kept)),
            None => States::Subsets(Box::new(Subsets::new(product, max_states, meter.budget())?)),
        };
        Ok(Self::with_states(product, states))
    }

    /// Each matching path at least once, with no more states than the automaton has.
    pub fn ambiguous(product: &Product<'g, G>) -> Self {
        let states = match Kept::new(product.nfa()) {
            Some(kept) => States::Kept(Arc::new(kept)),
            None => States::Closed(Closure::default()),
        };
        Self::with_states(product, states)
    }

    fn with_states(product: &Product<'g, G>, states: States) -> Self {
        let node_bits = product.graph().node_count().next_power_of_two().trailing_zeros();
        Self { product: product.clone(), layout: Layout { node_bits }, states, found: Vec::new() }
    }

    /// Whether the states are sets of the automaton's states, made as they are needed.
    pub fn is_determinised(&self) -> bool {
        matches!(self.states, States::Subsets(_))
    }

    /// Whether [`ends`](Self::ends) and [`predecessors`](Self::predecessors) can be used.
    pub fn is_reversible(&self) -> bool {
        matches!(self.states, States::Kept(_))
    }

    /// Appends the accepting vertices that stand for `node` to `out`, or nothing unless
    /// [reversible](Self::is_reversible).
    pub fn ends(&self, node: NodeId, out: &mut Vec<Vertex>) {
        if let States::Kept(kept) = &self.states {
            out.extend(kept.accepting().iter().map(|&state| self.layout.vertex(state, node)));
        }
    }

    /// Calls `visit` with the origin of each arc that enters `vertex`, or never unless
    /// [reversible](Self::is_reversible).
    #[inline]
    pub fn predecessors(&self, vertex: Vertex, mut visit: impl FnMut(Vertex)) {
        let States::Kept(kept) = &self.states else { return };
        let (layout, graph) = (self.layout, self.product.graph());
        let (state, node) = layout.split(vertex);
        for (rule, previous) in kept.entering(state) {
            rule.follow(graph, node, |_, _, far| visit(layout.vertex(*previous, far)));
        }
    }

    /// As [`PathSpace::arcs`], for the hops to `wanted` nodes. The others are neither held nor sorted,
    /// which is most of the work at a hub.
    #[inline]
    pub(crate) fn arcs_to(
        &mut self,
        vertex: Vertex,
        wanted: impl Fn(NodeId) -> bool,
        mut visit: impl FnMut(Hop, Vertex),
    ) -> Result<(), Exhausted> {
        let Self { product, layout, states, found } = self;
        let (state, node) = layout.split(vertex);
        let mut visit = |hop: Hop, next| visit(hop, layout.vertex(next, hop.node));
        let hop = |label, direction, far| {
            let direction = if far == node { Direction::Forward } else { direction };
            Hop { label, direction, node: far, copy: 0 }
        };
        match states {
            States::Kept(kept) => {
                for (rule, next) in kept.leaving(state) {
                    found.clear();
                    rule.follow(product.graph(), node, |label, direction, far| {
                        if wanted(far) {
                            found.push((hop(label, direction, far), *next));
                        }
                    });
                    number_copies(found).for_each(|(hop, next)| visit(hop, next));
                }
            }
            States::Closed(closure) => {
                for (step, next) in product.nfa().arcs(state) {
                    found.clear();
                    follow(product.graph(), node, step, |label, direction, far| {
                        if wanted(far) {
                            found.push((hop(label, direction, far), *next));
                        }
                    });
                    for (hop, next) in number_copies(found) {
                        closure
                            .at(product, &[next], hop.node)
                            .iter()
                            .for_each(|&to| visit(hop, to));
                    }
                }
            }
            States::Subsets(subsets) => {
                found.clear();
                subsets.follow(product, state, node, |label, direction, far, next| {
                    if wanted(far) {
                        found.push((hop(label, direction, far), next));
                    }
                })?;
                number_copies(found).for_each(|(hop, next)| visit(hop, next));
            }
        }
        Ok(())
    }
}

impl<G: Graph> PathSpace for Walks<'_, G> {
    fn node_count(&self) -> usize {
        self.product.graph().node_count()
    }

    fn first_nodes(&self) -> Vec<NodeId> {
        self.product.first_nodes().to_vec()
    }

    #[inline]
    fn starts(&self, node: NodeId, out: &mut Vec<Vertex>) {
        if !self.product.graph().has_node(node) {
            return;
        }
        if let States::Closed(_) = self.states {
            let mut closure = Closure::default();
            let states = closure.at(&self.product, &[0], node);
            out.extend(states.iter().map(|&state| self.layout.vertex(state, node)));
        } else {
            out.push(self.layout.vertex(0, node));
        }
    }

    #[inline]
    fn node(&self, vertex: Vertex) -> NodeId {
        self.layout.split(vertex).1
    }

    #[inline]
    fn accepts(&self, vertex: Vertex) -> bool {
        let (state, node) = self.layout.split(vertex);
        match &self.states {
            States::Subsets(subsets) => subsets.accepts(&self.product, state, node),
            _ => self.product.nfa().is_accepting(state),
        }
    }

    #[inline]
    fn arcs(&mut self, vertex: Vertex, visit: impl FnMut(Hop, Vertex)) -> Result<(), Exhausted> {
        self.arcs_to(vertex, |_| true, visit)
    }

    #[inline(always)]
    fn successors(
        &mut self,
        vertex: Vertex,
        mut visit: impl FnMut(Vertex),
    ) -> Result<(), Exhausted> {
        let (layout, graph) = (self.layout, self.product.graph());
        let (state, node) = layout.split(vertex);
        match &mut self.states {
            States::Kept(kept) => {
                for (rule, next) in kept.leaving(state) {
                    let base = layout.vertex(*next, NodeId::new(0));
                    rule.follow(graph, node, |_, _, far| visit(base | u64::from(far.get())));
                }
                Ok(())
            }
            States::Closed(_) => self.arcs(vertex, |_, next| visit(next)),
            States::Subsets(subsets) => {
                let visit = |_, _, far, next| visit(layout.vertex(next, far));
                subsets.follow(&self.product, state, node, visit)
            }
        }
    }
}

/// Numbers equal hops from 0. Parallel edges differ in nothing else, so both ends agree.
#[inline]
fn number_copies(found: &mut [(Hop, u32)]) -> impl Iterator<Item = (Hop, u32)> {
    if !found.is_sorted_by(|one, next| one.0 < next.0) {
        found.sort_unstable_by_key(|arc| arc.0);
        for copies in found.chunk_by_mut(|one, next| one.0 == next.0) {
            copies.iter_mut().zip(0..).for_each(|(arc, copy)| arc.0.copy = copy);
        }
    }
    found.iter().copied()
}

/// The way in which `step` follows an edge, if it follows one.
fn direction(step: &Move) -> Option<Direction> {
    match step {
        Move::Label(_, way) | Move::Among(_, way) | Move::Except(_, way) => Some(*way),
        Move::Within(_) => None,
    }
}

/// Whether `step` follows edges with `label`.
#[inline]
fn reads(step: &Move, label: LabelId) -> bool {
    match step {
        Move::Label(own, _) => *own == label,
        Move::Among(labels, _) => labels.binary_search(&label).is_ok(),
        Move::Except(labels, _) => labels.binary_search(&label).is_err(),
        Move::Within(_) => false,
    }
}

/// Calls `visit` with each edge that `step` follows from `node`.
fn follow(
    graph: &impl Graph,
    node: NodeId,
    step: &Move,
    mut visit: impl FnMut(LabelId, Direction, NodeId),
) {
    match *step {
        Move::Label(label, way) => {
            graph.neighbours(node, label, way).for_each(|far| visit(label, way, far));
        }
        Move::Among(_, way) | Move::Except(_, way) => {
            let edges = graph.edges(node, way).filter(|edge| reads(step, edge.0));
            edges.for_each(|(label, far)| visit(label, way, far));
        }
        Move::Within(_) => {}
    }
}

//! The walks of an atom from one node, if that node reaches little.
//!
//! A [`Paths`](rpq_pmr::Paths) question sets up a bit for each node of the graph, which is too much to
//! pay at each binding. Here the scratch space is kept, and the walks come as a small representation,
//! on which the question is then asked. The search gives up once it has cost as much as that set-up,
//! so it loses at most a constant factor.

use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Hop, Meter, NodeSet, PathGraph, PathSpace, Product, Vertex, Walks};

use crate::network::longest_match;

/// The walks of one product, each once.
pub(super) struct Nearby<'g, G> {
    /// `None` once the automaton has proved too large to determinise.
    walks: Option<Walks<'g, G>>,
    /// Whether no walk has more than one edge.
    is_one_step: bool,
}

impl<'g, G: Graph> Nearby<'g, G> {
    pub(super) fn new(
        product: &Product<'g, G>,
        max_states: usize,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let walks = unless_too_large(Walks::new(product, max_states, meter))?;
        Ok(Self { walks, is_one_step: longest_match(product).is_some_and(|edges| edges <= 1) })
    }

    /// The walks from `start` to `ends`, unless finding them takes more than `allowance` steps. If
    /// the `nearest` are enough, all the shortest are there, and maybe others.
    pub(super) fn search(
        &mut self,
        start: NodeId,
        ends: Option<&NodeSet>,
        nearest: bool,
        allowance: usize,
        meter: &mut Meter,
    ) -> Result<Option<PathGraph>, Exhausted> {
        let Some(walks) = &mut self.walks else { return Ok(None) };
        // The other edges of a hub are passed over far faster than a question is set up.
        let only_to = ends.filter(|ends| self.is_one_step && ends.len() == 1);
        let (mut space, mut radius) = (
            Rationed { walks, only_to, allowance, excess: 0 },
            (nearest && !self.is_one_step).then_some(1),
        );
        loop {
            match unless_too_large(PathGraph::explore(&mut space, &[start], ends, radius, meter))? {
                Some(found) if found.vertex_count() == 0 && radius.is_some() => {
                    radius = radius.and_then(|radius| radius.checked_mul(2));
                }
                None if space.allowance > 0 => {
                    self.walks = None;
                    return Ok(None);
                }
                found => return meter.tick(space.excess).map(|()| found),
            }
        }
    }
}

/// `None` if a built-in limit on size was reached.
pub(super) fn unless_too_large<T>(result: Result<T, Exhausted>) -> Result<Option<T>, Exhausted> {
    if let Err(Exhausted::Size { .. }) = result { Ok(None) } else { result.map(Some) }
}

/// Walks that fail with [`Exhausted::Size`] after so many vertices and arcs.
struct Rationed<'a, 'g, G> {
    walks: &'a mut Walks<'g, G>,
    /// Arcs to other nodes are left out, and take nothing from the allowance.
    only_to: Option<&'a NodeSet>,
    allowance: usize,
    /// The arcs that were left out or were too many, which the search has not counted.
    excess: usize,
}

impl<G: Graph> PathSpace for Rationed<'_, '_, G> {
    fn node_count(&self) -> usize {
        self.walks.node_count()
    }

    fn first_nodes(&self) -> Vec<NodeId> {
        self.walks.first_nodes()
    }

    fn starts(&self, node: NodeId, out: &mut Vec<Vertex>) {
        self.walks.starts(node, out);
    }

    fn node(&self, vertex: Vertex) -> NodeId {
        self.walks.node(vertex)
    }

    fn accepts(&self, vertex: Vertex) -> bool {
        self.walks.accepts(vertex)
    }

    fn arcs(
        &mut self,
        vertex: Vertex,
        mut visit: impl FnMut(Hop, Vertex),
    ) -> Result<(), Exhausted> {
        let mut steps = 1;
        self.walks.arcs(vertex, |hop, next| {
            if self.only_to.is_some_and(|ends| !ends.contains(hop.node)) {
                self.excess += 1;
                return;
            }
            steps += 1;
            if steps < self.allowance {
                visit(hop, next);
            }
        })?;
        self.allowance = self.allowance.saturating_sub(steps);
        if self.allowance > 0 {
            return Ok(());
        }
        self.excess += steps;
        Err(Exhausted::Size { what: "steps", limit: steps })
    }
}

//! The nodes that one or more matches lead back to, in groups that reach each other.
//!
//! Let every accepting vertex of the product lead to the start at the same node. Two nodes then reach each other
//! by matches just if their starts lie in one strongly connected component. That takes O(|D|·|q|).

use rpq_automata::Nfa;
use rpq_graph::{Graph, NodeId};
use rpq_product::internal::{Move, ProductParts, strong_components};
use rpq_product::{Budget, Exhausted, Meter, NodeSet, Product};

/// Each node that one or more matches in a row join to itself, after the smallest node of its group. Nodes that
/// such matches join both ways share a group. The list ascends.
///
/// ```
/// use rpq_enumeration::graph::CompactGraph;
/// use rpq_enumeration::{Budget, Product, cycles};
///
/// let graph = CompactGraph::from_edges([("a", "p", "b"), ("b", "p", "a"), ("b", "p", "c")])?;
/// let [a, b] = ["a", "b"].map(|name| graph.node(name).unwrap());
/// let budget = Budget::default();
/// assert_eq!(cycles(&Product::new(&graph, &"p".parse()?)?, &budget)?, [(a, a), (a, b)]);
/// assert_eq!(cycles(&Product::new(&graph, &"p/p".parse()?)?, &budget)?, [(a, a), (b, b)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn cycles<G: Graph>(
    product: &Product<'_, G>,
    budget: &Budget,
) -> Result<Vec<(NodeId, NodeId)>, Exhausted> {
    let (search, limit) = (CycleSearch::new(product), CycleSearch::<G>::MAX_VERTICES);
    if search.vertices() > limit {
        return Err(Exhausted::Size { what: "nodes times states in a search for cycles", limit });
    }
    budget.reserve(search.bytes())?;
    let mut found = Vec::new();
    search.run(&product.first_nodes(), &mut budget.meter(), |group| {
        let smallest = group.iter().min();
        found.extend(
            smallest.into_iter().flat_map(|&first| group.iter().map(move |&node| (first, node))),
        );
    })?;
    found.sort_unstable();
    Ok(found)
}

/// The product with its arcs back to the start, as a layer of vertices for each state that needs one.
pub(crate) struct CycleSearch<'p, 'g, G> {
    product: &'p Product<'g, G>,
    /// For each state, the layer that an arc into it leads to. Arcs may return to state 0 in the middle of a word,
    /// so the start is a layer of its own, numbered 0.
    layers: Vec<u32>,
    /// For each layer, the state whose moves it has.
    states: Vec<u32>,
}

impl<'p, 'g, G: Graph> CycleSearch<'p, 'g, G> {
    pub(crate) const MAX_VERTICES: usize = u32::MAX as usize - 1;

    pub(crate) fn new(product: &'p Product<'g, G>) -> Self {
        let nfa = product.nfa();
        let (mut layers, mut states) = (vec![0; nfa.state_count()], vec![0]);
        let entered = nfa.states().flat_map(|state| {
            nfa.arcs(state).iter().map(|arc| arc.1).chain(nfa.epsilons(state).iter().copied())
        });
        for state in entered {
            let is_start =
                nfa.is_accepting(state) && (is_final(nfa, state) || moves_like_start(nfa, state));
            if !is_start && layers[state as usize] == 0 {
                layers[state as usize] = states.len() as u32;
                states.push(state);
            }
        }
        Self { product, layers, states }
    }

    pub(crate) fn vertices(&self) -> usize {
        self.product.graph().node_count().saturating_mul(self.states.len())
    }

    pub(crate) fn bytes(&self) -> usize {
        self.vertices().saturating_mul(size_of::<u32>())
    }

    /// Gives `found` the members of each group that are among `nodes`, if any. A new match need not be tried from a
    /// node outside them. There must be at most [`Self::MAX_VERTICES`].
    pub(crate) fn run(
        &self,
        nodes: &NodeSet,
        meter: &mut Meter,
        mut found: impl FnMut(&[NodeId]),
    ) -> Result<(), Exhausted> {
        let (product, nfa) = (self.product, self.product.nfa());
        let width = product.graph().node_count() as u32;
        let mut group = Vec::new();
        strong_components(
            self.vertices(),
            nodes.iter().map(NodeId::get),
            |from, successors| {
                let (node, state) =
                    (NodeId::new(from % width), self.states[(from / width) as usize]);
                for (step, next) in nfa.arcs(state) {
                    let (first, goes_on) =
                        (self.layers[*next as usize] * width, !is_final(nfa, *next));
                    product.follow(node, step, |far| {
                        if goes_on || nodes.contains(far) {
                            successors.push(first + far.get());
                        }
                    });
                }
                for &next in nfa.epsilons(state) {
                    successors.push(self.layers[next as usize] * width + node.get());
                }
                if nfa.is_accepting(state) && nodes.contains(node) {
                    successors.push(node.get());
                }
            },
            |members, has_cycle| {
                if has_cycle {
                    let starts =
                        members.iter().filter(|&&member| member < width).map(|&at| NodeId::new(at));
                    group.clear();
                    group.extend(starts.filter(|&node| nodes.contains(node)));
                    found(&group);
                }
            },
            meter,
        )
    }
}

fn is_final(nfa: &Nfa<Move>, state: u32) -> bool {
    nfa.arcs(state).is_empty() && nfa.epsilons(state).is_empty()
}

pub(crate) fn moves_like_start(nfa: &Nfa<Move>, state: u32) -> bool {
    nfa.arcs(state) == nfa.arcs(0) && nfa.epsilons(state) == nfa.epsilons(0)
}

//! The nodes that one or more matches lead back to, in groups that reach each other.
//!
//! Let every accepting vertex of the product lead to the start at the same node. Two nodes then reach each other
//! by matches just if their starts lie in one strongly connected component. That takes O(|D|·|q|).

use rpq_graph::{Graph, NodeId};
use rpq_product::internal::{ProductParts, strong_components};
use rpq_product::{Budget, Exhausted, Product};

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
    let (nfa, width) = (product.nfa(), product.graph().node_count());
    // Arcs may return to state 0 in the middle of a word, so the start is a layer of its own, numbered 0. A state
    // that only accepts is that start, and one that no arc enters needs no layer.
    let (mut layers, mut states) = (vec![None; nfa.state_count()], vec![0]);
    let entered = nfa.states().flat_map(|state| {
        nfa.arcs(state).iter().map(|arc| arc.1).chain(nfa.epsilons(state).iter().copied())
    });
    for state in entered {
        layers[state as usize].get_or_insert_with(|| {
            let only_accepts = nfa.is_accepting(state)
                && nfa.arcs(state).is_empty()
                && nfa.epsilons(state).is_empty();
            states.extend((!only_accepts).then_some(state));
            if only_accepts { 0 } else { states.len() as u32 - 1 }
        });
    }
    let (vertices, limit) = (width.saturating_mul(states.len()), u32::MAX as usize - 1);
    if vertices >= limit {
        return Err(Exhausted::Size { what: "nodes times states in a search for cycles", limit });
    }
    budget.reserve(vertices * size_of::<u32>())?;
    let width = width as u32;
    let vertex =
        |node: NodeId, state: u32| layers[state as usize].unwrap_or(0) * width + node.get();
    let mut found = Vec::new();
    strong_components(
        vertices,
        product.first_nodes().iter().map(NodeId::get),
        |from, successors| {
            let (node, state) = (NodeId::new(from % width), states[(from / width) as usize]);
            for (step, next) in nfa.arcs(state) {
                product.follow(node, step, |far| successors.push(vertex(far, *next)));
            }
            nfa.epsilons(state).iter().for_each(|&next| successors.push(vertex(node, next)));
            if nfa.is_accepting(state) {
                successors.push(node.get());
            }
        },
        |members, has_cycle| {
            let nodes = members
                .iter()
                .copied()
                .filter(|&member| has_cycle && member < width)
                .map(NodeId::new);
            if let Some(smallest) = nodes.clone().min() {
                found.extend(nodes.map(|node| (smallest, node)));
            }
        },
        &mut budget.meter(),
    )?;
    found.sort_unstable();
    Ok(found)
}

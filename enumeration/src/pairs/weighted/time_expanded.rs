//! A plain graph whose paths are those in order, for the algorithms that know nothing of order.
//!
//! It has a node for each arc of the product, which stands for taking that arc or a later one of the same
//! vertex. So the arcs of a vertex form a chain, and the graph stays linear at a hub.

use rpq_automata::Expr;
use rpq_graph::{CompactGraph, Graph, NodeId};
use rpq_product::{Exhausted, Product};

use super::network::Explorer;
use super::{Ask, WeightedPairs};
use crate::Goal;

/// A graph with the pairs of a [`WeightedPairs`], whatever they cost.
#[derive(Debug)]
pub struct TimeExpanded {
    graph: CompactGraph,
    /// The original nodes of the graph's first nodes, in the same order.
    originals: Vec<NodeId>,
}

impl TimeExpanded {
    /// Takes O(|D|·|q|) and a sort. `pairs` must have an order.
    pub fn new<G: Graph>(pairs: &WeightedPairs<'_, G>) -> Result<Self, Exhausted> {
        let ([from, to], meter) = (pairs.pairs.ends(), &mut pairs.pairs.budget.meter());
        let (reader, starts) = (pairs.reader(Ask::Rows(Goal::Count), false), from.starts());
        let network = Explorer::<G, u128>::explore(reader, &starts, meter)?;
        meter.budget().reserve(64 * (network.arcs.len() + starts.len()))?;
        let node_count = reader.product.graph().node_count();
        let mut edges = Vec::new();
        // Joins a node to what may follow at `vertex` after an arc of this key.
        let mut join = |tail: usize, label: &'static str, vertex: usize, key: Option<u128>| {
            let vertex = network.vertices[vertex];
            let may_follow = |&next: &u128| key.is_none_or(|key| network.allows(key, next));
            if let count @ 1.. = network.keys[vertex.arcs()].partition_point(may_follow) {
                edges.push((tail, label, node_count + vertex.arcs().start + count - 1));
            }
            if let Some(end) = vertex.end.filter(|&end| to.allows(end)) {
                edges.push((tail, if key.is_some() { "end" } else { "stay" }, end.index()));
            }
        };
        starts
            .iter()
            .enumerate()
            .for_each(|(vertex, start)| join(start.index(), "start", vertex, None));
        for (place, (arc, &key)) in network.arcs.iter().zip(&network.keys).enumerate() {
            meter.tick(1)?;
            join(node_count + place, "next", arc.to as usize, Some(key));
        }
        for arc in network.vertices.iter().flat_map(|vertex| vertex.arcs().skip(1)) {
            edges.push((node_count + arc, "next", node_count + arc - 1));
        }
        let ids = edges.iter().flat_map(|edge| [edge.0, edge.2]).filter(|&id| id < node_count);
        let mut originals: Vec<_> = ids.map(|id| NodeId::new(id as u32)).collect();
        originals.sort_unstable();
        originals.dedup();
        // Names of one length sort as their numbers do.
        let named = |(tail, label, head): (usize, &str, usize)| {
            (format!("{tail:09x}"), label.to_owned(), format!("{head:09x}"))
        };
        let too_large =
            Exhausted::Size { what: "edges in a time-expanded graph", limit: u32::MAX as usize };
        let graph =
            CompactGraph::from_edges(edges.into_iter().map(named)).map_err(|_| too_large)?;
        meter.budget().check().map(|()| Self { graph, originals })
    }

    /// The product that has the pairs.
    pub fn product(&self) -> Product<'_, CompactGraph> {
        let expr = Expr::parse("stay|start/next*/end").expect("the expression is valid");
        Product::new(&self.graph, &expr).expect("the expression is small")
    }

    /// What a node of a pair is in the original graph. The order of nodes is kept.
    #[inline]
    pub fn original(&self, node: NodeId) -> NodeId {
        self.originals[node.index()]
    }
}

//! The representation and its algebra.
//!
//! Theorems are those of Martens et al., and |R| is the number of vertices and arcs. Every result
//! is trim, so the operations compose in any order. The costs leave out the sorting of each vertex's
//! arcs. When the paths are the matches of an expression, `Paths` wins: it builds only what is asked.

use rpq_graph::{Direction, Graph, NodeId};
use rpq_product::{
    Budget, Edge, Exhausted, Meter, NodeSet, Path, PathGraph, PathGraphBuilder, PathSpace,
};

use crate::{Error, Total, count};

/// A multiset of paths of one graph, maybe infinite, in space that can be exponentially smaller.
#[derive(Clone, Debug)]
pub struct Pmr(PathGraph);

impl From<PathGraph> for Pmr {
    fn from(graph: PathGraph) -> Self {
        Self(graph)
    }
}

impl Pmr {
    /// Holds each of `paths` as often as it is given, in space linear in their total length
    /// (Proposition 3.5). Fails if one is not a path of `graph`.
    pub fn from_paths<'p>(
        graph: &impl Graph,
        paths: impl IntoIterator<Item = &'p Path>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let (mut builder, meter) = (PathGraphBuilder::new(graph.node_count()), &mut budget.meter());
        for path in paths {
            meter.tick(1 + path.hops.len())?;
            let mut last = builder.add_vertex(path.start, false)?;
            builder.add_source(last);
            for &hop in &path.hops {
                let next = builder.add_vertex(hop.node, false)?;
                builder.add_arc(last, hop, next);
                last = next;
            }
            builder.add_target(last);
        }
        let pmr = Self(builder.finish(meter)?);
        if pmr.lies_in(graph, meter)? { Ok(pmr) } else { Err(Error::NotInGraph) }
    }

    /// The vertices and arcs.
    pub fn graph(&self) -> &PathGraph {
        &self.0
    }

    /// Whether there is no path.
    pub fn is_empty(&self) -> bool {
        self.0.vertex_count() == 0
    }

    /// Whether there are infinitely many paths, in O(|R|) (Proposition 5.12).
    pub fn is_infinite(&self, budget: &Budget) -> Result<bool, Exhausted> {
        Ok(self.0.topological_order(&mut budget.meter())?.is_none())
    }

    /// The number of paths with their multiplicities, in O(|R|) additions (Proposition 5.12).
    pub fn count(&self, budget: &Budget) -> Result<Total, Exhausted> {
        count::total(&self.0, &mut budget.meter())
    }

    /// The paths from one of `sources` to one of `targets`, where `None` stands for all nodes, in
    /// O(|R|) (Theorem 5.4).
    pub fn between(
        &self,
        sources: Option<&NodeSet>,
        targets: Option<&NodeSet>,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let mut starts = self.graph().first_nodes();
        starts.retain(|&node| sources.is_none_or(|sources| sources.contains(node)));
        PathGraph::explore(&mut &self.0, &starts, targets, None, &mut budget.meter()).map(Self)
    }

    /// The paths of both, with multiplicities added, in linear time (Proposition 5.9).
    ///
    /// They must be paths of one graph. It fails if their graphs differ in the number of nodes.
    pub fn union(&self, other: &Self, budget: &Budget) -> Result<Self, Error> {
        let (ours, theirs) = (self.0.node_count(), other.0.node_count());
        if ours != theirs && !self.is_empty() && !other.is_empty() {
            return Err(Error::NotInGraph);
        }
        let mut builder = PathGraphBuilder::new(if self.is_empty() { theirs } else { ours });
        builder.add_all(&self.0)?;
        builder.add_all(&other.0)?;
        Ok(Self(builder.finish(&mut budget.meter())?))
    }

    /// The edges that some path uses, ascending and each once, in O(|R| log |R|) (Proposition 5.13).
    pub fn projection(&self) -> Vec<Edge> {
        let mut edges = Vec::with_capacity(self.0.arc_count());
        for vertex in 0..self.0.vertex_count() as u32 {
            let node = self.0.node(vertex);
            edges.extend(self.0.arcs(vertex).iter().map(|arc| arc.0.edge(node)));
        }
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    /// The nodes of the [projection](Self::projection), ascending and each once. They include those
    /// of empty paths, which no edge shows.
    pub fn projected_nodes(&self) -> Vec<NodeId> {
        let mut nodes: Vec<_> = (0..self.0.vertex_count() as u32).map(|v| self.0.node(v)).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// Whether every vertex is a node of `graph` and every hop one of its edges. The edges of a node
    /// are read at most once.
    pub(crate) fn lies_in(&self, graph: &impl Graph, meter: &mut Meter) -> Result<bool, Exhausted> {
        for vertex in 0..self.0.vertex_count() as u32 {
            let (node, arcs) = (self.0.node(vertex), self.0.arcs(vertex));
            meter.tick(1 + arcs.len())?;
            // A self-loop is followed forward, so that a path has one spelling.
            let mut loops = arcs.iter().filter(|arc| arc.0.node == node);
            if node.get() as usize >= graph.node_count()
                || loops.any(|arc| arc.0.direction == Direction::Backward)
            {
                return Ok(false);
            }
        }
        meter.budget().reserve(self.0.arc_count() * size_of::<Edge>())?;
        let mut present = Vec::new();
        for edges in self.projection().chunk_by(|a, b| a.source == b.source) {
            present.clear();
            present.extend(graph.edges(edges[0].source, Direction::Forward));
            present.sort_unstable();
            meter.tick(present.len() + edges.len())?;
            let exists = |edge: &Edge| {
                let wanted = (edge.label, edge.target);
                let copies = &present[present.partition_point(|&other| other < wanted)..];
                copies.get(edge.copy as usize) == Some(&wanted)
            };
            if !edges.iter().all(exists) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

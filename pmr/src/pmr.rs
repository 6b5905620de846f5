//! The representation and its algebra.
//!
//! Theorems are those of Martens et al., and |R| is the number of vertices and arcs. Every result
//! is trim, so the operations compose in any order. The costs leave out the sorting of each vertex's
//! arcs. When the paths are the matches of an expression, `Paths` wins: it builds only what is asked.

use std::borrow::Cow;
use std::iter;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rpq_enumeration::{Lengths, RadixWalker, Selector, Walker};
use rpq_graph::{Direction, Graph, NodeId};
use rpq_product::{
    Budget, Edge, Exhausted, Meter, NodeSet, Path, PathGraph, PathGraphBuilder, PathSpace,
};

use crate::sample::Sampler;
use crate::select::{Selecting, with_lengths};
use crate::{Error, Grouping, Total, count};

/// A multiset of paths of one graph, maybe infinite, in space that can be exponentially smaller.
///
/// Costs are in |R|, the number of its vertices and arcs. The theorems are those of Martens,
/// Niewerth, Popp, Vansummeren and Vrgoč, *Representing Paths in Graph Database Pattern Matching*.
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

    /// The groups that have a path, each with its key, in ascending order of the keys. A key is a
    /// source, a target, or both.
    ///
    /// Each group is built when it is asked for, in O(|R|) (Corollary 5.5). An error is the last item.
    pub fn groups(
        &self,
        grouping: Grouping,
        budget: &Budget,
    ) -> impl Iterator<Item = Result<(Vec<NodeId>, Self), Exhausted>> + use<'_> {
        let mut meter = budget.meter();
        let (mut outer, mut inner) = (None, None::<(NodeId, Split)>);
        until_error(move || {
            let meter = &mut meter;
            let outer = match &mut outer {
                Some(outer) => outer,
                None if grouping == Grouping::Target => {
                    outer.insert(Split::by_target(&self.0, meter)?)
                }
                None => outer.insert(Split::new(Cow::Borrowed(&self.0), false)),
            };
            loop {
                if let Some((source, targets)) = &mut inner
                    && let Some((target, group)) = targets.next(meter)?
                {
                    return Ok(Some((vec![*source, target], Self(group))));
                }
                let Some((node, group)) = outer.next(meter)? else { return Ok(None) };
                if grouping != Grouping::Pair {
                    return Ok(Some((vec![node], Self(group))));
                }
                inner = Some((node, Split::by_target(&group, meter)?));
            }
        })
    }

    /// The paths that `selector` chooses between each pair of nodes.
    ///
    /// It searches once from each node of the end that has fewer, and for radix order from each
    /// source. For all shortest paths a search is O(|R|) (Theorem 5.6).
    pub fn keep(&self, selector: Selector, budget: &Budget) -> Result<Self, Exhausted> {
        if selector == Selector::All {
            return Ok(self.clone());
        }
        let meter = &mut budget.meter();
        let vertices = 0..self.0.vertex_count() as u32;
        let targets = vertices.filter(|&v| self.0.is_target(v)).map(|v| self.0.node(v));
        let backward = selector != Selector::Radix
            && NodeSet::from_nodes(self.0.node_count(), targets).len()
                < self.graph().first_nodes().len();
        let reversed = backward.then(|| self.0.reversed(meter)).transpose()?;
        let mut space = reversed.as_ref().unwrap_or(&self.0);
        let (mut builder, mut selecting) =
            (PathGraphBuilder::new(self.0.node_count()), Selecting::default());
        for start in space.first_nodes() {
            builder.add_all(&selecting.run(
                &mut space,
                start,
                None,
                selector,
                Lengths::ANY,
                meter,
            )?)?;
        }
        let kept = builder.finish(meter)?;
        Ok(Self(if backward { kept.reversed(meter)? } else { kept }))
    }

    /// The paths of these `lengths`, in O(n·|R|) for lengths up to n (Proposition 5.12).
    pub fn within(&self, lengths: Lengths, budget: &Budget) -> Result<Self, Exhausted> {
        with_lengths(self.0.clone(), lengths, &mut budget.meter()).map(Self)
    }

    /// Each path, as often as it is held. An error is the last item.
    ///
    /// After O(|R|), finitely many paths come in any order with output-linear delay (Proposition
    /// 5.11). Infinitely many come in radix order with polynomial delay.
    pub fn paths(
        &self,
        budget: &Budget,
    ) -> Result<impl Iterator<Item = Result<Path, Exhausted>> + use<'_>, Exhausted> {
        let mut radix =
            self.is_infinite(budget)?.then(|| RadixWalker::new(&self.0, Lengths::ANY, false));
        let (mut walker, mut meter) = (Walker::new(&self.0), budget.meter());
        Ok(until_error(move || match &mut radix {
            Some(radix) => Ok(radix.next(&mut meter)?.cloned()),
            None => Ok(walker.next(&mut meter)?.cloned()),
        }))
    }

    /// Independent, exactly uniform draws without end. An error is the last item.
    ///
    /// After O(|R|), a draw takes one binary search for each hop (Proposition 5.12). One seed gives
    /// the same draws on every machine. Fails if there are infinitely many paths, or none.
    pub fn samples(
        &self,
        seed: u64,
        budget: &Budget,
    ) -> Result<impl Iterator<Item = Result<Path, Exhausted>> + use<'_>, Error> {
        let (mut rng, mut meter) = (ChaCha8Rng::seed_from_u64(seed), budget.meter());
        let mut sampler = Sampler::new(&self.0, &mut meter)?;
        Ok(until_error(move || Ok(Some(sampler.draw(&mut rng, &mut meter)?.clone()))))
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

/// Parts a representation by the node at one end of its paths.
struct Split<'a> {
    /// Its sources are that end.
    graph: Cow<'a, PathGraph>,
    is_reversed: bool,
    nodes: std::vec::IntoIter<NodeId>,
}

impl<'a> Split<'a> {
    fn new(graph: Cow<'a, PathGraph>, is_reversed: bool) -> Self {
        Self { nodes: (&*graph).first_nodes().into_iter(), graph, is_reversed }
    }

    fn by_target(graph: &PathGraph, meter: &mut Meter) -> Result<Self, Exhausted> {
        Ok(Self::new(Cow::Owned(graph.reversed(meter)?), true))
    }

    fn next(&mut self, meter: &mut Meter) -> Result<Option<(NodeId, PathGraph)>, Exhausted> {
        let Some(node) = self.nodes.next() else { return Ok(None) };
        let part = PathGraph::explore(&mut &*self.graph, &[node], None, None, meter)?;
        Ok(Some((node, if self.is_reversed { part.reversed(meter)? } else { part })))
    }
}

/// What `next` gives, up to its end or its first error.
fn until_error<T>(
    mut next: impl FnMut() -> Result<Option<T>, Exhausted>,
) -> impl Iterator<Item = Result<T, Exhausted>> {
    let mut failed = false;
    iter::from_fn(move || {
        let item = if failed { None } else { next().transpose() };
        failed |= matches!(item, Some(Err(_)));
        item
    })
}

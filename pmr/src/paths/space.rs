//! The paths that a question starts from: an expression's matches, or stored ones.

use std::borrow::Cow;
use std::sync::Arc;

use rpq_graph::{Graph, NodeId};
use rpq_product::internal::WalksParts;
use rpq_product::{Exhausted, Hop, NodeSet, PathGraph, PathSpace, Product, Vertex, Walks};

pub(super) enum Origin<'g, G> {
    Matches(Product<'g, G>),
    Stored(&'g PathGraph),
}

pub(super) enum Source<'g, G> {
    Matches(Walks<'g, G>),
    Stored(Arc<Cow<'g, PathGraph>>),
}

/// The paths of a source that a question allows.
pub(super) struct Space<'g, G> {
    pub(super) source: Source<'g, G>,
    /// The only nodes that a hop may reach. Stored paths have no such set.
    within: Option<Arc<NodeSet>>,
    /// Whether no path ends where it began.
    open_only: bool,
    /// The node at which no path ends.
    barred: Option<NodeId>,
    /// Scratch: successors that are yet to be checked.
    found: Vec<Vertex>,
}

impl<G> Clone for Space<'_, G> {
    fn clone(&self) -> Self {
        let source = match &self.source {
            Source::Matches(walks) => Source::Matches(walks.clone()),
            Source::Stored(graph) => Source::Stored(graph.clone()),
        };
        Self { source, within: self.within.clone(), found: Vec::new(), ..*self }
    }
}

macro_rules! either {
    ($source:expr, $space:ident => $call:expr) => {
        match $source {
            Source::Matches($space) => $call,
            Source::Stored(graph) => {
                let $space = &mut &***graph;
                $call
            }
        }
    };
}

impl<G: Graph> PathSpace for Space<'_, G> {
    fn node_count(&self) -> usize {
        either!(&self.source, space => PathSpace::node_count(space))
    }

    fn first_nodes(&self) -> Vec<NodeId> {
        either!(&self.source, space => space.first_nodes())
    }

    fn starts(&self, node: NodeId, out: &mut Vec<Vertex>) {
        either!(&self.source, space => space.starts(node, out))
    }

    #[inline]
    fn node(&self, vertex: Vertex) -> NodeId {
        either!(&self.source, space => PathSpace::node(space, vertex))
    }

    #[inline]
    fn accepts(&self, vertex: Vertex) -> bool {
        either!(&self.source, space => space.accepts(vertex))
            && self.barred.is_none_or(|node| node != self.node(vertex))
    }

    #[inline]
    fn arcs(&mut self, vertex: Vertex, visit: impl FnMut(Hop, Vertex)) -> Result<(), Exhausted> {
        match (&mut self.source, self.within.as_deref()) {
            (Source::Matches(walks), Some(nodes)) => {
                walks.arcs_to(vertex, |node| nodes.contains(node), visit)
            }
            (source, _) => either!(source, space => PathSpace::arcs(space, vertex, visit)),
        }
    }

    #[inline]
    fn successors(
        &mut self,
        vertex: Vertex,
        mut visit: impl FnMut(Vertex),
    ) -> Result<(), Exhausted> {
        let Self { source, within, found, .. } = self;
        let Some(within) = within else {
            return either!(source, space => space.successors(vertex, visit));
        };
        found.clear();
        either!(&mut *source, space => space.successors(vertex, |next| found.push(next)))?;
        let node = |next| either!(&*source, space => PathSpace::node(space, next));
        found.iter().filter(|&&next| within.contains(node(next))).for_each(|&next| visit(next));
        Ok(())
    }
}

impl<'g, G: Graph> Space<'g, G> {
    pub(super) fn new(
        source: Source<'g, G>,
        within: Option<Arc<NodeSet>>,
        open_only: bool,
    ) -> Self {
        Self { source, within, open_only, barred: None, found: Vec::new() }
    }

    /// Must come before each search from one `start`.
    pub(super) fn begin_at(&mut self, start: NodeId) {
        self.barred = self.open_only.then_some(start);
    }

    pub(super) fn is_determinised(&self) -> bool {
        matches!(&self.source, Source::Matches(walks) if walks.is_determinised())
    }
}

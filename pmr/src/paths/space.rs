//! The paths that a question starts from: an expression's matches, or stored ones.

use std::borrow::Cow;
use std::sync::Arc;

use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Hop, PathGraph, PathSpace, Product, Vertex, Walks};

pub(super) enum Origin<'g, G> {
    Matches(Product<'g, G>),
    Stored(&'g PathGraph),
}

pub(super) enum Space<'g, G> {
    Matches(Walks<'g, G>),
    Stored(Arc<Cow<'g, PathGraph>>),
}

impl<G> Clone for Space<'_, G> {
    fn clone(&self) -> Self {
        match self {
            Self::Matches(walks) => Self::Matches(walks.clone()),
            Self::Stored(graph) => Self::Stored(graph.clone()),
        }
    }
}

macro_rules! either {
    ($self:ident, $space:ident => $call:expr) => {
        match $self {
            Self::Matches($space) => $call,
            Self::Stored(graph) => {
                let $space = &mut &***graph;
                $call
            }
        }
    };
}

impl<G: Graph> PathSpace for Space<'_, G> {
    fn node_count(&self) -> usize {
        either!(self, space => PathSpace::node_count(space))
    }

    fn first_nodes(&self) -> Vec<NodeId> {
        either!(self, space => space.first_nodes())
    }

    fn starts(&self, node: NodeId, out: &mut Vec<Vertex>) {
        either!(self, space => space.starts(node, out))
    }

    #[inline]
    fn node(&self, vertex: Vertex) -> NodeId {
        either!(self, space => PathSpace::node(space, vertex))
    }

    #[inline]
    fn accepts(&self, vertex: Vertex) -> bool {
        either!(self, space => space.accepts(vertex))
    }

    #[inline]
    fn arcs(&mut self, vertex: Vertex, visit: impl FnMut(Hop, Vertex)) -> Result<(), Exhausted> {
        either!(self, space => PathSpace::arcs(space, vertex, visit))
    }

    #[inline]
    fn successors(&mut self, vertex: Vertex, visit: impl FnMut(Vertex)) -> Result<(), Exhausted> {
        either!(self, space => space.successors(vertex, visit))
    }
}

impl<G: Graph> Space<'_, G> {
    pub(super) fn is_determinised(&self) -> bool {
        matches!(self, Self::Matches(walks) if walks.is_determinised())
    }
}

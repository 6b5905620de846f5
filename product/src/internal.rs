//! What only the other rpq crates use. It is no part of the interface, and may change in any release.
//!
//! A trait here opens some private methods of one type, which are documented where they are defined.

#![allow(missing_docs)]

use std::sync::Arc;

pub use rpq_automata::internal::Lists;
use rpq_automata::{Expr, Nfa, Step, TooLarge};
use rpq_graph::{Graph, NodeId};

pub use crate::bits::{Bits, RawBits, WORD, no_bits};
pub use crate::budget::Growth;
pub use crate::cycles::{Successors, strong_components};
pub use crate::product::Move;
pub use crate::pull::{Giver, Pull};
pub use crate::search::connects;
pub use crate::space::VertexIndex;
pub use crate::state_order::StateOrder;
use crate::{Budget, Exhausted, Hop, NodeSet, Product, Vertex, Walks};

pub trait BudgetParts: Sized {
    #[must_use]
    fn with_memory_limit_and_release(self, bytes: usize, release: fn()) -> Self;
    fn allocation_room(&self) -> usize;
}

impl BudgetParts for Budget {
    fn with_memory_limit_and_release(self, bytes: usize, release: fn()) -> Self {
        Self::with_memory_limit_and_release(self, bytes, release)
    }

    fn allocation_room(&self) -> usize {
        Self::allocation_room(self)
    }
}

pub trait ProductParts: Sized {
    fn up_to_first_match(&self) -> Option<Self>;
    fn nfa(&self) -> &Nfa<Move>;
    fn state_order(&self) -> &StateOrder;
    fn filter(&self, number: u32) -> &NodeSet;
    fn follow(&self, node: NodeId, step: &Move, visit: impl FnMut(NodeId));
    fn expand(&self, nodes: &[NodeId], step: &Move, out: &mut Vec<NodeId>);
    fn first_node_list(&self) -> Vec<NodeId>;
    fn first_nodes_bound(&self) -> usize;
}

impl<G: Graph> ProductParts for Product<'_, G> {
    fn up_to_first_match(&self) -> Option<Self> {
        Self::up_to_first_match(self)
    }

    #[inline]
    fn nfa(&self) -> &Nfa<Move> {
        Self::nfa(self)
    }

    fn state_order(&self) -> &StateOrder {
        Self::state_order(self)
    }

    #[inline]
    fn filter(&self, number: u32) -> &NodeSet {
        Self::filter(self, number)
    }

    #[inline(always)]
    fn follow(&self, node: NodeId, step: &Move, visit: impl FnMut(NodeId)) {
        Self::follow(self, node, step, visit)
    }

    #[inline]
    fn expand(&self, nodes: &[NodeId], step: &Move, out: &mut Vec<NodeId>) {
        Self::expand(self, nodes, step, out)
    }

    fn first_node_list(&self) -> Vec<NodeId> {
        Self::first_node_list(self)
    }

    fn first_nodes_bound(&self) -> usize {
        Self::first_nodes_bound(self)
    }
}

/// A product in which a step that `filter_of` gives a number stays at the nodes in that one of `filters`.
pub fn product_with_filters<'g, G: Graph>(
    graph: &'g G,
    expr: &Expr,
    max_size: usize,
    filters: &[Arc<NodeSet>],
    filter_of: &dyn Fn(&Step) -> Option<u32>,
) -> Result<Product<'g, G>, TooLarge> {
    Product::with_filters(graph, expr, max_size, filters, filter_of)
}

pub trait WalksParts: Sized {
    fn arcs_to(
        &mut self,
        vertex: Vertex,
        wanted: impl Fn(NodeId) -> bool,
        visit: impl FnMut(Hop, Vertex),
    ) -> Result<(), Exhausted>;
}

impl<G: Graph> WalksParts for Walks<'_, G> {
    #[inline]
    fn arcs_to(
        &mut self,
        vertex: Vertex,
        wanted: impl Fn(NodeId) -> bool,
        visit: impl FnMut(Hop, Vertex),
    ) -> Result<(), Exhausted> {
        Self::arcs_to(self, vertex, wanted, visit)
    }
}

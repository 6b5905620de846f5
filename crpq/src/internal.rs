//! What only the other rpq crates use. It is no part of the interface, and may change in any release.
//!
//! A trait here opens some private methods of one type, which are documented where they are defined.

#![allow(missing_docs)]

use rpq_enumeration::Pairs;
use rpq_graph::Graph;

use crate::{Method, Query, Tuples};

pub trait QueryParts<'g, G>: Sized {
    fn last_method(&self) -> Option<Method>;
    fn as_merged_pairs(&self) -> Option<Pairs<'g, G>>;
}

impl<'g, G: Graph> QueryParts<'g, G> for Query<'g, G> {
    fn last_method(&self) -> Option<Method> {
        Self::last_method(self)
    }

    fn as_merged_pairs(&self) -> Option<Pairs<'g, G>> {
        Self::as_merged_pairs(self)
    }
}

pub trait TuplesParts: Sized {
    fn last_method(&self) -> Option<Method>;
}

impl<G: Graph> TuplesParts for Tuples<'_, G> {
    fn last_method(&self) -> Option<Method> {
        Self::last_method(self)
    }
}

#[cfg(feature = "sparql")]
pub trait SolutionsParts: Sized {
    fn last_method(&self) -> Option<Method>;
}

#[cfg(feature = "sparql")]
impl SolutionsParts for crate::Solutions<'_> {
    fn last_method(&self) -> Option<Method> {
        Self::last_method(self)
    }
}

//! What only the other rpq crates use. It is no part of the interface, and may change in any release.
//!
//! A trait here opens some private methods of one type, which are documented where they are defined.

#![allow(missing_docs)]

use std::ops::ControlFlow;

use rpq_graph::Graph;

use crate::{Edge, Exhausted, Explanation, Grouping, Path, Paths, WeightedPaths};

pub trait PathsParts: Sized {
    fn is_plainly_infinite(&self) -> Result<bool, Exhausted>;
    fn explain_count_by(&self, grouping: Grouping) -> Result<Explanation, Exhausted>;
    fn explain_projection(&self) -> Result<Explanation, Exhausted>;
    fn explain_sample(&self) -> Result<Explanation, Exhausted>;
    fn explain_parts(&self, last_step: &str) -> Result<Explanation, Exhausted>;
}

impl<G: Graph> PathsParts for Paths<'_, G> {
    fn is_plainly_infinite(&self) -> Result<bool, Exhausted> {
        Self::is_plainly_infinite(self)
    }

    fn explain_count_by(&self, grouping: Grouping) -> Result<Explanation, Exhausted> {
        Self::explain_count_by(self, grouping)
    }

    fn explain_projection(&self) -> Result<Explanation, Exhausted> {
        Self::explain_projection(self)
    }

    fn explain_sample(&self) -> Result<Explanation, Exhausted> {
        Self::explain_sample(self)
    }

    fn explain_parts(&self, last_step: &str) -> Result<Explanation, Exhausted> {
        Self::explain_parts(self, last_step)
    }
}

pub trait WeightedPathsParts<'g>: Sized {
    #[must_use]
    fn showing(self, shown: &'g (dyn Fn(Edge) -> Edge + Sync)) -> Self;
    fn list(
        &self,
        sorted: bool,
        on_infinite: &mut dyn FnMut(),
        sink: &mut dyn FnMut(&Path, u128) -> ControlFlow<()>,
    ) -> Result<(), Exhausted>;
    fn explain_parts(&self, last_step: &str) -> Explanation;
}

impl<'g, G: Graph> WeightedPathsParts<'g> for WeightedPaths<'g, G> {
    fn showing(self, shown: &'g (dyn Fn(Edge) -> Edge + Sync)) -> Self {
        Self::showing(self, shown)
    }

    fn list(
        &self,
        sorted: bool,
        on_infinite: &mut dyn FnMut(),
        sink: &mut dyn FnMut(&Path, u128) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        Self::list(self, sorted, on_infinite, sink)
    }

    fn explain_parts(&self, last_step: &str) -> Explanation {
        Self::explain_parts(self, last_step)
    }
}

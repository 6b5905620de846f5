//! What only the other rpq crates use. It is no part of the interface, and may change in any release.
//!
//! A trait here opens some private methods of one type, which are documented where they are defined.

#![allow(missing_docs)]

use rpq_graph::Graph;

use crate::{Exhausted, Explanation, Grouping, Paths};

pub trait PathsParts: Sized {
    fn is_plainly_infinite(&self) -> Result<bool, Exhausted>;
    fn explain_count_by(&self, grouping: Grouping) -> Result<Explanation, Exhausted>;
    fn explain_projection(&self) -> Result<Explanation, Exhausted>;
    fn explain_sample(&self) -> Result<Explanation, Exhausted>;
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
}

//! What only the other rpq crates use. It is no part of the interface, and may change in any release.
//!
//! A trait here opens some private methods of one type, which are documented where they are defined.

#![allow(missing_docs)]

use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Meter};

pub use crate::pairs::TimeExpanded;
pub use crate::paths::{Backtrack, Ending, Quota};
pub use crate::tasks::{Tasks, share as share_tasks};
use crate::{
    Bound, Count, Error, Explanation, Fact, Inapplicable, Pairs, Rows, UnknownChoice, VectorLevel,
};

pub trait CountParts: Sized {
    fn words(&self) -> usize;
}

impl CountParts for Count {
    #[inline]
    fn words(&self) -> usize {
        Self::words(self)
    }
}

pub trait ErrorParts: Sized {
    fn expect_limit(self) -> Exhausted;
}

impl ErrorParts for Error {
    fn expect_limit(self) -> Exhausted {
        Self::expect_limit(self)
    }
}

pub trait InapplicableParts: Sized {
    fn new(reason: impl Into<String>) -> Self;
}

impl InapplicableParts for Inapplicable {
    fn new(reason: impl Into<String>) -> Self {
        Self::new(reason)
    }
}

pub trait UnknownChoiceParts: Sized {
    fn find<T: Copy>(all: &[T], name_of: fn(T) -> &'static str, text: &str) -> Result<T, Self>;
}

impl UnknownChoiceParts for UnknownChoice {
    fn find<T: Copy>(all: &[T], name_of: fn(T) -> &'static str, text: &str) -> Result<T, Self> {
        Self::find(all, name_of, text)
    }
}

pub trait BoundParts: Sized {
    fn new(formula: impl Into<String>) -> Self;
    #[must_use]
    fn with_note(self, note: impl Into<String>) -> Self;
}

impl BoundParts for Bound {
    fn new(formula: impl Into<String>) -> Self {
        Self::new(formula)
    }

    fn with_note(self, note: impl Into<String>) -> Self {
        Self::with_note(self, note)
    }
}

pub trait ExplanationParts: Sized {
    fn new(
        algorithm: &'static str,
        reason: impl Into<String>,
        steps: Vec<String>,
        bound: Bound,
    ) -> Self;
    #[must_use]
    fn with_fact(self, name: &'static str, value: impl Into<Fact>) -> Self;
}

impl ExplanationParts for Explanation {
    fn new(
        algorithm: &'static str,
        reason: impl Into<String>,
        steps: Vec<String>,
        bound: Bound,
    ) -> Self {
        Self::new(algorithm, reason, steps, bound)
    }

    fn with_fact(self, name: &'static str, value: impl Into<Fact>) -> Self {
        Self::with_fact(self, name, value)
    }
}

pub trait PairsParts: Sized {
    #[must_use]
    fn output_sensitive(self) -> Self;
    fn estimated_start_costs(&self) -> [u64; 2];
    fn sum_by_source(
        &self,
        weight_of_target: impl Fn(NodeId) -> Count,
    ) -> Result<Vec<(NodeId, Count)>, Exhausted>;
}

impl<G: Graph> PairsParts for Pairs<'_, G> {
    fn output_sensitive(self) -> Self {
        Self::output_sensitive(self)
    }

    fn estimated_start_costs(&self) -> [u64; 2] {
        Self::estimated_start_costs(self)
    }

    fn sum_by_source(
        &self,
        weight_of_target: impl Fn(NodeId) -> Count,
    ) -> Result<Vec<(NodeId, Count)>, Exhausted> {
        Self::sum_by_source(self, weight_of_target)
    }
}

pub trait RowsParts: Sized {
    fn from_pairs(pairs: &[(NodeId, NodeId)], meter: &mut Meter) -> Result<Self, Exhausted>;
}

impl RowsParts for Rows {
    fn from_pairs(pairs: &[(NodeId, NodeId)], meter: &mut Meter) -> Result<Self, Exhausted> {
        Self::from_pairs(pairs, meter)
    }
}

pub trait VectorLevelParts: Sized {
    fn run<T>(self, kernel: impl FnOnce() -> T) -> T;
}

impl VectorLevelParts for VectorLevel {
    #[inline(always)]
    fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        Self::run(self, kernel)
    }
}

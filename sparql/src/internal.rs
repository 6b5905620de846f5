//! What only the other rpq crates use. It is no part of the interface, and may change in any release.
//!
//! A trait here opens some private methods of one type, which are documented where they are defined.

#![allow(missing_docs)]

use rpq_crpq::Method;
use rpq_graph::CompactGraph;

use crate::{Answer, Error, Query};

/// What a regular expression has too many of, in `Exhausted::Size`.
pub const REGEX_SIZE: &str = "states and arcs in the automaton of a regular expression";

pub trait QueryParts {
    fn may_repeat(&self) -> bool;
    fn unknown_constants(&self, graph: &CompactGraph) -> [Vec<&str>; 2];
}

impl QueryParts for Query {
    fn may_repeat(&self) -> bool {
        Self::may_repeat(self)
    }

    fn unknown_constants(&self, graph: &CompactGraph) -> [Vec<&str>; 2] {
        Self::unknown_constants(self, graph)
    }
}

pub trait AnswerParts {
    fn last_method(&self) -> Option<Method>;
    fn with_pattern<T>(
        &self,
        run: impl FnMut(&rpq_crpq::Query<'_, CompactGraph>) -> T,
    ) -> Result<Option<T>, Error>;
}

impl AnswerParts for Answer<'_> {
    fn last_method(&self) -> Option<Method> {
        Self::last_method(self)
    }

    fn with_pattern<T>(
        &self,
        run: impl FnMut(&rpq_crpq::Query<'_, CompactGraph>) -> T,
    ) -> Result<Option<T>, Error> {
        Self::with_pattern(self, run)
    }
}

//! What only the other rpq crates use. It is no part of the interface, and may change in any release.
//!
//! A trait here opens some private methods of one type, which are documented where they are defined.

#![allow(missing_docs)]

use std::ops::Range;

pub use crate::bisimulation::{Semantics, coarsest_bisimulation};
pub use crate::display::write_quoted;
pub use crate::lists::Lists;
pub use crate::parser::Parser;
use crate::{Dfa, Nfa, Syntax, SyntaxError};

pub trait DfaParts: Sized {
    fn is_downward_closed_but_for_the_empty_word(&self) -> bool;
}

impl DfaParts for Dfa {
    fn is_downward_closed_but_for_the_empty_word(&self) -> bool {
        Self::is_downward_closed_but_for_the_empty_word(self)
    }
}

pub trait NfaParts: Sized {
    #[must_use]
    fn simplified_with_few_arcs(&self) -> Self;
}

impl<S: Clone + Ord> NfaParts for Nfa<S> {
    fn simplified_with_few_arcs(&self) -> Self {
        Self::simplified_with_few_arcs(self)
    }
}

pub trait SyntaxParts: Sized {
    fn prefixes(&self) -> impl Iterator<Item = (&str, &str)>;
    fn nesting_limit(&self) -> usize;
}

impl SyntaxParts for Syntax {
    fn prefixes(&self) -> impl Iterator<Item = (&str, &str)> {
        Self::prefixes(self)
    }

    fn nesting_limit(&self) -> usize {
        Self::nesting_limit(self)
    }
}

pub trait SyntaxErrorParts: Sized {
    fn new(message: impl Into<String>, span: Range<usize>) -> Self;
}

impl SyntaxErrorParts for SyntaxError {
    fn new(message: impl Into<String>, span: Range<usize>) -> Self {
        Self::new(message, span)
    }
}

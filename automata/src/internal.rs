//! What only the other rpq crates use. It is no part of the interface, and may change in any release.
//!
//! A trait here opens some private methods of one type, which are documented where they are defined.

#![allow(missing_docs)]

use std::ops::Range;

pub use crate::bisimulation::{Semantics, coarsest_bisimulation};
pub use crate::condition::{Comparison, Condition, Constant, Field, Guard, Predicate, Walk};
pub use crate::display::write_quoted;
pub use crate::lists::Lists;
pub use crate::parser::Parser;
use crate::{Dfa, Expr, Nfa, Step, Syntax, SyntaxError};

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
    /// Also reads conditions, and `!=` in patterns. Whoever asks for them must resolve them.
    #[must_use]
    fn with_conditions(self, is_constant: fn(&str) -> bool) -> Self;
    /// Also expands these prefixes in labels, unless they are declared.
    #[must_use]
    fn with_label_prefixes(self, prefixes: &'static [(&'static str, &'static str)]) -> Self;
}

impl SyntaxParts for Syntax {
    fn prefixes(&self) -> impl Iterator<Item = (&str, &str)> {
        Self::prefixes(self)
    }

    fn nesting_limit(&self) -> usize {
        Self::nesting_limit(self)
    }

    fn with_label_prefixes(mut self, prefixes: &'static [(&'static str, &'static str)]) -> Self {
        self.label_prefixes = prefixes;
        self
    }

    fn with_conditions(mut self, is_constant: fn(&str) -> bool) -> Self {
        self.is_constant = Some(is_constant);
        self
    }
}

pub trait StepParts {
    fn guard(&self) -> Option<&Guard>;
}

impl StepParts for Step {
    fn guard(&self) -> Option<&Guard> {
        Self::guard(self)
    }
}

pub trait ExprParts {
    fn steps(&self, into_exists: bool) -> Vec<&Step>;
    fn has_conditions(&self) -> bool;
}

impl ExprParts for Expr {
    fn steps(&self, into_exists: bool) -> Vec<&Step> {
        Self::steps(self, into_exists)
    }

    fn has_conditions(&self) -> bool {
        match self {
            Self::Step(step) => step.guard().is_some(),
            Self::Sequence(parts) | Self::Alternative(parts) => {
                parts.iter().any(Self::has_conditions)
            }
            Self::Repeat { inner, .. } => inner.has_conditions(),
        }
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

/// The prefixes of RDF that need no declaration.
pub const USUAL_PREFIXES: &[(&str, &str)] = &[
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
];

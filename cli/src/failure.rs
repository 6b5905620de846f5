//! The ways in which a run ends early, and the exit status of each.

use std::io;

use rpq_automata::TooLarge;
use rpq_enumeration::{Exhausted, Inapplicable};

use crate::diagnostics::{self, Excerpt};

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

/// Why a run ended early.
#[derive(Debug)]
pub(crate) struct Failure {
    kind: Kind,
    message: String,
    excerpt: Option<Box<Excerpt>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    /// The reader has all that it wants, which is nobody's mistake.
    ClosedPipe = 0,
    Input = 1,
    Usage = 2,
    Limit = 3,
}

impl Failure {
    /// A graph, a query or a file is at fault.
    pub(crate) fn input(message: impl ToString) -> Self {
        Self::new(Kind::Input, message)
    }

    /// The arguments do not go together.
    pub(crate) fn usage(message: impl ToString) -> Self {
        Self::new(Kind::Usage, message)
    }

    /// Time, memory or a built-in limit ran out.
    pub(crate) fn limit(message: impl ToString) -> Self {
        Self::new(Kind::Limit, message)
    }

    /// Standard output took no more.
    pub(crate) fn writing(error: io::Error) -> Self {
        let closed = error.kind() == io::ErrorKind::BrokenPipe;
        let kind = if closed { Kind::ClosedPipe } else { Kind::Input };
        Self::new(kind, format!("cannot write the answer: {error}"))
    }

    fn new(kind: Kind, message: impl ToString) -> Self {
        Self { kind, message: message.to_string(), excerpt: None }
    }

    /// Points at the part of a query that is at fault.
    pub(crate) fn at(self, excerpt: Excerpt) -> Self {
        Self { excerpt: Some(Box::new(excerpt)), ..self }
    }

    /// Tells that rows were written before the failure, so that nobody takes them for the answer.
    pub(crate) fn after_some_rows(self) -> Self {
        self.advise("the output is incomplete")
    }

    /// Adds a clause to the message.
    pub(crate) fn advise(self, advice: &str) -> Self {
        Self { message: format!("{}; {advice}", self.message), ..self }
    }

    pub(crate) fn message(&self) -> &str {
        &self.message
    }

    pub(crate) fn status(&self) -> u8 {
        self.kind as u8
    }

    /// Explains the failure on standard error and returns the exit status.
    pub(crate) fn report(&self) -> u8 {
        if self.kind != Kind::ClosedPipe {
            diagnostics::error(&self.message, self.excerpt.as_deref());
        }
        self.status()
    }
}

impl From<rpq_graph::Error> for Failure {
    fn from(error: rpq_graph::Error) -> Self {
        match error {
            rpq_graph::Error::LongLine { limit, .. } if limit < 1 << 30 => {
                Self::limit(error).advise("if the file is sound, raise --max-line-length")
            }
            _ if error.is_limit() => Self::limit(error),
            _ => Self::input(error),
        }
    }
}

impl From<rpq_crpq::Error> for Failure {
    fn from(error: rpq_crpq::Error) -> Self {
        match error {
            rpq_crpq::Error::TooLarge(error) => error.into(),
            _ if error.is_limit() => Self::limit(error),
            _ => Self::input(error),
        }
    }
}

impl From<rpq_pmr::Error> for Failure {
    fn from(error: rpq_pmr::Error) -> Self {
        match error {
            rpq_pmr::Error::Exhausted(error) => error.into(),
            _ => Self::input(error),
        }
    }
}

impl From<rpq_dataflow::Error> for Failure {
    fn from(error: rpq_dataflow::Error) -> Self {
        match error {
            rpq_dataflow::Error::TooLarge(error) => error.into(),
            _ if error.is_limit() => Self::limit(error),
            _ => Self::input(error),
        }
    }
}

impl From<Inapplicable> for Failure {
    fn from(error: Inapplicable) -> Self {
        Self::usage(format!("{error}; leave out --algorithm"))
    }
}

impl From<Exhausted> for Failure {
    fn from(error: Exhausted) -> Self {
        match error {
            Exhausted::Size { what: "automaton states", .. } => {
                Self::limit(error).advise("raise it with --max-states")
            }
            _ => Self::limit(error),
        }
    }
}

impl From<TooLarge> for Failure {
    fn from(error: TooLarge) -> Self {
        let can_fit = error.size() <= i32::MAX as u64;
        let failure = Self::limit(error);
        if can_fit { failure.advise("or raise --max-automaton-size") } else { failure }
    }
}

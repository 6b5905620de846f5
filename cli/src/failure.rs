//! The ways in which a run ends early, and the exit status of each.

use std::io;

use rpq::ErrorKind;

use crate::address_space;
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

/// Any error of the libraries.
impl<E: Into<rpq::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        let error = error.into();
        if error.io_kind() == Some(io::ErrorKind::OutOfMemory) {
            let failure = Self::limit(error.to_string_with(diagnostics::flag));
            return match address_space::limit() {
                Some(limit) => failure.advise(&format!("raise `ulimit -{}`", limit.option)),
                None => failure,
            };
        }
        let kind = match error.kind() {
            ErrorKind::Limit => Kind::Limit,
            ErrorKind::Usage => Kind::Usage,
            ErrorKind::Output if error.io_kind() == Some(io::ErrorKind::BrokenPipe) => {
                Kind::ClosedPipe
            }
            _ => Kind::Input,
        };
        Self::new(kind, error.to_string_with(diagnostics::flag))
    }
}

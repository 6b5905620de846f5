//! What is wrong with an input, on its way to becoming an [`Error`].

use std::io;

use crate::Error;
use crate::message::Message;

/// The start of a row or a name, safe to show on a terminal.
pub(super) fn excerpt(text: &[u8]) -> String {
    const SHOWN: usize = 80;
    let mut shown = String::new();
    for c in String::from_utf8_lossy(&text[..text.len().min(SHOWN)]).chars() {
        if c.is_control() {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown + if text.len() > SHOWN { "..." } else { "" }
}

/// A fault or a doubt at a line.
pub(super) struct Remark {
    pub(super) line: u64,
    pub(super) message: Message,
}

impl Remark {
    pub(super) fn new(line: u64, message: impl Into<Message>) -> Self {
        Self { line, message: message.into() }
    }
}

/// An error that still lacks its file's name, and whose line may count from a block's start.
pub(super) enum Failure {
    Io(io::Error),
    Other(Error),
    Malformed(u64, Message),
    Unsupported(Message),
    LongLine {
        line: u64,
        limit: usize,
    },
    #[cfg(feature = "rdf")]
    TooComplex {
        line: u64,
        what: &'static str,
        limit: usize,
    },
}

impl From<io::Error> for Failure {
    fn from(cause: io::Error) -> Self {
        Self::Io(cause)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

impl From<Remark> for Failure {
    fn from(remark: Remark) -> Self {
        Self::Malformed(remark.line, remark.message)
    }
}

impl Failure {
    pub(super) fn after_lines(mut self, lines: u64) -> Self {
        if let Self::Malformed(line, _) | Self::LongLine { line, .. } = &mut self {
            *line += lines;
        }
        self
    }

    pub(super) fn in_file(self, name: &str) -> Refusal {
        let file = name.into();
        let plain = |error: Error| Refusal { message: Message::new(&error), error };
        match self {
            Self::Io(cause) => plain(Error::Read { file, cause }),
            Self::Other(error) => plain(error),
            Self::LongLine { line, limit } => plain(Error::LongLine { file, line, limit }),
            #[cfg(feature = "rdf")]
            Self::TooComplex { line, what, limit } => {
                plain(Error::TooComplex { file, line, what, limit })
            }
            Self::Malformed(line, message) => Refusal {
                error: Error::Malformed { file, line, message: message.to_string() },
                message: Message::from(format!("{name}:{line}: ")).then(message),
            },
            Self::Unsupported(message) => Refusal {
                error: Error::Unsupported { file, message: message.to_string() },
                message: Message::from(format!("{name}: ")).then(message),
            },
        }
    }
}

/// An [`Error`] with its remedies as values, for which its released variants have no room.
#[derive(Debug)]
pub struct Refusal {
    /// The error.
    pub error: Error,
    /// What it displays.
    pub message: Message,
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        refusal.error
    }
}

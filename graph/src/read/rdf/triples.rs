//! What the readers of all RDF syntaxes share.

use std::fmt::{Display, Write};

use oxttl::TurtleSyntaxError;

use crate::Error;
use crate::message::Message;
use crate::read::fault::{Remark, excerpt};
use crate::read::intern::{BATCH, Interner, Labelling, Span};
use crate::read::record::{Dialect, count_lines};

/// Cuts blocks at any line end.
pub(super) const LINES: Dialect = Dialect::LINES;

pub(super) type Checkpoint<'a> = &'a (dyn Fn() -> Result<(), Error> + Sync);

/// What a reader found.
#[derive(Default)]
pub(super) struct Parsed {
    pub(super) interners: Vec<Interner>,
    /// Each prefix once, with its IRI.
    pub(super) prefixes: Vec<(String, String)>,
    pub(super) remarks: Vec<Remark>,
}

/// Triples that were written out in canonical form and wait for the interner.
#[derive(Default)]
pub(super) struct Written {
    text: String,
    edges: Vec<[Span; 3]>,
}

impl Written {
    pub(super) fn push(
        &mut self,
        terms: [&dyn Display; 3],
        interner: &mut Interner,
    ) -> Result<(), Error> {
        self.edges.push(terms.map(|term| {
            let start = self.text.len();
            // Writing to a string cannot fail.
            let _ = write!(self.text, "{term}");
            Span::new(start, self.text.len())
        }));
        if u32::try_from(self.text.len()).is_err() {
            return Err(Error::TooLarge { what: "bytes in a triple", limit: u32::MAX.into() });
        }
        if self.edges.len() == BATCH || self.text.len() > 1 << 16 {
            self.flush(interner);
        }
        Ok(())
    }

    pub(super) fn flush(&mut self, interner: &mut Interner) {
        interner.extend(self.text.as_bytes(), &self.edges, Labelling::Own);
        self.text.clear();
        self.edges.clear();
    }
}

/// The line counts from the block's start.
pub(super) fn require_utf8(block: &[u8]) -> Result<(), Remark> {
    simdutf8::compat::from_utf8(block)
        .map(drop)
        .map_err(|error| not_text(count_lines(&block[..error.valid_up_to()]) + 1))
}

pub(super) fn not_text(line: u64) -> Remark {
    let message = Message::new("this line has bytes that are not text; mend it, or pass ");
    Remark::new(line, message.option("encoding"))
}

pub(super) fn complaint(syntax: &str, error: &TurtleSyntaxError) -> String {
    let column = error.location().start.column + 1;
    format!("not valid {syntax} at column {column}: {}", shortened(error.message()))
}

/// A parser's message, which quotes the input, made short and safe to show on a terminal.
pub(super) fn shortened(message: &str) -> String {
    let mut chars = message.chars();
    let shown: String =
        chars.by_ref().take(200).map(|c| excerpt(c.encode_utf8(&mut [0; 4]).as_bytes())).collect();
    shown + if chars.next().is_some() { "..." } else { "" }
}

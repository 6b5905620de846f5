//! The changes to an answer, batch by batch.

use std::io::{self, Write};
use std::sync::MutexGuard;

use rpq::dataflow::Sign;
use rpq::internal::{Shortener, encode_change};

use crate::failure::{Failure, Result};
use crate::stdout::{Stdout, between_batches};

const BUFFER_BYTES: usize = 1 << 16;

/// Standard output, as a sequence of batches.
pub(crate) struct Changes {
    file: Stdout,
    is_rdf: bool,
    shortener: Option<Shortener>,
    buffer: Vec<u8>,
    printing: Option<MutexGuard<'static, ()>>,
    error: Option<io::Error>,
}

impl Changes {
    pub(crate) fn new(is_rdf: bool, shortener: Option<Shortener>) -> Result<Self> {
        Ok(Self {
            file: Stdout::new()?,
            is_rdf,
            shortener,
            buffer: Vec::new(),
            printing: None,
            error: None,
        })
    }

    /// Adds a row to the batch. A failed write is reported when the batch ends.
    pub(crate) fn row(&mut self, sign: Sign, names: &[&str]) {
        if let Some(shortener) = &self.shortener {
            let short: Vec<_> = names.iter().map(|name| shortener.name(name)).collect();
            let names: Vec<_> = short.iter().map(AsRef::as_ref).collect();
            encode_change(sign, &names, self.is_rdf, &mut self.buffer);
        } else {
            encode_change(sign, names, self.is_rdf, &mut self.buffer);
        }
        if self.buffer.len() >= BUFFER_BYTES {
            self.write();
        }
    }

    /// Ends the batch with a line that is empty or holds the `count`, and flushes.
    pub(crate) fn end_batch(&mut self, count: Option<u64>) -> Result {
        if let Some(count) = count {
            self.buffer.extend_from_slice(count.to_string().as_bytes());
        }
        self.buffer.push(b'\n');
        self.write();
        self.printing = None;
        self.error.take().map_or(Ok(()), |error| Err(Failure::writing(error)))
    }

    fn write(&mut self) {
        self.printing.get_or_insert_with(between_batches);
        if self.error.is_none() {
            self.error = self.file.write_all(&self.buffer).err();
        }
        self.buffer.clear();
    }
}

//! The changes to an answer, batch by batch.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rpq_dataflow::Sign;

use super::{format, terminal, unbuffered_stdout};
use crate::failure::{Failure, Result};
use crate::progress::Stdout;

const BUFFER_BYTES: usize = 1 << 16;

/// How long the batch that is being printed may delay the end of the process.
pub(crate) const STALLED_READER: Duration = Duration::from_secs(20);

/// Held while part of a batch is written.
static PRINTING: Mutex<()> = Mutex::new(());

/// Waits for the end of the batch that is being printed, and holds back the next.
pub(crate) fn between_batches() -> MutexGuard<'static, ()> {
    PRINTING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Standard output, as a sequence of batches.
pub(crate) struct Changes {
    file: Stdout,
    is_terminal: bool,
    /// RDF terms have their own escapes and get no more.
    is_rdf: bool,
    buffer: Vec<u8>,
    printing: Option<MutexGuard<'static, ()>>,
    error: Option<io::Error>,
}

impl Changes {
    pub(crate) fn new(is_rdf: bool) -> Result<Self> {
        Ok(Self {
            file: unbuffered_stdout().map_err(Failure::writing)?,
            is_terminal: io::stdout().is_terminal(),
            is_rdf,
            buffer: Vec::new(),
            printing: None,
            error: None,
        })
    }

    /// Adds a row to the batch. A failed write is reported when the batch ends.
    pub(crate) fn row(&mut self, sign: Sign, names: &[&str]) {
        self.buffer.extend_from_slice(if sign == Sign::Add { b"+\t" } else { b"-\t" });
        for (column, name) in names.iter().enumerate() {
            if column > 0 {
                self.buffer.push(b'\t');
            }
            if self.is_rdf {
                self.buffer.extend_from_slice(name.as_bytes());
            } else {
                format::tsv(name, &mut self.buffer);
            }
        }
        self.buffer.push(b'\n');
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
        if self.is_terminal {
            self.buffer = terminal::escape(&self.buffer).into_bytes();
        }
        if self.error.is_none() {
            self.error = self.file.write_all(&self.buffer).err();
        }
        self.buffer.clear();
    }
}

//! The rows of one answer on their way to a writer, open to all threads.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::sync::Mutex;

use super::encoder::{Encoder, Style};
use super::format::Format;
use super::queue::{self, lock};
use super::srj;
use super::table::AlignedRows;
use crate::error::{Error, Result};

/// Where an answer goes.
pub(crate) type Out<'a> = &'a mut (dyn Write + Send);

/// Writes an answer that is one piece of text.
pub(crate) fn write_line(text: &str, out: &mut dyn Write) -> Result<()> {
    out.write_all(format!("{text}\n").as_bytes())
        .and_then(|()| flush_last(out))
        .map_err(Error::writing)
}

/// A reader that leaves after the last byte has missed nothing.
fn flush_last(out: &mut dyn Write) -> io::Result<()> {
    out.flush().or_else(
        |error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) },
    )
}

pub(crate) struct Listing<'o> {
    pub(super) encoder: Encoder,
    sink: Mutex<Sink<'o>>,
    /// The reading end of each buffer.
    queues: Mutex<Vec<queue::Reader>>,
}

impl<'o> Listing<'o> {
    /// Writes the header. `rdf` says whether names are RDF terms.
    pub(super) fn open(
        format: Format,
        style: Style,
        rdf: bool,
        columns: &[String],
        out: Out<'o>,
    ) -> io::Result<Self> {
        let widened = style.shown.as_ref().map(|shown| shown.columns(columns, format));
        let columns: Vec<_> =
            widened.as_deref().unwrap_or(columns).iter().map(String::as_str).collect();
        let (encoder, is_document) =
            (Encoder::new(format, style, rdf, &columns), format == Format::Srj);
        let table = (format == Format::Table).then(AlignedRows::default);
        let skip = if is_document { srj::SEPARATOR.len() } else { 0 };
        let mut sink = Sink { out, table, is_document, skip, rows: 0, error: None };
        sink.write(&encoder.header(&columns))?;
        Ok(Self { encoder, sink: Mutex::new(sink), queues: Mutex::default() })
    }

    /// A queue of `capacity` bytes, which [`flush`](Self::flush) reads.
    pub(super) fn queue(&self, capacity: usize) -> queue::Writer {
        let (queue, mut queues) = (queue::Writer::new(capacity), lock(&self.queues));
        queues.retain(queue::Reader::is_open);
        queues.push(queue.reader());
        queue
    }

    /// Writes the rows that wait in the buffers. Those of a table stay, as its alignment must not
    /// depend on timing. Breaks once any write has failed.
    pub(super) fn flush(&self) -> ControlFlow<()> {
        if !self.encoder.is_table() {
            let queues = lock(&self.queues).clone();
            queues.iter().for_each(|queue| _ = queue.read(|bytes| self.write(bytes, 0)));
        }
        lock(&self.sink).attempt(|sink| sink.out.flush())
    }

    /// Writes whole encoded rows, and adds `rows` to the count. Breaks once any write has failed.
    pub(super) fn write(&self, bytes: &[u8], rows: u64) -> ControlFlow<()> {
        let mut sink = lock(&self.sink);
        sink.rows += rows;
        let skip = if bytes.is_empty() { 0 } else { std::mem::take(&mut sink.skip) };
        sink.attempt(|sink| sink.write(&bytes[skip..]))
    }

    /// Writes what is left, and returns the number of rows. Only a whole document gets its footer.
    pub(super) fn close(&self, is_whole: bool) -> io::Result<u64> {
        let sink = &mut *lock(&self.sink);
        sink.error.take().map_or(Ok(()), Err)?;
        if sink.is_document && is_whole {
            sink.out.write_all(srj::FOOTER)?;
        }
        if let Some(table) = &mut sink.table {
            table.flush(&mut sink.out)?;
        }
        flush_last(sink.out).map(|()| sink.rows)
    }
}

struct Sink<'o> {
    out: Out<'o>,
    table: Option<AlignedRows>,
    is_document: bool,
    /// The length of the separator that the first row does not need, until that row is written.
    skip: usize,
    rows: u64,
    error: Option<io::Error>,
}

impl Sink<'_> {
    /// Keeps the first error, and tries nothing after it.
    fn attempt(&mut self, action: impl FnOnce(&mut Self) -> io::Result<()>) -> ControlFlow<()> {
        if self.error.is_none() {
            self.error = action(self).err();
        }
        if self.error.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.table {
            Some(table) => table.push(bytes, &mut self.out),
            None => self.out.write_all(bytes),
        }
    }
}

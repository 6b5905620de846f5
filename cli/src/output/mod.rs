//! Everything that goes to standard output.
//!
//! A command opens one [`Rows`]. Each thread encodes rows into a [`RowBuffer`] of its own and hands
//! them over in large runs of whole rows, so the rows of different threads never mix within a line.
//! The [`flusher`] writes the rows of a buffer that is slow to fill.

mod buffer;
pub(crate) mod changes;
pub(crate) mod drawing;
mod explanation;
pub(crate) mod flusher;
mod format;
pub(crate) mod paths;
mod queue;
pub(crate) mod srj;
mod table;
mod terminal;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(crate) use buffer::RowBuffer;
pub(crate) use format::{Cell, Format};
use format::{Encoder, Layout};
use rpq_enumeration::Explanation;
use table::Table;

use crate::failure::{Failure, Result};
use crate::progress::Stdout;

/// Prints whether there is a row, and returns the number of rows found: one or none.
pub(crate) fn print_exists(exists: bool) -> Result<u64> {
    print_value(exists).map(|()| exists.into())
}

/// Prints the number of rows, and returns it.
pub(crate) fn print_count<N: Display>(count: N) -> Result<N> {
    print_value(&count).map(|()| count)
}

/// Prints a plan.
pub(crate) fn print_explanation(plan: &Explanation, as_json: bool) -> Result {
    print_value(if as_json { explanation::json(plan) } else { explanation::text(plan) })
}

/// Prints an answer that is a single value, the same in every format.
pub(crate) fn print_value(value: impl Display) -> Result {
    let mut line = format!("{value}\n");
    if io::stdout().is_terminal() {
        line = terminal::escape(line.as_bytes());
    }
    unbuffered_stdout().and_then(|mut out| out.write_all(line.as_bytes())).map_err(Failure::writing)
}

/// Prints rows that are at hand, and returns their number.
pub(crate) fn print_list<'a, const WIDTH: usize>(
    layout: impl Into<Layout>,
    columns: [&str; WIDTH],
    list: impl IntoIterator<Item = [Cell<'a>; WIDTH]>,
) -> Result<u64> {
    print_rows(layout, &columns, |rows| -> Result {
        let mut buffer = rows.buffer();
        // `Rows` keeps the error of a failed write.
        let _ = list.into_iter().try_for_each(|row| buffer.row(row));
        Ok(())
    })
}

/// Prints the rows that `produce` writes, and returns their number.
pub(crate) fn print_rows<E: Into<Failure>>(
    layout: impl Into<Layout>,
    columns: &[impl AsRef<str>],
    produce: impl FnOnce(&Rows) -> std::result::Result<(), E>,
) -> Result<u64> {
    let columns: Vec<_> = columns.iter().map(AsRef::as_ref).collect();
    let layout @ Layout { format, .. } = layout.into();
    let encoder = Encoder::new(layout, &columns);
    let file = unbuffered_stdout().map_err(Failure::writing)?;
    let table = (format == Format::Table).then(Table::default);
    let mut sink = Sink {
        is_terminal: io::stdout().is_terminal(),
        file,
        table,
        skip: 0,
        rows: 0,
        error: None,
    };
    sink.write(&encoder.header(&columns)).map_err(Failure::writing)?;
    let is_document = format == Format::Srj;
    if is_document {
        sink.skip = srj::SEPARATOR.len();
    }

    let rows = Arc::new(Rows { encoder, sink: Mutex::new(sink), queues: Mutex::default() });
    let produced = flusher::attend(&rows, || produce(&rows));
    let footer = if is_document && produced.is_ok() { srj::FOOTER } else { &[] };
    let written = lock(&rows.sink).finish(footer);
    match (written.map_err(Failure::writing)?, produced) {
        (rows, Ok(())) => Ok(rows),
        (0, Err(error)) => Err(error.into()),
        (_, Err(error)) => Err(error.into().after_some_rows()),
    }
}

/// The rows of one answer, open to all threads.
pub(crate) struct Rows {
    encoder: Encoder,
    sink: Mutex<Sink>,
    /// The reading end of each buffer.
    queues: Mutex<Vec<queue::Reader>>,
}

impl Rows {
    /// A writer for one thread. Dropping it writes what it still holds.
    pub(crate) fn buffer(&self) -> RowBuffer<'_> {
        RowBuffer::new(self)
    }

    /// A queue of `capacity` bytes, which [`flush`](Self::flush) reads.
    fn queue(&self, capacity: usize) -> queue::Writer {
        let (queue, mut queues) = (queue::Writer::new(capacity), lock(&self.queues));
        queues.retain(queue::Reader::is_open);
        queues.push(queue.reader());
        queue
    }

    /// Writes the rows that wait in the buffers. Those of a table stay, as its alignment must not
    /// depend on timing.
    fn flush(&self) {
        if !self.encoder.is_table() {
            let queues = lock(&self.queues).clone();
            queues.iter().for_each(|queue| _ = queue.read(|bytes| self.write(bytes, 0)));
        }
    }

    /// Writes whole encoded rows, and adds `rows` to the count. Breaks once any write has failed.
    fn write(&self, bytes: &[u8], rows: u64) -> ControlFlow<()> {
        let mut sink = lock(&self.sink);
        if sink.error.is_none() && !bytes.is_empty() {
            let skip = std::mem::take(&mut sink.skip);
            sink.error = sink.write(&bytes[skip..]).err();
        }
        sink.rows += rows;
        if sink.error.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Fails as the next write would, now that the reader has left.
    fn abandon(&self) {
        lock(&self.sink).error.get_or_insert(io::ErrorKind::BrokenPipe.into());
    }

    fn has_failed(&self) -> bool {
        lock(&self.sink).error.is_some()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Sink {
    file: Stdout,
    is_terminal: bool,
    table: Option<Table>,
    /// The length of the separator that the first row does not need, until that row is written.
    skip: usize,
    rows: u64,
    error: Option<io::Error>,
}

impl Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.table {
            Some(table) => table.push(bytes, &mut self.file),
            None if self.is_terminal => self.file.write_all(terminal::escape(bytes).as_bytes()),
            None => self.file.write_all(bytes),
        }
    }

    fn finish(&mut self, footer: &[u8]) -> io::Result<u64> {
        self.error.take().map_or(Ok(()), Err)?;
        self.file.write_all(footer)?;
        if let Some(table) = &mut self.table {
            table.flush(&mut self.file)?;
        }
        Ok(self.rows)
    }
}

/// Standard output without the standard library's line buffer.
fn unbuffered_stdout() -> io::Result<Stdout> {
    #[cfg(not(windows))]
    let owned = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let owned = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    owned.map(File::from).map(Stdout::new)
}

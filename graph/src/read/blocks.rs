//! Hands out a text in blocks of whole records.
//!
//! Threads take turns to pull a block from the stream into a buffer of their own, so files, pipes
//! and archives are read alike and the text is never held whole.

use std::io::{self, Read};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::fault::{Failure, Remark};
use super::format::InputFormat;
use super::layout::Layout;
use super::options::Options;
use super::record::{Dialect, count_lines, line_end, next_line};
use super::stream::Stream;
use crate::Error;

/// Small enough to stay in the second-level cache between the read and the parse.
const BLOCK: usize = 1 << 17;

pub(super) struct Blocks<'a> {
    stream: Stream<'a>,
    /// Text that was read and not yet handed out.
    rest: Vec<u8>,
    /// How much of `rest` was handed out as lines.
    taken: usize,
    ended: bool,
    position: usize,
    max_line_length: usize,
}

impl<'a> Blocks<'a> {
    pub(super) fn new(stream: Stream<'a>, max_line_length: usize) -> Self {
        Self { stream, rest: Vec::new(), taken: 0, ended: false, position: 0, max_line_length }
    }

    /// Reads the start of the text, and keeps all of it but a byte-order mark for the first block.
    #[cfg(feature = "rdf")]
    pub(super) fn skip_byte_order_mark(&mut self) -> io::Result<()> {
        let mut head = vec![0; BLOCK / 2];
        let len = self.fill(&mut head, 0)?;
        let head = &head[..len];
        self.rest = head.strip_prefix(super::record::BYTE_ORDER_MARK).unwrap_or(head).to_vec();
        Ok(())
    }

    /// Takes the next line, for a header that is read line by line. `None` at the end of the text.
    pub(super) fn line(&mut self) -> Result<Option<Vec<u8>>, Failure> {
        loop {
            let end = line_end(&self.rest, self.taken);
            if self.ended || end + 1 < self.rest.len() {
                let line =
                    (self.taken < self.rest.len()).then(|| self.rest[self.taken..end].to_vec());
                self.taken = next_line(&self.rest, end);
                return Ok(line);
            }
            let mut rest = self.rest.split_off(std::mem::take(&mut self.taken));
            let len = rest.len();
            if len > self.max_line_length {
                return Err(Failure::LongLine { line: 1, limit: self.max_line_length });
            }
            rest.resize(len + len.max(BLOCK / 2), 0);
            let len = self.fill(&mut rest, len)?;
            rest.truncate(len);
            self.rest = rest;
        }
    }

    /// Fills `buffer` from `len` on and returns how much of it is text.
    fn fill(&mut self, buffer: &mut [u8], mut len: usize) -> io::Result<usize> {
        while !self.ended && len < buffer.len() {
            match self.stream.read(&mut buffer[len..]) {
                Ok(0) => self.ended = true,
                Ok(read) => len += read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(len)
    }

    /// Reads until the layout shows, and keeps the text after the header for the first block.
    pub(super) fn layout(
        &mut self,
        hint: Option<InputFormat>,
        options: &Options,
    ) -> Result<Option<Layout>, Failure> {
        let (mut head, mut len) = (vec![0; BLOCK / 2], 0);
        loop {
            len = self.fill(&mut head, len)?;
            let whole = if self.ended { len } else { Dialect::LINES.whole_records(&head[..len]) };
            if let Some(layout) = Layout::detect(&head[..whole], hint, options)? {
                self.rest = head[layout.start.0..len].to_vec();
                return Ok(Some(layout));
            }
            if self.ended {
                return Ok(None);
            }
            if len > self.max_line_length {
                let line = count_lines(&head[..whole]) + 1;
                return Err(Failure::LongLine { line, limit: self.max_line_length });
            }
            head.resize(len + len.min(self.max_line_length + 1 - len), 0);
        }
    }

    /// Puts the next whole records at the start of `buffer` and returns their length, 0 at the end.
    pub(super) fn next(
        &mut self,
        dialect: Dialect,
        buffer: &mut Vec<u8>,
    ) -> Result<usize, Failure> {
        self.rest.drain(..std::mem::take(&mut self.taken));
        let mut len = self.rest.len();
        let mut size = if self.ended { len } else { BLOCK.max(len + 1) };
        buffer.resize(buffer.len().max(size), 0);
        buffer[..len].copy_from_slice(&self.rest);
        self.rest.clear();
        loop {
            len = self.fill(&mut buffer[..size], len)?;
            let whole = if self.ended { len } else { dialect.whole_records(&buffer[..len]) };
            if whole > 0 || self.ended {
                self.rest.extend_from_slice(&buffer[whole..len]);
                return Ok(whole);
            }
            if len > self.max_line_length {
                // Only an open quote keeps a line end from ending the record.
                let open_quote = memchr::memchr2(b'\n', b'\r', &buffer[..len - 1]).is_some();
                let message =
                    "a quote opens a field and is not closed within the limit on a row's length";
                return Err(if open_quote {
                    Remark::new(1, message).into()
                } else {
                    Failure::LongLine { line: 1, limit: self.max_line_length }
                });
            }
            size = (2 * len).min(self.max_line_length + 1);
            buffer.resize(buffer.len().max(size), 0);
        }
    }

    /// Has each thread `start` a state and `read` blocks, given with their positions, until the text
    /// ends or one fails. Returns the states, and the blocks' outcomes in the order of the text.
    pub(super) fn share<S: Send, R: Send>(
        self,
        dialect: Dialect,
        checkpoint: &(dyn Fn() -> Result<(), Error> + Sync),
        start: impl Fn() -> S + Sync,
        read: impl Fn(&mut S, &[u8], usize) -> Result<R, Failure> + Sync,
    ) -> (Vec<S>, Vec<Result<R, Failure>>) {
        let alone = self.ended;
        let blocks = Mutex::new(self);
        let lock = || blocks.lock().unwrap_or_else(PoisonError::into_inner);

        let work = |_| {
            let (mut state, mut buffer, mut reports) = (start(), Vec::new(), Vec::new());
            loop {
                let mut blocks = lock();
                let position = blocks.position;
                blocks.position += 1;
                let len = checkpoint()
                    .map_err(Failure::from)
                    .and_then(|()| blocks.next(dialect, &mut buffer));
                drop(blocks);
                let report = match len {
                    Ok(0) => break,
                    Ok(len) => read(&mut state, &buffer[..len], position),
                    Err(failure) => Err(failure),
                };
                let failed = report.is_err();
                reports.push((position, report));
                if failed {
                    lock().stop();
                    break;
                }
            }
            (state, reports)
        };
        let (states, reports): (Vec<_>, Vec<_>) = if alone {
            (0..1).map(work).unzip()
        } else {
            (0..rayon::current_num_threads()).into_par_iter().with_max_len(1).map(work).unzip()
        };

        let mut reports: Vec<_> = reports.into_iter().flatten().collect();
        reports.sort_unstable_by_key(|report| report.0);
        (states, reports.into_iter().map(|report| report.1).collect())
    }

    fn stop(&mut self) {
        self.ended = true;
        self.rest.clear();
        self.taken = 0;
    }
}

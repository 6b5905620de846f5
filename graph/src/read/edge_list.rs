//! Reads an edge list on all threads.
//!
//! Threads take turns to pull a block of whole records from the stream into a buffer of their
//! own, so files, pipes and archives are read alike and the text is never held whole.

use std::io::{self, Read};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::intern::Interner;
use super::layout::Layout;
use super::options::{InputFormat, Options};
use super::record::{Dialect, count_lines};
use super::rows::{Doubt, Report, Rows, mixed_encodings};
use super::stream::Stream;
use super::{Failure, Remark};
use crate::Error;

/// Small enough to stay in the second-level cache between the read and the parse.
const BLOCK: usize = 1 << 17;

/// An edge list's text, as UTF-8 if it declares an encoding.
pub(super) struct Text<'a> {
    pub(super) stream: Stream<'a>,
    pub(super) encoding: Option<&'static str>,
    /// The format that the file's name suggests.
    pub(super) hint: Option<InputFormat>,
}

struct Blocks<'a> {
    stream: Stream<'a>,
    /// Text that was read and not yet handed out.
    rest: Vec<u8>,
    ended: bool,
    position: usize,
    max_line_length: usize,
}

impl Blocks<'_> {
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
    fn layout(
        &mut self,
        hint: Option<InputFormat>,
        options: &Options,
    ) -> Result<Option<Layout>, Failure> {
        let (mut head, mut len) = (vec![0; BLOCK / 2], 0);
        loop {
            len = self.fill(&mut head, len)?;
            let lines = Dialect { delimiter: b'\t', trim: false };
            let whole = if self.ended { len } else { lines.whole_records(&head[..len]) };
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
    fn next(&mut self, dialect: Dialect, buffer: &mut Vec<u8>) -> Result<usize, Failure> {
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

    fn stop(&mut self) {
        self.ended = true;
        self.rest.clear();
    }
}

/// Reads every row. Of several faults, the first in the file is returned.
pub(super) fn read(
    text: Text<'_>,
    options: &Options,
    checkpoint: &(dyn Fn() -> Result<(), Error> + Sync),
) -> Result<(Vec<Interner>, Vec<Remark>), Failure> {
    let Text { stream, encoding, hint } = text;
    let max_line_length = options.max_line_length;
    let mut blocks =
        Blocks { stream, rest: Vec::new(), ended: false, position: 0, max_line_length };
    let Some(layout) = blocks.layout(hint, options)? else { return Ok(Default::default()) };
    let alone = blocks.ended;
    let blocks = Mutex::new(blocks);
    let lock = || blocks.lock().unwrap_or_else(PoisonError::into_inner);

    let work = |_| {
        let (mut rows, mut buffer, mut reports) = (
            Rows::new(&layout, encoding, Interner::new(options.labels.clone())),
            Vec::new(),
            Vec::new(),
        );
        loop {
            let mut blocks = lock();
            let position = blocks.position;
            blocks.position += 1;
            let len = checkpoint()
                .map_err(Failure::from)
                .and_then(|()| blocks.next(layout.dialect, &mut buffer));
            drop(blocks);
            let report = match len {
                Ok(0) => break,
                Ok(len) => rows.read(&buffer[..len], position).map_err(Failure::from),
                Err(failure) => Err(failure),
            };
            let failed = report.is_err();
            reports.push((position, report));
            if failed {
                lock().stop();
                break;
            }
        }
        (rows.interner, reports)
    };
    let (interners, reports): (Vec<_>, Vec<_>) = if alone {
        (0..1).map(work).unzip()
    } else {
        (0..rayon::current_num_threads()).into_par_iter().with_max_len(1).map(work).unzip()
    };

    let mut reports: Vec<_> = reports.into_iter().flatten().collect();
    reports.sort_unstable_by_key(|report| report.0);
    let mut total = Report { lines: layout.start.1, ..Report::default() };
    for (_, report) in reports {
        let report = report.map_err(|failure| failure.after_lines(total.lines))?;
        for (doubt, line, times) in report.doubts {
            total.note(doubt, total.lines + line, times);
        }
        total.lines += report.lines;
        total.multibyte |= report.multibyte;
    }
    let mut warnings = layout.warnings;
    for (doubt, line, times) in total.doubts {
        if doubt == Doubt::Windows1252 && total.multibyte {
            return Err(mixed_encodings(line).into());
        }
        let others = if times > 1 { format!(" ({times} such rows)") } else { String::new() };
        warnings.push(Remark::new(line, format!("{}{others}", doubt.message())));
    }
    Ok((interners, warnings))
}

//! Reads the rows of one block of text into a sink.
//!
//! A row of plain fields goes from the vector scan to the sink without a copy ([`fast`]). Any other row
//! is split again by the [`full`] rules.

mod batch;
mod fast;
mod full;
mod recorder;

use memchr::{memchr, memchr2};

use super::doubt::{Doubt, Report, mixed_encodings};
use super::fault::Remark;
use super::intern::{Labelling, Span};
use super::layout::{Layout, Style};
use super::options::Options;
use super::record::{self, Record};
use super::scan;
use crate::message::Message;
use batch::Batch;
pub(super) use batch::{DEFAULT_LABEL, Sink};
pub(super) use recorder::Recorder;

/// The bytes scanned at once.
const WINDOW: usize = 1 << 13;

/// One thread's reader, with its scratch space.
pub(super) struct Rows<'a, S> {
    layout: &'a Layout,
    /// The encoding that the file was declared to have.
    encoding: Option<&'static str>,
    pub(super) sink: S,
    pub(super) recorder: Option<Recorder<'a>>,
    /// The label of an edge that has none.
    pub(super) default_label: &'a str,
    breaks: Vec<u32>,
    /// Rows whose names lie in the block, and rows whose names lie in `record`.
    plain: Batch,
    copied: Batch,
    /// The fields of the current row, where they lie in the block.
    fields: Vec<Span>,
    /// Whether the block may have a space beyond ASCII.
    other_spaces: bool,
    /// Whether to say that an edge calls itself undirected.
    reports_undirected: bool,
    record: Record,
    report: Report,
}

impl<'a, S: Sink> Rows<'a, S> {
    pub(super) fn new(
        layout: &'a Layout,
        options: &Options,
        encoding: Option<&'static str>,
        sink: S,
    ) -> Self {
        Self {
            layout,
            encoding,
            sink,
            recorder: None,
            default_label: DEFAULT_LABEL,
            breaks: vec![0; WINDOW + 72],
            plain: Batch::default(),
            copied: Batch::default(),
            fields: Vec::new(),
            other_spaces: false,
            reports_undirected: !options.undirected,
            record: Record::default(),
            report: Report::default(),
        }
    }

    /// Reads the whole records of the block at `position` in the file.
    pub(super) fn read(&mut self, block: &[u8], position: usize) -> Result<Report, Remark> {
        let line_of = |at: usize| record::count_lines(&block[..at]) + 1;
        let special = memchr2(0, b'\\', block);
        if let Some(at) = special.and_then(|_| memchr(0, block)) {
            let message = Message::new("a zero byte: this is not a text file, or it needs ")
                .option("encoding");
            return Err(Remark::new(line_of(at), message));
        }
        let escapes = special.is_some() && self.layout.dialect.delimiter == b'\t';
        let ascii = encoding_rs::Encoding::ascii_valid_up_to(block);
        match simdutf8::compat::from_utf8(&block[ascii..]) {
            Ok(rest) => {
                self.report.multibyte = !rest.is_empty();
                self.other_spaces = record::may_have_other_spaces(rest.as_bytes());
                self.read_text(block, escapes)?;
            }
            Err(error) => {
                let line = line_of(ascii + error.valid_up_to());
                if let Some(encoding) = self.encoding {
                    let message = Message::new(format!(
                        "this line is not valid {encoding}; mend it, or pass "
                    ))
                    .option("encoding");
                    return Err(Remark::new(line, message));
                }
                if block.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
                    return Err(mixed_encodings(line));
                }
                self.report.note(Doubt::Windows1252, line, 0);
                let (text, _) = encoding_rs::WINDOWS_1252.decode_without_bom_handling(block);
                self.other_spaces = record::may_have_other_spaces(text.as_bytes());
                self.read_text(text.as_bytes(), escapes)?;
            }
        }
        self.sink.end_block(position);
        self.recorder.iter_mut().for_each(|recorder| recorder.end_block(position));
        Ok(std::mem::take(&mut self.report))
    }

    fn read_text(&mut self, text: &[u8], escapes: bool) -> Result<(), Remark> {
        if self.layout.style == Style::Attributes {
            self.attribute_rows(text)?;
        } else {
            self.delimited_rows(text, escapes)?;
        }
        self.flush(text);
        Ok(())
    }

    fn delimited_rows(&mut self, text: &[u8], escapes: bool) -> Result<(), Remark> {
        let Layout { dialect, width, style, .. } = *self.layout;
        let mut at = 0;
        while at < text.len() {
            let to = text.len().min(at + WINDOW);
            let count = scan::breaks(text, at, to, dialect.delimiter, &mut self.breaks);
            let (from, mut next) = (at, 0);
            loop {
                (at, next) = if style == Style::Rich || self.other_spaces || self.recorder.is_some()
                {
                    self.rich_rows(text, at, next, count, escapes)
                } else if width == 3 && !escapes && !dialect.trim {
                    self.plain_rows(text, at, next, count, 3, false)
                } else {
                    self.plain_rows(text, at, next, count, width, escapes)
                };
                if self.plain.is_full() {
                    self.flush(text);
                    continue;
                }
                // A row that the window cuts gets a new window, unless it is too long for one.
                if at >= to || at > from && next + width > count {
                    break;
                }
                if self.recorder.is_some() && !self.plain.is_empty() {
                    self.flush(text);
                }
                at = self.any_row(text, at)?;
                next +=
                    self.breaks[next..count].iter().take_while(|&&end| (end as usize) < at).count();
                if self.copied.is_full() {
                    self.flush(text);
                }
            }
        }
        Ok(())
    }

    /// The copied rows go first. With a recorder they are the earlier ones.
    fn flush(&mut self, text: &[u8]) {
        let label = match self.layout.decision.label {
            None => Labelling::Fixed(self.default_label),
            Some(_) if self.layout.decision.label_may_be_empty => {
                Labelling::OwnOr(self.default_label)
            }
            Some(_) => Labelling::Own,
        };
        self.copied.drain_into(&mut self.sink, &self.record.text, label);
        self.plain.drain_into(&mut self.sink, text, label);
        self.record.text.clear();
    }
}

fn bad_dictionary(line: u64) -> Remark {
    Remark::new(
        line,
        "the attributes are no dictionary as Python prints it; check its quotes and brackets",
    )
}

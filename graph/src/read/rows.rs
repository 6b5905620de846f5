//! Reads the rows of one block of text into a sink.
//!
//! A row of plain fields goes from the vector scan to the sink without a copy. Any other row
//! is split again by the full rules.

use memchr::{memchr, memchr2};

use super::doubt::{Doubt, Report, mixed_encodings};
use super::fault::{Remark, excerpt};
use super::header::{self, Repeat};
use super::intern::{BATCH, Interner, Span};
use super::layout::Layout;
use super::record::{self, BYTE_ORDER_MARK, BadQuote, Record, is_comment, line_end, next_line};
use super::scan;
use crate::message::Message;

/// The bytes scanned at once.
const WINDOW: usize = 1 << 13;
const DEFAULT_LABEL: &str = "edge";

fn reordered_header(line: u64) -> Remark {
    Remark::new(
        line,
        "the header comes again with its columns in another order; give all parts of the file one order",
    )
}

/// Where the edges of rows go.
pub(super) trait Sink {
    /// Takes edges whose names are valid UTF-8 in `text`. A `label` stands for every edge's own.
    fn extend(&mut self, text: &[u8], edges: &[[Span; 3]], label: Option<&str>);

    /// The block at `position` in the file has no more edges.
    fn end_block(&mut self, _position: usize) {}
}

impl Sink for Interner {
    fn extend(&mut self, text: &[u8], edges: &[[Span; 3]], label: Option<&str>) {
        Interner::extend(self, text, edges, label);
    }

    fn end_block(&mut self, position: usize) {
        self.end_chunk(position);
    }
}

/// One thread's reader, with its scratch space.
pub(super) struct Rows<'a, S> {
    layout: &'a Layout,
    /// The encoding that the file was declared to have.
    encoding: Option<&'static str>,
    pub(super) sink: S,
    breaks: Vec<u32>,
    /// Edges whose names lie in the block, and edges whose names lie in `record`.
    plain: Vec<[Span; 3]>,
    copied: Vec<[Span; 3]>,
    record: Record,
    report: Report,
}

impl<'a, S: Sink> Rows<'a, S> {
    pub(super) fn new(layout: &'a Layout, encoding: Option<&'static str>, sink: S) -> Self {
        Self {
            layout,
            encoding,
            sink,
            breaks: vec![0; WINDOW + 72],
            plain: Vec::with_capacity(BATCH),
            copied: Vec::new(),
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
                self.read_text(text.as_bytes(), escapes)?;
            }
        }
        self.sink.end_block(position);
        Ok(std::mem::take(&mut self.report))
    }

    fn read_text(&mut self, text: &[u8], escapes: bool) -> Result<(), Remark> {
        let mut at = 0;
        while at < text.len() {
            let to = text.len().min(at + WINDOW);
            let count = scan::breaks(text, at, to, self.layout.dialect.delimiter, &mut self.breaks);
            let (from, mut next) = (at, 0);
            loop {
                (at, next) = if self.layout.width == 3 && !escapes && !self.layout.dialect.trim {
                    self.plain_rows(text, at, next, count, 3, false)
                } else {
                    let careful = escapes || self.layout.dialect.delimiter == b' ';
                    self.plain_rows(text, at, next, count, self.layout.width, careful)
                };
                if self.plain.len() == BATCH {
                    self.flush(text);
                    continue;
                }
                // A row that the window cuts gets a new window, unless it is too long for one.
                if at >= to || at > from && next + self.layout.width > count {
                    break;
                }
                at = self.any_row(text, at)?;
                next +=
                    self.breaks[next..count].iter().take_while(|&&end| (end as usize) < at).count();
                if self.copied.len() == BATCH {
                    self.flush(text);
                }
            }
        }
        self.flush(text);
        Ok(())
    }

    fn flush(&mut self, text: &[u8]) {
        let label = (!self.layout.labelled).then_some(DEFAULT_LABEL);
        self.sink.extend(text, &self.plain, label);
        self.sink.extend(&self.record.text, &self.copied, label);
        self.plain.clear();
        self.copied.clear();
        self.record.text.clear();
    }

    /// Takes rows from byte `at` and break `next` on, while they are plain and the batch has room.
    /// If `careful`, each row is searched for backslashes and, between spaces, for tabs.
    #[inline(always)]
    fn plain_rows(
        &mut self,
        text: &[u8],
        mut at: usize,
        mut next: usize,
        count: usize,
        width: usize,
        careful: bool,
    ) -> (usize, usize) {
        let (delimiter, columns) = (self.layout.dialect.delimiter, self.layout.columns);
        let careful = careful || delimiter == b' ';
        let unwanted = if delimiter == b' ' { b'\t' } else { b'\\' };
        let header = self.layout.header.as_ref();
        let breaks = &self.breaks[..count];
        let before = self.plain.len();
        'rows: while self.plain.len() < BATCH {
            let Some(ends) = breaks.get(next..next + width) else { break };
            let mut start = at;
            for (index, &end) in ends.iter().enumerate() {
                let end = end as usize;
                let (first, after) = (text[start], text[end]);
                // A quote, a comment, a space or a byte-order mark may need the full rules.
                let odd_start = first <= b'#' || first == BYTE_ORDER_MARK[0];
                if (after == delimiter) == (index + 1 == width)
                    || if start == end {
                        columns.contains(&index)
                    } else {
                        odd_start || text[end - 1] == b' '
                    }
                {
                    break 'rows;
                }
                start = end + 1;
            }
            let field = |index: usize| {
                let start = if index == 0 { at } else { ends[index - 1] as usize + 1 };
                Span::new(start, ends[index] as usize)
            };
            let edge = [field(columns[0]), field(columns[1]), field(columns[2])];
            if header.is_some_and(|header| header.has(edge[0].of(text)))
                || careful && memchr(unwanted, &text[at..start]).is_some()
            {
                break;
            }
            self.plain.push(edge);
            (at, next) = (start, next + width);
            if text[start - 1] == b'\r' && text.get(start) == Some(&b'\n') {
                (at, next) = (at + 1, count.min(next + 1));
            }
        }
        self.report.lines += (self.plain.len() - before) as u64;
        (at, next)
    }

    /// Reads the row at `at`, whatever its form, and returns the start of the next.
    fn any_row(&mut self, text: &[u8], mut at: usize) -> Result<usize, Remark> {
        let Self { layout, record, report, .. } = self;
        let (dialect, width) = (layout.dialect, layout.width);
        report.lines += 1;
        let line = report.lines;
        if text[at..].starts_with(BYTE_ORDER_MARK) {
            at += BYTE_ORDER_MARK.len();
        }
        if is_comment(&text[at..]) {
            let end = line_end(text, at);
            let cells = text[at..end]
                .split(|&byte| byte == dialect.delimiter)
                .filter(|cell| !cell.is_empty());
            if let Some(names) = header::caption(&text[at..end]) {
                let row = names.iter().map(String::as_bytes);
                let repeat = layout.header.as_ref().and_then(|header| header.repeat(row));
                if names.len() == width && matches!(repeat, Some(Repeat::Reordered)) {
                    return Err(reordered_header(line));
                }
            } else if dialect.delimiter != b' ' && cells.count() == width {
                report.note(Doubt::CommentedRow, line, 1);
            }
            return Ok(next_line(text, end));
        }
        let end = dialect.split(text, at, record).map_err(|fault| {
            let message = match fault {
                BadQuote::Unclosed => "a quote opens a field and is never closed",
                BadQuote::TextAfter => "text follows the closing quote of a field; close the quote, or double a quote that belongs to the name",
            };
            Remark::new(line, message)
        })?;
        report.lines += record.inner_lines;
        let (next, filled) = (next_line(text, end), record.filled());
        if filled == 0 {
            return Ok(next);
        }
        let complete = if layout.ragged && layout.header.is_none() {
            layout.columns.iter().all(|&column| column < record.fields.len())
        } else {
            record.fields.len() >= width
        };
        let too_long = filled > width && !layout.ragged;
        if text[at] == b'#' {
            if !complete || too_long || filled == 1 {
                if filled > 1 && dialect.delimiter != b' ' {
                    report.note(Doubt::CommentedRow, line, 1);
                }
                return Ok(next);
            }
            report.note(Doubt::HashEdge, line, 1);
        }
        let fault =
            |problem: String| Message::from(format!("{problem}: `{}`", excerpt(&text[at..end])));
        if !complete || too_long {
            let found = if complete { filled } else { record.fields.len() };
            let fault = fault(format!("expected {width} fields, found {found}"));
            let opens_quote = |field: &[u8]| field.starts_with(b"\"") && !field.ends_with(b"\"");
            let advised = if dialect.delimiter == b'\t'
                && text[at..end].split(|&byte| byte == b'\t').any(opens_quote)
            {
                fault
                    .text("; in TSV, quotes do not protect a tab or a line end: ")
                    .text("write \\t or \\n, or save as CSV")
            } else if too_long {
                fault
                    .text("; a name may hold the delimiter, or ")
                    .option("columns")
                    .text(" picks columns by position")
            } else if layout.header.is_none() && found == 1 {
                fault
                    .text("; ")
                    .option("skip_lines")
                    .text(" skips a title, and ")
                    .option("input_format")
                    .text(" sets the delimiter")
            } else {
                fault
            };
            return Err(Remark::new(line, advised));
        }
        let edge = layout.columns.map(|column| record.fields[column]);
        if let Some(empty) = edge.iter().position(|name| name.len() == 0) {
            let mut fault = fault(format!("the {} is empty", ["source", "label", "target"][empty]));
            if layout.header.is_none() && filled == 1 {
                fault = fault.text("; ").option("skip_lines").text(" skips a title");
            }
            return Err(Remark::new(line, fault));
        }
        let row = record.fields.iter().map(|field| field.of(&record.text));
        match layout.header.as_ref().and_then(|header| header.repeat(row)) {
            Some(Repeat::Same) => {
                report.note(Doubt::RepeatedHeader, line, 1);
                return Ok(next);
            }
            Some(Repeat::Reordered) => return Err(reordered_header(line)),
            None => {}
        }
        if record.padded.iter().any(|field| layout.columns.contains(field)) {
            report.note(Doubt::Padding, line, 1);
        }
        if record.fields.len() < width || filled > width {
            report.note(Doubt::UnevenRow, line, 1);
        }
        let holds_rows = |name: &Span| {
            let mut lines = name.of(&record.text).split(|&byte| record::is_line_end(byte)).skip(1);
            lines.any(|line| line.split(|&byte| byte == dialect.delimiter).count() == width)
        };
        if record.inner_lines > 0 && edge.iter().any(holds_rows) {
            report.note(Doubt::RowsInQuotes, line, 1);
        }
        self.copied.push(edge);
        Ok(next)
    }
}

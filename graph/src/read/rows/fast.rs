//! The loops that take rows without copying them. Each leaves a row that needs more to the full rules.

use memchr::memchr;

use super::batch::{Kind, Sink};
use super::{Rows, full};
use crate::message::Message;
use crate::read::doubt::Doubt;
use crate::read::fault::{Remark, excerpt};
use crate::read::intern::{BATCH, Span};
use crate::read::layout::attributes;
use crate::read::record::{BYTE_ORDER_MARK, is_padded, line_end, next_line};

impl<S: Sink> Rows<'_, S> {
    /// Takes rows from byte `at` and break `next` on, while they are plain and the batch has room.
    /// If `careful`, each row is searched for backslashes and, between spaces, for tabs.
    #[inline(always)]
    pub(super) fn plain_rows(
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
        let before = self.plain.edges.len();
        'rows: while self.plain.edges.len() < BATCH {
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
            self.plain.edges.push(edge);
            (at, next) = (start, next + width);
            if text[start - 1] == b'\r' && text.get(start) == Some(&b'\n') {
                (at, next) = (at + 1, count.min(next + 1));
            }
        }
        self.report.lines += (self.plain.edges.len() - before) as u64;
        (at, next)
    }

    /// As [`plain_rows`](Self::plain_rows), for fields in quotes too, and rows of every [`Kind`].
    pub(super) fn rich_rows(
        &mut self,
        text: &[u8],
        mut at: usize,
        mut next: usize,
        count: usize,
        escapes: bool,
    ) -> (usize, usize) {
        let Self { layout, fields, plain, report, recorder, .. } = self;
        let (delimiter, width) = (layout.dialect.delimiter, layout.width);
        let careful = escapes || delimiter == b' ';
        let unwanted = if delimiter == b' ' { b'\t' } else { b'\\' };
        let breaks = &self.breaks[..count];
        fields.resize(width, Span::default());
        'rows: while !plain.is_full() {
            let Some(ends) = breaks.get(next..next + width) else { break };
            let (mut start, mut quotes) = (at, 0);
            for (index, (&end, field)) in ends.iter().zip(&mut *fields).enumerate() {
                let (end, first) = (end as usize, text[start]);
                if (text[end] == delimiter) == (index + 1 == width) {
                    break 'rows;
                }
                *field = Span::new(start, end);
                if start == end {
                    if delimiter == b' ' {
                        break 'rows;
                    }
                } else if first == b'"' {
                    if end - start < 2 || text[end - 1] != b'"' {
                        break 'rows;
                    }
                    quotes += 2;
                    if !layout.dialect.keeps_quotes {
                        *field = Span::new(start + 1, end - 1);
                    }
                } else if first <= b'#' || first == BYTE_ORDER_MARK[0] || text[end - 1] == b' ' {
                    break 'rows;
                }
                start = end + 1;
            }
            let (row, field) = (&text[at..start], |column: usize| fields[column].of(text));
            let Ok(kind) = Kind::of(fields, layout) else { break };
            // Any further quote may be an escape, or hide a delimiter.
            if layout.decision.attributes.is_some()
                || quotes > 0 && count_quotes(row) != quotes
                || careful && memchr(unwanted, row).is_some()
                || layout.header.as_ref().is_some_and(|header| header.has(field(layout.columns[0])))
                || self.other_spaces
                    && layout.columns.iter().any(|&column| is_padded(field(column)))
            {
                break;
            }
            report.lines += 1;
            if let Some(column) = layout.decision.direction
                && let Some(doubt) = full::doubt_direction(field(column), self.reports_undirected)
            {
                report.note(doubt, report.lines, 1);
            }
            if let Some(recorder) = recorder {
                recorder.push(kind, text, fields, report.lines);
            }
            plain.push(kind, fields, layout);
            (at, next) = (start, next + width);
            if text[start - 1] == b'\r' && text.get(start) == Some(&b'\n') {
                (at, next) = (at + 1, count.min(next + 1));
            }
        }
        (at, next)
    }

    /// Reads all rows of a block that networkx wrote.
    pub(super) fn attribute_rows(&mut self, text: &[u8]) -> Result<(), Remark> {
        let (delimiter, mut next) = (self.layout.dialect.delimiter, 0);
        while next < text.len() {
            let end = line_end(text, next);
            let mut line = &text[next..end];
            if !line.first().is_some_and(u8::is_ascii_alphanumeric) {
                line = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line).trim_ascii_start();
            }
            next = next_line(text, end);
            self.report.lines += 1;
            let Some(fields) =
                attributes::split(line, delimiter).filter(|_| !line.starts_with(b"# "))
            else {
                if attributes::is_blank_or_comment(line) {
                    continue;
                }
                let message = Message::from(format!(
                    "expected two names and a dictionary: `{}`; ",
                    excerpt(line)
                ))
                .text("if a name holds the delimiter, have networkx write another");
                return Err(Remark::new(self.report.lines, message));
            };
            let at = end - line.len();
            let fields = fields.map(|(from, to)| Span::new(at + from, at + to));
            if (self.other_spaces || delimiter != b' ')
                && fields[..2].iter().any(|name| is_padded(name.of(text)))
            {
                self.report.note(Doubt::Padding, self.report.lines, 1);
            }
            if self.recorder.as_mut().is_some_and(|recorder| {
                !recorder.push(Kind::Edge, text, &fields, self.report.lines)
            }) {
                return Err(super::bad_dictionary(self.report.lines));
            }
            self.plain.push(Kind::Edge, &fields, self.layout);
            if self.plain.is_full() {
                self.flush(text);
            }
        }
        Ok(())
    }
}

#[inline]
fn count_quotes(row: &[u8]) -> usize {
    memchr::memchr_iter(b'"', row).count()
}

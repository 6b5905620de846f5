//! Reads one row by all rules of quoting, comments and width, and says what is wrong with it.

use super::Rows;
use super::batch::{Kind, Sink};
use crate::message::Message;
use crate::read::doubt::Doubt;
use crate::read::fault::{Remark, excerpt};
use crate::read::header::{self, Repeat};
use crate::read::intern::Span;
use crate::read::layout::is_direction;
use crate::read::record::{self, BYTE_ORDER_MARK, BadQuote, is_comment, line_end, next_line};

fn reordered_header(line: u64) -> Remark {
    Remark::new(
        line,
        "the header comes again with its columns in another order; give all parts of the file one order",
    )
}

/// What to say of a row with this cell in its column of directions.
#[inline]
pub(super) fn doubt_direction(direction: &[u8], reports_undirected: bool) -> Option<Doubt> {
    if direction.eq_ignore_ascii_case(b"undirected") {
        return reports_undirected.then_some(Doubt::Undirected);
    }
    (!is_direction(direction)).then_some(Doubt::NoDirection)
}

impl<S: Sink> Rows<'_, S> {
    /// Reads the row at `at`, whatever its form, and returns the start of the next.
    pub(super) fn any_row(&mut self, text: &[u8], mut at: usize) -> Result<usize, Remark> {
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
        let kind = Kind::of(&record.fields, layout).map_err(|empty| {
            let decision = &layout.decision;
            let roles =
                if decision.ends.is_some() { ["source", "label", "target"] } else { ["key"; 3] };
            let fault = fault(format!("the {} is empty", roles[empty]));
            let advised = if layout.header.is_none() && filled == 1 {
                fault.text("; ").option("skip_lines").text(" skips a title")
            } else if empty == 1 {
                let [source, _, target] = layout.columns.map(|column| column + 1);
                fault
                    .text("; ")
                    .setting("columns", format!("{source},{target}"))
                    .text(" reads no labels")
            } else {
                fault
            };
            Remark::new(line, advised)
        })?;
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
        let direction = layout.decision.direction.filter(|&column| column < record.fields.len());
        if let Some(doubt) = direction
            .and_then(|column| doubt_direction(record.field(column), self.reports_undirected))
        {
            report.note(doubt, line, 1);
        }
        if self
            .recorder
            .as_mut()
            .is_some_and(|recorder| !recorder.push(kind, &record.text, &record.fields, line))
        {
            return Err(super::bad_dictionary(line));
        }
        self.copied.push(kind, &record.fields, layout);
        Ok(next)
    }
}

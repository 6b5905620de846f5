//! Splits one record into fields, with every rule of quoting and escaping.

use memchr::{memchr, memchr2, memchr2_iter, memrchr2};

use super::intern::Span;

pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// How fields are separated. Tabs bring escapes; a space stands for any run of spaces and tabs.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub(super) delimiter: u8,
    /// Whether spaces around unquoted fields are layout and not text.
    pub(super) trim: bool,
    /// Whether the quotes around a field between tabs belong to it, unless they enclose further ones.
    pub(super) keeps_quotes: bool,
}

/// The fields of one record, unquoted and unescaped, at the end of a text that may hold others.
#[derive(Default)]
pub(super) struct Record {
    pub(super) text: Vec<u8>,
    pub(super) fields: Vec<Span>,
    /// Line ends inside quoted fields.
    pub(super) inner_lines: u64,
    /// The unquoted fields that begin or end with a space.
    pub(super) padded: Vec<usize>,
}

impl Record {
    pub(super) fn field(&self, index: usize) -> &[u8] {
        self.fields[index].of(&self.text)
    }

    /// The number of fields, without the blank ones at the end.
    pub(super) fn filled(&self) -> usize {
        let blank = |field: &Span| matches!(field.of(&self.text).trim_ascii(), b"" | b"\x1a");
        self.fields.iter().rposition(|field| !blank(field)).map_or(0, |last| last + 1)
    }
}

/// The ways in which quoting can be broken.
pub(super) enum BadQuote {
    Unclosed,
    TextAfter,
}

impl Dialect {
    /// Cuts a text at any line end.
    pub(super) const LINES: Self = Self::new(b'\t');

    pub(super) const fn new(delimiter: u8) -> Self {
        Self { delimiter, trim: false, keeps_quotes: false }
    }

    /// Whether a quoted field may hold line ends.
    pub(super) fn is_csv(self) -> bool {
        !matches!(self.delimiter, b'\t' | b' ')
    }

    /// Reads the record at `at` and returns the position of its line end.
    pub(super) fn split(
        self,
        text: &[u8],
        mut at: usize,
        record: &mut Record,
    ) -> Result<usize, BadQuote> {
        record.fields.clear();
        record.padded.clear();
        record.inner_lines = 0;
        let spaces = self.delimiter == b' ';
        let text = if self.is_csv() { text } else { &text[..line_end(text, at)] };
        let is_blank = |byte: u8| byte == b' ' || spaces && byte == b'\t';
        let skip_blanks =
            |at: usize| at + text[at..].iter().take_while(|&&byte| is_blank(byte)).count();
        let ends_field =
            |byte: u8| byte == self.delimiter || is_line_end(byte) || spaces && byte == b'\t';
        loop {
            let start = record.text.len();
            let first = skip_blanks(at);
            if spaces && first == text.len() {
                return Ok(first);
            }
            if self.delimiter != b'\t' && text.get(first) == Some(&b'"') {
                let close = closing_quote(text, first).ok_or(BadQuote::Unclosed)?;
                let inner = &text[first + 1..close];
                if inner.iter().fold(false, |odd, &byte| odd | (byte == b'"') | is_line_end(byte)) {
                    record.inner_lines += count_lines(inner);
                    undo(inner, true, false, &mut record.text);
                } else {
                    record.text.extend_from_slice(inner);
                }
                at = if spaces { close + 1 } else { skip_blanks(close + 1) };
                if text.get(at).is_some_and(|&byte| !ends_field(byte)) {
                    return Err(BadQuote::TextAfter);
                }
            } else {
                let from = if spaces || self.trim { first } else { at };
                at = from + text[from..].iter().take_while(|&&byte| !ends_field(byte)).count();
                let field =
                    if self.trim { text[from..at].trim_ascii_end() } else { &text[from..at] };
                if is_padded(field) {
                    record.padded.push(record.fields.len());
                }
                if self.delimiter != b'\t' {
                    record.text.extend_from_slice(field);
                } else if field.starts_with(b"\"")
                    && (!self.keeps_quotes || field.starts_with(b"\"\"\""))
                    && closing_quote(field, 0) == Some(field.len() - 1)
                {
                    undo(&field[1..field.len() - 1], true, true, &mut record.text);
                } else {
                    undo(field, false, true, &mut record.text);
                }
            }
            record.fields.push(Span::new(start, record.text.len()));
            if text.get(at).is_none_or(|&byte| is_line_end(byte)) {
                return Ok(at);
            }
            at += 1;
        }
    }

    /// The length of the whole records that `text` starts with, given that more text follows.
    pub(super) fn whole_records(self, text: &[u8]) -> usize {
        // A carriage return at the very end may be half of a line end.
        let text = text.strip_suffix(b"\r").unwrap_or(text);
        let last_line = |from: usize, to: usize| {
            memrchr2(b'\n', b'\r', &text[from..to]).map(|at| from + at + 1)
        };
        if !self.is_csv() || memchr(b'"', text).is_none() {
            return last_line(0, text.len()).unwrap_or(0);
        }
        let (mut whole, mut at) = (0, 0);
        let starts_line = |before: &[u8]| {
            let before = before.strip_suffix(BYTE_ORDER_MARK).unwrap_or(before);
            before.last().is_none_or(|&byte| is_line_end(byte))
        };
        while let Some(&byte) = text.get(at) {
            if is_line_end(byte) {
                whole = at + 1;
            } else if byte == b'#' && starts_line(&text[..at]) && is_comment(&text[at..]) {
                at = line_end(text, at) - 1;
            } else if byte == b'"' {
                let spaces = text[..at].iter().rev().take_while(|&&byte| byte == b' ').count();
                let before = &text[..at - spaces];
                if before.last() == Some(&self.delimiter) || starts_line(before) {
                    let Some(close) = closing_quote(text, at) else { break };
                    at = close;
                }
            }
            at += 1;
        }
        whole
    }
}

/// Whether `name` begins or ends with a space of any kind, such as a no-break space or one of no width.
pub(super) fn is_padded(name: &[u8]) -> bool {
    let is_space =
        |c: char| c.is_whitespace() && !c.is_control() || matches!(c, '\u{200b}' | '\u{2060}');
    match name {
        [b' ', ..] | [.., b' '] => true,
        [0x80..=0xff, ..] | [.., 0x80..=0xff] => str::from_utf8(name)
            .is_ok_and(|name| name.starts_with(is_space) || name.ends_with(is_space)),
        _ => false,
    }
}

/// Whether UTF-8 `text` may have a space beyond ASCII.
pub(super) fn may_have_other_spaces(text: &[u8]) -> bool {
    // Without an early exit, the loop compiles to vector instructions.
    let opens_space = |a: u8, b: u8, c: u8| {
        (a == 0xc2) & (b == 0xa0)
            | (a == 0xe2) & (b == 0x80) & ((c <= 0x8b) | (c == 0xaf))
            | (a == 0xe2) & (b == 0x81)
            | (a == 0xe3) & (b == 0x80) & (c == 0x80)
    };
    let [second, third] = [1, 2].map(|skipped| text.get(skipped..).unwrap_or_default());
    text.ends_with(b"\xc2\xa0")
        || text
            .iter()
            .zip(second)
            .zip(third)
            .fold(false, |seen, ((&a, &b), &c)| seen | opens_space(a, b, c))
}

#[inline]
pub(super) fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// Whether a line is a comment however many fields it has. `#name` may also start an edge.
pub(super) fn is_comment(line: &[u8]) -> bool {
    let hashes = line.iter().take_while(|&&byte| byte == b'#').count();
    hashes > 0 && line.get(hashes).is_none_or(|&byte| byte == b' ' || is_line_end(byte))
}

pub(super) fn line_end(text: &[u8], from: usize) -> usize {
    memchr2(b'\n', b'\r', &text[from..]).map_or(text.len(), |at| from + at)
}

/// The start of the line after the one that ends at `end`.
#[inline]
pub(super) fn next_line(text: &[u8], end: usize) -> usize {
    (end + 1 + usize::from(text[end..].starts_with(b"\r\n"))).min(text.len())
}

pub(super) fn count_lines(text: &[u8]) -> u64 {
    memchr2_iter(b'\n', b'\r', text).filter(|&at| !text[at..].starts_with(b"\r\n")).count() as u64
}

#[inline]
fn closing_quote(text: &[u8], open: usize) -> Option<usize> {
    let mut at = open + 1;
    loop {
        at += memchr(b'"', &text[at..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

/// Appends `field` with its doubled quotes, its backslash escapes, or both undone.
fn undo(mut field: &[u8], quotes: bool, escapes: bool, out: &mut Vec<u8>) {
    while let Some(at) = memchr2(b'"', b'\\', field) {
        out.extend_from_slice(&field[..at]);
        let (byte, len) = match field[at..] {
            [b'"', b'"', ..] if quotes => (b'"', 2),
            [b'\\', b't', ..] if escapes => (b'\t', 2),
            [b'\\', b'n', ..] if escapes => (b'\n', 2),
            [b'\\', b'r', ..] if escapes => (b'\r', 2),
            [b'\\', b'\\', ..] if escapes => (b'\\', 2),
            _ => (field[at], 1),
        };
        out.push(byte);
        field = &field[at + len..];
    }
    out.extend_from_slice(field);
}

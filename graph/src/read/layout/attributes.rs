//! networkx's edge lists: two names and a Python dictionary, which holds the delimiter without quotes.

use super::roles::Roles;
use super::sample::{SAMPLE_ROWS, decode};
use crate::read::format::InputFormat;
use crate::read::record::{line_end, next_line};

/// Whether `text` is a dictionary as Python prints it. JSON, which may be a node's name, has other quotes.
pub(super) fn is_dictionary(text: &[u8]) -> bool {
    text == b"{}" || text.starts_with(b"{'") && text.ends_with(b"}")
}

/// The source, the target and the dictionary of a `line`, as ranges in it. A name in parentheses is a tuple,
/// and may hold the delimiter.
#[inline]
pub(in crate::read) fn split(line: &[u8], delimiter: u8) -> Option<[(usize, usize); 3]> {
    let name = |from: usize| {
        let (rest, mut depth) = (line.get(from..)?, 0);
        let len = if rest.first() == Some(&b'(') {
            rest.iter().position(|&byte| {
                depth += i32::from(byte == b'(') - i32::from(byte == b')');
                byte == delimiter && depth <= 0
            })
        } else {
            rest.iter().position(|&byte| byte == delimiter)
        };
        let next = from + len.filter(|&len| len > 0)?;
        let spaces = line[next + 1..].iter().take_while(|&&byte| byte == b' ').count();
        Some(((from, next), next + 1 + spaces))
    };
    let (source, next) = name(0)?;
    let (target, start) = name(next)?;
    let end = line.iter().rposition(|&byte| byte != delimiter && byte != b' ')? + 1;
    (line.get(start) == Some(&b'{') && line[end - 1] == b'}').then_some([
        source,
        target,
        (start, end),
    ])
}

/// The format of such a list, and the bytes and lines before its first edge. Only a header may precede it.
pub(super) fn detect(
    text: &[u8],
    (mut at, mut lines): (usize, u64),
    format: Option<InputFormat>,
) -> Option<(InputFormat, (usize, u64))> {
    let (mut start, mut rows) = ((at, lines), Vec::new());
    while at < text.len() && rows.len() < SAMPLE_ROWS {
        let end = line_end(text, at);
        let line = text[at..end].trim_ascii();
        (at, lines) = (next_line(text, end), lines + 1);
        if line.contains(&b'{') && !line.starts_with(b"# ") {
            rows.push(line);
        } else if !is_blank_or_comment(line) {
            let cells: Vec<_> =
                decode(line).split([' ', '\t', ',', ';', '|']).map(String::from).collect();
            Roles::of(&cells).ends().filter(|_| rows.is_empty() && cells.len() == 3)?;
            start = (at, lines);
        }
    }
    let fits = |format: &InputFormat| {
        let Some(delimiter) = format.delimiter() else { return false };
        let opens = |row: &[u8]| {
            row.windows(2).any(|two| two[1] == b'{' && (two[0] == delimiter || two[0] == b' '))
        };
        let splits = |row: &[u8]| {
            split(row, delimiter).is_some_and(|[.., (from, to)]| is_dictionary(&row[from..to]))
        };
        // A row whose names hold the delimiter is then refused with its line. Quoted names are CSV's.
        rows.iter().all(|row| opens(row) && !row.starts_with(b"\""))
            && rows.iter().any(|row| splits(row))
    };
    use InputFormat::{Csv, Pipe, Semicolon, Spaces, Tsv};
    let candidates = [Tsv, Csv, Semicolon, Pipe, Spaces];
    let mut candidates =
        candidates.into_iter().filter(|&other| format.is_none_or(|given| given == other));
    let has_label =
        |format: &InputFormat| *format == Spaces && rows.iter().any(|row| row.contains(&b'\t'));
    candidates.find(fits).filter(|format| !has_label(format)).map(|format| (format, start))
}

pub(in crate::read) fn is_blank_or_comment(line: &[u8]) -> bool {
    line.starts_with(b"#") || line.iter().all(|byte| b" \t,;|\x1a".contains(byte))
}

//! Reads a list of names, one a line.

use std::io::Read;

use super::fault::{Failure, Refusal, excerpt};
use super::record::{Dialect, Record, count_lines, line_end, next_line};
use super::stream;

/// The names in `bytes`, whose `file` is named in errors. Each line is read as a field of TSV, so the names that
/// rpq printed, and those that a spreadsheet quoted, come back as they were. Empty lines are passed over.
pub fn read_names(bytes: &[u8], file: &str) -> Result<Vec<String>, Refusal> {
    read(bytes).map_err(|failure| failure.in_file(file))
}

fn read(bytes: &[u8]) -> Result<Vec<String>, Failure> {
    let (head, mut stream) = stream::decompress(Box::new(bytes))?;
    let marked = encoding_rs::Encoding::for_bom(&head).map(|(encoding, _)| encoding);
    if let Some(encoding) = marked.or_else(|| stream::unmarked_utf16(&head)) {
        stream = stream::transcode(stream, encoding);
    }
    let mut text = Vec::new();
    stream.read_to_end(&mut text)?;
    let text = str::from_utf8(&text).map_err(|error| {
        Failure::Malformed(
            count_lines(&text[..error.valid_up_to()]) + 1,
            "this line is not UTF-8; save the file as UTF-8".into(),
        )
    })?;
    let text = text.trim_start_matches('\u{feff}').as_bytes();
    let (mut names, mut record, mut at, mut line) = (Vec::new(), Record::default(), 0, 0);
    while at < text.len() {
        let end = line_end(text, at);
        line += 1;
        record.text.clear();
        // Between tabs, a quote is never a fault.
        _ = Dialect::LINES.split(text, at, &mut record);
        match record.filled() {
            0 => {}
            1 => names.push(String::from_utf8_lossy(record.field(0)).into()),
            _ => {
                let message = format!(
                    "expected one name, found a tab: `{}`; keep one column, as `cut -f1` does",
                    excerpt(&text[at..end])
                );
                return Err(Failure::Malformed(line, message.into()));
            }
        }
        at = next_line(text, end);
    }
    Ok(names)
}

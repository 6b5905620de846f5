//! Aligns tab-separated rows for reading.

use std::io::{self, Write};
use std::iter::repeat_n;

use unicode_width::UnicodeWidthStr;

/// The bytes of rows that are measured together. A longer table streams, and its columns widen
/// when they must.
const PAGE: usize = 1 << 20;
/// The longest cell that still widens its column, so that one long name does not pad every row.
const WIDEST: usize = 80;
const GAP: usize = 2;

/// Takes lines of TSV, the first of which is the header.
#[derive(Default)]
pub(super) struct AlignedRows {
    pending: String,
    widths: Vec<usize>,
    has_rule: bool,
}

impl AlignedRows {
    pub(super) fn push(&mut self, lines: &[u8], out: &mut impl Write) -> io::Result<()> {
        for character in String::from_utf8_lossy(lines).chars() {
            if super::terminal::is_obeyed(character) {
                self.pending.extend(character.escape_unicode());
            } else {
                self.pending.push(character);
            }
        }
        if self.pending.len() >= PAGE { self.flush(out) } else { Ok(()) }
    }

    pub(super) fn flush(&mut self, out: &mut impl Write) -> io::Result<()> {
        for line in self.pending.lines() {
            for (column, cell) in line.split('\t').enumerate() {
                if column == self.widths.len() {
                    self.widths.push(0);
                }
                self.widths[column] = self.widths[column].max(cell.width().min(WIDEST));
            }
        }
        let mut page = String::new();
        for line in self.pending.lines() {
            align(line.split('\t'), &self.widths, &mut page);
            if !std::mem::replace(&mut self.has_rule, true) {
                align(self.widths.iter().map(|&width| "-".repeat(width)), &self.widths, &mut page);
            }
        }
        self.pending.clear();
        out.write_all(page.as_bytes())
    }
}

fn align(cells: impl Iterator<Item = impl AsRef<str>>, widths: &[usize], page: &mut String) {
    let mut padding = 0;
    for (cell, width) in cells.zip(widths) {
        page.extend(repeat_n(' ', padding));
        page.push_str(cell.as_ref());
        padding = width.saturating_sub(cell.as_ref().width()) + GAP;
    }
    page.push('\n');
}

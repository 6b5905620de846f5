//! Recognises a header in a comment, and where it comes again.

use super::layout::Roles;

/// The column names in a comment such as `# FromNodeId ToNodeId`, whatever separates them.
pub(super) fn caption(comment: &[u8]) -> Option<Vec<String>> {
    let text = String::from_utf8_lossy(comment);
    let text = text.trim_start_matches(['#', '%']);
    let text = text.split_once(": ").map_or(text, |(_, names)| names).trim();
    ['\t', ',', ';', '|', ' '].into_iter().find_map(|delimiter| {
        let cells = text.split(delimiter).map(str::trim).filter(|cell| !cell.is_empty());
        let cells: Vec<_> = cells.map(String::from).collect();
        Roles::of(&cells).ends().map(|_| cells)
    })
}

/// How a later row repeats the header, as where files were joined.
pub(super) enum Repeat {
    Same,
    Reordered,
}

/// A file's header, kept to recognise it further down.
pub(super) struct Header {
    cells: Vec<String>,
    columns: [usize; 3],
    /// For each first byte, a bit for the length, modulo 32, of each cell that starts with it.
    lengths: [u32; 256],
}

fn bare(cell: &[u8]) -> &[u8] {
    cell.strip_prefix(b"#").unwrap_or(cell).trim_ascii()
}

impl Header {
    pub(super) fn new(cells: &[String], columns: [usize; 3]) -> Self {
        let cells: Vec<String> = cells
            .iter()
            .map(|cell| String::from_utf8_lossy(bare(cell.as_bytes())).into())
            .collect();
        let mut lengths = [0; 256];
        for cell in &cells {
            let first = cell.bytes().next().unwrap_or(0);
            for first in [first.to_ascii_lowercase(), first.to_ascii_uppercase()] {
                lengths[usize::from(first)] |= 1 << (cell.len() % 32);
            }
        }
        Self { cells, columns, lengths }
    }

    /// Whether `name` is one of the cells, in any letter case.
    #[inline]
    pub(super) fn has(&self, name: &[u8]) -> bool {
        name.first()
            .is_some_and(|&first| self.lengths[usize::from(first)] >> (name.len() % 32) & 1 == 1)
            && self.cells.iter().any(|cell| cell.as_bytes().eq_ignore_ascii_case(name))
    }

    /// Whether `row` holds the names of source, label and target, and in which order.
    pub(super) fn repeat<'a>(&self, row: impl Iterator<Item = &'a [u8]> + Clone) -> Option<Repeat> {
        let mut repeat = Repeat::Same;
        for column in self.columns {
            let name = self.cells.get(column)?.as_bytes();
            let is_name = |cell: &[u8]| bare(cell).eq_ignore_ascii_case(name);
            if !row.clone().nth(column).is_some_and(is_name) {
                row.clone().find(|cell| is_name(cell))?;
                repeat = Repeat::Reordered;
            }
        }
        Some(repeat)
    }
}

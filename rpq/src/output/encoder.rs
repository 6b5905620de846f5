//! How a row becomes bytes in each format.

use std::io::Write;
use std::sync::Arc;

use rpq_graph::internal::NamesParts;
use rpq_graph::{Names, NodeId};
use rpq_pmr::Total;

use super::format::Format;
use super::short::Shortener;
use super::shown::Shown;
use super::text::{Cell, csv, json, tsv};
use super::{formula, srj};

/// How names are written, beyond what the format says.
#[derive(Clone, Debug)]
pub(crate) struct Style {
    pub(crate) shortener: Option<Arc<Shortener>>,
    pub(crate) escapes_formulas: bool,
    pub(crate) shown: Option<Arc<Shown>>,
}

impl Default for Style {
    fn default() -> Self {
        Self { shortener: None, escapes_formulas: true, shown: None }
    }
}

pub(super) struct Encoder {
    format: Format,
    style: Style,
    rdf: bool,
    /// Each column's JSON key, with its colon.
    keys: Vec<Vec<u8>>,
    /// What stands before each [bare](is_bare) name of a row, and after the last. Empty if the format
    /// has no such shortcut.
    frame: Vec<Vec<u8>>,
}

impl Encoder {
    pub(super) fn new(format: Format, mut style: Style, rdf: bool, columns: &[&str]) -> Self {
        // SPARQL results have no prefixes.
        style.shortener.take_if(|_| format == Format::Srj);
        let key = |column: &&str| {
            let mut key = Vec::new();
            json(column, &mut key);
            key.push(b':');
            key
        };
        let keys: Vec<_> = columns.iter().map(key).collect();
        let before = |(column, key): (usize, &Vec<u8>)| match (format, column) {
            (Format::Json, 0) => [b"{", &key[..], b"\""].concat(),
            (Format::Json, _) => [b"\",", &key[..], b"\""].concat(),
            (_, 0) => Vec::new(),
            _ => b",".to_vec(),
        };
        let end = match format {
            Format::Json => Some(b"\"}\n".to_vec()),
            Format::Csv => Some(b"\n".to_vec()),
            _ => None,
        };
        let frame =
            end.filter(|_| !keys.is_empty() && style.shortener.is_none() && style.shown.is_none());
        let frame = frame.map(|end| keys.iter().enumerate().map(before).chain([end]).collect());
        Self { format, style, rdf, keys, frame: frame.unwrap_or_default() }
    }

    /// Appends a row of nodes and its line feed to `out`.
    #[inline]
    pub(super) fn nodes(&self, names: &Names, nodes: &[NodeId], out: &mut Vec<u8>) {
        let start = out.len();
        let append = |(node, before): (&NodeId, &Vec<u8>)| {
            let (text, len) = names.padded(node.get());
            out.extend_from_slice(before);
            out.extend_from_slice(&text[..len]);
            is_bare(&text[..len])
        };
        if self.frame.len() == nodes.len() + 1 && nodes.iter().zip(&self.frame).all(append) {
            return out.extend_from_slice(&self.frame[nodes.len()]);
        }
        out.truncate(start);
        self.row_of(nodes.iter().map(|node| Cell::Text(names.get(node.get()))), nodes, out);
    }

    pub(super) fn shortener(&self) -> Option<&Shortener> {
        self.style.shortener.as_deref()
    }

    /// Whether rows are encoded as TSV. A table's are, until they are aligned.
    pub(super) fn is_tab_separated(&self) -> bool {
        matches!(self.format, Format::Tsv | Format::Table)
    }

    pub(super) fn is_table(&self) -> bool {
        self.format == Format::Table
    }

    /// Whether names are RDF terms, which have their own escapes and get no more in TSV.
    pub(super) fn is_rdf(&self) -> bool {
        self.rdf
    }

    pub(super) fn header(&self, columns: &[&str]) -> Vec<u8> {
        if self.format == Format::Srj {
            return srj::header(columns);
        }
        let mut header = Vec::new();
        if matches!(self.format, Format::Csv | Format::Table) {
            self.cells(columns.iter().copied().map(Cell::Text), &mut header);
        }
        header
    }

    /// Appends a row and its line feed to `out`.
    pub(super) fn row<'a>(&self, cells: impl IntoIterator<Item = Cell<'a>>, out: &mut Vec<u8>) {
        self.row_of(cells, &[], out);
    }

    /// As [`row`](Self::row). The ids of its `nodes` spare looking up their names.
    fn row_of<'a>(
        &self,
        cells: impl IntoIterator<Item = Cell<'a>>,
        nodes: &[NodeId],
        out: &mut Vec<u8>,
    ) {
        match self.shown() {
            // The closure shortens the cells' lifetime to that of the properties.
            #[expect(clippy::map_identity)]
            Some(shown) => {
                self.cells(shown.row(cells.into_iter().map(|cell| cell), nodes, self.format), out)
            }
            None => self.cells(cells, out),
        }
    }

    pub(super) fn shown(&self) -> Option<&Shown> {
        self.style.shown.as_deref()
    }

    fn cells<'a>(&self, cells: impl IntoIterator<Item = Cell<'a>>, out: &mut Vec<u8>) {
        if self.format == Format::Srj {
            return srj::row(&self.keys, cells, self.rdf, out);
        }
        let is_json = self.format == Format::Json;
        if is_json {
            out.push(b'{');
        }
        for (column, cell) in cells.into_iter().enumerate() {
            if column > 0 {
                out.push(if self.is_tab_separated() { b'\t' } else { b',' });
            }
            if is_json {
                out.extend_from_slice(&self.keys[column]);
            }
            match (cell, self.format) {
                (Cell::Number(number), _) => out.extend_from_slice(number.to_string().as_bytes()),
                (Cell::Decimal(number), _) => {
                    write!(out, "{number}").expect("a number can always be written to memory");
                }
                (Cell::Total(total @ Total::Infinite), Format::Json) => {
                    json(&total.to_string(), out)
                }
                (Cell::Total(total), _) => out.extend_from_slice(total.to_string().as_bytes()),
                (Cell::Unbound, Format::Json) => out.extend_from_slice(b"null"),
                (Cell::Unbound, _) => {}
                (Cell::Text(name) | Cell::Term(name), _) => match self.shortener() {
                    Some(shortener) => self.text(&shortener.name(name), out),
                    None => self.text(name, out),
                },
                (Cell::Words(text), _) => self.text(text, out),
            }
        }
        if is_json {
            out.push(b'}');
        }
        out.push(b'\n');
    }

    #[inline]
    fn text(&self, text: &str, out: &mut Vec<u8>) {
        match self.format {
            Format::Csv if self.style.escapes_formulas => csv(&formula::escaped(text), out),
            Format::Csv => csv(text, out),
            Format::Json | Format::Srj => json(text, out),
            _ if self.rdf => out.extend_from_slice(text.as_bytes()),
            _ => tsv(text, out),
        }
    }
}

/// Whether `name` is sure to need no escape in JSON, and no quotes or guard in CSV.
#[inline]
fn is_bare(name: &[u8]) -> bool {
    let is_safe =
        |byte: &u8| matches!(byte, b' '..=b'~') & !matches!(byte, b'"' | b',' | b';' | b'\\');
    !matches!(name, [] | [b' ' | b'-' | b'=' | b'+' | b'@', ..])
        && name.iter().fold(true, |bare, byte| bare & is_safe(byte))
}

#[cfg(test)]
mod tests {
    use rpq_graph::CompactGraph;

    use super::*;

    #[test]
    fn the_shortcut_for_bare_names_changes_no_byte() {
        let letters = (0..=0x80u8).map(char::from);
        let names = letters
            .flat_map(|c| [format!("{c}a"), format!("a{c}"), format!(" {c}"), format!("a{c}=")]);
        let edges = names.map(|name| (name, "p".to_owned(), "b".to_owned()));
        let graph = CompactGraph::from_edges(edges).unwrap();
        let (names, plain) = (graph.node_names(), graph.node("b").unwrap());
        for format in [Format::Csv, Format::Json] {
            let encoder = Encoder::new(format, Style::default(), false, &["x", "y\""]);
            for node in (0..names.len() as u32).map(NodeId::new) {
                for row in [[node, plain], [plain, node]] {
                    let (mut short, mut long) = (Vec::new(), Vec::new());
                    encoder.nodes(names, &row, &mut short);
                    encoder.row(row.map(|node| Cell::Text(graph.node_name(node))), &mut long);
                    assert_eq!(short, long);
                }
            }
        }
    }
}

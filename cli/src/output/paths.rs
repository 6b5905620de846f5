//! How a path becomes a row.
//!
//! A listed path mostly starts like the one before it. So a TSV row is kept, and only the steps that
//! differ are looked up and written again.

use std::fmt::Write;
use std::ops::ControlFlow;

use rpq_graph::internal::NamesParts;
use rpq_graph::{CompactGraph, Direction, Names, NodeId};
use rpq_pmr::Path;
use serde_json::Value;

use super::{Cell, Format, RowBuffer, format, print_rows};
use crate::failure::{Failure, Result};

/// The columns of CSV, a table and SPARQL results, whose rows must all be equally wide.
const COLUMNS: [&str; 4] = ["source", "target", "length", "path"];

/// Prints the paths that `produce` writes, and returns their number.
pub(crate) fn print<E: Into<Failure>>(
    format: Format,
    graph: &CompactGraph,
    produce: impl FnOnce(&mut PathWriter<'_>) -> std::result::Result<(), E>,
) -> Result<u64> {
    print_rows(format.on(graph), &COLUMNS, |rows| {
        produce(&mut PathWriter {
            graph,
            format,
            buffer: rows.buffer(),
            last: TsvRow::default(),
            object: Vec::new(),
        })
    })
}

/// Writes one path a row.
pub(crate) struct PathWriter<'a> {
    graph: &'a CompactGraph,
    format: Format,
    buffer: RowBuffer<'a>,
    last: TsvRow,
    /// Scratch for a row in JSON.
    object: Vec<u8>,
}

impl PathWriter<'_> {
    /// Breaks once the output has failed.
    #[inline]
    pub(crate) fn path(&mut self, path: &Path) -> ControlFlow<()> {
        let graph = self.graph;
        match self.format {
            Format::Tsv => self.buffer.line(self.last.change_to(graph, path)),
            Format::Json => {
                self.object.clear();
                json(graph, path, &mut self.object);
                self.buffer.line(&self.object)
            }
            Format::Csv | Format::Table | Format::Srj => self.buffer.row([
                Cell::Text(graph.node_name(path.start)),
                Cell::Text(graph.node_name(path.end())),
                Cell::Number(path.hops.len()),
                Cell::Words(&words(graph, path)),
            ]),
        }
    }
}

#[derive(Default)]
struct TsvRow {
    path: Path,
    text: Vec<u8>,
    /// Where the text ends after each node of the path.
    ends: Vec<usize>,
}

impl TsvRow {
    fn change_to(&mut self, graph: &CompactGraph, path: &Path) -> &[u8] {
        let Self { path: last, text, ends } = self;
        let (nodes, labels) = (graph.node_names(), graph.label_names());
        let rdf = graph.is_rdf();
        if ends.is_empty() || last.start != path.start {
            last.start = path.start;
            last.hops.clear();
            text.clear();
            ends.clear();
            append(nodes, path.start.get(), rdf, text);
            ends.push(text.len());
        }
        let shared = last.hops.iter().zip(&path.hops).take_while(|(old, new)| old == new).count();
        last.hops.truncate(shared);
        last.hops.extend_from_slice(&path.hops[shared..]);
        text.truncate(ends[shared]);
        ends.truncate(shared + 1);
        for hop in &path.hops[shared..] {
            text.push(b'\t');
            if hop.direction != Direction::Forward {
                text.push(b'^');
            }
            append(labels, hop.label.get(), rdf, text);
            text.push(b'\t');
            append(nodes, hop.node.get(), rdf, text);
            ends.push(text.len());
        }
        text
    }
}

/// A short name is copied at a fixed length and then cut, which spares a call.
#[inline]
fn append(names: &Names, id: u32, rdf: bool, out: &mut Vec<u8>) {
    const CHUNK: usize = 32;
    if !names.is_plain() && !rdf {
        return format::tsv(names.get(id), out);
    }
    let (text, len) = names.padded(id);
    let end = out.len() + len;
    match text.first_chunk::<CHUNK>() {
        Some(chunk) if len <= CHUNK => out.extend_from_slice(chunk),
        _ => out.extend_from_slice(&text[..len]),
    }
    out.truncate(end);
}

/// Appends a path as one JSON object, with the lists `nodes`, `labels` and `directions`.
fn json(graph: &CompactGraph, path: &Path, out: &mut Vec<u8>) {
    out.extend_from_slice(br#"{"nodes":["#);
    separated(path.nodes().map(|node| graph.node_name(node)), out, format::json);
    out.extend_from_slice(br#"],"labels":["#);
    separated(path.hops.iter().map(|hop| graph.label_name(hop.label)), out, format::json);
    out.extend_from_slice(br#"],"directions":["#);
    let forward = path.hops.iter().map(|hop| hop.direction == Direction::Forward);
    separated(
        forward.map(|forward| if forward { "forward" } else { "backward" }),
        out,
        format::json,
    );
    out.extend_from_slice(b"]}");
}

/// Appends a path tuple as one JSON object, with its `row` under the names of the `columns`.
pub(crate) fn tuple_json(
    graph: &CompactGraph,
    columns: &[String],
    row: &[NodeId],
    tuple: &[Path],
    out: &mut Vec<u8>,
) {
    out.extend_from_slice(br#"{"row":{"#);
    separated(columns.iter().zip(row), out, |(column, &node), out| {
        format::json(column, out);
        out.push(b':');
        format::json(graph.node_name(node), out);
    });
    out.extend_from_slice(br#"},"paths":["#);
    separated(tuple.iter(), out, |path, out| json(graph, path, out));
    out.extend_from_slice(b"]}");
}

/// Appends `items` with commas between them.
fn separated<T>(
    items: impl Iterator<Item = T>,
    out: &mut Vec<u8>,
    write: impl Fn(T, &mut Vec<u8>),
) {
    for (place, item) in items.enumerate() {
        if place > 0 {
            out.push(b',');
        }
        write(item, out);
    }
}

/// A path in one cell: its names between spaces, quoted where they could be misread.
fn words(graph: &CompactGraph, path: &Path) -> String {
    let mut text = String::new();
    let mut push = |lead: &str, name: &str| {
        text.push_str(lead);
        let breaks_word = |c: char| c.is_whitespace() || matches!(c, '"' | '^');
        // An RDF term shows where it ends.
        if !graph.is_rdf() && (name.is_empty() || name.contains(breaks_word)) {
            _ = write!(text, "{}", Value::from(name));
        } else {
            text.push_str(name);
        }
    };
    push("", graph.node_name(path.start));
    for hop in &path.hops {
        let lead = if hop.direction == Direction::Forward { " " } else { " ^" };
        push(lead, graph.label_name(hop.label));
        push(" ", graph.node_name(hop.node));
    }
    text
}

//! How rows and paths are written.
//!
//! A listed path mostly starts like the one before it. So a TSV row is kept, and only the steps that
//! differ are looked up and written again.

use std::borrow::Cow;
use std::fmt;
use std::io::Write;
use std::ops::ControlFlow;

use rpq_automata::internal::write_quoted;
use rpq_graph::internal::NamesParts;
use rpq_graph::{CompactGraph, Decimal, Direction, Names};
use rpq_pmr::{Path, Total};

use super::buffer::RowBuffer;
use super::flusher::write_rows;
use super::format::Format;
use super::listing::{Listing, Out};
use super::short::{Shortener, shown};
use super::shown::Shown;
use super::text::{self, Cell, separated};
use crate::call::Call;
use crate::error::Result;
use crate::row::{self, Row};

/// Gives rows to a sink.
type List<'a, R> = &'a dyn Fn(&mut dyn FnMut(R) -> ControlFlow<()>) -> Result<()>;

/// Writes the rows of `list`, and returns their number.
pub(crate) fn write_each<R: Encode>(
    call: &Call<'_>,
    format: Format,
    columns: &[String],
    out: Out<'_>,
    list: List<'_, R>,
) -> Result<u64> {
    write_rows(call, format, columns, out, &|listing| {
        let mut writer = RowWriter::new(listing, call.compact(), format, columns);
        list(&mut |row| row.encode(&mut writer))
    })
}

/// A row of names that can be written.
pub trait Encode {
    /// Whether the row holds paths.
    const HAS_PATHS: bool = false;

    /// Breaks once the output has failed.
    fn encode(&self, writer: &mut RowWriter<'_, '_>) -> ControlFlow<()>;
}

impl Encode for (&str, &str) {
    fn encode(&self, writer: &mut RowWriter<'_, '_>) -> ControlFlow<()> {
        writer.buffer.row([self.0, self.1].map(Cell::Text))
    }
}

impl Encode for (&str, &str, rpq_graph::Decimal) {
    fn encode(&self, writer: &mut RowWriter<'_, '_>) -> ControlFlow<()> {
        writer.buffer.row([Cell::Text(self.0), Cell::Text(self.1), Cell::Decimal(self.2)])
    }
}

impl Encode for Row<'_> {
    fn encode(&self, writer: &mut RowWriter<'_, '_>) -> ControlFlow<()> {
        writer.buffer.row(self.iter().copied().map(Cell::Text))
    }
}

impl Encode for (Row<'_>, Total) {
    fn encode(&self, writer: &mut RowWriter<'_, '_>) -> ControlFlow<()> {
        writer.buffer.row(self.0.iter().copied().map(Cell::Text).chain([Cell::Total(&self.1)]))
    }
}

impl Encode for row::Path<'_> {
    const HAS_PATHS: bool = true;

    fn encode(&self, writer: &mut RowWriter<'_, '_>) -> ControlFlow<()> {
        writer.path(&self.to_ids(), self.cost())
    }
}

/// A tuple is one JSON object, with its row under the names of the columns.
impl Encode for (Row<'_>, Vec<row::Path<'_>>) {
    const HAS_PATHS: bool = true;

    fn encode(&self, writer: &mut RowWriter<'_, '_>) -> ControlFlow<()> {
        let (out, shortener) = (&mut writer.object, writer.shortener);
        let properties = writer.properties.map(|shown| (shown, writer.graph));
        out.clear();
        out.extend_from_slice(br#"{"row":{"#);
        separated(writer.columns.iter().zip(&*self.0), out, |(column, name), out| {
            text::json(column, out);
            out.push(b':');
            text::json(&shown(shortener, name), out);
        });
        out.extend_from_slice(br#"},"paths":["#);
        separated(self.1.iter(), out, |path, out| json(path, shortener, properties, out));
        out.extend_from_slice(b"]}");
        writer.buffer.line(out)
    }
}

#[cfg(feature = "sparql")]
impl Encode for row::Solution<'_> {
    fn encode(&self, writer: &mut RowWriter<'_, '_>) -> ControlFlow<()> {
        writer.buffer.row(self.terms().map(|term| term.map_or(Cell::Unbound, Cell::Text)))
    }
}

/// Writes the rows of one thread.
pub struct RowWriter<'a, 'o> {
    graph: &'a CompactGraph,
    format: Format,
    shortener: Option<&'a Shortener>,
    properties: Option<&'a Shown>,
    columns: &'a [String],
    buffer: RowBuffer<'a, 'o>,
    last: TsvRow,
    /// Scratch for a row in JSON.
    object: Vec<u8>,
}

impl<'a, 'o> RowWriter<'a, 'o> {
    pub(crate) fn new(
        listing: &'a Listing<'o>,
        graph: &'a CompactGraph,
        format: Format,
        columns: &'a [String],
    ) -> Self {
        let (buffer, last, object) = (listing.buffer(), TsvRow::default(), Vec::new());
        Self {
            graph,
            format,
            shortener: listing.encoder.shortener(),
            properties: listing.encoder.shown(),
            columns,
            buffer,
            last,
            object,
        }
    }

    /// Breaks once the output has failed.
    #[inline]
    pub(crate) fn path(&mut self, path: &Path, cost: Option<Decimal>) -> ControlFlow<()> {
        let Self { graph, shortener, properties, .. } = *self;
        match self.format {
            Format::Tsv if properties.is_some() => {
                self.object.clear();
                self.object.extend(cost.iter().flat_map(|cost| format!("{cost}\t").into_bytes()));
                for (place, (is_backward, part)) in
                    parts(graph, shortener, properties, path).enumerate()
                {
                    self.object.extend(
                        (place > 0).then_some(b'\t').into_iter().chain(is_backward.then_some(b'^')),
                    );
                    text::tsv(&part, &mut self.object);
                }
                self.buffer.line(&self.object)
            }
            Format::Tsv => {
                let text = self.last.change_to(graph, shortener, path);
                let Some(cost) = cost else { return self.buffer.line(text) };
                self.object.clear();
                _ = write!(self.object, "{cost}\t");
                self.object.extend_from_slice(text);
                self.buffer.line(&self.object)
            }
            Format::Json => {
                self.object.clear();
                json(
                    &row::Path::new(graph, path).with_cost(cost),
                    shortener,
                    properties.map(|shown| (shown, graph)),
                    &mut self.object,
                );
                self.buffer.line(&self.object)
            }
            // The rows of these formats must all be equally wide.
            _ => self.buffer.row(cost.map(Cell::Decimal).into_iter().chain([
                Cell::Text(graph.node_name(path.start)),
                Cell::Text(graph.node_name(path.end())),
                Cell::Number(path.hops.len()),
                Cell::Words(&words(graph, shortener, properties, path)),
            ])),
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
    fn change_to(
        &mut self,
        graph: &CompactGraph,
        shortener: Option<&Shortener>,
        path: &Path,
    ) -> &[u8] {
        let Self { path: last, text, ends } = self;
        let (nodes, labels) = (graph.node_names(), graph.label_names());
        let rdf = graph.is_rdf();
        let append = |names: &Names, id, out: &mut Vec<u8>| match shortener {
            None => append(names, id, rdf, out),
            Some(shortener) => append_shortened(shortener, names.get(id), rdf, out),
        };
        if ends.is_empty() || last.start != path.start {
            last.start = path.start;
            last.hops.clear();
            text.clear();
            ends.clear();
            append(nodes, path.start.get(), text);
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
            append(labels, hop.label.get(), text);
            text.push(b'\t');
            append(nodes, hop.node.get(), text);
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
        return text::tsv(names.get(id), out);
    }
    let (text, len) = names.padded(id);
    let end = out.len() + len;
    match text.first_chunk::<CHUNK>() {
        Some(chunk) if len <= CHUNK => out.extend_from_slice(chunk),
        _ => out.extend_from_slice(&text[..len]),
    }
    out.truncate(end);
}

#[inline(never)]
fn append_shortened(shortener: &Shortener, name: &str, rdf: bool, out: &mut Vec<u8>) {
    let name = shortener.name(name);
    if rdf { out.extend_from_slice(name.as_bytes()) } else { text::tsv(&name, out) }
}

/// What stands for the nodes and steps of `path` in turn, each with whether it is a step against an edge.
fn parts<'a>(
    graph: &'a CompactGraph,
    shortener: Option<&'a Shortener>,
    properties: Option<&'a Shown>,
    path: &'a Path,
) -> impl Iterator<Item = (bool, Cow<'a, str>)> {
    let node = move |node| {
        let name = shown(shortener, graph.node_name(node));
        (false, properties.iter().fold(name, |name, properties| properties.node(node, name)))
    };
    let steps = path.hops.iter().zip(path.edges()).flat_map(move |(hop, edge)| {
        let label = shown(shortener, graph.label_name(hop.label));
        let label =
            properties.iter().fold(label, |label, properties| properties.edge(graph, edge, label));
        [(hop.direction != Direction::Forward, label), node(hop.node)]
    });
    [node(path.start)].into_iter().chain(steps)
}

/// A path as it displays, but for what stands for its names.
fn words(
    graph: &CompactGraph,
    shortener: Option<&Shortener>,
    properties: Option<&Shown>,
    path: &Path,
) -> String {
    let words = fmt::from_fn(|f| {
        for (place, (is_backward, part)) in parts(graph, shortener, properties, path).enumerate() {
            f.write_str(if place == 0 {
                ""
            } else if is_backward {
                " ^"
            } else {
                " "
            })?;
            let breaks_word = |c: char| c.is_whitespace() || matches!(c, '"' | '^');
            let is_clear = graph.is_rdf() || !part.is_empty() && !part.contains(breaks_word);
            if is_clear { f.write_str(&part) } else { write_quoted(f, &part) }?;
        }
        Ok(())
    });
    words.to_string()
}

/// Appends a path as one JSON object, with any `cost` and the lists `nodes`, `labels` and `directions`.
fn json(
    path: &row::Path<'_>,
    shortener: Option<&Shortener>,
    properties: Option<(&Shown, &CompactGraph)>,
    out: &mut Vec<u8>,
) {
    let quoted = |name, out: &mut Vec<u8>| text::json(&shown(shortener, name), out);
    out.push(b'{');
    if let Some(cost) = path.cost() {
        _ = write!(out, r#""cost":{cost},"#);
    }
    out.extend_from_slice(br#""nodes":["#);
    separated(path.nodes(), out, quoted);
    out.extend_from_slice(br#"],"labels":["#);
    separated(path.steps().map(|step| step.0), out, quoted);
    out.extend_from_slice(br#"],"directions":["#);
    let name = |direction| if direction == Direction::Forward { "forward" } else { "backward" };
    separated(path.directions().map(name), out, text::json);
    out.push(b']');
    if let Some((properties, graph)) = properties {
        properties.json(graph, &path.to_ids(), out);
    }
    out.push(b'}');
}

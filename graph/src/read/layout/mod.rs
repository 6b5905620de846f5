//! Works out how to read a table from its first rows.
//!
//! [`sample`] picks the delimiter, [`heading`] finds the header, and [`decision`] says what each column is.

pub(super) mod attributes;
mod cell;
mod decision;
mod ends;
mod heading;
mod label;
mod nodes;
mod roles;
mod sample;
mod shape;

use super::doubt::Doubt;
use super::fault::Remark;
use super::format::InputFormat;
use super::header::Header;
use super::options::{Holds, Options};
use super::record::{BYTE_ORDER_MARK, Dialect, line_end, next_line};
use crate::message::Message;
pub(super) use decision::Decision;
use heading::Heading;
pub(super) use label::is_direction;
pub(super) use roles::Roles;
use sample::{Row, Sample, choose};

/// How to read the rows of a table.
pub(super) struct Layout {
    pub(super) format: InputFormat,
    pub(super) dialect: Dialect,
    pub(super) decision: Decision,
    /// The fields of source, label and target. Without labels, the second repeats the first. In a table of
    /// nodes, all are the key.
    pub(super) columns: [usize; 3],
    /// The number of fields in a row.
    pub(super) width: usize,
    /// Whether rows may differ in width, with a warning. None may be shorter than a header.
    pub(super) ragged: bool,
    pub(super) style: Style,
    pub(super) header: Option<Header>,
    /// The bytes and lines before the first edge.
    pub(super) start: (usize, u64),
    pub(super) warnings: Vec<Remark>,
}

/// What the rows are like, which picks the loop that reads them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// Each is an edge, and few have quotes.
    Plain,
    /// They have quotes, or columns that must be looked at.
    Rich,
    /// As networkx writes them. See [`attributes`].
    Attributes,
}

impl Layout {
    /// Reads the layout off the first whole lines of a file. `None` if they hold no row.
    pub(super) fn detect(
        text: &[u8],
        hint: Option<InputFormat>,
        options: &Options,
    ) -> Result<Option<Self>, Remark> {
        let mut start = (0, 0);
        while text[start.0..].starts_with(BYTE_ORDER_MARK) {
            start.0 += BYTE_ORDER_MARK.len();
        }
        while start.1 < options.skip_lines && start.0 < text.len() {
            start = (next_line(text, line_end(text, start.0)), start.1 + 1);
        }
        let mut format = options.format;
        // Spreadsheets declare their delimiter in a first line such as `sep=;`.
        let end = line_end(text, start.0);
        if let [b's', b'e', b'p', b'=', delimiter]
        | [b'"', b's', b'e', b'p', b'=', delimiter, b'"'] = text[start.0..end]
        {
            format = format.or(InputFormat::ALL
                .iter()
                .copied()
                .find(|format| format.delimiter() == Some(delimiter)));
            start = (next_line(text, end), start.1 + 1);
        }

        let mut warnings = Vec::new();
        if !options.legacy && options.holds != Holds::Nodes {
            read_comments(text, start, options, &mut warnings)?;
            let positions =
                options.columns.as_ref().map_or(Some(vec![0, 1]), |given| given.positions());
            if let Some(ends @ ([0, 1] | [1, 0])) = positions.as_deref()
                && let Some((format, start)) = attributes::detect(text, start, format)
            {
                let decision = Decision { attributes: Some(2), ..Decision::of_columns(ends) };
                let layout = Self::new(format, decision, start, warnings);
                return Ok(Some(Self { style: Style::Attributes, width: 3, ..layout }));
            }
        }
        let sample = |format| Sample::new(text, start, format, options);
        // A list of names has no delimiter, though some of them may hold spaces.
        let is_list = || {
            let line = &text[start.0..line_end(text, start.0)];
            options.holds != Holds::Edges
                && !line.is_empty()
                && !line.iter().any(|byte| b"\t,;| #".contains(byte))
                && [InputFormat::Tsv, InputFormat::Csv, InputFormat::Semicolon, InputFormat::Pipe]
                    .into_iter()
                    .all(|format| !sample(format).splits())
        };
        let mut sample = match format {
            Some(format) => sample(format),
            None if is_list() => sample(hint.unwrap_or(InputFormat::Tsv)),
            None => choose(sample, hint, &mut warnings)?,
        };
        sample.adopt_caption(options, &mut warnings);
        let like_a_row =
            |row: &&Row| sample.format != InputFormat::Spaces && row.fields == sample.width;
        if let Some(row) = sample.preamble.iter().find(like_a_row) {
            warnings.push(Remark::new(row.line, Doubt::CommentedRow.message()));
        }
        let start = sample.preamble.last().map_or(start, |row| row.end);
        if sample.rows.is_empty() {
            return Ok(None);
        }
        nodes::settle(&mut sample, options.holds, &mut warnings)?;
        let first = &sample.rows[0];
        if format.is_none() && sample.format == InputFormat::Spaces && looks_like_rdf(first) {
            let message =
                Message::new("this looks like RDF, not an edge list; if it is one, pass ")
                    .setting("input_format", InputFormat::Spaces);
            return Err(Remark::new(first.line, message));
        }
        let (decision, header) = Decision::new(&sample, options, &mut warnings)?;
        let header = header.map(|at| &sample.rows[at]);
        let start = header.map_or(start, |row| row.end.max(start));
        let mut layout = Self::new(sample.format, decision, start, warnings);

        let mut body = sample.rows.iter().filter(|row| row.line >= header.unwrap_or(first).line);
        let quoted = body.clone().any(|row| row.quotes > 0);
        layout.dialect.trim =
            sample.dialect.is_csv() && body.all(|row| row.spaced || row.fields == 1);
        layout.dialect.keeps_quotes = !options.legacy
            && sample.format == InputFormat::Tsv
            && header.is_some_and(|header| is_kgtk(header, &sample.rows));
        layout.ragged = sample.header.is_none() && options.columns.is_some();
        // A last column that is mostly blank does not make rows differ.
        let even = layout.ragged && sample.rows.iter().all(|row| row.fields == first.fields);
        let width = if even { first.fields } else { sample.width };
        // A last column with values may have a blank name.
        let named = |row: &Row| {
            let filled = sample.rows.last().map_or(0, |last| last.cells.len());
            row.cells.len().max(filled.min(row.fields) * usize::from(!layout.ragged))
        };
        layout.width = header.map_or(width, named).max(layout.width);
        layout.header = header.map(|row| Header::new(&row.cells, layout.columns));
        if let Some((_, Heading::Numbered)) = sample.header {
            // A data frame's columns may be called 0 and 1, as its nodes are.
            layout.header = None;
        }
        let Decision { key, direction, label_may_be_empty, .. } = layout.decision;
        if quoted || key.is_some() || direction.is_some() || label_may_be_empty {
            layout.style = Style::Rich;
        }
        Ok(Some(layout))
    }

    fn new(
        format: InputFormat,
        decision: Decision,
        start: (usize, u64),
        warnings: Vec<Remark>,
    ) -> Self {
        let named = decision.naming_columns();
        let columns = [named[0], decision.label.unwrap_or(named[0]), named[named.len() - 1]];
        Self {
            format,
            dialect: Dialect::new(format.delimiter().unwrap_or(b'\t')),
            decision,
            columns,
            width: named.iter().max().map_or(0, |last| last + 1),
            ragged: false,
            style: Style::Plain,
            header: None,
            start,
            warnings,
        }
    }

    /// The dialect by which the text is cut into blocks.
    pub(super) fn records(&self) -> Dialect {
        if self.style == Style::Attributes { Dialect::LINES } else { self.dialect }
    }
}

/// Whether `header` is that of a KGTK file, where `"Ann"` is a string and `Ann` a node. Quotes in the header, or
/// around all names, are those of another writer.
fn is_kgtk(header: &Row, rows: &[Row]) -> bool {
    header.quotes == 0
        && !rows.iter().filter(|row| row.line > header.line).all(|row| row.quotes >= 6)
        && ["node1", "label", "node2"]
            .iter()
            .all(|name| header.cells.iter().any(|cell| cell == name))
}

/// Heeds what the comments above the first row say of the file.
fn read_comments(
    text: &[u8],
    (mut at, mut line): (usize, u64),
    options: &Options,
    warnings: &mut Vec<Remark>,
) -> Result<(), Remark> {
    while matches!(text.get(at), Some(b'#' | b'%')) {
        let end = line_end(text, at);
        let comment = text[at..end].to_ascii_lowercase();
        (at, line) = (next_line(text, end), line + 1);
        if line == 2 && comment.starts_with(b"# gmt ") && options.columns.is_none() {
            let message =
                Message::new("this is an adjacency list of networkx; save the graph with ")
                    .text("`write_edgelist`, or if it is an edge list, pass ")
                    .setting("skip_lines", 2);
            return Err(Remark::new(line, message));
        }
        // As the SNAP and KONECT collections put it.
        if !options.undirected
            && (comment.starts_with(b"# undirected") || comment.starts_with(b"% sym"))
        {
            warnings.push(Remark::new(line, Doubt::Undirected.message()));
            break;
        }
    }
    Ok(())
}

fn looks_like_rdf(row: &Row) -> bool {
    let first = row.cells[0].to_lowercase();
    matches!(first.as_str(), "@prefix" | "@base")
        || first == "prefix" && row.cells.get(2).is_some_and(|iri| iri.starts_with('<'))
        || (first.starts_with('<') || first.starts_with("_:")) && row.cells.len() > 3
}

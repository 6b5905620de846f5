//! Reads an edge list on all threads, or as a stream on one.

use super::blocks::Blocks;
use super::doubt::{Doubt, Report, mixed_encodings};
use super::fault::{Failure, Remark};
use super::format::InputFormat;
use super::intern::Interner;
use super::layout::Layout;
use super::options::Options;
use super::rows::{Recorder, Rows};
use super::schema::Column;
use super::stream::Stream;
use super::tables::Tables;
use super::visit::Visitor;
use crate::Error;

/// An edge list's text, as UTF-8 if it declares an encoding.
pub(super) struct Text<'a> {
    pub(super) stream: Stream<'a>,
    pub(super) encoding: Option<&'static str>,
    /// The format that the file's name suggests.
    pub(super) hint: Option<InputFormat>,
}

/// What a file gave besides its rows.
pub(super) struct Outcome {
    pub(super) format: InputFormat,
    pub(super) columns: Vec<Column>,
    pub(super) remarks: Vec<Remark>,
}

impl Outcome {
    /// For a file without columns or doubts.
    pub(super) fn of(format: InputFormat) -> Self {
        Self { format, columns: Vec::new(), remarks: Vec::new() }
    }

    fn of_empty(options: &Options, hint: Option<InputFormat>) -> Self {
        Self::of(options.format.or(hint).unwrap_or(InputFormat::Tsv))
    }
}

/// What a table's place among others says of it.
#[derive(Clone, Default)]
pub(super) struct Context {
    /// The label of edges that have none, if not the usual one.
    pub(super) label: Option<String>,
    /// The id space of a table of nodes whose header names none.
    pub(super) id_space: Option<String>,
}

/// Adds every row to `tables`. Of several faults, the first in the file is returned.
pub(super) fn read(
    text: Text<'_>,
    options: &Options,
    context: &Context,
    checkpoint: &(dyn Fn() -> Result<(), Error> + Sync),
    tables: &mut Tables,
) -> Result<Outcome, Failure> {
    let Text { stream, encoding, hint } = text;
    let mut blocks = Blocks::new(stream, options.max_line_length);
    let Some(mut layout) = blocks.layout(hint, options)? else {
        return Ok(Outcome::of_empty(options, hint));
    };
    if layout.decision.ends.is_none() && layout.decision.id_spaces[0].is_none() {
        layout.decision.id_spaces = [context.id_space.clone(), context.id_space.clone()];
    }
    let (labels, first) =
        (options.labels.clone().filter(|_| options.properties.is_empty()), tables.next_position());
    let (readers, reports) = blocks.share(
        layout.records(),
        checkpoint,
        || {
            let interner = Interner::in_spaces(labels.clone(), layout.decision.id_spaces.clone());
            let mut rows = Rows::new(&layout, options, encoding, interner);
            rows.recorder = Recorder::new(&layout, options);
            rows.default_label = context.label.as_deref().unwrap_or(rows.default_label);
            rows
        },
        |rows, block, position| Ok(rows.read(block, first + position)?),
    );
    let (mut total, mut lines) =
        (Report { lines: layout.start.1, ..Report::default() }, Vec::new());
    for report in reports {
        lines.push(total.lines);
        add(&mut total, report)?;
    }
    tables
        .add(readers.into_iter().map(|rows| Recorder::into_share(rows.recorder, rows.sink)), lines);
    outcome(layout, total)
}

/// Hands every row to `visitor` on this thread, and holds one block at a time.
pub(super) fn visit(
    text: Text<'_>,
    options: &Options,
    checkpoint: &dyn Fn() -> Result<(), Error>,
    visitor: &mut Visitor<'_>,
) -> Result<Outcome, Failure> {
    let Text { stream, encoding, hint } = text;
    let mut blocks = Blocks::new(stream, options.max_line_length);
    let Some(layout) = blocks.layout(hint, options)? else {
        return Ok(Outcome::of_empty(options, hint));
    };
    visitor.set_id_spaces(&layout.decision.id_spaces);
    let mut rows = Rows::new(&layout, options, encoding, visitor);
    let mut total = Report { lines: layout.start.1, ..Report::default() };
    let mut buffer = Vec::new();
    for position in 0.. {
        checkpoint()?;
        let report = match blocks.next(layout.records(), &mut buffer) {
            Ok(0) => break,
            Ok(len) => rows.read(&buffer[..len], position).map_err(Failure::from),
            Err(failure) => Err(failure),
        };
        if rows.sink.has_stopped() {
            return Err(Error::Interrupted.into());
        }
        add(&mut total, report)?;
    }
    outcome(layout, total)
}

/// Appends the outcome of the next block to `total`.
fn add(total: &mut Report, report: Result<Report, Failure>) -> Result<(), Failure> {
    let report = report.map_err(|failure| failure.after_lines(total.lines))?;
    for (doubt, line, times) in report.doubts {
        total.note(doubt, total.lines + line, times);
    }
    total.lines += report.lines;
    total.multibyte |= report.multibyte;
    Ok(())
}

fn outcome(layout: Layout, total: Report) -> Result<Outcome, Failure> {
    let mut warnings = layout.warnings;
    for (doubt, line, times) in total.doubts {
        if doubt == Doubt::Windows1252 && total.multibyte {
            return Err(mixed_encodings(line).into());
        }
        let others = if times > 1 { format!(" ({times} such rows)") } else { String::new() };
        warnings.push(Remark::new(line, doubt.message().text(others)));
    }
    Ok(Outcome {
        format: layout.format,
        columns: layout.decision.columns(layout.width),
        remarks: warnings,
    })
}

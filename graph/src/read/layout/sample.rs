//! Splits a table's first rows, and picks the delimiter that does so best.

use std::cmp::Reverse;

use super::ends::{Certainty, Ends};
use super::heading::{self, Heading};
use super::roles::Roles;
use crate::message::Message;
use crate::read::fault::{Remark, excerpt};
use crate::read::format::InputFormat;
use crate::read::header;
use crate::read::options::Options;
use crate::read::record::{Dialect, Record, is_comment, line_end, next_line};

pub(super) const SAMPLE_ROWS: usize = 64;
/// How far down a header is looked for.
const TITLE_ROWS: usize = 12;

pub(super) struct Row {
    /// Without the blank cells at the end.
    pub(super) cells: Vec<String>,
    pub(super) fields: usize,
    pub(super) line: u64,
    /// The bytes and lines up to the next row.
    pub(super) end: (usize, u64),
    /// Whether a space precedes each unquoted field but the first.
    pub(super) spaced: bool,
    /// The number of double quotes in the line.
    pub(super) quotes: usize,
}

/// The first rows as one delimiter splits them.
pub(super) struct Sample {
    pub(super) format: InputFormat,
    pub(super) dialect: Dialect,
    pub(super) rows: Vec<Row>,
    /// The commonest number of fields, and how many rows have it.
    pub(super) width: usize,
    pub(super) agreeing: usize,
    /// The header's row, and what it says.
    pub(super) header: Option<(usize, Heading)>,
    /// The comments above the first row that name columns.
    captions: Vec<Row>,
    /// The `%` comments above the first row.
    pub(super) preamble: Vec<Row>,
}

pub(super) fn decode(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0.into(),
    }
}

impl Row {
    /// The cell in this column, without the spaces around it. Empty if the row is too short.
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell.trim())
    }

    /// The cells in these columns, for a message.
    pub(super) fn list(&self, columns: impl IntoIterator<Item = usize>) -> String {
        let cells = columns.into_iter().take(12).map(|at| excerpt(self.cell(at).as_bytes()));
        cells.collect::<Vec<_>>().join(",")
    }

    /// The cells, for a message.
    pub(super) fn whole(&self) -> String {
        self.list(0..self.cells.len())
    }
}

/// Whether `cell` looks like a number, a date or a time.
pub(super) fn is_quantity(cell: &str) -> bool {
    let digits = cell.trim_start_matches(['-', '+', '.']);
    digits.starts_with(|c: char| c.is_ascii_digit())
        && digits.bytes().all(|byte| byte.is_ascii_digit() || b".,:/+- eETZ".contains(&byte))
}

/// Whether some column has a word in the first row, and below it only numbers or times.
pub(super) fn heads_quantities(rows: &[Row]) -> bool {
    (0..rows[0].cells.len()).any(|column| heads_quantity(rows, column))
}

pub(super) fn heads_quantity(rows: &[Row], column: usize) -> bool {
    let mut below =
        rows[1..].iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty()).peekable();
    rows[0].cell(column).starts_with(char::is_alphabetic)
        && below.peek().is_some()
        && below.all(is_quantity)
}

impl Sample {
    pub(super) fn new(
        text: &[u8],
        (mut at, mut lines): (usize, u64),
        format: InputFormat,
        options: &Options,
    ) -> Self {
        let delimiter = format.delimiter().unwrap_or(b'\t');
        let dialect = Dialect::new(delimiter);
        let (mut rows, mut record) = (Vec::new(), Record::default());
        let (mut captions, mut preamble) = (Vec::new(), Vec::new());
        while at < text.len() && rows.len() < SAMPLE_ROWS {
            let (mut end, line) = (line_end(text, at), lines + 1);
            let raw = &text[at..end];
            let pieces = || raw.split(|&byte| byte == delimiter);
            record.text.clear();
            let percent = rows.is_empty() && (raw == b"%" || raw.starts_with(b"% "));
            let (cells, fields): (Vec<_>, _) = if percent || is_comment(raw) {
                (Vec::new(), 0)
            } else if let Ok(record_end) = dialect.split(text, at, &mut record) {
                end = record_end;
                lines += record.inner_lines;
                (
                    (0..record.filled()).map(|index| decode(record.field(index))).collect(),
                    record.fields.len(),
                )
            } else {
                (pieces().map(decode).collect(), pieces().count())
            };
            (at, lines) = (next_line(text, end), lines + 1);
            if cells.len() > usize::from(raw.starts_with(b"#")) {
                let unquoted = raw.split(|&byte| byte == b'"').step_by(2);
                let mut after_delimiters = unquoted
                    .flat_map(|part| part.split(|&byte| byte == delimiter).skip(1))
                    .filter_map(<[u8]>::first)
                    .peekable();
                let spaced =
                    after_delimiters.peek().is_some() && after_delimiters.all(|&byte| byte == b' ');
                let quotes = memchr::memchr_iter(b'"', raw).count();
                rows.push(Row { cells, fields, line, end: (at, lines), spaced, quotes });
            } else if rows.is_empty() {
                let row = |cells: Vec<String>| Row {
                    fields: cells.len(),
                    cells,
                    line,
                    end: (at, lines),
                    spaced: true,
                    quotes: 0,
                };
                let caption = header::caption(raw);
                if percent && caption.is_none() {
                    preamble.push(row(pieces().map(decode).collect()));
                } else if percent {
                    preamble.push(row(Vec::new()));
                }
                captions.extend(caption.map(row));
            }
        }

        // `#from,type,to` is a comment like any other if a header follows it.
        let hashed = rows.iter().take_while(|row| row.cells[0].starts_with('#')).count();
        if options.header != Some(false)
            && rows[..hashed].iter().any(|row| Roles::of(&row.cells).ends().is_some())
            && rows.get(hashed).is_some_and(|row| {
                heading::named_columns(row, options).is_some() || opens_with_header(&rows[hashed..])
            })
        {
            rows.drain(..hashed);
        }

        // R writes no cell above its row numbers.
        if let [header, body @ ..] = &mut rows[..]
            && !body.is_empty()
            && body
                .iter()
                .all(|row| row.fields == header.fields + 1 && row.cell(0).parse::<u64>().is_ok())
            && !options.legacy
            && options.header != Some(false)
            && Ends::find(&header.cells).is_some_and(|ends| ends.certainty != Certainty::Doubtful)
        {
            header.cells.insert(0, String::new());
            header.fields += 1;
        }

        // `a,p,` is an edge without its target, not two columns.
        let widths: Vec<_> =
            rows.iter().map(|row| row.cells.len().max(row.fields.min(3))).collect();
        let votes = |&width: &usize| {
            (widths.iter().filter(|&&other| other == width).count(), width == 3, width)
        };
        let (agreeing, _, width) =
            widths.iter().filter(|&&width| width > 1).map(votes).max().unwrap_or((0, true, 3));
        let searched = if options.header == Some(false) { 0 } else { TITLE_ROWS };
        let header = Heading::find(&rows, searched, options);
        Self { format, dialect, rows, width, agreeing, header, captions, preamble }
    }

    /// Makes the last comment that could head the rows their first, unless they have a header.
    pub(super) fn adopt_caption(&mut self, options: &Options, warnings: &mut Vec<Remark>) {
        let by_position =
            options.columns.as_ref().is_some_and(|columns| columns.positions().is_some());
        if self.header.is_some()
            || self.rows.is_empty()
            || opens_with_header(&self.rows)
            || !options.header.unwrap_or(!by_position)
        {
            return;
        }
        if let Some(at) = self.captions.iter().rposition(|row| row.fields <= self.width) {
            let caption = self.captions.swap_remove(at);
            let first = &self.rows[0];
            if options.header == Some(true) || may_open_with_header(&self.rows) {
                let message = Message::from(format!(
                    "read the comment above as the header and `{}` as an edge; ",
                    first.whole()
                ))
                .text("if this row is the header, pass ")
                .setting("header", true)
                .text(" ")
                .setting("skip_lines", first.line - 1);
                warnings.push(Remark::new(first.line, message));
            }
            self.rows.insert(0, caption);
            self.header = Heading::find(&self.rows, 1, options);
        }
    }

    /// The kind of graph that a file of the KONECT collection opens with, such as `sym`.
    pub(super) fn konect_kind(&self) -> Option<String> {
        self.preamble.first()?.cells.join(" ").split(' ').nth(1).map(String::from)
    }

    /// Whether the delimiter splits at least half of the rows.
    pub(super) fn splits(&self) -> bool {
        self.agreeing > 0
            && 2 * self.rows.iter().filter(|row| row.fields > 1).count() >= self.rows.len()
    }

    fn is_regular(&self) -> bool {
        self.agreeing == self.rows.len()
    }
}

/// Whether a cell of the first row comes again in its column, as only data does.
pub(super) fn opens_with_data(rows: &[Row]) -> bool {
    let mut cells = rows[0].cells.iter().enumerate();
    cells.any(|(at, cell)| rows[1..].iter().any(|row| row.cells.get(at) == Some(cell)))
}

/// Whether the first row names a source and a target column.
fn opens_with_header(rows: &[Row]) -> bool {
    Roles::of(&rows[0].cells).ends().is_some() && !opens_with_data(rows)
}

/// Whether the first row has some mark of a header.
pub(super) fn may_open_with_header(rows: &[Row]) -> bool {
    let roles = Roles::of(&rows[0].cells);
    let numeric = |cell: &String| cell.bytes().any(|byte| byte.is_ascii_digit());
    let words_above_numbers = rows.len() > 8
        && !rows[0].cells.iter().any(numeric)
        && rows[1..].iter().all(|row| numeric(&row.cells[0]));
    let marked = roles.names_any()
        || words_above_numbers
        // The names that R and pandas give to columns that have none.
        || rows[0].cells.starts_with(&["V1".into(), "V2".into()])
        || rows[0].cells.starts_with(&["0".into(), "1".into()]) && rows.len() > 1 && !rows[1..].iter().any(|row| is_quantity(row.cell(0)))
        || rows.len() > 2 && heads_quantities(rows)
        || rows[0].cells.iter().any(|cell| cell.eq_ignore_ascii_case("id"));
    roles.ends().is_some() || marked && !opens_with_data(rows)
}

/// Picks the delimiter. `hint` is the format that the file's name suggests.
pub(super) fn choose(
    sample: impl Fn(InputFormat) -> Sample,
    hint: Option<InputFormat>,
    warnings: &mut Vec<Remark>,
) -> Result<Sample, Remark> {
    use InputFormat::{Csv, Pipe, Semicolon, Spaces, Tsv};

    let tabs = sample(Tsv);
    if tabs.header.is_some() || tabs.splits() && hint != Some(Csv) {
        return Ok(tabs);
    }
    let mut samples = vec![tabs, sample(Csv), sample(Semicolon), sample(Pipe)];
    samples.retain(|sample| sample.header.is_some() || sample.splits());
    let merit = |sample: &Sample| (sample.header.is_some(), sample.agreeing, sample.width == 3);
    samples.sort_by_key(|sample| Reverse((merit(sample), Some(sample.format) == hint)));
    let spaces = sample(Spaces);
    let mut samples = samples.into_iter();
    let Some(best) = samples.next() else {
        let Some(hint) = hint.filter(|_| spaces.header.is_none()) else { return Ok(spaces) };
        if spaces.agreeing == 0 || !spaces.is_regular() {
            return Ok(sample(hint));
        }
        let message =
            Message::from(format!("read as separated by spaces, though named as {hint}; "))
                .option("input_format")
                .text(" settles it");
        warnings.push(Remark::new(spaces.rows[0].line, message));
        return Ok(spaces);
    };
    if best.header.is_some() {
        return Ok(best);
    }
    if spaces.header.is_some() || spaces.is_regular() && !best.is_regular() && hint.is_none() {
        return Ok(spaces);
    }
    let rival = samples.next().filter(|rival| rival.agreeing == best.agreeing);
    let spaces_fit = hint.is_none()
        && spaces.is_regular()
        && matches!(spaces.width, 2 | 3)
        && !best.rows[0].spaced;
    if let Some(rival) = rival.or(spaces_fit.then_some(spaces)) {
        let (line, ours, theirs) = (best.rows[0].line, best.format, rival.format);
        if merit(&rival) >= merit(&best) && Some(ours) != hint && theirs != Spaces {
            let message = Message::new("the rows can be split in two ways; pass ")
                .setting("input_format", ours)
                .text(" or ")
                .setting("input_format", theirs);
            return Err(Remark::new(line, message));
        }
        let message = Message::from(format!("read as {ours}, but the rows also fit "))
            .setting("input_format", theirs);
        warnings.push(Remark::new(line, message));
    }
    Ok(best)
}

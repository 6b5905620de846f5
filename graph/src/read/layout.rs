//! Works out an edge list's delimiter, header and columns from its first rows.

use std::cmp::Reverse;

use super::doubt::Doubt;
use super::fault::{Remark, excerpt};
use super::format::InputFormat;
use super::header::{self, Header, Roles};
use super::options::Options;
use super::record::{BYTE_ORDER_MARK, Dialect, Record, is_comment, line_end, next_line};
use crate::message::Message;

const SAMPLE_ROWS: usize = 64;
/// How far down a header is looked for.
const TITLE_ROWS: usize = 12;

/// How to read the rows of an edge list.
pub(super) struct Layout {
    pub(super) dialect: Dialect,
    /// The fields of source, label and target. Without labels, the second repeats the first.
    pub(super) columns: [usize; 3],
    pub(super) labelled: bool,
    /// The number of fields in a row.
    pub(super) width: usize,
    /// Whether rows may differ in width, with a warning. None may be shorter than a header.
    pub(super) ragged: bool,
    pub(super) header: Option<Header>,
    /// The bytes and lines before the first edge.
    pub(super) start: (usize, u64),
    pub(super) warnings: Vec<Remark>,
}

struct Row {
    /// Without the blank cells at the end.
    cells: Vec<String>,
    fields: usize,
    line: u64,
    /// The bytes and lines up to the next row.
    end: (usize, u64),
    /// Whether a space precedes each unquoted field but the first.
    spaced: bool,
}

/// The first rows as one delimiter splits them.
struct Sample {
    format: InputFormat,
    dialect: Dialect,
    rows: Vec<Row>,
    /// The commonest number of fields, and how many rows have it.
    width: usize,
    agreeing: usize,
    /// The header's row and its columns.
    header: Option<(usize, Vec<usize>)>,
    /// The comments above the first row that name columns.
    captions: Vec<Row>,
    /// The `%` comments above the first row.
    preamble: Vec<Row>,
}

fn decode(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0.into(),
    }
}

impl Sample {
    fn new(
        text: &[u8],
        (mut at, mut lines): (usize, u64),
        format: InputFormat,
        options: &Options,
    ) -> Self {
        let delimiter = format.delimiter().unwrap_or(b'\t');
        let dialect = Dialect { delimiter, trim: false };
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
                rows.push(Row { cells, fields, line, end: (at, lines), spaced });
            } else if rows.is_empty() {
                let row = |cells: Vec<String>| Row {
                    fields: cells.len(),
                    cells,
                    line,
                    end: (at, lines),
                    spaced: true,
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
                named_columns(row, options).is_some() || opens_with_header(&rows[hashed..])
            })
        {
            rows.drain(..hashed);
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
        let mut top = rows.iter().take(searched).enumerate();
        let header = top.find_map(|(index, row)| Some((index, named_columns(row, options)?)));
        Self { format, dialect, rows, width, agreeing, header, captions, preamble }
    }

    /// Makes the last comment that could head the rows their first, unless they have a header.
    fn adopt_caption(&mut self, options: &Options, warnings: &mut Vec<Remark>) {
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
                    whole(first)
                ))
                .text("if this row is the header, pass ")
                .setting("header", true)
                .text(" ")
                .setting("skip_lines", first.line - 1);
                warnings.push(Remark::new(first.line, message));
            }
            self.header = named_columns(&caption, options).map(|columns| (0, columns));
            self.rows.insert(0, caption);
        }
    }

    /// Whether the delimiter splits at least half of the rows.
    fn splits(&self) -> bool {
        self.agreeing > 0
            && 2 * self.rows.iter().filter(|row| row.fields > 1).count() >= self.rows.len()
    }

    fn is_regular(&self) -> bool {
        self.agreeing == self.rows.len()
    }
}

/// Whether a cell of the first row comes again in its column, as only data does.
fn opens_with_data(rows: &[Row]) -> bool {
    let mut cells = rows[0].cells.iter().enumerate();
    cells.any(|(at, cell)| rows[1..].iter().any(|row| row.cells.get(at) == Some(cell)))
}

/// Whether the first row names a source and a target column.
fn opens_with_header(rows: &[Row]) -> bool {
    Roles::of(&rows[0].cells).ends().is_some() && !opens_with_data(rows)
}

/// Whether the first row has some mark of a header.
fn may_open_with_header(rows: &[Row]) -> bool {
    let roles = Roles::of(&rows[0].cells);
    let numeric = |cell: &String| cell.bytes().any(|byte| byte.is_ascii_digit());
    let words_above_numbers = rows.len() > 8
        && !rows[0].cells.iter().any(numeric)
        && rows[1..].iter().all(|row| numeric(&row.cells[0]));
    roles.ends().is_some() || !opens_with_data(rows) && (roles.names_any() || words_above_numbers)
}

/// The columns that `row` names, if it is a header.
fn named_columns(row: &Row, options: &Options) -> Option<Vec<usize>> {
    match &options.columns {
        Some(columns) if columns.positions().is_some() => None,
        Some(columns) => header::named(columns, &row.cells),
        None => Roles::of(&row.cells).columns(row.cells.len()),
    }
}

/// Picks the delimiter. `hint` is the format that the file's name suggests.
fn choose(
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
        let sample = |format| Sample::new(text, start, format, options);
        let mut sample = match format {
            Some(format) => sample(format),
            None => choose(sample, hint, &mut warnings)?,
        };
        sample.adopt_caption(options, &mut warnings);
        let like_a_row =
            |row: &&Row| sample.format != InputFormat::Spaces && row.fields == sample.width;
        if let Some(row) = sample.preamble.iter().find(like_a_row) {
            warnings.push(Remark::new(row.line, Doubt::CommentedRow.message()));
        }
        let start = sample.preamble.last().map_or(start, |row| row.end);
        let Some(first) = sample.rows.first() else { return Ok(None) };
        if format.is_none() && sample.format == InputFormat::Spaces && looks_like_rdf(first) {
            let message =
                Message::new("this looks like RDF, not an edge list; if it is one, pass ")
                    .setting("input_format", InputFormat::Spaces);
            return Err(Remark::new(first.line, message));
        }
        let (header, columns) = match &sample.header {
            Some((index, columns)) => {
                check_header(&sample, *index, columns, options, &mut warnings)?;
                (Some(&sample.rows[*index]), columns.clone())
            }
            None => by_position(&sample, options, &mut warnings)?,
        };

        let needed = columns.iter().max().map_or(0, |last| last + 1);
        let labelled = columns.len() == 3;
        let columns = [columns[0], columns[usize::from(labelled)], columns[columns.len() - 1]];
        let mut body = sample.rows.iter().filter(|row| row.line >= header.unwrap_or(first).line);
        let trim = sample.dialect.is_csv() && body.all(|row| row.spaced || row.fields == 1);
        let ragged = sample.header.is_none() && options.columns.is_some();
        // A last column that is mostly blank does not make rows differ.
        let even = ragged && sample.rows.iter().all(|row| row.fields == first.fields);
        let width = if even { first.fields } else { sample.width };
        Ok(Some(Self {
            dialect: Dialect { trim, ..sample.dialect },
            columns,
            labelled,
            width: header.map_or(width, |row| row.cells.len()).max(needed),
            ragged,
            header: header.map(|row| Header::new(&row.cells, columns)),
            start: header.map_or(start, |row| row.end.max(start)),
            warnings,
        }))
    }
}

fn looks_like_rdf(row: &Row) -> bool {
    let first = row.cells[0].to_lowercase();
    matches!(first.as_str(), "@prefix" | "@base")
        || first == "prefix" && row.cells.get(2).is_some_and(|iri| iri.starts_with('<'))
        || (first.starts_with('<') || first.starts_with("_:")) && row.cells.len() > 3
}

fn list(row: &Row, columns: impl IntoIterator<Item = usize>) -> String {
    let cells: Vec<_> =
        columns.into_iter().take(12).map(|at| excerpt(row.cells[at].trim().as_bytes())).collect();
    cells.join(",")
}

fn whole(row: &Row) -> String {
    list(row, 0..row.cells.len())
}

/// Makes sure that the rows above a header are a title, and says what the header leaves open.
fn check_header(
    sample: &Sample,
    index: usize,
    columns: &[usize],
    options: &Options,
    warnings: &mut Vec<Remark>,
) -> Result<(), Remark> {
    let header = &sample.rows[index];
    for title in &sample.rows[..index] {
        let filled = |&at: &usize| title.cells.get(at).is_some_and(|cell| !cell.is_empty());
        let prose = sample.format == InputFormat::Spaces && title.cells.len() != header.cells.len();
        if columns.iter().all(filled) && !prose && !title.cells[0].starts_with('#') {
            let message = Message::new("this row looks like a header, ")
                .text(format!("but line {} looks like an edge; pass ", title.line))
                .setting("skip_lines", header.line - 1)
                .text(" to start here, or ")
                .setting("header", false)
                .text(" if both are edges");
            return Err(Remark::new(header.line, message));
        }
        warnings
            .push(Remark::new(title.line, format!("skipped `{}` above the header", whole(title))));
    }
    if options.columns.is_none() && Roles::of(&header.cells).has_rivals() {
        let chosen = list(header, columns.iter().copied());
        let message = Message::new("several columns could play one role; ")
            .text(format!("read `{chosen}`, and "))
            .option("columns")
            .text(" names others");
        warnings.push(Remark::new(header.line, message));
    }
    Ok(())
}

/// Whether the rows after the first `skipped` look like `source target weight`.
fn is_weighted(sample: &Sample, skipped: usize) -> bool {
    let column = |at: usize| {
        sample.rows[skipped..].iter().filter_map(move |row| Some(row.cells.get(at)?.trim()))
    };
    let is_number = |cell: &str| cell.parse::<f64>().is_ok_and(f64::is_finite);
    let is_fraction = |cell: &str| is_number(cell) && (cell.contains('.') || cell.contains("e-"));
    // KONECT files open with their kind of graph, and have no labels.
    let kind = sample
        .preamble
        .first()
        .and_then(|row| row.cells.join(" ").split(' ').nth(1).map(String::from));
    sample.width == 3
        && column(2).all(is_number)
        && (matches!(kind.as_deref(), Some("sym" | "asym" | "bip"))
            || column(2).any(is_fraction) && !column(0).any(is_fraction)
            || !column(0).any(is_number)
                && column(1).any(|name| column(0).any(|source| source == name)))
}

/// The header, if any, and the columns of a file in which no row names them all.
fn by_position<'a>(
    sample: &'a Sample,
    options: &Options,
    warnings: &mut Vec<Remark>,
) -> Result<(Option<&'a Row>, Vec<usize>), Remark> {
    let first = &sample.rows[0];
    let (roles, cells) = (Roles::of(&first.cells), whole(first));
    let remark = |message: Message| Remark::new(first.line, message);
    if let Some(columns) = &options.columns {
        let missing = || {
            let wanted = columns.0.join(",");
            let message = Message::from(format!("no header has the columns `{wanted}` of "));
            remark(message.option("columns").text(format!("; the first row is `{cells}`")))
        };
        let is_header = options.header.unwrap_or(roles.ends().is_some());
        if is_header && options.header.is_none() {
            let message = Message::from(format!("skipped `{cells}` as a header; pass "));
            warnings.push(remark(message.setting("header", false).text(" if it is an edge")));
        }
        return Ok((is_header.then_some(first), columns.positions().ok_or_else(missing)?));
    }
    if options.header.is_none() {
        if let Some(ends) = roles.ends().filter(|_| !opens_with_data(&sample.rows)) {
            let message = Message::from(format!("`{cells}` looks like a header "))
                .text("without a known label column; pass ")
                .setting("columns", "S,L,T")
                .text(" with its names, ")
                .setting("columns", list(first, ends))
                .text(" for no labels, or ")
                .setting("header", false)
                .text(" if it is an edge");
            return Err(remark(message));
        }
        if may_open_with_header(&sample.rows) {
            let message = Message::from(format!("read `{cells}` as an edge; "))
                .text("if it is a header, pass ")
                .setting("header", true)
                .text(" or name its columns with ")
                .option("columns");
            warnings.push(remark(message));
        }
    }
    if sample.width > 3 {
        let message = Message::from(format!("read the first 3 of {} columns ", sample.width))
            .text("as source, label and target; ")
            .option("columns")
            .text(" picks others");
        warnings.push(remark(message));
    } else if is_weighted(sample, usize::from(options.header == Some(true))) {
        let message = Message::new("read the third column as the target; if it is a weight, pass ");
        warnings.push(remark(message.setting("columns", "1,2")));
    }
    Ok(((options.header == Some(true)).then_some(first), (0..sample.width.min(3)).collect()))
}

//! Reads a sparse matrix in Matrix Market's coordinate form: an entry in row i and column j is an edge.
//!
//! Nodes are the numbers from 1 to the matrix's size, so entries become ids without a hash table.

use std::io::{self, Cursor, Read};

use super::blocks::Blocks;
use super::cells::Values;
use super::edge_list::{Context, Outcome};
use super::fault::{Failure, Remark, excerpt};
use super::format::InputFormat;
use super::intern::{BATCH, IdSpaces, Interner, Span};
use super::options::Options;
use super::record::{BYTE_ORDER_MARK, Dialect, is_line_end, line_end, next_line};
use super::rows::{DEFAULT_LABEL, Recorder};
use super::schema::{Column, Role};
use super::stream::Stream;
use super::tables::Tables;
use crate::Error;
use crate::message::Message;

/// The property that holds an entry's value.
const WEIGHT: &str = "weight";
const BANNER: &[u8] = b"%%matrixmarket";
/// A size may exceed 64 times the number of entries by this much. Past that, a line of a few bytes would
/// cost gigabytes, so numbers without an entry are left out.
const MOST_IDLE_NODES: u64 = 1 << 22;

type Checkpoint<'a> = &'a (dyn Fn() -> Result<(), Error> + Sync);

/// Whether the text is to be read as a matrix. The stream is left at its start.
pub(super) fn detect(stream: &mut Stream<'_>, options: &Options) -> io::Result<bool> {
    if options.format.is_some() || options.skip_lines > 0 || options.legacy {
        return Ok(options.format == Some(InputFormat::MatrixMarket));
    }
    let (mut head, wanted) = (Vec::new(), 32);
    stream.by_ref().take(wanted as u64).read_to_end(&mut head)?;
    let text =
        head.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&head).trim_ascii_start().to_ascii_lowercase();
    // Some collections write the banner with one percent sign.
    let found = text.starts_with(BANNER) || text.starts_with(&BANNER[1..]);
    let rest = std::mem::replace(stream, Box::new(io::empty()));
    // A terminal would wait for a second end of input.
    *stream = if head.len() < wanted {
        Box::new(Cursor::new(head))
    } else {
        Box::new(Cursor::new(head).chain(rest))
    };
    Ok(found)
}

/// What the lines above the entries say.
struct Head {
    /// The numbers of rows and of columns.
    size: [u64; 2],
    entries: u64,
    /// The numbers that follow an entry's row and column.
    values: usize,
    /// Whether an entry stands for its mirror image too.
    mirrored: bool,
    /// Whether that has the other sign.
    skew: bool,
    lines: u64,
}

/// The entries of one block, as edges between numbers from 0.
struct Entries {
    edges: Vec<[u32; 3]>,
    count: u64,
    /// Whether an entry lies below the diagonal, and whether one lies above it.
    halves: [bool; 2],
    lines: u64,
}

pub(super) fn read(
    stream: Stream<'_>,
    options: &Options,
    context: &Context,
    checkpoint: Checkpoint<'_>,
    tables: &mut Tables,
) -> Result<Outcome, Failure> {
    if options.columns.is_some() || options.header.is_some() {
        let message = Message::new("a Matrix Market file has no columns or header to choose; ")
            .option("skip_lines")
            .text(" reads its entries as an edge list");
        return Err(Failure::Unsupported(message));
    }
    let mut blocks = Blocks::new(stream, options.max_line_length);
    let head = Head::read(&mut blocks, checkpoint)?;
    let mut halves = [false; 2];
    let (first, weighted) =
        (tables.next_position(), head.values == 1 && options.properties.contains(WEIGHT));
    let (weights, blocks) = blocks.share(
        Dialect::LINES,
        checkpoint,
        || weighted.then(|| Values::new(WEIGHT)),
        |weights, block, position| {
            let entries = head.entries(block, weights)?;
            weights.iter_mut().for_each(|weights| weights.end_block(first + position));
            Ok(entries)
        },
    );
    let (mut chunks, mut count, mut lines, mut block_lines) =
        (Vec::new(), 0, head.lines, Vec::new());
    for block in blocks {
        block_lines.push(lines);
        let block = block.map_err(|failure| failure.after_lines(lines))?;
        (count, lines) = (count + block.count, lines + block.lines);
        halves = [0, 1].map(|half| halves[half] || block.halves[half]);
        chunks.push(block.edges);
    }
    if count != head.entries {
        let cause = if count < head.entries { "is it cut short?" } else { "mend this number" };
        let message = format!(
            "this line promises {} entries, but the file has {count}; {cause}",
            head.entries
        );
        return Err(Remark::new(head.lines, message).into());
    }

    let mut outcome = Outcome::of(InputFormat::MatrixMarket);
    let mut warn = |message: Message| outcome.remarks.push(Remark::new(head.lines, message));
    let is_square = head.size[0] == head.size[1];
    let apart = options.id_spaces.unwrap_or(!is_square) && !head.mirrored;
    if apart && options.id_spaces.is_none() {
        let message = Message::new(
            "the matrix is not square, so its nodes are called `row:1`, `column:1` and so on; ",
        );
        warn(
            message
                .setting("id_spaces", false)
                .text(" makes a row and a column of one number one node"),
        );
    }
    if head.mirrored && halves == [true; 2] {
        warn("a symmetric matrix lists entries on both sides of its diagonal, and each stands for two edges; if both sides are whole, call it `general`".into());
    }
    if head.mirrored && options.undirected {
        warn("a symmetric matrix already has each edge in both directions, so a path has two edges to choose from at each step".into());
    }
    let all = head.size[0].max(head.size[1]) <= MOST_IDLE_NODES + 64 * count;
    if !all {
        warn(
            "the matrix is far larger than its entries; rows and columns without one are not nodes"
                .into(),
        );
    }
    let id_spaces: IdSpaces = ["row", "column"].map(|space| apart.then(|| space.into()));
    let mut interner = Interner::in_spaces(None, id_spaces.clone());
    let sides: &[&[usize]] = if apart { &[&[0], &[2]] } else { &[&[0, 2]] };
    for &ends in sides {
        let size = ends.iter().map(|end| head.size[end / 2]).max().unwrap_or(0) as u32;
        let numbers = if all { (0..size).collect() } else { renumber(&mut chunks, ends) };
        list(&numbers, &mut interner, ends[0] == 2, checkpoint)?;
    }
    interner.adopt(context.label.as_deref().unwrap_or(DEFAULT_LABEL), chunks, first);
    let mut share = Recorder::into_share(None, interner);
    share.cells[1].columns.extend(weights.into_iter().flatten());
    tables.add([share], block_lines);

    let [rows, columns] = id_spaces;
    let column = |name: &str, role, id_space| Column { name: Some(name.into()), role, id_space };
    outcome.columns =
        vec![column("row", Role::Source, rows), column("column", Role::Target, columns)];
    let values: &[_] = if head.values == 1 {
        &[(WEIGHT, Role::Property)]
    } else {
        &[("real", Role::Ignored), ("imaginary", Role::Ignored)]
    };
    outcome
        .columns
        .extend(values[..head.values].iter().map(|&(name, role)| column(name, role, None)));
    Ok(outcome)
}

/// Replaces the numbers at these `ends` of the edges by their ranks, and returns them in order.
fn renumber(chunks: &mut [Vec<[u32; 3]>], ends: &[usize]) -> Vec<u32> {
    let mut used: Vec<_> =
        chunks.iter().flatten().flat_map(|edge| ends.iter().map(|&end| edge[end])).collect();
    used.sort_unstable();
    used.dedup();
    for edge in chunks.iter_mut().flatten() {
        ends.iter()
            .for_each(|&end| edge[end] = used.partition_point(|&other| other < edge[end]) as u32);
    }
    used
}

/// Makes nodes of `numbers`, which count from 0. Their provisional ids are their places, as all are short.
fn list(
    numbers: &[u32],
    interner: &mut Interner,
    as_targets: bool,
    checkpoint: Checkpoint<'_>,
) -> Result<(), Error> {
    let (mut text, mut names, mut digits) = (Vec::new(), Vec::new(), itoa::Buffer::new());
    for part in numbers.chunks(512 * BATCH) {
        checkpoint()?;
        for batch in part.chunks(BATCH) {
            text.clear();
            names.clear();
            for number in batch {
                let start = text.len();
                text.extend_from_slice(digits.format(number + 1).as_bytes());
                names.push(Span::new(start, text.len()));
            }
            interner.list(&text, &names, as_targets);
        }
    }
    Ok(())
}

fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

impl Head {
    fn read(blocks: &mut Blocks<'_>, checkpoint: Checkpoint<'_>) -> Result<Self, Failure> {
        let mut lines = 0;
        let mut next = |skipped: fn(&str) -> bool| loop {
            checkpoint()?;
            let line = blocks.line().map_err(|failure| failure.after_lines(lines))?;
            lines += 1;
            let line =
                line.ok_or_else(|| Remark::new(lines, "the file ends before the matrix's size"))?;
            let line =
                String::from_utf8_lossy(&line).trim_start_matches('\u{feff}').trim().to_lowercase();
            if !line.is_empty() && !skipped(&line) {
                return Ok::<_, Failure>((line, lines));
            }
        };
        let (banner, line) = next(|_| false)?;
        let refuse = |message: &str| Failure::from(Remark::new(line, message));
        let (field, symmetry) =
            match banner.trim_start_matches('%').split_whitespace().collect::<Vec<_>>()[..] {
                ["matrixmarket", "matrix", "coordinate", field, symmetry] => (field, symmetry),
                ["matrixmarket", "matrix", "array", ..] => {
                    return Err(refuse(
                        "this is a dense matrix; save it as a sparse one, in the coordinate form",
                    ));
                }
                _ => {
                    return Err(refuse(
                        "expected `%%MatrixMarket matrix coordinate`, a field and a symmetry",
                    ));
                }
            };
        let values = match field {
            "pattern" => 0,
            "real" | "double" | "integer" | "unsigned-integer" => 1,
            "complex" => 2,
            _ => {
                return Err(refuse("expected the field `pattern`, `real`, `integer` or `complex`"));
            }
        };
        let mirrored = match symmetry {
            "general" => false,
            "symmetric" | "skew-symmetric" | "hermitian" => true,
            _ => {
                return Err(refuse(
                    "expected the symmetry `general`, `symmetric`, `skew-symmetric` or `hermitian`",
                ));
            }
        };
        let skew = symmetry == "skew-symmetric";
        let (size, lines) = next(|line| line.starts_with(['%', '#']))?;
        let numbers: Option<Vec<u64>> =
            size.split_whitespace().map(|number| number.parse().ok()).collect();
        let Some(&[rows, columns, entries]) = numbers.as_deref() else {
            let found = excerpt(size.as_bytes());
            return Err(Remark::new(
                lines,
                format!("expected the numbers of rows, columns and entries: `{found}`"),
            )
            .into());
        };
        if mirrored && rows != columns {
            return Err(
                Remark::new(lines, "a symmetric matrix must have as many rows as columns").into()
            );
        }
        if rows.max(columns) >= u32::MAX.into() {
            return Err(Error::TooLarge { what: "nodes", limit: (u32::MAX - 1).into() }.into());
        }
        Ok(Self { size: [rows, columns], entries, values, mirrored, skew, lines })
    }

    fn entries(&self, block: &[u8], weights: &mut Option<Values>) -> Result<Entries, Remark> {
        let (mut edges, mut count, mut lines, mut at) =
            (Vec::with_capacity(block.len() / 8), 0, 0, 0);
        let mut halves = [false; 2];
        while at < block.len() {
            lines += 1;
            let end = if let Some(([row, column], value, end)) = self.entry(block, at) {
                count += 1;
                halves = [halves[0] | (row > column), halves[1] | (row < column)];
                weights.iter_mut().for_each(|weights| weights.set(edges.len(), value));
                edges.push([row, 0, column]);
                if self.mirrored && row != column {
                    match (&mut *weights, value) {
                        (None, _) => {}
                        (Some(weights), value) if !self.skew => weights.set(edges.len(), value),
                        (Some(weights), [b'-', size @ ..]) => weights.set(edges.len(), size),
                        (Some(weights), [b'+', size @ ..] | size) => {
                            weights.set(edges.len(), &[b"-", size].concat())
                        }
                    }
                    edges.push([column, 0, row]);
                }
                end
            } else {
                let end = line_end(block, at);
                let line = block[at..end].trim_ascii();
                if !matches!(line, [] | [b'%' | b'#' | 0x1a, ..]) {
                    let ([rows, columns], found) = (self.size, excerpt(line));
                    let values = ["", " and a value", " and two values"][self.values];
                    let message = format!(
                        "expected a row from 1 to {rows}, a column from 1 to {columns}{values}: `{found}`"
                    );
                    return Err(Remark::new(lines, message));
                }
                end
            };
            at = next_line(block, end);
        }
        edges.shrink_to_fit();
        Ok(Entries { edges, count, halves, lines })
    }

    /// The row and the column, from 0, of the entry at `at`, its last value, and where its line ends.
    #[inline]
    fn entry<'t>(&self, text: &'t [u8], mut at: usize) -> Option<([u32; 2], &'t [u8], usize)> {
        let byte = |at: usize| text.get(at).copied().unwrap_or(b'\n');
        let skip = |mut at: usize, test: fn(u8) -> bool| {
            while test(byte(at)) {
                at += 1;
            }
            at
        };
        let mut ends = [0; 2];
        for (end, size) in ends.iter_mut().zip(self.size) {
            at = skip(at, is_blank);
            let mut number = 0;
            while byte(at).is_ascii_digit() && number <= size {
                (number, at) = (10 * number + u64::from(byte(at) - b'0'), at + 1);
            }
            if byte(at) > b' ' || !(1..=size).contains(&number) {
                return None;
            }
            *end = number as u32 - 1;
        }
        let mut value = &text[..0];
        for _ in 0..self.values {
            let start = skip(at, is_blank);
            at = skip(start, |byte| byte.is_ascii_graphic());
            value = &text[start..at];
            if at == start {
                return None;
            }
        }
        at = skip(at, is_blank);
        is_line_end(byte(at)).then_some((ends, value, at))
    }
}

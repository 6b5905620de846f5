//! Reads N-Triples and N-Quads on all threads, a block of lines at a time.

use oxrdf::Triple;
use oxttl::{NQuadsParser, NTriplesParser, TurtleSyntaxError};

use super::plain;
use super::triples::{Checkpoint, LINES, Parsed, Written, complaint, require_utf8};
use crate::InputFormat;
use crate::message::Message;
use crate::read::blocks::Blocks;
use crate::read::fault::Failure;
use crate::read::intern::{BATCH, Interner, Labelling};
use crate::read::options::Options;
use crate::read::record::{BYTE_ORDER_MARK, line_end, next_line};

/// Of several faults, one in the earliest block is returned.
pub(super) fn read(
    blocks: Blocks<'_>,
    format: InputFormat,
    options: &Options,
    checkpoint: Checkpoint<'_>,
) -> Result<Parsed, Failure> {
    let start = || Interner::new(options.labels.clone());
    let quads = format == InputFormat::NQuads;
    let (interners, reports) =
        blocks.share(LINES, checkpoint, start, |interner, block, position| {
            read_block(interner, block, position, quads)
        });
    let mut lines = 0;
    for report in reports {
        lines += report.map_err(|failure| failure.after_lines(lines))?;
    }
    Ok(Parsed { interners, ..Parsed::default() })
}

/// Returns the number of lines.
fn read_block(
    interner: &mut Interner,
    block: &[u8],
    position: usize,
    quads: bool,
) -> Result<u64, Failure> {
    require_utf8(block)?;
    let (mut edges, mut written) = (Vec::with_capacity(BATCH), Written::default());
    let (mut at, mut lines) = (0, 0);
    while at < block.len() {
        lines += 1;
        if let Some((edge, next)) = plain::triple(block, at, quads) {
            edges.push(edge);
            if edges.len() == BATCH {
                interner.extend(block, &edges, Labelling::Own);
                edges.clear();
            }
            at = next;
            continue;
        }
        let end = line_end(block, at);
        // Joined files have a byte-order mark at the start of each part.
        let line = block[at..end].strip_prefix(BYTE_ORDER_MARK).unwrap_or(&block[at..end]);
        for triple in parse(line, quads) {
            let triple =
                triple.map_err(|error| Failure::Malformed(lines, advice(line, quads, &error)))?;
            written.push([&triple.subject, &triple.predicate, &triple.object], interner)?;
        }
        at = next_line(block, end);
    }
    interner.extend(block, &edges, Labelling::Own);
    written.flush(interner);
    interner.end_chunk(position);
    Ok(lines)
}

pub(super) fn parse(
    text: &[u8],
    quads: bool,
) -> impl Iterator<Item = Result<Triple, TurtleSyntaxError>> {
    let triples = (!quads).then(|| NTriplesParser::new().for_slice(text));
    let quads = quads.then(|| NQuadsParser::new().for_slice(text));
    let quads = quads.into_iter().flatten().map(|quad| quad.map(Triple::from));
    triples.into_iter().flatten().chain(quads)
}

/// What is wrong with a line, and the format that it may have instead.
fn advice(line: &[u8], quads: bool, error: &TurtleSyntaxError) -> Message {
    let message = Message::from(complaint(if quads { "N-Quads" } else { "N-Triples" }, error));
    if parse(line, true).all(|triple| triple.is_ok()) {
        message.text("; for named graphs, pass ").setting("input_format", "nquads")
    } else if line.ends_with(b"{") {
        message.text("; for TriG, pass ").setting("input_format", "trig")
    } else if !line.starts_with(b"<") || matches!(line.last(), Some(b';' | b',')) {
        message.text("; for Turtle, pass ").setting("input_format", "turtle")
    } else {
        message
    }
}

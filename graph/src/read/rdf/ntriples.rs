//! Reads N-Triples on all threads, a block of lines at a time.

use oxttl::NTriplesParser;

use super::plain;
use super::triples::{Checkpoint, LINES, Written, complaint, require_utf8};
use crate::message::Message;
use crate::read::blocks::Blocks;
use crate::read::fault::Failure;
use crate::read::intern::{BATCH, Interner};
use crate::read::options::Options;
use crate::read::record::{BYTE_ORDER_MARK, line_end, next_line};

/// Of several faults, one in the earliest block is returned.
pub(super) fn read(
    blocks: Blocks<'_>,
    options: &Options,
    checkpoint: Checkpoint<'_>,
) -> Result<Vec<Interner>, Failure> {
    let start = || Interner::new(options.labels.clone());
    let (interners, reports) = blocks.share(LINES, checkpoint, start, read_block);
    let mut lines = 0;
    for report in reports {
        lines += report.map_err(|failure| failure.after_lines(lines))?;
    }
    Ok(interners)
}

/// Returns the number of lines.
fn read_block(interner: &mut Interner, block: &[u8], position: usize) -> Result<u64, Failure> {
    require_utf8(block)?;
    let (mut edges, mut written) = (Vec::with_capacity(BATCH), Written::default());
    let (mut at, mut lines) = (0, 0);
    while at < block.len() {
        lines += 1;
        if let Some((edge, next)) = plain::triple(block, at) {
            edges.push(edge);
            if edges.len() == BATCH {
                interner.extend(block, &edges, None);
                edges.clear();
            }
            at = next;
            continue;
        }
        let end = line_end(block, at);
        // Joined files have a byte-order mark at the start of each part.
        let line = block[at..end].strip_prefix(BYTE_ORDER_MARK).unwrap_or(&block[at..end]);
        for triple in NTriplesParser::new().for_slice(line) {
            let triple = triple.map_err(|error| {
                let mut message = Message::from(complaint("N-Triples", &error));
                if !line.starts_with(b"<") || matches!(line.last(), Some(b';' | b',')) {
                    message = message.text("; for Turtle, pass ").setting("input_format", "turtle");
                }
                Failure::Malformed(lines, message)
            })?;
            written.push([&triple.subject, &triple.predicate, &triple.object], interner)?;
        }
        at = next_line(block, end);
    }
    interner.extend(block, &edges, None);
    written.flush(interner);
    interner.end_chunk(position);
    Ok(lines)
}

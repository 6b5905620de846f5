//! Reads Turtle on one thread, since a statement's meaning depends on all the text before it.

use foldhash::{HashMap, HashSet};
use oxrdf::{BlankNode, NamedOrBlankNode, Term};
use oxttl::TurtleParser;

use super::triples::{Checkpoint, LINES, Written, complaint, require_utf8};
use crate::read::blocks::Blocks;
use crate::read::fault::Failure;
use crate::read::intern::Interner;
use crate::read::options::Options;
use crate::read::record::count_lines;

type Declared = Vec<(String, String)>;

/// Returns the triples and each prefix's last declaration.
pub(super) fn read(
    mut blocks: Blocks<'_>,
    base: Option<String>,
    options: &Options,
    checkpoint: Checkpoint<'_>,
) -> Result<(Vec<Interner>, Declared), Failure> {
    let based = base.and_then(|base| TurtleParser::new().with_base_iri(base).ok());
    let mut parser = based.unwrap_or_default().low_level();
    let mut interner = Interner::new(options.labels.clone());
    let (mut written, mut blank_nodes) = (Written::default(), BlankNodes::default());
    let (mut buffer, mut lines) = (Vec::new(), 0);
    // The bytes given since the last triple, now and at the last attempt. The parser scans an open
    // string from its start, so it is only asked again once they have doubled.
    let (mut waiting, mut tried) = (0, 0);
    for position in 0.. {
        checkpoint()?;
        let len = blocks.next(LINES, &mut buffer).map_err(|fault| fault.after_lines(lines))?;
        let block = &buffer[..len];
        require_utf8(block).map_err(|fault| Failure::from(fault).after_lines(lines))?;
        lines += count_lines(block);
        blank_nodes.note_labels(block);
        parser.extend_from_slice(block);
        waiting += len;
        if len == 0 {
            parser.end();
        } else if waiting < 2 * tried {
            continue;
        }
        let mut triples = 0_usize;
        while let Some(triple) = parser.parse_next() {
            let mut triple = triple.map_err(|error| {
                Failure::Malformed(
                    error.location().start.line + 1,
                    complaint("Turtle", &error).into(),
                )
            })?;
            if let NamedOrBlankNode::BlankNode(node) = &mut triple.subject {
                blank_nodes.rename(node);
            }
            if let Term::BlankNode(node) = &mut triple.object {
                blank_nodes.rename(node);
            }
            written.push([&triple.subject, &triple.predicate, &triple.object], &mut interner)?;
            waiting = 0;
            triples += 1;
            if triples.is_multiple_of(1 << 12) {
                checkpoint()?;
            }
        }
        tried = waiting;
        written.flush(&mut interner);
        interner.end_chunk(position);
        if len == 0 {
            break;
        }
    }
    let prefixes = parser.prefixes().map(|(name, iri)| (name.into(), iri.into())).collect();
    Ok((vec![interner], prefixes))
}

/// Numbers the blank nodes that have no label, to which the parser gives random 128-bit ids.
#[derive(Default)]
struct BlankNodes {
    /// The file's own labels that look like such ids.
    labelled: HashSet<u128>,
    numbers: HashMap<u128, usize>,
}

impl BlankNodes {
    const STEM: &str = "anon";

    fn looks_random(id: &u128) -> bool {
        id >> 64 != 0
    }

    fn note_labels(&mut self, block: &[u8]) {
        for at in memchr::memmem::find_iter(block, b"_:") {
            let digits = block[at + 2..].iter().map_while(|&byte| char::from(byte).to_digit(16));
            let id = digits.take(32).fold(0, |id, digit| id << 4 | u128::from(digit));
            self.labelled.extend(Some(id).filter(Self::looks_random));
        }
    }

    fn rename(&mut self, node: &mut BlankNode) {
        let id = node.as_ref().unique_id().filter(Self::looks_random);
        if let Some(id) = id.filter(|id| !self.labelled.contains(id)) {
            let next = self.numbers.len() + 1;
            let number = self.numbers.entry(id).or_insert(next);
            *node = BlankNode::new_unchecked(format!("{}{number}", Self::STEM));
        } else if let Some(rest) = node.as_str().strip_prefix(Self::STEM)
            && rest.trim_start_matches('_').starts_with(|c: char| c.is_ascii_digit())
        {
            // One more underscore keeps the file's labels apart from ours and from each other.
            *node = BlankNode::new_unchecked(format!("{}_{rest}", Self::STEM));
        }
    }
}

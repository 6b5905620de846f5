//! Reads JSON-LD.
//!
//! The parser can work as it reads only if each object starts with its context and its types. Otherwise it
//! first copies the whole document, at many times its size, and can then neither be stopped nor tell a
//! line. So the text is surveyed, and handed on with its keys in that order.

mod order;
mod survey;

use std::io::Read;
use std::ops::Range;

use json_event_parser::{JsonEvent, LowLevelJsonParser};
use oxiri::Iri;
use oxrdf::{BlankNode, Literal, NamedNodeRef, NamedOrBlankNode, Term, Triple};
use oxrdfio::{JsonLdProfile, RdfFormat};

use super::blank_nodes::BlankNodes;
use super::document::{self, Document, malformed};
use super::triples::{Checkpoint, Parsed, require_utf8};
use crate::InputFormat;
use crate::message::Message;
use crate::read::fault::Failure;
use crate::read::options::Options;
use crate::read::record::{BYTE_ORDER_MARK, count_lines};
use crate::read::stream::Stream;
use survey::Survey;

/// The bytes between two calls of the checkpoint.
const STEP: usize = 1 << 16;

pub(super) fn read(
    mut stream: Stream<'_>,
    base: Option<String>,
    options: &Options,
    checkpoint: Checkpoint<'_>,
) -> Result<Parsed, Failure> {
    let mut text = Vec::new();
    while stream.by_ref().take(STEP as u64).read_to_end(&mut text)? == STEP {
        checkpoint()?;
    }
    let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&text);
    require_utf8(text)?;
    let survey = Survey::of(text, checkpoint)?;
    if !survey.is_linked_data() && options.format != Some(InputFormat::JsonLd) {
        let message = "this is JSON without an `@context`, so it is not read as JSON-LD; add one, or export the edges as CSV. For JSON-LD whose keys are IRIs, pass ";
        return Err(Failure::Unsupported(Message::new(message).setting("input_format", "jsonld")));
    }
    let (ranges, remarks) = order::arrange(text, &survey, checkpoint)?;
    let mut json = Json {
        text,
        ranges: ranges.into_iter(),
        current: 0..0,
        latest: 0,
        unchecked: 0,
        checkpoint,
    };
    let format = RdfFormat::JsonLd { profile: JsonLdProfile::Streaming.into() };
    // The strict parser drops a triple with a faulty term in silence. `finish` reports it instead.
    let parser = document::parser(format, base.as_deref()).lenient();
    let interner = document::parse(&mut json, parser, options, checkpoint)?;
    Ok(Parsed { interners: vec![interner], prefixes: survey.prefixes(), remarks })
}

fn line_at(text: &[u8], offset: usize) -> u64 {
    count_lines(&text[..offset]) + 1
}

/// Calls `visit` with each event and its place, which includes the spaces and punctuation before it.
fn for_each_event<'a>(
    text: &'a [u8],
    checkpoint: Checkpoint<'_>,
    mut visit: impl FnMut(JsonEvent<'a>, Range<usize>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let (mut parser, mut at) = (LowLevelJsonParser::new(), 0);
    loop {
        let step = parser.parse_next(&text[at..], true);
        let place = at..at + step.consumed_bytes;
        if place.start / STEP != place.end / STEP {
            checkpoint()?;
        }
        at = place.end;
        match step.event {
            Some(Ok(JsonEvent::Eof)) | None => return Ok(()),
            Some(Ok(event)) => visit(event, place)?,
            Some(Err(error)) => {
                let offset = text.len().min(error.location().start.offset as usize);
                return Err(malformed::<Json<'_>>(line_at(text, offset), error.message()));
            }
        }
    }
}

struct Json<'a> {
    text: &'a [u8],
    ranges: std::vec::IntoIter<Range<usize>>,
    current: Range<usize>,
    /// The start of the latest piece.
    latest: usize,
    /// The bytes since the last checkpoint.
    unchecked: usize,
    checkpoint: Checkpoint<'a>,
}

impl Document for Json<'_> {
    const SYNTAX: &'static str = "JSON-LD";

    fn next_piece(&mut self, piece: &mut Vec<u8>, labels: &mut BlankNodes) -> Result<(), Failure> {
        if self.current.is_empty() {
            let Some(range) = self.ranges.next() else { return Ok(()) };
            self.current = range;
            labels.note_labels(&self.text[self.current.clone()]);
        }
        let rest = &self.text[self.current.clone()];
        let rest = &rest[..rest.len().min(STEP)];
        let len = memchr::memchr2(b'\n', b'\r', rest).map_or(rest.len(), |end| end + 1);
        piece.extend_from_slice(&rest[..len]);
        self.latest = self.current.start;
        self.current.start += len;
        self.unchecked += len;
        if self.unchecked >= STEP {
            self.unchecked = 0;
            (self.checkpoint)()?;
        }
        Ok(())
    }

    fn line(&self) -> u64 {
        line_at(self.text, self.latest)
    }

    fn finish(triple: &mut Triple) -> Result<(), String> {
        let iri = |node: NamedNodeRef<'_>| {
            Iri::parse(node.as_str())
                .map(drop)
                .map_err(|error| format!("in the IRI {node}: {error}"))
        };
        let blank = |node: &BlankNode| {
            BlankNode::new(node.as_str()).map(drop).map_err(|error| format!("in {node}: {error}"))
        };
        match &triple.subject {
            NamedOrBlankNode::NamedNode(node) => iri(node.as_ref())?,
            NamedOrBlankNode::BlankNode(node) => blank(node)?,
        }
        let key = triple.predicate.as_str();
        if !key.contains(':') {
            return Err(format!("the context that applies here does not define `{key}`"));
        }
        iri(triple.predicate.as_ref())?;
        match &mut triple.object {
            Term::NamedNode(node) => iri(node.as_ref()),
            Term::BlankNode(node) => blank(node),
            Term::Literal(literal) => {
                if let Some(tag) = literal.language() {
                    *literal = Literal::new_language_tagged_literal(literal.value(), tag)
                        .map_err(|error| format!("in the language tag `{tag}`: {error}"))?;
                }
                iri(literal.datatype())
            }
        }
    }
}

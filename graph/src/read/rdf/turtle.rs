//! Reads Turtle and TriG on one thread, since a statement's meaning depends on all the text before it.

use oxrdf::Triple;
use oxttl::trig::LowLevelTriGParser;
use oxttl::turtle::LowLevelTurtleParser;
use oxttl::{TriGParser, TurtleParser};

use super::blank_nodes::BlankNodes;
use super::triples::{Checkpoint, LINES, Parsed, Written, complaint, require_utf8};
use crate::InputFormat;
use crate::message::Message;
use crate::read::blocks::Blocks;
use crate::read::fault::Failure;
use crate::read::intern::Interner;
use crate::read::options::Options;
use crate::read::record::count_lines;

pub(super) fn read(
    mut blocks: Blocks<'_>,
    format: InputFormat,
    base: Option<String>,
    options: &Options,
    checkpoint: Checkpoint<'_>,
) -> Result<Parsed, Failure> {
    let mut parser = Parser::new(format, base);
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
        either!(&mut parser, parser => parser.extend_from_slice(block));
        waiting += len;
        if len == 0 {
            either!(&mut parser, parser => parser.end());
        } else if waiting < 2 * tried {
            continue;
        }
        let mut triples = 0_usize;
        while let Some(triple) = parser.next_triple() {
            let mut triple = triple?;
            blank_nodes.rename_in(&mut triple);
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
    let prefixes = either!(&parser, parser => parser.prefixes().map(|(name, iri)| (name.into(), iri.into())).collect());
    Ok(Parsed { interners: vec![interner], prefixes, remarks: Vec::new() })
}

enum Parser {
    Turtle(LowLevelTurtleParser),
    TriG(LowLevelTriGParser),
}

/// Calls the method that both parsers have.
macro_rules! either {
    ($parser:expr, $name:ident => $call:expr) => {
        match $parser {
            Parser::Turtle($name) => $call,
            Parser::TriG($name) => $call,
        }
    };
}
use either;

impl Parser {
    fn new(format: InputFormat, base: Option<String>) -> Self {
        if format == InputFormat::TriG {
            let based = base.and_then(|base| TriGParser::new().with_base_iri(base).ok());
            return Self::TriG(based.unwrap_or_default().low_level());
        }
        let based = base.and_then(|base| TurtleParser::new().with_base_iri(base).ok());
        Self::Turtle(based.unwrap_or_default().low_level())
    }

    fn next_triple(&mut self) -> Option<Result<Triple, Failure>> {
        let (syntax, triple) = match self {
            Self::Turtle(parser) => ("Turtle", parser.parse_next()?),
            Self::TriG(parser) => ("TriG", parser.parse_next()?.map(Triple::from)),
        };
        Some(triple.map_err(|error| {
            let mut message = Message::from(complaint(syntax, &error));
            let opens_graph = error.message().contains('{') || error.message().contains("GRAPH");
            if opens_graph && matches!(self, Self::Turtle(_)) {
                message = message.text("; for named graphs, pass ").setting("input_format", "trig");
            }
            Failure::Malformed(error.location().start.line + 1, message)
        }))
    }
}

//! Tells RDF from an edge list by the start of the text.

use std::io::{self, Cursor, Read};

use json_event_parser::{JsonEvent, LowLevelJsonParser};
use oxttl::{TriGParser, TurtleParser};

use super::ntriples;
use super::triples::LINES;
use crate::InputFormat;
use crate::message::Message;
use crate::read::fault::Failure;
use crate::read::record::{BYTE_ORDER_MARK, is_line_end};
use crate::read::stream::Stream;

const SAMPLE: usize = 1 << 16;

/// The RDF syntax that the text has, if any, and the stream from its start. `suggested` is the syntax
/// that its name stands for. All XML counts as RDF/XML and all JSON as JSON-LD, whose readers refuse the rest.
pub(in crate::read) fn detect(
    mut stream: Stream<'_>,
    suggested: Option<InputFormat>,
    max_line_length: usize,
) -> Result<(Option<InputFormat>, Stream<'_>), Failure> {
    let (mut head, mut step) = (Vec::with_capacity(SAMPLE), SAMPLE);
    let (format, ended) = loop {
        let ended = stream.by_ref().take(step as u64).read_to_end(&mut head)? < step;
        let text = head.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&head);
        // These may be one long line.
        if is_xml(text.trim_ascii_start()) {
            break (Some(InputFormat::RdfXml), ended);
        } else if is_json(text.trim_ascii_start()) {
            break (Some(InputFormat::JsonLd), ended);
        }
        let text = if ended { text } else { &text[..LINES.whole_records(text)] };
        if let Some(first) = lines(text).next() {
            let first = String::from_utf8_lossy(first);
            refuse_ontology(&first, text)?;
            let format = match (syntax(&first, text, ended), suggested) {
                // Named graphs may begin after the sample.
                (Some(InputFormat::NTriples), Some(InputFormat::NQuads))
                | (Some(InputFormat::NTriples | InputFormat::Turtle), Some(InputFormat::TriG)) => {
                    suggested
                }
                (None, _) => suggested.filter(|_| !has_rows(&first, text)),
                (found, _) => found,
            };
            break (format, ended);
        } else if ended || head.len() > max_line_length {
            break (None, ended);
        }
        step = head.len();
    };
    // A terminal would wait for a second end of input.
    let rest = if ended { Box::new(io::empty()) } else { stream };
    Ok((format, Box::new(Cursor::new(head).chain(rest))))
}

/// The lines that are neither empty nor comments.
fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    (text.split(|&byte| is_line_end(byte)).map(<[u8]>::trim_ascii))
        .filter(|line| line.first().is_some_and(|&byte| byte != b'#'))
}

fn contains(text: &[u8], part: &str) -> bool {
    memchr::memmem::find(text, part.as_bytes()).is_some()
}

/// A name in angle brackets is not enough, as edge lists have those too.
fn is_xml(text: &[u8]) -> bool {
    let Some(text) = text.strip_prefix(b"<") else { return false };
    let tag = text.split(|&byte| byte == b'>').next().unwrap_or(text);
    let mut words = tag.split(u8::is_ascii_whitespace);
    match words.next().unwrap_or(tag) {
        b"?xml" | b"!DOCTYPE" | b"!doctype" => words.next().is_some(),
        b"rdf:RDF" | b"graphml" | b"gexf" if words.clone().next().is_some() => true,
        b"graphml" => contains(text, "<graph"),
        name if name.starts_with(b"!--") => contains(text, "-->") && contains(text, "xmlns"),
        _ => words.any(|word| word.starts_with(b"xmlns")),
    }
}

/// Whether an object or an array fills the first line, or is well under way before a fault. One that
/// has more behind it on its line is a node's name, or a blank node of Turtle.
fn is_json(mut text: &[u8]) -> bool {
    if !matches!(text.first(), Some(b'{' | b'[')) {
        return false;
    }
    let (mut parser, mut depth, mut events, mut has_key) = (LowLevelJsonParser::new(), 0, 0, false);
    loop {
        let step = parser.parse_next(text, false);
        text = &text[step.consumed_bytes..];
        events += 1;
        match step.event {
            Some(Ok(JsonEvent::StartObject | JsonEvent::StartArray)) => depth += 1,
            Some(Ok(JsonEvent::EndObject | JsonEvent::EndArray)) => depth -= 1,
            Some(Ok(JsonEvent::ObjectKey(_))) => has_key = true,
            Some(Ok(_)) => {}
            Some(Err(_)) => return has_key && events > 3 || depth > 64,
            None => return has_key || events > 64,
        }
        if depth == 0 {
            let mut line = text.iter().take_while(|&&byte| !is_line_end(byte));
            return text.trim_ascii().is_empty() || has_key && line.all(u8::is_ascii_whitespace);
        }
    }
}

/// Refuses the syntaxes for ontologies that are not RDF, whose lines would pass for edges.
fn refuse_ontology(first: &str, text: &[u8]) -> Result<(), Failure> {
    let opens = |word: &str, mark: &str| {
        first.strip_prefix(word).is_some_and(|rest| rest.trim_start_matches(' ').starts_with(mark))
    };
    let has_line = |start: &str| lines(text).any(|line| line.starts_with(start.as_bytes()));
    let kind = if (opens("Prefix", "(") || opens("Ontology", "(")) && has_line("Ontology") {
        "OWL in functional syntax"
    } else if (first.starts_with("Prefix:") || first.starts_with("Ontology:"))
        && has_line("Ontology:")
    {
        "OWL in Manchester syntax"
    } else if first.starts_with("format-version:")
        || lines(text).any(|line| line == b"[Term]") && has_line("id: ")
    {
        "an ontology in OBO format"
    } else {
        return Ok(());
    };
    Err(Failure::Unsupported(Message::new(format!(
        "this is {kind}, which is not RDF; convert it to RDF/XML or Turtle, as with `robot convert`"
    ))))
}

/// Whether text that is in no RDF syntax looks more like an edge list than like damaged RDF.
fn has_rows(first: &str, text: &[u8]) -> bool {
    let ends_statement =
        |line: &[u8]| matches!(line, [.., b' ' | b'\t' | b'>' | b'"', b'.' | b';'] | [.., b'{']);
    let is_markup = first.starts_with(['<', '{', '[', '@']) || first.starts_with("_:");
    let has_fields = ["\t", "> <", ">,<"].iter().any(|delimiter| first.contains(delimiter));
    (has_fields || !is_markup) && !lines(text).take(16).any(ends_statement)
}

/// `first` is the first line of `text` that is neither empty nor a comment.
fn syntax(first: &str, text: &[u8], ended: bool) -> Option<InputFormat> {
    // A fault in the sample is left to the reader, so this is the syntax that gets further.
    let terse = || {
        let (turtle, trig) = (turtle_fault(text, ended), trig_fault(text, ended));
        let further = turtle.is_some_and(|turtle| trig.is_none_or(|trig| trig > turtle));
        if further {
            (InputFormat::TriG, trig.is_none())
        } else {
            (InputFormat::Turtle, turtle.is_none())
        }
    };
    let sound_terse = || Some(terse()).filter(|&(_, sound)| sound).map(|(format, _)| format);
    let before_iri = first.split_once('<').map_or("", |(before, _)| before).to_ascii_lowercase();
    match before_iri.split_ascii_whitespace().collect::<Vec<_>>()[..] {
        ["@prefix" | "prefix", name] if name.ends_with(':') => return Some(terse().0),
        ["@base"] => return Some(terse().0),
        ["base" | "graph"] => return sound_terse(),
        _ if !first.starts_with(['<', '[', '(', '{']) && !first.starts_with("_:") => return None,
        _ => {}
    }
    let by_line = |text: &[u8]| {
        let is_sound = |quads| ntriples::parse(text, quads).all(|triple| triple.is_ok());
        is_sound(false)
            .then_some(InputFormat::NTriples)
            .or_else(|| is_sound(true).then_some(InputFormat::NQuads))
    };
    if let Some(format) = by_line(text).or_else(sound_terse) {
        return Some(format);
    }
    if first.starts_with('<') && first.ends_with('{') && terse().0 == InputFormat::TriG {
        return Some(InputFormat::TriG);
    }
    // Faulty N-Triples must not pass for an edge list with a dot in its fourth column.
    let words: Vec<_> = first.split_ascii_whitespace().collect();
    let ends = |last: &str| {
        last == "." && words.len() > 3 || last.ends_with(">.") || last.ends_with("\".")
    };
    let dotted = matches!(words[..], [_, label, .., last] if label.starts_with('<') && ends(last));
    let found = by_line(first.as_bytes())
        .or((dotted && !first.starts_with('{')).then_some(InputFormat::NTriples))?;
    let has_quads = lines(text).any(|line| by_line(line) == Some(InputFormat::NQuads));
    Some(if has_quads { InputFormat::NQuads } else { found })
}

/// Defines a function that gives the offset of the first fault in a text, which may not have `ended`.
macro_rules! first_fault {
    ($name:ident, $parser:ty) => {
        fn $name(text: &[u8], ended: bool) -> Option<u64> {
            let mut parser =
                <$parser>::new().with_base_iri("file:///").unwrap_or_default().low_level();
            parser.extend_from_slice(text);
            if ended {
                parser.end();
            }
            let fault = std::iter::from_fn(|| parser.parse_next()).find_map(Result::err)?;
            Some(fault.location().start.offset)
        }
    };
}
first_fault!(turtle_fault, TurtleParser);
first_fault!(trig_fault, TriGParser);

//! Tells RDF from an edge list by the start of the text.

use std::io::{self, Cursor, Read};

use oxttl::{NTriplesParser, TurtleParser};

use super::triples::LINES;
use crate::InputFormat;
use crate::read::record::{BYTE_ORDER_MARK, is_line_end};
use crate::read::stream::Stream;

const SAMPLE: usize = 1 << 16;

/// The RDF syntax that the text has, if any, and the stream from its start.
pub(in crate::read) fn detect(
    mut stream: Stream<'_>,
    max_line_length: usize,
) -> io::Result<(Option<InputFormat>, Stream<'_>)> {
    let (mut head, mut step) = (Vec::with_capacity(SAMPLE), SAMPLE);
    loop {
        let ended = stream.by_ref().take(step as u64).read_to_end(&mut head)? < step;
        let text = if ended { &head } else { &head[..LINES.whole_records(&head)] };
        let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
        let first = (text.split(|&byte| is_line_end(byte)).map(<[u8]>::trim_ascii))
            .find(|line| line.first().is_some_and(|&byte| byte != b'#'));
        if first.is_some() || ended || head.len() > max_line_length {
            let format = first.and_then(|line| syntax(&String::from_utf8_lossy(line), text, ended));
            // A terminal would wait for a second end of input.
            let rest = if ended { Box::new(io::empty()) } else { stream };
            return Ok((format, Box::new(Cursor::new(head).chain(rest))));
        }
        step = head.len();
    }
}

/// `first` is the first line of `text` that is neither empty nor a comment.
fn syntax(first: &str, text: &[u8], ended: bool) -> Option<InputFormat> {
    let before_iri = first.split_once('<').map_or("", |(before, _)| before).to_ascii_lowercase();
    match before_iri.split_ascii_whitespace().collect::<Vec<_>>()[..] {
        ["@prefix" | "prefix", name] if name.ends_with(':') => return Some(InputFormat::Turtle),
        ["@base"] => return Some(InputFormat::Turtle),
        ["base"] => return is_turtle(text, ended).then_some(InputFormat::Turtle),
        _ if !first.starts_with(['<', '[', '(']) && !first.starts_with("_:") => return None,
        _ => {}
    }
    if NTriplesParser::new().for_slice(text).all(|triple| triple.is_ok()) {
        return Some(InputFormat::NTriples);
    }
    if is_turtle(text, ended) {
        return Some(InputFormat::Turtle);
    }
    // Faulty N-Triples must not pass for an edge list with a dot in its fourth column.
    let words: Vec<_> = first.split_ascii_whitespace().collect();
    let ends = |last: &str| {
        last == "." && words.len() > 3 || last.ends_with(">.") || last.ends_with("\".")
    };
    let dotted = matches!(words[..], [_, label, .., last] if label.starts_with('<') && ends(last));
    let sound = NTriplesParser::new().for_slice(first).all(|triple| triple.is_ok());
    (dotted || sound).then_some(InputFormat::NTriples)
}

fn is_turtle(text: &[u8], ended: bool) -> bool {
    let Ok(parser) = TurtleParser::new().with_base_iri("file:///") else { return false };
    let mut parser = parser.low_level();
    parser.extend_from_slice(text);
    if ended {
        parser.end();
    }
    std::iter::from_fn(|| parser.parse_next()).all(|triple| triple.is_ok())
}

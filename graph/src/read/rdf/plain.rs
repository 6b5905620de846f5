//! Recognises the lines of N-Triples and N-Quads whose terms are valid and canonical as they stand.
//!
//! Such terms go to the interner without a copy. Declining a line is always safe, as the full
//! parser then reads it. Each function takes the place where its part starts and returns the end.

use crate::read::intern::Span;

const SCHEME: u8 = 1;
const HOST: u8 = 2;
const PATH: u8 = 4;
const LABEL: u8 = 8;
const TEXT: u8 = 16;
const SPACE: u8 = 32;
const LOWER: u8 = 64;
const DIGIT: u8 = 128;

/// The runs in which each byte may stand.
static CLASSES: [u8; 256] = {
    let mut classes = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        classes[byte] = match byte as u8 {
            b'a'..=b'z' => SCHEME | HOST | PATH | LABEL | TEXT | LOWER,
            b'A'..=b'Z' => SCHEME | HOST | PATH | LABEL | TEXT,
            b'0'..=b'9' => SCHEME | HOST | PATH | LABEL | TEXT | DIGIT,
            b'-' | b'.' => SCHEME | HOST | PATH | TEXT,
            b'_' => HOST | PATH | LABEL | TEXT,
            b'~' | b'!' | b'$' | b'&'..=b',' | b'/' | b':' | b';' | b'=' | b'?' | b'@' => {
                PATH | TEXT
            }
            b' ' => SPACE | TEXT,
            b'\t' => SPACE,
            // 0xEF starts U+FFFE and U+FFFF, which the canonical form escapes.
            0..0x20 | b'"' | b'\\' | 0x7f | 0xef => 0,
            _ => TEXT,
        };
        byte += 1;
    }
    classes
};

/// The terms of the line at `at` in UTF-8 text, and the start of the next line. With `quads`, a
/// graph's name may follow them.
#[inline]
pub(super) fn triple(text: &[u8], at: usize, quads: bool) -> Option<([Span; 3], usize)> {
    let mut at = at;
    let mut spans = [Span::default(); 3];
    for (place, span) in spans.iter_mut().enumerate() {
        let end = match text.get(at)? {
            b'<' => iri(text, at)?,
            b'_' if place != 1 => blank_node(text, at)?,
            b'"' if place == 2 => literal(text, at)?,
            _ => return None,
        };
        *span = Span::new(at, end);
        at = run(text, end, SPACE);
    }
    if quads && text.get(at) != Some(&b'.') {
        let end = match text.get(at)? {
            b'<' => iri(text, at)?,
            b'_' => blank_node(text, at)?,
            _ => return None,
        };
        at = run(text, end, SPACE);
    }
    match text[at..] {
        [b'.', b'\n', ..] => Some((spans, at + 2)),
        [b'.', b'\r', b'\n', ..] => Some((spans, at + 3)),
        _ => None,
    }
}

#[inline(always)]
fn run(text: &[u8], mut at: usize, class: u8) -> usize {
    while text.get(at).is_some_and(|&byte| CLASSES[usize::from(byte)] & class != 0) {
        at += 1;
    }
    at
}

#[inline]
fn iri(text: &[u8], at: usize) -> Option<usize> {
    text.get(at + 1).filter(|byte| byte.is_ascii_alphabetic())?;
    let mut at = run(text, at + 2, SCHEME);
    match text[at..] {
        [b':', b'/', b'/', ..] => {
            at = run(text, at + 3, HOST);
            if text.get(at) == Some(&b':') {
                at = run(text, at + 1, DIGIT);
            }
            text.get(at).filter(|byte| matches!(byte, b'/' | b'#' | b'?' | b'>'))?;
        }
        [b':', ..] => at += 1,
        _ => return None,
    }
    let mut in_fragment = false;
    loop {
        at = run(text, at, PATH);
        at += match text[at..] {
            [b'>', ..] => return Some(at + 1),
            [b'#', ..] if !in_fragment => {
                in_fragment = true;
                1
            }
            [b'%', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => 3,
            // U+00A0 to U+D7FF.
            [0xc2, 0xa0..=0xbf, ..] | [0xc3..=0xdf, _, ..] => 2,
            [0xe0..=0xed, _, _, ..] => 3,
            _ => return None,
        };
    }
}

#[inline]
fn blank_node(text: &[u8], at: usize) -> Option<usize> {
    text.get(at + 1).filter(|&&byte| byte == b':')?;
    let end = run(text, at + 2, LABEL);
    (end > at + 2 && matches!(text.get(end), Some(b' ' | b'\t'))).then_some(end)
}

#[inline]
fn literal(text: &[u8], mut at: usize) -> Option<usize> {
    at += 1;
    loop {
        at = run(text, at, TEXT);
        at += match text[at..] {
            [b'"', ..] => break,
            [b'\\', b'"' | b'\\' | b'n' | b'r' | b't', ..] | [0xef, ..0xbf, ..] => 2,
            _ => return None,
        };
    }
    match text[at + 1..] {
        [b'@', ..] => {
            let end = run(text, at + 2, LOWER);
            matches!(end - (at + 2), 2 | 3).then_some(end)
        }
        [b'^', b'^', b'<', ..] => {
            // `xsd:string` is left out of a name, and `rdf:langString` needs a language.
            iri(text, at + 3).filter(|&end| !text[..end].ends_with(b"tring>"))
        }
        _ => Some(at + 1),
    }
}

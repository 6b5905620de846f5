//! The tokens of a query, by the standard's rule of the longest match.

use std::ops::Range;

use super::invalid;
use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Iri,
    Prefixed,
    Blank,
    Variable,
    String,
    Language,
    /// With its sign, if it has one.
    Number,
    /// A keyword, if the query is right.
    Word,
    Mark,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'t> {
    pub(super) kind: Kind,
    pub(super) text: &'t str,
    pub(super) start: usize,
}

impl Token<'_> {
    pub(super) fn span(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    /// Whether it is this keyword or mark.
    pub(super) fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    /// The one among `words`, which are apart by spaces, that it is.
    pub(super) fn among(&self, words: &'static str) -> Option<&'static str> {
        let may_be = matches!(self.kind, Kind::Word | Kind::Mark);
        may_be.then(|| words.split_ascii_whitespace().find(|word| self.is(word)))?
    }
}

pub(super) fn tokens(text: &str) -> Result<Vec<Token<'_>>, Error> {
    let (mut tokens, mut rest) = (Vec::new(), text.strip_prefix('\u{feff}').unwrap_or(text));
    loop {
        rest = rest.trim_start_matches([' ', '\t', '\n', '\r']);
        let start = text.len() - rest.len();
        if rest.is_empty() {
            return Ok(tokens);
        } else if rest.starts_with('#') {
            rest = rest.trim_start_matches(|c| c != '\n' && c != '\r');
        } else {
            let unclosed = || invalid("this string is not closed", start..start + 1);
            let (kind, length) = first(rest).ok_or_else(unclosed)?;
            tokens.push(Token { kind, text: &rest[..length], start });
            rest = &rest[length..];
        }
    }
}

/// The kind and the length of the first token. Only a string that is not closed has none.
fn first(text: &str) -> Option<(Kind, usize)> {
    let first = text.chars().next()?;
    let rest = &text[first.len_utf8()..];
    let outside_iri = |c: char| c <= ' ' || "<>\"{}|^`".contains(c);
    Some(match first {
        '"' | '\'' => (Kind::String, string(text.as_bytes())?),
        '<' => match rest.find(outside_iri) {
            Some(end) if rest[end..].starts_with('>') => (Kind::Iri, end + 2),
            _ => (Kind::Mark, 1 + usize::from(rest.starts_with(['=', '<']))),
        },
        '?' | '$' if rest.starts_with(is_name) => (Kind::Variable, 1 + run(rest, is_name)),
        '@' => (Kind::Language, 1 + run(rest, |c| c.is_ascii_alphanumeric() || c == '-')),
        '_' if rest.starts_with(':') => (Kind::Blank, 2 + dotted(&rest[1..], false)),
        _ if number(text) > 0 => (Kind::Number, number(text)),
        _ if is_name(first) || first == ':' => {
            let prefix = dotted(text, false);
            match text[prefix..].strip_prefix(':') {
                Some(local) => (Kind::Prefixed, prefix + 1 + dotted(local, true)),
                None => (Kind::Word, run(text, is_name)),
            }
        }
        _ if ["&&", "||", "!=", ">=", "^^", "{|"].iter().any(|mark| text.starts_with(mark)) => {
            (Kind::Mark, 2)
        }
        _ => (Kind::Mark, first.len_utf8()),
    })
}

fn is_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || !(c.is_ascii() || c.is_whitespace())
}

fn run(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

/// The length of a prefix, a blank node's label or a local name. None starts or ends with a dot.
fn dotted(text: &str, is_local: bool) -> usize {
    let (mut end, mut chars) = (0, text.char_indices());
    while let Some((at, c)) = chars.next() {
        match c {
            '.' | '-' if at == 0 => break,
            '.' => {}
            '\\' if is_local => match chars.next() {
                Some((_, c)) if "_~.-!$&'()*+,;=/?#@%".contains(c) => end = at + 2,
                _ => break,
            },
            ':' | '%' if is_local => end = at + 1,
            _ if is_name(c) || c == '-' => end = at + c.len_utf8(),
            _ => break,
        }
    }
    end
}

/// The length of the number at the start of `text`, or 0.
fn number(text: &str) -> usize {
    let digits = |at: usize| at + run(&text[at..], |c| c.is_ascii_digit());
    let signed = |at: usize| at + usize::from(text[at..].starts_with(['+', '-']));
    let exponent = |at: usize| {
        let start = text[at..].starts_with(['e', 'E']).then(|| signed(at + 1))?;
        Some(digits(start)).filter(|&end| end > start)
    };
    let (start, whole) = (signed(0), digits(signed(0)));
    let end = if text[whole..].starts_with('.') { digits(whole + 1) } else { whole };
    match (whole > start, end > whole + 1) {
        (_, true) => exponent(end).unwrap_or(end),
        (true, false) => exponent(end).unwrap_or(whole),
        (false, false) => 0,
    }
}

fn string(text: &[u8]) -> Option<usize> {
    let quote = &text[..if text.starts_with(&[text[0]; 3]) { 3 } else { 1 }];
    let mut at = quote.len();
    while !text.get(at..)?.starts_with(quote) {
        match text.get(at)? {
            b'\n' | b'\r' if quote.len() == 1 => return None,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
    Some(at + quote.len())
}

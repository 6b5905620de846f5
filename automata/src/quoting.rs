//! Shows the quoted form of a name that was typed bare, where that explains a syntax error.

use std::fmt;

use crate::SyntaxError;
use crate::display::write_quoted;
use crate::scanner::is_word_char;

/// A longer name is not repeated in a message.
const LONGEST: usize = 100;

/// Where an error arose.
#[derive(Clone, Copy)]
pub(crate) enum Place {
    Expression,
    /// At a node of a pattern, or just after one.
    Node,
}

pub(crate) fn quoted(name: &str) -> impl fmt::Display {
    fmt::from_fn(move |f| write_quoted(f, name))
}

/// Adds to an `error` in `text` how to write the name that it seems to lie in, if there is one.
pub(crate) fn with_quoted_form(error: SyntaxError, text: &str, place: Place) -> SyntaxError {
    let at = error.span().start;
    let name = match place {
        _ if error.is_limit() => None,
        // A condition's own errors say how to write its parts.
        _ if text[..at].rfind('[') > text[..at].rfind(']') => None,
        Place::Expression => label_at(text, at),
        Place::Node => node_at(text, at),
    };
    let is_name = |name: &&str| {
        name.len() <= LONGEST
            && !name.starts_with('?')
            && !name.contains(['"', '<', '[', ']'])
            && !name.chars().all(is_word_char)
            && name.contains(|c: char| c.is_alphanumeric() || !c.is_ascii())
    };
    match single_quoted(text, at).or(name.filter(is_name)) {
        Some(name) => error.advise(&format!("if this is a name, write it as {}", quoted(name))),
        None => error,
    }
}

fn single_quoted(text: &str, at: usize) -> Option<&str> {
    let (name, _) = text[at..].strip_prefix('\'')?.split_once('\'')?;
    (name.len() <= LONGEST).then_some(name)
}

/// The stretch of `text` around `at` in which no character is a `border`.
fn around(text: &str, at: usize, border: impl Fn(char) -> bool + Copy) -> &str {
    let start = text[..at].trim_end_matches(|c| !border(c)).len();
    &text[start..text[at..].find(border).map_or(text.len(), |length| at + length)]
}

fn label_at(text: &str, at: usize) -> Option<&str> {
    let (before, after) = text.split_at(at);
    if before.ends_with(":/") && after.starts_with('/') {
        return Some(around(text, at, |c| c.is_whitespace() || "()|^!*+".contains(c)));
    }
    let is_operator = |c: char| "()|/^!*?{}".contains(c);
    // Inside braces, a comma is part of a count.
    let in_count = before.rfind('{') > before.rfind('}');
    after.chars().next().filter(|&c| !is_operator(c) && c != '+' && !in_count)?;
    Some(around(text, at, |c| c.is_whitespace() || is_operator(c)).trim_end_matches('+'))
}

fn node_at(text: &str, at: usize) -> Option<&str> {
    let here = around(text, at, char::is_whitespace);
    if at < text.len() && here != "." {
        return Some(here);
    }
    // The node is missing: the expression may have taken `/usr/bin`, or a comment `#rust`.
    let last = text[..at].split_whitespace().next_back()?;
    last.starts_with(['/', '#']).then_some(last)
}

//! Runs the parser, and turns its errors into short messages about the user's text.

use spargebra::{Query, SparqlParser};

use super::invalid;
use super::scan::Piece;
use super::tokens::{Kind, Token};
use crate::Error;

/// The parser blames the place where the longest keyword that it tried would have ended. This is longer.
const WIDE_GAP: &str = "                ";

const KEYWORDS: &str = "A ABS AS ASC ASK AVG BASE BIND BNODE BOUND BY CEIL COALESCE CONCAT \
    CONSTRUCT CONTAINS COUNT DATATYPE DAY DESC DESCRIBE DISTINCT ENCODE_FOR_URI EXISTS FALSE FILTER \
    FLOOR GROUP GROUP_CONCAT HAVING HOURS IF IN IRI ISBLANK ISIRI ISLITERAL ISNUMERIC ISURI LANG \
    LANGMATCHES LCASE LIMIT MAX MD5 MIN MINUS MINUTES MONTH NOT NOW OFFSET OPTIONAL ORDER PREFIX \
    RAND REDUCED REGEX REPLACE ROUND SAMETERM SAMPLE SECONDS SELECT SEPARATOR SHA1 SHA256 SHA384 \
    SHA512 STR STRAFTER STRBEFORE STRDT STRENDS STRLANG STRLEN STRSTARTS STRUUID SUBSTR SUM \
    TIMEZONE TRUE TZ UCASE UNDEF UNION URI UUID VALUES WHERE YEAR";

const EXPECTED_FORM: &str = "expected SELECT, ASK, CONSTRUCT or DESCRIBE";
pub(super) const UNGROUPED: &str =
    "a variable that SELECT uses outside an aggregate must be in GROUP BY";
pub(super) const REBOUND: &str = "AS needs a variable that is not yet in use";

/// Words of the parser's for the rules beyond the grammar, and ours.
const RULES: [(&str, &str); 10] = [
    ("variable that is unbound", UNGROUPED),
    ("SELECT overrides", REBOUND),
    ("BIND is overriding", "a BIND in this group needs a variable that is not yet in use"),
    ("Duplicated variable", "SELECT has the same variable twice"),
    ("SELECT * is not", "`*` cannot go with GROUP BY or an aggregate; name the variables"),
    ("Repeated variables", "VALUES has the same variable twice"),
    ("VALUES clause rows", "each row of VALUES needs a value or UNDEF for each variable"),
    ("language tag parsing", "this is not a valid language tag"),
    ("escape sequence should", "this string has an escape that is no character"),
    ("Unexpected aggregate", "an aggregate here needs a subquery with SELECT"),
];

/// `end` is the length of the user's text.
pub(super) fn parse<'t>(pieces: &[Piece<'t>], end: usize) -> Result<Query, Error> {
    attempt(pieces, " ", "").map_err(|_| {
        // The parser reads the text again for its message, and then takes every label for one that is used twice.
        let unlabel = |Piece { token, spelling }: &Piece<'t>| Piece {
            token: *token,
            spelling: if token.kind == Kind::Blank { "[]".into() } else { spelling.clone() },
        };
        let failure = |pieces| attempt(pieces, WIDE_GAP, WIDE_GAP).err().map(|(at, _)| at);
        let unlabelled: Vec<_> = pieces.iter().map(unlabel).collect();
        failure(&unlabelled).map(|at| diagnose(&unlabelled, at, end)).unwrap_or_else(|| {
            let at = failure(pieces).unwrap_or_default();
            let message = "a blank node's label must be a name, in one basic graph pattern only";
            invalid(message, pieces.get(at).map_or(end..end, |piece| piece.token.span()))
        })
    })
}

/// An error has the number of the piece at which the parser gave up, and the parser's message.
fn attempt(pieces: &[Piece<'_>], gap: &str, last_gap: &str) -> Result<Query, (usize, String)> {
    let (mut text, mut starts) = (String::new(), Vec::with_capacity(pieces.len() + 1));
    for (at, piece) in pieces.iter().enumerate() {
        starts.push(text.len());
        text.push_str(&piece.spelling);
        // The parser allows no space between these names and their brackets.
        let is_call = pieces.get(at + 1).is_some_and(|next| next.token.is("("));
        if !(is_call && piece.token.among("BNODE COALESCE CONCAT").is_some()) {
            text.push_str(if at + 1 < pieces.len() { gap } else { last_gap });
        }
    }
    starts.push(text.len());
    SparqlParser::new().parse_query(&text).map_err(|error| {
        let message = error.to_string();
        let offset = offset(&text, &message).unwrap_or(text.len());
        (starts.partition_point(|&start| start <= offset) - 1, message)
    })
}

/// The byte of `text` that a message such as `error at 1:5: expected …` is about.
fn offset(text: &str, message: &str) -> Option<usize> {
    let mut place = message.strip_prefix("error at ")?.split(':').map(str::parse::<usize>);
    let [line, column] = [place.next()?.ok()?, place.next()?.ok()?].map(|n| n.saturating_sub(1));
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    Some(start + text[start..].char_indices().nth(column)?.0)
}

/// The error at the piece with the number `at`.
fn diagnose(pieces: &[Piece<'_>], at: usize, end: usize) -> Error {
    let token = pieces.get(at).map(|piece| piece.token);
    if let Some(word) = token.filter(|t| t.kind == Kind::Word && t.among(KEYWORDS).is_none()) {
        let advice = "is no keyword; a name is written as <name> or prefix:name";
        return invalid(format!("`{}` {advice}", shortened(word.text)), word.span());
    }
    // A broken rule shows only where no attempt at a keyword gets further, which is at the end of the text.
    for length in [at, pieces.len().min(at + 1)] {
        let Some(last) = pieces[..length].last() else { continue };
        let Err((_, message)) = attempt(&pieces[..length], " ", "") else { continue };
        if let Some((_, rule)) = RULES.iter().find(|rule| message.contains(rule.0)) {
            return invalid(*rule, culprit(rule, &pieces[..length]).unwrap_or(last.token).span());
        }
    }
    let Some(token) = token else {
        let message = if pieces.is_empty() { EXPECTED_FORM } else { "the query ends too early" };
        return invalid(message, end..end);
    };
    let message = match pieces[..at].last() {
        None => EXPECTED_FORM.to_owned(),
        Some(_) if token.kind == Kind::String && has_bad_escape(token.text) => {
            "a backslash in a string is written \\\\".to_owned()
        }
        Some(_) if token.kind == Kind::Iri && token.text.contains("&&") => {
            "this reads as an IRI; write a space after a `<` that compares".to_owned()
        }
        Some(Piece { token: before, .. }) => {
            format!("`{}` cannot follow `{}` here", shortened(token.text), shortened(before.text))
        }
    };
    invalid(message, token.span())
}

/// The keyword of the clause that breaks `rule`, which the parser finds only at the end of `pieces`.
fn culprit<'t>(rule: &str, pieces: &[Piece<'t>]) -> Option<Token<'t>> {
    let keyword = match rule {
        _ if rule.contains("BIND") => "BIND",
        _ if rule.contains("VALUES") => "VALUES",
        _ if rule.contains("SELECT") || rule.contains('*') || rule == REBOUND => "SELECT",
        _ => return None,
    };
    let mut depth = 0;
    pieces.iter().rev().map(|piece| piece.token).find(|token| {
        depth += i32::from(token.is("}")) - i32::from(token.is("{"));
        depth == 0 && token.is(keyword)
    })
}

fn has_bad_escape(string: &str) -> bool {
    let mut chars = string.chars();
    while chars.any(|c| c == '\\') {
        if !chars.next().is_some_and(|c| "tbnrf\"'\\uU".contains(c)) {
            return true;
        }
    }
    false
}

fn shortened(text: &str) -> String {
    let line = text.lines().next().unwrap_or_default();
    let start: String = line.chars().take(40).collect();
    if start.len() < text.len() { start + "..." } else { start }
}

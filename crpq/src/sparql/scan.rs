//! One pass over a query's tokens, before the parser sees it.
//!
//! The parser recurses without a limit and backtracks on expressions, so depth and length are bounded
//! here, and keywords outside the subset are refused while their names are still known.

use hashbrown::{HashMap, HashSet};

use super::{SparqlError, unsupported};

/// The most operators and separators in a query. The rows of `VALUES` have none.
const MAX_OPERATORS: usize = 20_000;

/// The deepest parentheses around the pattern. `(COUNT(*) AS ?n)` needs two.
const MAX_MODIFIER_NESTING: usize = 4;

pub(super) const EXPRESSION: &str =
    "an expression other than a variable or COUNT(*), or VALUES after the pattern of a COUNT(*)";

const REFUSED: &[&str] = &[
    "ADD",
    "AVG",
    "BIND",
    "CLEAR",
    "CONSTRUCT",
    "COPY",
    "CREATE",
    "DELETE",
    "DESCRIBE",
    "DROP",
    "EXISTS",
    "FILTER",
    "FROM",
    "GRAPH",
    "GROUP_CONCAT",
    "HAVING",
    "INSERT",
    "LATERAL",
    "LOAD",
    "MAX",
    "MIN",
    "MINUS",
    "MOVE",
    "OPTIONAL",
    "SAMPLE",
    "SERVICE",
    "SUM",
    "UNION",
    "WITH",
];

/// The words of the subset, apart from `SELECT`.
const KEYWORDS: &[&str] = &[
    "A", "AS", "ASC", "ASK", "BASE", "BY", "COUNT", "DESC", "DISTINCT", "FALSE", "LIMIT", "OFFSET",
    "ORDER", "PREFIX", "REDUCED", "TRUE", "UNDEF", "VALUES", "VERSION", "WHERE",
];

/// What the text tells and the algebra does not.
#[derive(Default)]
pub(super) struct Outline<'t> {
    /// Whether the query is a `SELECT *`.
    pub(super) star: bool,
    /// Where each variable first appears.
    pub(super) variables: HashMap<&'t str, usize>,
    /// The blank nodes that are written with a label.
    pub(super) labelled: HashSet<&'t str>,
    /// The first word that is no keyword, number or prefixed name.
    pub(super) stray: Option<&'t str>,
    /// The first prefixed name with each prefix that the query has not declared by then.
    pub(super) prefixed: Vec<&'t str>,
    depth: usize,
    operators: usize,
}

impl Outline<'_> {
    /// Bytes of stack that are enough to parse, translate and drop the query.
    pub(super) fn stack_size(&self) -> usize {
        self.depth.saturating_mul(64 << 10).saturating_add((self.operators + 512) * (4 << 10))
    }
}

pub(super) fn outline(text: &str, max_nesting: usize) -> Result<Outline<'_>, SparqlError> {
    let mut outline = Outline::default();
    let (mut rest, mut braces, mut brackets, mut selects) = (text, 0usize, 0usize, 0);
    let (mut prefixes, mut declares) = (HashSet::new(), false);
    while let Some(first) = rest.chars().next() {
        let in_expression = braces == 0 && brackets > 0;
        let mut length = first.len_utf8();
        match first {
            '#' => length = rest.find(['\n', '\r']).unwrap_or(rest.len()),
            '"' | '\'' => length = string_length(rest.as_bytes()),
            '<' if rest.starts_with("<<") => return unsupported("a triple term"),
            '<' | '!' | '-' if in_expression => return unsupported(EXPRESSION),
            '<' => length = rest.find('>').unwrap_or(rest.len()),
            '{' => (braces, outline.operators) = (braces + 1, outline.operators + 1),
            '}' => braces = braces.saturating_sub(1),
            '(' | '[' => brackets += 1,
            ')' | ']' => brackets = brackets.saturating_sub(1),
            '*' if braces + brackets == 0 => outline.star = true,
            '/' | '|' | '.' | ';' | ',' | '!' | '&' | '+' | '*' => outline.operators += 1,
            '?' | '$' => {
                let name = &rest[1..];
                let name = &name[..name.find(|c| !is_name(c)).unwrap_or(name.len())];
                outline.variables.entry(name).or_insert(text.len() - rest.len());
                length += name.len();
            }
            '@' => length += word(&rest[1..]).len(),
            _ if is_name(first) || first == ':' => {
                let word = word(rest);
                length = word.len();
                if let Some((prefix, _)) = word.split_once(':')
                    && prefix != "_"
                    && prefixes.insert(prefix)
                    && !declares
                {
                    outline.prefixed.push(word);
                }
                declares = word.eq_ignore_ascii_case("PREFIX");
                if let Some(label) = word.strip_prefix("_:") {
                    outline.labelled.insert(label);
                } else if word.eq_ignore_ascii_case("GROUP") {
                    return unsupported("GROUP BY");
                } else if let Some(name) = REFUSED.iter().find(|k| k.eq_ignore_ascii_case(word)) {
                    return unsupported(name);
                } else if word.eq_ignore_ascii_case("SELECT") {
                    selects += 1;
                    if braces > 0 || selects > 1 {
                        return unsupported("a subquery (nested SELECT)");
                    }
                } else if !in_expression && is_stray(word) {
                    outline.stray.get_or_insert(word);
                }
            }
            _ => {}
        }
        // The braces around the whole pattern are not nesting.
        outline.depth = outline.depth.max(braces.saturating_sub(1) + brackets);
        if outline.depth > max_nesting {
            return Err(SparqlError::TooDeep { limit: max_nesting });
        } else if outline.operators > MAX_OPERATORS {
            return Err(SparqlError::TooLong { limit: MAX_OPERATORS });
        } else if braces == 0 && brackets > MAX_MODIFIER_NESTING {
            return unsupported(EXPRESSION);
        }
        rest = &rest[length..];
    }
    Ok(outline)
}

fn is_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || !c.is_ascii()
}

fn is_stray(word: &str) -> bool {
    !word.contains(':')
        && !word.starts_with(|c: char| c.is_ascii_digit())
        && !KEYWORDS.iter().any(|keyword| keyword.eq_ignore_ascii_case(word))
}

/// The keyword, number or prefixed name at the start of `text`.
fn word(text: &str) -> &str {
    let (mut end, mut chars) = (0, text.char_indices());
    while let Some((at, c)) = chars.next() {
        match c {
            // A dot may be inside a name, and never ends one.
            '.' => {}
            '\\' => end = chars.next().map_or(text.len(), |(at, c)| at + c.len_utf8()),
            _ if is_name(c) || matches!(c, ':' | '-' | '%') => end = at + c.len_utf8(),
            _ => break,
        }
    }
    &text[..end]
}

/// The bytes of the quoted string at the start of `text`, or all of them if it is not closed.
fn string_length(text: &[u8]) -> usize {
    let quote = &text[..if text.starts_with(&[text[0]; 3]) { 3 } else { 1 }];
    let mut at = quote.len();
    while at < text.len() {
        if text[at..].starts_with(quote) {
            return at + quote.len();
        }
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    text.len()
}

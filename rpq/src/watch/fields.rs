//! Splits a line of updates into its fields.

use std::borrow::Cow;

/// The fields of a line, and whether they are those of CSV, whose quotes are resolved already.
///
/// What follows the sign is the delimiter: a tab, or else a comma or a semicolon. Spreadsheets pad rows
/// with empty fields, which are dropped.
pub(super) fn split(line: &str) -> Result<(Vec<Cow<'_, str>>, bool), &'static str> {
    let delimiter = line.chars().find(|c| matches!(c, '\t' | ',' | ';')).unwrap_or('\t');
    let mut rest = line.trim_end_matches(delimiter);
    if delimiter == '\t' {
        return Ok((rest.split('\t').map(Cow::from).collect(), false));
    }
    let mut fields = Vec::new();
    loop {
        let (is_quoted, mut in_quotes) = (rest.starts_with('"'), false);
        let end = rest.find(|c| {
            in_quotes ^= is_quoted && c == '"';
            c == delimiter && !in_quotes
        });
        if in_quotes {
            return Err("a quote is not closed on its line");
        }
        let field = &rest[..end.unwrap_or(rest.len())];
        fields.push(unquote(field).map_or(field.into(), Cow::from));
        let Some(end) = end else { return Ok((fields, true)) };
        rest = &rest[end + 1..];
    }
}

/// The name that a field of TSV stands for.
pub(super) fn tsv_name(field: &str) -> String {
    unescape(unquote(field).as_deref().unwrap_or(field))
}

/// The text of a field that is well quoted as a whole, as in a graph's TSV.
fn unquote(field: &str) -> Option<String> {
    let inner = field.strip_prefix('"')?.strip_suffix('"')?;
    inner.split("\"\"").all(|part| !part.contains('"')).then(|| inner.replace("\"\"", "\""))
}

/// Resolves the escapes of TSV. Any other backslash is itself.
fn unescape(mut field: &str) -> String {
    let mut name = String::with_capacity(field.len());
    while let Some((before, after)) = field.split_once('\\') {
        let (meant, length) = match after.as_bytes().first() {
            Some(b't') => ('\t', 1),
            Some(b'n') => ('\n', 1),
            Some(b'r') => ('\r', 1),
            Some(b'\\') => ('\\', 1),
            _ => ('\\', 0),
        };
        name.push_str(before);
        name.push(meant);
        field = &after[length..];
    }
    name + field
}

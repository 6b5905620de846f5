//! The SPARQL 1.1 Query Results JSON Format.

use std::borrow::Cow;

use super::text::{Cell, json};

/// What goes before every row but the first.
pub(super) const SEPARATOR: &[u8] = b",";
/// Closes the document. An answer that is cut short lacks it, so no reader accepts that answer.
pub(super) const FOOTER: &[u8] = b"\n]}}\n";

const INTEGER: &str = "http://www.w3.org/2001/XMLSchema#integer";
const DECIMAL: &str = "http://www.w3.org/2001/XMLSchema#decimal";

pub(super) fn header(columns: &[&str]) -> Vec<u8> {
    let variables = serde_json::Value::from(columns);
    format!(r#"{{"head":{{"vars":{variables}}},"results":{{"bindings":["#).into_bytes()
}

/// The whole answer to an `ASK` query.
#[cfg(feature = "sparql")]
pub(crate) fn boolean(value: bool) -> String {
    format!(r#"{{"head":{{}},"boolean":{value}}}"#)
}

/// Appends a row, after its separator. `keys` end in their colons.
pub(super) fn row<'a>(
    keys: &[Vec<u8>],
    cells: impl IntoIterator<Item = Cell<'a>>,
    rdf: bool,
    out: &mut Vec<u8>,
) {
    out.extend_from_slice(SEPARATOR);
    out.extend_from_slice(b"\n{");
    let bound = keys.iter().zip(cells).filter(|(_, cell)| !matches!(cell, Cell::Unbound));
    for (position, (key, cell)) in bound.enumerate() {
        if position > 0 {
            out.push(b',');
        }
        out.extend_from_slice(key);
        match cell {
            Cell::Text(name) => term(name, rdf, out),
            Cell::Term(text) => term(text, true, out),
            Cell::Words(text) => object("literal", text, None, out),
            Cell::Number(number) => integer(&number.to_string(), out),
            Cell::Decimal(number) => match number.to_string() {
                digits if digits.contains('.') => {
                    object("literal", &digits, Some(("datatype", DECIMAL)), out);
                }
                digits => integer(&digits, out),
            },
            Cell::Total(rpq_pmr::Total::Infinite) => object("literal", "infinite", None, out),
            Cell::Total(total) => integer(&total.to_string(), out),
            Cell::Unbound => {}
        }
    }
    out.push(b'}');
}

/// The parts of an RDF term.
pub(super) enum Term<'a> {
    Iri(&'a str),
    Blank(&'a str),
    Literal(Cow<'a, str>, Tag<'a>),
}

impl<'a> Term<'a> {
    /// In an edge list, a name is a plain literal unless it is written as an absolute IRI, or as a
    /// literal with a language or a datatype.
    pub(super) fn of(name: &'a str, rdf: bool) -> Self {
        let iri = name.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
        if let Some(iri) = iri.filter(|iri| rdf || is_absolute(iri)) {
            Self::Iri(iri)
        } else if let Some(label) = name.strip_prefix("_:").filter(|_| rdf) {
            Self::Blank(label)
        } else if let Some((value, tag)) = literal(name).filter(|(_, tag)| rdf || tag.is_some()) {
            Self::Literal(value.into(), tag)
        } else {
            Self::Literal(name.into(), None)
        }
    }
}

fn term(name: &str, rdf: bool, out: &mut Vec<u8>) {
    match Term::of(name, rdf) {
        Term::Iri(iri) => object("uri", iri, None, out),
        Term::Blank(label) => object("bnode", label, None, out),
        Term::Literal(value, tag) => object("literal", &value, tag, out),
    }
}

fn is_absolute(iri: &str) -> bool {
    iri.starts_with(|first: char| first.is_ascii_alphabetic())
        && iri.contains(':')
        && !iri.contains(|c: char| c <= ' ' || r#"<>"{}|^`\"#.contains(c))
}

/// The key and the value of a literal's language or datatype.
type Tag<'a> = Option<(&'static str, &'a str)>;

fn literal(name: &str) -> Option<(String, Tag<'_>)> {
    let (quoted, suffix) = name.split_at(name.rfind('"')? + 1);
    let language = suffix.strip_prefix('@').map(|language| ("xml:lang", language));
    let datatype = || Some(("datatype", suffix.strip_prefix("^^<")?.strip_suffix('>')?));
    // Every escape of canonical N-Triples is also one of JSON.
    Some((serde_json::from_str(quoted).ok()?, language.or_else(datatype)))
}

fn integer(digits: &str, out: &mut Vec<u8>) {
    object("literal", digits, Some(("datatype", INTEGER)), out);
}

fn object(kind: &str, value: &str, tag: Tag<'_>, out: &mut Vec<u8>) {
    out.extend_from_slice(br#"{"type":"#);
    json(kind, out);
    for (key, text) in [("value", value)].into_iter().chain(tag) {
        out.push(b',');
        json(key, out);
        out.push(b':');
        json(text, out);
    }
    out.push(b'}');
}

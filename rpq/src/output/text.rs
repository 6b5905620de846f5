//! The values of a row, and their escapes in each format.

use rpq_graph::Decimal;
use rpq_pmr::Total;

/// One value of a row.
#[derive(Clone, Copy)]
pub(crate) enum Cell<'a> {
    /// The name of a node or a label.
    Text(&'a str),
    /// A term in N-Triples syntax, even among the names of an edge list.
    #[cfg_attr(not(feature = "sparql"), expect(dead_code))]
    Term(&'a str),
    /// Several names, which together are no RDF term.
    Words(&'a str),
    /// A variable without a value.
    Unbound,
    Number(usize),
    Decimal(Decimal),
    /// A number of any size, or the text `infinite`.
    Total(&'a Total),
}

pub(crate) fn tsv(text: &str, out: &mut Vec<u8>) {
    let mut rest = text.as_bytes();
    while let Some(at) = rest.iter().position(|byte| matches!(byte, b'\t' | b'\n' | b'\r' | b'\\'))
    {
        out.extend_from_slice(&rest[..at]);
        out.extend_from_slice(match rest[at] {
            b'\t' => br"\t",
            b'\n' => br"\n",
            b'\r' => br"\r",
            _ => br"\\",
        });
        rest = &rest[at + 1..];
    }
    out.extend_from_slice(rest);
}

pub(super) fn csv(text: &str, out: &mut Vec<u8>) {
    let quoted = text.is_empty() || text.bytes().any(|b| matches!(b, b',' | b'"' | b'\n' | b'\r'));
    if quoted {
        out.push(b'"');
        out.extend_from_slice(text.replace('"', "\"\"").as_bytes());
        out.push(b'"');
    } else {
        out.extend_from_slice(text.as_bytes());
    }
}

pub(super) fn json(text: &str, out: &mut Vec<u8>) {
    serde_json::to_writer(out, text).expect("a string can always be written to memory");
}

/// Appends `items` with commas between them.
pub(super) fn separated<T>(
    items: impl Iterator<Item = T>,
    out: &mut Vec<u8>,
    write: impl Fn(T, &mut Vec<u8>),
) {
    for (place, item) in items.enumerate() {
        if place > 0 {
            out.push(b',');
        }
        write(item, out);
    }
}

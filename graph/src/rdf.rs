//! RDF terms as the names of nodes and labels.
//!
//! A name is a term in canonical N-Triples syntax: `<iri>`, `_:label`, `"text"`, `"text"@en` or
//! `"text"^^<iri>`. Language tags are in lower case, `xsd:string` is left out, and a literal's text
//! keeps its spelling.

use oxrdf::{GraphNameRef, NamedNode, NamedNodeRef};
use oxttl::NQuadsParser;

/// The name under which a graph stores `text`, if that is one N-Triples term or a prefixed name.
///
/// A literal's datatype may be prefixed too. Of two declarations of a prefix, the later counts.
///
/// ```
/// use rpq_graph::rdf::canonical;
///
/// let prefixes = [("ex".to_owned(), "http://example.org/".to_owned())];
/// assert_eq!(canonical("ex:ann", &prefixes).unwrap(), "<http://example.org/ann>");
/// assert_eq!(canonical(r#""caf\u00E9"@FR"#, &prefixes).unwrap(), "\"café\"@fr");
/// assert_eq!(canonical("ann", &prefixes), None);
/// ```
pub fn canonical(text: &str, prefixes: &[(String, String)]) -> Option<String> {
    if !text.starts_with(['<', '"']) && !text.starts_with("_:") {
        return expand(text, prefixes);
    }
    term(text).or_else(|| {
        let (value, datatype) = text.rsplit_once("^^")?;
        term(&format!("{value}^^{}", expand(datatype, prefixes)?))
    })
}

fn term(text: &str) -> Option<String> {
    // The fourth term is only reached if the text neither ends the statement nor starts a comment.
    let last = NamedNodeRef::new_unchecked("rpq:end");
    let line = format!("<rpq:s> <rpq:p> {text} {last} .");
    let quads: Vec<_> = NQuadsParser::new().for_slice(&line).collect::<Result<_, _>>().ok()?;
    match &quads[..] {
        [quad] if quad.graph_name.as_ref() == GraphNameRef::from(last) => {
            Some(quad.object.to_string())
        }
        _ => None,
    }
}

fn expand(text: &str, prefixes: &[(String, String)]) -> Option<String> {
    let (prefix, local) = text.split_once(':')?;
    let (_, namespace) = prefixes.iter().rfind(|(name, _)| name == prefix)?;
    let mut iri = namespace.clone();
    let mut chars = local.chars();
    while let Some(c) = chars.next() {
        let escaped = |c: &char| "_~.-!$&'()*+,;=/?#@%".contains(*c);
        iri.push(if c == '\\' { chars.next().filter(escaped)? } else { c });
    }
    Some(NamedNode::new(iri).ok()?.to_string())
}

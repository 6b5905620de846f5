//! IRIs as prefixed names.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::sync::Arc;

use rpq_automata::internal::Parser;
use rpq_graph::CompactGraph;

use crate::owned::Graph;

/// Writes IRIs by a graph's prefixes, wherever the short form reads back as the same name.
#[derive(Clone, Debug)]
pub struct Shortener {
    /// Each with its colon, and its IRI. The longest IRI comes first, and then the shortest prefix.
    prefixes: Vec<(String, String)>,
    syntax: rpq_automata::Syntax,
    /// The graph, unless it is RDF: only an edge list can have a name that looks like a short form.
    edge_list: Option<Arc<CompactGraph>>,
}

impl Shortener {
    /// `None` if no prefix is known.
    pub fn new(graph: &Graph) -> Option<Self> {
        let mut prefixes = graph.syntax.prefixes();
        // `_:` starts a blank node, and a name ends its prefix at the first colon.
        prefixes.retain(|(prefix, _)| prefix != "_" && !prefix.contains(':') && is_word(prefix));
        prefixes.iter_mut().for_each(|(prefix, _)| prefix.push(':'));
        prefixes.sort_by_key(|(prefix, iri)| (Reverse(iri.len()), prefix.len()));
        let edge_list = (!graph.compact.is_rdf()).then(|| Arc::clone(&graph.compact));
        let syntax = graph.syntax.for_parser();
        (!prefixes.is_empty()).then_some(Self { prefixes, syntax, edge_list })
    }

    /// The name of a node or a label, with its IRI or its datatype shortened.
    pub fn name<'a>(&self, name: &'a str) -> Cow<'a, str> {
        let typed = || {
            let is_literal = name.starts_with('"') && self.edge_list.is_none();
            let end = name.rfind('"').filter(|_| is_literal)?;
            let datatype = self.iri(name[end + 1..].strip_prefix("^^")?)?;
            Some([&name[..=end], "^^", &datatype].concat())
        };
        self.iri(name).or_else(typed).map_or(Cow::Borrowed(name), Cow::Owned)
    }

    /// A text in the syntax of expressions, with each IRI outside quotes shortened.
    pub(super) fn expression(&self, mut text: &str) -> String {
        let mut out = String::new();
        while let Some(start) = text.find(['<', '"']) {
            out.push_str(&text[..start]);
            text = &text[start..];
            let end = if text.starts_with('<') { text.find('>') } else { closing_quote(text) };
            let (token, rest) = text.split_at(end.map_or(text.len(), |end| end + 1));
            out.push_str(self.iri(token).as_deref().unwrap_or(token));
            text = rest;
        }
        out + text
    }

    fn iri(&self, name: &str) -> Option<String> {
        let iri = name.strip_prefix('<')?.strip_suffix('>')?;
        self.prefixes.iter().find_map(|(prefix, namespace)| {
            let local = iri.strip_prefix(namespace.as_str()).filter(|local| is_word(local))?;
            Some([prefix, local].concat()).filter(|short| self.reads_back(short, name))
        })
    }

    fn reads_back(&self, short: &str, name: &str) -> bool {
        let is_taken = |graph: &Arc<CompactGraph>| {
            graph.node(short).is_some() || graph.label_names().find(short).is_some()
        };
        // Beyond ASCII, the parser knows what a letter is.
        let parses = || Parser::new(short, &self.syntax).name().is_ok_and(|read| read == name);
        (short.is_ascii() || parses()) && !self.edge_list.as_ref().is_some_and(is_taken)
    }
}

/// `name`, shortened if there is a `shortener`.
#[inline]
pub(super) fn shown<'a>(shortener: Option<&Shortener>, name: &'a str) -> Cow<'a, str> {
    shortener.map_or(Cow::Borrowed(name), |shortener| shortener.name(name))
}

/// Whether the ASCII in `text` needs no escape in an expression, a pattern or SPARQL.
fn is_word(text: &str) -> bool {
    let fits =
        |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b':' | 128..);
    !text.starts_with('-') && text.bytes().all(fits)
}

fn closing_quote(quoted: &str) -> Option<usize> {
    let mut is_escaped = true;
    quoted.bytes().position(|byte| {
        let closes = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        closes
    })
}

//! The formats that only SPARQL has: results in XML, and graphs in N-Triples and Turtle.

use std::cell::RefCell;
use std::io::{self, Write};
use std::ops::ControlFlow;

use oxrdf::{
    BlankNodeRef, LiteralRef, NamedNodeRef, NamedOrBlankNodeRef, TermRef, TripleRef, VariableRef,
};
use oxttl::TurtleSerializer;
use rpq_graph::internal::Message;
use sparesults::{QueryResultsFormat, QueryResultsSerializer};

use super::flusher::write_rows;
use super::format::Format;
use super::listing::Out;
use super::srj::Term;
use crate::call::Call;
use crate::error::{Error, ErrorKind, Result};

/// Takes rows of terms until it breaks.
pub(crate) type TermSink<'s> = &'s mut dyn FnMut(&[Option<&str>]) -> ControlFlow<()>;
type List<'a> = &'a dyn Fn(TermSink<'_>) -> Result<()>;

/// The bytes that a serializer has written, and that are yet to be passed on.
#[derive(Default)]
struct Pending(RefCell<Vec<u8>>);

impl Write for &Pending {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Term<'_> {
    fn as_rdf(&self) -> TermRef<'_> {
        match self {
            Self::Iri(iri) => NamedNodeRef::new_unchecked(iri).into(),
            Self::Blank(label) => BlankNodeRef::new_unchecked(label).into(),
            Self::Literal(value, None) => LiteralRef::new_simple_literal(value).into(),
            Self::Literal(value, Some(("datatype", iri))) => {
                LiteralRef::new_typed_literal(value, NamedNodeRef::new_unchecked(iri)).into()
            }
            Self::Literal(value, Some((_, language))) => {
                LiteralRef::new_language_tagged_literal_unchecked(value, language).into()
            }
        }
    }
}

fn xml() -> QueryResultsSerializer {
    QueryResultsSerializer::from_format(QueryResultsFormat::Xml)
}

/// The whole answer to an `ASK` query.
pub(crate) fn srx_boolean(value: bool) -> Result<String> {
    let bytes = xml().serialize_boolean_to_writer(Vec::new(), value).map_err(Error::writing)?;
    Ok(String::from_utf8_lossy(&bytes).into())
}

/// Writes SPARQL results in XML. `is_term` tells a text in N-Triples syntax from a name of an edge list.
pub(crate) fn write_srx(
    call: &Call<'_>,
    columns: &[String],
    is_term: &dyn Fn(&str) -> bool,
    out: Out<'_>,
    list: List<'_>,
) -> Result<u64> {
    let variables = Vec::from_iter(columns.iter().map(|name| VariableRef::new_unchecked(name)));
    write_rows(call, Format::Tsv, &[], out, &|listing| {
        let (pending, mut buffer, mut outcome) = (Pending::default(), listing.buffer(), Ok(()));
        let header = variables.iter().map(|variable| variable.into_owned()).collect();
        let mut serializer =
            xml().serialize_solutions_to_writer(&pending, header).map_err(Error::writing)?;
        _ = listing.write(&[&pending.0.take()[..], b"\n"].concat(), 0);
        list(&mut |row| {
            let terms = Vec::from_iter(
                row.iter().map(|text| text.map(|text| Term::of(text, is_term(text)))),
            );
            let bound = variables
                .iter()
                .zip(&terms)
                .filter_map(|(&name, term)| Some((name, term.as_ref()?.as_rdf())));
            outcome = serializer
                .serialize(bound)
                .map_err(Error::writing)
                .and_then(|()| check_xml(&pending.0.borrow()));
            if outcome.is_ok() { buffer.line(&pending.0.take()) } else { ControlFlow::Break(()) }
        })?;
        outcome?;
        drop(buffer);
        serializer.finish().map_err(Error::writing)?;
        _ = listing.write(&[&pending.0.take()[..], b"\n"].concat(), 0);
        Ok(())
    })
}

/// XML 1.0 has no way to write most control characters.
fn check_xml(row: &[u8]) -> Result<()> {
    let Some(byte) = row.iter().find(|&&byte| byte < b' ' && !b"\t\n\r".contains(&byte)) else {
        return Ok(());
    };
    let message =
        Message::new(format!("XML cannot hold the character U+{byte:04X} of a term; use "));
    Err(Error::new(ErrorKind::Output, message.setting("format", Format::Srj)))
}

/// Writes triples whose terms are in N-Triples syntax.
pub(crate) fn write_nt(call: &Call<'_>, out: Out<'_>, list: List<'_>) -> Result<u64> {
    write_rows(call, Format::Tsv, &[], out, &|listing| {
        let (mut buffer, mut line) = (listing.buffer(), Vec::new());
        list(&mut |triple| {
            line.clear();
            for term in triple.iter().flatten() {
                line.extend_from_slice(term.as_bytes());
                line.push(b' ');
            }
            line.push(b'.');
            buffer.line(&line)
        })
    })
}

/// Writes triples whose terms are in N-Triples syntax, by the prefixes of the graph.
pub(crate) fn write_ttl(call: &Call<'_>, out: Out<'_>, list: List<'_>) -> Result<u64> {
    let declare = |serializer: TurtleSerializer, (prefix, iri): (String, String)| {
        let is_name = prefix.chars().next().is_none_or(|first| first.is_ascii_alphabetic())
            && prefix.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '-'));
        is_name
            .then(|| serializer.clone().with_prefix(prefix, iri).ok())
            .flatten()
            .unwrap_or(serializer)
    };
    let turtle = call.graph.syntax.prefixes().into_iter().fold(TurtleSerializer::new(), declare);
    write_rows(call, Format::Tsv, &[], out, &|listing| {
        let (mut serializer, mut bytes) = (turtle.clone().low_level(), Vec::new());
        let (mut buffer, mut outcome) = (listing.buffer(), Ok(()));
        list(&mut |triple| {
            let terms = [0, 1, 2].map(|place| Term::of(triple[place].unwrap_or_default(), true));
            let (subject, predicate): (NamedOrBlankNodeRef<'_>, _) =
                match terms.each_ref().map(Term::as_rdf) {
                    [TermRef::NamedNode(subject), TermRef::NamedNode(predicate), _] => {
                        (subject.into(), predicate)
                    }
                    [TermRef::BlankNode(subject), TermRef::NamedNode(predicate), _] => {
                        (subject.into(), predicate)
                    }
                    _ => return ControlFlow::Continue(()),
                };
            bytes.clear();
            outcome = serializer.serialize_triple(
                TripleRef::new(subject, predicate, terms[2].as_rdf()),
                &mut bytes,
            );
            if outcome.is_ok() { buffer.bytes(&bytes) } else { ControlFlow::Break(()) }
        })?;
        drop(buffer);
        bytes.clear();
        outcome.and_then(|()| serializer.finish(&mut bytes)).map_err(Error::writing)?;
        _ = listing.write(&bytes, 0);
        Ok(())
    })
}

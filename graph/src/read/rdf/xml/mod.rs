//! Reads RDF/XML.
//!
//! The RDF parser knows only part of XML: it takes a file that is cut short, keeps carriage returns,
//! refuses text around a comment, and expands entities without bound. So the XML is tokenized here, and
//! handed on a tag at a time, with no document type, comments, entities or XML literals left in it.

mod entities;
mod scope;
mod source;

use std::borrow::Cow;
use std::collections::BTreeMap;

use oxiri::Iri;
use oxrdf::vocab::rdf;
use oxrdf::{Literal, Term, Triple};
use oxrdfio::RdfFormat;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::blank_nodes::BlankNodes;
use super::document::{self, Document, malformed};
use super::triples::{Checkpoint, Parsed, not_text, require_utf8, shortened};
use crate::InputFormat;
use crate::message::Message;
use crate::read::fault::{Failure, excerpt};
use crate::read::options::Options;
use crate::read::stream::Stream;
use entities::{Entities, Fault};
use scope::{Attributes, Scope, XmlLiteral, declared_prefix, write_attribute, write_text};
use source::Source;

/// The parser's work on an element grows with its depth, and with the square of its attributes.
const MAX_DEPTH: usize = 4096;
const MAX_ATTRIBUTES: usize = 4096;

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

/// Stands for `xml:lang=""`, which cancels an inherited language, and which the parser refuses.
const NO_LANGUAGE: &str = "x-rpq-none";

pub(super) fn read(
    stream: Stream<'_>,
    base: Option<String>,
    options: &Options,
    checkpoint: Checkpoint<'_>,
) -> Result<Parsed, Failure> {
    let parser = document::parser(RdfFormat::RdfXml, base.as_deref());
    let mut reader = Reader::from_reader(Source::new(stream, options.max_line_length, checkpoint));
    reader.config_mut().expand_empty_elements = true;
    let rewriter = Rewriter {
        is_named: options.format == Some(InputFormat::RdfXml),
        bases: base.and_then(|base| Some((0, Iri::parse(base).ok()?))).into_iter().collect(),
        ..Rewriter::default()
    };
    let mut xml = Xml { reader, token: Vec::new(), rewriter };
    let interner = document::parse(&mut xml, parser, options, checkpoint)?;
    let prefixes = xml.rewriter.prefixes.into_iter().collect();
    Ok(Parsed { interners: vec![interner], prefixes, remarks: Vec::new() })
}

struct Xml<'a> {
    reader: Reader<Source<'a>>,
    token: Vec<u8>,
    rewriter: Rewriter,
}

impl Document for Xml<'_> {
    const SYNTAX: &'static str = "RDF/XML";

    fn next_piece(&mut self, piece: &mut Vec<u8>, labels: &mut BlankNodes) -> Result<(), Failure> {
        while self.rewriter.out.is_empty() {
            let source = self.reader.get_mut();
            source.token = (source.line, source.offset);
            self.token.clear();
            let event = self.reader.read_event_into(&mut self.token);
            let source = self.reader.get_mut();
            let mut line = source.token.0;
            let event = event.map_err(|error| {
                source.failure.take().unwrap_or_else(|| malformed::<Self>(line, error))
            })?;
            require_utf8(&event).map_err(|fault| not_text(line + fault.line - 1))?;
            if let Event::Text(text) = &event {
                let blank = text.iter().take_while(|byte| byte.is_ascii_whitespace());
                line += blank.filter(|&&byte| byte == b'\n').count() as u64;
            }
            self.rewriter.entities.read = source.offset;
            let ended = matches!(event, Event::Eof);
            self.rewriter.take(event, labels).map_err(|fault| match fault {
                Fault::Invalid(fault) => malformed::<Self>(line, fault),
                Fault::Refused(message) => Failure::Malformed(line, shortened(&message).into()),
                Fault::Limit(what, limit) => Failure::TooComplex { line, what, limit },
            })?;
            if let Some(message) = self.rewriter.foreign.take() {
                return Err(Failure::Unsupported(message));
            }
            if ended {
                break;
            }
        }
        piece.extend_from_slice(self.rewriter.out.as_bytes());
        self.rewriter.out.clear();
        Ok(())
    }

    fn line(&self) -> u64 {
        self.reader.get_ref().token.0
    }

    fn finish(triple: &mut Triple) -> Result<(), String> {
        if let Term::Literal(literal) = &mut triple.object
            && literal.language() == Some(NO_LANGUAGE)
        {
            *literal = Literal::new_simple_literal(literal.value());
        }
        Ok(())
    }
}

/// Turns tokens into the XML that the parser gets.
#[derive(Default)]
struct Rewriter {
    /// Whether the caller said that this is RDF/XML.
    is_named: bool,
    /// What the file is, if its root shows that it is other XML.
    foreign: Option<Message>,
    out: String,
    /// The characters since the last tag.
    text: String,
    depth: usize,
    has_root: bool,
    entities: Entities,
    scope: Scope,
    /// The base IRIs in force, each with the depth of its element.
    bases: Vec<(usize, Iri<String>)>,
    literal: Option<XmlLiteral>,
    prefixes: BTreeMap<String, String>,
}

impl Rewriter {
    fn take(&mut self, event: Event<'_>, labels: &mut BlankNodes) -> Result<(), Fault> {
        let content = str::from_utf8(&event)?;
        match &event {
            Event::Start(tag) => self.open(tag, labels)?,
            Event::End(_) => self.close(content),
            Event::Text(_) if self.depth == 0 && content.trim_ascii().is_empty() => {}
            Event::Text(_) | Event::CData(_) if self.depth == 0 => {
                return Err("there is text outside the root element".into());
            }
            Event::Text(_) => self.text.push_str(&self.entities.expand(content, false)?),
            Event::CData(_) => self.text.push_str(content),
            Event::DocType(_) => self.entities.declare(content)?,
            Event::Comment(_) | Event::PI(_) if self.literal.is_some() => {
                self.flush_text();
                let (open, close) =
                    if matches!(event, Event::PI(_)) { ("<?", "?>") } else { ("<!--", "-->") };
                self.literal
                    .iter_mut()
                    .for_each(|literal| literal.text.extend([open, content, close]));
            }
            Event::Eof if self.depth > 0 || !self.has_root => {
                return Err("the file is cut short: it ends before its root element does".into());
            }
            _ => {}
        }
        Ok(())
    }

    fn flush_text(&mut self) {
        write_text(
            self.literal.as_mut().map_or(&mut self.out, |literal| &mut literal.text),
            &self.text,
        );
        self.text.clear();
    }

    fn open(&mut self, tag: &BytesStart<'_>, labels: &mut BlankNodes) -> Result<(), Fault> {
        self.flush_text();
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(Fault::Limit("levels of XML elements", MAX_DEPTH));
        }
        let name = str::from_utf8(tag.name().0)?;
        let mut attributes = Attributes::new();
        for attribute in tag.attributes() {
            if attributes.len() == MAX_ATTRIBUTES {
                return Err(Fault::Limit("attributes in an XML element", MAX_ATTRIBUTES));
            }
            let attribute = attribute?;
            let name = str::from_utf8(attribute.key.0)?;
            let value = match attribute.value {
                Cow::Borrowed(value) => self.entities.expand(str::from_utf8(value)?, true)?,
                Cow::Owned(value) => {
                    self.entities.expand(str::from_utf8(&value)?, true)?.into_owned().into()
                }
            };
            if let Some(prefix) = declared_prefix(name) {
                self.scope.declare(self.depth, prefix, &value);
                if self.literal.is_none() && Iri::parse(&*value).is_ok() {
                    self.prefixes.insert(prefix.into(), value.to_string());
                }
            }
            attributes.push((name, value));
        }
        if self.depth == 1 {
            if std::mem::replace(&mut self.has_root, true) {
                return Err("a second root element begins; XML files cannot be joined".into());
            }
            self.foreign = self.foreign_root(name, &attributes);
        }
        match &mut self.literal {
            Some(literal) => literal.open(name, attributes, self.depth, &self.scope),
            None => self.write_tag(name, &attributes, labels),
        }
    }

    fn write_tag(
        &mut self,
        name: &str,
        attributes: &Attributes<'_>,
        labels: &mut BlankNodes,
    ) -> Result<(), Fault> {
        self.out.extend(["<", name]);
        for (name, value) in attributes {
            match (*name, self.scope.attribute(name)) {
                ("xml:lang", _) if value.is_empty() => {
                    write_attribute(&mut self.out, name, NO_LANGUAGE)
                }
                ("xml:base", _) => {
                    let base = match self.bases.last() {
                        Some((_, outer)) => outer.resolve(value),
                        None => Iri::parse(value.to_string()),
                    };
                    let base =
                        base.map_err(|error| format!("in the base IRI `{value}`: {error}"))?;
                    write_attribute(&mut self.out, name, &base);
                    self.bases.push((self.depth, base));
                }
                (_, (RDF, "parseType")) if !matches!(&**value, "Resource" | "Collection") => {
                    if value == "Triple" {
                        return Err(Fault::Refused(
                            "the triple terms of RDF 1.2 are not read".into(),
                        ));
                    }
                    write_attribute(
                        &mut self.out,
                        &name.replace(":parseType", ":datatype"),
                        rdf::XML_LITERAL.as_str(),
                    );
                    self.literal = Some(XmlLiteral::new(self.depth));
                }
                (_, expanded) => {
                    if expanded == (RDF, "nodeID") {
                        labels.note_labels(format!("_:{value}").as_bytes());
                    }
                    write_attribute(&mut self.out, name, value);
                }
            }
        }
        self.out.push('>');
        Ok(())
    }

    fn close(&mut self, name: &str) {
        self.flush_text();
        if let Some(literal) = self.literal.take_if(|literal| literal.depth == self.depth) {
            write_text(&mut self.out, &literal.text);
        }
        match &mut self.literal {
            Some(literal) => literal.close(name, self.depth),
            None => self.out.extend(["</", name, ">"]),
        }
        self.scope.close(self.depth);
        self.bases.pop_if(|base| base.0 == self.depth);
        self.depth = self.depth.saturating_sub(1);
    }

    /// RDF/XML may leave out `rdf:RDF`, so most XML with namespaces would parse, as a meaningless graph.
    fn foreign_root(&self, name: &str, attributes: &Attributes<'_>) -> Option<Message> {
        let root = self.scope.element(name);
        if root.0 == RDF || attributes.iter().any(|(name, _)| self.scope.attribute(name).0 == RDF) {
            return None;
        }
        Some(match root {
            ("http://www.w3.org/2002/07/owl#" | "", "Ontology") => {
                "this is OWL/XML, which is not RDF; convert it to RDF/XML or Turtle, as with `robot convert`".into()
            }
            (_, "graphml") => "this is GraphML, which is not read; export its edges as CSV".into(),
            (_, "gexf") => "this is GEXF, which is not read; export its edges as CSV".into(),
            _ if self.is_named => return None,
            _ => {
                let name = excerpt(name.as_bytes());
                Message::new(format!("this is XML whose root is `{name}`, not `rdf:RDF`; if it is RDF all the same, pass "))
                    .setting("input_format", "rdfxml")
            }
        })
    }
}

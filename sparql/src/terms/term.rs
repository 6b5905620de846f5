//! A term taken apart.

use std::borrow::Cow;
use std::fmt::Display;

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, LiteralRef, NamedNodeRef};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Kind<'a> {
    Iri,
    Blank,
    /// An `xsd:string`.
    Plain,
    Language(Cow<'a, str>),
    /// A literal of any other datatype.
    Typed(Cow<'a, str>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Term<'a> {
    /// The IRI, the label or the lexical form, without escapes.
    pub(crate) text: Cow<'a, str>,
    pub(crate) kind: Kind<'a>,
}

impl<'a> Term<'a> {
    pub(crate) fn new(text: impl Into<Cow<'a, str>>, kind: Kind<'a>) -> Self {
        Self { text: text.into(), kind }
    }

    pub(crate) fn plain(text: impl Into<Cow<'a, str>>) -> Self {
        Self::new(text, Kind::Plain)
    }

    pub(crate) fn typed(value: impl Display, datatype: NamedNodeRef<'a>) -> Self {
        Self::new(value.to_string(), Kind::Typed(datatype.as_str().into()))
    }

    /// Reads N-Triples. Other text is a plain literal.
    pub(crate) fn parse(term: &'a str) -> Self {
        if let Some(iri) = between(term, '<', '>') {
            Self::new(iri, Kind::Iri)
        } else if let Some(label) = term.strip_prefix("_:") {
            Self::new(label, Kind::Blank)
        } else {
            Self::literal(term).unwrap_or_else(|| Self::plain(term))
        }
    }

    /// A name from an edge list is a plain literal, unless it is written as an absolute IRI, or as a literal with a
    /// language or a datatype.
    pub(crate) fn of_name(name: &'a str) -> Self {
        let is_absolute = |iri: &&str| {
            iri.starts_with(|first: char| first.is_ascii_alphabetic())
                && iri.contains(':')
                && !iri.contains(|c: char| c <= ' ' || r#"<>"{}|^`\"#.contains(c))
        };
        match between(name, '<', '>').filter(is_absolute) {
            Some(iri) => Self::new(iri, Kind::Iri),
            None => Self::literal(name)
                .filter(|_| !name.ends_with('"'))
                .unwrap_or_else(|| Self::plain(name)),
        }
    }

    fn literal(term: &'a str) -> Option<Self> {
        let (text, suffix) = term.strip_prefix('"')?.rsplit_once('"')?;
        let kind = match suffix.strip_prefix('@') {
            Some(language) => Kind::Language(language.into()),
            None if suffix.is_empty() => Kind::Plain,
            None => Kind::of_datatype(between(suffix.strip_prefix("^^")?, '<', '>')?.into()),
        };
        if !text.contains('\\') {
            return Some(Self::new(text, kind));
        }
        Some(Self::new(term[..text.len() + 2].parse::<Literal>().ok()?.destruct().0, kind))
    }

    pub(crate) fn borrowed(&self) -> Term<'_> {
        let kind = match &self.kind {
            Kind::Language(language) => Kind::Language(Cow::Borrowed(language)),
            Kind::Typed(datatype) => Kind::Typed(Cow::Borrowed(datatype)),
            other => other.clone(),
        };
        Term::new(&*self.text, kind)
    }

    pub(crate) fn is_literal(&self) -> bool {
        !matches!(self.kind, Kind::Iri | Kind::Blank)
    }

    /// Whether it is a plain literal or has a language.
    pub(crate) fn is_string(&self) -> bool {
        matches!(self.kind, Kind::Plain | Kind::Language(_))
    }

    pub(crate) fn as_plain(&self) -> Option<&str> {
        (self.kind == Kind::Plain).then_some(&self.text)
    }

    pub(crate) fn datatype(&self) -> Option<&str> {
        match &self.kind {
            Kind::Iri | Kind::Blank => None,
            Kind::Plain => Some(xsd::STRING.as_str()),
            Kind::Language(_) => Some(rdf::LANG_STRING.as_str()),
            Kind::Typed(datatype) => Some(datatype),
        }
    }

    pub(crate) fn has_type(&self, datatype: NamedNodeRef<'_>) -> bool {
        self.datatype() == Some(datatype.as_str())
    }

    pub(crate) fn to_ntriples(&self) -> String {
        let text = &*self.text;
        let quoted = |suffix: [&str; 3]| {
            if text.bytes().all(|byte| matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b'\\'))
            {
                ["\"", text, "\"", suffix[0], suffix[1], suffix[2]].concat()
            } else {
                LiteralRef::new_simple_literal(text).to_string() + &suffix.concat()
            }
        };
        match &self.kind {
            Kind::Iri => ["<", text, ">"].concat(),
            Kind::Blank => ["_:", text].concat(),
            Kind::Plain => quoted([""; 3]),
            Kind::Language(language) => quoted(["@", language, ""]),
            Kind::Typed(datatype) => quoted(["^^<", datatype, ">"]),
        }
    }
}

impl<'a> Kind<'a> {
    pub(crate) fn of_datatype(datatype: Cow<'a, str>) -> Self {
        if datatype == xsd::STRING.as_str() { Self::Plain } else { Self::Typed(datatype) }
    }
}

impl From<Literal> for Term<'_> {
    fn from(literal: Literal) -> Self {
        match literal.destruct() {
            (text, _, Some(language)) => Self::new(text, Kind::Language(language.into())),
            (text, Some(datatype), _) => {
                Self::new(text, Kind::of_datatype(datatype.into_string().into()))
            }
            (text, ..) => Self::plain(text),
        }
    }
}

pub(super) fn between(text: &str, open: char, close: char) -> Option<&str> {
    text.strip_prefix(open)?.strip_suffix(close)
}

//! The formats of inputs, and their names.

use std::fmt;
use std::str::FromStr;

use super::options::ParseOptionError;

/// The format of an input, under any compression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputFormat {
    /// An edge list separated by tabs, with backslash escapes.
    Tsv,
    /// An edge list separated by commas.
    Csv,
    /// CSV with semicolons.
    Semicolon,
    /// CSV with vertical bars.
    Pipe,
    /// An edge list separated by runs of spaces and tabs.
    Spaces,
    /// RDF with one triple on a line. Reading it needs the `rdf` feature.
    NTriples,
    /// RDF in Turtle. Reading it needs the `rdf` feature.
    Turtle,
    /// An index file.
    Index,
    /// A sparse matrix in Matrix Market's coordinate form.
    MatrixMarket,
    /// RDF with a triple and its graph on a line. Reading it needs the `rdf` feature.
    NQuads,
    /// Turtle with named graphs. Reading it needs the `rdf` feature.
    TriG,
    /// RDF in XML. Reading it needs the `rdf` feature.
    RdfXml,
    /// RDF in JSON. Reading it needs the `rdf` feature.
    JsonLd,
}

impl InputFormat {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::Tsv,
        Self::Csv,
        Self::Semicolon,
        Self::Pipe,
        Self::Spaces,
        Self::NTriples,
        Self::Turtle,
        Self::Index,
        Self::MatrixMarket,
        Self::NQuads,
        Self::TriG,
        Self::RdfXml,
        Self::JsonLd,
    ];

    /// The name that [`FromStr`] accepts.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tsv => "tsv",
            Self::Csv => "csv",
            Self::Semicolon => "semicolon",
            Self::Pipe => "pipe",
            Self::Spaces => "spaces",
            Self::NTriples => "ntriples",
            Self::Turtle => "turtle",
            Self::Index => "index",
            Self::MatrixMarket => "mtx",
            Self::NQuads => "nquads",
            Self::TriG => "trig",
            Self::RdfXml => "rdfxml",
            Self::JsonLd => "jsonld",
        }
    }

    pub(super) fn delimiter(self) -> Option<u8> {
        match self {
            Self::Tsv => Some(b'\t'),
            Self::Csv => Some(b','),
            Self::Semicolon => Some(b';'),
            Self::Pipe => Some(b'|'),
            Self::Spaces => Some(b' '),
            _ => None,
        }
    }

    pub(super) fn is_rdf(self) -> bool {
        matches!(
            self,
            Self::NTriples | Self::Turtle | Self::NQuads | Self::TriG | Self::RdfXml | Self::JsonLd
        )
    }
}

impl fmt::Display for InputFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for InputFormat {
    type Err = ParseOptionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let found = Self::ALL.iter().find(|format| format.name().eq_ignore_ascii_case(text));
        found.copied().ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|format| format.name()).collect();
            ParseOptionError(format!("expected one of {}", names.join(", ")))
        })
    }
}

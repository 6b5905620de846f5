//! The formats of answers.

use std::fmt;
use std::str::FromStr;

use rpq_enumeration::UnknownChoice;
use rpq_enumeration::internal::UnknownChoiceParts;

/// How rows or a plan are written. It displays as, and is parsed from, its name in lower case.
///
/// ```
/// assert_eq!("csv".parse(), Ok(rpq::Format::Csv));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Separated by tabs, with backslash escapes and no header.
    #[default]
    Tsv,
    /// Separated by commas, with a header.
    Csv,
    /// A JSON object on each line.
    Json,
    /// Aligned for reading.
    Table,
    /// SPARQL results in JSON.
    Srj,
    /// Graphviz source, for a [`Projection`](crate::Projection) or a [`Plan`](crate::Plan).
    Dot,
    /// The same picture, laid out. It needs the feature `svg`.
    Svg,
    /// SPARQL results in XML, for a SPARQL `SELECT` or `ASK`.
    Srx,
    /// N-Triples, for a SPARQL `CONSTRUCT` or `DESCRIBE`.
    Nt,
    /// Turtle, for the same, with the prefixes of the graph and of its [`Syntax`](crate::Syntax).
    Ttl,
}

impl Format {
    const ALL: [Self; 10] = [
        Self::Tsv,
        Self::Csv,
        Self::Json,
        Self::Table,
        Self::Srj,
        Self::Dot,
        Self::Svg,
        Self::Srx,
        Self::Nt,
        Self::Ttl,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Tsv => "tsv",
            Self::Csv => "csv",
            Self::Json => "json",
            Self::Table => "table",
            Self::Srj => "srj",
            Self::Dot => "dot",
            Self::Svg => "svg",
            Self::Srx => "srx",
            Self::Nt => "nt",
            Self::Ttl => "ttl",
        }
    }

    /// Whether a row is an object, which has each key once.
    pub(crate) fn has_keys(self) -> bool {
        matches!(self, Self::Json | Self::Srj)
    }

    pub(crate) fn is_picture(self) -> bool {
        matches!(self, Self::Dot | Self::Svg)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Format {
    type Err = UnknownChoice;

    fn from_str(text: &str) -> Result<Self, UnknownChoice> {
        UnknownChoice::find(&Self::ALL, Self::name, text)
    }
}

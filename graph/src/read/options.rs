//! What a caller can say about an input in place of detection.

use std::fmt;
use std::str::FromStr;

/// Text that names no format or encoding.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseOptionError(String);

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
        }
    }

    pub(super) fn delimiter(self) -> Option<u8> {
        match self {
            Self::Tsv => Some(b'\t'),
            Self::Csv => Some(b','),
            Self::Semicolon => Some(b';'),
            Self::Pipe => Some(b'|'),
            Self::Spaces => Some(b' '),
            Self::NTriples | Self::Turtle | Self::Index => None,
        }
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

/// The header's names, or the positions from 1, of source, label if any, and target.
#[derive(Clone, Debug)]
pub(super) struct Columns(pub(super) Vec<String>);

impl Columns {
    pub(super) fn new(names: &[&str]) -> Self {
        Self(names.iter().map(|name| name.trim().into()).collect())
    }

    pub(super) fn positions(&self) -> Option<Vec<usize>> {
        self.0.iter().map(|name| usize::from(name.parse::<u16>().ok()?).checked_sub(1)).collect()
    }
}

/// A text encoding, parsed from a WHATWG label such as `utf-8`, `windows-1250` or `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(super) &'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = ParseOptionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        encoding_rs::Encoding::for_label_no_replacement(text.as_bytes()).map(Self).ok_or_else(
            || {
                ParseOptionError(
                    "expected an encoding such as utf-8, utf-16le or windows-1252".into(),
                )
            },
        )
    }
}

#[derive(Clone, Debug)]
pub(super) struct Options {
    pub(super) format: Option<InputFormat>,
    pub(super) columns: Option<Columns>,
    pub(super) header: Option<bool>,
    pub(super) skip_lines: u64,
    pub(super) encoding: Option<Encoding>,
    pub(super) max_line_length: usize,
    /// Sorted.
    pub(super) labels: Option<std::sync::Arc<[String]>>,
}

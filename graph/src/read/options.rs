//! What a caller can say about an input in place of detection.

use std::path::PathBuf;
use std::str::FromStr;

use super::format::InputFormat;
use crate::property::Settings;

/// Text that names no format or encoding.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseOptionError(pub(crate) String);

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
    pub(super) undirected: bool,
    pub(super) properties: Wanted,
    pub(super) settings: Settings,
    pub(super) node_tables: Vec<PathBuf>,
    /// What the table that is being read may hold.
    pub(super) holds: Holds,
    pub(super) id_spaces: Option<bool>,
    /// Whether only the usual names of columns are known.
    pub(super) legacy: bool,
    pub(super) max_line_length: usize,
    /// Sorted.
    pub(super) labels: Option<std::sync::Arc<[String]>>,
}

/// Which properties to load.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Wanted {
    /// None from text, and all from an index.
    Default,
    All,
    Only(Vec<String>),
}

impl Wanted {
    /// Whether to load this property from text.
    pub(super) fn contains(&self, name: &str) -> bool {
        match self {
            Self::Default => false,
            Self::All => true,
            Self::Only(names) => names.iter().any(|wanted| wanted == name),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        matches!(self, Self::Default) || matches!(self, Self::Only(names) if names.is_empty())
    }
}

/// What a table is known to hold before it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Holds {
    /// Edges, unless its header marks a key and no ends.
    Edges,
    Nodes,
    /// Edges if it has two ends, and else nodes.
    Either,
    /// As `Either`, but only names that no nodes could have make it edges.
    LikelyNodes,
}

//! The index: a [`CompactGraph`](crate::CompactGraph) as one file that is mapped, not parsed.
//!
//! [`write_index`](crate::CompactGraph::write_index) stores a graph and
//! [`open_index`](crate::CompactGraph::open_index) maps it. `docs/formats.md` describes the bytes.
//!
//! ```
//! use rpq_graph::CompactGraph;
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("friends.rpq");
//! let graph = CompactGraph::from_edges([("ann", "knows", "bo")])?;
//! graph.write_index(&path)?;
//! assert_eq!(CompactGraph::open_index(&path)?.fingerprint(), graph.fingerprint());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod atomic;
mod check;
mod fingerprint;
mod format;
mod open;
mod properties;
mod scan;
mod write;

use std::sync::OnceLock;

/// The bytes that every index starts with. The first cannot start a UTF-8 text.
pub const MAGIC: [u8; 8] = *b"\x89RPQ\r\n\x1a\n";

/// The format version that is written, and the newest that is read.
pub const VERSION: u32 = 1;

/// What a graph knows of itself beside its content.
#[derive(Clone, Debug, Default)]
pub(crate) struct Identity {
    /// The index that the graph was opened from.
    file: Option<String>,
    /// Read from the index, or computed on first use.
    fingerprint: OnceLock<u64>,
}

/// Why an index is damaged.
type Flaw = &'static str;

fn require(holds: bool, flaw: Flaw) -> Result<(), Flaw> {
    if holds { Ok(()) } else { Err(flaw) }
}

fn damaged(file: &str, flaw: Flaw) -> crate::Error {
    crate::Error::Damaged { file: file.to_owned(), reason: flaw.to_owned() }
}

//! Why an operation on paths has no result.

use std::io;
use std::path::PathBuf;

use rpq_product::Exhausted;

/// A question about paths that cannot be answered.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A limit was reached.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
    /// No distribution is uniform on infinitely many paths.
    #[error("there are infinitely many paths, so none can be drawn uniformly")]
    InfiniteSample,
    /// A sample was asked of no paths.
    #[error("there is no path to draw")]
    NothingToSample,
    /// Paths were used with a graph that they are not in.
    #[error("the paths are not all in the same graph")]
    NotInGraph,
    /// A file could not be read or written.
    #[error("{}: {cause}", file.display())]
    Io {
        /// The file.
        file: PathBuf,
        /// What the system reported.
        cause: io::Error,
    },
    /// A file is of another kind.
    #[error("{} is not a saved representation of paths", file.display())]
    NotPmr {
        /// The file.
        file: PathBuf,
    },
    /// A file has a format that this version does not read.
    #[error("{} has format {found}, but this version reads format {supported}", file.display())]
    Version {
        /// The file.
        file: PathBuf,
        /// The file's format.
        found: u32,
        /// The format that is read.
        supported: u32,
    },
    /// A file is cut, changed or wrongly written.
    #[error("{} is damaged: {reason}; save the paths again", file.display())]
    Damaged {
        /// The file.
        file: PathBuf,
        /// The first fault found.
        reason: &'static str,
    },
    /// A file was saved for a graph with another fingerprint.
    #[error(
        "{} holds paths of another graph (fingerprint {found:016x}, not {expected:016x}); \
         open it with the graph that it was saved for",
        file.display()
    )]
    OtherGraph {
        /// The file.
        file: PathBuf,
        /// The fingerprint in the file.
        found: u64,
        /// The fingerprint of the graph that it was opened with.
        expected: u64,
    },
}

impl Error {
    /// Whether a limit was reached, as opposed to the input being wrong.
    pub fn is_limit(&self) -> bool {
        matches!(self, Self::Exhausted(_))
    }
}

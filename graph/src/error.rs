//! What can go wrong in reading, building or storing a graph.

use std::io;

/// Why a graph could not be read, built or stored.
///
/// A `file` is the path, or the name that was given to a reader.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read.
    #[error("cannot read {file}: {cause}")]
    Read {
        /// The file.
        file: String,
        /// What the system or the decompressor reported.
        cause: io::Error,
    },
    /// A file could not be written.
    #[error("cannot write {file}: {cause}")]
    Write {
        /// The file.
        file: String,
        /// What the system reported.
        cause: io::Error,
    },
    /// A line of a text file is not what its format requires.
    #[error("{file}:{line}: {message}")]
    Malformed {
        /// The file.
        file: String,
        /// The line, counted from 1.
        line: u64,
        /// What is wrong with the line.
        message: String,
    },
    /// A file as a whole is not in a form that can be read.
    #[error("{file}: {message}")]
    Unsupported {
        /// The file.
        file: String,
        /// What was found, and what to do.
        message: String,
    },
    /// An index is cut short or damaged.
    #[error("{file}: the index is damaged ({reason}); build it again")]
    Damaged {
        /// The file.
        file: String,
        /// The test that it failed.
        reason: String,
    },
    /// An index has a format version that this library does not read.
    #[error("{file}: the index has format {found}, not {supported}; build it again")]
    Version {
        /// The file.
        file: String,
        /// The file's format version.
        found: u32,
        /// The newest format version that is read.
        supported: u32,
    },
    /// The graph has more nodes, labels or edges than can be numbered.
    #[error("the graph has more than {limit} {what}")]
    TooLarge {
        /// `"nodes"`, `"labels"` or `"edges"`.
        what: &'static str,
        /// The most that a graph can have.
        limit: u64,
    },
    /// A row of a text file is longer than the loader allows.
    #[error("{file}:{line}: the row is longer than the limit of {limit} bytes")]
    LongLine {
        /// The file.
        file: String,
        /// The line, counted from 1.
        line: u64,
        /// The most bytes in a row.
        limit: usize,
    },
    /// A checkpoint asked to stop.
    #[error("stopped before the graph was complete")]
    Interrupted,
    /// XML or JSON nests or expands beyond a fixed limit.
    #[error(
        "{file}:{line}: over the limit of {limit} {what}; if the file is sound, convert it to N-Triples"
    )]
    #[non_exhaustive]
    TooComplex {
        /// The file.
        file: String,
        /// The line, counted from 1.
        line: u64,
        /// What is counted, such as `"levels of XML elements"`.
        what: &'static str,
        /// The most that is read.
        limit: usize,
    },
}

impl Error {
    /// Whether a limit was reached, built in or set through a checkpoint. The input may be sound.
    pub fn is_limit(&self) -> bool {
        matches!(
            self,
            Self::TooLarge { .. }
                | Self::LongLine { .. }
                | Self::TooComplex { .. }
                | Self::Interrupted
        ) || matches!(self, Self::Read { cause, .. } if cause.kind() == io::ErrorKind::OutOfMemory)
    }
}

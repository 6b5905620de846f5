//! The small text files of a standing query.

use std::fmt::Display;
use std::fs;
use std::path::Path;

use rpq_dataflow::Cluster;

use crate::error::{Error, ErrorKind, Result};

const UTF_16: &str = "the text is UTF-16; save it as UTF-8";

/// Whether text that starts with `head` has the mark of UTF-16, or its zero bytes.
fn is_utf16(head: &[u8]) -> bool {
    let marked = matches!(head, [0xff, 0xfe, ..] | [0xfe, 0xff, ..]);
    marked || matches!(head, [1..=255, 0, _, 0, ..] | [0, 1..=255, 0, ..] | [0, b'\n', ..])
}

pub(super) fn unreadable(name: impl Display, cause: impl Display) -> Error {
    Error::new(ErrorKind::Input, format!("cannot read {name}: {cause}"))
}

/// Reads the hosts of a cluster, of which this is the given `process`.
pub fn read_cluster(path: &Path, process: usize) -> Result<Cluster> {
    let name = path.display();
    let bytes = fs::read(path).map_err(|error| unreadable(&name, error))?;
    if is_utf16(&bytes) {
        return Err(unreadable(&name, UTF_16));
    }
    // An address is ASCII, so the encoding of a comment does not matter.
    let cluster = Cluster::parse(&String::from_utf8_lossy(&bytes), process);
    cluster.map_err(|error| Error::new(ErrorKind::Input, format!("{name}: {error}")))
}

//! The container: a header, a table of sections, and the sections one after another.

use std::io::{self, Write};
use std::ops::Range;

use bytemuck::{Pod, Zeroable, bytes_of, cast_slice};

use super::{Flaw, MAGIC, VERSION, damaged, require};
use crate::Error;

/// A section's kind. A reader may skip a kind that starts with a lower-case letter.
pub(super) type Tag = [u8; 4];

pub(super) const NAME_TEXT: Tag = *b"TEXT";
pub(super) const NAME_STARTS: Tag = *b"STRT";
pub(super) const LABEL_INFOS: Tag = *b"INFO";
pub(super) const RANKS: Tag = *b"RANK";
pub(super) const OFFSETS: Tag = *b"OFFS";
pub(super) const EDGE_LABELS: Tag = *b"LABL";
pub(super) const FAR_ENDS: Tag = *b"ENDS";
pub(super) const RARE_SOURCES: Tag = *b"SRCS";
pub(super) const UNDIRECTED: Tag = *b"UNDR";
pub(super) const RDF_PREFIXES: Tag = *b"rdfp";

/// Every section starts at a multiple of this, so that it can be read as words in place.
const ALIGNMENT: usize = 8;
/// Where the header's checksum starts to cover. What lies before is compared with known values.
const CHECKED_FROM: usize = 16;
const CUT: Flaw = "it is cut short";

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 8],
    version: u32,
    /// Of the rest of the header, and the table.
    checksum: u32,
    fingerprint: u64,
    sections: u64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    tag: Tag,
    /// Of the section without its padding, which is compared with zero.
    checksum: u32,
    length: u64,
}

/// A section's place in the file, and the checksum that it should have.
pub(super) struct Section {
    pub(super) tag: Tag,
    pub(super) bytes: Range<usize>,
    pub(super) checksum: u32,
}

impl Section {
    pub(super) fn is_optional(&self) -> bool {
        self.tag[0].is_ascii_lowercase()
    }
}

/// What the header and the table say.
pub(super) struct Contents {
    pub(super) fingerprint: u64,
    pub(super) sections: Vec<Section>,
}

impl Contents {
    /// Verifies every byte of `bytes` that is not inside a section.
    pub(super) fn read(bytes: &[u8], file: &str) -> Result<Self, Error> {
        let unsupported =
            |message: &str| Error::Unsupported { file: file.into(), message: message.into() };
        native_order().map_err(|cause| unsupported(&cause.to_string()))?;
        if !bytes.starts_with(&MAGIC) && !MAGIC.starts_with(bytes) {
            return Err(unsupported("not an index, or one with a damaged start"));
        }
        let header = bytes.get(..size_of::<Header>()).ok_or_else(|| damaged(file, CUT))?;
        let header: Header = bytemuck::pod_read_unaligned(header);
        if header.version != VERSION {
            let found = header.version;
            return Err(Error::Version { file: file.into(), found, supported: VERSION });
        }
        let sections = read_table(bytes, &header).map_err(|flaw| damaged(file, flaw))?;
        Ok(Self { fingerprint: header.fingerprint, sections })
    }
}

fn read_table(bytes: &[u8], header: &Header) -> Result<Vec<Section>, Flaw> {
    let room = (bytes.len() - size_of::<Header>()) / size_of::<Entry>();
    require(header.sections <= room as u64, CUT)?;
    let mut start = size_of::<Header>() + header.sections as usize * size_of::<Entry>();
    let checksum = crc32fast::hash(&bytes[CHECKED_FROM..start]);
    require(checksum == header.checksum, "the header's checksum is wrong")?;

    let mut sections = Vec::new();
    for entry in bytes[size_of::<Header>()..start].chunks_exact(size_of::<Entry>()) {
        let Entry { tag, checksum, length } = bytemuck::pod_read_unaligned(entry);
        require(length <= (bytes.len() - start) as u64, CUT)?;
        let end = start + length as usize;
        sections.push(Section { tag, bytes: start..end, checksum });
        start = end.next_multiple_of(ALIGNMENT);
        let padding = bytes.get(end..start).ok_or(CUT)?;
        require(padding.iter().all(|&byte| byte == 0), "a section's padding is not zero")?;
    }
    require(start == bytes.len(), "there are bytes after its end")?;
    Ok(sections)
}

/// Writes a whole file.
pub(super) fn write(
    mut out: impl Write,
    fingerprint: u64,
    sections: &[(Tag, &[u8])],
) -> io::Result<()> {
    native_order()?;
    let entry = |&(tag, bytes): &(Tag, &[u8])| Entry {
        tag,
        checksum: crc32fast::hash(bytes),
        length: bytes.len() as u64,
    };
    let table: Vec<Entry> = sections.iter().map(entry).collect();
    let mut header = Header {
        magic: MAGIC,
        version: VERSION,
        checksum: 0,
        fingerprint,
        sections: table.len() as u64,
    };
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&bytes_of(&header)[CHECKED_FROM..]);
    hasher.update(cast_slice(&table));
    header.checksum = hasher.finalize();

    out.write_all(bytes_of(&header))?;
    out.write_all(cast_slice(&table))?;
    for (_, bytes) in sections {
        out.write_all(bytes)?;
        out.write_all(&[0; ALIGNMENT][..bytes.len().next_multiple_of(ALIGNMENT) - bytes.len()])?;
    }
    out.flush()
}

/// Arrays are used as they lie in the file, so the processor must share its byte order.
fn native_order() -> io::Result<()> {
    if cfg!(target_endian = "little") {
        return Ok(());
    }
    Err(io::Error::new(io::ErrorKind::Unsupported, "an index needs a little-endian processor"))
}

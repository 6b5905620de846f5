//! From a graph to sections.

use std::io::BufWriter;
use std::path::Path;

use bytemuck::cast_slice;

use super::atomic;
use super::format::{self, Tag};
use crate::{CompactGraph, Error};

impl CompactGraph {
    /// Stores the graph as an [index](crate::index).
    ///
    /// The file at `path` is replaced in one step, once the new one is on the disk. After an error
    /// or a kill the old file is whole, and whoever has it open keeps the old graph. A device or a
    /// pipe is written to directly.
    ///
    /// # Errors
    /// [`Error::Write`], also if the disk is full.
    pub fn write_index(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let sections = self.sections();
        atomic::replace(path, |file| {
            format::write(BufWriter::new(file), self.fingerprint(), &sections)
        })
        .map_err(|cause| Error::Write { file: path.display().to_string(), cause })
    }

    /// In the order in which `open` takes them.
    fn sections(&self) -> Vec<(Tag, &[u8])> {
        let mut sections: Vec<(Tag, &[u8])> = Vec::new();
        for names in [&self.nodes, &self.labels] {
            sections.push((format::NAME_TEXT, &names.text));
            sections.push((format::NAME_STARTS, cast_slice(&names.starts)));
        }
        sections.push((format::LABEL_INFOS, cast_slice(&self.infos)));
        for side in &self.sides {
            for relation in &side.relations {
                sections.push((format::RANKS, cast_slice(&relation.ranks)));
                sections.push((format::OFFSETS, cast_slice(&relation.offsets)));
                sections.push((format::FAR_ENDS, cast_slice(&relation.targets)));
            }
            sections.push((format::OFFSETS, cast_slice(&side.rare.offsets)));
            sections.push((format::EDGE_LABELS, cast_slice(&side.rare.labels)));
            sections.push((format::FAR_ENDS, cast_slice(&side.rare.targets)));
        }
        sections.push((format::RARE_SOURCES, cast_slice(&self.rare_sources)));
        sections.extend(self.undirected.then_some((format::UNDIRECTED, &[][..])));
        sections.extend(self.rdf.iter().map(|rdf| (format::RDF_PREFIXES, rdf.text.as_bytes())));
        sections.extend(super::properties::sections(&self.columns));
        sections
    }
}

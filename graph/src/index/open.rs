//! From sections to a graph.
//!
//! Sizes, first and last items and the labels' records are tested here. What must hold of every
//! item of an array becomes a [`Rule`] for the scan.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::{Mmap, MmapMut};

use super::format::{self, Contents, Section, Tag};
use super::scan::{self, Rule};
use super::{Flaw, Identity, damaged, require};
use crate::buffer::Buffer;
use crate::compact::{LabelInfo, MAX_FREQUENT, RareEdges, Relation, Side};
use crate::prefixes::Prefixes;
use crate::{CompactGraph, Error, LabelId, Names, NodeId};

const SIZES: Flaw = "the sizes of its sections disagree";
const RECORDS: Flaw = "a label's record is wrong";

/// Whether to take the property of this name.
type Wanted<'a> = &'a dyn Fn(&str) -> bool;

impl CompactGraph {
    /// Maps an [index](crate::index) into memory.
    ///
    /// One pass over the file, on all threads if it is large, verifies every checksum and all that
    /// keeps the graph's methods from panicking. [`check`](Self::check) verifies the rest.
    ///
    /// While the graph lives, the file may be removed or replaced by renaming, as
    /// [`write_index`](Self::write_index) does. It must not be changed in place.
    ///
    /// # Errors
    /// [`Error::Read`], [`Error::Unsupported`] if the file is not an index, [`Error::Version`] and
    /// [`Error::Damaged`].
    pub fn open_index(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_index_with(path.as_ref(), &|_| true)
    }

    /// As [`open_index`](Self::open_index), with only the `wanted` properties. The others are not read.
    pub(crate) fn open_index_with(path: &Path, wanted: Wanted<'_>) -> Result<Self, Error> {
        let name = path.display().to_string();
        let unreadable = |cause| Error::Read { file: name.clone(), cause };
        let mut file = File::open(path).map_err(unreadable)?;
        if let Some(map) = map_file(&file).map_err(unreadable)? {
            return Self::from_map(map, &name, wanted);
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(unreadable)?;
        Self::from_index_bytes(bytes, &name, wanted)
    }

    /// Opens an index that came through a pipe or a decompressor. Errors call it `name`.
    pub(crate) fn from_index_bytes(
        bytes: Vec<u8>,
        name: &str,
        wanted: Wanted<'_>,
    ) -> Result<Self, Error> {
        let map = map_bytes(bytes).map_err(|cause| Error::Read { file: name.to_owned(), cause })?;
        Self::from_map(map, name, wanted)
    }

    fn from_map(map: Mmap, name: &str, wanted: Wanted<'_>) -> Result<Self, Error> {
        let Contents { fingerprint, sections } = Contents::read(&map, name)?;
        let identity = Identity { file: Some(name.to_owned()), fingerprint: fingerprint.into() };
        let reader = Reader { map: Arc::new(map), sections, rules: Vec::new() };
        reader.graph(identity, wanted).map_err(|flaw| damaged(name, flaw))
    }
}

/// `None` if the file has to be read instead.
#[allow(unsafe_code)]
fn map_file(file: &File) -> io::Result<Option<Mmap>> {
    if !file.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0) {
        return Ok(None);
    }
    // SAFETY: the map is read-only, and is sound as long as the file is not changed in place. This
    // library replaces an index only by renaming, and `open_index` asks the same of others.
    match unsafe { Mmap::map(file) } {
        // A copy would need the same room.
        Err(error) if error.kind() == io::ErrorKind::OutOfMemory => Err(error),
        mapped => Ok(mapped.ok()),
    }
}

/// Copies bytes to memory that is aligned for any array, which a `Vec<u8>` need not be.
fn map_bytes(bytes: Vec<u8>) -> io::Result<Mmap> {
    let mut map = MmapMut::map_anon(bytes.len())?;
    map.copy_from_slice(&bytes);
    map.make_read_only()
}

/// Takes the sections in order.
struct Reader {
    map: Arc<Mmap>,
    sections: Vec<Section>,
    /// One for each section that has been taken or skipped.
    rules: Vec<Rule>,
}

impl Reader {
    fn graph(mut self, identity: Identity, wanted: Wanted<'_>) -> Result<CompactGraph, Flaw> {
        let (mut nodes, node_text) = self.names()?;
        let (mut labels, label_text) = self.names()?;
        let node_count = nodes.len() as u32;
        let infos: Buffer<LabelInfo> = self.take(format::LABEL_INFOS, Rule::Any)?;
        require(infos.len() == labels.len(), SIZES)?;
        let totals = Totals::new(&infos, node_count)?;
        let sides = [
            self.side(&infos, &totals, node_count, |info| info.sources)?,
            self.side(&infos, &totals, node_count, |info| info.targets)?,
        ];
        let rare_sources: Buffer<NodeId> =
            self.take(format::RARE_SOURCES, Rule::Below(node_count))?;
        require(rare_sources.len() == totals.rare_sources as usize, SIZES)?;
        let undirected = self.comes_next(format::UNDIRECTED);
        if undirected {
            require(self.take::<u8>(format::UNDIRECTED, Rule::Any)?.is_empty(), SIZES)?;
        }
        require(self.next_required().is_none(), "it has an unknown section")?;

        let sizes = [nodes.len(), totals.edges as usize, labels.len()];
        let columns =
            super::properties::read(&self.map, &self.sections, &mut self.rules, sizes, wanted)?;

        let findings = scan::scan(&self.map, &self.sections, &self.rules)?;
        for (names, text) in [(&mut nodes, node_text), (&mut labels, label_text)] {
            let whole = !findings[text].multibyte || scan::starts_on_characters(names);
            require(whole, "a name starts inside a character")?;
            names.plain = !findings[text].escapes;
        }
        let stored = self.sections.iter().find(|section| section.tag == format::RDF_PREFIXES);
        let rdf = stored
            .map(|section| Prefixes::from_stored(&self.map[section.bytes.clone()]))
            .map(|prefixes| prefixes.map(Arc::new).ok_or("a prefix is malformed"))
            .transpose()?;
        let edge_count = totals.edges as usize;
        Ok(CompactGraph {
            nodes,
            labels,
            edge_count,
            infos,
            sides,
            rare_sources,
            rdf,
            undirected,
            columns,
            schemas: Arc::default(),
            identity,
        })
    }

    /// Skips optional sections, whose checksums are still verified.
    fn next_required(&mut self) -> Option<&Section> {
        while self.sections.get(self.rules.len())?.is_optional() {
            self.rules.push(Rule::Any);
        }
        self.sections.get(self.rules.len())
    }

    fn comes_next(&mut self, tag: Tag) -> bool {
        self.next_required().is_some_and(|section| section.tag == tag)
    }

    fn take<T: Pod>(&mut self, tag: Tag, rule: Rule) -> Result<Buffer<T>, Flaw> {
        let section = self.next_required().filter(|section| section.tag == tag);
        let bytes = section.ok_or("a section is missing")?.bytes.clone();
        self.rules.push(rule);
        Buffer::mapped(&self.map, bytes).ok_or(SIZES)
    }

    /// A dictionary, and the place of its text among the sections.
    fn names(&mut self) -> Result<(Names, usize), Flaw> {
        let text: Buffer<u8> = self.take(format::NAME_TEXT, Rule::Text)?;
        let place = self.rules.len() - 1;
        let starts: Buffer<u64> = self.take(format::NAME_STARTS, Rule::Starts)?;
        let unpadded = text.strip_suffix(&[0; Names::PADDING]).ok_or("names lack their padding")?;
        require(spans(&starts, unpadded.len() as u64), SIZES)?;
        require(u32::try_from(starts.len() - 1).is_ok(), SIZES)?;
        Ok((Names { text, starts, plain: false }, place))
    }

    /// `present` gives the number of nodes that have a label on this side.
    fn side(
        &mut self,
        infos: &[LabelInfo],
        totals: &Totals,
        node_count: u32,
        present: fn(&LabelInfo) -> u32,
    ) -> Result<Side, Flaw> {
        let relations = (totals.frequent.iter())
            .map(|&label| {
                let info = &infos[label.index()];
                self.relation(label, node_count, present(info), info.edges)
            })
            .collect::<Result<_, _>>()?;
        let rare = RareEdges {
            first_row: 0,
            offsets: self.take(format::OFFSETS, Rule::Offsets)?,
            labels: self.take(format::EDGE_LABELS, Rule::Below(infos.len() as u32))?,
            targets: self.take(format::FAR_ENDS, Rule::Below(node_count))?,
        };
        let edges = totals.rare_edges;
        let offsets_fit = match rare.offsets.len() {
            0 => edges == 0,
            length => length - 1 == node_count as usize && spans(&rare.offsets, edges),
        };
        let lengths = [rare.labels.len(), rare.targets.len()];
        require(offsets_fit && lengths == [edges as usize; 2], SIZES)?;
        Ok(Side::new(relations, rare))
    }

    fn relation(
        &mut self,
        label: LabelId,
        node_count: u32,
        present: u32,
        edges: u32,
    ) -> Result<Relation, Flaw> {
        let ranks: Buffer<u64> = self.take(format::RANKS, Rule::Ranks)?;
        let offsets: Buffer<u32> = self.take(format::OFFSETS, Rule::StrictOffsets)?;
        let targets: Buffer<NodeId> = self.take(format::FAR_ENDS, Rule::Below(node_count))?;
        require(ranks.len() == node_count.div_ceil(32) as usize, SIZES)?;
        require(spans(&offsets, edges) && offsets.len() - 1 == present as usize, SIZES)?;
        require(targets.len() == edges as usize, SIZES)?;
        // Without ranks there are no nodes, and the label's record then has none present.
        if let Some((first, &last)) = ranks.first().zip(ranks.last()) {
            let past_last_node = (last as u32) >> ((node_count - 1) % 32) >> 1;
            let ends_fit = first >> 32 == 0 && scan::rank_after(last) == u64::from(present);
            require(ends_fit && past_last_node == 0, "a rank is wrong")?;
        }
        Ok(Relation { label, first_row: 0, ranks, offsets, targets })
    }
}

/// Whether `offsets` starts with 0 and ends with `end`.
fn spans<T: Pod + PartialEq>(offsets: &[T], end: T) -> bool {
    offsets.first() == Some(&T::zeroed()) && offsets.last() == Some(&end)
}

/// What the labels' records say of the other sections.
#[derive(Default)]
struct Totals {
    frequent: Vec<LabelId>,
    edges: u32,
    rare_edges: u32,
    rare_sources: u32,
}

impl Totals {
    fn new(infos: &[LabelInfo], node_count: u32) -> Result<Self, Flaw> {
        let mut totals = Self::default();
        for (label, info) in infos.iter().enumerate() {
            // A label has no edges if the loader left them out.
            let possible = info.edges.min(1)..=info.edges.min(node_count);
            require(possible.contains(&info.sources) && possible.contains(&info.targets), RECORDS)?;
            // The other sums are no larger, so they cannot overflow either.
            totals.edges = totals.edges.checked_add(info.edges).ok_or(RECORDS)?;
            if info.relation == LabelInfo::RARE {
                require(info.first_source == totals.rare_sources, RECORDS)?;
                totals.rare_edges += info.edges;
                totals.rare_sources += info.sources;
            } else {
                let place = info.relation as usize;
                require(place == totals.frequent.len() && place < MAX_FREQUENT, RECORDS)?;
                require(info.first_source == 0, RECORDS)?;
                totals.frequent.push(LabelId::new(label as u32));
            }
        }
        Ok(totals)
    }
}

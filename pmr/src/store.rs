//! The file that holds a representation. `docs/formats.md` gives its layout.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use rpq_graph::internal::replace_file;
use rpq_graph::{CompactGraph, Direction, LabelId, NodeId};
use rpq_product::{Budget, Exhausted, Hop, Meter, PathGraphBuilder};

use crate::{Error, Pmr};

const MAGIC: &[u8; 8] = b"\x89PMR\r\n\x1a\n";
const VERSION: u32 = 1;

const VERSION_AT: usize = 8;
const CHECKSUM_AT: usize = 12;
/// The checksum covers everything from here on.
const FINGERPRINT_AT: usize = 16;
const VERTEX_COUNT_AT: usize = 24;
const ARC_COUNT_AT: usize = 32;
const HEADER_BYTES: usize = 40;
const VERTEX_BYTES: usize = 5;
const ARC_BYTES: usize = 17;

const SOURCE: u8 = 1;
const TARGET: u8 = 2;

/// The file is read in pieces, so that memory follows its real length and not the header's claim.
const PIECE_BYTES: u64 = 1 << 22;

fn u32_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(std::array::from_fn(|i| bytes[at + i]))
}

fn u64_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(std::array::from_fn(|i| bytes[at + i]))
}

impl Pmr {
    /// Writes the representation, whose paths must be in `graph`, to a file.
    ///
    /// The file is replaced in one step. After an error or a kill the old one is whole.
    pub fn save(&self, graph: &CompactGraph, path: impl AsRef<Path>) -> Result<(), Error> {
        if !self.lies_in(graph, &mut Budget::default().meter())? {
            return Err(Error::NotInGraph);
        }
        let (path, bytes) = (path.as_ref(), self.encode(graph.fingerprint()));
        replace_file(path, |mut file| file.write_all(&bytes))
            .map_err(|cause| Error::Io { file: path.to_owned(), cause })
    }

    /// Reads what [`save`](Self::save) wrote for `graph`, be that loaded from text or from an index.
    ///
    /// Every byte is verified, and every hop against the graph. Memory is linear in the file's length.
    pub fn open(
        graph: &CompactGraph,
        path: impl AsRef<Path>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        let bytes = read_whole(path, budget)?;
        let (found, expected) = (u64_at(&bytes, FINGERPRINT_AT), graph.fingerprint());
        if found != expected {
            return Err(Error::OtherGraph { file: path.to_owned(), found, expected });
        }
        decode(&bytes, graph, &mut budget.meter())?
            .map_err(|reason| Error::Damaged { file: path.to_owned(), reason })
    }

    fn encode(&self, fingerprint: u64) -> Vec<u8> {
        let graph = self.graph();
        let (vertices, arcs) = (graph.vertex_count(), graph.arc_count());
        let mut bytes =
            Vec::with_capacity(HEADER_BYTES + vertices * VERTEX_BYTES + arcs * ARC_BYTES);
        bytes.extend(MAGIC);
        bytes.extend([VERSION, 0].map(u32::to_le_bytes).as_flattened());
        bytes.extend(
            [fingerprint, vertices as u64, arcs as u64].map(u64::to_le_bytes).as_flattened(),
        );
        let mut roles = vec![0; vertices];
        graph.sources().iter().for_each(|&source| roles[source as usize] = SOURCE);
        for (vertex, role) in (0..).zip(roles) {
            bytes.extend(graph.node(vertex).get().to_le_bytes());
            bytes.push(if graph.is_target(vertex) { role | TARGET } else { role });
        }
        for from in 0..vertices as u32 {
            for &(hop, to) in graph.arcs(from) {
                bytes.extend(
                    [from, to, hop.label.get(), hop.copy].map(u32::to_le_bytes).as_flattened(),
                );
                bytes.push(u8::from(hop.direction == Direction::Backward));
            }
        }
        let checksum = crc32fast::hash(&bytes[FINGERPRINT_AT..]);
        bytes[CHECKSUM_AT..FINGERPRINT_AT].copy_from_slice(&checksum.to_le_bytes());
        bytes
    }
}

/// The bytes of a file whose magic, version, length and checksum are right.
fn read_whole(path: &Path, budget: &Budget) -> Result<Vec<u8>, Error> {
    let failed = |cause| Error::Io { file: path.to_owned(), cause };
    let damaged = |reason| Err(Error::Damaged { file: path.to_owned(), reason });
    let (file, mut bytes) = (&File::open(path).map_err(failed)?, Vec::new());
    file.take(HEADER_BYTES as u64).read_to_end(&mut bytes).map_err(failed)?;
    if !bytes.starts_with(MAGIC) {
        return Err(Error::NotPmr { file: path.to_owned() });
    }
    if bytes.len() < HEADER_BYTES {
        return damaged("it is cut short");
    }
    let found = u32_at(&bytes, VERSION_AT);
    if found != VERSION {
        return Err(Error::Version { file: path.to_owned(), found, supported: VERSION });
    }
    let section = |count_at, item: usize| u128::from(u64_at(&bytes, count_at)) * item as u128;
    let length = HEADER_BYTES as u128
        + section(VERTEX_COUNT_AT, VERTEX_BYTES)
        + section(ARC_COUNT_AT, ARC_BYTES);
    while file.take(PIECE_BYTES).read_to_end(&mut bytes).map_err(failed)? > 0 {
        budget.check()?;
        if bytes.len() as u128 > length {
            return damaged("it is longer than its header says");
        }
    }
    if (bytes.len() as u128) < length {
        return damaged("it is cut short");
    }
    if crc32fast::hash(&bytes[FINGERPRINT_AT..]) != u32_at(&bytes, CHECKSUM_AT) {
        return damaged("its checksum does not match");
    }
    Ok(bytes)
}

/// The representation in a whole file, or what is wrong with it.
fn decode(
    bytes: &[u8],
    graph: &CompactGraph,
    meter: &mut Meter,
) -> Result<Result<Pmr, &'static str>, Exhausted> {
    let vertex_count = u64_at(bytes, VERTEX_COUNT_AT) as usize;
    let (vertices, arcs) = bytes[HEADER_BYTES..].split_at(vertex_count * VERTEX_BYTES);
    let (vertices, arcs) =
        (vertices.as_chunks::<VERTEX_BYTES>().0, arcs.as_chunks::<ARC_BYTES>().0);
    let mut builder = PathGraphBuilder::new(graph.node_count());
    for record @ [.., role] in vertices {
        meter.tick(1)?;
        if role & !(SOURCE | TARGET) != 0 {
            return Ok(Err("a vertex has an unknown flag"));
        }
        let vertex = builder.add_vertex(NodeId::new(u32_at(record, 0)), role & TARGET != 0)?;
        if role & SOURCE != 0 {
            builder.add_source(vertex);
        }
    }
    for record @ [.., direction] in arcs {
        meter.tick(1)?;
        let [from, to, label, copy] = [0, 4, 8, 12].map(|at| u32_at(record, at));
        if from.max(to) as usize >= vertex_count {
            return Ok(Err("an arc names a vertex that does not exist"));
        }
        let direction = match direction {
            0 => Direction::Forward,
            1 => Direction::Backward,
            _ => return Ok(Err("an arc has an unknown direction")),
        };
        let node = NodeId::new(u32_at(&vertices[to as usize], 0));
        builder.add_arc(from, Hop { label: LabelId::new(label), direction, node, copy }, to);
    }
    let pmr = Pmr::from(builder.finish(meter)?);
    Ok(if pmr.graph().vertex_count() != vertex_count {
        Err("a vertex lies on no path")
    } else if !pmr.lies_in(graph, meter)? {
        Err("it names a node or an edge that the graph does not have")
    } else {
        Ok(pmr)
    })
}

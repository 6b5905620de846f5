//! One thread's rows on their way out.
//!
//! Most answers are millions of pairs of short names, written as TSV. A copy of a length known at
//! compile time is a few moves, while one of a name's true length is a call and a mispredicted
//! branch. So a name is copied as [`CHUNK`] bytes, and the next name overwrites the excess.

use std::ops::ControlFlow;

use rpq_graph::internal::NamesParts;
use rpq_graph::{Names, NodeId};

use super::listing::Listing;
use super::queue;
use super::text::Cell;

/// Large enough to make the system call cheap, and small enough to stay in a core's cache.
const CAPACITY: usize = 512 << 10;
/// The bytes that `Names::padded` promises after the start of any name.
const CHUNK: usize = 32;
/// The room that a pair of short names needs, with their excess.
const WINDOW: usize = 2 * CHUNK;
/// From this many sources on, it pays to gather a block's targets once.
const SOURCES_TO_GATHER: usize = 3;

/// A name shorter than [`CHUNK`], followed by its separator.
#[derive(Clone, Copy)]
struct Short {
    bytes: [u8; CHUNK],
    /// The name's length, without the separator.
    len: u8,
}

impl Short {
    #[inline]
    fn new(names: &Names, node: NodeId, separator: u8) -> Option<Self> {
        let (text, len) = names.padded(node.get());
        let mut bytes = *text.first_chunk::<CHUNK>()?;
        *bytes.get_mut(len)? = separator;
        Some(Self { bytes, len: len as u8 })
    }

    /// The length with the separator. The remainder changes nothing, but proves the bound to the
    /// compiler.
    #[inline]
    fn width(&self) -> usize {
        usize::from(self.len) % CHUNK + 1
    }
}

/// Collects whole rows. Every method breaks once the output has failed.
pub(crate) struct RowBuffer<'a, 'o> {
    out: &'a Listing<'o>,
    /// Has no room until the first row, since many threads never write one.
    queue: queue::Writer,
    rows: u64,
    encoded: Vec<u8>,
    gathered: Vec<Short>,
}

impl<'o> Listing<'o> {
    /// A writer for one thread. Dropping it writes what it still holds.
    pub(crate) fn buffer(&self) -> RowBuffer<'_, 'o> {
        RowBuffer {
            out: self,
            queue: queue::Writer::new(0),
            rows: 0,
            encoded: vec![],
            gathered: vec![],
        }
    }
}

impl RowBuffer<'_, '_> {
    /// Writes a row with a cell for each column.
    pub(crate) fn row<'c>(&mut self, cells: impl IntoIterator<Item = Cell<'c>>) -> ControlFlow<()> {
        self.encoded.clear();
        self.out.encoder.row(cells, &mut self.encoded);
        self.push_encoded()
    }

    #[inline]
    fn push_encoded(&mut self) -> ControlFlow<()> {
        self.reserve(self.encoded.len())?;
        self.queue.room()[..self.encoded.len()].copy_from_slice(&self.encoded);
        self.queue.commit(self.encoded.len());
        self.rows += 1;
        ControlFlow::Continue(())
    }

    /// Writes a row that is already encoded, but for its line feed.
    #[inline]
    pub(crate) fn line(&mut self, text: &[u8]) -> ControlFlow<()> {
        self.reserve(text.len() + 1)?;
        let room = self.queue.room();
        room[..text.len()].copy_from_slice(text);
        room[text.len()] = b'\n';
        self.queue.commit(text.len() + 1);
        self.rows += 1;
        ControlFlow::Continue(())
    }

    /// Writes a row that is already encoded, and need not end a line.
    #[cfg(feature = "sparql")]
    pub(crate) fn bytes(&mut self, bytes: &[u8]) -> ControlFlow<()> {
        self.encoded.clear();
        self.encoded.extend_from_slice(bytes);
        self.push_encoded()
    }

    /// Writes a row of nodes.
    #[inline]
    pub(crate) fn nodes(&mut self, names: &Names, nodes: &[NodeId]) -> ControlFlow<()> {
        if nodes.is_empty() || !self.is_verbatim(names) {
            self.encoded.clear();
            self.out.encoder.nodes(names, nodes, &mut self.encoded);
            return self.push_encoded();
        }
        let length: usize = nodes.iter().map(|node| names.padded(node.get()).1 + 1).sum();
        self.reserve(length + CHUNK)?;
        let (bytes, mut filled) = (self.queue.room(), 0);
        for node in nodes {
            let (text, len) = names.padded(node.get());
            let room = &mut bytes[filled..];
            match text.first_chunk::<CHUNK>() {
                Some(chunk) if len <= CHUNK => room[..CHUNK].copy_from_slice(chunk),
                _ => room[..len].copy_from_slice(&text[..len]),
            }
            room[len] = b'\t';
            filled += len + 1;
        }
        bytes[filled - 1] = b'\n';
        self.queue.commit(filled);
        self.rows += 1;
        ControlFlow::Continue(())
    }

    /// Writes a row for every source with every target, source by source.
    pub(crate) fn block(
        &mut self,
        names: &Names,
        sources: &[NodeId],
        targets: &[NodeId],
    ) -> ControlFlow<()> {
        let verbatim = self.is_verbatim(names);
        let gathered =
            verbatim && sources.len() >= SOURCES_TO_GATHER && self.gather(names, targets);
        for &source in sources {
            let short = verbatim.then(|| Short::new(names, source, b'\t')).flatten();
            let mut done = 0;
            while done < targets.len() {
                done += match &short {
                    Some(short) if gathered => self.fill_from_gathered(short, done),
                    Some(short) => self.fill(short, names, &targets[done..]),
                    None => 0,
                };
                // A long name or a full buffer stopped the fast loop.
                if let Some(&target) = targets.get(done) {
                    self.nodes(names, &[source, target])?;
                    done += 1;
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// Whether names are written exactly as they are stored.
    pub(crate) fn is_verbatim(&self, names: &Names) -> bool {
        let encoder = &self.out.encoder;
        encoder.is_tab_separated()
            && (names.is_plain() || encoder.is_rdf())
            && encoder.shortener().is_none()
            && encoder.shown().is_none()
    }

    /// Lays the targets' names side by side, and tells whether all of them are short.
    fn gather(&mut self, names: &Names, targets: &[NodeId]) -> bool {
        self.gathered.clear();
        self.gathered.extend(targets.iter().map_while(|&target| Short::new(names, target, b'\n')));
        self.gathered.len() == targets.len()
    }

    /// Writes pairs while there is room and the targets are short, and returns their number.
    fn fill(&mut self, source: &Short, names: &Names, targets: &[NodeId]) -> usize {
        let (bytes, mut filled, mut rows) = (self.queue.room(), 0, 0);
        let (head, width) = (source.bytes, source.width());
        for target in targets {
            let (text, len @ ..CHUNK) = names.padded(target.get()) else { break };
            let Some(window) = bytes[filled..].first_chunk_mut::<WINDOW>() else { break };
            window[..CHUNK].copy_from_slice(&head);
            window[width..][..CHUNK].copy_from_slice(&text[..CHUNK]);
            window[width + len] = b'\n';
            filled += width + len + 1;
            rows += 1;
        }
        self.queue.commit(filled);
        self.rows += rows as u64;
        rows
    }

    /// Like [`fill`](Self::fill), for the gathered targets from `start` on.
    fn fill_from_gathered(&mut self, source: &Short, start: usize) -> usize {
        let (bytes, mut filled, mut rows) = (self.queue.room(), 0, 0);
        let (head, width) = (source.bytes, source.width());
        for target in &self.gathered[start..] {
            let Some(window) = bytes[filled..].first_chunk_mut::<WINDOW>() else { break };
            window[..CHUNK].copy_from_slice(&head);
            window[width..][..CHUNK].copy_from_slice(&target.bytes);
            filled += width + target.width();
            rows += 1;
        }
        self.queue.commit(filled);
        self.rows += rows as u64;
        rows
    }

    #[inline]
    fn reserve(&mut self, room: usize) -> ControlFlow<()> {
        if self.queue.room().len() < room {
            self.make_room(room)
        } else {
            ControlFlow::Continue(())
        }
    }

    #[cold]
    fn make_room(&mut self, room: usize) -> ControlFlow<()> {
        self.flush()?;
        if self.queue.room().len() < room {
            self.queue = self.out.queue(room.max(CAPACITY));
        }
        ControlFlow::Continue(())
    }

    fn flush(&mut self) -> ControlFlow<()> {
        let rows = std::mem::take(&mut self.rows);
        self.queue.drain(|bytes| self.out.write(bytes, rows))
    }
}

impl Drop for RowBuffer<'_, '_> {
    fn drop(&mut self) {
        // The listing keeps the error of a failed write.
        let _ = self.flush();
    }
}

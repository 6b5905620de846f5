//! Turns edges between names into sorted dictionaries and edges between ids.
//!
//! Each thread feeds an [`Interner`] of its own, without locks, and [`merge`] joins them.
//! Nothing here knows a file format.

mod key;
mod merge;
mod sort;
mod span;
mod table;

use std::sync::Arc;

pub(super) use merge::{Interned, are_apart, merge, merge_texts};
pub(super) use span::Span;
use table::LONG_ID;
pub(super) use table::NameIds;

/// Edges in a batch: enough to overlap cache misses, few enough to stay in the first-level cache.
pub(super) const BATCH: usize = 128;

/// The id spaces of a table's sources and targets, where its header names them.
pub(super) type IdSpaces = [Option<String>; 2];

/// Where the label of an edge comes from.
#[derive(Clone, Copy)]
pub(super) enum Labelling<'a> {
    Own,
    /// Its own, or this one if that is empty.
    OwnOr(&'a str),
    Fixed(&'a str),
}

impl<'a> Labelling<'a> {
    #[inline]
    pub(super) fn of(self, edge: &[Span; 3], text: &'a [u8]) -> &'a [u8] {
        match self {
            Self::OwnOr(label) if edge[1].len() == 0 => label.as_bytes(),
            Self::Fixed(label) => label.as_bytes(),
            _ => edge[1].of(text),
        }
    }
}

/// One thread's names, and its edges between their provisional ids.
pub(super) struct Interner {
    /// The sources, and the targets too if they lie in the same id space.
    nodes: NameIds,
    targets: Option<NameIds>,
    id_spaces: IdSpaces,
    labels: NameIds,
    spans: Vec<Span>,
    node_ids: Vec<u32>,
    label_ids: Vec<u32>,
    open: Vec<[u32; 3]>,
    chunks: Vec<(usize, Vec<[u32; 3]>)>,
    /// As `open` and `chunks`, for nodes that have a row of their own.
    open_nodes: Vec<u32>,
    listed: Vec<(usize, Vec<u32>)>,
    full: bool,
    /// The sorted labels whose edges are kept, if not all.
    wanted: Option<Arc<[String]>>,
    /// Whether each short, and each long, label met so far is wanted.
    verdicts: [Vec<Option<bool>>; 2],
    kept: Vec<[Span; 3]>,
}

impl Interner {
    #[cfg(feature = "rdf")]
    pub(super) fn new(wanted: Option<Arc<[String]>>) -> Self {
        Self::in_spaces(wanted, IdSpaces::default())
    }

    pub(super) fn in_spaces(wanted: Option<Arc<[String]>>, id_spaces: IdSpaces) -> Self {
        Self {
            targets: (id_spaces[0] != id_spaces[1]).then(NameIds::new),
            id_spaces,
            wanted,
            verdicts: Default::default(),
            kept: Vec::new(),
            nodes: NameIds::new(),
            labels: NameIds::new(),
            spans: Vec::new(),
            node_ids: Vec::new(),
            label_ids: Vec::new(),
            open: Vec::new(),
            chunks: Vec::new(),
            open_nodes: Vec::new(),
            listed: Vec::new(),
            full: false,
        }
    }

    /// Adds about [`BATCH`] edges, each a source, label and target of valid UTF-8 in `text`.
    pub(super) fn extend(&mut self, text: &[u8], edges: &[[Span; 3]], label: Labelling<'_>) {
        if edges.is_empty() || !self.has_room(2 * edges.len()) {
            return;
        }
        self.intern_labels(text, edges, label);

        let mut edges = edges;
        if let Some(wanted) = &self.wanted {
            self.kept.resize(edges.len(), Default::default());
            let mut kept = 0;
            for (at, edge) in edges.iter().enumerate() {
                let id = self.label_ids[at];
                let verdicts = &mut self.verdicts[usize::from(id >= LONG_ID)];
                let number = (id & !LONG_ID) as usize;
                if number >= verdicts.len() {
                    verdicts.resize(number + 1, None);
                }
                let is_wanted = *verdicts[number].get_or_insert_with(|| {
                    let name = label.of(edge, text);
                    wanted.binary_search_by(|w| w.as_bytes().cmp(name)).is_ok()
                });
                (self.kept[kept], self.label_ids[kept]) = (*edge, id);
                kept += usize::from(is_wanted);
            }
            edges = &self.kept[..kept];
        }

        if let Some(targets) = &mut self.targets {
            let first = self.open.len();
            self.open.extend(self.label_ids[..edges.len()].iter().map(|&label| [0, label, 0]));
            for (table, end) in [(&mut self.nodes, 0), (targets, 2)] {
                self.spans.clear();
                self.spans.extend(edges.iter().map(|edge| edge[end]));
                table.intern(text, &self.spans, &mut self.node_ids);
                self.open[first..]
                    .iter_mut()
                    .zip(&self.node_ids)
                    .for_each(|(edge, &id)| edge[end] = id);
            }
            return;
        }

        // Edge lists tend to be grouped by source, so a short source is looked up once a run.
        let first = self.open.len();
        let (mut previous, mut source, mut count) = (0, 0, 0);
        self.spans.resize(2 * edges.len(), Span::default());
        let spans = self.spans.as_mut_slice();
        self.open.extend(edges.iter().zip(&self.label_ids).map(|(edge, &label)| {
            let key = key::new(&text[edge[0].start()..], edge[0].len());
            let fresh = (key != previous) | (key::tag(key) == key::LONG);
            previous = key;
            spans[count] = edge[0];
            source = if fresh { count } else { source };
            count += usize::from(fresh);
            spans[count] = edge[2];
            count += 1;
            [source as u32, label, count as u32 - 1]
        }));
        self.nodes.intern(text, &spans[..count], &mut self.node_ids);
        for edge in &mut self.open[first..] {
            edge[0] = self.node_ids[edge[0] as usize];
            edge[2] = self.node_ids[edge[2] as usize];
        }
    }

    /// Leaves the id of each edge's label in `label_ids`.
    fn intern_labels(&mut self, text: &[u8], edges: &[[Span; 3]], label: Labelling<'_>) {
        self.spans.clear();
        match label {
            Labelling::Own => self.spans.extend(edges.iter().map(|edge| edge[1])),
            Labelling::OwnOr(_) => {
                self.spans.extend(edges.iter().map(|edge| edge[1]).filter(|own| own.len() > 0))
            }
            Labelling::Fixed(_) => {}
        }
        self.labels.intern(text, &self.spans, &mut self.label_ids);
        let (Labelling::OwnOr(default) | Labelling::Fixed(default)) = label else { return };
        let mut own = self.label_ids.len();
        if own < edges.len() {
            self.labels.intern(
                default.as_bytes(),
                &[Span::new(0, default.len())],
                &mut self.node_ids,
            );
            self.label_ids.resize(edges.len(), self.node_ids[0]);
        }
        // The ids of the edges' own labels move back to their places.
        for (at, edge) in edges.iter().enumerate().rev() {
            if own == 0 || own > at {
                break;
            }
            if edge[1].len() > 0 {
                own -= 1;
                self.label_ids.swap(at, own);
            }
        }
    }

    /// Adds nodes that have a row of their own, and keeps their order.
    pub(super) fn list_rows(&mut self, text: &[u8], keys: &[Span]) {
        self.list(text, keys, false);
        self.open_nodes.extend_from_slice(&self.node_ids);
    }

    /// Adds nodes to the id space of the sources, or else of the targets. Short ones are numbered in turn.
    pub(super) fn list(&mut self, text: &[u8], names: &[Span], as_targets: bool) {
        self.node_ids.clear();
        if self.has_room(names.len()) {
            let table = self.targets.as_mut().filter(|_| as_targets).unwrap_or(&mut self.nodes);
            table.intern(text, names, &mut self.node_ids);
        }
    }

    /// Adds chunks of edges with one `label`, between the provisional ids that [`list`](Self::list) gave.
    /// They must have the label id 0, and be this interner's only edges.
    pub(super) fn adopt(&mut self, label: &str, chunks: Vec<Vec<[u32; 3]>>, first_position: usize) {
        if chunks.iter().any(|chunk| !chunk.is_empty()) {
            self.labels.intern(label.as_bytes(), &[Span::new(0, label.len())], &mut self.label_ids);
            self.chunks = (first_position..).zip(chunks).collect();
        }
    }

    /// Whether so many more names can be numbered. If not, [`merge`] fails.
    fn has_room(&mut self, names: usize) -> bool {
        let targets = self.targets.as_ref().map_or(0, NameIds::len);
        self.full |=
            self.nodes.len().max(targets).max(self.labels.len()) + names >= LONG_ID as usize;
        !self.full
    }

    /// Closes the chunk of edges added since the last call. Chunks come out ordered by `position`.
    pub(super) fn end_chunk(&mut self, position: usize) {
        self.chunks.push((position, self.open.clone()));
        self.open.clear();
        if !self.open_nodes.is_empty() {
            self.listed.push((position, std::mem::take(&mut self.open_nodes)));
        }
    }
}

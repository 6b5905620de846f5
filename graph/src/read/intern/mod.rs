//! Turns edges between names into sorted dictionaries and edges between ids.
//!
//! Each thread feeds an [`Interner`] of its own, without locks, and [`merge`] joins them.
//! Nothing here knows a file format.

mod key;
mod sort;
mod span;
mod table;

use std::sync::Arc;

use rayon::prelude::*;

use crate::{Error, Names};
use sort::{PARALLEL_KEYS, Sorted};
pub(super) use span::Span;
use table::{LONG_ID, NameIds};

/// Edges in a batch: enough to overlap cache misses, few enough to stay in the first-level cache.
pub(super) const BATCH: usize = 128;

/// One thread's names, and its edges between their provisional ids.
pub(super) struct Interner {
    nodes: NameIds,
    labels: NameIds,
    spans: Vec<Span>,
    node_ids: Vec<u32>,
    label_ids: Vec<u32>,
    open: Vec<[u32; 3]>,
    chunks: Vec<(usize, Vec<[u32; 3]>)>,
    full: bool,
    /// The sorted labels whose edges are kept, if not all.
    wanted: Option<Arc<[String]>>,
    /// Whether each short, and each long, label met so far is wanted.
    verdicts: [Vec<bool>; 2],
    kept: Vec<[Span; 3]>,
}

impl Interner {
    pub(super) fn new(wanted: Option<Arc<[String]>>) -> Self {
        Self {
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
            full: false,
        }
    }

    /// Adds about [`BATCH`] edges, each a source, label and target of valid UTF-8 in `text`.
    /// If `label` is given, it stands for every edge's own.
    pub(super) fn extend(&mut self, text: &[u8], edges: &[[Span; 3]], label: Option<&str>) {
        self.full |= self.nodes.len().max(self.labels.len()) + 2 * edges.len() >= LONG_ID as usize;
        if self.full || edges.is_empty() {
            return;
        }
        self.spans.clear();
        if let Some(label) = label {
            self.labels.intern(label.as_bytes(), &[Span::new(0, label.len())], &mut self.label_ids);
            self.label_ids.resize(edges.len(), self.label_ids[0]);
        } else {
            self.spans.extend(edges.iter().map(|edge| edge[1]));
            self.labels.intern(text, &self.spans, &mut self.label_ids);
        }

        let mut edges = edges;
        if let Some(wanted) = &self.wanted {
            self.kept.resize(edges.len(), Default::default());
            let mut kept = 0;
            for (at, edge) in edges.iter().enumerate() {
                let id = self.label_ids[at];
                let verdicts = &mut self.verdicts[usize::from(id >= LONG_ID)];
                let number = (id & !LONG_ID) as usize;
                if number == verdicts.len() {
                    let name = label.map_or_else(|| edge[1].of(text), str::as_bytes);
                    verdicts.push(wanted.binary_search_by(|w| w.as_bytes().cmp(name)).is_ok());
                }
                (self.kept[kept], self.label_ids[kept]) = (*edge, id);
                kept += usize::from(verdicts[number]);
            }
            edges = &self.kept[..kept];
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

    /// Closes the chunk of edges added since the last call. Chunks come out ordered by `position`.
    pub(super) fn end_chunk(&mut self, position: usize) {
        self.chunks.push((position, self.open.clone()));
        self.open.clear();
    }
}

/// A graph's names, and its edges as source, label and target ids.
pub(super) struct Interned {
    pub(super) nodes: Names,
    pub(super) labels: Names,
    pub(super) edges: Vec<Vec<[u32; 3]>>,
}

/// Gives each name its rank as id.
pub(super) fn merge(
    interners: Vec<Interner>,
    checkpoint: &dyn Fn() -> Result<(), Error>,
) -> Result<Interned, Error> {
    let too_large = |limit: u32| Error::TooLarge { what: "nodes", limit: limit.into() };
    let (mut nodes, mut labels, mut chunks) = (Vec::new(), Vec::new(), Vec::new());
    for (table, interner) in interners.into_iter().enumerate() {
        if interner.full {
            return Err(too_large(LONG_ID));
        }
        nodes.push(interner.nodes);
        labels.push(interner.labels);
        chunks.extend(interner.chunks.into_iter().map(|(at, edges)| (at, table, edges)));
    }
    for tables in [&nodes, &labels] {
        u32::try_from(tables.iter().map(NameIds::len).sum::<usize>())
            .map_err(|_| too_large(u32::MAX))?;
    }
    chunks.sort_unstable_by_key(|chunk| chunk.0);

    let (nodes, labels) = (Sorted::new(nodes, checkpoint)?, Sorted::new(labels, checkpoint)?);
    checkpoint()?;
    let parallel = nodes.len() >= PARALLEL_KEYS || chunks.len() > 2;
    let mut renumber = || {
        let (nodes, labels) = (nodes.ranks(), labels.ranks());
        let renumber = |(_, table, edges): &mut (usize, usize, Vec<[u32; 3]>)| {
            let (node, label) = (nodes.of_table(*table), labels.of_table(*table));
            for edge in edges {
                *edge = [node(edge[0]), label(edge[1]), node(edge[2])];
            }
        };
        if parallel {
            chunks.par_iter_mut().for_each(renumber);
        } else {
            chunks.iter_mut().for_each(renumber);
        }
    };
    let (node_names, ()) = if parallel {
        rayon::join(|| nodes.names(), renumber)
    } else {
        (nodes.names(), renumber())
    };
    let edges = chunks.into_iter().map(|chunk| chunk.2).collect();
    Ok(Interned { nodes: node_names, labels: labels.names(), edges })
}

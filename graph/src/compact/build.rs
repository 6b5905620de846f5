//! From a list of edges to the compact layout, by counting sort.
//!
//! Time and memory are linear in nodes, labels and edges. Each direction takes three passes over
//! the list, whatever the number of labels: one finds the present nodes, one measures their runs,
//! and one fills them. The list is never copied.

use std::cmp::Reverse;
use std::collections::HashMap;

use bytemuck::cast_vec;
use rayon::prelude::*;

use super::lookup::rank;
use super::sort::{advance, counts_to_starts, sort};
use super::{CompactGraph, LabelInfo, MAX_FREQUENT, Relation, Side, Table};
use crate::{Error, LabelId, Names, NodeId};

/// A label is frequent if it has an edge for every so many nodes. Its two bitmaps then cost at most
/// 8 bytes an edge.
const NODES_PER_EDGE: usize = 16;
/// With fewer edges, waking a thread costs more than it saves.
const PARALLEL_FROM: usize = 30_000;

/// Source, label and target.
type Edge = [u32; 3];

impl CompactGraph {
    /// The graph with these edges, each a source, a label and a target. A repeated edge is a
    /// parallel edge.
    ///
    /// # Errors
    /// If there are more than `u32::MAX` nodes or edges.
    pub fn from_edges<S: AsRef<str>>(
        edges: impl IntoIterator<Item = (S, S, S)>,
    ) -> Result<Self, Error> {
        let (mut nodes, mut labels) = (Numbering::default(), Numbering::default());
        let mut list = Vec::new();
        for (source, label, target) in edges {
            list.push([
                nodes.number(source.as_ref(), "nodes")?,
                labels.number(label.as_ref(), "labels")?,
                nodes.number(target.as_ref(), "nodes")?,
            ]);
        }
        let ((nodes, node_ids), (labels, label_ids)) = (nodes.sorted(), labels.sorted());
        for edge in &mut list {
            let [source, label, target] = edge.map(|number| number as usize);
            *edge = [node_ids[source], label_ids[label], node_ids[target]];
        }
        Self::build(nodes, labels, vec![list])
    }

    /// Takes the edges in chunks of any size and order. Every id must be that of a name, and every
    /// label must be used.
    pub(crate) fn build(nodes: Names, labels: Names, edges: Vec<Vec<Edge>>) -> Result<Self, Error> {
        let edge_count = edges.iter().map(Vec::len).sum();
        within_limit(nodes.len(), "nodes")?;
        within_limit(labels.len(), "labels")?;
        within_limit(edge_count, "edges")?;

        let parallel = edge_count >= PARALLEL_FROM;
        let mut infos = count_labels(&edges, labels.len());
        let frequent = choose_frequent(&mut infos, nodes.len());
        let places: Vec<u8> = infos.iter().map(|info| info.relation as u8).collect();
        let input = Input { edges: &edges, places: &places, frequent: &frequent, parallel };
        let forward = || input.side::<0, 2>(nodes.len());
        let backward = || input.side::<2, 0>(nodes.len());
        let ((forward, sources), (backward, targets)) =
            if parallel { rayon::join(forward, backward) } else { (forward(), backward()) };
        drop(edges);

        let mut listed = 0;
        for ((info, sources), targets) in infos.iter_mut().zip(sources).zip(targets) {
            (info.sources, info.targets) = (sources, targets);
            if info.relation == LabelInfo::RARE {
                info.first_source = listed;
                listed += sources;
            }
        }
        let mut rare_sources = vec![0u32; listed as usize];
        let mut next: Vec<u32> = infos.iter().map(|info| info.first_source).collect();
        for_each_group(&forward.table, |node, label| {
            rare_sources[advance(&mut next[label.index()])] = node;
        });

        Ok(Self {
            nodes,
            labels,
            edge_count,
            infos: infos.into(),
            sides: [forward, backward],
            rare_sources: cast_vec::<_, NodeId>(rare_sources).into(),
        })
    }
}

fn within_limit(count: usize, what: &'static str) -> Result<u32, Error> {
    u32::try_from(count).map_err(|_| Error::TooLarge { what, limit: u32::MAX.into() })
}

/// Numbers names in the order in which they appear.
#[derive(Default)]
struct Numbering(HashMap<Box<str>, u32>);

impl Numbering {
    fn number(&mut self, name: &str, what: &'static str) -> Result<u32, Error> {
        if let Some(&number) = self.0.get(name) {
            return Ok(number);
        }
        let number = within_limit(self.0.len() + 1, what)? - 1;
        self.0.insert(name.into(), number);
        Ok(number)
    }

    /// The dictionary, and each number's id in it.
    fn sorted(self) -> (Names, Vec<u32>) {
        let mut entries: Vec<_> = self.0.into_iter().collect();
        entries.sort_unstable();
        let (mut text, mut starts, mut ids) = (Vec::new(), vec![0], vec![0; entries.len()]);
        for (id, (name, number)) in entries.iter().enumerate() {
            text.extend_from_slice(name.as_bytes());
            starts.push(text.len() as u64);
            ids[*number as usize] = id as u32;
        }
        (Names::from_sorted(text, starts), ids)
    }
}

/// Each label's edge count, with every label marked as rare.
fn count_labels(edges: &[Vec<Edge>], label_count: usize) -> Vec<LabelInfo> {
    // Four counters a label keep a run of equal labels from waiting on one memory cell.
    let mut counts = vec![[0u32; 4]; label_count];
    for chunk in edges {
        for (position, edge) in chunk.iter().enumerate() {
            counts[edge[1] as usize][position % 4] += 1;
        }
    }
    let rare = LabelInfo { relation: LabelInfo::RARE, ..LabelInfo::default() };
    counts.iter().map(|counts| LabelInfo { edges: counts.iter().sum(), ..rare }).collect()
}

/// Gives the frequent labels their places, and returns them in that order.
fn choose_frequent(infos: &mut [LabelInfo], node_count: usize) -> Vec<LabelId> {
    let enough = node_count.div_ceil(NODES_PER_EDGE);
    let labels = (0..infos.len() as u32).map(LabelId::new);
    let mut frequent: Vec<_> =
        labels.filter(|label| infos[label.index()].edges as usize >= enough).collect();
    if frequent.len() > MAX_FREQUENT {
        let key = |&label: &LabelId| (Reverse(infos[label.index()].edges), label);
        frequent.select_nth_unstable_by_key(MAX_FREQUENT, key);
        frequent.truncate(MAX_FREQUENT);
        frequent.sort_unstable();
    }
    for (place, label) in frequent.iter().enumerate() {
        infos[label.index()].relation = place as u32;
    }
    frequent
}

/// What both directions are built from.
struct Input<'a> {
    edges: &'a [Vec<Edge>],
    /// Each label's place in `frequent`; past its end for a rare label.
    places: &'a [u8],
    frequent: &'a [LabelId],
    parallel: bool,
}

/// A [`Relation`] while it is built.
struct Draft {
    label: LabelId,
    ranks: Vec<u64>,
    /// Entry `i + 1` is first the length of run `i`, then its cursor, and so in the end its end.
    offsets: Vec<u32>,
    targets: Vec<u32>,
}

impl Input<'_> {
    /// The side that leads from each edge's field `NEAR` to its field `FAR`, and each label's
    /// number of distinct near ends.
    fn side<const NEAR: usize, const FAR: usize>(&self, node_count: usize) -> (Side, Vec<u32>) {
        let draft = |&label| {
            let ranks = vec![0; node_count.div_ceil(32)];
            Draft { label, ranks, offsets: Vec::new(), targets: Vec::new() }
        };
        let mut drafts: Vec<Draft> = self.frequent.iter().map(draft).collect();
        let any_rare = self.frequent.len() < self.places.len();
        let mut offsets = vec![0u32; if any_rare { node_count + 1 } else { 0 }];

        self.pass(&mut drafts, |edge, draft| match draft {
            Some(draft) => draft.ranks[edge[NEAR] as usize / 32] |= 1 << (edge[NEAR] % 32),
            None => offsets[edge[NEAR] as usize + 1] += 1,
        });
        let mut near_ends = vec![0; self.places.len()];
        for draft in &mut drafts {
            let mut present = 0;
            for word in &mut draft.ranks {
                let ones = word.count_ones();
                *word |= u64::from(present) << 32;
                present += ones;
            }
            draft.offsets = vec![0; present as usize + 1];
            near_ends[draft.label.index()] = present;
        }

        self.pass(&mut drafts, |edge, draft| {
            if let Some(draft) = draft {
                *draft.cursor(edge[NEAR]) += 1;
            }
        });
        for draft in &mut drafts {
            draft.targets = vec![0; counts_to_starts(&mut draft.offsets) as usize];
        }
        let mut rare = vec![0u64; counts_to_starts(&mut offsets) as usize];

        self.pass(&mut drafts, |edge, draft| match draft {
            Some(draft) => {
                let position = advance(draft.cursor(edge[NEAR]));
                draft.targets[position] = edge[FAR];
            }
            None => {
                let position = advance(&mut offsets[edge[NEAR] as usize + 1]);
                rare[position] = u64::from(edge[1]) << 32 | u64::from(edge[FAR]);
            }
        });

        let relations = if self.parallel {
            drafts.into_par_iter().map(Draft::finish).collect()
        } else {
            drafts.into_iter().map(Draft::finish).collect()
        };
        let table = finish_table(offsets, rare);
        for_each_group(&table, |_, label| near_ends[label.index()] += 1);
        (Side { relations, table }, near_ends)
    }

    /// Visits each edge, with its label's draft if the label is frequent.
    #[inline]
    fn pass(&self, drafts: &mut [Draft], mut visit: impl FnMut(Edge, Option<&mut Draft>)) {
        let places = self.places;
        for chunk in self.edges {
            for &edge in chunk {
                visit(edge, drafts.get_mut(usize::from(places[edge[1] as usize])));
            }
        }
    }
}

impl Draft {
    #[inline]
    fn cursor(&mut self, node: u32) -> &mut u32 {
        &mut self.offsets[rank(self.ranks[node as usize / 32], NodeId::new(node)) + 1]
    }

    fn finish(mut self) -> Relation {
        sort_runs(&self.offsets, &mut self.targets);
        Relation {
            label: self.label,
            ranks: self.ranks.into(),
            offsets: self.offsets.into(),
            targets: cast_vec::<_, NodeId>(self.targets).into(),
        }
    }
}

/// Each of `edges` has its label in the high half and its far end in the low half.
fn finish_table(offsets: Vec<u32>, mut edges: Vec<u64>) -> Table {
    sort_runs(&offsets, &mut edges);
    let labels: Vec<_> = edges.iter().map(|&edge| LabelId::new((edge >> 32) as u32)).collect();
    let targets: Vec<_> = edges.iter().map(|&edge| NodeId::new(edge as u32)).collect();
    Table { offsets: offsets.into(), labels: labels.into(), targets: targets.into() }
}

fn sort_runs<T: Copy + Ord + Into<u64>>(offsets: &[u32], items: &mut [T]) {
    let mut scratch = Vec::new();
    for ends in offsets.windows(2) {
        if ends[1] - ends[0] > 1 {
            sort(&mut items[ends[0] as usize..ends[1] as usize], &mut scratch);
        }
    }
}

/// Visits each distinct pair of a node and one of its labels, by ascending node.
fn for_each_group(table: &Table, mut visit: impl FnMut(u32, LabelId)) {
    for (node, ends) in table.offsets.windows(2).enumerate() {
        for group in table.labels[ends[0] as usize..ends[1] as usize].chunk_by(LabelId::eq) {
            visit(node as u32, group[0]);
        }
    }
}

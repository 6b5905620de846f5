//! A graph of some of another's edges, under new labels. It shares the nodes, and sorts no frequent label's edges.

use std::borrow::Cow;

use super::{CompactGraph, LabelInfo, MAX_FREQUENT, RareEdges, Relation, Side};
use crate::{Direction, Graph, LabelId, Names, NodeId};

/// Some edges of one label, ascending by source and then by row.
#[derive(Clone, Debug)]
pub struct Selection<'g> {
    /// The distinct sources.
    pub sources: Vec<NodeId>,
    /// Where each source's edges start, and then the number of edges.
    pub offsets: Cow<'g, [u32]>,
    /// One for each edge.
    pub targets: Cow<'g, [NodeId]>,
    /// The edges' rows.
    pub rows: Rows,
}

/// The rows of the edges of a [`Selection`].
#[derive(Clone, Debug)]
pub enum Rows {
    /// All edges of a frequent label, which follow each other from this row on.
    From(usize),
    /// One for each edge.
    Listed(Vec<u32>),
}

impl<'g> Selection<'g> {
    /// All edges with `label`. For a frequent label, only the sources are copied.
    pub fn whole(graph: &'g CompactGraph, label: LabelId) -> Self {
        let sources = graph.nodes_with(label, Direction::Forward);
        let Some(relation) = graph.relation_of(label, Direction::Forward) else {
            return Self::from_sorted(sources.flat_map(|source| {
                let (first, targets) = graph.edge_rows(source, label);
                (first as u32..).zip(targets).map(move |(row, &target)| (source, target, row))
            }));
        };
        Self {
            sources: sources.collect(),
            offsets: Cow::Borrowed(&relation.offsets),
            targets: Cow::Borrowed(&relation.targets),
            rows: Rows::From(relation.first_row),
        }
    }

    /// Takes each edge's source, target and row, by ascending row.
    pub fn from_sorted(edges: impl Iterator<Item = (NodeId, NodeId, u32)>) -> Self {
        let (mut sources, mut offsets, mut targets, mut rows) = (vec![], vec![], vec![], vec![]);
        for (source, target, row) in edges {
            if sources.last() != Some(&source) {
                sources.push(source);
                offsets.push(rows.len() as u32);
            }
            targets.push(target);
            rows.push(row);
        }
        offsets.push(rows.len() as u32);
        Self { sources, offsets: offsets.into(), targets: targets.into(), rows: Rows::Listed(rows) }
    }

    /// The row of the edge at `place`.
    pub fn row(&self, place: usize) -> usize {
        match &self.rows {
            Rows::From(first) => first + place,
            Rows::Listed(rows) => rows[place] as usize,
        }
    }

    /// The source of the edge at `place`.
    pub fn source(&self, place: usize) -> NodeId {
        self.sources[self.offsets.partition_point(|&start| start as usize <= place) - 1]
    }

    /// The edges at these ascending `places`.
    pub fn only(&self, mut places: Vec<u32>) -> Selection<'static> {
        let (all_offsets, all_targets) = (&*self.offsets, &*self.targets);
        let room = places.len().min(self.sources.len()) + 1;
        let (mut sources, mut offsets) = (Vec::with_capacity(room), Vec::with_capacity(room));
        // The edges of the sources before `next` end at `end`.
        let (mut next, mut end) = (0, 0);
        for (kept, &place) in (0..).zip(&places) {
            if place >= end {
                next += 1;
                if all_offsets[next] <= place {
                    let rest = &all_offsets[next..];
                    let is_near = rest.get(8).is_none_or(|&start| start > place);
                    let rest = if is_near { &rest[..rest.len().min(8)] } else { rest };
                    next += rest.partition_point(|&start| start <= place);
                }
                end = all_offsets[next];
                sources.push(self.sources[next - 1]);
                offsets.push(kept);
            }
        }
        offsets.push(places.len() as u32);
        let targets = places.iter().map(|&place| all_targets[place as usize]).collect();
        match &self.rows {
            Rows::From(first) => places.iter_mut().for_each(|place| *place += *first as u32),
            Rows::Listed(rows) => {
                places.iter_mut().for_each(|place| *place = rows[*place as usize])
            }
        }
        Selection { sources, offsets: offsets.into(), targets, rows: Rows::Listed(places) }
    }

    fn runs(&self) -> impl Iterator<Item = (NodeId, std::ops::Range<usize>)> {
        let ranges = self.offsets.windows(2).map(|ends| ends[0] as usize..ends[1] as usize);
        self.sources.iter().copied().zip(ranges)
    }
}

/// A graph made of selections from an original. Each selection has a label of its own, whose name is its number.
#[derive(Debug)]
pub struct Derived {
    graph: CompactGraph,
    /// For each label, the original one.
    labels: Vec<LabelId>,
    /// The original rows of the first rows.
    rows: Vec<u32>,
    /// The original rows of the others, whose arrays are shared with the original.
    shared: Vec<std::ops::Range<usize>>,
}

impl Derived {
    /// Takes selections that are disjoint and not empty, each with its label in `original`.
    ///
    /// Each of the 32 largest costs half a byte a node besides its edges. Any others cost 8 bytes a node together.
    pub fn new(original: &CompactGraph, classes: Vec<(LabelId, Selection<'_>)>) -> Self {
        let mut by_size: Vec<_> = (0..classes.len()).collect();
        by_size.sort_by_key(|&class| std::cmp::Reverse(classes[class].1.targets.len()));
        let mut is_rare = vec![false; classes.len()];
        by_size.iter().skip(MAX_FREQUENT).for_each(|&class| is_rare[class] = true);

        let (node_count, labels) = (original.node_count(), classes.iter().map(|c| c.0).collect());
        let mut sides = [Side::default(), Side::default()];
        let (mut infos, mut rows, mut borrowed) = (Vec::new(), Vec::new(), Vec::new());
        let (mut rare, mut rare_sources) = (Vec::new(), Vec::new());
        for ((label, (old, class)), is_rare) in (0..).map(LabelId::new).zip(classes).zip(is_rare) {
            let (edges, sources) = (class.targets.len() as u32, class.sources.len() as u32);
            let mut info = LabelInfo { edges, sources, ..LabelInfo::default() };
            if is_rare {
                (info.relation, info.first_source) = (LabelInfo::RARE, rare_sources.len() as u32);
                rare_sources.extend_from_slice(&class.sources);
                for (source, places) in class.runs() {
                    let edge =
                        |place| (source, label, class.targets[place], class.row(place) as u32);
                    rare.extend(places.map(edge));
                }
                infos.push(info);
                continue;
            }
            let stored =
                [Direction::Forward, Direction::Backward].map(|way| original.relation_of(old, way));
            let both = match (&class.rows, stored) {
                (Rows::From(_), [Some(forward), Some(backward)]) => {
                    borrowed.push(sides[0].relations.len());
                    [forward.clone(), backward.clone()]
                }
                _ => {
                    let backward = turned(&class, node_count);
                    let forward = Relation {
                        label,
                        first_row: rows.len(),
                        ranks: ranks(&class.sources, node_count).0.into(),
                        offsets: class.offsets.into_owned().into(),
                        targets: class.targets.into_owned().into(),
                    };
                    match class.rows {
                        Rows::Listed(listed) if rows.is_empty() => rows = listed,
                        Rows::Listed(listed) => rows.extend(listed),
                        Rows::From(first) => rows.extend(first as u32..first as u32 + edges),
                    }
                    [forward, backward]
                }
            };
            (info.relation, info.targets) =
                (sides[0].relations.len() as u32, both[1].offsets.len() as u32 - 1);
            infos.push(info);
            for (side, relation) in sides.iter_mut().zip(both) {
                side.relations.push(Relation { label, ..relation });
            }
        }
        if !rare.is_empty() {
            sides[0].rare =
                RareEdges { first_row: rows.len(), ..rare_edges(&mut rare, node_count) };
            rows.extend(rare.iter().map(|edge| edge.3));
            rare.iter_mut().for_each(|edge| (edge.0, edge.2) = (edge.2, edge.0));
            sides[1].rare = rare_edges(&mut rare, node_count);
            for entering in rare.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                infos[entering[0].1.index()].targets += 1;
            }
        }
        let (mut edge_count, mut shared) = (rows.len(), Vec::new());
        for place in borrowed {
            let relation = &mut sides[0].relations[place];
            shared.push(relation.first_row..relation.first_row + relation.targets.len());
            relation.first_row = edge_count;
            edge_count += relation.targets.len();
        }
        let graph = CompactGraph {
            nodes: original.nodes.clone(),
            labels: numerals(infos.len()),
            edge_count,
            infos: infos.into(),
            sides,
            rare_sources: rare_sources.into(),
            rdf: original.rdf.clone(),
            undirected: original.undirected,
            columns: Default::default(),
            schemas: Default::default(),
            identity: Default::default(),
        };
        Self { graph, labels, rows, shared }
    }

    /// The graph, which has no properties.
    pub fn graph(&self) -> &CompactGraph {
        &self.graph
    }

    /// For each label, the original one.
    pub fn labels(&self) -> &[LabelId] {
        &self.labels
    }

    /// The original row of the edge in `row`, unless its label has all edges of the original one.
    #[inline]
    pub fn original_row(&self, row: usize) -> Option<usize> {
        self.rows.get(row).map(|&row| row as usize)
    }

    /// A column of the original's edges, for these.
    pub fn gather(&self, column: &[u32]) -> Vec<u32> {
        let mut gathered = Vec::with_capacity(self.graph.edge_count);
        gathered.extend(self.rows.iter().map(|&row| column[row as usize]));
        self.shared.iter().for_each(|rows| gathered.extend_from_slice(&column[rows.clone()]));
        gathered
    }
}

/// The [`Relation::ranks`] in which `nodes` are present, and how many those are. They may repeat.
fn ranks(nodes: &[NodeId], node_count: usize) -> (Vec<u64>, usize) {
    let mut ranks = vec![0u64; node_count.div_ceil(32)];
    nodes.iter().for_each(|node| ranks[node.index() / 32] |= 1 << (node.get() % 32));
    let mut present = 0;
    for word in &mut ranks {
        let here = u64::from((*word as u32).count_ones());
        *word |= present << 32;
        present += here;
    }
    (ranks, present as usize)
}

/// The backward relation of `class`, by counting. Sources come in order, so each run is sorted.
fn turned(class: &Selection<'_>, node_count: usize) -> Relation {
    let (ranks, present) = ranks(&class.targets, node_count);
    // A counter for every node is faster, unless the edges are few.
    let is_dense = node_count <= 4 * class.targets.len();
    let ranked: Vec<_>;
    let (keys, key_count) = if is_dense {
        (bytemuck::cast_slice(&class.targets), node_count)
    } else {
        let rank = |&node: &NodeId| super::lookup::rank(ranks[node.index() / 32], node) as u32;
        ranked = class.targets.iter().map(rank).collect();
        (&ranked[..], present)
    };
    let mut cursors = vec![0u32; key_count];
    keys.iter().for_each(|&key| cursors[key as usize] += 1);
    let (mut offsets, mut filled, mut end) = (vec![0; present + 1], 0, 0);
    for cursor in &mut cursors {
        let count = std::mem::replace(cursor, end);
        end += count;
        filled += usize::from(count > 0);
        offsets[filled] = end;
    }
    let mut sources = vec![NodeId::default(); keys.len()];
    for (source, places) in class.runs() {
        for &key in &keys[places] {
            let cursor = &mut cursors[key as usize];
            sources[*cursor as usize] = source;
            *cursor += 1;
        }
    }
    let (ranks, offsets, targets) = (ranks.into(), offsets.into(), sources.into());
    Relation { label: LabelId::default(), first_row: 0, ranks, offsets, targets }
}

/// Sorts `edges`, each a near end, a label, a far end and a row, and lays them out.
fn rare_edges(edges: &mut [(NodeId, LabelId, NodeId, u32)], node_count: usize) -> RareEdges {
    edges.sort_unstable();
    let mut offsets = vec![0; node_count + 1];
    edges.iter().for_each(|edge| offsets[edge.0.index() + 1] += 1);
    (0..node_count).for_each(|node| offsets[node + 1] += offsets[node]);
    let (labels, targets): (Vec<_>, Vec<_>) = edges.iter().map(|edge| (edge.1, edge.2)).unzip();
    RareEdges {
        first_row: 0,
        offsets: offsets.into(),
        labels: labels.into(),
        targets: targets.into(),
    }
}

/// The numbers below `count`, all of one width so that they ascend as names.
fn numerals(count: usize) -> Names {
    let width = count.to_string().len();
    let text = (0..count).flat_map(|number| format!("{number:0width$}").into_bytes());
    Names::from_sorted(text.collect(), (0..=count).map(|number| (number * width) as u64).collect())
}

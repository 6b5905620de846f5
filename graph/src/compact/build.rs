//! From a list of edges to a compact graph, in time and memory linear in nodes, labels and edges.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::partition::{Buckets, Edge, Plan};
use super::sort::count;
use super::{CompactGraph, LabelInfo, MAX_FREQUENT};
use crate::{Error, LabelId, Names};

/// A label is frequent if it has an edge for every so many nodes. Its two bitmaps then cost at most
/// 8 bytes an edge.
const NODES_PER_EDGE: usize = 16;
/// With fewer edges, waking a thread costs more than it saves.
const PARALLEL_FROM: usize = 30_000;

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
        let plan = Plan::new(nodes.len(), &infos, &frequent);
        let (mut by_source, mut by_target) =
            join(parallel, || plan.deal::<0, 2>(&edges), || plan.deal::<2, 0>(&edges));
        drop(edges);
        let lay_out = |buckets: &mut Buckets| {
            buckets.sort(parallel);
            plan.lay_out(buckets)
        };
        let forward = || {
            let half = lay_out(&mut by_source);
            let mut listed = 0;
            for (info, &sources) in infos.iter_mut().zip(&half.near_ends) {
                info.sources = sources;
                if info.relation == LabelInfo::RARE {
                    info.first_source = listed;
                    listed += sources;
                }
            }
            let mut cursors: Vec<_> = infos.iter().map(|info| info.first_source).collect();
            (half.side, plan.rare_near_ends(&by_source, &mut cursors, listed as usize))
        };
        let ((forward, rare_sources), backward) =
            join(parallel, forward, || lay_out(&mut by_target));
        for (info, targets) in infos.iter_mut().zip(backward.near_ends) {
            info.targets = targets;
        }

        Ok(Self {
            nodes,
            labels,
            edge_count,
            infos: infos.into(),
            sides: [forward, backward.side],
            rare_sources,
            rdf: None,
            undirected: false,
            columns: Default::default(),
            schemas: Default::default(),
            identity: Default::default(),
        })
    }
}

fn join<A: Send, B: Send>(
    parallel: bool,
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if parallel { rayon::join(a, b) } else { (a(), b()) }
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
    let mut counts = vec![0; label_count];
    edges.iter().for_each(|chunk| count(chunk, &mut counts, |edge| edge[1] as usize));
    let rare = LabelInfo { relation: LabelInfo::RARE, ..LabelInfo::default() };
    counts.into_iter().map(|edges| LabelInfo { edges, ..rare }).collect()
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

//! Triangle, as a question of existence and as a stream of updates.
//!
//! These are Theorems 5.6 and 6.3 of Casel and Schmid, *Fine-Grained Complexity of Regular Path
//! Queries*. Both copy the nodes into four layers, and each edge between consecutive layers. A walk
//! from a node's first copy to its last is a triangle. A query cannot compare the two ends, so the
//! first reduction compares lengths, and the second tries one node per batch. Both are linear.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::undirected::{choose, permutation, share};
use crate::{Answer, Change, Edge, Error, Instance, Name, Output, Question, Undirected};

/// Does an undirected graph have three nodes that are all adjacent?
///
/// Its JSON form is that of its [`Undirected`] graph.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Triangle {
    graph: Undirected,
    /// The nodes that lie on a triangle, ascending, if the generator knows them.
    #[serde(skip)]
    planted: Option<Vec<u32>>,
}

impl PartialEq for Triangle {
    fn eq(&self, other: &Self) -> bool {
        self.graph == other.graph
    }
}

impl Eq for Triangle {}

impl Triangle {
    /// The question about `graph`.
    pub fn new(graph: Undirected) -> Self {
        Self { graph, planted: None }
    }

    /// A graph of `n` nodes that has exactly one triangle if `answer` is true, and otherwise none.
    ///
    /// The nodes are dealt at random into a ring of five groups, and only neighbouring groups are
    /// joined, which leaves no triangle. `density` is the share of those pairs, about n²/5, that
    /// get an edge. From five nodes on, one cycle always goes round the ring, so the graph is not
    /// bipartite. For a yes, one chord of that cycle is added.
    ///
    /// Fails on a density outside 0 to 1, a triangle among fewer than three nodes, or a graph whose
    /// reductions would pass [`MAX_SIZE`](crate::MAX_SIZE).
    pub fn random(n: u32, density: f64, answer: bool, seed: u64) -> Result<Self, Error> {
        if answer && n < 3 {
            return Err(Error::Invalid(format!("a triangle needs 3 nodes, and the graph has {n}")));
        }
        // Until the shuffle, node i is in group i mod 5.
        let size = |group: u32| (u64::from(n) + 4 - u64::from(group)) / 5;
        let mut sides = Vec::new();
        for (group, next) in (0..5).map(|group| (group, (group + 1) % 5)) {
            sides.push((group, next, share(size(group) * size(next), density)?));
        }
        check_size(n, sides.iter().map(|side| side.2).sum::<u64>() + 6)?;

        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut edges = Vec::new();
        for (group, next, count) in sides {
            let width = size(next);
            let pair = |i| ((i / width) as u32 * 5 + group, (i % width) as u32 * 5 + next);
            edges.extend(choose(size(group) * width, count, &mut rng).into_iter().map(pair));
            if group.max(next) < n {
                edges.push((group, next));
            }
        }
        if answer {
            // The chord closes a triangle with every common neighbour of 0 and 2. These are all in
            // group 1, and only node 1 stays one.
            let mut spare = vec![false; n as usize];
            for &(_, v) in edges.iter().filter(|&&(u, v)| u == 0 && v != 1) {
                spare[v as usize] = true;
            }
            edges.retain(|&(u, v)| v != 2 || !spare[u as usize]);
            edges.push((0, 2));
        }
        let name = permutation(n, &mut rng);
        let mut planted = if answer { name[..3].to_vec() } else { Vec::new() };
        planted.sort_unstable();
        let edges = edges.into_iter().map(|(u, v)| (name[u as usize], name[v as usize]));
        Ok(Self { graph: Undirected::new(n, edges)?, planted: Some(planted) })
    }

    /// The graph.
    pub fn graph(&self) -> &Undirected {
        &self.graph
    }

    /// Whether there is a triangle, by direct search in time O(n + m√m) for m edges.
    pub fn solve(&self) -> bool {
        !corners(&self.graph).is_empty()
    }

    /// Asks whether `b/a{n+4}/b` has a pair, in a graph of 6m + 4n edges (Theorem 5.6).
    ///
    /// A chain from `s` leads to the first layer and a chain from the last layer leads to `t`. The
    /// length of a walk from `s` to `t` fits only if it leaves the layers at the node where it
    /// entered. The paper's `#` is `b` here. Fails if the graph has no node or is too large.
    pub fn to_existence(&self) -> Result<Instance, Error> {
        let n = self.checked_node_count()?;
        let question = Question::Pairs { expression: format!("b/a{{{}}}/b", n + 4), ends: None };
        let (graph, problem) = (self.graph.clone(), self.clone());
        let edges = move || {
            let link = |chain, i| Name::from(format!("{chain}{i}"));
            let ends = [
                ("s".into(), "b".into(), link('s', 0)),
                (link('t', n - 1), "b".into(), "t".into()),
            ];
            let chains =
                (1..n).flat_map(move |i| ['s', 't'].map(|c| step(link(c, i - 1), link(c, i))));
            let rungs = (0..n).flat_map(move |i| {
                [step(link('s', i), copy(i, 0)), step(copy(i, 3), link('t', i))]
            });
            ends.into_iter().chain(chains).chain(rungs).chain(layers(&graph))
        };
        let expected = move || Answer::Exists(!problem.known_corners().is_empty());
        Ok(Instance::new(question, Output::Exists, edges, expected))
    }

    /// Whether there is a triangle, given the answer to [`to_existence`](Self::to_existence).
    pub fn decode_existence(&self, answer: &Answer) -> Result<bool, Error> {
        match answer {
            Answer::Exists(found) => Ok(*found),
            _ => Err(Error::Invalid("the answer must say whether a pair exists".into())),
        }
    }

    /// Watches `a{5}` in a graph of 6m + 2 edges, through n − 1 batches of 4 updates (Theorem 6.3).
    ///
    /// `s` and `t` are attached to the first and last copy of node 0, and batch i moves them to
    /// node i. The only possible row, `(s, t)`, is there while that node lies on a triangle. Fails
    /// if the graph has no node or is too large.
    pub fn to_updates(&self) -> Result<Instance, Error> {
        let n = self.checked_node_count()?;
        let selected = vec!["x".into(), "y".into()];
        let question = Question::Pattern { text: "?x a{5} ?y".into(), selected };
        let (graph, problem) = (self.graph.clone(), self.clone());
        let edges = move || probes(0).into_iter().chain(layers(&graph));
        let expected = move || {
            let corners = problem.known_corners();
            let is_corner = |node| corners.binary_search(&node).is_ok();
            let change = |i| match (i > 0 && is_corner(i - 1), is_corner(i)) {
                (false, true) => vec![Change::Add(vec!["s".into(), "t".into()])],
                (true, false) => vec![Change::Remove(vec!["s".into(), "t".into()])],
                _ => Vec::new(),
            };
            Answer::Changes((0..n).map(change).collect())
        };
        let batch = |i| {
            let removals = probes(i - 1).map(Change::Remove);
            removals.into_iter().chain(probes(i).map(Change::Add)).collect()
        };
        let instance = Instance::new(question, Output::Changes, edges, expected);
        Ok(instance.with_batches(move || (1..n).map(batch)))
    }

    /// Whether there is a triangle, given the answer to [`to_updates`](Self::to_updates).
    ///
    /// Fails unless there is one list of changes per node, and they add and remove `(s, t)` in turn.
    pub fn decode_updates(&self, answer: &Answer) -> Result<bool, Error> {
        let n = self.graph.node_count();
        let batches = match answer {
            Answer::Changes(batches) if batches.len() == n as usize => batches,
            _ => return Err(Error::Invalid(format!("the answer must be {n} lists of changes"))),
        };
        let (mut present, mut found) = (false, false);
        for (i, batch) in batches.iter().enumerate() {
            match &batch[..] {
                [] => {}
                [Change::Add(row)] if !present && row == &["s", "t"] => present = true,
                [Change::Remove(row)] if present && row == &["s", "t"] => present = false,
                _ => {
                    let allowed = if present { "remove" } else { "add" };
                    let fault =
                        format!("list {i} of the changes can only {allowed} the row (s, t)");
                    return Err(Error::Invalid(fault));
                }
            }
            found |= present;
        }
        Ok(found)
    }

    fn checked_node_count(&self) -> Result<u32, Error> {
        let n = self.graph.node_count();
        if n == 0 {
            return Err(Error::Invalid("the graph must have at least one node".into()));
        }
        check_size(n, self.graph.edges().len() as u64).map(|()| n)
    }

    fn known_corners(&self) -> Vec<u32> {
        self.planted.clone().unwrap_or_else(|| corners(&self.graph))
    }
}

fn check_size(nodes: u32, edges: u64) -> Result<(), Error> {
    Error::check_size("edges", 6 * u128::from(edges) + 4 * u128::from(nodes))
}

/// The nodes that lie on a triangle, ascending.
fn corners(graph: &Undirected) -> Vec<u32> {
    let mut degree = vec![0u32; graph.node_count() as usize];
    graph.arcs().for_each(|(u, _)| degree[u as usize] += 1);
    // With edges directed towards the higher degree, no node has more than √(2m) successors.
    let rank = |node: u32| (degree[node as usize], node);
    let mut arcs: Vec<_> = graph.arcs().filter(|&(u, v)| rank(u) < rank(v)).collect();
    arcs.sort_unstable();

    let mut marked = vec![false; degree.len()];
    let mut is_corner = vec![false; degree.len()];
    for fan in arcs.chunk_by(|a, b| a.0 == b.0) {
        fan.iter().for_each(|&(_, v)| marked[v as usize] = true);
        for &(u, v) in fan {
            let onward = &arcs[arcs.partition_point(|arc| arc.0 < v)..];
            for &(_, w) in onward.iter().take_while(|arc| arc.0 == v) {
                if marked[w as usize] {
                    [u, v, w].into_iter().for_each(|node| is_corner[node as usize] = true);
                }
            }
        }
        fan.iter().for_each(|&(_, v)| marked[v as usize] = false);
    }
    (0..graph.node_count()).filter(|&node| is_corner[node as usize]).collect()
}

/// The edges between the four layers.
fn layers(graph: &Undirected) -> impl Iterator<Item = Edge> + use<> {
    graph.arcs().flat_map(|(u, v)| (0..3).map(move |i| step(copy(u, i), copy(v, i + 1))))
}

/// The two edges that ask whether `node` lies on a triangle.
fn probes(node: u32) -> [Edge; 2] {
    [step("s".into(), copy(node, 0)), step(copy(node, 3), "t".into())]
}

fn copy(node: u32, layer: u8) -> Name {
    format!("v{node}_{layer}").into()
}

fn step(source: Name, target: Name) -> Edge {
    (source, "a".into(), target)
}

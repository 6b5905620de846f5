//! The last hop of many paths at once: all that lead to a target, less those that the path rules out.

use rpq_graph::NodeId;
use rpq_product::{Hop, PathGraph};

use super::stack::{CurrentPath, arcs_with};
use crate::Mode;

/// Up to this many last nodes are each looked up in the path, and not the other way round.
const FEW_NODES: usize = 4;

/// What is known of the arcs of one vertex.
#[derive(Clone, Copy, Default)]
struct Fan {
    /// Whether no arc follows any of them.
    is_final: bool,
    /// Whether the fields below are filled in.
    is_indexed: bool,
    /// Whether a last hop goes forward, and whether one goes backward.
    directions: [bool; 2],
    /// If the last nodes are stored as bits, the node of the first bit. Otherwise they are sorted.
    first_bit: Option<u32>,
    last_hops: usize,
    /// Where the last nodes are in the pool.
    place: [usize; 2],
}

/// Describes each vertex when a search first comes to it.
pub(super) struct LastSteps<'a> {
    graph: &'a PathGraph,
    mode: Mode,
    distinct: bool,
    /// For each vertex the number of its fan from 1, or 0.
    numbers: Vec<u32>,
    fans: Vec<Fan>,
    pool: Vec<u32>,
    nodes: Vec<u32>,
    reach: u64,
    steps: usize,
}

impl<'a> LastSteps<'a> {
    pub(super) fn new(graph: &'a PathGraph, mode: Mode, distinct: bool) -> Self {
        let numbers = vec![0; graph.vertex_count()];
        Self {
            graph,
            mode,
            distinct,
            numbers,
            fans: vec![],
            pool: vec![],
            nodes: vec![],
            reach: 0,
            steps: 0,
        }
    }

    /// The number of vertices met so far, and of their arcs.
    pub(super) fn reach(&self) -> u64 {
        self.reach
    }

    /// The steps since the last call.
    pub(super) fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.steps)
    }

    /// The node of each hop from `vertex` to a target, but for loops that the mode never allows.
    pub(super) fn last_nodes(&self, vertex: u32) -> impl Iterator<Item = NodeId> + use<'a> {
        let (graph, distinct, mut previous) = (self.graph, self.distinct, None);
        let banned = matches!(self.mode, Mode::Acyclic | Mode::Simple).then(|| graph.node(vertex));
        let ends = graph
            .arcs(vertex)
            .iter()
            .filter(move |arc| graph.is_target(arc.1) && Some(arc.0.node) != banned);
        ends.map(|arc| &arc.0)
            .filter(move |&hop| {
                !distinct
                    || previous.replace(hop).is_none_or(|last| last.node != hop.node || last != hop)
            })
            .map(|hop| hop.node)
    }

    /// For the path `current` and then `hop` to `vertex`, which must be free to go on: the number
    /// of [`last_nodes`](Self::last_nodes), after `rule_out` was told how often each node is no
    /// result.
    ///
    /// Returns `None` if more than one hop can follow, which `one_hop_left` excludes, or if trying
    /// each is cheaper.
    #[inline]
    pub(super) fn count(
        &mut self,
        current: &CurrentPath,
        (hop, vertex): (Hop, u32),
        one_hop_left: bool,
        mut rule_out: impl FnMut(NodeId, usize),
    ) -> Option<usize> {
        if self.numbers[vertex as usize] == 0 {
            self.meet(vertex);
        }
        let number = self.numbers[vertex as usize] as usize - 1;
        if !(one_hop_left || self.fans[number].is_final) {
            return None;
        }
        if !self.fans[number].is_indexed {
            self.index(vertex, number);
        }
        let (fan, path) = (&self.fans[number], current.path());
        if fan.last_hops > FEW_NODES && path.hops.len() > fan.last_hops {
            return None;
        }
        match self.mode {
            Mode::Walk => {}
            Mode::Trail => {
                let mut used = |last: Hop| {
                    if fan.directions[last.direction as usize] {
                        let arcs = arcs_with(self.graph.arcs(vertex), last).iter();
                        let ends = arcs.filter(|arc| self.graph.is_target(arc.1)).count();
                        rule_out(last.node, if self.distinct { ends.min(1) } else { ends });
                    }
                };
                if current.has_node(hop.node) {
                    self.steps += path.hops.len();
                    for (from, earlier) in path.nodes().zip(&path.hops) {
                        if from == hop.node {
                            used(*earlier);
                        } else if earlier.node == hop.node {
                            used(earlier.reversed(from));
                        }
                    }
                }
                used(hop.reversed(path.end()));
            }
            Mode::Acyclic | Mode::Simple => {
                let stored = &self.pool[fan.place[0]..fan.place[1]];
                let may_return = self.mode == Mode::Simple;
                if fan.last_hops <= FEW_NODES {
                    for node in stored.iter().map(|&node| NodeId::new(node)) {
                        if current.has_node(node) && !(may_return && node == path.start) {
                            rule_out(node, 1);
                        }
                    }
                } else {
                    self.steps += path.hops.len();
                    let mut used = |node: NodeId| {
                        rule_out(node, occurrences(stored, fan.first_bit, node.get()))
                    };
                    if !may_return {
                        used(path.start);
                    }
                    path.hops.iter().for_each(|earlier| used(earlier.node));
                }
            }
        }
        Some(fan.last_hops)
    }

    #[inline(never)]
    fn meet(&mut self, vertex: u32) {
        let arcs = self.graph.arcs(vertex);
        let is_final = arcs.iter().all(|arc| self.graph.arcs(arc.1).is_empty());
        self.fans.push(Fan { is_final, ..Fan::default() });
        self.numbers[vertex as usize] = self.fans.len() as u32;
        self.reach += 1 + arcs.len() as u64;
        self.steps += arcs.len();
    }

    #[inline(never)]
    fn index(&mut self, vertex: u32, number: usize) {
        let (arcs, last_nodes) = (self.graph.arcs(vertex), self.last_nodes(vertex));
        let fan = &mut self.fans[number];
        fan.is_indexed = true;
        self.steps += arcs.len();
        if matches!(self.mode, Mode::Walk | Mode::Trail) {
            arcs.iter().for_each(|arc| fan.directions[arc.0.direction as usize] = true);
            fan.last_hops = last_nodes.count();
            return;
        }
        let (nodes, start) = (&mut self.nodes, self.pool.len());
        nodes.clear();
        last_nodes.for_each(|node| nodes.push(node.get()));
        let mut repeats = false;
        if !nodes.is_sorted_by(|a, b| a < b) {
            nodes.sort_unstable();
            repeats = !nodes.is_sorted_by(|a, b| a < b);
        }
        match nodes[..] {
            [low, .., high]
                if nodes.len() > FEW_NODES
                    && !repeats
                    && (high - low) as usize / 32 < 2 * nodes.len() + 32 =>
            {
                self.pool.resize(start + (high - low) as usize / 32 + 1, 0);
                let bits = &mut self.pool[start..];
                nodes
                    .iter()
                    .map(|node| node - low)
                    .for_each(|bit| bits[bit as usize / 32] |= 1 << (bit % 32));
                fan.first_bit = Some(low);
            }
            _ => self.pool.extend_from_slice(nodes),
        }
        (fan.last_hops, fan.place) = (nodes.len(), [start, self.pool.len()]);
    }
}

/// How often `node` is among the last nodes of a fan.
#[inline]
fn occurrences(stored: &[u32], first_bit: Option<u32>, node: u32) -> usize {
    let Some(first) = first_bit else {
        let rest = &stored[stored.partition_point(|&other| other < node)..];
        return rest.iter().take_while(|&&other| other == node).count();
    };
    let bit = u64::from(node).wrapping_sub(first.into());
    let word = usize::try_from(bit / 32).ok().and_then(|word| stored.get(word));
    word.map_or(0, |word| (word >> (bit % 32) & 1) as usize)
}

//! A path that grows and shrinks at its end, and keeps to a mode.

use hashbrown::HashSet;
use rpq_enumeration::Mode;
use rpq_graph::NodeId;
use rpq_product::{Edge, Hop, Path};

use super::net::Net;

pub(super) struct Trace {
    pub(super) path: Path,
    mode: Mode,
    /// The node at which all paths end, if there is one. A path that leaves it could not come back.
    only_end: Option<NodeId>,
    /// The nodes that hops have reached.
    nodes: HashSet<NodeId>,
    edges: HashSet<Edge>,
}

impl Trace {
    /// For the paths of `net`.
    pub(super) fn new(net: &Net, mode: Mode) -> Self {
        let mut ends = net.targets().map(|target| net.node(target));
        let only_end = ends.next().filter(|&first| ends.all(|end| end == first));
        Self { path: Path::default(), mode, only_end, nodes: HashSet::new(), edges: HashSet::new() }
    }

    /// Whether the path so far rules out this hop, now or later.
    #[inline]
    pub(super) fn blocks(&self, from: NodeId, hop: Hop) -> bool {
        let Path { start, hops } = &self.path;
        match self.mode {
            Mode::Walk => false,
            Mode::Trail => self.edges.contains(&hop.edge(from)),
            Mode::Simple if from == *start => !hops.is_empty(),
            Mode::Acyclic if hop.node == *start => true,
            _ => self.only_end == Some(from) || self.nodes.contains(&hop.node),
        }
    }

    /// Takes `hop`, unless it is blocked.
    #[inline]
    pub(super) fn push(&mut self, hop: Hop) -> bool {
        let from = self.path.end();
        if self.blocks(from, hop) {
            return false;
        }
        match self.mode {
            Mode::Walk => {}
            Mode::Trail => _ = self.edges.insert(hop.edge(from)),
            _ => _ = self.nodes.insert(hop.node),
        }
        self.path.hops.push(hop);
        true
    }

    /// Goes back to the first so many hops.
    #[inline]
    pub(super) fn truncate(&mut self, length: usize) {
        while self.path.hops.len() > length
            && let Some(hop) = self.path.hops.pop()
        {
            match self.mode {
                Mode::Walk => {}
                Mode::Trail => _ = self.edges.remove(&hop.edge(self.path.end())),
                _ => _ = self.nodes.remove(&hop.node),
            }
        }
    }
}

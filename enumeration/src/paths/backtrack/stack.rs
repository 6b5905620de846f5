//! The path at hand, with all the vertices that each of its prefixes leads to.

use hashbrown::HashSet;
use rpq_graph::NodeId;
use rpq_product::{Edge, Hop, Path, PathGraph};

use crate::{Count, Mode};

/// So many first edges of a trail are found by a scan, and the others by hashing.
const SCANNED_EDGES: usize = 12;

/// A path, and what it has used up.
pub(super) struct Trace {
    mode: Mode,
    only_target: Option<NodeId>,
    path: Path,
    visits: Vec<u32>,
    late_edges: HashSet<Edge>,
}

impl Trace {
    #[inline]
    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    #[inline]
    pub(super) fn has_node(&self, node: NodeId) -> bool {
        self.visits[node.index()] != 0
    }

    /// Whether no result goes on from `node` after a hop to it.
    #[inline]
    pub(super) fn must_end_at(&self, node: NodeId) -> bool {
        matches!(self.mode, Mode::Acyclic | Mode::Simple)
            && (node == self.path.start || Some(node) == self.only_target)
    }

    #[inline]
    fn allows(&self, hop: Hop) -> bool {
        !self.has_node(hop.node)
            || match self.mode {
                Mode::Walk => true,
                Mode::Trail => !self.has_edge(hop.edge(self.path.end())),
                Mode::Acyclic => false,
                Mode::Simple => hop.node == self.path.start,
            }
    }

    fn has_edge(&self, edge: Edge) -> bool {
        self.path.edges().take(SCANNED_EDGES).any(|used| used == edge)
            || !self.late_edges.is_empty() && self.late_edges.contains(&edge)
    }

    #[inline]
    fn hashes_next_edge(&self) -> bool {
        self.mode == Mode::Trail && self.path.hops.len() >= SCANNED_EDGES
    }

    #[inline]
    fn push(&mut self, hop: Hop) {
        if self.hashes_next_edge() {
            self.late_edges.insert(hop.edge(self.path.end()));
        }
        self.visits[hop.node.index()] += 1;
        self.path.hops.push(hop);
    }

    #[inline]
    fn pop(&mut self) {
        let Some(hop) = self.path.hops.pop() else {
            self.visits[self.path.start.index()] = 0;
            return;
        };
        self.visits[hop.node.index()] -= 1;
        if self.hashes_next_edge() {
            self.late_edges.remove(&hop.edge(self.path.end()));
        }
    }
}

/// A vertex that a prefix leads to.
struct Cursor<'a> {
    vertex: u32,
    /// In how many ways it does.
    ways: Count,
    untried: &'a [(Hop, u32)],
}

/// Visits the tree of the allowed paths from one node, with the hops in ascending order.
pub(super) struct Stack<'a> {
    graph: &'a PathGraph,
    distinct: bool,
    trace: Trace,
    cursors: Vec<Cursor<'a>>,
    /// Where the cursors of each prefix begin.
    frames: Vec<usize>,
    /// The vertices that one hop enters, each with the cursor that it comes from.
    entered: Vec<(u32, usize)>,
    steps: usize,
}

impl<'a> Stack<'a> {
    pub(super) fn new(
        graph: &'a PathGraph,
        mode: Mode,
        distinct: bool,
        only_target: Option<NodeId>,
    ) -> Self {
        let (path, visits) = (Path::default(), vec![0; graph.node_count()]);
        let trace = Trace { mode, only_target, path, visits, late_edges: HashSet::new() };
        Self { graph, distinct, trace, cursors: vec![], frames: vec![], entered: vec![], steps: 0 }
    }

    /// Goes to the empty path at `source`, and returns whether any path starts there.
    pub(super) fn start(&mut self, source: NodeId) -> bool {
        while !self.frames.is_empty() {
            self.pop();
        }
        let starts = self.graph.sources_at(source);
        if starts.is_empty() {
            return false;
        }
        let ends = self.trace.mode == Mode::Acyclic && self.trace.only_target == Some(source);
        self.trace.path.start = source;
        self.trace.visits[source.index()] = 1;
        self.frames.push(0);
        starts.iter().for_each(|&vertex| self.add_cursor(vertex, Count::ONE, ends));
        true
    }

    #[inline]
    pub(super) fn path(&self) -> &Path {
        &self.trace.path
    }

    /// The number of hops.
    #[inline]
    pub(super) fn length(&self) -> u64 {
        self.trace.path.hops.len() as u64
    }

    /// The steps since the last call.
    #[inline]
    pub(super) fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.steps)
    }

    /// The vertices that the path leads to.
    pub(super) fn vertices(&self) -> impl Iterator<Item = u32> {
        self.cursors[self.top()..].iter().map(|cursor| cursor.vertex)
    }

    /// Whether a hop is left to try.
    #[inline]
    pub(super) fn has_untried(&self) -> bool {
        self.cursors[self.top()..].iter().any(|cursor| !cursor.untried.is_empty())
    }

    /// How often the path is a result.
    #[inline]
    pub(super) fn multiplicity(&self) -> Count {
        let mut ends =
            self.cursors[self.top()..].iter().filter(|at| self.graph.is_target(at.vertex));
        if self.distinct {
            u64::from(ends.next().is_some()).into()
        } else {
            ends.map(|at| &at.ways).sum()
        }
    }

    /// Takes back the last hop, or else the source.
    #[inline]
    pub(super) fn pop(&mut self) {
        if let Some(first) = self.frames.pop() {
            self.cursors.truncate(first);
            self.trace.pop();
        }
    }

    /// Takes a hop that [`advance`](Self::advance) took here before, and leaves no other to try.
    pub(super) fn follow(&mut self, hop: Hop) {
        let top = self.top();
        for cursor in &mut self.cursors[top..] {
            cursor.untried = arcs_with(cursor.untried, hop);
        }
        self.advance(|_, _, _, _| true);
    }

    /// Takes the next allowed hop that enters a vertex which `admit` accepts, if there is one.
    ///
    /// `admit` sees the path before the hop. Its last argument is true only if the graph holds the
    /// longer path in just one way, or in ways that count as one and all end at this vertex.
    #[inline]
    pub(super) fn advance(
        &mut self,
        mut admit: impl FnMut(&Trace, Hop, u32, bool) -> bool,
    ) -> bool {
        let top = self.top();
        loop {
            if let [cursor] = &mut self.cursors[top..] {
                let (mut untried, once) = (cursor.untried, cursor.ways.to_u64() == Some(1));
                let mut taken = None;
                while let [(hop, vertex), rest @ ..] = untried
                    && rest.first().is_none_or(|next| next.0.node != hop.node || next.0 != *hop)
                {
                    untried = rest;
                    if self.trace.allows(*hop) && admit(&self.trace, *hop, *vertex, once) {
                        taken = Some((*hop, *vertex));
                        break;
                    }
                }
                self.steps += 1 + cursor.untried.len() - untried.len();
                cursor.untried = untried;
                if let Some((hop, vertex)) = taken {
                    let ways = cursor.ways.clone();
                    let ends = self.open_frame(hop);
                    self.add_cursor(vertex, ways, ends);
                    return true;
                }
            }
            let firsts = self.cursors[top..].iter().filter_map(|cursor| cursor.untried.first());
            let Some(hop) = firsts.map(|arc| arc.0).min() else { return false };
            if self.advance_together(hop, &mut admit) {
                return true;
            }
        }
    }

    /// Tries `hop`, the smallest that is left, from all vertices of the path's end.
    fn advance_together(
        &mut self,
        hop: Hop,
        admit: &mut impl FnMut(&Trace, Hop, u32, bool) -> bool,
    ) -> bool {
        self.entered.clear();
        for from in self.top()..self.cursors.len() {
            let untried = &mut self.cursors[from].untried;
            while let [(first, vertex), rest @ ..] = *untried
                && *first == hop
            {
                self.entered.push((*vertex, from));
                *untried = rest;
            }
            self.steps += 1;
        }
        self.steps += self.entered.len();
        if !self.trace.allows(hop) {
            return false;
        }
        self.entered.sort_unstable();
        if self.distinct {
            self.entered.dedup_by_key(|entry| entry.0);
        }
        let once = matches!(self.entered[..], [(_, from)] if self.cursors[from].ways == Count::ONE);
        self.entered.retain(|entry| admit(&self.trace, hop, entry.0, once));
        if self.entered.is_empty() {
            return false;
        }
        let (ends, entered) = (self.open_frame(hop), std::mem::take(&mut self.entered));
        for same in entered.chunk_by(|a, b| a.0 == b.0) {
            let ways = same.iter().map(|entry| &self.cursors[entry.1].ways).sum();
            self.add_cursor(same[0].0, ways, ends);
        }
        self.entered = entered;
        true
    }

    /// Returns whether the path must end after `hop`.
    #[inline]
    fn open_frame(&mut self, hop: Hop) -> bool {
        self.frames.push(self.cursors.len());
        self.trace.push(hop);
        self.trace.must_end_at(hop.node)
    }

    #[inline]
    fn add_cursor(&mut self, vertex: u32, ways: Count, ends: bool) {
        self.steps += ways.words();
        let untried = if ends { &[] } else { self.graph.arcs(vertex) };
        self.cursors.push(Cursor { vertex, ways, untried });
    }

    #[inline]
    fn top(&self) -> usize {
        self.frames.last().copied().unwrap_or(0)
    }
}

/// Those of the ascending `arcs` that have this hop.
pub(super) fn arcs_with(arcs: &[(Hop, u32)], hop: Hop) -> &[(Hop, u32)] {
    let rest = &arcs[arcs.partition_point(|arc| arc.0 < hop)..];
    &rest[..rest.iter().take_while(|arc| arc.0 == hop).count()]
}

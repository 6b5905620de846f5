//! The stack of a depth-first search that visits each path once.
//!
//! A vertex of a [`PathGraph`] stands for a node, and several may stand for the same one, as in a
//! product with an automaton. So one path of the database can have several *runs*: walks in the
//! path graph from a source that make the same hops. The search follows all runs of a path at once,
//! as the subset construction does. Each prefix of the path has a *frame*, with a *cursor* for each
//! vertex at which a run of it ends.
//!
//! For example, with a vertex for each letter of `a/b|a/c` at each node, the frame after an `a`
//! edge has two cursors: one with the `b` edges to try and one with the `c` edges. The next hop is
//! the smallest that either has left.

use hashbrown::HashSet;
use rpq_graph::NodeId;
use rpq_product::{Edge, Hop, Path, PathGraph};

use crate::{Count, Mode};

/// To tell whether a trail has an edge, this many of its first edges are scanned. The others are
/// kept in a hash set.
const SCANNED_EDGES: usize = 12;

/// The path that the search is on, indexed to tell quickly which nodes and edges it has used.
pub(super) struct CurrentPath {
    mode: Mode,
    /// The node at which all results end, if there is one.
    only_target: Option<NodeId>,
    path: Path,
    /// For each node, how often the path visits it.
    visits: Vec<u32>,
    /// A trail's edges after the first `SCANNED_EDGES`. Empty in other modes.
    hashed_edges: HashSet<Edge>,
}

impl CurrentPath {
    #[inline]
    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    #[inline]
    pub(super) fn has_node(&self, node: NodeId) -> bool {
        self.visits[node.index()] != 0
    }

    /// Whether a hop to `node` must be the last. That holds where nodes may not repeat, if the hop
    /// closes a cycle, or reaches the only target, to which the path could not come back.
    #[inline]
    pub(super) fn must_end_at(&self, node: NodeId) -> bool {
        matches!(self.mode, Mode::Acyclic | Mode::Simple)
            && (node == self.path.start || Some(node) == self.only_target)
    }

    /// Whether the mode lets the path go on by `hop`. An edge to a node not yet visited is unused.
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
            || !self.hashed_edges.is_empty() && self.hashed_edges.contains(&edge)
    }

    #[inline]
    fn hashes_next_edge(&self) -> bool {
        self.mode == Mode::Trail && self.path.hops.len() >= SCANNED_EDGES
    }

    #[inline]
    fn push(&mut self, hop: Hop) {
        if self.hashes_next_edge() {
            self.hashed_edges.insert(hop.edge(self.path.end()));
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
            self.hashed_edges.remove(&hop.edge(self.path.end()));
        }
    }
}

/// A vertex at which runs of a prefix end.
struct Cursor<'a> {
    vertex: u32,
    /// The number of those runs, or 1 if each path counts once.
    runs: Count,
    /// The vertex's arcs that are still to try, in ascending order.
    untried: &'a [(Hop, u32)],
}

/// Visits the tree of the allowed paths from one node, with the hops in ascending order.
pub(super) struct Stack<'a> {
    graph: &'a PathGraph,
    /// Whether a path counts once, and not once for each run.
    distinct: bool,
    current: CurrentPath,
    cursors: Vec<Cursor<'a>>,
    /// Where the frame of each prefix begins in `cursors`.
    frame_starts: Vec<usize>,
    /// Scratch space: the vertices that one hop enters, each with the cursor that it comes from.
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
        let current = CurrentPath { mode, only_target, path, visits, hashed_edges: HashSet::new() };
        Self {
            graph,
            distinct,
            current,
            cursors: vec![],
            frame_starts: vec![],
            entered: vec![],
            steps: 0,
        }
    }

    /// Goes to the empty path at `source`, and returns whether any path starts there.
    pub(super) fn start(&mut self, source: NodeId) -> bool {
        while !self.frame_starts.is_empty() {
            self.pop();
        }
        let starts = self.graph.sources_at(source);
        if starts.is_empty() {
            return false;
        }
        let must_end =
            self.current.mode == Mode::Acyclic && self.current.only_target == Some(source);
        self.current.path.start = source;
        self.current.visits[source.index()] = 1;
        self.frame_starts.push(0);
        starts.iter().for_each(|&vertex| self.add_cursor(vertex, Count::ONE, must_end));
        true
    }

    #[inline]
    pub(super) fn path(&self) -> &Path {
        &self.current.path
    }

    /// The number of hops.
    #[inline]
    pub(super) fn length(&self) -> u64 {
        self.current.path.hops.len() as u64
    }

    /// The steps since the last call.
    #[inline]
    pub(super) fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.steps)
    }

    /// The vertices that the path leads to.
    pub(super) fn vertices(&self) -> impl Iterator<Item = u32> {
        self.cursors[self.top_frame()..].iter().map(|cursor| cursor.vertex)
    }

    /// Whether a hop is left to try.
    #[inline]
    pub(super) fn has_untried(&self) -> bool {
        self.cursors[self.top_frame()..].iter().any(|cursor| !cursor.untried.is_empty())
    }

    /// How often the path is a result: its runs that end at a target, or at most 1 if `distinct`.
    #[inline]
    pub(super) fn multiplicity(&self) -> Count {
        let mut ends =
            self.cursors[self.top_frame()..].iter().filter(|at| self.graph.is_target(at.vertex));
        if self.distinct {
            u64::from(ends.next().is_some()).into()
        } else {
            ends.map(|at| &at.runs).sum()
        }
    }

    /// Takes back the last hop, or else the source.
    #[inline]
    pub(super) fn pop(&mut self) {
        if let Some(first) = self.frame_starts.pop() {
            self.cursors.truncate(first);
            self.current.pop();
        }
    }

    /// Replays a hop that [`advance`](Self::advance) took from this path, perhaps on another stack.
    /// No other hop is left to try after it is popped.
    pub(super) fn follow(&mut self, hop: Hop) {
        let top_frame = self.top_frame();
        for cursor in &mut self.cursors[top_frame..] {
            cursor.untried = arcs_with(cursor.untried, hop);
        }
        self.advance(|_, _, _, _| true);
    }

    /// Takes the next allowed hop that enters a vertex which `admit` accepts, if there is one.
    ///
    /// `admit` is given the path before the hop, the hop, the vertex, and `is_only_run`. That is
    /// true only if the longer path has one run, or if `distinct` and all its runs end at this
    /// vertex. The caller may then count the path and its extensions from that vertex alone, and
    /// refuse the hop.
    #[inline]
    pub(super) fn advance(
        &mut self,
        mut admit: impl FnMut(&CurrentPath, Hop, u32, bool) -> bool,
    ) -> bool {
        let top_frame = self.top_frame();
        loop {
            // The usual case needs no merging: one cursor, whose next hop is on just one arc.
            if let [cursor] = &mut self.cursors[top_frame..] {
                let (mut untried, is_only_run) = (cursor.untried, cursor.runs.to_u64() == Some(1));
                let mut taken = None;
                while let [(hop, vertex), rest @ ..] = untried
                    && rest.first().is_none_or(|next| next.0.node != hop.node || next.0 != *hop)
                {
                    untried = rest;
                    if self.current.allows(*hop) && admit(&self.current, *hop, *vertex, is_only_run)
                    {
                        taken = Some((*hop, *vertex));
                        break;
                    }
                }
                self.steps += 1 + cursor.untried.len() - untried.len();
                cursor.untried = untried;
                if let Some((hop, vertex)) = taken {
                    let runs = cursor.runs.clone();
                    let must_end = self.push_frame(hop);
                    self.add_cursor(vertex, runs, must_end);
                    return true;
                }
            }
            let firsts =
                self.cursors[top_frame..].iter().filter_map(|cursor| cursor.untried.first());
            let Some(hop) = firsts.map(|arc| arc.0).min() else { return false };
            if self.advance_all_cursors(hop, &mut admit) {
                return true;
            }
        }
    }

    /// Tries `hop`, the smallest that is left, from all cursors of the top frame. Returns whether
    /// it was taken.
    fn advance_all_cursors(
        &mut self,
        hop: Hop,
        admit: &mut impl FnMut(&CurrentPath, Hop, u32, bool) -> bool,
    ) -> bool {
        self.entered.clear();
        for from in self.top_frame()..self.cursors.len() {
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
        if !self.current.allows(hop) {
            return false;
        }
        self.entered.sort_unstable();
        if self.distinct {
            self.entered.dedup_by_key(|entry| entry.0);
        }
        let is_only_run =
            matches!(self.entered[..], [(_, from)] if self.cursors[from].runs == Count::ONE);
        self.entered.retain(|entry| admit(&self.current, hop, entry.0, is_only_run));
        if self.entered.is_empty() {
            return false;
        }
        let (must_end, entered) = (self.push_frame(hop), std::mem::take(&mut self.entered));
        for same in entered.chunk_by(|a, b| a.0 == b.0) {
            let runs = same.iter().map(|entry| &self.cursors[entry.1].runs).sum();
            self.add_cursor(same[0].0, runs, must_end);
        }
        self.entered = entered;
        true
    }

    /// Appends `hop` to the path, with a frame that has no cursor yet. Returns whether the path
    /// must end there.
    #[inline]
    fn push_frame(&mut self, hop: Hop) -> bool {
        self.frame_starts.push(self.cursors.len());
        self.current.push(hop);
        self.current.must_end_at(hop.node)
    }

    #[inline]
    fn add_cursor(&mut self, vertex: u32, runs: Count, must_end: bool) {
        self.steps += runs.words();
        let untried = if must_end { &[] } else { self.graph.arcs(vertex) };
        self.cursors.push(Cursor { vertex, runs, untried });
    }

    /// Where the cursors of the whole path begin.
    #[inline]
    fn top_frame(&self) -> usize {
        self.frame_starts.last().copied().unwrap_or(0)
    }
}

/// Those of the ascending `arcs` that have this hop.
pub(super) fn arcs_with(arcs: &[(Hop, u32)], hop: Hop) -> &[(Hop, u32)] {
    let rest = &arcs[arcs.partition_point(|arc| arc.0 < hop)..];
    &rest[..rest.iter().take_while(|arc| arc.0 == hop).count()]
}

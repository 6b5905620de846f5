//! Shortest paths that repeat no node, for the tractable languages (C_tract), by summaries and
//! gaps.
//!
//! A path takes the minimal automaton through a series of strongly connected components. Its
//! *summary* keeps, for each, either all its arcs there if they are at most N, or else its first
//! node, a *gap*, and its last N arcs. N depends on the language ([`Dfa::tractability`]). For
//! `a*/b*`, a long path has a gap of `a` arcs, the last N `a` arcs, the first `b` arc, a gap of `b`
//! arcs, and the last N `b` arcs. A *stage* is a state of the automaton together with the place in
//! this scheme: in the gap, or so many arcs before the component is left.
//!
//! Every summary is tried. Its gaps are filled in order, each by a shortest path over its
//! component's letters that avoids the summary and all that the searches for earlier gaps reached.
//! The summary of a shortest path survives this: if one of its later gaps met an earlier search,
//! the path could be cut short there and stay in the language.
//!
//! With M states a summary has O(M·(N+1)) arcs and gaps, so the time is polynomial in the graph,
//! with a degree that depends on the language (Bagan, Bonifati and Groz, "A Trichotomy for Regular
//! Simple Path Queries on Graphs", Theorem 2).
//!
//! The summaries are searched by branch and bound: they grow from the start, the most promising
//! first. The bound comes from the shortest *walk* to the goal, which may repeat nodes. A summary
//! is dropped if that is no shorter than the best path so far, and needs no branches if it happens
//! to repeat nothing, so most calls cost one search of the product. It loses to `fpt` when many
//! steps lie outside the stars, as in `a{9,}`, because each of them raises the degree.

mod distances;
mod gaps;
mod stages;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::ops::Range;

use rpq_automata::Dfa;
use rpq_product::{Exhausted, Meter};

use super::arena::{Link, Problem, Solver};
use distances::Distances;
use gaps::{ArenaNodeSet, Extent, Gap, GapSearch, leaving};
use stages::Stages;

/// A part of a summary.
#[derive(Clone, Copy)]
enum Piece {
    Arc(Link),
    /// A gap in the component of `stage`, from the end of the piece before to the node `to`.
    Gap {
        stage: u32,
        to: u32,
    },
}

impl Piece {
    fn end(self) -> u32 {
        match self {
            Self::Arc(link) => link.node,
            Self::Gap { to, .. } => to,
        }
    }
}

/// Whether the paths that fill a summary's gaps may meet each other.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Filling {
    /// Each gap avoids all that the searches for earlier gaps reached, so no node repeats. This is
    /// for a summary that has reached the goal.
    Disjoint,
    /// Each gap avoids only the summary's nodes, which gives a lower bound on the length. While a
    /// summary can grow, an early search may pass through a node that it takes later, and so reach
    /// nodes that a later gap has a right to.
    Independent,
}

/// A way to extend the first `depth` pieces of the current summary.
struct Branch {
    depth: usize,
    piece: Piece,
    /// The stages that the summary can be in afterwards.
    stages: Range<u32>,
    /// No path with this summary is shorter.
    lower_bound: u64,
}

/// The solver for one tractable language.
pub(crate) struct Tractable {
    stages: Stages,
    /// Whether a shortest walk that repeats nothing is taken without branching. Only tests turn
    /// this off, to reach the filling of gaps.
    tries_walks: bool,
    summary: Vec<Piece>,
    /// The stack of the branches still to try.
    branches: Vec<Branch>,
    /// The summary's nodes, and while gaps are filled what their searches reached.
    taken: ArenaNodeSet,
    /// The summary with its gaps filled.
    path: Vec<Link>,
    best: Option<Vec<Link>>,
    /// The most arcs that a path may have: the problem's limit, or one fewer than `best` has.
    max_length: u64,
    distances: Distances,
    search: GapSearch,
    /// Scratch space for `repeats_nothing`.
    on_path: ArenaNodeSet,
    /// The number of gaps filled with [`Filling::Disjoint`].
    #[cfg(test)]
    gaps_filled: u64,
}

impl Tractable {
    /// For the language of `dfa`, whose [`Dfa::tractability`] is `tail`.
    pub(crate) fn new(dfa: &Dfa, tail: usize) -> Self {
        Self {
            stages: Stages::new(dfa, tail),
            tries_walks: true,
            summary: Vec::new(),
            branches: Vec::new(),
            taken: ArenaNodeSet::default(),
            path: Vec::new(),
            best: None,
            max_length: 0,
            distances: Distances::default(),
            search: GapSearch::default(),
            on_path: ArenaNodeSet::default(),
            #[cfg(test)]
            gaps_filled: 0,
        }
    }

    /// One step of the branch and bound, for the current summary, which ends in one of
    /// `end_stages`. It drops the summary, finds its best path, or pushes its branches.
    fn visit(
        &mut self,
        problem: &Problem<'_>,
        end_stages: Range<u32>,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let last_node = self.summary.last().map(|piece| piece.end());
        let complete = last_node == Some(problem.goal);
        let filling = if complete { Filling::Disjoint } else { Filling::Independent };
        if !self.fill_gaps(problem, filling, meter)? {
            return Ok(());
        }
        if complete {
            debug_assert!(self.repeats_nothing(problem));
            self.keep_as_best();
            return Ok(());
        }
        let length_so_far = self.path.len() as u64;
        let Some(limit) = self.max_length.checked_sub(length_so_far + 1) else { return Ok(()) };
        let links = leaving(problem, last_node);
        self.distances.reset(problem, &self.stages, meter)?;
        // Searches backward from the goal only until some arc of `links` has a distance.
        let step = loop {
            meter.tick(links.len())?;
            if let Some(step) = self.distances.best_step(&self.stages, links, end_stages.clone()) {
                break step;
            }
            if !self.distances.grow(problem, &self.stages, &self.taken, limit, meter)? {
                return Ok(());
            }
        };
        if self.tries_walks && self.append_shortest_walk(problem, step, meter)? {
            self.keep_as_best();
            return Ok(());
        }
        // Every branch needs a lower bound, so the backward search must now run to its limit.
        while self.distances.grow(problem, &self.stages, &self.taken, limit, meter)? {}
        self.push_branches(problem, end_stages, length_so_far, meter)
    }

    /// Writes the summary to `path` with a shortest path in each gap. Returns whether every gap has
    /// one and the whole is within `max_length`.
    fn fill_gaps(
        &mut self,
        problem: &Problem<'_>,
        filling: Filling,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        meter.tick(1 + self.summary.len())?;
        self.taken.reset(problem.arena.node_count());
        for piece in &self.summary {
            self.taken.insert(piece.end());
        }
        self.path.clear();
        for &piece in &self.summary {
            match piece {
                Piece::Arc(link) => self.path.push(link),
                Piece::Gap { stage, to } => {
                    let from = self.path.last().map(|link| link.node);
                    let gap = Gap { from, to, letters: self.stages.inside(stage) };
                    if !self.search.run(problem, gap, &self.taken, Extent::UntilGapEnd, meter)? {
                        return Ok(false);
                    }
                    self.search.trace(&mut self.path);
                    if filling == Filling::Disjoint {
                        for (node, _) in self.search.reached() {
                            self.taken.insert(node);
                        }
                        #[cfg(test)]
                        {
                            self.gaps_filled += 1;
                        }
                    }
                }
            }
        }
        Ok(self.path.len() as u64 <= self.max_length)
    }

    /// Extends `path` to the goal by a shortest walk that starts with `step`, a result of
    /// [`Distances::best_step`]. Returns whether no node repeats.
    fn append_shortest_walk(
        &mut self,
        problem: &Problem<'_>,
        step: (u32, Link, u32),
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        let mut next = Some(step);
        while let Some((distance, link, stage)) = next {
            self.path.push(link);
            let links = if distance == 0 { &[] } else { problem.arena.leaving(link.node) };
            meter.tick(1 + links.len())?;
            next = self.distances.best_step(&self.stages, links, stage..stage + 1);
        }
        Ok(self.repeats_nothing(problem))
    }

    fn repeats_nothing(&mut self, problem: &Problem<'_>) -> bool {
        self.on_path.reset(problem.arena.node_count());
        self.path.iter().all(|link| self.on_path.insert(link.node))
    }

    /// Pushes each piece that can extend the summary, with the smallest lower bound on top. The
    /// summary stands for at least `length_so_far` arcs.
    fn push_branches(
        &mut self,
        problem: &Problem<'_>,
        end_stages: Range<u32>,
        length_so_far: u64,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let (depth, first_new) = (self.summary.len(), self.branches.len());
        let last_node = self.summary.last().map(|piece| piece.end());
        let mut offer = |piece: Piece, length: u32, stages: Range<u32>| {
            if let Some((distance, _)) = self.distances.least(piece.end(), stages.clone()) {
                let lower_bound = length_so_far + u64::from(length) + u64::from(distance);
                self.branches.push(Branch { depth, piece, stages, lower_bound });
            }
        };
        for stage in end_stages {
            if self.stages.is_gap(stage) {
                // The gap may end at any node that its letters reach, and then has stage `stage -
                // 1`.
                let gap =
                    Gap { from: last_node, to: problem.goal, letters: self.stages.inside(stage) };
                self.search.run(problem, gap, &self.taken, Extent::AllReachable, meter)?;
                for (to, length) in self.search.reached() {
                    offer(Piece::Gap { stage, to }, length, stage - 1..stage);
                }
            } else {
                let links = leaving(problem, last_node);
                meter.tick(1 + links.len())?;
                for &link in links {
                    offer(Piece::Arc(link), 1, self.stages.after(stage, link.letter));
                }
            }
        }
        self.branches[first_new..].sort_by_key(|branch| Reverse(branch.lower_bound));
        Ok(())
    }

    /// Records `path`, so that only shorter ones are looked for.
    fn keep_as_best(&mut self) {
        self.max_length = self.path.len() as u64 - 1;
        self.best = Some(self.path.clone());
    }
}

impl Solver for Tractable {
    fn shortest(
        &mut self,
        problem: &Problem<'_>,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Link>>, Exhausted> {
        meter.tick(problem.word.len())?;
        let Some(start) = self.stages.following(problem.word) else { return Ok(None) };
        if problem.first.is_empty() {
            return Ok(None);
        }
        self.summary.clear();
        self.branches.clear();
        (self.best, self.max_length) = (None, problem.room);
        self.visit(problem, start, meter)?;
        while let Some(branch) = self.branches.pop() {
            if branch.lower_bound <= self.max_length {
                self.summary.truncate(branch.depth);
                self.summary.push(branch.piece);
                self.visit(problem, branch.stages, meter)?;
            }
        }
        Ok(self.best.take())
    }
}

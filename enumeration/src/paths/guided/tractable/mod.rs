//! Shortest paths that repeat no node, for the tractable languages (C_tract), by summaries and gaps.
//!
//! A path's summary keeps, in each component of the minimal automaton, either its at most N arcs, or
//! its first node, a gap, and its last N arcs. Every summary is tried. Its gaps are filled in order,
//! each by a shortest path over its component's letters that avoids the summary and all that the
//! searches for earlier gaps reached. The summary of a shortest path survives this: if one of its later
//! gaps met an earlier search, the path could be cut short there and stay in the language.
//!
//! With M states a summary has O(M·(N+1)) arcs and gaps, so the time is polynomial in the graph, with a
//! degree that depends on the language (Bagan, Bonifati and Groz, "A Trichotomy for Regular Simple Path
//! Queries on Graphs", Theorem 2). Summaries grow from the start, the most promising first. One is
//! dropped if no walk completes it in fewer arcs than the best path so far, and settled if its shortest
//! walk repeats nothing, so most calls cost one search of the product. It loses to `fpt` when many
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
use gaps::{Gap, GapSearch, NodeSet, leaving};
use stages::Stages;

/// A part of a summary.
#[derive(Clone, Copy)]
enum Piece {
    Arc(Link),
    /// A gap in the component of `stage`.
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

/// A way to extend the first `depth` pieces of the current summary.
struct Branch {
    depth: usize,
    piece: Piece,
    /// The stages that the summary can be in afterwards.
    stages: Range<u32>,
    /// No path with this summary is shorter.
    bound: u64,
}

/// The solver for one tractable language.
pub(crate) struct Tractable {
    stages: Stages,
    /// Whether a shortest walk that repeats nothing settles a summary.
    shortcuts: bool,
    summary: Vec<Piece>,
    branches: Vec<Branch>,
    /// The summary's nodes, and while gaps are filled what their searches reached.
    taken: NodeSet,
    /// The summary with its gaps filled.
    path: Vec<Link>,
    best: Option<Vec<Link>>,
    /// The most arcs that a path can have and be of interest.
    room: u64,
    distances: Distances,
    search: GapSearch,
    on_path: NodeSet,
    /// The gaps of complete summaries that were filled in order.
    #[cfg(test)]
    gaps_filled: u64,
}

impl Tractable {
    /// For the language of `dfa`, whose [`Dfa::tractability`] is `tail`.
    pub(crate) fn new(dfa: &Dfa, tail: usize) -> Self {
        Self {
            stages: Stages::new(dfa, tail),
            shortcuts: true,
            summary: Vec::new(),
            branches: Vec::new(),
            taken: NodeSet::default(),
            path: Vec::new(),
            best: None,
            room: 0,
            distances: Distances::default(),
            search: GapSearch::default(),
            on_path: NodeSet::default(),
            #[cfg(test)]
            gaps_filled: 0,
        }
    }

    /// Deals with the current summary, which ends in one of the stages `at`.
    fn visit(
        &mut self,
        problem: &Problem<'_>,
        at: Range<u32>,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let tip = self.summary.last().map(|piece| piece.end());
        let complete = tip == Some(problem.goal);
        if !self.fill(problem, complete, meter)? {
            return Ok(());
        }
        if complete {
            debug_assert!(self.repeats_nothing(problem));
            self.keep_path();
            return Ok(());
        }
        let spent = self.path.len() as u64;
        let Some(limit) = self.room.checked_sub(spent + 1) else { return Ok(()) };
        let links = leaving(problem, tip);
        self.distances.reset(problem, &self.stages, meter)?;
        let step = loop {
            meter.tick(links.len())?;
            if let Some(step) = self.distances.best_step(&self.stages, links, at.clone()) {
                break step;
            }
            if !self.distances.grow(problem, &self.stages, &self.taken, limit, meter)? {
                return Ok(());
            }
        };
        if self.shortcuts && self.walk_on(problem, step, meter)? {
            self.keep_path();
            return Ok(());
        }
        while self.distances.grow(problem, &self.stages, &self.taken, limit, meter)? {}
        self.branch(problem, at, spent, meter)
    }

    /// Writes the summary to `path` with a shortest path in each gap, and returns whether all have one.
    ///
    /// Only a `complete` summary has its gaps kept apart. In any other, an early search could pass
    /// through a node that the summary takes later and claim too much, so each gap is filled on its
    /// own, which bounds its length from below.
    fn fill(
        &mut self,
        problem: &Problem<'_>,
        complete: bool,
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
                    if !self.search.run(problem, gap, &self.taken, false, meter)? {
                        return Ok(false);
                    }
                    self.search.trace(&mut self.path);
                    if complete {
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
        Ok(self.path.len() as u64 <= self.room)
    }

    /// Extends `path` by a shortest walk that starts with `step`. Returns whether no node repeats.
    fn walk_on(
        &mut self,
        problem: &Problem<'_>,
        step: (u32, Link, u32),
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        let mut next = Some(step);
        while let Some((left, link, stage)) = next {
            self.path.push(link);
            let links = if left == 0 { &[] } else { problem.arena.leaving(link.node) };
            meter.tick(1 + links.len())?;
            next = self.distances.best_step(&self.stages, links, stage..stage + 1);
        }
        Ok(self.repeats_nothing(problem))
    }

    fn repeats_nothing(&mut self, problem: &Problem<'_>) -> bool {
        self.on_path.reset(problem.arena.node_count());
        self.path.iter().all(|link| self.on_path.insert(link.node))
    }

    /// Stacks the ways to extend the summary, which stands for at least `spent` arcs, the best on top.
    fn branch(
        &mut self,
        problem: &Problem<'_>,
        at: Range<u32>,
        spent: u64,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let (depth, older) = (self.summary.len(), self.branches.len());
        let tip = self.summary.last().map(|piece| piece.end());
        let mut offer = |piece: Piece, length: u32, stages: Range<u32>| {
            if let Some((left, _)) = self.distances.least(piece.end(), stages.clone()) {
                let bound = spent + u64::from(length) + u64::from(left);
                self.branches.push(Branch { depth, piece, stages, bound });
            }
        };
        for stage in at {
            if self.stages.is_gap(stage) {
                let gap = Gap { from: tip, to: problem.goal, letters: self.stages.inside(stage) };
                self.search.run(problem, gap, &self.taken, true, meter)?;
                for (to, length) in self.search.reached() {
                    offer(Piece::Gap { stage, to }, length, stage - 1..stage);
                }
            } else {
                let links = leaving(problem, tip);
                meter.tick(1 + links.len())?;
                for &link in links {
                    offer(Piece::Arc(link), 1, self.stages.after(stage, link.letter));
                }
            }
        }
        self.branches[older..].sort_by_key(|branch| Reverse(branch.bound));
        Ok(())
    }

    /// Makes `path` the one to beat.
    fn keep_path(&mut self) {
        self.room = self.path.len() as u64 - 1;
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
        (self.best, self.room) = (None, problem.room);
        self.visit(problem, start, meter)?;
        while let Some(branch) = self.branches.pop() {
            if branch.bound <= self.room {
                self.summary.truncate(branch.depth);
                self.summary.push(branch.piece);
                self.visit(problem, branch.stages, meter)?;
            }
        }
        Ok(self.best.take())
    }
}

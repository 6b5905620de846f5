//! The paths of any path graph, in radix order.
//!
//! Polynomial delay (Martens and Trautner, *Evaluation and Enumeration Problems for Regular Path
//! Queries*, Corollary 2, after Ackerman and Shallit).
//! Length by length, a depth-first search extends a path
//! by its smallest hop and keeps the set of all vertices that spell it, so equal paths meet.
//!
//! The table of which vertex reaches a target in just so many steps is filled on demand: see
//! `radix_lengths`. A set is entered only with vertices that are not ruled out, and if it yields no
//! path, all of them are ruled out for that length. So with m arcs, all failures up to length l take
//! O(l·m log m) time together, and so at most does the descent to one path. Where one vertex spells
//! each prefix and the lengths have no irregular gaps, a path takes time linear in its length.
//! `walker` wins on an acyclic graph when any order will do.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rpq_product::{Exhausted, Hop, Meter, Path, PathGraph};

use super::Lengths;
use super::radix_lengths::{NEVER, TargetLengths};

/// Lists the paths of a [`PathGraph`] in radix order, with polynomial delay.
///
/// The graph may have cycles. The list ends if the paths of the allowed lengths are finitely many.
///
/// See Martens and Trautner, *Evaluation and Enumeration Problems for Regular Path Queries*,
/// Corollary 2.
#[derive(Clone, Debug)]
pub struct RadixWalker<'a> {
    graph: &'a PathGraph,
    lengths: Lengths,
    distinct: bool,
    is_prepared: bool,
    target_lengths: TargetLengths,
    /// Sources by the next length that they may have, and by place in the graph's list of them.
    agenda: BinaryHeap<Reverse<(u64, u32)>>,
    /// The places of the sources of the search under way.
    searching: Vec<u32>,
    /// The length that the search under way looks for.
    length: u32,
    /// One for each node of the path so far.
    frames: Vec<Frame>,
    /// How many frames, from the first, have led to a path.
    fruitful: usize,
    /// The frames' vertices, each with the number of ways to it. The numbers saturate, as nobody
    /// can ask for a path 2^64 times.
    members: Vec<(u32, u64)>,
    /// The arcs still to follow from frames of several vertices, each frame's in descending order.
    merged: Vec<(Hop, u32, u64)>,
    path: Path,
    /// How many more times `path` is due.
    repeats: u64,
}

/// The vertices that spell one prefix.
#[derive(Clone, Copy, Debug)]
struct Frame {
    /// Where they start in `members`.
    members: usize,
    /// For one vertex, the place of its next arc. For several, where their arcs start in `merged`.
    arcs: usize,
}

impl<'a> RadixWalker<'a> {
    /// Starts before the first path of one of these `lengths`, in constant time.
    ///
    /// With `distinct`, each path comes once. Without, it comes as often as the graph holds it, all
    /// in a row.
    pub fn new(graph: &'a PathGraph, lengths: Lengths, distinct: bool) -> Self {
        Self {
            graph,
            lengths,
            distinct,
            is_prepared: false,
            target_lengths: TargetLengths::default(),
            agenda: BinaryHeap::new(),
            searching: Vec::new(),
            length: 0,
            frames: Vec::new(),
            fruitful: 0,
            members: Vec::new(),
            merged: Vec::new(),
            path: Path::default(),
            repeats: 0,
        }
    }

    /// Leaves out the paths shorter than `length`. It must come before the first path is asked for.
    #[must_use]
    pub fn skip_shorter(self, length: u64) -> Self {
        Self { lengths: self.lengths.at_least(length), ..self }
    }

    /// The next path, or `None` after the last. The first call reads the whole graph.
    ///
    /// # Errors
    /// If the budget is used up, or the next path would have 2^32 edges or more.
    pub fn next(&mut self, meter: &mut Meter) -> Result<Option<&Path>, Exhausted> {
        if !self.is_prepared {
            self.target_lengths = TargetLengths::new(self.graph, meter)?;
            for (place, &source) in (0..).zip(self.graph.sources()) {
                self.schedule(place, self.target_lengths.earliest(source, self.lengths.min()));
            }
            self.is_prepared = true;
        }
        meter.tick(1)?;
        while self.repeats == 0 {
            let mut work = 1;
            if let Some(&frame) = self.frames.last() {
                self.advance(frame, &mut work);
            } else if !self.start_search(&mut work)? {
                return Ok(None);
            }
            meter.tick(work)?;
        }
        self.repeats -= 1;
        Ok(Some(&self.path))
    }

    fn schedule(&mut self, place: u32, length: u64) {
        if length != NEVER && self.lengths.contains(length.max(self.lengths.min())) {
            self.agenda.push(Reverse((length, place)));
        }
    }

    /// Moves on to the next length and first node, if there is one.
    fn start_search(&mut self, work: &mut usize) -> Result<bool, Exhausted> {
        let (graph, sources) = (self.graph, self.graph.sources());
        while let Some(place) = self.searching.pop() {
            let (source, tried) = (sources[place as usize], u64::from(self.length));
            let next = self.target_lengths.earliest(source, tried).max(tried + 1);
            self.schedule(place, self.target_lengths.earliest(source, next));
        }
        let Some(&Reverse((length, first))) = self.agenda.peek() else { return Ok(false) };
        self.length = u32::try_from(length)
            .map_err(|_| Exhausted::Size { what: "edges in a path", limit: u32::MAX as usize })?;
        self.path.start = graph.node(sources[first as usize]);
        self.path.hops.clear();
        while let Some(&Reverse((due, place))) = self.agenda.peek()
            && due == length
            && graph.node(sources[place as usize]) == self.path.start
        {
            self.agenda.pop();
            self.searching.push(place);
            *work += 1;
            if self.target_lengths.allows(sources[place as usize], self.length) {
                self.members.push((sources[place as usize], 1));
            }
        }
        if !self.members.is_empty() {
            self.enter(0, work);
        }
        Ok(true)
    }

    /// Follows the next hop from the last frame, or drops the frame if it has none.
    fn advance(&mut self, frame: Frame, work: &mut usize) {
        let (depth, end) = (self.frames.len() - 1, self.members.len());
        let rest = self.length - depth as u32 - 1;
        let mut next = None;
        if let [(vertex, ways)] = self.members[frame.members..] {
            let arcs = self.graph.arcs(vertex);
            let mut at =
                self.target_lengths.useful_arc(self.graph, (vertex, rest), frame.arcs, work);
            next = arcs.get(at).map(|arc| arc.0);
            while let Some(&(hop, to)) = arcs.get(at)
                && Some(hop) == next
            {
                self.add_member(end, to, ways, rest);
                (at, *work) = (at + 1, *work + 1);
            }
            self.frames[depth].arcs = at;
        } else {
            while let Some(&(hop, to, ways)) = self.merged[frame.arcs..].last()
                && *next.get_or_insert(hop) == hop
            {
                self.merged.pop();
                self.add_member(end, to, ways, rest);
                *work += 1;
            }
        }
        match next {
            Some(hop) if self.members.len() > end => {
                self.path.hops.truncate(depth);
                self.path.hops.push(hop);
                self.enter(end, work);
            }
            Some(_) => {}
            None => {
                if self.fruitful <= depth {
                    for &(vertex, _) in &self.members[frame.members..] {
                        self.target_lengths.rule_out(self.graph, vertex, rest + 1);
                        *work += self.graph.arcs(vertex).len();
                    }
                }
                self.fruitful = self.fruitful.min(depth);
                self.members.truncate(frame.members);
                self.frames.pop();
            }
        }
    }

    /// Adds to the set that starts at `first`, in ascending order, if `rest` more arcs may follow.
    #[inline]
    fn add_member(&mut self, first: usize, vertex: u32, ways: u64, rest: u32) {
        match self.members[first..].last_mut() {
            Some(last) if last.0 == vertex => last.1 = last.1.saturating_add(ways),
            _ if self.target_lengths.allows(vertex, rest) => self.members.push((vertex, ways)),
            _ => {}
        }
    }

    /// Makes a frame of the members from `first` on, or makes the path due if it is complete.
    fn enter(&mut self, first: usize, work: &mut usize) {
        let Some(rest) = (self.length - self.frames.len() as u32).checked_sub(1) else {
            let ways = self.members.drain(first..).map(|member| member.1);
            let ways = ways.fold(0, u64::saturating_add);
            self.repeats = if self.distinct { 1 } else { ways };
            self.fruitful = self.frames.len();
            return;
        };
        let mut frame = Frame { members: first, arcs: 0 };
        if self.members.len() - first > 1 {
            frame.arcs = self.merged.len();
            for &(vertex, ways) in &self.members[first..] {
                let mut at = 0;
                loop {
                    at = self.target_lengths.useful_arc(self.graph, (vertex, rest), at, work);
                    let Some(&(hop, to)) = self.graph.arcs(vertex).get(at) else { break };
                    self.merged.push((hop, to, ways));
                    (at, *work) = (at + 1, *work + 1);
                }
            }
            self.merged[frame.arcs..].sort_unstable_by(|a, b| b.cmp(a));
        }
        self.frames.push(frame);
    }
}

//! Lists paths shortest first, given a way to find one shortest completion.
//!
//! The paths still to come are split into parts, each with a fixed prefix and a range of next arcs. The
//! best path of all parts is the next result, and the rest of its part is split along it (Yen, *Finding
//! the K Shortest Loopless Paths in a Network*; Lawler, *A Procedure for Computing the K Best Solutions
//! to Discrete Optimization Problems*). A result of length L costs O(L) calls of the solver, or
//! O(L log Δ) in radix order with degrees up to Δ, and leaves O(L) parts in memory. On a line graph
//! the first result costs that for each edge into the target, and radix order a further factor L.
//!
//! New parts are solved when the next result is asked for. Putting that off any longer would let them
//! pile up, and the delay with them. Where the solver keeps failing along one path, a single backward
//! search finds all the parts there that are cut off from the goal.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashSet;
use rpq_product::{Exhausted, Hop, Meter};

use super::arena::{Link, Problem, Solver};
use super::region::Region;

/// The paths to `goal` that start with `stem[..fixed]`, and go on by one of a range of arcs.
struct Part {
    /// Shared with the other parts that were split off along it.
    stem: Arc<[Link]>,
    fixed: usize,
    /// Places among the arcs that leave the prefix's last node.
    next: Range<usize>,
    goal: u32,
    /// Once solved, a shortest completion.
    rest: Vec<Link>,
}

impl Part {
    fn links(&self) -> impl Iterator<Item = Link> + '_ {
        self.stem[..self.fixed].iter().chain(&self.rest).copied()
    }
}

impl Ord for Part {
    /// The radix order of the completed paths.
    fn cmp(&self, other: &Self) -> Ordering {
        let lengths = (self.fixed + self.rest.len()).cmp(&(other.fixed + other.rest.len()));
        lengths
            .then_with(|| self.links().map(|link| link.id).cmp(other.links().map(|link| link.id)))
    }
}

impl PartialOrd for Part {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Part {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Part {}

/// When a part's shortest path is replaced by its first in radix order.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Refine {
    #[default]
    Never,
    /// The parts of one goal are disjoint intervals in lexicographic order, so any shortest path gives
    /// a part its right place in the heap.
    WhenChosen,
    /// The parts of several goals interleave.
    WhenSolved,
}

/// A set of nonempty paths from one start. The default has none.
#[derive(Default)]
pub(super) struct Partition {
    start: u32,
    refine: Refine,
    unsolved: Vec<Part>,
    solved: BinaryHeap<Reverse<Part>>,
}

impl Partition {
    /// The paths from `start` to `goals` that follow `position` in depth-first order.
    pub(super) fn after(
        region: &Region,
        start: u32,
        position: &[Hop],
        goals: &[u32],
        radix: bool,
    ) -> Self {
        // `later[i]` has the arcs by which a later path leaves the position after `i` hops.
        let (mut stem, mut later, mut node) = (Vec::new(), Vec::new(), start);
        let mut blocked: HashSet<usize> =
            region.edges().is_none().then_some(start as usize).into_iter().collect();
        loop {
            let (leaving, hop) = (region.arena.leaving(node), position.get(stem.len()).copied());
            let passed = leaving.partition_point(|&link| Some(region.hop(link)) <= hop);
            later.push(passed..leaving.len());
            match leaving[..passed].last() {
                Some(&link)
                    if Some(region.hop(link)) == hop && blocked.insert(region.blocks(link)) =>
                {
                    stem.push(link);
                    node = link.node;
                }
                _ => break,
            }
        }
        let refine = match goals {
            _ if !radix => Refine::Never,
            [_] => Refine::WhenChosen,
            _ => Refine::WhenSolved,
        };
        let (stem, mut partition) =
            (Arc::<[Link]>::from(stem), Self { start, refine, ..Self::default() });
        for &goal in goals {
            let open = stem.iter().take_while(|&&link| region.goes_on(link, goal)).count();
            for (fixed, next) in later[..=open].iter().enumerate() {
                partition.add(&stem, fixed, next.clone(), goal);
            }
        }
        partition
    }

    fn add(&mut self, stem: &Arc<[Link]>, fixed: usize, next: Range<usize>, goal: u32) {
        if !next.is_empty() {
            self.unsolved.push(Part {
                stem: Arc::clone(stem),
                fixed,
                next,
                goal,
                rest: Vec::new(),
            });
        }
    }
}

/// Takes the paths out of partitions.
pub(super) struct Lister {
    region: Region,
    solver: Box<dyn Solver>,
    max_length: u64,
    /// All false between calls of the solver.
    blocked: Vec<bool>,
    word: Vec<u32>,
}

impl Lister {
    pub(super) fn new(region: Region, solver: Box<dyn Solver>, max_length: u64) -> Self {
        let blocked = vec![false; region.edges().map_or(region.arena.node_count(), <[u32]>::len)];
        Self { region, solver, max_length, blocked, word: Vec::new() }
    }

    pub(super) fn region(&self) -> &Region {
        &self.region
    }

    /// Removes a shortest path from `paths`.
    pub(super) fn next(
        &mut self,
        paths: &mut Partition,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Hop>>, Exhausted> {
        let start = paths.start;
        let mut wasted = 0;
        while let Some(mut part) = paths.unsolved.pop() {
            let (prefix, before) = (&part.stem[..part.fixed], meter.steps());
            if let Some(rest) =
                self.complete(start, prefix, part.next.clone(), part.goal, self.max_length, meter)?
            {
                part.rest = rest;
                if paths.refine == Refine::WhenSolved {
                    self.refine(start, &mut part, meter)?;
                }
                paths.solved.push(Reverse(part));
                continue;
            }
            // The failures pay for the backward search.
            wasted += meter.steps() - before;
            if wasted > self.region.arena.size() as u64 {
                wasted = 0;
                self.drop_cut_off(start, &mut paths.unsolved, meter)?;
            }
        }
        let Some(Reverse(mut part)) = paths.solved.pop() else { return Ok(None) };
        if paths.refine == Refine::WhenChosen {
            self.refine(start, &mut part, meter)?;
        }

        let path: Arc<[Link]> = part.links().collect();
        meter.tick(path.len())?;
        for fixed in part.fixed..path.len() {
            let leaving = self.leaving(start, &path[..fixed]);
            let next = if fixed == part.fixed { part.next.clone() } else { 0..leaving.len() };
            let taken = place(leaving, path[fixed]);
            paths.add(&path, fixed, next.start..taken, part.goal);
            paths.add(&path, fixed, taken + 1..next.end, part.goal);
        }
        if path.last().is_some_and(|&last| self.region.goes_on(last, part.goal)) {
            paths.add(&path, path.len(), 0..self.leaving(start, &path).len(), part.goal);
        }
        Ok(Some(path.iter().map(|&link| self.region.hop(link)).collect()))
    }

    /// Among the last parts that share a stem and a goal, drops those whose prefix blocks every way to
    /// the goal, whatever the letters. A shorter prefix blocks less, so one search serves them all.
    fn drop_cut_off(
        &self,
        start: u32,
        parts: &mut Vec<Part>,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let along_one_stem = |a: &Part, b: &Part| {
            Arc::ptr_eq(&a.stem, &b.stem) && a.goal == b.goal && a.fixed <= b.fixed
        };
        let Some(run @ [_, _, ..]) = parts.chunk_by(along_one_stem).next_back() else {
            return Ok(());
        };
        let (region, first) = (&self.region, parts.len() - run.len());
        let Part { stem, fixed: longest, goal, .. } = &run[run.len() - 1];
        let mut blocked = vec![false; self.blocked.len()];
        stem[..*longest].iter().for_each(|&link| blocked[region.blocks(link)] = true);
        if region.edges().is_none() {
            // A cycle closes at a goal that is blocked.
            (blocked[start as usize], blocked[*goal as usize]) = (true, false);
        }
        let mut reaches_goal = vec![false; region.arena.node_count()];
        reaches_goal[*goal as usize] = true;
        let (mut stack, mut fixed, mut is_kept) = (vec![*goal], *longest, Vec::new());
        for part in run.iter().rev() {
            while fixed > part.fixed {
                fixed -= 1;
                blocked[region.blocks(stem[fixed])] = false;
                // A freed edge may be followed in either direction.
                let ends = [stem[..fixed].last().map_or(start, |link| link.node), stem[fixed].node];
                stack.extend(ends.into_iter().filter(|&node| reaches_goal[node as usize]));
            }
            let is_free = |link: Link| !blocked[region.blocks(link)];
            while let Some(node) = stack.pop() {
                let entering = region.arena.entering(node);
                meter.tick(1 + entering.len())?;
                for &link in entering.iter().filter(|&&link| is_free(Link { node, ..link })) {
                    if !std::mem::replace(&mut reaches_goal[link.node as usize], true) {
                        stack.push(link.node);
                    }
                }
            }
            let next = &self.leaving(start, &stem[..fixed])[part.next.clone()];
            meter.tick(next.len())?;
            is_kept
                .push(next.iter().any(|&link| is_free(link) && reaches_goal[link.node as usize]));
        }
        let run = parts.split_off(first);
        parts.extend(run.into_iter().filter(|_| is_kept.pop() == Some(true)));
        Ok(())
    }

    fn leaving(&self, start: u32, prefix: &[Link]) -> &[Link] {
        self.region.arena.leaving(prefix.last().map_or(start, |link| link.node))
    }

    /// Makes a part's shortest path its first in radix order, by fixing one hop after the other.
    fn refine(&mut self, start: u32, part: &mut Part, meter: &mut Meter) -> Result<(), Exhausted> {
        let mut path: Vec<Link> = part.links().collect();
        let length = path.len();
        for fixed in part.fixed..length {
            let mut low = if fixed == part.fixed { part.next.start } else { 0 };
            // The hop is often the best already, so try all smaller ones before bisecting.
            let mut high = place(self.leaving(start, &path[..fixed]), path[fixed]);
            while low < high {
                match self.complete(
                    start,
                    &path[..fixed],
                    low..high,
                    part.goal,
                    length as u64,
                    meter,
                )? {
                    Some(rest) => {
                        path.truncate(fixed);
                        path.extend(rest);
                    }
                    None => low = high,
                }
                high = (low + place(self.leaving(start, &path[..fixed]), path[fixed])).div_ceil(2);
            }
        }
        part.rest = path.split_off(part.fixed);
        Ok(())
    }

    /// A shortest completion of `prefix` by one of the arcs `next`, to at most `length` arcs in all.
    fn complete(
        &mut self,
        start: u32,
        prefix: &[Link],
        next: Range<usize>,
        goal: u32,
        length: u64,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Link>>, Exhausted> {
        meter.tick(1 + prefix.len() + next.len())?;
        let room = length.saturating_sub(prefix.len() as u64);
        if room == 0 {
            return Ok(None);
        }
        self.block(start, prefix, true);
        self.word.clear();
        self.word.extend(prefix.iter().map(|link| link.letter));
        let (region, word, blocked) = (&self.region, &self.word[..], &self.blocked[..]);
        let first = &region.arena.leaving(prefix.last().map_or(start, |link| link.node))[next];
        let rest = if first.iter().any(|&link| link.node == goal || !blocked[region.blocks(link)]) {
            self.solver.shortest(
                &Problem { arena: &region.arena, word, first, blocked, goal, room },
                meter,
            )
        } else {
            Ok(None)
        };
        self.block(start, prefix, false);
        rest
    }

    fn block(&mut self, start: u32, prefix: &[Link], blocked: bool) {
        if self.region.edges().is_none() {
            self.blocked[start as usize] = blocked;
        }
        for &link in prefix {
            self.blocked[self.region.blocks(link)] = blocked;
        }
    }
}

/// The place of `link` among the arcs that leave its node.
fn place(leaving: &[Link], link: Link) -> usize {
    leaving.partition_point(|other| other.id < link.id)
}

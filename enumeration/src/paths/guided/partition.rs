//! Lists paths shortest first, given a solver that finds one shortest completion of a prefix.
//!
//! The paths still to come are split into disjoint *parts*, each with a fixed prefix and a range of
//! next arcs. The best path of all parts is the next result, and the rest of its part is split
//! along it (Yen, *Finding the K Shortest Loopless Paths in a Network*; Lawler, *A Procedure for
//! Computing the K Best Solutions to Discrete Optimization Problems*). If the first result takes
//! the arcs `x, y`, the new parts are the paths that start with an arc before `x`, with one after
//! `x`, with `x` and an arc before `y`, and with `x` and an arc after `y`.
//!
//! *Radix order* is by length, and then lexicographic by hops. A result of length L costs O(L)
//! calls of the solver, or O(L log Δ) in radix order with degrees up to Δ, and leaves O(L) parts in
//! memory. A *goal* is a node of the arena at which paths to the target end. A line graph has one
//! for each edge into the target, so there the first result costs that much for each, and radix
//! order a further factor L.
//!
//! New parts are solved when the next result is asked for. Putting that off any longer would let
//! them pile up, and the delay with them. Where the solver keeps failing along one path, a single
//! backward search finds all the parts there that cannot reach the goal.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashSet;
use rpq_product::{Exhausted, Hop, Meter};

use super::arena::{Link, Problem, Solver};
use super::region::Region;

/// The paths to `goal` that start with `base_path[..prefix_len]`, and go on by one of `next_arcs`.
struct Part {
    /// The path along which it was split off, shared with the other parts that were.
    base_path: Arc<[Link]>,
    prefix_len: usize,
    /// Indices into the arcs that leave the prefix's last node.
    next_arcs: Range<usize>,
    goal: u32,
    /// Once solved, a shortest completion.
    completion: Vec<Link>,
}

impl Part {
    /// The prefix, and then the completion.
    fn links(&self) -> impl Iterator<Item = Link> + '_ {
        self.base_path[..self.prefix_len].iter().chain(&self.completion).copied()
    }
}

impl Ord for Part {
    /// The radix order of the completed paths.
    fn cmp(&self, other: &Self) -> Ordering {
        let lengths = (self.prefix_len + self.completion.len())
            .cmp(&(other.prefix_len + other.completion.len()));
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

/// The solver gives any shortest path of a part. This says when it is replaced by the part's first
/// in radix order, which takes many more calls.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum TieBreak {
    /// Paths of one length may come in any order.
    #[default]
    Never,
    /// As the part leaves the heap. The parts of one goal are disjoint intervals in lexicographic
    /// order, so any shortest path gives a part its right place there.
    WhenChosen,
    /// Before the part enters the heap, because the parts of several goals interleave.
    WhenSolved,
}

/// The nonempty paths from one start that are still to be listed, as disjoint parts. The default
/// has none.
#[derive(Default)]
pub(super) struct PendingPaths {
    start: u32,
    tie_break: TieBreak,
    unsolved: Vec<Part>,
    solved: BinaryHeap<Reverse<Part>>,
}

impl PendingPaths {
    /// The paths from `start` to `goals` that come after `last_path` in depth-first order: those
    /// that extend it, or leave it by a larger hop. With `radix` they are listed in radix order.
    pub(super) fn after(
        region: &Region,
        start: u32,
        last_path: &[Hop],
        goals: &[u32],
        radix: bool,
    ) -> Self {
        // Follows `last_path` as far as the arena has it and it repeats nothing. `later_arcs[i]`
        // has the arcs by which a later path leaves it after `i` hops.
        let (mut base_path, mut later_arcs, mut node) = (Vec::new(), Vec::new(), start);
        let mut blocked: HashSet<usize> =
            region.edges().is_none().then_some(start as usize).into_iter().collect();
        loop {
            let (leaving, hop) =
                (region.arena.leaving(node), last_path.get(base_path.len()).copied());
            let passed = leaving.partition_point(|&link| Some(region.hop(link)) <= hop);
            later_arcs.push(passed..leaving.len());
            match leaving[..passed].last() {
                Some(&link)
                    if Some(region.hop(link)) == hop && blocked.insert(region.blocks(link)) =>
                {
                    base_path.push(link);
                    node = link.node;
                }
                _ => break,
            }
        }
        let tie_break = match goals {
            _ if !radix => TieBreak::Never,
            [_] => TieBreak::WhenChosen,
            _ => TieBreak::WhenSolved,
        };
        let (base_path, mut paths) =
            (Arc::<[Link]>::from(base_path), Self { start, tie_break, ..Self::default() });
        for &goal in goals {
            let extendable =
                base_path.iter().take_while(|&&link| region.goes_on(link, goal)).count();
            for (prefix_len, next_arcs) in later_arcs[..=extendable].iter().enumerate() {
                paths.add(&base_path, prefix_len, next_arcs.clone(), goal);
            }
        }
        paths
    }

    /// Adds an unsolved part, unless it has no next arc.
    fn add(
        &mut self,
        base_path: &Arc<[Link]>,
        prefix_len: usize,
        next_arcs: Range<usize>,
        goal: u32,
    ) {
        if !next_arcs.is_empty() {
            self.unsolved.push(Part {
                base_path: Arc::clone(base_path),
                prefix_len,
                next_arcs,
                goal,
                completion: Vec::new(),
            });
        }
    }
}

/// Takes the paths out of [`PendingPaths`]. One lister serves any number of them.
pub(super) struct Lister {
    region: Region,
    solver: Box<dyn Solver>,
    max_length: u64,
    /// For each node, or each edge if the region blocks edges, whether the prefix being completed
    /// uses it. All false between calls of the solver.
    blocked: Vec<bool>,
    /// Scratch space for the letters of that prefix.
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
        paths: &mut PendingPaths,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Hop>>, Exhausted> {
        let start = paths.start;
        let mut failed_steps = 0;
        while let Some(mut part) = paths.unsolved.pop() {
            let (prefix, before) = (&part.base_path[..part.prefix_len], meter.steps());
            if let Some(completion) = self.complete(
                start,
                prefix,
                part.next_arcs.clone(),
                part.goal,
                self.max_length,
                meter,
            )? {
                part.completion = completion;
                if paths.tie_break == TieBreak::WhenSolved {
                    self.minimise_in_radix_order(start, &mut part, meter)?;
                }
                paths.solved.push(Reverse(part));
                continue;
            }
            // A backward search reads the whole arena, so it waits until the failed calls have cost
            // as much.
            failed_steps += meter.steps() - before;
            if failed_steps > self.region.arena.size() as u64 {
                failed_steps = 0;
                self.drop_unreachable(start, &mut paths.unsolved, meter)?;
            }
        }
        let Some(Reverse(mut part)) = paths.solved.pop() else { return Ok(None) };
        if paths.tie_break == TieBreak::WhenChosen {
            self.minimise_in_radix_order(start, &mut part, meter)?;
        }

        // Splits the part's other paths by where they leave this one, and to which side.
        let path: Arc<[Link]> = part.links().collect();
        meter.tick(path.len())?;
        for prefix_len in part.prefix_len..path.len() {
            let leaving = self.leaving(start, &path[..prefix_len]);
            let next_arcs = if prefix_len == part.prefix_len {
                part.next_arcs.clone()
            } else {
                0..leaving.len()
            };
            let taken = arc_index(leaving, path[prefix_len]);
            paths.add(&path, prefix_len, next_arcs.start..taken, part.goal);
            paths.add(&path, prefix_len, taken + 1..next_arcs.end, part.goal);
        }
        // A trail may also pass through the goal and come back.
        if path.last().is_some_and(|&last| self.region.goes_on(last, part.goal)) {
            paths.add(&path, path.len(), 0..self.leaving(start, &path).len(), part.goal);
        }
        Ok(Some(path.iter().map(|&link| self.region.hop(link)).collect()))
    }

    /// Among the last parts that share a base path and a goal, drops those whose prefix blocks
    /// every way to the goal, whatever the letters.
    ///
    /// It searches backward from the goal with the longest prefix blocked. A shorter prefix blocks
    /// less, so the same search goes on as the arcs are freed one by one, and serves all the parts.
    fn drop_unreachable(
        &self,
        start: u32,
        parts: &mut Vec<Part>,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let along_one_path = |a: &Part, b: &Part| {
            Arc::ptr_eq(&a.base_path, &b.base_path)
                && a.goal == b.goal
                && a.prefix_len <= b.prefix_len
        };
        let Some(run @ [_, _, ..]) = parts.chunk_by(along_one_path).next_back() else {
            return Ok(());
        };
        let (region, first) = (&self.region, parts.len() - run.len());
        let Part { base_path, prefix_len: longest, goal, .. } = &run[run.len() - 1];
        let mut blocked = vec![false; self.blocked.len()];
        base_path[..*longest].iter().for_each(|&link| blocked[region.blocks(link)] = true);
        if region.edges().is_none() {
            // The goal stays free even if it is the start: that is how a cycle closes.
            (blocked[start as usize], blocked[*goal as usize]) = (true, false);
        }
        let mut reaches_goal = vec![false; region.arena.node_count()];
        reaches_goal[*goal as usize] = true;
        let (mut stack, mut prefix_len, mut is_kept) = (vec![*goal], *longest, Vec::new());
        for part in run.iter().rev() {
            while prefix_len > part.prefix_len {
                prefix_len -= 1;
                blocked[region.blocks(base_path[prefix_len])] = false;
                // A freed edge may be followed in either direction.
                let ends = [
                    base_path[..prefix_len].last().map_or(start, |link| link.node),
                    base_path[prefix_len].node,
                ];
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
            let next_arcs = &self.leaving(start, &base_path[..prefix_len])[part.next_arcs.clone()];
            meter.tick(next_arcs.len())?;
            is_kept.push(
                next_arcs.iter().any(|&link| is_free(link) && reaches_goal[link.node as usize]),
            );
        }
        let run = parts.split_off(first);
        parts.extend(run.into_iter().filter(|_| is_kept.pop() == Some(true)));
        Ok(())
    }

    /// The arcs that leave the last node of `prefix`.
    fn leaving(&self, start: u32, prefix: &[Link]) -> &[Link] {
        self.region.arena.leaving(prefix.last().map_or(start, |link| link.node))
    }

    /// Replaces a part's shortest path by its first in radix order. For one hop after the other, a
    /// binary search finds the smallest arc that still has a completion of this length.
    fn minimise_in_radix_order(
        &mut self,
        start: u32,
        part: &mut Part,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let mut path: Vec<Link> = part.links().collect();
        let length = path.len();
        for prefix_len in part.prefix_len..length {
            let mut low = if prefix_len == part.prefix_len { part.next_arcs.start } else { 0 };
            // No arc below `low` has a completion, and `low..high` is tried next. The hop is often
            // the best already, so the first try takes all smaller arcs.
            let mut high = arc_index(self.leaving(start, &path[..prefix_len]), path[prefix_len]);
            while low < high {
                match self.complete(
                    start,
                    &path[..prefix_len],
                    low..high,
                    part.goal,
                    length as u64,
                    meter,
                )? {
                    Some(completion) => {
                        path.truncate(prefix_len);
                        path.extend(completion);
                    }
                    None => low = high,
                }
                let best = arc_index(self.leaving(start, &path[..prefix_len]), path[prefix_len]);
                high = (low + best).div_ceil(2);
            }
        }
        part.completion = path.split_off(part.prefix_len);
        Ok(())
    }

    /// A shortest completion of `prefix` by one of `next_arcs`, to at most `length` arcs in all.
    fn complete(
        &mut self,
        start: u32,
        prefix: &[Link],
        next_arcs: Range<usize>,
        goal: u32,
        length: u64,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Link>>, Exhausted> {
        meter.tick(1 + prefix.len() + next_arcs.len())?;
        let room = length.saturating_sub(prefix.len() as u64);
        if room == 0 {
            return Ok(None);
        }
        self.block(start, prefix);
        self.word.clear();
        self.word.extend(prefix.iter().map(|link| link.letter));
        let (region, word, blocked) = (&self.region, &self.word[..], &self.blocked[..]);
        let first = &region.arena.leaving(prefix.last().map_or(start, |link| link.node))[next_arcs];
        let completion =
            if first.iter().any(|&link| link.node == goal || !blocked[region.blocks(link)]) {
                self.solver.shortest(
                    &Problem { arena: &region.arena, word, first, blocked, goal, room },
                    meter,
                )
            } else {
                Ok(None)
            };
        self.unblock(start, prefix);
        completion
    }

    /// Marks the nodes or edges of a path, which a completion may not use again.
    fn block(&mut self, start: u32, prefix: &[Link]) {
        self.set_blocked(start, prefix, true);
    }

    fn unblock(&mut self, start: u32, prefix: &[Link]) {
        self.set_blocked(start, prefix, false);
    }

    fn set_blocked(&mut self, start: u32, prefix: &[Link], blocked: bool) {
        if self.region.edges().is_none() {
            self.blocked[start as usize] = blocked;
        }
        for &link in prefix {
            self.blocked[self.region.blocks(link)] = blocked;
        }
    }
}

/// The index of `link` among the arcs that leave its node.
fn arc_index(leaving: &[Link], link: Link) -> usize {
    leaving.partition_point(|other| other.id < link.id)
}

//! Shortest completions for downward-closed languages, by breadth-first search in the product.
//!
//! Cutting a cycle out of a match leaves a match, so a shortest walk reaches no node twice. One search
//! takes O(|D|·M) steps for an automaton of M states (Martens and Trautner, *Evaluation and Enumeration
//! Problems for Regular Path Queries*, Proposition 14). Backtracking wins where few branches are dead
//! ends, as it needs no search for each result.
//!
//! For trails, edges are blocked instead of nodes. A shortest walk can then repeat an edge in one way
//! only: by going straight back over its first. If it does, each first arc gets a search of its own.

use rpq_automata::Dfa;
use rpq_product::internal::{Bits, RawBits, no_bits};
use rpq_product::{Exhausted, Meter};

use super::arena::{Link, Problem, Solver};
use super::region::readings;

/// A node of the product, and how it was reached.
#[derive(Clone, Copy)]
struct Visit {
    link: Link,
    state: u32,
    /// The place in the queue of the visit before.
    parent: Option<usize>,
}

/// The solver for a downward-closed language.
pub(super) struct Yen {
    dfa: Dfa,
    /// For trails, the edge of each arc. [`Problem::blocked`] is then by edge, and the arena may have loops.
    edges: Option<Vec<u32>>,
    /// A bit for each node and state. Those of the queue are set.
    seen: Bits,
    queue: Vec<Visit>,
}

impl Yen {
    pub(super) fn new(dfa: &Dfa, edges: Option<&[u32]>) -> Self {
        Self {
            dfa: dfa.clone(),
            edges: edges.map(<[u32]>::to_vec),
            seen: Bits::new(),
            queue: Vec::new(),
        }
    }

    fn edge(&self, link: Link) -> Option<u32> {
        self.edges.as_ref().map(|edges| edges[link.id as usize])
    }

    /// The states after `word`. There can be several if it has self-loops.
    fn states(&self, word: &[u32]) -> Vec<u32> {
        let (mut states, mut next) = (vec![0], Vec::new());
        for &letter in word {
            for &state in &states {
                next.extend(readings(letter).filter_map(|letter| self.dfa.next(state, letter)));
            }
            next.sort_unstable();
            next.dedup();
            std::mem::swap(&mut states, &mut next);
            next.clear();
        }
        states
    }

    /// Queues what `link` leads to from `state`, and tells whether that completes the path.
    #[inline]
    fn follow(
        &mut self,
        problem: &Problem<'_>,
        link: Link,
        state: u32,
        parent: Option<usize>,
    ) -> bool {
        let blocked = match self.edge(link) {
            Some(edge) => problem.blocked[edge as usize],
            None => link.node != problem.goal && problem.blocked[link.node as usize],
        };
        if blocked {
            return false;
        }
        for letter in readings(link.letter) {
            let Some(state) = self.dfa.next(state, letter) else { continue };
            let bit = link.node as usize * self.dfa.state_count() + state as usize;
            if self.seen.as_raw_mut_slice().set_bit(bit) {
                self.queue.push(Visit { link, state, parent });
                // Every prefix of a match is one, so every state accepts.
                if link.node == problem.goal {
                    return true;
                }
            }
        }
        false
    }

    /// A shortest walk from one of `states` that follows the edge `once` in its first arc at most.
    fn search(
        &mut self,
        problem: &Problem<'_>,
        states: &[u32],
        once: Option<u32>,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Link>>, Exhausted> {
        for visit in self.queue.drain(..) {
            let bit = visit.link.node as usize * self.dfa.state_count() + visit.state as usize;
            self.seen.as_raw_mut_slice().clear_word_of(bit);
        }
        if problem.room == 0 {
            return Ok(None);
        }
        meter.tick(problem.first.len() * states.len())?;
        for &link in problem.first {
            if states.iter().any(|&state| self.follow(problem, link, state, None)) {
                return Ok(Some(vec![link]));
            }
        }
        let (mut level, mut length) = (0..self.queue.len(), 1);
        while !level.is_empty() && length < problem.room {
            for at in level.clone() {
                let visit = self.queue[at];
                let leaving = problem.arena.leaving(visit.link.node);
                meter.tick(1 + leaving.len())?;
                for &link in leaving {
                    let allowed = once.is_none() || self.edge(link) != once;
                    if allowed && self.follow(problem, link, visit.state, Some(at)) {
                        return Ok(Some(self.walk_to_last()));
                    }
                }
            }
            (level, length) = (level.end..self.queue.len(), length + 1);
        }
        Ok(None)
    }

    fn walk_to_last(&self) -> Vec<Link> {
        let visits =
            std::iter::successors(self.queue.last(), |visit| Some(&self.queue[visit.parent?]));
        let mut walk: Vec<Link> = visits.map(|visit| visit.link).collect();
        walk.reverse();
        walk
    }
}

impl Solver for Yen {
    fn shortest(
        &mut self,
        problem: &Problem<'_>,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Link>>, Exhausted> {
        let bits = problem.arena.node_count().saturating_mul(self.dfa.state_count());
        if self.seen.len() < bits {
            meter.budget().reserve(bits.div_ceil(8))?;
            self.seen = no_bits(bits);
        }
        meter.tick(1 + problem.word.len())?;
        let states = self.states(problem.word);
        let walk = self.search(problem, &states, None, meter)?;
        let turns_back = matches!(walk.as_deref(), Some(&[out, back, ..])
            if self.edges.is_some() && self.edge(out) == self.edge(back));
        if !turns_back {
            return Ok(walk);
        }
        let mut best: Option<Vec<Link>> = None;
        for first in problem.first.chunks(1) {
            let room = best.as_ref().map_or(problem.room, |best| best.len() as u64 - 1);
            let narrowed = Problem { first, room, ..*problem };
            best = self.search(&narrowed, &states, self.edge(first[0]), meter)?.or(best);
        }
        Ok(best)
    }
}

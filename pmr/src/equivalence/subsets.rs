//! Set equivalence by following both inputs through sets of vertices.
//!
//! Sets that are assumed to have the same paths are united, so there are fewer pairs to extend than
//! sets (Hopcroft and Karp, *A Linear Algorithm for Testing Equivalence of Finite Automata*). It is
//! near-linear on deterministic inputs, but the sets can be exponentially many.

use std::collections::VecDeque;
use std::rc::Rc;

use hashbrown::HashMap;
use rpq_product::{Exhausted, Meter};

use super::Quotient;
use super::verdict::{Origin, Verdict};

/// A comparison that can be paused.
pub(super) struct Search<'a> {
    joint: &'a Quotient,
    numbers: HashMap<Rc<[u32]>, usize>,
    /// A union-find forest on the sets' numbers.
    parents: Vec<usize>,
    queue: VecDeque<(Origin, [Rc<[u32]>; 2])>,
    /// Of the pairs that have left the queue.
    origins: Vec<Origin>,
}

impl<'a> Search<'a> {
    pub(super) fn new(joint: &'a Quotient) -> Self {
        let (numbers, parents, queue, origins) = Default::default();
        let mut search = Self { joint, numbers, parents, queue, origins };
        for starts in joint.starts().chunk_by(|a, b| a.0 == b.0) {
            search.assume(Origin::Start(starts[0].0), starts);
        }
        search
    }

    /// Goes on for about `allowance` steps, and returns `None` if they were too few.
    pub(super) fn run(
        &mut self,
        allowance: u64,
        meter: &mut Meter,
    ) -> Result<Option<Verdict>, Exhausted> {
        let (began, mut steps) = (meter.steps(), Vec::new());
        while let Some((origin, sets)) = self.queue.pop_front() {
            let ends = |set: &[u32]| set.iter().any(|&v| self.joint.is_target[v as usize]);
            if ends(&sets[0]) != ends(&sets[1]) {
                return Ok(Some(Verdict::DifferOn(origin.path(&self.origins))));
            }
            steps.clear();
            for (side, set) in sets.iter().enumerate() {
                for &vertex in set.iter() {
                    let arcs = self.joint.arcs.get(vertex as usize);
                    meter.tick(1 + arcs.len())?;
                    steps.extend(arcs.iter().map(|&(hop, to)| (hop, to, side)));
                }
            }
            steps.sort_unstable();
            steps.dedup();
            for steps in steps.chunk_by(|a, b| a.0 == b.0) {
                self.assume(Origin::After(self.origins.len(), steps[0].0), steps);
            }
            self.origins.push(origin);
            if meter.steps() - began > allowance {
                return Ok(None);
            }
        }
        Ok(Some(Verdict::Same))
    }

    /// Queues the pair of sets that `members` gives, by vertex and input, unless it follows from
    /// the pairs before.
    fn assume<T>(&mut self, origin: Origin, members: &[(T, u32, usize)]) {
        let sets: [Rc<[u32]>; 2] =
            [0, 1].map(|side| members.iter().filter(|m| m.2 == side).map(|m| m.1).collect());
        if sets[0] == sets[1] {
            return;
        }
        let (left, right) = (self.root(&sets[0]), self.root(&sets[1]));
        if left != right {
            self.parents[left.max(right)] = left.min(right);
            self.queue.push_back((origin, sets));
        }
    }

    fn root(&mut self, set: &Rc<[u32]>) -> usize {
        let mut at = *self.numbers.entry(Rc::clone(set)).or_insert(self.parents.len());
        if at == self.parents.len() {
            self.parents.push(at);
        }
        while self.parents[at] != at {
            self.parents[at] = self.parents[self.parents[at]];
            at = self.parents[at];
        }
        at
    }
}

//! Shortest completions for unions of simple transitive expressions, by representative families.
//!
//! The required steps before and after the star are chosen depth first, and a shortest walk joins
//! them. Steps within a cut border are tried in every way. Beyond it, a partial path is followed only
//! if those already followed to the same node do not represent it, which leaves 2^O(k) for each node.
//! With k steps, cut borders c₁ and c₂, n nodes and m arcs, a member of the union costs
//! 2^O(k log k) · n^(c₁+c₂+2) · m log m (Martens and Trautner, "Evaluation and Enumeration Problems
//! for Regular Path Queries", Theorems 6 and 15). The method is exact. It loses to backtracking when
//! paths are plentiful, and it is slow when k or a border is large and few walks are paths.

mod family;
mod pattern;
mod search;
#[cfg(test)]
mod tests;
mod walks;

use hashbrown::HashMap;
use rpq_automata::Transitive;
use rpq_product::{Exhausted, Meter};

use super::arena::{Link, Problem, Solver};
use pattern::{Pattern, abridges};
use search::Search;

/// The solver for a union of simple transitive expressions.
pub(crate) struct Fpt {
    /// The members of the union, then those of their derivatives as they are met.
    members: Vec<Member>,
    numbers: HashMap<Transitive, usize>,
    union_size: usize,
    nodes_are_edges: bool,
    /// By member, and by the one beside it that abridges it.
    patterns: HashMap<(usize, Option<usize>), Pattern>,
    search: Search,
}

struct Member {
    expression: Transitive,
    /// By letter, the members of the derivative, once known.
    derivatives: Vec<Option<Vec<usize>>>,
}

impl Fpt {
    /// `nodes_are_edges` says that the arena is a line graph.
    pub(crate) fn new(union: &[Transitive], nodes_are_edges: bool) -> Self {
        let (members, numbers) = (Vec::new(), HashMap::new());
        let mut solver = Self {
            members,
            numbers,
            union_size: 0,
            nodes_are_edges,
            patterns: HashMap::new(),
            search: Search::new(),
        };
        for member in union {
            solver.number(member.clone());
        }
        solver.union_size = solver.members.len();
        solver
    }

    fn number(&mut self, expression: Transitive) -> usize {
        *self.numbers.entry(expression).or_insert_with_key(|expression| {
            self.members.push(Member {
                expression: expression.clone(),
                derivatives: vec![None; expression.starred().len()],
            });
            self.members.len() - 1
        })
    }

    /// The members whose union is what may follow `word`.
    fn after(&mut self, word: &[u32], meter: &mut Meter) -> Result<Vec<usize>, Exhausted> {
        let (mut union, mut next) = (Vec::from_iter(0..self.union_size), Vec::new());
        for &letter in word {
            meter.tick(union.len())?;
            for member in union.drain(..) {
                if self.members[member].derivatives[letter as usize].is_none() {
                    let parts = self.members[member].expression.after(letter);
                    let parts = parts.into_iter().map(|part| self.number(part)).collect();
                    self.members[member].derivatives[letter as usize] = Some(parts);
                }
                next.extend(self.members[member].derivatives[letter as usize].iter().flatten());
            }
            next.sort_unstable();
            next.dedup();
            std::mem::swap(&mut union, &mut next);
        }
        Ok(union)
    }
}

impl Solver for Fpt {
    fn shortest(
        &mut self,
        problem: &Problem<'_>,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Link>>, Exhausted> {
        let mut best: Option<Vec<Link>> = None;
        let room = problem.room.min(problem.arena.node_count() as u64) as usize;
        let union = self.after(problem.word, meter)?;
        let expression = |member: usize| &self.members[member].expression;
        for &member in &union {
            meter.tick(union.len())?;
            let shorter = (union.iter().copied())
                .filter(|&other| abridges(expression(other), expression(member)))
                .max_by_key(|&other| {
                    expression(other).prefix().len() - expression(other).cut_borders()[0]
                });
            let pattern = self.patterns.entry((member, shorter)).or_insert_with(|| {
                Pattern::new(expression(member), self.nodes_are_edges, shorter.map(expression))
            });
            let room = best.as_ref().map_or(room, |path| path.len() - 1);
            best = self.search.run(problem, pattern, room, meter)?.or(best);
        }
        Ok(best)
    }
}

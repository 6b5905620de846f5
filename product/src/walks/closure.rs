//! The states that an automaton reaches without following an edge.

use hashbrown::HashSet;
use rpq_automata::Nfa;
use rpq_graph::{Graph, NodeId};

use crate::{Move, Product};

/// Scratch space for closures.
#[derive(Clone, Debug, Default)]
pub(super) struct Closure {
    seen: HashSet<u32>,
    pending: Vec<u32>,
    states: Vec<u32>,
}

impl Closure {
    /// What `seeds` reach by epsilon arcs and through the filters that `passes`, in ascending order.
    /// States that neither accept nor have a move are left out.
    pub(super) fn of(
        &mut self,
        nfa: &Nfa<Move>,
        seeds: &[u32],
        mut passes: impl FnMut(u32) -> bool,
    ) -> &[u32] {
        self.seen.clear();
        self.states.clear();
        self.pending.extend(seeds);
        while let Some(state) = self.pending.pop() {
            if !self.seen.insert(state) {
                continue;
            }
            if nfa.is_accepting(state) || !nfa.arcs(state).is_empty() {
                self.states.push(state);
            }
            self.pending.extend(nfa.epsilons(state));
            for (step, next) in nfa.arcs(state) {
                if matches!(step, Move::Within(filter) if passes(*filter)) {
                    self.pending.push(*next);
                }
            }
        }
        self.states.sort_unstable();
        &self.states
    }

    /// What `seeds` reach while they stay at `node`.
    pub(super) fn at(
        &mut self,
        product: &Product<'_, impl Graph>,
        seeds: &[u32],
        node: NodeId,
    ) -> &[u32] {
        self.of(product.nfa(), seeds, |filter| product.filter(filter).contains(node))
    }
}

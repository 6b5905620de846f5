//! The minimal deterministic automaton of an expression, on which its language class is decided.
//!
//! It can be exponentially larger than the expression, so building it and each test on it give up
//! after a fixed number of steps.

mod build;
mod components;
mod inclusion;

use crate::lists::Lists;
use crate::{Alphabet, Expr};
use components::Components;

/// Stands for the missing dead state.
const DEAD: u32 = u32::MAX;

/// An arc as `(from, letter, to)`.
type Arc = (u32, u32, u32);

/// The steps that one construction or test may still take.
struct Work(usize);

impl Work {
    fn new() -> Self {
        Self(1 << 21)
    }

    /// `None` now and ever after if too few steps are left.
    fn spend(&mut self, steps: usize) -> Option<()> {
        self.0 = self.0.saturating_sub(steps);
        (self.0 > 0).then_some(())
    }
}

/// A minimal deterministic automaton over the letters of an [`Alphabet`].
///
/// State 0 is the start. Every state leads to an accepting one, except that the empty language has
/// a lone start with no arcs. Methods panic on a state or letter out of range, as indexing does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dfa {
    letter_count: usize,
    /// A row of `letter_count` targets for each state.
    targets: Vec<u32>,
    accepting: Vec<bool>,
    components: Components,
}

impl Dfa {
    /// The automaton for the words of `expr` whose length is within the bounds, or `None` if it
    /// takes more than about two million steps to build. `alphabet` must name every label of `expr`.
    pub fn new(
        expr: &Expr,
        alphabet: &Alphabet,
        min_length: u64,
        max_length: Option<u64>,
    ) -> Option<Self> {
        let (arcs, accepting) = build::minimal(expr, alphabet, min_length, max_length)?;
        let letter_count = alphabet.size();
        let mut targets = vec![DEAD; accepting.len() * letter_count];
        for &(from, letter, to) in &arcs {
            targets[from as usize * letter_count + letter as usize] = to;
        }
        let components = Components::new(accepting.len(), letter_count, &arcs);
        Some(Self { letter_count, targets, accepting, components })
    }

    /// The number of states, at least 1.
    pub fn state_count(&self) -> usize {
        self.accepting.len()
    }

    /// The size of the alphabet.
    pub fn letter_count(&self) -> usize {
        self.letter_count
    }

    /// The state after `letter`, unless no accepted word goes on that way.
    #[inline]
    pub fn next(&self, state: u32, letter: u32) -> Option<u32> {
        Some(self.row(state)[letter as usize]).filter(|&to| to != DEAD)
    }

    /// Whether a word may end in `state`.
    #[inline]
    pub fn is_accepting(&self, state: u32) -> bool {
        self.accepting[state as usize]
    }

    /// The strongly connected component of `state`. No arc leads to a lower number.
    #[inline]
    pub fn component(&self, state: u32) -> u32 {
        self.components.of(state)
    }

    /// For each letter, whether it is on an arc inside the component of `state`. All are false if
    /// the state is on no cycle.
    #[inline]
    pub fn component_letters(&self, state: u32) -> &[bool] {
        self.components.letters(self.component(state))
    }

    #[inline]
    fn row(&self, state: u32) -> &[u32] {
        &self.targets[state as usize * self.letter_count..][..self.letter_count]
    }

    /// The letter and target of each arc that leaves `state`.
    fn arcs(&self, state: u32) -> impl Iterator<Item = (u32, u32)> {
        (0..).zip(self.row(state).iter().copied()).filter(|&(_, to)| to != DEAD)
    }
}

/// For each state, the states that have an arc to it.
fn predecessors(state_count: usize, arcs: &[Arc]) -> Lists<u32> {
    Lists::from_entries(state_count, arcs.iter().map(|&(from, _, to)| (to, from)).collect())
}

/// Also marks each state that leads to a marked one.
fn mark_ancestors(marked: &mut [bool], arcs: &[Arc]) {
    let before = predecessors(marked.len(), arcs);
    let mut pending: Vec<u32> = (0..marked.len() as u32).filter(|&q| marked[q as usize]).collect();
    while let Some(state) = pending.pop() {
        for &from in before.get(state as usize) {
            if !std::mem::replace(&mut marked[from as usize], true) {
                pending.push(from);
            }
        }
    }
}

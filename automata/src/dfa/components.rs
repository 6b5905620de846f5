//! Strongly connected components in linear time, by Kosaraju's two searches.

use super::{Arc, predecessors};
use crate::lists::Lists;

const UNSET: u32 = u32::MAX;

/// The components of an automaton, numbered in topological order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Components {
    by_state: Vec<u32>,
    letter_count: usize,
    /// A row for each component: the letters on the arcs inside it.
    letters: Vec<bool>,
}

impl Components {
    /// State 0 must reach every state.
    pub(super) fn new(state_count: usize, letter_count: usize, arcs: &[Arc]) -> Self {
        let before = predecessors(state_count, arcs);
        let mut by_state = vec![UNSET; state_count];
        let (mut count, mut pending) = (0, Vec::new());
        for root in postorder(state_count, arcs).into_iter().rev() {
            if by_state[root as usize] != UNSET {
                continue;
            }
            pending.push(root);
            while let Some(state) = pending.pop() {
                if by_state[state as usize] == UNSET {
                    by_state[state as usize] = count;
                    pending.extend(before.get(state as usize));
                }
            }
            count += 1;
        }
        let mut letters = vec![false; count as usize * letter_count];
        for &(from, letter, to) in arcs {
            let component = by_state[from as usize];
            if component == by_state[to as usize] {
                letters[component as usize * letter_count + letter as usize] = true;
            }
        }
        Self { by_state, letter_count, letters }
    }

    #[inline]
    pub(super) fn of(&self, state: u32) -> u32 {
        self.by_state[state as usize]
    }

    #[inline]
    pub(super) fn letters(&self, component: u32) -> &[bool] {
        &self.letters[component as usize * self.letter_count..][..self.letter_count]
    }

    /// The states of each component that has a cycle.
    pub(super) fn cyclic(&self) -> Vec<Vec<u32>> {
        let mut members = vec![Vec::new(); self.letters.len() / self.letter_count];
        for (state, &component) in (0..).zip(&self.by_state) {
            if self.letters(component).contains(&true) {
                members[component as usize].push(state);
            }
        }
        members.retain(|states| !states.is_empty());
        members
    }
}

fn postorder(state_count: usize, arcs: &[Arc]) -> Vec<u32> {
    let after = Lists::from_entries(state_count, arcs.iter().map(|arc| (arc.0, arc.2)).collect());
    let mut seen = vec![false; state_count];
    seen[0] = true;
    let (mut order, mut stack) = (Vec::new(), vec![(0, after.get(0).iter())]);
    while let Some((state, rest)) = stack.last_mut() {
        if let Some(&to) = rest.find(|&&to| !seen[to as usize]) {
            seen[to as usize] = true;
            stack.push((to, after.get(to as usize).iter()));
        } else {
            order.push(*state);
            stack.pop();
        }
    }
    order
}

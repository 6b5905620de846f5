//! The subset construction with a length counter, then minimisation.
//!
//! In a deterministic automaton without dead states, two states accept the same words exactly when
//! they are bisimilar, so partition refinement minimises it.

use std::collections::HashMap;

use super::{Arc, DEAD, Work, mark_ancestors};
use crate::bisimulation::bisimilar_classes;
use crate::{Alphabet, Expr, Labels, Nfa};

const MAX_NFA_SIZE: usize = 100_000;

/// The steps charged for storing a subset, and for minimising one arc.
const STATE_COST: usize = 64;
const ARC_COST: usize = 8;

/// The arcs of the minimal automaton, and whether each of its states accepts.
pub(super) fn minimal(
    expr: &Expr,
    alphabet: &Alphabet,
    min_length: u64,
    max_length: Option<u64>,
) -> Option<(Vec<Arc>, Vec<bool>)> {
    let mut work = Work::new();
    let nfa = Nfa::with_max_size(expr, MAX_NFA_SIZE).ok()?.map(|step| {
        work.spend(if matches!(step.labels(), Labels::One(_)) { 1 } else { alphabet.size() })?;
        Some(alphabet.letters(step))
    });
    work.spend(0)?;
    let subsets = Subsets { seen: vec![0; nfa.state_count()], round: 0, nfa, work };
    let (mut arcs, accepting) = subsets.explore(alphabet.size(), min_length, max_length)?;
    let mut live = accepting.clone();
    mark_ancestors(&mut live, &arcs);
    arcs.retain(|&(_, _, to)| live[to as usize]);
    Some(merge_equivalent(&arcs, &accepting))
}

struct Subsets {
    nfa: Nfa<Vec<u32>>,
    /// For each state, the last round of `closure` that reached it.
    seen: Vec<u32>,
    round: u32,
    work: Work,
}

impl Subsets {
    fn explore(
        mut self,
        letter_count: usize,
        min_length: u64,
        max_length: Option<u64>,
    ) -> Option<(Vec<Arc>, Vec<bool>)> {
        let mut states = vec![(self.closure(&mut vec![0])?, 0)];
        let mut numbers = HashMap::from([(states[0].clone(), 0)]);
        let (mut arcs, mut accepting) = (Vec::new(), Vec::new());
        let mut reached = vec![Vec::new(); letter_count];
        while let Some((subset, length)) = states.get_mut(accepting.len()).map(std::mem::take) {
            self.work.spend(STATE_COST + letter_count)?;
            let from = accepting.len() as u32;
            accepting
                .push(length >= min_length && subset.iter().any(|&q| self.nfa.is_accepting(q)));
            // Without a maximum, all lengths from the minimum on are alike.
            let length = match max_length {
                Some(max) if length == max => continue,
                Some(_) => length + 1,
                None => min_length.min(length + 1),
            };
            for (letters, to) in subset.iter().flat_map(|&state| self.nfa.arcs(state)) {
                self.work.spend(letters.len())?;
                letters.iter().for_each(|&letter| reached[letter as usize].push(*to));
            }
            for (letter, targets) in (0..).zip(&mut reached).filter(|(_, to)| !to.is_empty()) {
                self.work.spend(ARC_COST)?;
                let to =
                    numbers.entry((self.closure(targets)?, length)).or_insert_with_key(|key| {
                        states.push(key.clone());
                        states.len() as u32 - 1
                    });
                arcs.push((from, letter, *to));
            }
        }
        Some((arcs, accepting))
    }

    /// Empties `pending`, and returns in ascending order what it reaches by epsilon arcs. States
    /// that neither read nor accept are left out, so that more subsets coincide.
    fn closure(&mut self, pending: &mut Vec<u32>) -> Option<Vec<u32>> {
        self.round += 1;
        let mut subset = Vec::new();
        while let Some(state) = pending.pop() {
            self.work.spend(1)?;
            if std::mem::replace(&mut self.seen[state as usize], self.round) != self.round {
                pending.extend(self.nfa.epsilons(state));
                if self.nfa.is_accepting(state) || !self.nfa.arcs(state).is_empty() {
                    subset.push(state);
                }
            }
        }
        subset.sort_unstable();
        Some(subset)
    }
}

/// Keeps one state of each class that the start reaches, numbered breadth first.
fn merge_equivalent(arcs: &[Arc], accepting: &[bool]) -> (Vec<Arc>, Vec<bool>) {
    let whole = Nfa::from_arcs(
        arcs.iter().map(|&(from, letter, to)| (from, Some(letter), to)),
        (0..accepting.len() as u32).filter(|&state| accepting[state as usize]),
    );
    let classes = bisimilar_classes(&whole);
    let mut numbers = vec![DEAD; classes.len()];
    numbers[classes[0] as usize] = 0;
    let (mut kept, mut arcs, mut accepting) = (vec![0], Vec::new(), Vec::new());
    while let Some(&state) = kept.get(accepting.len()) {
        for &(letter, to) in whole.arcs(state) {
            let number = &mut numbers[classes[to as usize] as usize];
            if *number == DEAD {
                *number = kept.len() as u32;
                kept.push(to);
            }
            arcs.push((accepting.len() as u32, letter, *number));
        }
        accepting.push(whole.is_accepting(state));
    }
    (arcs, accepting)
}

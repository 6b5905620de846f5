//! Whether some word has two accepting runs.
//!
//! Two runs on one word part at some state, and from there go on as a pair of states. A search of
//! these pairs takes O(m²) for m arcs, and only O(m·d) for a deterministic automaton with at most d
//! arcs per state (Allauzen, Mohri and Rastogi, *General Algorithms for Testing the Ambiguity of
//! Finite Automata*). It gives up when long runs stay side by side for more steps than allowed.

use std::collections::HashSet;

use crate::Nfa;

impl<S> Nfa<S> {
    /// Whether every word has at most one accepting run.
    ///
    /// `overlap` tells whether two symbols can match the same letter, and must be symmetric. The
    /// answer is `None` if there are epsilon arcs, or if more than `max_steps` pairs of arcs would
    /// have to be compared.
    ///
    /// ```
    /// use rpq_automata::{Expr, Nfa};
    ///
    /// let nfa = Nfa::new(&Expr::parse("(a|b)*/a/(a|b)")?)?.simplified();
    /// assert_eq!(nfa.is_unambiguous(|x, y| x == y, 1000), Some(true));
    /// let nfa = Nfa::new(&Expr::parse("(a|b)*/a/(a|b)*")?)?.simplified();
    /// assert_eq!(nfa.is_unambiguous(|x, y| x == y, 1000), Some(false));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn is_unambiguous(
        &self,
        mut overlap: impl FnMut(&S, &S) -> bool,
        max_steps: usize,
    ) -> Option<bool> {
        if self.has_epsilons() {
            return None;
        }
        let mut steps_left = max_steps;
        let mut reached = vec![false; self.state_count()];
        reached[0] = true;
        let mut seen = HashSet::new();
        // The states of two runs, and whether the runs differ so far.
        let mut pending = vec![(0, 0, false)];
        while let Some((left, right, parted)) = pending.pop() {
            if parted && self.is_accepting(left) && self.is_accepting(right) {
                return Some(false);
            }
            for (at, (symbol, next)) in self.arcs(left).iter().enumerate() {
                if !parted && !std::mem::replace(&mut reached[*next as usize], true) {
                    pending.push((*next, *next, false));
                }
                let others = &self.arcs(right)[if parted { 0 } else { at + 1 }..];
                steps_left = steps_left.checked_sub(others.len().max(usize::from(parted)))?;
                for (other, other_next) in others {
                    let pair = (*next.min(other_next), *next.max(other_next));
                    if overlap(symbol, other) && seen.insert(pair) {
                        pending.push((pair.0, pair.1, true));
                    }
                }
            }
        }
        Some(true)
    }
}

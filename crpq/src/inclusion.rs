//! Whether one automaton accepts every word of another, so that the atom of the wider adds nothing.
//!
//! The narrower is run against the subset construction of the wider. That can take exponential time,
//! so it has an allowance, and the answer is no once that is spent.

use hashbrown::HashSet;
use rpq_automata::Nfa;
use rpq_product::internal::Move;

/// Whether `wide` is known to match every path that `narrow` does. Each arc that is read is taken
/// from `allowance`. Neither may have a filter on nodes, whose number means nothing to the other.
pub(crate) fn is_included(narrow: &Nfa<Move>, wide: &Nfa<Move>, allowance: &mut usize) -> bool {
    if narrow == wide {
        return true;
    }
    if narrow.has_epsilons() || wide.has_epsilons() {
        return false;
    }
    let (mut waiting, mut seen) = (vec![(0, vec![0])], HashSet::new());
    while let Some((state, subset)) = waiting.pop() {
        if narrow.is_accepting(state) && !subset.iter().any(|&other| wide.is_accepting(other)) {
            return false;
        }
        let arcs = || subset.iter().flat_map(|&other| wide.arcs(other));
        for (step, next) in narrow.arcs(state) {
            *allowance = allowance.saturating_sub(1 + arcs().count());
            let mut reached: Vec<u32> =
                arcs().filter(|arc| covers(&arc.0, step)).map(|arc| arc.1).collect();
            if reached.is_empty() || *allowance == 0 {
                return false;
            }
            reached.sort_unstable();
            reached.dedup();
            if seen.insert((*next, reached.clone())) {
                waiting.push((*next, reached));
            }
        }
    }
    true
}

/// Whether `wide` is known to follow every edge that `narrow` does.
fn covers(wide: &Move, narrow: &Move) -> bool {
    match (wide, narrow) {
        (Move::Among(labels, way), Move::Label(label, same)) => {
            way == same && labels.binary_search(label).is_ok()
        }
        (Move::Except(labels, way), Move::Label(label, same)) => {
            way == same && labels.binary_search(label).is_err()
        }
        _ => wide == narrow,
    }
}

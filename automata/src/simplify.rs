//! Making an automaton smaller without determinising it.
//!
//! Symbols are replaced by their ranks, so that the passes compare integers: drop dead states,
//! remove epsilon arcs, merge bisimilar states. The result is not always the smallest automaton,
//! which is PSPACE-hard to find: states with the same language but different branching stay apart.

use crate::Nfa;
use crate::bisimulation::bisimilar_classes;
use crate::lists::Lists;

/// Removing epsilon arcs can square the size, as in `a?/a?/a?/...`. It is given up when the result
/// has more arcs than this factor of the input's size plus the allowance.
const ARC_FACTOR: usize = 4;
const ARC_ALLOWANCE: usize = 1 << 16;

/// The same for [`Nfa::simplified_with_few_arcs`], as a factor of the arcs that read a symbol.
const FEW_ARC_FACTOR: usize = 6;
const FEW_ARC_ALLOWANCE: usize = 32;

/// The removal is also given up after this many steps for each state and arc, old or allowed.
const WORK_PER_ARC: usize = 8;

const UNSET: u32 = u32::MAX;

impl<S: Clone + Ord> Nfa<S> {
    /// An automaton for the same words that is cheaper to run.
    ///
    /// - Every state lies on a way from the start to an accepting state. If no word is accepted,
    ///   the start is left alone, with no arcs.
    /// - A state's arcs are distinct, and sorted by symbol and then by target.
    /// - There are no epsilon arcs, unless removing them would take more than linear time or
    ///   space. That needs hundreds of optional or starred parts side by side.
    /// - Bisimilar states are merged, and the rest are numbered breadth first.
    ///
    /// # Complexity
    /// O(m log² m) time and O(m) space for m states and arcs.
    #[must_use]
    pub fn simplified(&self) -> Self {
        self.simplified_within(|nfa| {
            (nfa.state_count() + nfa.arc_count()) * ARC_FACTOR + ARC_ALLOWANCE
        })
    }

    /// As [`simplified`](Self::simplified), but epsilon arcs stay once removing them would multiply
    /// the arcs by more than a small factor. A search pays for each arc with a pass over the graph.
    #[must_use]
    pub(crate) fn simplified_with_few_arcs(&self) -> Self {
        let reading = |nfa: &Nfa<u32>| nfa.all_arcs().filter(|arc| arc.1.is_some()).count();
        self.simplified_within(|nfa| reading(nfa) * FEW_ARC_FACTOR + FEW_ARC_ALLOWANCE)
    }

    fn simplified_within(&self, max_arcs: impl Fn(&Nfa<u32>) -> usize) -> Self {
        let mut symbols: Vec<&S> = self.all_arcs().filter_map(|arc| arc.1).collect();
        symbols.sort_unstable();
        symbols.dedup();
        let ranked = self.map(|symbol| symbols.binary_search(&symbol).ok().map(|rank| rank as u32));
        let live = without_dead_ends(&ranked);
        let direct =
            without_epsilons(&live, max_arcs(&live)).unwrap_or_else(|| with_few_epsilons(&live));
        let merged = quotient(&direct, &bisimilar_classes(&direct));
        merged.map(|&rank| Some(symbols[rank as usize].clone()))
    }
}

/// For each state, whether arcs whose symbols pass `allowed` lead from it to an accepting state.
fn leads_to_acceptance(nfa: &Nfa<u32>, allowed: impl Fn(Option<&u32>) -> bool) -> Vec<bool> {
    let arcs = nfa.all_arcs().filter(|arc| allowed(arc.1));
    let entries = arcs.map(|(from, _, to)| (to, from)).collect();
    let predecessors = Lists::from_entries(nfa.state_count(), entries);
    let mut leads = vec![false; nfa.state_count()];
    let mut pending: Vec<u32> = nfa.accepting_states().collect();
    while let Some(state) = pending.pop() {
        if !std::mem::replace(&mut leads[state as usize], true) {
            pending.extend(predecessors.get(state as usize));
        }
    }
    leads
}

/// Makes each state accept whose epsilon arcs lead to one that does, and drops what that leaves idle:
/// epsilon arcs to states without arcs, and states that only hand on to one other.
fn with_few_epsilons(nfa: &Nfa<u32>) -> Nfa<u32> {
    let accepts = leads_to_acceptance(nfa, |symbol| symbol.is_none());
    let goes_on = |&state: &u32| !nfa.arcs(state).is_empty() || !nfa.epsilons(state).is_empty();
    let past = |state: u32| match (nfa.arcs(state), nfa.epsilons(state)) {
        ([], &[only]) if accepts[only as usize] == accepts[state as usize] => only,
        _ => state,
    };
    let mut result = Nfa::without_states();
    for state in nfa.states() {
        let arcs = nfa.arcs(state).iter().map(|&(symbol, to)| (symbol, past(to)));
        let epsilons = nfa.epsilons(state).iter().map(|&to| past(to)).filter(goes_on);
        result.push_state(accepts[state as usize], arcs, epsilons);
    }
    result
}

/// Drops the arcs into states from which nothing is accepted.
fn without_dead_ends(nfa: &Nfa<u32>) -> Nfa<u32> {
    let live = leads_to_acceptance(nfa, |_| true);
    let mut result = Nfa::without_states();
    for state in nfa.states() {
        let arcs = nfa.arcs(state).iter().copied();
        let epsilons = nfa.epsilons(state).iter().copied();
        result.push_state(
            nfa.is_accepting(state),
            arcs.filter(|&(_, to)| live[to as usize]),
            epsilons.filter(|&to| live[to as usize]),
        );
    }
    result
}

/// Gives each reachable state the arcs of its epsilon closure, or `None` if that costs too much.
fn without_epsilons(nfa: &Nfa<u32>, mut arcs_left: usize) -> Option<Nfa<u32>> {
    let mut work_left = (nfa.state_count() + nfa.arc_count() + arcs_left) * WORK_PER_ARC;
    let mut result = Nfa::without_states();
    let mut numbering = Numbering::new(nfa.state_count());
    numbering.number(0, 0);
    let mut last_closure = vec![UNSET; nfa.state_count()];
    let (mut pending, mut arcs) = (Vec::new(), Vec::new());
    while let Some(&origin) = numbering.states.get(result.state_count()) {
        let mut accepting = false;
        pending.push(origin);
        while let Some(state) = pending.pop() {
            if std::mem::replace(&mut last_closure[state as usize], origin) == origin {
                continue;
            }
            let (reading, epsilons) = (nfa.arcs(state), nfa.epsilons(state));
            work_left = work_left.checked_sub(1 + reading.len() + epsilons.len())?;
            accepting |= nfa.is_accepting(state);
            for &(symbol, to) in reading {
                arcs.push((symbol, numbering.number(to, to)));
            }
            pending.extend(epsilons);
        }
        arcs.sort_unstable();
        arcs.dedup();
        arcs_left = arcs_left.checked_sub(arcs.len())?;
        result.push_state(accepting, arcs.drain(..), []);
    }
    Some(result)
}

/// One state for each reachable class. The states of a class are bisimilar, so any stands for all.
fn quotient(nfa: &Nfa<u32>, classes: &[u32]) -> Nfa<u32> {
    let mut result = Nfa::without_states();
    let mut numbering = Numbering::new(nfa.state_count());
    numbering.number(classes[0], 0);
    let (mut arcs, mut epsilons) = (Vec::new(), Vec::new());
    while let Some(&state) = numbering.states.get(result.state_count()) {
        let mut number = |to: u32| numbering.number(classes[to as usize], to);
        arcs.extend(nfa.arcs(state).iter().map(|&(symbol, to)| (symbol, number(to))));
        arcs.sort_unstable();
        arcs.dedup();
        epsilons.extend(nfa.epsilons(state).iter().map(|&to| number(to)));
        epsilons.retain(|&to| to as usize != result.state_count());
        epsilons.sort_unstable();
        epsilons.dedup();
        result.push_state(nfa.is_accepting(state), arcs.drain(..), epsilons.drain(..));
    }
    result
}

/// Numbers keys in the order they are met, and so serves as the queue of a breadth-first search.
struct Numbering {
    numbers: Vec<u32>,
    /// For each number, the state with which its key was first met.
    states: Vec<u32>,
}

impl Numbering {
    fn new(key_count: usize) -> Self {
        Self { numbers: vec![UNSET; key_count], states: Vec::new() }
    }

    fn number(&mut self, key: u32, state: u32) -> u32 {
        let number = &mut self.numbers[key as usize];
        if *number == UNSET {
            *number = self.states.len() as u32;
            self.states.push(state);
        }
        *number
    }
}

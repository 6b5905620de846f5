//! The order in which a search takes an automaton's states, and which of them share their marks.
//!
//! A state *simulates* another if it accepts whenever that one does, and can answer each of its arcs
//! with an equal arc to a state that simulates again. A node that was reached in the first state
//! then has nothing new to give in the second. In `a{1,200}` each state simulates the next, so a
//! search visits a node once and not 200 times. Such a chain of states is a *class*, and has one set
//! of visited nodes. That is sound if all arrivals at a state come before any at the next of its
//! class, which holds when states are taken in topological order.
//!
//! Building takes O(|q|): only states that are near each other in that order are compared.

use rpq_automata::Nfa;

use crate::{Lists, Move};

/// A state is compared with this many before it.
const WINDOW: usize = 16;

/// A state with more arcs than this is compared with none.
const MOST_ARCS: usize = 64;

/// The states of an automaton in topological order of its strongly connected components.
#[derive(Debug)]
pub struct StateOrder {
    states: Vec<u32>,
    /// For each state, the place in `states` at which its component begins.
    ranks: Vec<u32>,
    on_cycle: Vec<bool>,
    /// For each state, the first state of its class.
    classes: Vec<u32>,
}

impl StateOrder {
    pub(crate) fn new(nfa: &Nfa<Move>) -> Self {
        let arcs = nfa.states().flat_map(|from| successors(nfa, from).map(move |to| (to, from)));
        let arcs = arcs.map(|(to, from)| (to as usize, from));
        let predecessors = Lists::grouped(nfa.state_count(), arcs);
        let (states, ranks) = components(nfa, &predecessors);
        let rank = |state: u32| ranks[state as usize];
        let on_cycle = nfa.states().map(|q| successors(nfa, q).any(|next| rank(next) == rank(q)));
        let (on_cycle, classes) = (on_cycle.collect(), nfa.states().collect());
        let mut order = Self { states, ranks, on_cycle, classes };
        order.find_classes(nfa, &predecessors);
        order
    }

    /// All states. No arc leads to an earlier component.
    pub fn states(&self) -> &[u32] {
        &self.states
    }

    /// A number that the states of one component share, and that no arc lowers.
    #[inline]
    pub fn rank(&self, state: u32) -> u32 {
        self.ranks[state as usize]
    }

    /// Whether some arcs lead from `state` back to it.
    pub fn is_on_cycle(&self, state: u32) -> bool {
        self.on_cycle[state as usize]
    }

    /// Whether no state is on a cycle, so that the matching paths have a bounded length.
    pub fn is_acyclic(&self) -> bool {
        !self.on_cycle.contains(&true)
    }

    /// The first state of the class of `state`.
    pub fn class(&self, state: u32) -> u32 {
        self.classes[state as usize]
    }

    /// Whether some class has several states.
    pub fn has_classes(&self) -> bool {
        self.classes.iter().zip(0..).any(|(&class, state)| class != state)
    }

    /// Links each state to a near one that simulates it and has had all its arrivals by then.
    ///
    /// States with as many arcs are linked first. They tend to be copies of each other, whose chain
    /// would otherwise end at some weaker state between two of them.
    fn find_classes(&mut self, nfa: &Nfa<Move>, predecessors: &Lists<u32>) {
        let simulated_by = simulation(nfa, &self.states);
        // The ranks during which nodes arrive at a state. The sources arrive before them all.
        let arrivals = |state: u32| {
            let ranks = predecessors.get(state as usize).iter().map(|&p| self.ranks[p as usize]);
            ranks.map(Some).chain((state == 0).then_some(None))
        };
        let spans: Vec<_> = nfa.states().map(|q| (arrivals(q).min(), arrivals(q).max())).collect();
        let mut is_last = vec![true; self.states.len()];
        let shape = |state: u32| (nfa.arcs(state).len(), nfa.epsilons(state).len());
        for needs_same_shape in [true, false] {
            for (place, &state) in self.states.iter().enumerate() {
                let fits = |back: &usize| {
                    let earlier = self.states[place - back];
                    simulated_by[place] >> back & 1 == 1
                        && is_last[earlier as usize]
                        && spans[earlier as usize].1 < spans[state as usize].0
                        && (!needs_same_shape || shape(earlier) == shape(state))
                };
                if self.classes[state as usize] == state
                    && let Some(back) = (1..=place.min(WINDOW)).find(fits)
                {
                    self.classes[state as usize] = self.states[place - back];
                    is_last[self.states[place - back] as usize] = false;
                }
            }
        }
        // From the state before it in its class to the first.
        for &state in &self.states {
            self.classes[state as usize] = self.classes[self.classes[state as usize] as usize];
        }
    }
}

fn successors(nfa: &Nfa<Move>, state: u32) -> impl Iterator<Item = u32> + Clone {
    nfa.arcs(state).iter().map(|arc| arc.1).chain(nfa.epsilons(state).iter().copied())
}

/// The states in order, and the rank of each, by Kosaraju's two searches.
fn components(nfa: &Nfa<Move>, predecessors: &Lists<u32>) -> (Vec<u32>, Vec<u32>) {
    let (mut finished, mut seen, mut path) = (Vec::new(), vec![false; nfa.state_count()], vec![]);
    for root in nfa.states() {
        if !std::mem::replace(&mut seen[root as usize], true) {
            path.push((root, successors(nfa, root)));
        }
        while let Some((state, rest)) = path.last_mut() {
            match rest.find(|&next| !std::mem::replace(&mut seen[next as usize], true)) {
                Some(next) => path.push((next, successors(nfa, next))),
                None => {
                    finished.push(*state);
                    path.pop();
                }
            }
        }
    }
    let (mut states, mut ranks, mut pending) = (Vec::new(), vec![u32::MAX; seen.len()], Vec::new());
    for &root in finished.iter().rev() {
        let rank = states.len() as u32;
        pending.push(root);
        while let Some(state) = pending.pop() {
            if ranks[state as usize] == u32::MAX {
                ranks[state as usize] = rank;
                states.push(state);
                pending.extend(predecessors.get(state as usize));
            }
        }
    }
    (states, ranks)
}

/// For each place in `states`, a word whose bit `k` is set only if the state `k` places before
/// simulates the one there. An epsilon arc is answered by an epsilon arc. A pair that rests on one
/// not yet decided, other than itself, is left out.
fn simulation(nfa: &Nfa<Move>, states: &[u32]) -> Vec<u32> {
    let mut places = vec![0; states.len()];
    states.iter().enumerate().for_each(|(place, &state)| places[state as usize] = place);
    let mut simulated_by = vec![1u32; states.len()];
    let is_small = |state| nfa.arcs(state).len() + nfa.epsilons(state).len() <= MOST_ARCS;
    for (place, &weak) in states.iter().enumerate().rev().filter(|entry| is_small(*entry.1)) {
        for back in 1..=place.min(WINDOW) {
            let strong = states[place - back];
            let holds = |ours: u32, theirs: u32| {
                let at = places[theirs as usize];
                let back = at.checked_sub(places[ours as usize]).filter(|&back| back <= WINDOW);
                (ours, theirs) == (strong, weak)
                    || back.is_some_and(|back| simulated_by[at] >> back & 1 == 1)
            };
            let answers = |(step, theirs): &(Move, u32)| {
                nfa.arcs(strong).iter().any(|(same, ours)| same == step && holds(*ours, *theirs))
            };
            let follows = |&theirs: &u32| nfa.epsilons(strong).iter().any(|&to| holds(to, theirs));
            let simulates = is_small(strong)
                && (nfa.is_accepting(strong) || !nfa.is_accepting(weak))
                && nfa.arcs(weak).iter().all(answers)
                && nfa.epsilons(weak).iter().all(follows);
            simulated_by[place] |= u32::from(simulates) << back;
        }
    }
    simulated_by
}

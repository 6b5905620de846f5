//! Automata whose arcs read classes of labels.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;
use rpq_automata::{Expr, Labels, Nfa, TooLarge};
use rpq_crpq::Pattern;

/// A step over an edge with any of a set of labels. Equal moves share an arrangement.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Move {
    set: usize,
    pub(crate) backward: bool,
}

/// The automaton of an atom, in the direction of its search. State 0 is the start.
pub(crate) struct Automaton {
    pub(crate) nfa: Nfa<Move>,
    pub(crate) nullable: bool,
}

impl Automaton {
    /// For each move that can begin a path, the states that it leads to.
    pub(crate) fn first_moves(&self) -> BTreeMap<Move, BTreeSet<u32>> {
        let mut moves = BTreeMap::<_, BTreeSet<_>>::new();
        let (mut seen, mut pending) = (BTreeSet::from([0]), vec![0]);
        while let Some(state) = pending.pop() {
            pending.extend(self.nfa.epsilons(state).iter().filter(|&&to| seen.insert(to)));
            for &(step, to) in self.nfa.arcs(state) {
                moves.entry(step).or_default().insert(to);
            }
        }
        moves
    }

    /// For each move, its arcs as `(from, to)` in order.
    pub(crate) fn arcs_by_move(&self) -> BTreeMap<Move, Vec<(u32, u32)>> {
        let mut moves = BTreeMap::<_, Vec<_>>::new();
        for from in self.nfa.states() {
            for &(step, to) in self.nfa.arcs(from) {
                moves.entry(step).or_default().push((from, to));
            }
        }
        moves
    }
}

/// The labels of a pattern. Each named one is a letter from 1 up, and letter 0 is all the others.
pub(super) struct Alphabet {
    letters: HashMap<String, u32>,
    /// The number of each set of letters that some move reads.
    sets: HashMap<Vec<u32>, usize>,
    class_of_letter: Vec<Option<u32>>,
    classes_of_set: Vec<Vec<u32>>,
    max_automaton_size: usize,
}

impl Alphabet {
    pub(super) fn new(pattern: &Pattern, max_automaton_size: usize) -> Self {
        let mut letters = HashMap::new();
        for name in pattern.atoms().iter().flat_map(|atom| atom.expression().labels()) {
            let next = letters.len() as u32 + 1;
            letters.entry(name.to_owned()).or_insert(next);
        }
        let (class_of_letter, classes_of_set) = Default::default();
        Self { letters, sets: HashMap::new(), class_of_letter, classes_of_set, max_automaton_size }
    }

    /// The automaton of an expression of the pattern, or of its reverse. Parallel arcs become one
    /// move.
    pub(super) fn automaton(
        &mut self,
        expression: &Expr,
        reversed: bool,
    ) -> Result<Automaton, TooLarge> {
        let reverse = reversed.then(|| expression.reversed());
        let expression = reverse.as_ref().unwrap_or(expression);
        let nfa = Nfa::with_max_size(expression, self.max_automaton_size)?.simplified();
        let mut arcs = Vec::new();
        for from in nfa.states() {
            let mut parallel = BTreeMap::<_, BTreeSet<u32>>::new();
            for (step, to) in nfa.arcs(from) {
                let letters = parallel.entry((*to, step.is_backward())).or_default();
                match step.labels() {
                    Labels::One(name) => letters.extend(self.letters.get(name)),
                    labels @ Labels::Except(_) => {
                        let named = self.letters.iter().filter(|(name, _)| labels.contains(name));
                        letters.extend(named.map(|(_, &letter)| letter).chain([0]));
                    }
                }
            }
            for ((to, backward), letters) in parallel {
                let next = self.sets.len();
                let set = *self.sets.entry(Vec::from_iter(letters)).or_insert(next);
                arcs.push((from, Some(Move { set, backward }), to));
            }
            arcs.extend(nfa.epsilons(from).iter().map(|&to| (from, None, to)));
        }
        let accepting = nfa.states().filter(|&state| nfa.is_accepting(state));
        Ok(Automaton { nfa: Nfa::from_arcs(arcs, accepting), nullable: expression.is_nullable() })
    }

    /// Gives one class to letters that are in the same sets, once all automata are built. The
    /// numbers do not depend on the order of a hash table, as all processes must agree on them.
    pub(super) fn merge_classes(&mut self) {
        let mut sets_of_letter = vec![BTreeSet::new(); self.letters.len() + 1];
        for (letters, &set) in &self.sets {
            for &letter in letters {
                sets_of_letter[letter as usize].insert(set);
            }
        }
        self.classes_of_set = vec![Vec::new(); self.sets.len()];
        let mut classes = HashMap::new();
        for sets in &sets_of_letter {
            let next = classes.len() as u32;
            let class = (!sets.is_empty()).then(|| *classes.entry(sets).or_insert(next));
            if class == Some(next) {
                sets.iter().for_each(|&set| self.classes_of_set[set].push(next));
            }
            self.class_of_letter.push(class);
        }
    }

    pub(super) fn classify(&self, label: &str) -> Option<u32> {
        self.class_of_letter[self.letters.get(label).map_or(0, |&letter| letter as usize)]
    }

    pub(super) fn classes(&self, step: Move) -> &[u32] {
        &self.classes_of_set[step.set]
    }
}

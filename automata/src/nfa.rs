//! Nondeterministic automata over any symbol type.

use std::ops::Range;

use crate::lists::Lists;

/// A nondeterministic automaton whose arcs read a symbol `S`, or nothing (epsilon arcs).
///
/// States are the numbers below [`state_count`](Self::state_count). State 0 always exists and is
/// the start. Methods that take a state panic on any other number, as indexing does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Nfa<S> {
    accepting: Vec<bool>,
    arcs: Lists<(S, u32)>,
    epsilons: Lists<u32>,
}

impl<S> Nfa<S> {
    /// The automaton with these `(from, symbol, to)` arcs, where `None` is epsilon.
    ///
    /// Its states run from 0 to the largest one mentioned.
    ///
    /// ```
    /// use rpq_automata::Nfa;
    ///
    /// let one_or_more = Nfa::from_arcs([(0, Some('a'), 1), (1, None, 0)], [1]);
    /// assert_eq!(one_or_more.simplified().arcs(1), [('a', 1)]);
    /// ```
    pub fn from_arcs(
        arcs: impl IntoIterator<Item = (u32, Option<S>, u32)>,
        accepting: impl IntoIterator<Item = u32>,
    ) -> Self {
        let finals: Vec<u32> = accepting.into_iter().collect();
        let mut last = finals.iter().copied().max().unwrap_or(0);
        let (mut reading, mut epsilons) = (Vec::new(), Vec::new());
        for (from, symbol, to) in arcs {
            last = last.max(from).max(to);
            match symbol {
                Some(symbol) => reading.push((from, (symbol, to))),
                None => epsilons.push((from, to)),
            }
        }
        let count = last as usize + 1;
        let mut accepting = vec![false; count];
        for state in finals {
            accepting[state as usize] = true;
        }
        Self {
            accepting,
            arcs: Lists::from_entries(count, reading),
            epsilons: Lists::from_entries(count, epsilons),
        }
    }

    /// The automaton that accepts this one symbol.
    pub fn symbol(symbol: S) -> Self {
        Self::from_arcs([(0, Some(symbol), 1)], [1])
    }

    /// No states yet: the caller pushes the start first.
    pub(crate) fn without_states() -> Self {
        Self { accepting: Vec::new(), arcs: Lists::default(), epsilons: Lists::default() }
    }

    pub(crate) fn push_state(
        &mut self,
        accepting: bool,
        arcs: impl IntoIterator<Item = (S, u32)>,
        epsilons: impl IntoIterator<Item = u32>,
    ) {
        self.accepting.push(accepting);
        self.arcs.push_from(arcs);
        self.epsilons.push_from(epsilons);
    }

    /// The number of states, at least 1.
    pub fn state_count(&self) -> usize {
        self.accepting.len()
    }

    /// All states.
    pub fn states(&self) -> Range<u32> {
        0..self.state_count() as u32
    }

    /// The number of arcs, epsilon arcs included.
    pub fn arc_count(&self) -> usize {
        self.arcs.total_len() + self.epsilons.total_len()
    }

    /// Whether any state has an epsilon arc.
    pub fn has_epsilons(&self) -> bool {
        !self.epsilons.items().is_empty()
    }

    /// Whether a word may end in this very state. Epsilon arcs are not followed.
    #[inline]
    pub fn is_accepting(&self, state: u32) -> bool {
        self.accepting[state as usize]
    }

    /// The arcs that leave `state` and read a symbol, each with its target.
    #[inline]
    pub fn arcs(&self, state: u32) -> &[(S, u32)] {
        self.arcs.get(state as usize)
    }

    /// The targets of the epsilon arcs that leave `state`.
    #[inline]
    pub fn epsilons(&self, state: u32) -> &[u32] {
        self.epsilons.get(state as usize)
    }

    /// The same states with every symbol translated. An arc that translates to `None` is dropped.
    pub fn map<'a, T>(&'a self, mut translate: impl FnMut(&'a S) -> Option<T>) -> Nfa<T> {
        let mut arcs = Lists::default();
        for state in self.states() {
            let row = self.arcs(state).iter();
            arcs.push_from(row.filter_map(|(symbol, to)| Some((translate(symbol)?, *to))));
        }
        Nfa { accepting: self.accepting.clone(), arcs, epsilons: self.epsilons.clone() }
    }

    pub(crate) fn accepting_states(&self) -> impl Iterator<Item = u32> {
        self.states().filter(|&state| self.is_accepting(state))
    }

    /// Every arc as `(from, symbol, to)`, where `None` is epsilon.
    pub(crate) fn all_arcs(&self) -> impl Iterator<Item = (u32, Option<&S>, u32)> + Clone {
        self.states().flat_map(move |from| {
            let reading = self.arcs(from).iter();
            let reading = reading.map(move |(symbol, to)| (from, Some(symbol), *to));
            reading.chain(self.epsilons(from).iter().map(move |&to| (from, None, to)))
        })
    }
}

impl<S: Clone> Nfa<S> {
    /// The automaton that accepts each word read from its end. It has one more state.
    ///
    /// Symbols stay as they are: to walk paths backwards, also [`map`](Self::map) each step to
    /// its [inverse](crate::Step::inverted).
    #[must_use]
    pub fn reversed(&self) -> Self {
        let entries = self.accepting_states().map(|state| (0, None, state + 1));
        let turned = self.all_arcs();
        let turned = turned.map(|(from, symbol, to)| (to + 1, symbol.cloned(), from + 1));
        Self::from_arcs(entries.chain(turned), [1])
    }

    /// The automaton that accepts a word of `self` followed by a word of `next`.
    #[must_use]
    pub fn then(&self, next: &Self) -> Self {
        let shift = self.states().end;
        let mut both = Self::without_states();
        for state in self.states() {
            let link = self.is_accepting(state).then_some(shift);
            let epsilons = self.epsilons(state).iter().copied().chain(link);
            both.push_state(false, self.arcs(state).iter().cloned(), epsilons);
        }
        for state in next.states() {
            let arcs = next.arcs(state).iter();
            both.push_state(
                next.is_accepting(state),
                arcs.map(|(symbol, to)| (symbol.clone(), to + shift)),
                next.epsilons(state).iter().map(|to| to + shift),
            );
        }
        both
    }
}

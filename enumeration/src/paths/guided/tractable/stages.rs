//! An automaton whose runs are the summaries of a language's words.

use std::ops::Range;

use rpq_automata::Dfa;
use rpq_product::internal::Lists;

/// The states of a minimal automaton, each split by how many arcs its component has left.
///
/// A state on a cycle has the stages "0 left" to "N left", and then "in the gap". Any other state has
/// only "0 left". A gap does not change the state: the N arcs after it lead to the same state from
/// anywhere in the component.
pub(super) struct Stages {
    dfa: Dfa,
    /// N.
    tail: u32,
    /// The first stage of each state, and then the number of stages.
    starts: Vec<u32>,
    /// The state of each stage.
    states: Vec<u32>,
    letters: usize,
    /// By stage and letter.
    before: Lists<u32>,
    accepting: Vec<u32>,
}

impl Stages {
    pub(super) fn new(dfa: &Dfa, tail: usize) -> Self {
        let (mut starts, mut states, mut accepting) = (vec![0], Vec::new(), Vec::new());
        let letters = dfa.letter_count();
        for state in 0..dfa.state_count() as u32 {
            if dfa.is_accepting(state) {
                accepting.push(states.len() as u32);
            }
            let inside = dfa.component_letters(state);
            states.resize(states.len() + if inside.contains(&true) { tail + 2 } else { 1 }, state);
            starts.push(states.len() as u32);
        }
        let (dfa, tail, before) = (dfa.clone(), tail as u32, Lists::default());
        let mut stages = Self { dfa, tail, starts, states, letters, before, accepting };
        let mut arcs = Vec::new();
        for stage in 0..stages.count() as u32 {
            for letter in 0..letters {
                let targets = stages.after(stage, letter as u32);
                arcs.extend(targets.map(|target| (target as usize * letters + letter, stage)));
            }
        }
        stages.before = Lists::grouped(stages.count() * letters, arcs.iter().copied());
        stages
    }

    pub(super) fn count(&self) -> usize {
        self.states.len()
    }

    pub(super) fn accepting(&self) -> &[u32] {
        &self.accepting
    }

    /// The stages in which a path that continues `word` can start.
    pub(super) fn following(&self, word: &[u32]) -> Option<Range<u32>> {
        let state = word.iter().try_fold(0, |state, &letter| self.dfa.next(state, letter))?;
        Some(self.of(state))
    }

    /// Whether `stage` is inside a gap. If so, the stage numbered one lower is where the gap ends.
    pub(super) fn is_gap(&self, stage: u32) -> bool {
        stage - self.starts[self.states[stage as usize] as usize] > self.tail
    }

    /// For each letter, whether it stays in the component of `stage`.
    pub(super) fn inside(&self, stage: u32) -> &[bool] {
        self.dfa.component_letters(self.states[stage as usize])
    }

    /// The stages that `letter` leads to.
    pub(super) fn after(&self, stage: u32, letter: u32) -> Range<u32> {
        let state = self.states[stage as usize];
        let Some(next) = self.dfa.next(state, letter) else { return 0..0 };
        let stays = self.dfa.component(next) == self.dfa.component(state);
        match (stage - self.starts[state as usize], stays) {
            (0, false) => self.of(next),
            (0, true) | (_, false) => 0..0,
            (left, true) if left > self.tail => stage - 1..stage + 1,
            (left, true) => {
                let end = self.starts[next as usize] + left;
                end - 1..end
            }
        }
    }

    /// The stages from which `letter` leads to `stage`.
    #[inline]
    pub(super) fn before(&self, stage: u32, letter: u32) -> &[u32] {
        self.before.get(stage as usize * self.letters + letter as usize)
    }

    fn of(&self, state: u32) -> Range<u32> {
        self.starts[state as usize]..self.starts[state as usize + 1]
    }
}

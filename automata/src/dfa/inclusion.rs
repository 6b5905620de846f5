//! The language classes that come down to inclusions between the languages of states.
//!
//! Write L(q) for the words accepted from state q. Running two states side by side decides
//! L(p) ⊆ L(q), and M states have at most M(M + 1) such pairs. Downward closure takes one pass over
//! them. C_tract (Bagan, Bonifati and Groz, "A Trichotomy for Regular Simple Path Queries on
//! Graphs") takes one more for each component with a cycle.

use std::collections::HashMap;

use super::{Arc, DEAD, Dfa, Work, mark_ancestors};
use crate::lists::Lists;

/// The steps charged for looking up a pair.
const PAIR_COST: usize = 4;

impl Dfa {
    /// Whether deleting letters from an accepted word always leaves an accepted word. Also false
    /// if the automaton is too large to tell.
    pub fn is_downward_closed(&self) -> bool {
        self.survives_deletion(|state| self.is_accepting(state)).is_some()
    }

    /// Whether the language is downward closed once it is given the empty word, as that of `a+` is.
    /// The words that may follow any non-empty prefix are then downward closed outright.
    pub(crate) fn is_downward_closed_but_for_the_empty_word(&self) -> bool {
        // A non-empty word that leads back to the start is a prefix of an accepted word, so it has
        // to be accepted itself.
        let only_empty = !self.component_letters(0).contains(&true);
        self.survives_deletion(|state| self.is_accepting(state) || (state == 0 && only_empty))
            .is_some()
    }

    /// For a language in C_tract, the smallest N with this property: whenever states p and q are on
    /// cycles and p reaches q, a word that is accepted from q, and starts with N of the
    /// [`component_letters`](Self::component_letters) of q, is accepted from p too.
    ///
    /// N is at most 2M² for M states. `None` if there is no such number, or if the automaton is too
    /// large to tell.
    pub fn tractability(&self) -> Option<usize> {
        let mut pairs = Pairs::new(self);
        let cyclic = self.components.cyclic();
        let mut roots = vec![Vec::new(); cyclic.len()];
        for earlier in &cyclic {
            let reached = self.reachable(earlier[0], &mut pairs.work)?;
            for (later, roots) in cyclic.iter().zip(&mut roots) {
                if reached[later[0] as usize] {
                    for (&q, &p) in later.iter().flat_map(|q| earlier.iter().map(move |p| (q, p))) {
                        roots.push(pairs.number(q, p)?);
                    }
                }
            }
        }
        let mut arcs = pairs.explore()?;
        let mut failing: Vec<bool> = pairs.failures(|state| self.is_accepting(state)).collect();
        mark_ancestors(&mut failing, &arcs);
        arcs.retain(|&(_, _, to)| failing[to as usize]);
        let arcs = arcs.into_iter().map(|(from, letter, to)| (from, (letter, to))).collect();
        let arcs = Lists::from_entries(failing.len(), arcs);

        // A counterexample to N is a walk of N letters from a root through failing pairs.
        let mut smallest = 0;
        for (states, mut roots) in cyclic.iter().zip(roots) {
            roots.retain(|&root| failing[root as usize]);
            if !roots.is_empty() {
                pairs.work.spend(failing.len() + arcs.total_len())?;
                let letters = self.component_letters(states[0]);
                smallest =
                    smallest.max(most_pairs_on_a_walk(&arcs, failing.len(), &roots, letters)?);
            }
        }
        Some(smallest)
    }

    /// `Some` if L(to) ⊆ L(from) for every arc, which is to say that any one letter can be deleted.
    fn survives_deletion(&self, accepts: impl Fn(u32) -> bool) -> Option<()> {
        // Deleting a suffix must leave an accepted word. Only the empty language has none to delete.
        let mut states = 0..self.state_count() as u32;
        if self.state_count() > 1 && !states.clone().all(&accepts) {
            return None;
        }
        let mut pairs = Pairs::new(self);
        states.try_for_each(|from| {
            self.arcs(from).try_for_each(|(_, to)| pairs.number(to, from).map(drop))
        })?;
        pairs.explore()?;
        (!pairs.failures(accepts).any(|fails| fails)).then_some(())
    }

    fn reachable(&self, start: u32, work: &mut Work) -> Option<Vec<bool>> {
        work.spend(self.state_count())?;
        let mut reached = vec![false; self.state_count()];
        let mut pending = vec![start];
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut reached[state as usize], true) {
                work.spend(self.letter_count)?;
                pending.extend(self.arcs(state).map(|(_, to)| to));
            }
        }
        Some(reached)
    }
}

/// Claims of the form L(inner) ⊆ L(outer), numbered from 0. Only `outer` may be dead.
struct Pairs<'a> {
    dfa: &'a Dfa,
    list: Vec<(u32, u32)>,
    numbers: HashMap<(u32, u32), u32>,
    work: Work,
}

impl<'a> Pairs<'a> {
    fn new(dfa: &'a Dfa) -> Self {
        Self { dfa, list: Vec::new(), numbers: HashMap::new(), work: Work::new() }
    }

    fn number(&mut self, inner: u32, outer: u32) -> Option<u32> {
        self.work.spend(PAIR_COST)?;
        Some(*self.numbers.entry((inner, outer)).or_insert_with(|| {
            self.list.push((inner, outer));
            self.list.len() as u32 - 1
        }))
    }

    /// Adds the claims that the listed ones rest on, and returns an arc for each such dependence.
    fn explore(&mut self) -> Option<Vec<Arc>> {
        let (dfa, mut arcs, mut from) = (self.dfa, Vec::new(), 0);
        while let Some(&(inner, outer)) = self.list.get(from as usize) {
            if inner != outer {
                self.work.spend(dfa.letter_count)?;
                for (letter, to) in dfa.arcs(inner) {
                    let beside = if outer == DEAD { DEAD } else { dfa.row(outer)[letter as usize] };
                    arcs.push((from, letter, self.number(to, beside)?));
                }
            }
            from += 1;
        }
        Some(arcs)
    }

    /// For each claim, whether it is false on its face.
    fn failures(&self, accepts: impl Fn(u32) -> bool) -> impl Iterator<Item = bool> {
        self.list
            .iter()
            .map(move |&(inner, outer)| outer == DEAD || accepts(inner) && !accepts(outer))
    }
}

/// The most pairs on a walk from a root that reads only `letters`, or `None` if one meets a cycle.
fn most_pairs_on_a_walk(
    arcs: &Lists<(u32, u32)>,
    pair_count: usize,
    roots: &[u32],
    letters: &[bool],
) -> Option<usize> {
    const UNSEEN: usize = 0;
    const OPEN: usize = usize::MAX;
    let after = |pair| {
        arcs.get(pair as usize).iter().filter(|arc| letters[arc.0 as usize]).map(|arc| arc.1)
    };
    let mut heights = vec![UNSEEN; pair_count];
    let mut pending: Vec<(u32, bool)> = roots.iter().map(|&root| (root, false)).collect();
    while let Some((pair, is_leaving)) = pending.pop() {
        if is_leaving {
            heights[pair as usize] =
                1 + after(pair).map(|to| heights[to as usize]).max().unwrap_or(0);
        } else if heights[pair as usize] == OPEN {
            return None;
        } else if heights[pair as usize] == UNSEEN {
            heights[pair as usize] = OPEN;
            pending.push((pair, true));
            pending.extend(after(pair).map(|to| (to, false)));
        }
    }
    heights.into_iter().max()
}

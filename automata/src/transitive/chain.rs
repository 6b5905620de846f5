//! Concatenations of letter sets, each read once, at most once, or any number of times.

use std::rc::Rc;

/// How often a set is read. Each variant allows what the earlier ones do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Times {
    Once,
    AtMostOnce,
    Any,
}

/// A set of letters, never empty, and how often it is read.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Factor {
    pub letters: Rc<[bool]>,
    pub times: Times,
}

pub(super) type Chain = Vec<Factor>;

impl Factor {
    pub(super) fn with(&self, times: Times) -> Self {
        Self { letters: Rc::clone(&self.letters), times }
    }

    pub(super) fn is_nullable(&self) -> bool {
        self.times != Times::Once
    }

    /// The letters of both, as often as the freer of the two.
    pub(super) fn joined(&self, other: &Self) -> Self {
        let letters = self.letters.iter().zip(&*other.letters).map(|(x, y)| x | y).collect();
        Self { letters, times: self.times.max(other.times) }
    }

    /// Whether every word of `other` is a word of this factor.
    pub(super) fn covers(&self, other: &Self) -> bool {
        other.times <= self.times && is_subset(&other.letters, &self.letters)
    }
}

pub(super) fn is_subset(small: &[bool], large: &[bool]) -> bool {
    small.iter().zip(large).all(|(small, large)| small <= large)
}

/// The length of the shortest word.
pub(super) fn shortest(chain: &[Factor]) -> usize {
    chain.iter().filter(|factor| !factor.is_nullable()).count()
}

/// Appends a factor. Among neighbours over one set the required ones go first, and a star absorbs
/// the neighbours that add no word.
pub(super) fn push(chain: &mut Chain, factor: &Factor) {
    if !factor.is_nullable() {
        let commutes = |last: &&Factor| last.is_nullable() && last.letters == factor.letters;
        let place = chain.len() - chain.iter().rev().take_while(commutes).count();
        return chain.insert(place, factor.clone());
    }
    let absorbs = |star: &Factor, other: &Factor| {
        star.times == Times::Any && other.is_nullable() && star.covers(other)
    };
    // The factor commutes with those over its own set, so it meets the one before them too.
    for last in chain.iter().rev() {
        if absorbs(last, factor) {
            return;
        }
        if last.letters != factor.letters {
            break;
        }
    }
    while chain.pop_if(|last| absorbs(factor, last)).is_some() {}
    chain.push(factor.clone());
}

/// Whether each factor of `small` fits, in order, into one of `large`, which proves inclusion.
/// Adds the number of comparisons to `work`.
pub(super) fn covers(large: &[Factor], small: &[Factor], work: &mut usize) -> bool {
    // Ascending places in `large` at which the next factor may start.
    let mut places = vec![0];
    for factor in small {
        let mut next = Vec::new();
        let mut unseen = 0;
        for start in places {
            for (place, host) in large.iter().enumerate().skip(start) {
                if place < unseen {
                    break;
                }
                unseen = place + 1;
                *work += 1;
                if host.covers(factor) {
                    next.push(place + usize::from(host.times != Times::Any));
                }
                if !host.is_nullable() {
                    break;
                }
            }
        }
        if next.is_empty() {
            return false;
        }
        places = next;
    }
    places.last().is_some_and(|&place| shortest(&large[place..]) == 0)
}

/// One chain with the words of both, if they differ in a single step or by the empty word.
pub(super) fn merged(first: &[Factor], second: &[Factor]) -> Option<Chain> {
    match (first, second) {
        ([], [only]) | ([only], []) => Some(vec![only.with(only.times.max(Times::AtMostOnce))]),
        ([], [step, rest @ ..]) | ([step, rest @ ..], []) => {
            let same = rest.iter().all(|next| next.is_nullable() && next.letters == step.letters);
            let mut chain = Vec::new();
            push(&mut chain, &step.with(step.times.max(Times::AtMostOnce)));
            rest.iter().for_each(|next| push(&mut chain, next));
            same.then_some(chain)
        }
        _ if first.len() == second.len() => {
            let place = first.iter().zip(second).position(|(x, y)| x != y)?;
            let joined = first[place].joined(&second[place]);
            (joined.times != Times::Any && first[place + 1..] == second[place + 1..]).then(|| {
                let mut chain = Vec::new();
                let factors = first[..place].iter().chain([&joined]).chain(&first[place + 1..]);
                factors.for_each(|factor| push(&mut chain, factor));
                chain
            })
        }
        _ => None,
    }
}

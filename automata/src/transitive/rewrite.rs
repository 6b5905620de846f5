//! Rewrites an expression as a small union of chains. `None` means that no such union was found.

use std::collections::BTreeSet;

use super::chain::{self, Chain, Factor, Times};
use crate::{Alphabet, Expr};

pub(super) const MAX_MEMBERS: usize = 256;
const MAX_STEPS: usize = 512;
/// Factors compared or copied before giving up.
const MAX_WORK: usize = 4_000_000;
/// Rounds in which a repetition must stop giving new words, when no length bounds it.
const MAX_ROUNDS: usize = 3;

pub(super) struct Rewriter<'a> {
    alphabet: &'a Alphabet,
    /// Words longer than this may be lost or gained. `usize::MAX` stands for no bound.
    max_length: usize,
    work: usize,
}

impl<'a> Rewriter<'a> {
    pub(super) fn new(alphabet: &'a Alphabet, max_length: usize) -> Self {
        Self { alphabet, max_length, work: 0 }
    }

    pub(super) fn chains(&mut self, expr: &Expr) -> Option<Vec<Chain>> {
        match expr {
            Expr::Step(step) => {
                let mut letters = vec![false; self.alphabet.size()];
                for letter in self.alphabet.letters(step) {
                    letters[letter as usize] = true;
                }
                Some(vec![vec![Factor { letters: letters.into(), times: Times::Once }]])
            }
            Expr::Sequence(parts) => parts.iter().try_fold(vec![vec![]], |before, part| {
                let after = self.chains(part)?;
                self.product(&before, &after)
            }),
            Expr::Alternative(parts) => parts.iter().try_fold(vec![], |union, part| {
                let more = self.chains(part)?;
                self.united(union, more)
            }),
            Expr::Repeat { min, max: Some(max), .. } if max < min => Some(vec![]),
            Expr::Repeat { max: Some(0), .. } => Some(vec![vec![]]),
            Expr::Repeat { inner, min, max } => {
                let min = if inner.is_nullable() { 0 } else { *min as usize };
                let max = max.map(|max| max as usize).filter(|&max| max < self.max_length);
                self.repeated(inner, min, max)
            }
        }
    }

    fn repeated(&mut self, inner: &Expr, min: usize, max: Option<usize>) -> Option<Vec<Chain>> {
        if let Some(max) = max {
            let once = self.chains(inner)?;
            let required = self.times(vec![vec![]], &once, min)?;
            let optional = self.united(once, [vec![]])?;
            return self.times(required, &optional, max - min);
        }
        if let Some(step) = self.generating_letters(inner) {
            let star = vec![step.with(Times::Any)];
            return self.times(vec![star], &[vec![step]], min);
        }
        let once = self.chains(inner)?;
        let plus = self.plus(&once)?;
        match min {
            0 => self.united(plus, [vec![]]),
            _ => self.times(plus, &once, min - 1),
        }
    }

    /// The letters of `expr`, if each is a word of it. Repeating `expr` then repeats that set, even
    /// where `expr` is no small union.
    fn generating_letters(&self, expr: &Expr) -> Option<Factor> {
        let [mut used, mut words] = [(); 2].map(|()| vec![false; self.alphabet.size()]);
        let mut pending = vec![(expr, true)];
        while let Some((expr, alone)) = pending.pop() {
            match expr {
                Expr::Step(step) => {
                    for letter in self.alphabet.letters(step) {
                        used[letter as usize] = true;
                        words[letter as usize] |= alone;
                    }
                }
                Expr::Sequence(parts) => {
                    let required = parts.iter().filter(|part| !part.is_nullable()).count();
                    pending.extend(
                        parts.iter().map(|part| {
                            (part, alone && required == usize::from(!part.is_nullable()))
                        }),
                    );
                }
                Expr::Alternative(parts) => pending.extend(parts.iter().map(|part| (part, alone))),
                Expr::Repeat { min, max: Some(max), .. } if max < min || *max == 0 => {}
                Expr::Repeat { inner, min, .. } => {
                    pending.push((inner, alone && (*min <= 1 || inner.is_nullable())));
                }
            }
        }
        (used == words && used.contains(&true))
            .then(|| Factor { letters: used.into(), times: Times::Once })
    }

    /// One or more words of `once` in a row.
    fn plus(&mut self, once: &[Chain]) -> Option<Vec<Chain>> {
        if let [chain] = once
            && let [first, second] = &chain[..]
        {
            match (first.times, second.times) {
                (Times::Once, Times::Any) => {
                    return Some(vec![vec![first.clone(), first.joined(second)]]);
                }
                (Times::Any, Times::Once) => {
                    return Some(vec![vec![first.joined(second), second.clone()]]);
                }
                _ => {}
            }
        }
        let rounds = if self.max_length == usize::MAX { MAX_ROUNDS } else { MAX_STEPS };
        let (mut all, mut newest) = (once.to_vec(), once.to_vec());
        for _ in 0..rounds {
            newest = self.product(&newest, once)?;
            newest.retain(|new| !all.iter().any(|old| chain::covers(old, new, &mut self.work)));
            if newest.is_empty() {
                return Some(all);
            }
            all = self.united(all, newest.clone())?;
        }
        None
    }

    /// `union`, followed by `count` words of `part`.
    fn times(&mut self, mut union: Vec<Chain>, part: &[Chain], count: usize) -> Option<Vec<Chain>> {
        for _ in 0..count {
            let longer = self.product(&union, part)?;
            if longer == union {
                break;
            }
            union = longer;
        }
        Some(union)
    }

    fn product(&mut self, before: &[Chain], after: &[Chain]) -> Option<Vec<Chain>> {
        let pairs = before.iter().flat_map(|first| after.iter().map(move |second| (first, second)));
        let chains = pairs.map(|(first, second)| {
            let mut chain = first.clone();
            second.iter().for_each(|factor| chain::push(&mut chain, factor));
            chain
        });
        self.united(Vec::new(), chains)
    }

    /// Adds chains to a union, in which none covers another or merges with it.
    fn united(
        &mut self,
        mut union: Vec<Chain>,
        more: impl IntoIterator<Item = Chain>,
    ) -> Option<Vec<Chain>> {
        for mut new in more {
            self.work += new.len() + 1;
            while chain::shortest(&new) <= self.max_length
                && !union.iter().any(|old| chain::covers(old, &new, &mut self.work))
            {
                union.retain(|old| !chain::covers(&new, old, &mut self.work));
                let merged = (union.iter().enumerate())
                    .find_map(|(place, old)| Some((place, chain::merged(old, &new)?)));
                let Some((place, both)) = merged else {
                    (new.len() <= MAX_STEPS).then(|| union.push(new))?;
                    break;
                };
                union.remove(place);
                new = both;
            }
            if union.len() > MAX_MEMBERS || self.work > MAX_WORK {
                return None;
            }
        }
        Some(union)
    }

    /// A chain without a star as a union of chains that are all required or all optional.
    pub(super) fn bounded(&mut self, chain: &[Factor]) -> Option<Vec<Chain>> {
        match chain::shortest(chain) {
            0 => Some(vec![chain.to_vec()]),
            _ => self.sequences(&[chain.to_vec()], 0),
        }
    }

    /// The words from `min_length` up to the bound, as chains of required steps.
    pub(super) fn sequences(&mut self, chains: &[Chain], min_length: usize) -> Option<Vec<Chain>> {
        let mut all = BTreeSet::new();
        for chain in chains {
            all.append(&mut self.unrolled(chain, min_length)?);
            if all.len() > MAX_MEMBERS {
                return None;
            }
        }
        // Only chains of one length are united, as merging with the empty one makes steps optional.
        let lengths: BTreeSet<usize> = all.iter().map(Vec::len).collect();
        let unions = lengths.into_iter().map(|length| {
            self.united(Vec::new(), all.iter().filter(|chain| chain.len() == length).cloned())
        });
        Some(unions.collect::<Option<Vec<_>>>()?.concat())
    }

    fn unrolled(&mut self, chain: &[Factor], min_length: usize) -> Option<BTreeSet<Chain>> {
        let mut starts = BTreeSet::new();
        if min_length <= self.max_length && (min_length == 0 || !chain.is_empty()) {
            starts.insert(Vec::new());
        }
        for (place, factor) in chain.iter().enumerate() {
            // A start is kept only if the rest can complete it to a length within the bounds.
            let rest = &chain[place + 1..];
            let endless = rest.iter().any(|factor| factor.times == Times::Any);
            let least = if endless { 0 } else { min_length.saturating_sub(rest.len()) };
            let most = self.max_length.saturating_sub(chain::shortest(rest));
            let reach = if factor.times == Times::Any { usize::MAX } else { 1 };
            for start in std::mem::take(&mut starts) {
                let from = least.max(start.len() + usize::from(!factor.is_nullable()));
                for length in from..=most.min(start.len().saturating_add(reach)) {
                    if length > MAX_STEPS {
                        return None;
                    }
                    let mut longer = start.clone();
                    longer.resize(length, factor.with(Times::Once));
                    starts.insert(longer);
                    self.work += length + 1;
                    if starts.len() > MAX_MEMBERS || self.work > MAX_WORK {
                        return None;
                    }
                }
            }
        }
        Some(starts)
    }
}

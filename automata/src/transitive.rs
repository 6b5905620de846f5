//! Simple transitive expressions and their cut borders.
//!
//! Martens and Trautner, "Evaluation and Enumeration Problems for Regular Path Queries",
//! Definitions 4 and 5. An expression is rewritten as a union of chains of letter sets, and each
//! chain is split around its star. The work is bounded by a constant times the size of the
//! expression and of the alphabet. Rewriting keeps the language, but it misses unions that are
//! large or that only an automaton would reveal.

mod chain;
mod rewrite;

use crate::{Alphabet, Expr};
use chain::{Chain, Factor, Times};
use rewrite::{MAX_MEMBERS, Rewriter};

/// A bounded prefix, a starred set of letters, and a bounded suffix.
///
/// A set holds one flag for each letter of an [`Alphabet`]. The steps of a bounded part are either
/// all required or all optional.
///
/// ```
/// use rpq_automata::{Alphabet, Expr, Transitive};
///
/// let expr = Expr::parse("a/b/c*")?;
/// let union = Transitive::union_of(&expr, &Alphabet::of(&expr), 0, None).unwrap();
/// assert_eq!((union.len(), union[0].cut_borders()), (1, [2, 0]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Transitive {
    prefix: Bounded,
    starred: Vec<bool>,
    suffix: Bounded,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Bounded {
    sets: Vec<Vec<bool>>,
    /// False if there are no sets.
    optional: bool,
}

impl Bounded {
    /// The factors must be all required or all optional.
    fn of(factors: &[Factor]) -> Self {
        let sets = factors.iter().map(|factor| factor.letters.to_vec()).collect();
        Self { sets, optional: factors.first().is_some_and(Factor::is_nullable) }
    }

    fn is_nullable(&self) -> bool {
        self.optional || self.sets.is_empty()
    }

    /// Among optional steps, the first that reads the letter leaves the most words.
    fn after(&self, letter: u32) -> Option<Self> {
        let reach = if self.optional { self.sets.len() } else { 1 };
        let place = self.sets.iter().take(reach).position(|set| holds(set, letter))?;
        let sets = self.sets[place + 1..].to_vec();
        Some(Self { optional: self.optional && !sets.is_empty(), sets })
    }
}

fn holds(set: &[bool], letter: u32) -> bool {
    set.get(letter as usize) == Some(&true)
}

impl Transitive {
    /// Writes the words of `expr` as a union of at most 256 members of at most 512 steps each, or
    /// gives `None` if it finds no such union. A union without members matches nothing.
    ///
    /// The union has exactly the words of `expr` whose length is within the bounds, and none that
    /// is shorter. If `min_length` is 0 and `expr` is a union by itself, its longer words stay.
    /// Otherwise `max_length` is needed, and the members are fixed sequences of sets.
    pub fn union_of(
        expr: &Expr,
        alphabet: &Alphabet,
        min_length: u64,
        max_length: Option<u64>,
    ) -> Option<Vec<Self>> {
        let whole = (min_length == 0).then(|| Self::of_any_length(expr, alphabet));
        whole.flatten().or_else(|| {
            let [min, max] =
                [min_length, max_length?].map(|n| usize::try_from(n).unwrap_or(usize::MAX));
            let mut rewriter = Rewriter::new(alphabet, max);
            let chains = rewriter.chains(expr)?;
            let sequences = rewriter.sequences(&chains, min)?;
            Some(sequences.iter().map(|all| Self::new(all, None, &[], alphabet)).collect())
        })
    }

    fn of_any_length(expr: &Expr, alphabet: &Alphabet) -> Option<Vec<Self>> {
        let mut rewriter = Rewriter::new(alphabet, usize::MAX);
        let mut union = Vec::new();
        for chain in rewriter.chains(expr)? {
            union.extend(Self::split(&chain, &mut rewriter, alphabet)?);
            union.sort_unstable();
            union.dedup();
            if union.len() > MAX_MEMBERS {
                return None;
            }
        }
        Some(union)
    }

    /// Tries the ways to cut a chain in two, and keeps the smallest borders, then the fewest members.
    fn split(chain: &Chain, rewriter: &mut Rewriter, alphabet: &Alphabet) -> Option<Vec<Self>> {
        let mut stars = (0..chain.len()).filter(|&place| chain[place].times == Times::Any);
        let (star, None) = (stars.next(), stars.next()) else { return None };
        let cuts = if let Some(star) = star {
            // Required steps over the starred set itself may stand on either side of it.
            let (before, after) = (&chain[..star], &chain[star + 1..]);
            let step = chain[star].with(Times::Once);
            let free = star - before.iter().rev().take_while(|&factor| *factor == step).count();
            [(before, after.to_vec()), (&before[..free], [&before[free..], after].concat())]
        } else {
            let first = chain.iter().position(|factor| !factor.is_nullable());
            let last = chain.iter().rposition(|factor| !factor.is_nullable());
            [last.map_or(chain.len(), |last| last + 1), first.unwrap_or(0)]
                .map(|cut| (&chain[..cut], chain[cut..].to_vec()))
        };
        let star = star.map(|star| &chain[star]);
        let unions = cuts.into_iter().filter_map(|(before, after)| {
            let (prefixes, suffixes) = (rewriter.bounded(before)?, rewriter.bounded(&after)?);
            (prefixes.len() * suffixes.len() <= MAX_MEMBERS).then(|| {
                (prefixes.iter().flat_map(|prefix| suffixes.iter().map(move |end| (prefix, end))))
                    .map(|(prefix, suffix)| Self::new(prefix, star, suffix, alphabet))
                    .collect::<Vec<_>>()
            })
        });
        unions.min_by_key(|union| {
            let borders = union.iter().map(Self::cut_borders);
            (borders.map(|[left, right]| (left.max(right), left + right)).max(), union.len())
        })
    }

    fn new(prefix: &[Factor], star: Option<&Factor>, suffix: &[Factor], all: &Alphabet) -> Self {
        let starred = star.map_or_else(|| vec![false; all.size()], |star| star.letters.to_vec());
        Self { prefix: Bounded::of(prefix), starred, suffix: Bounded::of(suffix) }
    }

    /// The sets before the star, in the order in which a path reads them.
    pub fn prefix(&self) -> &[Vec<bool>] {
        &self.prefix.sets
    }

    /// The sets after the star, in the order in which a path reads them.
    pub fn suffix(&self) -> &[Vec<bool>] {
        &self.suffix.sets
    }

    /// Whether the prefix has steps and each may be left out.
    pub fn is_prefix_optional(&self) -> bool {
        self.prefix.optional
    }

    /// Whether the suffix has steps and each may be left out.
    pub fn is_suffix_optional(&self) -> bool {
        self.suffix.optional
    }

    /// The set under the star (T). All its flags are false if the language is finite.
    pub fn starred(&self) -> &[bool] {
        &self.starred
    }

    /// The left and right cut borders: how far from each end of a word lies the innermost required
    /// step that refuses some starred letter, or 0 if there is none.
    pub fn cut_borders(&self) -> [usize; 2] {
        let refuses = |set: &Vec<bool>| !chain::is_subset(&self.starred, set);
        let left = self.prefix().iter().rposition(refuses).filter(|_| !self.prefix.optional);
        let right = self.suffix().iter().position(refuses).filter(|_| !self.suffix.optional);
        [left.map_or(0, |place| place + 1), right.map_or(0, |place| self.suffix().len() - place)]
    }

    /// The number of steps in the prefix and the suffix together (k).
    pub fn steps(&self) -> usize {
        self.prefix().len() + self.suffix().len()
    }

    /// Whether the empty word matches.
    pub fn is_nullable(&self) -> bool {
        self.prefix.is_nullable() && self.suffix.is_nullable()
    }

    /// The derivative: what may follow `letter`, as a union of at most two members. Neither has
    /// more steps or a larger cut border than this one.
    pub fn after(&self, letter: u32) -> Vec<Self> {
        let may_leave_prefix = self.prefix.is_nullable();
        let looped = || (may_leave_prefix && holds(&self.starred, letter)).then(Bounded::default);
        let mut union = Vec::new();
        if let Some(prefix) = self.prefix.after(letter).or_else(looped) {
            union.push(Self { prefix, starred: self.starred.clone(), suffix: self.suffix.clone() });
        }
        // A member that keeps a whole optional suffix has the words of every part of it.
        if may_leave_prefix && (union.is_empty() || !self.suffix.optional) {
            union.extend(self.suffix.after(letter).map(|prefix| Self {
                prefix,
                starred: vec![false; self.starred.len()],
                suffix: Bounded::default(),
            }));
        }
        union
    }
}

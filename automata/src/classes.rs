//! The language classes in which simple paths can be listed with a bounded delay (Martens and
//! Trautner, "Evaluation and Enumeration Problems for Regular Path Queries").

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use crate::{Alphabet, Dfa, Expr, Transitive};

/// The classes of an expression, taken together with bounds on the length of its paths.
///
/// Each class is decided when first asked for, within a fixed number of steps. An expression that
/// needs more counts as outside the class.
///
/// What the methods return always honours the minimum length. If there is no minimum, they honour
/// the maximum only where the language is outside the class without it, so the caller must still
/// stop at that length.
///
/// ```
/// use rpq_automata::{Classes, Expr};
///
/// let even = Expr::parse("(a/a)*")?;
/// assert!(Classes::of(&even, 0, None).tractable().is_none());
/// assert!(Classes::of(&even, 0, Some(6)).tractable().is_some());
/// # Ok::<(), rpq_automata::SyntaxError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Classes {
    expr: Expr,
    alphabet: Alphabet,
    min_length: u64,
    /// The maximum lengths to try, in order.
    attempts: Vec<Attempt>,
    /// The attempt that succeeded.
    downward_closed: OnceLock<Option<usize>>,
    transitive: OnceLock<Option<Vec<Transitive>>>,
    /// The attempt that succeeded, and its N.
    tractable: OnceLock<Option<(usize, usize)>>,
}

#[derive(Clone, Debug)]
struct Attempt {
    max_length: Option<u64>,
    dfa: OnceLock<Option<Dfa>>,
}

impl Classes {
    /// The classes of the words of `expr` whose length is within the bounds.
    pub fn of(expr: &Expr, min_length: u64, max_length: Option<u64>) -> Self {
        let unbounded = (min_length == 0 && max_length.is_some()).then_some(None);
        let attempts = unbounded.into_iter().chain([max_length]);
        Self {
            expr: expr.clone(),
            alphabet: Alphabet::of(expr),
            min_length,
            attempts: attempts
                .map(|max_length| Attempt { max_length, dfa: OnceLock::new() })
                .collect(),
            downward_closed: OnceLock::new(),
            transitive: OnceLock::new(),
            tractable: OnceLock::new(),
        }
    }

    /// The letters that the automata and the simple transitive expressions read.
    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// The bounds on the length, up to `u64::MAX` if there is no maximum.
    pub fn lengths(&self) -> RangeInclusive<u64> {
        let max_length = self.attempts.last().and_then(|attempt| attempt.max_length);
        self.min_length..=max_length.unwrap_or(u64::MAX)
    }

    /// The automaton, if the language is downward closed.
    pub fn downward_closed(&self) -> Option<&Dfa> {
        let found = self.downward_closed.get_or_init(|| {
            (0..self.attempts.len())
                .find(|&attempt| self.dfa(attempt).is_some_and(Dfa::is_downward_closed))
        });
        self.dfa((*found)?)
    }

    /// The members, if the expression is a union of simple transitive expressions.
    pub fn transitive(&self) -> Option<&[Transitive]> {
        let found = self.transitive.get_or_init(|| {
            self.attempts.iter().find_map(|attempt| {
                Transitive::union_of(
                    &self.expr,
                    &self.alphabet,
                    self.min_length,
                    attempt.max_length,
                )
            })
        });
        found.as_deref()
    }

    /// The automaton and its [`Dfa::tractability`], if the language is in C_tract.
    pub fn tractable(&self) -> Option<(&Dfa, usize)> {
        let (attempt, smallest) = (*self.tractable.get_or_init(|| {
            (0..self.attempts.len())
                .find_map(|attempt| Some((attempt, self.dfa(attempt)?.tractability()?)))
        }))?;
        Some((self.dfa(attempt)?, smallest))
    }

    fn dfa(&self, attempt: usize) -> Option<&Dfa> {
        let Attempt { max_length, dfa } = &self.attempts[attempt];
        dfa.get_or_init(|| Dfa::new(&self.expr, &self.alphabet, self.min_length, *max_length))
            .as_ref()
    }
}

//! The names of the ways to evaluate a pattern.

use std::fmt;
use std::str::FromStr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rpq_enumeration::UnknownChoice;
use rpq_enumeration::internal::UnknownChoiceParts;

/// An algorithm that can be chosen in place of the planner's. All give the same answer.
///
/// |E| is the number of edges, |V| that of nodes and OUT that of rows. The pattern is taken as
/// fixed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PatternAlgorithm {
    /// For acyclic patterns: O(|E| + |E|·√OUT·|V|^(w/2) + OUT·|V|^w) at contraction width w (Abo
    /// Khamis, Hurjui, Kara, Olteanu and Suciu, *Output-Sensitive Evaluation of Acyclic Conjunctive
    /// Regular Path Queries*, Propositions 12 and 17).
    OutputSensitive,
    /// Every atom in full, in O(|V|·|E|), then Yannakakis's algorithm or a worst-case optimal join
    /// (Ngo, Ré and Rudra, *Skew Strikes Back*). One atom can have |V|² pairs, however few the
    /// rows.
    Materialize,
}

impl PatternAlgorithm {
    /// Every algorithm.
    pub const ALL: &[Self] = &[Self::OutputSensitive, Self::Materialize];

    /// The name that [`FromStr`] reads.
    pub const fn name(self) -> &'static str {
        self.method().name()
    }

    pub(crate) const fn method(self) -> Method {
        match self {
            Self::OutputSensitive => Method::OutputSensitive,
            Self::Materialize => Method::Materialize,
        }
    }
}

impl fmt::Display for PatternAlgorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for PatternAlgorithm {
    type Err = UnknownChoice;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        UnknownChoice::find(Self::ALL, Self::name, name)
    }
}

/// What evaluates a query: one of the planner's methods, or a chosen [`PatternAlgorithm`].
///
/// Costs are in the terms of [`PatternAlgorithm`]. [`Query::explain`](crate::Query::explain) gives
/// the bound for one pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The rows are the pairs of one atom, or of a chain of atoms, at the cost of a
    /// [`PairAlgorithm`](rpq_enumeration::PairAlgorithm).
    Direct,
    /// An acyclic pattern is filtered until every node left is in a match, and its atoms are
    /// computed between those nodes: O(|E| + |E|·√OUT + OUT) if every variable is selected.
    FilterFirst,
    /// A cyclic pattern is filtered where that pays, and then joined in a worst-case optimal way:
    /// O(|V|·|E|) plus the most rows that atoms of those sizes can give (Ngo, Ré and Rudra, *Skew
    /// Strikes Back*). A single cycle may be counted without the join.
    FilterAndJoin,
    /// [`PatternAlgorithm::OutputSensitive`].
    OutputSensitive,
    /// [`PatternAlgorithm::Materialize`].
    Materialize,
    /// For [`Tuples`](crate::Tuples) of walks: representations hold each atom's paths, as in
    /// [`PathAlgorithm::Pmr`](rpq_pmr::PathAlgorithm::Pmr).
    Pmr,
    /// For [`Tuples`](crate::Tuples) in the other modes: each atom has a plan of its own, and takes
    /// exponential time at worst.
    AtomByAtom,
    /// A few rows are sought depth first, each atom being searched only as far as they need. If that
    /// stalls, [`FilterFirst`](Self::FilterFirst) or [`FilterAndJoin`](Self::FilterAndJoin) takes over.
    FirstRows,
}

impl Method {
    /// The name under which it is reported.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Direct => "direct",
            Self::FilterFirst => "filter-first",
            Self::FilterAndJoin => "filter-and-join",
            Self::OutputSensitive => "output-sensitive",
            Self::Materialize => "materialize",
            Self::Pmr => "pmr",
            Self::AtomByAtom => "atom-by-atom",
            Self::FirstRows => "first-rows",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The method that a query's latest run ended in, as noted by the code that did the work. Clones
/// share it.
#[derive(Clone, Default)]
pub(crate) struct Ran(Arc<Mutex<Option<Method>>>);

impl Ran {
    pub(crate) fn get(&self) -> Option<Method> {
        *self.lock()
    }

    pub(crate) fn set(&self, method: Method) {
        *self.lock() = Some(method);
    }

    /// Notes `method`, unless it is only the last part of another.
    pub(crate) fn set_if_first(&self, method: Method) {
        self.lock().get_or_insert(method);
    }

    pub(crate) fn clear(&self) {
        *self.lock() = None;
    }

    fn lock(&self) -> MutexGuard<'_, Option<Method>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

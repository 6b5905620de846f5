//! The names of the ways to evaluate a pattern.

use std::str::FromStr;

use rpq_enumeration::UnknownAlgorithm;

/// An algorithm that can be chosen in place of the planner's. All give the same answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// For acyclic patterns: O(|E| + |E|·√OUT·|V|^(w/2) + OUT·|V|^w) at contraction width w (Abo
    /// Khamis et al., *Output-Sensitive Evaluation of Acyclic Conjunctive Regular Path Queries*,
    /// Propositions 12 and 17).
    OutputSensitive,
    /// Every atom in full, then Yannakakis's algorithm or a worst-case optimal join.
    Materialize,
}

impl Algorithm {
    /// Every algorithm.
    pub const ALL: &[Self] = &[Self::OutputSensitive, Self::Materialize];

    /// The name that [`FromStr`] reads.
    pub const fn name(self) -> &'static str {
        match self {
            Self::OutputSensitive => Method::OutputSensitive.name(),
            Self::Materialize => Method::Materialize.name(),
        }
    }
}

impl FromStr for Algorithm {
    type Err = UnknownAlgorithm;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        UnknownAlgorithm::find(Self::ALL, Self::name, name)
    }
}

/// What evaluates a query: one of the planner's methods, or a chosen [`Algorithm`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The rows are the pairs of one atom.
    Direct,
    /// An acyclic pattern is filtered until every node left is in a match, and its atoms are
    /// computed between those nodes.
    FilterFirst,
    /// A cyclic pattern is filtered along a spanning tree, and then joined in a worst-case optimal way.
    FilterAndJoin,
    /// [`Algorithm::OutputSensitive`].
    OutputSensitive,
    /// [`Algorithm::Materialize`].
    Materialize,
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
        }
    }
}

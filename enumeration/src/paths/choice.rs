//! Which of the matching paths are wanted.

use std::fmt;
use std::str::FromStr;

use crate::UnknownChoice;

/// Chooses among the paths between each pair of end nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Selector {
    /// All of them.
    All,
    /// Those of the smallest length.
    #[default]
    AllShortest,
    /// Any so many.
    Any(u64),
    /// So many, with none left out that is shorter than one of them.
    Shortest(u64),
    /// Those of the so many smallest lengths.
    Groups(u64),
    /// The first in radix order.
    Radix,
}

impl FromStr for Selector {
    type Err = UnknownChoice;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let counted = text.split_once(':').map(|(kind, k)| (kind, k.parse().ok()));
        Ok(match counted.unwrap_or((text, Some(0))) {
            _ if text == "all" => Self::All,
            _ if text == "all-shortest" => Self::AllShortest,
            _ if text == "any" => Self::Any(1),
            _ if text == "any-shortest" => Self::Shortest(1),
            _ if text == "radix" => Self::Radix,
            ("any", Some(k @ 1..)) => Self::Any(k),
            ("shortest", Some(k @ 1..)) => Self::Shortest(k),
            ("groups", Some(k @ 1..)) => Self::Groups(k),
            _ => {
                let choices = "all, all-shortest, any, any:K, any-shortest, shortest:K, groups:K \
                               and radix, where K is at least 1";
                return Err(UnknownChoice { text: text.to_owned(), choices: choices.to_owned() });
            }
        })
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::All => f.write_str("all"),
            Self::AllShortest => f.write_str("all-shortest"),
            Self::Any(1) => f.write_str("any"),
            Self::Any(k) => write!(f, "any:{k}"),
            Self::Shortest(1) => f.write_str("any-shortest"),
            Self::Shortest(k) => write!(f, "shortest:{k}"),
            Self::Groups(k) => write!(f, "groups:{k}"),
            Self::Radix => f.write_str("radix"),
        }
    }
}

/// The numbers of edges that a path may have. They restrict before a [`Selector`] chooses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Lengths {
    min: u64,
    max: Option<u64>,
}

impl Lengths {
    /// Every length.
    pub const ANY: Self = Self { min: 0, max: None };

    /// Just this length.
    pub fn exactly(length: u64) -> Self {
        Self { min: length, max: Some(length) }
    }

    /// These lengths, up to `max`.
    #[must_use]
    pub fn at_most(self, max: u64) -> Self {
        Self { max: Some(self.max.map_or(max, |known| known.min(max))), ..self }
    }

    /// These lengths, from `min` on.
    pub(super) fn at_least(self, min: u64) -> Self {
        Self { min: self.min.max(min), ..self }
    }

    /// The smallest length. It is 0 unless it is at least the largest.
    pub fn min(self) -> u64 {
        self.min
    }

    /// The largest length, if there is one.
    pub fn max(self) -> Option<u64> {
        self.max
    }

    /// Whether `length` is allowed.
    #[inline]
    pub fn contains(self, length: u64) -> bool {
        self.min <= length && self.max.is_none_or(|max| length <= max)
    }
}

/// What a path may not repeat.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Mode {
    /// Anything may be repeated.
    #[default]
    Walk,
    /// No edge comes twice, in either direction.
    Trail,
    /// No node comes twice. The literature calls this a simple path.
    Acyclic,
    /// No node comes twice, except that the last may be the first.
    Simple,
}

impl Mode {
    /// Every mode.
    pub const ALL: &[Self] = &[Self::Walk, Self::Trail, Self::Acyclic, Self::Simple];

    /// The name that [`FromStr`] reads.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Walk => "walk",
            Self::Trail => "trail",
            Self::Acyclic => "acyclic",
            Self::Simple => "simple",
        }
    }
}

impl FromStr for Mode {
    type Err = UnknownChoice;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        UnknownChoice::find(Self::ALL, Self::name, text)
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A way to find paths. All that apply give the same answer, but for what a [`Selector`] leaves open.
///
/// |D| is the size of the graph, |q| that of the automaton and M that of the minimal automaton. A
/// delay is the time between two paths with the same ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PathAlgorithm {
    /// For walks: a representation made from the product, in O(|D|·|q|) for an unambiguous
    /// automaton, or that much for each source if only shortest paths are kept (Martens, Niewerth,
    /// Popp, Vansummeren and Vrgoč, *Representing Paths in Graph Database Pattern Matching*,
    /// Theorems 5.2, 5.4 and 5.6).
    Pmr,
    /// For the other modes and every expression: depth-first search, exponential at worst. Whether
    /// there is such a path is NP-complete (Mendelzon and Wood, *Finding Regular Simple Paths in
    /// Graph Databases*).
    Backtrack,
    /// For downward-closed languages: delay O(L·Δ·M·|D|) for paths of length L and the largest
    /// degree Δ (Martens and Trautner, *Evaluation and Enumeration Problems for Regular Path
    /// Queries*, Proposition 14).
    Yen,
    /// For unions of simple transitive expressions: delay f(k)·|D|^O(1 + c) for k steps outside the
    /// star and cut border c (Martens and Trautner, *Evaluation and Enumeration Problems for
    /// Regular Path Queries*, Theorems 6 and 15).
    Fpt,
    /// For the class C_tract: delay polynomial in |D|, with a degree that depends on the language
    /// (Martens and Trautner, *Evaluation and Enumeration Problems for Regular Path Queries*,
    /// Theorem 18, after Bagan, Bonifati and Groz, *A Trichotomy for Regular Simple Path Queries on
    /// Graphs*, Theorem 2).
    Tractable,
    /// For whether there is a walk of any length: a search for a pair of nodes, in O(|D|·|q|). It finds
    /// no path, so only the planner picks it.
    Search,
}

impl PathAlgorithm {
    /// Every algorithm that can be asked for.
    pub const ALL: &[Self] = &[Self::Pmr, Self::Backtrack, Self::Yen, Self::Fpt, Self::Tractable];

    /// Its name. [`FromStr`] reads those of [`ALL`](Self::ALL).
    pub const fn name(self) -> &'static str {
        match self {
            Self::Pmr => "pmr",
            Self::Backtrack => "backtrack",
            Self::Yen => "yen",
            Self::Fpt => "fpt",
            Self::Tractable => "tractable",
            Self::Search => "search",
        }
    }
}

impl FromStr for PathAlgorithm {
    type Err = UnknownChoice;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        UnknownChoice::find(Self::ALL, Self::name, name)
    }
}

impl fmt::Display for PathAlgorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

//! Which of the matching paths are wanted.

use std::fmt;
use std::str::FromStr;

/// Chooses among the paths between each pair of end nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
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

/// Text that names no selector or mode.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{text}` is none of {choices}")]
pub struct UnknownChoice {
    text: String,
    choices: &'static str,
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
                return Err(UnknownChoice { text: text.to_owned(), choices });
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
        let unknown =
            || UnknownChoice { text: text.to_owned(), choices: "walk, trail, acyclic and simple" };
        Self::ALL.iter().copied().find(|mode| mode.name() == text).ok_or_else(unknown)
    }
}

/// A way to find paths. All that apply give the same answer. The theorems are those of Martens and
/// Trautner, *Evaluation and Enumeration Problems for Regular Path Queries*.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PathAlgorithm {
    /// For walks: a representation made from the product.
    Pmr,
    /// For the other modes and every expression: depth-first search, exponential at worst.
    Backtrack,
    /// For downward-closed languages, with polynomial delay (Proposition 14).
    Yen,
    /// For unions of simple transitive expressions, with fixed-parameter delay (Theorem 15).
    Fpt,
    /// For the class C_tract, with delay polynomial in the graph (Theorem 18).
    Tractable,
}

impl PathAlgorithm {
    /// Every algorithm.
    pub const ALL: &[Self] = &[Self::Pmr, Self::Backtrack, Self::Yen, Self::Fpt, Self::Tractable];

    /// The name that [`FromStr`] reads.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Pmr => "pmr",
            Self::Backtrack => "backtrack",
            Self::Yen => "yen",
            Self::Fpt => "fpt",
            Self::Tractable => "tractable",
        }
    }
}

impl FromStr for PathAlgorithm {
    type Err = crate::UnknownAlgorithm;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        crate::UnknownAlgorithm::find(Self::ALL, Self::name, name)
    }
}

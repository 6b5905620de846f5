//! The names of the algorithms for pairs.

use std::fmt;
use std::str::FromStr;

use rpq_product::Exhausted;

/// A way to find pairs. All give the same answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// One search of the product for each source: O(|V|·|D|·|q|), with no preprocessing (Casel and
    /// Schmid, *Fine-Grained Complexity of Regular Path Queries*, Theorem 5.7).
    Search,
    /// Condenses the product, then sweeps it with 512 sources at a time. The same bound, with a far
    /// smaller constant where sources reach the same nodes.
    BitParallel,
    /// Condenses the product, hands short lists of targets backwards, and searches only from the
    /// sources with many: O(|E| + |E|·√OUT) for OUT pairs and |E| = |D|·|q| (Abo Khamis, Kara,
    /// Olteanu and Suciu, *Output-Sensitive Evaluation of Regular Path Queries*).
    OutputSensitive,
    /// The closure of the product by Boolean matrix multiplication: cubic in its size, over the width
    /// of a word (Casel and Schmid, Theorem 5.8).
    Matrix,
    /// Delay O(|V|) after super-linear preprocessing (Casel and Schmid, Theorem 7.1 and Corollary 7.3).
    LinearDelay,
    /// Delay in the order of the largest degree, for unions of closures of one step and of at most two
    /// steps (Casel and Schmid, Theorems 7.8 to 7.10).
    DegreeDelay,
}

impl Algorithm {
    /// Every algorithm.
    pub const ALL: &[Self] = &[
        Self::Search,
        Self::BitParallel,
        Self::OutputSensitive,
        Self::Matrix,
        Self::LinearDelay,
        Self::DegreeDelay,
    ];

    /// The name that [`FromStr`] reads.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Search => "search",
            Self::BitParallel => "bit-parallel",
            Self::OutputSensitive => "output-sensitive",
            Self::Matrix => "matrix",
            Self::LinearDelay => "linear-delay",
            Self::DegreeDelay => "degree-delay",
        }
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A name that no algorithm has.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no algorithm `{name}`; the choices are {}", choices.join(", "))]
pub struct UnknownAlgorithm {
    name: String,
    choices: Vec<&'static str>,
}

impl UnknownAlgorithm {
    /// The one of `all` whose name, as `name_of` gives it, is `name`.
    pub fn find<T: Copy>(all: &[T], name_of: fn(T) -> &'static str, name: &str) -> Result<T, Self> {
        all.iter().copied().find(|&choice| name_of(choice) == name).ok_or_else(|| Self {
            name: name.to_owned(),
            choices: all.iter().copied().map(name_of).collect(),
        })
    }
}

impl FromStr for Algorithm {
    type Err = UnknownAlgorithm;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        UnknownAlgorithm::find(Self::ALL, Self::name, name)
    }
}

/// An algorithm that does not apply to an expression.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{reason}")]
pub struct Inapplicable {
    pub(super) reason: String,
}

/// Why an algorithm for a class of expressions gave no pairs.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PairsError {
    /// The expression is outside the class.
    #[error(transparent)]
    Inapplicable(#[from] Inapplicable),
    /// A limit was reached.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}

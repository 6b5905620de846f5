//! The names of the algorithms for pairs.

use std::fmt;
use std::str::FromStr;

use crate::UnknownChoice;

/// A way to find pairs. All give the same answer.
///
/// |D| is the size of the graph, |V| its number of nodes and |q| the size of the automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PairAlgorithm {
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
    /// The closure of the product by Boolean matrix multiplication: cubic in its size, over the
    /// width of a word (Casel and Schmid, *Fine-Grained Complexity of Regular Path Queries*,
    /// Theorem 5.8).
    Matrix,
    /// Delay O(|V|), after O(d·|D|·|q|²) preprocessing for the average degree d (Casel and Schmid,
    /// *Fine-Grained Complexity of Regular Path Queries*, Theorem 7.1 and Corollary 7.3).
    LinearDelay,
    /// Delay O(Δ·|q|) for the largest degree Δ, after O(|D|·|q|) preprocessing. Only for unions of
    /// closures of one step and of at most two steps (Casel and Schmid, *Fine-Grained Complexity of
    /// Regular Path Queries*, Theorems 7.8 to 7.10).
    DegreeDelay,
}

impl PairAlgorithm {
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

impl fmt::Display for PairAlgorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for PairAlgorithm {
    type Err = UnknownChoice;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        UnknownChoice::find(Self::ALL, Self::name, name)
    }
}

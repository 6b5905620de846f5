//! Why a pattern cannot be prepared for evaluation.

use rpq_automata::TooLarge;

/// A pattern that does not fit its selection, its graph or the evaluator.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A selected variable is not in the pattern.
    #[error("the pattern has no variable `?{name}`{}", suggestion(nearest.as_deref()))]
    UnknownVariable {
        /// The selected name.
        name: String,
        /// The pattern's most similar variable.
        nearest: Option<String>,
    },
    /// A node of the pattern is not in the graph.
    #[error("the graph has no node `{name}`")]
    UnknownNode {
        /// The node's name.
        name: String,
    },
    /// The pattern is too long.
    #[error("the pattern has {atoms} atoms, and the limit is {limit}")]
    TooManyAtoms {
        /// The number of atoms.
        atoms: usize,
        /// How many are allowed.
        limit: usize,
    },
    /// An expression's automaton would pass the size limit.
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
}

impl Error {
    /// Whether a built-in limit was reached, as opposed to the input being wrong.
    pub fn is_limit(&self) -> bool {
        matches!(self, Self::TooLarge(_) | Self::TooManyAtoms { .. })
    }
}

fn suggestion(nearest: Option<&str>) -> String {
    nearest.map(|name| format!("; did you mean `?{name}`?")).unwrap_or_default()
}

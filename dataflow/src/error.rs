//! What can go wrong with a standing query.

use rpq_product::Exhausted;

/// Why a standing query could not start or go on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The description of the cluster is wrong, or cannot be used on this machine.
    #[error("{0}")]
    Cluster(String),
    /// Another process never came, was lost, or runs with another pattern or graph.
    #[error("{0}")]
    Peer(String),
    /// A batch removes an edge that is not there. Nothing of the batch was applied.
    #[error("the edge to remove is not in the graph")]
    MissingEdge {
        /// The place of the first such update in its batch, counted from 0.
        position: usize,
    },
    /// An expression's automaton would exceed the size limit.
    #[error(transparent)]
    TooLarge(#[from] rpq_automata::TooLarge),
    /// Two names of nodes have the same 64-bit hash.
    #[error("the nodes {first:?} and {second:?} have the same hash: rename one of them")]
    Collision {
        /// The name that was there.
        first: String,
        /// The name that came.
        second: String,
    },
    /// A method for process 0 was called on another process, or the reverse.
    #[error("process 0 applies the updates, and every other process follows")]
    WrongProcess,
    /// A worker thread could not start or has stopped.
    #[error("the workers failed: {0}")]
    Worker(String),
    /// The budget ran out.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}

impl Error {
    /// Whether a limit was reached, as opposed to the input being wrong.
    pub fn is_limit(&self) -> bool {
        matches!(self, Self::TooLarge(_) | Self::Exhausted(_))
    }
}

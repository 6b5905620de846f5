//! The error of every bounded computation.

use std::time::Duration;

/// Why a computation stopped before its end.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Exhausted {
    /// The deadline passed.
    #[error("the time limit of {} s was reached", limit.as_secs_f64())]
    Time {
        /// The time that was allowed.
        limit: Duration,
    },
    /// The process or the query holds, or would need, more memory than allowed.
    #[error("the memory limit of {limit} bytes was reached: {needed} bytes are needed")]
    Memory {
        /// The bytes that were allowed.
        limit: usize,
        /// The bytes held and asked for.
        needed: usize,
    },
    /// [`Budget::cancel`](crate::Budget::cancel) was called.
    #[error("the work was cancelled")]
    Cancelled,
    /// A structure outgrew a built-in limit.
    #[error("the limit of {limit} {what} was reached")]
    Size {
        /// What was counted, in the plural.
        what: &'static str,
        /// How many are allowed.
        limit: usize,
    },
}

impl Exhausted {
    /// What [`Size`](Self::Size) counts when an expression is determinised.
    pub(crate) const STATES: &str = "automaton states";

    /// Whether the limit was that on the states of a determinised expression.
    pub fn is_max_states(&self) -> bool {
        matches!(self, Self::Size { what: Self::STATES, .. })
    }
}

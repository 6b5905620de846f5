//! Why an instance cannot be made.

/// The most edges and updates that an instance, or entries that a source problem, may have.
pub const MAX_SIZE: u64 = 1 << 30;

/// A request that no instance meets.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The request contradicts itself, or a supplied problem is malformed.
    #[error("{0}")]
    Invalid(String),
    /// The instance would pass [`MAX_SIZE`].
    #[error("the instance would have about {size} {what}, and the limit is {MAX_SIZE}")]
    TooLarge {
        /// What was counted, in the plural.
        what: &'static str,
        /// How many there would be.
        size: u128,
    },
}

impl Error {
    /// Whether a limit was reached, as opposed to the input being wrong.
    pub fn is_limit(&self) -> bool {
        matches!(self, Self::TooLarge { .. })
    }
}

impl Error {
    /// Fails if `size` passes the limit.
    pub(crate) fn check_size(what: &'static str, size: u128) -> Result<(), Self> {
        if size > MAX_SIZE.into() { Err(Self::TooLarge { what, size }) } else { Ok(()) }
    }
}

//! Why an operation on paths has no result.

use rpq_product::Exhausted;

/// A question about paths that cannot be answered.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A limit was reached.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
    /// No distribution is uniform on infinitely many paths.
    #[error("there are infinitely many paths, so none can be drawn uniformly")]
    InfiniteSample,
    /// A sample was asked of no paths.
    #[error("there is no path to draw")]
    NothingToSample,
}

impl Error {
    /// Whether a limit was reached, as opposed to the input being wrong.
    pub fn is_limit(&self) -> bool {
        matches!(self, Self::Exhausted(_))
    }
}

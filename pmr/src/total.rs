//! Numbers of paths, which may be infinite.

use std::fmt;
use std::ops::{AddAssign, MulAssign};

use rpq_enumeration::Count;

/// An exact number of paths.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Total {
    /// So many.
    Finite(Count),
    /// Infinitely many.
    Infinite,
}

impl Total {
    /// No path.
    pub const ZERO: Self = Self::Finite(Count::ZERO);

    /// Whether there is no path.
    pub fn is_zero(&self) -> bool {
        *self == Self::ZERO
    }
}

impl Default for Total {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<Count> for Total {
    fn from(count: Count) -> Self {
        Self::Finite(count)
    }
}

impl From<u64> for Total {
    fn from(count: u64) -> Self {
        Self::Finite(count.into())
    }
}

impl AddAssign<&Self> for Total {
    fn add_assign(&mut self, other: &Self) {
        match (&mut *self, other) {
            (Self::Finite(sum), Self::Finite(more)) => *sum += more,
            _ => *self = Self::Infinite,
        }
    }
}

/// Nothing times infinity is nothing.
impl MulAssign<&Self> for Total {
    fn mul_assign(&mut self, other: &Self) {
        let none = self.is_zero() || other.is_zero();
        match (&mut *self, other) {
            (Self::Finite(product), Self::Finite(factor)) => *product *= factor,
            _ => *self = if none { Self::ZERO } else { Self::Infinite },
        }
    }
}

impl fmt::Display for Total {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Finite(count) => count.fmt(f),
            Self::Infinite => f.write_str("infinite"),
        }
    }
}

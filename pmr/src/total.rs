//! Numbers of paths, which may be infinite.

use std::fmt;
use std::ops::{AddAssign, MulAssign};

use num_traits::ToPrimitive;
use rpq_enumeration::{BigUint, Count};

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

    /// The number, if it is finite and fits.
    pub fn to_u64(&self) -> Option<u64> {
        self.to_u128()?.try_into().ok()
    }

    /// The number, if it is finite and fits.
    pub fn to_u128(&self) -> Option<u128> {
        let Self::Finite(count) = self else { return None };
        BigUint::from(count.clone()).to_u128()
    }

    /// The nearest float, which is infinite for a number beyond its range too.
    ///
    /// ```
    /// use rpq_pmr::Total;
    ///
    /// let mut total = Total::from(1 << 40);
    /// total *= &total.clone();
    /// assert_eq!((total.to_u64(), total.to_u128()), (None, Some(1 << 80)));
    /// assert_eq!((total.to_f64(), Total::Infinite.to_f64()), (2f64.powi(80), f64::INFINITY));
    /// ```
    pub fn to_f64(&self) -> f64 {
        let Self::Finite(count) = self else { return f64::INFINITY };
        BigUint::from(count.clone()).to_f64().unwrap_or(f64::INFINITY)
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

//! Exact counts of any size.

use std::fmt;
use std::iter::Sum;
use std::ops::{AddAssign, Mul, MulAssign, SubAssign};

use num_bigint::BigUint;

/// A natural number of any size, which is a machine word until it overflows.
///
/// ```
/// use rpq_enumeration::Count;
///
/// let mut count = Count::from(u64::MAX);
/// count += &Count::ONE;
/// assert_eq!((count.to_u64(), count.to_string().as_str()), (None, "18446744073709551616"));
/// ```
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(Repr);

/// A big number is always above `u64::MAX`, which makes the derived comparisons right.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Repr {
    Word(u64),
    Big(Box<BigUint>),
}

use Repr::{Big, Word};

impl Count {
    /// The number 0.
    pub const ZERO: Self = Self(Word(0));
    /// The number 1.
    pub const ONE: Self = Self(Word(1));

    /// Whether this is 0.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Word(0))
    }

    /// The number, if it fits.
    #[inline]
    pub fn to_u64(&self) -> Option<u64> {
        match self.0 {
            Word(word) => Some(word),
            Big(_) => None,
        }
    }

    /// The number of 64-bit words it takes, at least 1: the steps that adding it costs.
    #[inline]
    pub(crate) fn words(&self) -> usize {
        match &self.0 {
            Word(_) => 1,
            Big(big) => big.iter_u64_digits().len(),
        }
    }

    #[inline(never)]
    fn add_big(&mut self, other: &Self) {
        match (&mut self.0, &other.0) {
            (Big(ours), Big(theirs)) => **ours += &**theirs,
            (Big(ours), Word(theirs)) => **ours += *theirs,
            (Word(ours), Big(theirs)) => *self = (&**theirs + *ours).into(),
            (Word(ours), Word(theirs)) => *self = (BigUint::from(*ours) + *theirs).into(),
        }
    }

    #[inline(never)]
    fn subtract_big(&mut self, other: &Self) {
        match (&mut self.0, &other.0) {
            (Big(ours), Big(theirs)) if *ours > *theirs => **ours -= &**theirs,
            (Big(ours), Word(theirs)) => **ours -= *theirs,
            _ => *self = Self::ZERO,
        }
        if let Big(big) = &self.0
            && let Ok(word) = u64::try_from(&**big)
        {
            self.0 = Word(word);
        }
    }

    #[inline(never)]
    fn times_big(&self, other: &Self) -> Self {
        Self::from(match (&self.0, &other.0) {
            (Big(ours), Big(theirs)) => &**ours * &**theirs,
            (Big(big), Word(word)) | (Word(word), Big(big)) => &**big * *word,
            (Word(ours), Word(theirs)) => BigUint::from(*ours) * *theirs,
        })
    }
}

impl Default for Count {
    #[inline]
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<u64> for Count {
    #[inline]
    fn from(word: u64) -> Self {
        Self(Word(word))
    }
}

impl From<usize> for Count {
    #[inline]
    fn from(word: usize) -> Self {
        Self(Word(word as u64))
    }
}

impl From<BigUint> for Count {
    fn from(big: BigUint) -> Self {
        Self(u64::try_from(&big).map_or_else(|_| Big(Box::new(big)), Word))
    }
}

impl From<Count> for BigUint {
    fn from(count: Count) -> Self {
        match count.0 {
            Word(word) => word.into(),
            Big(big) => *big,
        }
    }
}

/// Adds in place: a big number keeps its storage.
impl AddAssign<&Count> for Count {
    #[inline]
    fn add_assign(&mut self, other: &Self) {
        if let (Word(ours), Word(theirs)) = (&mut self.0, &other.0)
            && let Some(sum) = ours.checked_add(*theirs)
        {
            *ours = sum;
        } else {
            self.add_big(other);
        }
    }
}

/// Subtracts in place, and stops at 0.
impl SubAssign<&Count> for Count {
    #[inline]
    fn sub_assign(&mut self, other: &Self) {
        match (&mut self.0, &other.0) {
            (Word(ours), Word(theirs)) => *ours = ours.saturating_sub(*theirs),
            _ => self.subtract_big(other),
        }
    }
}

impl Mul for &Count {
    type Output = Count;

    #[inline]
    fn mul(self, other: Self) -> Count {
        if let (Word(ours), Word(theirs)) = (&self.0, &other.0)
            && let Some(product) = ours.checked_mul(*theirs)
        {
            return product.into();
        }
        self.times_big(other)
    }
}

impl MulAssign<&Count> for Count {
    #[inline]
    fn mul_assign(&mut self, other: &Self) {
        match (&mut self.0, &other.0) {
            (Big(ours), Word(theirs @ 1..)) => **ours *= *theirs,
            _ => *self = &*self * other,
        }
    }
}

impl<'a> Sum<&'a Count> for Count {
    fn sum<I: Iterator<Item = &'a Self>>(counts: I) -> Self {
        let mut sum = Self::ZERO;
        counts.for_each(|count| sum += count);
        sum
    }
}

impl Sum for Count {
    fn sum<I: Iterator<Item = Self>>(counts: I) -> Self {
        let mut sum = Self::ZERO;
        counts.for_each(|count| sum += &count);
        sum
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Word(word) => word.fmt(f),
            Big(big) => big.fmt(f),
        }
    }
}

impl fmt::Debug for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

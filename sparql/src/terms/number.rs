//! Integers and decimals of any length, for results that do not fit those of `oxsdatatypes`.

use std::ops::{Add, Mul, Neg};

use num_bigint::{BigInt, BigUint, Sign};
use oxrdf::vocab::xsd;
use rpq_crpq::internal::Number;
use rpq_enumeration::Count;

use super::{Kind, Term};

/// Arithmetic on a longer number is an error, since one operation on it cannot be interrupted.
const MAX_DIGITS: usize = 100_000;
/// The digits after the point in a quotient, as in `oxsdatatypes`.
const QUOTIENT_SCALE: u32 = 18;

/// `units` / 10^`scale`.
#[derive(Clone, Default)]
pub(crate) struct Exact {
    units: BigInt,
    scale: u32,
    is_decimal: bool,
}

impl Term<'_> {
    /// Its place among numbers, if it is a valid integer or decimal.
    pub(crate) fn number(&self) -> Option<Number> {
        let Kind::Typed(datatype) = &self.kind else { return None };
        Number::exact(&self.text, datatype)
    }

    pub(crate) fn is_floating(&self) -> bool {
        self.has_type(xsd::DOUBLE) || self.has_type(xsd::FLOAT)
    }
}

fn ten_to(power: u32) -> BigInt {
    BigInt::from(10).pow(power)
}

impl Exact {
    pub(crate) fn of(term: &Term<'_>) -> Option<Self> {
        term.number().filter(|_| term.text.len() <= MAX_DIGITS)?;
        let (whole, fraction) = term.text.split_once('.').unwrap_or((&term.text, ""));
        Some(Self {
            units: [whole, fraction].concat().parse().ok()?,
            scale: fraction.len() as u32,
            is_decimal: term.has_type(xsd::DECIMAL),
        })
    }

    /// The quotient, rounded towards zero.
    pub(crate) fn divide(self, other: Self) -> Option<Self> {
        (other.units.sign() != Sign::NoSign).then(|| {
            Self {
                units: self.units * ten_to(QUOTIENT_SCALE + other.scale) / other.units,
                scale: QUOTIENT_SCALE + self.scale,
                is_decimal: true,
            }
            .cut(QUOTIENT_SCALE)
        })
    }

    fn cut(self, scale: u32) -> Self {
        Self { units: self.units / ten_to(self.scale - scale), scale, ..self }
    }

    pub(crate) fn to_term(&self) -> Term<'static> {
        let (digits, scale) = (self.units.magnitude().to_string(), self.scale as usize);
        let digits = "0".repeat((scale + 1).saturating_sub(digits.len())) + &digits;
        let (whole, fraction) = digits.split_at(digits.len() - scale);
        let fraction = fraction.trim_end_matches('0');
        let sign = if self.units.sign() == Sign::Minus { "-" } else { "" };
        let point = if fraction.is_empty() { "" } else { "." };
        let datatype = if self.is_decimal { xsd::DECIMAL } else { xsd::INTEGER };
        Term::typed(format_args!("{sign}{whole}{point}{fraction}"), datatype)
    }
}

impl From<i128> for Exact {
    fn from(value: i128) -> Self {
        Self { units: value.into(), ..Self::default() }
    }
}

impl From<&Count> for Exact {
    fn from(count: &Count) -> Self {
        Self { units: BigUint::from(count.clone()).into(), ..Self::default() }
    }
}

impl Add for Exact {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let scale = self.scale.max(other.scale);
        let is_decimal = self.is_decimal || other.is_decimal;
        let units = |of: Self| {
            if of.scale == scale { of.units } else { of.units * ten_to(scale - of.scale) }
        };
        Self { units: units(self) + units(other), scale, is_decimal }
    }
}

impl Mul for Exact {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            units: self.units * other.units,
            scale: self.scale + other.scale,
            is_decimal: self.is_decimal || other.is_decimal,
        }
    }
}

impl Neg for Exact {
    type Output = Self;

    fn neg(self) -> Self {
        Self { units: -self.units, ..self }
    }
}

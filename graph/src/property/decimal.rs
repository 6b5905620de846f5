//! Exact decimal numbers.

use std::cmp::Ordering;
use std::fmt;

/// The most significant digits, all of which fit in 128 bits.
const MOST_DIGITS: u32 = 38;
/// Beyond any floating-point number, and small enough to print without an exponent.
const LARGEST_EXPONENT: i32 = 9999;

/// A decimal number of up to 38 significant digits. It is never rounded, and `2.50` equals `2.5`.
///
/// It displays without an exponent or trailing zeros.
///
/// ```
/// use rpq_graph::Decimal;
///
/// let number = Decimal::parse("1.50e3").unwrap();
/// assert_eq!(number.to_string(), "1500");
/// assert!(number > Decimal::parse("1499.9999999999999999999999").unwrap());
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Decimal {
    /// Not a multiple of ten, unless all fields are zero.
    digits: u128,
    exponent: i32,
    negative: bool,
}

impl Decimal {
    /// Reads digits with an optional sign, point and exponent. `None` for other text, or too many digits.
    pub fn parse(text: &str) -> Option<Self> {
        let (negative, text) = match text.as_bytes() {
            [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
            text => (false, text),
        };
        // Zeros are held back until another digit follows, so those at the end cost no digits.
        let (mut digits, mut zeros, mut exponent) = (0u128, 0, 0i64);
        let (mut has_point, mut has_digit) = (false, false);
        for (at, &byte) in text.iter().enumerate() {
            match byte {
                b'0' => zeros += u32::from(digits > 0),
                b'1'..=b'9' => {
                    let shifted =
                        digits.checked_mul(10u128.checked_pow(std::mem::take(&mut zeros) + 1)?)?;
                    digits = shifted.checked_add(u128::from(byte - b'0'))?;
                }
                b'.' if !has_point => {
                    has_point = true;
                    continue;
                }
                b'e' | b'E' => {
                    exponent +=
                        i64::from(str::from_utf8(&text[at + 1..]).ok()?.parse::<i32>().ok()?);
                    break;
                }
                _ => return None,
            }
            has_digit = true;
            exponent -= i64::from(has_point);
        }
        if digits == 0 {
            return has_digit.then(Self::default);
        }
        let exponent = i32::try_from(exponent + i64::from(zeros)).ok()?;
        let fits = digits < 10u128.pow(MOST_DIGITS)
            && (-LARGEST_EXPONENT..=LARGEST_EXPONENT).contains(&exponent);
        fits.then_some(Self { digits, exponent, negative })
    }

    /// The number `units` / 10^`scale`.
    pub fn from_units(mut units: u128, scale: u16) -> Self {
        let mut exponent = if units == 0 { 0 } else { -i32::from(scale) };
        // Most numbers fit a word, whose division is far cheaper.
        while units > 0
            && u64::try_from(units)
                .map_or_else(|_| units.is_multiple_of(10), |word| word.is_multiple_of(10))
        {
            (units, exponent) = (units / 10, exponent + 1);
        }
        Self { digits: units, exponent, negative: false }
    }

    /// The number times 10^`scale`, rounded down. `None` if that is negative or does not fit.
    pub fn to_units(self, scale: u16) -> Option<u128> {
        let shift = self.exponent + i32::from(scale);
        let power = 10u128.checked_pow(shift.unsigned_abs());
        match (self.negative, self.digits) {
            (true, _) => None,
            (_, 0) => Some(0),
            _ if shift >= 0 => self.digits.checked_mul(power?),
            _ => Some(power.map_or(0, |power| self.digits / power)),
        }
    }

    /// Whether the number is below zero.
    pub fn is_negative(self) -> bool {
        self.negative
    }

    /// The number of digits behind the point.
    pub fn scale(self) -> u16 {
        (-self.exponent).max(0) as u16
    }

    /// A key that sorts as the numbers do: the signed place of the first digit, and then the digits from it on.
    pub(crate) fn key(self) -> (i32, u128) {
        let Some(last) = self.digits.checked_ilog10() else { return (0, 0) };
        let place = self.exponent + last as i32 + (1 << 20);
        // A sum can have one digit more than a parsed number.
        let digits = match (MOST_DIGITS - 1).checked_sub(last) {
            Some(shift) => self.digits * 10u128.pow(shift),
            None => self.digits / 10,
        };
        if self.negative { (-place, !digits) } else { (place, digits) }
    }
}

impl From<u64> for Decimal {
    fn from(number: u64) -> Self {
        Self::from_units(number.into(), 0)
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key()).then(self.digits.cmp(&other.digits))
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(self.digits);
        let (sign, shift) =
            (if self.negative { "-" } else { "" }, self.exponent.unsigned_abs() as usize);
        if self.exponent >= 0 {
            write!(f, "{sign}{digits}{:0<shift$}", "")
        } else if let Some(whole @ 1..) = digits.len().checked_sub(shift) {
            write!(f, "{sign}{}.{}", &digits[..whole], &digits[whole..])
        } else {
            write!(f, "{sign}0.{digits:0>shift$}")
        }
    }
}

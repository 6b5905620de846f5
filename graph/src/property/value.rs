//! Reads a cell's text as a number, a time or a truth.

use std::str::FromStr;

use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;

use super::decimal::Decimal;
use crate::ParseOptionError;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// What a property's text stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Value<'a> {
    /// An exact number.
    Number(Decimal),
    /// Nanoseconds since the start of 1970 in UTC. A date is its midnight, and a time without a zone is in UTC.
    Time(i128),
    /// `true` or `false`, in any letter case.
    Truth(bool),
    /// Anything else.
    Text(&'a str),
}

impl<'a> Value<'a> {
    /// Reads numbers with a point, and times in any form that cannot be misread.
    ///
    /// ```
    /// use rpq_graph::Value;
    ///
    /// assert_eq!(Value::parse("2024-01-31T02:00:00+02:00"), Value::parse("31 Jan 2024"));
    /// assert_eq!(Value::parse("02/03/2024"), Value::Text("02/03/2024"));
    /// ```
    pub fn parse(text: &'a str) -> Self {
        Notation::default().read(text)
    }
}

/// Which comes first in a date such as `02/03/2024`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// The second of March. It is parsed from `dmy`.
    DayFirst,
    /// The third of February. It is parsed from `mdy`.
    MonthFirst,
}

impl FromStr for DateOrder {
    type Err = ParseOptionError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "dmy" => Ok(Self::DayFirst),
            "mdy" => Ok(Self::MonthFirst),
            _ => Err(ParseOptionError("expected dmy or mdy".into())),
        }
    }
}

/// What stands before the fraction of a number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Mark {
    /// `1,234.5`. Without a point, `1,234` could be a fraction too, and is no number.
    #[default]
    Point,
    /// `1.234,5` and `1.234`.
    Comma,
    /// In a column that has both. Neither `1.234` nor `1,234` is a number.
    Either,
    /// As `Point`, and `1,234` is a thousand and more.
    OnlyPoint,
}

/// How one column writes its values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Notation {
    pub(crate) mark: Mark,
    pub(crate) date_order: Option<DateOrder>,
}

impl Notation {
    pub(crate) fn read(self, text: &str) -> Value<'_> {
        let bare = text.trim();
        let value = match bare.as_bytes() {
            [b'0'..=b'9' | b'-' | b'+' | b'.' | b',' | 0xe2, ..]
                if let Some(number) = number(bare, self.mark) =>
            {
                Some(Value::Number(number))
            }
            _ if bare.eq_ignore_ascii_case("true") => Some(Value::Truth(true)),
            _ if bare.eq_ignore_ascii_case("false") => Some(Value::Truth(false)),
            _ => time(bare, self.date_order).map(Value::Time),
        };
        value.unwrap_or(Value::Text(text))
    }
}

pub(crate) fn number(text: &str, mark: Mark) -> Option<Decimal> {
    if mark == Mark::Either {
        return match [Mark::OnlyPoint, Mark::Comma].map(|mark| number(text, mark)) {
            [Some(one), Some(other)] if one != other => None,
            [one, other] => one.or(other),
        };
    }
    let has_points = mark != Mark::Comma;
    if (has_points || !text.contains('.'))
        && let Some(number) = Decimal::parse(text)
    {
        return Some(number);
    }
    let is_separator = |c: char| matches!(c, '.' | ',' | '\'' | '’' | ' ' | '\u{a0}' | '\u{202f}');
    if text.len() > 64
        || !text.chars().all(|c| c.is_ascii_digit() || is_separator(c) || "+-−eE".contains(c))
    {
        return None;
    }
    let text = text.replace('−', "-");
    let (whole, fraction) = match text.rsplit_once(if has_points { '.' } else { ',' }) {
        Some((whole, fraction)) => (whole, Some(fraction)),
        None => (&*text, None),
    };
    let digits = whole.trim_start_matches(['-', '+']);
    let groups: Vec<_> = digits.split(is_separator).collect();
    let is_grouped = matches!(groups[0].as_bytes(), [b'1'..=b'9', rest @ ..] if rest.len() < 3)
        && groups[1..]
            .iter()
            .all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()))
        && !digits.contains(if has_points { '.' } else { ',' });
    if groups.len() > 1 && !is_grouped {
        return None;
    }
    let could_be_fraction = groups.len() == 2 && fraction.is_none() && digits.contains(['.', ',']);
    if could_be_fraction && mark == Mark::Point {
        return None;
    }
    let sign = &whole[..whole.len() - digits.len()];
    match fraction {
        Some(fraction) => Decimal::parse(&format!("{sign}{}.{fraction}", groups.concat())),
        None => Decimal::parse(&format!("{sign}{}", groups.concat())),
    }
}

/// Nanoseconds since 1970. Without an `order`, a date that could be read in two ways is none, and so is one with a
/// year of two digits. Those stand for 1969 to 2068, as in POSIX.
pub(crate) fn time(text: &str, order: Option<DateOrder>) -> Option<i128> {
    if !(6..=64).contains(&text.len())
        || !text.ends_with(|c: char| c.is_ascii_digit() || "ZzCTMm]".contains(c))
    {
        return None;
    }
    if matches!(text.as_bytes(), [_, _, _, _, b'-', ..])
        && let Some(time) = iso(text)
    {
        return Some(time);
    }
    let is_separator = |c: char| matches!(c, '/' | '.' | '-' | ' ' | ',');
    let (mut rest, mut fields) = (text, [""; 3]);
    for field in &mut fields {
        rest = rest.trim_start_matches(is_separator);
        let is_word = rest.starts_with(|c: char| c.is_ascii_alphabetic());
        let goes_on = |c: char| if is_word { c.is_ascii_alphabetic() } else { c.is_ascii_digit() };
        (*field, rest) = rest.split_at(rest.find(|c| !goes_on(c)).unwrap_or(rest.len()));
    }
    let small = |field: &str| field.parse::<u8>().ok().filter(|_| field.len() <= 2);
    let named = |field: &str| {
        let field = field.to_ascii_lowercase();
        (1..)
            .zip(MONTHS)
            .find(|(_, month)| field.len() >= 3 && month.starts_with(&field))
            .map(|month| month.0)
    };
    let (year, month, day) = match fields {
        [year, month, day] if year.len() == 4 && year.parse::<u16>().is_ok() => {
            (year, small(month).or_else(|| named(month))?, small(day)?)
        }
        [.., year] if year.len() != 4 && (year.len() != 2 || order.is_none()) => return None,
        [first, second, year] => match (small(first), small(second), order) {
            (Some(day), None, _) => (year, named(second)?, day),
            (None, Some(day), _) => (year, named(first)?, day),
            (Some(day), Some(month), Some(DateOrder::DayFirst)) => (year, month, day),
            (Some(month), Some(day), Some(DateOrder::MonthFirst)) => (year, month, day),
            (Some(a), Some(b), None) if a == b || a.max(b) > 12 => (year, a.min(b), a.max(b)),
            _ => return None,
        },
    };
    let century = small(year).map_or("", |year| if year < 69 { "20" } else { "19" });
    let year = format_args!("{century}{year}");
    if rest.is_empty() {
        return iso(&format!("{year}-{month:02}-{day:02}"));
    }
    let clock = rest.strip_prefix([' ', ',', 'T'])?.trim_start().to_ascii_uppercase();
    let clock = clock.trim_end_matches("UTC").trim_end_matches("GMT").trim_end();
    let (hour, minutes) = clock.split_once(':')?;
    let (hour, minutes) =
        match (small(hour)?, minutes.strip_suffix("AM"), minutes.strip_suffix("PM")) {
            (hour, None, None) => (hour, minutes),
            (hour @ 1..=12, Some(minutes), _) => (hour % 12, minutes),
            (hour @ 1..=12, _, Some(minutes)) => (hour % 12 + 12, minutes),
            _ => return None,
        };
    iso(&format!(
        "{year}-{month:02}-{day:02}T{hour:02}:{}",
        minutes.replace(char::is_whitespace, "")
    ))
}

fn iso(text: &str) -> Option<i128> {
    let pieces = Pieces::parse(text).ok()?;
    let offset = match pieces.to_numeric_offset() {
        Some(offset) => offset,
        // A zone's name alone would need the rules of that zone.
        None if pieces.time_zone_annotation().is_some() => return None,
        None => Offset::UTC,
    };
    // Not by way of a `Timestamp`, which cannot hold 9999-12-31, the usual date for "never".
    let since = pieces
        .date()
        .to_datetime(pieces.time().unwrap_or_default())
        .duration_since(jiff::civil::date(1970, 1, 1).into());
    Some(since.as_nanos() - i128::from(offset.seconds()) * 1_000_000_000)
}

//! The order of `ORDER BY`: unbound, blank nodes, IRIs, then literals.
//!
//! Numbers, booleans, times and durations compare by value, and other literals by their characters.

use std::borrow::Cow;
use std::cmp::{Ordering, Reverse};

use hashbrown::HashMap;
use oxrdf::Literal;
use oxsdatatypes::{
    Boolean, Date, DateTime, DayTimeDuration, Double, Duration, Float, TimezoneOffset,
};
use rpq_product::{Budget, Exhausted};

use super::branch::Row;

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

/// What a term is sorted by. The order is total, and agrees with `<` wherever that holds.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum TermKey<'a> {
    Unbound,
    Blank(&'a str),
    Iri(&'a str),
    Number(Number),
    Boolean(bool),
    /// The time since a fixed instant.
    Instant(Seconds),
    TimeOfDay(Seconds),
    Duration(Seconds),
    /// The characters, and then what follows the closing quote.
    Text(Cow<'a, str>, &'a str),
}

type Seconds = oxsdatatypes::Decimal;

/// A number of any length, for comparing. Those of `oxsdatatypes` end at about 20 digits.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Number {
    Negative(Reverse<(usize, String)>),
    /// How many digits are before the point, and all digits, without the zeros that say nothing.
    NotNegative((usize, String)),
}

impl Number {
    /// The value of a valid `xsd:decimal`, or of an integer of any type. `datatype` is a whole IRI.
    pub fn exact(text: &str, datatype: &str) -> Option<Self> {
        match datatype.strip_prefix(XSD)? {
            "decimal" => Self::decimal(text),
            "integer" | "long" | "int" | "short" | "byte" | "unsignedLong" | "unsignedInt"
            | "unsignedShort" | "unsignedByte" | "positiveInteger" | "negativeInteger"
            | "nonPositiveInteger" | "nonNegativeInteger"
                if !text.contains('.') =>
            {
                Self::decimal(text)
            }
            _ => None,
        }
    }

    fn decimal(text: &str) -> Option<Self> {
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let mut all = whole.bytes().chain(fraction.bytes()).peekable();
        if all.peek().is_none() || !all.all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
        let size = (whole.len(), [whole, fraction].concat());
        Some(Self::signed(text.starts_with('-') && !size.1.is_empty(), size))
    }

    /// A float counts as the shortest decimal that rounds to it.
    fn float(value: f64) -> Option<Self> {
        if value.is_infinite() {
            Some(Self::signed(value < 0.0, (usize::MAX, String::new())))
        } else {
            Self::decimal(&value.to_string())
        }
    }

    fn signed(is_negative: bool, size: (usize, String)) -> Self {
        if is_negative { Self::Negative(Reverse(size)) } else { Self::NotNegative(size) }
    }
}

impl<'a> TermKey<'a> {
    /// The key of a term in N-Triples syntax. Any other text sorts as an IRI.
    pub fn of(term: &'a str) -> Self {
        if let Some(label) = term.strip_prefix("_:") {
            Self::Blank(label)
        } else if term.starts_with('"')
            && let Ok(literal) = term.parse::<Literal>()
        {
            let suffix = term.rsplit('"').next().unwrap_or_default();
            Self::by_value(literal.value(), literal.datatype().as_str())
                .unwrap_or_else(|| Self::Text(literal.value().to_owned().into(), suffix))
        } else {
            Self::Iri(term.strip_prefix('<').and_then(|iri| iri.strip_suffix('>')).unwrap_or(term))
        }
    }

    /// The key of a literal, if it is valid and its type is ordered by value.
    pub fn by_value(text: &str, datatype: &str) -> Option<Self> {
        // The day from which XML Schema measures durations to compare them.
        let origin = || "1696-09-01T00:00:00Z".parse::<DateTime>().ok();
        // A time without a zone is taken as UTC.
        let seconds = |time: DateTime| {
            let since = time.adjust(Some(TimezoneOffset::UTC))?.checked_sub(origin()?);
            since.map(DayTimeDuration::as_seconds)
        };
        Some(match datatype.strip_prefix(XSD)? {
            "boolean" => Self::Boolean(text.parse::<Boolean>().ok()?.into()),
            "double" => Self::Number(Number::float(text.parse::<Double>().ok()?.into())?),
            "float" => Self::Number(Number::float(text.parse::<Float>().ok()?.into())?),
            "dateTime" | "dateTimeStamp" => Self::Instant(seconds(text.parse().ok()?)?),
            "date" => Self::Instant(seconds(text.parse::<Date>().ok()?.try_into().ok()?)?),
            "time" => Self::TimeOfDay(seconds(format!("1972-12-31T{text}").parse().ok()?)?),
            "duration" | "dayTimeDuration" | "yearMonthDuration" => Self::Duration(seconds(
                origin()?.checked_add_duration(text.parse::<Duration>().ok()?)?,
            )?),
            _ => Self::Number(Number::exact(text, datatype)?),
        })
    }
}

/// The places of `rows` in the order of `keys`: columns, each with whether it descends. Rows that tie
/// are in the order of their terms' bytes.
pub(super) fn arrange(
    rows: &[Row<'_>],
    keys: &[(usize, bool)],
    budget: &Budget,
) -> Result<Vec<usize>, Exhausted> {
    budget.reserve(rows.len() * (keys.len() + 1) * size_of::<usize>())?;
    let ranks = keys.iter().map(|key| ranks(rows, key.0, budget)).collect::<Result<Vec<_>, _>>()?;
    let mut places: Vec<usize> = (0..rows.len()).collect();
    let compare = |&a: &usize, &b: &usize| {
        let mut by_key = keys.iter().zip(&ranks).map(|(&(_, descends), ranks)| {
            if descends { ranks[b].cmp(&ranks[a]) } else { ranks[a].cmp(&ranks[b]) }
        });
        by_key.find(|order| order.is_ne()).unwrap_or_else(|| rows[a].cmp(&rows[b]))
    };
    sort(&mut places, compare, budget)?;
    Ok(places)
}

/// Splits at medians down to short runs, so that the budget is seen while sorting.
pub fn sort<T>(
    items: &mut [T],
    compare: impl Fn(&T, &T) -> Ordering,
    budget: &Budget,
) -> Result<(), Exhausted> {
    let mut pending = vec![items];
    while let Some(run) = pending.pop() {
        budget.check()?;
        if run.len() <= 1 << 18 {
            run.sort_unstable_by(&compare);
        } else {
            let (low, _, high) = run.select_nth_unstable_by(run.len() / 2, &compare);
            pending.extend([low, high]);
        }
    }
    Ok(())
}

/// For each row, a number that compares as its term in `column` does.
fn ranks(rows: &[Row<'_>], column: usize, budget: &Budget) -> Result<Vec<usize>, Exhausted> {
    let (mut numbers, mut keys, mut meter) = (HashMap::new(), Vec::new(), budget.meter());
    let mut ranks = Vec::with_capacity(rows.len());
    for row in rows {
        meter.tick(1)?;
        ranks.push(*numbers.entry(row[column]).or_insert_with(|| {
            keys.push((row[column].map_or(TermKey::Unbound, TermKey::of), keys.len()));
            keys.len() - 1
        }));
    }
    sort(&mut keys, Ord::cmp, budget)?;
    let mut rank_of = vec![0; keys.len()];
    for (rank, equal) in keys.chunk_by(|a, b| a.0 == b.0).enumerate() {
        equal.iter().for_each(|(_, number)| rank_of[*number] = rank);
    }
    ranks.iter_mut().for_each(|number| *number = rank_of[*number]);
    Ok(ranks)
}

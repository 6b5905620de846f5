//! The order of `ORDER BY`: unbound, blank nodes, IRIs, then literals.
//!
//! Numbers, booleans and times compare by value, and other literals by their characters.

use std::cmp::Ordering;

use hashbrown::HashMap;
use oxrdf::Literal;
use rpq_product::{Budget, Exhausted};

use super::branch::Row;

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key<'a> {
    Unbound,
    Blank(&'a str),
    /// An IRI, or a name from an edge list.
    Iri(&'a str),
    /// A float's place among floats, and what rounding an integer to it has lost.
    Number(i64, i128),
    Boolean(bool),
    /// Seconds in UTC, and the digits of the fraction.
    Time(i64, String),
    /// The characters, and then the whole term.
    Text(String, &'a str),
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
fn sort<T>(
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
            keys.push((key(row[column]), keys.len()));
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

fn key(term: Option<&str>) -> Key<'_> {
    let Some(term) = term else { return Key::Unbound };
    if let Some(label) = term.strip_prefix("_:") {
        Key::Blank(label)
    } else if term.starts_with('"')
        && let Ok(literal) = term.parse::<Literal>()
    {
        let datatype = literal.datatype().as_str().strip_prefix(XSD);
        let by_value = datatype.and_then(|datatype| value(literal.value(), datatype));
        by_value.unwrap_or_else(|| Key::Text(literal.value().to_owned(), term))
    } else {
        Key::Iri(term.strip_prefix('<').and_then(|iri| iri.strip_suffix('>')).unwrap_or(term))
    }
}

fn value(text: &str, datatype: &str) -> Option<Key<'static>> {
    match datatype {
        "boolean" => match text {
            "true" | "1" => Some(Key::Boolean(true)),
            "false" | "0" => Some(Key::Boolean(false)),
            _ => None,
        },
        "dateTime" | "dateTimeStamp" | "date" => time(text),
        "decimal" | "double" | "float" | "integer" | "long" | "int" | "short" | "byte" => {
            number(text)
        }
        _ if datatype.starts_with("unsigned") || datatype.ends_with("Integer") => number(text),
        _ => None,
    }
}

fn number(text: &str) -> Option<Key<'static>> {
    // Adding zero makes a negative zero positive.
    let float = text.parse::<f64>().ok().filter(|float| !float.is_nan())? + 0.0;
    let size = float.abs().to_bits() as i64;
    let lost = text.parse::<i128>().map_or(0, |exact| exact.saturating_sub(float as i128));
    Some(Key::Number(if float < 0.0 { -size } else { size }, lost))
}

/// A date, with or without a time of day. One without a zone is taken as UTC.
fn time(text: &str) -> Option<Key<'static>> {
    let field = |digits: &str| digits.parse::<i32>().ok().map(i64::from);
    let (text, zone) = match text.as_bytes() {
        [.., b'Z'] => (&text[..text.len() - 1], 0),
        [.., sign @ (b'+' | b'-'), _, _, b':', _, _] => {
            let (text, zone) = text.split_at(text.len() - 6);
            let minutes = field(&zone[1..3])? * 60 + field(&zone[4..])?;
            (text, if *sign == b'-' { -minutes } else { minutes })
        }
        _ => (text, 0),
    };
    let (date, clock) = text.split_once('T').unwrap_or((text, "0:0:0"));
    let (clock, fraction) = clock.split_once('.').unwrap_or((clock, ""));
    let (mut date, mut clock) = (date.rsplitn(3, '-').map(field), clock.split(':').map(field));
    let (day, month, year) = (date.next()??, date.next()??, date.next()??);
    // A year that starts in March has its leap day last.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    let days = year * 365 + leap_days + (153 * month + 2) / 5 + day;
    let minutes = (days * 24 + clock.next()??) * 60 + clock.next()?? - zone;
    Some(Key::Time(minutes * 60 + clock.next()??, fraction.trim_end_matches('0').to_owned()))
}

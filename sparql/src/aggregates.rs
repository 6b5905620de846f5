//! The aggregates. A value comes once, with the number of its duplicates.

use std::cmp::Ordering;
use std::mem::take;

use oxrdf::vocab::xsd;
use oxsdatatypes::{Double, Float};
use rpq_enumeration::{Count, Exhausted};

use crate::algebra::Function;
use crate::table::{Id, UNBOUND};
use crate::terms::{Exact, Kind, Term, Terms};
use crate::{Error, order};

/// The longest result of `GROUP_CONCAT`, in bytes.
const MAX_TEXT: usize = 1 << 31;

/// One aggregate of one group.
pub(crate) enum Accumulator {
    Count(Count),
    Sum(Box<Sum>),
    Average(Box<Sum>),
    /// The choice so far of `MIN`, `MAX` or `SAMPLE`.
    Chosen(Id),
    /// Nothing until the first value.
    Text(Option<String>),
    /// A value was unbound or of the wrong type, so the result is unbound.
    Failed,
}

/// Integers and decimals are added exactly, and apart from floats.
#[derive(Default)]
pub(crate) struct Sum {
    count: Count,
    small: i128,
    exact: Exact,
    floating: Option<f64>,
    has_double: bool,
}

impl Accumulator {
    pub(crate) fn new(function: &Function) -> Self {
        match function {
            Function::Count => Self::Count(Count::ZERO),
            Function::Sum => Self::Sum(Box::default()),
            Function::Avg => Self::Average(Box::default()),
            Function::Min | Function::Max | Function::Sample => Self::Chosen(UNBOUND),
            Function::GroupConcat(_) => Self::Text(None),
        }
    }

    #[inline]
    pub(crate) fn add(
        &mut self,
        function: &Function,
        id: Id,
        count: &Count,
        terms: &Terms<'_>,
    ) -> Result<(), Error> {
        let Self::Count(total) = self else { return self.add_term(function, id, count, terms) };
        if id != UNBOUND {
            *total += count;
        }
        Ok(())
    }

    fn add_term(
        &mut self,
        function: &Function,
        id: Id,
        count: &Count,
        terms: &Terms<'_>,
    ) -> Result<(), Error> {
        let is_valid = match (&mut *self, function) {
            (Self::Chosen(chosen), Function::Sample) => {
                *chosen = id.min(*chosen);
                true
            }
            _ if id == UNBOUND => false,
            (Self::Chosen(chosen), _) => {
                let better =
                    if *function == Function::Min { Ordering::Less } else { Ordering::Greater };
                let compare = |a, b| {
                    order::key(terms, a)
                        .cmp(&order::key(terms, b))
                        .then_with(|| terms.compare_text(a, b))
                };
                if *chosen == UNBOUND || id != *chosen && compare(id, *chosen) == better {
                    *chosen = id;
                }
                true
            }
            (Self::Sum(sum) | Self::Average(sum), _) => sum.add(&terms.term(id), count).is_some(),
            (Self::Text(text), Function::GroupConcat(separator)) => {
                let term = terms.term(id);
                append(text, separator, &term.text, count, terms)?;
                term.kind != Kind::Blank
            }
            _ => false,
        };
        if !is_valid {
            *self = Self::Failed;
        }
        Ok(())
    }

    pub(crate) fn finish(self, terms: &Terms<'_>) -> Result<Id, Error> {
        let term = match self {
            Self::Count(count) => return terms.integer(&count),
            Self::Chosen(id) => return Ok(id),
            Self::Average(sum) if !sum.count.is_zero() => sum.finish(true),
            Self::Sum(sum) | Self::Average(sum) => sum.finish(false),
            Self::Text(text) => Some(Term::plain(text.unwrap_or_default())),
            Self::Failed => None,
        };
        term.map_or(Ok(UNBOUND), |term| terms.id(&term))
    }
}

/// Appends `count` copies of `part`.
fn append(
    text: &mut Option<String>,
    separator: &str,
    part: &str,
    count: &Count,
    terms: &Terms<'_>,
) -> Result<(), Exhausted> {
    let mut copies =
        count.to_u64().and_then(|count| usize::try_from(count).ok()).unwrap_or(usize::MAX);
    let text = text.get_or_insert_with(|| {
        copies = copies.saturating_sub(1);
        part.to_owned()
    });
    let more = copies.saturating_mul(separator.len() + part.len());
    let length = text.len().saturating_add(more);
    if length > MAX_TEXT {
        return Err(Exhausted::Size {
            what: "bytes in the result of GROUP_CONCAT",
            limit: MAX_TEXT,
        });
    }
    if length > text.capacity() {
        terms.reserve(length.max(2 * text.capacity()))?;
        text.reserve(more);
    }
    for copy in (1..=copies).take_while(|_| more > 0) {
        text.extend([separator, part]);
        if copy % (1 << 16) == 0 {
            terms.budget().check()?;
        }
    }
    Ok(())
}

fn to_float(count: &Count) -> Option<f64> {
    count.to_u64().map(|count| count as f64).or_else(|| count.to_string().parse().ok())
}

impl Sum {
    /// Nothing if `term` is no number.
    fn add(&mut self, term: &Term<'_>, count: &Count) -> Option<()> {
        self.count += count;
        if term.has_type(xsd::INTEGER)
            && let (Ok(value), Some(count)) = (term.text.parse::<i64>(), count.to_u64())
            && let Some(sum) = self.small.checked_add(i128::from(value) * i128::from(count))
        {
            self.small = sum;
        } else if term.is_floating() {
            let value: f64 = if term.has_type(xsd::DOUBLE) {
                self.has_double = true;
                term.text.parse::<Double>().ok()?.into()
            } else {
                term.text.parse::<Float>().ok()?.into()
            };
            *self.floating.get_or_insert(0.0) +=
                if value == 0.0 { 0.0 } else { value * to_float(count)? };
        } else {
            self.exact = take(&mut self.exact) + Exact::of(term)? * count.into();
        }
        Some(())
    }

    fn finish(self, averages: bool) -> Option<Term<'static>> {
        let exact = self.exact + self.small.into();
        let Some(floating) = self.floating else {
            return Some(
                if averages { exact.divide((&self.count).into())? } else { exact }.to_term(),
            );
        };
        let total = floating + exact.to_term().text.parse::<f64>().ok()?;
        let value = if averages { total / to_float(&self.count)? } else { total };
        Some(if self.has_double {
            Term::typed(Double::from(value), xsd::DOUBLE)
        } else {
            Term::typed(Float::from(value as f32), xsd::FLOAT)
        })
    }
}

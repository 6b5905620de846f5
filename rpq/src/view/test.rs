//! A condition bound to a graph's columns, and its evaluation on rows.

use std::ops::Range;

use rpq_automata::internal::Condition;
use rpq_graph::Property;
use rpq_graph::internal::{PropertyParts, Rows, Selection};

use super::codes::{Codes, Mask};

/// A condition without `not`, which has been pushed into the leaves. So only "true" needs telling from the rest.
pub(super) enum Test<'a> {
    /// The row's code is one of `holds`.
    Codes {
        column: &'a Property,
        holds: Codes,
        unreadable: Codes,
        origin: Option<Origin<'a>>,
    },
    /// The row itself is one of these.
    Ids(Codes),
    /// Asked row by row. `None` is a value that cannot be read, which only a test with an origin has.
    Each {
        holds: Box<dyn Fn(usize) -> Option<bool> + 'a>,
        origin: Option<Origin<'a>>,
    },
    All(Vec<Self>),
    Any(Vec<Self>),
}

/// The comparison that a leaf came from, for messages.
#[derive(Clone, Copy)]
pub(super) struct Origin<'a> {
    pub(super) comparison: &'a Condition,
    /// What the values are read as.
    pub(super) kind: &'static str,
}

/// What a comparison makes of a value that it cannot read.
///
/// No answer depends on that, because a row for which it matters is an error. Such a row is one that passes a test
/// only if they are `Accepted`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unreadable {
    Refused,
    Accepted,
}

impl<'a> Test<'a> {
    pub(super) fn codes(column: &'a Property, holds: Codes) -> Self {
        Self::Codes { column, holds, unreadable: Codes::default(), origin: None }
    }

    pub(super) fn each(holds: impl Fn(usize) -> bool + 'a) -> Self {
        Self::Each { holds: Box::new(move |row| Some(holds(row))), origin: None }
    }

    pub(super) fn holds(&self, row: usize) -> bool {
        self.passes(row, Unreadable::Refused)
    }

    fn passes(&self, row: usize, doubt: Unreadable) -> bool {
        let accepts = doubt == Unreadable::Accepted;
        match self {
            Self::Codes { column, holds, unreadable, .. } => {
                let code = column.codes()[row];
                holds.contains(code) || accepts && unreadable.contains(code)
            }
            Self::Ids(ids) => ids.contains(row as u32),
            Self::Each { holds, .. } => holds(row).unwrap_or(accepts),
            Self::All(parts) => parts.iter().all(|part| part.passes(row, doubt)),
            Self::Any(parts) => parts.iter().any(|part| part.passes(row, doubt)),
        }
    }

    /// The places among `rows` that pass, found column by column.
    pub(super) fn mask(&self, rows: Range<usize>, doubt: Unreadable) -> Mask {
        let masks = |parts: &[Self], operator: fn(Mask, Mask) -> Mask| {
            let masks = parts.iter().map(|part| part.mask(rows.clone(), doubt));
            masks.reduce(operator).expect("a combination has parts")
        };
        match self {
            Self::Codes { column, holds, unreadable, .. } => {
                let codes = &column.codes()[rows];
                let mask = holds.mask(codes);
                if doubt == Unreadable::Accepted { mask.or(unreadable.mask(codes)) } else { mask }
            }
            Self::Ids(ids) => {
                let ids = ids.within(rows.start as u32..rows.end as u32).flatten();
                Mask::of_places(rows.len(), ids.map(|id| id as usize - rows.start))
            }
            Self::Each { .. } => {
                let passing = rows.clone().filter(|&row| self.passes(row, doubt));
                Mask::of_places(rows.len(), passing.map(|row| row - rows.start))
            }
            Self::All(parts) => masks(parts, Mask::and),
            Self::Any(parts) => masks(parts, Mask::or),
        }
    }

    /// The places of the `edges` that pass.
    pub(super) fn mask_of(&self, edges: &Selection<'_>, doubt: Unreadable) -> Mask {
        match &edges.rows {
            Rows::From(first) => self.mask(*first..first + edges.targets.len(), doubt),
            Rows::Listed(rows) => Mask::of_items(rows, |row| self.passes(row as usize, doubt)),
        }
    }

    /// False only if no row passes whose code in `column` is one of `codes`. No row is read.
    pub(super) fn may_pass(&self, column: &Property, codes: &Range<u32>) -> bool {
        match self {
            Self::Codes { column: own, holds, unreadable, .. } if std::ptr::eq(*own, column) => {
                holds.meets(codes) || unreadable.meets(codes)
            }
            Self::All(parts) => parts.iter().all(|part| part.may_pass(column, codes)),
            Self::Any(parts) => parts.iter().any(|part| part.may_pass(column, codes)),
            _ => true,
        }
    }

    /// False only if no unreadable value matters among the rows that the summaries of this number describe.
    pub(super) fn may_be_undecided(&self, summary: usize) -> bool {
        let mut pending = vec![self];
        while let Some(test) = pending.pop() {
            match test {
                Self::Codes { column, unreadable, .. } => {
                    let seen = column.summaries()[summary];
                    let mut present = unreadable.within(seen.least..seen.greatest + 1);
                    if present.any(|codes| self.may_pass(column, &codes)) {
                        return true;
                    }
                }
                Self::Each { origin: Some(_), .. } => return true,
                Self::All(parts) | Self::Any(parts) => pending.extend(parts),
                _ => {}
            }
        }
        false
    }

    /// The comparison whose unreadable value leaves `row` undecided, and its column unless that is the name.
    pub(super) fn culprit(&self, row: usize) -> Option<(Origin<'a>, Option<&'a Property>)> {
        if self.holds(row) || !self.passes(row, Unreadable::Accepted) {
            return None;
        }
        match self {
            Self::Codes { column, origin, .. } => Some(((*origin)?, Some(column))),
            Self::Each { origin, .. } => Some(((*origin)?, None)),
            Self::Ids(_) => None,
            Self::All(parts) | Self::Any(parts) => parts.iter().find_map(|part| part.culprit(row)),
        }
    }
}

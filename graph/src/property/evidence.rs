//! Settles how a column writes its numbers and dates.
//!
//! A table has one notation for a column, so any of its texts can settle what another leaves open. One table settles
//! nothing for another: where they differ, a text that can be read in two ways stays text.

use super::value::{DateOrder, Mark, Notation, number, time};

/// What the caller said of how values are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Settings {
    pub(crate) decimal_comma: Option<bool>,
    pub(crate) date_order: Option<DateOrder>,
}

/// The kinds of text that a table has in a column, as bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Evidence(u8);

impl std::ops::BitOr for Evidence {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Evidence {
    /// `0.375` and `1,234.5`.
    const POINT: Self = Self(1);
    /// `2,5` and `1.234,5`.
    const COMMA: Self = Self(2);
    /// `1.234`.
    pub(crate) const OPEN_POINT: Self = Self(4);
    /// `1,234`.
    const OPEN_COMMA: Self = Self(8);
    const NUMBERS: Self = Self(15);
    /// `13/02/2024`, `02/13/2024` and `02/03/2024`.
    const DAY_FIRST: Self = Self(16);
    const MONTH_FIRST: Self = Self(32);
    const OPEN_DATE: Self = Self(64);

    pub(crate) fn of(text: &str) -> Self {
        let text = text.trim();
        let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
        // The usual decimal number needs no parsing.
        if let Some((whole, fraction)) = text.trim_start_matches('-').split_once('.')
            && !matches!(fraction.len(), 0 | 3)
            && is_digits(whole)
            && is_digits(fraction)
        {
            return Self::POINT;
        }
        if text.contains(['.', ',']) {
            match [Mark::OnlyPoint, Mark::Comma].map(|mark| number(text, mark).is_some()) {
                [true, true] if text.contains(',') => return Self::OPEN_COMMA,
                [true, true] => return Self::OPEN_POINT,
                [true, false] => return Self::POINT,
                [false, true] => return Self::COMMA,
                [false, false] => {}
            }
        }
        // With a year of two digits, it could as well be the number of a version.
        let (mut fields, is_separator) = (text.split([' ', 'T', ',']), ['/', '.', '-']);
        let lengths = fields.next().unwrap_or_default().split(is_separator).map(str::len);
        if !lengths.map(|length| length.max(2)).eq([2, 2, 4]) {
            return Self::default();
        }
        match [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| time(text, Some(order))) {
            [Some(_), None] => Self::DAY_FIRST,
            [None, Some(_)] => Self::MONTH_FIRST,
            [one, other] if one != other => Self::OPEN_DATE,
            _ => Self::default(),
        }
    }

    pub(crate) fn has(self, any_of: Self) -> bool {
        self.0 & any_of.0 != 0
    }

    /// Whether a table that is separated by semicolons shows nothing but points that could stand between thousands.
    pub(crate) fn has_only_open_points(self) -> bool {
        self.0 & Self::NUMBERS.0 == Self::OPEN_POINT.0
    }

    /// Whether a text of this kind is a number or a time only once its notation is settled.
    pub(crate) fn is_open(self) -> bool {
        self.has(Self::OPEN_POINT | Self::OPEN_COMMA | Self::OPEN_DATE)
    }

    fn mark(self, by_semicolons: bool, settings: Settings) -> Mark {
        let (point, comma) = (self.has(Self::POINT), self.has(Self::COMMA));
        match settings.decimal_comma {
            Some(false) => Mark::OnlyPoint,
            Some(true) if point => Mark::Either,
            Some(true) => Mark::Comma,
            None if point && !comma => Mark::OnlyPoint,
            None if !by_semicolons => Mark::Point,
            None if point => Mark::Either,
            None if comma || self.has(Self::OPEN_COMMA) => Mark::Comma,
            None => Mark::Point,
        }
    }

    fn date_order(self) -> Option<DateOrder> {
        match (self.has(Self::DAY_FIRST), self.has(Self::MONTH_FIRST)) {
            (true, false) => Some(DateOrder::DayFirst),
            (false, true) => Some(DateOrder::MonthFirst),
            _ => None,
        }
    }
}

/// The notation of a column from `tables`, each with whether it is separated by semicolons.
pub(crate) fn notation(tables: &[(Evidence, bool)], settings: Settings) -> Notation {
    let with_numbers = tables.iter().filter(|table| table.0.has(Evidence::NUMBERS));
    let marks =
        with_numbers.map(|&(seen, by_semicolons)| (seen.mark(by_semicolons, settings), seen));
    let all =
        |test: &dyn Fn(Mark, Evidence) -> bool| marks.clone().all(|(mark, seen)| test(mark, seen));
    let mark = if all(&|mark, seen| {
        mark == Mark::OnlyPoint || mark == Mark::Point && !seen.has(Evidence::OPEN_COMMA)
    }) {
        Mark::OnlyPoint
    } else if all(&|mark, _| matches!(mark, Mark::Point | Mark::OnlyPoint)) {
        Mark::Point
    } else if all(&|mark, _| mark == Mark::Comma) {
        Mark::Comma
    } else {
        Mark::Either
    };
    let whole =
        tables.iter().fold(Evidence::default(), |whole, table| whole | table.0).date_order();
    let agrees = |table: &(Evidence, bool)| {
        !table.0.has(Evidence::OPEN_DATE) || table.0.date_order() == whole
    };
    Notation {
        mark,
        date_order: settings.date_order.or(whole.filter(|_| tables.iter().all(agrees))),
    }
}

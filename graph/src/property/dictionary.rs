//! The distinct texts of a column, in the order of their values.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::value::{DateOrder, Mark, Notation, Value, number, time};
use super::{Decimal, PropertyType};
use crate::Names;
use crate::buffer::Buffer;
use crate::message::Message;

/// The distinct texts of a column. A text's place is its *code*.
///
/// Null comes first. Then come the numbers in ascending order, the times, the truths, and all other texts by
/// their bytes. So a comparison with a number or a time is a range of codes, found by binary search.
#[derive(Clone, Debug)]
pub struct Dictionary {
    /// Unlike other names, they ascend by bytes only among the other texts.
    pub(crate) texts: Names,
    pub(crate) zones: Zones,
    /// For each code up to the last time, the first code with an equal value, as `2.5` is to `2.50`. Empty if that
    /// is always the code itself.
    pub(crate) ranks: Buffer<u32>,
    /// For each code up to the last number, that number times 10^`zones.scale`, unless
    /// `zones.words` is 0. Null and negative numbers have 0.
    pub(crate) units: Buffer<u64>,
}

/// Where each kind of value starts among the codes, and how to read them. An index stores these words.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Zones {
    pub(crate) not_negative: u32,
    pub(crate) times: u32,
    pub(crate) truths: u32,
    pub(crate) texts: u32,
    /// The most digits behind the point of a number that is not negative.
    pub(crate) scale: u32,
    /// 1, or 0 if some number does not fit in a word at that scale.
    pub(crate) words: u32,
    /// Places in [`MARKS`] and [`DATE_ORDERS`].
    pub(crate) mark: u32,
    pub(crate) date_order: u32,
}

const MARKS: [Mark; 4] = [Mark::Point, Mark::Comma, Mark::Either, Mark::OnlyPoint];
const DATE_ORDERS: [Option<DateOrder>; 3] =
    [None, Some(DateOrder::DayFirst), Some(DateOrder::MonthFirst)];

impl Zones {
    pub(super) fn with_notation(self, notation: Notation) -> Self {
        let mark = MARKS.iter().take_while(|&&mark| mark != notation.mark).count() as u32;
        let date_order =
            DATE_ORDERS.iter().take_while(|&&order| order != notation.date_order).count() as u32;
        Self { mark, date_order, ..self }
    }
}

impl Dictionary {
    /// The code of an empty cell.
    pub const NULL: u32 = 0;

    /// Whether the arrays fit each other, so that no method panics on a code below [`end`](Self::end).
    pub(crate) fn is_sound(&self) -> bool {
        let Zones { not_negative, times, truths, texts, scale, words, mark, date_order } =
            self.zones;
        [1, not_negative, times, truths, texts, self.end()].is_sorted()
            && u16::try_from(scale).is_ok()
            && words <= 1
            && (mark as usize) < MARKS.len()
            && (date_order as usize) < DATE_ORDERS.len()
            && [0, truths as usize].contains(&self.ranks.len())
            && self.units.len() == times as usize * words as usize
    }

    /// Whether all else follows from the texts. It takes as long as building the dictionary did.
    pub(crate) fn is_consistent(&self) -> bool {
        let (again, codes) = Self::new(&self.texts, self.notation());
        codes.into_iter().eq(0..self.end())
            && (again.zones, &again.ranks[..], &again.units[..])
                == (self.zones, &self.ranks[..], &self.units[..])
    }

    /// One more than the last code.
    pub fn end(&self) -> u32 {
        self.texts.len() as u32
    }

    /// The codes of numbers.
    pub fn numbers(&self) -> Range<u32> {
        1..self.zones.times
    }

    /// The codes of numbers from zero up.
    pub fn not_negative(&self) -> Range<u32> {
        self.zones.not_negative..self.zones.times
    }

    /// The codes of times.
    pub fn times(&self) -> Range<u32> {
        self.zones.times..self.zones.truths
    }

    /// The codes of `false` and `true`.
    pub fn truths(&self) -> Range<u32> {
        self.zones.truths..self.zones.texts
    }

    /// The codes of all other texts.
    pub fn other_texts(&self) -> Range<u32> {
        self.zones.texts..self.end()
    }

    pub(crate) fn kind(&self) -> PropertyType {
        let kinds = [
            (self.numbers(), PropertyType::Number),
            (self.times(), PropertyType::Time),
            (self.truths(), PropertyType::Truth),
        ];
        let whole =
            kinds.into_iter().find(|(codes, _)| !codes.is_empty() && *codes == (1..self.end()));
        whole.map_or(PropertyType::Text, |(_, kind)| kind)
    }

    /// The text as the file had it.
    #[inline]
    pub fn text(&self, code: u32) -> &str {
        self.texts.get(code)
    }

    /// The text's bytes, which are cheaper.
    #[inline]
    pub fn bytes(&self, code: u32) -> &[u8] {
        self.texts.bytes(code)
    }

    /// What the text stands for. It is parsed anew.
    pub fn value(&self, code: u32) -> Value<'_> {
        self.notation().read(self.text(code))
    }

    fn notation(&self) -> Notation {
        Notation {
            mark: MARKS[self.zones.mark as usize],
            date_order: DATE_ORDERS[self.zones.date_order as usize],
        }
    }

    /// The codes whose value equals `value`, in logarithmic time. Smaller values of its kind lie before them,
    /// and larger ones behind, even if there are none. A [`Value::Text`] is sought only among the other texts.
    pub fn equal_to(&self, value: Value<'_>) -> Range<u32> {
        let first = |is_before: &dyn Fn(Value<'_>) -> bool| {
            let (mut low, mut high) = (1, self.end());
            while low < high {
                let middle = low.midpoint(high);
                (low, high) =
                    if is_before(self.value(middle)) { (middle + 1, high) } else { (low, middle) };
            }
            low
        };
        first(&|other| other < value)..first(&|other| other <= value)
    }

    /// For each code of a number or a time, a number that orders as the values do, and is equal for equal ones.
    /// `None` if the codes themselves do that.
    pub fn ranks(&self) -> Option<&[u32]> {
        Some(&*self.ranks).filter(|ranks| !ranks.is_empty())
    }

    /// The numbers as integers: the power of ten that they were multiplied by, and the integers by code. Null and
    /// negative numbers are 0. `None` if some number does not fit.
    pub fn units(&self) -> Option<(u16, &[u64])> {
        (self.zones.words > 0).then_some((self.zones.scale as u16, &self.units))
    }

    /// Why a text that looks like a number or a time was not read as one, and the option that settles it.
    pub fn advice(&self, code: u32) -> Option<Message> {
        let text = self.text(code).trim();
        if !self.other_texts().contains(&code) {
            return None;
        }
        let orders = DATE_ORDERS.map(|order| time(text, order).is_some());
        if orders[1] || orders[2] {
            let problem = match self.notation().date_order {
                None if orders[1] && orders[2] => "its day and month could be swapped",
                None => "its year has two digits",
                _ => "other dates have their day and month the other way round",
            };
            let message = Message::from(format!(
                "{problem}; write it as in 2024-01-31, or load the file with "
            ));
            return Some(
                message.setting("date_order", "dmy").text(" or ").setting("date_order", "mdy"),
            );
        }
        let message = Message::new("if it has a decimal comma, load the file with ")
            .setting("decimal_comma", true);
        match [Mark::Comma, Mark::OnlyPoint].map(|mark| number(text, mark).is_some()) {
            [true, true] if self.notation().mark == Mark::Either => Some(
                "the column has both decimal points and decimal commas; write all of it in one way"
                    .into(),
            ),
            [true, true] => Some(message.text(", and else with ").setting("decimal_comma", false)),
            [true, false] => Some(message),
            _ if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
                && text.len() > 38
                && Decimal::parse(text).is_none() =>
            {
                Some("a number may have 38 significant digits".into())
            }
            _ => None,
        }
    }
}

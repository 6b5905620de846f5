//! From the distinct texts of a column to its dictionary.

use rayon::prelude::*;

use super::value::{DateOrder, Mark, Notation, Value, number, time};
use super::{Dictionary, Zones};
use crate::Names;

/// Fewer texts than this are not worth a second thread.
const SHARE: usize = 1 << 13;

/// What the caller said of how values are written.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) decimal_comma: Option<bool>,
    pub(crate) date_order: Option<DateOrder>,
}

/// A column's texts before they are read.
pub(crate) struct Draft {
    /// Distinct, and ascending by bytes. The first is empty.
    pub(crate) texts: Names,
    /// Whether some, and whether all, come from files that are separated by semicolons.
    pub(crate) by_semicolons: [bool; 2],
}

impl Draft {
    /// A column has one notation, so any of its texts can settle what another leaves open.
    fn notation(&self, settings: Settings) -> Notation {
        let is_only = |text: &str, mark, other| {
            text.contains(',')
                && number(text.trim(), mark).is_some()
                && number(text.trim(), other).is_none()
        };
        let has_comma =
            || in_parallel(&self.texts).any(|text| is_only(text, Mark::Comma, Mark::Point));
        let has_point =
            || in_parallel(&self.texts).any(|text| is_only(text, Mark::Point, Mark::Comma));
        let mark = match (settings.decimal_comma, self.by_semicolons) {
            (Some(true), _) => Mark::Comma,
            (Some(false), _) => Mark::OnlyPoint,
            (None, [true, true]) if has_comma() && !has_point() => Mark::Comma,
            (None, [true, false]) if has_comma() && !has_point() => Mark::Either,
            (None, _) if has_point() => Mark::OnlyPoint,
            (None, _) => Mark::Point,
        };
        let needs = |order, other| {
            let may_be_date = |text: &str| {
                matches!(
                    text.as_bytes(),
                    [_, b'/' | b'.' | b'-', ..] | [_, _, b'/' | b'.' | b'-', ..]
                )
            };
            in_parallel(&self.texts).map(str::trim).any(|text| {
                may_be_date(text)
                    && time(text, Some(order)).is_some()
                    && time(text, Some(other)).is_none()
            })
        };
        let (day, month) = (DateOrder::DayFirst, DateOrder::MonthFirst);
        let date_order =
            settings.date_order.or_else(|| match (needs(day, month), needs(month, day)) {
                (true, false) => Some(day),
                (false, true) => Some(month),
                _ => None,
            });
        Notation { mark, date_order }
    }

    /// The first number with three digits behind a point, if all with a point are like that and come from files
    /// that are separated by semicolons. Such files often have that point between thousands.
    pub(crate) fn doubtful_point(
        &self,
        dictionary: &Dictionary,
        settings: Settings,
    ) -> Option<String> {
        if settings.decimal_comma.is_some() || !self.by_semicolons[0] {
            return None;
        }
        let mut pointed =
            dictionary.numbers().filter(|&code| dictionary.bytes(code).contains(&b'.')).peekable();
        let first = *pointed.peek()?;
        let differs = |code| {
            number(dictionary.text(code).trim(), Mark::Comma).map(Value::Number)
                != Some(dictionary.value(code))
        };
        pointed.all(differs).then(|| dictionary.text(first).into())
    }

    /// The dictionary, and the code of each text.
    pub(crate) fn finish(&self, settings: Settings) -> (Dictionary, Vec<u32>) {
        Dictionary::new(&self.texts, self.notation(settings))
    }
}

fn in_parallel(texts: &Names) -> impl IndexedParallelIterator<Item = &str> {
    (0..texts.len() as u32).into_par_iter().with_min_len(SHARE).map(|id| texts.get(id))
}

impl Dictionary {
    /// The dictionary of the texts of a [`Draft`], and the code of each.
    pub(super) fn new(draft: &Names, notation: Notation) -> (Self, Vec<u32>) {
        // The kind and the value as plain integers, which sort fast. Texts keep their order by their ids.
        let key = |(id, text): (usize, &str)| {
            let (kind, (place, digits)) = match notation.read(text) {
                _ if id == 0 => (0u8, (0, 0)),
                Value::Number(number) => (if number.is_negative() { 1 } else { 2 }, number.key()),
                Value::Time(time) => (3, (0, time as u128 ^ 1 << 127)),
                Value::Truth(truth) => (4, (truth.into(), 0)),
                Value::Text(_) => (5, (0, 0)),
            };
            ((kind, place, (digits >> 64) as u64, digits as u64), id as u32)
        };
        let mut keys: Vec<_> = in_parallel(draft).enumerate().map(key).collect();
        keys.par_sort_unstable();
        let start = |kind| keys.partition_point(|key| key.0.0 < kind) as u32;
        let [not_negative, times, truths, texts] = [2, 3, 4, 5].map(start);

        let (mut text, mut starts, mut codes) = (Vec::new(), vec![0], vec![0; keys.len()]);
        for (code, &(_, id)) in keys.iter().enumerate() {
            codes[id as usize] = code as u32;
            text.extend_from_slice(draft.bytes(id));
            starts.push(text.len() as u64);
        }
        let (ordered, mut ranks) = (&keys[..truths as usize], Vec::new());
        if ordered.windows(2).any(|two| two[0].0 == two[1].0) {
            for equal in ordered.chunk_by(|a, b| a.0 == b.0) {
                ranks.resize(ranks.len() + equal.len(), ranks.len() as u32);
            }
        }
        drop(keys);
        let texts_by_code = Names::from_sorted(text, starts);
        let (scale, words, units) = units(&texts_by_code, not_negative..times, notation.mark);
        let zones = Zones {
            not_negative,
            times,
            truths,
            texts,
            scale: scale.into(),
            words,
            ..Zones::default()
        };
        let zones = zones.with_notation(notation);
        (Self { texts: texts_by_code, zones, ranks: ranks.into(), units: units.into() }, codes)
    }
}

/// The scale, the words for each number, and the words. See [`Dictionary::units`].
fn units(texts: &Names, codes: std::ops::Range<u32>, mark: Mark) -> (u16, u32, Vec<u64>) {
    let read = |code| number(texts.get(code).trim(), mark).unwrap_or_default();
    let all = || codes.clone().into_par_iter().with_min_len(SHARE).map(read);
    let scale = all().map(|number| number.scale()).max().unwrap_or(0);
    let Some(largest) =
        codes.clone().next_back().map_or(Some(0), |code| read(code).to_units(scale))
    else {
        return (0, 0, Vec::new());
    };
    let words = if u64::try_from(largest).is_ok() { 1 } else { 2 };
    let mut units = vec![0; codes.end as usize * words];
    units[codes.start as usize * words..].par_chunks_mut(words).zip(all()).for_each(
        |(place, number)| {
            let units = number.to_units(scale).unwrap_or(0);
            place.copy_from_slice(&[units as u64, (units >> 64) as u64][..words]);
        },
    );
    (scale, words as u32, units)
}

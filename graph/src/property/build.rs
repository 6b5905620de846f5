//! From the distinct texts of a column to its dictionary.

use rayon::prelude::*;

use super::evidence::Evidence;
use super::value::{Mark, Notation, Value, number};
use super::{Decimal, Dictionary, Zones};
use crate::Names;

/// Fewer texts than this are not worth a second thread.
const SHARE: usize = 1 << 13;

/// What each of `texts` shows of their notation.
pub(crate) fn evidence(texts: &Names) -> Vec<Evidence> {
    in_parallel(texts).map(Evidence::of).collect()
}

fn in_parallel(texts: &Names) -> impl IndexedParallelIterator<Item = &str> {
    (0..texts.len() as u32).into_par_iter().with_min_len(SHARE).map(|id| texts.get(id))
}

impl Dictionary {
    /// The dictionary of distinct texts, and the code of each. The first is empty, and they ascend by bytes.
    pub(crate) fn new(draft: &Names, notation: Notation) -> (Self, Vec<u32>) {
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
        let units = units(&texts_by_code, not_negative..times, notation.mark);
        let (words, (scale, units)) = (units.is_some().into(), units.unwrap_or_default());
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

/// The scale, and each number at that scale. See [`Dictionary::units`].
fn units(texts: &Names, codes: std::ops::Range<u32>, mark: Mark) -> Option<(u16, Vec<u64>)> {
    let read = |code| number(texts.get(code).trim(), mark).unwrap_or_default();
    let all = || codes.clone().into_par_iter().with_min_len(SHARE).map(read);
    let scale = all().map(|number| number.scale()).max().unwrap_or(0);
    let word = |number: Decimal| u64::try_from(number.to_units(scale)?).ok();
    codes.clone().next_back().map_or(Some(0), |largest| word(read(largest)))?;
    let mut units = vec![0; codes.start as usize];
    units.par_extend(all().map(|number| word(number).unwrap_or(0)));
    Some((scale, units))
}

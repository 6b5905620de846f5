//! Sets of codes or ids, and sets of places as bits.

use std::ops::Range;

/// Ranges that ascend, are not empty and do not touch.
#[derive(Clone, Debug, Default)]
pub(super) struct Codes(Vec<Range<u32>>);

impl FromIterator<Range<u32>> for Codes {
    fn from_iter<I: IntoIterator<Item = Range<u32>>>(ranges: I) -> Self {
        let mut ranges: Vec<_> = ranges.into_iter().filter(|range| !range.is_empty()).collect();
        ranges.sort_unstable_by_key(|range| range.start);
        ranges.dedup_by(|next, before| {
            let touches = next.start <= before.end;
            before.end = before.end.max(if touches { next.end } else { 0 });
            touches
        });
        Self(ranges)
    }
}

impl From<Range<u32>> for Codes {
    fn from(range: Range<u32>) -> Self {
        std::iter::once(range).collect()
    }
}

impl Codes {
    #[inline]
    pub(super) fn contains(&self, code: u32) -> bool {
        self.meets(&(code..code + 1))
    }

    /// Whether one of `codes` is in the set.
    #[inline]
    pub(super) fn meets(&self, codes: &Range<u32>) -> bool {
        let next = self.0.get(self.0.partition_point(|range| range.end <= codes.start));
        !codes.is_empty() && next.is_some_and(|range| range.start < codes.end)
    }

    /// The codes of this set that are not in `other`.
    pub(super) fn without(&self, other: &Self) -> Self {
        let starts = std::iter::once(0).chain(other.0.iter().map(|range| range.end));
        let gaps = starts.zip(other.0.iter().map(|range| range.start).chain([u32::MAX]));
        gaps.flat_map(|(start, end)| self.within(start..end)).collect()
    }

    /// The parts of the set that lie in `codes`.
    pub(super) fn within(&self, codes: Range<u32>) -> impl Iterator<Item = Range<u32>> {
        let rest = &self.0[self.0.partition_point(|range| range.end <= codes.start)..];
        let parts = rest.iter().map(move |r| r.start.max(codes.start)..r.end.min(codes.end));
        parts.take_while(|part| !part.is_empty())
    }

    /// The places of `column` whose code is in the set.
    pub(super) fn mask(&self, column: &[u32]) -> Mask {
        let inside = |range: &Range<u32>| {
            let (start, length) = (range.start, range.end - range.start);
            move |code: u32| code.wrapping_sub(start) < length
        };
        match &self.0[..] {
            [] => Mask::of_places(column.len(), []),
            [only] => Mask::of_items(column, inside(only)),
            [first, second] => {
                let (first, second) = (inside(first), inside(second));
                Mask::of_items(column, |code| first(code) | second(code))
            }
            _ => Mask::of_items(column, |code| self.contains(code)),
        }
    }
}

/// A bit for each place in a list. The rest of the last word is zero.
#[derive(Clone, Debug)]
pub(super) struct Mask(Vec<u64>);

impl Mask {
    pub(super) fn of_places(length: usize, places: impl IntoIterator<Item = usize>) -> Self {
        let mut words = vec![0; length.div_ceil(64)];
        places.into_iter().for_each(|place| words[place / 64] |= 1 << (place % 64));
        Self(words)
    }

    /// The places of the `items` that pass.
    #[inline]
    pub(super) fn of_items<T: Copy>(items: &[T], passes: impl Fn(T) -> bool) -> Self {
        // A byte for each verdict lets the compiler use vectors. The product gathers the low bits of eight bytes.
        let word = |items: &[T]| {
            let mut bytes = [0; 64];
            bytes.iter_mut().zip(items).for_each(|(byte, &item)| *byte = u8::from(passes(item)));
            bytes.as_chunks::<8>().0.iter().rfold(0, |word, &eight| {
                word << 8 | u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56
            })
        };
        let (blocks, rest) = items.as_chunks::<64>();
        let mut words = Vec::with_capacity(blocks.len() + 1);
        words.extend(blocks.iter().map(|block| word(block)));
        words.extend((!rest.is_empty()).then(|| word(rest)));
        Self(words)
    }

    #[inline]
    pub(super) fn has(&self, place: usize) -> bool {
        self.0[place / 64] >> (place % 64) & 1 != 0
    }

    pub(super) fn and(self, other: Self) -> Self {
        self.combine(&other, |ours, theirs| ours & theirs)
    }

    pub(super) fn or(self, other: Self) -> Self {
        self.combine(&other, |ours, theirs| ours | theirs)
    }

    pub(super) fn without(self, other: &Self) -> Self {
        self.combine(other, |ours, theirs| ours & !theirs)
    }

    fn combine(mut self, other: &Self, operator: impl Fn(u64, u64) -> u64) -> Self {
        self.0.iter_mut().zip(&other.0).for_each(|(ours, &theirs)| *ours = operator(*ours, theirs));
        self
    }

    pub(super) fn first(&self) -> Option<usize> {
        let index = self.0.iter().position(|&word| word != 0)?;
        Some(index * 64 + self.0[index].trailing_zeros() as usize)
    }

    /// The places, in ascending order.
    pub(super) fn places(&self) -> Vec<u32> {
        let mut places = Vec::with_capacity(self.0.iter().map(|w| w.count_ones() as usize).sum());
        for (index, &word) in self.0.iter().enumerate() {
            let mut rest = word;
            places.extend((0..word.count_ones()).map(|_| {
                let bit = rest.trailing_zeros();
                rest &= rest - 1;
                index as u32 * 64 + bit
            }));
        }
        places
    }
}

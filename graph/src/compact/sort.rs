//! Sorting integers in linear time.

/// Shorter slices are sorted by comparison, at a bounded cost per item.
const RADIX_FROM: usize = 256;
const MAX_DIGIT_BITS: u32 = 12;
const MAX_DIGITS: usize = 1 << MAX_DIGIT_BITS;
/// Loops read this many items before they write any. Where a processor may not let a load pass a
/// store to an unknown address, as in many virtual machines, that keeps it busy.
const GROUP: usize = 8;

/// Sorts `items`, least significant digit first, skipping the bits in which they all agree. What
/// `scratch` holds before and after does not matter.
pub(super) fn sort<T: Copy + Ord + Into<u64>>(items: &mut [T], scratch: &mut Vec<T>) {
    if items.len() < RADIX_FROM {
        return items.sort_unstable();
    }
    if items.is_sorted() {
        return;
    }
    let first = items[0];
    let mut varying = items.iter().fold(0, |bits, &item| bits | (item.into() ^ first.into()));
    let passes = varying.count_ones().div_ceil(items.len().ilog2().min(MAX_DIGIT_BITS));
    let mask = (1 << varying.count_ones().div_ceil(passes)) - 1;
    if scratch.len() < items.len() {
        scratch.resize(items.len(), first);
    }
    let (mut to, mut from) = (&mut scratch[..items.len()], items);
    let mut in_scratch = false;
    while varying != 0 {
        let shift = varying.trailing_zeros();
        varying &= !(mask << shift);
        let digit = |item: T| ((item.into() >> shift) & mask) as usize % MAX_DIGITS;
        let mut next = [0; MAX_DIGITS];
        count(from, &mut next, digit);
        counts_to_starts(&mut next[..=mask as usize]);
        scatter(from, &mut next, to, |item| (digit(item), item));
        (from, to, in_scratch) = (to, from, !in_scratch);
    }
    if in_scratch {
        to.copy_from_slice(from);
    }
}

/// Like `array::map`, which the compiler does not inline around a large closure.
#[inline(always)]
fn map_group<T: Copy, U>(group: &[T; GROUP], map: &impl Fn(T) -> U) -> [U; GROUP] {
    let [a, b, c, d, e, f, g, h] = *group;
    [map(a), map(b), map(c), map(d), map(e), map(f), map(g), map(h)]
}

/// Adds one to the count of each item's bucket.
#[inline(always)]
pub(super) fn count<T: Copy>(items: &[T], counts: &mut [u32], bucket: impl Fn(T) -> usize) {
    for_each_mapped(items, bucket, |bucket| counts[bucket] += 1);
}

/// Visits `map` of each item, in order.
#[inline(always)]
pub(super) fn for_each_mapped<T: Copy, U>(
    items: &[T],
    map: impl Fn(T) -> U,
    mut visit: impl FnMut(U),
) {
    let (groups, rest) = items.as_chunks::<GROUP>();
    for group in groups {
        for mapped in map_group(group, &map) {
            visit(mapped);
        }
    }
    rest.iter().for_each(|&item| visit(map(item)));
}

/// Writes each item's value at the cursor of its bucket. `place` gives the bucket and the value.
#[inline(always)]
pub(super) fn scatter<T: Copy, U: Copy>(
    items: &[T],
    cursors: &mut [u32],
    to: &mut [U],
    place: impl Fn(T) -> (usize, U),
) {
    let (groups, rest) = items.as_chunks::<GROUP>();
    for group in groups {
        let placed = map_group(group, &place);
        let mut positions = [0; GROUP];
        for (position, (bucket, _)) in positions.iter_mut().zip(&placed) {
            *position = advance(&mut cursors[*bucket]);
        }
        for (&position, (_, value)) in positions.iter().zip(&placed) {
            to[position] = *value;
        }
    }
    for (bucket, value) in rest.iter().map(|&item| place(item)) {
        to[advance(&mut cursors[bucket])] = value;
    }
}

/// Replaces each count by the sum of those before it, and returns the sum of all.
pub(super) fn counts_to_starts(counts: &mut [u32]) -> u32 {
    counts.iter_mut().fold(0, |sum, count| sum + std::mem::replace(count, sum))
}

/// Moves a cursor on by one, and returns where it was.
#[inline]
pub(super) fn advance(cursor: &mut u32) -> usize {
    *cursor += 1;
    *cursor as usize - 1
}

//! Sorting integers in linear time.

/// Shorter slices are sorted by comparison, at a bounded cost per item.
const RADIX_FROM: usize = 768;
const DIGIT_BITS: u32 = 11;
const DIGITS: usize = 1 << DIGIT_BITS;

/// Sorts `items`. What `scratch` holds before and after does not matter.
#[inline]
pub(super) fn sort<T: Copy + Ord + Into<u64>>(items: &mut [T], scratch: &mut Vec<T>) {
    match items {
        [] | [_] => {}
        [a, b] => (*a, *b) = (T::min(*a, *b), T::max(*a, *b)),
        _ if items.len() < RADIX_FROM => items.sort_unstable(),
        _ => radix_sort(items, scratch),
    }
}

/// Least significant digit first, skipping the bits in which all items agree.
fn radix_sort<T: Copy + Ord + Into<u64>>(items: &mut [T], scratch: &mut Vec<T>) {
    if items.is_sorted() {
        return;
    }
    let first = items[0];
    let mut varying = items.iter().fold(0, |bits, &item| bits | (item.into() ^ first.into()));
    if scratch.len() < items.len() {
        scratch.resize(items.len(), first);
    }
    let (mut to, mut from) = (&mut scratch[..items.len()], items);
    let mut in_scratch = false;
    while varying != 0 {
        let shift = varying.trailing_zeros();
        varying &= !((DIGITS as u64 - 1) << shift);
        let digit = |item: T| (item.into() >> shift) as usize % DIGITS;
        let mut next = [0; DIGITS];
        for &item in &*from {
            next[digit(item)] += 1;
        }
        counts_to_starts(&mut next);
        for &item in &*from {
            to[advance(&mut next[digit(item)])] = item;
        }
        (from, to, in_scratch) = (to, from, !in_scratch);
    }
    if in_scratch {
        to.copy_from_slice(from);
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

//! The numbers that costs are summed in, and the queue that they order.

use std::fmt::Debug;
use std::ops::{BitXor, Not, Shr};

use rpq_graph::{Direction, LabelId, NodeId};

use super::arcs::{Arc, Source};

/// `u64` or `u128`.
pub(super) trait Word:
    Copy
    + Debug
    + Default
    + Ord
    + Send
    + Sync
    + From<bool>
    + Into<u128>
    + Not<Output = Self>
    + BitXor<Output = Self>
    + Shr<u32, Output = Self>
{
    /// Stands for itself and every larger cost. Its complement is not zero.
    const OVERFLOW: Self;

    /// `number`, or the largest word.
    fn clamped(number: u128) -> Self;
    /// The sum, or [`OVERFLOW`](Self::OVERFLOW).
    fn plus(self, other: Self) -> Self;
    /// The place of the highest bit that is set, or 0.
    fn top_bit(self) -> u32;
    /// The method of `source` for this word.
    fn read<G>(
        source: &dyn Source<G>,
        graph: &G,
        edges: (NodeId, LabelId, Direction),
        base: u32,
        out: &mut Vec<Arc<Self>>,
    );
}

macro_rules! word {
    ($word:ty, $read:ident) => {
        impl Word for $word {
            const OVERFLOW: Self = Self::MAX - 1;

            #[inline(always)]
            fn clamped(number: u128) -> Self {
                number.min(Self::MAX.into()) as Self
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.saturating_add(other).min(Self::OVERFLOW)
            }

            #[inline(always)]
            fn top_bit(self) -> u32 {
                (self | 1).ilog2()
            }

            #[inline(always)]
            fn read<G>(
                source: &dyn Source<G>,
                graph: &G,
                edges: (NodeId, LabelId, Direction),
                base: u32,
                out: &mut Vec<Arc<Self>>,
            ) {
                source.$read(graph, edges, base, out);
            }
        }
    };
}

word!(u64, read_narrow);
word!(u128, read_wide);

const DIGIT_BITS: u32 = 6;
const DIGITS: usize = 1 << DIGIT_BITS;
const LEVELS: usize = u128::BITS.div_ceil(DIGIT_BITS) as usize;

/// A radix heap in base 64: a priority queue whose least key never falls.
///
/// An item waits at the highest digit in which its key differs from the least, in the bucket for its own
/// value of that digit. It only moves to lower digits, so a key below 4096 moves at most once.
pub(super) struct Queue<W> {
    least: W,
    /// The buckets of the last digit. The items of one have the same key.
    exact: [Vec<u32>; DIGITS],
    /// Those of the other digits, from the lowest, as far as they were needed.
    coarse: Vec<Vec<(W, u32)>>,
    /// For each digit, a bit for each bucket with items.
    filled: [u64; LEVELS],
}

impl<W: Word> Queue<W> {
    pub(super) fn new() -> Self {
        let exact = std::array::from_fn(|_| Vec::new());
        Self { least: W::default(), exact, coarse: Vec::new(), filled: [0; LEVELS] }
    }

    /// `key` must be at least the last one taken.
    #[inline(always)]
    pub(super) fn push(&mut self, key: W, item: u32) {
        let level = (key ^ self.least).top_bit() / DIGIT_BITS;
        let digit = (key >> (level * DIGIT_BITS)).into() as usize % DIGITS;
        self.filled[level as usize] |= 1 << digit;
        if level == 0 {
            return self.exact[digit].push(item);
        }
        let bucket = (level as usize - 1) * DIGITS + digit;
        if bucket >= self.coarse.len() {
            self.coarse.resize_with(level as usize * DIGITS, Vec::new);
        }
        self.coarse[bucket].push((key, item));
    }

    /// Appends all items of the least key to `out`, and returns that key.
    #[inline(always)]
    pub(super) fn take_least(&mut self, out: &mut Vec<u32>) -> Option<W> {
        if self.filled[0] == 0 {
            self.refill()?;
        }
        let digit = self.filled[0].trailing_zeros() as usize % DIGITS;
        self.filled[0] &= self.filled[0] - 1;
        self.least = W::clamped(self.least.into() & !(DIGITS as u128 - 1) | digit as u128);
        match self.exact[digit][..] {
            [only] => out.push(only),
            ref items => out.extend_from_slice(items),
        }
        self.exact[digit].clear();
        Some(self.least)
    }

    /// Spreads the first coarse bucket over the lower digits.
    fn refill(&mut self) -> Option<()> {
        let level = self.filled.iter().position(|&buckets| buckets != 0)?;
        let bucket = (level - 1) * DIGITS + self.filled[level].trailing_zeros() as usize;
        self.filled[level] &= self.filled[level] - 1;
        let mut items = std::mem::take(&mut self.coarse[bucket]);
        self.least = items.iter().map(|item| item.0).min()?;
        items.drain(..).for_each(|(key, item)| self.push(key, item));
        self.coarse[bucket] = items;
        Some(())
    }

    /// Appends all items to `out`, and allows any key again.
    pub(super) fn drain(&mut self, out: &mut Vec<u32>) {
        for (level, buckets) in self.filled.iter_mut().enumerate() {
            while *buckets != 0 {
                let digit = buckets.trailing_zeros() as usize;
                *buckets &= *buckets - 1;
                match level.checked_sub(1) {
                    None => out.append(&mut self.exact[digit]),
                    Some(level) => {
                        out.extend(
                            self.coarse[level * DIGITS + digit].drain(..).map(|item| item.1),
                        );
                    }
                }
            }
        }
        self.least = W::default();
    }
}

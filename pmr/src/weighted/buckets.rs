//! A queue that gives out vertices of about the least cost together.
//!
//! That spares the comparisons of a heap, and lets the reads for several vertices overlap. The price is
//! that a vertex can get cheaper after its turn, and then needs another (Meyer and Sanders,
//! *Δ-stepping*). So the width of a bucket follows the search: it doubles while batches are small, and
//! halves when many costs are corrected. At width 1 this is Dijkstra's order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

const RING: u64 = u64::BITS as u64;

/// Batches of this many vertices are large enough.
const BATCH: usize = 64;

/// The share of the vertices whose cost may be corrected within their bucket.
const CORRECTED_SHARE: usize = 8;

/// A cost and a vertex.
pub(super) type Item = (u64, u32);

pub(super) struct Buckets {
    /// A cost's bucket is its bits from this one up.
    shift: u32,
    current: u64,
    /// The buckets from the current one on, by their remainder, and a bit for each that has items.
    ring: [Vec<Item>; RING as usize],
    filled: u64,
    /// What was too far ahead for the ring.
    far: BinaryHeap<Reverse<Item>>,
    /// Since the width was last reviewed: the buckets begun, the items taken, and the corrections.
    begun: usize,
    taken: usize,
    corrected: usize,
}

impl Buckets {
    pub(super) fn new() -> Self {
        let (ring, far) = (std::array::from_fn(|_| Vec::new()), BinaryHeap::new());
        Self { shift: 0, current: 0, ring, filled: 0, far, begun: 0, taken: 0, corrected: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.far.len() + self.ring.iter().map(Vec::len).sum::<usize>()
    }

    /// `cost` must be at least that of an item of the latest batch. It replaces the cost `before`.
    #[inline(always)]
    pub(super) fn push(&mut self, (cost, vertex): Item, before: u64) {
        let bucket = cost >> self.shift;
        self.corrected += usize::from(before >> self.shift == self.current);
        if bucket - self.current < RING {
            self.filled |= 1 << (bucket % RING);
            self.ring[(bucket % RING) as usize].push((cost, vertex));
        } else {
            self.far.push(Reverse((cost, vertex)));
        }
    }

    /// The first bucket of the ring that has items.
    fn first(&self) -> Option<u64> {
        let ahead = self.filled.rotate_right((self.current % RING) as u32);
        (ahead != 0).then(|| self.current + u64::from(ahead.trailing_zeros()))
    }

    /// The least cost of an item.
    pub(super) fn least(&self) -> Option<u64> {
        let near = self.first().into_iter().flat_map(|first| &self.ring[(first % RING) as usize]);
        near.chain(self.far.peek().map(|top| &top.0)).map(|item| item.0).min()
    }

    /// Replaces `batch` by the items of the first bucket. Returns whether there were any.
    pub(super) fn take(&mut self, batch: &mut Vec<Item>) -> bool {
        let far = self.far.peek().map(|top| top.0.0 >> self.shift);
        let Some(first) = self.first().into_iter().chain(far).min() else { return false };
        self.begun += usize::from(first != self.current);
        self.current = first;
        self.filled &= !(1 << (first % RING));
        batch.clear();
        std::mem::swap(batch, &mut self.ring[(first % RING) as usize]);
        while self.far.peek().is_some_and(|top| top.0.0 >> self.shift == first) {
            batch.extend(self.far.pop().map(|top| top.0));
        }
        self.taken += batch.len();
        true
    }

    /// Fits the width to the batches since the last call. It takes time linear in the items.
    pub(super) fn review(&mut self) {
        let shift = match self.corrected * CORRECTED_SHARE {
            corrected if corrected > self.taken => self.shift.saturating_sub(1),
            _ if self.begun < 4 => return,
            corrected if 4 * corrected <= self.taken && self.taken < BATCH * self.begun => {
                self.shift + 1
            }
            _ => self.shift,
        };
        if shift != self.shift {
            let mut items: Vec<_> = self.far.drain().map(|item| item.0).collect();
            self.ring.iter_mut().for_each(|bucket| items.append(bucket));
            (self.current, self.shift, self.filled) =
                (self.current << self.shift >> shift, shift, 0);
            items.into_iter().for_each(|item| self.push(item, u64::MAX));
        }
        (self.begun, self.taken, self.corrected) = (0, 0, 0);
    }
}

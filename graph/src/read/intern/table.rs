//! One thread's hash table from names to provisional ids.
//!
//! Linear probing over 16-byte slots. A short name is its own slot, so finding it costs one cache
//! miss. A long name's slot holds its hash and where its text is. Names come in batches, whose
//! slots are all fetched before any is probed, so that the misses overlap.

use std::hash::{BuildHasher, Hasher};
use std::hint::black_box;

use foldhash::quality::RandomState;

use super::key::{self, INLINE, LONG};
use super::span::Span;
use crate::buffer::Array;

/// Marks the ids of long names, which are numbered apart from short ones.
pub(super) const LONG_ID: u32 = 1 << 31;
/// The bits of a long name's slot that say where its text is. Its hash lies above them.
const OFFSET_BITS: u128 = ((1 << 56) - 1) << 40;

/// The text of the names that no key holds whole, each after its length.
#[derive(Default)]
pub(super) struct LongNames {
    text: Vec<u8>,
    offsets: Vec<usize>,
}

impl LongNames {
    /// The text from a name's start on, and the name's length.
    #[inline]
    pub(super) fn get(&self, index: usize) -> (&[u8], usize) {
        self.at(self.offsets[index])
    }

    #[inline]
    fn at(&self, offset: usize) -> (&[u8], usize) {
        let (len, text) = self.text[offset..].split_at(4);
        (text, bytemuck::pod_read_unaligned::<u32>(len) as usize)
    }

    fn push(&mut self, name: &[u8]) -> usize {
        let offset = self.text.len();
        self.offsets.push(offset);
        self.text.extend_from_slice(&(name.len() as u32).to_ne_bytes());
        self.text.extend_from_slice(name);
        offset
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.len()
    }
}

#[derive(Clone, Copy)]
struct Probe {
    key: u128,
    home: usize,
    span: Span,
}

/// The names that one thread has read, each with its provisional id.
pub(in crate::read) struct NameIds {
    slots: Array<u128>,
    hasher: RandomState,
    short_count: usize,
    long: LongNames,
    probes: Vec<Probe>,
}

impl NameIds {
    pub(in crate::read) fn new() -> Self {
        Self {
            slots: Array::zeroed_table(1 << 10),
            hasher: RandomState::default(),
            short_count: 0,
            long: LongNames::default(),
            probes: Vec::new(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.short_count + self.long.offsets.len()
    }

    pub(super) fn short_count(&self) -> usize {
        self.short_count
    }

    /// Replaces `ids` with the ids of the names at `spans`.
    pub(in crate::read) fn intern(&mut self, text: &[u8], spans: &[Span], ids: &mut Vec<u32>) {
        while (self.len() + spans.len()) / 5 > self.slots.len() / 8 {
            self.grow();
        }
        let slots = &mut *self.slots;
        let (hasher, size) = (&self.hasher, slots.len());
        self.probes.clear();
        self.probes.extend(spans.iter().map(|&span| {
            let key = if span.len() <= INLINE {
                key::new(&text[span.start()..], span.len())
            } else {
                let mut state = hasher.build_hasher();
                state.write(span.of(text));
                u128::from(state.finish() >> 32) << 96 | u128::from(LONG) << 32
            };
            Probe { key, home: home(hasher, key, size), span }
        }));
        if size > 1 << 12 {
            black_box(self.probes.iter().fold(0, |sum, probe| sum ^ slots[probe.home] as u32));
        }

        let (long, mut short_count) = (&mut self.long, self.short_count);
        ids.clear();
        ids.resize(spans.len(), 0);
        for (id, &Probe { key, home: mut at, span }) in ids.iter_mut().zip(&self.probes) {
            *id = if key::tag(key) != LONG {
                loop {
                    let slot = slots[at];
                    if key::same(slot, key) {
                        break slot as u32;
                    }
                    if slot == 0 {
                        slots[at] = key | short_count as u128;
                        short_count += 1;
                        break short_count as u32 - 1;
                    }
                    at = (at + 1) & (size - 1);
                }
            } else {
                loop {
                    let slot = slots[at];
                    if key::same(slot & !OFFSET_BITS, key) {
                        let (known, len) = long.at(((slot & OFFSET_BITS) >> 40) as usize);
                        if known[..len] == *span.of(text) {
                            break slot as u32;
                        }
                    } else if slot == 0 {
                        let id = LONG_ID | long.offsets.len() as u32;
                        slots[at] = key | (long.push(span.of(text)) as u128) << 40 | u128::from(id);
                        break id;
                    }
                    at = (at + 1) & (size - 1);
                }
            };
        }
        self.short_count = short_count;
    }

    #[cold]
    fn grow(&mut self) {
        let size = self.slots.len() * if self.slots.len() < 1 << 20 { 4 } else { 2 };
        let mut grown = Array::zeroed_table(size);
        let slots = &mut *grown;
        // A page that is read before it is written faults twice.
        slots.iter_mut().step_by(256).for_each(|slot| *slot = black_box(0));
        for &slot in self.slots.iter().filter(|&&slot| slot != 0) {
            let mut at = home(&self.hasher, slot >> 32 << 32, size);
            while slots[at] != 0 {
                at = (at + 1) & (size - 1);
            }
            slots[at] = slot;
        }
        self.slots = grown;
    }

    /// Fills `keys` with a key for each name. Their ids run from `first_id`, short names first.
    pub(super) fn into_keys(self, first_id: u32, keys: &mut [u128]) -> LongNames {
        let (short, long) = keys.split_at_mut(self.short_count);
        let mut filled = 0;
        for &slot in self.slots.iter() {
            let Some(place) = short.get_mut(filled) else { break };
            // Written always and kept sometimes: a branch here would be a coin toss.
            *place = slot.wrapping_add(first_id.into());
            filled += usize::from(key::tag(slot).wrapping_sub(1) < LONG - 1);
        }
        for (index, place) in long.iter_mut().enumerate() {
            let (text, len) = self.long.get(index);
            *place = key::new(text, len) | (first_id as usize + self.short_count + index) as u128;
        }
        self.long
    }
}

/// The first slot to try. It comes from the hash's top bits, so growing writes in order.
#[inline]
fn home(hasher: &RandomState, key: u128, size: usize) -> usize {
    let hash = if key::tag(key) == LONG { (key >> 96) as u64 } else { hasher.hash_one(key) >> 32 };
    ((hash * size as u64) >> 32) as usize
}

//! Words kept for vertices or nodes: in an array where the keys are dense, else in a hash table.

use std::mem::take;

use hashbrown::HashMap;

/// Keys below this always have their place in the array.
const NEAR_KEYS: u64 = 1 << 15;
/// Keys from this on never have.
const FAR_KEYS: u64 = 1 << 25;
/// In between, each key that is hashed pays for this many places.
const PLACES_PER_KEY: u64 = 32;

/// A word for each key, 0 at first. Clearing costs as much as was written.
#[derive(Debug, Default)]
pub(super) struct WordMap {
    dense: Vec<u64>,
    sparse: HashMap<u64, u64>,
    /// The keys whose word is not 0.
    keys: Vec<u64>,
    hashed: u64,
}

impl WordMap {
    #[inline]
    pub(super) fn get(&self, key: u64) -> u64 {
        if key < self.dense.len() as u64 {
            self.dense[key as usize]
        } else {
            self.sparse.get(&key).copied().unwrap_or(0)
        }
    }

    /// Replaces the word of `key` by `change` of it, which must not be 0, and returns the old one.
    #[inline]
    pub(super) fn update(&mut self, key: u64, change: impl FnOnce(u64) -> u64) -> u64 {
        let word = if key < self.dense.len() as u64 {
            &mut self.dense[key as usize]
        } else {
            self.word_beyond(key)
        };
        let old = *word;
        *word = change(old);
        if old == 0 {
            self.keys.push(key);
        }
        old
    }

    #[inline(never)]
    fn word_beyond(&mut self, key: u64) -> &mut u64 {
        if key < NEAR_KEYS {
            // Room that is not written costs nothing, whereas moving the array touches fresh pages.
            if key >= NEAR_KEYS / 32 {
                self.dense.reserve_exact(NEAR_KEYS as usize - self.dense.len());
            }
            self.dense.resize((key as usize + 1).next_multiple_of(64), 0);
        } else if key < FAR_KEYS.min(NEAR_KEYS + PLACES_PER_KEY * self.hashed) {
            let len = (key + 1).next_power_of_two();
            self.dense.resize(len as usize, 0);
            for (key, word) in self.sparse.extract_if(|&key, _| key < len) {
                self.dense[key as usize] = word;
            }
        } else {
            let word = self.sparse.entry(key).or_default();
            self.hashed += u64::from(*word == 0);
            return word;
        }
        &mut self.dense[key as usize]
    }

    /// The array, and the list that must get each key whose word there stops being 0.
    #[inline]
    pub(super) fn dense_mut(&mut self) -> (&mut [u64], &mut Vec<u64>) {
        (&mut self.dense, &mut self.keys)
    }

    /// The number of words that are not 0.
    pub(super) fn len(&self) -> usize {
        self.keys.len()
    }

    /// Hands over each key whose word is not 0, with that word, and clears the map.
    #[inline]
    pub(super) fn drain(&mut self, mut visit: impl FnMut(u64, u64)) {
        for key in self.keys.drain(..) {
            let word = if key < self.dense.len() as u64 {
                take(&mut self.dense[key as usize])
            } else {
                self.sparse.remove(&key).unwrap_or(0)
            };
            visit(key, word);
        }
    }

    pub(super) fn clear(&mut self) {
        self.drain(|_, _| {});
    }
}

/// The same allowance for each key, to be spent. An allowance of 1 takes one bit a key.
#[derive(Debug, Default)]
pub(super) struct Quota {
    allowance: u64,
    spent: WordMap,
}

impl Quota {
    /// Gives each key `allowance`, which must be at least 1.
    pub(super) fn reset(&mut self, allowance: u64) {
        self.allowance = allowance;
        self.spent.clear();
    }

    #[inline]
    pub(super) fn is_spent(&self, key: u64) -> bool {
        if self.allowance == 1 {
            self.spent.get(key / 64) >> (key % 64) & 1 == 1
        } else {
            self.spent.get(key) == self.allowance
        }
    }

    /// Spends as much of `wanted`, which must be at least 1, as is left, and returns how much.
    #[inline]
    pub(super) fn spend(&mut self, key: u64, wanted: u64) -> u64 {
        let allowance = self.allowance;
        if allowance == 1 {
            !self.spent.update(key / 64, |bits| bits | 1 << (key % 64)) >> (key % 64) & 1
        } else {
            let old = self.spent.update(key, |old| old.saturating_add(wanted).min(allowance));
            wanted.min(allowance - old)
        }
    }
}

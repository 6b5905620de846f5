//! A sorted dictionary of names.

use std::cmp::Ordering;

use crate::buffer::Buffer;

/// The names of a graph's nodes or labels, numbered from 0 in the order of their bytes.
#[derive(Clone, Debug)]
pub struct Names {
    /// The names, each valid UTF-8, strictly ascending and with nothing between them; then
    /// [`Self::PADDING`] zero bytes.
    pub(crate) text: Buffer<u8>,
    /// Where each name starts, and where the last one ends. The first entry is 0.
    pub(crate) starts: Buffer<u64>,
    /// Whether [`Self::needs_no_escapes`] holds of `text`.
    pub(crate) plain: bool,
}

impl Names {
    /// The number of bytes that follow the last name.
    pub(crate) const PADDING: usize = 32;

    /// Takes strictly ascending names, without padding. Spare capacity for it saves a copy.
    pub(crate) fn from_sorted(mut text: Vec<u8>, starts: Vec<u64>) -> Self {
        debug_assert_eq!(starts.last(), Some(&(text.len() as u64)));
        let plain = Self::needs_no_escapes(&text);
        text.reserve_exact(Self::PADDING);
        text.extend([0; Self::PADDING]);
        Self { text: text.into(), starts: starts.into(), plain }
    }

    /// Whether `text` is free of tabs, line feeds, carriage returns and backslashes.
    pub(crate) fn needs_no_escapes(text: &[u8]) -> bool {
        // Without an early exit inside a chunk, the loop compiles to vector instructions.
        let special = |byte: u8| (byte == 9) | (byte == 10) | (byte == 13) | (byte == b'\\');
        !text.chunks(4096).any(|chunk| chunk.iter().fold(false, |seen, &byte| seen | special(byte)))
    }

    /// The number of names.
    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether there are no names.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The name with this number.
    ///
    /// # Panics
    /// If there is no such number.
    #[inline]
    pub fn get(&self, id: u32) -> &str {
        str::from_utf8(self.bytes(id)).unwrap_or("\u{fffd}")
    }

    /// The bytes of the name with this number, which is cheaper than [`get`](Self::get).
    ///
    /// # Panics
    /// If there is no such number.
    #[inline]
    pub fn bytes(&self, id: u32) -> &[u8] {
        let id = id as usize;
        &self.text[self.starts[id] as usize..self.starts[id + 1] as usize]
    }

    /// A slice that starts with this name and goes on for at least 32 bytes after it, and the
    /// name's length. With it, a writer can copy names in blocks of a fixed size.
    ///
    /// # Panics
    /// If there is no such number.
    #[inline]
    pub(crate) fn padded(&self, id: u32) -> (&[u8], usize) {
        let id = id as usize;
        let (end, start) = (self.starts[id + 1] as usize, self.starts[id] as usize);
        (&self.text[start..], end - start)
    }

    /// Whether no name has a tab, line feed, carriage return or backslash. Takes constant time.
    #[inline]
    pub(crate) fn is_plain(&self) -> bool {
        self.plain
    }

    /// `text` for as long as these names live, if it is a slice of their memory.
    #[inline]
    #[allow(unsafe_code)]
    pub(crate) fn own(&self, text: &str) -> Option<&str> {
        let start = text.as_ptr().addr().checked_sub(self.text.as_ptr().addr())?;
        let bytes = self.text.get(start..start + text.len())?;
        // SAFETY: These are the very bytes of `text`, which is UTF-8.
        Some(unsafe { str::from_utf8_unchecked(bytes) })
    }

    /// The number of this name.
    pub fn find(&self, name: &str) -> Option<u32> {
        let (mut low, mut high) = (0, self.len() as u32);
        while low < high {
            let middle = low.midpoint(high);
            match self.bytes(middle).cmp(name.as_bytes()) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Some(middle),
                Ordering::Greater => high = middle,
            }
        }
        None
    }

    /// The name that `name` is most likely a misspelling of, if any is close.
    ///
    /// The case of ASCII letters counts only in a tie. An edit adds, drops or changes a character,
    /// or swaps two neighbours. One edit is allowed for every three characters: at least one, and
    /// at most four.
    pub fn nearest(&self, name: &str) -> Option<&str> {
        if let Some(id) = self.find(name) {
            return Some(self.get(id));
        }
        let wanted = name.to_ascii_lowercase();
        let histogram = Histogram::new(wanted.as_bytes());
        let allowed = (name.chars().count() / 3).clamp(1, 4);
        // An edit outweighs a difference in case, so `cost / 2` is the number of edits.
        let (mut best, mut best_cost) = (None, 2 * allowed + 2);
        let mut lower = String::new();
        for id in 0..self.len() as u32 {
            let edits = (best_cost - 1) / 2;
            if !histogram.may_be_within(self.bytes(id), edits) {
                continue;
            }
            let candidate = self.get(id);
            lower.clear();
            lower.push_str(candidate);
            lower.make_ascii_lowercase();
            let Some(distance) = edit_distance(&wanted, &lower).filter(|&d| d <= edits) else {
                continue;
            };
            let same_case = edit_distance(name, candidate) == Some(distance);
            let cost = 2 * distance + usize::from(!same_case);
            if cost < best_cost {
                (best, best_cost) = (Some(candidate), cost);
            }
        }
        best
    }
}

/// The number of edits between two names, unless they differ over too long a stretch for the
/// quadratic comparison.
fn edit_distance(a: &str, b: &str) -> Option<usize> {
    const LONGEST: usize = 256;
    fn shared(pairs: impl Iterator<Item = (char, char)>) -> usize {
        pairs.take_while(|(x, y)| x == y).map(|(x, _)| x.len_utf8()).sum()
    }
    let prefix = shared(a.chars().zip(b.chars()));
    let (a, b) = (&a[prefix..], &b[prefix..]);
    let suffix = shared(a.chars().rev().zip(b.chars().rev()));
    let (a, b) = (&a[..a.len() - suffix], &b[..b.len() - suffix]);
    (a.len().max(b.len()) <= LONGEST).then(|| strsim::osa_distance(a, b))
}

/// How often a name has each character, told apart by first byte. It rules out most other names in
/// linear time.
struct Histogram {
    counts: [u8; 256],
    characters: usize,
    /// False if a count overflowed, so that only the length can be trusted.
    exact: bool,
}

impl Histogram {
    fn new(name: &[u8]) -> Self {
        let mut counts = [0u8; 256];
        let mut characters = 0;
        for key in Self::keys(name) {
            counts[key] = counts[key].saturating_add(1);
            characters += 1;
        }
        Self { counts, characters, exact: !counts.contains(&u8::MAX) }
    }

    fn keys(name: &[u8]) -> impl Iterator<Item = usize> {
        let first_bytes = name.iter().filter(|&&byte| byte & 0xc0 != 0x80);
        first_bytes.map(|byte| byte.to_ascii_lowercase().into())
    }

    /// Each character of either name that has no partner in the other takes an edit.
    fn may_be_within(&self, other: &[u8], edits: usize) -> bool {
        if other.len() + edits < self.characters {
            return false;
        }
        let mut unused = self.counts;
        let (mut characters, mut partners) = (0, 0);
        for key in Self::keys(other) {
            let found = unused[key] > 0;
            unused[key] -= u8::from(found);
            partners += usize::from(found || !self.exact);
            characters += 1;
        }
        self.characters.max(characters) - partners.min(self.characters) <= edits
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::CompactGraph;

    fn names(list: &[impl AsRef<str>]) -> Names {
        CompactGraph::from_edges(list.iter().map(|name| (name, name, name))).unwrap().nodes
    }

    #[test]
    fn finds_and_pads_every_name() {
        let list = ["", "A", "a", "ab", "é"];
        let dictionary = names(&list);
        for (id, name) in (0..).zip(list) {
            assert_eq!((dictionary.find(name), dictionary.get(id)), (Some(id), name));
            let (text, length) = dictionary.padded(id);
            assert!(&text[..length] == name.as_bytes() && text.len() >= length + 32);
        }
        assert_eq!(dictionary.find("aa"), None);
        assert!(dictionary.is_plain());
        assert!(["a\t", "\n", "\r", "\\"].iter().all(|name| !names(&[name]).is_plain()));
    }

    #[test]
    fn suggests_close_names_only() {
        let long = "x".repeat(100_000);
        let dictionary = names(&["Alice", "alice", "bob", "GO_0006915", "zoë", &long]);
        assert_eq!(dictionary.nearest("alcie"), Some("alice"));
        assert_eq!(dictionary.nearest("BOB"), Some("bob"));
        assert_eq!(dictionary.nearest("go:0006915"), Some("GO_0006915"));
        assert_eq!(dictionary.nearest("zoe"), Some("zoë"));
        assert_eq!(dictionary.nearest(&format!("y{long}")), Some(&*long));
        assert_eq!(dictionary.nearest("charlie"), None);
    }

    #[test]
    fn nearest_has_the_least_distance() {
        let rng = &mut ChaCha8Rng::seed_from_u64(0);
        let mut word = || -> String {
            let length = rng.random_range(0..12);
            (0..length).map(|_| ['a', 'b', 'c', 'é', 'è', '語'][rng.random_range(0..6)]).collect()
        };
        let list: Vec<_> = (0..300).map(|_| word()).collect();
        let dictionary = names(&list);
        for wanted in (0..500).map(|_| word()) {
            let distance = |name: &str| strsim::osa_distance(&wanted, name);
            let allowed = (wanted.chars().count() / 3).clamp(1, 4);
            let least = list.iter().map(|name| distance(name)).min().filter(|&d| d <= allowed);
            assert_eq!(dictionary.nearest(&wanted).map(distance), least, "{wanted}");
        }
    }
}

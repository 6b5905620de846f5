//! A sorted dictionary of names.

use std::cmp::Ordering;

use crate::buffer::Buffer;
use crate::nearest::Nearest;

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
    /// First comes a name that differs only in the case of ASCII letters. Then comes the shortest that
    /// `name` begins, if that is at most three times as long, or one character longer for a `name` of
    /// one or two. Then comes the one with the fewest edits. An edit adds, drops or changes a character,
    /// or swaps two neighbours. One edit is allowed for every three characters: at least one, and at
    /// most four.
    pub fn nearest(&self, name: &str) -> Option<&str> {
        let mut nearest = Nearest::new(name);
        let id = self.find(name).or_else(|| {
            (0..self.len() as u32)
                .fold(None, |best, id| if nearest.offer(self.bytes(id)) { Some(id) } else { best })
        });
        id.map(|id| self.get(id))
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
    fn any_other_suggestion_has_the_least_distance() {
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
            let nearest = dictionary.nearest(&wanted);
            if !nearest.is_some_and(|name| name.starts_with(&wanted)) {
                assert_eq!(nearest.map(distance), least, "{wanted}");
            }
        }
    }

    #[test]
    fn suggests_a_name_that_the_typed_one_begins() {
        let list = ["libss2", "libssl-dev", "libssl3t64x", "Pay", "pays", "<x:ab>", "<x:abcde>"];
        let dictionary = names(&list);
        assert_eq!(dictionary.nearest("libssl"), Some("libssl-dev"));
        assert_eq!(dictionary.nearest("LIBSSL3"), Some("libssl3t64x"));
        assert_eq!(dictionary.nearest("pay"), Some("Pay"));
        assert_eq!(dictionary.nearest("<x:abc>"), Some("<x:abcde>"));
        assert_eq!(dictionary.nearest("li"), None);
    }
}

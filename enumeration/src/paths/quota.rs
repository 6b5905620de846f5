//! A selector at work on the paths of one pair of ends.

use super::Selector;

/// Says which paths a selector keeps, when those of one pair come shortest first.
#[derive(Clone, Copy, Debug)]
pub struct Quota {
    paths: u64,
    lengths: u64,
    /// The length of the last path kept.
    last: Option<u64>,
}

impl Quota {
    /// Before any path has come. [`Selector::Radix`] keeps the first, so paths must come in radix order.
    pub fn new(selector: Selector) -> Self {
        let (paths, lengths) = match selector {
            Selector::All => (u64::MAX, u64::MAX),
            Selector::AllShortest => (u64::MAX, 1),
            Selector::Any(k) | Selector::Shortest(k) => (k, u64::MAX),
            Selector::Groups(k) => (u64::MAX, k),
            Selector::Radix => (1, 1),
        };
        Self { paths, lengths, last: None }
    }

    /// Whether a next path of this length would be kept. If not, no longer one would be.
    #[inline]
    pub fn wants(&self, length: u64) -> bool {
        self.paths > 0 && (self.lengths > 0 || self.last == Some(length))
    }

    /// Whether any further path might be kept.
    pub fn is_open(&self) -> bool {
        self.wants(self.last.unwrap_or(0))
    }

    /// Whether the next path, which has this length, is kept.
    #[inline]
    pub fn take(&mut self, length: u64) -> bool {
        let kept = self.wants(length);
        if kept {
            self.paths -= 1;
            self.lengths -= u64::from(self.last.replace(length) != Some(length));
        }
        kept
    }
}

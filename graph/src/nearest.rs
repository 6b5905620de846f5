//! Picks the name that a typed one was most likely meant to be, from names that come one at a time.

/// How a name differs from the typed one. Less is likelier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Difference {
    Case,
    /// It goes on for so many bytes.
    Longer(usize),
    /// Twice the number of edits, and one more if the case differs too.
    Edits(usize),
}

/// The search of [`Names::nearest`](crate::Names::nearest), in constant memory.
#[derive(Debug)]
pub struct Nearest<'n> {
    typed: &'n str,
    lower: String,
    /// What a longer name starts with: an IRI or a literal goes on before its closing mark.
    stem: &'n [u8],
    most_added: usize,
    histogram: Histogram,
    /// What a name has to beat.
    best: Difference,
}

impl<'n> Nearest<'n> {
    /// A search for what `typed` stands for.
    pub fn new(typed: &'n str) -> Self {
        let (lower, characters) = (typed.to_ascii_lowercase(), typed.chars().count());
        Self {
            typed,
            stem: typed.strip_suffix(['>', '"']).unwrap_or(typed).as_bytes(),
            most_added: if characters < 3 { 1 } else { 2 * typed.len() },
            histogram: Histogram::new(lower.as_bytes()),
            lower,
            best: Difference::Edits(2 * (characters / 3).clamp(1, 4) + 2),
        }
    }

    /// Whether `name` is close, and likelier than all that were offered before.
    pub fn offer(&mut self, name: &[u8]) -> bool {
        let better = self.difference(name).filter(|&difference| difference < self.best);
        self.best = better.unwrap_or(self.best);
        better.is_some()
    }

    fn difference(&self, name: &[u8]) -> Option<Difference> {
        if name.eq_ignore_ascii_case(self.typed.as_bytes()) {
            return Some(Difference::Case);
        }
        let added = name.len().saturating_sub(self.typed.len());
        if (1..=self.most_added).contains(&added)
            && name[..self.stem.len()].eq_ignore_ascii_case(self.stem)
        {
            return Some(Difference::Longer(added));
        }
        let Difference::Edits(cost @ 3..) = self.best else { return None };
        let edits = (cost - 1) / 2;
        if !self.histogram.may_be_within(name, edits) {
            return None;
        }
        let name = str::from_utf8(name).ok()?;
        let distance =
            edit_distance(&self.lower, &name.to_ascii_lowercase()).filter(|&d| d <= edits)?;
        let same_case = edit_distance(self.typed, name) == Some(distance);
        Some(Difference::Edits(2 * distance + usize::from(!same_case)))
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
#[derive(Debug)]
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

//! The one pass over an index's bytes.
//!
//! Memory is slower than either test, so each block is checksummed and then held against its
//! section's rule while it is in the first-level cache. The rules' loops have no early exit, which
//! lets them compile to vector instructions.

use std::ops::Range;

use bytemuck::{Pod, cast_slice};
use crc32fast::Hasher;
use memmap2::Mmap;
use rayon::prelude::*;

use super::format::Section;
use super::{Flaw, require};
use crate::Names;

/// The bytes that are tested while in cache.
const BLOCK: usize = 16 << 10;
/// The bytes that a thread takes at a time.
const PIECE: usize = 1 << 20;
/// The file size from which threads pay.
const PARALLEL_FROM: usize = 4 << 20;

/// What must hold of each item of a section, or of each two neighbours. A section that has a rule
/// about words is a whole number of them.
#[derive(Clone, Copy)]
pub(super) enum Rule {
    Any,
    /// Not even the checksum is verified, as the section is not used.
    Unread,
    /// UTF-8.
    Text,
    /// 64-bit words that never descend.
    Starts,
    /// 32-bit words that never descend.
    Offsets,
    /// 32-bit words that always ascend.
    StrictOffsets,
    /// 32-bit words below this.
    Below(u32),
    /// 64-bit words whose high half counts the bits set in the low halves before.
    Ranks,
}

/// What the pass learnt about a section.
#[derive(Clone, Default)]
pub(super) struct Findings {
    hasher: Hasher,
    flaw: Option<Flaw>,
    /// A text has a character of more than one byte.
    pub(super) multibyte: bool,
    /// A text has a character that TSV escapes.
    pub(super) escapes: bool,
}

/// Verifies each section's checksum and rule, and leaves all its pages mapped.
pub(super) fn scan(
    map: &Mmap,
    sections: &[Section],
    rules: &[Rule],
) -> Result<Vec<Findings>, Flaw> {
    let pieces: Vec<(usize, Range<usize>)> = (sections.iter().enumerate())
        .filter(|&(place, _)| !matches!(rules[place], Rule::Unread))
        .flat_map(|(place, section)| split(0..section.bytes.len(), PIECE).map(move |p| (place, p)))
        .collect();
    let parallel = map.len() >= PARALLEL_FROM;
    let arch = pulp::Arch::new();
    let run = |(place, piece): &(usize, Range<usize>)| {
        let bytes = sections[*place].bytes.clone();
        if parallel {
            populate(map, bytes.start + piece.start, piece.len());
        }
        arch.dispatch(Piece { section: &map[bytes], bytes: piece.clone(), rule: rules[*place] })
    };
    let parts: Vec<Findings> = if parallel {
        pieces.par_iter().with_max_len(1).map(run).collect()
    } else {
        populate(map, 0, map.len());
        pieces.iter().map(run).collect()
    };

    let mut findings = vec![Findings::default(); sections.len()];
    for ((place, piece), part) in pieces.iter().zip(parts) {
        let whole = &mut findings[*place];
        if piece.start == 0 {
            *whole = part;
        } else {
            whole.hasher.combine(&part.hasher);
            whole.flaw = whole.flaw.or(part.flaw);
            whole.multibyte |= part.multibyte;
            whole.escapes |= part.escapes;
        }
    }
    for ((section, found), rule) in sections.iter().zip(&findings).zip(rules) {
        require(
            matches!(rule, Rule::Unread) || found.hasher.clone().finalize() == section.checksum,
            "a checksum is wrong",
        )?;
    }
    findings.iter().find_map(|found| found.flaw).map_or(Ok(findings), Err)
}

/// Whether each name starts with a whole character. The starts are known to lie in the text.
pub(super) fn starts_on_characters(names: &Names) -> bool {
    let text: &[u8] = &names.text;
    let whole = |starts: &[u64]| starts.iter().all(|&start| !continues(text[start as usize]));
    if text.len() < PARALLEL_FROM {
        whole(&names.starts)
    } else {
        names.starts.par_chunks(BLOCK).all(whole)
    }
}

/// Maps pages in one call instead of one fault after another. If that fails, faults still do it.
#[cfg(target_os = "linux")]
fn populate(map: &Mmap, start: usize, length: usize) {
    let _ = map.advise_range(memmap2::Advice::PopulateRead, start, length);
}

#[cfg(not(target_os = "linux"))]
fn populate(_: &Mmap, _: usize, _: usize) {}

fn split(range: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    range.clone().step_by(size).map(move |start| start..range.end.min(start + size))
}

struct Piece<'a> {
    section: &'a [u8],
    bytes: Range<usize>,
    rule: Rule,
}

impl pulp::WithSimd for Piece<'_> {
    type Output = Findings;

    // This and the loops below are inlined so that they are compiled once for each vector level.
    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Findings {
        const DISORDER: Flaw = "offsets are out of order";
        let Self { section, bytes, rule } = self;
        let mut found = Findings::default();
        for block in split(bytes, BLOCK) {
            found.hasher.update(&section[block.clone()]);
            let verdict = match rule {
                Rule::Any | Rule::Unread => Ok(()),
                Rule::Text => require(text(section, block, &mut found), "a name is not UTF-8"),
                Rule::Starts => require(neighbours(section, block, |a: u64, b| a <= b), DISORDER),
                Rule::Offsets => require(neighbours(section, block, |a: u32, b| a <= b), DISORDER),
                Rule::StrictOffsets => {
                    require(neighbours(section, block, |a: u32, b| a < b), DISORDER)
                }
                Rule::Below(bound) => {
                    require(largest(cast_slice(&section[block])) < bound, "an id is out of range")
                }
                Rule::Ranks => {
                    let follows = |a: u64, b: u64| rank_after(a) == b >> 32;
                    require(neighbours(section, block, follows), "a rank is wrong")
                }
            };
            found.flaw = found.flaw.or(verdict.err());
        }
        found
    }
}

/// The number of present nodes up to the end of a rank word.
#[inline(always)]
pub(super) fn rank_after(word: u64) -> u64 {
    (word >> 32) + u64::from((word as u32).count_ones())
}

#[inline(always)]
fn largest(words: &[u32]) -> u32 {
    let mut largest = 0;
    for &word in words {
        largest = largest.max(word);
    }
    largest
}

/// Whether `holds` of each word of `block` and the one before it.
#[inline(always)]
fn neighbours<T: Pod>(section: &[u8], block: Range<usize>, holds: impl Fn(T, T) -> bool) -> bool {
    let words: &[T] = cast_slice(&section[block.start.saturating_sub(size_of::<T>())..block.end]);
    let mut all = true;
    for (&before, &word) in words.iter().zip(&words[1..]) {
        all &= holds(before, word);
    }
    all
}

/// Whether the characters that start in `block` are valid.
#[inline(always)]
fn text(section: &[u8], block: Range<usize>, found: &mut Findings) -> bool {
    let (mut bits, mut lowest, mut backslash) = (0, u8::MAX, false);
    for &byte in &section[block.clone()] {
        bits |= byte;
        lowest = lowest.min(byte);
        backslash |= byte == b'\\';
    }
    if backslash || lowest <= b'\r' {
        found.escapes |= !Names::needs_no_escapes(&section[block.clone()]);
    }
    if bits.is_ascii() {
        return true;
    }
    found.multibyte = true;
    // A character that crosses into the block belongs to the block before, which then is not ASCII.
    let boundary = |at: usize| {
        let crossing = at > 0 && !section[at - 1].is_ascii();
        let rest = section[at..].iter().take(3).take_while(|&&byte| crossing && continues(byte));
        at + rest.count()
    };
    simdutf8::basic::from_utf8(&section[boundary(block.start)..boundary(block.end)]).is_ok()
}

fn continues(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}

#[cfg(test)]
mod tests {
    use super::*;

    fn accepts(section: &[u8], rule: Rule) -> bool {
        let piece = Piece { section, bytes: 0..section.len(), rule };
        pulp::Arch::new().dispatch(piece).flaw.is_none()
    }

    #[test]
    fn text_is_judged_as_a_whole_across_blocks() {
        let bytes = [b'a', 0x80, 0x9f, 0xc3, 0xf0];
        for choice in 0..bytes.len().pow(5) {
            let window = [0, 1, 2, 3, 4].map(|i| bytes[choice / bytes.len().pow(i) % bytes.len()]);
            let mut section = vec![b'a'; BLOCK + 8];
            section[BLOCK - 1 - choice % 3..][..5].copy_from_slice(&window);
            assert_eq!(accepts(&section, Rule::Text), str::from_utf8(&section).is_ok());
        }
    }

    #[test]
    fn order_is_judged_across_blocks() {
        let mut words: Vec<u32> = (0..BLOCK as u32).collect();
        assert!(accepts(cast_slice(&words), Rule::StrictOffsets));
        words[BLOCK / 4] -= 1;
        assert!(!accepts(cast_slice(&words), Rule::StrictOffsets));
        assert!(accepts(cast_slice(&words), Rule::Offsets));
        words[BLOCK / 4] -= 1;
        assert!(!accepts(cast_slice(&words), Rule::Offsets));
    }
}

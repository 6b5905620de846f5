//! Merges the threads' tables into one sorted dictionary.
//!
//! Names are sorted as integer keys. Names that tie are keyed again by their next 11 bytes, so a
//! shared prefix is read once a name and not once a comparison.

use rayon::prelude::*;

use super::key::{self, INLINE, LONG};
use super::table::{LONG_ID, LongNames, NameIds};
use crate::buffer::Array;
use crate::{Error, Names};

/// Fewer keys than this are not worth a second thread.
pub(super) const PARALLEL_KEYS: usize = 1 << 13;
/// The tag of a long name that equals the one before it.
const REPEATED: u8 = LONG + 1;

/// Where one table's names lie among the ids of all tables.
struct Part {
    first_id: u32,
    first_long_id: u32,
    long: LongNames,
}

/// The names of all tables in order, with those that several tables hold side by side.
pub(super) struct Sorted {
    keys: Array<u128>,
    parts: Vec<Part>,
}

/// The final id of each provisional one.
pub(super) struct Ranks<'a> {
    ranks: Vec<u32>,
    parts: &'a [Part],
}

impl Ranks<'_> {
    /// The translation for the ids of one table.
    pub(super) fn of_table(&self, table: usize) -> impl Fn(u32) -> u32 {
        let firsts = [self.parts[table].first_id, self.parts[table].first_long_id];
        let ranks = self.ranks.as_slice();
        move |id| ranks[(firsts[usize::from(id >= LONG_ID)] + (id & !LONG_ID)) as usize]
    }
}

impl Sorted {
    /// The tables' sizes must sum to a `u32`.
    pub(super) fn new(
        tables: Vec<NameIds>,
        checkpoint: &dyn Fn() -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let mut keys = Array::zeroed_table(tables.iter().map(NameIds::len).sum());
        let parallel = keys.len() >= PARALLEL_KEYS;
        let (mut rest, mut next_id) = (&mut *keys, 0);
        let mut jobs = Vec::new();
        for table in tables {
            let (share, first_id);
            (share, rest) = rest.split_at_mut(table.len());
            (first_id, next_id) = (next_id, next_id + table.len() as u32);
            jobs.push((table, first_id, share));
        }
        let drain = |(table, first_id, share): (NameIds, u32, &mut [u128])| Part {
            first_id,
            first_long_id: first_id + table.short_count() as u32,
            long: table.into_keys(first_id, share),
        };
        let parts: Vec<_> = if parallel {
            jobs.into_par_iter().map(drain).collect()
        } else {
            jobs.into_iter().map(drain).collect()
        };

        sort_keys(&mut keys);
        let mut groups = ties(&mut keys);
        let mut depth = 0;
        while !groups.is_empty() {
            checkpoint()?;
            depth += INLINE;
            let refine = |group| refine(group, depth, &parts);
            groups = if parallel {
                groups.into_par_iter().flat_map_iter(refine).collect()
            } else {
                groups.into_iter().flat_map(refine).collect()
            };
        }
        Ok(Self { keys, parts })
    }

    fn len(&self) -> usize {
        self.keys.len()
    }

    /// Each key, and whether it is the first with its name.
    fn firsts(&self) -> impl Iterator<Item = (u128, bool)> {
        let mut previous = 0;
        self.keys.iter().map(move |&key| {
            let tag = key::tag(key);
            let first = (tag == LONG) | (tag != REPEATED) & !key::same(key, previous);
            previous = key;
            (key, first)
        })
    }

    /// The names of all `spaces` in turn, each after its prefix.
    pub(super) fn names<'a>(spaces: impl Iterator<Item = (&'a str, &'a Self)> + Clone) -> Names {
        let most_bytes = |(prefix, space): (&str, &Self)| {
            let long_bytes: usize = space.parts.iter().map(|part| part.long.bytes()).sum();
            space.len() * (prefix.len() + INLINE) + long_bytes
        };
        let mut text = Vec::with_capacity(spaces.clone().map(most_bytes).sum::<usize>() + 64);
        let mut starts =
            Vec::with_capacity(spaces.clone().map(|(_, space)| space.len()).sum::<usize>() + 1);
        for (prefix, space) in spaces {
            for (key, _) in space.firsts().filter(|&(_, first)| first) {
                starts.push(text.len() as u64);
                if !prefix.is_empty() {
                    text.extend_from_slice(prefix.as_bytes());
                }
                if key::tag(key) == LONG {
                    let (name, len) = long_name(&space.parts, key);
                    text.extend_from_slice(&name[..len]);
                } else {
                    let end = text.len() + usize::from(key::tag(key)) - 1;
                    text.extend_from_slice(&key.to_be_bytes());
                    text.truncate(end);
                }
            }
        }
        starts.push(text.len() as u64);
        Names::from_sorted(text, starts)
    }

    /// Numbers the names from `count` on, and adds their number to it.
    pub(super) fn ranks(&self, count: &mut u32) -> Ranks<'_> {
        let (mut ranks, mut next) = (vec![0; self.len()], *count);
        for (key, first) in self.firsts() {
            next += u32::from(first);
            ranks[key as u32 as usize] = next - 1;
        }
        *count = next;
        Ranks { ranks, parts: &self.parts }
    }
}

#[inline]
fn long_name(parts: &[Part], key: u128) -> (&[u8], usize) {
    let id = key as u32;
    let part = &parts[parts.partition_point(|part| part.first_id <= id) - 1];
    part.long.get((id - part.first_long_id) as usize)
}

/// Halves at the median until each thread has a share for the standard sort.
fn sort_keys(keys: &mut [u128]) {
    fn halve(keys: &mut [u128], shares: usize) {
        if shares <= 1 || keys.len() < PARALLEL_KEYS {
            return keys.sort_unstable();
        }
        let half = shares / 2;
        let (low, _, high) = keys.select_nth_unstable(keys.len() / shares * half);
        rayon::join(|| halve(low, half), || halve(high, shares - half));
    }
    if keys.len() < PARALLEL_KEYS {
        keys.sort_unstable();
    } else if !keys.is_sorted() {
        halve(keys, rayon::current_num_threads());
    }
}

/// The runs of sorted keys whose order depends on later bytes.
fn ties(keys: &mut [u128]) -> Vec<&mut [u128]> {
    keys.chunk_by_mut(|&a, &b| key::tag(a) == LONG && key::same(a, b))
        .filter(|run| run.len() > 1)
        .collect()
}

/// Orders long names that share `depth` bytes, and returns the runs that still tie.
fn refine<'a>(group: &'a mut [u128], depth: usize, parts: &[Part]) -> Vec<&'a mut [u128]> {
    let rekey = |key: &mut u128| {
        let (text, len) = long_name(parts, *key);
        *key = key::new(&text[depth..], len - depth) | u128::from(*key as u32);
    };
    if group.len() < PARALLEL_KEYS {
        group.iter_mut().for_each(rekey);
    } else {
        group.par_iter_mut().with_min_len(PARALLEL_KEYS / 2).for_each(rekey);
    }
    sort_keys(group);
    let mut tied = Vec::new();
    for run in group.chunk_by_mut(|&a, &b| key::same(a, b)) {
        if key::tag(run[0]) == LONG && run.len() > 1 {
            tied.push(run);
            continue;
        }
        for (index, key) in run.iter_mut().enumerate() {
            let tag = if index == 0 { LONG } else { REPEATED };
            *key = u128::from(tag) << 32 | u128::from(*key as u32);
        }
    }
    tied
}

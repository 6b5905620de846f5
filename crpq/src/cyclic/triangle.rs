//! Counting the triangles `x → y → z` with `x → z` of three relations.
//!
//! The row of `x` is marked in a bit set, and intersected with the row of each `y` from the shorter of
//! the two: O(m^1.5) for m pairs, up to a logarithm. Where a row's nodes lie close together, a word of
//! them are tested at once.

use rpq_enumeration::VectorLevel;
use rpq_enumeration::internal::{VectorLevelParts, share_tasks};
use rpq_graph::NodeId;
use rpq_product::internal::{Lists, RawBits, WORD, no_bits};
use rpq_product::{Budget, Exhausted};

use super::adjacency::{Adjacency, PIECE};

const NODES_PER_TASK: usize = 128;

/// A binary search costs about as much as testing this many bits.
const SEARCH_PRICE: usize = 16;

/// Short rows are gathered in a buffer of this length, and tested in one loop.
const GATHERED: usize = 1024;

/// The number of triples with `y` in `first(x)`, and `z` in both `second(y)` and `closing(x)`.
///
/// It `rotates` if `first` and `second` are one relation and `closing` is its inverse. Each triangle
/// is then found only from its smallest node, and counted for all its rotations.
pub(super) fn count(
    [first, second, closing]: [&Adjacency; 3],
    rotates: bool,
    budget: &Budget,
) -> Result<u128, Exhausted> {
    let (node_count, level) = (first.node_count(), VectorLevel::default());
    let packed = pack(second, budget)?;
    let sums = share_tasks(node_count.div_ceil(NODES_PER_TASK), |tasks| {
        let (mut meter, mut total) = (budget.meter(), 0);
        let mut marks = no_bits(node_count);
        let marks = marks.as_raw_mut_slice();
        let mut buffer = vec![NodeId::default(); 2 * GATHERED + PIECE];
        while let Some(task) = tasks.next(meter.steps()) {
            level.run(
                #[inline(always)]
                || {
                    let xs = task * NODES_PER_TASK..node_count.min((task + 1) * NODES_PER_TASK);
                    let ahead = first.starts[xs.start] as usize..first.starts[xs.end] as usize;
                    if packed.is_none() {
                        second.warm(&first.targets[ahead]);
                    }
                    for x in xs {
                        let (mut ys, mut zs) = (first.row(x), closing.row(x));
                        if rotates {
                            let larger = |row: &[NodeId]| row.partition_point(|v| v.index() <= x);
                            let has_loop = ys[..larger(ys)].last().is_some_and(|y| y.index() == x);
                            (ys, zs) = (&ys[larger(ys)..], &zs[larger(zs)..]);
                            if has_loop {
                                total += 1 + 3 * searched(ys, zs) as u128;
                                meter.tick(ys.len())?;
                            }
                        }
                        if ys.is_empty() || zs.is_empty() {
                            continue;
                        }
                        zs.iter().for_each(|z| _ = marks.set_bit(z.index()));
                        for ys in ys.chunks(GATHERED) {
                            let (found, steps) = match &packed {
                                Some(packed) => by_words(second, packed, ys, zs, marks),
                                None => by_nodes(second, ys, zs, marks, &mut buffer),
                            };
                            total += found as u128 * if rotates { 3 } else { 1 };
                            meter.tick(ys.len() + steps)?;
                        }
                        zs.iter().for_each(|z| marks.clear_word_of(z.index()));
                        meter.tick(zs.len())?;
                    }
                    meter.tick(NODES_PER_TASK)
                },
            )?;
        }
        Ok(total)
    })?;
    Ok(sums.into_iter().sum())
}

/// How often the rows of `ys` hold one of `zs`, which are in `marks`; and the steps that this took.
#[inline(always)]
fn by_nodes(
    rows: &Adjacency,
    ys: &[NodeId],
    zs: &[NodeId],
    marks: &[usize],
    buffer: &mut [NodeId],
) -> (usize, usize) {
    let (mut found, mut steps, mut held) = (0, 0, 0);
    let short = (SEARCH_PRICE * zs.len()).min(4 * PIECE);
    for y in ys {
        let span = rows.span(y.index());
        if span.1 <= short {
            rows.copy(span, &mut buffer[held..]);
            held += span.1;
            if held >= GATHERED {
                found += marked(&buffer[..held], marks);
                steps += std::mem::take(&mut held);
            }
        } else if span.1 <= SEARCH_PRICE * zs.len() {
            found += marked(rows.row(y.index()), marks);
            steps += span.1;
        } else {
            found += searched(zs, rows.row(y.index()));
            steps += zs.len();
        }
    }
    (found + marked(&buffer[..held], marks), steps + held)
}

/// As [`by_nodes`], a word at a time.
#[inline(always)]
fn by_words(
    rows: &Adjacency,
    packed: &Lists<(u32, usize)>,
    ys: &[NodeId],
    zs: &[NodeId],
    marks: &[usize],
) -> (usize, usize) {
    let (mut found, mut steps, lowest) = (0, 0, zs[0].get() / WORD as u32);
    for y in ys {
        let words = packed.get(y.index());
        if words.len() > SEARCH_PRICE * zs.len() {
            found += searched(zs, rows.row(y.index()));
            steps += zs.len();
            continue;
        }
        for &(at, bits) in words.iter().rev().take_while(|word| word.0 >= lowest) {
            found += (marks[at as usize] & bits).count_ones() as usize;
            steps += 1;
        }
    }
    (found, steps)
}

#[inline(always)]
fn marked(nodes: &[NodeId], marks: &[usize]) -> usize {
    nodes.iter().map(|node| usize::from(marks.has_bit(node.index()))).sum()
}

fn searched(few: &[NodeId], many: &[NodeId]) -> usize {
    few.iter().filter(|node| many.binary_search(node).is_ok()).count()
}

/// Each row as the words of its bit set that are not zero, if a sample shows that this halves them.
fn pack(rows: &Adjacency, budget: &Budget) -> Result<Option<Lists<(u32, usize)>>, Exhausted> {
    let (word, pairs) = (|node: &NodeId| node.get() / WORD as u32, rows.pair_count());
    let sample = rows.targets[..pairs].windows(2).step_by(pairs / 256 + 1);
    let shared = sample.clone().filter(|next| word(&next[0]) == word(&next[1])).count();
    if pairs < PIECE * rows.node_count()
        || 2 * shared < sample.len()
        || budget.reserve(8 * (pairs + rows.node_count())).is_err()
    {
        return Ok(None);
    }
    let (mut packed, mut meter, mut words) = (Lists::default(), budget.meter(), Vec::new());
    packed.reserve(rows.node_count(), pairs / 2);
    for node in 0..rows.node_count() {
        let row = rows.row(node);
        meter.tick(1 + row.len())?;
        words.resize(words.len().max(row.len() + 1), (0, 0));
        let (mut len, mut last, mut bits) = (0, u32::MAX, 0);
        for node in row {
            let fresh = word(node) != last;
            len += usize::from(fresh);
            (last, bits) =
                (word(node), if fresh { 0 } else { bits } | 1 << (node.get() % WORD as u32));
            words[len] = (last, bits);
        }
        packed.push(&words[1..=len]);
    }
    Ok(Some(packed))
}

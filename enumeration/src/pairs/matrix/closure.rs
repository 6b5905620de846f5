//! One panel of 512 columns of X = A*·T, by blocked substitution in X = T + A·X.
//!
//! A is strictly lower triangular. So once the strips before strip K are done, the rows X[K] depend
//! only on each other, through the tile A[K, K]. They are closed, and the product A[>K, K]·X[K] is
//! added to all later rows. Panels do not depend on each other, so threads share nothing but A.

use rpq_product::{Condensation, Exhausted, Meter};

use super::strips::{STRIP, Strip};
use crate::VectorLevel;

const WORDS: usize = 8;

/// The columns of a panel.
pub(super) const PANEL: usize = 64 * WORDS;

/// A table holds every sum of this many rows. The tables of a strip take 26 KiB, which the
/// first-level cache holds.
const TABLE_BITS: usize = 5;
const TABLES: usize = STRIP.div_ceil(TABLE_BITS);
const SUMS: usize = 1 << TABLE_BITS;

/// Tables pay for the rows of a strip that have more ones than this.
const ONES_WORTH_TABLES: usize = 4;

/// One row of a panel. It fills a cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Line(pub(super) [u64; WORDS]);

impl Line {
    #[inline(always)]
    fn add(&mut self, other: &Self) {
        for word in 0..WORDS {
            self.0[word] |= other.0[word];
        }
    }

    /// Sets the bit of `column`.
    pub(super) fn set(&mut self, column: usize) {
        self.0[column / 64] |= 1 << (column % 64);
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }
}

/// For each table, the sum of every subset of its lines.
type SumsOfLines = [[Line; SUMS]; TABLES];

/// The memory of one [`Closure`].
pub(super) fn bytes_per_thread(dag: &Condensation) -> usize {
    (dag.component_count() + STRIP).saturating_mul(size_of::<Line>()) + size_of::<SumsOfLines>()
}

/// One thread's scratch space.
pub(super) struct Closure {
    /// A row for each component, filled up to whole strips.
    lines: Vec<Line>,
    tables: Box<SumsOfLines>,
}

impl Closure {
    pub(super) fn new(components: usize) -> Self {
        Self {
            lines: vec![Line::default(); components.next_multiple_of(STRIP)],
            tables: Box::new([[Line::default(); SUMS]; TABLES]),
        }
    }

    /// For each component, which of `columns` it reaches.
    pub(super) fn panel(
        &mut self,
        strips: &[Strip],
        columns: &[u32],
        level: VectorLevel,
        meter: &mut Meter,
    ) -> Result<&[Line], Exhausted> {
        let (lines, tables) = (&mut self.lines[..], &mut *self.tables);
        lines.fill(Line::default());
        columns.iter().enumerate().for_each(|(bit, &column)| lines[column as usize].set(bit));
        meter.tick(lines.len())?;
        let first = columns.first().map_or(0, |&column| column as usize / STRIP);
        for (index, strip) in strips.iter().enumerate().skip(first) {
            let steps = level.run(
                #[inline(always)]
                || eliminate(strip, index * STRIP, lines, tables),
            );
            meter.tick(steps)?;
        }
        Ok(lines)
    }
}

/// Closes the rows of the strip that begins at `first`, and adds their product with the strip to
/// the later rows. Returns the number of steps.
#[inline(always)]
fn eliminate(strip: &Strip, first: usize, lines: &mut [Line], tables: &mut SumsOfLines) -> usize {
    let (block, later) = lines[first..].split_at_mut(STRIP);
    if nonzero_rows(block) == 0 {
        return STRIP;
    }
    let end = first + STRIP;
    let inside = strip.rows.partition_point(|&row| (row as usize) < end);
    let (mut steps, mut ones) = (STRIP, strip.ones);
    for (&row, &word) in strip.rows[..inside].iter().zip(&strip.words) {
        let sum = sum_of(block, word);
        block[row as usize - first].add(&sum);
        steps += word.count_ones() as usize;
        ones -= word.count_ones() as usize;
    }

    let live = nonzero_rows(block);
    let rest = strip.rows[inside..].iter().zip(&strip.words[inside..]);
    let live_ones = ones.div_ceil(STRIP) * live.count_ones() as usize;
    if live_ones <= ONES_WORTH_TABLES * rest.len() + TABLES * SUMS {
        steps += rest.len() + live_ones;
        for (&row, &word) in rest {
            later[row as usize - end].add(&sum_of(block, word & live));
        }
        return steps;
    }
    tabulate(block, tables);
    steps += TABLES * (SUMS + rest.len());
    for (&row, &word) in rest {
        let mut sum = later[row as usize - end];
        for (index, table) in tables.iter().enumerate() {
            sum.add(&table[(word >> (index * TABLE_BITS)) as usize % SUMS]);
        }
        later[row as usize - end] = sum;
    }
    steps
}

#[inline(always)]
fn nonzero_rows(block: &[Line]) -> u64 {
    let mut rows = 0;
    for (row, line) in block.iter().enumerate() {
        rows |= u64::from(!line.is_zero()) << row;
    }
    rows
}

/// The sum of the lines of `block` that `rows` has a bit for.
#[inline(always)]
fn sum_of(block: &[Line], mut rows: u64) -> Line {
    let mut sum = Line::default();
    while rows != 0 {
        sum.add(&block[rows.trailing_zeros() as usize]);
        rows &= rows - 1;
    }
    sum
}

/// Fills each table with all sums of its lines. The empty sum is never written, and stays zero.
#[inline(always)]
fn tabulate(block: &[Line], tables: &mut SumsOfLines) {
    for (table, lines) in tables.iter_mut().zip(block.chunks(TABLE_BITS)) {
        for (bit, line) in lines.iter().enumerate() {
            let (without, with) = table.split_at_mut(1 << bit);
            for (with, without) in with.iter_mut().zip(without) {
                *with = *without;
                with.add(line);
            }
        }
    }
}

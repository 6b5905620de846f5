//! The adjacency matrix of a condensation, packed in strips of 64 columns.

use rpq_product::{Condensation, Exhausted, Meter};

/// The columns of a strip.
pub(super) const STRIP: usize = 64;

/// The rows of a strip that are not zero, ascending. A multiplication reads them in this order.
#[derive(Clone, Default)]
pub(super) struct Strip {
    pub(super) rows: Vec<u32>,
    pub(super) words: Vec<u64>,
    /// The number of ones in `words`.
    pub(super) ones: usize,
}

/// At most how much memory [`cut`] takes, with room for its lists to double.
pub(super) fn most_bytes(dag: &Condensation) -> usize {
    let rows = 0..dag.component_count();
    let words: usize = rows.map(|row| dag.successors(row as u32).len().min(row / STRIP + 1)).sum();
    words.saturating_mul(2 * (size_of::<u32>() + size_of::<u64>()))
}

/// The strips of `dag`, from its first component on.
pub(super) fn cut(dag: &Condensation, meter: &mut Meter) -> Result<Vec<Strip>, Exhausted> {
    let mut strips = vec![Strip::default(); dag.component_count().div_ceil(STRIP)];
    for row in 0..dag.component_count() as u32 {
        let successors = dag.successors(row);
        for run in successors.chunk_by(|&a, &b| a as usize / STRIP == b as usize / STRIP) {
            let strip = &mut strips[run[0] as usize / STRIP];
            let word = run.iter().fold(0, |word, &next| word | 1 << (next as usize % STRIP));
            strip.ones += run.len();
            match strip.words.last_mut() {
                Some(last) if strip.rows.last() == Some(&row) => *last |= word,
                _ => {
                    strip.rows.push(row);
                    strip.words.push(word);
                }
            }
        }
        meter.tick(1 + successors.len())?;
    }
    Ok(strips)
}

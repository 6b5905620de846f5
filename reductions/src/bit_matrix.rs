//! Boolean matrices, kept as the positions of their ones.

use std::sync::Arc;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize, Serializer};

use crate::Error;

/// A Boolean matrix whose memory depends on its ones alone. Cloning does not copy them.
///
/// As JSON it is `{"rows": 2, "columns": 3, "ones": [[0, 2], [1, 0]]}`, counting from zero.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct BitMatrix {
    rows: u32,
    columns: u32,
    /// Strictly ascending.
    #[serde(serialize_with = "as_list")]
    ones: Arc<Vec<(u32, u32)>>,
}

fn as_list<S: Serializer>(ones: &[(u32, u32)], serializer: S) -> Result<S::Ok, S::Error> {
    ones.serialize(serializer)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    rows: u32,
    columns: u32,
    ones: Vec<(u32, u32)>,
}

impl TryFrom<Unchecked> for BitMatrix {
    type Error = Error;

    fn try_from(matrix: Unchecked) -> Result<Self, Error> {
        Self::new(matrix.rows, matrix.columns, matrix.ones)
    }
}

impl BitMatrix {
    /// A matrix with ones at these `(row, column)` positions, which may repeat and be in any order.
    pub fn new(
        rows: u32,
        columns: u32,
        ones: impl IntoIterator<Item = (u32, u32)>,
    ) -> Result<Self, Error> {
        let mut ones: Vec<_> = ones.into_iter().collect();
        if let Some((row, column)) = ones.iter().find(|one| one.0 >= rows || one.1 >= columns) {
            return Err(Error::Invalid(format!(
                "entry ({row}, {column}) is outside a {rows} by {columns} matrix; \
                 positions count from 0"
            )));
        }
        ones.sort_unstable();
        ones.dedup();
        Ok(Self { rows, columns, ones: Arc::new(ones) })
    }

    /// Two `n` by `n` matrices in which each entry is one with probability `density`.
    pub(crate) fn random_pair(
        n: u32,
        density: f64,
        rng: &mut ChaCha8Rng,
    ) -> Result<[Self; 2], Error> {
        if n == 0 {
            return Err(Error::Invalid("the side of a matrix must be at least 1".into()));
        }
        if !(0.0..=1.0).contains(&density) {
            return Err(Error::Invalid(format!("the density must be from 0 to 1, not {density}")));
        }
        // Scaling by a power of two is exact, so no rounding of floats reaches the result.
        let chance = (density * ONE as f64) as u128;
        let cells = u128::from(n).pow(2);
        Error::check_size("ones", (cells * chance) >> 63)?;
        let gaps = Gaps::new(chance);
        Ok([(); 2].map(|()| {
            let mut ones = Vec::new();
            let mut cell = gaps.draw(rng);
            while cell < cells {
                ones.push((
                    (cell as u64 / u64::from(n)) as u32,
                    (cell as u64 % u64::from(n)) as u32,
                ));
                cell += 1 + gaps.draw(rng);
            }
            Self { rows: n, columns: n, ones: Arc::new(ones) }
        }))
    }

    /// The number of rows.
    pub fn rows(&self) -> u32 {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> u32 {
        self.columns
    }

    /// The `(row, column)` of every one, in ascending order.
    pub fn ones(&self) -> &[(u32, u32)] {
        &self.ones
    }

    /// The same as [`Self::ones`], without borrowing the matrix.
    pub(crate) fn stream(&self) -> impl Iterator<Item = (u32, u32)> + use<> {
        let ones = Arc::clone(&self.ones);
        (0..ones.len()).map(move |index| ones[index])
    }

    /// The columns of a row's ones, in ascending order.
    pub(crate) fn row(&self, row: u32) -> impl Iterator<Item = u32> {
        let rest = &self.ones[self.ones.partition_point(|one| one.0 < row)..];
        rest.iter().take_while(move |one| one.0 == row).map(|one| one.1)
    }

    /// An upper bound on the ones of the product with `right`.
    pub(crate) fn most_ones_times(&self, right: &Self) -> u128 {
        let rows = right.ones.chunk_by(|a, b| a.0 == b.0).map(|row| (row[0].0, row.len() as u128));
        let lengths: std::collections::HashMap<u32, u128> = rows.collect();
        let ways: u128 = self.ones.iter().filter_map(|one| lengths.get(&one.1)).sum();
        ways.min(u128::from(self.rows) * u128::from(right.columns))
    }

    pub(crate) fn transposed(&self) -> Self {
        let mut ones: Vec<_> = self.ones.iter().map(|&(row, column)| (column, row)).collect();
        ones.sort_unstable();
        Self { rows: self.columns, columns: self.rows, ones: Arc::new(ones) }
    }

    /// The Boolean product. `right` must have a row for each column of this matrix.
    pub(crate) fn times(&self, right: &Self) -> Self {
        let width = (right.columns as usize).div_ceil(64);
        // Rows are packed into words where that takes no more than a few words for each one.
        let packs = u64::from(right.rows) * width as u64 <= 8 * right.ones.len() as u64;
        let mut ones = Vec::new();
        let rows = self.ones.chunk_by(|a, b| a.0 == b.0);
        if packs {
            let mut words = vec![0u64; right.rows as usize * width];
            for &(row, column) in right.ones() {
                words[row as usize * width + column as usize / 64] |= 1 << (column % 64);
            }
            for row in rows {
                let mut union = vec![0; width];
                for &(_, middle) in row {
                    let added = &words[middle as usize * width..][..width];
                    union.iter_mut().zip(added).for_each(|(word, added)| *word |= added);
                }
                ones.extend(set_bits(union).map(|column| (row[0].0, column)));
            }
        } else {
            for row in rows {
                let mut union: Vec<_> = row.iter().flat_map(|one| right.row(one.1)).collect();
                union.sort_unstable();
                union.dedup();
                ones.extend(union.into_iter().map(|column| (row[0].0, column)));
            }
        }
        Self { rows: self.rows, columns: right.columns, ones: Arc::new(ones) }
    }
}

/// The positions of the ones in packed words, in ascending order.
fn set_bits(words: Vec<u64>) -> impl Iterator<Item = u32> {
    words.into_iter().zip(0u32..).flat_map(|(mut word, index)| {
        std::iter::from_fn(move || {
            let bit = (word != 0).then(|| word.trailing_zeros())?;
            word &= word - 1;
            Some(index * 64 + bit)
        })
    })
}

/// Certainty, as a fixed-point probability.
const ONE: u128 = 1 << 64;

/// Draws the number of zeros before the next one, so that zeros cost nothing.
struct Gaps {
    /// Entry `k` is the chance of `2^k` zeros in a row. `None` if there are no ones at all.
    runs: Option<Vec<u128>>,
}

impl Gaps {
    fn new(chance: u128) -> Self {
        let squares =
            std::iter::successors(Some(ONE - chance), |run| Some(run.wrapping_mul(*run) >> 64));
        Self { runs: (chance > 0).then(|| squares.take_while(|&run| run > 0).collect()) }
    }

    /// The longest run of zeros whose chance is above a uniform number.
    fn draw(&self, rng: &mut ChaCha8Rng) -> u128 {
        let Some(runs) = &self.runs else { return ONE };
        let uniform = u128::from(rng.next_u64());
        let (mut gap, mut chance) = (0, ONE);
        for (k, run) in runs.iter().enumerate().rev() {
            let longer = (chance * run) >> 64;
            if longer > uniform {
                (gap, chance) = (gap + (1 << k), longer);
            }
        }
        gap
    }
}

//! Online matrix-vector multiplication as a stream of updates under `?x a/a ?y`.
//!
//! The matrix is a layer of edges from `u` nodes to `v` nodes, and the current vector is the edges
//! from `v` nodes to the node `w`. A batch of at most `n` updates moves to the next vector, and the
//! rows are then the ones of its product. So updates and delay cannot both be polynomially below
//! `n` unless the OMv hypothesis fails (Casel and Schmid, "Fine-Grained Complexity of Regular Path
//! Queries", Theorem 6.3).

use std::collections::BTreeSet;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::matrix_product::{foreign, index, layer, node};
use crate::{Answer, BitMatrix, Change, Error, Instance, Output, Question};

/// A Boolean matrix, and vectors to multiply it by, one after another.
///
/// As JSON it is `{"matrix": …, "vectors": …}`, each a [`BitMatrix`]. A vector is a row.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct OnlineProducts {
    matrix: BitMatrix,
    vectors: BitMatrix,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    matrix: BitMatrix,
    vectors: BitMatrix,
}

impl TryFrom<Unchecked> for OnlineProducts {
    type Error = Error;

    fn try_from(problem: Unchecked) -> Result<Self, Error> {
        Self::new(problem.matrix, problem.vectors)
    }
}

impl OnlineProducts {
    /// The products of `matrix` with each row of `vectors`. Both must have as many columns.
    pub fn new(matrix: BitMatrix, vectors: BitMatrix) -> Result<Self, Error> {
        if matrix.columns() != vectors.columns() {
            return Err(Error::Invalid(format!(
                "the matrix has {} columns and the vectors {}; they must be equal",
                matrix.columns(),
                vectors.columns()
            )));
        }
        Ok(Self { matrix, vectors })
    }

    /// An `n` by `n` matrix and `n` vectors, each entry being one with probability `density`.
    ///
    /// The products are nearly all ones, and so hardly change, once `density` is well above `1/√n`.
    pub fn random(n: u32, density: f64, seed: u64) -> Result<Self, Error> {
        if (0.0..=1.0).contains(&density) {
            // An entry differs from the one before it with probability 2p(1 - p).
            let per_cell = density + 2.0 * density * (1.0 - density);
            let size = f64::from(n) * (1.0 + f64::from(n) * per_cell);
            Error::check_size(PARTS, size as u128)?;
        }
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let [matrix, vectors] = BitMatrix::random_pair(n, density, rng)?;
        Self::new(matrix, vectors)
    }

    /// The matrix.
    pub fn matrix(&self) -> &BitMatrix {
        &self.matrix
    }

    /// The vectors, one in each row.
    pub fn vectors(&self) -> &BitMatrix {
        &self.vectors
    }

    /// The products, one in each row, computed directly.
    pub fn solve(&self) -> BitMatrix {
        self.vectors.times(&self.matrix.transposed())
    }

    /// The matrix as a graph without answers, and one batch for each vector.
    pub fn to_updates(&self) -> Result<Instance, Error> {
        let fixed = self.matrix.ones().len() as u128 + u128::from(self.vectors.rows());
        Error::check_size(PARTS, fixed)?;
        let updates: usize = differences(&self.vectors, |_| ()).map(|batch| batch.len()).sum();
        Error::check_size(PARTS, fixed + updates as u128)?;

        let question =
            Question::Pattern { text: "?x a/a ?y".into(), selected: vec!["x".into(), "y".into()] };
        let (problem, Self { matrix, vectors }) = (self.clone(), self.clone());
        let edges = move || layer('u', 'v', matrix.stream());
        let expected = move || {
            let changes = differences(&problem.solve(), |i| vec![node('u', i), "w".into()]);
            Answer::Changes(std::iter::once(Vec::new()).chain(changes).collect())
        };
        let sizes = self.clone();
        // A one of a product is added at most once, and removed at most once.
        let most_rows = move || 2 * sizes.vectors.most_ones_times(&sizes.matrix.transposed());
        Ok(Instance::new(question, Output::Changes, edges, expected)
            .with_most_rows(most_rows)
            .with_batches(move || {
                differences(&vectors, |j| (node('v', j), "a".into(), "w".into()))
            }))
    }

    /// The products, one in each row, from the changes of the answer.
    pub fn decode(&self, answer: &Answer) -> Result<BitMatrix, Error> {
        let count = self.vectors.rows();
        let batches = match answer {
            Answer::Changes(all) if all.len() == count as usize + 1 && all[0].is_empty() => {
                &all[1..]
            }
            _ => {
                return Err(Error::Invalid(format!(
                    "these products are decoded from an empty answer and {count} batches of changes"
                )));
            }
        };
        let (mut product, mut ones) = (BTreeSet::new(), Vec::new());
        for (vector, batch) in (0..count).zip(batches) {
            for change in batch {
                let (Change::Add(row) | Change::Remove(row)) = change;
                let entry = match row.as_slice() {
                    [source, target] if target == "w" => index('u', source),
                    _ => None,
                };
                let applied = entry.is_some_and(|entry| match change {
                    Change::Add(_) => product.insert(entry),
                    Change::Remove(_) => product.remove(&entry),
                });
                if !applied {
                    return Err(foreign(row));
                }
            }
            ones.extend(product.iter().map(|&entry| (vector, entry)));
        }
        BitMatrix::new(count, self.matrix.rows(), ones)
    }
}

const PARTS: &str = "edges, updates and batches";

/// For each row, how its ones differ from those of the row before. The first follows a zero row.
fn differences<T, F: Fn(u32) -> T>(
    matrix: &BitMatrix,
    item: F,
) -> impl Iterator<Item = Vec<Change<T>>> + use<T, F> {
    let (matrix, mut before) = (matrix.clone(), Vec::new());
    (0..matrix.rows()).map(move |row| {
        let after: Vec<_> = matrix.row(row).collect();
        let removed = missing(&before, &after).map(&item).map(Change::Remove);
        let batch = removed.chain(missing(&after, &before).map(&item).map(Change::Add)).collect();
        before = after;
        batch
    })
}

/// The members of one ascending list that another lacks.
fn missing(list: &[u32], other: &[u32]) -> impl Iterator<Item = u32> {
    let mut other = other.iter().copied().peekable();
    list.iter().copied().filter(move |&member| {
        while other.next_if(|&smaller| smaller < member).is_some() {}
        other.peek() != Some(&member)
    })
}

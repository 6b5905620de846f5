//! Boolean matrix multiplication as the pairs of `a/a`.
//!
//! The graph has three layers: `u` for the left matrix's rows, `v` for its columns and `w` for the
//! right matrix's columns. Each one is an edge, and the pairs are the product's ones (Casel and
//! Schmid, "Fine-Grained Complexity of Regular Path Queries", Lemmas 5.9 and 5.11). Writing the
//! graph takes time linear in it; the expected answer costs a multiplication.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::{Answer, BitMatrix, Edge, Error, Instance, Name, Output, Question};

/// Two Boolean matrices to multiply. As JSON it is `{"left": …, "right": …}`, each a [`BitMatrix`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct MatrixProduct {
    left: BitMatrix,
    right: BitMatrix,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    left: BitMatrix,
    right: BitMatrix,
}

impl TryFrom<Unchecked> for MatrixProduct {
    type Error = Error;

    fn try_from(problem: Unchecked) -> Result<Self, Error> {
        Self::new(problem.left, problem.right)
    }
}

impl MatrixProduct {
    /// The product of two matrices, whose inner dimensions must agree.
    pub fn new(left: BitMatrix, right: BitMatrix) -> Result<Self, Error> {
        if left.columns() != right.rows() {
            return Err(Error::Invalid(format!(
                "the left matrix has {} columns and the right one {} rows; they must be equal",
                left.columns(),
                right.rows()
            )));
        }
        Error::check_size("ones", (left.ones().len() + right.ones().len()) as u128)?;
        Ok(Self { left, right })
    }

    /// Two `n` by `n` matrices in which each entry is one with probability `density`.
    ///
    /// The product is nearly all ones once `density` is well above `1/√n`.
    pub fn random(n: u32, density: f64, seed: u64) -> Result<Self, Error> {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let [left, right] = BitMatrix::random_pair(n, density, rng)?;
        Self::new(left, right)
    }

    /// The left factor and the right.
    pub fn factors(&self) -> [&BitMatrix; 2] {
        [&self.left, &self.right]
    }

    /// The product, computed directly.
    pub fn solve(&self) -> BitMatrix {
        self.left.times(&self.right)
    }

    /// The graph with a node for every row and column (Lemma 5.9).
    ///
    /// An edge list cannot hold an isolated node, so such a node gets a loop labelled `idle`.
    pub fn to_pairs(&self) -> Result<Instance, Error> {
        let sizes = [self.left.rows(), self.left.columns(), self.right.columns()];
        let nodes: u128 = sizes.into_iter().map(u128::from).sum();
        let ones = self.left.ones().len() + self.right.ones().len();
        Error::check_size("nodes and edges", nodes + ones as u128)?;
        let problem = self.clone();
        Ok(self.instance(move || {
            let mut used = sizes.map(|size| vec![false; size as usize]);
            for (layer, matrix) in problem.factors().into_iter().enumerate() {
                for &(row, column) in matrix.ones() {
                    used[layer][row as usize] = true;
                    used[layer + 1][column as usize] = true;
                }
            }
            let loops = used.into_iter().zip(['u', 'v', 'w']).flat_map(|(used, layer)| {
                let idle = used.into_iter().zip(0..).filter(|&(used, _)| !used);
                idle.map(move |(_, index)| (node(layer, index), "idle".into(), node(layer, index)))
            });
            problem.edges().chain(loops)
        }))
    }

    /// The graph with an edge for every one and nothing else, however large the side (Lemma 5.11).
    pub fn to_sparse_pairs(&self) -> Result<Instance, Error> {
        let problem = self.clone();
        Ok(self.instance(move || problem.edges()))
    }

    /// The product, from the answer to either reduction.
    pub fn decode(&self, answer: &Answer) -> Result<BitMatrix, Error> {
        let Answer::Rows(rows) = answer else {
            return Err(Error::Invalid("a matrix product is decoded from rows".into()));
        };
        let ones = rows.iter().map(|row| {
            match row.as_slice() {
                [source, target] => index('u', source).zip(index('w', target)),
                _ => None,
            }
            .ok_or_else(|| foreign(row))
        });
        BitMatrix::new(self.left.rows(), self.right.columns(), ones.collect::<Result<Vec<_>, _>>()?)
    }

    fn edges(&self) -> impl Iterator<Item = Edge> + use<> {
        layer('u', 'v', self.left.stream()).chain(layer('v', 'w', self.right.stream()))
    }

    fn instance<I: Iterator<Item = Edge> + 'static>(
        &self,
        edges: impl Fn() -> I + Send + Sync + 'static,
    ) -> Instance {
        let (problem, Self { left, right }) = (self.clone(), self.clone());
        Instance::new(two_steps(), Output::Rows, edges, move || {
            let ones = problem.solve().stream();
            Answer::Rows(ones.map(|(i, j)| vec![node('u', i), node('w', j)]).collect())
        })
        .with_most_rows(move || left.most_ones_times(&right))
    }
}

/// The question whose pairs are the ones of the product of two layers of edges.
pub(crate) fn two_steps() -> Question {
    Question::Pairs { expression: "a/a".into(), ends: None }
}

/// An edge labelled `a` from one layer to another for each one of a matrix.
pub(crate) fn layer(
    from: char,
    to: char,
    ones: impl Iterator<Item = (u32, u32)>,
) -> impl Iterator<Item = Edge> {
    ones.map(move |(row, column)| (node(from, row), "a".into(), node(to, column)))
}

pub(crate) fn node(layer: char, index: u32) -> Name {
    format!("{layer}{index}").into()
}

/// The inverse of [`node`].
pub(crate) fn index(layer: char, name: &str) -> Option<u32> {
    name.strip_prefix(layer)?.parse().ok()
}

pub(crate) fn foreign(row: &[Name]) -> Error {
    Error::Invalid(format!("the row {row:?} cannot be in the answer to this instance"))
}

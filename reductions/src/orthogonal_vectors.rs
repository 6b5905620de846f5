//! Orthogonal Vectors as testing one pair, and as counting pairs.
//!
//! Both instances have size O(nd) for `n` vectors of dimension `d`, and are written in that time.
//! Answering either in strongly subquadratic time would refute the OV hypothesis (Casel and Schmid,
//! "Fine-Grained Complexity of Regular Path Queries", Theorems 5.5 and 5.13).

use std::sync::Arc;

use num_bigint::BigUint;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::matrix_product::{layer, two_steps};
use crate::{Answer, Edge, Error, Instance, Name, Output, Question};

/// Two lists of Boolean vectors: do some left and some right vector have no one in common?
///
/// As JSON it is `{"left": ["0110", "1001"], "right": ["1100"]}`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Text", into = "Text")]
pub struct OrthogonalVectors {
    left: Arc<Vectors>,
    right: Arc<Vectors>,
    /// The number of orthogonal pairs, where the generator knows it.
    planted: Option<u64>,
}

impl PartialEq for OrthogonalVectors {
    fn eq(&self, other: &Self) -> bool {
        self.left == other.left && self.right == other.right
    }
}

impl Eq for OrthogonalVectors {}

impl OrthogonalVectors {
    /// The problem for two lists, neither empty, of vectors of one dimension of at least 1.
    pub fn new<V: AsRef<[bool]>>(left: &[V], right: &[V]) -> Result<Self, Error> {
        let dimension = left.first().map_or(0, |vector| vector.as_ref().len());
        check_shape(left.len(), right.len(), dimension)?;
        let pack = |side: &str, list: &[V]| {
            let mut packed = Vectors::zeros(list.len() as u32, dimension as u32);
            for (i, vector) in (0..).zip(list.iter().map(V::as_ref)) {
                if vector.len() != dimension {
                    return Err(Error::Invalid(format!(
                        "{side} vector {i} has {} entries, but left vector 0 has {dimension}",
                        vector.len()
                    )));
                }
                (0..).zip(vector).for_each(|(j, &bit)| packed.set(i, j, bit));
            }
            Ok(Arc::new(packed))
        };
        Ok(Self { left: pack("left", left)?, right: pack("right", right)?, planted: None })
    }

    /// `n` vectors on each side, with an orthogonal pair exactly if `answer` is true.
    ///
    /// The coordinates are dealt into about `√dimension` hidden groups. Over sparse noise, a left
    /// vector fills one group and a right vector has a one in every group. So all pairs meet, but
    /// from dimension 4 on neither a common coordinate nor the weights force them to. A yes
    /// differs from the no of its seed in one vector on each side at most.
    pub fn random(n: u32, dimension: u32, answer: bool, seed: u64) -> Result<Self, Error> {
        check_shape(n as usize, n as usize, dimension as usize)?;
        Error::check_size("edges", 2 * u128::from(n) * (u128::from(dimension) + 1))?;
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut coordinates: Vec<_> = (0..dimension).collect();
        for last in 1..dimension {
            coordinates.swap(last as usize, below(rng, last + 1) as usize);
        }
        let group_count = dimension.isqrt();
        let group_size = dimension / group_count;
        let groups: Vec<_> =
            coordinates.chunks(group_size as usize).take(group_count as usize).collect();

        let [mut left, mut right] = [(); 2].map(|()| Vectors::noise(n, dimension, rng));
        let (chosen_left, chosen_right) = (below(rng, n), below(rng, n));
        let mut filled = groups[0];
        for i in 0..n {
            let group = groups[below(rng, group_count) as usize];
            group.iter().for_each(|&j| left.set(i, j, true));
            if i == chosen_left {
                filled = group;
            }
            for group in &groups {
                right.set(i, group[below(rng, group_size) as usize], true);
            }
        }
        if answer {
            // The left vector keeps its group, so only the chosen right one is in orthogonal pairs.
            filled.iter().for_each(|&j| right.set(chosen_right, j, false));
            for j in (0..dimension).filter(|&j| right.get(chosen_right, j)) {
                left.set(chosen_left, j, false);
            }
        }
        let planted = Some(left.count_orthogonal_to(right.vector(chosen_right)));
        Ok(Self { left: Arc::new(left), right: Arc::new(right), planted })
    }

    /// Whether there is an orthogonal pair, by trying all pairs.
    pub fn solve(&self) -> bool {
        self.right.iter().any(|vector| self.left.count_orthogonal_to(vector) > 0)
    }

    /// Whether `s` reaches `t`, where the graph holds the left vectors and the expression the right
    /// (Theorem 5.5).
    ///
    /// A left vector is a chain that spells exactly the words orthogonal to it. For `n` of them
    /// there are `n(d + 1) + 2` nodes and at most `2n(d + 1)` edges.
    pub fn to_test(&self) -> Result<Instance, Error> {
        let (count, dimension) = (self.left.count, self.left.dimension);
        Error::check_size("edges", 2 * u128::from(count) * (u128::from(dimension) + 1))?;
        let mut expression = String::from("mark/(");
        for i in 0..self.right.count {
            for j in 0..dimension {
                expression.push(if self.right.get(i, j) { '1' } else { '0' });
                expression.push(if j + 1 < dimension { '/' } else { '|' });
            }
        }
        expression.pop();
        expression.push_str(")/mark");

        let question = Question::Pairs { expression, ends: Some(["s".into(), "t".into()]) };
        let (left, problem) = (Arc::clone(&self.left), self.clone());
        let edges = move || {
            let left = Arc::clone(&left);
            (0..count).flat_map(move |i| chain(Arc::clone(&left), i))
        };
        Ok(Instance::new(question, Output::Exists, edges, move || {
            Answer::Exists(problem.planted.map_or_else(|| problem.solve(), |pairs| pairs > 0))
        }))
    }

    /// The number of pairs of `a/a`, which is that of the pairs of vectors that are not orthogonal
    /// (Theorem 5.13). The graph has an edge for each one of a vector.
    pub fn to_count(&self) -> Result<Instance, Error> {
        let (left, right, problem) =
            (Arc::clone(&self.left), Arc::clone(&self.right), self.clone());
        let edges = move || {
            let columns = Arc::clone(&right).ones().map(|(i, j)| (j, i));
            layer('u', 'v', Arc::clone(&left).ones()).chain(layer('v', 'w', columns))
        };
        Ok(Instance::new(two_steps(), Output::Count, edges, move || {
            let orthogonal = problem.planted.unwrap_or_else(|| {
                problem.right.iter().map(|vector| problem.left.count_orthogonal_to(vector)).sum()
            });
            Answer::Count((problem.pair_count() - orthogonal).into())
        }))
    }

    /// Whether there is an orthogonal pair, from the answer to either reduction.
    pub fn decode(&self, answer: &Answer) -> Result<bool, Error> {
        let all = BigUint::from(self.pair_count());
        match answer {
            Answer::Exists(found) => Ok(*found),
            Answer::Count(meeting) if *meeting <= all => Ok(*meeting < all),
            _ => Err(Error::Invalid(format!(
                "orthogonal vectors are decoded from a yes, a no or a count of at most {all}"
            ))),
        }
    }

    fn pair_count(&self) -> u64 {
        u64::from(self.left.count) * u64::from(self.right.count)
    }
}

fn check_shape(left: usize, right: usize, dimension: usize) -> Result<(), Error> {
    if left == 0 || right == 0 || dimension == 0 {
        let need = "each side needs at least one vector, and the dimension must be at least 1";
        return Err(Error::Invalid(need.into()));
    }
    Error::check_size("entries", (left as u128 + right as u128) * dimension as u128)
}

fn below(rng: &mut ChaCha8Rng, bound: u32) -> u32 {
    ((u128::from(rng.next_u64()) * u128::from(bound)) >> 64) as u32
}

/// The edges from `s` to `t` that read a `1` only where vector `i` has a zero.
fn chain(vectors: Arc<Vectors>, i: u32) -> impl Iterator<Item = Edge> {
    let node = move |j: u32| Name::from(format!("v{i}_{j}"));
    let first = ("s".into(), "mark".into(), node(0));
    let last = (node(vectors.dimension), "mark".into(), "t".into());
    let steps = (0..vectors.dimension).flat_map(move |j| {
        let labels: &[&'static str] = if vectors.get(i, j) { &["0"] } else { &["0", "1"] };
        labels.iter().map(move |&label| (node(j), label.into(), node(j + 1)))
    });
    [first].into_iter().chain(steps).chain([last])
}

/// Vectors packed into whole words each. The bits past the dimension are zero.
#[derive(Debug, PartialEq, Eq)]
struct Vectors {
    count: u32,
    dimension: u32,
    words: Vec<u64>,
}

impl Vectors {
    fn zeros(count: u32, dimension: u32) -> Self {
        Self { count, dimension, words: vec![0; count as usize * dimension.div_ceil(64) as usize] }
    }

    /// Vectors in which each entry is one with probability 1/8.
    fn noise(count: u32, dimension: u32, rng: &mut ChaCha8Rng) -> Self {
        let mut vectors = Self::zeros(count, dimension);
        let width = vectors.width();
        for vector in vectors.words.chunks_mut(width) {
            vector.fill_with(|| rng.next_u64() & rng.next_u64() & rng.next_u64());
            vector[width - 1] >>= width as u32 * 64 - dimension;
        }
        vectors
    }

    fn width(&self) -> usize {
        self.dimension.div_ceil(64) as usize
    }

    fn vector(&self, i: u32) -> &[u64] {
        &self.words[i as usize * self.width()..][..self.width()]
    }

    fn iter(&self) -> impl Iterator<Item = &[u64]> {
        self.words.chunks_exact(self.width())
    }

    fn get(&self, i: u32, j: u32) -> bool {
        self.vector(i)[j as usize / 64] >> (j % 64) & 1 == 1
    }

    fn set(&mut self, i: u32, j: u32, bit: bool) {
        let index = i as usize * self.width() + j as usize / 64;
        self.words[index] = self.words[index] & !(1 << (j % 64)) | u64::from(bit) << (j % 64);
    }

    fn ones(self: Arc<Self>) -> impl Iterator<Item = (u32, u32)> {
        let dimension = self.dimension;
        let entries = (0..self.count).flat_map(move |i| (0..dimension).map(move |j| (i, j)));
        entries.filter(move |&(i, j)| self.get(i, j))
    }

    fn count_orthogonal_to(&self, other: &[u64]) -> u64 {
        self.iter().filter(|vector| vector.iter().zip(other).all(|(a, b)| a & b == 0)).count()
            as u64
    }

    fn to_text(&self) -> Vec<String> {
        let digit = |i, j| if self.get(i, j) { '1' } else { '0' };
        (0..self.count).map(|i| (0..self.dimension).map(|j| digit(i, j)).collect()).collect()
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Text {
    left: Vec<String>,
    right: Vec<String>,
}

impl From<OrthogonalVectors> for Text {
    fn from(problem: OrthogonalVectors) -> Self {
        Self { left: problem.left.to_text(), right: problem.right.to_text() }
    }
}

impl TryFrom<Text> for OrthogonalVectors {
    type Error = Error;

    fn try_from(text: Text) -> Result<Self, Error> {
        let bit = |digit| match digit {
            '0' | '1' => Ok(digit == '1'),
            _ => Err(Error::Invalid(format!("a vector is made of 0 and 1, but one has {digit:?}"))),
        };
        let read = |side: &[String]| -> Result<Vec<Vec<bool>>, Error> {
            side.iter().map(|vector| vector.chars().map(bit).collect()).collect()
        };
        Self::new(&read(&text.left)?, &read(&text.right)?)
    }
}

//! Binary relations on nodes, as square matrices of bits.

/// A set of pairs of the nodes `0..node_count`. It takes `node_count²` bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relation {
    rows: Vec<Vec<u64>>,
}

impl Relation {
    pub(crate) fn new(node_count: usize, pairs: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let mut rows = vec![vec![0; node_count.div_ceil(64)]; node_count];
        for (source, target) in pairs {
            rows[source as usize][target as usize / 64] |= 1 << (target % 64);
        }
        Self { rows }
    }

    pub(crate) fn identity(node_count: usize) -> Self {
        Self::new(node_count, (0..node_count as u32).map(|node| (node, node)))
    }

    /// Whether the pair is in the relation.
    pub fn contains(&self, source: u32, target: u32) -> bool {
        has(&self.rows[source as usize], target as usize)
    }

    /// The pairs, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = (u32, u32)> {
        (0..).zip(&self.rows).flat_map(|(source, row)| ones(row).map(move |t| (source, t as u32)))
    }

    pub(crate) fn union(mut self, other: &Self) -> Self {
        for (row, more) in self.rows.iter_mut().zip(&other.rows) {
            add(row, more);
        }
        self
    }

    /// The pairs `(x, z)` with some `(x, y)` here and `(y, z)` in `other`.
    pub(crate) fn then(&self, other: &Self) -> Self {
        let mut result = Self::new(self.rows.len(), []);
        for (row, middles) in result.rows.iter_mut().zip(&self.rows) {
            for middle in ones(middles) {
                add(row, &other.rows[middle]);
            }
        }
        result
    }

    pub(crate) fn power(&self, exponent: u32) -> Self {
        match exponent {
            0 => Self::identity(self.rows.len()),
            1 => self.clone(),
            _ => {
                let half = self.power(exponent / 2);
                let even = half.then(&half);
                if exponent % 2 == 1 { self.then(&even) } else { even }
            }
        }
    }

    /// The transitive closure, by Warshall's algorithm.
    pub(crate) fn closure(mut self) -> Self {
        for middle in 0..self.rows.len() {
            let onward = self.rows[middle].clone();
            for row in self.rows.iter_mut().filter(|row| has(row, middle)) {
                add(row, &onward);
            }
        }
        self
    }
}

fn has(row: &[u64], bit: usize) -> bool {
    row[bit / 64] >> (bit % 64) & 1 == 1
}

fn add(row: &mut [u64], more: &[u64]) {
    for (word, more) in row.iter_mut().zip(more) {
        *word |= more;
    }
}

fn ones(row: &[u64]) -> impl Iterator<Item = usize> {
    let words = row.iter().enumerate().filter(|(_, word)| **word != 0);
    words.flat_map(|(at, _)| at * 64..at * 64 + 64).filter(|&bit| has(row, bit))
}

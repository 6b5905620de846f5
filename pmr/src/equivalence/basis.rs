//! Multiset equivalence by linear algebra over the integers.
//!
//! A path gives a vector: for each vertex, the ways to get there in the first input less those in
//! the second. The inputs agree just if every such vector sums to 0 on the targets, and it is enough
//! to test a basis (Tzeng, *On Path Equivalence of Nondeterministic Finite Automata*).
//!
//! A vector lives on the vertices of one graph node, so with at most k vertices for a node it takes
//! O(m·k²) operations on numbers for m arcs. A row is 0 at all earlier pivots and has no common
//! factor, so its entries divide minors of path counts and have polynomially many digits. It is slow
//! when thousands of vertices of one node are reached by the same paths.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};
use rpq_product::{Exhausted, Meter};

use super::Quotient;
use super::verdict::{Origin, Verdict};

type Vector = BTreeMap<u32, BigInt>;

/// Compares the two inputs of `joint`, which must have kept multiplicities.
pub(super) fn compare(joint: &Quotient, meter: &mut Meter) -> Result<Verdict, Exhausted> {
    let row_at = vec![None; joint.nodes.len()];
    let mut basis = Basis { joint, rows: Vec::new(), origins: Vec::new(), row_at };
    for starts in joint.starts().chunk_by(|a, b| a.0 == b.0) {
        let mut vector = Vector::new();
        for &(_, class, side) in starts {
            *vector.entry(class).or_default() += if side == 0 { 1 } else { -1 };
        }
        if let Some(verdict) = basis.add(vector, Origin::Start(starts[0].0), meter)? {
            return Ok(verdict);
        }
    }
    // Rows are extended oldest first, so they span what the vectors of their paths span.
    let (mut done, mut steps) = (0, Vec::new());
    while let Some(row) = basis.rows.get(done) {
        steps.clear();
        for (entry, (vertex, value)) in row.iter().enumerate() {
            let arcs = joint.arcs.get(*vertex as usize);
            meter.tick(words(value) * (1 + arcs.len()))?;
            steps.extend(arcs.iter().map(|&(hop, to)| (hop, to, entry)));
        }
        steps.sort_unstable();
        for steps in steps.chunk_by(|a, b| a.0 == b.0) {
            let mut vector = Vector::new();
            for &(_, to, entry) in steps {
                *vector.entry(to).or_default() += &basis.rows[done][entry].1;
            }
            if let Some(verdict) = basis.add(vector, Origin::After(done, steps[0].0), meter)? {
                return Ok(verdict);
            }
        }
        done += 1;
    }
    Ok(Verdict::Same)
}

/// Independent sparse rows that each sum to 0 on the targets.
struct Basis<'a> {
    joint: &'a Quotient,
    /// The entries of a row ascend by vertex, and the first is its pivot.
    rows: Vec<Vec<(u32, BigInt)>>,
    origins: Vec<Origin>,
    row_at: Vec<Option<u32>>,
}

impl Basis<'_> {
    /// Widens the span to hold `vector`, unless that tells the inputs apart.
    fn add(
        &mut self,
        mut vector: Vector,
        origin: Origin,
        meter: &mut Meter,
    ) -> Result<Option<Verdict>, Exhausted> {
        let ending = vector.iter().filter(|entry| self.joint.is_target[*entry.0 as usize]);
        if !ending.map(|entry| entry.1).sum::<BigInt>().is_zero() {
            return Ok(Some(Verdict::DifferOn(origin.path(&self.origins))));
        }
        let mut kept: Vec<(u32, BigInt)> = Vec::new();
        while let Some((vertex, value)) = vector.pop_first() {
            meter.tick(words(&value))?;
            if value.is_zero() {
                continue;
            }
            let Some(row) = self.row_at[vertex as usize] else {
                kept.push((vertex, value));
                continue;
            };
            let row = &self.rows[row as usize];
            let common = value.gcd(&row[0].1);
            let (scale, times) = (&row[0].1 / &common, value / common);
            if !scale.is_one() {
                for value in vector.values_mut().chain(kept.iter_mut().map(|entry| &mut entry.1)) {
                    meter.tick(words(value) * words(&scale))?;
                    *value *= &scale;
                }
            }
            for (vertex, value) in &row[1..] {
                meter.tick(words(value) * words(&times))?;
                *vector.entry(*vertex).or_default() -= value * &times;
            }
        }
        let Some((pivot, first)) = kept.first() else { return Ok(None) };
        self.row_at[*pivot as usize] = Some(self.rows.len() as u32);
        let mut common = first.magnitude().clone();
        for (_, value) in &kept[1..] {
            meter.tick(words(value).pow(2))?;
            if !common.is_one() {
                common = common.gcd(value.magnitude());
            }
        }
        // A positive pivot is most often 1, which scales nothing.
        let common = BigInt::from_biguint(first.sign(), common);
        kept.iter_mut().for_each(|entry| entry.1 /= &common);
        kept.shrink_to_fit();
        self.rows.push(kept);
        self.origins.push(origin);
        Ok(None)
    }
}

fn words(value: &BigInt) -> usize {
    1 + (value.bits() / 64) as usize
}

//! Exactly uniform draws from a finite representation.
//!
//! A draw stops or takes an arc in proportion to the paths that each choice leaves (Martens et al.,
//! Proposition 5.12). Preparing takes O(|R|) operations on words, and a draw one binary search for
//! each hop, however large the counts are.
//!
//! Counts that fit a word are exact, and one random rank among them fixes the rest of a path. Of a
//! larger count only the leading 64 bits are kept. A choice there is the interval in which a uniform
//! real number falls, and that number's first 64 bits settle it unless they lie within the rounding
//! error of a boundary. That has a chance of about |R| / 2⁶⁰ for each boundary; the exact counts are
//! then computed, and more bits are drawn. So rounding never changes the outcome.
//!
//! Only whole words are taken from the generator and no floating point is used, so a seed gives the
//! same draws everywhere.

use num_bigint::BigUint;
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rpq_enumeration::Count;
use rpq_enumeration::internal::CountParts;
use rpq_product::{Exhausted, Meter, Path, PathGraph};

use crate::Error;

/// A count rounded down to `digits << shift`. It is exact if `shift` is 0, and otherwise the top bit
/// of `digits` is set.
#[derive(Clone, Copy, Default)]
struct Rounded {
    digits: u64,
    shift: u64,
}

impl Rounded {
    const ONE: Self = Self { digits: 1, shift: 0 };

    /// The count in units of `1 << shift`, which is no smaller than its own unit.
    fn in_units(self, shift: u64) -> u64 {
        self.digits.unbounded_shr((shift - self.shift).min(64) as u32)
    }

    /// Loses less than 2⁻⁶³ of the sum.
    fn plus(self, other: Self) -> Self {
        let shift = self.shift.max(other.shift);
        match self.in_units(shift).overflowing_add(other.in_units(shift)) {
            (digits, false) => Self { digits, shift },
            (digits, true) => Self { digits: 1 << 63 | digits >> 1, shift: shift + 1 },
        }
    }
}

/// The weights of the choices at a vertex, or at the beginning.
#[derive(Clone, Copy, Default)]
struct Weights {
    /// The paths that go on from here.
    paths: Rounded,
    /// Where its boundaries start: one between each choice and the next.
    first: usize,
    boundaries: usize,
}

/// The choices at `vertex`, or at the beginning: each is the next vertex, or `None` to stop.
fn choices(graph: &PathGraph, vertex: Option<u32>) -> impl Iterator<Item = Option<u32>> + '_ {
    let sources = if vertex.is_none() { graph.sources() } else { &[] };
    let arcs = vertex.map_or(&[][..], |vertex| graph.arcs(vertex));
    let stop = vertex.is_some_and(|vertex| graph.is_target(vertex)).then_some(None);
    sources.iter().copied().chain(arcs.iter().map(|arc| arc.1)).map(Some).chain(stop)
}

/// Draws paths independently, each with a chance in proportion to its multiplicity.
pub(crate) struct Sampler<'a> {
    graph: &'a PathGraph,
    order: Vec<u32>,
    /// One for each vertex, and then the beginning.
    weights: Vec<Weights>,
    /// The paths of the choices at a vertex up to each one, in the units of its weights.
    boundaries: Vec<u64>,
    /// More than the error of any boundary, or of a point scaled by a rounded count, in its units.
    margin: u64,
    /// The paths from each vertex. Empty until rounding leaves a choice open.
    exact: Vec<Count>,
    path: Path,
}

impl<'a> Sampler<'a> {
    pub(crate) fn new(graph: &'a PathGraph, meter: &mut Meter) -> Result<Self, Error> {
        let vertices = graph.vertex_count();
        if vertices == 0 {
            return Err(Error::NothingToSample);
        }
        let order = graph.topological_order(meter)?.ok_or(Error::InfiniteSample)?;
        meter.budget().reserve(vertices * size_of::<Weights>() + graph.arc_count() * 8)?;
        let mut weights = vec![Weights::default(); vertices + 1];
        let (mut boundaries, mut sums) = (Vec::new(), Vec::new());
        for vertex in order.iter().rev().copied().map(Some).chain([None]) {
            let mut paths = Rounded::default();
            for next in choices(graph, vertex) {
                paths = paths.plus(next.map_or(Rounded::ONE, |next| weights[next as usize].paths));
                sums.push(paths);
            }
            meter.tick(sums.len())?;
            sums.pop();
            let here = Weights { paths, first: boundaries.len(), boundaries: sums.len() };
            weights[vertex.map_or(vertices, |vertex| vertex as usize)] = here;
            boundaries.extend(sums.drain(..).map(|sum| sum.in_units(paths.shift)));
        }
        // There is one rounding for each boundary. After n of them a count has lost under n / 2⁶³
        // of itself, and it is under 2⁶⁵ units. Changing units and scaling lose under 2 more.
        let margin = 4 * boundaries.len() as u64 + 2;
        Ok(Self { graph, order, weights, boundaries, margin, exact: vec![], path: Path::default() })
    }

    pub(crate) fn draw(
        &mut self,
        rng: &mut ChaCha8Rng,
        meter: &mut Meter,
    ) -> Result<&Path, Exhausted> {
        let (graph, mut rank) = (self.graph, None);
        let mut vertex = graph.sources()[self.choose(None, &mut rank, rng, meter)?];
        self.path.start = graph.node(vertex);
        self.path.hops.clear();
        while let Some(&(hop, next)) =
            graph.arcs(vertex).get(self.choose(Some(vertex), &mut rank, rng, meter)?)
        {
            self.path.hops.push(hop);
            vertex = next;
        }
        meter.tick(1 + self.path.hops.len())?;
        Ok(&self.path)
    }

    /// The place of a choice. Once counts fit a word, `rank` says which of the paths left is drawn.
    #[inline]
    fn choose(
        &mut self,
        vertex: Option<u32>,
        rank: &mut Option<u64>,
        rng: &mut ChaCha8Rng,
        meter: &mut Meter,
    ) -> Result<usize, Exhausted> {
        let here = self.weights[vertex.map_or(self.order.len(), |vertex| vertex as usize)];
        if here.boundaries == 0 {
            return Ok(0);
        }
        let boundaries = &self.boundaries[here.first..][..here.boundaries];
        if here.paths.shift == 0 {
            let rank = rank.get_or_insert_with(|| word_below(here.paths.digits, rng));
            let choice = boundaries.partition_point(|&boundary| boundary <= *rank);
            *rank -= boundaries[..choice].last().unwrap_or(&0);
            return Ok(choice);
        }
        let bits = rng.next_u64();
        let point = ((u128::from(bits) * u128::from(here.paths.digits)) >> 64) as u64;
        let choice = boundaries.partition_point(|&boundary| boundary <= point);
        let is_clear = |boundary: &u64| boundary.abs_diff(point) >= self.margin;
        if boundaries[..choice].last().is_none_or(is_clear)
            && boundaries.get(choice).is_none_or(is_clear)
        {
            return Ok(choice);
        }
        self.choose_exactly(vertex, bits, rng, meter)
    }

    /// The choice in whose interval a uniform number from [0, 1) falls, given its first `bits`.
    #[cold]
    fn choose_exactly(
        &mut self,
        vertex: Option<u32>,
        bits: u64,
        rng: &mut ChaCha8Rng,
        meter: &mut Meter,
    ) -> Result<usize, Exhausted> {
        if self.exact.is_empty() {
            let mut exact = vec![Count::ZERO; self.order.len()];
            for &vertex in self.order.iter().rev() {
                let sums = self.running_sums(&exact, Some(vertex), meter)?;
                exact[vertex as usize] = sums.into_iter().next_back().unwrap_or_default();
            }
            self.exact = exact;
        }
        let sums = self.running_sums(&self.exact, vertex, meter)?;
        let mut sums: Vec<BigUint> = sums.into_iter().map(BigUint::from).collect();
        let total = sums.pop().unwrap_or_default();
        // The number lies from `known` up to `known + 1`, over 2 to the power of `places`.
        let (mut known, mut places) = (BigUint::from(bits), 64usize);
        loop {
            let low = &known * &total;
            let choice = sums.partition_point(|sum| sum << places <= low);
            if sums.get(choice).is_none_or(|sum| low + &total <= sum << places) {
                return Ok(choice);
            }
            (known, places) = ((known << 64usize) + rng.next_u64(), places + 64);
        }
    }

    /// For each choice, the exact number of paths by it and by those before it.
    fn running_sums(
        &self,
        exact: &[Count],
        vertex: Option<u32>,
        meter: &mut Meter,
    ) -> Result<Vec<Count>, Exhausted> {
        let (mut sum, mut sums) = (Count::ZERO, Vec::new());
        for next in choices(self.graph, vertex) {
            sum += next.map_or(&Count::ONE, |next| &exact[next as usize]);
            meter.tick(sum.words())?;
            sums.push(sum.clone());
        }
        Ok(sums)
    }
}

/// A uniform word below `bound`, or 0 if there is none.
#[inline]
fn word_below(bound: u64, rng: &mut ChaCha8Rng) -> u64 {
    let largest = bound.saturating_sub(1);
    loop {
        let word = rng.next_u64().unbounded_shr(largest.leading_zeros());
        if word <= largest {
            return word;
        }
    }
}

/// A uniform number below `bound`, or 0 if there is none.
pub(crate) fn below(bound: &Count, rng: &mut ChaCha8Rng) -> Count {
    if let Some(bound) = bound.to_u64() {
        return word_below(bound, rng).into();
    }
    let bound = BigUint::from(bound.clone());
    let words = bound.bits().div_ceil(64);
    loop {
        let bytes: Vec<u8> = (0..words).flat_map(|_| rng.next_u64().to_le_bytes()).collect();
        let number = BigUint::from_bytes_le(&bytes) >> (64 * words - bound.bits());
        if number < bound {
            return number.into();
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rpq_graph::{Direction, LabelId, NodeId};
    use rpq_product::{Budget, Hop, PathGraphBuilder};

    use super::*;

    /// Vertices in a row, with so many arcs from each to each of the next few. The last is a target.
    fn row(vertices: u32, mut arcs: impl FnMut() -> [u32; 3], stops: bool) -> PathGraph {
        let mut builder = PathGraphBuilder::new(vertices as usize);
        for from in 0..vertices {
            let is_target = from + 1 == vertices || (stops && from % 3 == 0);
            builder.add_vertex(NodeId::new(from), is_target).unwrap();
            for (to, copies) in (from + 1..vertices).zip(arcs()) {
                let (label, direction, node) =
                    (LabelId::new(0), Direction::Forward, NodeId::new(to));
                (0..copies).for_each(|copy| {
                    builder.add_arc(from, Hop { label, direction, node, copy }, to)
                });
            }
        }
        (0..=u32::from(stops)).for_each(|source| builder.add_source(source));
        builder.finish(&mut Budget::default().meter()).unwrap()
    }

    #[test]
    fn rounding_stays_within_the_margin_and_changes_no_draw() {
        let (rng, meter) = (&mut ChaCha8Rng::seed_from_u64(1), &mut Budget::default().meter());
        let graph = row(400, || [1, 0, 0].map(|least| rng.random_range(least..4)), true);
        let [mut rounded, mut exact] = [(); 2].map(|()| Sampler::new(&graph, meter).unwrap());
        exact.margin = u64::MAX;
        let mut twin = rng.clone();
        for _ in 0..100 {
            assert_eq!(rounded.draw(rng, meter), exact.draw(&mut twin, meter));
        }
        assert!(rounded.exact.is_empty() && exact.exact[0].words() > 5);
        for (count, here) in exact.exact.into_iter().zip(rounded.weights) {
            let lost = (BigUint::from(count) >> here.paths.shift) - here.paths.digits;
            assert!(lost < rounded.margin.into());
        }
    }

    #[test]
    fn more_bits_decide_on_a_boundary() {
        // A third of the way through the interval of 0x5555…5, the first of three arcs ends.
        let (rng, meter) = (&mut ChaCha8Rng::seed_from_u64(2), &mut Budget::default().meter());
        let graph = row(100, || [3, 0, 0], false);
        let mut sampler = Sampler::new(&graph, meter).unwrap();
        let mut choices = [0; 3];
        (0..3000).for_each(|_| {
            choices[sampler.choose_exactly(Some(0), u64::MAX / 3, rng, meter).unwrap()] += 1
        });
        assert!((900..1100).contains(&choices[0]) && choices[2] == 0, "{choices:?}");
    }

    #[test]
    fn numbers_below_a_bound_fill_its_thirds_evenly() {
        let rng = &mut ChaCha8Rng::seed_from_u64(3);
        for shift in [0usize, 61, 62, 63, 126, 200] {
            let (bound, mut thirds) = (Count::from(BigUint::from(3u8) << shift), [0; 3]);
            for _ in 0..3000 {
                thirds[usize::try_from(BigUint::from(below(&bound, rng)) >> shift).unwrap()] += 1;
            }
            assert!(thirds.iter().all(|n| (900..1100).contains(n)), "{shift}: {thirds:?}");
        }
    }
}

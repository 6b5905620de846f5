//! Numbers of path tuples by node and by pair of nodes, and their sums of products.

use hashbrown::HashMap;
use rpq_enumeration::internal::CountParts;
use rpq_graph::NodeId;
use rpq_pmr::Total;
use rpq_product::{Exhausted, Meter, PathGraph};

use crate::forest::Var;

/// A number for each of some nodes. None is zero.
pub(super) type Weights = HashMap<NodeId, Total>;

/// `left` times `right`, charged by its size.
pub(super) fn times(left: &Total, right: &Total, meter: &mut Meter) -> Result<Total, Exhausted> {
    let mut product = left.clone();
    product *= right;
    meter.tick(words(&product))?;
    Ok(product)
}

fn words(total: &Total) -> usize {
    if let Total::Finite(count) = total { count.words().max(1) } else { 1 }
}

/// For each last node, the sum over the paths that end there of the weight of their first node, which
/// must have one. Each arc takes one addition.
pub(super) fn carry(
    paths: &PathGraph,
    weights: &Weights,
    meter: &mut Meter,
) -> Result<Weights, Exhausted> {
    let vertices = 0..paths.vertex_count() as u32;
    meter.budget().reserve(vertices.len() * (size_of::<Total>() + size_of::<usize>()))?;
    meter.tick(vertices.len() + paths.arc_count())?;
    let (mut sums, mut waiting) = (vec![Total::ZERO; vertices.len()], vec![0usize; vertices.len()]);
    vertices.clone().flat_map(|v| paths.arcs(v)).for_each(|arc| waiting[arc.1 as usize] += 1);
    for &source in paths.sources() {
        sums[source as usize] += &weights[&paths.node(source)];
    }
    let mut ready: Vec<u32> = vertices.clone().filter(|&v| waiting[v as usize] == 0).collect();
    let mut carried = Weights::new();
    while let Some(vertex) = ready.pop() {
        let sum = std::mem::take(&mut sums[vertex as usize]);
        meter.tick((1 + paths.arcs(vertex).len()) * words(&sum))?;
        for &(_, next) in paths.arcs(vertex) {
            sums[next as usize] += &sum;
            waiting[next as usize] -= 1;
            ready.extend((waiting[next as usize] == 0).then_some(next));
        }
        if paths.is_target(vertex) {
            *carried.entry(paths.node(vertex)).or_default() += &sum;
        }
    }
    // A vertex that still waits lies behind a cycle.
    let endless = vertices.filter(|&v| waiting[v as usize] > 0 && paths.is_target(v));
    carried.extend(endless.map(|vertex| (paths.node(vertex), Total::Infinite)));
    Ok(carried)
}

/// A sparse matrix over two distinct variables.
pub(super) struct Matrix {
    pub(super) ends: [Var; 2],
    /// Ascending by pair. None is zero.
    pub(super) entries: Vec<([NodeId; 2], Total)>,
}

impl Matrix {
    /// The same matrix, with `variable` as its first end.
    pub(super) fn led_by(mut self, variable: Var, meter: &mut Meter) -> Result<Self, Exhausted> {
        if self.ends[0] != variable {
            meter.tick(self.entries.len())?;
            self.ends.reverse();
            self.entries.iter_mut().for_each(|entry| entry.0.reverse());
            self.entries.sort_unstable_by_key(|entry| entry.0);
        }
        Ok(self)
    }

    pub(super) fn get(&self, pair: [NodeId; 2]) -> Option<&Total> {
        let at = self.entries.binary_search_by_key(&pair, |entry| entry.0).ok()?;
        Some(&self.entries[at].1)
    }

    fn row(&self, first: NodeId) -> impl Iterator<Item = &([NodeId; 2], Total)> {
        let start = self.entries.partition_point(|entry| entry.0[0] < first);
        self.entries[start..].iter().take_while(move |entry| entry.0[0] == first)
    }

    /// Multiplies each entry by its `factor`, and drops those that have none.
    pub(super) fn scale<'a>(
        &mut self,
        factor: impl Fn([NodeId; 2]) -> Option<&'a Total>,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        for (pair, total) in &mut self.entries {
            *total = times(total, factor(*pair).unwrap_or(&Total::ZERO), meter)?;
        }
        self.entries.retain(|entry| !entry.1.is_zero());
        Ok(())
    }

    /// The sum of each row.
    pub(super) fn row_sums(&self, meter: &mut Meter) -> Result<Weights, Exhausted> {
        let mut sums = Weights::new();
        for ([first, _], total) in &self.entries {
            meter.tick(words(total))?;
            *sums.entry(*first).or_default() += total;
        }
        Ok(sums)
    }

    /// The matrix product with `next`, at the pairs that are `wanted`.
    pub(super) fn then(
        &self,
        next: &Self,
        wanted: impl Fn([NodeId; 2]) -> bool,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let mut entries = Vec::new();
        for row in self.entries.chunk_by(|a, b| a.0[0] == b.0[0]) {
            let (first, start, mut sums) = (row[0].0[0], entries.len(), Weights::new());
            for ([_, middle], left) in row {
                meter.tick(1)?;
                for ([_, last], right) in next.row(*middle) {
                    meter.tick(1)?;
                    if wanted([first, *last]) {
                        *sums.entry(*last).or_default() += &times(left, right, meter)?;
                    }
                }
            }
            entries.extend(sums.into_iter().map(|(last, sum)| ([first, last], sum)));
            entries[start..].sort_unstable_by_key(|entry| entry.0);
        }
        Ok(Self { ends: [self.ends[0], next.ends[1]], entries })
    }
}

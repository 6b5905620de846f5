//! Counting the paths of a net, with one addition for each arc.
//!
//! The paths through an arc are those that arrive before it times those that leave after it. Every
//! vertex lies on a path, so one that a cycle leads to has infinitely many arrivals.

use hashbrown::HashMap;
use rpq_enumeration::Count;
use rpq_enumeration::internal::CountParts;
use rpq_graph::NodeId;
use rpq_product::internal::Growth;
use rpq_product::{Edge, Exhausted, Meter, Path};

use super::add;
use super::net::{Link, Net};
use crate::Total;

/// For each vertex, the number of ways to it from the sources.
fn arrivals(net: &Net, meter: &mut Meter) -> Result<Vec<Total>, Exhausted> {
    let (mut entering, mut counts) = (vec![0u32; net.len()], vec![Count::ZERO; net.len()]);
    net.all_links().for_each(|(_, link)| entering[link.to as usize] += 1);
    net.sources.iter().for_each(|&source| counts[source as usize] = Count::ONE);
    let mut ready: Vec<_> = (0..net.len() as u32).filter(|&v| entering[v as usize] == 0).collect();
    let (mut size, mut words) = (Growth::default(), 0);
    while let Some(vertex) = ready.pop() {
        let count = std::mem::take(&mut counts[vertex as usize]);
        meter.tick(count.words() * (1 + net.links(vertex).len()))?;
        words += count.words();
        size.reach(8 * words, meter.budget())?;
        for &Link { to, .. } in net.links(vertex) {
            counts[to as usize] += &count;
            entering[to as usize] -= 1;
            ready.extend((entering[to as usize] == 0).then_some(to));
        }
        counts[vertex as usize] = count;
    }
    let total =
        |(count, left): (Count, u32)| if left == 0 { count.into() } else { Total::Infinite };
    Ok(counts.into_iter().zip(entering).map(total).collect())
}

/// For each vertex, the number of ways from it to the targets.
fn departures(net: &Net, meter: &mut Meter) -> Result<Vec<Total>, Exhausted> {
    arrivals(&net.reversed(meter)?, meter)
}

/// Calls `visit` with the last node of some paths and their number, until it has had them all.
pub(crate) fn by_end(
    net: &Net,
    mut visit: impl FnMut(NodeId, &Total),
    meter: &mut Meter,
) -> Result<(), Exhausted> {
    let counts = arrivals(net, meter)?;
    net.targets().for_each(|target| visit(net.node(target), &counts[target as usize]));
    Ok(())
}

pub(crate) fn total(net: &Net, meter: &mut Meter) -> Result<Total, Exhausted> {
    let mut sum = Total::ZERO;
    by_end(net, |_, total| sum += total, meter)?;
    Ok(sum)
}

/// How often some paths visit each node or each edge.
pub(crate) struct Visits<K> {
    counts: HashMap<K, Total>,
    /// What a path visits when it is at a node, having come by an edge unless it begins there.
    key: fn(NodeId, Option<Edge>) -> Option<K>,
}

impl Visits<NodeId> {
    pub(crate) fn of_nodes() -> Self {
        Self { counts: HashMap::new(), key: |node, _| Some(node) }
    }
}

impl Visits<Edge> {
    pub(crate) fn of_edges() -> Self {
        Self { counts: HashMap::new(), key: |_, edge| edge }
    }
}

impl<K: Copy + Ord + std::hash::Hash> Visits<K> {
    pub(crate) fn add(&mut self, net: &Net, meter: &mut Meter) -> Result<(), Exhausted> {
        let (before, after) = (arrivals(net, meter)?, departures(net, meter)?);
        for &source in &net.sources {
            if let Some(key) = (self.key)(net.node(source), None) {
                *self.counts.entry(key).or_default() += &after[source as usize];
            }
        }
        for (from, Link { hop, to, .. }) in net.all_links() {
            let key = hop.and_then(|hop| (self.key)(hop.node, Some(hop.edge(net.node(from)))));
            let Some(key) = key else { continue };
            let mut through = before[from as usize].clone();
            through *= &after[to as usize];
            meter.tick(if let Total::Finite(count) = &through { count.words() } else { 1 })?;
            *self.counts.entry(key).or_default() += &through;
        }
        Ok(())
    }

    pub(crate) fn into_sorted(self) -> Vec<(K, Total)> {
        let mut counts: Vec<_> = self.counts.into_iter().collect();
        counts.sort_unstable_by_key(|entry| entry.0);
        counts
    }
}

/// The paths of a net without a cycle, numbered from 0.
pub(crate) struct Numbered {
    net: Net,
    after: Vec<Count>,
    /// For each source, the number of paths from it and from those before it.
    sums: Vec<Count>,
}

impl Numbered {
    pub(crate) fn new(net: Net, meter: &mut Meter) -> Result<Self, Exhausted> {
        let finite = |total| if let Total::Finite(count) = total { count } else { Count::ZERO };
        let after: Vec<_> = departures(&net, meter)?.into_iter().map(finite).collect();
        let sums = net.sources.iter().scan(Count::ZERO, |sum, &source| {
            *sum += &after[source as usize];
            Some(sum.clone())
        });
        Ok(Self { sums: sums.collect(), after, net })
    }

    /// The path of this number, which must be below their count, and its cost.
    pub(crate) fn get(
        &self,
        mut rank: Count,
        meter: &mut Meter,
    ) -> Result<(Path, u128), Exhausted> {
        let place = self.sums.partition_point(|sum| *sum <= rank);
        self.sums[..place].last().into_iter().for_each(|earlier| rank -= earlier);
        let mut vertex = self.net.sources[place];
        let (mut path, mut cost) = (Path::at(self.net.node(vertex)), 0);
        // The path that ends at a vertex has the last number there.
        loop {
            meter.tick(rank.words() * (1 + self.net.links(vertex).len()))?;
            let next = self.net.links(vertex).iter().find(|link| {
                let paths = &self.after[link.to as usize];
                let is_here = rank < *paths;
                if !is_here {
                    rank -= paths;
                }
                is_here
            });
            let Some(&link) = next else { return Ok((path, cost)) };
            path.hops.extend(link.hop);
            (vertex, cost) = (link.to, add(cost, link.cost)?);
        }
    }
}

//! Dijkstra's search, which stores the paths that a selector keeps.
//!
//! A *label* is a vertex with a cost at which it is reached, and with a length if lengths are bounded.
//! A path among the k cheapest to its end reaches each of its vertices among the k cheapest, so k
//! labels for each vertex and length are enough, in O(k·m·log(k·m)) for m arcs. The labels are the
//! vertices of the result. A cycle that costs nothing leads back to its label, and stays a cycle.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use hashbrown::HashMap;
use rpq_enumeration::Lengths;
use rpq_graph::NodeId;
use rpq_product::internal::Growth;
use rpq_product::{Exhausted, Meter};

use super::net::{Builder, Distance, Link, Net};
use super::unfolding::Linked;
use super::{UNBOUNDED, add};

/// Which paths to each end node are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keep {
    /// All, with one label whatever the cost. Some may cost more than the bound.
    Everything,
    /// Those of so many smallest costs.
    Costs(u64),
    /// So many cheapest.
    Paths(u64),
}

impl Keep {
    pub(crate) fn quota(self) -> u64 {
        match self {
            Self::Everything => 1,
            Self::Costs(k) | Self::Paths(k) => k,
        }
    }
}

/// What has been taken of some paths that come cheapest first.
#[derive(Clone, Copy, Default)]
pub(crate) struct Taken {
    count: u64,
    cost: u128,
}

impl Taken {
    /// Takes one more, if `keep` lets it.
    #[inline]
    pub(crate) fn take(&mut self, keep: Keep, cost: u128) -> bool {
        let is_wanted = !self.refuses(keep, cost);
        if is_wanted && !self.ties(keep, cost) {
            *self = Self { count: self.count + 1, cost };
        }
        is_wanted
    }

    #[inline]
    fn refuses(&self, keep: Keep, cost: u128) -> bool {
        self.is_full(keep) && !self.ties(keep, cost)
    }

    /// Whether a path of this cost belongs with the latest.
    #[inline]
    fn ties(&self, keep: Keep, cost: u128) -> bool {
        self.count > 0
            && match keep {
                Keep::Everything => true,
                Keep::Costs(_) => cost == self.cost,
                Keep::Paths(_) => false,
            }
    }

    #[inline]
    pub(crate) fn is_full(&self, keep: Keep) -> bool {
        self.count >= keep.quota()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    pub(crate) keep: Keep,
    pub(crate) lengths: Lengths,
    pub(crate) bound: u128,
    /// How many end nodes there are at most.
    pub(crate) ends: usize,
    /// Once there are so many paths, dearer ones are not needed.
    pub(crate) enough: Option<u64>,
    /// The distance from each vertex to a target, if that is known.
    pub(crate) ahead: Option<&'a [Distance]>,
}

impl Wanted<'_> {
    pub(crate) const EVERYTHING: Self = Self {
        keep: Keep::Everything,
        lengths: Lengths::ANY,
        bound: UNBOUNDED,
        ends: usize::MAX,
        enough: None,
        ahead: None,
    };
}

pub(crate) struct Found {
    pub(crate) net: Net,
    /// The least cost at which each vertex is reached, if there is a bound.
    pub(crate) costs: Vec<u128>,
    /// All wanted paths up to this cost are there.
    pub(crate) bound: u128,
    /// Whether a larger bound would add nothing that is needed.
    pub(crate) is_enough: bool,
}

/// The labels of a vertex, or of a vertex and a length.
#[derive(Clone, Copy, Default)]
struct Slot {
    taken: Taken,
    /// One more than the least cost that waits, or 0.
    waiting: u128,
    /// The largest length among what was taken.
    longest: u64,
    latest: u32,
}

const NO_LABEL: u32 = u32::MAX;

/// An arc from a label, which waits for its turn.
struct Offer {
    cost: u128,
    length: u64,
    from: u32,
    link: Link,
}

impl Ord for Offer {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (other.cost, other.length).cmp(&(self.cost, self.length))
    }
}

impl PartialOrd for Offer {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Offer {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Offer {}

/// Scratch space, which is reset in time proportional to what was touched.
#[derive(Default)]
pub(crate) struct Search {
    slots: Vec<Slot>,
    touched: Vec<u32>,
    by_length: HashMap<(u32, u64), Slot>,
    ends: HashMap<NodeId, Taken>,
    queue: BinaryHeap<Offer>,
    /// Offers whose turn it is, or whose turn does not matter.
    ready: Vec<Offer>,
    size: Growth,
}

impl Search {
    pub(crate) fn run(
        &mut self,
        graph: &mut dyn Linked,
        starts: &[u32],
        wanted: Wanted<'_>,
        meter: &mut Meter,
    ) -> Result<Found, Exhausted> {
        let Wanted { keep, lengths, mut bound, ahead, .. } = wanted;
        self.reset();
        let (mut builder, mut costs) = (Builder::default(), Vec::new());
        let (mut paths, mut full_ends, mut is_enough) = (0, 0, false);
        let has_lengths = lengths != Lengths::ANY;
        let in_any_order =
            keep == Keep::Everything && bound == UNBOUNDED && wanted.enough.is_none();
        let only_least = keep != Keep::Everything && keep.quota() == 1 && !has_lengths;
        let begin = |&to| Offer { cost: 0, length: 0, from: NO_LABEL, link: Link::silent(to) };
        self.ready.extend(starts.iter().rev().map(begin));

        while let Some(offer) = self.ready.pop().or_else(|| self.queue.pop()) {
            let Offer { cost, length, from, link } = offer;
            let vertex = link.to;
            if cost > bound {
                break;
            }
            meter.tick(1)?;
            let Some(slot) = self.slot_for(vertex, length, cost, &wanted) else { continue };
            let is_new = !slot.taken.ties(keep, cost);
            if is_new {
                slot.taken.take(keep, cost);
                slot.latest = builder.len() as u32;
            }
            let label = slot.latest;
            match from {
                NO_LABEL => builder.source(label),
                _ => builder.link(from, Link { to: label, ..link }),
            }
            if !is_new {
                continue;
            }

            let (node, mut is_target) = graph.describe(vertex);
            is_target &= lengths.contains(length);
            if is_target && keep != Keep::Everything {
                let taken = self.ends.entry(node).or_default();
                let was_full = taken.is_full(keep);
                is_target = taken.take(keep, cost);
                full_ends += usize::from(taken.is_full(keep) && !was_full);
            }
            builder.vertex(node, is_target, meter)?;
            costs.extend((keep == Keep::Everything && !in_any_order).then_some(cost));
            paths += u64::from(is_target);
            if full_ends >= wanted.ends || wanted.enough.is_some_and(|enough| paths >= enough) {
                (bound, is_enough) = (cost, true);
                if full_ends >= wanted.ends && matches!(keep, Keep::Paths(_)) {
                    break;
                }
            }

            let links = graph.leaving(vertex, meter)?;
            meter.tick(links.len())?;
            for &link in links {
                let Link { hop, to, .. } = link;
                let length = length + u64::from(has_lengths && hop.is_some());
                let rest = ahead.map_or(0, |ahead| ahead[to as usize].0);
                if cost.saturating_add(link.cost).saturating_add(rest) > bound
                    || lengths.max().is_some_and(|max| length > max)
                {
                    continue;
                }
                let there = if in_any_order { 0 } else { add(cost, link.cost)? };
                if only_least {
                    let waiting = &mut self.slot(to).waiting;
                    let may_tie = u128::from(keep == Keep::Costs(1));
                    if *waiting > 0 && there + 1 - may_tie >= *waiting {
                        continue;
                    }
                    *waiting = there + 1;
                }
                let offer = Offer { cost: there, length, from: label, link };
                match in_any_order || there == cost && (hop.is_none() || !has_lengths) {
                    true => self.ready.push(offer),
                    false => self.queue.push(offer),
                }
            }
            let held =
                self.queue.len() + self.ready.len() + self.slots.len() + self.by_length.len();
            self.size.reach(held * size_of::<Offer>(), meter.budget())?;
        }
        Ok(Found { net: builder.finish_with(&mut costs, meter)?, costs, bound, is_enough })
    }

    /// The slot for a label, unless enough others are as good.
    #[inline]
    fn slot_for(
        &mut self,
        vertex: u32,
        length: u64,
        cost: u128,
        &Wanted { keep, lengths, .. }: &Wanted<'_>,
    ) -> Option<&mut Slot> {
        if lengths == Lengths::ANY {
            return Some(self.slot(vertex)).filter(|slot| !slot.taken.refuses(keep, cost));
        }
        // Without this, a cycle would be unrolled up to the bound on the length, however large.
        if lengths.min() == 0 && keep != Keep::Everything {
            let any_length = self.slot(vertex);
            if any_length.taken.take(keep, cost) {
                any_length.longest = any_length.longest.max(length);
            } else if length >= any_length.longest {
                return None;
            }
        }
        let slot = self.by_length.entry((vertex, length)).or_default();
        Some(slot).filter(|slot| !slot.taken.refuses(keep, cost))
    }

    #[inline]
    fn slot(&mut self, vertex: u32) -> &mut Slot {
        if vertex as usize >= self.slots.len() {
            self.slots.resize(vertex as usize + 1, Slot::default());
        }
        let slot = &mut self.slots[vertex as usize];
        if slot.taken.count == 0 && slot.waiting == 0 {
            self.touched.push(vertex);
        }
        slot
    }

    fn reset(&mut self) {
        self.touched.drain(..).for_each(|vertex| self.slots[vertex as usize] = Slot::default());
        (self.by_length, self.ends) = Default::default();
        self.queue.clear();
        self.ready.clear();
    }
}

/// Parts a net by the last node of its paths, each part in time linear in its size.
pub(crate) struct ByEnd {
    /// Its sources are in the order of their nodes.
    reversed: Net,
}

impl ByEnd {
    pub(crate) fn new(net: &Net, meter: &mut Meter) -> Result<Self, Exhausted> {
        let mut reversed = net.reversed(meter)?;
        reversed.sources.sort_unstable_by_key(|&at| (net.node(at), at));
        Ok(Self { reversed })
    }

    pub(crate) fn part(
        &self,
        end: NodeId,
        search: &mut Search,
        meter: &mut Meter,
    ) -> Result<Net, Exhausted> {
        let mut net = &self.reversed;
        let rest = &net.sources[net.sources.partition_point(|&at| net.node(at) < end)..];
        let starts = &rest[..rest.partition_point(|&at| net.node(at) == end)];
        search.run(&mut net, starts, Wanted::EVERYTHING, meter)?.net.reversed(meter)
    }
}

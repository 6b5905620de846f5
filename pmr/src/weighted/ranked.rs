//! The paths of a net, cheapest first and ties in radix order, in any mode.
//!
//! The paths that are left are parted by their prefixes (Lawler, *A Procedure for Computing the K Best
//! Solutions to Discrete Optimization Problems*), and each prefix waits with its distance so far plus
//! the distance to a target. For walks that is exact, so a path takes one turn for each of its arcs.
//!
//! In another mode the cheapest way on may be blocked by the prefix. Only then a *spur search* finds
//! the cheapest walk that avoids it (Yen, *Finding the K Shortest Loopless Paths in a Network*), with
//! the distances as its potential. If cutting a cycle out of a match leaves a match, that walk keeps
//! to the mode and the delay is polynomial. Otherwise it is a lower bound, and the order is still right.
//! The queue grows with the paths that were given, so `depth_first` wins where all are wanted.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::ops::ControlFlow::{Break, Continue};

use hashbrown::HashMap;
use rpq_enumeration::Mode;
use rpq_graph::NodeId;
use rpq_product::internal::Growth;
use rpq_product::{Exhausted, Hop, Meter};

use super::net::{Distance, Link, Net};
use super::trace::Trace;
use super::{Flow, Sink, add, number};

/// The place of a path that has chosen to end.
const END: u32 = u32::MAX;

/// A path, as a shorter one and a hop. An empty path is its own parent.
#[derive(Clone, Copy)]
struct Prefix {
    parent: u32,
    length: u32,
    start: NodeId,
    hop: Option<Hop>,
}

/// A prefix at a vertex.
#[derive(Clone, Copy)]
struct Place {
    prefix: u32,
    vertex: u32,
    cost: u128,
}

#[derive(Clone, Copy)]
struct Entry {
    /// No path that goes on from the place is nearer.
    least: Distance,
    place: Place,
    /// The place before and the rank of its next choice, which is queued only after this one.
    sibling: Option<(Place, u32)>,
    known: Known,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Known {
    Nothing,
    /// A spur search has set the distance.
    Spur,
    /// The first choices from here on keep to the mode.
    Clear,
}

pub(crate) struct Ranked<'a> {
    net: &'a Net,
    ahead: Vec<Distance>,
    /// For each vertex that was met, the ways on from it, best first. One to `END` ends the path.
    choices: Vec<Box<[Link]>>,
    prefixes: Vec<Prefix>,
    /// A binary heap. `BinaryHeap` cannot compare through `prefixes`.
    queue: Vec<Entry>,
    trace: Trace,
    /// The prefixes of the trace, by length.
    traced: Vec<u32>,
    has_spurs: bool,
    bound: u128,
}

impl<'a> Ranked<'a> {
    /// For the paths that cost at most `bound`. Without spur searches it is best-first backtracking.
    pub(crate) fn new(
        net: &'a Net,
        mode: Mode,
        has_spurs: bool,
        bound: u128,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let (ahead, trace) = (net.distances(meter)?, Trace::new(net, mode));
        let (choices, prefixes, queue, traced) =
            (vec![Box::default(); net.len()], vec![], vec![], vec![]);
        let has_spurs = has_spurs && mode != Mode::Walk;
        let mut this =
            Self { net, ahead, choices, prefixes, queue, trace, traced, has_spurs, bound };
        for (&vertex, prefix) in net.sources.iter().zip(0..) {
            let start = net.node(vertex);
            this.prefixes.push(Prefix { parent: prefix, length: 0, start, hop: None });
            let (least, place) = (this.ahead[vertex as usize], Place { prefix, vertex, cost: 0 });
            this.push(Entry { least, place, sibling: None, known: Known::Nothing });
        }
        Ok(this)
    }

    /// Gives `sink` each path. It may lower `bound` as it goes.
    pub(crate) fn list(
        mut self,
        bound: &dyn Fn() -> u128,
        sink: Sink<'_>,
        meter: &mut Meter,
    ) -> Flow {
        let mut size = Growth::default();
        while let Some(mut entry) = self.pop() {
            self.bound = self.bound.min(bound());
            if entry.least.0 > self.bound {
                break;
            }
            meter.tick(8)?;
            let bytes = size_of_val(&self.queue[..]) + size_of_val(&self.prefixes[..]);
            size.reach(bytes, meter.budget())?;
            if let Some((before, rank)) = entry.sibling.take() {
                self.choose(before, rank, Known::Nothing)?;
            }
            let place = entry.place;
            if !self.retrace(place.prefix, meter)? {
                continue;
            }
            if place.vertex == END {
                if sink(&self.trace.path, place.cost)?.is_break() {
                    return Ok(Break(()));
                }
                continue;
            }
            if self.has_spurs && entry.known == Known::Nothing {
                if self.is_clear(place.vertex, meter)? {
                    entry.known = Known::Clear;
                } else {
                    let Some(least) = self.spur(place, meter)? else { continue };
                    self.push(Entry { least, known: Known::Spur, ..entry });
                    continue;
                }
            }
            let known = if entry.known == Known::Clear { Known::Clear } else { Known::Nothing };
            self.choose(place, 0, known)?;
        }
        Ok(Continue(()))
    }

    /// The distance to a target by way of `link`.
    fn through(ahead: &[Distance], link: Link) -> Distance {
        let (cost, length) = ahead.get(link.to as usize).copied().unwrap_or_default();
        (cost.saturating_add(link.cost), length + link.length())
    }

    fn choice(&mut self, vertex: u32, rank: u32) -> Option<Link> {
        let choices = &mut self.choices[vertex as usize];
        if choices.is_empty() {
            let end = self.net.is_target[vertex as usize].then_some(Link::silent(END));
            *choices = end.into_iter().chain(self.net.links(vertex).iter().copied()).collect();
            choices.sort_by_cached_key(|&link| (Self::through(&self.ahead, link), link.hop));
        }
        choices.get(rank as usize).copied()
    }

    /// Queues the choice of this `rank` at `from`.
    fn choose(&mut self, from: Place, rank: u32, known: Known) -> Result<(), Exhausted> {
        let Some(link) = self.choice(from.vertex, rank) else { return Ok(()) };
        let (before, rest) =
            (self.prefixes[from.prefix as usize], Self::through(&self.ahead, link));
        if from.cost.saturating_add(rest.0) > self.bound {
            return Ok(());
        }
        let mut place = Place { vertex: link.to, cost: add(from.cost, link.cost)?, ..from };
        if let hop @ Some(_) = link.hop {
            place.prefix = number(self.prefixes.len())?;
            self.prefixes.push(Prefix {
                parent: from.prefix,
                length: before.length + 1,
                hop,
                ..before
            });
        }
        let least = (add(from.cost, rest.0)?, u64::from(before.length) + rest.1);
        self.push(Entry { least, place, sibling: Some((from, rank + 1)), known });
        Ok(())
    }

    /// Makes the trace spell `prefix`, unless its last hop breaks the mode.
    fn retrace(&mut self, prefix: u32, meter: &mut Meter) -> Result<bool, Exhausted> {
        let (mut missing, mut at) = (Vec::new(), prefix);
        let shared = loop {
            let Prefix { parent, length, start, hop } = self.prefixes[at as usize];
            if self.traced.get(length as usize) == Some(&at) {
                break length as usize;
            }
            let Some(hop) = hop else {
                self.trace.truncate(0);
                (self.trace.path.start, self.traced) = (start, vec![at]);
                break 0;
            };
            missing.push((at, hop));
            at = parent;
        };
        meter.tick(missing.len())?;
        self.trace.truncate(shared);
        self.traced.truncate(shared + 1);
        for (prefix, hop) in missing.into_iter().rev() {
            if !self.trace.push(hop) {
                return Ok(false);
            }
            self.traced.push(prefix);
        }
        Ok(true)
    }

    /// Whether the trace keeps to the mode if it takes the first choices from `vertex` on.
    fn is_clear(&mut self, mut vertex: u32, meter: &mut Meter) -> Result<bool, Exhausted> {
        let length = self.trace.path.hops.len();
        while vertex != END
            && let Some(Link { hop, to, .. }) = self.choice(vertex, 0)
            && hop.is_none_or(|hop| self.trace.push(hop))
        {
            meter.tick(1)?;
            vertex = to;
        }
        self.trace.truncate(length);
        Ok(vertex == END)
    }

    /// The least distance of a walk that goes on from `place` by hops that the trace does not block.
    fn spur(&self, place: Place, meter: &mut Meter) -> Result<Option<Distance>, Exhausted> {
        let here = (place.cost, self.trace.path.hops.len() as u64);
        let mut reached = HashMap::<_, _>::from([(place.vertex, here)]);
        // Of equal estimates the one that has come furthest goes first.
        let mut queue = BinaryHeap::from([(Reverse(here), here, place.vertex)]);
        while let Some((_, here, vertex)) = queue.pop() {
            if self.net.is_target[vertex as usize] {
                return Ok(Some(here));
            }
            if reached[&vertex] < here {
                continue;
            }
            meter.tick(1 + self.net.links(vertex).len())?;
            for &link in self.net.links(vertex) {
                let (Link { hop, to, cost }, rest) = (link, Self::through(&self.ahead, link));
                if here.0.saturating_add(rest.0) > self.bound
                    || hop.is_some_and(|hop| self.trace.blocks(self.net.node(vertex), hop))
                {
                    continue;
                }
                let there = (add(here.0, cost)?, here.1 + link.length());
                if reached.get(&to).is_none_or(|&known| there < known) {
                    reached.insert(to, there);
                    queue.push((Reverse((add(here.0, rest.0)?, here.1 + rest.1)), there, to));
                }
            }
        }
        Ok(None)
    }

    /// Compares by first node and then hop by hop, where a path precedes those that extend it.
    fn compare(&self, mut one: u32, mut other: u32) -> Ordering {
        let get = |prefix: u32| &self.prefixes[prefix as usize];
        let (by_start, mut order) = (get(one).start.cmp(&get(other).start), Ordering::Equal);
        while by_start.is_eq() && one != other && get(one).length + get(other).length > 0 {
            let (a, b) = (get(one), get(other));
            order = a.length.cmp(&b.length).then(a.hop.cmp(&b.hop)).then(order);
            one = if a.length >= b.length { a.parent } else { one };
            other = if b.length >= a.length { b.parent } else { other };
        }
        by_start.then(order)
    }

    fn precedes(&self, one: usize, other: usize) -> bool {
        let (one, other) = (&self.queue[one], &self.queue[other]);
        let by_hops = || self.compare(one.place.prefix, other.place.prefix);
        one.least.cmp(&other.least).then_with(by_hops).is_lt()
    }

    fn push(&mut self, entry: Entry) {
        let mut at = self.queue.len();
        self.queue.push(entry);
        while at > 0 && self.precedes(at, (at - 1) / 2) {
            self.queue.swap(at, (at - 1) / 2);
            at = (at - 1) / 2;
        }
    }

    fn pop(&mut self) -> Option<Entry> {
        let (first, mut at) = ((!self.queue.is_empty()).then(|| self.queue.swap_remove(0)), 0);
        while 2 * at + 1 < self.queue.len() {
            let left = 2 * at + 1;
            let child =
                left + usize::from(left + 1 < self.queue.len() && self.precedes(left + 1, left));
            if !self.precedes(child, at) {
                break;
            }
            self.queue.swap(at, child);
            at = child;
        }
        first
    }
}

//! What is known about the lengths of the ways from each vertex to a target.
//!
//! It starts from the shortest and longest way and the period of the lengths, found in
//! O(m log n) time for n vertices and m arcs, and learns the other gaps from searches that fail.

use hashbrown::HashMap;
use rpq_product::internal::Lists;
use rpq_product::{Exhausted, Meter, PathGraph};

/// Stands for the length of a way that does not exist.
pub(super) const NEVER: u64 = u64::MAX;

/// Stands for a distance that is not known, or has no bound.
const UNBOUNDED: u32 = u32::MAX;

/// A run of this many useless arcs is remembered, so that a hub is not scanned for every path.
const LONG_RUN: usize = 16;

/// The ways from one vertex to a target.
#[derive(Clone, Copy, Debug)]
struct Span {
    shortest: u32,
    longest: u32,
    /// The greatest common divisor of the differences between their lengths.
    period: u32,
    /// Whether the vertex has an entry in `TargetLengths::gaps`.
    has_gaps: bool,
}

/// Rules out lengths, and never one that a way has.
#[derive(Clone, Debug, Default)]
pub(super) struct TargetLengths {
    spans: Vec<Span>,
    /// For a vertex and a length that none of its ways has, the next that one may have.
    gaps: HashMap<(u32, u32), u64>,
    /// For a vertex, a length and a place among its arcs, the place where the useless arcs end.
    runs: HashMap<(u32, u32, usize), usize>,
}

impl TargetLengths {
    pub(super) fn new(graph: &PathGraph, meter: &mut Meter) -> Result<Self, Exhausted> {
        let count = graph.vertex_count();
        meter.budget().reserve(40 * count + 4 * graph.arc_count())?;
        let vertices = 0..count as u32;
        let arcs = |from| graph.arcs(from).iter().map(move |arc| (arc.1 as usize, from));
        let entering = Lists::grouped(count, vertices.clone().flat_map(arcs));
        let blank = Span { shortest: UNBOUNDED, longest: 0, period: 0, has_gaps: false };
        let mut spans = vec![blank; count];

        let mut queue: Vec<_> = vertices.clone().filter(|&v| graph.is_target(v)).collect();
        queue.iter().for_each(|&target| spans[target as usize].shortest = 0);
        let mut done = 0;
        while let Some(&vertex) = queue.get(done) {
            done += 1;
            let (before, length) = (entering.get(vertex as usize), spans[vertex as usize].shortest);
            meter.tick(1 + before.len())?;
            for &from in before {
                let span = &mut spans[from as usize];
                if span.shortest == UNBOUNDED {
                    span.shortest = length + 1;
                    queue.push(from);
                }
                span.period = gcd(span.period, length + 1 - span.shortest);
            }
        }

        // A period divides those of the successors. Each change but the first at least halves it.
        queue.retain(|&vertex| spans[vertex as usize].period != 0);
        while let Some(vertex) = queue.pop() {
            let (before, period) = (entering.get(vertex as usize), spans[vertex as usize].period);
            meter.tick(1 + before.len())?;
            for &from in before {
                let known = &mut spans[from as usize].period;
                let common = gcd(*known, period);
                queue.extend((std::mem::replace(known, common) != common).then_some(from));
            }
        }

        // Peeling from the ends leaves just the vertices that reach a cycle.
        let mut waiting: Vec<_> = vertices.clone().map(|v| graph.arcs(v).len()).collect();
        queue.extend(vertices.filter(|&vertex| waiting[vertex as usize] == 0));
        while let Some(vertex) = queue.pop() {
            let (before, length) = (entering.get(vertex as usize), spans[vertex as usize].longest);
            meter.tick(1 + before.len())?;
            for &from in before {
                let longest = &mut spans[from as usize].longest;
                *longest = (*longest).max(length + 1);
                waiting[from as usize] -= 1;
                queue.extend((waiting[from as usize] == 0).then_some(from));
            }
        }
        for (span, _) in spans.iter_mut().zip(waiting).filter(|&(_, arcs)| arcs > 0) {
            span.longest = UNBOUNDED;
        }
        Ok(Self { spans, ..Self::default() })
    }

    /// A length from `length` on such that `vertex` has no way of a length between the two, or
    /// [`NEVER`]. It is `length` itself unless that is ruled out, and 0 only for a target.
    #[inline]
    pub(super) fn earliest(&self, vertex: u32, length: u64) -> u64 {
        let span = self.spans[vertex as usize];
        let shortest = u64::from(span.shortest);
        if length <= shortest {
            return shortest;
        }
        if span.longest != UNBOUNDED && length > span.longest.into() {
            return NEVER;
        }
        let Ok(length) = u32::try_from(length) else { return length.min(NEVER - 1) };
        // The ways have two lengths at least, so the period is not 0.
        let length =
            shortest + u64::from(length - span.shortest).next_multiple_of(span.period.into());
        match u32::try_from(length) {
            Ok(key) if span.has_gaps => self.gaps.get(&(vertex, key)).copied().unwrap_or(length),
            _ => length,
        }
    }

    /// Whether `vertex` may have a way of just this length.
    #[inline]
    pub(super) fn allows(&self, vertex: u32, length: u32) -> bool {
        self.earliest(vertex, length.into()) == u64::from(length)
    }

    /// The place of the first arc of `vertex`, from `start` on, that may be followed by `rest` more.
    /// It is the number of arcs if there is none. Steps are added to `work`.
    #[inline]
    pub(super) fn useful_arc(
        &mut self,
        graph: &PathGraph,
        (vertex, rest): (u32, u32),
        start: usize,
        work: &mut usize,
    ) -> usize {
        let (arcs, mut at) = (graph.arcs(vertex), start);
        let key = (vertex, rest, start);
        while at < arcs.len() && !self.allows(arcs[at].1, rest) {
            (at, *work) = (at + 1, *work + 1);
            if at == start + LONG_RUN {
                at = self.runs.get(&key).copied().unwrap_or(at);
            }
        }
        if at > start + LONG_RUN {
            self.runs.insert(key, at);
        }
        at
    }

    /// Notes that `vertex` has no way of `length` arcs, once its successors rule out one fewer.
    pub(super) fn rule_out(&mut self, graph: &PathGraph, vertex: u32, length: u32) {
        let rests = graph.arcs(vertex).iter().map(|arc| self.earliest(arc.1, (length - 1).into()));
        let next = rests.min().map_or(NEVER, |rest| rest.saturating_add(1));
        debug_assert!(next > length.into());
        self.gaps.insert((vertex, length), next);
        self.spans[vertex as usize].has_gaps = true;
    }
}

fn gcd(mut a: u32, mut b: u32) -> u32 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

//! Whether a representation holds some path twice.
//!
//! It follows the pairs of vertices that one path reaches, in O(m²) time for m arcs. No vertex is a
//! dead end, so two ways that have parted repeat a path as soon as they meet or both end.

use hashbrown::HashSet;
use rpq_product::{Exhausted, Meter, PathGraph};

pub(super) fn repeats_a_path(graph: &PathGraph, meter: &mut Meter) -> Result<bool, Exhausted> {
    let mut pairs = Pairs::default();
    for sources in graph.sources().chunk_by(|&a, &b| graph.node(a) == graph.node(b)) {
        for (at, &first) in sources.iter().enumerate() {
            meter.tick(1 + at)?;
            sources[..at].iter().for_each(|&second| pairs.add(first, second));
        }
    }
    for vertex in 0..graph.vertex_count() as u32 {
        for bundle in graph.arcs(vertex).chunk_by(|a, b| a.0 == b.0) {
            for (at, first) in bundle.iter().enumerate() {
                meter.tick(1 + at)?;
                bundle[..at].iter().for_each(|second| pairs.add(first.1, second.1));
            }
        }
    }
    while let Some((first, second)) = pairs.stack.pop() {
        if first == second || graph.is_target(first) && graph.is_target(second) {
            return Ok(true);
        }
        let others = graph.arcs(second);
        for &(hop, to) in graph.arcs(first) {
            let rest = &others[others.partition_point(|arc| arc.0 < hop)..];
            let alike = &rest[..rest.partition_point(|arc| arc.0 == hop)];
            meter.tick(1 + alike.len())?;
            alike.iter().for_each(|arc| pairs.add(to, arc.1));
        }
    }
    Ok(false)
}

/// Unordered pairs of vertices, reached by one path in two ways.
#[derive(Default)]
struct Pairs {
    seen: HashSet<(u32, u32)>,
    stack: Vec<(u32, u32)>,
}

impl Pairs {
    fn add(&mut self, first: u32, second: u32) {
        let pair = (first.min(second), first.max(second));
        if self.seen.insert(pair) {
            self.stack.push(pair);
        }
    }
}

//! The answer as a few representations, each of which is small enough to hold.
//!
//! All matches together are one trimmed product (Martens et al., Theorem 5.2). Any other selector
//! needs a representation for each node of one end, so those are made one at a time, from the end
//! that has fewer (Theorem 5.6).

use std::borrow::Cow;
use std::ops::ControlFlow;
use std::sync::Arc;

use rpq_enumeration::{Lengths, RadixWalker, Selector};
use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Meter, NodeSet, PathGraph, PathSpace, Walks};

use super::Paths;
use super::space::{Origin, Space};
use crate::select::{Selecting, with_lengths};

/// From this many starts on, one search from the other end to drop those without a match pays.
const STARTS_WORTH_FILTERING: usize = 16;

/// The paths as seen from the end at which the work starts.
pub(super) struct Side<'a, 'g, G> {
    pub(super) space: Space<'g, G>,
    /// Ascending.
    pub(super) starts: Vec<NodeId>,
    pub(super) ends: Option<&'a NodeSet>,
    /// Whether the starts are the targets.
    pub(super) backward: bool,
}

impl<G: Graph> Side<'_, '_, G> {
    /// All paths of this side up to length `radius`, and maybe more, leading from source to target.
    pub(super) fn explore(
        &mut self,
        radius: Option<u64>,
        meter: &mut Meter,
    ) -> Result<PathGraph, Exhausted> {
        let graph = PathGraph::explore(&mut self.space, &self.starts, self.ends, radius, meter)?;
        if self.backward { graph.reversed(meter) } else { Ok(graph) }
    }
}

pub(super) type PartSink<'s> = &'s mut dyn FnMut(PathGraph) -> Result<ControlFlow<()>, Exhausted>;

impl<'g, G: Graph> Paths<'g, G> {
    /// Whether the targets are the better end to start from.
    pub(super) fn is_backward(&self) -> bool {
        let size =
            |nodes: &Option<Arc<NodeSet>>| nodes.as_ref().map_or(usize::MAX, |set| set.len());
        size(&self.targets) < size(&self.sources)
    }

    /// If `ambiguous`, a match may be in the side's space more than once, and nothing is determinised.
    pub(super) fn side(
        &self,
        backward: bool,
        ambiguous: bool,
    ) -> Result<Side<'_, 'g, G>, Exhausted> {
        self.budget.check()?;
        let meter = &mut self.budget.meter();
        let (starts, ends) =
            if backward { (&self.targets, &self.sources) } else { (&self.sources, &self.targets) };
        let one_path =
            matches!(self.selector, Selector::Any(1) | Selector::Shortest(1) | Selector::Radix);
        let (ambiguous, mut matched) = (ambiguous || one_path || self.repeats_allowed, None);
        let space = match &self.origin {
            Origin::Stored(graph) if backward => {
                Space::Stored(Arc::new(Cow::Owned(graph.reversed(meter)?)))
            }
            Origin::Stored(graph) => Space::Stored(Arc::new(Cow::Borrowed(graph))),
            Origin::Matches(product) => {
                let product = if backward { product.reversed() } else { product.clone() };
                if starts.as_ref().is_none_or(|starts| starts.len() >= STARTS_WORTH_FILTERING) {
                    matched =
                        Some(super::pairs(&product, starts, ends, &self.budget).sources_matched()?);
                }
                Space::Matches(match ambiguous {
                    true => Walks::ambiguous(&product),
                    false => Walks::new(&product, self.max_states, meter)?,
                })
            }
        };
        let starts = matched.as_ref().or(starts.as_deref());
        let starts = starts.map_or_else(|| space.first_nodes(), NodeSet::to_vec);
        Ok(Side { space, starts, ends: ends.as_deref(), backward })
    }

    /// Gives `sink` representations that together hold each chosen path of these `lengths` once.
    pub(super) fn for_each_part(
        &self,
        lengths: Lengths,
        sink: PartSink<'_>,
    ) -> Result<(), Exhausted> {
        if self.is_restricted() {
            return self.restricted_parts(sink);
        }
        let (mut side, meter) = (self.side(self.is_backward(), false)?, &mut self.budget.meter());
        if self.selector == Selector::All {
            let all = side.explore(lengths.max(), meter)?;
            return sink(with_lengths(all, lengths, meter)?).map(drop);
        }
        let mut selecting = Selecting::default();
        for start in std::mem::take(&mut side.starts) {
            let part = self.part_of(&mut side, start, lengths, &mut selecting, meter)?;
            if part.vertex_count() > 0 && sink(part)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    /// The chosen paths that have `start` at the side's end.
    pub(super) fn part_of(
        &self,
        side: &mut Side<'_, 'g, G>,
        start: NodeId,
        lengths: Lengths,
        selecting: &mut Selecting,
        meter: &mut Meter,
    ) -> Result<PathGraph, Exhausted> {
        // Radix order reads a path from its source, so backwards only the length can be chosen.
        let reorder = side.backward && self.selector == Selector::Radix;
        let selector = if reorder { Selector::AllShortest } else { self.selector };
        let part = selecting.run(&mut side.space, start, side.ends, selector, lengths, meter)?;
        let part = if side.backward { part.reversed(meter)? } else { part };
        if reorder { first_of_each_source(&part, meter) } else { Ok(part) }
    }

    /// Whether some path between the ends has an allowed length.
    pub(super) fn has_path_of_length(&self) -> Result<bool, Exhausted> {
        let meter = &mut self.budget.meter();
        let all = self.side(self.is_backward(), true)?.explore(self.lengths.max(), meter)?;
        Ok(RadixWalker::new(&all, self.lengths, true).next(meter)?.is_some())
    }
}

/// The first path in radix order from each source node, if all paths from a vertex have one length
/// and one end node.
fn first_of_each_source(shortest: &PathGraph, meter: &mut Meter) -> Result<PathGraph, Exhausted> {
    // Vertices that the same hops lead to are followed together. Sources that meet in the same set
    // share the rest of their path, so a deterministic product takes linear time.
    let mut builder = rpq_product::PathGraphBuilder::new(shortest.node_count());
    let mut numbers = hashbrown::HashMap::<Vec<u32>, u32>::new();
    for sources in shortest.sources().chunk_by(|&a, &b| shortest.node(a) == shortest.node(b)) {
        let (mut set, mut entry) = (sources.to_vec(), None);
        loop {
            let known = numbers.get(&set).copied();
            let is_target = set.iter().any(|&vertex| shortest.is_target(vertex));
            let vertex =
                known.map_or_else(|| builder.add_vertex(shortest.node(set[0]), is_target), Ok)?;
            match entry {
                Some((from, hop)) => builder.add_arc(from, hop, vertex),
                None => builder.add_source(vertex),
            }
            numbers.insert(set.clone(), vertex);
            let arcs = set.iter().map(|&vertex| shortest.arcs(vertex));
            let first = arcs.clone().filter_map(|arcs| Some(arcs.first()?.0)).min();
            let (None, Some(hop)) = (known, first) else { break };
            let taken = arcs.flat_map(|arcs| arcs.iter().take_while(|arc| arc.0 == hop));
            let mut next: Vec<u32> = taken.map(|arc| arc.1).collect();
            meter.tick(set.len() + next.len())?;
            next.sort_unstable();
            next.dedup();
            (set, entry) = (next, Some((vertex, hop)));
        }
    }
    builder.finish(meter)
}

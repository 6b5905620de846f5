//! The answer as a few representations, each of which is small enough to hold.
//!
//! All matches together are one trimmed product (Martens et al., Theorem 5.2). Any other selector
//! needs a representation for each node of one end, so those are made one at a time (Theorem 5.6).

use rpq_enumeration::{Lengths, Selector};
use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Meter, PathGraph, PathGraphBuilder};

use super::Paths;
use super::plan::{Determinise, Plan, WalkPlan};
use super::run::Output;
use super::space::Origin;
use super::starts::{Side, Starts};
use crate::select::{Selecting, with_lengths};

pub(super) type PartSink<'s> = &'s mut dyn FnMut(PathGraph) -> Result<(), Exhausted>;

impl<'g, G: Graph> Paths<'g, G> {
    /// The parts that `plan` makes, as one.
    pub(super) fn union_of_parts(&self, plan: &Plan) -> Result<PathGraph, Exhausted> {
        let mut union = Union::new(self.node_count);
        self.run(plan, &mut Output::Parts(&mut |part| union.add(part)))?;
        union.finish(&mut self.budget.meter())
    }

    /// Every walk between the ends, a match maybe several times, and maybe some that are too long.
    pub(super) fn all_matches(&self) -> Result<PathGraph, Exhausted> {
        let mut side = self.side(self.starts_backward(), Determinise::Never)?;
        side.explore(self.lengths.max(), &mut self.budget.meter())
    }

    /// The only part under [`Selector::All`].
    pub(super) fn whole_part(&self, plan: WalkPlan) -> Result<PathGraph, Exhausted> {
        let meter = &mut self.budget.meter();
        let all = self.side(plan.backward, plan.determinise)?.explore(self.lengths.max(), meter)?;
        with_lengths(all, self.lengths, meter)
    }

    /// Gives `sink` the part of each start that has a path.
    pub(super) fn for_each_part(
        &self,
        plan: WalkPlan,
        sink: PartSink<'_>,
    ) -> Result<(), Exhausted> {
        let (mut starts, mut selecting) = (Starts::new(self, plan)?, Selecting::default());
        let meter = &mut self.budget.meter();
        while let Some(start) = starts.next(meter.steps())? {
            let part =
                self.part_of(&mut starts.side, start, self.lengths, &mut selecting, meter)?;
            if part.vertex_count() > 0 {
                sink(part)?;
            }
        }
        Ok(())
    }

    /// The chosen paths that have `start` at the side's end. The side may stop determinising.
    pub(super) fn part_of(
        &self,
        side: &mut Side<'g, G>,
        start: NodeId,
        lengths: Lengths,
        selecting: &mut Selecting,
        meter: &mut Meter,
    ) -> Result<PathGraph, Exhausted> {
        // Radix order reads a path from its source, so backwards only the length can be chosen.
        let reorder = side.backward && self.selector == Selector::Radix;
        let selector = if reorder { Selector::AllShortest } else { self.selector };
        let part = loop {
            let is_match = matches!(self.origin, Origin::Matches(_));
            selecting.merge_repeats(is_match && side.determinise == Determinise::Never);
            side.space.begin_at(start);
            let ends = side.ends.as_deref();
            match selecting.run(&mut side.space, start, ends, selector, lengths, meter) {
                Err(Exhausted::Size { .. })
                    if side.determinise == Determinise::WhileSmall
                        && side.space.is_determinised() =>
                {
                    side.determinise = Determinise::Never;
                    side.space = self.space(side.backward, side.determinise)?;
                }
                part => break part?,
            }
        };
        let part = if side.backward { part.reversed(meter)? } else { part };
        if reorder { first_of_each_source(&part, meter) } else { Ok(part) }
    }
}

/// Puts parts side by side. A lone one is not copied.
pub(super) struct Union {
    earlier: PathGraphBuilder,
    last: Option<PathGraph>,
}

impl Union {
    pub(super) fn new(node_count: usize) -> Self {
        Self { earlier: PathGraphBuilder::new(node_count), last: None }
    }

    pub(super) fn add(&mut self, part: PathGraph) -> Result<(), Exhausted> {
        self.last.replace(part).map_or(Ok(()), |part| self.earlier.add_all(&part))
    }

    pub(super) fn finish(mut self, meter: &mut Meter) -> Result<PathGraph, Exhausted> {
        match self.last {
            Some(only) if self.earlier.vertex_count() == 0 => return Ok(only),
            Some(last) => self.earlier.add_all(&last)?,
            None => {}
        }
        self.earlier.finish(meter)
    }
}

/// The first path in radix order from each source node, if all paths from a vertex have one length
/// and one end node.
fn first_of_each_source(shortest: &PathGraph, meter: &mut Meter) -> Result<PathGraph, Exhausted> {
    // Vertices that the same hops lead to are followed together. Sources that meet in the same set
    // share the rest of their path, so a deterministic product takes linear time.
    let mut builder = PathGraphBuilder::new(shortest.node_count());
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

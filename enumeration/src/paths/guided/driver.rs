//! The guaranteed algorithms behind one interface.

use std::fmt;

use rpq_automata::Classes;
use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Hop, Meter, Path};

use super::arena::Solver;
use super::fpt::Fpt;
use super::language::Language;
use super::partition::{Lister, Partition};
use super::region::{Layout, Reader, Region, readings};
use super::tractable::Tractable;
use super::yen::Yen;
use crate::{Inapplicable, Lengths, Mode, PathAlgorithm};

/// Lists the trails, acyclic paths or simple paths between two nodes, shortest first, with the delay
/// that a [`PathAlgorithm`] guarantees for its class.
///
/// It holds a copy of what the sources reach. For trails by `fpt` and `tractable` that is the line
/// graph, which has an arc for each pair of consecutive edges.
pub struct Guided<'g, G> {
    reader: Reader<'g, G>,
    mode: Mode,
    matches_empty: bool,
    /// For each letter, whether it is a match by itself.
    matches_alone: Vec<bool>,
    /// None if the algorithm does not apply.
    lister: Option<Lister>,
}

impl<G> fmt::Debug for Guided<'_, G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Guided").field("mode", &self.mode).finish_non_exhaustive()
    }
}

/// The paths between two nodes that the [`Guided`] which made it has yet to give.
pub struct Remaining {
    source: NodeId,
    empty: bool,
    /// The self-loops that are simple paths, in descending order.
    loops: Vec<Hop>,
    others: Partition,
}

impl fmt::Debug for Remaining {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Remaining").field("source", &self.source).finish_non_exhaustive()
    }
}

impl<'g, G: Graph> Guided<'g, G> {
    /// Tells whether `algorithm` applies to an expression in `mode`.
    pub fn check(
        classes: &Classes,
        algorithm: PathAlgorithm,
        mode: Mode,
    ) -> Result<(), Inapplicable> {
        Language::of(classes, algorithm, mode).map(drop).map_err(Inapplicable::new)
    }

    /// Prepares for paths from `sources`. `classes` must have been made with the same `lengths`.
    ///
    /// Call [`check`](Self::check) first: an algorithm that does not apply lists nothing.
    ///
    /// # Errors
    /// If the budget runs out, or a line graph would be too large.
    pub fn new(
        graph: &'g G,
        classes: &Classes,
        algorithm: PathAlgorithm,
        mode: Mode,
        lengths: Lengths,
        sources: &[NodeId],
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let (alphabet, size) = (classes.alphabet(), classes.alphabet().size());
        let Ok(language) = Language::of(classes, algorithm, mode) else {
            let reader = Reader::new(graph, alphabet, vec![false; size]);
            return Ok(Self {
                reader,
                mode,
                matches_empty: false,
                matches_alone: Vec::new(),
                lister: None,
            });
        };
        let reader = Reader::new(graph, alphabet, language.letters(size));
        let layout = match (mode, language) {
            (Mode::Trail, Language::DownwardClosed(_)) => Layout::Edges,
            (Mode::Trail, _) => Layout::Line,
            _ => Layout::Nodes,
        };
        let max_length = lengths.max().unwrap_or(u64::MAX);
        let region = Region::new(&reader, layout, sources, max_length, meter)?;
        let solver: Box<dyn Solver> = match language {
            Language::DownwardClosed(dfa) => Box::new(Yen::new(dfa, region.edges())),
            Language::Transitive(union) => Box::new(Fpt::new(union)),
            Language::Tractable(dfa, n) => Box::new(Tractable::new(dfa, n)),
        };
        let alone = |letter| lengths.contains(1) && language.accepts(Some(letter));
        Ok(Self {
            reader,
            mode,
            matches_empty: lengths.contains(0) && language.accepts(None),
            matches_alone: (0..size as u32).map(alone).collect(),
            lister: Some(Lister::new(region, solver, max_length)),
        })
    }

    /// All paths from `source`, which must be one of the sources, to `target`. They come shortest first,
    /// and in radix order if `radix` is set.
    pub fn between(&self, source: NodeId, target: NodeId, radix: bool) -> Remaining {
        let empty = source == target && self.matches_empty;
        Remaining { empty, ..self.remaining(source, &[], target, radix) }
    }

    /// The paths from the start of `position` to `target` that come after `position` in depth-first
    /// order, where hops ascend and a path precedes its extensions. They come shortest first.
    pub fn after(&self, position: &Path, target: NodeId) -> Remaining {
        self.remaining(position.start, &position.hops, target, false)
    }

    fn remaining(
        &self,
        source: NodeId,
        position: &[Hop],
        target: NodeId,
        radix: bool,
    ) -> Remaining {
        let mut remaining =
            Remaining { source, empty: false, loops: Vec::new(), others: Partition::default() };
        let Some(region) = self.lister.as_ref().map(Lister::region) else { return remaining };
        let Some(start) = region.start(source) else { return remaining };
        if source == target && self.mode == Mode::Simple {
            let wanted = |(hop, letter): &(Hop, u32)| {
                let matches = readings(*letter).any(|letter| self.matches_alone[letter as usize]);
                hop.node == source && matches && Some(hop) > position.first()
            };
            let hops = self.reader.hops(source).0.into_iter();
            remaining.loops = hops.rev().filter(wanted).map(|(hop, _)| hop).collect();
        }
        if source != target || self.mode != Mode::Acyclic {
            remaining.others =
                Partition::after(region, start, position, region.goals(target), radix);
        }
        remaining
    }

    /// Takes the next path out of `remaining`.
    ///
    /// # Errors
    /// If the budget runs out. `remaining` may then have lost paths.
    pub fn next(
        &mut self,
        remaining: &mut Remaining,
        meter: &mut Meter,
    ) -> Result<Option<Path>, Exhausted> {
        meter.tick(1)?;
        let hops = if std::mem::take(&mut remaining.empty) {
            Some(Vec::new())
        } else if let Some(hop) = remaining.loops.pop() {
            Some(vec![hop])
        } else if let Some(lister) = &mut self.lister {
            lister.next(&mut remaining.others, meter)?
        } else {
            None
        };
        Ok(hops.map(|hops| Path { start: remaining.source, hops }))
    }
}

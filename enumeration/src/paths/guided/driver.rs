//! The guaranteed algorithms behind one interface.

use std::fmt;

use rpq_automata::Classes;
use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Hop, Meter, Path};

use super::arena::Solver;
use super::fpt::Fpt;
use super::language::Language;
use super::partition::{Lister, PendingPaths};
use super::region::{Layout, Reader, Region, readings};
use super::tractable::Tractable;
use super::yen::Yen;
use crate::{Error, Inapplicable, Lengths, Mode, PathAlgorithm};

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
    lister: Lister,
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
    others: PendingPaths,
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

    /// Prepares for paths from `sources`, of the lengths that `classes` was made for.
    ///
    /// # Errors
    /// If the algorithm does not apply, the budget runs out, or a line graph would be too large.
    pub fn new(
        graph: &'g G,
        classes: &Classes,
        algorithm: PathAlgorithm,
        mode: Mode,
        sources: &[NodeId],
        meter: &mut Meter,
    ) -> Result<Self, Error> {
        let (alphabet, size) = (classes.alphabet(), classes.alphabet().size());
        let language = Language::of(classes, algorithm, mode).map_err(Inapplicable::new)?;
        let (min_length, max_length) = classes.lengths().into_inner();
        let lengths = Lengths::ANY.at_least(min_length).at_most(max_length);
        let reader = Reader::new(graph, alphabet, language.letters(size));
        let layout = match (mode, language) {
            (Mode::Trail, Language::DownwardClosed(_)) => Layout::Edges,
            (Mode::Trail, _) => Layout::Line,
            _ => Layout::Nodes,
        };
        let region = Region::new(&reader, layout, sources, max_length, meter)?;
        let solver: Box<dyn Solver> = match language {
            Language::DownwardClosed(dfa) => Box::new(Yen::new(dfa, region.edges())),
            Language::Transitive(union) => Box::new(Fpt::new(union, layout == Layout::Line)),
            Language::Tractable(dfa, n) => Box::new(Tractable::new(dfa, n)),
        };
        let alone = |letter| lengths.contains(1) && language.accepts(Some(letter));
        Ok(Self {
            reader,
            mode,
            matches_empty: lengths.contains(0) && language.accepts(None),
            matches_alone: (0..size as u32).map(alone).collect(),
            lister: Lister::new(region, solver, max_length),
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
            Remaining { source, empty: false, loops: Vec::new(), others: PendingPaths::default() };
        let region = self.lister.region();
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
                PendingPaths::after(region, start, position, region.goals(target), radix);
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
        } else {
            self.lister.next(&mut remaining.others, meter)?
        };
        Ok(hops.map(|hops| Path { start: remaining.source, hops }))
    }
}

//! Counts and representations of the paths of a mode other than walk.

use std::collections::BTreeMap;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rpq_enumeration::internal::Backtrack;
use rpq_enumeration::{Count, Lengths, Mode, PathAlgorithm, Selector};
use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Path, PathGraphBuilder, PathSpace};

use super::parts::PartSink;
use super::plan::Stall;
use super::restricted::Lister;
use super::{Grouping, Paths};
use crate::{Budget, Pmr, Total};

/// A prefix tree is handed over once it has this many vertices.
const VERTICES_PER_PART: usize = 1 << 20;

/// A count that stalls tries listing only after this many stretches, since listing is far slower.
const STRETCHES_PER_COUNT_STALL: u64 = 64;

impl<G: Graph> Paths<'_, G> {
    /// The number of chosen paths, or any number from the limit up to that.
    pub(super) fn count_restricted(&self, lister: Lister<'_>) -> Result<Total, Exhausted> {
        if let (Selector::All, Lister::Backtrack(matches, how)) = (self.selector, lister) {
            let (backtrack, sources) = (self.backtrack(matches), matches.first_nodes());
            if let Some(counts) =
                self.bulk(&backtrack, how.on_stall, &sources, false, self.limit)?
            {
                return Ok(counts.into_iter().map(|entry| entry.1).sum::<Count>().into());
            }
        }
        let mut count = 0;
        self.list_restricted(lister, false, &mut |_| {
            count += 1;
            if self.limit.is_some_and(|limit| count >= limit) { Break(()) } else { Continue(()) }
        })?;
        Ok(count.into())
    }

    /// The size of each group, by its key. A key of one node has it twice.
    pub(super) fn group_restricted(
        &self,
        lister: Lister<'_>,
        grouping: Grouping,
    ) -> Result<BTreeMap<[NodeId; 2], Total>, Exhausted> {
        let mut groups = BTreeMap::<_, Total>::new();
        'bulk: {
            let (Selector::All, Lister::Backtrack(matches, how)) = (self.selector, lister) else {
                break 'bulk;
            };
            let (backtrack, sources) = (self.backtrack(matches), matches.first_nodes());
            for some in
                sources.chunks(if grouping == Grouping::Target { sources.len().max(1) } else { 1 })
            {
                let Some(counts) =
                    self.bulk(&backtrack, how.on_stall, some, grouping != Grouping::Source, None)?
                else {
                    break 'bulk;
                };
                let counts = counts.into_iter().filter(|entry| !entry.1.is_zero());
                groups.extend(
                    counts.map(|(target, count)| (grouping.key(some[0], target), count.into())),
                );
            }
            return Ok(groups);
        }
        groups.clear();
        self.list_restricted(lister, false, &mut |path| {
            *groups.entry(grouping.key(path.start, path.end())).or_default() += &Total::from(1);
            Continue(())
        })?;
        Ok(groups)
    }

    /// Counts by backtracking, or returns `None` if that stalls where another algorithm can list.
    fn bulk(
        &self,
        backtrack: &Backtrack<'_>,
        on_stall: Stall,
        sources: &[NodeId],
        by_target: bool,
        enough: Option<u64>,
    ) -> Result<Option<Vec<(NodeId, Count)>>, Exhausted> {
        self.ran(PathAlgorithm::Backtrack);
        let stretches = AtomicU64::new(0);
        let give_up = || {
            on_stall != Stall::GoOn
                && self.gives_up(stretches.fetch_add(1, Relaxed) / STRETCHES_PER_COUNT_STALL)
        };
        backtrack.count(sources, self.lengths, by_target, enough, &give_up, &self.budget)
    }

    /// The chosen paths as prefix trees (Martens et al., Proposition 5.8).
    pub(super) fn restricted_parts(
        &self,
        lister: Lister<'_>,
        sink: PartSink<'_>,
    ) -> Result<(), Exhausted> {
        let (mut tree, mut outcome) = (PrefixTree::new(self.node_count), Ok(()));
        let mut hand_over = |tree: &mut PrefixTree| {
            let full = std::mem::replace(tree, PrefixTree::new(self.node_count));
            sink(full.builder.finish(&mut self.budget.meter())?)
        };
        self.list_restricted(lister, false, &mut |path| {
            outcome = tree.add(path).and_then(|()| match tree.builder.vertex_count() {
                VERTICES_PER_PART.. => hand_over(&mut tree),
                _ => Ok(()),
            });
            if outcome.is_ok() { Continue(()) } else { Break(()) }
        })?;
        outcome.and_then(|()| hand_over(&mut tree))
    }
}

/// Paths that share the beginning that they have in common with the one before.
struct PrefixTree {
    builder: PathGraphBuilder,
    last: Path,
    /// The vertices of the last path.
    vertices: Vec<u32>,
}

impl PrefixTree {
    fn new(node_count: usize) -> Self {
        Self {
            builder: PathGraphBuilder::new(node_count),
            last: Path::default(),
            vertices: Vec::new(),
        }
    }

    fn add(&mut self, path: &Path) -> Result<(), Exhausted> {
        // The last vertex is always new, so that a path that comes twice is held twice.
        let common = self.last.hops.iter().zip(&path.hops).take_while(|(a, b)| a == b).count();
        self.vertices.truncate(if self.last.start == path.start {
            path.hops.len().min(common + 1)
        } else {
            0
        });
        for (place, node) in path.nodes().enumerate().skip(self.vertices.len()) {
            let vertex = self.builder.add_vertex(node, place == path.hops.len())?;
            match self.vertices.last() {
                Some(&from) => self.builder.add_arc(from, path.hops[place - 1], vertex),
                None => self.builder.add_source(vertex),
            }
            self.vertices.push(vertex);
        }
        self.last.start = path.start;
        self.last.hops.clone_from(&path.hops);
        Ok(())
    }
}

impl Pmr {
    /// The paths that `mode` allows, with their multiplicities (Martens et al., Proposition 5.8).
    ///
    /// There may be infinitely many paths to begin with. Time and size are exponential at worst.
    pub fn restricted(&self, mode: Mode, budget: &Budget) -> Result<Self, Exhausted> {
        if mode == Mode::Walk {
            return Ok(self.clone());
        }
        let (graph, meter) = (self.graph(), &mut budget.meter());
        let (mut tree, mut outcome) = (PrefixTree::new(graph.node_count()), Ok(()));
        let mut add = |path: &Path| {
            outcome = tree.add(path);
            if outcome.is_ok() { Continue(()) } else { Break(()) }
        };
        let (mut backtrack, sources) = (Backtrack::new(graph, mode, false), graph.first_nodes());
        backtrack.list(
            &sources,
            Selector::All,
            Lengths::ANY,
            false,
            &mut || false,
            meter,
            &mut add,
        )?;
        outcome?;
        tree.builder.finish(meter).map(Self::from)
    }
}

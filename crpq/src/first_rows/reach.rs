//! The searches along single links, and the count of their steps.

use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Meter, NodeSet, Product, Search};

use crate::cyclic::Meeting;

/// Beginning a search takes about as long as this many steps of a filter.
pub(super) const START_STEPS: usize = 48;

/// And so does taking it up again, which often expands just one node.
const RESUME_STEPS: usize = 3;

/// After so many steps of a search that has not found a node, nodes are tested from both ends.
const ONE_SIDED_STEPS: u64 = 1 << 10;

pub(super) enum Stop {
    Enough,
    Stalled,
    Budget(Exhausted),
}

/// Counts steps against the allowance.
pub(super) struct Progress {
    pub(super) meter: Meter,
    /// The count of the meter past which the search has stalled.
    pub(super) allowed: u64,
}

impl Progress {
    pub(super) fn tick(&mut self, steps: usize) -> Result<(), Stop> {
        self.meter.tick(steps).map_err(Stop::Budget)?;
        if self.meter.steps() > self.allowed { Err(Stop::Stalled) } else { Ok(()) }
    }
}

/// A search along a link from the node at level `key`. It is kept for as long as that node stays.
pub(super) struct Reach<'g, G> {
    product: Product<'g, G>,
    pub(super) key: usize,
    source: Option<NodeId>,
    search: Search,
    /// Whether this search is left out of the allowance. Only the first may be.
    is_free: bool,
    is_over: bool,
    steps: u64,
    /// Takes over the tests once a search has proved long, if the link allows it.
    meeting: Option<Option<Meeting>>,
    /// The first so many nodes that the search has found, for tests.
    members: NodeSet,
    /// All that it finds, in ascending order, once that was asked for.
    ascending: Vec<NodeId>,
}

impl<'g, G: Graph> Reach<'g, G> {
    pub(super) fn new(product: Product<'g, G>, key: usize, first_is_free: bool) -> Self {
        Self {
            key,
            source: None,
            search: Search::new(&product),
            is_free: first_is_free,
            is_over: false,
            steps: 0,
            meeting: None,
            members: NodeSet::new(product.graph().node_count()),
            ascending: Vec::new(),
            product,
        }
    }

    /// Node number `at` of those that `source` reaches, in the order of their ids if `sorted`.
    pub(super) fn nth(
        &mut self,
        source: NodeId,
        at: usize,
        sorted: bool,
        progress: &mut Progress,
    ) -> Result<Option<NodeId>, Stop> {
        self.start(source, progress)?;
        if sorted && self.ascending.is_empty() {
            while self.advance(progress)? {}
            self.ascending.extend_from_slice(self.search.found());
            self.ascending.sort_unstable();
        }
        while at >= self.search.found().len() && self.advance(progress)? {}
        Ok(if sorted { &self.ascending[..] } else { self.search.found() }.get(at).copied())
    }

    /// Whether `source` reaches `target`. A search from both ends is far cheaper for a far target,
    /// but has to be set up.
    pub(super) fn contains(
        &mut self,
        source: NodeId,
        target: NodeId,
        progress: &mut Progress,
    ) -> Result<bool, Stop> {
        self.start(source, progress)?;
        loop {
            let new = &self.search.found()[self.members.len()..];
            new.iter().for_each(|&node| _ = self.members.insert(node));
            if self.members.contains(target) || self.is_over {
                return Ok(self.members.contains(target));
            }
            if self.meeting.is_none() && self.steps > ONE_SIDED_STEPS {
                self.meeting = Some(Meeting::new(&self.product, progress.meter.budget()));
            }
            if let Some(Some(meeting)) = &mut self.meeting {
                let before = progress.meter.steps();
                let holds = meeting.test(&self.product, source, target, &mut progress.meter);
                if self.is_free {
                    progress.allowed += progress.meter.steps() - before;
                }
                return holds.map_err(Stop::Budget);
            }
            self.advance(progress)?;
        }
    }

    fn start(&mut self, source: NodeId, progress: &mut Progress) -> Result<(), Stop> {
        let before = self.source.replace(source);
        if before == Some(source) {
            return Ok(());
        }
        let known = &self.search.found()[..self.members.len()];
        known.iter().for_each(|&node| _ = self.members.remove(node));
        self.ascending.clear();
        self.search.start(&[source]);
        self.is_free &= before.is_none();
        (self.is_over, self.steps) = (false, 0);
        progress.tick(START_STEPS)
    }

    fn advance(&mut self, progress: &mut Progress) -> Result<bool, Stop> {
        let before = progress.meter.steps();
        progress.tick(RESUME_STEPS)?;
        self.is_over =
            !self.search.advance(&self.product, &mut progress.meter).map_err(Stop::Budget)?;
        let steps = progress.meter.steps() - before;
        self.steps += steps;
        if self.is_free && !self.is_over {
            progress.allowed += steps;
        }
        Ok(!self.is_over)
    }
}

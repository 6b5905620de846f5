//! How much each end node still takes, and when a search may stop.

use rpq_product::internal::VertexIndex;
use rpq_product::{NodeSet, PathSpace, Vertex};

use super::Goal;

/// Counting a set of targets costs about one step of a search for so many nodes of the graph.
const NODES_PER_STEP: usize = 1024;

/// The end nodes met so far, numbered from 0.
#[derive(Default)]
pub(super) struct Ends {
    index: VertexIndex,
    room: Vec<u64>,
    settled: usize,
    target_count: Option<usize>,
}

impl Ends {
    pub(super) fn clear(&mut self) {
        self.index.clear();
        self.room.clear();
        (self.settled, self.target_count) = (0, None);
    }

    /// The number of the end at `vertex`, if a wanted path ends there and it has room.
    #[inline]
    pub(super) fn open(
        &mut self,
        space: &impl PathSpace,
        vertex: Vertex,
        goal: Goal<'_>,
    ) -> Option<usize> {
        let node = space.node(vertex);
        if !space.accepts(vertex) || goal.targets.is_some_and(|targets| !targets.contains(node)) {
            return None;
        }
        let (end, is_new) = self.index.insert(node.index() as Vertex);
        if is_new {
            self.room.push(goal.quota);
        }
        (self.room[end as usize] > 0).then_some(end as usize)
    }

    /// Whether as many ends have been met as the search needs paths.
    #[inline]
    pub(super) fn are_enough(&self, goal: Goal<'_>) -> bool {
        goal.options.enough.is_some_and(|enough| self.room.len() as u64 >= enough)
    }

    pub(super) fn room(&self, end: usize) -> u64 {
        self.room[end]
    }

    /// Gives `end` so many more paths or lengths.
    #[inline]
    pub(super) fn fill(&mut self, end: usize, amount: u64) {
        let room = &mut self.room[end];
        self.settled += usize::from((1..=amount).contains(room));
        *room = room.saturating_sub(amount);
    }

    /// Whether every target is known to be full. The targets are counted only once the `steps` so
    /// far pay for it, so that a small search in a large graph stays small.
    #[inline]
    pub(super) fn are_settled(&mut self, goal: Goal<'_>, node_count: usize, steps: usize) -> bool {
        let count = || goal.targets.map_or(node_count, NodeSet::len);
        steps >= node_count / NODES_PER_STEP
            && self.settled == *self.target_count.get_or_insert_with(count)
    }
}

//! The paused search of one member of a union.

use rpq_graph::NodeId;
use rpq_product::internal::Lists;

/// The distinct nodes met from the current source, in the order of meeting.
pub(super) struct Met {
    /// One more than the id of the latest source from which each node was met.
    marks: Vec<u32>,
    mark: u32,
    nodes: Vec<NodeId>,
}

impl Met {
    /// Has room for every node, so that no step pays for growing.
    pub(super) fn new(node_count: usize) -> Self {
        Self { marks: vec![0; node_count], mark: 0, nodes: Vec::with_capacity(node_count) }
    }

    /// Forgets all nodes in constant time. No source may come twice.
    pub(super) fn start(&mut self, source: NodeId) {
        self.mark = source.get() + 1;
        self.nodes.clear();
    }

    /// Whether the node is new.
    #[inline]
    pub(super) fn insert(&mut self, node: NodeId) -> bool {
        let is_new = std::mem::replace(&mut self.marks[node.index()], self.mark) != self.mark;
        if is_new {
            self.nodes.push(node);
        }
        is_new
    }

    pub(super) fn get(&self, position: usize) -> Option<NodeId> {
        self.nodes.get(position).copied()
    }
}

/// After k turns from one source, a member has reported k distinct nodes or all that it has.
pub(super) enum Member {
    /// The targets of each source.
    Once(Lists<NodeId>),
    /// `first` leads only to nodes that `second` leads on from.
    Twice { first: Lists<NodeId>, second: Lists<NodeId>, expanded: usize },
    /// A breadth-first search.
    Closure { lists: Lists<NodeId>, queue: Met, expanded: usize },
}

impl Member {
    pub(super) fn twice(first: Lists<NodeId>, second: Lists<NodeId>) -> Self {
        Self::Twice { first, second, expanded: 0 }
    }

    pub(super) fn closure(lists: Lists<NodeId>) -> Self {
        Self::Closure { queue: Met::new(lists.len()), lists, expanded: 0 }
    }

    /// Whether `source` has a target.
    pub(super) fn matches_from(&self, source: NodeId) -> bool {
        let (Self::Once(lists) | Self::Twice { first: lists, .. } | Self::Closure { lists, .. }) =
            self;
        !lists.get(source.index()).is_empty()
    }

    /// Takes the first step from a new source, and returns the work done.
    pub(super) fn start(&mut self, source: NodeId, report: impl FnMut(NodeId)) -> usize {
        match self {
            Self::Once(lists) => {
                let list = lists.get(source.index());
                list.iter().copied().for_each(report);
                list.len()
            }
            Self::Twice { expanded, .. } => {
                *expanded = 0;
                0
            }
            Self::Closure { lists, queue, expanded } => {
                *expanded = 0;
                queue.start(source);
                expand(lists.get(source.index()), queue, report)
            }
        }
    }

    /// Takes one turn, and returns the work done, which is zero only if none is left.
    pub(super) fn turn(&mut self, source: NodeId, mut report: impl FnMut(NodeId)) -> usize {
        match self {
            Self::Once(_) => 0,
            // With h middle nodes, k turns read k·h entries of at most h lists. One of those lists
            // gave k entries or more, and they are distinct.
            Self::Twice { first, second, expanded } => {
                let (middles, mut work) = (first.get(source.index()), 0);
                while work < middles.len()
                    && let Some(middle) = middles.get(*expanded)
                {
                    let list = second.get(middle.index());
                    list.iter().copied().for_each(&mut report);
                    work += list.len();
                    *expanded += 1;
                }
                work
            }
            // Each turn expands another node that has been reported.
            Self::Closure { lists, queue, expanded } => queue.get(*expanded).map_or(0, |node| {
                *expanded += 1;
                1 + expand(lists.get(node.index()), queue, report)
            }),
        }
    }
}

fn expand(list: &[NodeId], queue: &mut Met, report: impl FnMut(NodeId)) -> usize {
    list.iter().copied().filter(|&node| queue.insert(node)).for_each(report);
    list.len()
}

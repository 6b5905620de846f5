//! The graph in which the guaranteed algorithms look for a path that repeats no node.

use rpq_product::internal::Lists;
use rpq_product::{Exhausted, Meter};

/// An arc of an [`Arena`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Link {
    /// Its letter in the expression's alphabet.
    pub(crate) letter: u32,
    /// The node at its far end.
    pub(crate) node: u32,
    /// Its number, by which the driver knows the hop.
    pub(crate) id: u32,
}

/// A directed multigraph with letters on its arcs, and no loops.
pub(crate) struct Arena {
    leaving: Lists<Link>,
    entering: Lists<Link>,
}

impl Arena {
    /// From arcs `(from, letter, to)`, which are numbered and kept in the order given.
    pub(crate) fn new(node_count: usize, arcs: &[(u32, u32, u32)]) -> Self {
        let lists = |backward: bool| {
            let entries = arcs.iter().zip(0..).map(move |(&(from, letter, to), id)| {
                let (near, node) = if backward { (to, from) } else { (from, to) };
                (near as usize, Link { letter, node, id })
            });
            Lists::grouped(node_count, entries)
        };
        Self { leaving: lists(false), entering: lists(true) }
    }

    pub(crate) fn node_count(&self) -> usize {
        self.leaving.len()
    }

    /// The number of nodes and arcs.
    pub(crate) fn size(&self) -> usize {
        self.leaving.len() + self.leaving.total_len()
    }

    #[inline]
    pub(crate) fn leaving(&self, node: u32) -> &[Link] {
        self.leaving.get(node as usize)
    }

    /// The arcs into `node`, each with the node that it comes from.
    #[inline]
    pub(crate) fn entering(&self, node: u32) -> &[Link] {
        self.entering.get(node as usize)
    }
}

/// A path to complete.
///
/// A completion has from 1 to `room` arcs, starts with one of `first` and ends at `goal`. The nodes
/// that it reaches are distinct, and none but the last is blocked. The goal itself may be blocked: that
/// is how a cycle closes. `word` and the completion's letters together must be in the language.
pub(crate) struct Problem<'a> {
    pub(crate) arena: &'a Arena,
    /// The letters of the path so far.
    pub(crate) word: &'a [u32],
    /// Some of the arcs that leave the path's last node.
    pub(crate) first: &'a [Link],
    /// For each node, whether it is on the path so far.
    pub(crate) blocked: &'a [bool],
    pub(crate) goal: u32,
    pub(crate) room: u64,
}

/// Completes paths, for the languages of one class.
pub(crate) trait Solver {
    /// The arcs of a shortest completion, if there is any.
    fn shortest(
        &mut self,
        problem: &Problem<'_>,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Link>>, Exhausted>;
}

#[cfg(test)]
impl Problem<'_> {
    /// Checks that `path` reaches the goal and repeats nothing, and returns the whole word.
    pub(super) fn assert_completed_by(&self, path: &[Link]) -> impl Iterator<Item = u32> {
        let mut links = self.first;
        for (place, link) in path.iter().enumerate() {
            assert!(links.contains(link));
            assert!(path[..place].iter().all(|earlier| earlier.node != link.node));
            assert!(place + 1 == path.len() || !self.blocked[link.node as usize]);
            links = self.arena.leaving(link.node);
        }
        assert_eq!(path.last().unwrap().node, self.goal);
        self.word.iter().copied().chain(path.iter().map(|link| link.letter))
    }
}

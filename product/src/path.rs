//! Paths in a graph.

use std::cmp::Ordering;
use std::fmt;

use rpq_automata::internal::write_quoted;
use rpq_graph::{CompactGraph, Direction, LabelId, NodeId};

/// One step of a path. With the node that it leaves, it names one edge.
///
/// Hops are ordered as radix order has it: by label, forward before backward, by the node reached,
/// and by copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hop {
    /// The edge's label.
    pub label: LabelId,
    /// The way in which the edge is followed. A self-loop is always followed forward.
    pub direction: Direction,
    /// The node reached.
    pub node: NodeId,
    /// Which of the parallel edges with these ends and this label it is, from 0.
    pub copy: u32,
}

impl Hop {
    /// The edge that this hop follows from `from`.
    #[inline]
    pub fn edge(self, from: NodeId) -> Edge {
        let forward = self.direction == Direction::Forward;
        let (source, target) = if forward { (from, self.node) } else { (self.node, from) };
        Edge { source, label: self.label, target, copy: self.copy }
    }

    /// The hop back to `from` over the same edge.
    #[inline]
    #[must_use]
    pub fn reversed(self, from: NodeId) -> Self {
        let direction = if from == self.node { self.direction } else { self.direction.reversed() };
        Self { direction, node: from, ..self }
    }
}

/// One edge of a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    /// Where it starts.
    pub source: NodeId,
    /// Its label.
    pub label: LabelId,
    /// Where it ends.
    pub target: NodeId,
    /// Which of the parallel edges with these ends and this label it is, from 0.
    pub copy: u32,
}

/// A node and the hops that follow it. Paths are in radix order: shorter first, then by first node,
/// then hop by hop.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Path {
    /// The first node.
    pub start: NodeId,
    /// The steps, in order.
    pub hops: Vec<Hop>,
}

impl Path {
    /// The empty path at `start`.
    pub fn at(start: NodeId) -> Self {
        Self { start, hops: Vec::new() }
    }

    /// The last node.
    #[inline]
    pub fn end(&self) -> NodeId {
        self.hops.last().map_or(self.start, |hop| hop.node)
    }

    /// The nodes, from first to last.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::once(self.start).chain(self.hops.iter().map(|hop| hop.node))
    }

    /// The edges, from first to last.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + '_ {
        self.nodes().zip(&self.hops).map(|(from, hop)| hop.edge(from))
    }

    /// The path's names in `graph`, between spaces: `ann pays bob ^owns eve`. A step against an edge
    /// has a `^`, and a name that could be misread has quotes.
    ///
    /// # Panics
    /// When shown, if `graph` lacks one of the path's nodes or labels.
    pub fn display<'a>(&'a self, graph: &'a CompactGraph) -> impl fmt::Display + 'a {
        let name = |f: &mut fmt::Formatter<'_>, name: &str| {
            let breaks_word = |c: char| c.is_whitespace() || matches!(c, '"' | '^');
            // An RDF term shows where it ends.
            let is_clear = graph.is_rdf() || !name.is_empty() && !name.contains(breaks_word);
            if is_clear { f.write_str(name) } else { write_quoted(f, name) }
        };
        fmt::from_fn(move |f| {
            name(f, graph.node_name(self.start))?;
            self.hops.iter().try_for_each(|hop| {
                f.write_str(if hop.direction == Direction::Forward { " " } else { " ^" })?;
                name(f, graph.label_name(hop.label))?;
                f.write_str(" ")?;
                name(f, graph.node_name(hop.node))
            })
        })
    }

    /// The same edges, walked from the other end.
    #[must_use]
    pub fn reversed(&self) -> Self {
        let mut hops: Vec<_> =
            self.nodes().zip(&self.hops).map(|(n, hop)| hop.reversed(n)).collect();
        hops.reverse();
        Self { start: self.end(), hops }
    }
}

impl Ord for Path {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.hops.len(), self.start, &self.hops).cmp(&(other.hops.len(), other.start, &other.hops))
    }
}

impl PartialOrd for Path {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

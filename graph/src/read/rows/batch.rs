//! Rows that wait for their sink.

use crate::read::intern::{BATCH, Interner, Span};
use crate::read::layout::Layout;

/// The label of an edge that has none.
pub(in crate::read) const DEFAULT_LABEL: &str = "edge";

/// Where the edges of rows go.
pub(in crate::read) trait Sink {
    /// Takes edges whose names are valid UTF-8 in `text`. A `label` stands for every edge's own.
    fn extend(&mut self, text: &[u8], edges: &[[Span; 3]], label: Option<&str>);

    /// Takes nodes that have a row of their own.
    fn list(&mut self, _text: &[u8], _nodes: &[Span]) {}

    /// The block at `position` in the file has no more edges.
    fn end_block(&mut self, _position: usize) {}
}

impl Sink for Interner {
    fn extend(&mut self, text: &[u8], edges: &[[Span; 3]], label: Option<&str>) {
        Interner::extend(self, text, edges, label);
    }

    fn list(&mut self, text: &[u8], nodes: &[Span]) {
        Interner::list(self, text, nodes, false);
    }

    fn end_block(&mut self, position: usize) {
        self.end_chunk(position);
    }
}

/// What a row is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Edge,
    /// An edge whose label is empty, where that is allowed.
    Unlabelled,
    Node,
}

impl Kind {
    /// What a row with these `fields` is, or else which of source, label and target it lacks.
    #[inline]
    pub(super) fn of(fields: &[Span], layout: &Layout) -> Result<Self, usize> {
        let is_empty = |column: usize| fields[column].len() == 0;
        let decision = &layout.decision;
        match layout.columns.map(is_empty) {
            [false, false, false] if decision.ends.is_some() => Ok(Self::Edge),
            [false, false, false] => Ok(Self::Node),
            [false, true, false] if decision.label_may_be_empty => Ok(Self::Unlabelled),
            [true, true, true] if decision.key.is_some_and(|key| !is_empty(key)) => Ok(Self::Node),
            [true, ..] => Err(0),
            [.., true] => Err(2),
            _ => Err(1),
        }
    }
}

/// Rows whose fields lie in one text.
#[derive(Default)]
pub(super) struct Batch {
    pub(super) edges: Vec<[Span; 3]>,
    unlabelled: Vec<[Span; 3]>,
    nodes: Vec<Span>,
}

impl Batch {
    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.edges.len() + self.unlabelled.len() + self.nodes.len() >= BATCH
    }

    #[inline]
    pub(super) fn push(&mut self, kind: Kind, fields: &[Span], layout: &Layout) {
        let edge = || layout.columns.map(|column| fields[column]);
        match kind {
            Kind::Edge => self.edges.push(edge()),
            Kind::Unlabelled => self.unlabelled.push(edge()),
            Kind::Node => self.nodes.extend(layout.decision.key.map(|key| fields[key])),
        }
    }

    pub(super) fn drain_into(&mut self, sink: &mut impl Sink, text: &[u8], labelled: bool) {
        sink.extend(text, &self.edges, (!labelled).then_some(DEFAULT_LABEL));
        self.edges.clear();
        if !self.unlabelled.is_empty() {
            sink.extend(text, &self.unlabelled, Some(DEFAULT_LABEL));
            self.unlabelled.clear();
        }
        if !self.nodes.is_empty() {
            sink.list(text, &self.nodes);
            self.nodes.clear();
        }
    }
}

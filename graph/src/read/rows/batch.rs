//! Rows that wait for their sink.

use crate::read::intern::{BATCH, Interner, Labelling, Span};
use crate::read::layout::Layout;

/// The label of an edge that has none.
pub(in crate::read) const DEFAULT_LABEL: &str = "edge";

/// Where the edges of rows go.
pub(in crate::read) trait Sink {
    /// Takes edges whose names are valid UTF-8 in `text`.
    fn extend(&mut self, text: &[u8], edges: &[[Span; 3]], label: Labelling<'_>);

    /// Takes nodes that have a row of their own.
    fn list(&mut self, _text: &[u8], _nodes: &[Span]) {}

    /// The block at `position` in the file has no more edges.
    fn end_block(&mut self, _position: usize) {}
}

impl Sink for Interner {
    fn extend(&mut self, text: &[u8], edges: &[[Span; 3]], label: Labelling<'_>) {
        Interner::extend(self, text, edges, label);
    }

    fn list(&mut self, text: &[u8], nodes: &[Span]) {
        self.list_rows(text, nodes);
    }

    fn end_block(&mut self, position: usize) {
        self.end_chunk(position);
    }
}

/// What a row is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Edge,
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
            [false, true, false] if decision.label_may_be_empty => Ok(Self::Edge),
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
    nodes: Vec<Span>,
}

impl Batch {
    pub(super) fn is_empty(&self) -> bool {
        self.edges.is_empty() && self.nodes.is_empty()
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.edges.len() + self.nodes.len() >= BATCH
    }

    #[inline]
    pub(super) fn push(&mut self, kind: Kind, fields: &[Span], layout: &Layout) {
        match kind {
            Kind::Edge => self.edges.push(layout.columns.map(|column| fields[column])),
            Kind::Node => self.nodes.extend(layout.decision.key.map(|key| fields[key])),
        }
    }

    pub(super) fn drain_into(&mut self, sink: &mut impl Sink, text: &[u8], label: Labelling<'_>) {
        sink.extend(text, &self.edges, label);
        self.edges.clear();
        if !self.nodes.is_empty() {
            sink.list(text, &self.nodes);
            self.nodes.clear();
        }
    }
}

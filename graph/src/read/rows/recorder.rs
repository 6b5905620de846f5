//! What is kept of a row besides its names: its properties, and for a node its line.

use super::batch::Kind;
use crate::read::cells::Cells;
use crate::read::intern::{Interner, Span};
use crate::read::layout::Layout;
use crate::read::options::{Options, Wanted};
use crate::read::python;
use crate::read::tables::Share;

/// One thread's record. Its rows are in the order of the file, so the sink must get them in that order too.
pub(in crate::read) struct Recorder<'a> {
    wanted: &'a Wanted,
    /// The field with a Python dictionary.
    attributes: Option<usize>,
    /// For nodes, and for edges.
    cells: [Cells; 2],
    open_lines: Vec<u32>,
    node_lines: Vec<(usize, Vec<u32>)>,
}

impl<'a> Recorder<'a> {
    /// `None` if there is nothing to keep.
    pub(in crate::read) fn new(layout: &Layout, options: &'a Options) -> Option<Self> {
        let (decision, wanted) = (&layout.decision, &options.properties);
        let mut properties = decision.properties(layout.width);
        properties.retain(|(_, name)| wanted.contains(name));
        let attributes = decision.attributes.filter(|_| !wanted.is_empty());
        // A table of both kinds has all its nodes' columns before the first of its edges'.
        let first_of_edges =
            decision.key.map_or(0, |_| decision.ends.map_or(usize::MAX, |ends| ends[0]));
        let (of_nodes, of_edges) =
            properties.split_at(properties.partition_point(|(field, _)| *field < first_of_edges));
        (!properties.is_empty() || attributes.is_some() || decision.key.is_some()).then(|| Self {
            wanted,
            attributes,
            cells: [of_nodes, of_edges].map(Cells::new),
            open_lines: Vec::new(),
            node_lines: Vec::new(),
        })
    }

    /// Returns false if the row's dictionary cannot be read.
    #[inline]
    pub(super) fn push(&mut self, kind: Kind, text: &[u8], fields: &[Span], line: u64) -> bool {
        let [of_nodes, of_edges] = &mut self.cells;
        if kind == Kind::Node {
            self.open_lines.push(line as u32);
            of_nodes.push(text, fields, true);
        } else if let Some(field) = self.attributes {
            let dictionary = fields.get(field).map_or(&b"{}"[..], |span| span.of(text));
            let read = python::entries(dictionary.trim_ascii(), |name, value| {
                of_edges.set(name, value, self.wanted)
            });
            of_edges.end_row();
            return read.is_some();
        } else {
            of_edges.push(text, fields, false);
        }
        true
    }

    pub(super) fn end_block(&mut self, position: usize) {
        self.cells.iter_mut().for_each(|cells| cells.end_block(position));
        if !self.open_lines.is_empty() {
            self.node_lines.push((position, std::mem::take(&mut self.open_lines)));
        }
    }

    pub(in crate::read) fn into_share(this: Option<Self>, interner: Interner) -> Share {
        let (cells, node_lines) =
            this.map(|this| (this.cells, this.node_lines)).unwrap_or_default();
        Share { interner, cells, node_lines }
    }
}

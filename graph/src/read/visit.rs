//! Reads an edge list without holding it.

use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

use super::intern::Span;
use super::rows::Sink;
use super::{Loader, Warning};
use crate::{CompactGraph, Error};

/// What is left of an input after [`Loader::for_each_edge`].
#[derive(Debug)]
pub struct Visited {
    pub(super) graph: Option<CompactGraph>,
    pub(super) warnings: Vec<Warning>,
}

impl Visited {
    /// The graph of an index or of RDF, whose edges were not visited. An edge list has none.
    pub fn into_graph(self) -> Option<CompactGraph> {
        self.graph
    }

    /// What the user should be told.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl Loader<'_> {
    /// Calls `visit` with the source, label and target of each row of an edge list, in any order, and
    /// holds only one block of text at a time. [`only_labels`](Self::only_labels) skips no row.
    ///
    /// An index or RDF is not visited but loaded, since its prefixes may decide what its names
    /// mean: see [`Visited::into_graph`]. Edges may be visited before an error is found. If `visit`
    /// breaks, the result is [`Error::Interrupted`].
    pub fn for_each_edge(
        &self,
        path: impl AsRef<Path>,
        mut visit: impl FnMut(&str, &str, &str) -> ControlFlow<()>,
    ) -> Result<Visited, Error> {
        self.read_path(path.as_ref(), Some(&mut Visitor::new(&mut visit)))
    }

    /// As [`for_each_edge`](Self::for_each_edge), from any reader. `name` stands for it in messages.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// let mut targets = Vec::new();
    /// let text = "a\tp\tb\nb\tp\tc\n".as_bytes();
    /// rpq_graph::Loader::new().for_each_edge_in(text, "chain.tsv", |_, _, target| {
    ///     targets.push(target.to_owned());
    ///     ControlFlow::Continue(())
    /// })?;
    /// assert_eq!(targets, ["b", "c"]);
    /// # Ok::<(), rpq_graph::Error>(())
    /// ```
    pub fn for_each_edge_in(
        &self,
        reader: impl Read + Send,
        name: &str,
        mut visit: impl FnMut(&str, &str, &str) -> ControlFlow<()>,
    ) -> Result<Visited, Error> {
        self.load(reader, name, None, None, Some(&mut Visitor::new(&mut visit)))
            .map_err(|failure| failure.in_file(name))
    }
}

type Visit<'a> = dyn FnMut(&str, &str, &str) -> ControlFlow<()> + 'a;

/// A sink that calls a function until it breaks.
pub(super) struct Visitor<'a> {
    visit: &'a mut Visit<'a>,
    /// What the last call returned.
    last: Option<ControlFlow<()>>,
}

impl<'a> Visitor<'a> {
    fn new(visit: &'a mut Visit<'a>) -> Self {
        Self { visit, last: None }
    }

    pub(super) fn has_visited(&self) -> bool {
        self.last.is_some()
    }

    pub(super) fn has_stopped(&self) -> bool {
        self.last == Some(ControlFlow::Break(()))
    }
}

impl Sink for &mut Visitor<'_> {
    fn extend(&mut self, text: &[u8], edges: &[[Span; 3]], label: Option<&str>) {
        let name = |span: Span| str::from_utf8(span.of(text)).expect("the block was validated");
        for &[source, own, target] in edges {
            if self.has_stopped() {
                return;
            }
            let label = label.unwrap_or_else(|| name(own));
            self.last = Some((self.visit)(name(source), label, name(target)));
        }
    }
}

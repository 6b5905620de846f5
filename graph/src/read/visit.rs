//! Hands the rows of an edge list to a function, without holding them.

use std::ops::ControlFlow;

use super::intern::Span;
use super::rows::Sink;

/// Takes a source, a label and a target.
pub type Visit<'a> = dyn FnMut(&str, &str, &str) -> ControlFlow<()> + 'a;

/// A sink that calls a function until it breaks.
pub(super) struct Visitor<'a> {
    visit: &'a mut Visit<'a>,
    /// What the last call returned.
    last: Option<ControlFlow<()>>,
}

impl<'a> Visitor<'a> {
    pub(super) fn new(visit: &'a mut Visit<'a>) -> Self {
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

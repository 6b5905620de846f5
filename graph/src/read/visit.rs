//! Hands the rows of an edge list to a function, without holding them.

use std::ops::ControlFlow;

use super::intern::{IdSpaces, Labelling, Span, are_apart};
use super::rows::Sink;

/// Takes a source, a label and a target.
pub type Visit<'a> = dyn FnMut(&str, &str, &str) -> ControlFlow<()> + 'a;

/// A sink that calls a function until it breaks.
pub(super) struct Visitor<'a> {
    visit: &'a mut Visit<'a>,
    /// What the last call returned.
    last: Option<ControlFlow<()>>,
    /// For the source and the target, if they have id spaces: the name, and the length of its prefix.
    spaced: Option<[(String, usize); 2]>,
}

impl<'a> Visitor<'a> {
    pub(super) fn new(visit: &'a mut Visit<'a>) -> Self {
        Self { visit, last: None, spaced: None }
    }

    pub(super) fn set_id_spaces(&mut self, id_spaces: &IdSpaces) {
        let prefix = |space: &Option<String>| match space {
            Some(space) => (format!("{space}:"), space.len() + 1),
            None => (String::new(), 0),
        };
        self.spaced = are_apart([id_spaces].into_iter()).then(|| id_spaces.each_ref().map(prefix));
    }

    pub(super) fn has_visited(&self) -> bool {
        self.last.is_some()
    }

    pub(super) fn has_stopped(&self) -> bool {
        self.last == Some(ControlFlow::Break(()))
    }
}

impl Sink for &mut Visitor<'_> {
    fn extend(&mut self, text: &[u8], edges: &[[Span; 3]], label: Labelling<'_>) {
        let valid = |name| str::from_utf8(name).expect("the block was validated");
        for edge in edges {
            if self.has_stopped() {
                return;
            }
            let label = valid(label.of(edge, text));
            let mut ends = [edge[0], edge[2]].map(|end| valid(end.of(text)));
            for (end, (whole, prefix)) in ends.iter_mut().zip(self.spaced.iter_mut().flatten()) {
                whole.truncate(*prefix);
                whole.push_str(end);
                *end = whole;
            }
            self.last = Some((self.visit)(ends[0], label, ends[1]));
        }
    }
}

//! Splits edges and their ends among the workers that own them.

use serde::{Deserialize, Serialize};

use crate::names::{id_of, is_hash, owner};
use crate::{Id, Sign};

/// One copy of an edge that comes or goes.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct EdgeChange {
    pub(super) adds: bool,
    pub(super) ends: [Id; 2],
    /// Its place in the batch.
    pub(super) position: usize,
}

/// One worker's share of a batch, in the batch's order.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Part {
    /// Each with the length of its label in `labels`.
    edges: Vec<(EdgeChange, usize)>,
    labels: String,
    /// Whether an end is added, its node, and the length of its name in `names`.
    ends: Vec<(bool, Id, usize)>,
    names: String,
}

impl Part {
    pub(crate) fn size(&self) -> usize {
        self.edges.len() + self.ends.len()
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = (EdgeChange, &str)> {
        let mut rest = &*self.labels;
        self.edges.iter().map(move |&(edge, length)| (edge, take(&mut rest, length)))
    }

    /// Whether an end is added, its node, and its name unless the id holds that.
    pub(super) fn ends(&self) -> impl Iterator<Item = (bool, Id, &str)> {
        let mut rest = &*self.names;
        self.ends.iter().map(move |&(adds, id, length)| (adds, id, take(&mut rest, length)))
    }
}

fn take<'a>(text: &mut &'a str, length: usize) -> &'a str {
    let (first, rest) = text.split_at(length);
    *text = rest;
    first
}

/// Knows which worker owns what.
#[derive(Clone, Copy)]
pub(crate) struct Router {
    /// The number of workers in all processes.
    pub(crate) workers: usize,
    /// Whether the pattern asks which nodes exist. If not, a node with a short name needs no owner.
    pub(crate) needs_nodes: bool,
}

impl Router {
    /// Files a change in `parts`, which belong to the workers from `first` on, and leaves out what
    /// other workers own. Returns the ids of the ends.
    pub(crate) fn route(
        self,
        parts: &mut [Part],
        first: usize,
        position: usize,
        sign: Sign,
        [source, label, target]: [&str; 3],
    ) -> [Id; 2] {
        let adds = sign == Sign::Add;
        let ends = [id_of(source), id_of(target)];
        let place = |key| owner(key, self.workers).wrapping_sub(first);
        // Both ends choose the owner, so that the edges of a hub spread.
        if let Some(part) = parts.get_mut(place(ends[0].rotate_left(29) ^ ends[1])) {
            part.edges.push((EdgeChange { adds, ends, position }, label.len()));
            part.labels.push_str(label);
        }
        for (id, name) in ends.into_iter().zip([source, target]) {
            if (self.needs_nodes || is_hash(id))
                && let Some(part) = parts.get_mut(place(id))
            {
                let name = if is_hash(id) { name } else { "" };
                part.ends.push((adds, id, name.len()));
                part.names.push_str(name);
            }
        }
        ends
    }
}

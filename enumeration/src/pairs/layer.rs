//! A short list of nodes for each of many sources, and the way to follow an arc from all at once.
//!
//! A loop over one source's three nodes ends in a mispredicted branch, and waits for each cache miss
//! in turn. So every loop here runs over the nodes of all sources, and has no branch that depends on
//! them.

use std::ops::Range;

use rpq_graph::{Graph, NodeId};
use rpq_product::Product;
use rpq_product::internal::{Move, ProductParts};

use crate::VectorLevel;

/// A run of up to this many nodes is copied as one vector, with whatever follows it.
const WIDTH: usize = 8;

/// The lists, end to end.
#[derive(Debug, Default)]
pub(super) struct Layer {
    /// It only grows, so it is not filled with zeros again. What lies after the last list is stale.
    nodes: Vec<NodeId>,
    /// Where each list ends.
    ends: Vec<usize>,
}

impl Layer {
    /// The nodes of all lists.
    #[inline]
    pub(super) fn nodes(&self) -> &[NodeId] {
        &self.nodes[..self.ends.last().copied().unwrap_or(0)]
    }

    /// Where each list lies in [`nodes`](Self::nodes).
    #[inline]
    pub(super) fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        self.ends.iter().scan(0, |start, &end| Some(std::mem::replace(start, end)..end))
    }

    #[inline]
    pub(super) fn lists(&self) -> impl Iterator<Item = &[NodeId]> {
        self.spans().map(|span| &self.nodes[span])
    }

    /// Makes each node a list of its own.
    pub(super) fn set_singletons(&mut self, nodes: &[NodeId]) {
        self.make_room(nodes.len());
        self.nodes[..nodes.len()].copy_from_slice(nodes);
        self.ends.clear();
        self.ends.extend(1..=nodes.len());
    }

    /// Makes each of `runs` in `array` a list, unless they have more than `most` nodes together.
    pub(super) fn set_runs(&mut self, array: &[NodeId], runs: &[Range<u32>], most: usize) -> bool {
        let mut total = 0;
        self.ends.clear();
        self.ends.extend(runs.iter().map(|run| {
            total += (run.end - run.start) as usize;
            total
        }));
        if total > most {
            self.ends.clear();
            return false;
        }
        self.make_room(total);
        let (nodes, mut at) = (&mut self.nodes[..], 0);
        for (run, &end) in runs.iter().zip(&self.ends) {
            copy(array, run.start as usize, &mut nodes[at..], end - at);
            at = end;
        }
        true
    }

    /// Joins consecutive lists. `ends` has, for each new list, the number of old ones up to its last.
    pub(super) fn join_lists(&mut self, ends: impl Iterator<Item = usize>, spare: &mut Vec<usize>) {
        spare.clear();
        spare.extend(ends.map(|lists| self.ends.get(lists.wrapping_sub(1)).copied().unwrap_or(0)));
        std::mem::swap(&mut self.ends, spare);
    }

    /// Makes each of `sources` lists the concatenation of that list in all `parts`.
    pub(super) fn set_concatenation(&mut self, parts: &[&Self], sources: usize) {
        self.make_room(parts.iter().map(|part| part.nodes().len()).sum());
        self.ends.clear();
        let mut at = 0;
        for source in 0..sources {
            for part in parts {
                let start = part.ends.get(source.wrapping_sub(1)).copied().unwrap_or(0);
                let length = part.ends[source] - start;
                copy(&part.nodes, start, &mut self.nodes[at..], length);
                at += length;
            }
            self.ends.push(at);
        }
    }

    /// Where each list ends.
    #[inline]
    pub(super) fn ends(&self) -> &[usize] {
        &self.ends
    }

    /// Drops the nodes whose `flags` are 0. The others have 1, and one more flag follows the last.
    pub(super) fn compact(&mut self, flags: &[u16], places: &mut Vec<usize>) {
        let (length, mut kept) = (self.nodes().len(), 0);
        places.clear();
        places.extend(flags.iter().map(|&flag| {
            kept += usize::from(flag);
            kept - usize::from(flag)
        }));
        // A node that is dropped is overwritten by the next that is kept.
        for (from, &place) in places[..length].iter().enumerate() {
            self.nodes[place] = self.nodes[from];
        }
        self.ends.iter_mut().for_each(|end| *end = places[*end]);
    }

    /// Leaves no list at all.
    pub(super) fn clear(&mut self) {
        self.ends.clear();
    }

    fn make_room(&mut self, nodes: usize) {
        if self.nodes.len() < nodes + WIDTH {
            self.nodes.resize(nodes + WIDTH, NodeId::default());
        }
    }
}

/// Copies `length` nodes from `array[start..]`, and may overwrite [`WIDTH`] more.
#[inline(always)]
fn copy(array: &[NodeId], start: usize, into: &mut [NodeId], length: usize) {
    match array.get(start..start + WIDTH) {
        Some(wide) if length <= WIDTH => into[..WIDTH].copy_from_slice(wide),
        _ => into[..length].copy_from_slice(&array[start..start + length]),
    }
}

/// Scratch space for following an arc from many nodes.
#[derive(Debug)]
pub(super) struct Follower {
    level: VectorLevel,
    runs: Vec<Range<u32>>,
    spare: Vec<usize>,
}

impl Follower {
    pub(super) fn new(level: VectorLevel) -> Self {
        Self { level, runs: Vec::new(), spare: Vec::new() }
    }

    /// Gives `into` a list for each of `nodes`: where `step` leads from it, once for each edge.
    /// Returns `false` if that makes more than `most` nodes.
    pub(super) fn follow_nodes<G: Graph>(
        &mut self,
        product: &Product<'_, G>,
        nodes: &[NodeId],
        step: Option<&Move>,
        into: &mut Layer,
        most: usize,
    ) -> bool {
        let Some(step) = step else {
            into.set_singletons(nodes);
            return true;
        };
        if let Move::Label(label, direction) = *step {
            self.runs.clear();
            let array = self.level.run(
                #[inline(always)]
                || product.graph().neighbour_runs(nodes, label, direction, &mut self.runs),
            );
            if let Some(array) = array {
                return into.set_runs(array, &self.runs, most);
            }
        }
        into.nodes.clear();
        into.ends.clear();
        nodes.chunks(1).all(|node| {
            product.expand(node, step, &mut into.nodes);
            into.ends.push(into.nodes.len());
            into.nodes.len() <= most
        })
    }

    /// As [`follow_nodes`](Self::follow_nodes), with a list for each list of `from`.
    pub(super) fn follow_lists<G: Graph>(
        &mut self,
        product: &Product<'_, G>,
        from: &Layer,
        step: Option<&Move>,
        into: &mut Layer,
        most: usize,
    ) -> bool {
        let fits = self.follow_nodes(product, from.nodes(), step, into, most);
        into.join_lists(from.ends.iter().copied(), &mut self.spare);
        fits
    }
}

//! Finding neighbours in the compact layout.
//!
//! Whether a node has a label, and how many edges, is all but unpredictable. So a batch first drops
//! the nodes that have nothing, without a branch, and then copies short runs at one fixed width.

use std::ops::Range;

use super::sort::for_each_mapped;
use super::{RareEdges, Relation};
use crate::{LabelId, NodeId};

/// Runs up to this length are searched and copied whole, without a loop.
const WIDTH: usize = 8;
/// Fewer nodes than this are looked up one by one.
const BATCH_FROM: usize = 4;
/// How many nodes are filtered at a time.
const BLOCK: usize = 128;

/// The number of present nodes before `node`, given its word of [`Relation::ranks`].
#[inline]
pub(super) fn rank(word: u64, node: NodeId) -> usize {
    let before = word as u32 & ((1 << (node.get() % 32)) - 1);
    (word >> 32) as usize + before.count_ones() as usize
}

#[inline]
fn is_present(word: u64, node: NodeId) -> bool {
    word >> (node.get() % 32) & 1 != 0
}

/// A node that the graph does not have is absent.
#[inline]
fn word_of(ranks: &[u64], node: NodeId) -> u64 {
    ranks.get(node.index() / 32).copied().unwrap_or(0)
}

/// Run number `index`, or an empty one if there is none.
#[inline]
fn run(offsets: &[u32], index: usize) -> Range<usize> {
    match offsets.get(index..index + 2) {
        Some(ends) => ends[0] as usize..ends[1] as usize,
        None => 0..0,
    }
}

#[inline(always)]
fn append(targets: &[NodeId], run: Range<usize>, out: &mut Vec<NodeId>) {
    let length = run.end - run.start;
    match targets.get(run.start..run.start + WIDTH) {
        Some(wide) if length <= WIDTH => {
            let end = out.len() + length;
            out.extend_from_slice(wide);
            out.truncate(end);
        }
        _ => out.extend_from_slice(&targets[run]),
    }
}

/// Hands `visit` the nodes that pass `keep`, a block at a time.
#[inline(always)]
fn filtered(nodes: &[NodeId], keep: impl Fn(NodeId) -> bool, mut visit: impl FnMut(&[NodeId])) {
    let mut kept = [NodeId::default(); BLOCK];
    for block in nodes.chunks(BLOCK) {
        let mut count = 0;
        for_each_mapped(
            block,
            |node| (node, keep(node)),
            |(node, keep)| {
                kept[count % BLOCK] = node;
                count += usize::from(keep);
            },
        );
        visit(&kept[..count]);
    }
}

impl Relation {
    #[inline(always)]
    fn find(&self, node: NodeId) -> Option<Range<usize>> {
        let word = word_of(&self.ranks, node);
        is_present(word, node).then(|| {
            let rank = rank(word, node);
            if self.is_function() { rank..rank + 1 } else { run(&self.offsets, rank) }
        })
    }

    /// Whether every run has one edge, so that a rank is a position in `targets`.
    #[inline]
    fn is_function(&self) -> bool {
        self.offsets.len() == self.targets.len() + 1
    }

    #[inline(always)]
    pub(super) fn neighbours(&self, node: NodeId) -> &[NodeId] {
        self.find(node).map_or(&[], |run| &self.targets[run])
    }

    #[inline]
    pub(super) fn expand(&self, nodes: &[NodeId], out: &mut Vec<NodeId>) {
        if nodes.len() >= BATCH_FROM {
            return self.expand_batch(nodes, out);
        }
        for &node in nodes {
            if let Some(run) = self.find(node) {
                append(&self.targets, run, out);
            }
        }
    }

    fn expand_batch(&self, nodes: &[NodeId], out: &mut Vec<NodeId>) {
        let (ranks, offsets, targets) = (&*self.ranks, &*self.offsets, &*self.targets);
        let present = |node| is_present(word_of(ranks, node), node);
        let rank = move |&node: &NodeId| rank(word_of(ranks, node), node);
        if self.is_function() {
            let target = move |node: &NodeId| targets[rank(node)];
            filtered(nodes, present, |kept| out.extend(kept.iter().map(target)));
        } else {
            filtered(nodes, present, |kept| {
                let run = |node| run(offsets, rank(&node));
                for_each_mapped(kept, run, |run| append(targets, run, out));
            });
        }
    }

    /// Appends each node's part of the far ends to `runs`, without a branch, and returns those.
    #[inline(always)]
    pub(super) fn runs(&self, nodes: &[NodeId], runs: &mut Vec<Range<u32>>) -> &[NodeId] {
        let (ranks, offsets, first) = (&*self.ranks, &*self.offsets, runs.len());
        runs.resize(first + nodes.len(), 0..0);
        let runs = &mut runs[first..];
        for (run, &node) in runs.iter_mut().zip(nodes) {
            let word = word_of(ranks, node);
            let rank = rank(word, node) as u32;
            *run = rank..rank + u32::from(is_present(word, node));
        }
        if !self.is_function() {
            for run in runs {
                *run = offsets[run.start as usize]..offsets[run.end as usize];
            }
        }
        &self.targets
    }

    /// The present nodes, in ascending order.
    pub(super) fn present(&self) -> Present<'_> {
        Present { ranks: &self.ranks, next_word: 0, bits: 0, left: self.offsets.len() - 1 }
    }
}

/// The nodes in a bitmap of [`Relation::ranks`].
#[derive(Default)]
pub(super) struct Present<'a> {
    ranks: &'a [u64],
    next_word: usize,
    /// What remains of the word before `next_word`.
    bits: u32,
    left: usize,
}

impl Iterator for Present<'_> {
    type Item = NodeId;

    #[inline]
    fn next(&mut self) -> Option<NodeId> {
        while self.bits == 0 {
            self.bits = *self.ranks.get(self.next_word)? as u32;
            self.next_word += 1;
        }
        let node = (self.next_word as u32 - 1) * 32 + self.bits.trailing_zeros();
        self.bits &= self.bits - 1;
        self.left -= 1;
        Some(NodeId::new(node))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

/// The part of a node's `run` that has `label`.
#[inline(always)]
fn narrow(labels: &[LabelId], run: Range<usize>, label: LabelId) -> Range<usize> {
    let length = run.end - run.start;
    match labels.get(run.start..run.start + WIDTH) {
        Some(wide) if length <= WIDTH => {
            let (mut before, mut equal) = (0u32, 0u32);
            for (position, &other) in (0u32..).zip(wide) {
                let inside = position < length as u32;
                before += u32::from(inside & (other < label));
                equal += u32::from(inside & (other == label));
            }
            let start = run.start + before as usize;
            start..start + equal as usize
        }
        _ => narrow_by_search(labels, run, label),
    }
}

fn narrow_by_search(labels: &[LabelId], run: Range<usize>, label: LabelId) -> Range<usize> {
    let start = run.start + labels[run.clone()].partition_point(|&other| other < label);
    start..start + leading(&labels[start..run.end], label)
}

/// How often the sorted `labels` start with `label`, in time logarithmic in the answer.
fn leading(labels: &[LabelId], label: LabelId) -> usize {
    let mut bound = 1;
    while labels.get(bound - 1) == Some(&label) {
        bound *= 2;
    }
    let known = bound / 2;
    known + labels[known..labels.len().min(bound - 1)].partition_point(|&other| other == label)
}

impl RareEdges {
    #[inline]
    pub(super) fn edges(&self, node: NodeId) -> impl Iterator<Item = (LabelId, NodeId)> {
        let run = run(&self.offsets, node.index());
        self.labels[run.clone()].iter().copied().zip(self.targets[run].iter().copied())
    }

    #[inline]
    pub(super) fn neighbours(&self, node: NodeId, label: LabelId) -> &[NodeId] {
        match run(&self.offsets, node.index()) {
            run if run.is_empty() => &[],
            run => &self.targets[narrow(&self.labels, run, label)],
        }
    }

    pub(super) fn expand(&self, nodes: &[NodeId], label: LabelId, out: &mut Vec<NodeId>) {
        let (labels, targets) = (&*self.labels, &*self.targets);
        self.for_each_run(nodes, |run| narrow(labels, run, label), |run| append(targets, run, out));
    }

    /// Appends each node's part of the far ends to `runs`, and returns those.
    pub(super) fn runs(
        &self,
        nodes: &[NodeId],
        label: LabelId,
        runs: &mut Vec<Range<u32>>,
    ) -> &[NodeId] {
        let (offsets, labels) = (&*self.offsets, &*self.labels);
        runs.extend(nodes.iter().map(|node| {
            let run = narrow(labels, run(offsets, node.index()), label);
            run.start as u32..run.end as u32
        }));
        &self.targets
    }

    pub(super) fn expand_all(&self, nodes: &[NodeId], out: &mut Vec<NodeId>) {
        let targets = &*self.targets;
        self.for_each_run(nodes, |run| run, |run| append(targets, run, out));
    }

    pub(super) fn expand_except(
        &self,
        nodes: &[NodeId],
        except: &[LabelId],
        out: &mut Vec<NodeId>,
    ) {
        let (labels, targets) = (&*self.labels, &*self.targets);
        let allowed = |label: &LabelId| except.binary_search(label).is_err();
        self.for_each_run(
            nodes,
            |run| run,
            |mut run| {
                if run.len() <= 4 * WIDTH {
                    for (label, &target) in labels[run.clone()].iter().zip(&targets[run]) {
                        let end = out.len() + usize::from(allowed(label));
                        out.push(target);
                        out.truncate(end);
                    }
                    return;
                }
                // A hub's edges are copied or skipped a label at a time.
                while let Some(label) = labels[run.clone()].first() {
                    let end = run.start + leading(&labels[run.clone()], *label);
                    if allowed(label) {
                        append(targets, run.start..end, out);
                    }
                    run.start = end;
                }
            },
        );
    }

    /// Visits `part` of each run of `nodes` that is not empty.
    #[inline(always)]
    fn for_each_run(
        &self,
        nodes: &[NodeId],
        part: impl Fn(Range<usize>) -> Range<usize>,
        mut visit: impl FnMut(Range<usize>),
    ) {
        let offsets = &*self.offsets;
        let run = |node: &NodeId| run(offsets, node.index());
        if nodes.len() < BATCH_FROM {
            nodes.iter().map(run).filter(|run| !run.is_empty()).map(part).for_each(visit);
        } else if !offsets.is_empty() {
            let occupied = |node| !run(&node).is_empty();
            filtered(nodes, occupied, |kept| {
                for_each_mapped(kept, |node| part(run(&node)), &mut visit)
            });
        }
    }
}

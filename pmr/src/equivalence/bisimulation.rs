//! The coarsest bisimulation, by partition refinement.
//!
//! Two vertices stay together if they have the same key and, for each hop and class, equally many
//! arcs into the class (for multisets), or both some or both none (for sets). When a block splits,
//! the arcs into its largest part are not looked at, so each arc is handled O(log n) times, in a
//! sort (Paige and Tarjan, *Three Partition Refinement Algorithms*). It misses vertices that have
//! the same paths but branch at different places.

use std::collections::VecDeque;
use std::ops::Range;

use rpq_graph::NodeId;
use rpq_product::internal::Lists;
use rpq_product::{Exhausted, Hop, Meter};

use super::Semantics;

/// The class of each vertex. Classes are numbered in the order of their first vertices.
pub(super) fn classes(
    keys: &[(NodeId, bool)],
    arcs: &Lists<(Hop, u32)>,
    semantics: Semantics,
    meter: &mut Meter,
) -> Result<Vec<u32>, Exhausted> {
    meter.budget().reserve(64 * (keys.len() + arcs.total_len()))?;
    // A bundle is the arcs of one vertex with one hop. A cell counts those of a bundle that enter
    // one block, as the blocks are after only the splits that have left the queue.
    let (mut owners, mut cells, mut cell_of) = (Vec::new(), Vec::new(), Vec::new());
    let (mut heads, mut outlines) = (Vec::new(), Lists::default());
    for (vertex, list) in arcs.iter().enumerate() {
        meter.tick(1 + list.len())?;
        for bundle in list.chunk_by(|a, b| a.0 == b.0) {
            heads.extend(bundle.iter().map(|arc| arc.1));
            cell_of.extend(bundle.iter().map(|_| cells.len()));
            cells.push(bundle.len());
            owners.push((vertex as u32, bundle[0].0));
            let count = if semantics == Semantics::Set { 1 } else { bundle.len() };
            outlines.push_item((bundle[0].0, count));
        }
        outlines.close();
    }
    let bundle_of = cell_of.clone();
    let entering =
        Lists::grouped(keys.len(), heads.iter().enumerate().map(|(arc, &to)| (to as usize, arc)));

    let mut partition = Partition::new(keys.len());
    let mut touched: Vec<_> = (0..keys.len()).map(|vertex| (vertex as u32, vertex)).collect();
    partition.split(&mut touched, |vertex| (keys[vertex], outlines.get(vertex)));
    drop((heads, outlines));

    let (mut moved, mut marks, mut ends) = (Vec::new(), Vec::new(), Vec::new());
    while let Some(length) = partition.queued_lengths.pop_front() {
        moved.clear();
        for vertex in partition.queued.drain(..length) {
            meter.tick(1 + entering.get(vertex as usize).len())?;
            moved.extend(entering.get(vertex as usize).iter().map(|&arc| (bundle_of[arc], arc)));
        }
        moved.sort_unstable();
        touched.clear();
        marks.clear();
        ends.clear();
        for group in moved.chunk_by(|a, b| a.0 == b.0) {
            let ((vertex, hop), cell) = (owners[group[0].0], cell_of[group[0].1]);
            let some_stay = cells[cell] > group.len();
            if some_stay {
                cells[cell] -= group.len();
                group.iter().for_each(|&(_, arc)| cell_of[arc] = cells.len());
                cells.push(group.len());
            }
            if touched.last().is_none_or(|last| last.0 != vertex) {
                touched.push((vertex, ends.len()));
                ends.push(marks.len());
            }
            let mark = if semantics == Semantics::Set { some_stay.into() } else { group.len() };
            marks.push((hop, mark));
        }
        ends.push(marks.len());
        partition.split(&mut touched, |entry| &marks[ends[entry]..ends[entry + 1]]);
    }

    let (mut numbers, mut count) = (vec![None; partition.blocks.len()], 0);
    let number = |&block: &u32| {
        *numbers[block as usize].get_or_insert_with(|| {
            count += 1;
            count - 1
        })
    };
    Ok(partition.block_of.iter().map(number).collect())
}

/// Blocks of vertices, each a range of `order`.
struct Partition {
    order: Vec<u32>,
    place: Vec<u32>,
    block_of: Vec<u32>,
    blocks: Vec<Range<usize>>,
    /// The parts that were split off, end to end, oldest first and as they were then.
    queued: VecDeque<u32>,
    queued_lengths: VecDeque<usize>,
    parts: Vec<Range<usize>>,
}

impl Partition {
    fn new(count: usize) -> Self {
        Self {
            order: (0..count as u32).collect(),
            place: (0..count as u32).collect(),
            block_of: vec![0; count],
            blocks: std::iter::once(0..count).collect(),
            queued: VecDeque::new(),
            queued_lengths: VecDeque::new(),
            parts: Vec::new(),
        }
    }

    /// Parts the touched vertices from the others, and from each other by the key of the number
    /// that comes with each. Queues all parts of a block but its largest.
    fn split<K: Ord>(&mut self, touched: &mut [(u32, usize)], key: impl Fn(usize) -> K) {
        touched.sort_unstable_by_key(|&(v, entry)| (self.block_of[v as usize], key(entry)));
        let mut rest = &*touched;
        while let Some(&(first, _)) = rest.first() {
            let block = self.block_of[first as usize];
            let count = rest.iter().take_while(|t| self.block_of[t.0 as usize] == block).count();
            let Range { start: mut at, end } = self.blocks[block as usize];
            self.parts.clear();
            for part in rest[..count].chunk_by(|a, b| key(a.1) == key(b.1)) {
                self.parts.push(at..at + part.len());
                for &(vertex, _) in part {
                    let (from, other) = (self.place[vertex as usize], self.order[at]);
                    self.order.swap(at, from as usize);
                    self.place.swap(vertex as usize, other as usize);
                    at += 1;
                }
            }
            rest = &rest[count..];
            let mut largest = at..end;
            for mut part in self.parts.drain(..) {
                if part.len() > largest.len() {
                    std::mem::swap(&mut part, &mut largest);
                }
                if !part.is_empty() {
                    let members = &self.order[part.clone()];
                    let number = self.blocks.len() as u32;
                    members.iter().for_each(|&vertex| self.block_of[vertex as usize] = number);
                    self.queued.extend(members);
                    self.queued_lengths.push_back(members.len());
                    self.blocks.push(part);
                }
            }
            self.blocks[block as usize] = largest;
        }
    }
}

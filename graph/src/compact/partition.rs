//! Sorting the edges of one direction, and laying them out.
//!
//! Edges fall into *classes*: one for each frequent label, and a last one for all rare labels. Each
//! class is cut by near end into buckets that fit the cache. One pass deals the edges into buckets,
//! each bucket is radix sorted, and the arrays of the graph are then written from front to back.

use std::ops::Range;

use rayon::prelude::*;

use super::sort::{advance, count, counts_to_starts, for_each_mapped, scatter, sort};
use super::{LabelInfo, RareEdges, Relation, Side};
use crate::buffer::{Array, Buffer, Item};
use crate::{LabelId, NodeId};

/// The number of edges that a bucket should have, unless that makes too many buckets.
const BUCKET_EDGES: usize = 1 << 14;
/// About as many buckets as can be written to at once without leaving the cache.
const MAX_BUCKETS: usize = 2048;

/// Source, label and target.
pub(super) type Edge = [u32; 3];

/// How a class's edges become buckets and keys. From the top, a key has the low `near_bits` of the
/// near end, the label if it is rare, and the far end. The near end's other bits choose the bucket.
#[derive(Clone, Copy)]
struct Class {
    first_bucket: usize,
    buckets: usize,
    near_bits: u32,
    near_mask: u64,
    /// Where the near end starts in a key.
    near_shift: u32,
    label_mask: u64,
}

/// What both directions share.
pub(super) struct Plan<'a> {
    node_count: usize,
    edge_count: usize,
    /// The width of a far end in a key.
    node_bits: u32,
    frequent: &'a [LabelId],
    classes: Vec<Class>,
    /// Each label's place in `classes`.
    class_of: Vec<u8>,
}

/// The edges of one direction as keys, bucket by bucket.
pub(super) struct Buckets {
    keys: Array<u64>,
    /// Where each bucket starts, then the number of keys.
    starts: Vec<u32>,
}

/// One direction, laid out.
pub(super) struct Half {
    pub(super) side: Side,
    /// Each label's number of distinct near ends.
    pub(super) near_ends: Vec<u32>,
}

/// The number of bits in the numbers below `count`.
fn bits_below(count: usize) -> u32 {
    usize::BITS - count.saturating_sub(1).leading_zeros()
}

impl<'a> Plan<'a> {
    pub(super) fn new(node_count: usize, infos: &[LabelInfo], frequent: &'a [LabelId]) -> Self {
        let rare = frequent.len();
        let class_of: Vec<_> = infos.iter().map(|i| i.relation.min(rare as u32) as u8).collect();
        let mut sizes = vec![0; rare + 1];
        for (info, &class) in infos.iter().zip(&class_of) {
            sizes[usize::from(class)] += info.edges as usize;
        }
        let edge_count: usize = sizes.iter().sum();
        let bucket_edges = BUCKET_EDGES.max(edge_count / MAX_BUCKETS);
        let node_bits = bits_below(node_count);

        let mut classes = Vec::new();
        let mut first_bucket = 0;
        for (class, size) in sizes.into_iter().enumerate() {
            let label_bits = if class == rare { bits_below(infos.len()) } else { 0 };
            let near_shift = node_bits + label_bits;
            let bucket_bits = bits_below(size.div_ceil(bucket_edges));
            let near_bits = node_bits.saturating_sub(bucket_bits).min(64 - near_shift);
            let buckets = (node_count as u64).div_ceil(1 << near_bits) as usize;
            let (near_mask, label_mask) = ((1 << near_bits) - 1, (1 << label_bits) - 1);
            // A shift by 64 would be of no bits at all.
            let near_shift = near_shift.min(63);
            let class =
                Class { first_bucket, buckets, near_bits, near_mask, near_shift, label_mask };
            classes.push(class);
            first_bucket += buckets;
        }
        Self { node_count, edge_count, node_bits, frequent, classes, class_of }
    }

    /// Deals out the edges as followed from their field `NEAR` to their field `FAR`.
    pub(super) fn deal<const NEAR: usize, const FAR: usize>(&self, edges: &[Vec<Edge>]) -> Buckets {
        let (classes, class_of, node_bits) = (&*self.classes, &*self.class_of, self.node_bits);
        let place = move |edge: Edge| {
            let class = &classes[usize::from(class_of[edge[1] as usize])];
            let [near, label, far] = [edge[NEAR] as u64, edge[1] as u64, edge[FAR] as u64];
            let key = (near & class.near_mask) << class.near_shift
                | (label & class.label_mask) << node_bits
                | far;
            (class.first_bucket + (near >> class.near_bits) as usize, key)
        };
        let mut starts = vec![0; classes.iter().map(|class| class.buckets).sum::<usize>() + 1];
        let mut keys = Array::zeroed(self.edge_count);
        // Each bucket's cursor ends up where the next bucket starts.
        let cursors = &mut starts[1..];
        edges.iter().for_each(|chunk| count(chunk, cursors, |edge| place(edge).0));
        counts_to_starts(cursors);
        edges.iter().for_each(|chunk| scatter(chunk, cursors, &mut keys, place));
        Buckets { keys, starts }
    }

    /// Lays out sorted buckets.
    pub(super) fn lay_out(&self, buckets: &Buckets) -> Half {
        let mut near_ends = vec![0; self.class_of.len()];
        let relation = |(&label, class)| self.relation(label, class, buckets);
        let relations: Vec<_> = self.frequent.iter().zip(&self.classes).map(relation).collect();
        for relation in &relations {
            near_ends[relation.label.index()] = relation.offsets.len() as u32 - 1;
        }
        let rare = self.rare_edges(buckets, &mut near_ends);
        Half { side: Side::new(relations, rare), near_ends }
    }

    fn relation(&self, label: LabelId, class: &Class, buckets: &Buckets) -> Relation {
        let keys = buckets.of_class(class);
        let mut ranks = Array::<u64>::zeroed(self.node_count.div_ceil(32));
        let mut offsets = Array::<u32>::zeroed(keys.len().min(self.node_count) + 1);
        let (words, ends) = (&mut *ranks, &mut *offsets);
        let (mut previous, mut word, mut present, mut position) = (usize::MAX, 0, 0, 0);
        buckets.for_each(class, |near, _| {
            word = if near / 32 == previous / 32 { word } else { (present as u64) << 32 };
            word |= 1 << (near % 32);
            words[near / 32] = word;
            present += usize::from(near != previous);
            position += 1;
            ends[present] = position;
            previous = near;
        });
        // The words without a present node have no rank yet.
        let mut before = 0;
        for word in words {
            *word |= before << 32;
            before += u64::from((*word as u32).count_ones());
        }
        let offsets = offsets.freeze_first(present + 1);
        Relation {
            label,
            first_row: 0,
            ranks: ranks.freeze(),
            offsets,
            targets: self.far_ends(keys),
        }
    }

    fn rare_edges(&self, buckets: &Buckets, near_ends: &mut [u32]) -> RareEdges {
        let keys = buckets.of_class(self.rare());
        if keys.is_empty() {
            return RareEdges::default();
        }
        let mut offsets = Array::<u32>::zeroed(self.node_count + 1);
        let (ends, mut position) = (&mut *offsets, 0);
        self.for_each_rare(buckets, |near, label, is_first| {
            position += 1;
            ends[near + 1] = position;
            near_ends[label] += u32::from(is_first);
        });
        // A node without edges ends where the one before it does.
        let mut latest = 0;
        for end in ends {
            latest = latest.max(*end);
            *end = latest;
        }
        let (shift, mask) = (self.node_bits, self.rare().label_mask);
        let labels = mapped(keys, |key| LabelId::new((key >> shift & mask) as u32));
        RareEdges { first_row: 0, offsets: offsets.freeze(), labels, targets: self.far_ends(keys) }
    }

    /// The `count` distinct near ends of the rare labels, each label's from its cursor on.
    pub(super) fn rare_near_ends(
        &self,
        buckets: &Buckets,
        cursors: &mut [u32],
        count: usize,
    ) -> Buffer<NodeId> {
        let mut list = Array::zeroed(count);
        let nodes = &mut *list;
        self.for_each_rare(buckets, |near, label, is_first| {
            if is_first {
                nodes[advance(&mut cursors[label])] = NodeId::new(near as u32);
            }
        });
        list.freeze()
    }

    fn rare(&self) -> &Class {
        &self.classes[self.frequent.len()]
    }

    /// Visits each rare edge's near end and label, and says whether it is the first with these.
    #[inline(always)]
    fn for_each_rare(&self, buckets: &Buckets, mut visit: impl FnMut(usize, usize, bool)) {
        let (shift, mask) = (self.node_bits, self.rare().label_mask);
        let mut previous = (usize::MAX, 0);
        buckets.for_each(self.rare(), |near, key| {
            let label = (key >> shift & mask) as usize;
            visit(near, label, (near != previous.0) | (label != previous.1));
            previous = (near, label);
        });
    }

    fn far_ends(&self, keys: &[u64]) -> Buffer<NodeId> {
        let mask = (1 << self.node_bits) - 1;
        mapped(keys, |key| NodeId::new((key & mask) as u32))
    }
}

fn mapped<T: Item>(keys: &[u64], map: impl Fn(u64) -> T) -> Buffer<T> {
    let mut array = Array::zeroed(keys.len());
    array.iter_mut().zip(keys).for_each(|(item, &key)| *item = map(key));
    array.freeze()
}

impl Buckets {
    /// Sorts each bucket.
    pub(super) fn sort(&mut self, parallel: bool) {
        let mut rest = &mut *self.keys;
        let lengths = self.starts.windows(2).map(|ends| (ends[1] - ends[0]) as usize);
        let buckets: Vec<_> = lengths.filter_map(|length| rest.split_off_mut(..length)).collect();
        if parallel {
            buckets.into_par_iter().for_each_init(Vec::new, |scratch, keys| sort(keys, scratch));
        } else {
            let mut scratch = Vec::new();
            buckets.into_iter().for_each(|keys| sort(keys, &mut scratch));
        }
    }

    fn keys_in(&self, buckets: Range<usize>) -> &[u64] {
        &self.keys[self.starts[buckets.start] as usize..self.starts[buckets.end] as usize]
    }

    fn of_class(&self, class: &Class) -> &[u64] {
        self.keys_in(class.first_bucket..class.first_bucket + class.buckets)
    }

    /// Visits the near end and key of each edge in a class.
    #[inline(always)]
    fn for_each(&self, class: &Class, mut visit: impl FnMut(usize, u64)) {
        let Class { first_bucket, buckets, near_bits, near_mask, near_shift, .. } = *class;
        for (number, bucket) in (0u64..).zip(first_bucket..first_bucket + buckets) {
            let near = |key: u64| (number << near_bits | key >> near_shift & near_mask) as usize;
            let keys = self.keys_in(bucket..bucket + 1);
            for_each_mapped(keys, |key| key, |key| visit(near(key), key));
        }
    }
}

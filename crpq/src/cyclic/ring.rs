//! Counting the matches of one cycle of k relations, with a weight on each node.
//!
//! A *corner* is a variable of the cycle. Binding one corner to a node, the *anchor*, leaves a
//! path. The walks from the anchor are counted both ways round, and the counts are multiplied where
//! they meet. For a cycle `x, y, z, w` anchored at `x`, that is the walks `x, y, z` times the walks
//! `x, w, z`, summed over `z`.
//!
//! A node is *heavy* at a corner if its degree there is above a threshold, and *light* otherwise.
//! Each match is counted from exactly one anchor: its heaviest node if it has a heavy one, and else
//! a light node that `Ring::is_uniform` describes. So no walk fans out through a heavy node that
//! outranks its anchor, and heavy anchors are few. That takes O(m^(2 - 1/⌈k/2⌉)) for m pairs (Alon,
//! Yuster and Zwick, *Finding and Counting Given Length Cycles*).

use rpq_enumeration::VectorLevel;
use rpq_enumeration::internal::{VectorLevelParts, share_tasks};
use rpq_graph::NodeId;
use rpq_product::{Budget, Exhausted, Meter};

use super::adjacency::{Adjacency, PIECE};
use crate::join::NodeWeights;

/// No node of a higher degree is light. The bound asks only for a threshold up to m^(1/⌈k/2⌉).
const MAX_LIGHT_DEGREE: usize = 64;

/// Light anchors are filtered this many at a time. The *lane* of an anchor is its place in such a
/// batch, and its bit in the result.
const LANES: usize = 64;
/// With more walks than this, the filter gives up and passes the whole batch.
const MAX_FILTER_WALKS: usize = 1 << 14;
/// The size of the filter's bitmap, which fits the first-level cache.
const BITMAP_BITS: usize = 1 << 18;

/// The two ways round the cycle, as indices into [`Corner::ways`].
const AHEAD: usize = 0;
const BEHIND: usize = 1;

/// One variable of the cycle.
pub(super) struct Corner<'a> {
    /// The relations to the next variable and to the one before.
    pub(super) ways: [&'a Adjacency; 2],
    /// A weight for each node. With `None`, every node weighs 1.
    pub(super) weights: Option<&'a NodeWeights>,
}

/// The cycle, with its nodes divided into light and heavy.
struct Ring<'a> {
    corners: &'a [Corner<'a>],
    /// For each corner and node: 0 if light, else its place among the heavy by ascending degree,
    /// from 1. Empty for a corner with no heavy node.
    ranks: Vec<Vec<u32>>,
    /// The largest degree of a light node. A degree is the larger of the two ways round.
    light_degree: usize,
    /// Whether all corners have the same relations, as in a cycle of `knows` edges.
    ///
    /// If so, a match of light nodes is anchored at its smallest node, and at the first corner that
    /// has it. Walks can then skip all smaller nodes, and one run of the filter serves every
    /// corner. Otherwise such a match is anchored at corner 0.
    is_uniform: bool,
}

/// The sum, over all matches, of the product of their weights. `None` if the sum for one anchor does
/// not fit 64 bits.
pub(super) fn count(corners: &[Corner<'_>], budget: &Budget) -> Result<Option<u128>, Exhausted> {
    let (node_count, level) = (corners[0].ways[AHEAD].node_count(), VectorLevel::default());
    let (ring, heavy) = Ring::new(corners, budget)?;
    let sums = share_tasks(heavy.len() + node_count.div_ceil(LANES), |tasks| {
        budget.reserve(16 * node_count)?;
        let (mut meter, mut total) = (budget.meter(), 0);
        let (mut walks, mut filter) = (WalkCounter::new(node_count), AnchorFilter::new());
        while let Some(task) = tasks.next(meter.steps()) {
            // The first tasks are one heavy anchor each, the heaviest first. The others are batches
            // of light ones. Bit i of `anchor_bits` stands for the i-th node from `first` on.
            let (corner, first, mut anchor_bits, rank) = match heavy.len().checked_sub(task + 1) {
                Some(place) => (heavy[place].corner, heavy[place].node, 1, place as u32 + 1),
                None => {
                    let first = (task - heavy.len()) * LANES;
                    let anchor_bits = level.run(
                        #[inline(always)]
                        || {
                            filter.candidates(
                                &ring,
                                first..node_count.min(first + LANES),
                                &mut meter,
                            )
                        },
                    )?;
                    (0, first, anchor_bits, 0)
                }
            };
            while anchor_bits != 0 {
                let anchor = first + anchor_bits.trailing_zeros() as usize;
                anchor_bits &= anchor_bits - 1;
                let rotations = if rank == 0 && ring.is_uniform { corners.len() } else { 1 };
                for corner in
                    (corner..corner + rotations).filter(|&at| ring.rank(at, anchor) == rank)
                {
                    let sum = walks.count_at(&ring, corner, anchor, &mut meter)?;
                    if sum == u64::MAX {
                        tasks.stop();
                        return Ok(None);
                    }
                    total += u128::from(sum);
                }
            }
        }
        Ok(Some(total))
    })?;
    Ok(sums.into_iter().sum())
}

/// A node that is heavy at one corner. The order of the fields gives the order of the ranks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Heavy {
    degree: usize,
    corner: usize,
    node: usize,
}

impl<'a> Ring<'a> {
    /// The ring, and its heavy nodes in ascending order.
    fn new(corners: &'a [Corner<'a>], budget: &Budget) -> Result<(Self, Vec<Heavy>), Exhausted> {
        let (node_count, mut meter) = (corners[0].ways[AHEAD].node_count(), budget.meter());
        let pairs = corners.iter().map(|corner| corner.ways[AHEAD].pair_count()).max().unwrap_or(0);
        let threshold = (pairs as f64).powf(1.0 / corners.len().div_ceil(2) as f64);
        let light_degree = MAX_LIGHT_DEGREE.min(threshold as usize);
        let (mut heavy, mut ranks) = (Vec::new(), vec![Vec::new(); corners.len()]);
        for (at, corner) in corners.iter().enumerate() {
            meter.tick(node_count)?;
            let [ahead, behind] = corner
                .ways
                .map(|way| way.starts.iter().zip(&way.starts[1..]).map(|(start, end)| end - start));
            let degrees = ahead.zip(behind).map(|(ahead, behind)| ahead.max(behind));
            if degrees.clone().fold(0, u32::max) as usize > light_degree {
                budget.reserve(4 * node_count)?;
                ranks[at] = vec![0; node_count];
                let all = degrees.enumerate().map(|(node, degree)| Heavy {
                    degree: degree as usize,
                    corner: at,
                    node,
                });
                heavy.extend(all.filter(|entry| entry.degree > light_degree));
            }
        }
        heavy.sort_unstable();
        (1..).zip(&heavy).for_each(|(rank, entry)| ranks[entry.corner][entry.node] = rank);
        let is_like_first = |corner: &Corner<'_>| {
            (0..2).all(|way| std::ptr::eq(corner.ways[way], corners[0].ways[way]))
        };
        Ok((
            Self { corners, ranks, light_degree, is_uniform: corners.iter().all(is_like_first) },
            heavy,
        ))
    }

    #[inline]
    fn rank(&self, corner: usize, node: usize) -> u32 {
        self.ranks[corner].get(node).copied().unwrap_or(0)
    }

    /// The weight of `node` at `corner`. `u64::MAX` stands for any larger weight too.
    #[inline]
    fn weight(&self, corner: usize, node: usize) -> u64 {
        let weight = |all: &NodeWeights| all.get(NodeId::new(node as u32)).to_u64();
        self.corners[corner].weights.map_or(Some(1), weight).unwrap_or(u64::MAX)
    }

    /// The neighbour of `corner` in the direction `way`.
    #[inline]
    fn next_corner(&self, corner: usize, way: usize) -> usize {
        (corner + if way == AHEAD { 1 } else { self.corners.len() - 1 }) % self.corners.len()
    }
}

/// Scratch space for the walks from one anchor. Sums saturate.
struct WalkCounter {
    /// For each node, the weight of the walks that the current step brings to it. All zero between
    /// anchors.
    sums: Vec<u64>,
    /// The nodes whose sum the current step made positive.
    touched: Vec<NodeId>,
    /// For each way round, the nodes reached, with the weight of the walks to each.
    frontiers: [Vec<(NodeId, u64)>; 2],
}

impl WalkCounter {
    fn new(node_count: usize) -> Self {
        Self { sums: vec![0; node_count], touched: Vec::new(), frontiers: Default::default() }
    }

    /// The total weight of the matches whose anchor is `anchor` at `corner`, saturating.
    fn count_at(
        &mut self,
        ring: &Ring<'_>,
        corner: usize,
        anchor: usize,
        meter: &mut Meter,
    ) -> Result<u64, Exhausted> {
        let (length, mut at) = (ring.corners.len(), [corner; 2]);
        let rank = ring.rank(corner, anchor);
        let smallest = if rank == 0 && ring.is_uniform { (anchor, corner) } else { (0, 0) };
        // Keeps out the nodes that would be the anchor in its place. A light anchor allows only
        // light nodes, and a heavy one all of lower rank.
        let allows = |corner: usize, node: usize| {
            ring.rank(corner, node) < rank.max(1) && (node, corner) >= smallest
        };
        // These steps cross all relations but one. The last joins the two frontiers, below.
        for (way, steps) in [(BEHIND, length / 2), (AHEAD, (length - 1) / 2)] {
            self.frontiers[way].clear();
            self.frontiers[way].push((NodeId::new(anchor as u32), 1));
            for _ in 0..steps {
                self.step(ring.corners[at[way]].ways[way], way, meter)?;
                at[way] = ring.next_corner(at[way], way);
                for node in self.touched.drain(..) {
                    let sum = std::mem::take(&mut self.sums[node.index()]);
                    if allows(at[way], node.index())
                        && let weight @ 1.. = ring.weight(at[way], node.index())
                    {
                        self.frontiers[way].push((node, sum.saturating_mul(weight)));
                    }
                }
            }
            if self.frontiers[way].is_empty() {
                return Ok(0);
            }
        }
        let [ahead, behind] = &self.frontiers;
        behind.iter().for_each(|&(node, sum)| self.sums[node.index()] = sum);
        let mut total = 0u64;
        for &(node, sum) in ahead {
            let row = ring.corners[at[AHEAD]].ways[AHEAD].row(node.index());
            meter.tick(1 + row.len())?;
            let closing: u128 = row.iter().map(|far| u128::from(self.sums[far.index()])).sum();
            total =
                total.saturating_add(sum.saturating_mul(closing.try_into().unwrap_or(u64::MAX)));
        }
        behind.iter().for_each(|&(node, _)| self.sums[node.index()] = 0);
        Ok(total.saturating_mul(ring.weight(corner, anchor)))
    }

    /// Moves the walks of `frontiers[way]` across `rows`, into `sums` and `touched`.
    fn step(&mut self, rows: &Adjacency, way: usize, meter: &mut Meter) -> Result<(), Exhausted> {
        for (node, sum) in self.frontiers[way].drain(..) {
            let (row, mut len) = (rows.row(node.index()), self.touched.len());
            meter.tick(1 + row.len())?;
            self.touched.resize(len + row.len(), node);
            for &far in row {
                let slot = &mut self.sums[far.index()];
                // Always written, and kept only if the node is new, to save a branch.
                self.touched[len] = far;
                len += usize::from(*slot == 0);
                *slot = slot.saturating_add(sum);
            }
            self.touched.truncate(len);
        }
        Ok(())
    }
}

/// Rules out the light anchors that are on no cycle, which on a sparse graph is nearly all.
///
/// It works like a Bloom filter with one hash. The walks that go halfway round one way each set a
/// bit for their end and lane, and those that go the other way test theirs. A collision only lets
/// an anchor through that then counts 0. The walks of a batch advance together, with no sums and
/// few branches, so that their cache misses overlap.
struct AnchorFilter {
    /// The end node and the lane of each walk. Entry 0 has the current walks, and entry 1 is room
    /// for those of the next step.
    walks: [(Vec<NodeId>, Vec<u8>); 2],
    /// A bit for each of `behind_hashes`. All zero between calls.
    bitmap: Box<[u64; BITMAP_BITS / 64]>,
    /// The hash of the end and lane of each walk that went the way `BEHIND`.
    behind_hashes: Vec<u32>,
}

impl AnchorFilter {
    fn new() -> Self {
        let room = MAX_FILTER_WALKS + MAX_LIGHT_DEGREE + PIECE;
        let walks = [(); 2].map(|()| (vec![NodeId::default(); room], vec![0; room]));
        Self { walks, bitmap: Box::new([0; BITMAP_BITS / 64]), behind_hashes: Vec::new() }
    }

    /// A bit for each of `anchors`. It is set for every anchor of a match of light nodes, and
    /// perhaps for others.
    #[inline(always)]
    fn candidates(
        &mut self,
        ring: &Ring<'_>,
        anchors: std::ops::Range<usize>,
        meter: &mut Meter,
    ) -> Result<u64, Exhausted> {
        let (all, length) = (u64::MAX >> (LANES - anchors.len()), ring.corners.len());
        let hash = |(node, lane): (&NodeId, &u8)| {
            node.get().wrapping_add(u32::from(*lane) * 4099) % BITMAP_BITS as u32
        };
        let Some(len) = self.walk(ring, anchors.clone(), BEHIND, length / 2, meter)? else {
            return Ok(all);
        };
        self.behind_hashes.clear();
        self.behind_hashes.extend(self.walks[0].0[..len].iter().zip(&self.walks[0].1).map(hash));
        let Some(len) = self.walk(ring, anchors, AHEAD, length.div_ceil(2), meter)? else {
            return Ok(all);
        };
        let word = |bit: u32| bit as usize % BITMAP_BITS / 64;
        self.behind_hashes.iter().for_each(|&bit| self.bitmap[word(bit)] |= 1 << (bit % 64));
        let mut candidates = 0;
        for end in self.walks[0].0[..len].iter().zip(&self.walks[0].1) {
            let bit = hash(end);
            if self.bitmap[word(bit)] >> (bit % 64) & 1 == 1 {
                candidates |= 1 << end.1;
            }
        }
        self.behind_hashes.iter().for_each(|&bit| self.bitmap[word(bit)] = 0);
        Ok(candidates)
    }

    /// Takes `steps` steps one way round from corner 0, and leaves the walks in `walks[0]`. Returns
    /// their number, or `None` if they are too many.
    #[inline(always)]
    fn walk(
        &mut self,
        ring: &Ring<'_>,
        anchors: std::ops::Range<usize>,
        way: usize,
        steps: usize,
        meter: &mut Meter,
    ) -> Result<Option<usize>, Exhausted> {
        let (mut len, mut corner) = (anchors.len(), 0);
        for (lane, anchor) in anchors.clone().enumerate() {
            self.walks[0].0[lane] = NodeId::new(anchor as u32);
            self.walks[0].1[lane] = lane as u8;
        }
        for step in 0..steps {
            let [(nodes, lanes), (next_nodes, next_lanes)] = &mut self.walks;
            let (next_nodes, next_lanes) = (&mut next_nodes[..], &mut next_lanes[..]);
            let (rows, mut next) = (ring.corners[corner].ways[way], 0);
            // Drops the walks that came to a node smaller than their anchor.
            if ring.is_uniform && step > 0 {
                let (nodes, lanes, mut kept) = (&mut nodes[..len], &mut lanes[..len], 0);
                for at in 0..len {
                    let (node, lane) = (nodes[at], lanes[at]);
                    (nodes[kept], lanes[kept]) = (node, lane);
                    kept += usize::from(node.index() >= anchors.start + usize::from(lane));
                }
                len = kept;
            }
            rows.warm(&nodes[..len]);
            for (node, &lane) in nodes[..len].iter().zip(lanes.iter()) {
                let span @ (_, degree) = rows.span(node.index());
                // A short row fills a whole piece, as a fixed length is faster. A long row of a
                // heavy node is skipped: no match of light nodes goes through it.
                if degree <= PIECE {
                    next_lanes[next..next + PIECE].fill(lane);
                } else if degree <= ring.light_degree {
                    next_lanes[next..next + degree].fill(lane);
                } else {
                    continue;
                }
                rows.copy(span, &mut next_nodes[next..]);
                next += degree;
                if next > MAX_FILTER_WALKS {
                    return meter.tick(next).map(|()| None);
                }
            }
            meter.tick(len + next)?;
            (len, corner) = (next, ring.next_corner(corner, way));
            self.walks.swap(0, 1);
        }
        Ok(Some(len))
    }
}

//! Counting the matches of one cycle of k relations, with a weight on each node.
//!
//! One variable is bound to an *anchor*, which leaves a path. Numbers of walks are carried from the
//! anchor both ways round, and multiplied where they meet. Nodes of high degree are *heavy*: each is
//! an anchor once, for the matches that have no heavier node, so no walk fans out through a node
//! heavier than its anchor. That takes O(m^(2 - 1/⌈k/2⌉)) for m pairs (Alon, Yuster and Zwick,
//! *Finding and Counting Given Length Cycles*).

use rpq_enumeration::VectorLevel;
use rpq_enumeration::internal::{VectorLevelParts, share_tasks};
use rpq_graph::NodeId;
use rpq_product::{Budget, Exhausted, Meter};

use super::adjacency::{Adjacency, PIECE};
use crate::join::NodeWeights;

/// No node of a higher degree is light. The bound asks only for a threshold up to m^(1/⌈k/2⌉).
const MAX_LIGHT_DEGREE: usize = 64;

/// Light anchors are screened this many at a time, one for each bit of a word.
const LANES: usize = 64;
/// Screening gives up at this many walks.
const SCREENED_WALKS: usize = 1 << 14;
/// The size of the table of hashed ends of walks, which fits the first-level cache.
const TABLE_BITS: usize = 1 << 18;

/// One variable of the cycle.
pub(super) struct Corner<'a> {
    /// The relations to the next variable and to the one before.
    pub(super) ways: [&'a Adjacency; 2],
    /// A weight for each node, if not one.
    pub(super) weights: Option<&'a NodeWeights>,
}

struct Ring<'a> {
    corners: &'a [Corner<'a>],
    /// For each corner and node: 0 if light, else its place among the heavy by ascending degree,
    /// from 1. Empty for a corner with no heavy node.
    ranks: Vec<Vec<u32>>,
    light_degree: usize,
    /// Whether all corners have the same relations. A match of light nodes is then counted at its
    /// smallest node, and one screening serves every corner. Otherwise it is counted at the first.
    rotates: bool,
}

/// The sum, over all matches, of the product of their weights. `None` if the sum for one anchor does
/// not fit 64 bits.
pub(super) fn count(corners: &[Corner<'_>], budget: &Budget) -> Result<Option<u128>, Exhausted> {
    let (node_count, level) = (corners[0].ways[0].node_count(), VectorLevel::default());
    let (ring, heavy) = Ring::new(corners, budget)?;
    let sums = share_tasks(heavy.len() + node_count.div_ceil(LANES), |tasks| {
        budget.reserve(16 * node_count)?;
        let (mut meter, mut total) = (budget.meter(), 0);
        let (mut walks, mut screen) = (Walks::new(node_count), Screen::new());
        while let Some(task) = tasks.next(meter.steps()) {
            let (corner, first, mut lanes, rank) = match heavy.len().checked_sub(task + 1) {
                Some(place) => (heavy[place].1, heavy[place].2, 1, place as u32 + 1),
                None => {
                    let first = (task - heavy.len()) * LANES;
                    let lanes = level.run(
                        #[inline(always)]
                        || screen.run(&ring, first..node_count.min(first + LANES), &mut meter),
                    )?;
                    (0, first, lanes, 0)
                }
            };
            while lanes != 0 {
                let anchor = first + lanes.trailing_zeros() as usize;
                lanes &= lanes - 1;
                let places = if rank == 0 && ring.rotates { corners.len() } else { 1 };
                for corner in (corner..corner + places).filter(|&at| ring.rank(at, anchor) == rank)
                {
                    let sum = walks.around(&ring, corner, anchor, &mut meter)?;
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

/// The degree, the corner and the node.
type Heavy = (usize, usize, usize);

impl<'a> Ring<'a> {
    /// The ring, and its heavy nodes in ascending order.
    fn new(corners: &'a [Corner<'a>], budget: &Budget) -> Result<(Self, Vec<Heavy>), Exhausted> {
        let (node_count, mut meter) = (corners[0].ways[0].node_count(), budget.meter());
        let pairs = corners.iter().map(|corner| corner.ways[0].pair_count()).max().unwrap_or(0);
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
                let all = degrees.enumerate().map(|(node, degree)| (degree as usize, at, node));
                heavy.extend(all.filter(|entry| entry.0 > light_degree));
            }
        }
        heavy.sort_unstable();
        (1..).zip(&heavy).for_each(|(rank, &(_, at, node))| ranks[at][node] = rank);
        let is_alike = |corner: &Corner<'_>| {
            (0..2).all(|way| std::ptr::eq(corner.ways[way], corners[0].ways[way]))
        };
        Ok((Self { corners, ranks, light_degree, rotates: corners.iter().all(is_alike) }, heavy))
    }

    #[inline]
    fn rank(&self, corner: usize, node: usize) -> u32 {
        self.ranks[corner].get(node).copied().unwrap_or(0)
    }

    /// `u64::MAX` stands for any larger weight too.
    #[inline]
    fn weight(&self, corner: usize, node: usize) -> u64 {
        let weight = |all: &NodeWeights| all.get(NodeId::new(node as u32)).to_u64();
        self.corners[corner].weights.map_or(Some(1), weight).unwrap_or(u64::MAX)
    }

    /// The corner after `corner` if `way` is 0, or else the one before.
    #[inline]
    fn beside(&self, corner: usize, way: usize) -> usize {
        (corner + if way == 0 { 1 } else { self.corners.len() - 1 }) % self.corners.len()
    }
}

/// Scratch space for the walks from one anchor. Sums saturate.
struct Walks {
    /// A number for each node, all zero between calls.
    sums: Vec<u64>,
    touched: Vec<NodeId>,
    /// For each way round, the nodes reached, with the weight of the walks to each.
    fronts: [Vec<(NodeId, u64)>; 2],
}

impl Walks {
    fn new(node_count: usize) -> Self {
        Self { sums: vec![0; node_count], touched: Vec::new(), fronts: Default::default() }
    }

    /// The weight of the matches with `anchor` at `corner`, that are counted there.
    fn around(
        &mut self,
        ring: &Ring<'_>,
        corner: usize,
        anchor: usize,
        meter: &mut Meter,
    ) -> Result<u64, Exhausted> {
        let (length, mut at) = (ring.corners.len(), [corner; 2]);
        let rank = ring.rank(corner, anchor);
        let smallest = if rank == 0 && ring.rotates { (anchor, corner) } else { (0, 0) };
        let allows = |corner: usize, node: usize| {
            ring.rank(corner, node) < rank.max(1) && (node, corner) >= smallest
        };
        // All relations but one are crossed here. The last is read from one front into the other.
        for (way, steps) in [(1, length / 2), (0, (length - 1) / 2)] {
            self.fronts[way].clear();
            self.fronts[way].push((NodeId::new(anchor as u32), 1));
            for _ in 0..steps {
                self.spread(ring.corners[at[way]].ways[way], way, meter)?;
                at[way] = ring.beside(at[way], way);
                for node in self.touched.drain(..) {
                    let sum = std::mem::take(&mut self.sums[node.index()]);
                    if allows(at[way], node.index())
                        && let weight @ 1.. = ring.weight(at[way], node.index())
                    {
                        self.fronts[way].push((node, sum.saturating_mul(weight)));
                    }
                }
            }
            if self.fronts[way].is_empty() {
                return Ok(0);
            }
        }
        let [ahead, behind] = &self.fronts;
        behind.iter().for_each(|&(node, sum)| self.sums[node.index()] = sum);
        let mut total = 0u64;
        for &(node, sum) in ahead {
            let row = ring.corners[at[0]].ways[0].row(node.index());
            meter.tick(1 + row.len())?;
            let met: u128 = row.iter().map(|far| u128::from(self.sums[far.index()])).sum();
            total = total.saturating_add(sum.saturating_mul(met.try_into().unwrap_or(u64::MAX)));
        }
        behind.iter().for_each(|&(node, _)| self.sums[node.index()] = 0);
        Ok(total.saturating_mul(ring.weight(corner, anchor)))
    }

    /// Empties a front into `sums` and `touched`, across `rows`.
    fn spread(&mut self, rows: &Adjacency, way: usize, meter: &mut Meter) -> Result<(), Exhausted> {
        for (node, sum) in self.fronts[way].drain(..) {
            let (row, mut len) = (rows.row(node.index()), self.touched.len());
            meter.tick(1 + row.len())?;
            self.touched.resize(len + row.len(), node);
            for &far in row {
                let slot = &mut self.sums[far.index()];
                self.touched[len] = far;
                len += usize::from(*slot == 0);
                *slot = slot.saturating_add(sum);
            }
            self.touched.truncate(len);
        }
        Ok(())
    }
}

/// Rules out the light anchors whose walks do not meet, which on a sparse graph is nearly all.
///
/// The walks of many anchors advance together, with no branch on a degree and no sum, so that their
/// cache misses overlap.
struct Screen {
    /// The ends of walks and the lane of each one's anchor: those at hand, and room for the next.
    walks: [(Vec<NodeId>, Vec<u8>); 2],
    /// Hashes of an end with its lane. All zero between calls.
    table: Box<[u64; TABLE_BITS / 64]>,
    marked: Vec<u32>,
}

impl Screen {
    fn new() -> Self {
        let room = SCREENED_WALKS + MAX_LIGHT_DEGREE + PIECE;
        let walks = [(); 2].map(|()| (vec![NodeId::default(); room], vec![0; room]));
        Self { walks, table: Box::new([0; TABLE_BITS / 64]), marked: Vec::new() }
    }

    /// A bit for each of `anchors`, set at least if a match of light nodes is counted there.
    #[inline(always)]
    fn run(
        &mut self,
        ring: &Ring<'_>,
        anchors: std::ops::Range<usize>,
        meter: &mut Meter,
    ) -> Result<u64, Exhausted> {
        let (all, length) = (u64::MAX >> (LANES - anchors.len()), ring.corners.len());
        let hash = |(node, lane): (&NodeId, &u8)| {
            node.get().wrapping_add(u32::from(*lane) * 4099) % TABLE_BITS as u32
        };
        let Some(len) = self.walk(ring, anchors.clone(), 1, length / 2, meter)? else {
            return Ok(all);
        };
        self.marked.clear();
        self.marked.extend(self.walks[0].0[..len].iter().zip(&self.walks[0].1).map(hash));
        let Some(len) = self.walk(ring, anchors, 0, length.div_ceil(2), meter)? else {
            return Ok(all);
        };
        let word = |bit: u32| bit as usize % TABLE_BITS / 64;
        self.marked.iter().for_each(|&bit| self.table[word(bit)] |= 1 << (bit % 64));
        let mut met = 0;
        for end in self.walks[0].0[..len].iter().zip(&self.walks[0].1) {
            let bit = hash(end);
            if self.table[word(bit)] >> (bit % 64) & 1 == 1 {
                met |= 1 << end.1;
            }
        }
        self.marked.iter().for_each(|&bit| self.table[word(bit)] = 0);
        Ok(met)
    }

    /// Takes `steps` steps one way round. Returns the number of walks, unless they are too many.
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
            if ring.rotates && step > 0 {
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
                let span = rows.span(node.index());
                if span.1 <= PIECE {
                    next_lanes[next..next + PIECE].fill(lane);
                } else if span.1 <= ring.light_degree {
                    next_lanes[next..next + span.1].fill(lane);
                } else {
                    continue;
                }
                rows.copy(span, &mut next_nodes[next..]);
                next += span.1;
                if next > SCREENED_WALKS {
                    return meter.tick(next).map(|()| None);
                }
            }
            meter.tick(len + next)?;
            (len, corner) = (next, ring.beside(corner, way));
            self.walks.swap(0, 1);
        }
        Ok(Some(len))
    }
}

//! Counting the shortest paths between two nodes, by breadth-first search from both.
//!
//! The smaller frontier moves. When the two first share vertices, each shortest path passes through
//! just one of those, so the count is a sum of products. It takes O(|D|·|q|) additions at worst, and
//! far fewer where frontiers grow fast.

use rpq_enumeration::internal::CountParts;
use rpq_enumeration::{Count, Lengths};
use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Meter, PathSpace, Vertex, Walks};

use super::layer::{Adder, Forward, Layer, Way};
use super::word_map::Quota;

struct Backward<'a, 'g, G>(&'a mut Walks<'g, G>);

impl<G: Graph> Way for Backward<'_, '_, G> {
    #[inline(always)]
    fn follow(&mut self, vertex: Vertex, visit: impl FnMut(Vertex)) -> Result<(), Exhausted> {
        self.0.predecessors(vertex, visit);
        Ok(())
    }
}

/// The search from one end.
struct Search {
    layer: Layer,
    unseen: Quota,
}

impl Search {
    fn new(first: &[Vertex]) -> Self {
        let mut unseen = Quota::default();
        unseen.reset(1);
        let first = first.iter().filter(|&&vertex| unseen.spend(vertex, 1) == 1);
        Self { layer: first.map(|&vertex| (vertex, Count::ONE)).collect(), unseen }
    }

    fn advance(
        &mut self,
        way: &mut impl Way,
        adder: &mut Adder,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let admit = |vertex, count| (self.unseen.spend(vertex, 1) == 1).then_some(count);
        adder.advance(way, &mut self.layer, true, admit, meter)
    }

    /// The part of the layer that `other` has seen, in ascending order.
    fn shared_with(&self, other: &Self) -> Vec<&(Vertex, Count)> {
        let mut shared: Vec<_> =
            self.layer.iter().filter(|entry| other.unseen.is_spent(entry.0)).collect();
        shared.sort_unstable_by_key(|entry| entry.0);
        shared
    }
}

/// The number of shortest paths of `walks` from `source` to `target`, or `None` if `walks` cannot
/// be followed backward or `lengths` rules out short paths.
pub(crate) fn shortest_between<G: Graph>(
    walks: &mut Walks<'_, G>,
    source: NodeId,
    target: NodeId,
    lengths: Lengths,
    meter: &mut Meter,
) -> Result<Option<Count>, Exhausted> {
    if !walks.is_reversible() || lengths.min() > 0 {
        return Ok(None);
    }
    let (mut starts, mut ends) = (Vec::new(), Vec::new());
    walks.starts(source, &mut starts);
    walks.ends(target, &mut ends);
    meter.tick(starts.len() + ends.len())?;
    let (mut ahead, mut behind) = (Search::new(&starts), Search::new(&ends));
    let (mut adder, mut length) = (Adder::default(), 0);
    loop {
        let is_forward = ahead.layer.len() <= behind.layer.len();
        let (small, large) = if is_forward { (&ahead, &behind) } else { (&behind, &ahead) };
        // A vertex in one layer and in an earlier one of the other end would have met sooner.
        let shared = small.shared_with(large);
        if !shared.is_empty() {
            let mut sum = Count::ZERO;
            for ((_, ours), (_, theirs)) in shared.into_iter().zip(large.shared_with(small)) {
                meter.tick(ours.words() * theirs.words())?;
                sum += &(ours * theirs);
            }
            return Ok(Some(sum));
        }
        if small.layer.is_empty() || lengths.max() == Some(length) {
            return Ok(Some(Count::ZERO));
        }
        if is_forward {
            ahead.advance(&mut Forward(walks), &mut adder, meter)?;
        } else {
            behind.advance(&mut Backward(walks), &mut adder, meter)?;
        }
        length += 1;
    }
}

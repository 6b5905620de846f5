//! Counting chosen paths on a space as it is explored, without a representation.
//!
//! Counts move forward one length at a time. A path among the `k` shortest, or of the `k` smallest
//! lengths, is also such a path to each vertex on its way, so a vertex is expanded at most `k` times:
//! once for all shortest paths, in O(|D|·|q|) additions (Martens, Niewerth, Popp, Vansummeren and
//! Vrgoč, *Representing Paths in Graph Database Pattern Matching*, Proposition 5.12).
//!
//! Going by length loses when many lengths reach the same vertex. Unless a small bound limits them,
//! the first such vertex hands the work to `ordered`, which is linear. Only where a large bound does
//! cut paths off is every length gone through, and then on the space without its dead ends.

mod between;
mod ends;
mod layer;
mod ordered;
#[cfg(test)]
mod tests;
mod word_map;

use rpq_enumeration::internal::CountParts;
use rpq_enumeration::{Count, Lengths, Selector};
use rpq_graph::NodeId;
use rpq_product::internal::VertexIndex;
use rpq_product::{Exhausted, Meter, NodeSet, PathGraph, PathSpace, Vertex};

pub(crate) use self::between::shortest_between;
use self::ends::Ends;
use self::layer::{Adder, Forward, Layer};
use self::word_map::Quota;
use crate::Total;

/// Expanding each vertex this often costs about as much as storing and trimming the space.
const FEW_ROUNDS: u64 = 32;

/// What a selector keeps for each target, as far as numbers tell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Keep {
    #[default]
    All,
    /// The paths of so many smallest lengths.
    Lengths(u64),
    /// So many paths.
    Paths(u64),
}

impl Keep {
    fn allowance(self) -> Option<u64> {
        match self {
            Self::All => None,
            Self::Lengths(most) | Self::Paths(most) => Some(most),
        }
    }
}

struct Question<'a> {
    sources: &'a [NodeId],
    targets: Option<&'a NodeSet>,
    keep: Keep,
    lengths: Lengths,
    by_node: bool,
}

impl<'a> Question<'a> {
    fn new(
        sources: &'a [NodeId],
        targets: Option<&'a NodeSet>,
        selector: Selector,
        lengths: Lengths,
    ) -> Self {
        let keep = match selector {
            Selector::All => Keep::All,
            Selector::AllShortest | Selector::Groups(1..) if lengths.min() > 0 => Keep::All,
            Selector::AllShortest => Keep::Lengths(1),
            Selector::Groups(most) => Keep::Lengths(most),
            Selector::Any(most) | Selector::Shortest(most) => Keep::Paths(most),
            Selector::Radix => Keep::Paths(1),
            _ => unreachable!("the crates have one version"),
        };
        Self { sources, targets, keep, lengths, by_node: false }
    }

    /// What is worth keeping at a vertex on the way. Short paths to it are of no use for a set length.
    fn keep_on_the_way(&self) -> Keep {
        if self.lengths.min() > 0 { Keep::All } else { self.keep }
    }

    fn starts(&self, space: &impl PathSpace) -> Vec<Vertex> {
        let mut starts = Vec::new();
        self.sources.iter().for_each(|&source| space.starts(source, &mut starts));
        starts
    }

    /// The node of `vertex`, if wanted paths end there.
    #[inline]
    fn end_at(&self, space: &impl PathSpace, vertex: Vertex) -> Option<NodeId> {
        let node = space.accepts(vertex).then(|| space.node(vertex))?;
        self.targets.is_none_or(|targets| targets.contains(node)).then_some(node)
    }
}

/// Scratch space for counting. Using it again costs only as much as the last count explored.
#[derive(Debug, Default)]
pub(crate) struct Tally {
    layer: Layer,
    adder: Adder,
    visits: Quota,
    ends: Ends,
    index: VertexIndex,
    enough: Option<Total>,
}

impl Tally {
    /// Lets [`total`](Self::total) stop at any number from `limit` on.
    pub(crate) fn up_to(limit: Option<u64>) -> Self {
        Self { enough: limit.map(Total::from), ..Self::default() }
    }

    /// The number of chosen paths to each target that has one, in ascending order of the targets.
    /// There must be just one source, unless all paths are chosen.
    pub(crate) fn by_target(
        &mut self,
        space: &mut impl PathSpace,
        sources: &[NodeId],
        targets: Option<&NodeSet>,
        selector: Selector,
        lengths: Lengths,
        meter: &mut Meter,
    ) -> Result<Vec<(NodeId, Total)>, Exhausted> {
        let question = Question::new(sources, targets, selector, lengths);
        self.count(space, &Question { by_node: true, ..question }, meter)?;
        Ok(self.ends.take_groups())
    }

    /// The sum of [`by_target`](Self::by_target).
    pub(crate) fn total(
        &mut self,
        space: &mut impl PathSpace,
        sources: &[NodeId],
        targets: Option<&NodeSet>,
        selector: Selector,
        lengths: Lengths,
        meter: &mut Meter,
    ) -> Result<Total, Exhausted> {
        self.count(space, &Question::new(sources, targets, selector, lengths), meter)?;
        Ok(self.ends.take_total())
    }

    fn count(
        &mut self,
        space: &mut impl PathSpace,
        question: &Question<'_>,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let Question { sources, targets, keep, lengths, by_node } = *question;
        if keep.allowance() == Some(0) || !lengths.contains(lengths.min()) {
            self.ends.reset(Keep::All, by_node);
            return Ok(());
        }
        let bounds = [lengths.max(), question.keep_on_the_way().allowance()];
        let few_rounds = bounds.into_iter().flatten().any(|bound| bound <= FEW_ROUNDS);
        if self.count_by_length(space, question, !few_rounds, meter)?
            || lengths.min() == 0 && self.count_in_order(space, question, meter)?
        {
            return Ok(());
        }
        let trim = PathGraph::explore(space, sources, targets, lengths.max(), meter)?;
        self.count_by_length(&mut &trim, question, false, meter).map(drop)
    }

    /// Counts a length at a time. With `once`, it gives up and returns false when a vertex turns up
    /// at a second length, or when a number outgrows a word and a cycle may yet make it pointless.
    fn count_by_length(
        &mut self,
        space: &mut impl PathSpace,
        question: &Question<'_>,
        once: bool,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        let Self { layer, adder, visits, ends, enough, .. } = self;
        let Question { targets, keep, lengths, by_node, .. } = *question;
        let on_the_way = if once { Keep::Lengths(1) } else { question.keep_on_the_way() };
        visits.reset(on_the_way.allowance().unwrap_or(1));
        ends.reset(keep, by_node);
        let mut admit = |vertex, count: Count| match on_the_way {
            Keep::All => Some(count),
            Keep::Lengths(_) => (visits.spend(vertex, 1) == 1).then_some(count),
            Keep::Paths(_) => {
                let granted = visits.spend(vertex, count.to_u64().unwrap_or(u64::MAX));
                (granted > 0).then(|| granted.into())
            }
        };
        layer.clear();
        let starts = question.starts(space).into_iter();
        layer.extend(starts.filter_map(|start| Some((start, admit(start, Count::ONE)?))));

        let target_count = targets.map_or(space.node_count(), NodeSet::len);
        let (exact, mut length) = (!matches!(keep, Keep::Paths(_)), 0);
        let may_be_endless = keep == Keep::All && lengths.max().is_none();
        while !layer.is_empty() {
            meter.tick(layer.len())?;
            if lengths.contains(length) {
                for (vertex, count) in layer.iter() {
                    if let Some(node) = question.end_at(space, *vertex) {
                        ends.offer(node, count);
                    }
                }
            }
            if ends.close_length() == target_count
                || lengths.max() == Some(length)
                || enough.as_ref().is_some_and(|enough| ends.total() >= enough)
            {
                break;
            }
            length += 1;
            if lengths.max() == Some(length) && ends.is_plain_sum() {
                sum_last_step(space, question, layer, ends, meter)?;
                break;
            }
            let mut refused = false;
            let admit = |vertex, count| {
                let kept = admit(vertex, count);
                refused |= kept.is_none();
                kept
            };
            adder.advance(&mut Forward(space), layer, exact, admit, meter)?;
            let is_big = |(_, count): &(Vertex, Count)| count.to_u64().is_none();
            if once && (refused || may_be_endless && layer.iter().any(is_big)) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Adds the paths that end one arc after `layer` to a plain sum, and does not store their layer.
fn sum_last_step(
    space: &mut impl PathSpace,
    question: &Question<'_>,
    layer: &Layer,
    ends: &mut Ends,
    meter: &mut Meter,
) -> Result<(), Exhausted> {
    let mut successors = Vec::new();
    for (vertex, count) in layer {
        successors.clear();
        space.successors(*vertex, |next| successors.push(next))?;
        meter.tick(count.words() + successors.len())?;
        let mut arrivals = successors.iter().filter_map(|&next| question.end_at(space, next));
        if let Some(node) = arrivals.next() {
            ends.offer(node, &(count * &Count::from(1 + arrivals.count())));
        }
    }
    Ok(())
}

//! Counting paths of all lengths at once, in topological order.
//!
//! It takes one addition an arc (Martens et al., Proposition 5.12), but stores the arcs that the
//! sources reach. A vertex that the order never gets to lies on or behind a cycle, so a target has
//! infinitely many paths just if it is such a vertex. That is known before anything is added.

use rpq_enumeration::Count;
use rpq_enumeration::internal::CountParts;
use rpq_product::internal::{Lists, VertexIndex};
use rpq_product::{Exhausted, Meter, PathSpace};

use super::{Keep, Question, Tally};

impl Tally {
    /// Counts, unless a bound on the length or on the number of lengths may cut paths off. Returns
    /// whether it did. The lengths must start at 0.
    pub(super) fn count_in_order(
        &mut self,
        space: &mut impl PathSpace,
        question: &Question<'_>,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        let Self { index, ends, .. } = self;
        let (starts, arcs) = explore(space, question, index, meter)?;
        let (order, behind_cycle) = topological_order(&arcs, meter)?;
        let end = |number: usize| question.end_at(space, index.vertices()[number]);

        // For each vertex, the most vertices on a way to a target that is behind no cycle.
        let mut heights = vec![0u32; arcs.len()];
        for vertex in order.iter().rev().map(|&vertex| vertex as usize) {
            let below = arcs.get(vertex).iter().map(|&next| heights[next as usize]).max();
            let below = below.unwrap_or(0);
            heights[vertex] = below + u32::from(below > 0 || end(vertex).is_some());
            meter.tick(1 + arcs.get(vertex).len())?;
        }
        let longest = u64::from(heights.iter().max().map_or(0, |most| most.saturating_sub(1)));
        let mut endless = (0..arcs.len()).filter(|&v| behind_cycle[v]).filter_map(end).peekable();
        let is_endless = endless.peek().is_some();
        let cuts = |bound: u64| is_endless || longest > bound;
        if question.lengths.max().is_some_and(cuts)
            || matches!(question.keep, Keep::Lengths(most) if cuts(most - 1))
        {
            return Ok(false);
        }
        ends.reset(question.keep, question.by_node);
        endless.for_each(|node| ends.offer_endless(node));
        if is_endless && ends.is_plain_sum() {
            return Ok(true);
        }

        meter.budget().reserve(arcs.len() * size_of::<Count>())?;
        let mut counts = vec![Count::ZERO; arcs.len()];
        counts[..starts].fill(Count::ONE);
        for vertex in order.iter().map(|&vertex| vertex as usize).filter(|&v| heights[v] > 0) {
            let mut count = std::mem::take(&mut counts[vertex]);
            if let Keep::Paths(most) = question.keep {
                count = count.min(most.into());
            }
            if let Some(node) = end(vertex) {
                ends.offer(node, &count);
            }
            for &next in arcs.get(vertex).iter().filter(|&&next| heights[next as usize] > 0) {
                counts[next as usize] += &count;
            }
            meter.tick((1 + arcs.get(vertex).len()) * count.words())?;
        }
        Ok(true)
    }
}

/// Numbers the vertices within the length bound, starts first. Returns the number of starts, and
/// each vertex's successors.
fn explore(
    space: &mut impl PathSpace,
    question: &Question<'_>,
    index: &mut VertexIndex,
    meter: &mut Meter,
) -> Result<(usize, Lists<u32>), Exhausted> {
    const MAX_VERTICES: usize = i32::MAX as usize;
    index.clear();
    question.starts(space).into_iter().for_each(|start| _ = index.insert(start));
    let (starts, mut arcs) = (index.vertices().len(), Lists::default());
    let (mut depth, mut depth_ends) = (0, starts);
    while let Some(&vertex) = index.vertices().get(arcs.len()) {
        if index.vertices().len() > MAX_VERTICES {
            return Err(Exhausted::Size { what: "vertices in a count", limit: MAX_VERTICES });
        }
        if arcs.len() == depth_ends {
            (depth, depth_ends) = (depth + 1, index.vertices().len());
        }
        if question.lengths.max() != Some(depth) {
            space.successors(vertex, |next| arcs.push_item(index.insert(next).0))?;
        }
        arcs.close();
        meter.tick(1 + arcs.get(arcs.len() - 1).len())?;
    }
    Ok((starts, arcs))
}

/// The vertices that no cycle reaches, each before its successors, and a mark for all others.
fn topological_order(
    arcs: &Lists<u32>,
    meter: &mut Meter,
) -> Result<(Vec<u32>, Vec<bool>), Exhausted> {
    let mut entering = vec![0usize; arcs.len()];
    for list in arcs.iter() {
        list.iter().for_each(|&next| entering[next as usize] += 1);
        meter.tick(1 + list.len())?;
    }
    let mut order: Vec<_> = (0..arcs.len() as u32).filter(|&v| entering[v as usize] == 0).collect();
    let mut done = 0;
    while let Some(&vertex) = order.get(done) {
        done += 1;
        let list = arcs.get(vertex as usize);
        for &next in list {
            entering[next as usize] -= 1;
            order.extend((entering[next as usize] == 0).then_some(next));
        }
        meter.tick(1 + list.len())?;
    }
    Ok((order, entering.into_iter().map(|left| left > 0).collect()))
}

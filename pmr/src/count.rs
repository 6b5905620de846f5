//! Counting the paths of a stored representation.
//!
//! One addition for each arc, in topological order; a trim representation with a cycle has
//! infinitely many paths (Martens et al., Proposition 5.12). A vertex's count is dropped once it is
//! passed on, so few large numbers are held at a time. `tally` wins where the representation need
//! not be built.

use rpq_enumeration::Count;
use rpq_enumeration::internal::CountParts;
use rpq_product::{Exhausted, Meter, PathGraph};

use crate::Total;

/// The number of paths, with their multiplicities.
pub(crate) fn total(graph: &PathGraph, meter: &mut Meter) -> Result<Total, Exhausted> {
    let Some(order) = graph.topological_order(meter)? else { return Ok(Total::Infinite) };
    let mut arriving = vec![Count::ZERO; graph.vertex_count()];
    graph.sources().iter().for_each(|&source| arriving[source as usize] = Count::ONE);
    let mut sum = Count::ZERO;
    for vertex in order {
        let (count, arcs) = (std::mem::take(&mut arriving[vertex as usize]), graph.arcs(vertex));
        meter.tick(count.words() * (1 + arcs.len()))?;
        if graph.is_target(vertex) {
            sum += &count;
        }
        let Some((last, others)) = arcs.split_last() else { continue };
        others.iter().for_each(|arc| arriving[arc.1 as usize] += &count);
        match &mut arriving[last.1 as usize] {
            next if next.is_zero() => *next = count,
            next => *next += &count,
        }
    }
    Ok(sum.into())
}

//! Smaller representations of the same paths.
//!
//! The reductions merge bisimilar vertices, forward and backward in turn, in near-linear time, and
//! may miss the minimum. Finding that is NP-hard for multisets and PSPACE-hard for sets (Martens,
//! Niewerth, Popp, Vansummeren and Vrgoč, *Representing Paths in Graph Database Pattern Matching*,
//! Theorem 3.7), and `exact` does it for tiny inputs.

mod exact;

use rpq_product::{Budget, Exhausted, Meter, PathGraph, PathGraphBuilder};

use crate::Pmr;
use crate::equivalence::{Quotient, Semantics, size};

/// Merging one way can allow more merging the other way. A cap on the turns keeps the cost down.
const MAX_TURNS: usize = 8;

/// The most vertices and arcs, together and after reduction, that the exact search takes.
const MAX_EXACT_SIZE: usize = 12;

impl Pmr {
    /// The same paths, each as often, with no more vertices and no more arcs.
    ///
    /// It takes near-linear time, and the result need not be the smallest.
    pub fn reduced(&self, budget: &Budget) -> Result<Self, Exhausted> {
        reduce(self.graph(), Semantics::Multiset, &mut budget.meter()).map(Self::from)
    }

    /// The same set of paths, with no more vertices and no more arcs. How often a path is held may
    /// change, and may still be more than once.
    ///
    /// It takes near-linear time, and the result need not be the smallest.
    pub fn reduced_as_set(&self, budget: &Budget) -> Result<Self, Exhausted> {
        reduce(self.graph(), Semantics::Set, &mut budget.meter()).map(Self::from)
    }

    /// A representation of the same multiset that has the fewest vertices and arcs together.
    ///
    /// The problem is NP-hard (Theorem 3.7), and the search takes exponential time. It fails with
    /// [`Exhausted::Size`] if more than 12 vertices and arcs are left by [`reduced`](Self::reduced).
    pub fn smallest(&self, budget: &Budget) -> Result<Self, Exhausted> {
        self.smallest_under(Semantics::Multiset, budget)
    }

    /// Like [`smallest`](Self::smallest), for the same set of paths. The limit is on what
    /// [`reduced_as_set`](Self::reduced_as_set) leaves.
    pub fn smallest_as_set(&self, budget: &Budget) -> Result<Self, Exhausted> {
        self.smallest_under(Semantics::Set, budget)
    }

    fn smallest_under(&self, semantics: Semantics, budget: &Budget) -> Result<Self, Exhausted> {
        let meter = &mut budget.meter();
        let reduced = reduce(self.graph(), semantics, meter)?;
        if size(&reduced) > MAX_EXACT_SIZE {
            let what = "vertices and arcs in an exact minimisation";
            return Err(Exhausted::Size { what, limit: MAX_EXACT_SIZE });
        }
        Ok(exact::smaller(&reduced, semantics, meter)?.unwrap_or(reduced).into())
    }
}

/// Begins with each direction and keeps the better result, as the first merge can block the other.
fn reduce(
    graph: &PathGraph,
    semantics: Semantics,
    meter: &mut Meter,
) -> Result<PathGraph, Exhausted> {
    let forward = alternate(graph, semantics, meter)?;
    let backward = alternate(&graph.reversed(meter)?, semantics, meter)?;
    if size(&backward) < size(&forward) { backward.reversed(meter) } else { Ok(forward) }
}

/// Merges forward, then backward, and so on while that gains anything.
fn alternate(
    graph: &PathGraph,
    semantics: Semantics,
    meter: &mut Meter,
) -> Result<PathGraph, Exhausted> {
    let (mut best, mut is_reversed) = (merge(graph, semantics, meter)?, false);
    for _ in 1..MAX_TURNS {
        let next = merge(&best.reversed(meter)?, semantics, meter)?;
        if size(&next) == size(&best) {
            break;
        }
        (best, is_reversed) = (next, !is_reversed);
    }
    if is_reversed { best.reversed(meter) } else { Ok(best) }
}

/// Merges the vertices from which the paths go on alike.
fn merge(
    graph: &PathGraph,
    semantics: Semantics,
    meter: &mut Meter,
) -> Result<PathGraph, Exhausted> {
    let quotient = Quotient::new(&[graph], semantics, meter)?;
    let mut builder = PathGraphBuilder::new(graph.node_count());
    let add = |builder: &mut PathGraphBuilder, class: usize| {
        let vertex = builder.add_vertex(quotient.nodes[class], quotient.is_target[class])?;
        quotient.arcs.get(class).iter().for_each(|&(hop, to)| builder.add_arc(vertex, hop, to));
        Ok::<_, Exhausted>(vertex)
    };
    for class in 0..quotient.nodes.len() {
        add(&mut builder, class)?;
    }
    // A vertex is a source only once, so each further source of a class stays a vertex of its own.
    // It had as many arcs before.
    for sources in quotient.sources[0].chunk_by(|a, b| a == b) {
        builder.add_source(sources[0]);
        for &class in &sources[1..] {
            let copy = add(&mut builder, class as usize)?;
            builder.add_source(copy);
        }
    }
    builder.finish(meter)
}

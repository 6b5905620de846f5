//! Restricts a representation to some lengths.
//!
//! A vertex gets a copy for each number of steps after which some ways on from it may be allowed and
//! others are not. That is O(L·m) steps for a bound L and m arcs at worst, and O(m) if the bound
//! cuts nothing.

use rpq_enumeration::Lengths;
use rpq_product::internal::Lists;
use rpq_product::{Exhausted, Meter, PathGraph, PathGraphBuilder};

/// The paths of `graph` that have one of these `lengths`.
pub(crate) fn with_lengths(
    graph: PathGraph,
    lengths: Lengths,
    meter: &mut Meter,
) -> Result<PathGraph, Exhausted> {
    if lengths == Lengths::ANY {
        return Ok(graph);
    }
    let mut builder = PathGraphBuilder::new(graph.node_count());
    if !lengths.contains(lengths.min()) {
        return builder.finish(meter);
    }
    let spans = spans(&graph, meter)?;
    let keeps_all = |vertex: u32, depth: u64| {
        let Span { shortest, longest } = spans[vertex as usize];
        let fits = |max| longest.is_some_and(|longest| depth + longest <= max);
        depth + shortest >= lengths.min() && lengths.max().is_none_or(fits)
    };
    if graph.sources().iter().all(|&source| keeps_all(source, 0)) {
        return Ok(graph);
    }

    // Each vertex has one copy from which everything is allowed, whatever the depth.
    let mut free = vec![None; graph.vertex_count()];
    let mut latest = vec![None; graph.vertex_count()];
    let mut copy_of =
        |vertex: u32, depth: u64, builder: &mut PathGraphBuilder, new: &mut Vec<_>| {
            let Span { shortest, longest } = spans[vertex as usize];
            if lengths.max().is_some_and(|max| depth + shortest > max)
                || longest.is_some_and(|longest| depth + longest < lengths.min())
            {
                return Ok(None);
            }
            let is_free = keeps_all(vertex, depth);
            let slot =
                if is_free { &mut free[vertex as usize] } else { &mut latest[vertex as usize] };
            if slot.is_none_or(|(made_at, _)| !is_free && made_at != depth) {
                let is_target = graph.is_target(vertex) && lengths.contains(depth);
                let copy = builder.add_vertex(graph.node(vertex), is_target)?;
                new.push((vertex, copy));
                *slot = Some((depth, copy));
            }
            Ok::<_, Exhausted>(slot.map(|(_, copy)| copy))
        };
    let (mut layer, mut next_layer, mut depth) = (Vec::new(), Vec::new(), 0);
    for &source in graph.sources() {
        if let Some(copy) = copy_of(source, 0, &mut builder, &mut layer)? {
            builder.add_source(copy);
        }
    }
    while !layer.is_empty() {
        depth += 1;
        for (vertex, from) in layer.drain(..) {
            meter.tick(1 + graph.arcs(vertex).len())?;
            for &(hop, next) in graph.arcs(vertex) {
                if let Some(to) = copy_of(next, depth, &mut builder, &mut next_layer)? {
                    builder.add_arc(from, hop, to);
                }
            }
        }
        std::mem::swap(&mut layer, &mut next_layer);
    }
    builder.finish(meter)
}

/// The lengths of the ways from a vertex to the targets.
#[derive(Clone, Copy)]
struct Span {
    shortest: u64,
    /// `None` if the vertex reaches a cycle.
    longest: Option<u64>,
}

fn spans(graph: &PathGraph, meter: &mut Meter) -> Result<Vec<Span>, Exhausted> {
    let vertices = 0..graph.vertex_count() as u32;
    let arcs = vertices
        .clone()
        .flat_map(|from| graph.arcs(from).iter().map(move |a| (a.1 as usize, from)));
    let entering = Lists::grouped(graph.vertex_count(), arcs);
    let mut spans = vec![Span { shortest: u64::MAX, longest: None }; graph.vertex_count()];

    let mut queue: Vec<_> = vertices.clone().filter(|&vertex| graph.is_target(vertex)).collect();
    queue.iter().for_each(|&target| spans[target as usize].shortest = 0);
    let mut done = 0;
    while let Some(&vertex) = queue.get(done) {
        done += 1;
        meter.tick(1 + entering.get(vertex as usize).len())?;
        for &from in entering.get(vertex as usize) {
            if spans[from as usize].shortest == u64::MAX {
                spans[from as usize].shortest = spans[vertex as usize].shortest + 1;
                queue.push(from);
            }
        }
    }

    let mut waiting: Vec<_> = vertices.clone().map(|vertex| graph.arcs(vertex).len()).collect();
    let mut ready: Vec<_> = vertices.filter(|&vertex| waiting[vertex as usize] == 0).collect();
    while let Some(vertex) = ready.pop() {
        meter.tick(1 + entering.get(vertex as usize).len())?;
        let onward = graph.arcs(vertex).iter().filter_map(|arc| spans[arc.1 as usize].longest);
        spans[vertex as usize].longest = Some(onward.max().map_or(0, |longest| longest + 1));
        for &from in entering.get(vertex as usize) {
            waiting[from as usize] -= 1;
            ready.extend((waiting[from as usize] == 0).then_some(from));
        }
    }
    Ok(spans)
}

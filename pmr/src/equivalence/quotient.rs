//! Representations side by side, with their bisimilar vertices merged.

use rpq_automata::internal::{Semantics, coarsest_bisimulation};
use rpq_graph::NodeId;
use rpq_product::internal::Lists;
use rpq_product::{Exhausted, Hop, Meter, PathGraph};

/// One vertex for each class. From it lead the same paths as from any member of the class.
#[derive(Default)]
pub(crate) struct Quotient {
    pub(crate) nodes: Vec<NodeId>,
    pub(crate) is_target: Vec<bool>,
    /// Each list ascends. Only multisets repeat an arc.
    pub(crate) arcs: Lists<(Hop, u32)>,
    /// For each input, the classes of its sources, ascending. Only multisets repeat a class.
    pub(crate) sources: Vec<Vec<u32>>,
}

impl Quotient {
    /// Merges within and across `inputs`, which are one or two, so that vertices fit in 32 bits.
    pub(crate) fn new(
        inputs: &[&PathGraph],
        semantics: Semantics,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let (mut keys, mut arcs) = (Vec::new(), Lists::default());
        for input in inputs {
            let shift = keys.len() as u32;
            for vertex in 0..input.vertex_count() as u32 {
                meter.tick(1 + input.arcs(vertex).len())?;
                keys.push((input.node(vertex), input.is_target(vertex)));
                arcs.extend_items(input.arcs(vertex).iter().map(|&(hop, to)| (hop, to + shift)));
                arcs.close();
            }
        }
        let classes = bisimilar_classes(&keys, &arcs, semantics, meter)?;

        let (mut quotient, mut list) = (Self::default(), Vec::new());
        for (vertex, &(node, is_target)) in keys.iter().enumerate() {
            meter.tick(1 + arcs.get(vertex).len())?;
            if classes[vertex] as usize == quotient.nodes.len() {
                quotient.nodes.push(node);
                quotient.is_target.push(is_target);
                list.clear();
                list.extend(arcs.get(vertex).iter().map(|&(hop, to)| (hop, classes[to as usize])));
                normalise(&mut list, semantics);
                quotient.arcs.push(&list);
            }
        }
        let mut shift = 0;
        for input in inputs {
            let mut sources =
                input.sources().iter().map(|&source| classes[shift + source as usize]).collect();
            normalise(&mut sources, semantics);
            quotient.sources.push(sources);
            shift += input.vertex_count();
        }
        Ok(quotient)
    }

    /// The sources of all inputs, each as its node, its class and its input's number, ascending.
    pub(super) fn starts(&self) -> Vec<(NodeId, u32, usize)> {
        let mut starts = Vec::new();
        for (side, sources) in self.sources.iter().enumerate() {
            starts.extend(sources.iter().map(|&class| (self.nodes[class as usize], class, side)));
        }
        starts.sort_unstable();
        starts
    }
}

/// The class of each vertex. Classes are numbered in the order of their first vertices.
fn bisimilar_classes(
    keys: &[(NodeId, bool)],
    arcs: &Lists<(Hop, u32)>,
    semantics: Semantics,
    meter: &mut Meter,
) -> Result<Vec<u32>, Exhausted> {
    meter.budget().reserve(64 * (keys.len() + arcs.total_len()))?;
    let (vertices, key) = (keys.len() as u32, |vertex: u32| keys[vertex as usize]);
    let arcs = (0..vertices)
        .flat_map(|from| arcs.get(from as usize).iter().map(move |&(hop, to)| (from, hop, to)));
    let mut classes =
        coarsest_bisimulation(vertices, key, arcs, semantics, |steps| meter.tick(steps))?;
    let (mut numbers, mut count) = (vec![None; keys.len()], 0);
    for class in &mut classes {
        *class = *numbers[*class as usize].get_or_insert_with(|| {
            count += 1;
            count - 1
        });
    }
    Ok(classes)
}

fn normalise<T: Ord>(items: &mut Vec<T>, semantics: Semantics) {
    items.sort_unstable();
    if semantics == Semantics::Set {
        items.dedup();
    }
}

//! The product, reduced to an acyclic graph that answers the same pairs.
//!
//! Built in O(|D|·|q|) up to the sorting of each vertex's successors. A strongly connected component
//! becomes one vertex, what reaches no target is dropped, a vertex that only hands on to one other
//! is that other, and vertices with the same successors are one. The last rule is how sources with
//! the same frontier share their work.

mod tarjan;

use rpq_graph::{Graph, NodeId};

use crate::{Exhausted, Lists, Meter, NodeSet, Product};

/// The part of a product that some sources reach, as an acyclic graph of components.
///
/// A component's successors have smaller numbers than itself. Each target belongs to exactly one
/// component, and a source matches the targets of the components that its root reaches, the root
/// included.
#[derive(Debug, Default)]
pub struct Condensation {
    successors: Lists<u32>,
    targets: Lists<NodeId>,
    roots: Vec<(NodeId, u32)>,
}

impl Condensation {
    /// Condenses what `sources` reach, keeping only paths that end in `targets`, if given.
    ///
    /// Fails with [`Exhausted::Size`] once it has met more than `max_vertices` product vertices.
    ///
    /// # Panics
    /// If a source is not a node of the graph.
    pub fn new<G: Graph>(
        product: &Product<'_, G>,
        sources: &[NodeId],
        targets: Option<&NodeSet>,
        max_vertices: usize,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let raw = tarjan::condense(product, sources, targets, max_vertices, meter)?;
        Self::with_owned_targets(raw, product.graph().node_count() as u32, meter)
    }

    /// Gives a target to the one component that lists it, or else a component of its own.
    fn with_owned_targets(
        raw: tarjan::Raw,
        node_count: u32,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let tarjan::Raw { lists, mut roots, mentions } = raw;
        let mut this = Self::default();
        this.successors.reserve(lists.len(), lists.total_len());
        // The new number, plus one, of each shared target and then of each list.
        let mut numbers = vec![0u32; node_count as usize + lists.len()];
        let mut number = |this: &mut Self, item: u32| {
            let slot = &mut numbers[item as usize];
            if *slot == 0 {
                if item < node_count {
                    this.targets.push_item(NodeId::new(item));
                }
                this.targets.close();
                this.successors.close();
                *slot = this.successors.len() as u32;
            }
            *slot - 1
        };
        let (mut successors, mut owned) = (Vec::new(), Vec::new());
        for (index, list) in lists.iter().enumerate() {
            meter.tick(list.len())?;
            for &item in list {
                if item < node_count && mentions[item as usize] == 1 {
                    owned.push(NodeId::new(item));
                } else {
                    successors.push(number(&mut this, item));
                }
            }
            successors.drain(..).for_each(|component| this.successors.push_item(component));
            owned.drain(..).for_each(|target| this.targets.push_item(target));
            number(&mut this, node_count + index as u32);
        }
        for (_, root) in &mut roots {
            *root = number(&mut this, *root);
        }
        this.roots = roots;
        Ok(this)
    }

    /// The number of components.
    #[inline]
    pub fn component_count(&self) -> usize {
        self.successors.len()
    }

    /// The components that `component` leads to in one step, each once.
    #[inline]
    pub fn successors(&self, component: u32) -> &[u32] {
        self.successors.get(component as usize)
    }

    /// The targets that belong to `component`.
    #[inline]
    pub fn targets(&self, component: u32) -> &[NodeId] {
        self.targets.get(component as usize)
    }

    /// Each source that has a match, with its root component, in the order given.
    #[inline]
    pub fn roots(&self) -> &[(NodeId, u32)] {
        &self.roots
    }
}

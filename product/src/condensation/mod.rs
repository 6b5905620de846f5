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
        let found = tarjan::condense(product, sources, targets, max_vertices, meter)?;
        Self::with_owned_targets(found, product.graph().node_count() as u32, meter)
    }

    /// Gives a target to the one component that lists it, or else a component of its own.
    fn with_owned_targets(
        found: tarjan::ItemGraph,
        node_count: u32,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let tarjan::ItemGraph { lists, mut roots, mentions } = found;
        let for_each_list = 2 * size_of::<usize>() + size_of::<u32>();
        let items = lists.total_len() + node_count as usize;
        meter.budget().reserve(lists.len() * for_each_list + items * size_of::<u32>())?;
        let mut this = Self::default();
        this.successors.reserve(lists.len(), lists.total_len());
        this.targets.reserve(lists.len(), lists.total_len().min(node_count as usize));
        // The component, plus one, of each shared target that has one yet, and of each list.
        let (mut shared, mut listed) =
            (vec![0u32; node_count as usize], Vec::with_capacity(lists.len()));
        let mut component_of = |this: &mut Self, target: u32| {
            let slot = &mut shared[target as usize];
            if *slot == 0 {
                this.targets.push(&[NodeId::new(target)]);
                this.successors.close();
                *slot = this.successors.len() as u32;
            }
            *slot - 1
        };
        let mut leaves = Vec::new();
        for list in lists.iter() {
            meter.tick(list.len())?;
            let (targets, lists) =
                list.split_at(list.iter().take_while(|&&i| i < node_count).count());
            let is_owned = |target: &u32| mentions[*target as usize] == 1;
            for &target in targets.iter().filter(|target| !is_owned(target)) {
                leaves.push(component_of(&mut this, target));
            }
            for &target in targets.iter().filter(|target| is_owned(target)) {
                this.targets.push_item(NodeId::new(target));
            }
            this.successors.extend_items(leaves.drain(..));
            this.successors.extend_items(lists.iter().map(|&i| listed[(i - node_count) as usize]));
            listed.push(this.successors.len() as u32);
            this.targets.close();
            this.successors.close();
        }
        for (_, root) in &mut roots {
            *root = match root.checked_sub(node_count) {
                Some(list) => listed[list as usize],
                None => component_of(&mut this, *root),
            };
        }
        this.roots = roots;
        Ok(this)
    }

    /// The number of components.
    #[inline]
    pub fn component_count(&self) -> usize {
        self.successors.len()
    }

    /// The number of successors of all components together.
    #[inline]
    pub fn edge_count(&self) -> usize {
        self.successors.total_len()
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

//! The paths of each atom, between the nodes that its ends may still take.

use rpq_enumeration::Mode;
use rpq_graph::{Graph, NodeId};
use rpq_pmr::{Paths, Selector};
use rpq_product::{Exhausted, Product};

use crate::forest::Var;
use crate::network::Network;

/// A pattern whose atoms bind paths. An atom is known by its place in the pattern.
pub(super) struct Atoms<'g, G> {
    /// Holds the domains. Its links are not the atoms.
    pub(super) network: Network<'g, G>,
    pub(super) ends: Vec<[Var; 2]>,
    products: Vec<Product<'g, G>>,
    selector: Selector,
    mode: Mode,
    max_states: usize,
}

impl<'g, G: Graph> Atoms<'g, G> {
    /// Takes the domains as they are.
    pub(super) fn new(
        network: Network<'g, G>,
        selector: Selector,
        mode: Mode,
        max_states: usize,
    ) -> Self {
        let ends = network.edges();
        let products = network.links.iter().map(|link| link.product_from(0)).collect();
        Self { network, ends, products, selector, mode, max_states }
    }

    /// Narrows the domains to the ends of walks that fit together. The paths of every mode are walks.
    pub(super) fn narrowed(mut self) -> Result<Self, Exhausted> {
        self.network.budget.check()?;
        self.network.remove_loops()?;
        // A lone atom's own search does as much.
        if self.ends.len() > 1 {
            self.network.calibrate()?;
        }
        self.network.links.clear();
        Ok(self)
    }

    /// The chosen paths of `atom`. A selector looks at one pair of ends at a time, so narrowing the
    /// ends changes no choice.
    pub(super) fn paths(&self, atom: usize) -> Paths<'g, G> {
        self.between(atom, [None; 2])
    }

    /// Like [`paths`](Self::paths), with the ends that are `fixed` in place of their domains.
    pub(super) fn between(&self, atom: usize, fixed: [Option<NodeId>; 2]) -> Paths<'g, G> {
        let [sources, targets] = [0, 1].map(|side| match fixed[side] {
            Some(node) => Some(vec![node]),
            None => self.network.domains[self.ends[atom][side]].as_ref().map(|set| set.to_vec()),
        });
        let paths = Paths::new(self.products[atom].clone()).max_states(self.max_states);
        let paths = paths.mode(self.mode).keep(self.selector).budget(&self.network.budget);
        let paths = sources.into_iter().fold(paths, Paths::sources);
        targets.into_iter().fold(paths, Paths::targets)
    }

    /// Whether one representation of linear size holds an atom's paths between all pairs of ends.
    pub(super) fn are_all_walks(&self) -> bool {
        self.selector == Selector::All && self.mode == Mode::Walk
    }

    /// The side of `atom` with fewer nodes, and what to fix for a search from that one of `ends`.
    pub(super) fn smaller_end(
        &self,
        atom: usize,
        ends: [NodeId; 2],
    ) -> (usize, [Option<NodeId>; 2]) {
        let [subject, object] = self.ends[atom];
        let side = usize::from(self.domain_size(object) < self.domain_size(subject));
        (side, [0, 1].map(|at| (at == side || subject == object).then_some(ends[at])))
    }

    /// The number of nodes that `variable` may take.
    pub(super) fn domain_size(&self, variable: Var) -> usize {
        let domain = self.network.domains[variable].as_ref();
        domain.map_or(self.network.graph.node_count(), |nodes| nodes.len())
    }
}

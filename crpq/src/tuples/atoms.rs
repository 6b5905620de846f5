//! The paths of each atom, between the nodes that its ends may still take.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use rpq_enumeration::Mode;
use rpq_graph::{Graph, NodeId};
use rpq_pmr::{Paths, Pmr, Selector, Total};
use rpq_product::{Exhausted, Meter, NodeSet, PathGraph, Product};

use super::nearby::Nearby;
use crate::forest::{self, Var};
use crate::network::Network;

/// Setting up a question about paths takes about this many steps, and one more for so many nodes of
/// the graph and for so many nodes of a domain.
const SET_UP_STEPS: usize = 16;
const NODES_PER_STEP: usize = 1024;
const MEMBERS_PER_STEP: usize = 8;

/// A representation of so few arcs, or else of so few walks, is safe to backtrack in.
const FEW_ARCS: usize = 6;
const FEW_WALKS: u64 = 1 << 10;

/// A pattern whose atoms bind paths. An atom is known by its place in the pattern.
pub(super) struct Atoms<'g, G> {
    /// Holds the domains. Once they are narrowed, it has no links.
    pub(super) network: Network<'g, G>,
    pub(super) ends: Vec<[Var; 2]>,
    pub(super) products: Vec<Product<'g, G>>,
    pub(super) selector: Selector,
    pub(super) mode: Mode,
    pub(super) max_states: usize,
    /// By atom and the side that they start from, the searches for a single node.
    nearby: HashMap<(usize, usize), Nearby<'g, G>>,
    /// Scratch for a single node. Empty between calls.
    lone: Option<NodeSet>,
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
        Self {
            network,
            ends,
            products,
            selector,
            mode,
            max_states,
            nearby: HashMap::new(),
            lone: None,
        }
    }

    /// Narrows the domains to the ends of walks that fit together. The paths of every mode are walks.
    /// A second call does nothing.
    pub(super) fn narrow(&mut self) -> Result<(), Exhausted> {
        let (network, ends) = (&mut self.network, &self.ends);
        if network.links.is_empty() {
            return Ok(());
        }
        // A lone atom's own search does as much as a filter.
        let filters = ends.len() > 1;
        if filters {
            // Spreading from the small domains first keeps the filters from crossing the whole graph.
            let variables = 0..network.domains.len();
            let roots: Vec<_> = variables.filter(|&v| network.domains[v].is_some()).collect();
            for branch in forest::spanning(network.domains.len(), ends, roots) {
                if network.domains[ends[branch.edge][branch.parent]].is_some() {
                    network.semijoin(branch.edge, 1 - branch.parent)?;
                }
            }
        }
        network.remove_loops()?;
        if filters {
            network.calibrate()?;
        }
        network.links.clear();
        Ok(())
    }

    /// The chosen paths of `atom`. A selector looks at one pair of ends at a time, so narrowing the
    /// ends changes no choice.
    pub(super) fn paths(&self, atom: usize) -> Paths<'g, G> {
        self.question(atom, [None; 2])
    }

    /// Like [`paths`](Self::paths), with the ends that are `fixed` in place of their domains.
    fn question(&self, atom: usize, fixed: [Option<NodeId>; 2]) -> Paths<'g, G> {
        let [sources, targets] = [0, 1].map(|side| match fixed[side] {
            Some(node) => Some(vec![node]),
            None => self.network.domains[self.ends[atom][side]].as_ref().map(|set| set.to_vec()),
        });
        let paths = Paths::new(self.products[atom].clone()).max_states(self.max_states);
        let paths = paths.mode(self.mode).keep(self.selector).budget(&self.network.budget);
        let paths = sources.into_iter().fold(paths, Paths::sources);
        targets.into_iter().fold(paths, Paths::targets)
    }

    /// Gives `answer` the chosen paths of `atom`, with one or both ends `fixed`. Where those reach
    /// little, the cost does not depend on the size of the graph.
    pub(super) fn between<T>(
        &mut self,
        atom: usize,
        fixed: [Option<NodeId>; 2],
        meter: &mut Meter,
        answer: impl FnOnce(Paths<'_, G>) -> Result<T, Exhausted>,
    ) -> Result<T, Exhausted> {
        let (graph, budget) = (self.network.graph, &self.network.budget.clone());
        let open = (0..2).filter(|&side| fixed[side].is_none());
        let domains = open.filter_map(|side| self.network.domains[self.ends[atom][side]].as_ref());
        let members: usize = domains.map(|domain| domain.len()).sum();
        let set_up =
            SET_UP_STEPS + graph.node_count() / NODES_PER_STEP + members / MEMBERS_PER_STEP;
        for side in 0..2 {
            let Some(start) = fixed[side] else { continue };
            let found = self.search_nearby(atom, side, start, fixed[1 - side], set_up, meter)?;
            let Some(mut walks) = found.map(Pmr::from) else { continue };
            // Stored paths are searched by backtracking, without the guarantees of an expression.
            if self.mode != Mode::Walk
                && walks.graph().arc_count() > FEW_ARCS
                && walks.count(budget)? > Total::from(FEW_WALKS)
            {
                break;
            }
            let mut selector = self.selector;
            if side == 1 {
                // From this end one search chooses for all pairs, but radix order reads from the other.
                if fixed[0].is_none() && self.mode == Mode::Walk && selector != Selector::Radix {
                    let chosen = Paths::stored(graph, &walks).keep(selector).budget(budget);
                    (walks, selector) = (chosen.representation()?, Selector::All);
                }
                walks = walks.graph().reversed(meter)?.into();
            }
            return answer(
                Paths::stored(graph, &walks).mode(self.mode).keep(selector).budget(budget),
            );
        }
        meter.tick(set_up)?;
        answer(self.question(atom, fixed))
    }

    /// The walks of `atom` from `start` at `side` to `end`, or else to the other side's domain, unless
    /// they take more than `allowance` steps. Some that the selector cannot choose may be missing.
    fn search_nearby(
        &mut self,
        atom: usize,
        side: usize,
        start: NodeId,
        end: Option<NodeId>,
        allowance: usize,
        meter: &mut Meter,
    ) -> Result<Option<PathGraph>, Exhausted> {
        let nearby = match self.nearby.entry((atom, side)) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let product = &self.products[atom];
                let product = if side == 0 { product.clone() } else { product.reversed() };
                entry.insert(Nearby::new(&product, self.max_states, meter)?)
            }
        };
        let Some(end) = end else {
            let ends = self.network.domains[self.ends[atom][1 - side]].as_deref();
            return nearby.search(start, ends, false, allowance, meter);
        };
        use Selector::{AllShortest, Any, Radix, Shortest};
        let nearest = self.mode == Mode::Walk
            && matches!(self.selector, AllShortest | Any(1) | Shortest(1) | Radix);
        let lone = self.lone.get_or_insert_with(|| NodeSet::new(self.network.graph.node_count()));
        lone.insert(end);
        let found = nearby.search(start, Some(lone), nearest, allowance, meter);
        lone.remove(end);
        found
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

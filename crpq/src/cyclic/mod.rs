//! The atoms on a pattern's cycles.
//!
//! Filters cannot tell which nodes close a cycle, and an atom may have far more pairs than the pattern
//! has rows. So nothing is computed here before a sample has shown each atom's size. A count of one
//! cycle then needs no join ([`count`]). A join reads rows from the smallest atom of each variable, and
//! only tests the others ([`relation`]).

mod adjacency;
mod components;
mod count;
mod directed;
mod meet;
mod reach;
mod relation;
mod ring;
mod sweeps;
mod triangle;

use components::Components;
use directed::{Directed, Estimate};
pub(crate) use meet::Meeting;
use relation::{Atom, SameComponent};
use rpq_graph::Graph;
use rpq_product::internal::{Move, ProductParts};
use rpq_product::{Exhausted, NodeSet};

use crate::forest::{self, Var};
use crate::join::{Factor, OnDemand, Relation};
use crate::network::{LinkId, Network};

/// Links in the order of a cycle, each with the side at which the cycle enters it.
pub(crate) type Cycle = Vec<(LinkId, usize)>;

/// The cycles of `links` that go one way along every label: at most one for each link that a spanning
/// forest leaves out. Each link comes with its ends and the moves of a match from its first end.
pub(crate) fn directed_cycles(
    variables: usize,
    links: &[(LinkId, [Var; 2], &[Move])],
) -> Vec<Cycle> {
    let edges: Vec<_> = links.iter().map(|link| link.1).collect();
    let (mut above, mut in_forest) = (vec![None; variables], vec![false; links.len()]);
    for branch in forest::spanning(variables, &edges, []) {
        above[edges[branch.edge][1 - branch.parent]] = Some((branch.edge, 1 - branch.parent));
        in_forest[branch.edge] = true;
    }
    let climb = |variable: Var| -> Vec<(usize, usize)> {
        std::iter::successors(above[variable], |&(at, side)| above[edges[at][1 - side]]).collect()
    };
    let cycle = |closing: usize| {
        let [mut down, mut up] = edges[closing].map(climb);
        while !up.is_empty() && up.last() == down.last() {
            _ = (up.pop(), down.pop());
        }
        let down = down.into_iter().rev().map(|(at, side)| (at, 1 - side));
        let ways: Vec<_> = [(closing, 0)].into_iter().chain(up).chain(down).collect();
        let mut moves: Vec<Move> = Vec::new();
        for &(at, side) in &ways {
            let turn = |step: &Move| if side == 0 { step.clone() } else { step.reversed() };
            moves.extend(links[at].2.iter().map(turn));
        }
        moves.sort_unstable();
        let both_ways = moves.iter().any(|step| moves.binary_search(&step.reversed()).is_ok());
        (!both_ways).then(|| ways.iter().map(|&(at, side)| (links[at].0, side)).collect())
    };
    (0..links.len()).filter(|&at| !in_forest[at]).filter_map(cycle).collect()
}

/// Components, and the pairs of variables that are known to share one.
pub(crate) struct Confinement {
    components: Components,
    neighbours: Vec<[Var; 2]>,
    /// The number of pairs of nodes that share a component.
    pairs: f64,
}

/// Keeps the variables of `cycle` to the nodes of strongly connected components.
pub(crate) fn confine<G: Graph>(
    network: &mut Network<'_, G>,
    cycle: &Cycle,
) -> Result<Option<Confinement>, Exhausted> {
    let link = |id| &network.links[network.place(id)];
    let atoms: Vec<_> =
        cycle.iter().map(|&(id, side)| Directed::new(network, link(id), side)).collect();
    let Some(smallest) = atoms.iter().min_by_key(|atom| atom.domain_len(0)) else {
        return Ok(None);
    };
    let mut moves: Vec<Move> = atoms.iter().flat_map(Directed::moves).cloned().collect();
    moves.retain(|step| !matches!(step, Move::Within(_)));
    moves.sort_unstable();
    moves.dedup();
    let empty_walk = atoms.iter().all(|atom| {
        let nfa = atom.product.nfa();
        let stays = nfa.arcs(0).iter().any(|arc| matches!(arc.0, Move::Within(_)));
        stays || nfa.is_accepting(0) || nfa.has_epsilons()
    });
    let (roots, meter) = (smallest.starts(), &mut network.budget.meter());
    let found = Components::new(&smallest.product, &moves, &roots, empty_walk, meter);
    let Some(components) = if_it_fits(found)? else { return Ok(None) };
    let mut neighbours: Vec<_> = cycle.iter().map(|&(id, _)| link(id).ends).collect();
    let (variables, nodes): (Vec<_>, _) =
        (cycle.iter().map(|&(id, side)| link(id).ends[side]).collect(), components.nodes());
    variables.into_iter().for_each(|variable| restrict(network, variable, nodes.clone()));
    // The last pair follows from the others, but in a longer cycle it may be the first to be bound.
    neighbours.truncate(if cycle.len() == 2 { 1 } else { cycle.len() });
    let pairs = components.members.iter().map(|nodes| (nodes.len() as f64).powi(2)).sum();
    Ok((components.members.len() > 1).then_some(Confinement { components, neighbours, pairs }))
}

fn restrict<G: Graph>(network: &mut Network<'_, G>, variable: Var, mut nodes: NodeSet) {
    network.domains[variable].as_deref().inspect(|domain| nodes.intersect_with(domain));
    network.narrow(variable, nodes);
}

/// For each link, whether both its ends are on cycles or between two.
fn core_links<G: Graph>(network: &Network<'_, G>) -> Vec<bool> {
    let on_cycle = forest::core(network.domains.len(), &network.edges());
    network.links.iter().map(|link| link.ends.iter().all(|&end| on_cycle[end])).collect()
}

/// Keeps each variable on a cycle to the nodes that have its atoms' first labels, where few have them.
pub(crate) fn narrow_by_first_labels<G: Graph>(network: &mut Network<'_, G>) {
    let (graph, core) = (network.graph, core_links(network));
    for (at, side) in (0..core.len()).filter(|&at| core[at]).flat_map(|at| [(at, 0), (at, 1)]) {
        let (product, end) = (network.links[at].product_from(side), network.links[at].ends[side]);
        let nodes = network.domains[end].as_ref().map_or(graph.node_count(), |domain| domain.len());
        if 2 * product.first_nodes_bound() < nodes || !graph.vacant_ids().is_empty() {
            restrict(network, end, product.first_nodes());
        }
    }
}

/// How much of a join will run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Demand {
    AllRows,
    /// It may stop at a limit.
    Unknown,
    /// It should reach its limit within so many steps, going by a search for the first rows.
    Steps(u64),
}

/// A network with the estimated size of each link on its cycles.
pub(crate) struct Core<'a, 'g, G> {
    network: &'a Network<'g, G>,
    /// By a link's place, from each of its ends.
    estimates: Vec<Option<[Estimate; 2]>>,
    confinements: &'a [Confinement],
    demand: Demand,
}

impl<'a, 'g, G: Graph> Core<'a, 'g, G> {
    pub(crate) fn new(
        network: &'a Network<'g, G>,
        confinements: &'a [Confinement],
        demand: Demand,
    ) -> Result<Self, Exhausted> {
        let links = network.links.iter().zip(core_links(network));
        let estimates = links
            .map(|(link, core)| core.then(|| directed::estimate_both(network, link)).transpose());
        Ok(Self { network, estimates: estimates.collect::<Result<_, _>>()?, confinements, demand })
    }

    /// The relation of a link, if it is on a cycle.
    pub(crate) fn factor(&self, link: LinkId) -> Option<Factor<'a>> {
        let (network, at, demand) = (self.network, self.network.place(link), self.demand);
        let (link, estimates) = (&network.links[at], self.estimates[at]?);
        let open = move |side: usize| -> Box<dyn Relation + 'a> {
            Box::new(Atom::new(Directed::new(network, link, side), estimates[side], demand))
        };
        Some(self.on_demand(link.ends, estimates[0].pairs, [0, 1].map(open)))
    }

    /// The relations that keep neighbouring variables in one component.
    pub(crate) fn same_component(&self) -> Vec<Factor<'a>> {
        let mut factors = Vec::new();
        for Confinement { components, neighbours, pairs } in self.confinements {
            let open = move |_| -> Box<dyn Relation + 'a> { Box::new(SameComponent(components)) };
            let factor = |&ends: &[Var; 2]| self.on_demand(ends, *pairs, [0, 1].map(open));
            factors.extend(neighbours.iter().map(factor));
        }
        factors
    }

    fn on_demand(
        &self,
        ends: [Var; 2],
        pairs: f64,
        keyed: [Box<dyn Relation + 'a>; 2],
    ) -> Factor<'a> {
        let nodes = |end: Var| {
            self.network.domains[end].as_ref().map_or(self.network.graph.node_count(), |d| d.len())
        };
        let fanouts = ends.map(|end| pairs / nodes(end).max(1) as f64);
        Factor::OnDemand(OnDemand { ends, pairs, fanouts, keyed })
    }
}

/// `None` if a method failed for want of room, so that a leaner one can take over.
fn if_it_fits<T>(result: Result<T, Exhausted>) -> Result<Option<T>, Exhausted> {
    match result {
        Err(Exhausted::Memory { .. } | Exhausted::Size { .. }) => Ok(None),
        other => other.map(Some),
    }
}

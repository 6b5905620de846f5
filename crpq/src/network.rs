//! A pattern bound to a graph: a set of possible nodes for each variable, and a product for each atom.
//!
//! Everything here takes time linear in the graph, except the removal of loops.

use std::collections::BTreeSet;
use std::sync::Arc;

use rpq_automata::TooLarge;
use rpq_enumeration::Pairs;
use rpq_graph::{Graph, NodeId};
use rpq_product::internal::{Move, ProductParts};
use rpq_product::{Budget, Exhausted, NodeSet, Product};

use crate::algorithm::Ran;
use crate::forest::{self, Branch, Var};
use crate::inclusion::is_included;
use crate::{Error, Pattern, Term};

/// The nodes that a variable may still take; `None` is all of them.
pub(crate) type Domain = Option<Arc<NodeSet>>;

/// The number of an atom, which names its link however the others change.
pub(crate) type LinkId = usize;

/// An atom, or a chain of them.
pub(crate) struct Link<'g, G> {
    pub(crate) id: LinkId,
    pub(crate) ends: [Var; 2],
    /// Matches from the first end to the second.
    product: Product<'g, G>,
    /// For each end, whether every node of its domain is known to have a partner at the other.
    supported: [bool; 2],
}

impl<G> Clone for Link<'_, G> {
    fn clone(&self) -> Self {
        Self { product: self.product.clone(), ..*self }
    }
}

impl<'g, G: Graph> Link<'g, G> {
    /// The product that leads away from end number `side`.
    pub(crate) fn product_from(&self, side: usize) -> Product<'g, G> {
        if side == 0 { self.product.clone() } else { self.product.reversed() }
    }

    /// The number of arcs in the automaton.
    pub(crate) fn size(&self) -> usize {
        self.product.nfa().arc_count()
    }

    /// The distinct moves along edges that a match from the first end may make.
    pub(crate) fn moves(&self) -> Vec<Move> {
        let nfa = self.product.nfa();
        let moves = nfa.states().flat_map(|state| nfa.arcs(state)).map(|arc| &arc.0);
        let along_edges: BTreeSet<_> = moves.filter(|m| !matches!(m, Move::Within(_))).collect();
        along_edges.into_iter().cloned().collect()
    }

    /// The most moves in a match, or `None` if there is no bound.
    pub(crate) fn longest_match(&self) -> Option<usize> {
        longest_match(&self.product)
    }

    /// Whether `other` is between the same variables, and known to have every pair of this link. The
    /// links must be unmerged. The comparison spends from `allowance`.
    pub(crate) fn implies(&self, other: &Self, allowance: &mut usize) -> bool {
        (0..2).any(|side| {
            self.ends == [other.ends[side], other.ends[1 - side]]
                && is_included(self.product.nfa(), other.product_from(side).nfa(), allowance)
        })
    }

    /// The end at which `variable` is.
    pub(crate) fn side_of(&self, variable: Var) -> Option<usize> {
        self.ends.iter().position(|&end| end == variable)
    }
}

/// The most moves in a match of `product`, or `None` if there is no bound.
pub(crate) fn longest_match<G: Graph>(product: &Product<'_, G>) -> Option<usize> {
    let nfa = product.nfa();
    let successors = |state: u32| {
        let moves = nfa.arcs(state).iter().map(|arc| (arc.1 as usize, 1));
        moves.chain(nfa.epsilons(state).iter().map(|&next| (next as usize, 0)))
    };
    let (mut waiting, mut depths) = (vec![0; nfa.state_count()], vec![0; nfa.state_count()]);
    nfa.states().flat_map(successors).for_each(|(next, _)| waiting[next] += 1);
    let mut ready: Vec<u32> = nfa.states().filter(|&q| waiting[q as usize] == 0).collect();
    while let Some(state) = ready.pop() {
        for (next, moves) in successors(state) {
            depths[next] = depths[next].max(depths[state as usize] + moves);
            waiting[next] -= 1;
            ready.extend((waiting[next] == 0).then_some(next as u32));
        }
    }
    depths.into_iter().max().filter(|_| waiting.iter().all(|&arcs| arcs == 0))
}

/// Each occurrence of a constant is a variable of its own, after the pattern's, with one node.
pub(crate) struct Network<'g, G> {
    pub(crate) graph: &'g G,
    pub(crate) domains: Vec<Domain>,
    pub(crate) links: Vec<Link<'g, G>>,
    pub(crate) budget: Budget,
    pub(crate) ran: Ran,
}

impl<G> Clone for Network<'_, G> {
    fn clone(&self) -> Self {
        let (domains, links) = (self.domains.clone(), self.links.clone());
        Self {
            graph: self.graph,
            domains,
            links,
            budget: self.budget.clone(),
            ran: self.ran.clone(),
        }
    }
}

impl<'g, G: Graph> Network<'g, G> {
    pub(crate) fn new(
        graph: &'g G,
        pattern: &Pattern,
        resolve: impl Fn(&str) -> Option<NodeId>,
        product: impl Fn(usize) -> Result<Product<'g, G>, TooLarge>,
    ) -> Result<Self, Error> {
        let mut domains = vec![None; pattern.variables().len()];
        let node =
            |name: &str| resolve(name).ok_or_else(|| Error::UnknownNode { name: name.into() });
        for [variable, other] in &pattern.unequal {
            if let (Term::Variable(variable), Term::Node(name)) = (variable, other) {
                let all = || Arc::new(NodeSet::full(graph.node_count()));
                let domain = domains[pattern.number_of(variable)].get_or_insert_with(all);
                Arc::make_mut(domain).remove(node(name)?);
            }
        }
        let mut variable = |term: &Term| match term {
            Term::Variable(name) => Ok(pattern.number_of(name)),
            Term::Node(name) => {
                let node = node(name)?;
                domains.push(Some(Arc::new(NodeSet::from_nodes(graph.node_count(), [node]))));
                Ok::<_, Error>(domains.len() - 1)
            }
        };
        let mut links = Vec::new();
        for atom in pattern.atoms() {
            let ends = [variable(atom.subject())?, variable(atom.object())?];
            let product = product(links.len())?;
            links.push(Link { id: links.len(), ends, product, supported: [false; 2] });
        }
        Ok(Self { graph, domains, links, budget: Budget::default(), ran: Ran::default() })
    }

    /// Whether some variable has no node left, so that the answer is empty.
    pub(crate) fn is_empty(&self) -> bool {
        self.domains.iter().flatten().any(|domain| domain.is_empty())
    }

    /// Whether `variable` has just one node, as a constant does.
    pub(crate) fn is_fixed(&self, variable: Var) -> bool {
        self.domains[variable].as_ref().is_some_and(|domain| domain.len() == 1)
    }

    /// Where the link of this id is among `links`.
    pub(crate) fn place(&self, id: LinkId) -> usize {
        self.links.iter().take_while(|link| link.id != id).count()
    }

    pub(crate) fn edges(&self) -> Vec<[Var; 2]> {
        self.links.iter().map(|link| link.ends).collect()
    }

    /// The number of links at each variable.
    pub(crate) fn degrees(&self) -> Vec<usize> {
        let mut degrees = vec![0; self.domains.len()];
        self.links.iter().flat_map(|link| link.ends).for_each(|end| degrees[end] += 1);
        degrees
    }

    /// For each variable, whether it is one of `variables`.
    pub(crate) fn flags(&self, variables: &[Var]) -> Vec<bool> {
        let mut flags = vec![false; self.domains.len()];
        variables.iter().for_each(|&variable| flags[variable] = true);
        flags
    }

    /// The pairs of `link` between the domains of its ends, with end number `side` as the source.
    pub(crate) fn pairs(&self, link: &Link<'g, G>, side: usize) -> Pairs<'g, G> {
        let mut pairs = Pairs::new(link.product_from(side)).budget(&self.budget);
        if let Some(sources) = &self.domains[link.ends[side]] {
            pairs = pairs.source_set(sources.clone());
        }
        if let Some(targets) = &self.domains[link.ends[1 - side]] {
            pairs = pairs.target_set(targets.clone());
        }
        pairs
    }

    /// Replaces the domain of `variable` by a subset.
    pub(crate) fn narrow(&mut self, variable: Var, nodes: NodeSet) {
        let before = self.domains[variable].as_ref().map_or(self.graph.node_count(), |d| d.len());
        if nodes.len() < before {
            for link in &mut self.links {
                if let Some(side) = link.side_of(variable) {
                    link.supported[1 - side] = false;
                }
            }
        }
        self.domains[variable] = Some(Arc::new(nodes));
    }

    /// Keeps, at end number `side` of a link, the nodes that have a partner at its other end
    /// (Abo Khamis et al., Lemma 13).
    pub(crate) fn semijoin(&mut self, link: usize, side: usize) -> Result<(), Exhausted> {
        if !self.links[link].supported[side] && !self.is_empty() {
            let nodes = self.pairs(&self.links[link], side).sources_matched()?;
            // What is dropped was no partner of anything, so the other end loses no support.
            let other = self.links[link].supported[1 - side];
            self.narrow(self.links[link].ends[side], nodes);
            self.links[link].supported[1 - side] = other;
            self.links[link].supported[side] = true;
        }
        Ok(())
    }

    /// Filters from the leaves of a spanning forest to its roots.
    pub(crate) fn filter_up(&mut self, forest: &[Branch]) -> Result<(), Exhausted> {
        forest.iter().rev().try_for_each(|branch| self.semijoin(branch.edge, branch.parent))
    }

    /// Filters up and then down a spanning forest. Without cycles, every node that is left is then
    /// part of some match.
    pub(crate) fn calibrate(&mut self) -> Result<(), Exhausted> {
        let forest = forest::spanning(self.domains.len(), &self.edges(), []);
        self.filter_up(&forest)?;
        forest.iter().try_for_each(|branch| self.semijoin(branch.edge, 1 - branch.parent))
    }

    /// Turns each link from a variable to itself into a filter on that variable.
    pub(crate) fn remove_loops(&mut self) -> Result<(), Exhausted> {
        while let Some(at) = self.links.iter().position(|link| link.ends[0] == link.ends[1]) {
            self.remove_loop(at)?;
        }
        Ok(())
    }

    /// Turns the link at this place, from a variable to itself, into a filter on that variable.
    pub(crate) fn remove_loop(&mut self, at: usize) -> Result<(), Exhausted> {
        let link = self.links.remove(at);
        if !self.is_empty() {
            self.narrow(link.ends[0], self.pairs(&link, 0).loops()?);
        }
        Ok(())
    }

    /// Joins two links, each given by its id and the side of `middle`, into one.
    ///
    /// Where Abo Khamis et al. add a self-loop to the graph for each node of a filter, the joined
    /// product consults the set.
    pub(crate) fn concatenate(&mut self, middle: Var, links: [(LinkId, usize); 2]) {
        let [first, second] = links.map(|(link, side)| (self.place(link), side));
        let (before, after) = (&self.links[first.0], &self.links[second.0]);
        let mut product = before.product_from(1 - first.1);
        if let Some(domain) = &self.domains[middle] {
            product = product.then(&Product::within(self.graph, domain.clone()));
        }
        self.links[first.0] = Link {
            id: before.id,
            ends: [before.ends[1 - first.1], after.ends[1 - second.1]],
            product: product.then(&after.product_from(second.1)),
            supported: [
                before.supported[1 - first.1] && after.supported[second.1],
                after.supported[1 - second.1] && before.supported[first.1],
            ],
        };
        self.links.remove(second.0);
    }
}

//! The sources that have some target, without the pairs.
//!
//! O(|D|·|q|) (Abo Khamis et al., *Output-Sensitive Evaluation of Acyclic Conjunctive Regular Path
//! Queries*, Lemma 13). One search from all targets finds them. Where the sources reach far less than
//! the targets do, condensing that part is cheaper, and a race between the two ends tells. If any
//! target will do, paths end at their first match, so `a+` costs no more than `a`.

use rpq_graph::Graph;
use rpq_product::internal::{Move, ProductParts};
use rpq_product::{Condensation, Exhausted, NodeSet, Product};

use super::witness::{Runner, has_match};
use super::{Pairs, planner};

/// A step from the sources is paid for again, several times over, when its part is condensed.
pub(super) const CONDENSING_PRICE: u64 = 6;

/// About so many nodes of a label are listed in the time that condensing takes for one.
const LOOKUPS_PER_STEP: usize = 32;

impl<G: Graph> Pairs<'_, G> {
    /// The sources that are in some pair, whatever the limit. O(|D|·|q|).
    pub fn sources_matched(&self) -> Result<NodeSet, Exhausted> {
        let shorter = self.targets.is_none().then(|| self.product.up_to_first_match()).flatten();
        let Some(product) = shorter else { return self.search_sources() };
        Self { sources: self.sources.clone(), ..Self::new(product).budget(&self.budget) }
            .search_sources()
    }

    fn search_sources(&self) -> Result<NodeSet, Exhausted> {
        let (ends, node_count) = (self.ends(), self.product.graph().node_count());
        if let Some(only) = ends[0].nodes.filter(|nodes| nodes.len() == 1) {
            // Its first match settles it, whichever algorithm was chosen for the pairs.
            let is_matched = has_match(&ends, &self.budget)?;
            return Ok(if is_matched { only.clone() } else { NodeSet::new(node_count) });
        }
        if self.targets.is_none() {
            // Looking a label's nodes up costs far less for each than a search does.
            let bound = self.product.first_nodes_bound();
            if matches_at_once(&self.product) && bound / LOOKUPS_PER_STEP <= ends[0].size() {
                self.budget.meter().tick(bound)?;
                let mut nodes = self.product.first_nodes();
                self.sources.iter().for_each(|sources| nodes.intersect_with(sources));
                return Ok(nodes);
            }
        }
        let mut runners = ends.each_ref().map(|end| Runner::new(end, &self.budget));
        for (runner, cost) in runners.iter_mut().zip(self.estimated_start_costs()) {
            runner.head_start = cost;
        }
        loop {
            let side = usize::from(runners[1].cost() <= runners[0].cost() * CONDENSING_PRICE);
            if runners[side].advance(&ends[side])?.is_some() {
                continue;
            }
            if side == 1 {
                let found = runners[1].search.iter().flat_map(|search| search.found()).copied();
                return Ok(NodeSet::from_nodes(node_count, found.filter(|&n| ends[0].allows(n))));
            }
            let (starts, meter) = (ends[0].starts(), &mut self.budget.meter());
            let dag = Condensation::new(&self.product, &starts, ends[1].nodes, usize::MAX, meter)?;
            return Ok(NodeSet::from_nodes(node_count, dag.roots().iter().map(|root| root.0)));
        }
    }

    /// About how many edges a search follows first, from the sources and from the targets. It comes
    /// from the graph's statistics alone.
    pub(crate) fn estimated_start_costs(&self) -> [u64; 2] {
        self.ends().each_ref().map(|end| planner::first_edges(end) as u64)
    }
}

/// Whether every one of the product's [first nodes](Product::first_nodes) has a match.
fn matches_at_once<G: Graph>(product: &Product<'_, G>) -> bool {
    let nfa = product.nfa();
    let accepts = |(step, next): &(Move, u32)| {
        matches!(step, Move::Label(..) | Move::Within(_)) && nfa.is_accepting(*next)
    };
    nfa.is_accepting(0) || nfa.epsilons(0).is_empty() && nfa.arcs(0).iter().all(accepts)
}

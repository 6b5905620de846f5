//! The sources that have some target, without the pairs.
//!
//! O(|D|·|q|) (Abo Khamis et al., *Output-Sensitive Evaluation of Acyclic Conjunctive Regular Path
//! Queries*, Lemma 13). One search from all targets finds them. Where the sources reach far less than
//! the targets do, condensing that part is cheaper, and a race between the two ends tells.

use rpq_graph::Graph;
use rpq_product::{Condensation, Exhausted, NodeSet};

use super::witness::Runner;
use super::{Pairs, planner};

/// A step from the sources is paid for again, several times over, when its part is condensed.
pub(super) const CONDENSING_PRICE: u64 = 6;

impl<G: Graph> Pairs<'_, G> {
    /// The sources that are in some pair, whatever the limit. O(|D|·|q|).
    pub fn sources_matched(&self) -> Result<NodeSet, Exhausted> {
        let (ends, node_count) = (self.ends(), self.product.graph().node_count());
        if let Some(only) = ends[0].nodes.filter(|nodes| nodes.len() == 1) {
            // Its first match settles it.
            return Ok(if self.exists()? { only.clone() } else { NodeSet::new(node_count) });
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
    #[doc(hidden)] // Only for rpq-crpq.
    pub fn estimated_start_costs(&self) -> [u64; 2] {
        self.ends().each_ref().map(|end| planner::first_edges(end) as u64)
    }
}

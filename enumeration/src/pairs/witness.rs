//! One matching pair, by a search from both ends.
//!
//! O(|D|·|q|) (Casel and Schmid, *Fine-Grained Complexity of Regular Path Queries*, Theorem 5.4).
//! The two searches take turns, so the cost is about twice that of the cheaper end.

use rpq_graph::{Graph, NodeId};
use rpq_product::{Budget, Exhausted, Meter, NodeSet, Product, Search};

/// One end of a query: the product that leads away from it, and the nodes allowed there.
pub(super) struct End<'a, 'g, G> {
    pub(super) product: &'a Product<'g, G>,
    pub(super) nodes: Option<&'a NodeSet>,
}

impl<G: Graph> End<'_, '_, G> {
    /// An upper bound on the number of [`starts`](Self::starts).
    pub(super) fn size(&self) -> usize {
        self.product.first_nodes_bound().min(self.nodes.map_or(usize::MAX, NodeSet::len))
    }

    /// The nodes to start from, in ascending order.
    pub(super) fn starts(&self) -> Vec<NodeId> {
        match self.nodes {
            Some(nodes) if nodes.len() <= self.product.first_nodes_bound() => nodes.to_vec(),
            Some(nodes) => {
                self.product.first_nodes().iter().filter(|&n| nodes.contains(n)).collect()
            }
            None => self.product.first_nodes().to_vec(),
        }
    }

    pub(super) fn allows(&self, node: NodeId) -> bool {
        self.nodes.is_none_or(|nodes| nodes.contains(node))
    }
}

/// A search from all nodes of one end, which begins when it is first advanced.
pub(super) struct Runner {
    pub(super) search: Option<Search>,
    meter: Meter,
    /// What beginning will cost.
    pub(super) head_start: u64,
}

impl Runner {
    pub(super) fn new<G: Graph>(end: &End<'_, '_, G>, budget: &Budget) -> Self {
        Self { search: None, meter: budget.meter(), head_start: end.size() as u64 }
    }

    pub(super) fn cost(&self) -> u64 {
        self.head_start + self.meter.steps()
    }

    /// The nodes newly found, or `None` at the end.
    pub(super) fn advance<G: Graph>(
        &mut self,
        end: &End<'_, '_, G>,
    ) -> Result<Option<&[NodeId]>, Exhausted> {
        let (known, going) = match &mut self.search {
            Some(search) => (search.found().len(), search.advance(end.product, &mut self.meter)?),
            None => {
                let starts = end.starts();
                self.meter.tick(starts.len())?;
                self.search.insert(Search::new(end.product)).start(&starts);
                (0, true)
            }
        };
        Ok(self.search.as_ref().filter(|_| going).map(|search| &search.found()[known..]))
    }
}

/// An end of some match: which of the two, and its node.
pub(super) fn matched_end<G: Graph>(
    ends: &[End<'_, '_, G>; 2],
    budget: &Budget,
) -> Result<Option<(usize, NodeId)>, Exhausted> {
    let mut runners = ends.each_ref().map(|end| Runner::new(end, budget));
    loop {
        let side = usize::from(runners[1].cost() < runners[0].cost());
        let Some(found) = runners[side].advance(&ends[side])? else { return Ok(None) };
        if let Some(&node) = found.iter().find(|&&node| ends[1 - side].allows(node)) {
            return Ok(Some((1 - side, node)));
        }
    }
}

/// Some match, as its nodes at the two ends.
pub(super) fn witness<G: Graph>(
    ends: &[End<'_, '_, G>; 2],
    budget: &Budget,
) -> Result<Option<(NodeId, NodeId)>, Exhausted> {
    let Some((side, node)) = matched_end(ends, budget)? else { return Ok(None) };
    let (product, mut meter) = (ends[side].product, budget.meter());
    let (mut search, mut known) = (Search::new(product), 0);
    search.start(&[node]);
    loop {
        let found = &search.found()[known..];
        if let Some(&far) = found.iter().find(|&&far| ends[1 - side].allows(far)) {
            return Ok(Some(if side == 0 { (node, far) } else { (far, node) }));
        }
        known += found.len();
        if !search.advance(product, &mut meter)? {
            return Ok(None);
        }
    }
}

/// The end from which the whole search is over sooner, when a step at each end costs `prices`, or
/// `None` if neither is over within `allowance` steps.
pub(super) fn smaller_end<G: Graph>(
    ends: &[End<'_, '_, G>; 2],
    prices: [u64; 2],
    allowance: u64,
    budget: &Budget,
) -> Result<Option<usize>, Exhausted> {
    let mut runners = ends.each_ref().map(|end| Runner::new(end, budget));
    loop {
        let side = usize::from(runners[1].cost() * prices[1] < runners[0].cost() * prices[0]);
        if runners[side].cost() > allowance {
            return Ok(None);
        }
        if runners[side].advance(&ends[side])?.is_none() {
            return Ok(Some(side));
        }
    }
}

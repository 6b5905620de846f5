//! One matching pair, by a search from both ends.
//!
//! O(|D|·|q|) (Casel and Schmid, *Fine-Grained Complexity of Regular Path Queries*, Theorem 5.4).
//! The two searches take turns, so the cost is about twice that of the cheaper end.

use rpq_graph::{Graph, NodeId};
use rpq_product::internal::{ProductParts, connects};
use rpq_product::{Budget, Exhausted, Meter, NodeSet, Product, Search};

/// Two ends with at most this many nodes each are searched until they meet in the middle.
const FEW_NODES: usize = 1 << 12;

/// Before all nodes of a large end are listed, those among the first ids get so many steps.
const FIRST_IDS: u32 = 1 << 12;
const FIRST_STEPS: u64 = 1 << 14;

/// In an automaton with classes, the searches meet only for matches that stay within these ranks.
const NEAR_RANKS: [u32; 5] = [4, 6, 8, 12, 16];

/// With more states than this and no classes, the searches get so many steps for each node to meet.
const FEW_STATES: usize = 32;
const STEPS_PER_NODE: u64 = 16;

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
        if let Some(nodes) = self.nodes.filter(|all| all.len() <= self.product.first_nodes_bound())
        {
            return nodes.to_vec();
        }
        let mut starts = self.product.first_node_list();
        if let Some(nodes) = self.nodes {
            starts.retain(|&start| nodes.contains(start));
        }
        starts
    }

    /// The allowed nodes below the id `bound`, which include the [`starts`](Self::starts) there.
    pub(super) fn starts_below(&self, bound: u32) -> Vec<NodeId> {
        let graph = self.product.graph();
        let mut nodes = NodeSet::full(graph.node_count().min(bound as usize));
        graph.vacant_ids().iter().for_each(|&id| _ = nodes.remove(id));
        self.nodes.into_iter().for_each(|allowed| nodes.intersect_with(allowed));
        nodes.to_vec()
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

/// Whether any pair matches.
pub(super) fn has_match<G: Graph>(
    ends: &[End<'_, '_, G>; 2],
    budget: &Budget,
) -> Result<bool, Exhausted> {
    let ([from, to], meter) = (ends, &mut budget.meter());
    if from.size().max(to.size()) <= FEW_NODES {
        let (product, sources, targets) = (from.product, from.starts(), to.starts());
        if let Some(is_met) = meet(product, &sources, &targets, meter)? {
            return Ok(is_met);
        }
    } else if from.size().min(to.size()) > 4 * FIRST_IDS as usize {
        let (mut search, mut known) = (Search::new(from.product), 0);
        search.start(&from.starts_below(FIRST_IDS));
        while meter.steps() < FIRST_STEPS && search.advance(from.product, meter)? {
            if search.found()[known..].iter().any(|&node| to.allows(node)) {
                return Ok(true);
            }
            known = search.found().len();
        }
    }
    Ok(matched_end(ends, budget)?.is_some())
}

/// Whether any pair matches, by searches that meet in the middle. `None` once that does not pay.
fn meet<G: Graph>(
    product: &Product<'_, G>,
    sources: &[NodeId],
    targets: &[NodeId],
    meter: &mut Meter,
) -> Result<Option<bool>, Exhausted> {
    let (states, nodes) = (product.nfa().state_count(), product.graph().node_count() as u64);
    if !product.state_order().has_classes() {
        // To meet, searches finish each state before the next. For `a{500}` that can be 500 passes
        // over the graph, while a search that goes deep first soon finds a match if there is one.
        let max_steps = if states <= FEW_STATES { u64::MAX } else { STEPS_PER_NODE * nodes };
        return connects(product, sources, targets, u32::MAX, max_steps, meter);
    }
    // To meet, searches must keep the states of a class apart, which costs a factor of their number.
    // That pays only for short paths, and while the searches are small.
    for rank in NEAR_RANKS {
        let is_met = connects(product, sources, targets, rank, u64::MAX, meter)?;
        if is_met == Some(true) || rank as usize + 1 >= states {
            return Ok(is_met);
        } else if meter.steps() > nodes / 8 {
            break;
        }
    }
    Ok(None)
}

/// An end of some match: which of the two, and its node.
fn matched_end<G: Graph>(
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

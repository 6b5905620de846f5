//! The relations that a planned join reads.

use rpq_graph::Graph;
use rpq_product::Exhausted;

use super::JoinPlan;
use crate::Method;
use crate::forest::{self, Var};
use crate::join::{Factor, Join};
use crate::network::{Link, Network};

/// An atom with more pairs than this, equal rows counted once, is computed a row at a time.
const STORED_PAIRS: usize = 1 << 25;

/// Hidden variables are grouped away only if no arm then holds more nodes than this.
const GROUPED_NODES: usize = 1 << 24;

/// The join of the links of `network`, or `None` if it is known to have no row.
pub(super) fn join<'a, G: Graph>(
    network: &'a Network<'_, G>,
    plan: &JoinPlan,
    columns: &[Var],
) -> Result<Option<Join<'a>>, Exhausted> {
    if forest::core(network.domains.len(), &network.edges()).contains(&true) {
        network.ran.set(Method::FilterAndJoin);
    }
    if network.is_empty() {
        return Ok(None);
    }
    let rows = move |link: &Link<'_, G>, side| network.pairs(link, side).rows_within(STORED_PAIRS);
    let factor =
        |link: &'a Link<'_, G>| Factor::Binary(link.ends, Box::new(move |side| rows(link, side)));

    let (mut join, mut ungrouped) = (Join::new(network, columns), Vec::from_iter(&network.links));
    for hidden in &plan.groups {
        let touches = |link: &Link<'_, G>| link.ends.iter().any(|end| hidden.contains(end));
        let (mut centre, mut arms) = (join.part(hidden.clone()), Vec::new());
        for link in network.links.iter().filter(|link| touches(link)) {
            match link.ends.iter().position(|end| !hidden.contains(end)) {
                Some(out) => arms.push((link.ends[1 - out], link.ends[out], rows(link, 1 - out)?)),
                None => centre.factors.push(factor(link)),
            }
        }
        let group = centre.collect(false, GROUPED_NODES as u64 + 1)?.with_arms(arms);
        if group.fits(GROUPED_NODES, &mut network.budget.meter())? {
            join.factors.push(Factor::Group(group));
            ungrouped.retain(|link| !touches(link));
        }
    }
    join.factors.extend(ungrouped.into_iter().map(factor));
    Ok(Some(join))
}

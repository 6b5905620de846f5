//! The relations that a planned join reads.

use rpq_graph::Graph;
use rpq_product::Exhausted;

use super::JoinPlan;
use crate::cyclic::Core;
use crate::forest::Var;
use crate::join::{Factor, Join, STORED_PAIRS};
use crate::network::{Link, Network};

/// Hidden variables are grouped away only if no arm then holds more nodes than this.
const GROUPED_NODES: usize = 1 << 24;

/// The join of the links of `network`, or `None` if it is known to have no row.
pub(super) fn join<'a, G: Graph>(
    network: &'a Network<'_, G>,
    plan: &JoinPlan,
    columns: &[Var],
    core: Option<&Core<'a, '_, G>>,
) -> Result<Option<Join<'a>>, Exhausted> {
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
    let on_demand = |link: &Link<'_, G>| core.and_then(|core| core.factor(link.id));
    join.factors.extend(ungrouped.into_iter().map(|l| on_demand(l).unwrap_or_else(|| factor(l))));
    join.factors.extend(core.into_iter().flat_map(Core::same_component));
    Ok(Some(join))
}

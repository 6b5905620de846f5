//! Acyclic patterns in time that depends on their output.
//!
//! The procedures of Abo Khamis, Hurjui, Kara, Olteanu and Suciu, *Output-Sensitive Evaluation of
//! Acyclic Conjunctive Regular Path Queries*. A free-connex pattern takes O(|E| + |E|·√OUTc + OUT),
//! where OUTc is the most pairs of one atom that take part in the answer (Proposition 12). Any other
//! takes O(|E| + |E|·√OUT·|V|^(w/2) + OUT·|V|^w) for contraction width w (Proposition 17). It loses
//! to `materialize` when the atoms are small and the answer is large (Example 21).

use rpq_enumeration::internal::PairsParts;
use rpq_graph::Graph;
use rpq_product::{Exhausted, NodeSet};

use crate::forest::{self, Var};
use crate::join::{Factor, Join};
use crate::network::Network;
use crate::plan::Shape;
use crate::{Method, Structure};

/// EVALACYCLIC: the join of the patterns that the bags of the decomposition induce, or `None` if
/// the answer is empty.
pub(crate) fn evaluate<G: Graph>(
    mut network: Network<'_, G>,
    structure: &Structure,
    columns: &[Var],
) -> Result<Option<Join<'static>>, Exhausted> {
    network.ran.set(Method::OutputSensitive);
    let contracts = !structure.is_free_connex() && !columns.is_empty();
    let Some(decomposition) = structure.decomposition().filter(|_| contracts) else {
        return free_connex(network, columns);
    };
    // A bag whose selected variables are all in another bag adds nothing to the join.
    let mut bags = decomposition.bags().to_vec();
    bags.iter_mut().for_each(|bag| bag.retain(|variable| columns.contains(variable)));
    bags.sort_by_key(|bag| std::cmp::Reverse(bag.len()));
    let mut widest: Vec<Vec<Var>> = Vec::new();
    for bag in bags {
        if !widest.iter().any(|wider| bag.iter().all(|variable| wider.contains(variable))) {
            widest.push(bag);
        }
    }
    if widest.len() > 1 {
        // Each bag's pattern has the whole body, so they would all compute the same filters.
        network.calibrate()?;
    }
    let mut join = Join::new(&network, columns);
    for bag in widest {
        let mut induced = network.clone();
        let mut shape = Shape::new(&induced, &bag);
        shape.contract();
        shape.steps.iter().try_for_each(|step| step.shrink(&mut induced))?;
        let mut promoted = bag.clone();
        promoted.extend(induced.edges().into_iter().flatten());
        promoted.sort_unstable();
        promoted.dedup();
        let Some(mut part) = free_connex(induced, &promoted)? else { return Ok(None) };
        bag.iter().for_each(|&variable| join.domains[variable] = part.domains[variable].clone());
        if promoted.len() == bag.len() {
            join.factors.append(&mut part.factors);
        } else {
            part.columns = bag;
            join.factors.push(Factor::Group(part.collect(false, u64::MAX)?));
        }
    }
    Ok(Some(join))
}

/// EVALFREECONNEX: the join of the atoms between selected variables, each computed only as far as
/// it takes part in the answer.
fn free_connex<G: Graph>(
    mut network: Network<'_, G>,
    columns: &[Var],
) -> Result<Option<Join<'static>>, Exhausted> {
    let free = network.flags(columns);
    let tree = forest::spanning(free.len(), &network.edges(), columns.iter().copied());
    network.filter_up(&tree)?;
    if network.is_empty() {
        return Ok(None);
    }
    // Top down, the sources are those that the parent atom ends in. The targets keep the filters of
    // the way up, which the paper's pseudocode leaves out here although its bound needs them.
    let (mut factors, mut meter) = (Vec::new(), network.budget.meter());
    for branch in tree {
        let link = &network.links[branch.edge];
        let ends = [link.ends[branch.parent], link.ends[1 - branch.parent]];
        if free[ends[1]] {
            let pairs = network.pairs(link, branch.parent).output_sensitive();
            let pairs = pairs.evaluate()?;
            meter.tick(pairs.len())?;
            let targets = pairs.iter().map(|pair| pair.1);
            network.narrow(ends[1], NodeSet::from_nodes(network.graph.node_count(), targets));
            factors.push(Factor::of_pairs(ends, pairs, &network.budget));
        }
    }
    Ok(Some(Join { factors, ..Join::new(&network, columns) }))
}

//! The planner's evaluation: filter first, then compute only what is left.
//!
//! It follows the output-sensitive method, with three changes that matter in practice. Filtering
//! starts at the cheapest atom, so a constant keeps every later search small. Atoms are computed by
//! whichever kernel for pairs is fastest, and row by row if they are large. And hidden variables that
//! join three selected ones or more are grouped away as rows are made, not projected away afterwards,
//! which is where that method loses (Abo Khamis et al., Example 21).

use rpq_enumeration::{Count, Pairs};
use rpq_graph::Graph;
use rpq_product::Exhausted;

use crate::forest::{self, Var};
use crate::join::{Factor, Join, Weights};
use crate::network::{Link, Network};

/// An atom with more pairs than this, equal rows counted once, is computed a row at a time.
const STORED_PAIRS: usize = 1 << 25;

/// Hidden variables are grouped away only if no arm then holds more nodes than this.
const GROUPED_NODES: usize = 1 << 24;

/// Fewer rows than this come sooner from atoms computed a row at a time than from whole ones.
pub(crate) const FEW_ROWS: u64 = 1 << 16;

/// What is left of a pattern after filtering and contraction.
pub(crate) enum Reduced<'g, G> {
    Empty,
    /// The rows are these pairs.
    Pairs(Pairs<'g, G>),
    /// Every node left is part of a match, as far as a spanning forest can tell.
    Network(Network<'g, G>),
}

/// Takes linear time on an acyclic pattern.
pub(crate) fn reduce<'g, G: Graph>(
    mut network: Network<'g, G>,
    columns: &[Var],
) -> Result<Reduced<'g, G>, Exhausted> {
    let free = network.flags(columns);
    filter_cheapest_first(&mut network, &free)?;
    network.remove_loops()?;
    network.contract(&free)?;
    if let Some(pairs) = as_pairs(&network, columns).filter(|_| !network.is_empty()) {
        return Ok(Reduced::Pairs(pairs));
    }
    network.calibrate()?;
    Ok(if network.is_empty() { Reduced::Empty } else { Reduced::Network(network) })
}

/// The pairs of the only link, if they are the rows.
pub(crate) fn as_pairs<'g, G: Graph>(
    network: &Network<'g, G>,
    columns: &[Var],
) -> Option<Pairs<'g, G>> {
    let ([link], &[first, second]) = (&network.links[..], columns) else { return None };
    link.side_of(second).and(link.side_of(first)).map(|side| network.pairs(link, side))
}

/// Applies each link once as a filter, always the one that is cheapest to search from.
fn filter_cheapest_first<G: Graph>(
    network: &mut Network<'_, G>,
    free: &[bool],
) -> Result<(), Exhausted> {
    let degrees = network.degrees();
    // The cost, and the side to filter. A hidden leaf needs no filter: it is one.
    let price = |network: &Network<'_, G>, at: usize| {
        let link = &network.links[at];
        let costs = network.pairs(link, 0).estimated_start_costs();
        let leaf = link.ends.map(|end| !free[end] && degrees[end] == 1);
        let side = if leaf[0] == leaf[1] { costs[0] <= costs[1] } else { leaf[0] };
        (costs[0].min(costs[1]), usize::from(side), at)
    };
    let is_loop = |at: &usize| network.links[*at].ends[0] == network.links[*at].ends[1];
    let mut waiting: Vec<_> =
        (0..network.links.len()).filter(|at| !is_loop(at)).map(|at| price(network, at)).collect();
    while let Some(cheapest) = (0..waiting.len()).min_by_key(|&place| waiting[place]) {
        let (_, side, at) = waiting.swap_remove(cheapest);
        network.semijoin(at, side)?;
        let narrowed = network.links[at].ends[side];
        for entry in waiting.iter_mut().filter(|e| network.links[e.2].ends.contains(&narrowed)) {
            *entry = price(network, entry.2);
        }
    }
    Ok(())
}

/// The number of rows of a reduced network. It may stop early at `enough`.
pub(crate) fn count<G: Graph>(
    mut network: Network<'_, G>,
    columns: &[Var],
    enough: Option<u64>,
) -> Result<Count, Exhausted> {
    let mut columns: Vec<Var> = columns.to_vec();
    let (mut weights, mut apart) = (Weights::new(), Count::ONE);
    let lazy = enough.is_some_and(|enough| enough < FEW_ROWS);
    // A selected leaf becomes a weight on its neighbour, without its atom's pairs being listed.
    while let Some((at, side)) = selected_leaf(&network, &columns, &weights).filter(|_| !lazy) {
        let (degrees, leaf) = (network.degrees(), network.links[at].ends[side]);
        let link = network.links.swap_remove(at);
        let (stem, pairs) = (link.ends[1 - side], network.pairs(&link, 1 - side));
        columns.retain(|&column| column != leaf);
        let (below, beside) = (weights.remove(&leaf), weights.remove(&stem));
        if degrees[stem] == 1 && below.is_none() && beside.is_none() {
            columns.retain(|&column| column != stem);
            apart *= &Count::from(pairs.count()?);
            continue;
        }
        let weight = |weights: &Option<hashbrown::HashMap<_, Count>>, node| {
            weights.as_ref().map_or(Count::ONE, |all| all.get(&node).cloned().unwrap_or_default())
        };
        let sums = pairs.sum_by_source(|node| weight(&below, node))?.into_iter();
        weights
            .insert(stem, sums.map(|(node, sum)| (node, &sum * &weight(&beside, node))).collect());
    }
    Ok(&apart * &join(&network, &columns, lazy)?.count(&weights, enough)?)
}

/// The link and the side of a selected variable whose only neighbour is selected too.
fn selected_leaf<G: Graph>(
    network: &Network<'_, G>,
    columns: &[Var],
    weights: &Weights,
) -> Option<(usize, usize)> {
    let (degrees, free) = (network.degrees(), network.flags(columns));
    let ends = |&(at, side): &(usize, usize)| [side, 1 - side].map(|s| network.links[at].ends[s]);
    (0..network.links.len())
        .flat_map(|at| [(at, 0), (at, 1)])
        .filter(|place| degrees[ends(place)[0]] == 1 && ends(place).iter().all(|&end| free[end]))
        .min_by_key(|place| weights.contains_key(&ends(place)[0]))
}

/// The join of a reduced network. If `lazy`, atoms are computed only as far as rows need them.
pub(crate) fn join<'a, G: Graph>(
    network: &'a Network<'_, G>,
    columns: &[Var],
    lazy: bool,
) -> Result<Join<'a>, Exhausted> {
    let stored = if lazy { 0 } else { STORED_PAIRS };
    let rows = move |link: &Link<'_, G>, side| network.pairs(link, side).rows_within(stored);
    let factor =
        |link: &'a Link<'_, G>| Factor::Binary(link.ends, Box::new(move |side| rows(link, side)));

    // A block is a connected set of hidden variables. Off the cycles it becomes one group.
    let (variables, free) = (network.domains.len(), network.flags(columns));
    let mut inner = network.edges();
    inner.retain(|ends| !free[ends[0]] && !free[ends[1]]);
    let (block_of, on_cycle) =
        (forest::components(variables, &inner), forest::core(variables, &network.edges()));
    let mut blocks = std::collections::BTreeMap::<Var, Vec<&Link<'_, G>>>::new();
    let mut join = Join::new(network, columns);
    for link in &network.links {
        match link.ends.iter().find(|&&end| !free[end]) {
            Some(&hidden) => blocks.entry(block_of[hidden]).or_default().push(link),
            None => join.factors.push(factor(link)),
        }
    }
    for links in blocks.into_values() {
        let mut hidden: Vec<Var> =
            links.iter().flat_map(|l| l.ends).filter(|&v| !free[v]).collect();
        // Grouping reads a whole arm before the first row. Without it, rows stream and repeats are dropped.
        if lazy || hidden.iter().any(|&variable| on_cycle[variable]) {
            join.factors.extend(links.into_iter().map(factor));
            continue;
        }
        hidden.sort_unstable();
        hidden.dedup();
        let (mut centre, mut arms) = (join.part(hidden), Vec::new());
        for &link in &links {
            match link.ends.iter().position(|&end| free[end]) {
                Some(out) => arms.push((link.ends[1 - out], link.ends[out], rows(link, 1 - out)?)),
                None => centre.factors.push(factor(link)),
            }
        }
        let group = centre.collect(false, GROUPED_NODES as u64 + 1)?.with_arms(arms);
        if group.fits(GROUPED_NODES, &mut network.budget.meter())? {
            join.factors.push(Factor::Group(group));
        } else {
            join.factors.extend(links.into_iter().map(factor));
        }
    }
    Ok(join)
}

//! A pattern's first rows, by a depth-first search that prepares nothing.
//!
//! Variables are bound one at a time. A variable's candidates come from a search along one of its
//! atoms, which goes only as far as the next node, and its other atoms test them. Where matches are
//! common, a row costs a few steps whatever the size of the graph. Where they are rare this can be
//! exponential in the pattern, so it has an [`Allowance`]. Rows are held until the end, and a search
//! that stalls has handed over none: its fallback can neither repeat nor drop one.

mod reach;

use std::cmp::Reverse;
use std::collections::BTreeSet;

use reach::{Progress, Reach, START_STEPS, Stop};
use rpq_enumeration::internal::PairsParts;
use rpq_graph::{Graph, NodeId};
use rpq_product::internal::ProductParts;
use rpq_product::{Exhausted, NodeSet, Product};
use smallvec::SmallVec;

use crate::Method;
use crate::forest::Var;
use crate::network::Network;
use crate::row_list::RowList;

/// A set of levels, as bits.
type Levels = u64;

/// The most variables in links, since each is one of the [`Levels`].
pub(crate) const MAX_VARIABLES: usize = 32;

/// The most rows to hold.
pub(crate) const MAX_ROWS: u64 = 1 << 20;

/// So many ids are tried before the nodes that have a first label are looked up.
const BLIND_STARTS: usize = 256;

/// The steps after which a search has stalled. It grows with the rows found.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    initial: u64,
    per_row: u64,
    /// Whether the first search along each link is left out of the count. One from a constant always
    /// is, since the filters would begin with it.
    spares_first_searches: bool,
}

impl Allowance {
    /// Well under a millisecond, and what a row may cost without the search falling behind a join.
    const LEAST: Self = Self { initial: 1 << 15, per_row: 256, spares_first_searches: false };

    /// About the steps of the cheapest filter.
    pub(crate) fn before_filters<G: Graph>(network: &Network<'_, G>) -> Self {
        let costs = network.links.iter().flat_map(|l| network.pairs(l, 0).estimated_start_costs());
        Self { initial: Self::LEAST.initial + costs.min().unwrap_or(0), ..Self::LEAST }
    }

    /// A few times the steps that the filters took, most of which the wanted `rows` must earn. One
    /// search along each link is free, since a join would need as much.
    pub(crate) fn after(filter_steps: u64, rows: u64) -> Self {
        Self {
            initial: Self::LEAST.initial + filter_steps / 2,
            per_row: Self::LEAST.per_row + 4 * filter_steps / rows.max(1),
            spares_first_searches: true,
        }
    }
}

/// How a search ended.
pub(crate) enum Outcome {
    Found(RowList),
    /// At its pace so far, it would have ended well within so many steps.
    Stalled {
        projected_steps: u64,
    },
}

/// The first `limit` rows, or all if there are fewer, unless the search stalls.
pub(crate) fn find<G: Graph>(
    network: &Network<'_, G>,
    columns: &[Var],
    sorted: bool,
    limit: u64,
    allowance: Allowance,
) -> Result<Outcome, Exhausted> {
    let mut found = RowList::new(columns.len());
    if limit > 0 && !network.is_empty() {
        let order = order(network, columns, sorted);
        if order.len() > MAX_VARIABLES {
            return Ok(Outcome::Stalled { projected_steps: u64::MAX });
        }
        let mut finder = Finder::new(network, &order, columns, sorted, limit as usize, allowance);
        match finder.descend(0) {
            Ok(_) | Err(Stop::Enough) => {}
            Err(Stop::Stalled) => {
                let per_row = finder.progress.meter.steps() / finder.row_count().max(1) as u64;
                return Ok(Outcome::Stalled { projected_steps: per_row.saturating_mul(2 * limit) });
            }
            Err(Stop::Budget(error)) => return Err(error),
        }
        found = finder.found;
        finder.held.into_iter().for_each(|row| found.push(row));
    }
    network.ran.set(Method::FirstRows);
    Ok(Outcome::Found(found))
}

/// Constants come first, and then each variable follows a neighbour if it can. Selected ones go
/// before hidden ones, so that few rows come twice.
fn order<G: Graph>(network: &Network<'_, G>, columns: &[Var], sorted: bool) -> Vec<Var> {
    // For each variable, its links to bound ones and the length of the shortest; its cheapest start.
    let (mut ties, mut costs) =
        (vec![(0, usize::MAX); network.domains.len()], vec![u64::MAX; network.domains.len()]);
    for link in &network.links {
        let ends = link.ends.into_iter().zip(network.pairs(link, 0).estimated_start_costs());
        ends.for_each(|(end, cost)| costs[end] = costs[end].min(cost));
    }
    let is_needed = |v: &Var| costs[*v] < u64::MAX || columns.contains(v);
    let (mut waiting, mut order) = (Vec::from_iter((0..costs.len()).filter(is_needed)), Vec::new());
    let rank = |variable: Var, (ties, shortest): (usize, usize)| {
        let column = columns.iter().position(|&column| column == variable);
        let place = if sorted || ties > 0 {
            column.map_or(usize::MAX, |at| at * usize::from(sorted))
        } else {
            0
        };
        // A hidden variable is the start only if it is by far the cheapest.
        let cost = costs[variable].saturating_mul(if column.is_some() { 1 } else { 8 });
        (!network.is_fixed(variable), ties == 0, place, Reverse(ties), shortest, cost)
    };
    while let Some(at) = (0..waiting.len()).min_by_key(|&at| rank(waiting[at], ties[waiting[at]])) {
        let variable = waiting.remove(at);
        for link in &network.links {
            let Some(side) = link.side_of(variable) else { continue };
            let (count, shortest) = &mut ties[link.ends[1 - side]];
            *count += 1;
            *shortest = link.longest_match().map_or(*shortest, |length| length.min(*shortest));
        }
        order.push(variable);
    }
    order
}

/// One variable.
struct Level<'a, 'g, G> {
    domain: Option<&'a NodeSet>,
    /// The link that gives the candidates, unless they are the `starts`.
    source: Option<Reach<'g, G>>,
    /// The candidates so far, in ascending order, and the rest.
    starts: (Vec<NodeId>, Box<dyn Iterator<Item = NodeId> + 'a>),
    tests: Vec<Reach<'g, G>>,
    /// The earlier levels that the links lead to.
    keys: Levels,
}

impl<'a, 'g, G: Graph> Level<'a, 'g, G> {
    /// The level of the last of `bound`.
    fn new(network: &'a Network<'g, G>, bound: &[Var], allowance: Allowance) -> Self {
        let (level, graph) = (bound.len() - 1, network.graph);
        let (variable, mut links, mut onward) = (bound[level], Vec::new(), None);
        for link in &network.links {
            let Some(side) = link.side_of(variable) else { continue };
            match bound.iter().position(|&other| other == link.ends[1 - side]) {
                Some(key) => links.push((key, link, 1 - side)),
                None => {
                    let products = onward.into_iter().chain([link.product_from(side)]);
                    onward = products.min_by_key(Product::first_nodes_bound);
                }
            }
        }
        // The shortest link has the fewest candidates.
        links.sort_by_cached_key(|(key, link, _)| {
            (*key == level, link.longest_match().unwrap_or(usize::MAX), Reverse(*key))
        });
        let keys = links.iter().fold(0, |keys, link| keys | 1 << link.0) & !(1 << level);
        let mut tests = links.into_iter().map(|(key, link, side)| {
            let first_is_free = allowance.spares_first_searches || network.is_fixed(bound[key]);
            Reach::new(link.product_from(side), key, first_is_free)
        });
        let source = (keys != 0 && !network.is_fixed(variable)).then(|| tests.next()).flatten();
        let domain = network.domains[variable].as_deref();
        let starts: Box<dyn Iterator<Item = NodeId>> = match domain {
            Some(domain) => Box::new(domain.iter()),
            None => {
                let blind = BLIND_STARTS.min(graph.node_count());
                let rest = std::iter::once_with(move || {
                    let all = || NodeSet::full(graph.node_count());
                    onward.map_or_else(all, |product| product.first_nodes()).to_vec()
                });
                let rest = rest.flatten().filter(move |node| node.index() >= blind);
                Box::new((0..blind as u32).map(NodeId::new).chain(rest))
            }
        };
        let starts = Box::new(starts.filter(|&node| graph.has_node(node)));
        Self { domain, source, starts: (Vec::new(), starts), tests: tests.collect(), keys }
    }
}

struct Finder<'a, 'g, G> {
    levels: Vec<Level<'a, 'g, G>>,
    /// The node at each level.
    nodes: Vec<NodeId>,
    /// The level of each column.
    columns: Vec<usize>,
    /// The number of levels up to the last selected one.
    depth: usize,
    /// The number of first levels whose bindings have distinct rows, and in order if `sorted`.
    settled: usize,
    sorted: bool,
    limit: usize,
    /// The rows so far, if they come once each and in order.
    found: RowList,
    /// The rows so far, if they can come twice or out of order.
    held: BTreeSet<SmallVec<[NodeId; 4]>>,
    progress: Progress,
    steps_per_row: u64,
}

impl<'a, 'g, G: Graph> Finder<'a, 'g, G> {
    fn new(
        network: &'a Network<'g, G>,
        order: &[Var],
        columns: &[Var],
        sorted: bool,
        limit: usize,
        allowance: Allowance,
    ) -> Self {
        let level_of = |column: &Var| order.iter().take_while(|&other| other != column).count();
        let mut varying = columns.iter().filter(|&&column| !network.is_fixed(column));
        let in_place = |variable: &&Var| match network.is_fixed(**variable) {
            true => true,
            false if sorted => varying.next() == Some(*variable),
            false => columns.contains(variable),
        };
        Self {
            levels: (1..=order.len())
                .map(|end| Level::new(network, &order[..end], allowance))
                .collect(),
            nodes: vec![NodeId::default(); order.len()],
            columns: columns.iter().map(level_of).collect(),
            depth: columns.iter().map(|column| level_of(column) + 1).max().unwrap_or(0),
            settled: order.iter().take_while(in_place).count(),
            sorted,
            limit,
            found: RowList::new(columns.len()),
            held: BTreeSet::new(),
            progress: Progress { meter: network.budget.meter(), allowed: allowance.initial },
            steps_per_row: allowance.per_row,
        }
    }

    /// Tries every binding from `level` on. Returns the earlier levels at which another node may
    /// lead to another row; the search jumps back over the rest (Prosser, *Hybrid Algorithms for the
    /// Constraint Satisfaction Problem*).
    fn descend(&mut self, level: usize) -> Result<Levels, Stop> {
        if level == self.levels.len() {
            self.add_row()?;
            return Ok((1 << self.depth) - 1);
        }
        let (mut open, mut at) = (self.levels[level].keys, 0);
        while let Some(node) = self.candidate(level, at)? {
            (self.nodes[level], at) = (node, at + 1);
            if !self.passes(level)? {
                continue;
            }
            let below = self.descend(level + 1)?;
            if level < self.settled && self.row_count() == self.limit {
                return Err(Stop::Enough);
            } else if below >> level & 1 == 0 {
                return Ok(below);
            }
            open |= below & !(1 << level);
        }
        Ok(open)
    }

    fn candidate(&mut self, level: usize, at: usize) -> Result<Option<NodeId>, Stop> {
        self.progress.tick(1)?;
        let Level { source, starts: (known, rest), .. } = &mut self.levels[level];
        if let Some(reach) = source {
            let in_order = self.sorted && level < self.settled.min(self.depth);
            return reach.nth(self.nodes[reach.key], at, in_order, &mut self.progress);
        }
        if at == known.len() {
            known.extend(rest.next());
        }
        Ok(known.get(at).copied())
    }

    fn passes(&mut self, level: usize) -> Result<bool, Stop> {
        let (Level { domain, tests, .. }, node) = (&mut self.levels[level], self.nodes[level]);
        if domain.is_some_and(|domain| !domain.contains(node)) {
            return Ok(false);
        }
        for test in tests {
            if !test.contains(self.nodes[test.key], node, &mut self.progress)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn row_count(&self) -> usize {
        self.found.len() + self.held.len()
    }

    fn add_row(&mut self) -> Result<(), Stop> {
        let (row, before) = (self.columns.iter().map(|&level| self.nodes[level]), self.row_count());
        if self.settled >= self.depth {
            self.found.push(row);
        } else {
            self.progress.tick(START_STEPS)?;
            self.held.insert(row.collect());
            if self.held.len() > self.limit {
                self.held.pop_last();
            }
        }
        if self.row_count() > before {
            self.progress.allowed += self.steps_per_row;
        }
        let is_final = !self.sorted || self.settled >= self.depth;
        if is_final && self.row_count() == self.limit { Err(Stop::Enough) } else { Ok(()) }
    }
}

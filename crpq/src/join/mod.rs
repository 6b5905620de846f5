//! The join of relations over variables, projected to some of them: counted, or listed as it runs.
//!
//! Variables are bound one at a time, each to the intersection of what its relations allow. That
//! is Generic Join, which is worst-case optimal (Ngo, Ré and Rudra, *Skew Strikes Back*). On acyclic
//! relations in which every tuple takes part, it meets no dead end and is the last pass of
//! Yannakakis's algorithm.

mod count;
mod cursor;
mod group;
mod groups;
mod list;
mod on_demand;
mod plan;
mod weights;

use std::ops::ControlFlow;

pub(crate) use cursor::Candidates;
pub(crate) use group::Group;
pub(crate) use groups::GroupSink;
pub(crate) use on_demand::{OnDemand, Reader, Relation};
use plan::Plan;
use rpq_enumeration::internal::RowsParts;
use rpq_enumeration::{Count, Rows};
use rpq_graph::{Graph, NodeId};
use rpq_product::internal::Growth;
use rpq_product::{Budget, Exhausted};
pub(crate) use weights::{NodeWeights, Weights};

use crate::forest::{self, Var};
use crate::network::{Domain, Network};

/// An atom with more pairs than this, equal rows counted once, is computed a row at a time.
pub(crate) const STORED_PAIRS: usize = 1 << 25;

/// Computes a relation with the given one of its two ends as the source.
pub(crate) type Orient<'a> = Box<dyn FnOnce(usize) -> Result<Rows, Exhausted> + 'a>;

/// One relation of a join.
pub(crate) enum Factor<'a> {
    Binary([Var; 2], Orient<'a>),
    OnDemand(OnDemand<'a>),
    Group(Group),
}

impl Factor<'_> {
    /// The relation of these distinct pairs.
    pub(crate) fn of_pairs(
        ends: [Var; 2],
        mut pairs: Vec<(NodeId, NodeId)>,
        budget: &Budget,
    ) -> Self {
        let mut meter = budget.meter();
        let orient = move |side| {
            if side == 1 {
                pairs.iter_mut().for_each(|pair| *pair = (pair.1, pair.0));
            }
            Rows::from_pairs(&pairs, &mut meter)
        };
        Self::Binary(ends, Box::new(orient))
    }

    pub(crate) fn scope(&self) -> Vec<Var> {
        match self {
            Self::Binary(ends, _) | Self::OnDemand(OnDemand { ends, .. }) => ends.to_vec(),
            Self::Group(group) => group.scope(),
        }
    }
}

/// A join. The factors hold only nodes of the domains, which matter by themselves only for a column
/// that is in no factor.
pub(crate) struct Join<'a> {
    pub(crate) node_count: usize,
    pub(crate) domains: Vec<Domain>,
    pub(crate) factors: Vec<Factor<'a>>,
    /// The distinct variables that make up a row.
    pub(crate) columns: Vec<Var>,
    pub(crate) budget: Budget,
}

impl Join<'_> {
    /// A join over the domains of `network`, with no factor yet.
    pub(crate) fn new<G: Graph>(network: &Network<'_, G>, columns: &[Var]) -> Self {
        let (node_count, domains) = (network.graph.node_count(), network.domains.clone());
        Self {
            node_count,
            domains,
            factors: Vec::new(),
            columns: columns.to_vec(),
            budget: network.budget.clone(),
        }
    }
    /// The number of rows, each counted as the product of its nodes' `weights`. It may stop early
    /// at `enough`.
    pub(crate) fn count(self, weights: &Weights, enough: Option<u64>) -> Result<Count, Exhausted> {
        let mut total = Count::ONE;
        for part in self.into_parts() {
            total *= &count::count(&Plan::new(part, false)?, weights, enough)?;
            if total.is_zero() {
                break;
            }
        }
        Ok(total)
    }

    /// Gives each row to `sink` once, until it breaks or has had `limit` of them.
    pub(crate) fn for_each(
        self,
        sorted: bool,
        limit: u64,
        sink: &mut dyn FnMut(&[NodeId]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        let mut whole = self.part(self.columns.clone());
        let parts = self.into_parts();
        let (alone, mut outermost) = (parts.len() == 1, !sorted);
        for part in parts {
            // A cyclic part has dead ends, which would be met again for each row of the parts around
            // it. One can be the outermost, since variables on cycles are bound first.
            let on_cycle = forest::core(part.domains.len(), &part.edges());
            let mut core = (0..on_cycle.len()).filter(|&variable| on_cycle[variable]).peekable();
            let streams = alone
                || core.peek().is_none()
                || core.all(|v| part.columns.contains(&v)) && std::mem::take(&mut outermost);
            if streams {
                whole.factors.extend(part.factors);
                continue;
            }
            let table = part.collect(sorted, limit)?;
            if table.is_empty() {
                return Ok(());
            }
            whole.factors.push(Factor::Group(table));
        }
        list::list(&Plan::new(whole, sorted)?, limit, sink)
    }

    /// The rows, or the first `limit` of them, as a table.
    pub(crate) fn collect(self, sorted: bool, limit: u64) -> Result<Group, Exhausted> {
        let mut table = Group::table(&self.columns);
        let (budget, mut growth) = (self.budget.clone(), Growth::default());
        let (mut bytes, mut outcome) = (0, Ok(()));
        self.for_each(sorted, limit, &mut |row| {
            bytes += size_of_val(row);
            if let Err(full) = growth.reach(bytes, &budget) {
                outcome = Err(full);
                return ControlFlow::Break(());
            }
            table.push(row);
            ControlFlow::Continue(())
        })?;
        outcome.map(|()| table)
    }

    /// A join over the same domains, with no factor yet.
    pub(crate) fn part(&self, columns: Vec<Var>) -> Self {
        let (domains, budget) = (self.domains.clone(), self.budget.clone());
        Self { node_count: self.node_count, domains, factors: Vec::new(), columns, budget }
    }

    /// Edges that connect the variables as the factors do, with a cycle only if they have one.
    fn edges(&self) -> Vec<[Var; 2]> {
        let chain = |scope: Vec<Var>| scope.windows(2).map(|w| [w[0], w[1]]).collect::<Vec<_>>();
        self.factors.iter().map(Factor::scope).flat_map(chain).collect()
    }

    /// The joins that share no variable, and whose product this one is.
    fn into_parts(mut self) -> Vec<Self> {
        let roots = forest::components(self.domains.len(), &self.edges());
        let factors = std::mem::take(&mut self.factors);
        let mut parts = std::collections::BTreeMap::new();
        let fresh = || self.part(Vec::new());
        for &column in &self.columns {
            parts.entry(Some(roots[column])).or_insert_with(fresh).columns.push(column);
        }
        for factor in factors {
            let root = factor.scope().first().map(|&variable| roots[variable]);
            parts.entry(root).or_insert_with(fresh).factors.push(factor);
        }
        parts.into_values().collect()
    }
}

//! The order in which a join binds its variables, and where each finds its candidates.

use std::cmp::Reverse;

use rpq_enumeration::Rows;
use rpq_graph::NodeId;
use rpq_product::{Budget, Exhausted, NodeSet};

use super::{Factor, Group, Join, OnDemand, Relation};
use crate::forest::{self, Var};

/// A sorted list of candidates for a level.
pub(super) enum Access {
    /// These nodes.
    Nodes(Vec<NodeId>),
    /// The sources of the relation of this number.
    Sources(usize),
    /// The targets, in the relation of this number, of the node at an earlier level.
    Targets { relation: usize, key: usize },
    /// The values of an arm, among the tuples that the earlier arms leave.
    Arm { group: usize, depth: usize },
}

/// One variable.
pub(super) struct Level {
    pub(super) variable: Var,
    pub(super) selected: bool,
    pub(super) accesses: Vec<Access>,
    /// The relations on demand, each by its number and with the level of its key. The one with the
    /// shortest rows is first.
    pub(super) asked: Vec<(usize, usize)>,
    /// The earlier levels that the accesses and those relations read.
    pub(super) keys: Vec<usize>,
}

pub(super) struct Plan<'a> {
    pub(super) levels: Vec<Level>,
    pub(super) relations: Vec<Rows>,
    pub(super) on_demand: Vec<Box<dyn Relation + 'a>>,
    /// Each group, with the level of each of its arms, which ascend.
    pub(super) groups: Vec<(Group, Vec<usize>)>,
    /// The level of each column.
    pub(super) columns: Vec<usize>,
    pub(super) sorted: bool,
    /// Whether a table without columns has no row either.
    pub(super) void: bool,
    pub(super) node_count: usize,
    pub(super) budget: Budget,
}

impl<'a> Plan<'a> {
    pub(super) fn new(join: Join<'a>, sorted: bool) -> Result<Self, Exhausted> {
        let on_cycle = forest::core(join.domains.len(), &join.edges());
        let order = order(&join, &on_cycle, sorted);
        let mut level_of = vec![0; join.domains.len()];
        order.iter().enumerate().for_each(|(level, &variable)| level_of[variable] = level);
        let level = |&variable: &Var| {
            let selected = join.columns.contains(&variable);
            Level { variable, selected, accesses: Vec::new(), asked: Vec::new(), keys: Vec::new() }
        };
        let mut levels: Vec<Level> = order.iter().map(level).collect();

        let (mut relations, mut groups, mut firsts, mut void) = (vec![], vec![], vec![], false);
        let (mut on_demand, mut fanouts) = (Vec::new(), Vec::new());
        for factor in join.factors {
            match factor {
                Factor::OnDemand(OnDemand {
                    ends, fanouts: both, keyed: [ahead, back], ..
                }) => {
                    let side = usize::from(level_of[ends[1]] < level_of[ends[0]]);
                    let (key, far) = (level_of[ends[side]], &mut levels[level_of[ends[1 - side]]]);
                    far.asked.push((on_demand.len(), key));
                    far.keys.push(key);
                    on_demand.push(if side == 0 { ahead } else { back });
                    fanouts.push(both[side]);
                }
                Factor::Binary(ends, orient) => {
                    let side = usize::from(level_of[ends[1]] < level_of[ends[0]]);
                    let (key, far) = (level_of[ends[side]], &mut levels[level_of[ends[1 - side]]]);
                    far.accesses.push(Access::Targets { relation: relations.len(), key });
                    far.keys.push(key);
                    firsts.push(key);
                    relations.push(orient(side)?);
                }
                Factor::Group(mut group) => {
                    void |= group.is_empty();
                    group.arms.sort_by_key(|arm| level_of[arm.variable]);
                    let arms: Vec<_> =
                        group.arms.iter().map(|arm| level_of[arm.variable]).collect();
                    for (depth, &level) in arms.iter().enumerate() {
                        levels[level].accesses.push(Access::Arm { group: groups.len(), depth });
                        levels[level].keys.extend(&arms[..depth]);
                    }
                    groups.push((group, arms));
                }
            }
        }
        // Off the cycles every candidate has a continuation, so one list of them is enough.
        for (relation, first) in firsts.into_iter().enumerate() {
            let level = &mut levels[first];
            if level.asked.is_empty() && (level.accesses.is_empty() || on_cycle[level.variable]) {
                level.accesses.push(Access::Sources(relation));
            }
        }
        for level in &mut levels {
            level.asked.sort_by(|a, b| fanouts[a.0].total_cmp(&fanouts[b.0]));
            for (at, &(relation, _)) in level.asked.iter().enumerate() {
                on_demand[relation].prepare(at == 0 && level.accesses.is_empty())?;
            }
        }
        for level in levels.iter_mut().filter(|l| l.accesses.is_empty() && l.asked.is_empty()) {
            let domain = join.domains[level.variable].as_deref();
            let nodes =
                domain.map_or_else(|| NodeSet::full(join.node_count).to_vec(), NodeSet::to_vec);
            level.accesses.push(Access::Nodes(nodes));
        }
        let columns = join.columns.iter().map(|&column| level_of[column]).collect();
        let (node_count, budget) = (join.node_count, join.budget);
        Ok(Self { levels, relations, on_demand, groups, columns, sorted, void, node_count, budget })
    }

    /// The number of levels up to the last selected one. Those after it need just one match.
    pub(super) fn selected_depth(&self) -> usize {
        self.columns.iter().max().map_or(0, |last| last + 1)
    }

    /// Whether a hidden variable comes before a selected one, so that a row can come twice.
    pub(super) fn repeats_rows(&self) -> bool {
        self.selected_depth() > self.columns.len()
    }
}

/// Each variable follows a neighbour if it has one yet. Among those, selected ones go first, so that
/// rows are distinct, and then those that leave the fewest candidates.
fn order(join: &Join<'_>, on_cycle: &[bool], sorted: bool) -> Vec<Var> {
    let variables = join.domains.len();
    let parts = forest::components(variables, &join.edges());
    let scopes: Vec<_> = join.factors.iter().map(Factor::scope).collect();
    let mut waiting: Vec<Var> = scopes.iter().flatten().chain(&join.columns).copied().collect();
    waiting.sort_unstable();
    waiting.dedup();
    let mut column_of = vec![None; variables];
    join.columns.iter().enumerate().for_each(|(column, &v)| column_of[v] = Some(column));

    let (mut order, mut begun, mut ties) = (vec![], vec![false; variables], vec![0; variables]);
    // For the first variable its smallest relation, and then its shortest row from a bound variable.
    let (mut smallest, mut shortest) =
        (vec![f64::INFINITY; variables], vec![f64::INFINITY; variables]);
    let estimated = join.factors.iter().filter_map(|factor| match factor {
        Factor::OnDemand(relation) => Some(relation),
        _ => None,
    });
    for relation in estimated.clone() {
        relation.ends.iter().for_each(|&end| smallest[end] = smallest[end].min(relation.pairs));
    }
    let rank = |variable: Var, ties: usize, shortest: f64| {
        // The bits of numbers that are not negative are in the order of the numbers.
        let cost = if ties == 0 { smallest[variable] } else { shortest }.to_bits();
        let size = join.domains[variable].as_ref().map_or(join.node_count, |domain| domain.len());
        let column = column_of[variable];
        (
            column.is_none(),
            column.filter(|_| sorted),
            !on_cycle[variable],
            Reverse(ties),
            cost,
            size,
        )
    };
    while let Some(at) = (0..waiting.len())
        .filter(|&at| ties[waiting[at]] > 0 || !begun[parts[waiting[at]]])
        .min_by_key(|&at| rank(waiting[at], ties[waiting[at]], shortest[waiting[at]]))
    {
        let variable = waiting.remove(at);
        begun[parts[variable]] = true;
        let around = scopes.iter().filter(|scope| scope.contains(&variable)).flatten();
        around.for_each(|&neighbour| ties[neighbour] += 1);
        for OnDemand { ends, fanouts, .. } in estimated.clone() {
            if let Some(side) = ends.iter().position(|&end| end == variable) {
                shortest[ends[1 - side]] = shortest[ends[1 - side]].min(fanouts[side]);
            }
        }
        order.push(variable);
    }
    order
}

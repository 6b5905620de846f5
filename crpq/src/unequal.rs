//! Patterns with `?x != ?y`. The plans know no inequality: rows are filtered as they come, and counted by
//! inclusion and exclusion.

use std::ops::ControlFlow;
use std::sync::Arc;

use hashbrown::HashSet;
use rpq_enumeration::internal::ExplanationParts;
use rpq_enumeration::{Count, Explanation, Goal};
use rpq_graph::{Graph, NodeId};
use rpq_product::internal::Growth;
use rpq_product::{Exhausted, NodeSet};

use crate::forest::Var;
use crate::{Query, Structure};

/// Inclusion and exclusion runs up to 2 to the power of this many counts.
const MOST_EXCLUSIONS: usize = 6;
/// Under a limit, at least so many rows are tried before all are prepared for.
const FIRST_ROWS: u64 = 1 << 10;

/// A query without its inequalities, and how to test them on its rows.
pub(crate) struct Relaxed<'g, G> {
    /// Its rows start with the wanted columns. It has no limit.
    pub(crate) query: Query<'g, G>,
    /// Places in a row that must differ.
    places: Vec<[usize; 2]>,
}

impl<G> Relaxed<'_, G> {
    pub(crate) fn allows(&self, row: &[NodeId]) -> bool {
        self.places.iter().all(|&[first, second]| row[first] != row[second])
    }
}

impl<'g, G: Graph> Query<'g, G> {
    pub(crate) fn has_inequalities(&self) -> bool {
        !self.pattern.unequal_variables().is_empty()
    }

    /// The rows of the distinct `columns`, followed by the other variables of inequalities.
    pub(crate) fn relaxed(&self, columns: &[Var]) -> Relaxed<'g, G> {
        let mut all = columns.to_vec();
        let mut place = |variable| {
            all.iter().position(|&known| known == variable).unwrap_or_else(|| {
                all.push(variable);
                all.len() - 1
            })
        };
        let places =
            self.pattern.unequal_variables().into_iter().map(|pair| pair.map(&mut place)).collect();
        let mut query = self.with_columns(&all);
        (query.pattern.unequal, query.limit) = (Vec::new(), None);
        Relaxed { query, places }
    }

    /// Gives `sink` up to `limit` distinct rows of `columns`, and returns how many.
    pub(crate) fn list_unequal(
        &self,
        columns: &[Var],
        goal: Goal,
        limit: Option<u64>,
        sink: &mut dyn FnMut(&[NodeId]) -> ControlFlow<()>,
    ) -> Result<u64, Exhausted> {
        let limit = if columns.is_empty() { Some(limit.unwrap_or(1).min(1)) } else { limit };
        if limit == Some(0) || self.is_contradictory() {
            return Ok(0);
        }
        let mut relaxed = self.relaxed(columns);
        let has_repeats = relaxed.query.columns.len() > columns.len();
        let (mut seen, mut last) = (HashSet::<Box<[NodeId]>>::new(), Vec::new());
        let (mut given, mut growth, mut room) = (0, Growth::default(), Ok(()));
        // Past this, the rows that differ only in hidden variables cost more than splitting by bits would.
        let node_count = self.network.graph.node_count() as u64;
        let splits = 2 * u64::from(node_count.max(1).ilog2() + 1);
        let patience =
            |given: u64| if has_repeats { splits * (given + node_count) } else { u64::MAX };
        let mut is_wasteful = false;
        let first = limit.map(|limit| limit.saturating_mul(4).max(FIRST_ROWS));
        for most in first.map(Some).into_iter().chain([None]) {
            relaxed.query.limit = most;
            let (mut tried, mut flow) = (0, ControlFlow::Continue(()));
            relaxed.query.list(goal, &mut |whole| {
                tried += 1;
                is_wasteful = tried > patience(given);
                if is_wasteful {
                    return ControlFlow::Break(());
                }
                let row = &whole[..columns.len()];
                if !relaxed.allows(whole) || seen.contains(row) {
                    return ControlFlow::Continue(());
                }
                if goal == Goal::ListSorted {
                    if given > 0 && row <= &last[..] {
                        return ControlFlow::Continue(());
                    }
                    row.clone_into(&mut last);
                } else if has_repeats || most.is_some() {
                    seen.insert(row.into());
                    room = growth.reach(seen.len() * (32 + size_of_val(row)), &self.network.budget);
                }
                given += 1;
                flow = sink(row);
                if room.is_err() || Some(given) == limit {
                    flow = ControlFlow::Break(());
                }
                flow
            })?;
            if is_wasteful || flow.is_break() || most.is_some_and(|most| tried < most) {
                break;
            }
        }
        room?;
        if is_wasteful {
            let rows = self.rows_by_bits(columns, goal, limit)?;
            let is_new = |row: &&[NodeId]| match goal {
                Goal::ListSorted => given == 0 || **row > *last,
                _ => !seen.contains(*row),
            };
            let rows: Vec<_> = rows.iter().map(|row| &**row).filter(is_new).collect();
            for row in rows {
                given += 1;
                if sink(row).is_break() || Some(given) == limit {
                    break;
                }
            }
        }
        Ok(given)
    }

    /// The rows in order, or enough of them for `limit`, without listing the hidden variables of one inequality.
    ///
    /// Two ids differ just if some bit does. So the rows are the union of O(log |V|) answers, in each of which one
    /// variable has that bit and the other lacks it.
    fn rows_by_bits(
        &self,
        columns: &[Var],
        goal: Goal,
        limit: Option<u64>,
    ) -> Result<Vec<Box<[NodeId]>>, Exhausted> {
        let is_hidden = |pair: &[Var; 2]| pair.iter().any(|variable| !columns.contains(variable));
        let pair = self
            .pattern
            .unequal_variables()
            .into_iter()
            .find(is_hidden)
            .expect("a row had more columns");
        let (node_count, budget) = (self.network.graph.node_count(), &self.network.budget);
        let (mut rows, mut growth, mut room) =
            (HashSet::<Box<[NodeId]>>::new(), Growth::default(), Ok(()));
        for (bit, first) in (0..=node_count.ilog2()).flat_map(|bit| [(bit, 0), (bit, 1)]) {
            let mut part = self.with_columns(columns);
            part.pattern.unequal.retain(|terms| self.pattern.numbers_of(terms) != Some(pair));
            for (variable, value) in pair.into_iter().zip([first, 1 - first]) {
                let domain = &self.network.domains[variable];
                let nodes =
                    (0..node_count as u32).filter(|id| id >> bit & 1 == value).map(NodeId::new);
                let nodes =
                    nodes.filter(|&node| domain.as_ref().is_none_or(|set| set.contains(node)));
                part.network.narrow(variable, NodeSet::from_nodes(node_count, nodes));
            }
            part.list_unequal(columns, goal, limit, &mut |row| {
                rows.get_or_insert_with(row, |row| row.into());
                room = growth.reach(rows.len() * (32 + size_of_val(row)), budget);
                if room.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })?;
            room.clone()?;
            if goal != Goal::ListSorted && limit.is_some_and(|limit| rows.len() as u64 >= limit) {
                break;
            }
        }
        let mut rows = Vec::from_iter(rows);
        rows.sort_unstable();
        Ok(rows)
    }

    pub(crate) fn count_unequal(&self) -> Result<Count, Exhausted> {
        if self.counts_by_exclusion() {
            return Ok(self.by_exclusion(&|query| query.count().map(Some))?.unwrap_or_default());
        }
        let mut ignore = |_: &[NodeId]| ControlFlow::Continue(());
        self.list_unequal(&self.columns, Goal::List, self.limit, &mut ignore).map(Count::from)
    }

    /// A row does not tell whether hidden variables could differ.
    pub(crate) fn counts_by_exclusion(&self) -> bool {
        let pairs = self.pattern.unequal_variables();
        self.has_few_inequalities() && pairs.iter().flatten().all(|v| self.columns.contains(v))
    }

    /// Whether [`by_exclusion`](Self::by_exclusion) pays.
    pub(crate) fn has_few_inequalities(&self) -> bool {
        self.limit.is_none() && self.pattern.unequal_variables().len() <= MOST_EXCLUSIONS
    }

    /// What `count` gives without the first inequality, less what it gives where that one's variables are equal.
    /// `None` if it gives that, which stands for infinitely many.
    pub(crate) fn by_exclusion(
        &self,
        count: &dyn Fn(Self) -> Result<Option<Count>, Exhausted>,
    ) -> Result<Option<Count>, Exhausted> {
        if self.is_contradictory() {
            return Ok(Some(Count::default()));
        }
        let Some((pair, rest)) = self.without_first_inequality() else {
            return count(self.with_columns(&self.columns));
        };
        let Some(mut all) = rest.by_exclusion(count)? else { return Ok(None) };
        if !all.is_zero() {
            all -= &rest.identified(pair).by_exclusion(count)?.unwrap_or_default();
        }
        Ok(Some(all))
    }

    pub(crate) fn without_first_inequality(&self) -> Option<([Var; 2], Self)> {
        let (pair, mut rest) =
            (*self.pattern.unequal_variables().first()?, self.with_columns(&self.columns));
        rest.pattern.unequal.retain(|terms| self.pattern.numbers_of(terms) != Some(pair));
        Some((pair, rest))
    }

    pub(crate) fn is_contradictory(&self) -> bool {
        self.pattern.unequal_variables().iter().any(|pair| pair[0] == pair[1])
    }

    /// The query in which the second variable is the first.
    pub(crate) fn identified(&self, [kept, gone]: [Var; 2]) -> Self {
        let names = self.pattern.variables();
        let pattern = self.pattern.renamed(&names[gone], &names[kept]);
        // The constants come after the variables, which are one fewer now.
        let renumber = |old: Var| match names.get(if old == gone { kept } else { old }) {
            Some(name) => pattern.number_of(name),
            None => old - 1,
        };
        let mut network = self.network.clone();
        network.links.iter_mut().for_each(|link| link.ends = link.ends.map(renumber));
        network.domains = vec![None; network.domains.len() - 1];
        for (old, domain) in self.network.domains.iter().enumerate() {
            let Some(mut domain) = domain.clone() else { continue };
            if let Some(other) = &network.domains[renumber(old)] {
                Arc::<NodeSet>::make_mut(&mut domain).intersect_with(other);
            }
            network.domains[renumber(old)] = Some(domain);
        }
        let columns: Vec<_> =
            pattern.selected().iter().map(|name| pattern.number_of(name)).collect();
        let (layout, structure) = ((0..columns.len()).collect(), Structure::of(&pattern));
        // A named algorithm may not apply to the cycle that this has closed.
        let algorithm = self.algorithm.filter(|_| structure.is_acyclic());
        Self { network, pattern, structure, columns, layout, algorithm, limit: None }
    }

    pub(crate) fn explain_unequal(&self, goal: Goal) -> Result<Explanation, Exhausted> {
        let by_exclusion = goal == Goal::Count && self.counts_by_exclusion();
        let columns = if goal == Goal::Exists { &[][..] } else { &self.columns };
        let inner = if by_exclusion || goal == Goal::ListSorted { goal } else { Goal::List };
        Ok(self.with_inequalities(self.relaxed(columns).query.explain(inner)?, by_exclusion))
    }

    /// The `plan` without the inequalities, and then their step.
    pub(crate) fn with_inequalities(&self, plan: Explanation, by_exclusion: bool) -> Explanation {
        let terms =
            self.pattern.unequal.iter().map(|[first, second]| format!("`{first} != {second}`"));
        let terms = terms.collect::<Vec<_>>().join(", ");
        let step = match by_exclusion {
            true => format!("For {terms}, count again with the variables made one, and subtract."),
            false => format!("Keep what has {terms}. The bound is for the pattern without that."),
        };
        let steps = plan.steps().iter().cloned().chain([step]).collect();
        let told = Explanation::new(plan.algorithm(), plan.reason(), steps, plan.bound().clone());
        plan.facts().iter().fold(told, |told, (name, fact)| told.with_fact(name, fact.clone()))
    }
}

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
        let first = limit.map(|limit| limit.saturating_mul(4).max(FIRST_ROWS));
        for most in first.map(Some).into_iter().chain([None]) {
            relaxed.query.limit = most;
            let (mut tried, mut flow) = (0, ControlFlow::Continue(()));
            relaxed.query.list(goal, &mut |whole| {
                tried += 1;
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
            if flow.is_break() || most.is_some_and(|most| tried < most) {
                break;
            }
        }
        room.map(|()| given)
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

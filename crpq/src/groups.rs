//! The number of rows for each value of some variables.

use std::ops::ControlFlow;

use rpq_enumeration::internal::ExplanationParts;
use rpq_enumeration::{Count, Explanation, Goal};
use rpq_graph::{Graph, NodeId};
use rpq_product::Exhausted;
use rpq_product::internal::Growth;

use crate::Query;
use crate::forest::Var;
use crate::join::GroupSink;
use crate::plan::Plan;

impl<G: Graph> Query<'_, G> {
    /// Gives `sink` each value of the columns `keys`, counted from 0, that has a row, in ascending order, with its
    /// number of rows, until it breaks. The limit is on the groups. A variable that comes twice is one key.
    ///
    /// It costs about what [`count`](Self::count) does, and what it takes to list the values of the keys and of the
    /// variables between them.
    ///
    /// # Panics
    /// If fewer variables are selected.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// use rpq_crpq::Query;
    /// use rpq_crpq::graph::CompactGraph;
    ///
    /// let graph = CompactGraph::from_edges([("cat", "is_a", "mammal"), ("mammal", "is_a", "animal")])?;
    /// let query = Query::new(&graph, &"?x is_a+ ?class".parse()?, |name| graph.node(name))?;
    /// let mut counts = Vec::new();
    /// query.count_by(&[1], |key, count| {
    ///     counts.push(format!("{} {count}", graph.node_name(key[0])));
    ///     ControlFlow::Continue(())
    /// })?;
    /// assert_eq!(counts, ["animal 2", "mammal 1"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn count_by(
        &self,
        keys: &[usize],
        mut sink: impl FnMut(&[NodeId], &Count) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.count_by_dyn(keys, &mut sink)
    }

    fn count_by_dyn(&self, keys: &[usize], sink: GroupSink<'_>) -> Result<(), Exhausted> {
        let keys = self.keys(keys);
        let mut room = self.limit.unwrap_or(u64::MAX);
        if room == 0 {
            return Ok(());
        }
        let sink = &mut |key: &[NodeId], count: &Count| {
            sink(key, count)?;
            room -= 1;
            if room == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        if self.has_inequalities() {
            return self.count_unequal_by(&keys, sink);
        }
        let plan = self.plan_groups(&keys);
        if keys.is_empty() {
            let count = plan.run(self, &mut |_| ControlFlow::Break(()))?;
            _ = (!count.is_zero()).then(|| sink(&[], &count));
        } else if keys.len() == self.columns.len() {
            plan.run(self, &mut |row| sink(row, &Count::ONE))?;
        } else {
            plan.run_groups(self, sink)?;
        }
        Ok(())
    }

    /// What [`count_by`](Self::count_by) would run.
    pub(crate) fn explain_count_by(&self, keys: &[usize]) -> Result<Explanation, Exhausted> {
        let variables = self.keys(keys);
        let plan = match self.has_inequalities() {
            false => self.plan_groups(&variables).render(self)?,
            true if self.without_limit().counts_by_exclusion() => {
                let all = self.relaxed(&self.columns).query;
                self.with_inequalities(all.plan_groups(&variables).render(&all)?, true)
            }
            true => self
                .with_columns(&self.keys_first(&variables))
                .without_limit()
                .explain(Goal::ListSorted)?,
        };
        let names: Vec<_> =
            keys.iter().map(|&key| format!("?{}", self.pattern.selected()[key])).collect();
        let steps = plan
            .steps()
            .iter()
            .cloned()
            .chain([format!("Keep a count for each value of {}.", names.join(", "))]);
        let told = Explanation::new(
            plan.algorithm(),
            plan.reason(),
            steps.collect(),
            plan.bound().clone(),
        );
        Ok(plan.facts().iter().fold(told, |told, (name, fact)| told.with_fact(name, fact.clone())))
    }

    fn count_unequal_by(&self, keys: &[Var], sink: GroupSink<'_>) -> Result<(), Exhausted> {
        let all = self.without_limit();
        if all.counts_by_exclusion() {
            let names: Vec<_> =
                keys.iter().map(|&key| &self.pattern.variables()[key][..]).collect();
            _ = all
                .groups_by_exclusion(&names)?
                .iter()
                .try_for_each(|(key, count)| sink(key, count));
            return Ok(());
        }
        // The rows of a group come together.
        let (mut key, mut rows, mut flow) = (Vec::new(), 0, ControlFlow::Continue(()));
        all.list_unequal(&self.keys_first(keys), Goal::ListSorted, None, &mut |row| {
            if rows > 0 && key != row[..keys.len()] {
                flow = sink(&key, &std::mem::take(&mut rows).into());
            }
            row[..keys.len()].clone_into(&mut key);
            rows += 1_u64;
            flow
        })?;
        _ = (flow.is_continue() && rows > 0).then(|| sink(&key, &rows.into()));
        Ok(())
    }

    /// The groups without the first inequality, less those in which its variables are equal. A key may come twice.
    fn groups_by_exclusion(&self, keys: &[&str]) -> Result<Vec<(Vec<NodeId>, Count)>, Exhausted> {
        if self.is_contradictory() {
            return Ok(Vec::new());
        }
        let Some((pair, rest)) = self.without_first_inequality() else {
            let variables: Vec<_> = keys.iter().map(|key| self.pattern.number_of(key)).collect();
            let place =
                |all: &[Var], variable| all.iter().take_while(|&other| other != variable).count();
            let columns: Vec<_> = variables.iter().map(|key| place(&self.columns, key)).collect();
            let (query, mut groups) = (self.with_columns(&self.columns), Vec::new());
            let (distinct, mut growth, mut room) =
                (query.keys(&columns), Growth::default(), Ok(()));
            query.count_by_dyn(&columns, &mut |key, count| {
                groups.push((
                    variables.iter().map(|variable| key[place(&distinct, variable)]).collect(),
                    count.clone(),
                ));
                room = growth.reach(groups.len() * (64 + size_of_val(key)), &self.network.budget);
                if room.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })?;
            return room.map(|()| groups);
        };
        let mut groups = rest.groups_by_exclusion(keys)?;
        if !groups.is_empty() {
            let [kept, gone] = pair.map(|variable| &self.pattern.variables()[variable][..]);
            let keys: Vec<_> =
                keys.iter().map(|&key| if key == gone { kept } else { key }).collect();
            for (key, equal) in rest.identified(pair).groups_by_exclusion(&keys)? {
                let place = groups.partition_point(|group| group.0 < key);
                groups[place].1 -= &equal;
            }
            groups.retain(|group| !group.1.is_zero());
        }
        Ok(groups)
    }

    fn without_limit(&self) -> Self {
        Self { limit: None, ..self.with_columns(&self.columns) }
    }

    fn keys_first(&self, keys: &[Var]) -> Vec<Var> {
        keys.iter()
            .chain(self.columns.iter().filter(|column| !keys.contains(column)))
            .copied()
            .collect()
    }

    fn plan_groups(&self, keys: &[Var]) -> Plan {
        match keys.len() == self.columns.len() && !keys.is_empty() {
            true => Plan::of(self, Goal::ListSorted, keys.into(), 0, self.limit),
            false => Plan::of(self, Goal::Count, self.keys_first(keys), keys.len(), None),
        }
    }

    fn keys(&self, columns: &[usize]) -> Vec<Var> {
        let mut keys = Vec::new();
        for key in columns.iter().map(|&column| self.columns[self.layout[column]]) {
            keys.extend(Some(key).filter(|key| !keys.contains(key)));
        }
        keys
    }
}

//! The number of rows for each value of some variables.

use std::ops::ControlFlow;

use rpq_enumeration::internal::ExplanationParts;
use rpq_enumeration::{Count, Explanation, Goal};
use rpq_graph::{Graph, NodeId};
use rpq_product::Exhausted;

use crate::Query;
use crate::forest::Var;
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
        let plan = self.plan_groups(&self.keys(keys)).render(self)?;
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

    fn plan_groups(&self, keys: &[Var]) -> Plan {
        match keys.len() == self.columns.len() && !keys.is_empty() {
            true => Plan::of(self, Goal::ListSorted, keys.into(), 0, self.limit),
            false => Plan::for_groups(self, keys),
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

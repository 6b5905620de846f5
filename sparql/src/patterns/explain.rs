//! Puts the plan of a basic pattern in words.

use rpq_crpq::Method;
use rpq_enumeration::internal::{BoundParts, ExplanationParts};
use rpq_enumeration::{Bound, Explanation};
use rpq_graph::{Direction, NodeId};

use super::Patterns;
use super::conjunction::Slot;
use super::engine::{Pace, name};
use super::plan::{Kind, Plan, Stage};
use crate::Error;
use crate::algebra::Basic;
use crate::request::Request;

impl Patterns<'_> {
    /// What [`rows`](Self::rows) would do. `names` has those of the query's variables.
    pub(crate) fn explain(
        &self,
        basic: &Basic,
        request: &Request,
        names: &[String],
    ) -> Result<Explanation, Error> {
        let whole = self.conjunction(basic, request, names.len())?;
        let mut branches = whole.map_or(Vec::new(), |whole| self.branches(whole, request));
        let count = branches.len();
        branches.truncate(1);
        let Some(branch) = branches.pop().filter(|branch| !branch.links.is_empty()) else {
            let reason = "The query's constants settle the answer, so the graph is not searched.";
            let steps = vec!["Compare the constants.".to_owned()];
            return Ok(Explanation::new(
                Method::Direct.name(),
                reason,
                steps,
                Bound::new("O(OUT)"),
            ));
        };
        let plan = Plan::new(self, branch, &request.columns);
        let mut steps = Vec::new();
        if count > 1 {
            steps.push(format!(
                "Add up the rows of {count} patterns, one for each way through the alternatives. The first follows."
            ));
        }
        let inner = self.explain_query(&plan, request, names, &mut steps)?;
        steps.extend(plan.stages.iter().map(|stage| self.describe(stage, names)));
        if plan.whole.links.iter().any(|link| link.is_weighted) {
            steps.push("Count the ways in which each long path joins its ends, by a walk from one of them.".into());
        }
        if plan.has_repeats {
            steps.push("Drop the rows that have come before.".into());
        }
        let (algorithm, reason, mut bound) = match plan.searched.is_empty() {
            true => (
                Method::Direct.name(),
                "Each triple is a single edge, so it is read from the graph without a search.",
                Bound::new("O(|V| + |E| + OUT)"),
            ),
            false => (inner.algorithm(), inner.reason(), inner.bound().clone()),
        };
        if count > 1 {
            bound = bound.with_note("The bound holds for each way through the alternatives.");
        }
        if plan.stages.iter().filter(|stage| stage.predicate.is_some() && stage.knows[0]).count()
            > usize::from(plan.searched.is_empty())
        {
            bound = bound.with_note(
                "A variable predicate also takes time for each edge that is read for it.",
            );
        }
        let told = Explanation::new(algorithm, reason, steps, bound);
        Ok(inner.facts().iter().fold(told, |told, (name, fact)| told.with_fact(name, fact.clone())))
    }

    /// The plan of the query, whose steps are added. If there is none, that of all links, for its facts.
    fn explain_query(
        &self,
        plan: &Plan,
        request: &Request,
        names: &[String],
        steps: &mut Vec<String>,
    ) -> Result<Explanation, Error> {
        let whole = &plan.whole;
        if plan.searched.is_empty() {
            let is_end =
                |&v: &usize| whole.links.iter().any(|l| l.ends.contains(&Slot::Variable(v)));
            let selected = Vec::from_iter(whole.counted.iter().copied().filter(is_end));
            let query = self.query(whole, &whole.links, &selected, names)?;
            return Ok((self.engine.explain)(&query, [selected.len(); 2])?);
        }
        let query = self.query(whole, &plan.searched, &plan.selected(), names)?;
        let pace = plan.pace(request.limit, request.is_lazy);
        let inner = match pace {
            Pace::Limited(rows) => (self.engine.explain)(&query.limit(rows), plan.widths(true))?,
            _ => (self.engine.explain)(&query, plan.widths(false))?,
        };
        if let Pace::Early(rows) = pace {
            steps.push(format!(
                "Seek the first {rows} rows, and take the next steps only if more are wanted."
            ));
        }
        steps.extend_from_slice(inner.steps());
        Ok(inner)
    }

    fn describe(&self, stage: &Stage, names: &[String]) -> String {
        let [from, to] = [stage.from, stage.to].map(|end| match end {
            Slot::Variable(variable) => format!("?{}", name(variable, names)),
            Slot::Constant(id) => self.graph.node_name(NodeId::new(id)).to_owned(),
        });
        let verb = match stage.predicate {
            Some(variable) => format!("?{}", name(variable, names)),
            None => stage.labels.to_expr(self.graph).to_string(),
        };
        let triple = match stage.direction {
            Direction::Forward => format!("{from} {verb} {to}"),
            Direction::Backward => format!("{to} {verb} {from}"),
        };
        match stage.kind {
            Kind::Labels => format!("Take each label as {verb}."),
            Kind::Nodes => format!("Take each node that may be {from} in `{triple}`."),
            Kind::Edges if !stage.knows[2] => format!("Read the edges for `{triple}` at {from}."),
            Kind::Edges => format!("Look up the edges for `{triple}`."),
        }
    }
}

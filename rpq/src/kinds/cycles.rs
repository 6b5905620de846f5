//! The nodes on cycles of matches, in groups.

use rpq_automata::Expr;
use rpq_enumeration::internal::{BoundParts, ExplanationParts};
use rpq_enumeration::{Bound, Explanation, Goal};
use rpq_graph::NodeId;
use rpq_pmr::Total;

use crate::call::Call;
use crate::engine::{Engine, Sink};
use crate::error::Result;
use crate::names::unknown_labels;
use crate::output::{Format, Out, Subject, write_rows};
use crate::owned::Graph;
use crate::plan::Plan;
use crate::question::Question;
use crate::view::View;

const ALGORITHM: &str = "components";

/// The kind of [`crate::Cycles`].
#[derive(Clone, Debug)]
pub struct Cycles {
    expr: Expr,
}

impl Graph {
    /// Asks for the nodes that one or more matches of `expression` in a row join to themselves, in linear time.
    ///
    /// Nodes that such matches join both ways share a group, which is named after its first member.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("b", "needs", "a"), ("a", "needs", "b"), ("b", "needs", "c")])?;
    /// let rows: Vec<_> = graph.cycles("needs")?.iter().collect::<rpq::Result<_>>()?;
    /// assert_eq!(rows, [("a", "a"), ("a", "b")]);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn cycles(&self, expression: &str) -> Result<Question<'_, Cycles>> {
        let expr = self.expression(expression)?;
        let call = Call::new(self, unknown_labels(expr.labels(), self.compact.label_names(), ""));
        Ok(Question::new(Cycles { expr }, call))
    }
}

impl Cycles {
    /// The rows up to the limit, in order.
    fn rows(&self, call: &Call<'_>) -> Result<Vec<(NodeId, NodeId)>> {
        let view = View::without_ends(call, &self.expr)?;
        call.ran(ALGORITHM);
        let mut rows = rpq_enumeration::cycles(&view.product()?, &call.budget)?;
        rows.truncate(call.room());
        Ok(rows)
    }
}

impl Engine for Cycles {
    type Row<'g> = (&'g str, &'g str);

    fn columns(&self, _: Format) -> Vec<String> {
        vec!["group".into(), "node".into()]
    }

    fn check(&self, call: &Call<'_>) -> Result<()> {
        View::without_ends(call, &self.expr).map(drop)
    }

    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Self::Row<'g>>) -> Result<()> {
        let name = |node| call.compact().node_name(node);
        _ = self
            .rows(call)?
            .into_iter()
            .try_for_each(|(group, node)| sink((name(group), name(node))));
        Ok(())
    }

    fn explain(&self, call: &Call<'_>, _: Goal) -> Result<Plan> {
        let steps = vec![
            "Let each accepting vertex of the product lead back to the start at the same node."
                .into(),
            "Find the strongly connected components with one search.".into(),
            "List the starts in each component that has a cycle, as one group.".into(),
        ];
        let reason =
            "Two nodes reach each other by matches just if their starts lie in one component.";
        let explanation = Explanation::new(ALGORITHM, reason, steps, Bound::new("O(|D|·|q|)"));
        let explanation = View::without_ends(call, &self.expr)?.explain(explanation);
        Ok(Plan::new(explanation, Subject::Expression(self.expr.clone())))
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        Ok(!self.rows(&call.without_limit())?.is_empty())
    }

    fn count(&self, call: &Call<'_>) -> Result<Total> {
        Ok((self.rows(call)?.len() as u64).into())
    }

    fn write(&self, call: &Call<'_>, format: Format, out: Out<'_>) -> Result<u64> {
        let (rows, names) = (self.rows(call)?, call.compact().node_names());
        write_rows(call, format, &self.columns(format), out, &|listing| {
            let mut buffer = listing.buffer();
            _ = rows.iter().try_for_each(|&(group, node)| buffer.nodes(names, &[group, node]));
            Ok(())
        })
    }
}

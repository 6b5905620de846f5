//! Counts the path tuples of a pattern with `?x != ?y`. Listing needs nothing, since the bindings are filtered.

use rpq_graph::{Graph, NodeId};
use rpq_pmr::Total;
use rpq_product::Exhausted;

use super::{Flow, Tuples};
use crate::forest::Var;

impl<G: Graph> Tuples<'_, G> {
    /// The number of tuples, or if that reaches `enough`, any number from there up to it.
    pub(super) fn total_unequal(&self, enough: Option<u64>) -> Result<Total, Exhausted> {
        let count = |query| match (Self { query, ..*self }).count()? {
            Total::Finite(count) => Ok(Some(count)),
            Total::Infinite => Ok(None),
        };
        if enough.is_none()
            && self.query.has_few_inequalities()
            && let Some(count) = self.query.by_exclusion(&count)?
        {
            return Ok(count.into());
        }
        let (relaxed, mut total) = (self.query.relaxed(&[]), Total::ZERO);
        let enough = enough.map_or(Total::Infinite, Total::from);
        let query = relaxed.query.with_columns(&relaxed.query.columns);
        Self { query, sorted: false, ..*self }.for_each_row(|row, tuples| {
            if relaxed.allows(row) {
                total += tuples;
            }
            if total >= enough { Flow::Break(()) } else { Flow::Continue(()) }
        })?;
        Ok(total)
    }

    /// Gives `sink` each row of `columns` with its number of tuples, until it breaks.
    pub(super) fn rows_unequal(
        &self,
        columns: &[Var],
        sink: &mut dyn FnMut(&[NodeId], &Total) -> Flow,
    ) -> Result<(), Exhausted> {
        let relaxed = self.query.relaxed(columns);
        let query = relaxed.query.with_columns(&relaxed.query.columns);
        // In order, the parts of one row come together.
        let sorted = self.sorted || query.columns.len() > columns.len();
        let (mut row, mut total, mut flow) = (Vec::new(), Total::ZERO, Flow::Continue(()));
        Self { query, sorted, ..*self }.for_each_row(|whole, tuples| {
            if relaxed.allows(whole) {
                if !total.is_zero() && row != whole[..columns.len()] {
                    flow = sink(&row, &std::mem::take(&mut total));
                }
                whole[..columns.len()].clone_into(&mut row);
                total += tuples;
            }
            flow
        })?;
        if flow.is_continue() && !total.is_zero() {
            _ = sink(&row, &total);
        }
        Ok(())
    }
}

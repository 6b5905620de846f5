//! The groups with the largest counts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

use rpq_enumeration::Goal;
use rpq_pmr::Total;
use rpq_product::internal::Growth;

use crate::call::Call;
use crate::engine::{Engine, Sink};
use crate::error::Result;
use crate::output::Format;
use crate::plan::Plan;
use crate::question::Question;
use crate::row::Row;

/// The kind of [`crate::Top`].
#[derive(Clone, Debug)]
pub struct Top<K> {
    groups: K,
    most: u64,
}

impl<'g, K: for<'r> Engine<Row<'r> = (Row<'r>, Total)>> Question<'g, K> {
    /// Keeps the groups with the largest counts: largest first, and ties by name.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "eve"), ("eve", "pays", "bob")])?;
    /// let top = graph.paths("pays+")?.count_by(rpq::Grouping::Target).top(1);
    /// let (key, paths) = top.iter().next().unwrap()?;
    /// assert_eq!((key[0], paths), ("bob", 2.into()));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn top(self, groups: u64) -> Question<'g, Top<K>> {
        self.map(|kind| Top { groups: kind, most: groups })
    }
}

impl<K: for<'r> Engine<Row<'r> = (Row<'r>, Total)>> Engine for Top<K> {
    type Row<'g> = (Row<'g>, Total);

    fn columns(&self, format: Format) -> Vec<String> {
        self.groups.columns(format)
    }

    fn node_columns(&self, format: Format) -> Vec<bool> {
        self.groups.node_columns(format)
    }

    fn check(&self, call: &Call<'_>) -> Result<()> {
        self.groups.check(call)
    }

    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Self::Row<'g>>) -> Result<()> {
        let (most, mut all) =
            (call.room().min(self.most.try_into().unwrap_or(usize::MAX)), call.without_limit());
        all.sorted = false;
        // The worst of the best so far is on top.
        let (mut best, mut growth, mut room) = (BinaryHeap::new(), Growth::default(), Ok(()));
        self.groups.list(&all, &mut |(key, count)| {
            let group = (Reverse(count), key);
            if best.len() < most {
                room = growth.reach((best.len() + 1) * size_of_val(&group), &call.budget);
                best.push(group);
            } else if let Some(mut worst) = best.peek_mut().filter(|worst| group < **worst) {
                *worst = group;
            }
            if room.is_ok() && most > 0 {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })?;
        room?;
        _ = best.into_sorted_vec().into_iter().try_for_each(|(count, key)| sink((key, count.0)));
        Ok(())
    }

    fn explain(&self, call: &Call<'_>, goal: Goal) -> Result<Plan> {
        self.groups.explain(&call.without_limit(), goal)
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        Ok(self.most > 0 && self.groups.exists(call)?)
    }

    fn fit(&self, format: Format) -> Result<(Self, Format)> {
        let (groups, format) = self.groups.fit(format)?;
        Ok((Self { groups, most: self.most }, format))
    }
}

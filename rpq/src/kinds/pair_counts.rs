//! Pairs, counted by their source or their target.

use rpq_enumeration::Goal;
use rpq_pmr::{Grouping, Total};

use super::costs::Costs;
use super::pair_engines::Bound;
use super::pairs::Pairs;
use crate::call::Call;
use crate::engine::{Engine, Sink};
use crate::error::{Error, ErrorKind, Result};
use crate::output::Format;
use crate::plan::Plan;
use crate::question::Question;
use crate::row::Row;

/// The kind of [`crate::PairCounts`].
#[derive(Clone, Debug)]
pub struct PairCounts {
    pairs: Pairs,
    grouping: Grouping,
}

impl<'g> Question<'g, Pairs> {
    /// Asks for the number of pairs of each source or target that has one, in order of names.
    ///
    /// The pairs are not listed. Any other grouping fails the run.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// let (key, pairs) = graph.pairs("pays+")?.count_by(rpq::Grouping::Source).iter().next().unwrap()?;
    /// assert_eq!((key[0], pairs), ("ann", 2.into()));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn count_by(self, grouping: Grouping) -> Question<'g, PairCounts> {
        self.map(|pairs| PairCounts { pairs, grouping })
    }
}

impl<'g> Question<'g, Costs> {
    /// Asks for the number of pairs of each source or target that has one, in order of names.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// let near = graph.pairs("pays+")?.distance().max_cost(1.into());
    /// let (key, pairs) = near.count_by(rpq::Grouping::Source).iter().next().unwrap()?;
    /// assert_eq!((key[0], pairs), ("ann", 1.into()));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn count_by(self, grouping: Grouping) -> Question<'g, PairCounts> {
        self.map(|Costs(pairs)| PairCounts { pairs, grouping })
    }
}

impl PairCounts {
    /// Whether the key is the target and not the source.
    fn by_target(&self) -> Result<bool> {
        let refusal = match self.grouping {
            _ if self.pairs.representative => "representative pairs cannot be counted by an end",
            Grouping::Source => return Ok(false),
            Grouping::Target => return Ok(true),
            _ => "pairs can only be counted by their source or their target",
        };
        Err(Error::new(ErrorKind::Usage, refusal))
    }
}

impl Engine for PairCounts {
    type Row<'g> = (Row<'g>, Total);

    fn columns(&self, _: Format) -> Vec<String> {
        let key = if self.grouping == Grouping::Target { "target" } else { "source" };
        vec![key.into(), "count".into()]
    }

    fn check(&self, call: &Call<'_>) -> Result<()> {
        self.by_target()?;
        self.pairs.check(call)
    }

    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Self::Row<'g>>) -> Result<()> {
        let by_target = self.by_target()?;
        self.pairs.run(&call.without_limit(), |bound| {
            let counts = match (bound, by_target) {
                (Bound::Plain(pairs, _), false) => pairs.count_by_source()?,
                (Bound::Plain(pairs, _), true) => pairs.count_by_target()?,
                (Bound::Weighted(pairs, _), false) => pairs.count_by_source()?,
                (Bound::Weighted(pairs, _), true) => pairs.count_by_target()?,
            };
            _ = counts.into_iter().take(call.room()).try_for_each(|(key, count)| {
                sink((Row::of_nodes(call.compact(), &[bound.original(key)]), count.into()))
            });
            Ok(())
        })
    }

    fn explain(&self, call: &Call<'_>, goal: Goal) -> Result<Plan> {
        let by_target = self.by_target()?;
        self.pairs.plan(&call.without_limit(), |bound| match bound {
            _ if goal == Goal::Exists => bound.explain(goal),
            Bound::Plain(pairs, _) => Ok(pairs.explain_count_by(by_target)?),
            Bound::Weighted(pairs, _) => Ok(pairs.explain_count_by(by_target)?),
        })
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        self.by_target()?;
        self.pairs.exists(call)
    }
}

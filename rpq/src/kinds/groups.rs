//! Paths, counted by their ends.

use rpq_enumeration::Goal;
use rpq_pmr::{Grouping, Total};

use super::bound_paths::Purpose;
use super::paths::Paths;
use crate::call::Call;
use crate::engine::{Engine, Sink};
use crate::error::Result;
use crate::output::Format;
use crate::plan::Plan;
use crate::question::Question;
use crate::row::Row;

/// The kind of [`crate::Groups`].
#[derive(Clone, Debug)]
pub struct Groups {
    paths: Paths,
    grouping: Grouping,
}

impl<'g> Question<'g, Paths> {
    /// Asks for the number of paths at each source, target or pair that has one, in order of names.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// let (key, paths) = graph.paths("pays+")?.count_by(rpq::Grouping::Source).iter().next().unwrap()?;
    /// assert_eq!((key[0], paths), ("ann", 2.into()));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn count_by(self, grouping: Grouping) -> Question<'g, Groups> {
        self.map(|paths| Groups { paths, grouping })
    }
}

impl Engine for Groups {
    type Row<'g> = (Row<'g>, Total);

    fn columns(&self, _: Format) -> Vec<String> {
        let columns: &[_] = match self.grouping {
            Grouping::Source => &["source", "count"],
            Grouping::Target => &["target", "count"],
            _ => &["source", "target", "count"],
        };
        columns.iter().map(|&name| name.into()).collect()
    }

    fn check(&self, call: &Call<'_>) -> Result<()> {
        self.paths.check(call)
    }

    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Self::Row<'g>>) -> Result<()> {
        let group = &mut |key: &[_], total: &Total| {
            sink((Row::of_nodes(call.compact(), key), total.clone()))
        };
        self.paths.run(call, |paths| paths.count_by(self.grouping, group))
    }

    fn explain(&self, call: &Call<'_>, goal: Goal) -> Result<Plan> {
        if goal == Goal::Exists {
            return self.paths.explain(call, goal);
        }
        self.paths.plan(call, Purpose::Groups(self.grouping))
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        self.paths.exists(call)
    }
}

//! Nodes or edges, with how often paths visit them.

use rpq_enumeration::Goal;
use rpq_pmr::Total;

use super::bound_paths::Purpose;
use super::paths::Paths;
use crate::call::Call;
use crate::engine::{Engine, Sink};
use crate::error::Result;
use crate::output::Format;
use crate::plan::Plan;
use crate::question::Question;
use crate::row::Row;

/// The kind of [`crate::Visits`].
#[derive(Clone, Debug)]
pub struct Visits {
    paths: Paths,
    of_edges: bool,
}

impl<'g> Question<'g, Paths> {
    /// Asks how often the kept paths visit each node that is on one, ends included, in order of names.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// let (node, visits) = graph.paths("pays+")?.node_visits().top(1).iter().next().unwrap()?;
    /// assert_eq!((node[0], visits), ("bob", 3.into()));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn node_visits(self) -> Question<'g, Visits> {
        self.map(|paths| Visits { paths, of_edges: false })
    }

    /// Asks how often the kept paths follow each edge that is on one, in either direction, in order of
    /// names. Parallel edges have a row each.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// let (edge, visits) = graph.paths("pays+")?.edge_visits().iter().next().unwrap()?;
    /// assert_eq!((&*edge, visits), (&["ann", "pays", "bob"][..], 2.into()));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn edge_visits(self) -> Question<'g, Visits> {
        self.map(|paths| Visits { paths, of_edges: true })
    }
}

impl Engine for Visits {
    type Row<'g> = (Row<'g>, Total);

    fn columns(&self, _: Format) -> Vec<String> {
        let key: &[_] = if self.of_edges { &["source", "label", "target"] } else { &["node"] };
        key.iter().chain(&["count"]).map(|&name| name.into()).collect()
    }

    fn check(&self, call: &Call<'_>) -> Result<()> {
        self.paths.check(call)
    }

    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Self::Row<'g>>) -> Result<()> {
        let graph = call.compact();
        if self.of_edges {
            let visits = self.paths.run(call, |paths| paths.edge_visits())?.into_iter();
            _ = visits.take(call.room()).try_for_each(|(at, n)| sink((Row::of_edge(graph, at), n)));
        } else {
            let visits = self.paths.run(call, |paths| paths.node_visits())?.into_iter();
            _ = visits
                .take(call.room())
                .try_for_each(|(at, n)| sink((Row::of_nodes(graph, &[at]), n)));
        }
        Ok(())
    }

    fn explain(&self, call: &Call<'_>, goal: Goal) -> Result<Plan> {
        let purpose = match goal {
            Goal::Exists if self.of_edges => Purpose::Projection,
            Goal::Exists => Purpose::Goal(goal),
            _ => Purpose::Visits,
        };
        self.paths.plan(call, purpose)
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        match self.of_edges {
            true => Ok(!self.paths.run(call, |paths| paths.projection())?.is_empty()),
            false => self.paths.exists(call),
        }
    }
}

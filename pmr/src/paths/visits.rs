//! How often the chosen paths visit each node or edge.

use std::hash::Hash;

use rpq_graph::{Graph, NodeId};
use rpq_product::{Edge, Exhausted};

use super::Paths;
use super::plan::Task;
use super::run::Output;
use crate::Total;
use crate::weighted::net::Net;
use crate::weighted::totals::Visits;

impl<G: Graph> Paths<'_, G> {
    /// Each node on a chosen path, in ascending order, with how often those visit it, whatever the limit.
    ///
    /// The ends of a path count, and a path that comes to a node twice counts twice. Walks are not listed:
    /// it takes two additions and one multiplication for each arc of their representation.
    pub fn node_visits(&self) -> Result<Vec<(NodeId, Total)>, Exhausted> {
        self.visits(Visits::of_nodes())
    }

    /// As [`node_visits`](Self::node_visits), for edges in either direction.
    pub fn edge_visits(&self) -> Result<Vec<(Edge, Total)>, Exhausted> {
        self.visits(Visits::of_edges())
    }

    fn visits<K: Copy + Ord + Hash>(
        &self,
        mut visits: Visits<K>,
    ) -> Result<Vec<(K, Total)>, Exhausted> {
        let (this, meter) = (Self { limit: None, ..self.clone() }, &mut self.budget.meter());
        let mut add = |part| visits.add(&Net::of(&part, meter)?, meter);
        this.run(&this.plan(Task::Parts), &mut Output::Parts(&mut add))?;
        Ok(visits.into_sorted())
    }
}

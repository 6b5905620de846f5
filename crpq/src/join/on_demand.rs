//! Relations that a join can ask about single pairs, so that it need not read their rows.

use rpq_graph::NodeId;
use rpq_product::{Exhausted, Meter};

use super::Candidates;
use crate::forest::Var;

/// A relation of which nothing is computed yet, with estimates of its size.
pub(crate) struct OnDemand<'a> {
    pub(crate) ends: [Var; 2],
    pub(crate) pairs: f64,
    /// The mean length of a row from each end.
    pub(crate) fanouts: [f64; 2],
    /// The relation with each end as the key.
    pub(crate) keyed: [Box<dyn Relation + 'a>; 2],
}

/// A binary relation, from a key to its nodes.
pub(crate) trait Relation: Sync {
    /// Called before any reader is made. If it `leads`, its rows will be needed.
    fn prepare(&self, _leads: bool) -> Result<(), Exhausted> {
        Ok(())
    }

    fn reader(&self) -> Box<dyn Reader<'_> + '_>;
}

/// One thread's access to a [`Relation`].
pub(crate) trait Reader<'p> {
    /// The row of `key`. Unless it is `needed`, this may be `None` where tests are cheaper.
    fn row(
        &mut self,
        key: NodeId,
        needed: bool,
        meter: &mut Meter,
    ) -> Result<Option<Candidates<'p>>, Exhausted>;

    /// Keeps the `nodes` that are in the row of `key`, which [`row`](Self::row) did not give.
    fn retain(
        &mut self,
        _key: NodeId,
        _nodes: &mut Vec<NodeId>,
        _meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        Ok(())
    }
}

//! The graph as the searches of one dataflow share it.

use std::collections::BTreeMap;

use differential_dataflow::operators::arrange::{Arranged, TraceAgent};
use differential_dataflow::trace::implementations::ValSpine;

use super::Changing;
use crate::plan::{Move, Plan};
use crate::{Id, Time};

/// Pairs of nodes, indexed by the first.
pub(super) type Trace = TraceAgent<ValSpine<Id, Id, Time, isize>>;

type Index<'scope> = Arranged<'scope, Trace>;

pub(super) struct Graph<'plan, 'scope> {
    plan: &'plan Plan,
    edges: Changing<'scope, (Id, u32, Id)>,
    nodes: Changing<'scope, Id>,
    indexes: BTreeMap<Move, Index<'scope>>,
}

impl<'plan, 'scope> Graph<'plan, 'scope> {
    pub(super) fn new(
        plan: &'plan Plan,
        edges: Changing<'scope, (Id, u32, Id)>,
        nodes: Changing<'scope, Id>,
    ) -> Self {
        Self { plan, edges, nodes, indexes: BTreeMap::new() }
    }

    pub(super) fn nodes(&self) -> Changing<'scope, Id> {
        self.nodes.clone()
    }

    /// An empty collection.
    pub(super) fn nothing<D: Clone + 'static>(&self) -> Changing<'scope, D> {
        differential_dataflow::collection::concatenate(self.edges.scope(), [])
    }

    /// Where a move leads from and to, once for each class that allows it.
    pub(super) fn hops(&self, step: Move) -> Changing<'scope, (Id, Id)> {
        let classes = self.plan.classes(step).to_vec();
        self.edges.clone().flat_map(move |(source, class, target)| {
            let hop = if step.backward { (target, source) } else { (source, target) };
            classes.binary_search(&class).is_ok().then_some(hop)
        })
    }

    /// Whether no hop of the move repeats.
    pub(super) fn is_distinct(&self, step: Move) -> bool {
        self.plan.classes(step).len() == 1
    }

    /// The hops of a move, arranged on first use.
    pub(super) fn index(&mut self, step: Move) -> Index<'scope> {
        if !self.indexes.contains_key(&step) {
            self.indexes.insert(step, self.hops(step).arrange_by_key());
        }
        self.indexes[&step].clone()
    }
}

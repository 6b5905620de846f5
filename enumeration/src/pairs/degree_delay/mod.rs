//! Pairs of unions of short and basic transitive expressions, with a delay in the largest degree.
//!
//! Preprocessing O(|D|·|q|) and delay O(Δ·|q|) (Casel and Schmid, *Fine-Grained Complexity of
//! Regular Path Queries*, Lemma 7.7 and Theorems 7.8 to 7.10). The members of the union search from
//! one source at a time, and each takes a turn of O(Δ) steps before every pair. A member with work
//! left after k turns has found k distinct targets, so the queue that they share is empty only when
//! the source is done. The preprocessing drops parallel edges, dead ends and sources without a pair.
//!
//! It shares nothing between sources and uses one thread, so `bit_parallel` finishes sooner where
//! sources reach the same nodes.

mod class;
mod member;
mod prepare;

use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Meter, NodeSet};

use super::enumerator::Stepper;
use super::{Enumerator, Error, Inapplicable, Pairs};
use class::Union;
use member::{Member, Met};
use prepare::Preparation;

impl<G: Graph> Pairs<'_, G> {
    /// The pairs with delay O(Δ·|q|), after preprocessing in O(|D|·|q|). Sources ascend, and the
    /// targets of one source come in any order.
    ///
    /// Δ is the most edges that can be followed from one node, in-edges included under `^`. The
    /// expression must be a union of `x`, `x/y`, `x*` and `x+`, where `x` and `y` are choices among
    /// single steps. Other spellings of these, such as `a?/b`, `a{1,2}` and `a/a*`, are accepted.
    ///
    /// The bound holds for any sources and targets, with one exception. If the expression has a
    /// closure and is restricted to more than 16 targets, the nodes passed between two targets add
    /// to the delay, up to O(|D|·|q|).
    ///
    /// This is [`PairAlgorithm::DegreeDelay`](crate::PairAlgorithm::DegreeDelay).
    pub fn by_degree_delay(&self) -> Result<Enumerator<'_>, Error> {
        let union = self.union()?;
        self.budget.check()?;
        let (graph, targets) = (self.product.graph(), self.targets.as_deref());
        let mut meter = self.budget.meter();
        let members = Preparation { graph, targets, meter: &mut meter }.members(&union)?;
        self.budget.reserve(graph.node_count().saturating_mul(12))?;
        let mut sources = Vec::new();
        for node in (0..graph.node_count() as u32).map(NodeId::new) {
            meter.tick(1 + members.len())?;
            let matches_itself = union.empty && graph.has_node(node) && allows(targets, node);
            if allows(self.sources.as_deref(), node)
                && (matches_itself || members.iter().any(|member| member.matches_from(node)))
            {
                sources.push(node);
            }
        }
        let turns = Turns {
            members,
            empty: union.empty,
            targets,
            sources: sources.into_iter(),
            source: None,
            found: Met::new(graph.node_count()),
            listed: 0,
        };
        Ok(Enumerator::new(self, turns, meter))
    }

    /// Fails if [`by_degree_delay`](Self::by_degree_delay) does not take the expression.
    pub(super) fn check_degree_delay(&self) -> Result<(), Inapplicable> {
        self.union().map(drop)
    }

    fn union(&self) -> Result<Union, Inapplicable> {
        self.product.expression().and_then(Union::of).ok_or_else(|| Inapplicable {
            reason:
                "`degree-delay` takes only an expression that is a union of x, x/y, x* and x+, \
                     where x and y are choices among single steps, as in `a/(b|c) | (a|^b)+`; \
                     `linear-delay` takes every expression"
                    .to_owned(),
        })
    }
}

fn allows(nodes: Option<&NodeSet>, node: NodeId) -> bool {
    nodes.is_none_or(|nodes| nodes.contains(node))
}

/// The members' searches, interleaved.
struct Turns<'a> {
    members: Vec<Member>,
    empty: bool,
    targets: Option<&'a NodeSet>,
    /// The sources to come, each of which has a pair.
    sources: std::vec::IntoIter<NodeId>,
    source: Option<NodeId>,
    /// The targets of `source` so far, of which the first `listed` have been returned.
    found: Met,
    listed: usize,
}

impl Turns<'_> {
    fn start(&mut self, source: NodeId, meter: &mut Meter) -> Result<(), Exhausted> {
        self.found.start(source);
        self.listed = 0;
        let mut report = |node| _ = allows(self.targets, node) && self.found.insert(node);
        if self.empty {
            report(source);
        }
        self.members.iter_mut().try_for_each(|m| meter.tick(1 + m.start(source, &mut report)))
    }

    /// Gives every member a turn, and says whether any had work left.
    fn round(&mut self, source: NodeId, meter: &mut Meter) -> Result<bool, Exhausted> {
        let mut report = |node| _ = allows(self.targets, node) && self.found.insert(node);
        let work: usize = self.members.iter_mut().map(|m| m.turn(source, &mut report)).sum();
        meter.tick(1 + self.members.len() + work)?;
        Ok(work > 0)
    }
}

impl Stepper for Turns<'_> {
    fn next(&mut self, meter: &mut Meter) -> Result<Option<(NodeId, NodeId)>, Exhausted> {
        loop {
            if let Some(source) = self.source {
                // A round runs even when targets wait: it pays ahead for the repetitions to come.
                let worked = self.round(source, meter)?;
                if let Some(target) = self.found.get(self.listed) {
                    self.listed += 1;
                    return Ok(Some((source, target)));
                }
                if worked {
                    continue;
                }
            }
            self.source = self.sources.next();
            let Some(source) = self.source else { return Ok(None) };
            self.start(source, meter)?;
        }
    }
}

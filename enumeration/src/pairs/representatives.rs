//! A few pairs in which every source and every target of the answer appears.
//!
//! One search from all targets finds a target for each source, and one from all sources finds a
//! source for each target. That is O(|D|·|q|) preprocessing, after which the delay is constant
//! (Casel and Schmid, *Fine-Grained Complexity of Regular Path Queries*, Lemma 7.4 and Theorem 7.5).
//! The subset need not be the smallest, and `witness` is faster when one pair is enough.

use rpq_graph::{Graph, NodeId};
use rpq_product::internal::{Move, ProductParts};
use rpq_product::{Exhausted, Meter, NodeSet};

use super::Pairs;
use super::enumerator::{Enumerator, Stepper};
use super::witness::End;

impl<G: Graph> Pairs<'_, G> {
    /// Enumerates a subset of the pairs in which every source and every target of the answer
    /// appears. No pair comes twice, and there are at most as many as sources and targets together.
    ///
    /// The delay is constant, after O(|D|·|q|) preprocessing. The order is arbitrary.
    ///
    /// See Casel and Schmid, *Fine-Grained Complexity of Regular Path Queries*, Lemma 7.4 and
    /// Theorem 7.5.
    pub fn representatives(&self) -> Result<Enumerator<'_>, Exhausted> {
        let mut meter = self.budget.meter();
        let [sources, targets] = self.ends();
        let mut pairs = Vec::new();
        let mut covered = NodeSet::new(self.product.graph().node_count());
        match_each(&targets, &sources, &mut meter, |target, source| {
            covered.insert(target);
            pairs.push((source, target));
        })?;
        match_each(&sources, &targets, &mut meter, |source, target| {
            if !covered.contains(target) {
                pairs.push((source, target));
            }
        })?;
        Ok(Enumerator::new(self, Representatives(pairs.into_iter()), meter))
    }
}

/// Calls `report` once for each node of `to` that has a match, with a node of `from` that matches
/// it, and then the node itself.
///
/// The starts share their marks: whatever lies behind a vertex that an earlier start met has been
/// reported already.
fn match_each<G: Graph>(
    from: &End<'_, '_, G>,
    to: &End<'_, '_, G>,
    meter: &mut Meter,
    mut report: impl FnMut(NodeId, NodeId),
) -> Result<(), Exhausted> {
    let (product, nfa, graph) = (from.product, from.product.nfa(), from.product.graph());
    let node_count = graph.node_count();
    meter.tick(node_count + nfa.state_count())?;
    let mut reported = NodeSet::new(node_count);
    // A state gets its marks when it is first met.
    let mut met: Vec<Option<NodeSet>> = nfa.states().map(|_| None).collect();
    let mut meet = |node, state: u32, waiting: &mut Vec<_>| {
        if met[state as usize].get_or_insert_with(|| NodeSet::new(node_count)).insert(node) {
            waiting.push((node, state));
        }
    };
    let mut waiting = Vec::new();
    for start in from.starts() {
        meter.tick(1)?;
        meet(start, 0, &mut waiting);
        while let Some((node, state)) = waiting.pop() {
            if nfa.is_accepting(state) && to.allows(node) && reported.insert(node) {
                report(start, node);
            }
            let mut steps = 1 + nfa.arcs(state).len() + nfa.epsilons(state).len();
            for (step, next) in nfa.arcs(state) {
                if let Move::Among(_, direction) | Move::Except(_, direction) = step {
                    // These read the edges that they do not follow, too.
                    steps += graph.edges(node, *direction).count();
                }
                product.follow(node, step, |far| {
                    steps += 1;
                    meet(far, *next, &mut waiting);
                });
            }
            nfa.epsilons(state).iter().for_each(|&next| meet(node, next, &mut waiting));
            meter.tick(steps)?;
        }
    }
    Ok(())
}

struct Representatives(std::vec::IntoIter<(NodeId, NodeId)>);

impl Stepper for Representatives {
    fn next(&mut self, meter: &mut Meter) -> Result<Option<(NodeId, NodeId)>, Exhausted> {
        meter.tick(1)?;
        Ok(self.0.next())
    }
}

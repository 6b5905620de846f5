//! Pairs in ascending order, by one search for each source that has a target.
//!
//! Delay O(|D|·|q|), and no preprocessing, so nothing is kept up when the graph changes (Casel and
//! Schmid, *Fine-Grained Complexity of Regular Path Queries*, Theorem 6.1). One search from all
//! targets picks the sources, so no later search is in vain. It loses when many sources cross the
//! same large part of the graph for few targets.

use rpq_graph::{Graph, NodeId};
use rpq_product::internal::ProductParts;
use rpq_product::{Exhausted, Meter, NodeSet, Search};

use super::enumerator::Stepper;
use super::witness::End;
use super::{Enumerator, Pairs};

impl<G: Graph> Pairs<'_, G> {
    /// The pairs in ascending order of ids, with delay O(|D|·|q|) and no work before the first call.
    pub fn by_search(&self) -> Enumerator<'_> {
        let stepper = BySearch {
            ends: self.ends(),
            sources: None,
            source: NodeId::new(0),
            targets: Vec::new(),
        };
        Enumerator::new(self, stepper, self.budget.meter())
    }
}

struct BySearch<'a, 'g, G> {
    ends: [End<'a, 'g, G>; 2],
    /// The sources still to come, descending, and their scratch space. The first call makes both.
    sources: Option<(Vec<NodeId>, Search)>,
    source: NodeId,
    /// The targets of `source` still to come, descending.
    targets: Vec<NodeId>,
}

impl<G: Graph> Stepper for BySearch<'_, '_, G> {
    fn next(&mut self, meter: &mut Meter) -> Result<Option<(NodeId, NodeId)>, Exhausted> {
        meter.tick(1)?;
        if self.targets.is_empty() {
            let [from, to] = &self.ends;
            let (sources, search) = match &mut self.sources {
                Some(ready) => ready,
                None => {
                    let states = from.product.nfa().state_count() + to.product.nfa().state_count();
                    meter.tick(from.product.graph().node_count() + states)?;
                    let (mut backward, mut sources) = (Search::new(to.product), Vec::new());
                    let found = backward.run(to.product, &to.starts(), meter)?;
                    descending(found, from, &mut sources, meter)?;
                    self.sources.insert((sources, Search::new(from.product)))
                }
            };
            let Some(source) = sources.pop() else { return Ok(None) };
            self.source = source;
            descending(search.run(from.product, &[source], meter)?, to, &mut self.targets, meter)?;
        }
        Ok(self.targets.pop().map(|target| (self.source, target)))
    }
}

/// Fills the empty `out` with those of `found` that `end` allows, largest first. O(|V|).
fn descending<G: Graph>(
    found: &[NodeId],
    end: &End<'_, '_, G>,
    out: &mut Vec<NodeId>,
    meter: &mut Meter,
) -> Result<(), Exhausted> {
    let node_count = end.product.graph().node_count();
    let allowed = found.iter().copied().filter(|&node| end.allows(node));
    let (comparisons, words) = (found.len() * found.len().max(1).ilog2() as usize, node_count / 64);
    meter.tick(found.len() + comparisons.min(words))?;
    if comparisons <= words {
        out.extend(allowed);
        out.sort_unstable();
    } else {
        out.extend(NodeSet::from_nodes(node_count, allowed).iter());
    }
    out.reverse();
    Ok(())
}

//! The usual way: every atom in full, and then a join.
//!
//! The atoms come from the fastest kernels for pairs. An acyclic pattern is then joined by
//! Yannakakis's algorithm, and a cyclic one by a worst-case optimal join. It costs at least the size
//! of the largest atom, which can be |V|² however small the answer (Abo Khamis et al., Example 18).

use std::sync::Arc;

use rpq_graph::{Graph, NodeId};
use rpq_product::internal::Growth;
use rpq_product::{Exhausted, Meter, NodeSet};

use crate::Method;
use crate::forest::{self, Var};
use crate::join::{Factor, Join};
use crate::network::{Domain, Network};

/// The pairs of one atom, and the variables at its ends.
struct AtomPairs {
    ends: [Var; 2],
    pairs: Vec<(NodeId, NodeId)>,
}

impl AtomPairs {
    /// Drops the pairs outside the domains, and narrows those to the nodes of the rest.
    fn semijoin(
        &mut self,
        domains: &mut [Domain],
        node_count: usize,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        meter.tick(self.pairs.len())?;
        let allows =
            |side: usize, node| domains[self.ends[side]].as_ref().is_none_or(|d| d.contains(node));
        let is_loop = self.ends[0] == self.ends[1];
        self.pairs.retain(|&(s, t)| allows(0, s) && allows(1, t) && (!is_loop || s == t));
        for (side, end) in self.ends.into_iter().enumerate() {
            let nodes = self.pairs.iter().map(|pair| if side == 0 { pair.0 } else { pair.1 });
            domains[end] = Some(Arc::new(NodeSet::from_nodes(node_count, nodes)));
        }
        Ok(())
    }
}

/// The join of the reduced atoms, or `None` if the answer is empty.
pub(crate) fn evaluate<G: Graph>(
    mut network: Network<'_, G>,
    columns: &[Var],
) -> Result<Option<Join<'static>>, Exhausted> {
    network.ran.set(Method::Materialize);
    let (node_count, mut meter) = (network.graph.node_count(), network.budget.meter());
    let (free, edges) = (network.flags(columns), network.edges());
    let (mut tables, mut earlier, mut growth) = (Vec::new(), 0, Growth::default());
    for link in &network.links {
        // `evaluate` counts only the largest atom, and all are held at once.
        growth.reach(earlier, &network.budget)?;
        let pairs = network.pairs(link, 0).evaluate()?;
        earlier += size_of_val(&pairs[..]);
        tables.push(AtomPairs { pairs, ends: link.ends });
    }

    // Up and down a spanning forest. Atoms that close a cycle filter before, and are filtered after.
    let tree = forest::spanning(free.len(), &edges, columns.iter().copied());
    let down = tree.iter().map(|branch| branch.edge);
    let closing: Vec<_> = (0..edges.len()).filter(|&at| !down.clone().any(|e| e == at)).collect();
    for at in closing.iter().copied().chain(down.clone().rev()).chain(down) {
        tables[at].semijoin(&mut network.domains, node_count, &mut meter)?;
    }
    for &at in &closing {
        tables[at].semijoin(&mut network.domains.clone(), node_count, &mut meter)?;
    }
    if network.is_empty() {
        return Ok(None);
    }

    let mut join = Join::new(&network, columns);
    let tables = tables.into_iter().filter(|table| table.ends[0] != table.ends[1]);
    join.factors.extend(tables.map(|t| Factor::of_pairs(t.ends, t.pairs, &network.budget)));
    // From the leaves up, join the relations of each hidden variable and project it away.
    let on_cycle = forest::core(free.len(), &edges);
    for hidden in tree.iter().rev().map(|branch| edges[branch.edge][1 - branch.parent]) {
        if free[hidden] || on_cycle[hidden] {
            continue;
        }
        let mut part = join.part(Vec::new());
        part.factors.extend(join.factors.extract_if(.., |factor| factor.scope().contains(&hidden)));
        part.columns.extend(part.factors.iter().flat_map(Factor::scope).filter(|&v| v != hidden));
        // With one variable left, the semijoins have said it all.
        if part.columns.len() > 1 {
            join.factors.push(Factor::Group(part.collect(false, u64::MAX)?));
        }
    }
    Ok(Some(join))
}

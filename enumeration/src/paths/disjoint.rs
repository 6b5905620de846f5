//! Two paths with no node in common, the first of bounded length.
//!
//! The candidates for the first path are tried depth first. One is dropped as soon as its target is
//! too far, or it cuts the second path's ends apart. That takes O(nᵏ·|D|) steps for n nodes and
//! length k, which is polynomial for each fixed k. The problems are W\[1\]-hard, so k is not
//! expected to leave the exponent (Martens and Trautner, *Evaluation and Enumeration Problems for
//! Regular Path Queries*, Theorems 10 to 12). It is slow when the two paths collide only near the
//! end of the first.

use hashbrown::HashSet;
use rpq_graph::{Graph, LabelId, NodeId};
use rpq_product::{Budget, Exhausted, Path};

use super::Lengths;
use super::by_length_corridor::{Corridor, Shortest, has_nodes};

/// An exact search for two paths of forward edges in which no node comes twice, the ends included.
///
/// The first path has a given or bounded length k, and the second has any length. The time is
/// polynomial for each fixed k.
///
/// It takes O(nᵏ·|D|) steps in a graph of n nodes and size |D|. The problem is W\[1\]-hard, so k is
/// not expected to leave the exponent (Martens and Trautner, *Evaluation and Enumeration Problems
/// for Regular Path Queries*, Theorems 10 to 12).
///
/// ```
/// use rpq_enumeration::{Budget, DisjointPaths, Lengths};
/// use rpq_enumeration::graph::CompactGraph;
///
/// let edges = [("s", "a", "x"), ("x", "a", "t"), ("u", "b", "x"), ("x", "b", "v")];
/// let graph = CompactGraph::from_edges(edges)?;
/// let [s, t, u, v] = ["s", "t", "u", "v"].map(|name| graph.node(name).unwrap());
/// let search = DisjointPaths::new((s, t), Lengths::ANY.at_most(5), (u, v));
/// assert_eq!(search.find(&graph, &Budget::default())?, None); // Both need x.
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DisjointPaths {
    ends: [(NodeId, NodeId); 2],
    labels: [Option<LabelId>; 2],
    lengths: Lengths,
}

impl DisjointPaths {
    /// For paths between these sources and targets, the first with one of `lengths`.
    ///
    /// Without a greatest length the problem is NP-complete, and the search exponential at worst.
    pub fn new(first: (NodeId, NodeId), lengths: Lengths, second: (NodeId, NodeId)) -> Self {
        Self { ends: [first, second], labels: [None; 2], lengths }
    }

    /// Keeps each path to the edges with its own label: the two-coloured problem.
    #[must_use]
    pub fn labels(self, first: LabelId, second: LabelId) -> Self {
        Self { labels: [Some(first), Some(second)], ..self }
    }

    /// The first and the second path, if there are any. A node that is not in the graph has none.
    pub fn find<G: Graph>(
        &self,
        graph: &G,
        budget: &Budget,
    ) -> Result<Option<(Path, Path)>, Exhausted> {
        budget.check()?;
        let [(source, target), other] = self.ends;
        let other_ends = [other.0, other.1];
        if !has_nodes(graph, &[source, target, other.0, other.1])
            || other_ends.contains(&source)
            || other_ends.contains(&target)
        {
            return Ok(None);
        }
        let meter = &mut budget.meter();
        let mut shortest = Shortest::default();
        let mut route = |taken: &HashSet<NodeId>, meter: &mut _| {
            let is_taken = |node| taken.contains(&node);
            shortest.find(graph, other, self.labels[1], usize::MAX, is_taken, meter)
        };
        let mut taken = HashSet::from_iter([source, target]);
        let Some(mut second) = route(&taken, meter)? else { return Ok(None) };
        let mut first = Path::at(source);
        if source == target {
            return Ok(self.lengths.contains(0).then_some((first, second)));
        }

        let max = self.lengths.max().unwrap_or(u64::MAX).min(graph.node_count() as u64) as usize;
        let corridor = Corridor::new(graph, self.ends[0], self.labels[0], max, &other_ends, meter)?;
        if self.lengths.min() > max.min(corridor.node_count() - 1) as u64 {
            return Ok(None);
        }
        // `second` always avoids `taken`, so only a step onto it calls for a new search.
        let mut on_second: HashSet<NodeId> = second.nodes().collect();
        let mut stack = vec![corridor.steps(0, max)];
        while let Some(steps) = stack.last_mut() {
            meter.tick(1)?;
            let Some(step) = steps.next() else {
                stack.pop();
                if let Some(hop) = first.hops.pop() {
                    taken.remove(&hop.node);
                }
                continue;
            };
            let (node, length) = (step.hop.node, stack.len());
            if node == target && self.lengths.contains(length as u64) {
                first.hops.push(step.hop);
                return Ok(Some((first, second)));
            }
            if !taken.insert(node) {
                continue;
            }
            if on_second.contains(&node) {
                let Some(detour) = route(&taken, meter)? else {
                    taken.remove(&node);
                    continue;
                };
                second = detour;
                on_second.clear();
                on_second.extend(second.nodes());
            }
            first.hops.push(step.hop);
            stack.push(corridor.steps(step.place, max - length));
        }
        Ok(None)
    }
}

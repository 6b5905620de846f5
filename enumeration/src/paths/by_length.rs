//! A path that repeats no node and has at most, or at least, k edges.
//!
//! The first takes one breadth-first search, O(|D|). The second takes 2^O(k) times a polynomial, by
//! representative families (Martens and Trautner, *Evaluation and Enumeration Problems for Regular
//! Path Queries*, Observation 8 and Theorem 9), and loses to backtracking where long paths abound.

use rpq_graph::{Graph, NodeId};
use rpq_product::{Budget, Exhausted, Path};

use super::by_length_corridor::{Shortest, has_nodes};

/// A shortest path of forward edges from `source` to `target`, if it has at most `length` edges.
///
/// It repeats no node. The time is linear. A node that is not in the graph has no paths.
pub fn acyclic_path_at_most<G: Graph>(
    graph: &G,
    source: NodeId,
    target: NodeId,
    length: usize,
    budget: &Budget,
) -> Result<Option<Path>, Exhausted> {
    budget.check()?;
    if !has_nodes(graph, &[source, target]) {
        return Ok(None);
    }
    Shortest::default().find(graph, (source, target), None, length, |_| false, &mut budget.meter())
}

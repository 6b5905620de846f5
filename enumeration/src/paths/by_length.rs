//! A path that repeats no node and has at most, or at least, k edges.
//!
//! The first takes one breadth-first search, O(|D|). The second takes 2^O(k) times a polynomial, by
//! representative families (Martens and Trautner, *Evaluation and Enumeration Problems for Regular
//! Path Queries*, Observation 8 and Theorem 9), and loses to backtracking where long paths abound.

use rpq_automata::{Classes, Expr};
use rpq_graph::{Graph, NodeId};
use rpq_product::{Budget, Exhausted, Path};

use super::by_length_corridor::{Shortest, has_nodes};
use super::guided::Guided;
use super::{Mode, PathAlgorithm};
use crate::Error;

/// Within what the classification of expressions accepts.
const MAX_LEAST_LENGTH: usize = 256;

/// A shortest path of forward edges from `source` to `target`, if it has at most `length` edges.
///
/// It repeats no node. The time is linear. A node that is not in the graph has no paths.
///
/// See Martens and Trautner, *Evaluation and Enumeration Problems for Regular Path Queries*,
/// Observation 8.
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

/// A shortest path of at least `length` forward edges from `source` to `target` that repeats no
/// node.
///
/// The answer is exact, and the time is polynomial in the graph with a degree that does not depend
/// on `length`. A node that is not in the graph has no paths.
///
/// See Martens and Trautner, *Evaluation and Enumeration Problems for Regular Path Queries*,
/// Theorem 9.
///
/// # Errors
///
/// Besides the budget's errors, [`Exhausted::Size`] if `length` is above 256 and a path that long
/// is not ruled out by the number of nodes or by reachability.
pub fn acyclic_path_at_least<G: Graph>(
    graph: &G,
    source: NodeId,
    target: NodeId,
    length: usize,
    budget: &Budget,
) -> Result<Option<Path>, Exhausted> {
    match acyclic_path_at_most(graph, source, target, usize::MAX, budget)? {
        Some(path) if path.hops.len() >= length => return Ok(Some(path)),
        Some(_) if source != target && length < graph.node_count() => {}
        _ => return Ok(None),
    }
    let expr = Expr::parse(&format!("_{{{length},}}")).ok().filter(|_| length <= MAX_LEAST_LENGTH);
    let classes = expr.map(|expr| Classes::of(&expr, 0, None));
    let Some(classes) = classes.filter(|classes| classes.transitive().is_some()) else {
        let what = "edges in the least length of a path";
        return Err(Exhausted::Size { what, limit: MAX_LEAST_LENGTH });
    };
    let meter = &mut budget.meter();
    let (algorithm, mode) = (PathAlgorithm::Fpt, Mode::Acyclic);
    let mut guided = Guided::new(graph, &classes, algorithm, mode, &[source], meter)
        .map_err(Error::expect_limit)?;
    let mut remaining = guided.between(source, target, false);
    guided.next(&mut remaining, meter)
}

//! Patterns: their syntax, their answers against brute force, and the steps that they take.

mod answers;
mod cycles;
mod input;
mod large;
mod steps;

use std::ops::ControlFlow;

use rpq_crpq::{Pattern, PatternAlgorithm, Query};
use rpq_graph::{CompactGraph, NodeId};

/// An algorithm, or `None` for the planner.
type Choice = Option<PatternAlgorithm>;

const PLANNER: Choice = None;
const OUTPUT_SENSITIVE: Choice = Some(PatternAlgorithm::OutputSensitive);
const MATERIALIZE: Choice = Some(PatternAlgorithm::Materialize);
const METHODS: [Choice; 3] = [PLANNER, OUTPUT_SENSITIVE, MATERIALIZE];

/// The query, unless the pattern is cyclic and the method needs an acyclic one.
fn query<'g>(
    graph: &'g CompactGraph,
    pattern: &Pattern,
    method: Choice,
) -> Option<Query<'g, CompactGraph>> {
    let query = Query::new(graph, pattern, |name| graph.node(name)).unwrap();
    let Some(algorithm) = method else { return Some(query) };
    match query.algorithm(algorithm) {
        Err(_) if method == OUTPUT_SENSITIVE => None,
        other => Some(other.unwrap()),
    }
}

/// The rows as listed, to a sink that breaks at row number `wanted`.
fn first_rows(query: &Query<CompactGraph>, sorted: bool, wanted: usize) -> Vec<Vec<u32>> {
    let mut rows = Vec::new();
    let sink = |row: &[NodeId]| {
        rows.push(row.iter().map(|node| node.get()).collect());
        if rows.len() < wanted { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    if sorted { query.for_each_sorted(sink) } else { query.for_each(sink) }.unwrap();
    rows
}

fn rows(query: &Query<CompactGraph>, sorted: bool) -> Vec<Vec<u32>> {
    first_rows(query, sorted, usize::MAX)
}

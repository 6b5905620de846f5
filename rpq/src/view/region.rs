//! The part of the graph that a query can reach from its known ends. Conditions are evaluated only there.

use std::collections::HashSet;

use rpq_automata::{Labels, Nfa};
use rpq_graph::internal::{GraphParts, Selection};
use rpq_graph::{Direction, Graph, LabelId, NodeId};
use rpq_product::Meter;

use super::Scope;
use super::classes::Tests;
use super::fold::Symbol;
use crate::error::Result;

/// What searches have passed.
pub(super) struct Region<'t> {
    tests: &'t Tests<'t>,
    /// The steps that are left before evaluating whole columns is cheaper.
    allowance: usize,
    /// Each a label, a row, a source and a target. They may repeat.
    edges: Vec<(LabelId, u32, NodeId, NodeId)>,
    /// For each test of nodes that is a step of its own, the nodes that passed it.
    pub(super) passed: Vec<Vec<NodeId>>,
}

impl<'t> Region<'t> {
    pub(super) fn new(tests: &'t Tests<'t>, allowance: usize) -> Self {
        Self { tests, allowance, edges: Vec::new(), passed: vec![Vec::new(); tests.on_nodes.len()] }
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        self.allowance = self.allowance.checked_sub(steps)?;
        Some(())
    }

    /// Searches breadth first, and returns the `wanted` nodes at which matches from `starts` end, in ascending
    /// order. `None` if the allowance ran out.
    pub(super) fn search(
        &mut self,
        nfa: &Nfa<Symbol>,
        starts: &[NodeId],
        wanted: impl Fn(NodeId) -> bool,
        scope: Scope,
        meter: &mut Meter,
    ) -> Result<Option<Vec<NodeId>>> {
        if self.spend(starts.len()).is_none() {
            return Ok(None);
        }
        // A search from several nodes cannot tell which of them has reached an end.
        let enough = scope.nearest.filter(|_| starts.len() == 1).unwrap_or(u64::MAX);
        let (mut seen, mut ends) = (HashSet::new(), HashSet::new());
        let mut arrivals: Vec<_> = starts.iter().map(|&node| (node, 0)).collect();
        for length in 0.. {
            let mut level = Vec::new();
            while let Some((node, state)) = arrivals.pop() {
                if !seen.insert((node, state)) {
                    continue;
                }
                let steps = 1 + nfa.arcs(state).len() + nfa.epsilons(state).len();
                meter.tick(steps)?;
                let Some(()) = self.spend(steps) else { return Ok(None) };
                level.push((node, state));
                ends.extend((nfa.is_accepting(state) && wanted(node)).then_some(node));
                arrivals.extend(nfa.epsilons(state).iter().map(|&next| (node, next)));
                for &(symbol, next) in nfa.arcs(state) {
                    if let Symbol::Test(test) = symbol
                        && self.tests.node_passes(&[test], node)
                    {
                        self.passed[test].push(node);
                        arrivals.push((node, next));
                    }
                }
            }
            if level.is_empty() || ends.len() as u64 >= enough || scope.max_length == Some(length) {
                break;
            }
            for (node, state) in level {
                for &(symbol, next) in nfa.arcs(state) {
                    let Symbol::Letter { number, backward } = symbol else { continue };
                    let before = self.allowance;
                    let followed =
                        self.follow(node, number, backward, |far| arrivals.push((far, next)));
                    meter.tick(before - self.allowance)?;
                    let Some(()) = followed else { return Ok(None) };
                }
            }
        }
        let mut ends = Vec::from_iter(ends);
        ends.sort_unstable();
        Ok(Some(ends))
    }

    /// Takes the edges at `node` that a letter can follow, unless they are too many.
    fn follow(
        &mut self,
        node: NodeId,
        letter: usize,
        backward: bool,
        mut arrive: impl FnMut(NodeId),
    ) -> Option<()> {
        let (tests, graph) = (self.tests, self.tests.graph);
        let letter = &tests.letters[letter];
        let way = if backward { Direction::Backward } else { Direction::Forward };
        let mut labels: Vec<_> = match letter.labels {
            Labels::One(name) => graph.label(name).into_iter().collect(),
            _ => graph.edges(node, way).take(self.allowance + 1).map(|edge| edge.0).collect(),
        };
        self.spend(labels.len())?;
        labels.dedup();
        labels.retain(|&label| letter.labels.contains(graph.label_name(label)));
        for label in labels {
            let ends = graph.neighbour_slice(node, label, way);
            self.spend(ends.len())?;
            for copies in ends.chunk_by(NodeId::eq) {
                let [source, target] = if backward { [copies[0], node] } else { [node, copies[0]] };
                let (first, targets) = graph.edge_rows(source, label);
                let first = first + targets.partition_point(|&other| other < target);
                let rows = first..first + copies.len();
                for row in rows.filter(|&row| tests.edge_passes(letter, row, [source, target])) {
                    self.edges.push((label, row as u32, source, target));
                    arrive(copies[0]);
                }
            }
        }
        Some(())
    }

    /// The edges that were followed, by ascending label.
    pub(super) fn edges(&mut self) -> impl Iterator<Item = (LabelId, Selection<'static>)> {
        self.edges.sort_unstable();
        self.edges.dedup();
        self.edges.chunk_by(|a, b| a.0 == b.0).map(|edges| {
            (edges[0].0, Selection::from_sorted(edges.iter().map(|edge| (edge.2, edge.3, edge.1))))
        })
    }
}

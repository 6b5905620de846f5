//! The smallest representation, by a search that is exponential in its size.
//!
//! A draft grows from nothing, and is compared with the goal to find a path on which they differ.
//! Growing never removes a path, so a draft that holds it too often is dropped. Otherwise every
//! solution that contains the draft has one more way to walk that path, and all such ways are tried.
//! The allowed size rises by one at a time, so the first solution is a smallest.

use std::collections::BTreeSet;

use hashbrown::HashSet;
use rpq_graph::NodeId;
use rpq_product::{Exhausted, Hop, Meter, Path, PathGraph, PathGraphBuilder};

use super::MAX_EXACT_SIZE;
use crate::equivalence::{Semantics, Verdict, compare, size};

/// How many of a draft's first paths are counted before it is compared in full.
const SCREENED_PATHS: usize = 24;

/// A smallest equivalent of `goal`, or `None` if `goal` is one. Its size must not pass
/// `MAX_EXACT_SIZE`.
pub(super) fn smaller(
    goal: &PathGraph,
    semantics: Semantics,
    meter: &mut Meter,
) -> Result<Option<PathGraph>, Exhausted> {
    let vertices = 0..goal.vertex_count() as u32;
    let nodes: BTreeSet<_> = vertices.clone().map(|vertex| goal.node(vertex)).collect();
    let steps: BTreeSet<_> =
        vertices.flat_map(|v| goal.arcs(v).iter().map(move |arc| (goal.node(v), arc.0))).collect();
    // Every solution has a vertex for each of these nodes and an arc for each of these steps.
    for spare in 0..size(goal) - nodes.len() - steps.len() {
        let (mut seen, mut stack) = (HashSet::new(), vec![Draft::default()]);
        while let Some(draft) = stack.pop() {
            if draft.overshoots(goal, semantics, meter)? {
                continue;
            }
            let graph = draft.build(goal.node_count(), meter)?;
            let Verdict::DifferOn(path) = compare(&graph, goal, semantics, meter)? else {
                return Ok(Some(graph));
            };
            let held = ways(&graph, &path);
            if held == 0 || semantics == Semantics::Multiset && held < ways(goal, &path) {
                let grown = draft.with_path(&path, spare, semantics, meter)?;
                stack.extend(grown.into_iter().filter(|next| seen.insert(next.clone())));
            }
        }
    }
    Ok(None)
}

/// How often `graph` holds `path`. Multisets differ on a path shorter than their vertices are many,
/// which is too short for the count to saturate; of sets it only matters whether it is 0.
fn ways(graph: &PathGraph, path: &Path) -> u128 {
    let mut counts = vec![0u128; graph.vertex_count()];
    graph.sources_at(path.start).iter().for_each(|&source| counts[source as usize] = 1);
    for &hop in &path.hops {
        let mut next = vec![0u128; counts.len()];
        for (vertex, &count) in counts.iter().enumerate() {
            for &(_, to) in graph.arcs(vertex as u32).iter().filter(|arc| arc.0 == hop) {
                next[to as usize] = next[to as usize].saturating_add(count);
            }
        }
        counts = next;
    }
    let ending = (0..).zip(counts).filter(|&(vertex, _)| graph.is_target(vertex));
    ending.fold(0, |sum, (_, count)| sum.saturating_add(count))
}

/// A part of a solution.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Draft {
    nodes: Vec<NodeId>,
    /// Ascending.
    arcs: Vec<(u32, Hop, u32)>,
    /// A bit for each vertex.
    sources: u32,
    targets: u32,
    /// The vertices after the first for their node, and the arcs after the first for their step.
    repeats: usize,
}

impl Draft {
    fn build(&self, node_count: usize, meter: &mut Meter) -> Result<PathGraph, Exhausted> {
        let mut builder = PathGraphBuilder::new(node_count);
        for (vertex, &node) in (0..).zip(&self.nodes) {
            builder.add_vertex(node, self.targets >> vertex & 1 == 1)?;
            if self.sources >> vertex & 1 == 1 {
                builder.add_source(vertex);
            }
        }
        self.arcs.iter().for_each(|&(from, hop, to)| builder.add_arc(from, hop, to));
        builder.finish(meter)
    }

    /// Whether one of its first paths shows that it holds more than `goal`, or leads nowhere there.
    fn overshoots(
        &self,
        goal: &PathGraph,
        semantics: Semantics,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        // For a path, the ways to each vertex, here and in the goal. They stay below 12^25.
        let none = [0u128; MAX_EXACT_SIZE];
        let mut paths = Vec::with_capacity(SCREENED_PATHS);
        for sources in goal.sources().chunk_by(|&a, &b| goal.node(a) == goal.node(b)) {
            let (node, mut here, mut there) = (goal.node(sources[0]), none, none);
            sources.iter().for_each(|&source| there[source as usize] = 1);
            for (vertex, _) in self.nodes.iter().enumerate().filter(|entry| *entry.1 == node) {
                here[vertex] = u128::from(self.sources >> vertex & 1);
            }
            paths.push((here, there));
        }
        let mut hops = Vec::new();
        for done in 0..SCREENED_PATHS {
            let Some(&(here, there)) = paths.get(done) else { break };
            meter.tick(1 + self.arcs.len())?;
            let (own, others) = (0..self.nodes.len(), 0..goal.vertex_count());
            let held: u128 = own.filter(|v| self.targets >> v & 1 == 1).map(|v| here[v]).sum();
            let wanted: u128 =
                others.clone().filter(|&v| goal.is_target(v as u32)).map(|v| there[v]).sum();
            if there == none || held > wanted && (wanted == 0 || semantics == Semantics::Multiset) {
                return Ok(true);
            }
            hops.clear();
            hops.extend(self.arcs.iter().filter(|arc| here[arc.0 as usize] > 0).map(|arc| arc.1));
            hops.sort_unstable();
            hops.dedup();
            for &hop in hops.iter().take(SCREENED_PATHS.saturating_sub(paths.len())) {
                let mut next = (none, none);
                for &(from, _, to) in self.arcs.iter().filter(|arc| arc.1 == hop) {
                    next.0[to as usize] += here[from as usize];
                }
                for from in others.clone() {
                    for &(_, to) in goal.arcs(from as u32).iter().filter(|arc| arc.0 == hop) {
                        next.1[to as usize] += there[from];
                    }
                }
                paths.push(next);
            }
        }
        Ok(false)
    }

    /// The drafts, with at most `spare` repeats, that add to this one just a way to walk `path`.
    fn with_path(
        &self,
        path: &Path,
        spare: usize,
        semantics: Semantics,
        meter: &mut Meter,
    ) -> Result<Vec<Self>, Exhausted> {
        let mut walks = BTreeSet::new();
        for (mut draft, vertex) in self.with_vertex(path.start, spare) {
            draft.sources |= 1 << vertex;
            walks.insert((draft, vertex));
        }
        for (node, &hop) in path.nodes().zip(&path.hops) {
            for (draft, from) in std::mem::take(&mut walks) {
                meter.tick(1 + draft.nodes.len() * draft.arcs.len())?;
                let is_repeat = draft
                    .arcs
                    .iter()
                    .any(|arc| arc.1 == hop && draft.nodes[arc.0 as usize] == node);
                for (mut draft, to) in draft.with_vertex(hop.node, spare) {
                    let place = draft.arcs.binary_search(&(from, hop, to));
                    if place.is_ok() {
                        walks.insert((draft.clone(), to));
                    }
                    draft.repeats += usize::from(is_repeat);
                    let helps = place.is_err() || semantics == Semantics::Multiset;
                    if helps && draft.repeats <= spare {
                        draft.arcs.insert(place.unwrap_or_else(|at| at), (from, hop, to));
                        walks.insert((draft, to));
                    }
                }
            }
        }
        let ended = walks.into_iter().map(|(d, last)| Self { targets: d.targets | 1 << last, ..d });
        Ok(ended.filter(|draft| draft != self).collect())
    }

    /// Each choice of a vertex for `node`, old or new, with the draft that has it.
    fn with_vertex(&self, node: NodeId, spare: usize) -> Vec<(Self, u32)> {
        let old = (0..).zip(&self.nodes).filter(|entry| *entry.1 == node);
        let mut choices: Vec<_> = old.map(|(vertex, _)| (self.clone(), vertex)).collect();
        let repeats = self.repeats + usize::from(!choices.is_empty());
        if repeats <= spare {
            let mut draft = Self { repeats, ..self.clone() };
            draft.nodes.push(node);
            choices.push((draft, self.nodes.len() as u32));
        }
        choices
    }
}

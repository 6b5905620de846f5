//! Trails and paths that repeat no node, where the language or the graph lets walks stand in for them.
//!
//! A walk that repeats no node keeps every mode. If all walks that a selector keeps for a pair are
//! like that, it would keep the same ones under the mode. The two tests on the graph take
//! linear time, and may doubt a walk that is in fact fine; such a pair is then left to backtracking.

use std::sync::Arc;

use rpq_automata::internal::DfaParts;
use rpq_enumeration::{Guided, Lengths, Mode, PathAlgorithm, Selector};
use rpq_graph::{Graph, NodeId};
use rpq_product::internal::{Lists, VertexIndex};
use rpq_product::{Exhausted, Meter, NodeSet, PathGraph, PathSpace};

use super::Paths;
use super::plan::{Plan, Task};
use super::run::{Output, Rows};
use super::space::Origin;

/// Up to this many doubtful pairs are each searched from both ends.
const FEW_PAIRS: usize = 8;

/// Looking for a node among the vertices before another may take this many steps for each arc.
const STEPS_PER_ARC: usize = 8;

impl<G: Graph> Paths<'_, G> {
    /// The same question without its mode. If `open_only`, no path ends where it began.
    pub(super) fn as_walks(&self, open_only: bool) -> Self {
        Self { mode: Mode::Walk, open_only, ..self.clone() }
    }

    /// Whether the kept walks keep the mode on every graph, and if so, whether that holds only once
    /// the closed ones are left out.
    ///
    /// In `a+`, the shortest closed walk is one cycle. That is not acyclic, and nothing else between
    /// its ends is. It is a trail unless it goes out and back over one edge.
    pub(super) fn shortest_walks_keep_mode(&self) -> Option<bool> {
        if self.all_shortest_walks_keep_mode() {
            return Some(false);
        }
        let one_way = || {
            let check =
                |classes| Guided::<G>::check(classes, PathAlgorithm::Tractable, Mode::Trail);
            self.classes().is_some_and(|classes| check(classes).is_ok())
        };
        (self.open_shortest_walks_are_acyclic() && (self.mode == Mode::Acyclic || one_way()))
            .then_some(self.mode == Mode::Acyclic)
    }

    /// Cutting a cycle out of a path leaves a match of a downward-closed language, so its shortest
    /// walks repeat nothing. If only the empty word is missing, they can still be one cycle.
    pub(super) fn all_shortest_walks_keep_mode(&self) -> bool {
        let ends = self.sources.as_ref().zip(self.targets.as_ref());
        let disjoint = || ends.is_some_and(|(from, to)| from.iter().all(|node| !to.contains(node)));
        self.may_use_shortest_walks()
            && self.classes().is_some_and(|classes| classes.downward_closed().is_some())
            || self.open_shortest_walks_are_acyclic() && (self.mode == Mode::Simple || disjoint())
    }

    fn open_shortest_walks_are_acyclic(&self) -> bool {
        self.may_use_shortest_walks()
            && (self.classes().and_then(|classes| classes.tractable()))
                .is_some_and(|(dfa, _)| dfa.is_downward_closed_but_for_the_empty_word())
    }

    fn may_use_shortest_walks(&self) -> bool {
        self.keeps_only_shortest() && self.is_planned() && self.lengths.min() == 0
    }

    /// Runs [`Plan::CheckWalks`].
    pub(super) fn check_walks(
        &self,
        walks: &Plan,
        pair: &Plan,
        rest: &Plan,
        out: &mut Output<'_>,
    ) -> Result<(), Exhausted> {
        let (meter, backward) = (&mut self.budget.meter(), self.end_sizes()[0] != 1);
        let found =
            match (Self { limit: None, max_states: self.few_states(), ..self.as_walks(false) })
                .union_of_parts(walks)
            {
                Err(Exhausted::Size { .. }) => return self.run(rest, out),
                found => found?,
            };
        let found = if backward { found.reversed(meter)? } else { found };
        let doubtful = doubtful_ends(&found, self.mode, meter)?;
        // These cannot be made of one share of the pairs after another.
        let in_order = matches!(out, Output::Paths(Rows { sorted: true, .. }) | Output::Groups(..));
        if in_order && !doubtful.is_empty() {
            return self.run(rest, out);
        }

        let mut sure = NodeSet::full(self.node_count);
        doubtful.iter().for_each(|node| _ = sure.remove(node));
        let kept =
            PathGraph::explore(&mut &found, &(&found).first_nodes(), Some(&sure), None, meter)?;
        let kept = if backward { kept.reversed(meter)? } else { kept };
        let stored = Paths::<G> {
            origin: Origin::Stored(&kept),
            selector: Selector::All,
            lengths: Lengths::ANY,
            ..self.as_walks(false)
        };
        let task = match out {
            Output::Paths(Rows { sorted: true, .. }) => Task::ListSorted,
            Output::Groups(grouping, _) => Task::Groups(*grouping),
            _ => Task::Parts,
        };
        stored.run_walks(stored.plan_walks(task), out)?;
        self.ran(PathAlgorithm::Pmr);

        if doubtful.len() > FEW_PAIRS {
            return self.with_starts(!backward, doubtful.iter()).run(rest, out);
        }
        doubtful.iter().try_for_each(|end| self.with_starts(!backward, [end]).run(pair, out))
    }

    /// The same question with these `nodes` for sources, or if `backward` for targets.
    pub(super) fn with_starts(
        &self,
        backward: bool,
        nodes: impl IntoIterator<Item = NodeId>,
    ) -> Self {
        let nodes = Some(Arc::new(NodeSet::from_nodes(self.node_count, nodes)));
        match backward {
            true => Self { targets: nodes, ..self.clone() },
            false => Self { sources: nodes, ..self.clone() },
        }
    }
}

/// For each vertex of `graph`, the number of its node among the distinct ones, and how many those are.
fn number_nodes(graph: &PathGraph) -> (Vec<u32>, usize) {
    let mut index = VertexIndex::default();
    let vertices = 0..graph.vertex_count() as u32;
    let numbers = vertices.map(|vertex| index.insert(graph.node(vertex).get().into()).0).collect();
    (numbers, index.vertices().len())
}

/// Whether the hops of `graph`, taken from node to node, form a cycle. A self-loop is one, and so is
/// an edge that is followed both ways. The search stops at the first.
pub(super) fn can_revisit_a_node(graph: &PathGraph, meter: &mut Meter) -> Result<bool, Exhausted> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        Due,
        Open,
        Over,
    }
    meter.budget().reserve(32 * graph.vertex_count())?;
    meter.tick(graph.vertex_count())?;
    let (numbers, count) = number_nodes(graph);
    let vertices_at = Lists::grouped(count, numbers.iter().map(|&node| node as usize).zip(0u32..));
    let mut visits = vec![Visit::Due; count];
    let mut stack: Vec<_> =
        graph.sources().iter().map(|&at| (numbers[at as usize], false)).collect();
    while let Some((node, is_leaving)) = stack.pop() {
        let visit = &mut visits[node as usize];
        if is_leaving || *visit == Visit::Over {
            *visit = Visit::Over;
            continue;
        }
        *visit = Visit::Open;
        stack.push((node, true));
        for &vertex in vertices_at.get(node as usize) {
            meter.tick(1 + graph.arcs(vertex).len())?;
            for next in graph.arcs(vertex).iter().map(|arc| numbers[arc.1 as usize]) {
                match visits[next as usize] {
                    Visit::Due => stack.push((next, false)),
                    Visit::Open => return Ok(true),
                    Visit::Over => {}
                }
            }
        }
    }
    Ok(false)
}

/// The end nodes of those paths of `graph` that may break `mode`. All paths start at one node.
fn doubtful_ends(graph: &PathGraph, mode: Mode, meter: &mut Meter) -> Result<NodeSet, Exhausted> {
    let (count, mut doubtful) = (graph.vertex_count(), NodeSet::new(graph.node_count()));
    let Some(order) = graph.topological_order(meter)? else {
        return Ok(NodeSet::full(graph.node_count()));
    };
    meter.budget().reserve(32 * count + 4 * graph.arc_count())?;
    let arcs = |from| graph.arcs(from).iter().map(move |arc| (arc.1 as usize, from));
    let entering = Lists::grouped(count, (0..count as u32).flat_map(arcs));
    let (nodes, node_count) = number_nodes(graph);
    // Places are in `order`. No vertex before a node's first place stands for it.
    let (mut places, mut first_places) = (vec![0; count], vec![u32::MAX; node_count]);
    // Whether some path that goes on from a vertex has repeated a node by then.
    let mut has_repeat = vec![false; count];
    let (mut searched_for, mut stack) = (vec![u32::MAX; count], Vec::new());
    let mut allowance = STEPS_PER_ARC * (count + graph.arc_count());

    for (&vertex, place) in order.iter().zip(0..) {
        let (at, before) = (vertex as usize, entering.get(vertex as usize));
        let first = &mut first_places[nodes[at] as usize];
        (places[at], *first) = (place, place.min(*first));
        let mut repeats = before.iter().any(|&from| has_repeat[from as usize]);
        let closes =
            mode == Mode::Simple && !before.is_empty() && nodes[at] == nodes[order[0] as usize];
        stack.clear();
        stack.extend((*first < place && !closes).then_some(vertex));
        while let Some(later) = stack.pop().filter(|_| !repeats) {
            let earlier = entering.get(later as usize);
            meter.tick(1 + earlier.len())?;
            allowance = allowance.saturating_sub(1 + earlier.len());
            repeats =
                allowance == 0 || earlier.iter().any(|&from| nodes[from as usize] == nodes[at]);
            stack.extend(earlier.iter().filter(|&&from| {
                places[from as usize] > *first
                    && std::mem::replace(&mut searched_for[from as usize], vertex) != vertex
            }));
        }
        meter.tick(1 + before.len())?;
        has_repeat[at] = repeats || closes;
        if repeats && graph.is_target(vertex) {
            doubtful.insert(graph.node(vertex));
        }
    }
    Ok(doubtful)
}

//! The part of a graph through which a short path between two nodes can run.

use hashbrown::HashMap;
use rpq_graph::{Direction, Graph, LabelId, NodeId};
use rpq_product::internal::Lists;
use rpq_product::{Exhausted, Hop, Meter, Path};

/// The edges out of or into `node` that have `label`, or all of them.
pub(super) fn edges<G: Graph>(
    graph: &G,
    node: NodeId,
    label: Option<LabelId>,
    direction: Direction,
) -> impl Iterator<Item = (LabelId, NodeId)> {
    let one = label.map(|label| graph.neighbours(node, label, direction).map(move |n| (label, n)));
    let all = label.is_none().then(|| graph.edges(node, direction));
    one.into_iter().flatten().chain(all.into_iter().flatten())
}

/// Whether the graph has all these nodes.
pub(super) fn has_nodes(graph: &impl Graph, nodes: &[NodeId]) -> bool {
    nodes.iter().all(|&node| graph.has_node(node))
}

/// The hop along the first edge with `label` to `node`.
pub(super) fn forward(label: LabelId, node: NodeId) -> Hop {
    Hop { label, direction: Direction::Forward, node, copy: 0 }
}

/// An edge of a [`Corridor`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Step {
    /// The distance from `place` to the target.
    pub(super) distance: usize,
    /// The corridor's number for the node reached.
    pub(super) place: usize,
    pub(super) hop: Hop,
}

/// The nodes and edges on walks of bounded length from a source to another node, the target.
///
/// The nodes are numbered from 0, which is the source. No step enters the source or leaves the
/// target, and parallel edges make one step.
pub(super) struct Corridor {
    steps: Lists<Step>,
}

impl Corridor {
    /// For walks of at most `length` edges with `label` that enter no node of `avoid`.
    pub(super) fn new<G: Graph>(
        graph: &G,
        (source, target): (NodeId, NodeId),
        label: Option<LabelId>,
        length: usize,
        avoid: &[NodeId],
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let mut distances: HashMap<NodeId, usize> = HashMap::from_iter([(target, 0)]);
        let mut queue = vec![(target, 0)];
        let mut done = 0;
        while let Some(&(node, distance)) = queue.get(done).filter(|entry| entry.1 + 1 < length) {
            done += 1;
            for (_, far) in edges(graph, node, label, Direction::Backward) {
                meter.tick(1)?;
                if far != source && !avoid.contains(&far) && !distances.contains_key(&far) {
                    distances.insert(far, distance + 1);
                    queue.push((far, distance + 1));
                }
            }
        }

        let mut places: HashMap<NodeId, usize> = HashMap::new();
        let mut queue = vec![(source, 0)];
        let (mut steps, mut list) = (Lists::default(), Vec::new());
        while let Some(&(node, depth)) = queue.get(steps.len()) {
            list.clear();
            for (label, far) in edges(graph, node, label, Direction::Forward) {
                meter.tick(1)?;
                let Some(&distance) = distances.get(&far) else { continue };
                if node != target && far != node && depth + distance < length {
                    let place = *places.entry(far).or_insert_with(|| {
                        queue.push((far, depth + 1));
                        queue.len() - 1
                    });
                    list.push(Step { distance, place, hop: forward(label, far) });
                }
            }
            list.sort_unstable();
            list.dedup_by_key(|step| step.place);
            steps.push(&list);
        }
        Ok(Self { steps })
    }

    pub(super) fn node_count(&self) -> usize {
        self.steps.len()
    }

    /// The steps from `place` after which the target is less than `room` edges away, nearest first.
    pub(super) fn steps(&self, place: usize, room: usize) -> std::slice::Iter<'_, Step> {
        let steps = self.steps.get(place);
        steps[..steps.partition_point(|step| step.distance < room)].iter()
    }
}

/// Breadth-first search for one path, with scratch space that lasts between searches.
#[derive(Default)]
pub(super) struct Shortest {
    seen: hashbrown::HashSet<NodeId>,
    /// Each hop taken, with its predecessor's position. The source has no entry.
    tree: Vec<(Hop, Option<usize>)>,
}

impl Shortest {
    /// A shortest path of at most `max_length` edges with `label` that enters no blocked node.
    pub(super) fn find<G: Graph>(
        &mut self,
        graph: &G,
        (source, target): (NodeId, NodeId),
        label: Option<LabelId>,
        max_length: usize,
        is_blocked: impl Fn(NodeId) -> bool,
        meter: &mut Meter,
    ) -> Result<Option<Path>, Exhausted> {
        if source == target {
            return Ok(Some(Path::at(source)));
        }
        self.seen.clear();
        self.seen.insert(source);
        self.tree.clear();
        let (mut node, mut position) = (source, None);
        let (mut depth, mut level_end) = (0, 0);
        while depth < max_length {
            for (label, far) in edges(graph, node, label, Direction::Forward) {
                meter.tick(1)?;
                if is_blocked(far) || !self.seen.insert(far) {
                    continue;
                }
                let entry = (forward(label, far), position);
                if far == target {
                    let back = std::iter::successors(Some(entry), |e| e.1.map(|at| self.tree[at]));
                    let mut hops: Vec<Hop> = back.map(|entry| entry.0).collect();
                    hops.reverse();
                    return Ok(Some(Path { start: source, hops }));
                }
                self.tree.push(entry);
            }
            let next = position.map_or(0, |at| at + 1);
            let Some((hop, _)) = self.tree.get(next) else { break };
            if next == level_end {
                (depth, level_end) = (depth + 1, self.tree.len());
            }
            (node, position) = (hop.node, Some(next));
        }
        Ok(None)
    }
}

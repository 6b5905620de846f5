//! A graph that changes one edge or node at a time.

use std::collections::hash_map::Entry;
use std::iter::repeat_n;
use std::sync::Arc;

use foldhash::HashMap;

use crate::{Direction, Error, Graph, LabelId, LabelStats, NodeId};

/// Up to this many labels at a node, reading them all is cheaper than hashing.
const FEW_LABELS: usize = 8;

const DIRECTIONS: [Direction; 2] = [Direction::Forward, Direction::Backward];

/// A multigraph with named nodes and labels that can be changed between queries.
///
/// Adding or removing an edge or an isolated node takes constant expected amortised time, beyond
/// reading its names. A [`CompactGraph`](crate::CompactGraph) is smaller and faster to search.
///
/// A node keeps its id until it is removed, and a later node then takes that id. So
/// [`node_count`](Graph::node_count), which is the |V| in the cost of a query, is the most nodes
/// that the graph has held at once. A label keeps its id for good.
///
/// ```
/// use rpq_graph::UpdatableGraph;
///
/// let mut graph = UpdatableGraph::new();
/// graph.add_edge("ann", "knows", "bob")?;
/// assert!(!graph.remove_node("bob"));
/// assert!(graph.remove_edge("ann", "knows", "bob"));
/// assert!(graph.remove_node("bob"));
/// assert!(graph.nodes().map(|node| graph.node_name(node)).eq(["ann"]));
/// # Ok::<(), rpq_graph::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct UpdatableGraph {
    nodes: Vec<Node>,
    vacant: Vec<NodeId>,
    node_ids: HashMap<Arc<str>, NodeId>,
    labels: Vec<Label>,
    label_ids: HashMap<Arc<str>, LabelId>,
    /// Where each group is among those of its node.
    group_places: HashMap<(NodeId, LabelId, Direction), u32>,
    /// Where each edge is in the group of its source and in that of its target.
    edge_places: HashMap<(NodeId, LabelId, NodeId), [u32; 2]>,
    edge_count: usize,
}

#[derive(Clone, Debug, Default)]
struct Node {
    /// `None` while the id is vacant.
    name: Option<Arc<str>>,
    /// By direction. No group is empty.
    groups: [Vec<Group>; 2],
}

/// A node's edges of one label in one direction.
#[derive(Clone, Debug)]
struct Group {
    label: LabelId,
    /// Each far end once, with the number of parallel edges to it.
    ends: Vec<(NodeId, u32)>,
}

#[derive(Clone, Debug)]
struct Label {
    name: Arc<str>,
    edges: usize,
    /// By direction, the nodes that have a group of this label.
    groups: [usize; 2],
}

impl UpdatableGraph {
    /// The graph without nodes.
    pub fn new() -> Self {
        Self::default()
    }

    /// The graph of these triples of source, label and target. Ids follow first appearance.
    pub fn from_edges<S: AsRef<str>>(
        edges: impl IntoIterator<Item = (S, S, S)>,
    ) -> Result<Self, Error> {
        let mut graph = Self::new();
        for (source, label, target) in edges {
            graph.add_edge(source.as_ref(), label.as_ref(), target.as_ref())?;
        }
        Ok(graph)
    }

    /// The number of edges, parallel copies included.
    pub fn edge_count(&self) -> usize {
        self.edge_count
    }

    /// The nodes, in ascending order of ids.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        (0..self.nodes.len() as u32).map(NodeId::new).filter(|&node| self.has_node(node))
    }

    /// The node of this name.
    pub fn node(&self, name: &str) -> Option<NodeId> {
        self.node_ids.get(name).copied()
    }

    /// The name of `node`.
    ///
    /// # Panics
    /// If the graph has no such node.
    pub fn node_name(&self, node: NodeId) -> &str {
        self.nodes[node.index()].name.as_deref().expect("the node was removed")
    }

    /// The name of `label`.
    ///
    /// # Panics
    /// If the graph has no such label.
    pub fn label_name(&self, label: LabelId) -> &str {
        &self.labels[label.index()].name
    }

    /// The node of this name, which is added if it is new.
    pub fn add_node(&mut self, name: &str) -> Result<NodeId, Error> {
        if let Some(node) = self.node(name) {
            return Ok(node);
        }
        let node = match self.vacant.pop() {
            Some(node) => node,
            None => {
                let node = NodeId::new(next_number(self.nodes.len(), "nodes")?);
                self.nodes.push(Node::default());
                node
            }
        };
        let name = Arc::<str>::from(name);
        self.nodes[node.index()].name = Some(name.clone());
        self.node_ids.insert(name, node);
        Ok(node)
    }

    /// Removes the node of this name if it exists and has no edge, and returns whether it did.
    pub fn remove_node(&mut self, name: &str) -> bool {
        let is_isolated = |node: &NodeId| self.nodes[node.index()].groups.iter().all(Vec::is_empty);
        let Some(node) = self.node(name).filter(is_isolated) else { return false };
        self.node_ids.remove(name);
        self.nodes[node.index()] = Node::default();
        self.vacant.push(node);
        true
    }

    /// Adds one copy of an edge, and those of its ends that are new.
    pub fn add_edge(&mut self, source: &str, label: &str, target: &str) -> Result<(), Error> {
        // This limit also keeps every place and every number of copies within 32 bits.
        next_number(self.edge_count, "edges")?;
        let label = self.add_label(label)?;
        let ends = [self.add_node(source)?, self.add_node(target)?];
        let key = (ends[0], label, ends[1]);
        let known = self.edge_places.get(&key).copied();
        let places = DIRECTIONS.map(|direction| {
            let side = direction as usize;
            let group = self.group_or_new(ends[side], label, direction);
            let place = known.map_or(group.ends.len(), |places| places[side] as usize);
            match group.ends.get_mut(place) {
                Some((_, copies)) => *copies += 1,
                None => group.ends.push((ends[1 - side], 1)),
            }
            place as u32
        });
        self.edge_places.insert(key, places);
        self.labels[label.index()].edges += 1;
        self.edge_count += 1;
        Ok(())
    }

    /// Removes one copy of an edge if there is one, and returns whether it did. Its ends stay.
    pub fn remove_edge(&mut self, source: &str, label: &str, target: &str) -> bool {
        let (Some(source), Some(label), Some(target)) =
            (self.node(source), self.label(label), self.node(target))
        else {
            return false;
        };
        let Some(&places) = self.edge_places.get(&(source, label, target)) else { return false };
        self.remove_copy(target, label, Direction::Backward, places[1]);
        if self.remove_copy(source, label, Direction::Forward, places[0]) {
            self.edge_places.remove(&(source, label, target));
        }
        self.labels[label.index()].edges -= 1;
        self.edge_count -= 1;
        true
    }

    fn add_label(&mut self, name: &str) -> Result<LabelId, Error> {
        if let Some(label) = self.label(name) {
            return Ok(label);
        }
        let label = LabelId::new(next_number(self.labels.len(), "labels")?);
        let name = Arc::<str>::from(name);
        self.labels.push(Label { name: name.clone(), edges: 0, groups: [0; 2] });
        self.label_ids.insert(name, label);
        Ok(label)
    }

    fn group_or_new(&mut self, node: NodeId, label: LabelId, direction: Direction) -> &mut Group {
        let groups = &mut self.nodes[node.index()].groups[direction as usize];
        let place = match self.group_places.entry((node, label, direction)) {
            Entry::Occupied(place) => *place.get(),
            Entry::Vacant(place) => {
                self.labels[label.index()].groups[direction as usize] += 1;
                groups.push(Group { label, ends: Vec::new() });
                *place.insert(groups.len() as u32 - 1)
            }
        };
        &mut groups[place as usize]
    }

    /// Takes a copy of the edge at `place` from one group, and returns whether it was the last.
    /// A gap is filled by the last entry of its list, so nothing else moves.
    fn remove_copy(&mut self, node: NodeId, label: LabelId, way: Direction, place: u32) -> bool {
        let (side, group_place) = (way as usize, self.group_places[&(node, label, way)]);
        let groups = &mut self.nodes[node.index()].groups[side];
        let ends = &mut groups[group_place as usize].ends;
        ends[place as usize].1 -= 1;
        if ends[place as usize].1 > 0 {
            return false;
        }
        ends.swap_remove(place as usize);
        if let Some(&(far, _)) = ends.get(place as usize) {
            let moved = if side == 0 { (node, label, far) } else { (far, label, node) };
            self.edge_places.entry(moved).and_modify(|places| places[side] = place);
        }
        if ends.is_empty() {
            groups.swap_remove(group_place as usize);
            self.group_places.remove(&(node, label, way));
            self.labels[label.index()].groups[side] -= 1;
            if let Some(moved) = groups.get(group_place as usize) {
                self.group_places.insert((node, moved.label, way), group_place);
            }
        }
        true
    }

    fn groups(&self, node: NodeId, direction: Direction) -> &[Group] {
        self.nodes.get(node.index()).map_or(&[], |node| &node.groups[direction as usize])
    }
}

impl Group {
    fn neighbours(&self) -> impl Iterator<Item = NodeId> {
        self.ends.iter().flat_map(|&(far, copies)| repeat_n(far, copies as usize))
    }
}

/// The number for one more of `what`, of which there are `count`.
fn next_number(count: usize, what: &'static str) -> Result<u32, Error> {
    let number = u32::try_from(count).ok().filter(|&number| number < u32::MAX);
    number.ok_or(Error::TooLarge { what, limit: u32::MAX.into() })
}

impl Graph for UpdatableGraph {
    fn node_count(&self) -> usize {
        self.nodes.len()
    }

    fn has_node(&self, node: NodeId) -> bool {
        self.nodes.get(node.index()).is_some_and(|node| node.name.is_some())
    }

    fn vacant_ids(&self) -> &[NodeId] {
        &self.vacant
    }

    fn label(&self, name: &str) -> Option<LabelId> {
        self.label_ids.get(name).copied()
    }

    fn edges(&self, node: NodeId, direction: Direction) -> impl Iterator<Item = (LabelId, NodeId)> {
        let groups = self.groups(node, direction).iter();
        groups.flat_map(|group| group.neighbours().map(|far| (group.label, far)))
    }

    fn neighbours(
        &self,
        node: NodeId,
        label: LabelId,
        direction: Direction,
    ) -> impl Iterator<Item = NodeId> {
        let groups = self.groups(node, direction);
        let group = if groups.len() <= FEW_LABELS {
            groups.iter().find(|group| group.label == label)
        } else {
            self.group_places.get(&(node, label, direction)).map(|&place| &groups[place as usize])
        };
        group.into_iter().flat_map(Group::neighbours)
    }

    fn label_stats(&self, label: LabelId) -> Option<LabelStats> {
        let label = self.labels.get(label.index())?;
        Some(LabelStats::new(label.edges, label.groups[0], label.groups[1]))
    }
}

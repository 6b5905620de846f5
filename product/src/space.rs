//! Multisets of paths that are explored a step at a time.

use hashbrown::HashMap;
use rpq_graph::NodeId;

use crate::{Exhausted, Hop};

/// A vertex of a [`PathSpace`]. Numbers in use lie close together, as far as the space can arrange it.
pub type Vertex = u64;

/// A multiset of paths, given as a graph of vertices that stand for nodes and arcs that stand for
/// hops. A path is in it once for each way that spells it from a start to an accepting vertex.
///
/// It may have dead ends, and may come into being as it is explored.
pub trait PathSpace {
    /// The number of nodes of the graph that the paths are in.
    fn node_count(&self) -> usize;

    /// The nodes at which a path may start, in ascending order.
    fn first_nodes(&self) -> Vec<NodeId>;

    /// Appends the start vertices that stand for `node` to `out`.
    fn starts(&self, node: NodeId, out: &mut Vec<Vertex>);

    /// The node that `vertex` stands for.
    fn node(&self, vertex: Vertex) -> NodeId;

    /// Whether a path may end at `vertex`.
    fn accepts(&self, vertex: Vertex) -> bool;

    /// Calls `visit` with each arc that leaves `vertex`, in any order.
    fn arcs(&mut self, vertex: Vertex, visit: impl FnMut(Hop, Vertex)) -> Result<(), Exhausted>;

    /// Like [`arcs`](Self::arcs), without working out the hops.
    #[inline]
    fn successors(
        &mut self,
        vertex: Vertex,
        mut visit: impl FnMut(Vertex),
    ) -> Result<(), Exhausted> {
        self.arcs(vertex, |_, next| visit(next))
    }
}

/// Vertices below this have their place in an array, which grows to the largest one met.
const DENSE_VERTICES: u64 = 1 << 25;

/// Numbers the vertices that a search meets, from 0. Clearing costs as much as was numbered.
#[derive(Clone, Debug, Default)]
pub struct VertexIndex {
    /// A vertex's number plus one.
    dense: Vec<u32>,
    sparse: HashMap<Vertex, u32>,
    vertices: Vec<Vertex>,
}

impl VertexIndex {
    /// The number of `vertex`, and whether it got it just now.
    #[inline]
    pub fn insert(&mut self, vertex: Vertex) -> (u32, bool) {
        if let Some(number) = self.get(vertex) {
            return (number, false);
        }
        self.vertices.push(vertex);
        let count = self.vertices.len() as u32;
        match self.dense.get_mut(vertex as usize).filter(|_| vertex < DENSE_VERTICES) {
            Some(slot) => *slot = count,
            None => self.place_beyond(vertex, count),
        }
        (count - 1, true)
    }

    /// The array grows only once it is worth its fresh pages.
    #[cold]
    fn place_beyond(&mut self, vertex: Vertex, count: u32) {
        if vertex >= DENSE_VERTICES.min((1 << 15) + 256 * u64::from(count)) {
            self.sparse.insert(vertex, count);
            return;
        }
        let len = (vertex + 1).next_power_of_two();
        self.dense.resize(len as usize, 0);
        self.dense[vertex as usize] = count;
        for (vertex, count) in self.sparse.extract_if(|&vertex, _| vertex < len) {
            self.dense[vertex as usize] = count;
        }
    }

    /// The number of `vertex`, if it has one.
    #[inline]
    pub fn get(&self, vertex: Vertex) -> Option<u32> {
        if vertex < self.dense.len() as u64 {
            self.dense[vertex as usize].checked_sub(1)
        } else {
            self.sparse.get(&vertex).map(|count| count - 1)
        }
    }

    /// The vertices, by their numbers.
    #[inline]
    pub fn vertices(&self) -> &[Vertex] {
        &self.vertices
    }

    /// Forgets all vertices.
    pub fn clear(&mut self) {
        for vertex in self.vertices.drain(..) {
            if vertex < self.dense.len() as u64 {
                self.dense[vertex as usize] = 0;
            }
        }
        if !self.sparse.is_empty() {
            self.sparse = HashMap::new();
        }
    }
}

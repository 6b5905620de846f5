//! A path space that is stored, and has no dead end.

use rpq_graph::NodeId;

use crate::budget::Growth;
use crate::{Exhausted, Hop, Lists, Meter, NodeSet, PathSpace, Vertex, VertexIndex};

/// The most vertices of a path graph, which leaves a few numbers free for marks.
const MAX_VERTICES: usize = i32::MAX as usize;

/// About what exploring keeps for a vertex: its node, the start of its arcs, and its index entry.
const BYTES_PER_VERTEX: usize = 32;

/// A multiset of paths as a graph in which every vertex lies on a way from a source to a target.
///
/// This is a trim path multiset representation (Martens, Niewerth, Popp, Vansummeren and Vrgoč,
/// *Representing Paths in Graph Database Pattern Matching*, Definition 3.2, whose theorems the
/// methods cite). Vertices are numbered from 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PathGraph {
    node_count: usize,
    nodes: Vec<NodeId>,
    is_target: Vec<bool>,
    sources: Vec<u32>,
    arcs: Lists<(Hop, u32)>,
}

impl PathGraph {
    /// The paths of `space` from `sources`, which must be distinct, to `targets`, or to any node.
    ///
    /// It visits only what the sources reach within `radius` steps, in linear time (Theorems 5.2 and
    /// 5.4). All paths up to that length are kept, and maybe longer ones.
    pub fn explore(
        space: &mut impl PathSpace,
        sources: &[NodeId],
        targets: Option<&NodeSet>,
        radius: Option<u64>,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let mut graph = Self { node_count: space.node_count(), ..Self::default() };
        let (mut index, mut starts) = (VertexIndex::default(), Vec::new());
        sources.iter().for_each(|&source| space.starts(source, &mut starts));
        graph.sources.extend(starts.into_iter().map(|start| index.insert(start).0));
        let (mut depth, mut depth_ends, mut room) = (0, index.vertices().len(), 0);
        let mut size = Growth::default();
        while let Some(&vertex) = index.vertices().get(graph.vertex_count()) {
            if graph.vertex_count() == depth_ends {
                (depth, depth_ends) = (depth + 1, index.vertices().len());
            }
            let node = space.node(vertex);
            let wanted = targets.is_none_or(|targets| targets.contains(node));
            graph.add_vertex(node, wanted && space.accepts(vertex))?;
            let before = graph.arc_count();
            if before > room {
                room = before + growth(before);
                graph.arcs.reserve(0, room - before);
            }
            if radius.is_none_or(|radius| depth < radius) {
                space
                    .arcs(vertex, |hop, next| graph.arcs.push_item((hop, index.insert(next).0)))?;
            }
            graph.arcs.close();
            let arc_bytes = graph.arc_count() * size_of::<(Hop, u32)>();
            size.reach(arc_bytes + index.vertices().len() * BYTES_PER_VERTEX, meter.budget())?;
            meter.tick(1 + graph.arc_count() - before)?;
        }
        let reached = vec![true; graph.vertex_count()];
        graph.trimmed(&reached, meter)
    }

    /// Adds a vertex without its list of arcs.
    #[inline]
    fn add_vertex(&mut self, node: NodeId, is_target: bool) -> Result<u32, Exhausted> {
        if self.nodes.len() == MAX_VERTICES {
            return Err(Exhausted::Size {
                what: "vertices in a representation",
                limit: MAX_VERTICES,
            });
        }
        self.nodes.push(node);
        self.is_target.push(is_target);
        Ok(self.nodes.len() as u32 - 1)
    }

    /// Keeps the vertices that the sources have `reached` and that reach a target, and puts the arcs
    /// and sources in order.
    fn trimmed(mut self, reached: &[bool], meter: &mut Meter) -> Result<Self, Exhausted> {
        // Most arcs lead to later vertices, so one pass often shows that nothing is to be dropped.
        let mut live = self.is_target.clone();
        for vertex in (0..live.len()).rev() {
            let arcs = self.arcs.get(vertex);
            live[vertex] =
                reached[vertex] && (live[vertex] || arcs.iter().any(|arc| live[arc.1 as usize]));
            meter.tick(1 + arcs.len())?;
        }
        if live.contains(&false) {
            meter.budget().reserve(self.arc_count() * size_of::<(Hop, u32)>())?;
            let vertices = 0..self.vertex_count() as u32;
            let unsure = vertices.clone().filter(|&v| reached[v as usize] && !live[v as usize]);
            let backward =
                unsure.flat_map(|v| self.arcs(v).iter().map(move |arc| (arc.1 as usize, v)));
            let backward = Lists::grouped(live.len(), backward);
            let sure = vertices.filter(|&vertex| live[vertex as usize]).collect();
            live = reach(&backward, |&from| from, sure, meter)?;
            drop(backward);
            self = self.only(&live);
        }
        self.arcs.sort_each();
        self.sources.sort_unstable_by_key(|&source| (self.nodes[source as usize], source));
        self.sources.dedup();
        Ok(self)
    }

    /// The part on the `live` vertices, which keep their order.
    fn only(&self, live: &[bool]) -> Self {
        let mut unused = 0u32..;
        let number = |&is_live: &bool| if is_live { unused.next() } else { None };
        let numbers: Vec<_> = live.iter().map(number).collect();
        let leaving = (0..live.len()).filter(|&v| live[v]).flat_map(|v| self.arcs.get(v));
        let arc_count = leaving.filter(|arc| live[arc.1 as usize]).count();
        let mut part = Self { node_count: self.node_count, ..Self::default() };
        part.arcs.reserve(unused.start as usize, arc_count);
        for vertex in (0..live.len()).filter(|&vertex| live[vertex]) {
            part.nodes.push(self.nodes[vertex]);
            part.is_target.push(self.is_target[vertex]);
            for &(hop, to) in self.arcs.get(vertex) {
                if let Some(to) = numbers[to as usize] {
                    part.arcs.push_item((hop, to));
                }
            }
            part.arcs.close();
        }
        part.sources.extend(self.sources.iter().filter_map(|&source| numbers[source as usize]));
        part
    }

    /// The number of nodes of the graph that the paths are in.
    pub fn node_count(&self) -> usize {
        self.node_count
    }

    /// The number of vertices. It is 0 just if there is no path.
    pub fn vertex_count(&self) -> usize {
        self.nodes.len()
    }

    /// The number of arcs.
    pub fn arc_count(&self) -> usize {
        self.arcs.total_len()
    }

    /// The vertices at which paths start, in the order of their nodes.
    pub fn sources(&self) -> &[u32] {
        &self.sources
    }

    /// The sources that stand for `node`.
    pub fn sources_at(&self, node: NodeId) -> &[u32] {
        let rest = &self.sources[self.sources.partition_point(|&s| self.node(s) < node)..];
        &rest[..rest.partition_point(|&source| self.node(source) == node)]
    }

    /// Whether paths end at `vertex`.
    #[inline]
    pub fn is_target(&self, vertex: u32) -> bool {
        self.is_target[vertex as usize]
    }

    /// The node that `vertex` stands for.
    #[inline]
    pub fn node(&self, vertex: u32) -> NodeId {
        self.nodes[vertex as usize]
    }

    /// The arcs that leave `vertex`, each with the vertex that it enters, in ascending order.
    #[inline]
    pub fn arcs(&self, vertex: u32) -> &[(Hop, u32)] {
        self.arcs.get(vertex as usize)
    }

    /// The vertices in an order in which every arc leads to a later one, or `None` if there is a
    /// cycle, and with it no end of paths.
    pub fn topological_order(&self, meter: &mut Meter) -> Result<Option<Vec<u32>>, Exhausted> {
        let mut entering = vec![0usize; self.vertex_count()];
        self.arcs.iter().flatten().for_each(|arc| entering[arc.1 as usize] += 1);
        let mut order: Vec<u32> =
            (0..entering.len() as u32).filter(|&vertex| entering[vertex as usize] == 0).collect();
        let mut done = 0;
        while let Some(&vertex) = order.get(done) {
            done += 1;
            meter.tick(1 + self.arcs(vertex).len())?;
            for &(_, next) in self.arcs(vertex) {
                entering[next as usize] -= 1;
                order.extend((entering[next as usize] == 0).then_some(next));
            }
        }
        Ok((order.len() == entering.len()).then_some(order))
    }

    /// The same paths, each walked from its other end.
    pub fn reversed(&self, meter: &mut Meter) -> Result<Self, Exhausted> {
        let mut builder = PathGraphBuilder::new(self.node_count);
        for vertex in 0..self.vertex_count() as u32 {
            let node = self.node(vertex);
            builder.add_vertex(node, false)?;
            self.arcs(vertex)
                .iter()
                .for_each(|&(hop, to)| builder.add_arc(to, hop.reversed(node), vertex));
            if self.is_target(vertex) {
                builder.add_source(vertex);
            }
        }
        self.sources.iter().for_each(|&source| builder.add_target(source));
        builder.finish(meter)
    }
}

impl PathSpace for &PathGraph {
    fn node_count(&self) -> usize {
        self.node_count
    }

    fn first_nodes(&self) -> Vec<NodeId> {
        let mut nodes: Vec<_> =
            self.sources.iter().map(|&source| self.nodes[source as usize]).collect();
        nodes.dedup();
        nodes
    }

    fn starts(&self, node: NodeId, out: &mut Vec<Vertex>) {
        out.extend(self.sources_at(node).iter().map(|&source| Vertex::from(source)));
    }

    #[inline]
    fn node(&self, vertex: Vertex) -> NodeId {
        self.nodes[vertex as usize]
    }

    #[inline]
    fn accepts(&self, vertex: Vertex) -> bool {
        self.is_target[vertex as usize]
    }

    #[inline]
    fn arcs(
        &mut self,
        vertex: Vertex,
        mut visit: impl FnMut(Hop, Vertex),
    ) -> Result<(), Exhausted> {
        self.arcs.get(vertex as usize).iter().for_each(|&(hop, next)| visit(hop, next.into()));
        Ok(())
    }
}

/// Collects the parts of a [`PathGraph`], in any order and dead ends included.
#[derive(Clone, Debug)]
pub struct PathGraphBuilder {
    /// All but the arcs.
    graph: PathGraph,
    arcs: Vec<(u32, Hop, u32)>,
}

impl PathGraphBuilder {
    /// For paths in a graph of so many nodes.
    pub fn new(node_count: usize) -> Self {
        Self { graph: PathGraph { node_count, ..PathGraph::default() }, arcs: vec![] }
    }

    /// The number of vertices so far, which is the number of the next.
    pub fn vertex_count(&self) -> usize {
        self.graph.vertex_count()
    }

    /// Adds a vertex that stands for `node`, and returns its number.
    #[inline]
    pub fn add_vertex(&mut self, node: NodeId, is_target: bool) -> Result<u32, Exhausted> {
        self.graph.add_vertex(node, is_target)
    }

    /// Lets paths start at `vertex`. Doing so twice changes nothing.
    pub fn add_source(&mut self, vertex: u32) {
        self.graph.sources.push(vertex);
    }

    /// Lets paths end at `vertex`.
    pub fn add_target(&mut self, vertex: u32) {
        self.graph.is_target[vertex as usize] = true;
    }

    /// Adds an arc, whose hop must reach the node of `to`. A repeated arc repeats its paths.
    #[inline]
    pub fn add_arc(&mut self, from: u32, hop: Hop, to: u32) {
        if self.arcs.len() == self.arcs.capacity() {
            self.arcs.reserve(growth(self.arcs.len()));
        }
        self.arcs.push((from, hop, to));
    }

    /// Adds the paths of `other`, on vertices of their own.
    pub fn add_all(&mut self, other: &PathGraph) -> Result<(), Exhausted> {
        let shift = self.graph.vertex_count() as u32;
        for vertex in 0..other.vertex_count() as u32 {
            let from = self.add_vertex(other.node(vertex), other.is_target(vertex))?;
            other.arcs(vertex).iter().for_each(|&(hop, to)| self.add_arc(from, hop, to + shift));
        }
        self.graph.sources.extend(other.sources.iter().map(|source| source + shift));
        Ok(())
    }

    /// Drops every vertex that no source reaches or that reaches no target. The rest keep their order.
    ///
    /// # Panics
    /// If an arc or a source names a vertex that was not added.
    pub fn finish(self, meter: &mut Meter) -> Result<PathGraph, Exhausted> {
        let Self { mut graph, arcs } = self;
        meter.budget().reserve(size_of_val(&arcs[..]))?;
        let by_vertex = arcs.iter().map(|&(from, hop, to)| (from as usize, (hop, to)));
        graph.arcs = Lists::grouped(graph.vertex_count(), by_vertex);
        drop(arcs);
        let reached = reach(&graph.arcs, |arc| arc.1, graph.sources.clone(), meter)?;
        graph.trimmed(&reached, meter)
    }
}

/// How much room to add to so many arcs. Room that is not used costs nothing, while each doubling
/// would touch fresh pages.
fn growth(arcs: usize) -> usize {
    (15 * arcs).min(1 << 20)
}

/// For each vertex, whether one of `stack` reaches it.
fn reach<T: Copy>(
    arcs: &Lists<T>,
    head: impl Fn(&T) -> u32,
    mut stack: Vec<u32>,
    meter: &mut Meter,
) -> Result<Vec<bool>, Exhausted> {
    let mut seen = vec![false; arcs.len()];
    stack.retain(|&vertex| !std::mem::replace(&mut seen[vertex as usize], true));
    while let Some(vertex) = stack.pop() {
        let next = arcs.get(vertex as usize);
        meter.tick(1 + next.len())?;
        let heads = next.iter().map(&head);
        stack.extend(heads.filter(|&to| !std::mem::replace(&mut seen[to as usize], true)));
    }
    Ok(seen)
}

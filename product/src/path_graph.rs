//! A path space that is stored, and has no dead end.

use rpq_graph::NodeId;

use crate::{Exhausted, Hop, Lists, Meter, NodeSet, PathSpace, Vertex, VertexIndex};

/// The most vertices of a path graph, which leaves a few numbers free for marks.
const MAX_VERTICES: usize = i32::MAX as usize;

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
        let (mut builder, mut index) =
            (PathGraphBuilder::new(space.node_count()), VertexIndex::default());
        let mut starts = Vec::new();
        sources.iter().for_each(|&source| space.starts(source, &mut starts));
        starts.into_iter().for_each(|start| builder.add_source(index.insert(start).0));
        let (mut depth, mut depth_ends) = (0, index.vertices().len());
        while let Some(&vertex) = index.vertices().get(builder.vertex_count()) {
            if builder.vertex_count() == depth_ends {
                (depth, depth_ends) = (depth + 1, index.vertices().len());
            }
            let node = space.node(vertex);
            let wanted = targets.is_none_or(|targets| targets.contains(node));
            let from = builder.add_vertex(node, wanted && space.accepts(vertex))?;
            let before = builder.arcs.len();
            if radius.is_none_or(|radius| depth < radius) {
                space.arcs(vertex, |hop, next| builder.add_arc(from, hop, index.insert(next).0))?;
            }
            meter.tick(1 + builder.arcs.len() - before)?;
        }
        builder.finish(meter)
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
    node_count: usize,
    nodes: Vec<NodeId>,
    is_target: Vec<bool>,
    sources: Vec<u32>,
    arcs: Vec<(u32, Hop, u32)>,
}

impl PathGraphBuilder {
    /// For paths in a graph of so many nodes.
    pub fn new(node_count: usize) -> Self {
        Self { node_count, nodes: vec![], is_target: vec![], sources: vec![], arcs: vec![] }
    }

    /// The number of vertices so far, which is the number of the next.
    pub fn vertex_count(&self) -> usize {
        self.nodes.len()
    }

    /// Adds a vertex that stands for `node`, and returns its number.
    #[inline]
    pub fn add_vertex(&mut self, node: NodeId, is_target: bool) -> Result<u32, Exhausted> {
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

    /// Lets paths start at `vertex`. Doing so twice changes nothing.
    pub fn add_source(&mut self, vertex: u32) {
        self.sources.push(vertex);
    }

    /// Lets paths end at `vertex`.
    pub fn add_target(&mut self, vertex: u32) {
        self.is_target[vertex as usize] = true;
    }

    /// Adds an arc, whose hop must reach the node of `to`. A repeated arc repeats its paths.
    #[inline]
    pub fn add_arc(&mut self, from: u32, hop: Hop, to: u32) {
        if self.arcs.len() == self.arcs.capacity() {
            // Room that is not used costs nothing, while each doubling would touch fresh pages.
            self.arcs.reserve((15 * self.arcs.len()).min(1 << 20));
        }
        self.arcs.push((from, hop, to));
    }

    /// Adds the paths of `other`, on vertices of their own.
    pub fn add_all(&mut self, other: &PathGraph) -> Result<(), Exhausted> {
        let shift = self.nodes.len() as u32;
        for vertex in 0..other.vertex_count() as u32 {
            let from = self.add_vertex(other.node(vertex), other.is_target(vertex))?;
            other.arcs(vertex).iter().for_each(|&(hop, to)| self.add_arc(from, hop, to + shift));
        }
        self.sources.extend(other.sources.iter().map(|source| source + shift));
        Ok(())
    }

    /// Drops every vertex that no source reaches or that reaches no target. The rest keep their order.
    ///
    /// # Panics
    /// If an arc or a source names a vertex that was not added.
    pub fn finish(self, meter: &mut Meter) -> Result<PathGraph, Exhausted> {
        let Self { node_count, nodes, is_target, mut sources, arcs } = self;
        meter.budget().reserve(size_of_val(&arcs[..]))?;
        let forward = arcs.iter().map(|&(from, _, to)| (from as usize, to));
        let mut live = reach(&Lists::grouped(nodes.len(), forward), sources.clone(), meter)?;
        let backward =
            arcs.iter().filter(|arc| live[arc.0 as usize]).map(|arc| (arc.2 as usize, arc.0));
        let targets =
            (0..nodes.len() as u32).filter(|&v| live[v as usize] && is_target[v as usize]);
        live = reach(&Lists::grouped(nodes.len(), backward), targets.collect(), meter)?;

        let mut graph = PathGraph { node_count, ..PathGraph::default() };
        let mut numbers = Vec::with_capacity(nodes.len());
        for (vertex, &node) in nodes.iter().enumerate() {
            numbers.push(graph.nodes.len() as u32);
            if live[vertex] {
                graph.nodes.push(node);
                graph.is_target.push(is_target[vertex]);
            }
        }
        let kept = arcs.iter().filter(|arc| live[arc.0 as usize] && live[arc.2 as usize]);
        let kept = kept
            .map(|&(from, hop, to)| (numbers[from as usize] as usize, (hop, numbers[to as usize])));
        graph.arcs = Lists::grouped(graph.nodes.len(), kept);
        graph.arcs.sort_each();
        sources.retain(|&source| live[source as usize]);
        sources.sort_unstable_by_key(|&source| (nodes[source as usize], source));
        sources.dedup();
        graph.sources = sources.into_iter().map(|source| numbers[source as usize]).collect();
        Ok(graph)
    }
}

/// For each vertex, whether one of `stack` reaches it.
fn reach(
    arcs: &Lists<u32>,
    mut stack: Vec<u32>,
    meter: &mut Meter,
) -> Result<Vec<bool>, Exhausted> {
    let mut seen = vec![false; arcs.len()];
    stack.retain(|&vertex| !std::mem::replace(&mut seen[vertex as usize], true));
    while let Some(vertex) = stack.pop() {
        let next = arcs.get(vertex as usize);
        meter.tick(1 + next.len())?;
        stack.extend(next.iter().filter(|&&to| !std::mem::replace(&mut seen[to as usize], true)));
    }
    Ok(seen)
}

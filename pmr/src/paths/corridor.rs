//! The nodes on the short walks between two ends, by breadth-first search from both.
//!
//! If one search has gone r steps and the other s, each vertex on a walk of at most r + s steps is
//! known to one of them. Where they overlap, each goes on through the other's vertices for as long as
//! the two distances fit that length. The nodes met that way are the *corridor*. It takes O(|D|·|q|)
//! at worst, and about the square root of one search where frontiers grow fast.

use rpq_graph::{Graph, NodeId};
use rpq_product::internal::VertexIndex;
use rpq_product::{Exhausted, Meter, NodeSet, PathSpace, Vertex, Walks};

/// The vertices within some distance of one end.
pub(super) struct Ball {
    /// Whether it grows against the arcs.
    backward: bool,
    index: VertexIndex,
    /// By the vertices' numbers, and so ascending.
    distances: Vec<u32>,
    /// The number of the first vertex at the full distance.
    frontier: usize,
    pub(super) radius: u64,
    /// The steps taken so far.
    pub(super) work: u64,
}

impl Ball {
    /// Around the starts at `nodes`, or if `backward` around the accepting vertices there.
    pub(super) fn new<G: Graph>(walks: &Walks<'_, G>, nodes: &[NodeId], backward: bool) -> Self {
        let (mut first, mut index) = (Vec::new(), VertexIndex::default());
        for &node in nodes {
            if backward { walks.ends(node, &mut first) } else { walks.starts(node, &mut first) }
        }
        first.into_iter().for_each(|vertex| _ = index.insert(vertex));
        let distances = vec![0; index.vertices().len()];
        Self { backward, index, distances, frontier: 0, radius: 0, work: 0 }
    }

    fn frontier(&self) -> &[Vertex] {
        &self.index.vertices()[self.frontier..]
    }

    /// Whether it holds all that its end reaches.
    pub(super) fn is_complete(&self) -> bool {
        self.frontier().is_empty()
    }

    fn distance(&self, vertex: Vertex) -> Option<u64> {
        self.index.get(vertex).map(|number| self.distances[number as usize].into())
    }

    /// Adds the vertices that are one step further away.
    pub(super) fn grow<G: Graph>(
        &mut self,
        walks: &mut Walks<'_, G>,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let (known, before) = (self.distances.len(), meter.steps());
        for number in self.frontier..known {
            let vertex = self.index.vertices()[number];
            follow(walks, vertex, self.backward, meter, |next| _ = self.index.insert(next))?;
            crate::select::next_number(self.index.vertices().len())?;
        }
        (self.frontier, self.radius) = (known, self.radius + 1);
        self.distances.resize(self.index.vertices().len(), self.radius as u32);
        self.work += meter.steps() - before;
        Ok(())
    }
}

#[inline]
fn follow<G: Graph>(
    walks: &mut Walks<'_, G>,
    vertex: Vertex,
    backward: bool,
    meter: &mut Meter,
    mut visit: impl FnMut(Vertex),
) -> Result<(), Exhausted> {
    let mut steps = 1;
    let visit = |next| {
        steps += 1;
        visit(next);
    };
    if backward {
        walks.predecessors(vertex, visit)
    } else {
        walks.successors(vertex, visit)?
    }
    meter.tick(steps)
}

pub(super) struct Corridor<'g, G> {
    walks: Walks<'g, G>,
    balls: [Ball; 2],
    /// The vertices in both balls.
    shared: Vec<Vertex>,
}

impl<'g, G: Graph> Corridor<'g, G> {
    /// `None` if `walks` cannot be followed backward.
    pub(super) fn new(walks: Walks<'g, G>, sources: &NodeSet, targets: &NodeSet) -> Option<Self> {
        let balls = [(sources, false), (targets, true)]
            .map(|(nodes, backward)| Ball::new(&walks, &nodes.to_vec(), backward));
        let mut corridor =
            walks.is_reversible().then(|| Self { walks, balls, shared: Vec::new() })?;
        corridor.note_shared(0);
        Some(corridor)
    }

    fn note_shared(&mut self, side: usize) {
        let (ours, theirs) = (&self.balls[side], &self.balls[1 - side]);
        self.shared.extend(ours.frontier().iter().filter(|&&v| theirs.index.get(v).is_some()));
    }

    /// The length up to which all walks are known.
    pub(super) fn length(&self) -> u64 {
        self.balls[0].radius + self.balls[1].radius
    }

    /// Whether the walks of every length are known.
    pub(super) fn is_complete(&self) -> bool {
        self.balls.iter().any(Ball::is_complete)
    }

    pub(super) fn has_walk(&self) -> bool {
        !self.shared.is_empty()
    }

    pub(super) fn work(&self) -> u64 {
        self.balls[0].work + self.balls[1].work
    }

    /// Whether the frontiers have been narrower on average than the searches are deep, as on a chain.
    pub(super) fn is_thin(&self) -> bool {
        self.work() < self.length().saturating_pow(2)
    }

    /// Adds one to the length, at the end with the smaller frontier.
    pub(super) fn grow(&mut self, meter: &mut Meter) -> Result<(), Exhausted> {
        let size = |ball: &Ball| (ball.frontier().len(), ball.work);
        let side = usize::from(size(&self.balls[1]) < size(&self.balls[0]));
        self.balls[side].grow(&mut self.walks, meter)?;
        self.note_shared(side);
        Ok(())
    }

    /// A set that holds the nodes of all walks of at most `length` steps, which must be known.
    pub(super) fn nodes(&mut self, length: u64, meter: &mut Meter) -> Result<NodeSet, Exhausted> {
        let Self { walks, balls, shared } = self;
        let shared_nodes = shared.iter().map(|&vertex| walks.node(vertex));
        let mut nodes = NodeSet::from_nodes(walks.node_count(), shared_nodes);
        for (ours, theirs) in [(&balls[0], &balls[1]), (&balls[1], &balls[0])] {
            meter.tick(shared.len())?;
            let mut seen = vec![false; theirs.distances.len()];
            let (mut queue, mut distance) = (shared.clone(), ours.radius);
            queue.retain(|&vertex| ours.distance(vertex) == Some(distance));
            let mut done = 0;
            while done < queue.len() {
                distance += 1;
                for at in std::mem::replace(&mut done, queue.len())..done {
                    let vertex = queue[at];
                    nodes.insert(walks.node(vertex));
                    follow(walks, vertex, ours.backward, meter, |next| {
                        if let Some(number) = theirs.index.get(next).map(|number| number as usize)
                            && distance + u64::from(theirs.distances[number]) <= length
                            && !std::mem::replace(&mut seen[number], true)
                            && ours.index.get(next).is_none()
                        {
                            queue.push(next);
                        }
                    })?;
                }
            }
        }
        Ok(nodes)
    }
}

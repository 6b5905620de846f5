//! The matches with their costs and their order, stored as far as searches have gone.
//!
//! Under an order, what may follow a hop depends on its edge's value. An arc from each edge into a
//! node to each edge that may follow it would be quadratic at a hub. So the edges that leave a vertex
//! are sorted by value and chained by silent arcs, and a hop enters that chain at the first edge that
//! may follow it. Each path still has one way, and there are three arcs for each arc of the matches.

use std::ops::Range;
use std::sync::Arc;

use rpq_graph::NodeId;
use rpq_product::internal::{Growth, VertexIndex};
use rpq_product::{Edge, Exhausted, Hop, Meter, NodeSet, Order, PathSpace};

use super::net::{Link, Net};
use super::number;

/// A graph of [`Link`]s that a search can run on. It may have dead ends.
pub(crate) trait Linked {
    /// The node that `vertex` stands for, and whether a path may end there.
    fn describe(&self, vertex: u32) -> (NodeId, bool);

    fn leaving(&mut self, vertex: u32, meter: &mut Meter) -> Result<&[Link], Exhausted>;
}

impl Linked for &Net {
    fn describe(&self, vertex: u32) -> (NodeId, bool) {
        (self.node(vertex), self.is_target[vertex as usize])
    }

    fn leaving(&mut self, vertex: u32, _: &mut Meter) -> Result<&[Link], Exhausted> {
        Ok(self.links(vertex))
    }
}

/// What is known of the edges.
pub(crate) trait Measure {
    fn cost(&self, edge: Edge) -> u128;

    /// Its value for the order.
    fn value(&self, edge: Edge) -> u128;

    /// The hop that answers show for this one.
    fn shown(&self, from: NodeId, hop: Hop) -> Hop;
}

/// Under an order, a vertex is three times a number plus its kind. A path begins at `START` of a
/// vertex of the space, waits at `BEFORE` of a hop to take that or a later one, and is then at `AFTER`.
const START: u32 = 0;
const BEFORE: u32 = 1;
const AFTER: u32 = 2;
const KINDS: u32 = 3;

pub(crate) struct Unfolding<'a, S> {
    space: S,
    ends: Option<Arc<NodeSet>>,
    measure: &'a dyn Measure,
    order: Option<Order>,
    index: VertexIndex,
    /// For each vertex of the space, where its hops are, once they are known.
    spans: Vec<Option<Range<u32>>>,
    hops: Vec<Link>,
    /// Under an order, for each hop: its edge's value, and the vertex of the space that it leaves.
    values: Vec<(u128, u32)>,
    size: Growth,
    found: Vec<(u128, Link)>,
    chain: [Link; 2],
}

impl<'a, S: PathSpace> Unfolding<'a, S> {
    pub(crate) fn new(
        space: S,
        ends: Option<Arc<NodeSet>>,
        measure: &'a dyn Measure,
        order: Option<Order>,
    ) -> Self {
        let (index, spans, hops, values, size, found) = Default::default();
        let chain = [Link::silent(0); 2];
        Self { space, ends, measure, order, index, spans, hops, values, size, found, chain }
    }

    /// The vertices at which the paths from `nodes` begin.
    pub(crate) fn starts(&mut self, nodes: &[NodeId]) -> Vec<u32> {
        let mut starts = Vec::new();
        nodes.iter().for_each(|&node| self.space.starts(node, &mut starts));
        let kinds = if self.order.is_some() { KINDS } else { 1 };
        starts.into_iter().map(|start| kinds * self.index.insert(start).0).collect()
    }

    fn span(&mut self, place: u32, meter: &mut Meter) -> Result<Range<usize>, Exhausted> {
        if let Some(Some(span)) = self.spans.get(place as usize) {
            return Ok(span.start as usize..span.end as usize);
        }
        let Self { space, measure, order, index, found, hops, .. } = self;
        let vertex = index.vertices()[place as usize];
        let (node, first) = (space.node(vertex), hops.len());
        space.arcs(vertex, |hop, next| {
            let (edge, to) = (hop.edge(node), index.insert(next).0);
            let link = Link { hop: Some(measure.shown(node, hop)), to, cost: measure.cost(edge) };
            match order {
                Some(_) => found.push((measure.value(edge), link)),
                None => hops.push(link),
            }
        })?;
        let falls = order.is_some_and(|order| order.allows(1, 0));
        found.sort_by_key(|&(value, _)| if falls { !value } else { value });
        self.values.extend(found.iter().map(|&(value, _)| (value, place)));
        hops.extend(found.drain(..).map(|(_, link)| link));
        self.spans.resize(number(index.vertices().len())? as usize, None);
        self.spans[place as usize] = Some(first as u32..number(hops.len())?);
        let bytes = size_of_val(&hops[..]) + size_of_val(&self.values[..]) + 32 * self.spans.len();
        self.size.reach(bytes, meter.budget())?;
        meter.tick(1 + hops.len() - first)?;
        Ok(first..hops.len())
    }
}

impl<S: PathSpace> Linked for Unfolding<'_, S> {
    fn describe(&self, vertex: u32) -> (NodeId, bool) {
        let (place, may_end) = match (vertex / KINDS, vertex % KINDS) {
            _ if self.order.is_none() => (vertex, true),
            (place, START) => (place, true),
            (hop, BEFORE) => (self.values[hop as usize].1, false),
            (hop, _) => (self.hops[hop as usize].to, true),
        };
        let vertex = self.index.vertices()[place as usize];
        let node = self.space.node(vertex);
        let is_end = may_end && self.ends.as_ref().is_none_or(|ends| ends.contains(node));
        (node, is_end && self.space.accepts(vertex))
    }

    fn leaving(&mut self, vertex: u32, meter: &mut Meter) -> Result<&[Link], Exhausted> {
        let Some(order) = self.order else {
            let span = self.span(vertex, meter)?;
            return Ok(&self.hops[span]);
        };
        let (at, kind) = ((vertex / KINDS) as usize, vertex % KINDS);
        let allowed = match kind {
            START => self.span(at as u32, meter)?,
            BEFORE => {
                self.chain[0] = Link { to: KINDS * at as u32 + AFTER, ..self.hops[at] };
                at + 1..self.span(self.values[at].1, meter)?.end
            }
            _ => {
                let (span, value) = (self.span(self.hops[at].to, meter)?, self.values[at].0);
                let next = &self.values[span.clone()];
                span.start + next.partition_point(|next| !order.allows(value, next.0))..span.end
            }
        };
        self.chain[1] = Link::silent(KINDS * allowed.start as u32 + BEFORE);
        Ok(&self.chain[usize::from(kind != BEFORE)..1 + usize::from(!allowed.is_empty())])
    }
}

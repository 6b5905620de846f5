//! A representation of paths whose arcs have costs, and need not cross an edge.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rpq_graph::NodeId;
use rpq_product::internal::{Growth, Lists, VertexIndex, strong_components};
use rpq_product::{Exhausted, Hop, Meter, Path, PathGraph, PathGraphBuilder};

use super::{UNBOUNDED, add, number};

/// An arc. Without a hop it is *silent*: it stays at its node and costs nothing. Silent arcs form
/// no cycle, and at most one way of them leads from a vertex to another, or to a target.
#[derive(Clone, Copy, Debug)]
#[repr(Rust, packed(4))]
pub(crate) struct Link {
    pub(crate) hop: Option<Hop>,
    pub(crate) to: u32,
    pub(crate) cost: u128,
}

impl Link {
    pub(crate) fn silent(to: u32) -> Self {
        Self { hop: None, to, cost: 0 }
    }

    #[inline]
    pub(crate) fn length(self) -> u64 {
        u64::from(self.hop.is_some())
    }
}

/// A cost and a length, compared in that order.
pub(crate) type Distance = (u128, u64);

/// Like a [`PathGraph`], with [`Link`]s for arcs. Every vertex lies on a way from a source to a target.
#[derive(Clone, Debug, Default)]
pub(crate) struct Net {
    pub(crate) nodes: Vec<NodeId>,
    pub(crate) is_target: Vec<bool>,
    pub(crate) sources: Vec<u32>,
    links: Lists<Link>,
}

impl Net {
    /// The same paths, where each hop costs 1.
    pub(crate) fn of(graph: &PathGraph, meter: &mut Meter) -> Result<Self, Exhausted> {
        let mut builder = Builder::default();
        for vertex in 0..graph.vertex_count() as u32 {
            builder.vertex(graph.node(vertex), graph.is_target(vertex), meter)?;
            for &(hop, to) in graph.arcs(vertex) {
                builder.link(vertex, Link { hop: Some(hop), to, cost: 1 });
            }
        }
        builder.net.sources = graph.sources().to_vec();
        builder.finish(meter)
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The number of vertices and arcs.
    pub(crate) fn size(&self) -> usize {
        self.len() + self.links.total_len()
    }

    #[inline]
    pub(crate) fn node(&self, vertex: u32) -> NodeId {
        self.nodes[vertex as usize]
    }

    #[inline]
    pub(crate) fn links(&self, vertex: u32) -> &[Link] {
        self.links.get(vertex as usize)
    }

    /// Each arc, after the vertex that it leaves.
    pub(crate) fn all_links(&self) -> impl Iterator<Item = (u32, Link)> + Clone {
        (0..self.len() as u32).flat_map(|from| self.links(from).iter().map(move |&l| (from, l)))
    }

    pub(crate) fn targets(&self) -> impl Iterator<Item = u32> {
        (0..self.len() as u32).filter(|&vertex| self.is_target[vertex as usize])
    }

    /// The nodes at which paths end, in ascending order.
    pub(crate) fn ends(&self) -> Vec<NodeId> {
        let mut ends: Vec<_> = self.targets().map(|vertex| self.node(vertex)).collect();
        ends.sort_unstable();
        ends.dedup();
        ends
    }

    /// The same paths from their other end. Vertices keep their numbers.
    pub(crate) fn reversed(&self, meter: &mut Meter) -> Result<Self, Exhausted> {
        meter.budget().reserve(self.size() * size_of::<Link>())?;
        meter.tick(self.size())?;
        let turned = self.all_links().map(|(from, Link { hop, to, cost })| {
            let hop = hop.map(|hop| hop.reversed(self.node(from)));
            (to as usize, Link { hop, to: from, cost })
        });
        let mut is_target = vec![false; self.len()];
        self.sources.iter().for_each(|&source| is_target[source as usize] = true);
        let (nodes, sources) = (self.nodes.clone(), self.targets().collect());
        Ok(Self { nodes, is_target, sources, links: Lists::grouped(self.len(), turned) })
    }

    /// The paths whose last node is `wanted`.
    pub(crate) fn ending(
        &self,
        wanted: impl Fn(NodeId) -> bool,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let mut builder = Builder::default();
        builder.append(self, meter)?;
        self.targets().for_each(|at| builder.net.is_target[at as usize] = wanted(self.node(at)));
        builder.finish(meter)
    }

    /// For each vertex, the least distance to a target.
    pub(crate) fn distances(&self, meter: &mut Meter) -> Result<Vec<Distance>, Exhausted> {
        let back = self.reversed(meter)?;
        let (mut least, mut queue) = (vec![(UNBOUNDED, 0); self.len()], BinaryHeap::new());
        let mut ready: Vec<_> = back.sources.iter().map(|&target| ((0, 0), target)).collect();
        back.sources.iter().for_each(|&target| least[target as usize] = (0, 0));
        while let Some((here, vertex)) = ready.pop().or_else(|| queue.pop().map(|Reverse(top)| top))
        {
            if here > least[vertex as usize] {
                continue;
            }
            meter.tick(1 + back.links(vertex).len())?;
            for &link in back.links(vertex) {
                let there = (add(here.0, link.cost)?, here.1 + link.length());
                if there < least[link.to as usize] {
                    least[link.to as usize] = there;
                    match there == here {
                        true => ready.push((there, link.to)),
                        false => queue.push(Reverse((there, link.to))),
                    }
                }
            }
        }
        Ok(least)
    }

    /// Whether the arcs that `counts` form a cycle through a vertex that is `wanted`.
    pub(crate) fn has_cycle(
        &self,
        counts: impl Fn(&Link) -> bool,
        wanted: impl Fn(u32) -> bool,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        let mut found = false;
        strong_components(
            self.len(),
            0..self.len() as u32,
            |at, next| self.links(at).iter().filter(|l| counts(l)).for_each(|l| next.push(l.to)),
            |members, is_cycle| found |= is_cycle && wanted(members[0]),
            meter,
        )?;
        Ok(found)
    }

    /// Whether the hops, taken from node to node, form a cycle. If not, no path repeats anything.
    pub(crate) fn may_repeat(&self, meter: &mut Meter) -> Result<bool, Exhausted> {
        let mut index = VertexIndex::default();
        let numbers: Vec<_> = self.nodes.iter().map(|n| index.insert(n.get().into()).0).collect();
        let hops = self.all_links().filter(|(_, link)| link.hop.is_some());
        let hops = hops.map(|(at, l)| (numbers[at as usize] as usize, numbers[l.to as usize]));
        let (next, mut found) = (Lists::grouped(index.vertices().len(), hops), false);
        strong_components(
            next.len(),
            0..next.len() as u32,
            |node, out| next.get(node as usize).iter().for_each(|&far| out.push(far)),
            |_, is_cycle| found |= is_cycle,
            meter,
        )?;
        Ok(found)
    }

    /// Adds the paths to `builder`. Without silent arcs, that can take quadratic space.
    pub(crate) fn expand_into(
        &self,
        builder: &mut PathGraphBuilder,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let (shift, mut index) = (builder.vertex_count() as u32, VertexIndex::default());
        let (mut size, mut arcs, mut stack) = (Growth::default(), 0, Vec::new());
        self.sources.iter().for_each(|&at| builder.add_source(shift + index.insert(at.into()).0));
        while let Some(&vertex) = index.vertices().get(builder.vertex_count() - shift as usize) {
            let from = builder.add_vertex(self.node(vertex as u32), false)?;
            stack.push(vertex as u32);
            while let Some(at) = stack.pop() {
                if self.is_target[at as usize] {
                    builder.add_target(from);
                }
                for &Link { hop, to, .. } in self.links(at) {
                    match hop {
                        Some(hop) => builder.add_arc(from, hop, shift + index.insert(to.into()).0),
                        None => stack.push(to),
                    }
                }
                arcs += self.links(at).len();
                meter.tick(1 + self.links(at).len())?;
            }
            size.reach(arcs * size_of::<(u32, Hop, u32)>(), meter.budget())?;
        }
        Ok(())
    }
}

/// Collects a [`Net`]. The sources must reach every vertex.
#[derive(Default)]
pub(crate) struct Builder {
    /// All but the arcs.
    net: Net,
    links: Vec<(u32, Link)>,
    size: Growth,
    /// For [`path`](Self::path): the latest path, and the vertices before its hops.
    latest: (Path, Vec<u32>),
}

impl Builder {
    pub(crate) fn len(&self) -> usize {
        self.net.len()
    }

    #[inline]
    pub(crate) fn vertex(
        &mut self,
        node: NodeId,
        is_target: bool,
        meter: &mut Meter,
    ) -> Result<u32, Exhausted> {
        self.size.reach(size_of_val(&self.links[..]) + 32 * self.len(), meter.budget())?;
        meter.tick(1)?;
        self.net.nodes.push(node);
        self.net.is_target.push(is_target);
        number(self.len() - 1)
    }

    pub(crate) fn source(&mut self, vertex: u32) {
        self.net.sources.push(vertex);
    }

    #[inline]
    pub(crate) fn link(&mut self, from: u32, link: Link) {
        self.links.push((from, link));
    }

    /// Adds the paths of `other`, on vertices of their own.
    pub(crate) fn append(&mut self, other: &Net, meter: &mut Meter) -> Result<(), Exhausted> {
        let shift = self.len() as u32;
        for at in 0..other.len() as u32 {
            let from = self.vertex(other.node(at), other.is_target[at as usize], meter)?;
            other.links(at).iter().for_each(|&l| self.link(from, Link { to: l.to + shift, ..l }));
        }
        self.net.sources.extend(other.sources.iter().map(|source| source + shift));
        Ok(())
    }

    /// Adds one path, which shares what it can with the one before. Its last hop bears all its cost.
    pub(crate) fn path(
        &mut self,
        path: &Path,
        cost: u128,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let (mut latest, mut inner) = std::mem::take(&mut self.latest);
        let same = latest.hops.iter().zip(&path.hops).take_while(|(old, new)| old == new).count();
        inner.truncate(if latest.start == path.start { path.hops.len().min(same + 1) } else { 0 });
        if inner.is_empty() {
            inner.push(self.vertex(path.start, path.hops.is_empty(), meter)?);
            self.source(inner[0]);
        }
        for (place, &hop) in path.hops.iter().enumerate().skip(inner.len() - 1) {
            let is_last = place + 1 == path.hops.len();
            let to = self.vertex(hop.node, is_last, meter)?;
            self.link(inner[place], Link { hop: Some(hop), to, cost: u128::from(is_last) * cost });
            inner.push(to);
        }
        inner.pop();
        latest.start = path.start;
        latest.hops.clone_from(&path.hops);
        self.latest = (latest, inner);
        Ok(())
    }

    /// Drops the vertices that reach no target.
    pub(crate) fn finish(self, meter: &mut Meter) -> Result<Net, Exhausted> {
        self.finish_with(&mut Vec::<()>::new(), meter)
    }

    /// Also drops their entries from `values`, which has one for each vertex or none.
    pub(crate) fn finish_with<T>(
        self,
        values: &mut Vec<T>,
        meter: &mut Meter,
    ) -> Result<Net, Exhausted> {
        let Self { mut net, mut links, .. } = self;
        meter.budget().reserve(size_of_val(&links[..]))?;
        meter.tick(net.len() + links.len())?;
        // Most arcs were added before those that follow them, so one pass often finds all.
        let mut live = net.is_target.clone();
        links.iter().rev().for_each(|(from, link)| live[*from as usize] |= live[link.to as usize]);
        let unsure = links.iter().filter(|(from, _)| !live[*from as usize]);
        let entering = Lists::grouped(net.len(), unsure.map(|(from, l)| (l.to as usize, *from)));
        let mut stack: Vec<_> = (0..net.len() as u32).filter(|&at| live[at as usize]).collect();
        while let Some(vertex) = stack.pop() {
            let before = entering.get(vertex as usize).iter();
            stack.extend(before.filter(|&&at| !std::mem::replace(&mut live[at as usize], true)));
        }
        if live.contains(&false) {
            let count = |kept: &mut u32, &is_live: &bool| {
                Some(std::mem::replace(kept, *kept + u32::from(is_live)))
            };
            let numbers: Vec<_> = live.iter().scan(0, count).collect();
            links.retain(|(_, link)| live[link.to as usize]);
            for (from, link) in &mut links {
                (*from, link.to) = (numbers[*from as usize], numbers[link.to as usize]);
            }
            net.sources.retain(|&source| live[source as usize]);
            net.sources.iter_mut().for_each(|source| *source = numbers[*source as usize]);
            retain(&mut net.nodes, &live);
            retain(&mut net.is_target, &live);
            retain(values, &live);
        }
        net.links = Lists::grouped(net.len(), links.iter().map(|&(from, l)| (from as usize, l)));
        Ok(net)
    }
}

fn retain<T>(values: &mut Vec<T>, live: &[bool]) {
    let mut live = live.iter();
    values.retain(|_| live.next() == Some(&true));
}

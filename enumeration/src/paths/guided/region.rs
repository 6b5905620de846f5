//! The part of a graph that the sources reach, as an [`Arena`].

use hashbrown::HashMap;
use rpq_automata::Alphabet;
use rpq_graph::{Direction, Graph, LabelId, NodeId};
use rpq_product::internal::Lists;
use rpq_product::{Exhausted, Hop, Meter};

use super::arena::{Arena, Link};

/// Set in the forward letter of a self-loop that may also be read backward.
const BOTH_WAYS: u32 = 1 << 31;

/// The most arcs in a line graph, whose size is quadratic in the degrees.
const MAX_LINE_ARCS: usize = 1 << 27;

/// The one or two letters of the alphabet as which an arc's letter can be read.
#[inline]
pub(super) fn readings(letter: u32) -> impl Iterator<Item = u32> {
    let first = letter & !BOTH_WAYS;
    first..first + 1 + u32::from(letter != first)
}

/// Reads off a graph the hops whose letters a language uses.
pub(super) struct Reader<'g, G> {
    graph: &'g G,
    /// The labels that the expression names, ascending, each with its forward letter.
    named: Vec<(LabelId, u32)>,
    /// The forward letter of all other labels.
    other: u32,
    used: Vec<bool>,
}

impl<'g, G: Graph> Reader<'g, G> {
    pub(super) fn new(graph: &'g G, alphabet: &Alphabet, used: Vec<bool>) -> Self {
        let known = |name: &String| Some((graph.label(name)?, alphabet.letter(Some(name), false)));
        let mut named: Vec<_> = alphabet.names().iter().filter_map(known).collect();
        named.sort_unstable();
        Self { graph, named, other: alphabet.letter(None, false), used }
    }

    /// The hops from `from` in ascending order, each with its letter, and the number of edges read.
    pub(super) fn hops(&self, from: NodeId) -> (Vec<(Hop, u32)>, usize) {
        let (mut hops, mut read) = (Vec::new(), self.named.len());
        for (direction, way) in [(Direction::Forward, 0), (Direction::Backward, 1)] {
            let uses = |forward: u32, way: u32| self.used[(forward + way) as usize];
            let mut add = |label, forward: u32, node| {
                read += 1;
                let hop = Hop { label, direction, node, copy: 0 };
                if node != from {
                    hops.extend(uses(forward, way).then_some((hop, forward + way)));
                } else if uses(forward, way) && (way == 0 || !uses(forward, 0)) {
                    let both = if way == 0 && uses(forward, 1) { BOTH_WAYS } else { 0 };
                    hops.push((
                        Hop { direction: Direction::Forward, ..hop },
                        (forward + way) | both,
                    ));
                }
            };
            if uses(self.other, way) {
                for (label, node) in self.graph.edges(from, direction) {
                    let place = self.named.binary_search_by_key(&label, |named| named.0);
                    add(label, place.map_or(self.other, |place| self.named[place].1), node);
                }
            } else {
                for &(label, forward) in self.named.iter().filter(|named| uses(named.1, way)) {
                    self.graph
                        .neighbours(from, label, direction)
                        .for_each(|node| add(label, forward, node));
                }
            }
        }
        hops.sort_unstable();
        for at in 1..hops.len() {
            let before = hops[at - 1].0;
            if (Hop { copy: 0, ..before }) == hops[at].0 {
                hops[at].0.copy = before.copy + 1;
            }
        }
        (hops, read)
    }
}

/// How an arena stands for the graph.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    /// Node for node, without self-loops. A path blocks its nodes.
    Nodes,
    /// Node for node, with self-loops. A path blocks its edges.
    Edges,
    /// The line graph: a node for each hop, and one for each source. Its paths that repeat no node are
    /// the graph's trails, provided that no edge gives two hops.
    Line,
}

/// An arena, with the way back to the graph. The arcs that leave a node are in ascending order of
/// both their hops and their ids.
pub(super) struct Region {
    pub(super) arena: Arena,
    layout: Layout,
    /// The graph's nodes, numbered as they were reached, the sources first.
    numbers: HashMap<NodeId, u32>,
    source_count: usize,
    /// By arc, or in a line graph by node.
    hops: Vec<Hop>,
    /// If edges are blocked, the edge of each arc, as the first arc that follows it.
    edges: Vec<u32>,
    /// In a line graph, the hops into each of the graph's nodes.
    arrivals: Lists<u32>,
}

impl Region {
    /// Explores up to `depth` hops from the sources.
    pub(super) fn new<G: Graph>(
        reader: &Reader<'_, G>,
        layout: Layout,
        sources: &[NodeId],
        depth: u64,
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let (mut numbers, mut queue) = (HashMap::new(), Vec::new());
        let mut number = |node: NodeId, distance: u64, queue: &mut Vec<(NodeId, u64)>| {
            *numbers.entry(node).or_insert_with(|| {
                queue.push((node, distance));
                queue.len() as u32 - 1
            })
        };
        for &source in sources {
            meter.tick(1)?;
            number(source, 0, &mut queue);
        }
        let source_count = queue.len();
        let (mut arcs, mut hops, mut at) = (Vec::new(), Vec::new(), 0);
        while let Some(&(from, distance)) = queue.get(at).filter(|entry| entry.1 < depth) {
            let (leaving, read) = reader.hops(from);
            meter.tick(1 + read)?;
            for (hop, letter) in leaving {
                if hop.node != from || layout != Layout::Nodes {
                    arcs.push((at as u32, letter, number(hop.node, distance + 1, &mut queue)));
                    hops.push(hop);
                }
            }
            if arcs.len() + source_count > u32::MAX as usize {
                return Err(Exhausted::Size {
                    what: "edges in a search",
                    limit: u32::MAX as usize,
                });
            }
            at += 1;
        }

        let (mut arena, mut edges) = (arena_of(queue.len(), &arcs, meter)?, Vec::new());
        let mut arrivals = Lists::default();
        if layout == Layout::Edges {
            let mut firsts = HashMap::new();
            for ((arc, hop), id) in arcs.iter().zip(&hops).zip(0..) {
                meter.tick(1)?;
                edges.push(*firsts.entry(hop.edge(queue[arc.0 as usize].0)).or_insert(id));
            }
        } else if layout == Layout::Line {
            arrivals = Lists::grouped(queue.len(), arcs.iter().map(|arc| arc.2 as usize).zip(0..));
            let heads: Vec<u32> =
                arcs.iter().map(|arc| arc.2).chain(0..source_count as u32).collect();
            arena = line_graph(&arena, &heads, meter)?;
        }
        Ok(Self { arena, layout, numbers, source_count, hops, edges, arrivals })
    }

    /// Where the paths from `source` start.
    pub(super) fn start(&self, source: NodeId) -> Option<u32> {
        let offset = if self.layout == Layout::Line { self.hops.len() as u32 } else { 0 };
        let number =
            self.numbers.get(&source).filter(|&&number| (number as usize) < self.source_count);
        number.map(|number| number + offset)
    }

    /// Where the paths to `target` can end.
    pub(super) fn goals(&self, target: NodeId) -> &[u32] {
        match self.numbers.get(&target) {
            None => &[],
            Some(&number) if self.layout == Layout::Line => self.arrivals.get(number as usize),
            Some(number) => std::slice::from_ref(number),
        }
    }

    pub(super) fn hop(&self, link: Link) -> Hop {
        self.hops[if self.layout == Layout::Line { link.node } else { link.id } as usize]
    }

    /// The edge of each arc, if paths block edges instead of nodes.
    pub(super) fn edges(&self) -> Option<&[u32]> {
        (self.layout == Layout::Edges).then_some(&self.edges)
    }

    /// The node or edge that following `link` blocks.
    pub(super) fn blocks(&self, link: Link) -> usize {
        self.edges().map_or(link.node, |edges| edges[link.id as usize]) as usize
    }

    /// Whether a path to `goal` can go on after `link`.
    pub(super) fn goes_on(&self, link: Link, goal: u32) -> bool {
        link.node != goal || self.layout == Layout::Edges
    }
}

fn arena_of(
    node_count: usize,
    arcs: &[(u32, u32, u32)],
    meter: &mut Meter,
) -> Result<Arena, Exhausted> {
    meter.budget().reserve(2 * arcs.len() * size_of::<Link>())?;
    meter.tick(node_count + arcs.len())?;
    Ok(Arena::new(node_count, arcs))
}

/// The graph whose node `i` leads to the arcs that leave `heads[i]`.
fn line_graph(arena: &Arena, heads: &[u32], meter: &mut Meter) -> Result<Arena, Exhausted> {
    let size =
        heads.iter().fold(0usize, |sum, &head| sum.saturating_add(arena.leaving(head).len()));
    if size > MAX_LINE_ARCS {
        return Err(Exhausted::Size { what: "pairs of consecutive edges", limit: MAX_LINE_ARCS });
    }
    meter.budget().reserve(size.saturating_mul(3 * size_of::<Link>()))?;
    let mut arcs = Vec::with_capacity(size);
    for (&head, from) in heads.iter().zip(0..) {
        meter.tick(1 + arena.leaving(head).len())?;
        let others = arena.leaving(head).iter().filter(|link| link.id != from);
        arcs.extend(others.map(|link| (from, link.letter, link.id)));
    }
    arena_of(heads.len(), &arcs, meter)
}

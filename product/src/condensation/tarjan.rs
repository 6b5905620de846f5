//! Tarjan's search for components, without recursion, on the implicit product.
//!
//! What a vertex leads to is an *item*: a number below the graph's node count is that node as a
//! target, and a larger one is a list of items.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use rpq_graph::{Direction, Graph, LabelId, NodeId};

use crate::{Exhausted, Lists, Meter, Move, NodeSet, Product};

/// The mark of a vertex that was not met yet.
const UNSEEN: u32 = 0;
/// The mark of a vertex that reaches no target.
const DEAD: u32 = 1;
/// A finished vertex is marked with its item plus this.
const FINISHED: u32 = 2;
/// An unfinished vertex is marked with its place among the open ones plus this.
const OPEN: u32 = 1 << 31;

/// Up to this many product vertices, or for so few states, the marks are an array.
const DENSE_VERTICES: usize = 1 << 26;
const DENSE_STATES: usize = 8;

/// The search asks for memory after every so many vertices.
const VERTICES_PER_CHECK: usize = 1 << 12;
/// A large search stops this far short of the memory limit, so that work on other threads goes on.
const HEADROOM_BYTES: usize = 8 << 20;

pub(super) struct Raw {
    /// Each holds two or more distinct items in ascending order, all smaller than its own.
    pub(super) lists: Lists<u32>,
    pub(super) roots: Vec<(NodeId, u32)>,
    /// For each target, 1 if it is in one list and is no root.
    pub(super) mentions: Vec<u8>,
}

/// A mark for each product vertex, numbered `state * node_count + node`.
trait Marks {
    fn get(&self, vertex: u64) -> u32;
    fn set(&mut self, vertex: u64, mark: u32);

    /// The bytes that are allocated if `more` vertices are marked.
    fn growth(&self, _more: usize) -> usize {
        0
    }
}

impl Marks for Vec<u32> {
    #[inline]
    fn get(&self, vertex: u64) -> u32 {
        self[vertex as usize]
    }

    #[inline]
    fn set(&mut self, vertex: u64, mark: u32) {
        self[vertex as usize] = mark;
    }
}

impl Marks for HashMap<u64, u32> {
    #[inline]
    fn get(&self, vertex: u64) -> u32 {
        HashMap::get(self, &vertex).copied().unwrap_or(UNSEEN)
    }

    #[inline]
    fn set(&mut self, vertex: u64, mark: u32) {
        self.insert(vertex, mark);
    }

    fn growth(&self, more: usize) -> usize {
        if self.len() + more > self.capacity() { 2 * self.allocation_size() } else { 0 }
    }
}

pub(super) fn condense<G: Graph>(
    product: &Product<'_, G>,
    sources: &[NodeId],
    targets: Option<&NodeSet>,
    max_vertices: usize,
    meter: &mut Meter,
) -> Result<Raw, Exhausted> {
    let (node_count, states) = (product.graph().node_count(), product.nfa().state_count());
    let max_vertices = max_vertices.min(((OPEN - FINISHED) as usize).saturating_sub(node_count));
    let vertices = node_count.saturating_mul(states);
    // With huge pages, a few steps can touch the whole array. The lists take as much again.
    let fits = || meter.budget().reserve(vertices.saturating_mul(2 * size_of::<u32>())).is_ok();
    if (vertices <= DENSE_VERTICES || states <= DENSE_STATES) && fits() {
        let mut marks = vec![UNSEEN; vertices];
        if sources.len() >= node_count / 8 && states <= DENSE_STATES {
            // A fresh page that is first read and then written faults twice.
            marks.iter_mut().step_by(1024).for_each(|mark| *mark = std::hint::black_box(UNSEEN));
        }
        Tarjan::new(product, targets, marks, sources.len(), max_vertices).run(sources, meter)
    } else {
        Tarjan::new(product, targets, HashMap::new(), sources.len(), max_vertices)
            .run(sources, meter)
    }
}

/// A vertex on the path of the search.
struct Frame {
    /// Its place in `open`.
    place: u32,
    /// The smallest place in `open` that it is known to reach.
    low: u32,
    /// Where its parts of `waiting` and `items` begin.
    waiting: usize,
    items: usize,
    /// Whether its list may well be another vertex's too. One that names its own node hardly is.
    shareable: bool,
}

struct Tarjan<'a, 'g, G, M> {
    product: &'a Product<'g, G>,
    targets: Option<&'a NodeSet>,
    node_count: u64,
    marks: M,
    /// For each state, whether it accepts and has no arc: its vertices are just targets.
    terminal: Vec<bool>,
    met: usize,
    /// The value of `met` past which the limits are next checked.
    next_check: usize,
    max_vertices: usize,
    path: Vec<Frame>,
    open: Vec<u64>,
    /// Successors of the vertices on the path that were not finished when first seen.
    waiting: Vec<(NodeId, u32)>,
    /// What the open vertices are known to lead to.
    items: Vec<u32>,
    arrivals: Vec<NodeId>,
    lists: Lists<u32>,
    mentions: Vec<u8>,
    /// The hash and number of each shareable list.
    shared: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
}

impl<'a, 'g, G: Graph, M: Marks> Tarjan<'a, 'g, G, M> {
    fn new(
        product: &'a Product<'g, G>,
        targets: Option<&'a NodeSet>,
        marks: M,
        source_count: usize,
        max_vertices: usize,
    ) -> Self {
        let (nfa, node_count) = (product.nfa(), product.graph().node_count());
        // Room that is not used costs nothing, while each doubling would touch fresh pages.
        let mut lists = Lists::default();
        lists.reserve(2 * source_count, 8 * source_count);
        let terminal = (0..nfa.state_count() as u32)
            .map(|q| nfa.is_accepting(q) && nfa.arcs(q).is_empty() && nfa.epsilons(q).is_empty())
            .collect();
        Self {
            product,
            targets,
            node_count: node_count as u64,
            marks,
            terminal,
            met: 0,
            next_check: max_vertices.min(VERTICES_PER_CHECK),
            max_vertices,
            path: Vec::new(),
            open: Vec::new(),
            waiting: Vec::new(),
            items: Vec::new(),
            arrivals: Vec::new(),
            lists,
            mentions: vec![0; node_count],
            shared: HashTable::with_capacity(source_count.min(1 << 20) / 4),
            hasher: DefaultHashBuilder::default(),
        }
    }

    fn run(mut self, sources: &[NodeId], meter: &mut Meter) -> Result<Raw, Exhausted> {
        let nfa = self.product.nfa();
        let returns = (0..nfa.state_count() as u32)
            .any(|q| nfa.arcs(q).iter().any(|arc| arc.1 == 0) || nfa.epsilons(q).contains(&0));
        let first_steps = if returns { None } else { self.first_steps() };
        let mut roots = Vec::with_capacity(sources.len());
        for sources in sources.chunks(1024) {
            for &source in sources {
                let known = first_steps.as_ref().and_then(|steps| self.known_mark(source, steps));
                let mark = known.map_or_else(|| self.search_from(source, returns, meter), Ok)?;
                if let Some(item) = mark.checked_sub(FINISHED) {
                    if let Some(mentions) = self.mentions.get_mut(item as usize) {
                        *mentions = u8::MAX;
                    }
                    roots.push((source, item));
                }
            }
            meter.tick(sources.len() * first_steps.as_ref().map_or(0, Vec::len))?;
        }
        Ok(Raw { lists: self.lists, roots, mentions: self.mentions })
    }

    /// If all that the start state does is follow labels to marked vertices: each label, with the
    /// number of the first vertex of the state that it leads to.
    fn first_steps(&self) -> Option<Vec<(LabelId, Direction, u64)>> {
        let nfa = self.product.nfa();
        let steps = nfa.arcs(0).iter().map(|arc| match *arc {
            (Move::Label(label, direction), next) if !self.terminal[next as usize] => {
                Some((label, direction, u64::from(next) * self.node_count))
            }
            _ => None,
        });
        (!nfa.is_accepting(0) && nfa.epsilons(0).is_empty()).then(|| steps.collect())?
    }

    /// The mark of a source whose only edge leads to a finished vertex. In a hierarchy that is
    /// most sources, and this is several times cheaper than a search.
    #[inline(always)]
    fn known_mark(&self, source: NodeId, steps: &[(LabelId, Direction, u64)]) -> Option<u32> {
        let mut only = None;
        for &(label, direction, base) in steps {
            for node in self.product.graph().neighbours(source, label, direction) {
                if only.replace(base + u64::from(node.get())).is_some() {
                    return None;
                }
            }
        }
        Some(self.marks.get(only?)).filter(|&mark| mark != UNSEEN)
    }

    /// Finishes all that `source` reaches, and returns its mark.
    #[inline(never)]
    fn search_from(
        &mut self,
        source: NodeId,
        returns: bool,
        meter: &mut Meter,
    ) -> Result<u32, Exhausted> {
        self.items.clear();
        // Where no arc leads back to the start, its vertices are met once and need no mark.
        let shareable = if returns {
            self.waiting.push((source, 0));
            false
        } else {
            self.expand(source, 0, meter)?
        };
        if !self.waiting.is_empty() {
            self.drain(meter)?;
        }
        Ok(self.finish(0, shareable))
    }

    /// Finishes every waiting vertex, which leaves what they lead to in `items`.
    #[inline(never)]
    fn drain(&mut self, meter: &mut Meter) -> Result<(), Exhausted> {
        loop {
            let floor = self.path.last().map_or(0, |frame| frame.waiting);
            if self.waiting.len() > floor
                && let Some((node, state)) = self.waiting.pop()
            {
                let vertex = u64::from(state) * self.node_count + u64::from(node.get());
                match self.marks.get(vertex) {
                    UNSEEN => {
                        let place = self.open.len() as u32;
                        let (waiting, items) = (self.waiting.len(), self.items.len());
                        self.marks.set(vertex, OPEN + place);
                        self.open.push(vertex);
                        let shareable = self.expand(node, state, meter)?;
                        self.path.push(Frame { place, low: place, waiting, items, shareable });
                    }
                    DEAD => {}
                    mark @ OPEN.. => self.lower(mark - OPEN),
                    mark => self.items.push(mark - FINISHED),
                }
                continue;
            }
            let Some(frame) = self.path.pop() else { return Ok(()) };
            if frame.low < frame.place {
                self.lower(frame.low);
                continue;
            }
            let mark = self.finish(frame.items, frame.shareable);
            for vertex in self.open.drain(frame.place as usize..) {
                self.marks.set(vertex, mark);
            }
        }
    }

    #[inline]
    fn lower(&mut self, place: u32) {
        if let Some(frame) = self.path.last_mut() {
            frame.low = frame.low.min(place);
        }
    }

    /// Sorts a vertex's successors into `items` and `waiting`. Returns whether it is shareable.
    #[inline(always)]
    fn expand(&mut self, node: NodeId, state: u32, meter: &mut Meter) -> Result<bool, Exhausted> {
        self.met += 1;
        if self.met > self.next_check {
            self.check_limits(meter)?;
        }
        let (product, nfa, targets) = (self.product, self.product.nfa(), self.targets);
        let accepted = nfa.is_accepting(state) && targets.is_none_or(|set| set.contains(node));
        if accepted {
            self.items.push(node.get());
        }
        let mut steps = 1 + nfa.arcs(state).len() + nfa.epsilons(state).len();
        for (step, next) in nfa.arcs(state) {
            steps += if let Move::Label(label, direction) = step {
                self.meet(product.graph().neighbours(node, *label, *direction), *next)
            } else {
                self.meet_slowly(node, step, *next)
            };
        }
        for &next in nfa.epsilons(state) {
            self.waiting.push((node, next));
        }
        meter.tick(steps)?;
        Ok(!accepted)
    }

    /// Fails before a hash table outgrows the memory limit, since it fills its new room at once.
    #[cold]
    fn check_limits(&mut self, meter: &Meter) -> Result<(), Exhausted> {
        if self.met > self.max_vertices {
            return Err(Exhausted::Size { what: "product vertices", limit: self.max_vertices });
        }
        self.next_check = self.max_vertices.min(self.met + VERTICES_PER_CHECK);
        let mut bytes =
            self.marks.growth(VERTICES_PER_CHECK + 1) + HEADROOM_BYTES.min(16 * self.met);
        if self.shared.len() + self.path.len() + VERTICES_PER_CHECK > self.shared.capacity() {
            bytes += 2 * self.shared.allocation_size();
        }
        meter.budget().reserve(bytes)
    }

    /// Takes in the vertices of `nodes` in `state`, and returns their number.
    #[inline(always)]
    fn meet(&mut self, nodes: impl Iterator<Item = NodeId>, state: u32) -> usize {
        let mut count = 0;
        if self.terminal[state as usize] {
            let nodes = nodes.inspect(|_| count += 1);
            match self.targets {
                Some(set) => self.items.extend(nodes.filter(|&n| set.contains(n)).map(NodeId::get)),
                None => self.items.extend(nodes.map(NodeId::get)),
            }
            return count;
        }
        let base = u64::from(state) * self.node_count;
        for node in nodes {
            count += 1;
            match self.marks.get(base + u64::from(node.get())) {
                mark @ FINISHED..OPEN => self.items.push(mark - FINISHED),
                DEAD => {}
                _ => self.waiting.push((node, state)),
            }
        }
        count
    }

    #[inline(never)]
    fn meet_slowly(&mut self, node: NodeId, step: &Move, state: u32) -> usize {
        let mut nodes = std::mem::take(&mut self.arrivals);
        self.product.expand(&[node], step, &mut nodes);
        let count = self.meet(nodes.drain(..), state);
        self.arrivals = nodes;
        count
    }

    /// Replaces `items[from..]` by at most one item that stands for them all, and returns its mark.
    #[inline(always)]
    fn finish(&mut self, from: usize, shareable: bool) -> u32 {
        match self.items[from..] {
            [] => DEAD,
            [only] => only + FINISHED,
            _ => {
                let item = self.unite(from, shareable);
                self.items.truncate(from);
                self.items.push(item);
                item + FINISHED
            }
        }
    }

    fn unite(&mut self, from: usize, shareable: bool) -> u32 {
        let list = &mut self.items[from..];
        list.sort_unstable();
        let mut len = 1;
        for at in 1..list.len() {
            let item = list[at];
            let fresh = item != list[len - 1];
            list[len] = item;
            len += usize::from(fresh);
        }
        let list = &list[..len];
        if let [only] = list {
            return *only;
        }
        let number = self.lists.len() as u32;
        if shareable {
            let hash = self.hasher.hash_one(list) as u32;
            let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
            let same = |old: &(u32, u32)| old.0 == hash && self.lists.get(old.1 as usize) == list;
            let entry = self.shared.entry(spread(hash), same, |old| spread(old.0));
            let known = entry.or_insert((hash, number)).get().1;
            if known != number {
                return self.node_count as u32 + known;
            }
        }
        for &item in list {
            let Some(mentions) = self.mentions.get_mut(item as usize) else { break };
            *mentions = mentions.saturating_add(1);
        }
        self.lists.push(list);
        self.node_count as u32 + number
    }
}

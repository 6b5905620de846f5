//! Tarjan's search for strongly connected components, without recursion, on the implicit product.
//!
//! As each component is finished, the targets that it reaches are summed up in one number, its
//! *item*. An item below the graph's node count is that node as a target. Item `node_count + i` is
//! list `i`, which holds smaller items and stands for all their targets. A component with just one
//! item among its successors takes that item, so a chain of vertices stores nothing.
//!
//! With 10 nodes, say, a vertex that leads to the targets 3 and 7 makes list 0 = `[3, 7]`, and has
//! item 10. A vertex whose only successor is that one has item 10 too. One that also leads to
//! target 4 makes list 1 = `[4, 10]`, and has item 11.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use rpq_graph::{Direction, Graph, LabelId, NodeId};

use crate::{Exhausted, Lists, Meter, Move, NodeSet, Product};

/// The mark of a vertex that was not visited yet.
const UNSEEN: u32 = 0;
/// The mark of a finished vertex that reaches no target.
const DEAD: u32 = 1;
/// Any other finished vertex is marked with its item plus this.
const FINISHED: u32 = 2;
/// A vertex whose component is unfinished is marked with its index in `Tarjan::stack` plus this.
const ON_STACK: u32 = 1 << 31;

/// Up to this many product vertices, or up to `DENSE_STATES` automaton states, the marks are an
/// array if the budget allows. Otherwise they are a hash map.
const DENSE_VERTICES: usize = 1 << 26;
const DENSE_STATES: usize = 8;

/// The search asks for memory after every so many vertices.
const VERTICES_PER_CHECK: usize = 1 << 12;
/// A large search stops this far short of the memory limit, so that work on other threads goes on.
const HEADROOM_BYTES: usize = 8 << 20;

/// What the search finds: an acyclic graph whose inner vertices are lists and whose leaves are
/// targets.
pub(super) struct ItemGraph {
    /// Each holds two or more distinct items in ascending order, all smaller than its own.
    pub(super) lists: Lists<u32>,
    /// Each source that reaches a target, with its item.
    pub(super) roots: Vec<(NodeId, u32)>,
    /// For each node, the number of lists that hold it, saturating, or `u8::MAX` if it is a
    /// source's item. So 1 means that the target is reached through one list only.
    pub(super) mentions: Vec<u8>,
}

/// A mark for each product vertex, numbered `state * node_count + node`.
trait Marks {
    fn get(&self, vertex: u64) -> u32;
    fn set(&mut self, vertex: u64, mark: u32);

    /// About how many bytes are newly allocated if `more` further vertices are marked.
    fn growth_bytes(&self, _more: usize) -> usize {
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

    fn growth_bytes(&self, more: usize) -> usize {
        if self.len() + more > self.capacity() { 2 * self.allocation_size() } else { 0 }
    }
}

/// Searches from each of `sources`, and fails once it has visited more than `max_vertices`.
pub(super) fn condense<G: Graph>(
    product: &Product<'_, G>,
    sources: &[NodeId],
    targets: Option<&NodeSet>,
    max_vertices: usize,
    meter: &mut Meter,
) -> Result<ItemGraph, Exhausted> {
    let (node_count, states) = (product.graph().node_count(), product.nfa().state_count());
    // A vertex makes at most one list, so this keeps every finished mark below `ON_STACK`.
    let max_vertices =
        max_vertices.min(((ON_STACK - FINISHED) as usize).saturating_sub(node_count));
    let vertices = node_count.saturating_mul(states);
    // With huge pages, a few steps can touch the whole array. The lists take as much again.
    let fits = || meter.budget().reserve(vertices.saturating_mul(2 * size_of::<u32>())).is_ok();
    if (vertices <= DENSE_VERTICES || states <= DENSE_STATES) && fits() {
        let mut marks = vec![UNSEEN; vertices];
        if sources.len() >= node_count / 8 && states <= DENSE_STATES {
            // Write to each page now: a fresh page that is first read and then written faults
            // twice.
            marks.iter_mut().step_by(1024).for_each(|mark| *mark = std::hint::black_box(UNSEEN));
        }
        Tarjan::new(product, targets, marks, sources.len(), max_vertices).run(sources, meter)
    } else {
        Tarjan::new(product, targets, HashMap::new(), sources.len(), max_vertices)
            .run(sources, meter)
    }
}

/// A vertex on the depth-first path: what a recursive search would keep in one call.
struct Frame {
    /// Its index in `Tarjan::stack`, which serves as its preorder number.
    index: u32,
    /// The smallest such index that it is known to reach.
    lowlink: u32,
    /// Where its parts of `Tarjan::pending` and `Tarjan::items` begin.
    pending_start: usize,
    items_start: usize,
    /// Whether to look for an equal list before storing its own. Not if the vertex is itself a
    /// target: its list then holds its node, and seldom equals another.
    shareable: bool,
}

struct Tarjan<'a, 'g, G, M> {
    product: &'a Product<'g, G>,
    targets: Option<&'a NodeSet>,
    node_count: u64,
    marks: M,
    /// For each state, whether it accepts and has no arc. Its vertices need no mark and no visit:
    /// the item of each is its node.
    is_leaf_state: Vec<bool>,
    /// The number of vertices expanded so far.
    visited: usize,
    /// The value of `visited` past which the limits are next checked.
    next_check: usize,
    max_vertices: usize,
    path: Vec<Frame>,
    /// Tarjan's stack: the visited vertices whose component is unfinished, in preorder.
    stack: Vec<u64>,
    /// Successors of the vertices on the path that were not finished when first seen.
    pending: Vec<(NodeId, u32)>,
    /// The items that the vertices on `stack` are known to lead to, with repeats.
    items: Vec<u32>,
    /// Scratch space for `add_successors_of_move`.
    neighbours: Vec<NodeId>,
    lists: Lists<u32>,
    mentions: Vec<u8>,
    /// The hash and number of each shareable list.
    list_numbers: HashTable<(u32, u32)>,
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
        let is_leaf_state = (0..nfa.state_count() as u32)
            .map(|q| nfa.is_accepting(q) && nfa.arcs(q).is_empty() && nfa.epsilons(q).is_empty())
            .collect();
        Self {
            product,
            targets,
            node_count: node_count as u64,
            marks,
            is_leaf_state,
            visited: 0,
            next_check: max_vertices.min(VERTICES_PER_CHECK),
            max_vertices,
            path: Vec::new(),
            stack: Vec::new(),
            pending: Vec::new(),
            items: Vec::new(),
            neighbours: Vec::new(),
            lists,
            mentions: vec![0; node_count],
            list_numbers: HashTable::with_capacity(source_count.min(1 << 20) / 4),
            hasher: DefaultHashBuilder::default(),
        }
    }

    fn run(mut self, sources: &[NodeId], meter: &mut Meter) -> Result<ItemGraph, Exhausted> {
        let nfa = self.product.nfa();
        let start_is_reentered = (0..nfa.state_count() as u32)
            .any(|q| nfa.arcs(q).iter().any(|arc| arc.1 == 0) || nfa.epsilons(q).contains(&0));
        let start_arcs = if start_is_reentered { None } else { self.start_arcs() };
        let mut roots = Vec::with_capacity(sources.len());
        for sources in sources.chunks(1024) {
            for &source in sources {
                let known =
                    start_arcs.as_ref().and_then(|steps| self.mark_without_search(source, steps));
                let mark = known
                    .map_or_else(|| self.search_from(source, start_is_reentered, meter), Ok)?;
                if let Some(item) = mark.checked_sub(FINISHED) {
                    if let Some(mentions) = self.mentions.get_mut(item as usize) {
                        *mentions = u8::MAX;
                    }
                    roots.push((source, item));
                }
            }
            meter.tick(sources.len() * start_arcs.as_ref().map_or(0, Vec::len))?;
        }
        Ok(ItemGraph { lists: self.lists, roots, mentions: self.mentions })
    }

    /// The start state's arcs, if `mark_without_search` applies: the state does not accept, and
    /// each arc reads one label and enters a state whose vertices have marks. An arc comes with the
    /// number of the vertex of node 0 in the state that it enters.
    fn start_arcs(&self) -> Option<Vec<(LabelId, Direction, u64)>> {
        let nfa = self.product.nfa();
        let steps = nfa.arcs(0).iter().map(|arc| match *arc {
            (Move::Label(label, direction), next) if !self.is_leaf_state[next as usize] => {
                Some((label, direction, u64::from(next) * self.node_count))
            }
            _ => None,
        });
        (!nfa.is_accepting(0) && nfa.epsilons(0).is_empty()).then(|| steps.collect())?
    }

    /// The mark of `source`, if it has exactly one successor and that is finished. In a hierarchy
    /// that is most sources, and this is several times cheaper than a search. Call it only between
    /// searches, when no mark is `ON_STACK`.
    #[inline(always)]
    fn mark_without_search(
        &self,
        source: NodeId,
        steps: &[(LabelId, Direction, u64)],
    ) -> Option<u32> {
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
        start_is_reentered: bool,
        meter: &mut Meter,
    ) -> Result<u32, Exhausted> {
        self.items.clear();
        // If no arc enters the start state, each of its vertices is visited once and needs no mark.
        let shareable = if start_is_reentered {
            self.pending.push((source, 0));
            false
        } else {
            self.expand(source, 0, meter)?
        };
        if !self.pending.is_empty() {
            self.visit_pending(meter)?;
        }
        Ok(self.collapse_items(0, shareable))
    }

    /// The depth-first search. Finishes every pending vertex, and leaves their items in `items`.
    #[inline(never)]
    fn visit_pending(&mut self, meter: &mut Meter) -> Result<(), Exhausted> {
        loop {
            let own_start = self.path.last().map_or(0, |frame| frame.pending_start);
            if self.pending.len() > own_start
                && let Some((node, state)) = self.pending.pop()
            {
                let vertex = u64::from(state) * self.node_count + u64::from(node.get());
                match self.marks.get(vertex) {
                    UNSEEN => {
                        let index = self.stack.len() as u32;
                        let (pending_start, items_start) = (self.pending.len(), self.items.len());
                        self.marks.set(vertex, ON_STACK + index);
                        self.stack.push(vertex);
                        let shareable = self.expand(node, state, meter)?;
                        self.path.push(Frame {
                            index,
                            lowlink: index,
                            pending_start,
                            items_start,
                            shareable,
                        });
                    }
                    DEAD => {}
                    mark @ ON_STACK.. => self.lower_lowlink(mark - ON_STACK),
                    mark => self.items.push(mark - FINISHED),
                }
                continue;
            }
            let Some(frame) = self.path.pop() else { return Ok(()) };
            // A vertex that is not the first of its component leaves its items for the one that is.
            if frame.lowlink < frame.index {
                self.lower_lowlink(frame.lowlink);
                continue;
            }
            let mark = self.collapse_items(frame.items_start, frame.shareable);
            for vertex in self.stack.drain(frame.index as usize..) {
                self.marks.set(vertex, mark);
            }
        }
    }

    /// Notes that the last vertex of the path reaches the one at `index` in `stack`.
    #[inline]
    fn lower_lowlink(&mut self, index: u32) {
        if let Some(frame) = self.path.last_mut() {
            frame.lowlink = frame.lowlink.min(index);
        }
    }

    /// Visits a vertex: its node, if a target, and its finished successors go to `items`, and its
    /// other successors to `pending`. Returns the value for `Frame::shareable`.
    #[inline(always)]
    fn expand(&mut self, node: NodeId, state: u32, meter: &mut Meter) -> Result<bool, Exhausted> {
        self.visited += 1;
        if self.visited > self.next_check {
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
                self.add_successors(product.graph().neighbours(node, *label, *direction), *next)
            } else {
                self.add_successors_of_move(node, step, *next)
            };
        }
        for &next in nfa.epsilons(state) {
            self.pending.push((node, next));
        }
        meter.tick(steps)?;
        Ok(!accepted)
    }

    /// Checks the number of vertices, and the memory needed until the next check. It must fail
    /// before a hash table grows past the limit, since the table fills its new room at once.
    #[cold]
    fn check_limits(&mut self, meter: &Meter) -> Result<(), Exhausted> {
        if self.visited > self.max_vertices {
            return Err(Exhausted::Size { what: "product vertices", limit: self.max_vertices });
        }
        self.next_check = self.max_vertices.min(self.visited + VERTICES_PER_CHECK);
        let mut bytes =
            self.marks.growth_bytes(VERTICES_PER_CHECK + 1) + HEADROOM_BYTES.min(16 * self.visited);
        if self.list_numbers.len() + self.path.len() + VERTICES_PER_CHECK
            > self.list_numbers.capacity()
        {
            bytes += 2 * self.list_numbers.allocation_size();
        }
        meter.budget().reserve(bytes)
    }

    /// Adds the vertices of `nodes` in `state` to `items` or `pending`, and returns their number.
    #[inline(always)]
    fn add_successors(&mut self, nodes: impl Iterator<Item = NodeId>, state: u32) -> usize {
        let mut count = 0;
        if self.is_leaf_state[state as usize] {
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
                mark @ FINISHED..ON_STACK => self.items.push(mark - FINISHED),
                DEAD => {}
                _ => self.pending.push((node, state)),
            }
        }
        count
    }

    /// `add_successors` for a move that is not a single label.
    #[inline(never)]
    fn add_successors_of_move(&mut self, node: NodeId, step: &Move, state: u32) -> usize {
        let mut nodes = std::mem::take(&mut self.neighbours);
        self.product.expand(&[node], step, &mut nodes);
        let count = self.add_successors(nodes.drain(..), state);
        self.neighbours = nodes;
        count
    }

    /// Replaces `items[from..]` by at most one item that stands for them all, and returns its mark.
    #[inline(always)]
    fn collapse_items(&mut self, from: usize, shareable: bool) -> u32 {
        match self.items[from..] {
            [] => DEAD,
            [only] => only + FINISHED,
            _ => {
                let item = self.intern_list(from, shareable);
                self.items.truncate(from);
                self.items.push(item);
                item + FINISHED
            }
        }
    }

    /// The item for the union of `items[from..]`, which is not empty: their one distinct item, an
    /// equal list that is stored already, or a new list.
    fn intern_list(&mut self, from: usize, shareable: bool) -> u32 {
        let list = &mut self.items[from..];
        list.sort_unstable();
        // Removes repeats with no branch on whether an item is one.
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
            // The table takes its bucket from the low bits of a hash and its tag from the high
            // ones.
            let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
            let same = |old: &(u32, u32)| old.0 == hash && self.lists.get(old.1 as usize) == list;
            let entry = self.list_numbers.entry(spread(hash), same, |old| spread(old.0));
            let known = entry.or_insert((hash, number)).get().1;
            if known != number {
                return self.node_count as u32 + known;
            }
        }
        for &item in list {
            // The list ascends, so its targets come first.
            let Some(mentions) = self.mentions.get_mut(item as usize) else { break };
            *mentions = mentions.saturating_add(1);
        }
        self.lists.push(list);
        self.node_count as u32 + number
    }
}

//! Search in the product, a batch of vertices at a time.
//!
//! One search takes O(|D|·|q|), from however many sources (Casel and Schmid, *Fine-Grained
//! Complexity of Regular Path Queries*, Theorem 5.4). Vertices wait by state, so a whole batch
//! takes the same arc, and its cache misses overlap. The states of one [class](crate::StateOrder)
//! share their visited nodes, so `a{1,200}` costs no more than `a+`.

mod meeting;
mod visited;

use std::ops::Range;

pub use meeting::connects;
use rpq_graph::{Graph, NodeId};
use visited::{Room, Visited};

use crate::{Exhausted, Meter, Product};

/// Nodes expanded at once: enough to overlap cache misses, few enough to stay in the cache.
const BATCH: usize = 512;

/// Up to this many product vertices, every class that is reached gets a bit for each node.
const DENSE_VERTICES: usize = 1 << 28;

/// The scratch space of a search, which can be paused and reused.
///
/// Starting again costs time in proportion to what the last search reached.
#[derive(Debug, Default)]
pub struct Search {
    states: Vec<State>,
    /// A list for each class, and a last one for the accepted nodes unless those are one class.
    lists: Vec<Visited>,
    /// The lists that are not empty.
    touched: Vec<u32>,
    /// The states with nodes to expand, by descending rank. The last goes first.
    active: Vec<u32>,
    /// The list of the nodes that were accepted.
    found: u32,
    room: Room,
    arrivals: Vec<NodeId>,
}

#[derive(Debug)]
struct State {
    list: u32,
    /// Lower ranks are expanded first. Among equal ones it is the state that was reached last, so
    /// that accepting states come early.
    rank: u32,
    /// The part of the list that has yet to be expanded in this state. It has no gaps, as the states
    /// of a class have their arrivals one after the other.
    waiting: Range<usize>,
    accepting: bool,
}

impl Search {
    /// Scratch space for searches in `product`, and in no other.
    pub fn new<G: Graph>(product: &Product<'_, G>) -> Self {
        let order = product.state_order();
        let is_ordered = order.has_classes();
        let rank = |state| if is_ordered { order.rank(state) } else { 0 };
        Self::arranged(product, |state| order.class(state), rank)
    }

    /// With the `class` and the `rank` of each state. A class has the number of its first state.
    fn arranged<G: Graph>(
        product: &Product<'_, G>,
        class: impl Fn(u32) -> u32,
        rank: impl Fn(u32) -> u32,
    ) -> Self {
        let (nfa, node_count) = (product.nfa(), product.graph().node_count());
        let (mut list_of, mut lists) = (vec![0; nfa.state_count()], 0);
        for first in nfa.states().filter(|&state| class(state) == state) {
            list_of[first as usize] = lists;
            lists += 1;
        }
        let state = |state| State {
            list: list_of[class(state) as usize],
            rank: rank(state),
            waiting: 0..0,
            accepting: nfa.is_accepting(state),
        };
        let states: Vec<State> = nfa.states().map(state).collect();
        let accepted = states.iter().find(|state| state.accepting).map(|state| state.list);
        let found = accepted
            .filter(|&list| states.iter().all(|state| state.accepting == (state.list == list)))
            .unwrap_or(lists);
        let vertices = node_count.saturating_mul(lists as usize + 1);
        let room = Room {
            node_count,
            sparse_limit: if vertices <= DENSE_VERTICES { 0 } else { node_count / 256 },
            reserve_from: if vertices <= DENSE_VERTICES / 16 { BATCH } else { usize::MAX },
        };
        let lists = (0..=lists).map(|_| Visited::default()).collect();
        let arrivals = Vec::with_capacity(node_count.min(32 * BATCH));
        Self { states, lists, found, room, arrivals, ..Self::default() }
    }

    /// Forgets the last search and begins one from all of `sources` at once.
    ///
    /// # Panics
    /// If a source is not a node of the graph.
    pub fn start(&mut self, sources: &[NodeId]) {
        self.touched.drain(..).for_each(|list| self.lists[list as usize].clear());
        self.active.drain(..).for_each(|state| self.states[state as usize].waiting = 0..0);
        self.arrivals.clear();
        self.arrivals.extend_from_slice(sources);
        self.arrive(0);
    }

    /// Expands one batch of vertices. Returns `false`, having done nothing, once the search is over.
    #[inline]
    pub fn advance<G: Graph>(
        &mut self,
        product: &Product<'_, G>,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        self.advance_with(product, meter, |_, _| {})
    }

    /// As [`advance`](Self::advance). `arrived` is told each state with its new nodes.
    #[inline]
    fn advance_with<G: Graph>(
        &mut self,
        product: &Product<'_, G>,
        meter: &mut Meter,
        mut arrived: impl FnMut(u32, &[NodeId]),
    ) -> Result<bool, Exhausted> {
        let Some(&state) = self.active.last() else { return Ok(false) };
        let State { list, waiting, .. } = &mut self.states[state as usize];
        let (list, batch) = (*list as usize, waiting.start..waiting.end.min(waiting.start + BATCH));
        waiting.start = batch.end;
        if waiting.start == waiting.end {
            self.active.pop();
        }
        meter.tick(batch.len())?;
        for (step, next) in product.nfa().arcs(state) {
            self.arrivals.clear();
            product.expand(&self.lists[list].nodes[batch.clone()], step, &mut self.arrivals);
            meter.tick(batch.len() + self.arrivals.len())?;
            arrived(*next, self.arrive(*next));
        }
        for &next in product.nfa().epsilons(state) {
            self.arrivals.clear();
            self.arrivals.extend_from_slice(&self.lists[list].nodes[batch.clone()]);
            meter.tick(batch.len())?;
            arrived(next, self.arrive(next));
        }
        Ok(true)
    }

    /// Searches from all of `sources` to the end, and returns what was [`found`](Self::found).
    pub fn run<G: Graph>(
        &mut self,
        product: &Product<'_, G>,
        sources: &[NodeId],
        meter: &mut Meter,
    ) -> Result<&[NodeId], Exhausted> {
        self.start(sources);
        while self.advance(product, meter)? {}
        Ok(self.found())
    }

    /// The nodes reached in an accepting state so far, each once. Advancing only appends.
    #[inline]
    pub fn found(&self) -> &[NodeId] {
        &self.lists[self.found as usize].nodes
    }

    /// Moves the new ones among `arrivals` into `state`, and returns them.
    #[inline]
    fn arrive(&mut self, state: u32) -> &[NodeId] {
        let State { list, rank, accepting, .. } = self.states[state as usize];
        let new = self.admit(list);
        if new.is_empty() {
            return &[];
        }
        let waiting = &mut self.states[state as usize].waiting;
        if waiting.start < waiting.end {
            waiting.end = new.end;
        } else {
            *waiting = new.clone();
            let comes_later = |&other: &u32| self.states[other as usize].rank >= rank;
            match self.active.last() {
                Some(last) if !comes_later(last) => {
                    self.active.insert(self.active.partition_point(comes_later), state);
                }
                _ => self.active.push(state),
            }
        }
        if accepting && list != self.found {
            self.admit(self.found);
        }
        &self.lists[list as usize].nodes[new]
    }

    /// Drops from `arrivals` what `list` has, appends the rest to it, and returns their places.
    #[inline]
    fn admit(&mut self, list: u32) -> Range<usize> {
        if self.arrivals.is_empty() {
            return 0..0;
        }
        let visited = &mut self.lists[list as usize];
        let known = visited.nodes.len();
        visited.admit(&mut self.arrivals, self.room);
        if known == 0 {
            self.touched.push(list);
        }
        known..visited.nodes.len()
    }
}

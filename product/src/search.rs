//! Search in the product, a batch of vertices at a time.
//!
//! One search takes O(|D|·|q|), from however many sources (Casel and Schmid, *Fine-Grained
//! Complexity of Regular Path Queries*, Theorem 5.4). Vertices wait by state, so a whole batch
//! takes the same arc, and its cache misses overlap.

use hashbrown::HashSet;
use rpq_graph::{Graph, NodeId};

use crate::{Exhausted, Meter, Product};

/// Nodes expanded at once: enough to overlap cache misses, few enough to stay in the cache.
const BATCH: usize = 512;

/// Up to this many product vertices, every state that is reached gets a bit for each node.
const DENSE_VERTICES: usize = 1 << 28;

/// The scratch space of a search, which can be paused and reused.
///
/// Starting again costs time in proportion to what the last search reached.
#[derive(Debug, Default)]
pub struct Search {
    /// A row for each state, and a last one for the union of several accepting states.
    rows: Vec<Row>,
    /// The members of the rows that have no bits yet.
    sparse: HashSet<(u32, NodeId)>,
    /// The rows that are not empty.
    touched: Vec<u32>,
    /// The states with nodes to expand. The last goes first, so that accepting states come early.
    active: Vec<u32>,
    /// The row of the nodes that were accepted.
    found: u32,
    node_count: usize,
    /// How many nodes a row may hold before it gets bits.
    sparse_limit: usize,
    /// Whether there are so few rows that each may reserve room for every node.
    roomy: bool,
    arrivals: Vec<NodeId>,
}

#[derive(Debug, Default)]
struct Row {
    nodes: Vec<NodeId>,
    /// `nodes[..expanded]` have had their arcs followed.
    expanded: usize,
    bits: Vec<u64>,
    accepting: bool,
}

impl Search {
    /// Scratch space for searches in `product`, and in no other.
    pub fn new<G: Graph>(product: &Product<'_, G>) -> Self {
        let (nfa, node_count) = (product.nfa(), product.graph().node_count());
        let states = nfa.state_count() as u32;
        let mut rows: Vec<Row> = (0..=states).map(|_| Row::default()).collect();
        let accepting: Vec<u32> = (0..states).filter(|&state| nfa.is_accepting(state)).collect();
        let found = if let [only] = accepting[..] { only } else { states };
        accepting.iter().for_each(|&state| rows[state as usize].accepting = true);
        let dense = node_count.saturating_mul(rows.len()) <= DENSE_VERTICES;
        let sparse_limit = if dense { 0 } else { node_count / 256 };
        let roomy = node_count.saturating_mul(rows.len()) <= DENSE_VERTICES / 16;
        let arrivals = Vec::with_capacity(node_count.min(32 * BATCH));
        Self { rows, found, node_count, sparse_limit, roomy, arrivals, ..Self::default() }
    }

    /// Forgets the last search and begins one from all of `sources` at once.
    ///
    /// # Panics
    /// If a source is not a node of the graph.
    pub fn start(&mut self, sources: &[NodeId]) {
        for state in self.touched.drain(..) {
            let row = &mut self.rows[state as usize];
            if row.nodes.len() >= row.bits.len() / 8 {
                row.bits.fill(0);
            } else {
                row.nodes.iter().for_each(|node| row.bits[node.index() / 64] = 0);
            }
            row.nodes.clear();
            row.expanded = 0;
        }
        if !self.sparse.is_empty() {
            self.sparse = HashSet::with_capacity(self.sparse.len());
        }
        self.active.clear();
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
        let Some(&state) = self.active.last() else { return Ok(false) };
        let row = &mut self.rows[state as usize];
        let batch = row.expanded..row.nodes.len().min(row.expanded + BATCH);
        row.expanded = batch.end;
        if batch.end == row.nodes.len() {
            self.active.pop();
        }
        meter.tick(batch.len())?;
        for (step, next) in product.nfa().arcs(state) {
            self.arrivals.clear();
            product.expand(
                &self.rows[state as usize].nodes[batch.clone()],
                step,
                &mut self.arrivals,
            );
            meter.tick(batch.len() + self.arrivals.len())?;
            self.arrive(*next);
        }
        for &next in product.nfa().epsilons(state) {
            self.arrivals.clear();
            self.arrivals.extend_from_slice(&self.rows[state as usize].nodes[batch.clone()]);
            meter.tick(batch.len())?;
            self.arrive(next);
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
        &self.rows[self.found as usize].nodes
    }

    /// Moves the new ones among `arrivals` into `state`.
    #[inline]
    fn arrive(&mut self, state: u32) {
        if self.arrivals.is_empty() {
            return;
        }
        let row = &self.rows[state as usize];
        let (idle, accepting) = (row.expanded == row.nodes.len(), row.accepting);
        self.admit(state);
        if self.arrivals.is_empty() {
            return;
        }
        if idle {
            self.active.push(state);
        }
        if accepting && state != self.found {
            self.admit(self.found);
        }
    }

    /// Drops from `arrivals` what `state` has seen, and records the rest.
    #[inline]
    fn admit(&mut self, state: u32) {
        let row = &mut self.rows[state as usize];
        if row.bits.is_empty() && row.nodes.len() + self.arrivals.len() > self.sparse_limit {
            row.bits = vec![0; self.node_count.div_ceil(64)];
            row.nodes.iter().for_each(|node| row.bits[node.index() / 64] |= 1 << (node.get() % 64));
        }
        if row.bits.is_empty() {
            self.arrivals.retain(|&node| self.sparse.insert((state, node)));
        } else {
            let kept = mark_new(&mut self.arrivals, &mut row.bits);
            self.arrivals.truncate(kept);
        }
        if row.nodes.is_empty() && !self.arrivals.is_empty() {
            self.touched.push(state);
        }
        if self.roomy && row.nodes.len() + self.arrivals.len() > row.nodes.capacity().max(BATCH) {
            // Room that is not used costs nothing, while each doubling would touch fresh pages.
            row.nodes.reserve_exact(self.node_count - row.nodes.len());
        }
        match self.arrivals[..] {
            [only] => row.nodes.push(only),
            _ => row.nodes.extend_from_slice(&self.arrivals),
        }
    }
}

/// Sets the bits of `nodes`, moves those that were not set to the front, and returns their number.
///
/// Where a node goes depends on the bits read before it. Some processors hold back every later read
/// until that is known, so the reads of a block all come first.
#[inline]
fn mark_new(nodes: &mut [NodeId], bits: &mut [u64]) -> usize {
    let mut kept = 0;
    for first in (0..nodes.len()).step_by(64) {
        let block = &nodes[first..nodes.len().min(first + 64)];
        let is_new = |node: &NodeId| !bits[node.index() / 64] >> (node.get() % 64) & 1;
        let mut new = block.iter().rev().fold(0, |new, node| new << 1 | is_new(node));
        while new != 0 {
            let node = nodes[first + new.trailing_zeros() as usize];
            let (word, bit) = (&mut bits[node.index() / 64], 1 << (node.get() % 64));
            if *word & bit == 0 {
                *word |= bit;
                nodes[kept] = node;
                kept += 1;
            }
            new &= new - 1;
        }
    }
    kept
}

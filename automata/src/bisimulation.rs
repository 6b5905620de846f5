//! The coarsest bisimulation of an automaton, by partition refinement.
//!
//! The method is that of Paige and Tarjan ("Three Partition Refinement Algorithms"): when a block
//! splits, look only at the arcs into its smaller half, and learn from counters which states still
//! have arcs into the rest. Each arc is looked at O(log n) times; sorting the arcs into a block
//! makes that O(m log n log m) in all. Epsilon counts as one more symbol, so states that differ
//! only in how they use epsilon arcs stay apart.

use std::ops::Range;

use crate::Nfa;
use crate::table::Table;

const EPSILON: u32 = u32::MAX;

/// For each state, a class number below the state count. Bisimilar states share theirs.
pub(crate) fn bisimilar_classes(nfa: &Nfa<u32>) -> Vec<u32> {
    let mut refiner = Refiner::new(nfa);
    refiner.refine_by(0);
    refiner.partition.split_off(nfa.accepting_states());
    // A split gives the new number to the smaller half, so every block is used only once.
    let mut block = 1;
    while block < refiner.partition.blocks.len() {
        refiner.refine_by(block);
        block += 1;
    }
    refiner.partition.block_of
}

/// An arc, kept with its target.
#[derive(Clone, Copy)]
struct Incoming {
    symbol: u32,
    source: u32,
    /// Shared by the arcs with this symbol and source whose targets no splitter has told apart.
    counter: usize,
}

struct Refiner {
    partition: Partition,
    incoming: Table<Incoming>,
    /// How many arcs share each counter.
    counts: Vec<usize>,
    /// Symbol, source, target and place in the target's row, of each arc into the splitter.
    arcs: Vec<(u32, u32, u32, usize)>,
    /// The sources whose counter for the current symbol has arcs outside the splitter too.
    straddling: Vec<u32>,
}

impl Refiner {
    fn new(nfa: &Nfa<u32>) -> Self {
        let entries = nfa.all_arcs().map(|(source, symbol, target)| {
            let arc = Incoming { symbol: symbol.copied().unwrap_or(EPSILON), source, counter: 0 };
            (target, arc)
        });
        Self {
            partition: Partition::new(nfa.states()),
            incoming: Table::from_entries(nfa.state_count(), entries.collect()),
            // All arcs start on a counter that never runs out. The first splitter, which holds
            // every state, therefore moves each symbol and source to a counter of its own.
            counts: vec![usize::MAX],
            arcs: Vec::new(),
            straddling: Vec::new(),
        }
    }

    /// For each symbol, separates the states with no arc into `splitter`, those with arcs into it
    /// only, and those with arcs also into the rest of the set that it was split from.
    fn refine_by(&mut self, splitter: usize) {
        self.arcs.clear();
        for &target in self.partition.members(splitter) {
            let row = self.incoming.row(target).iter().enumerate();
            self.arcs.extend(row.map(|(place, arc)| (arc.symbol, arc.source, target, place)));
        }
        self.arcs.sort_unstable_by_key(|arc| (arc.0, arc.1));
        for same_symbol in self.arcs.chunk_by(|a, b| a.0 == b.0) {
            let by_source = || same_symbol.chunk_by(|a, b| a.1 == b.1);
            for arcs in by_source() {
                let (_, source, target, place) = arcs[0];
                let count = &mut self.counts[self.incoming.row(target)[place].counter];
                if *count > arcs.len() {
                    *count -= arcs.len();
                    for &(_, _, target, place) in arcs {
                        self.incoming.row_mut(target)[place].counter = self.counts.len();
                    }
                    self.counts.push(arcs.len());
                    self.straddling.push(source);
                }
            }
            self.partition.split_off(by_source().map(|arcs| arcs[0].1));
            self.partition.split_off(self.straddling.drain(..));
        }
    }
}

/// A range of [`Partition::order`], whose first `marked` states are about to be split off.
#[derive(Clone, Copy)]
struct Block {
    start: u32,
    end: u32,
    marked: u32,
}

impl Block {
    fn new(Range { start, end }: Range<u32>) -> Self {
        let marked = 0;
        Self { start, end, marked }
    }
}

/// A partition of the states that splits in time proportional to the states named.
struct Partition {
    /// The states, with each block contiguous.
    order: Vec<u32>,
    /// Each state's place in `order`.
    place_of: Vec<u32>,
    block_of: Vec<u32>,
    blocks: Vec<Block>,
    /// The blocks with a marked state.
    touched: Vec<u32>,
}

impl Partition {
    fn new(states: Range<u32>) -> Self {
        Self {
            order: states.clone().collect(),
            place_of: states.clone().collect(),
            block_of: vec![0; states.len()],
            blocks: vec![Block::new(states)],
            touched: Vec::new(),
        }
    }

    fn members(&self, block: usize) -> &[u32] {
        let Block { start, end, .. } = self.blocks[block];
        &self.order[start as usize..end as usize]
    }

    /// Separates these distinct states from the others of their blocks.
    fn split_off(&mut self, states: impl Iterator<Item = u32>) {
        for state in states {
            self.mark(state);
        }
        while let Some(block) = self.touched.pop() {
            let Block { start, end, marked } = self.blocks[block as usize];
            let middle = start + marked;
            let (smaller, larger) = if marked <= end - middle {
                (start..middle, middle..end)
            } else {
                (middle..end, start..middle)
            };
            self.blocks[block as usize] = Block::new(larger);
            if !smaller.is_empty() {
                for place in smaller.clone() {
                    self.block_of[self.order[place as usize] as usize] = self.blocks.len() as u32;
                }
                self.blocks.push(Block::new(smaller));
            }
        }
    }

    fn mark(&mut self, state: u32) {
        let number = self.block_of[state as usize];
        let block = &mut self.blocks[number as usize];
        if block.marked == 0 {
            self.touched.push(number);
        }
        let (from, to) = (self.place_of[state as usize], block.start + block.marked);
        block.marked += 1;
        let displaced = self.order[to as usize];
        self.order.swap(from as usize, to as usize);
        self.place_of.swap(state as usize, displaced as usize);
    }
}

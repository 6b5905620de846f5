//! The coarsest bisimulation of a graph with labelled arcs, by partition refinement.
//!
//! The method is that of Paige and Tarjan ("Three Partition Refinement Algorithms"): when a block
//! splits, look only at the arcs into its smaller half, and learn from counters which states still
//! have arcs into the rest. Each arc is looked at O(log n) times; sorting the arcs into a block
//! makes that O(m log n log m) in all. It leaves apart states that have the same words but
//! branch at different places.

use std::convert::Infallible;
use std::ops::Range;

use crate::Nfa;
use crate::lists::Lists;

const EPSILON: u32 = u32::MAX;

/// Whether it matters how often an arc or a path is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Semantics {
    /// Bisimilar states have equally many arcs with each symbol into each class.
    Multiset,
    /// Bisimilar states both have some arc with a symbol into a class, or both have none.
    Set,
}

/// For each state, a class number below the state count. Bisimilar states share theirs.
///
/// Epsilon counts as one more symbol, so states that differ only in how they use epsilon arcs stay
/// apart.
pub(crate) fn bisimilar_classes(nfa: &Nfa<u32>) -> Vec<u32> {
    let arcs = nfa.all_arcs().map(|(from, symbol, to)| (from, *symbol.unwrap_or(&EPSILON), to));
    let (accepts, unmetered) = (|state| nfa.is_accepting(state), |_| Ok::<_, Infallible>(()));
    let Ok(classes) =
        coarsest_bisimulation(nfa.states().end, accepts, arcs, Semantics::Set, unmetered);
    classes
}

/// A class number below `states` for each of so many states, given the `(from, symbol, to)` arcs.
///
/// States with different `key`s are never in one class. `tick` is told the steps as they are taken,
/// and ends the work by failing.
pub fn coarsest_bisimulation<K: Ord, S: Copy + Ord, E>(
    states: u32,
    key: impl Fn(u32) -> K,
    arcs: impl Iterator<Item = (u32, S, u32)> + Clone,
    semantics: Semantics,
    mut tick: impl FnMut(usize) -> Result<(), E>,
) -> Result<Vec<u32>, E> {
    let entries =
        arcs.map(|(source, symbol, to)| (to as usize, Incoming { symbol, source, counter: 0 }));
    let mut refiner = Refiner {
        semantics,
        partition: Partition::new(0..states),
        incoming: Lists::grouped(states as usize, entries),
        // All arcs start on a counter that never runs out. The first splitter, which holds every
        // state, therefore moves each symbol and source to a counter of its own.
        counts: vec![usize::MAX],
        arcs: Vec::new(),
        straddling: Vec::new(),
        by_count: Vec::new(),
    };
    refiner.refine_by(0, &mut tick)?;
    let mut by_key: Vec<u32> = (0..states).collect();
    by_key.sort_by_key(|&state| key(state));
    for same_key in by_key.chunk_by(|&a, &b| key(a) == key(b)).skip(1) {
        refiner.partition.split_off(same_key.iter().copied());
    }
    // A split gives the new number to the smaller half, so every block is used only once.
    let mut block = 1;
    while block < refiner.partition.blocks.len() {
        refiner.refine_by(block, &mut tick)?;
        block += 1;
    }
    Ok(refiner.partition.block_of)
}

/// An arc, kept with its target.
#[derive(Clone, Copy)]
struct Incoming<S> {
    symbol: S,
    source: u32,
    /// Shared by the arcs with this symbol and source whose targets no splitter has told apart.
    /// Only sets need it: for multisets, the number of arcs into the rest follows by subtraction.
    counter: usize,
}

struct Refiner<S> {
    semantics: Semantics,
    partition: Partition,
    incoming: Lists<Incoming<S>>,
    /// How many arcs share each counter.
    counts: Vec<usize>,
    /// Symbol, source and place among the items of `incoming`, of each arc into the splitter.
    arcs: Vec<(S, u32, usize)>,
    /// The sources whose counter for the current symbol has arcs outside the splitter too.
    straddling: Vec<u32>,
    /// The sources with the current symbol, each after its number of arcs into the splitter.
    by_count: Vec<(usize, u32)>,
}

impl<S: Copy + Ord> Refiner<S> {
    /// Separates the states whose arcs into the block `splitter` differ, one symbol at a time.
    fn refine_by<E>(
        &mut self,
        splitter: usize,
        tick: &mut impl FnMut(usize) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut arcs = std::mem::take(&mut self.arcs);
        arcs.clear();
        for &target in self.partition.members(splitter) {
            let places = self.incoming.span(target as usize);
            tick(1 + places.len())?;
            let entering = self.incoming.get(target as usize).iter().zip(places);
            arcs.extend(entering.map(|(arc, place)| (arc.symbol, arc.source, place)));
        }
        arcs.sort_unstable_by_key(|arc| (arc.0, arc.1));
        for same_symbol in arcs.chunk_by(|a, b| a.0 == b.0) {
            match self.semantics {
                Semantics::Set => self.split_by_presence(same_symbol),
                Semantics::Multiset => self.split_by_count(same_symbol),
            }
        }
        self.arcs = arcs;
        Ok(())
    }

    /// Separates the states with no arc into the splitter, those with arcs into it only, and those
    /// with arcs also into the rest of the set that it was split from.
    fn split_by_presence(&mut self, same_symbol: &[(S, u32, usize)]) {
        let by_source = || same_symbol.chunk_by(|a, b| a.1 == b.1);
        let incoming = self.incoming.items_mut();
        for arcs in by_source() {
            let (_, source, place) = arcs[0];
            let count = &mut self.counts[incoming[place].counter];
            if *count > arcs.len() {
                *count -= arcs.len();
                arcs.iter().for_each(|arc| incoming[arc.2].counter = self.counts.len());
                self.counts.push(arcs.len());
                self.straddling.push(source);
            }
        }
        self.partition.split_off(by_source().map(|arcs| arcs[0].1));
        self.partition.split_off(self.straddling.drain(..));
    }

    /// Separates the states by their number of arcs into the splitter.
    fn split_by_count(&mut self, same_symbol: &[(S, u32, usize)]) {
        let by_source = same_symbol.chunk_by(|a, b| a.1 == b.1);
        self.by_count.clear();
        self.by_count.extend(by_source.map(|arcs| (arcs.len(), arcs[0].1)));
        self.by_count.sort_unstable();
        for same_count in self.by_count.chunk_by(|a, b| a.0 == b.0) {
            self.partition.split_off(same_count.iter().map(|entry| entry.1));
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

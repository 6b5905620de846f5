//! The subset construction, carried out only for the edges that a search follows.
//!
//! A letter is a label and the way its edge is crossed. A self-loop is a letter of its own, read by
//! the arcs of both directions. Each transition is worked out once, in time near linear in the size
//! of the automaton.

use std::sync::Arc;

use hashbrown::HashMap;
use rpq_automata::Nfa;
use rpq_graph::Direction::{Backward, Forward};
use rpq_graph::{Direction, Graph, LabelId, NodeId};

use super::closure::Closure;
use super::{direction, reads};
use crate::{Budget, Exhausted, Move, Product};

/// A transition that has not been needed yet.
const UNKNOWN: u32 = u32::MAX;
/// A transition that leads nowhere.
const DEAD: u32 = u32::MAX - 1;

/// From this many labels on, reading a node's edges is cheaper than looking up each label.
const MANY_LABELS: usize = 32;

/// The budget is checked after transitions from sets with this many states in all.
const WORK_PER_CHECK: usize = 1 << 10;

/// A label, and the direction in which its edge is followed or `None` for a self-loop.
type Letter = (LabelId, Option<Direction>);

/// The transitions of one set on one label in one direction.
#[derive(Clone, Copy, Debug)]
struct Lookup {
    label: LabelId,
    way: Direction,
    /// Where an ordinary edge leads, and where a self-loop does.
    next: [u32; 2],
}

#[derive(Clone, Debug)]
struct Subset {
    /// Closed under epsilon arcs. Filters depend on the node, and are passed on leaving it.
    states: Arc<[u32]>,
    /// Whether it accepts, or `None` if that depends on filters.
    accepts: Option<bool>,
    /// The filters that can be met before the next edge.
    filters: Box<[u32]>,
    lookups: Box<[Lookup]>,
    /// In place of lookups, the directions in which all of a node's edges are read.
    scans: &'static [Direction],
}

/// The part of a deterministic automaton that has been needed so far. State 0 is the start.
#[derive(Clone, Debug)]
pub(super) struct Subsets {
    subsets: Vec<Subset>,
    numbers: HashMap<Arc<[u32]>, u32>,
    /// The transitions of the sets that scan.
    scanned: HashMap<(u32, Letter), u32>,
    /// What a set grows to at a node, by one bit for each of its filters.
    filtered: HashMap<(u32, u64), u32>,
    max_states: usize,
    budget: Budget,
    work: usize,
    closure: Closure,
}

impl Subsets {
    pub(super) fn new(
        product: &Product<'_, impl Graph>,
        max_states: usize,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let mut subsets = Self {
            subsets: Vec::new(),
            numbers: HashMap::new(),
            scanned: HashMap::new(),
            filtered: HashMap::new(),
            max_states: max_states.min(DEAD as usize),
            budget: budget.clone(),
            work: 0,
            closure: Closure::default(),
        };
        subsets.number(product.nfa(), &[0], |_| false)?;
        Ok(subsets)
    }

    /// Whether a path may end at `node` in `state`.
    #[inline]
    pub(super) fn accepts(&self, product: &Product<impl Graph>, state: u32, node: NodeId) -> bool {
        let subset = &self.subsets[state as usize];
        subset.accepts.unwrap_or_else(|| {
            any_accepts(product.nfa(), Closure::default().at(product, &subset.states, node))
        })
    }

    /// Calls `visit` once with each edge that `state` follows from `node`, and the state it leads to.
    pub(super) fn follow(
        &mut self,
        product: &Product<'_, impl Graph>,
        mut state: u32,
        node: NodeId,
        mut visit: impl FnMut(LabelId, Direction, NodeId, u32),
    ) -> Result<(), Exhausted> {
        let (graph, nfa) = (product.graph(), product.nfa());
        if !self.subsets[state as usize].filters.is_empty() {
            state = self.pass_filters(product, state, node)?;
        }
        for at in 0..self.subsets[state as usize].lookups.len() {
            let Lookup { label, way, mut next } = self.subsets[state as usize].lookups[at];
            for far in graph.neighbours(node, label, way) {
                let next = &mut next[usize::from(far == node)];
                if *next == UNKNOWN {
                    *next = self.transition(nfa, state, (label, (far != node).then_some(way)))?;
                    self.subsets[state as usize].lookups[at].next[usize::from(far == node)] = *next;
                }
                if *next != DEAD {
                    visit(label, way, far, *next);
                }
            }
        }
        for (pass, &way) in self.subsets[state as usize].scans.iter().enumerate() {
            let mut last = None;
            // Both directions list a self-loop, and the first one takes it.
            for (label, far) in graph.edges(node, way).filter(|edge| pass == 0 || edge.1 != node) {
                let letter = (label, (far != node).then_some(way));
                let next = match last {
                    Some((known, next)) if known == letter => next,
                    _ => self.scanned_transition(nfa, state, letter)?,
                };
                last = Some((letter, next));
                if next != DEAD {
                    visit(label, way, far, next);
                }
            }
        }
        Ok(())
    }

    /// The set that `state` grows to through the filters that hold `node`.
    fn pass_filters(
        &mut self,
        product: &Product<'_, impl Graph>,
        state: u32,
        node: NodeId,
    ) -> Result<u32, Exhausted> {
        let passes = |filter| product.filter(filter).contains(node);
        let Subset { states, filters, .. } = &self.subsets[state as usize];
        let bits = || filters.iter().fold(0, |bits, &filter| bits << 1 | u64::from(passes(filter)));
        let key = (filters.len() <= u64::BITS as usize).then(|| (state, bits()));
        if let Some(&grown) = key.and_then(|key| self.filtered.get(&key)) {
            return Ok(grown);
        }
        let grown = self.number(product.nfa(), &states.clone(), passes)?;
        self.filtered.extend(key.map(|key| (key, grown)));
        Ok(grown)
    }

    fn scanned_transition(
        &mut self,
        nfa: &Nfa<Move>,
        state: u32,
        letter: Letter,
    ) -> Result<u32, Exhausted> {
        if let Some(&next) = self.scanned.get(&(state, letter)) {
            return Ok(next);
        }
        let next = self.transition(nfa, state, letter)?;
        self.scanned.insert((state, letter), next);
        Ok(next)
    }

    #[cold]
    fn transition(
        &mut self,
        nfa: &Nfa<Move>,
        state: u32,
        (label, way): Letter,
    ) -> Result<u32, Exhausted> {
        let states = &self.subsets[state as usize].states;
        let seeds: Vec<_> = (states.iter().flat_map(|&state| nfa.arcs(state)))
            .filter(|(step, _)| reads(step, label) && (way.is_none() || direction(step) == way))
            .map(|arc| arc.1)
            .collect();
        self.charge(states.len())?;
        if seeds.is_empty() { Ok(DEAD) } else { self.number(nfa, &seeds, |_| false) }
    }

    fn charge(&mut self, work: usize) -> Result<(), Exhausted> {
        self.work += work;
        if self.work >= WORK_PER_CHECK {
            self.work = 0;
            self.budget.check()?;
        }
        Ok(())
    }

    /// The number of the closure of `seeds`, which is made a state if it is new.
    fn number(
        &mut self,
        nfa: &Nfa<Move>,
        seeds: &[u32],
        passes: impl FnMut(u32) -> bool,
    ) -> Result<u32, Exhausted> {
        let states: Arc<[u32]> = self.closure.of(nfa, seeds, passes).into();
        self.charge(states.len())?;
        if let Some(&number) = self.numbers.get(&states) {
            return Ok(number);
        }
        if self.subsets.len() >= self.max_states {
            return Err(Exhausted::Size { what: Exhausted::STATES, limit: self.max_states });
        }
        let number = self.subsets.len() as u32;
        self.subsets.push(Subset::new(nfa, states.clone(), &mut self.closure));
        self.numbers.insert(states, number);
        Ok(number)
    }
}

impl Subset {
    fn new(nfa: &Nfa<Move>, states: Arc<[u32]>, closure: &mut Closure) -> Self {
        let steps = || states.iter().flat_map(|&state| nfa.arcs(state)).map(|arc| &arc.0);
        let mut accepts = Some(any_accepts(nfa, &states));
        let mut filters = Vec::new();
        if steps().any(|step| matches!(step, Move::Within(_))) {
            let widest = closure.of(nfa, &states, |filter| {
                filters.push(filter);
                true
            });
            accepts = accepts.filter(|&accepts| accepts == any_accepts(nfa, widest));
            filters.sort_unstable();
            filters.dedup();
        }

        let (mut labels, mut has_lists) = (Vec::new(), false);
        for step in steps() {
            match step {
                Move::Label(label, way) => labels.push((*label, *way)),
                Move::Among(..) | Move::Except(..) => has_lists = true,
                Move::Within(_) => {}
            }
        }
        labels.sort_unstable();
        labels.dedup();
        let mut scans: &[Direction] = &[];
        if has_lists || labels.len() >= MANY_LABELS {
            labels.clear();
            scans = match [Forward, Backward].map(|way| steps().any(|s| direction(s) == Some(way)))
            {
                [true, true] => &[Forward, Backward],
                [true, false] => &[Forward],
                [false, _] => &[Backward],
            };
        }
        let lookups = (labels.iter())
            .map(|&(label, way)| {
                // Both directions list a self-loop, and the forward one takes it.
                let taken = way == Backward && labels.contains(&(label, Forward));
                Lookup { label, way, next: [UNKNOWN, if taken { DEAD } else { UNKNOWN }] }
            })
            .collect();
        Self { states, accepts, filters: filters.into(), lookups, scans }
    }
}

fn any_accepts(nfa: &Nfa<Move>, states: &[u32]) -> bool {
    states.iter().any(|&state| nfa.is_accepting(state))
}

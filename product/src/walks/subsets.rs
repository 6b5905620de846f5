//! The subset construction, carried out only for the edges that a search follows.
//!
//! A *state* here is one of the query's automaton, and a *subset* is a set of them: one state of
//! the deterministic automaton, known by its number. Each transition is worked out once, in time
//! near linear in the size of the query's automaton.
//!
//! A *letter* is a label and the direction in which its edge is crossed. A self-loop is the same
//! hop in both directions, so it is a letter of its own, which the arcs of both read. Thus `a|^a`
//! matches a loop labelled `a` once, not twice.
//!
//! A *filter* is an arc that crosses no edge, and can be taken only at the nodes of a given set
//! (`Move::Within`). A subset is stored before its filters are taken, and is closed under those
//! that hold when the search leaves a node or ends there.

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

/// The budget is checked whenever the subsets read or built have this many states in all.
const WORK_PER_CHECK: usize = 1 << 10;

/// A label, and the direction in which its edge is followed or `None` for a self-loop.
type Letter = (LabelId, Option<Direction>);

/// The transitions of one subset on one label in one direction.
#[derive(Clone, Copy, Debug)]
struct LabelTransitions {
    label: LabelId,
    way: Direction,
    /// The subset after an ordinary edge and the one after a self-loop, or `UNKNOWN` or `DEAD`.
    next: [u32; 2],
}

/// A subset finds its edges at a node in one of two ways. If it reads a few single labels, it
/// *looks up* each. If it reads many, or a set of labels such as `!a`, it *scans* all edges.
#[derive(Clone, Debug)]
struct Subset {
    /// Closed under epsilon arcs, but not under filters, which depend on the node.
    states: Arc<[u32]>,
    /// Whether it accepts, or `None` if that depends on filters.
    accepts: Option<bool>,
    /// The filters that can be met before the next edge.
    filters: Box<[u32]>,
    /// The labels to look up. Empty if it scans.
    lookups: Box<[LabelTransitions]>,
    /// The directions to scan. Empty if it looks up.
    scan_directions: &'static [Direction],
}

/// The part of a deterministic automaton that has been needed so far. Subset 0 is the start.
#[derive(Clone, Debug)]
pub(super) struct Subsets {
    subsets: Vec<Subset>,
    numbers: HashMap<Arc<[u32]>, u32>,
    /// The known transitions of the subsets that scan.
    scan_transitions: HashMap<(u32, Letter), u32>,
    /// The results of `pass_filters`, by subset and a bit for each of its filters that holds. A
    /// subset with more than 64 filters is not cached.
    after_filters: HashMap<(u32, u64), u32>,
    max_states: usize,
    budget: Budget,
    unchecked_work: usize,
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
            scan_transitions: HashMap::new(),
            after_filters: HashMap::new(),
            max_states: max_states.min(DEAD as usize),
            budget: budget.clone(),
            unchecked_work: 0,
            closure: Closure::default(),
        };
        subsets.intern(product.nfa(), &[0], |_| false)?;
        Ok(subsets)
    }

    /// Whether a path may end at `node` in `subset`.
    #[inline]
    pub(super) fn accepts(&self, product: &Product<impl Graph>, subset: u32, node: NodeId) -> bool {
        let Subset { accepts, states, .. } = &self.subsets[subset as usize];
        accepts.unwrap_or_else(|| {
            any_accepts(product.nfa(), Closure::default().at(product, states, node))
        })
    }

    /// Calls `visit` once with each edge that `subset` follows from `node`, and the subset after
    /// it.
    pub(super) fn follow(
        &mut self,
        product: &Product<'_, impl Graph>,
        mut subset: u32,
        node: NodeId,
        mut visit: impl FnMut(LabelId, Direction, NodeId, u32),
    ) -> Result<(), Exhausted> {
        let (graph, nfa) = (product.graph(), product.nfa());
        if !self.subsets[subset as usize].filters.is_empty() {
            subset = self.pass_filters(product, subset, node)?;
        }
        for at in 0..self.subsets[subset as usize].lookups.len() {
            let LabelTransitions { label, way, mut next } =
                self.subsets[subset as usize].lookups[at];
            for far in graph.neighbours(node, label, way) {
                let next = &mut next[usize::from(far == node)];
                if *next == UNKNOWN {
                    *next = self.transition(nfa, subset, (label, (far != node).then_some(way)))?;
                    self.subsets[subset as usize].lookups[at].next[usize::from(far == node)] =
                        *next;
                }
                if *next != DEAD {
                    visit(label, way, far, *next);
                }
            }
        }
        for (pass, &way) in self.subsets[subset as usize].scan_directions.iter().enumerate() {
            // Edges with one label come together, so the last letter saves most hash lookups.
            let mut last = None;
            // A self-loop is listed in both directions, and is followed only in the first.
            for (label, far) in graph.edges(node, way).filter(|edge| pass == 0 || edge.1 != node) {
                let letter = (label, (far != node).then_some(way));
                let next = match last {
                    Some((known, next)) if known == letter => next,
                    _ => self.scanned_transition(nfa, subset, letter)?,
                };
                last = Some((letter, next));
                if next != DEAD {
                    visit(label, way, far, next);
                }
            }
        }
        Ok(())
    }

    /// The closure of `subset` under epsilon arcs and the filters whose sets hold `node`.
    fn pass_filters(
        &mut self,
        product: &Product<'_, impl Graph>,
        subset: u32,
        node: NodeId,
    ) -> Result<u32, Exhausted> {
        let passes = |filter| product.filter(filter).contains(node);
        let Subset { states, filters, .. } = &self.subsets[subset as usize];
        let bits = || filters.iter().fold(0, |bits, &filter| bits << 1 | u64::from(passes(filter)));
        let key = (filters.len() <= u64::BITS as usize).then(|| (subset, bits()));
        if let Some(&closed) = key.and_then(|key| self.after_filters.get(&key)) {
            return Ok(closed);
        }
        let closed = self.intern(product.nfa(), &states.clone(), passes)?;
        self.after_filters.extend(key.map(|key| (key, closed)));
        Ok(closed)
    }

    fn scanned_transition(
        &mut self,
        nfa: &Nfa<Move>,
        subset: u32,
        letter: Letter,
    ) -> Result<u32, Exhausted> {
        if let Some(&next) = self.scan_transitions.get(&(subset, letter)) {
            return Ok(next);
        }
        let next = self.transition(nfa, subset, letter)?;
        self.scan_transitions.insert((subset, letter), next);
        Ok(next)
    }

    /// Works out the subset that a letter leads to, or `DEAD`. The caller caches it.
    #[cold]
    fn transition(
        &mut self,
        nfa: &Nfa<Move>,
        subset: u32,
        (label, way): Letter,
    ) -> Result<u32, Exhausted> {
        let states = &self.subsets[subset as usize].states;
        let seeds: Vec<_> = (states.iter().flat_map(|&state| nfa.arcs(state)))
            .filter(|(step, _)| reads(step, label) && (way.is_none() || direction(step) == way))
            .map(|arc| arc.1)
            .collect();
        self.charge(states.len())?;
        if seeds.is_empty() { Ok(DEAD) } else { self.intern(nfa, &seeds, |_| false) }
    }

    fn charge(&mut self, work: usize) -> Result<(), Exhausted> {
        self.unchecked_work += work;
        if self.unchecked_work >= WORK_PER_CHECK {
            self.unchecked_work = 0;
            self.budget.check()?;
        }
        Ok(())
    }

    /// The number of the closure of `seeds` under epsilon arcs and the filters that `passes`
    /// accepts. Adds the subset if it is new.
    fn intern(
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
            let if_all_pass = closure.of(nfa, &states, |filter| {
                filters.push(filter);
                true
            });
            // Filters only add states. If passing none and passing all agree, so does every node.
            accepts = accepts.filter(|&accepts| accepts == any_accepts(nfa, if_all_pass));
            filters.sort_unstable();
            filters.dedup();
        }

        let (mut labels, mut has_label_sets) = (Vec::new(), false);
        for step in steps() {
            match step {
                Move::Label(label, way) => labels.push((*label, *way)),
                Move::Among(..) | Move::Except(..) => has_label_sets = true,
                Move::Within(_) => {}
            }
        }
        labels.sort_unstable();
        labels.dedup();
        let mut scan_directions: &[Direction] = &[];
        if has_label_sets || labels.len() >= MANY_LABELS {
            labels.clear();
            scan_directions =
                match [Forward, Backward].map(|way| steps().any(|s| direction(s) == Some(way))) {
                    [true, true] => &[Forward, Backward],
                    [true, false] => &[Forward],
                    [false, _] => &[Backward],
                };
        }
        let lookups = (labels.iter())
            .map(|&(label, way)| {
                // A self-loop is listed in both directions. If both are looked up, only the forward
                // one follows it.
                let forward_has_loops = way == Backward && labels.contains(&(label, Forward));
                LabelTransitions {
                    label,
                    way,
                    next: [UNKNOWN, if forward_has_loops { DEAD } else { UNKNOWN }],
                }
            })
            .collect();
        Self { states, accepts, filters: filters.into(), lookups, scan_directions }
    }
}

fn any_accepts(nfa: &Nfa<Move>, states: &[u32]) -> bool {
    states.iter().any(|&state| nfa.is_accepting(state))
}

//! A network's links without their nodes, which is all that the planner reads.
//!
//! Each rewrite changes the shape and appends the [`Step`] that does the same to the network.

use std::collections::{BTreeMap, BTreeSet};

use rpq_enumeration::internal::PairsParts;
use rpq_graph::Graph;
use rpq_product::internal::Move;

use super::{End, JoinPlan, Step};
use crate::cyclic;
use crate::forest::{self, Var};
use crate::network::{LinkId, Network};

/// A start with this many times fewer edges than another is worth a filter of its own.
const CLEARLY_CHEAPER: u64 = 8;

/// A cycle of at most this many steps costs too little for components to be sought.
const SHORT_CYCLE: usize = 6;

/// The most cycles whose components are sought, each in a pass over the graph.
const CONFINED_CYCLES: usize = 4;

/// The most arcs of automata that are read to find the links that others imply.
const COMPARED_ARCS: usize = 1 << 15;

#[derive(Clone, Copy)]
struct Edge {
    id: LinkId,
    ends: [Var; 2],
    /// About how many edges a search from each end follows first.
    costs: [u64; 2],
    /// The most steps in a match, or `None` for a closure.
    length: Option<usize>,
    /// The arcs of the automaton.
    size: usize,
}

/// An end of an edge, by the edge's place.
type Place = (usize, usize);

pub(crate) struct Shape {
    edges: Vec<Edge>,
    /// For each link, by its id, the moves that a match from its first end may make.
    moves: BTreeMap<LinkId, Vec<Move>>,
    /// For each variable, whether rows need its value.
    free: Vec<bool>,
    /// For each variable, whether it has just one node.
    fixed: Vec<bool>,
    pub(crate) steps: Vec<Step>,
}

impl Shape {
    pub(crate) fn new<G: Graph>(network: &Network<'_, G>, columns: &[Var]) -> Self {
        let edges = network.links.iter().map(|link| Edge {
            id: link.id,
            ends: link.ends,
            costs: network.pairs(link, 0).estimated_start_costs(),
            length: link.longest_match(),
            size: link.size(),
        });
        Self {
            edges: edges.collect(),
            moves: network.links.iter().map(|link| (link.id, link.moves())).collect(),
            free: network.flags(columns),
            fixed: (0..network.domains.len()).map(|v| network.is_fixed(v)).collect(),
            steps: Vec::new(),
        }
    }

    /// The number of variables in links.
    pub(super) fn variables(&self) -> usize {
        self.degrees().iter().filter(|&&degree| degree > 0).count()
    }

    /// The link that is cheapest to search from, and about how many edges that follows first.
    pub(super) fn cheapest(&self) -> Option<(LinkId, u64)> {
        let priced = self.edges.iter().map(|edge| (edge.id, edge.costs[0].min(edge.costs[1])));
        priced.min_by_key(|entry| entry.1)
    }

    /// The end to start from, if there is one link and its pairs are the rows. A constant end may be
    /// left out of them, and with no column they tell whether there is a row.
    pub(super) fn only_link(&self, columns: &[Var]) -> Option<End> {
        let [Edge { id, ends: [a, b], .. }] = self.edges[..] else { return None };
        let side = match *columns {
            _ if a == b => None,
            [] => Some(0),
            [only] => [(a, b), (b, a)].iter().position(|&(s, t)| s == only && self.fixed[t]),
            [first, second] => [(a, b), (b, a)].iter().position(|&ends| ends == (first, second)),
            _ => None,
        };
        side.map(|side| (id, side))
    }

    /// Drops each link that another between the same variables implies. Of equal ones the first stays.
    pub(super) fn drop_implied<G: Graph>(&mut self, network: &Network<'_, G>) {
        let (links, mut allowance) = (&network.links, COMPARED_ARCS);
        let mut dropped = vec![false; links.len()];
        for at in (0..links.len()).rev() {
            let mut others = (0..links.len()).filter(|&other| other != at && !dropped[other]);
            dropped[at] = others.any(|other| links[other].implies(&links[at], &mut allowance));
        }
        for (link, _) in links.iter().zip(dropped).filter(|entry| entry.1) {
            self.edges.retain(|edge| edge.id != link.id);
            self.steps.push(Step::Implied(link.id));
        }
    }

    /// Removes the links that only have to match somewhere.
    pub(super) fn drop_guards(&mut self) {
        let degrees = self.degrees();
        let is_guard = |e: &mut Edge| e.ends.iter().all(|&v| !self.free[v] && degrees[v] == 1);
        self.steps.extend(self.edges.extract_if(.., is_guard).map(|edge| Step::Guard(edge.id)));
    }

    /// Merges links before any filter has run, except where the variable between them is by far the
    /// best place to start filtering.
    pub(super) fn merge_unfiltered(&mut self) {
        while self.merge_one(|[(first, inner), (second, other)]| {
            let middle = first.costs[inner].min(second.costs[other]);
            let outer = first.costs[1 - inner].min(second.costs[1 - other]);
            outer <= middle.saturating_mul(CLEARLY_CHEAPER)
        }) {}
    }

    /// Eliminates loops, and the hidden variables with one or two links.
    ///
    /// This is CONTRACT of Abo Khamis et al. (Proposition 15), which is as sound on a cycle.
    pub(crate) fn contract(&mut self) {
        while self.drop_loop() || self.absorb_leaf() || self.merge_one(|_| true) {}
    }

    fn drop_loop(&mut self) -> bool {
        let Some(at) = self.edges.iter().position(|e| e.ends[0] == e.ends[1]) else { return false };
        let Edge { id, ends, .. } = self.edges.remove(at);
        self.steps.push(Step::Loop { link: id, variable: ends[0] });
        true
    }

    fn absorb_leaf(&mut self) -> bool {
        let degrees = self.degrees();
        let is_leaf = |variable: Var| !self.free[variable] && degrees[variable] == 1;
        let Some((at, side)) = self.places().find(|&(at, s)| is_leaf(self.edges[at].ends[s]))
        else {
            return false;
        };
        self.steps.push(Step::Absorb((self.edges.remove(at).id, 1 - side)));
        true
    }

    /// Merges the two links of some hidden variable that `allows` it, if there is one.
    fn merge_one(&mut self, allows: impl Fn([(&Edge, usize); 2]) -> bool) -> bool {
        let (degrees, mut earlier) = (self.degrees(), vec![None; self.free.len()]);
        let mut best: Option<(usize, [Place; 2])> = None;
        for second in self.places() {
            let middle = self.edges[second.0].ends[second.1];
            let Some(first) = earlier[middle].replace(second) else { continue };
            let both = [first, second].map(|(at, side)| (&self.edges[at], side));
            // Short links go first, so that a long chain is not copied once for each of its atoms.
            let size = both[0].0.size + both[1].0.size;
            if !self.free[middle]
                && degrees[middle] == 2
                && first.0 != second.0
                && best.is_none_or(|best| size < best.0)
                && allows(both)
                && !self.closes_short_cycle(both)
            {
                best = Some((size, [first, second]));
            }
        }
        let Some((size, [(at, inner), (next, other)])) = best else { return false };
        let (first, second) = (self.edges[at], self.edges[next]);
        let ends = [first.ends[1 - inner], second.ends[1 - other]];
        self.edges[at] = Edge {
            id: first.id,
            ends,
            costs: [first.costs[1 - inner], second.costs[1 - other]],
            length: first.length.zip(second.length).map(|(a, b)| a + b),
            size,
        };
        self.edges.remove(next);
        let mut moves = BTreeSet::new();
        for (id, side) in [(first.id, 1 - inner), (second.id, other)] {
            let own = self.moves.remove(&id).unwrap_or_default().into_iter();
            moves.extend(own.map(|step| if side == 0 { step } else { step.reversed() }));
        }
        self.moves.insert(first.id, Vec::from_iter(moves));
        let links = [(first.id, inner), (second.id, other)];
        self.steps.push(Step::Merge { middle: first.ends[inner], links, ends });
        true
    }

    /// Whether two links of bounded length are the longer way between their far ends. A join then
    /// meets in the middle, as on a triangle, which beats computing all pairs of the two in a row.
    fn closes_short_cycle(&self, both: [(&Edge, usize); 2]) -> bool {
        let Some((first, second)) = both[0].0.length.zip(both[1].0.length) else { return false };
        let [a, b] = both.map(|(edge, side)| edge.ends[1 - side]);
        let is_shorter = |edge: &Edge| edge.length.is_some_and(|length| length < first + second);
        a == b || self.edges.iter().any(|e| (e.ends == [a, b] || e.ends == [b, a]) && is_shorter(e))
    }

    /// Turns each selected leaf of a selected variable into a count, from the outside in. The `kept` ones stay.
    pub(super) fn sum_leaves(&mut self, kept: &[Var]) {
        let mut weighted = vec![false; self.free.len()];
        loop {
            let degrees = self.degrees();
            let is_leaf = |&(at, side): &Place| {
                let ends = self.edges[at].ends;
                degrees[ends[side]] == 1
                    && !kept.contains(&ends[side])
                    && ends.iter().all(|&end| self.free[end])
            };
            let leaves = self.places().filter(is_leaf);
            let Some((at, side)) = leaves.min_by_key(|&(at, s)| weighted[self.edges[at].ends[s]])
            else {
                return;
            };
            let edge = self.edges.remove(at);
            weighted[edge.ends[1 - side]] = true;
            self.steps.push(Step::Sum((edge.id, 1 - side)));
        }
    }

    /// For each edge, whether it is on a cycle or between two.
    fn core(&self) -> Vec<bool> {
        let edges: Vec<_> = self.edges.iter().map(|edge| edge.ends).collect();
        let on_cycle = forest::core(self.free.len(), &edges);
        edges.iter().map(|ends| ends.iter().all(|&end| on_cycle[end])).collect()
    }

    /// Whether there is a cycle, and filters would spare little: nothing hangs off the cycles, or no
    /// link is clearly cheaper than another. A filter then costs about as much as the join.
    pub(super) fn is_led_by_cycles(&self) -> bool {
        let (core, costs) = (self.core(), self.edges.iter().map(|e| e.costs[0].min(e.costs[1])));
        let even = costs.clone().max() <= costs.min().map(|c| c.saturating_mul(CLEARLY_CHEAPER));
        core.contains(&true) && (even || !core.contains(&false))
    }

    /// Whether the join gets only cycles, given that it `sums` selected leaves first.
    pub(super) fn leaves_only_cycles(&self, sums: bool) -> bool {
        let (core, summed) = (self.core(), |e: &Edge| sums && e.ends.iter().all(|&v| self.free[v]));
        core.contains(&true) && self.edges.iter().zip(core).all(|(edge, core)| core || summed(edge))
    }

    /// Confines the directed cycles that can be long.
    pub(super) fn confine(&mut self) {
        let links = self.edges.iter().map(|edge| (edge.id, edge.ends, &self.moves[&edge.id][..]));
        let length = |&(id, _): &End| self.edges.iter().find(|edge| edge.id == id)?.length;
        let is_long = |cycle: &cyclic::Cycle| {
            cycle.iter().map(length).sum::<Option<usize>>().is_none_or(|steps| steps > SHORT_CYCLE)
        };
        let cycles = cyclic::directed_cycles(self.free.len(), &Vec::from_iter(links)).into_iter();
        self.steps.extend(cycles.filter(is_long).take(CONFINED_CYCLES).map(Step::Confine));
    }

    /// The join of the links that are left.
    pub(super) fn join(&self) -> JoinPlan {
        let mut edges: Vec<_> = self.edges.iter().map(|edge| edge.ends).collect();
        let on_cycle = forest::core(self.free.len(), &edges);
        let hidden: BTreeSet<Var> =
            edges.iter().flatten().copied().filter(|&end| !self.free[end]).collect();
        edges.retain(|ends| ends.iter().all(|&end| !self.free[end]));
        let (roots, mut blocks) = (forest::components(self.free.len(), &edges), BTreeMap::new());
        hidden.iter().for_each(|&v| blocks.entry(roots[v]).or_insert_with(Vec::new).push(v));
        JoinPlan {
            links: self.edges.iter().map(|edge| edge.id).collect(),
            counts_cycle: !self.core().contains(&false) && !self.edges.is_empty(),
            hidden: hidden.into_iter().collect(),
            groups: blocks.into_values().filter(|all| all.iter().all(|&v| !on_cycle[v])).collect(),
            cyclic: on_cycle.contains(&true),
        }
    }

    fn places(&self) -> impl Iterator<Item = Place> + use<> {
        (0..self.edges.len()).flat_map(|at| [(at, 0), (at, 1)])
    }

    fn degrees(&self) -> Vec<usize> {
        let mut degrees = vec![0; self.free.len()];
        self.edges.iter().flat_map(|edge| edge.ends).for_each(|end| degrees[end] += 1);
        degrees
    }
}

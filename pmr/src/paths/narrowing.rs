//! Finding a small part of a question that has the same answer.
//!
//! Every selector prefers shorter paths, so leaving out the longer ones changes no choice among the
//! rest. A part is therefore the question under a bound on the length, and it grows until it holds
//! enough. It is tried again only when the work has doubled, so all tries together cost a constant
//! times the last. That constant is lost where the answer needs the whole graph after all.

use std::collections::VecDeque;
use std::sync::Arc;

use rpq_enumeration::{Mode, PathAlgorithm, Selector};
use rpq_graph::{Direction, Graph, NodeId};
use rpq_product::internal::{Move, ProductParts};
use rpq_product::{Exhausted, NodeSet, Product, Walks};

use super::Paths;
use super::corridor::{Ball, Corridor};
use super::plan::{Determinise, Enough, Narrowing};
use super::space::Origin;
use crate::tally::Tally;

/// A part that grows from one end is this many times larger at each try.
const GROWTH: u64 = 4;

/// Growing from one end stops after this many steps, and one more for each so many nodes.
const STEPS_FROM_ONE_END: u64 = 1 << 15;
const NODES_PER_STEP: u64 = 8;

/// Searches from both ends whose frontiers stay thin stop after this many steps, and one more for each
/// so many nodes.
const STEPS_WHILE_THIN: u64 = 1 << 12;
const NODES_PER_THIN_STEP: u64 = 16;

/// With up to this many nodes and as many edges, a warning is worth a full search for a cycle.
const SMALL_GRAPH: usize = 1 << 14;

/// A look for a cycle that only serves a warning takes about this many steps.
const STEPS_FOR_A_WARNING: u64 = 1 << 10;

/// A cycle is first looked for from this many of the starts.
const FIRST_STARTS: usize = 16;

pub(super) enum Narrowed<'g, G> {
    /// Holds enough.
    Part(Paths<'g, G>),
    /// Holds all paths, and was found without looking at more than its ends reach.
    Whole(Paths<'g, G>),
    /// No small part holds enough.
    TooLarge,
}

impl<'g, G: Graph> Paths<'g, G> {
    /// Whether infinitely many paths are chosen. O(|D|·|q|).
    pub fn is_infinite(&self) -> Result<bool, Exhausted> {
        self.is_infinite_near_ends(u64::MAX)?.map_or_else(|| self.has_cycle(), Ok)
    }

    /// Whether a look at a small part of the graph shows that infinitely many paths are chosen.
    pub(crate) fn is_plainly_infinite(&self) -> Result<bool, Exhausted> {
        match &self.origin {
            Origin::Matches(product) if !is_small(product.graph()) => {
                Ok(self.is_infinite_near_ends(STEPS_FOR_A_WARNING)? == Some(true))
            }
            _ => self.is_infinite(),
        }
    }

    /// `None` if the parts near the ends do not tell. They grow for up to `allowance` steps.
    fn is_infinite_near_ends(&self, allowance: u64) -> Result<Option<bool>, Exhausted> {
        if self.selector != Selector::All || self.mode != Mode::Walk || self.longest().is_some() {
            return Ok(Some(false));
        }
        let Origin::Matches(product) = &self.origin else { return self.has_cycle().map(Some) };
        if self.within.is_some() {
            return self.has_cycle().map(Some);
        }
        let (backward, [sources, targets]) = (self.starts_backward(), self.end_sizes());
        let narrowed = if sources.max(targets) < usize::MAX {
            self.narrow_between(product, &Enough::Cycle, allowance)?
        } else {
            let starts = self.possible_starts(product, backward);
            let allowance = allowance.min(self.allowance());
            if starts.len() as u64 > allowance / GROWTH {
                let first = self.with_starts(backward, starts.iter().take(FIRST_STARTS));
                return Ok(first.is_infinite_near_ends(allowance)?.filter(|&found| found));
            }
            self.narrow_around(product, backward, &Enough::Cycle, allowance)?
        };
        match narrowed {
            Narrowed::Part(_) => Ok(Some(true)),
            Narrowed::Whole(question) => question.has_cycle().map(Some),
            Narrowed::TooLarge => Ok(None),
        }
    }

    /// Whether the walks within the bound on the length lie on a cycle of the product.
    fn has_cycle(&self) -> Result<bool, Exhausted> {
        Ok(self.all_matches()?.topological_order(&mut self.budget.meter())?.is_none())
    }

    pub(super) fn narrow(
        &self,
        by: Narrowing,
        enough: &Enough,
    ) -> Result<Narrowed<'g, G>, Exhausted> {
        let Origin::Matches(product) = &self.origin else { return Ok(Narrowed::TooLarge) };
        self.budget.check()?;
        match by {
            Narrowing::BothEnds => self.narrow_between(product, enough, u64::MAX),
            Narrowing::OneEnd { backward } => {
                self.narrow_around(product, backward, enough, self.allowance())
            }
            Narrowing::FirstSources => self.narrow_to_first_sources(product, enough),
        }
    }

    fn narrow_between(
        &self,
        product: &Product<'g, G>,
        enough: &Enough,
        allowance: u64,
    ) -> Result<Narrowed<'g, G>, Exhausted> {
        let (Some(sources), Some(targets)) = (&self.sources, &self.targets) else {
            return Ok(Narrowed::TooLarge);
        };
        if self.is_pair() && (self.mode == Mode::Acyclic || self.open_only) && sources == targets {
            return Ok(Narrowed::Whole(self.up_to(0)));
        }
        let Some(mut corridor) = Corridor::new(Walks::ambiguous(product), sources, targets) else {
            return Ok(Narrowed::TooLarge);
        };
        let (meter, longest) = (&mut self.budget.meter(), self.longest().unwrap_or(u64::MAX));
        let mut next_try = if matches!(enough, Enough::Everything) { u64::MAX } else { 0 };
        // On a chain, two searches cover as much as one. Only a bound on the length, which spares
        // backtracking its dead ends, is still worth having there.
        let allowance_while_thin = match self.mode == Mode::Walk || next_try == u64::MAX {
            true => STEPS_WHILE_THIN + self.node_count as u64 / NODES_PER_THIN_STEP,
            false => u64::MAX,
        };
        while !corridor.is_complete() && corridor.length() < longest {
            if corridor.has_walk() && corridor.work() >= next_try {
                let within = Some(corridor.nodes(corridor.length(), meter)?.into());
                let part = Self { within, ..self.up_to(corridor.length()) };
                if part.holds(enough)? {
                    return Ok(Narrowed::Part(part));
                }
                next_try = 2 * corridor.work();
            }
            if corridor.work() > allowance
                || corridor.work() > allowance_while_thin && corridor.is_thin()
            {
                return Ok(Narrowed::TooLarge);
            }
            corridor.grow(meter)?;
        }
        Ok(Narrowed::Whole(Self {
            within: Some(corridor.nodes(longest, meter)?.into()),
            ..self.clone()
        }))
    }

    fn narrow_around(
        &self,
        product: &Product<'g, G>,
        backward: bool,
        enough: &Enough,
        allowance: u64,
    ) -> Result<Narrowed<'g, G>, Exhausted> {
        let (meter, starts) = (&mut self.budget.meter(), self.possible_starts(product, backward));
        if starts.len() as u64 > allowance {
            return Ok(Narrowed::TooLarge);
        }
        let mut walks =
            Walks::ambiguous(&if backward { product.reversed() } else { product.clone() });
        let (shortest, longest) = (self.shortest(), self.longest().unwrap_or(u64::MAX));
        let (mut ball, mut next_try) = (Ball::new(&walks, &starts.to_vec(), false), 0);
        while !ball.is_complete() && ball.radius < longest {
            let is_last = ball.work > allowance;
            if ball.radius >= shortest && (ball.work >= next_try || is_last) {
                let part = self.up_to(ball.radius);
                if part.holds(enough)? {
                    return Ok(Narrowed::Part(part));
                }
                next_try = GROWTH * ball.work;
            }
            if is_last {
                return Ok(Narrowed::TooLarge);
            }
            ball.grow(&mut walks, meter)?;
        }
        Ok(Narrowed::Whole(self.clone()))
    }

    /// No path is shorter than the shortest word, so those of that length from the first sources are
    /// the first in radix order.
    fn narrow_to_first_sources(
        &self,
        product: &Product<'g, G>,
        enough: &Enough,
    ) -> Result<Narrowed<'g, G>, Exhausted> {
        let (sources, short) = (self.possible_starts(product, false), self.up_to(self.shortest()));
        let (mut count, mut last_cost) = (1, 0);
        while count <= sources.len() / GROWTH as usize {
            let before = self.budget.steps();
            let part = short.with_starts(false, sources.iter().take(count));
            if part.holds(enough)? {
                return Ok(Narrowed::Part(part));
            }
            let cost = self.budget.steps() - before;
            if cost > self.allowance() && self.starts_backward() {
                return Ok(Narrowed::TooLarge);
            }
            // Once a few sources reach about all that there is, more rounds would only repeat it.
            if cost > self.allowance() && cost < 2 * last_cost {
                break;
            }
            (count, last_cost) = (count * GROWTH as usize, cost);
        }
        Ok(if short.holds(enough)? { Narrowed::Part(short) } else { Narrowed::TooLarge })
    }

    fn holds(&self, enough: &Enough) -> Result<bool, Exhausted> {
        self.ran(PathAlgorithm::Pmr);
        match enough {
            Enough::Everything => Ok(false),
            Enough::AnyWalk => Ok(true),
            Enough::Cycle => self.has_cycle(),
            Enough::Paths(count, plan) => {
                Ok(self.clone().limit(*count).count_listed(plan)? == *count)
            }
            Enough::Lengths(count) => {
                // The last length adds paths just if there is one, however often they are counted.
                let (mut side, mut tally) =
                    (self.side(false, Determinise::Never)?, Tally::default());
                let [fewer, all] = [count.saturating_sub(1), *count].map(|count| {
                    let (selector, meter) = (Selector::Groups(count), &mut self.budget.meter());
                    let ends = side.ends.as_deref();
                    tally.total(&mut side.space, &side.starts, ends, selector, self.lengths, meter)
                });
                Ok(fewer? < all?)
            }
        }
    }

    fn allowance(&self) -> u64 {
        STEPS_FROM_ONE_END + self.node_count as u64 / NODES_PER_STEP
    }

    /// The same question for the paths of at most `length` steps.
    pub(super) fn up_to(&self, length: u64) -> Self {
        let lengths = self.lengths.at_most(length);
        Self { lengths, is_part: true, classes: Arc::default(), ..self.clone() }
    }

    fn possible_starts(&self, product: &Product<'g, G>, backward: bool) -> Arc<NodeSet> {
        match backward {
            true => self.targets.clone().unwrap_or_else(|| product.reversed().first_nodes().into()),
            false => self.sources.clone().unwrap_or_else(|| product.first_nodes().into()),
        }
    }

    /// No path is shorter than this.
    pub(super) fn shortest(&self) -> u64 {
        let Origin::Matches(product) = &self.origin else { return self.lengths.min() };
        let (nfa, mut queue) = (product.nfa(), VecDeque::from([(0, 0)]));
        let mut seen = vec![false; nfa.states().count()];
        while let Some((state, length)) = queue.pop_front() {
            if nfa.is_accepting(state) {
                return self.lengths.min().max(length);
            }
            if std::mem::replace(&mut seen[state as usize], true) {
                continue;
            }
            for (next, steps) in transitions(product, state) {
                if steps == 0 {
                    queue.push_front((next, length))
                } else {
                    queue.push_back((next, length + 1))
                }
            }
        }
        self.lengths.min()
    }

    /// No path is longer than this, by the bound on the length or because the automaton has no cycle.
    pub(super) fn longest(&self) -> Option<u64> {
        let Origin::Matches(product) = &self.origin else { return self.lengths.max() };
        let states = || product.nfa().states();
        let (mut entering, mut lengths) =
            (vec![0usize; states().count()], vec![0; states().count()]);
        states()
            .flat_map(|state| transitions(product, state))
            .for_each(|(to, _)| entering[to as usize] += 1);
        let mut ready: Vec<_> = states().filter(|&state| entering[state as usize] == 0).collect();
        while let Some(state) = ready.pop() {
            for (next, steps) in transitions(product, state) {
                let to = next as usize;
                lengths[to] = lengths[to].max(lengths[state as usize] + steps);
                entering[to] -= 1;
                ready.extend((entering[to] == 0).then_some(next));
            }
        }
        let word = lengths.into_iter().max().filter(|_| entering.iter().all(|&left| left == 0));
        word.into_iter().chain(self.lengths.max()).min()
    }
}

fn is_small(graph: &impl Graph) -> bool {
    let nodes = (0..graph.node_count() as u32).map(NodeId::new);
    let mut edges = nodes.flat_map(|node| graph.edges(node, Direction::Forward));
    graph.node_count() <= SMALL_GRAPH && edges.nth(SMALL_GRAPH).is_none()
}

/// The states that follow `state`, each with the number of edges crossed on the way: 0 or 1.
fn transitions<'a, G: Graph>(
    product: &'a Product<'_, G>,
    state: u32,
) -> impl Iterator<Item = (u32, u64)> + use<'a, G> {
    let nfa = product.nfa();
    let moves = nfa.arcs(state).iter();
    let moves = moves.map(|(step, next)| (*next, u64::from(!matches!(step, Move::Within(_)))));
    moves.chain(nfa.epsilons(state).iter().map(|&next| (next, 0)))
}

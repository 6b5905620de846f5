//! The end at which the work starts, and going over to the other one.
//!
//! A selector takes one search for each node of one end, so the end that matches fewer nodes is better
//! (Martens et al., Theorem 5.6). Finding out which takes two passes over the product. The first
//! starts therefore go without, and the passes are made once the searches have cost about as much.

use std::borrow::Cow;
use std::sync::Arc;

use rpq_enumeration::Selector;
use rpq_graph::{Graph, NodeId};
use rpq_product::internal::ProductParts;
use rpq_product::{Exhausted, Meter, NodeSet, PathGraph, PathSpace, Walks};

use super::Paths;
use super::plan::{Determinise, WalkPlan};
use super::space::{Origin, Source, Space};

/// From this many starts on, one search from the other end to drop those without a match pays.
const STARTS_WORTH_FILTERING: usize = 16;

/// The ends are compared after this many steps, and one more for each two nodes.
const STEPS_BEFORE_COMPARING: u64 = 1 << 12;

/// Determinising is given up past this many states for each state of the automaton.
const SUBSETS_PER_STATE: usize = 16;

/// Past this many paths for each pair, finding them one by one is worse than many states.
const MANY_PATHS: u64 = 64;

/// The paths as seen from the end at which the work starts.
pub(super) struct Side<'g, G> {
    pub(super) space: Space<'g, G>,
    /// Ascending.
    pub(super) starts: Vec<NodeId>,
    pub(super) ends: Option<Arc<NodeSet>>,
    /// Whether the starts are the targets.
    pub(super) backward: bool,
    /// [`Determinise::Never`] means that the space may hold a match more than once.
    pub(super) determinise: Determinise,
}

impl<G: Graph> Side<'_, G> {
    /// All paths of this side up to length `radius`, and maybe more, leading from source to target.
    pub(super) fn explore(
        &mut self,
        radius: Option<u64>,
        meter: &mut Meter,
    ) -> Result<PathGraph, Exhausted> {
        let ends = self.ends.as_deref();
        let graph = PathGraph::explore(&mut self.space, &self.starts, ends, radius, meter)?;
        if self.backward { graph.reversed(meter) } else { Ok(graph) }
    }
}

impl<'g, G: Graph> Paths<'g, G> {
    /// A side without the starts that match nothing, if there are many starts.
    pub(super) fn side(
        &self,
        backward: bool,
        determinise: Determinise,
    ) -> Result<Side<'g, G>, Exhausted> {
        // A part is smaller than what the filter would search.
        self.side_with(backward, determinise, !self.is_part)
    }

    fn side_with(
        &self,
        backward: bool,
        determinise: Determinise,
        filter: bool,
    ) -> Result<Side<'g, G>, Exhausted> {
        self.budget.check()?;
        let (starts, ends) =
            if backward { (&self.targets, &self.sources) } else { (&self.sources, &self.targets) };
        let space = self.space(backward, determinise)?;
        let many = starts.as_ref().is_none_or(|starts| starts.len() >= STARTS_WORTH_FILTERING);
        let matched = if filter && many { self.matched(backward, starts, ends)? } else { None };
        let starts = matched.as_ref().or(starts.as_ref());
        let starts = starts.map_or_else(|| space.first_nodes(), |starts| starts.to_vec());
        Ok(Side { space, starts, ends: ends.clone(), backward, determinise })
    }

    /// Those `starts` that a matching walk joins to one of `ends`, if there is an expression.
    fn matched(
        &self,
        backward: bool,
        starts: &Option<Arc<NodeSet>>,
        ends: &Option<Arc<NodeSet>>,
    ) -> Result<Option<Arc<NodeSet>>, Exhausted> {
        let Origin::Matches(product) = &self.origin else { return Ok(None) };
        let product = if backward { product.reversed() } else { product.clone() };
        Ok(Some(super::pairs(&product, starts, ends, &self.budget).sources_matched()?.into()))
    }

    pub(super) fn space(
        &self,
        backward: bool,
        determinise: Determinise,
    ) -> Result<Space<'g, G>, Exhausted> {
        let meter = &mut self.budget.meter();
        let source = match &self.origin {
            Origin::Stored(graph) if backward => {
                Source::Stored(Arc::new(Cow::Owned(graph.reversed(meter)?)))
            }
            Origin::Stored(graph) => Source::Stored(Arc::new(Cow::Borrowed(graph))),
            Origin::Matches(product) => {
                let product = if backward { product.reversed() } else { product.clone() };
                let few_states = match self.selector {
                    Selector::Any(k) | Selector::Shortest(k) if k > MANY_PATHS => self.max_states,
                    _ => self.few_states(),
                };
                Source::Matches(match determinise {
                    Determinise::Never => Walks::ambiguous(&product),
                    Determinise::WhileSmall => Walks::new(&product, few_states.max(1), meter)?,
                    Determinise::Always => Walks::new(&product, self.max_states, meter)?,
                })
            }
        };
        Ok(Space::new(source, self.within.clone(), self.open_only))
    }

    /// The states that determinising may make where the answer can do without.
    pub(super) fn few_states(&self) -> usize {
        let Origin::Matches(product) = &self.origin else { return self.max_states };
        self.max_states.min(SUBSETS_PER_STATE * product.nfa().states().count())
    }

    /// Whether starting from this end cannot fail for want of states, which the other end might not.
    pub(super) fn may_start_from(&self, backward: bool, determinise: Determinise) -> bool {
        let Origin::Matches(product) = &self.origin else { return true };
        let product = if backward { product.reversed() } else { product.clone() };
        determinise != Determinise::Always
            || product.nfa().states().count() <= self.max_states.max(1).ilog2() as usize
            || self.is_ambiguous(backward) == Ok(false)
    }

    /// Whether counting the matches from this end takes determinising.
    pub(super) fn is_ambiguous(&self, backward: bool) -> Result<bool, Exhausted> {
        Ok(matches!(self.origin, Origin::Matches(_))
            && self.space(backward, Determinise::WhileSmall)?.is_determinised())
    }
}

/// Hands out the starts, one at a time. Each pair of ends belongs to just one of them.
pub(super) struct Starts<'a, 'g, G> {
    question: &'a Paths<'g, G>,
    /// It may change with each start.
    pub(super) side: Side<'g, G>,
    taken: usize,
    may_turn: bool,
}

impl<'a, 'g, G: Graph> Starts<'a, 'g, G> {
    pub(super) fn new(question: &'a Paths<'g, G>, plan: WalkPlan) -> Result<Self, Exhausted> {
        let side = question.side_with(plan.backward, plan.determinise, !plan.may_turn)?;
        Ok(Self { question, side, taken: 0, may_turn: plan.may_turn })
    }

    /// The starts that have not been handed out.
    pub(super) fn rest(&self) -> &[NodeId] {
        &self.side.starts[self.taken..]
    }

    /// The next start, when those before it took so many `steps`.
    pub(super) fn next(&mut self, steps: u64) -> Result<Option<NodeId>, Exhausted> {
        if steps > self.steps_of_a_pass() {
            self.compare_ends(steps)?;
        }
        let start = self.rest().first().copied();
        self.taken += usize::from(start.is_some());
        Ok(start)
    }

    fn steps_of_a_pass(&self) -> u64 {
        STEPS_BEFORE_COMPARING + self.question.node_count as u64 / 2
    }

    /// Drops the starts that match nothing. If the rest match less than half as many nodes at the
    /// other end, those become the starts. Only the first call does anything.
    pub(super) fn compare_ends(&mut self, steps: u64) -> Result<(), Exhausted> {
        if !std::mem::take(&mut self.may_turn) || self.rest().len() <= 2 {
            return Ok(());
        }
        let (question, Side { backward, determinise, .. }) = (self.question, &self.side);
        let rest = NodeSet::from_nodes(question.node_count, self.rest().iter().copied());
        // A search from the other end may read the whole graph, so a little work is not worth trading.
        let expected = (steps / self.taken.max(1) as u64).saturating_mul(rest.len() as u64);
        if rest.len() < STARTS_WORTH_FILTERING && expected < self.steps_of_a_pass() {
            return Ok(());
        }
        let ours = question.matched(*backward, &Some(rest.into()), &self.side.ends)?;
        let theirs = question.matched(!backward, &self.side.ends, &ours)?;
        let (Some(ours), Some(theirs)) = (ours, theirs) else { return Ok(()) };
        if 2 * theirs.len() < ours.len() && question.may_start_from(!backward, *determinise) {
            let (backward, determinise) = (!backward, *determinise);
            let space = question.space(backward, determinise)?;
            self.side =
                Side { space, starts: theirs.to_vec(), ends: Some(ours), backward, determinise };
        } else {
            self.side.starts = ours.to_vec();
        }
        self.taken = 0;
        Ok(())
    }
}

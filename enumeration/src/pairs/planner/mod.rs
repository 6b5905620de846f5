//! The plan for a question about pairs, and the one place that makes it.
//!
//! [`run`] carries a plan out and [`render`] puts it into words. Neither decides anything that the
//! plan does not leave to them: a choice that has to wait for the run is a [`Stage`] too.

mod choice;
mod condensed;
mod direction;
mod evidence;
mod render;
mod run;

pub(super) use condensed::cap_that_beats_sweeps;
pub(super) use direction::{first_edges, is_backward_cheaper};
pub(super) use evidence::product_size;
pub(super) use render::CONDENSE;
use rpq_graph::{Graph, NodeId};
use rpq_product::Exhausted;
pub(super) use run::run_directly;

use super::schedule::Schedule;
use super::witness::End;
use super::{Job, PairAlgorithm, Pairs};
use crate::Goal;

/// Condensing costs about as much as this many searches of the same part of the product.
pub(super) const FEW_STARTS: usize = 6;

/// So many starts take only a few sweeps, whatever the shape of the product.
const FEW_SWEEPS: usize = 4096;

/// A search for the first rows looks only at this many node ids, as listing all starts takes longer.
const FIRST_IDS: usize = 1 << 14;

/// The steps that a search for the first rows may take for each row, and the range of their sum.
const STEPS_PER_FIRST_ROW: u64 = 16;
const FIRST_ROWS_STEPS: (u64, u64) = (1 << 12, 1 << 20);

pub(super) const CHOSEN: &str = "It was chosen in place of the planner's pick.";

/// What runs for one call.
#[derive(Debug)]
pub(super) struct Plan {
    goal: Goal,
    limit: Option<u64>,
    reason: &'static str,
    method: Method,
}

#[derive(Debug)]
enum Method {
    /// There is at most one row, and searches from both ends look for a path.
    BothEnds,
    /// One of the algorithms with a bounded delay.
    Enumerate(PairAlgorithm),
    OneEnd {
        /// Whether the starts are the targets.
        backward: bool,
        /// Whether all pairs are collected and then sorted.
        sorts_afterwards: bool,
        /// The starts of the first stage.
        starts: Vec<NodeId>,
        /// If given, `starts` has only the allowed nodes below this id. The starts from there on are
        /// listed for the second stage, unless the first reaches the limit.
        later: Option<NodeId>,
        stage: Stage,
    },
}

/// A way to answer some starts.
#[derive(Debug)]
enum Stage {
    /// A kernel that needs no condensation, for at most so many steps. `then` takes the starts that
    /// are left. Without it, the allowance is unbounded.
    Direct { kernel: Kernel, allowance: u64, then: Option<Box<Stage>> },
    /// Samples the starts, and chooses the stage by what that shows.
    Choose { tries_few_steps: bool },
    /// Condenses the product, and chooses the kernel by the result's shape. With `may_give_way`,
    /// it drops the condensation for a direct kernel if that is cheaper than sweeping it.
    Condense { may_give_way: bool },
    /// An algorithm on the condensation that the caller named.
    Named(PairAlgorithm),
}

#[derive(Debug)]
enum Kernel {
    Search,
    SearchSideBySide(Schedule),
    /// With the state at which the steps are cut.
    FewSteps(Schedule, usize),
    /// With whether nearby starts are grouped.
    Sweep(Schedule, bool),
}

impl Kernel {
    fn unbounded(self) -> Stage {
        Stage::Direct { kernel: self, allowance: u64::MAX, then: None }
    }

    fn within(self, allowance: u64, then: Stage) -> Stage {
        Stage::Direct { kernel: self, allowance, then: Some(Box::new(then)) }
    }
}

impl<'g, G: Graph> Pairs<'g, G> {
    /// The plan for `goal`. Making it takes O(|D|·|q|) at most.
    pub(super) fn plan(&self, goal: Goal, limit: Option<u64>) -> Result<Plan, Exhausted> {
        self.budget.check()?;
        let limit = if goal == Goal::Exists { Some(1) } else { limit };
        let plan = |reason, method| Ok(Plan { goal, limit, reason, method });
        let ends = self.ends();
        let is_single = |end: &End<'_, '_, G>| end.nodes.is_some_and(|nodes| nodes.len() == 1);
        match self.algorithm {
            None if goal == Goal::Exists => {
                return plan("One matching path settles the question.", Method::BothEnds);
            }
            None if ends.iter().all(is_single) => {
                let reason = "With one source and one target, there is only one pair to test.";
                return plan(reason, Method::BothEnds);
            }
            Some(PairAlgorithm::Search) if goal == Goal::Exists => {
                return plan(CHOSEN, Method::BothEnds);
            }
            Some(chosen @ (PairAlgorithm::LinearDelay | PairAlgorithm::DegreeDelay)) => {
                return plan(CHOSEN, Method::Enumerate(chosen));
            }
            _ => {}
        }

        // So few targets have a linear number of pairs, which are cheaper to sort than to find in order.
        let [sources, targets] = ends.each_ref().map(End::size);
        let sorts_afterwards = goal == Goal::ListSorted
            && self.algorithm.is_none()
            && targets <= FEW_STARTS
            && targets < sources;
        let sorted = goal == Goal::ListSorted && !sorts_afterwards;
        let backward = !sorted && is_backward_cheaper(&ends, &self.budget)?;
        let from = &ends[usize::from(backward)];
        let (least, most) = FIRST_ROWS_STEPS;
        let few_rows = limit.filter(|&rows| rows < most && !sorts_afterwards);
        let few_rows = few_rows.filter(|_| self.algorithm.is_none() && from.size() > FEW_STARTS);
        let later = (few_rows.is_some() && from.size() > FIRST_IDS).then_some(FIRST_IDS as u32);
        let starts = later.map_or_else(|| from.starts(), |later| from.starts_below(later));

        let job = self.job(backward, &starts, sorted);
        let (reason, stage) = match (self.algorithm, few_rows) {
            (Some(PairAlgorithm::Search), _) if limit.is_some() => {
                (CHOSEN, Kernel::Search.unbounded())
            }
            (Some(PairAlgorithm::Search), _) => (CHOSEN, choice::best_search(&job)?.unbounded()),
            (Some(chosen), _) => (CHOSEN, Stage::Named(chosen)),
            (None, Some(rows)) => {
                let allowance = (rows * STEPS_PER_FIRST_ROW).clamp(least, most);
                let search = |then| Kernel::Search.within(allowance, then);
                let stage = search(Stage::Choose { tries_few_steps: goal == Goal::Count });
                // None of the first ids may be a start.
                let stage = if later.is_some() { search(stage) } else { stage };
                ("The first few start nodes may well have enough pairs for the limit.", stage)
            }
            (None, None) => choice::choose(&job, goal == Goal::Count)?,
        };
        let later = later.map(NodeId::new);
        plan(reason, Method::OneEnd { backward, sorts_afterwards, starts, later, stage })
    }

    fn job<'a>(&'a self, backward: bool, starts: &'a [NodeId], sorted: bool) -> Job<'a, 'g, G> {
        let (product, ends) =
            if backward { (&self.reversed, &self.sources) } else { (&self.product, &self.targets) };
        let (level, budget) = (self.level, &self.budget);
        Job { product, starts, ends: ends.as_deref(), sorted, level, budget }
    }
}

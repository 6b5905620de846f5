//! A plan for paths with costs or an order, in words.

use rpq_enumeration::internal::{BoundParts, ExplanationParts};
use rpq_enumeration::{Bound, Explanation, Goal, Lengths, Mode, PathAlgorithm};
use rpq_graph::Graph;

use super::WeightedPaths;
use super::outputs::FEW_TO_COUNT;
use super::plan::Plan;
use crate::weighted::UNBOUNDED;
use crate::weighted::search::Keep;

impl<G: Graph> WeightedPaths<'_, G> {
    /// What would run for `goal`, why, and its bound. It reads no edge.
    pub fn explain(&self, goal: Goal) -> Explanation {
        let listing = |this: Self, sorted, last| this.render(this.plan_listing(sorted), last);
        match goal {
            Goal::Exists => {
                listing(self.for_exists().for_listing(), false, "Stop at the first path.")
            }
            Goal::Count if self.paths.limit.is_some_and(|rows| rows <= FEW_TO_COUNT) => {
                listing(self.for_listing(), false, "Count by listing, which stops at the limit.")
            }
            Goal::Count => self.explain_parts("Count the paths, with one addition for each arc."),
            Goal::ListSorted => {
                listing(self.for_listing(), true, "List the paths, cheapest first.")
            }
            _ => listing(self.for_listing(), false, "List the paths."),
        }
    }

    /// The plan for what is made of all chosen paths, whatever the limit, in `last_step`.
    pub(crate) fn explain_parts(&self, last_step: &str) -> Explanation {
        self.render(self.plan(false), last_step)
    }

    fn render(&self, plan: Plan, last_step: &str) -> Explanation {
        let (mut steps, is_walk) = (Vec::<String>::new(), plan.mode == Mode::Walk);
        let (end, all) =
            (if plan.backward { "target" } else { "source" }, plan.keep == Keep::Everything);
        let mut step = |applies: bool, step: &str| steps.extend(applies.then(|| step.into()));
        step(
            plan.both_ends && all,
            "Search by cost from both ends, and keep the nodes of the walks within the largest cost.",
        );
        step(
            plan.both_ends && !all,
            "Search by cost from both ends, and keep the nodes of the cheapest walks. Admit dearer ones while the selector lacks paths.",
        );
        step(
            self.order.is_some(),
            "Chain the edges that leave each vertex by their value, so that an edge leads to all that may follow it by one arc.",
        );
        step(
            plan.mode != self.paths.mode,
            "Answer as for walks, since a strict order repeats no edge.",
        );
        step(plan.lengths != Lengths::ANY, "Keep the lengths at which a vertex is reached apart.");
        step(all || !plan.walks_first, "Store the matching walks between the ends.");
        step(
            !all && plan.walks_first,
            &format!(
                "From each {end}, store the walks that `{}` keeps, by Dijkstra's search.",
                self.paths.selector
            ),
        );
        step(
            !is_walk && plan.walks_first,
            "Answer with them where none can repeat a node. The next step runs only for what is left.",
        );
        step(
            is_walk && !plan.walks_first,
            "Take the walks cheapest first, by their distances to the target.",
        );
        step(
            plan.algorithm == PathAlgorithm::Yen,
            "Take the paths cheapest first. Where a prefix blocks the cheapest way on, search around it.",
        );
        step(
            plan.algorithm == PathAlgorithm::Backtrack,
            "Extend paths one hop at a time, and drop those that break the mode or cost too much.",
        );
        step(true, last_step);

        let searches = if all || self.paths.is_pair() { "" } else { "n·" };
        let (reason, bound) = match plan.algorithm {
            PathAlgorithm::Yen => (
                "The paths are wanted cheapest first, and the mode can forbid the cheapest walks.",
                Bound::new("delay O(L·Δ·|D|·|q|·log(|D|·|q|)) for length L and the largest degree Δ")
                    .with_note("That holds if cutting a cycle out of a match leaves a match, as in `a*` and `a+`. Otherwise the delay is exponential at worst."),
            ),
            PathAlgorithm::Backtrack => (
                "Backtracking finds the paths of every mode and expression.",
                Bound::new("exponential at worst"),
            ),
            _ => (
                "The kept walks form a representation, so they need not be listed to be counted or drawn.",
                Bound::new(format!("O({searches}k·|D|·|q|·log(k·|D|·|q|))")).with_note(match plan.keep {
                    Keep::Everything if plan.bound != UNBOUNDED => "k is 1 for a listing, and else the number of costs within the bound.",
                    _ => "k is the number of paths or costs that the selector names, or 1.",
                }),
            ),
        };
        let bound = match plan.lengths.max() {
            Some(max) => {
                bound.with_note(format!("The bound on the length multiplies |q| by up to {max}."))
            }
            None => bound,
        };
        let reason = if self.paths.algorithm.is_some() { "It was asked for." } else { reason };
        let start_from = match (plan.both_ends, plan.backward) {
            (true, _) => "both",
            (_, true) => "targets",
            _ => "sources",
        };
        Explanation::new(plan.algorithm.name(), reason, steps, bound)
            .with_fact("start_from", start_from)
            .with_fact("costs", self.cost.is_some())
            .with_fact("ordered", self.order.is_some())
    }
}

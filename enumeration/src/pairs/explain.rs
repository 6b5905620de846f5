//! The planner's choices for pairs, in words.

use rpq_graph::Graph;
use rpq_product::Exhausted;

use super::witness::End;
use super::{PairAlgorithm, Pairs, planner};
use crate::{Bound, Explanation, Goal};

const CHOSEN: &str = "It was chosen in place of the planner's pick.";

impl<G: Graph> Pairs<'_, G> {
    /// What would run for `goal`, why, and its bound. It takes linear time at most, and finds no pairs.
    ///
    /// The facts are `automaton_states`, `start_from` (`sources`, `targets` or `both`) and, unless
    /// that is `both`, `start_nodes`.
    pub fn explain(&self, goal: Goal) -> Result<Explanation, Exhausted> {
        self.budget.check()?;
        let is_single = |end: &End<'_, '_, G>| end.nodes.is_some_and(|nodes| nodes.len() == 1);
        let explanation = match self.algorithm {
            None if goal == Goal::Exists => {
                from_both_ends("One matching path settles the question.")
            }
            Some(PairAlgorithm::Search) if goal == Goal::Exists => from_both_ends(CHOSEN),
            None if self.ends().iter().all(is_single) => {
                from_both_ends("With one source and one target, there is only one pair to test.")
            }
            _ => self.explain_kernel(goal)?,
        };
        Ok(explanation.with_fact("automaton_states", self.product.nfa().state_count()))
    }

    fn explain_kernel(&self, goal: Goal) -> Result<Explanation, Exhausted> {
        let ends = self.ends();
        let [sources, targets] = ends.each_ref().map(End::size);
        let sorted = goal == Goal::ListSorted;
        let sorts_afterwards = sorted
            && self.algorithm.is_none()
            && targets <= planner::FEW_STARTS
            && targets < sources;
        let in_order = sorted && !sorts_afterwards;
        let by_source =
            matches!(self.algorithm, Some(PairAlgorithm::LinearDelay | PairAlgorithm::DegreeDelay));
        let in_order = in_order || by_source;
        let backward = !in_order && planner::is_backward_cheaper(&ends, &self.budget)?;
        let from = &ends[usize::from(backward)];
        let starts = from.starts().len();

        let (algorithm, reason) = match self.algorithm {
            Some(chosen) => (chosen, CHOSEN),
            None if starts <= planner::FEW_STARTS => (
                PairAlgorithm::Search,
                "With so few start nodes, sharing work among them would not pay.",
            ),
            None if planner::is_one_step(from.product) => (
                PairAlgorithm::Search,
                "Every matching path is one edge at most, so there is no work to share.",
            ),
            None if goal == Goal::Count
                && self.limit.is_none()
                && super::few_steps::steps(from.product).is_some() =>
            {
                (
                    PairAlgorithm::Search,
                    "A few steps in a row are counted straight from the graph, and start nodes that lead to the same node share what follows it. If that takes more than linear time, the rest goes as `bit-parallel`.",
                )
            }
            None => (
                PairAlgorithm::BitParallel,
                "Many start nodes may reach the same nodes, and can share that work.",
            ),
        };
        let tries_search = self.algorithm.is_none()
            && algorithm == PairAlgorithm::BitParallel
            && self.limit.is_some()
            && !sorts_afterwards;

        let end = if backward { "targets" } else { "sources" };
        let how = match (in_order, backward) {
            (true, _) => "so that the pairs come in order",
            (_, true) => "which look like the cheaper end, and read the expression backwards",
            (_, false) => "which look like the cheaper end",
        };
        let mut steps = vec![format!("Start from the {end} ({starts} possible), {how}.")];
        if tries_search {
            steps.push("Search from one start node at a time for a short while. If that reaches the limit, the run ends there, as `search`.".into());
        }
        steps.extend(steps_of(algorithm).iter().map(|&step| step.to_owned()));
        if self.algorithm.is_none() && algorithm == PairAlgorithm::BitParallel {
            steps.push("If the shrunk graph shows long ways to few pairs, run `output-sensitive` on it in place of the sweeps; if it is dense, `matrix`.".into());
        }
        steps.push(match (goal, self.limit) {
            (Goal::Exists, _) => "Stop at the first pair.".into(),
            (Goal::Count, None) => "Count the pairs without listing them.".into(),
            (Goal::Count, Some(limit)) => format!("Count the pairs, up to {limit}."),
            (_, None) if sorts_afterwards => "Collect the pairs and sort them.".into(),
            (_, Some(limit)) if sorts_afterwards => {
                format!("Collect the pairs, sort them and keep the first {limit}.")
            }
            (_, None) => "Hand over the pairs as they are found.".into(),
            (_, Some(limit)) => format!("Hand over the pairs as they are found, up to {limit}."),
        });

        let mut bound = match algorithm {
            PairAlgorithm::Matrix => Bound::new("O((|V|·|q|)³)"),
            PairAlgorithm::LinearDelay => Bound::new("O(|V|) between two pairs").with_note("Preprocessing takes O(d·|D|·|q|²), for the mean degree d."),
            PairAlgorithm::DegreeDelay => Bound::new("O(Δ·|q|) between two pairs").with_note("Δ is the largest degree. Preprocessing takes linear time.").with_note("A closure restricted to more than 16 targets can have delay O(|D|·|q|)."),
            PairAlgorithm::OutputSensitive => Bound::new("O(|D|·|q|·(1 + √OUT))"),
            PairAlgorithm::BitParallel if self.algorithm.is_none() => Bound::new("O(|D|·|q|·(1 + √OUT))")
                .with_note("If the explored part does not fit in memory, it takes one search for each start node instead."),
            _ if self.algorithm.is_none() && planner::is_one_step(from.product) => Bound::new("O(|D|·|q|)"),
            _ => Bound::new("O(S·|D|·|q|)").with_note("S is the number of start nodes."),
        };
        if sorted {
            bound = bound.with_note("Sorting adds a logarithmic factor at most.");
        }
        let explanation = Explanation::new(algorithm.name(), reason, steps, bound);
        Ok(explanation.with_fact("start_from", end).with_fact("start_nodes", starts))
    }
}

fn from_both_ends(reason: &str) -> Explanation {
    let steps = vec![
        "Search forwards from the sources and backwards from the targets, in turns.".into(),
        "Stop at the first matching path, or when either search has nowhere left to go.".into(),
    ];
    Explanation::new(PairAlgorithm::Search.name(), reason, steps, Bound::new("O(|D|·|q|)"))
        .with_fact("start_from", "both")
}

fn steps_of(algorithm: PairAlgorithm) -> &'static [&'static str] {
    const CONDENSE: &str = "Explore once what the start nodes reach along the expression, and shrink each cycle in it to a point.";
    match algorithm {
        PairAlgorithm::Matrix => &[
            CONDENSE,
            "Write the result as a matrix of bits.",
            "Close it by Boolean matrix multiplication, and read the pairs off its rows.",
        ],
        PairAlgorithm::LinearDelay => &[
            "Work out the first few targets of every source in advance.",
            "Hand those over one by one, to bridge the time of each source's full search.",
        ],
        PairAlgorithm::DegreeDelay => &[
            "For each source, search a little at a time, and hand over a pair after each node's edges.",
        ],
        PairAlgorithm::Search => {
            &["Search the graph along the expression, once for each start node."]
        }
        PairAlgorithm::BitParallel => &[
            CONDENSE,
            "Sweep the result for up to 512 start nodes at a time, with one bit for each.",
        ],
        PairAlgorithm::OutputSensitive => &[
            CONDENSE,
            "Pass the nodes at the far end back along the expression, keeping at most Δ of them at each place. A start node whose list stays short is done.",
            "Search from the other start nodes for as long as Δ full searches would take. If any are left, double Δ and repeat.",
        ],
    }
}

//! A plan in words.

use rpq_graph::Graph;
use rpq_product::Exhausted;
use rpq_product::internal::ProductParts;

use super::{Kernel, Method, Plan, Stage};
use crate::pairs::{PairAlgorithm, Pairs};
use crate::{Bound, Explanation, Goal};

pub(in crate::pairs) const CONDENSE: &str = "Explore once what the start nodes reach along the expression, and shrink each cycle in it to a point.";
const SWEEP: &str = "Sweep the result for up to 512 start nodes at a time, with one bit for each.";

impl<G: Graph> Pairs<'_, G> {
    /// What would run for `goal`, why, and its bound. It takes linear time at most, and gives no pairs.
    ///
    /// The facts are `automaton_states`, `start_from` (`sources`, `targets` or `both`) and, unless
    /// that is `both`, `start_nodes`.
    pub fn explain(&self, goal: Goal) -> Result<Explanation, Exhausted> {
        let plan = self.plan(goal, self.limit)?;
        let start_nodes = |backward| self.ends()[usize::from(backward)].starts().len();
        let explanation = plan.render(start_nodes);
        Ok(explanation.with_fact("automaton_states", self.product.nfa().state_count()))
    }
}

impl Plan {
    /// `start_nodes` counts the sources or, given `true`, the targets.
    fn render(&self, start_nodes: impl Fn(bool) -> usize) -> Explanation {
        let (backward, sorts_afterwards, stage) = match &self.method {
            Method::BothEnds => return self.render_both_ends(),
            Method::Enumerate(algorithm) => (false, false, &Stage::Named(*algorithm)),
            Method::OneEnd { backward, sorts_afterwards, stage, .. } => {
                (*backward, *sorts_afterwards, stage)
            }
        };
        let in_order = self.goal == Goal::ListSorted && !sorts_afterwards;
        let (end, how) = match backward {
            true => {
                ("targets", "which look like the cheaper end, and read the expression backwards")
            }
            false if in_order || matches!(self.method, Method::Enumerate(_)) => {
                ("sources", "so that the pairs come in order")
            }
            false => ("sources", "which look like the cheaper end"),
        };
        let starts = start_nodes(backward);
        let mut steps = vec![format!("Start from the {end} ({starts} possible), {how}.")];
        stage.describe(&mut steps);
        steps.push(match (self.goal, self.limit) {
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
        let mut bound = stage.bound();
        if self.goal == Goal::ListSorted {
            bound = bound.with_note("Sorting adds a logarithmic factor at most.");
        }
        let explanation = Explanation::new(stage.algorithm().name(), self.reason, steps, bound);
        explanation.with_fact("start_from", end).with_fact("start_nodes", starts)
    }

    fn render_both_ends(&self) -> Explanation {
        let steps = vec![
            "Search forwards from the sources and backwards from the targets, in turns.".into(),
            "Stop at the first matching path, or when either search has nowhere left to go.".into(),
        ];
        Explanation::new(PairAlgorithm::Search.name(), self.reason, steps, Bound::new("O(|D|·|q|)"))
            .with_fact("start_from", "both")
    }
}

impl Stage {
    /// The algorithm that the stage begins with.
    fn algorithm(&self) -> PairAlgorithm {
        match self {
            Self::Direct { kernel: Kernel::Sweep(..), .. } | Self::Condense { .. } => {
                PairAlgorithm::BitParallel
            }
            Self::Direct { .. } | Self::Choose { .. } => PairAlgorithm::Search,
            Self::Named(algorithm) => *algorithm,
        }
    }

    fn describe(&self, steps: &mut Vec<String>) {
        let mut say = |sentences: &[&str]| steps.extend(sentences.iter().map(|&step| step.into()));
        match self {
            Self::Direct { kernel, allowance, then } => {
                say(&[kernel.description()]);
                // A kernel that is tried again, on more starts, is told of once.
                let mut then = then.as_deref();
                while let Some(Self::Direct { then: next @ Some(_), .. }) = then {
                    then = next.as_deref();
                }
                let Some(then) = then else { return };
                let next = match then {
                    Self::Choose { .. } => {
                        "sample the start nodes that are left, and choose again".into()
                    }
                    _ => format!(
                        "go on as `{}` with the start nodes that are left",
                        then.algorithm()
                    ),
                };
                steps.push(format!("If that takes more than {allowance} steps, {next}."));
            }
            Self::Choose { .. } => say(&["Sample the start nodes, and choose by what that shows."]),
            Self::Condense { .. } => say(&[
                CONDENSE,
                SWEEP,
                "In place of the sweeps, run `output-sensitive` if the shrunk graph shows long ways to few pairs, `matrix` if it is dense, and `search` if a trial sweep shares little or a count can search for just what each point adds.",
            ]),
            Self::Named(PairAlgorithm::Matrix) => say(&[
                CONDENSE,
                "Write the result as a matrix of bits.",
                "Close it by Boolean matrix multiplication, and read the pairs off its rows.",
            ]),
            Self::Named(PairAlgorithm::LinearDelay) => say(&[
                "Work out the first few targets of every source in advance.",
                "Hand those over one by one, to bridge the time of each source's full search.",
            ]),
            Self::Named(PairAlgorithm::DegreeDelay) => say(&[
                "For each source, search a little at a time, and hand over a pair after each node's edges.",
            ]),
            Self::Named(PairAlgorithm::OutputSensitive) => say(&[
                CONDENSE,
                "Pass the nodes at the far end back along the expression, keeping at most Δ of them at each place. A start node whose list stays short is done.",
                "Search from the other start nodes for as long as Δ full searches would take. If any are left, double Δ and repeat.",
            ]),
            Self::Named(_) => say(&[CONDENSE, SWEEP]),
        }
    }

    fn bound(&self) -> Bound {
        match self {
            Self::Named(PairAlgorithm::Matrix) => Bound::new("O((|V|·|q|)³)"),
            Self::Named(PairAlgorithm::LinearDelay) => Bound::new("O(|V|) between two pairs")
                .with_note("Preprocessing takes O(d·|D|·|q|²), for the mean degree d."),
            Self::Named(PairAlgorithm::DegreeDelay) => Bound::new("O(Δ·|q|) between two pairs")
                .with_note("Δ is the largest degree. Preprocessing takes linear time.")
                .with_note("A closure restricted to more than 16 targets can have delay O(|D|·|q|)."),
            Self::Named(PairAlgorithm::OutputSensitive) => Bound::new("O(|D|·|q|·(1 + √OUT))"),
            Self::Direct { kernel, then: None, .. } if kernel.is_one_step() => {
                Bound::new("O(|D|·|q|)")
            }
            Self::Direct { then: None, .. } | Self::Named(_) => {
                Bound::new("O(S·|D|·|q|)").with_note("S is the number of start nodes.")
            }
            Self::Direct { .. } | Self::Choose { .. } | Self::Condense { .. } => {
                Bound::new("O(|D|·|q|·(1 + √OUT))").with_note(
                    "If the explored part does not fit in memory, it can take one search for each start node instead.",
                )
            }
        }
    }
}

impl Kernel {
    fn is_one_step(&self) -> bool {
        matches!(self, Self::SearchSideBySide(schedule) if schedule.is_one_step())
    }

    fn description(&self) -> &'static str {
        match self {
            Self::Search => "Search the graph along the expression, once for each start node.",
            Self::SearchSideBySide(_) => {
                "Search the graph along the expression, for many start nodes side by side."
            }
            Self::FewSteps(..) => {
                "Cut the steps where the fewest nodes lie. Search once from each node there, and unite those results for each start node."
            }
            Self::Sweep(_, false) => {
                "Sweep the graph along the expression for up to 512 start nodes at a time, with one bit for each."
            }
            Self::Sweep(_, true) => {
                "Sweep the graph along the expression for up to 512 nearby start nodes at a time, with one bit for each."
            }
        }
    }
}

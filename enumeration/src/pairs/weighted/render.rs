//! A plan in words.

use rpq_graph::Graph;
use rpq_product::internal::ProductParts;

use super::arcs::Measure;
use super::plan::{Method, Plan};
use super::queue::Word;
use super::{Ask, WeightedPairs};
use crate::{Bound, Error, Explanation, Goal, PairAlgorithm};

impl<G: Graph> WeightedPairs<'_, G> {
    /// The name of the plan's algorithm.
    pub(super) fn name<W>(&self, plan: &Plan<'_, '_, G, W>) -> &'static str {
        match (self.pairs.algorithm, &plan.method, plan.reader.measure) {
            (Some(chosen), ..) => chosen.name(),
            (_, Method::OrderSweep(_) | Method::LevelSweep(_), _) => {
                PairAlgorithm::BitParallel.name()
            }
            (_, _, Measure::Sum(_)) => "dijkstra",
            (_, _, Measure::Nothing) if self.order.is_some() => "earliest-arrival",
            _ => "breadth-first",
        }
    }

    pub(super) fn render(&self, ask: Ask) -> Result<Explanation, Error> {
        Ok(match self.fits_a_word(ask) {
            true => self.render_plan(&self.plan::<u64>(ask)?),
            false => self.render_plan(&self.plan::<u128>(ask)?),
        })
    }

    fn render_plan<W: Word>(&self, plan: &Plan<'_, '_, G, W>) -> Explanation {
        let (end, starts) = (if plan.backward { "targets" } else { "sources" }, plan.starts.len());
        let meets = matches!(plan.method, Method::BothEnds);
        let mut steps = Vec::new();
        if !meets {
            let how = if plan.backward { ", and read the expression backwards" } else { "" };
            steps.push(format!("Start from the {end} ({starts} possible){how}."));
        }
        let first = match plan.reader.measure {
            Measure::Sum(_) => ", cheapest first",
            Measure::Length => ", nearest first",
            Measure::Nothing => "",
        };
        const STORE: &str = "Store once what the start nodes reach along the expression.";
        match &plan.method {
            Method::BothEnds => steps.push(format!(
                "Search forwards from the sources and backwards from the targets, in turns{first}, until no better path can join the two searches."
            )),
            Method::Together => steps.push(format!("Search from all start nodes together{first}.")),
            Method::Searches(network) => {
                steps.extend(network.is_some().then(|| STORE.into()));
                steps.push(format!("Search along the expression{first}, once for each start node."));
            }
            Method::OrderSweep(_) => steps.extend([
                STORE.into(),
                "Sort its edges into the order, and pass over them once for up to 512 start nodes at a time, with one bit for each.".into(),
            ]),
            Method::LevelSweep(_) => steps.extend([
                STORE.into(),
                "Search it breadth-first for up to 512 start nodes at a time, with one bit for each.".into(),
            ]),
        }
        if self.order.is_some() && !matches!(plan.method, Method::OrderSweep(_)) {
            steps.push("Sort each node's edges into the order. An arrival takes those that may follow it and that no other has taken.".into());
        }
        if self.max_cost.is_some() {
            steps.push("Leave a path once it costs more than the bound.".into());
        }
        let up_to = plan.limit.map(|rows| format!(", up to {rows}")).unwrap_or_default();
        steps.push(match plan.ask {
            Ask::Groups { by_target: false } => {
                "Count the pairs of each source without listing them.".into()
            }
            Ask::Groups { by_target: true } => {
                "Count the pairs of each target without listing them.".into()
            }
            Ask::Rows(Goal::Exists) => "Stop at the first pair.".into(),
            Ask::Rows(Goal::Count) => format!("Count the pairs without listing them{up_to}."),
            _ if plan.sorts_afterwards() => {
                format!("Collect the pairs, sort them and hand them over{up_to}.")
            }
            _ => format!("Hand over the pairs as they are found{up_to}."),
        });
        let mut bound = match plan.method {
            Method::BothEnds | Method::Together => Bound::new("O(|D|·|q|)"),
            _ => Bound::new("O(S·|D|·|q|)").with_note("S is the number of start nodes."),
        };
        bound = bound.with_note("The queue of costs and the sorting of edges add a logarithmic factor at most, and an automaton with many epsilon arcs another |q|.");
        let explanation = Explanation::new(self.name(plan), plan.reason, steps, bound);
        let explanation = match meets {
            true => explanation.with_fact("start_from", "both"),
            false => explanation.with_fact("start_from", end).with_fact("start_nodes", starts),
        };
        explanation.with_fact("automaton_states", self.pairs.product.nfa().state_count())
    }
}

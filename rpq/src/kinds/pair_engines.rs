//! Which engine answers a question about pairs, with or without costs and order.

use rpq_enumeration::internal::{ExplanationParts, TimeExpanded};
use rpq_enumeration::{Explanation, Goal, PairAlgorithm, WeightedPairs};
use rpq_graph::{CompactGraph, Decimal, NodeId};
use rpq_product::Order;

use super::pairs::Pairs;
use crate::call::Call;
use crate::error::{Error, ErrorKind, Result};
use crate::output::Subject;
use crate::plan::Plan;
use crate::view::{Scope, View};

pub(super) type Plain<'a> = rpq_enumeration::Pairs<'a, CompactGraph>;

/// What paths cost, and how their edges must follow each other.
#[derive(Clone, Debug, Default)]
pub(super) struct Weighting {
    pub(super) measure: Option<Measure>,
    pub(super) max_cost: Option<Decimal>,
    /// The property, and whether it rises.
    pub(super) order: Option<(String, bool)>,
    pub(super) ties: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Measure {
    Length,
    Sum(String),
}

/// A question about pairs, bound to its graph.
#[derive(Clone, Copy)]
pub(super) enum Bound<'b, 'a> {
    /// If the pairs are those of a time-expanded graph, then with that.
    Plain(&'b Plain<'a>, Option<&'b TimeExpanded>),
    /// With the power of ten that costs were multiplied by.
    Weighted(&'b WeightedPairs<'a, CompactGraph>, u16),
}

impl Bound<'_, '_> {
    /// What a node of a pair is in the question's graph.
    #[inline]
    pub(super) fn original(self, node: NodeId) -> NodeId {
        if let Self::Plain(_, Some(expanded)) = self { expanded.original(node) } else { node }
    }

    pub(super) fn explain(self, goal: Goal) -> Result<Explanation> {
        match self {
            Self::Plain(pairs, _) => Ok(pairs.explain(goal)?),
            Self::Weighted(pairs, _) => Ok(pairs.explain(goal)?),
        }
    }

    pub(super) fn exists(self) -> Result<bool> {
        match self {
            Self::Plain(pairs, _) => Ok(pairs.exists()?),
            Self::Weighted(pairs, _) => Ok(pairs.exists()?),
        }
    }

    pub(super) fn count(self) -> Result<u64> {
        match self {
            Self::Plain(pairs, _) => Ok(pairs.count()?),
            Self::Weighted(pairs, _) => Ok(pairs.count()?),
        }
    }
}

impl Pairs {
    fn view<'a>(&'a self, call: &Call<'a>) -> Result<View<'a>> {
        let (sources, targets) = (self.sources.nodes(call.graph)?, self.targets.nodes(call.graph)?);
        let Weighting { measure, order, max_cost, .. } = &self.weighting;
        let by_length = order.is_none() && !matches!(measure, Some(Measure::Sum(_)));
        let any_pairs = call.limit.filter(|_| !call.sorted && !self.representative);
        let max_length = max_cost.filter(|_| matches!(measure, Some(Measure::Length)));
        let scope = Scope {
            max_length: max_length.and_then(|most| most.to_units(0)?.try_into().ok()),
            nearest: by_length.then(|| any_pairs.map_or(u64::MAX, |limit| limit.max(1))),
        };
        View::within(scope, call, &self.expr, sources.as_deref(), targets.as_deref())
    }

    /// Binds the question, calls `run`, and notes the algorithm that ran.
    pub(super) fn run<T>(
        &self,
        call: &Call<'_>,
        run: impl FnOnce(Bound<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        self.run_on(&self.view(call)?, call, run)
    }

    /// The plan that `explain` gives, after the steps that prepare the graph for it.
    pub(super) fn plan(
        &self,
        call: &Call<'_>,
        explain: impl FnOnce(Bound<'_, '_>) -> Result<Explanation>,
    ) -> Result<Plan> {
        if self.representative {
            return Err(Error::new(ErrorKind::Usage, "representative pairs have no plan"));
        }
        let view = self.view(call)?;
        let explanation = self.run_on(&view, call, |bound| match bound {
            Bound::Plain(_, Some(_)) => explain(bound).map(|plan| after_expanding(&plan)),
            _ => explain(bound),
        })?;
        Ok(Plan::new(view.explain(explanation), Subject::Expression(self.expr.clone())))
    }

    fn run_on<T>(
        &self,
        view: &View<'_>,
        call: &Call<'_>,
        run: impl FnOnce(Bound<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        let pairs = Plain::new(view.product()?).budget(&call.budget);
        let pairs = view.sources().into_iter().map(<[_]>::to_vec).fold(pairs, Plain::sources);
        let pairs = view.targets().into_iter().map(<[_]>::to_vec).fold(pairs, Plain::targets);
        let Weighting { measure, order, .. } = &self.weighting;
        let knows_order = !self.representative
            && matches!(
                self.algorithm,
                None | Some(PairAlgorithm::Search | PairAlgorithm::BitParallel)
            );
        let expanded;
        let (pairs, expanded) = match (measure, order) {
            (None, None) => (pairs, None),
            (None, Some(_)) if !knows_order => {
                expanded = TimeExpanded::new(&self.weighted(view, pairs)?.0)?;
                (Plain::new(expanded.product()).budget(&call.budget), Some(&expanded))
            }
            _ if self.representative => {
                let message = "representative pairs have no least costs or distances: finding \
                               those takes a search for each source";
                return Err(Error::new(ErrorKind::Usage, message));
            }
            _ => {
                let (pairs, scale) = self.weighted(view, self.narrowed(pairs, call)?)?;
                pairs.check_algorithm()?;
                let outcome = run(Bound::Weighted(&pairs, scale));
                call.ran(pairs.last_algorithm());
                return outcome;
            }
        };
        if expanded.is_some() && self.algorithm == Some(PairAlgorithm::DegreeDelay) {
            let message =
                "`degree-delay` cannot keep an order along the path; every other algorithm can";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        let pairs = self.narrowed(pairs, call)?;
        let outcome = run(Bound::Plain(&pairs, expanded));
        call.ran(if self.representative {
            "representative"
        } else {
            pairs.last_algorithm().name()
        });
        outcome
    }

    /// `pairs` with the chosen algorithm and the limit.
    fn narrowed<'a>(&self, pairs: Plain<'a>, call: &Call<'_>) -> Result<Plain<'a>> {
        let pairs = self.algorithm.into_iter().try_fold(pairs, Plain::algorithm)?;
        Ok(call.limit.into_iter().fold(pairs, Plain::limit))
    }

    /// `pairs` with their costs and order, and the power of ten that the costs were multiplied by.
    fn weighted<'a>(
        &self,
        view: &'a View<'_>,
        pairs: Plain<'a>,
    ) -> Result<(WeightedPairs<'a, CompactGraph>, u16)> {
        let (Weighting { measure, max_cost, order, ties }, pairs) =
            (&self.weighting, WeightedPairs::new(pairs));
        let (mut pairs, scale) = match measure {
            None => (pairs, 0),
            Some(Measure::Length) => (pairs.distance(), 0),
            Some(Measure::Sum(property)) => {
                let (costs, scale) = view.costs(property)?;
                (pairs.cost(costs), scale)
            }
        };
        if let Some(most) = max_cost {
            if most.is_negative() {
                let message = format!("no path costs less than 0, so {most} cannot bound the cost");
                return Err(Error::new(ErrorKind::Usage, message));
            }
            pairs = pairs.max_cost(most.to_units(scale).unwrap_or(u128::MAX));
        }
        if let Some((property, rises)) = order {
            let order = match (rises, ties) {
                (true, false) => Order::Increasing,
                (true, true) => Order::NonDecreasing,
                (false, false) => Order::Decreasing,
                (false, true) => Order::NonIncreasing,
            };
            pairs = pairs.order(view.order(property)?, order);
        }
        Ok((pairs, scale))
    }
}

fn after_expanding(plan: &Explanation) -> Explanation {
    let first = "Build a graph with a node for each edge that a step can follow, and chain the edges \
                 of each node in their order. The rest runs on that graph.";
    let steps = [first.to_owned()].into_iter().chain(plan.steps().iter().cloned()).collect();
    let whole = <Explanation as ExplanationParts>::new(
        plan.algorithm(),
        plan.reason(),
        steps,
        plan.bound().clone(),
    );
    plan.facts().iter().fold(whole, |whole, (name, fact)| whole.with_fact(name, fact.clone()))
}

//! The plan for pairs under costs or an order, and the one place that makes it.

use rpq_graph::{Graph, NodeId};
use rpq_product::internal::BudgetParts;
use rpq_product::{Exhausted, Meter, NodeSet};

use super::arcs::{Direct, Measure, Reader};
use super::level_sweep::LevelSweep;
use super::network::{Explorer, Network};
use super::queue::Word;
use super::search::{Search, Space};
use super::{Ask, WeightedPairs};
use crate::pairs::bit_parallel::{LANES, Mask};
use crate::pairs::planner::{CHOSEN, FEW_STARTS, product_size};
use crate::pairs::witness::End;
use crate::pairs::{Job, PairAlgorithm};
use crate::{Error, Goal, Inapplicable};

/// Weights are read faster along an edge than against it, so the targets must be this many times fewer.
const CLEARLY_FEWER: usize = 2;

/// Up to this many targets, sorted rows are found backwards, collected and sorted.
const FEW_TARGETS: usize = 64;

/// Up to this limit, the first few starts are likely to be enough.
const FEW_ROWS: u64 = 1 << 14;

/// The most starts that are searched as a sample.
const SAMPLES: usize = 64;

/// A step of a search costs about as much as this many arcs of a sweep.
const SEARCH_STEP: f64 = 3.0;

pub(super) struct Plan<'a, 'g, G, W> {
    pub(super) ask: Ask,
    pub(super) limit: Option<u64>,
    pub(super) reason: &'static str,
    pub(super) method: Method<W>,
    /// Whether the starts are the targets.
    pub(super) backward: bool,
    pub(super) reader: Reader<'a, 'g, G>,
    pub(super) starts: Vec<NodeId>,
    pub(super) ends: Option<&'a NodeSet>,
    pub(super) max_cost: W,
    /// About how many steps a search from one start takes.
    pub(super) steps_per_start: u64,
}

pub(super) enum Method<W> {
    /// There is at most one row, and searches from both ends meet.
    BothEnds,
    /// One search from all starts, to the first end.
    Together,
    /// A search for each start, in the product or in a stored part of it.
    Searches(Option<Network<W>>),
    OrderSweep(Network<W>),
    LevelSweep(Network<W>),
}

impl<'g, G: Graph> WeightedPairs<'g, G> {
    /// Fails if the chosen algorithm knows nothing of these costs or this order.
    pub fn check_algorithm(&self) -> Result<(), Inapplicable> {
        let sweeps = matches!(
            (&self.measure, &self.order),
            (Measure::Nothing, Some(_)) | (Measure::Length, None)
        );
        let what = match (&self.measure, &self.order) {
            (Measure::Nothing, _) => "keep an order along the path",
            (Measure::Length, None) => "find distances",
            (Measure::Length, Some(_)) => "find distances under an order",
            (Measure::Sum(_), _) => "find least costs",
        };
        match self.pairs.algorithm {
            None | Some(PairAlgorithm::Search) => Ok(()),
            Some(PairAlgorithm::BitParallel) if sweeps => Ok(()),
            Some(chosen) => Err(Inapplicable::new(format!(
                "`{chosen}` only finds which nodes are joined, and cannot {what}; {} can",
                if sweeps { "`search` and `bit-parallel`" } else { "`search`" }
            ))),
        }
    }

    pub(super) fn plan<W: Word>(&self, ask: Ask) -> Result<Plan<'_, 'g, G, W>, Error> {
        self.check_algorithm()?;
        let (ends, budget, chosen) = (self.pairs.ends(), &self.pairs.budget, self.pairs.algorithm);
        budget.check()?;
        let limit = match ask {
            Ask::Rows(Goal::Exists) => Some(1),
            Ask::Rows(_) => self.pairs.limit,
            Ask::Groups { .. } => None,
        };
        let must_sweep = chosen == Some(PairAlgorithm::BitParallel);
        let [sources, targets] = ends.each_ref().map(End::size);
        let is_small = |end: &End<'_, '_, G>| {
            end.nodes.is_some_and(|nodes| nodes.len() == 1 || ask == Ask::Rows(Goal::Exists))
        };
        let meets = ends.iter().all(is_small)
            && !must_sweep
            && Direct::<G, W>::size(&self.reader(ask, false))
                .is_some_and(|size| budget.reserve(2 * size * size_of::<W>()).is_ok());
        let backward = match ask {
            _ if meets => false,
            Ask::Rows(Goal::ListSorted) if targets > FEW_TARGETS => false,
            // A sweep counts the starts of an end at once, and the ends of a start one by one.
            Ask::Groups { by_target: false } if sources > LANES && self.can_sweep(ask) => {
                targets / CLEARLY_FEWER.pow(2) < sources
            }
            _ => targets * CLEARLY_FEWER <= sources,
        };
        let mut plan = Plan {
            ask,
            limit,
            reason: "With so few start nodes, each gets a search of its own.",
            method: Method::Searches(None),
            backward,
            reader: self.reader(ask, backward),
            starts: ends[usize::from(backward)].starts(),
            ends: ends[usize::from(!backward)].nodes,
            max_cost: W::clamped(self.max_cost.unwrap_or(u128::MAX)).min(W::OVERFLOW),
            steps_per_start: 0,
        };
        if meets {
            plan.reason = "One cheapest path between the two ends settles the question.";
            plan.method = Method::BothEnds;
        } else if ask == Ask::Rows(Goal::Exists) && !must_sweep {
            plan.reason = "One matching path settles the question.";
            plan.method = Method::Together;
        } else if limit.is_some_and(|rows| rows <= FEW_ROWS) && !must_sweep && !self.can_sweep(ask)
        {
            plan.reason = "The first few start nodes may well have enough pairs for the limit.";
        } else {
            self.choose(&mut plan, must_sweep)?;
        }
        if chosen.is_some() {
            plan.reason = CHOSEN;
        }
        Ok(plan)
    }

    fn can_sweep(&self, ask: Ask) -> bool {
        let reader = self.reader(ask, false);
        matches!(
            (reader.measure, reader.order),
            (Measure::Nothing, Some(_)) | (Measure::Length, None)
        ) && self.pairs.algorithm != Some(PairAlgorithm::Search)
    }

    /// Chooses by a sample whether to store the product, and then by another whether to sweep it.
    fn choose<W: Word>(
        &self,
        plan: &mut Plan<'_, 'g, G, W>,
        must_sweep: bool,
    ) -> Result<(), Exhausted> {
        let (budget, starts) = (&self.pairs.budget, plan.starts.len());
        let (product, level, meter) = (plan.reader.product, self.pairs.level, &mut budget.meter());
        let job = Job { product, starts: &plan.starts, ends: None, sorted: false, level, budget };
        if !must_sweep {
            if starts <= FEW_STARTS {
                plan.steps_per_start = product.graph().node_count() as u64;
                return Ok(());
            }
            let size = product_size(&job);
            let samples = (starts / 8).clamp(1, SAMPLES);
            let allowance = size * samples as f64 / starts as f64;
            let sample = plan.sample(Space::lazy(plan.reader, meter), samples, allowance, meter)?;
            plan.steps_per_start = sample.steps as u64;
            if sample.steps * (starts as f64) < size {
                plan.reason =
                    "A sample shows that all searches together read less than the whole graph.";
                return Ok(());
            }
            if plan.limit.is_some_and(|rows| rows <= FEW_ROWS && sample.ends > 0.0) {
                plan.reason = "The first few start nodes may well have enough pairs for the limit.";
                return Ok(());
            }
        }
        let network = match Explorer::explore(plan.reader, &plan.starts, meter) {
            Err(Exhausted::Memory { .. } | Exhausted::Size { .. }) if !must_sweep => {
                plan.reason = "What the start nodes reach is too large to store.";
                return Ok(());
            }
            network => network?,
        };
        let is_ordered = plan.reader.order.is_some();
        // Sweeps give the rows by their ends, so sorted rows would all have to be held.
        let sweeps = must_sweep
            || self.can_sweep(plan.ask) && plan.ask != Ask::Rows(Goal::ListSorted) && {
                let size = (network.arcs.len() + network.vertices.len()) as f64;
                let (lanes, space) =
                    (starts.min(LANES) as f64, Space::Stored(&network, &plan.starts));
                let allowance = if is_ordered {
                    size * SAMPLES as f64 / lanes / SEARCH_STEP
                } else {
                    2.0 * size
                };
                let sample = plan.sample(space, SAMPLES.min(starts), allowance, meter)?;
                plan.steps_per_start = sample.steps as u64;
                let passes = if is_ordered { 1.0 } else { sample.depth.max(1.0) };
                let masks =
                    network.vertices.len() * LevelSweep::<W>::MASKS * rayon::current_num_threads();
                sample.steps * SEARCH_STEP * lanes >= passes * size
                    && masks * size_of::<Mask>() <= budget.allocation_room()
                    && budget.reserve(masks * size_of::<Mask>()).is_ok()
            };
        (plan.reason, plan.method) = match (sweeps, is_ordered) {
            (false, _) => (
                "A sample shows that the searches read the same edges many times over.",
                Method::Searches(Some(network)),
            ),
            (true, true) => (
                "A sample shows that 512 searches cost more than one pass over all edges.",
                Method::OrderSweep(network),
            ),
            (true, false) => (
                "A sample shows that the start nodes reach the same nodes within a few edges.",
                Method::LevelSweep(network),
            ),
        };
        Ok(())
    }
}

/// What some searches showed.
struct Sample {
    /// The means for one start.
    steps: f64,
    ends: f64,
    /// The highest cost.
    depth: f64,
}

impl<'g, G: Graph, W: Word> Plan<'_, 'g, G, W> {
    pub(super) fn search<'s>(
        &'s self,
        space: Space<'s, 'g, G, W>,
        keeps_costs: bool,
    ) -> Search<'s, 'g, G, W> {
        Search::new(&self.reader, space, self.ends, self.max_cost, keeps_costs)
    }

    /// Searches from so many starts, spread over all, until the `allowance` of steps is spent.
    fn sample<'s>(
        &'s self,
        space: Space<'s, 'g, G, W>,
        count: usize,
        allowance: f64,
        meter: &mut Meter,
    ) -> Result<Sample, Exhausted> {
        let (mut search, first_step) = (self.search(space, false), meter.steps());
        let last_step = first_step + allowance as u64 + 1;
        let (mut searches, mut ends, mut depth) = (0, 0, W::default());
        while searches < count && meter.steps() <= last_step {
            // Multiples of the golden ratio are spread evenly, however few are taken.
            let place =
                ((searches as f64 + 1.0) * 0.618_033_988_75).fract() * self.starts.len() as f64;
            search.run(&self.starts[place as usize..][..1], usize::MAX, last_step, meter)?;
            searches += 1;
            ends += search.found.ends.len();
            depth = depth.max(search.found.highest);
        }
        let mean = |total: f64| total / searches.max(1) as f64;
        let steps = mean((meter.steps() - first_step) as f64);
        Ok(Sample { steps, ends: mean(ends as f64), depth: depth.into() as f64 })
    }
}

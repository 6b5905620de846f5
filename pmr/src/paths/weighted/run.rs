//! Carrying out a plan: the chosen paths as nets that hold each of them once.

use std::cell::Cell;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use rpq_enumeration::{Mode, PathAlgorithm, Selector};
use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Meter, NodeSet, Path};

use super::WeightedPaths;
use super::plan::Plan;
use crate::paths::Paths;
use crate::paths::space::{Origin, Space};
use crate::weighted::corridor::Corridor;
use crate::weighted::net::{Builder, Net};
use crate::weighted::ranked::Ranked;
use crate::weighted::search::{ByEnd, Found, Keep, Search, Taken, Wanted};
use crate::weighted::unfolding::Unfolding;
use crate::weighted::{Flow, Sink, UNBOUNDED, depth_first, radix};

/// A tree of listed paths is handed over once it has this many vertices.
const VERTICES_PER_PART: usize = 1 << 14;

/// A corridor that holds too few paths first grows by this share of the least cost, then by this factor.
const FIRST_SLACK: u128 = 128;
const SLACK_GROWTH: u128 = 4;

pub(super) type NetSink<'s> = &'s mut dyn FnMut(Net) -> Flow;

/// Hands on a break.
macro_rules! flow {
    ($flow:expr) => {
        if $flow?.is_break() {
            return Ok(Break(()));
        }
    };
}

/// What the searches of one run share.
struct Run<'a, 'g, G> {
    question: &'a WeightedPaths<'g, G>,
    plan: Plan,
    graph: Unfolding<'a, Space<'g, G>>,
    starts: Vec<NodeId>,
    end_count: usize,
    search: Search,
    meter: Meter,
    /// Whether the latest pair has all the paths that are needed of it.
    is_enough: bool,
}

/// All matches of a question that keeps all, before the mode and the bound have had their say.
pub(super) struct Matches {
    pub(super) net: Net,
    /// The mode that is left to check.
    mode: Mode,
    bound: u128,
    pub(super) is_infinite: bool,
}

impl<'g, G: Graph> WeightedPaths<'g, G> {
    fn begin(&self, plan: Plan) -> Result<Run<'_, 'g, G>, Exhausted> {
        let side = self.paths.side(plan.backward, plan.determinise)?;
        let order = self.order.as_ref().map(|order| order.1);
        let order = order.map(|order| if plan.backward { order.reversed() } else { order });
        self.paths.ran(if plan.walks_first { PathAlgorithm::Pmr } else { plan.algorithm });
        Ok(Run {
            question: self,
            plan,
            end_count: side.ends.as_ref().map_or(usize::MAX, |ends| ends.len()),
            graph: Unfolding::new(side.space, side.ends, self, order),
            starts: side.starts,
            search: Search::default(),
            meter: self.paths.budget.meter(),
            is_enough: false,
        })
    }

    fn within(&self, nodes: NodeSet) -> Self {
        self.map(|paths| Paths { within: Some(Arc::new(nodes)), is_part: true, ..paths })
    }

    /// The searches from both ends, if the plan has them.
    fn corridor(&self, plan: &Plan) -> Option<Box<dyn Corridor + '_>> {
        let Origin::Matches(product) = &self.paths.origin else { return None };
        let ends = [self.paths.sources.as_deref()?, self.paths.targets.as_deref()?];
        self.cost.as_ref().filter(|_| plan.both_ends)?.corridor(product, ends, &self.paths.budget)
    }

    /// For a plan that keeps all. It may leave out what is dearer than `enough` paths.
    pub(super) fn matches(&self, plan: Plan, enough: Option<u64>) -> Result<Matches, Exhausted> {
        let mut part = None;
        if let Some(mut corridor) = self.corridor(&plan) {
            let nodes = corridor.nodes(plan.bound)?;
            part = (!corridor.has_overflowed()).then(|| self.within(nodes));
        }
        let mut run = part.as_ref().unwrap_or(self).begin(plan)?;
        let (starts, enough) =
            (std::mem::take(&mut run.starts), enough.filter(|_| plan.mode == Mode::Walk));
        let Found { net, costs, bound, .. } =
            run.search(&starts, Keep::Everything, plan.bound, enough)?;
        let meter = &mut run.meter;
        let as_walks = plan.mode == Mode::Walk || plan.walks_first && !net.may_repeat(meter)?;
        let is_infinite = match plan.bound {
            _ if plan.mode != Mode::Walk => false,
            UNBOUNDED => net.has_cycle(|_| true, |_| true, meter)?,
            _ if self.cost.is_none() => false,
            most => {
                let ahead = net.distances(meter)?;
                let fits =
                    |at: u32| costs[at as usize].saturating_add(ahead[at as usize].0) <= most;
                net.has_cycle(|link| { link.cost } == 0, fits, meter)?
            }
        };
        let net = if plan.backward { net.reversed(meter)? } else { net };
        Ok(Matches { net, mode: if as_walks { Mode::Walk } else { plan.mode }, bound, is_infinite })
    }

    /// Lists the paths among `matches`, cheapest first if `sorted` or if they are infinitely many.
    pub(super) fn list_matches(
        &self,
        plan: Plan,
        &Matches { ref net, mode, bound, is_infinite }: &Matches,
        sorted: bool,
        sink: Sink<'_>,
    ) -> Flow {
        let meter = &mut self.paths.budget.meter();
        let has_spurs = mode != Mode::Walk && plan.algorithm == PathAlgorithm::Yen;
        if mode != Mode::Walk {
            self.paths.ran(plan.algorithm);
        }
        match sorted || is_infinite || has_spurs {
            true => Ranked::new(net, mode, has_spurs, bound, meter)?.list(&|| bound, sink, meter),
            false => depth_first::list(net, mode, bound, sink, meter),
        }
    }

    /// Gives `sink` nets that together hold the chosen paths.
    ///
    /// A net may leave out what is dearer than `enough` of its paths, or than `bound` is by then.
    pub(super) fn parts(
        &self,
        plan: Plan,
        enough: Option<u64>,
        bound: &Cell<u128>,
        sink: NetSink<'_>,
    ) -> Flow {
        match plan.keep {
            keep if keep.quota() == 0 => Ok(Continue(())),
            Keep::Everything => self.all_parts(plan, sink),
            _ => self.narrowed_parts(plan, enough, bound, sink),
        }
    }

    fn all_parts(&self, plan: Plan, sink: NetSink<'_>) -> Flow {
        let (matches, meter) = (self.matches(plan, None)?, &mut self.paths.budget.meter());
        if matches.mode != Mode::Walk {
            let mut tree = Builder::default();
            flow!(self.list_matches(plan, &matches, false, &mut |path, cost| {
                tree.path(path, cost, meter)?;
                match tree.len() < VERTICES_PER_PART {
                    true => Ok(Continue(())),
                    false => sink(std::mem::take(&mut tree).finish(meter)?),
                }
            }));
            return sink(tree.finish(meter)?);
        }
        let Matches { net, bound, .. } = matches;
        if bound == UNBOUNDED {
            return sink(net);
        }
        // A label for each cost that can still end within the bound.
        let (keep, ahead) = (Keep::Costs(u64::MAX), net.distances(meter)?);
        let wanted = Wanted { keep, bound, ahead: Some(&ahead), ..Wanted::EVERYTHING };
        sink(Search::default().run(&mut &net, &net.sources, wanted, meter)?.net)
    }

    /// Widens the corridor of a pair until it holds what the selector wants.
    fn narrowed_parts(
        &self,
        plan: Plan,
        enough: Option<u64>,
        bound: &Cell<u128>,
        sink: NetSink<'_>,
    ) -> Flow {
        let Some(mut corridor) = self.corridor(&plan) else {
            return self.begin(plan)?.select(enough, bound, sink);
        };
        self.paths.ran(plan.algorithm);
        let least = corridor.least(plan.bound)?;
        let step = least.unwrap_or(0) / FIRST_SLACK + 1;
        let mut slack = if plan.keep.quota() > 1 { step } else { 0 };
        while !corridor.has_overflowed() {
            let Some(least) = least else { return Ok(Continue(())) };
            // Once a search has seen all that it can, a much wider corridor is as dear as the whole.
            let is_hopeless =
                slack > least.max(1) << 4 && corridor.is_exhausted() || slack >> 64 > 0;
            let most = if is_hopeless { plan.bound } else { plan.bound.min(least + slack) };
            let part = self.within(corridor.nodes(most)?);
            if corridor.has_overflowed() {
                break;
            }
            let mut run = part.begin(Plan { bound: most, ..plan })?;
            if most == plan.bound {
                return run.select(enough, bound, sink);
            }
            // Any path that the corridor holds shows the least cost, so those need not wait.
            let (mut held, mut found) = (Vec::new(), false);
            flow!(run.select(enough, bound, &mut |net| {
                found = true;
                if plan.keep.quota() == 1 {
                    return sink(net);
                }
                held.push(net);
                Ok(Continue(()))
            }));
            if run.is_enough || found && plan.keep.quota() == 1 {
                for net in held {
                    flow!(sink(net));
                }
                return Ok(Continue(()));
            }
            slack = step.max(slack * SLACK_GROWTH);
        }
        self.begin(plan)?.select(enough, bound, sink)
    }
}

impl<G: Graph> Run<'_, '_, G> {
    fn search(
        &mut self,
        nodes: &[NodeId],
        keep: Keep,
        bound: u128,
        enough: Option<u64>,
    ) -> Result<Found, Exhausted> {
        let (starts, lengths) = (self.graph.starts(nodes), self.plan.lengths);
        let wanted = Wanted { keep, lengths, bound, ends: self.end_count, enough, ahead: None };
        self.search.run(&mut self.graph, &starts, wanted, &mut self.meter)
    }

    /// Gives `sink` what the selector keeps for each start, in nets that are not empty.
    fn select(&mut self, enough: Option<u64>, bound: &Cell<u128>, sink: NetSink<'_>) -> Flow {
        let (backward, mut meter) = (self.plan.backward, self.meter.budget().meter());
        let sink: NetSink<'_> = &mut |net| match net.len() {
            0 => Ok(Continue(())),
            _ => sink(if backward { net.reversed(&mut meter)? } else { net }),
        };
        for start in std::mem::take(&mut self.starts) {
            let (bound, mut doubtful) = (self.plan.bound.min(bound.get()), Vec::new());
            if self.plan.walks_first {
                flow!(self.select_walks(start, bound, enough, &mut doubtful, sink));
                if doubtful.is_empty() {
                    continue;
                }
            }
            self.is_enough = false;
            let matches = self.search(&[start], Keep::Everything, bound, None)?.net;
            let ends = matches.ends();
            if ends.len() == 1 {
                flow!(self.select_ranked(&matches, bound, enough, sink));
                continue;
            }
            let by_end = ByEnd::new(&matches, &mut self.meter)?;
            for end in if self.plan.walks_first { doubtful } else { ends } {
                let pair = by_end.part(end, &mut self.search, &mut self.meter)?;
                flow!(self.select_ranked(&pair, bound, enough, sink));
            }
        }
        Ok(Continue(()))
    }

    /// Gives `sink` the kept walks from `start`, but for the `doubtful` ends where they may break the mode.
    fn select_walks(
        &mut self,
        start: NodeId,
        bound: u128,
        enough: Option<u64>,
        doubtful: &mut Vec<NodeId>,
        sink: NetSink<'_>,
    ) -> Flow {
        let is_radix = self.question.paths.selector == Selector::Radix;
        let keep = if is_radix { Keep::Costs(1) } else { self.plan.keep };
        let enough = enough.filter(|_| self.plan.mode == Mode::Walk && !is_radix);
        let Found { mut net, is_enough, .. } = self.search(&[start], keep, bound, enough)?;
        let meter = &mut self.meter;
        self.is_enough = is_enough;
        if is_radix {
            net = radix::first_to_each_end(&net, meter)?;
        }
        if self.plan.mode == Mode::Walk || !net.may_repeat(meter)? {
            return sink(net);
        }
        // Most often only the walks back to the start repeat a node.
        let (open, mut ends) = (net.ending(|end| end != start, meter)?, net.ends());
        if !open.may_repeat(meter)? {
            ends.retain(|&end| end == start);
            flow!(sink(open));
        }
        let by_end = ByEnd::new(&net, meter)?;
        for end in ends {
            let pair = by_end.part(end, &mut self.search, meter)?;
            match pair.may_repeat(meter)? {
                true => doubtful.push(end),
                false => flow!(sink(pair)),
            }
        }
        Ok(Continue(()))
    }

    /// Gives `sink` what the selector keeps of the `matches` of one pair, cheapest first.
    fn select_ranked(
        &mut self,
        matches: &Net,
        bound: u128,
        enough: Option<u64>,
        sink: NetSink<'_>,
    ) -> Flow {
        let Plan { keep, mode, algorithm, backward, .. } = self.plan;
        self.question.paths.ran(algorithm);
        let (mut tree, mut taken, mut count) = (Builder::default(), Taken::default(), 0);
        let (most, mut flow, meter) =
            (Cell::new(bound), Continue(()), &mut self.meter.budget().meter());
        let is_enough = &mut self.is_enough;
        let take = &mut |path: &Path, cost| {
            taken.take(keep, cost);
            tree.path(path, cost, meter)?;
            count += 1;
            let has_rows = enough == Some(count);
            if taken.is_full(keep) || has_rows {
                *is_enough = true;
                most.set(cost);
            }
            if tree.len() >= VERTICES_PER_PART || has_rows {
                flow = sink(std::mem::take(&mut tree).finish(meter)?)?;
            }
            // From the targets, ties come in another order than that of the answer.
            let is_done = has_rows && !backward || keep == Keep::Paths(count);
            Ok(if is_done { Break(()) } else { flow })
        };
        let has_spurs = algorithm == PathAlgorithm::Yen;
        let ranked = Ranked::new(matches, mode, has_spurs, bound, &mut self.meter)?;
        _ = ranked.list(&|| most.get(), take, &mut self.meter)?;
        if flow.is_break() { Ok(flow) } else { sink(tree.finish(meter)?) }
    }
}

//! Carrying out a plan.

use std::ops::ControlFlow;

use rpq_graph::{Graph, NodeId};
use rpq_product::Exhausted;
use rpq_product::internal::Growth;

use super::level_sweep::LevelSweep;
use super::network::Network;
use super::order_sweep::OrderSweep;
use super::outlet::{Gate, Key, Outlet, Sink, Totals, Want};
use super::plan::{Method, Plan};
use super::queue::Word;
use super::search::{Space, from_both_ends};
use super::{Ask, WeightedPair, WeightedPairs};
use crate::pairs::bit_parallel::{LANES, Mask};
use crate::tasks::Tasks;
use crate::{Error, Goal};

impl<'g, G: Graph> WeightedPairs<'g, G> {
    pub(super) fn run(&self, ask: Ask, want: Want<'_>) -> Result<Totals, Error> {
        match self.fits_a_word(ask) {
            true => self.run_plan(self.plan::<u64>(ask)?, want),
            false => self.run_plan(self.plan::<u128>(ask)?, want),
        }
    }

    /// All that `list` gives its sink, within the budget.
    pub(super) fn collect(
        &self,
        list: impl FnOnce(&mut Sink<'_>) -> Result<(), Error>,
    ) -> Result<Vec<WeightedPair>, Error> {
        let (mut all, mut growth, mut outcome) = (Vec::new(), Growth::default(), Ok(()));
        list(&mut |rows| {
            outcome = growth.reach(size_of_val(&all[..]) + size_of_val(rows), &self.pairs.budget);
            all.extend_from_slice(rows);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        Ok(outcome.map(|()| all)?)
    }

    fn run_plan<W: Word>(&self, plan: Plan<'_, 'g, G, W>, want: Want<'_>) -> Result<Totals, Error> {
        self.ran(self.name(&plan));
        match want {
            Want::One(sink) if plan.sorts_afterwards() => {
                let mut all = self.collect(|sink| {
                    Ok(self.find(&plan, None, Want::One(&mut |rows| sink(rows))).map(drop)?)
                })?;
                all.sort_unstable();
                all.truncate(
                    plan.limit.and_then(|rows| rows.try_into().ok()).unwrap_or(usize::MAX),
                );
                _ = all.chunks(LANES).try_for_each(sink);
                Ok(Totals::default())
            }
            want => Ok(self.find(&plan, plan.limit, want)?),
        }
    }

    fn find<W: Word>(
        &self,
        plan: &Plan<'_, 'g, G, W>,
        limit: Option<u64>,
        want: Want<'_>,
    ) -> Result<Totals, Exhausted> {
        let (budget, level) = (&self.pairs.budget, self.pairs.level);
        let key = match plan.ask {
            Ask::Groups { by_target } if by_target == plan.backward => Some(Key::Start),
            Ask::Groups { .. } => Some(Key::End),
            Ask::Rows(_) => None,
        };
        let node_count = self.pairs.product.graph().node_count();
        let gate = Gate::new(plan.backward, limit, key.map(|key| (key, node_count)));
        let allows = |end| plan.ends.is_none_or(|ends| ends.contains(end));
        let sweeps = plan.starts.len().div_ceil(LANES);
        let lanes =
            |task: usize| &plan.starts[task * LANES..plan.starts.len().min((task + 1) * LANES)];
        match &plan.method {
            Method::BothEnds => gate.run(want, 1, &|_, outlet| {
                let (Some(sources), Some(targets)) = (&self.pairs.sources, &self.pairs.targets)
                else {
                    return Ok(());
                };
                let meter = &mut budget.meter();
                let cost = from_both_ends(plan.reader, [sources, targets], plan.max_cost, meter)?;
                // Unless the row is only counted, each end is one node.
                if let (Some(cost), Some(source), Some(target)) =
                    (cost, sources.iter().next(), targets.iter().next())
                {
                    _ = outlet.row(source, &[target], |_| cost.into());
                }
                Ok(())
            }),
            Method::Together => {
                let meter = &mut budget.meter();
                let mut search = plan.search(Space::lazy(plan.reader, meter), false);
                search.run(&plan.starts, 1, u64::MAX, meter)?;
                Ok(Totals { pairs: search.found.ends.len() as u64, ..Totals::default() })
            }
            Method::Searches(network) => {
                let each = (plan.starts.len() / 256).clamp(1, 32);
                gate.run(want, plan.starts.len().div_ceil(each), &|tasks, outlet| {
                    self.search_each(plan, network.as_ref(), each, tasks, outlet)
                })
            }
            Method::OrderSweep(network) => {
                let sweep = OrderSweep::new(network, allows, &mut budget.meter())?;
                gate.run(want, sweeps, &|tasks, outlet| {
                    budget.reserve(sweep.mask_count * size_of::<Mask>())?;
                    let (mut masks, meter) = (Vec::new(), &mut budget.meter());
                    while let Some(task) = tasks.next(meter.steps()) {
                        tasks.report(network.arcs.len() as u64);
                        masks.resize(sweep.mask_count, Mask::default());
                        let flow = sweep.run(
                            lanes(task),
                            task * LANES,
                            &mut masks,
                            level,
                            outlet,
                            meter,
                        )?;
                        if flow.is_break() || outlet.flush().is_break() {
                            tasks.stop();
                        }
                    }
                    Ok(())
                })
            }
            Method::LevelSweep(network) => {
                let sweep = LevelSweep::new(network, allows, plan.max_cost.into());
                gate.run(want, sweeps, &|tasks, outlet| {
                    budget.reserve(
                        network.vertices.len() * LevelSweep::<W>::MASKS * size_of::<Mask>(),
                    )?;
                    let (mut levels, meter) = (None, &mut budget.meter());
                    while let Some(task) = tasks.next(meter.steps()) {
                        tasks.report(network.arcs.len() as u64);
                        let levels = levels.get_or_insert_with(|| sweep.levels());
                        let flow =
                            sweep.run(lanes(task), task * LANES, levels, level, outlet, meter)?;
                        if flow.is_break() || outlet.flush().is_break() {
                            tasks.stop();
                        }
                    }
                    Ok(())
                })
            }
        }
    }

    /// One thread's searches. A task has `each` starts.
    fn search_each<W: Word>(
        &self,
        plan: &Plan<'_, 'g, G, W>,
        network: Option<&Network<W>>,
        each: usize,
        tasks: &mut Tasks<'_>,
        outlet: &mut Outlet<'_, '_>,
    ) -> Result<(), Exhausted> {
        let meter = &mut self.pairs.budget.meter();
        let space = match network {
            Some(network) => Space::Stored(network, &plan.starts),
            None => Space::lazy(plan.reader, meter),
        };
        let sorts = plan.ask == Ask::Rows(Goal::ListSorted) && !plan.sorts_afterwards();
        let lists = matches!(plan.ask, Ask::Rows(Goal::List | Goal::ListSorted));
        let (mut search, mut row) = (plan.search(space, lists), Vec::<(NodeId, W)>::new());
        while let Some(task) = tasks.next(meter.steps()) {
            tasks.report(plan.steps_per_start * each as u64);
            for &start in plan.starts[task * each..].iter().take(each) {
                search.run(
                    &[start],
                    if sorts { usize::MAX } else { outlet.room() },
                    u64::MAX,
                    meter,
                )?;
                let (ends, costs) = (&search.found.ends, &search.found.costs);
                let flow = if sorts {
                    row.clear();
                    row.extend(ends.iter().copied().zip(costs.iter().copied()));
                    row.sort_unstable_by_key(|entry| entry.0);
                    row.iter()
                        .try_for_each(|&(end, cost)| outlet.row(start, &[end], |_| cost.into()))
                } else {
                    outlet.row(start, ends, |place| costs[place].into())
                };
                let is_due = lists && !ends.is_empty() || outlet.room() == 0;
                if flow.is_break() || is_due && outlet.flush().is_break() {
                    tasks.stop();
                    return Ok(());
                }
            }
            if outlet.flush().is_break() {
                tasks.stop();
            }
        }
        Ok(())
    }
}

impl<G, W> Plan<'_, '_, G, W> {
    /// Whether the rows are wanted in order, and not found in it.
    pub(super) fn sorts_afterwards(&self) -> bool {
        self.ask == Ask::Rows(Goal::ListSorted)
            && (self.backward
                || matches!(self.method, Method::OrderSweep(_) | Method::LevelSweep(_)))
    }
}

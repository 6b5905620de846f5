//! What can be made of the chosen paths: lists, counts, samples and representations.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::ControlFlow::{self, Break, Continue};

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rpq_enumeration::{Count, Mode};
use rpq_graph::{Graph, NodeId};
use rpq_product::internal::Growth;
use rpq_product::{Edge, Exhausted, Meter, Path, PathGraphBuilder};

use super::WeightedPaths;
use super::plan::{FEW_PATHS, Plan};
use crate::sample::below;
use crate::weighted::net::{Builder, Net};
use crate::weighted::ranked::Ranked;
use crate::weighted::search::{Keep, Search, Wanted};
use crate::weighted::totals::{self, Numbered, Visits};
use crate::weighted::{Flow, Sink, UNBOUNDED, depth_first};
use crate::{Error, Grouping, Pmr, Total};

/// Up to this many paths are listed to learn whether there are so many.
pub(super) const FEW_TO_COUNT: u64 = 1 << 10;

/// Draws are made this many at a time, so that a part is built once for many of them.
const DRAWS_PER_ROUND: u64 = 1 << 14;

/// Parts of this many vertices and arcs in all are held from counting to drawing.
const SIZE_TO_HOLD: usize = 1 << 21;

impl<G: Graph> WeightedPaths<'_, G> {
    /// Whether there is a path, whatever the limit.
    pub fn exists(&self) -> Result<bool, Exhausted> {
        Ok(!self.for_exists().count()?.is_zero())
    }

    /// Gives each chosen path and its cost to `sink`, in any order, until it breaks.
    ///
    /// Where infinitely many paths share a start, those come as in [`for_each_sorted`](Self::for_each_sorted).
    pub fn for_each(
        &self,
        mut sink: impl FnMut(&Path, u128) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.list(false, &mut || {}, &mut sink)
    }

    /// As [`for_each`](Self::for_each), cheapest first and ties in radix order.
    pub fn for_each_sorted(
        &self,
        mut sink: impl FnMut(&Path, u128) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.list(true, &mut || {}, &mut sink)
    }

    /// Calls `on_infinite` if the listing comes across infinitely many chosen paths.
    pub(crate) fn list(
        &self,
        sorted: bool,
        on_infinite: &mut dyn FnMut(),
        sink: &mut dyn FnMut(&Path, u128) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        let (this, limit) = (self.for_listing(), self.paths.limit);
        let (plan, mut room) = (this.plan_listing(sorted), limit.unwrap_or(u64::MAX));
        if room == 0 {
            return Ok(());
        }
        let sink: Sink<'_> = &mut |path, cost| {
            room -= 1;
            Ok(if sink(path, cost).is_break() || room == 0 { Break(()) } else { Continue(()) })
        };
        if plan.keep == Keep::Everything {
            let matches = this.matches(plan, limit)?;
            matches.is_infinite.then(on_infinite);
            return this.list_matches(plan, &matches, sorted, sink).map(drop);
        }
        let mut on_infinite = Some(on_infinite);
        let is_infinite = &mut |net: &Net, meter: &mut Meter| {
            let may_be = matches!(plan.keep, Keep::Costs(_)) && this.cost.is_some();
            let is_infinite =
                may_be && net.has_cycle(|link| { link.cost } == 0, |_| true, meter)?;
            on_infinite.take_if(|_| is_infinite).into_iter().for_each(|tell| tell());
            Ok::<_, Exhausted>(is_infinite)
        };
        let (bound, meter) = (&Cell::new(UNBOUNDED), &mut self.paths.budget.meter());
        if !sorted {
            let list = &mut |net: Net| match is_infinite(&net, meter)? {
                true => list_in_order(&net, bound, sink, meter),
                false => depth_first::list(&net, Mode::Walk, UNBOUNDED, sink, meter),
            };
            return this.parts(plan, limit, bound, list).map(drop);
        }
        let Some(rows @ ..=FEW_PATHS) = limit else {
            let mut all = Builder::default();
            _ = this.parts(plan, limit, bound, &mut |net| all.append(&net, meter).map(Continue))?;
            let all = all.finish(meter)?;
            is_infinite(&all, meter)?;
            return list_in_order(&all, bound, sink, meter).map(drop);
        };
        // The dearest of the best so far bounds the searches from the starts that are left.
        let mut best = std::collections::BinaryHeap::<(u128, Path)>::new();
        _ = this.parts(plan, limit, bound, &mut |net| {
            is_infinite(&net, meter)?;
            let offer: Sink<'_> = &mut |path, cost| {
                if best.len() as u64 == rows {
                    if best.peek().is_some_and(|worst| (worst.0, &worst.1) <= (cost, path)) {
                        return Ok(Break(()));
                    }
                    best.pop();
                }
                best.push((cost, path.clone()));
                let worst = best.peek().filter(|_| best.len() as u64 == rows);
                bound.set(worst.map_or(UNBOUNDED, |worst| worst.0));
                Ok(Continue(()))
            };
            list_in_order(&net, bound, offer, meter).map(|_| Continue(()))
        })?;
        for (cost, path) in best.into_sorted_vec() {
            if sink(&path, cost)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn plan_listing(&self, sorted: bool) -> Plan {
        self.plan(sorted || self.paths.limit.is_some_and(|rows| rows <= FEW_PATHS))
    }

    /// Gives `sink` nets that together hold all chosen paths, whatever the limit.
    fn for_each_part(
        &self,
        mut sink: impl FnMut(Net, &mut Meter) -> Flow,
    ) -> Result<(), Exhausted> {
        let (this, meter) = (self.without_limit(), &mut self.paths.budget.meter());
        let sink = &mut |net| sink(net, meter);
        this.parts(this.plan(false), None, &Cell::new(UNBOUNDED), sink).map(drop)
    }

    /// The number of chosen paths, or the limit if that is smaller. Walks are not listed for it.
    pub fn count(&self) -> Result<Total, Exhausted> {
        let (limit, mut sum) = (self.paths.limit, Total::ZERO);
        if limit.is_some_and(|rows| rows <= FEW_TO_COUNT) {
            self.for_each(|_, _| {
                sum += &1.into();
                Continue(())
            })?;
            return Ok(sum);
        }
        let most = limit.map_or(Total::Infinite, Total::from);
        self.map(|paths| paths.within_limit()).for_each_part(|net, meter| {
            sum += &totals::total(&net, meter)?;
            Ok(if sum >= most { Break(()) } else { Continue(()) })
        })?;
        Ok(sum.min(most))
    }

    /// As [`Paths::count_by`](crate::Paths::count_by).
    pub fn count_by(
        &self,
        grouping: Grouping,
        mut sink: impl FnMut(&[NodeId], &Total) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        let (mut groups, mut size) = (BTreeMap::<[NodeId; 2], Total>::new(), Growth::default());
        let mut search = Search::default();
        self.for_each_part(|net, meter| {
            let mut add = |source, target, total: &Total| {
                *groups.entry(grouping.key(source, target)).or_default() += total;
            };
            let (ends, mut sources) = (net.ends(), net.sources.clone());
            sources.sort_unstable_by_key(|&source| net.node(source));
            match (grouping, &ends[..]) {
                (_, []) => {}
                (Grouping::Target, _) => totals::by_end(&net, |end, n| add(end, end, n), meter)?,
                (Grouping::Source, [end, ..]) | (_, [end]) => {
                    totals::by_end(&net.reversed(meter)?, |start, n| add(start, *end, n), meter)?;
                }
                _ => {
                    for same in sources.chunk_by(|&a, &b| net.node(a) == net.node(b)) {
                        let part = search.run(&mut &net, same, Wanted::EVERYTHING, meter)?.net;
                        totals::by_end(&part, |end, n| add(net.node(same[0]), end, n), meter)?;
                    }
                }
            }
            size.reach(64 * groups.len(), meter.budget()).map(Continue)
        })?;
        let room = self.paths.limit.and_then(|rows| rows.try_into().ok()).unwrap_or(usize::MAX);
        _ = groups.iter().take(room).try_for_each(|(key, n)| sink(&key[..grouping.width()], n));
        Ok(())
    }

    /// As [`Paths::node_visits`](crate::Paths::node_visits).
    pub fn node_visits(&self) -> Result<Vec<(NodeId, Total)>, Exhausted> {
        let mut visits = Visits::of_nodes();
        self.for_each_part(|net, meter| visits.add(&net, meter).map(Continue))?;
        Ok(visits.into_sorted())
    }

    /// As [`Paths::edge_visits`](crate::Paths::edge_visits).
    pub fn edge_visits(&self) -> Result<Vec<(Edge, Total)>, Exhausted> {
        let mut visits = Visits::of_edges();
        self.for_each_part(|net, meter| visits.add(&net, meter).map(Continue))?;
        Ok(visits.into_sorted())
    }

    /// All chosen paths as one representation, whatever the limit. It does not hold their costs.
    ///
    /// Under an order it has an arc for each two edges that can follow each other.
    pub fn representation(&self) -> Result<Pmr, Exhausted> {
        let mut builder = PathGraphBuilder::new(self.paths.node_count);
        self.for_each_part(|net, meter| net.expand_into(&mut builder, meter).map(Continue))?;
        builder.finish(&mut self.paths.budget.meter()).map(Pmr::from)
    }

    /// The edges that lie on some chosen path, in ascending order.
    pub fn projection(&self) -> Result<Vec<Edge>, Exhausted> {
        let mut edges = hashbrown::HashSet::new();
        self.for_each_part(|net, _| {
            edges.extend(
                net.all_links().filter_map(|(at, link)| Some(link.hop?.edge(net.node(at)))),
            );
            Ok(Continue(()))
        })?;
        let mut edges: Vec<_> = edges.into_iter().collect();
        edges.sort_unstable();
        Ok(edges)
    }

    /// As [`Paths::sample`](crate::Paths::sample), with the cost of each path.
    pub fn sample(
        &self,
        draws: u64,
        seed: u64,
        mut sink: impl FnMut(&Path, u128) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        // The paths are numbered part after part. `firsts` ends with their count.
        let (mut firsts, mut sum, mut is_infinite) = (vec![Count::ZERO], Count::ZERO, false);
        let (mut held, mut size) = (Vec::new(), 0);
        self.for_each_part(|net, meter| {
            let Total::Finite(count) = totals::total(&net, meter)? else {
                is_infinite = true;
                return Ok(Break(()));
            };
            sum += &count;
            firsts.push(sum.clone());
            size += net.size();
            if held.is_empty() || size <= SIZE_TO_HOLD {
                held.push(Numbered::new(net, meter)?);
            }
            Ok(Continue(()))
        })?;
        if is_infinite || sum.is_zero() {
            return Err(if is_infinite { Error::InfiniteSample } else { Error::NothingToSample });
        }
        let (rng, meter) = (&mut ChaCha8Rng::seed_from_u64(seed), &mut self.paths.budget.meter());
        let mut draws = draws.min(self.paths.limit.unwrap_or(u64::MAX));
        while draws > 0 {
            let mut paths = vec![(Path::default(), 0); draws.min(DRAWS_PER_ROUND) as usize];
            let mut waiting = BTreeMap::<usize, Vec<(usize, Count)>>::new();
            for (place, path) in paths.iter_mut().enumerate() {
                let mut rank = below(&sum, rng);
                let part = firsts.partition_point(|first| *first <= rank) - 1;
                rank -= &firsts[part];
                match held.get(part) {
                    Some(numbered) => *path = numbered.get(rank, meter)?,
                    None => waiting.entry(part).or_default().push((place, rank)),
                }
            }
            let mut parts = 0..;
            if !waiting.is_empty() {
                self.for_each_part(|net, meter| {
                    if let Some(ranks) = parts.next().and_then(|part| waiting.remove(&part)) {
                        let numbered = Numbered::new(net, meter)?;
                        for (place, rank) in ranks {
                            paths[place] = numbered.get(rank, meter)?;
                        }
                    }
                    Ok(if waiting.is_empty() { Break(()) } else { Continue(()) })
                })?;
            }
            draws -= paths.len() as u64;
            if paths.iter().try_for_each(|(path, cost)| sink(path, *cost)).is_break() {
                break;
            }
        }
        Ok(())
    }
}

fn list_in_order(net: &Net, bound: &Cell<u128>, sink: Sink<'_>, meter: &mut Meter) -> Flow {
    Ranked::new(net, Mode::Walk, false, bound.get(), meter)?.list(&|| bound.get(), sink, meter)
}

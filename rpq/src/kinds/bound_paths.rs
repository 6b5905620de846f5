//! A question about paths, bound to its graph, with or without costs and order.

use std::ops::ControlFlow;

use rpq_enumeration::{Explanation, Goal, PathAlgorithm};
use rpq_graph::internal::Message;
use rpq_graph::{CompactGraph, Decimal, NodeId};
use rpq_pmr::internal::{PathsParts, WeightedPathsParts};
use rpq_pmr::{Edge, Exhausted, Grouping, Path, Pmr, Total, WeightedPaths};

use crate::call::Call;
use crate::error::Result;
use crate::view::View;
use crate::warning::{Warning, WarningKind};

pub(super) type Plain<'g> = rpq_pmr::Paths<'g, CompactGraph>;

/// Takes a path, and its cost if the question has costs.
type PathSink<'s> = &'s mut dyn FnMut(&Path, Option<Decimal>) -> ControlFlow<()>;

/// All that it gives is in the question's graph, and not in that of its view.
#[derive(Clone, Copy)]
pub(super) enum Bound<'b, 'g> {
    Plain(&'b Plain<'g>, &'b View<'g>),
    /// With the power of ten that costs were multiplied by, if there are costs.
    Weighted(&'b WeightedPaths<'g, CompactGraph>, Option<u16>),
}

macro_rules! either {
    ($bound:expr, $paths:ident => $call:expr) => {
        match $bound {
            Bound::Plain($paths, _) => $call,
            Bound::Weighted($paths, _) => $call,
        }
    };
}

impl Bound<'_, '_> {
    pub(super) fn last_algorithm(self) -> PathAlgorithm {
        either!(self, paths => paths.last_algorithm())
    }

    pub(super) fn exists(self) -> Result<bool> {
        Ok(either!(self, paths => paths.exists())?)
    }

    pub(super) fn count(self) -> Result<Total> {
        Ok(either!(self, paths => paths.count())?)
    }

    pub(super) fn count_by(
        self,
        grouping: Grouping,
        sink: &mut dyn FnMut(&[NodeId], &Total) -> ControlFlow<()>,
    ) -> Result<()> {
        Ok(either!(self, paths => paths.count_by(grouping, sink))?)
    }

    pub(super) fn node_visits(self) -> Result<Vec<(NodeId, Total)>> {
        Ok(either!(self, paths => paths.node_visits())?)
    }

    pub(super) fn edge_visits(self) -> Result<Vec<(Edge, Total)>> {
        let mut visits = either!(self, paths => paths.edge_visits())?;
        if let Self::Plain(_, view) = self {
            visits.iter_mut().for_each(|(edge, _)| *edge = view.original_edge(*edge));
            visits.sort_unstable_by_key(|visit| visit.0);
        }
        Ok(visits)
    }

    pub(super) fn projection(self) -> Result<Vec<Edge>> {
        let mut edges = either!(self, paths => paths.projection())?;
        if let Self::Plain(_, view) = self {
            edges.iter_mut().for_each(|edge| *edge = view.original_edge(*edge));
            edges.sort_unstable();
        }
        Ok(edges)
    }

    pub(super) fn representation(self) -> Result<Pmr> {
        match self {
            Self::Plain(paths, view) => view.original_paths(paths.representation()?),
            Self::Weighted(paths, _) => Ok(paths.representation()?),
        }
    }

    /// Whether to list in order, as an infinite answer is. That also draws a warning.
    pub(super) fn needs_order(self, call: &Call<'_>) -> Result<bool> {
        // With weights, it is the listing that finds out.
        let Self::Plain(paths, _) = self else { return Ok(call.sorted) };
        // The first few paths must not wait for a search of the whole graph, just for a warning.
        let warning = match call.limit {
            Some(_) if paths.is_plainly_infinite()? => {
                Message::new("the answer is infinite; these are its shortest paths")
            }
            None if paths.is_infinite()? => {
                ways_to_end("the answer is infinite, and comes shortest first; ")
            }
            _ => return Ok(call.sorted),
        };
        call.warn(Warning::new(WarningKind::Infinite, warning));
        Ok(true)
    }

    pub(super) fn for_each(
        self,
        call: &Call<'_>,
        in_order: bool,
        mut sink: impl FnMut(&Path, Option<Decimal>) -> ControlFlow<()>,
    ) -> Result<()> {
        match self {
            Self::Plain(paths, view) => {
                let mut scratch = Path::default();
                let sink = |path: &_| sink(view.original_path(path, &mut scratch), None);
                if in_order { paths.for_each_sorted(sink) } else { paths.for_each(sink) }?;
            }
            Self::Weighted(paths, scale) => {
                let warn = &mut || {
                    let message = match call.limit {
                        Some(_) => Message::new("the answer is infinite"),
                        None => ways_to_end("the answer is infinite; "),
                    };
                    call.warn(Warning::new(WarningKind::Infinite, message));
                };
                paths.list(in_order, warn, &mut |path, cost| sink(path, decimal(cost, scale)))?;
            }
        }
        Ok(())
    }

    pub(super) fn sample(
        self,
        draws: u64,
        seed: u64,
        sink: PathSink<'_>,
    ) -> std::result::Result<(), rpq_pmr::Error> {
        match self {
            Self::Plain(paths, view) => {
                let mut scratch = Path::default();
                paths.sample(draws, seed, |path| sink(view.original_path(path, &mut scratch), None))
            }
            Self::Weighted(paths, scale) => {
                paths.sample(draws, seed, |path, cost| sink(path, decimal(cost, scale)))
            }
        }
    }

    pub(super) fn explain(self, purpose: Purpose) -> std::result::Result<Explanation, Exhausted> {
        const VISITS: &str = "Multiply the paths that arrive at each arc by those that leave it.";
        match self {
            Self::Plain(paths, _) => match purpose {
                Purpose::Goal(goal) => paths.explain(goal),
                Purpose::Groups(grouping) => paths.explain_count_by(grouping),
                Purpose::Visits => paths.explain_parts(VISITS),
                Purpose::Projection => paths.explain_projection(),
                Purpose::Sample => paths.explain_sample(),
            },
            Self::Weighted(paths, _) => Ok(match purpose {
                Purpose::Goal(goal) => paths.explain(goal),
                Purpose::Groups(_) => {
                    paths.explain_parts("Give the number of paths in each group.")
                }
                Purpose::Visits => paths.explain_parts(VISITS),
                Purpose::Projection => paths.explain_parts("Collect the edges of the paths."),
                Purpose::Sample => paths.explain_parts("Draw uniformly from the paths."),
            }),
        }
    }
}

/// What a plan is for.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Goal(Goal),
    Groups(Grouping),
    Visits,
    Projection,
    Sample,
}

fn decimal(cost: u128, scale: Option<u16>) -> Option<Decimal> {
    scale.map(|scale| Decimal::from_units(cost, scale))
}

fn ways_to_end(opening: &str) -> Message {
    let message = Message::new(opening).option("limit").text(", ").option("max_length").text(", ");
    message.option("mode").text(" or another ").option("keep").text(" would end it")
}

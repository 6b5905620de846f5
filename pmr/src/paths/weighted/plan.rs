//! The plan for a question with costs or an order. Planning reads no edge.

use rpq_enumeration::{Lengths, Mode, PathAlgorithm, Selector};
use rpq_graph::Graph;

use super::WeightedPaths;
use crate::paths::Paths;
use crate::paths::plan::Determinise;
use crate::paths::space::Origin;
use crate::weighted::UNBOUNDED;
use crate::weighted::search::Keep;

/// Up to this many paths are held to be sorted, or are found cheapest first in place of all.
pub(super) const FEW_PATHS: u64 = 1 << 16;

/// Up to this many walks for each pair are worth finding in the hope that they keep to the mode.
const FEW_WALKS: u64 = 16;

#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub(super) keep: Keep,
    /// The mode, or `Walk` if the order implies it.
    pub(super) mode: Mode,
    /// The bounds. Where each edge costs 1, that on the length has become one on the cost.
    pub(super) lengths: Lengths,
    pub(super) bound: u128,
    /// Whether a search from both ends first narrows the question to a corridor.
    pub(super) both_ends: bool,
    /// Whether the work starts at the targets.
    pub(super) backward: bool,
    pub(super) determinise: Determinise,
    /// Whether the kept walks are found first. They are the answer wherever they keep to the mode.
    pub(super) walks_first: bool,
    /// What finds the paths that are left.
    pub(super) algorithm: PathAlgorithm,
}

impl<G: Graph> WeightedPaths<'_, G> {
    /// The same question, with no more paths for each pair than a listing under the limit can give.
    pub(super) fn for_listing(&self) -> Self {
        self.map(|paths| match paths.limit {
            Some(rows @ 1..=FEW_PATHS) if paths.selector == Selector::All && paths.is_pair() => {
                paths.keep(Selector::Shortest(rows))
            }
            _ => paths.within_limit(),
        })
    }

    /// A question that has a path just if this one has.
    pub(super) fn for_exists(&self) -> Self {
        let selector = match self.plan(false) {
            plan if plan.keep.quota() == 0 => self.paths.selector,
            plan if plan.mode == Mode::Walk && !self.paths.is_pair() => Selector::All,
            _ => Selector::Shortest(1),
        };
        self.map(|paths| Paths { repeats_allowed: true, ..paths.keep(selector).limit(1) })
    }

    /// `ranked` says that the paths are wanted cheapest first, or that only a few are.
    pub(super) fn plan(&self, ranked: bool) -> Plan {
        let paths = &self.paths;
        let keep = match paths.selector {
            Selector::All => Keep::Everything,
            Selector::Any(k) | Selector::Shortest(k) => Keep::Paths(k),
            Selector::Groups(k) => Keep::Costs(k),
            Selector::Radix => Keep::Paths(1),
            _ => Keep::Costs(1),
        };
        let is_strict = self.order.as_ref().is_some_and(|order| !order.1.allows(0, 0));
        let mode = match paths.mode {
            Mode::Trail if is_strict && paths.algorithm.is_none() => Mode::Walk,
            mode => mode,
        };
        let repeats_no_node = matches!(mode, Mode::Acyclic | Mode::Simple);
        let (lengths, bound) = match paths.lengths.max().filter(|_| paths.lengths.min() == 0) {
            Some(max) if repeats_no_node && max >= paths.node_count as u64 => {
                (Lengths::ANY, self.max_cost)
            }
            Some(max) if self.cost.is_none() => (Lengths::ANY, self.max_cost.min(max.into())),
            _ => (paths.lengths, self.max_cost),
        };
        let [sources, targets] = paths.end_sizes();
        let both_ends = self.cost.is_some()
            && matches!(paths.origin, Origin::Matches(_))
            && match keep {
                Keep::Everything => bound != UNBOUNDED && sources.max(targets) < usize::MAX,
                _ => paths.is_pair(),
            };
        let walks_first = match keep {
            _ if paths.algorithm.is_some() && mode != Mode::Walk => false,
            // To one end, the next cheapest path is a small change to an earlier one.
            Keep::Paths(2..) if paths.is_pair() => false,
            Keep::Paths(k) => mode == Mode::Walk || k <= FEW_WALKS,
            _ => true,
        };
        let algorithm = match paths.algorithm {
            Some(algorithm) => algorithm,
            None if mode == Mode::Walk => PathAlgorithm::Pmr,
            None if keep == Keep::Everything && !ranked => PathAlgorithm::Backtrack,
            None => PathAlgorithm::Yen,
        };
        let backward = targets < sources && !both_ends && paths.selector != Selector::Radix;
        let determinise = match paths.repeats_allowed || keep == Keep::Paths(1) {
            true => Determinise::Never,
            false => Determinise::Always,
        };
        Plan {
            keep,
            mode,
            lengths,
            bound,
            both_ends,
            backward,
            determinise,
            walks_first,
            algorithm,
        }
    }
}

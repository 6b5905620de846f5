//! The plan for a question about paths, and the planner that makes it.
//!
//! Planning reads the question and the graph's statistics, and no edge. What depends on the edges is
//! a node with a child for each outcome. `run` carries a plan out, and `render` puts it in words.

use rpq_enumeration::{Lengths, Mode, PathAlgorithm, Selector};
use rpq_graph::Graph;
use rpq_product::internal::ProductParts;

use super::space::Origin;
use super::{Grouping, Paths};

/// Up to this many paths are listed just to learn whether there are so many.
const FEW_PATHS: u64 = 1 << 16;

/// So many paths are listed sooner than all walks are counted, and so many lengths take long to count.
const VERY_FEW_PATHS: u64 = 1 << 10;
const MANY_LENGTHS: u64 = 1 << 10;

/// Up to this many nodes at each end, searching from both costs little even if it prunes nothing.
const FEW_ENDS: usize = 16;

/// Up to this many walks or lengths for each pair are worth finding in the hope that they keep the mode.
const FEW_WALKS: u64 = 16;

/// What is made of the chosen paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Task {
    List,
    ListSorted,
    Count,
    /// A count for each group.
    Groups(Grouping),
    /// Representations that together hold the paths.
    Parts,
}

impl Task {
    pub(super) fn lists(self) -> bool {
        matches!(self, Self::List | Self::ListSorted)
    }

    pub(super) fn counts(self) -> bool {
        matches!(self, Self::Count | Self::Groups(_))
    }
}

#[derive(Debug)]
pub(super) enum Plan {
    /// Whether there is a walk, by a search for pairs of nodes. It counts 0 or 1.
    Reachability,
    /// Whether there is a path, by counting those that `selector` keeps up to 1.
    FirstPath {
        selector: Selector,
        then: Box<Self>,
    },
    /// Counts what a plan lists.
    CountListed(Box<Self>),
    /// Drops the mode, which the language's shortest walks keep anyway. If `open`, a walk must not
    /// end where it began.
    ShortestAsWalks {
        open: bool,
        then: Box<Self>,
    },
    /// Finds the `walks` at the one start, and keeps those that keep the mode. The other pairs go to
    /// `pair` one by one if they are few, and else to `rest` together.
    CheckWalks {
        walks: Box<Self>,
        pair: Box<Self>,
        rest: Box<Self>,
    },
    /// Grows a part of the question until it holds `enough`, and runs `part` on that. If no part
    /// does, it runs `whole`.
    Narrow {
        by: Narrowing,
        enough: Enough,
        part: Box<Self>,
        whole: Box<Self>,
    },
    /// Counts the shortest walks of one pair where two searches meet, unless the automaton is ambiguous.
    CountFromBothEnds {
        otherwise: Box<Self>,
    },
    Walks(WalkPlan),
    /// Explores the matches between the ends. If no walk there can come back to a node, it runs
    /// `if_acyclic` for walks, and otherwise it backtracks.
    Backtrack {
        how: Backtracking,
        if_acyclic: Option<WalkPlan>,
    },
    Guided(PathAlgorithm),
    /// Draws from `walks` if none can come back to a node and they are too many to list.
    SampleManyAsWalks {
        walks: Box<Self>,
        otherwise: Box<Self>,
    },
}

/// How a part of a question grows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Narrowing {
    /// By length, with a search from each end.
    BothEnds,
    /// By length, with a search from the sources, or from the targets if `backward`.
    OneEnd { backward: bool },
    /// By sources, at the length of the shortest word.
    FirstSources,
}

/// When a part of a question has the same answer as the whole.
#[derive(Debug)]
pub(super) enum Enough {
    /// Only when it holds all paths.
    Everything,
    /// When it holds a walk.
    AnyWalk,
    /// When it holds walks of so many lengths.
    Lengths(u64),
    /// When it holds infinitely many walks. The count is then known, and `part` is not run.
    Cycle,
    /// When this plan lists so many paths of it.
    Paths(u64, Box<Plan>),
}

/// Representations of walks: one for all starts under [`Selector::All`], and else one for each.
#[derive(Clone, Copy, Debug)]
pub(super) struct WalkPlan {
    /// Whether the starts are the targets.
    pub(super) backward: bool,
    /// Whether the starts that are left go over to the other end if that matches far fewer nodes.
    pub(super) may_turn: bool,
    pub(super) determinise: Determinise,
    /// Whether a list is in radix order. An infinite one always is.
    pub(super) in_order: bool,
}

/// What is done with an ambiguous automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Determinise {
    Never,
    /// While that takes few states. Then equal paths are merged as they are listed.
    WhileSmall,
    Always,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Backtracking {
    /// Whether to go in radix order even if any order would do.
    pub(super) in_order: bool,
    pub(super) on_stall: Stall,
}

/// What backtracking does after many steps without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stall {
    GoOn,
    /// Ends the list early.
    Stop,
    /// Leaves the rest to an algorithm with a guarantee, if the expression has one.
    HandOver,
    /// As `HandOver`, after a depth-first search has tried going shortest first.
    TryShortestFirst,
}

impl<G: Graph> Paths<'_, G> {
    pub(super) fn plan(&self, task: Task) -> Plan {
        if self.mode == Mode::Walk {
            return self.plan_narrowed(task, self.is_pair());
        }
        if let Some(open) = self.shortest_walks_keep_mode() {
            let then = self.as_walks(open).plan(task).into();
            return Plan::ShortestAsWalks { open, then };
        }
        let rest = self.plan_narrowed(task, self.is_pair());
        let few_walks = match self.selector {
            Selector::All => false,
            Selector::Any(k) | Selector::Shortest(k) | Selector::Groups(k) => k <= FEW_WALKS,
            _ => true,
        };
        let one_start =
            self.is_pair() || self.end_sizes().contains(&1) && self.few_rows().is_none();
        if !(few_walks && one_start && self.is_planned()) {
            return rest;
        }
        let walks = Self { limit: None, ..self.as_walks(false) }.plan(Task::Parts).into();
        Plan::CheckWalks { walks, pair: self.plan_narrowed(task, true).into(), rest: rest.into() }
    }

    /// The plan whose count is 0 just if there is no path.
    pub(super) fn plan_exists(&self) -> Plan {
        let first = |selector| {
            let then = self.clone().keep(selector).limit(1).plan(Task::Count).into();
            Plan::FirstPath { selector, then }
        };
        if self.mode == Mode::Walk {
            let plain = self.is_planned() && self.lengths == Lengths::ANY;
            return if plain { Plan::Reachability } else { first(Selector::All) };
        }
        match self.clone().keep(Selector::Any(1)).shortest_walks_keep_mode() {
            Some(false) => Plan::ShortestAsWalks {
                open: false,
                then: self.as_walks(false).plan_exists().into(),
            },
            Some(true) => first(Selector::Any(1)),
            None => first(Selector::All),
        }
    }

    /// The plan for the representations that samples are drawn from. A seed's draws depend on how
    /// those are laid out, so what this plan lays out for a question must never change.
    pub(super) fn plan_sample(&self) -> Plan {
        if self.mode == Mode::Walk || self.all_shortest_walks_keep_mode() {
            let walks = self.plan_walks(Task::Parts);
            return Plan::Walks(WalkPlan {
                backward: self.has_fewer_targets(),
                may_turn: false,
                ..walks
            });
        }
        match self.plan_whole(Task::Parts) {
            Plan::Backtrack { mut how, .. } => {
                if how.on_stall == Stall::TryShortestFirst {
                    how.on_stall = Stall::HandOver;
                }
                let backtrack = Plan::Backtrack { how, if_acyclic: None };
                if self.algorithm.is_some() {
                    return backtrack;
                }
                let walks = self.as_walks(false).plan_sample().into();
                Plan::SampleManyAsWalks { walks, otherwise: backtrack.into() }
            }
            guided => guided,
        }
    }

    /// A plan that looks at no more of the graph than the limit or the ends require. If `is_pair`,
    /// it is for one source and one target.
    fn plan_narrowed(&self, task: Task, is_pair: bool) -> Plan {
        let (walks, all) = (self.mode == Mode::Walk, self.selector == Selector::All);
        let (rows, long) = (self.few_rows(), self.lengths.max() > Some(MANY_LENGTHS));
        if task == Task::Count
            && rows.is_some_and(|rows| !walks || all && (long || rows <= VERY_FEW_PATHS))
        {
            return Plan::CountListed(self.plan_narrowed(Task::List, is_pair).into());
        }
        let whole = self.plan_whole(task);
        if matches!(self.origin, Origin::Stored(_)) || !walks && self.algorithm.is_some() {
            return whole;
        }
        let narrow = |by, enough, whole| self.plan_part(task, by, enough, whole);
        let listed = |paths| self.enough_paths(paths);

        let [sources, targets] = self.end_sizes();
        if is_pair || all && sources.max(targets) <= FEW_ENDS {
            let enough = match self.selector {
                _ if self.lengths.min() > 0 => Enough::Everything,
                _ if self.keeps_only_shortest() && walks => Enough::AnyWalk,
                _ if self.keeps_only_shortest() => listed(1),
                Selector::Any(k) | Selector::Shortest(k) if k <= FEW_PATHS => listed(k),
                Selector::Groups(k) if walks => Enough::Lengths(k),
                Selector::All if task == Task::Count && walks && self.lengths.max().is_none() => {
                    Enough::Cycle
                }
                _ => rows.map_or(Enough::Everything, listed),
            };
            let plan = narrow(Narrowing::BothEnds, enough, whole);
            let counts_shortest = task == Task::Count && self.selector == Selector::AllShortest;
            return match counts_shortest && walks && !self.open_only {
                true => Plan::CountFromBothEnds { otherwise: plan.into() },
                false => plan,
            };
        }

        // A selector's search for walks stops by itself, but a sorted list must hear from every start.
        let Some(rows) = rows.filter(|_| task != Task::Count) else { return whole };
        let (stops, backward) = (walks && !all, self.starts_backward());
        let plan = match stops {
            true => whole,
            false if sources.max(targets) < usize::MAX => {
                narrow(Narrowing::BothEnds, listed(rows), whole)
            }
            false => narrow(Narrowing::OneEnd { backward }, listed(rows), whole),
        };
        if sources <= FEW_ENDS || targets < sources || stops && task != Task::ListSorted {
            return plan;
        }
        // The part has few sources, whatever the statistics say of the whole.
        let part = self.with_starts(false, []);
        part.plan_part(task, Narrowing::FirstSources, part.enough_paths(rows), plan)
    }

    fn plan_part(&self, task: Task, by: Narrowing, enough: Enough, whole: Plan) -> Plan {
        let mut part = self.plan_whole(task);
        if let Plan::Backtrack { how, .. } = &mut part {
            how.in_order |= self.few_rows().is_some();
        }
        Plan::Narrow { by, enough, part: part.into(), whole: whole.into() }
    }

    fn enough_paths(&self, paths: u64) -> Enough {
        let how = Backtracking { in_order: true, on_stall: Stall::Stop };
        let list = match self.mode {
            Mode::Walk => Plan::Walks(self.clone().limit(paths).plan_walks(Task::List)),
            _ => Plan::Backtrack { how, if_acyclic: None },
        };
        Enough::Paths(paths, list.into())
    }

    fn plan_whole(&self, task: Task) -> Plan {
        let backtrack = |on_stall, if_acyclic| Plan::Backtrack {
            how: Backtracking { in_order: task == Task::ListSorted, on_stall },
            if_acyclic,
        };
        match self.algorithm {
            _ if self.mode == Mode::Walk => Plan::Walks(self.plan_walks(task)),
            None => backtrack(Stall::TryShortestFirst, Some(self.plan_walks(task))),
            Some(PathAlgorithm::Backtrack) => backtrack(Stall::GoOn, None),
            Some(guided) => Plan::Guided(guided),
        }
    }

    pub(super) fn plan_walks(&self, task: Task) -> WalkPlan {
        let (all, lists) = (self.selector == Selector::All, task.lists());
        // A few paths in order cost less than unrolling a bound on the length, or ruling out a cycle.
        let few = self.few_rows().is_some() || self.limit.and(self.lengths.max()).is_some();
        let in_order = task == Task::ListSorted || lists && all && few;
        let determinise = match self.selector {
            Selector::Any(1) | Selector::Shortest(1) | Selector::Radix => Determinise::Never,
            _ if self.repeats_allowed || all && in_order => Determinise::Never,
            _ if lists => Determinise::WhileSmall,
            _ => Determinise::Always,
        };
        let may_turn =
            !all && !matches!(task, Task::Groups(_)) && matches!(self.origin, Origin::Matches(_));
        let backward = match task {
            // One pass from all of the other end serves every group.
            Task::Groups(Grouping::Source) if all => true,
            Task::Groups(Grouping::Target) if all => false,
            _ => {
                self.has_fewer_targets()
                    || self.starts_backward() && self.may_start_from(true, determinise)
            }
        };
        WalkPlan { backward, may_turn, determinise, in_order }
    }

    /// Whether there is an expression, and no algorithm was named.
    pub(super) fn is_planned(&self) -> bool {
        self.algorithm.is_none() && matches!(self.origin, Origin::Matches(_))
    }

    /// The limit, if it is small.
    fn few_rows(&self) -> Option<u64> {
        self.limit.filter(|&rows| rows <= FEW_PATHS)
    }

    /// The numbers of sources and of targets, with `usize::MAX` for a free end.
    pub(super) fn end_sizes(&self) -> [usize; 2] {
        [&self.sources, &self.targets].map(|end| end.as_ref().map_or(usize::MAX, |set| set.len()))
    }

    pub(super) fn is_pair(&self) -> bool {
        self.end_sizes() == [1, 1]
    }

    pub(super) fn has_fewer_targets(&self) -> bool {
        let [sources, targets] = self.end_sizes();
        targets < sources
    }

    /// Whether the targets look like the better end to start from. Between two free ends, the
    /// statistics of the first and last labels tell.
    pub(super) fn starts_backward(&self) -> bool {
        match &self.origin {
            Origin::Matches(product) if self.end_sizes() == [usize::MAX; 2] => {
                2 * product.reversed().first_nodes_bound() < product.first_nodes_bound()
            }
            _ => self.has_fewer_targets(),
        }
    }

    pub(super) fn keeps_only_shortest(&self) -> bool {
        use Selector::{AllShortest, Any, Radix, Shortest};
        matches!(self.selector, AllShortest | Any(1) | Shortest(1) | Radix)
    }
}

//! Questions about paths, and the front door to their plans.

mod as_walks;
mod corridor;
mod counting;
mod iter;
mod listing;
mod narrowing;
mod parts;
mod plan;
mod render;
mod restricted;
mod restricted_outputs;
mod run;
mod sampling;
mod space;
mod starts;
mod visits;
mod weighted;

use std::fmt;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub use counting::Grouping;
use plan::Task;
use rpq_automata::Classes;
use rpq_enumeration::internal::InapplicableParts;
use rpq_enumeration::{Guided, Inapplicable, Lengths, Mode, Pairs, PathAlgorithm, Selector};
use rpq_graph::{Graph, NodeId};
use rpq_product::{Budget, Edge, Exhausted, NodeSet, Path, Product};
use run::{Output, Rows};
use space::Origin;
pub use weighted::WeightedPaths;

use crate::{Pmr, Total};

/// A question about the paths that match an expression, or about stored ones.
///
/// The ends, the mode and the lengths restrict first, and the selector then chooses for each pair of ends. A
/// matching path counts once, however many ways the expression matches it; a stored one counts as
/// often as it is stored.
pub struct Paths<'g, G> {
    origin: Origin<'g, G>,
    node_count: usize,
    sources: Option<Arc<NodeSet>>,
    targets: Option<Arc<NodeSet>>,
    selector: Selector,
    lengths: Lengths,
    limit: Option<u64>,
    max_states: usize,
    budget: Budget,
    /// Whether a match may be counted several times, which spares determinising.
    repeats_allowed: bool,
    /// Whether no path ends where it began.
    open_only: bool,
    /// Holds the nodes of all wanted paths.
    within: Option<Arc<NodeSet>>,
    /// Whether this is a small part of the question that was asked.
    is_part: bool,
    mode: Mode,
    algorithm: Option<PathAlgorithm>,
    /// Worked out when first needed, for the current lengths.
    classes: Arc<OnceLock<Option<Classes>>>,
    last_algorithm: Arc<Mutex<Option<PathAlgorithm>>>,
}

impl<G> fmt::Debug for Paths<'_, G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Paths")
            .field("mode", &self.mode)
            .field("selector", &self.selector)
            .field("lengths", &self.lengths)
            .field("limit", &self.limit)
            .field("algorithm", &self.algorithm)
            .finish_non_exhaustive()
    }
}

impl<G> Clone for Paths<'_, G> {
    fn clone(&self) -> Self {
        let origin = match &self.origin {
            Origin::Matches(product) => Origin::Matches(product.clone()),
            Origin::Stored(graph) => Origin::Stored(graph),
        };
        let (sources, targets) = (self.sources.clone(), self.targets.clone());
        Self {
            origin,
            sources,
            targets,
            within: self.within.clone(),
            budget: self.budget.clone(),
            classes: self.classes.clone(),
            last_algorithm: self.last_algorithm.clone(),
            ..*self
        }
    }
}

impl<'g, G: Graph> Paths<'g, G> {
    /// How many states determinising an ambiguous expression may make, unless
    /// [`max_states`](Self::max_states) says otherwise.
    pub const DEFAULT_MAX_STATES: usize = 100_000;

    /// Asks for the shortest paths of `product` between each pair of nodes.
    pub fn new(product: Product<'g, G>) -> Self {
        let node_count = product.graph().node_count();
        Self::of(Origin::Matches(product), node_count, Selector::AllShortest)
    }

    /// Asks for all paths of `stored`, which must be paths of `graph`.
    pub fn stored(graph: &'g G, stored: &'g Pmr) -> Self {
        Self::of(Origin::Stored(stored.graph()), graph.node_count(), Selector::All)
    }

    fn of(origin: Origin<'g, G>, node_count: usize, selector: Selector) -> Self {
        let (lengths, max_states, budget) =
            (Lengths::ANY, Self::DEFAULT_MAX_STATES, Budget::default());
        Self {
            origin,
            node_count,
            sources: None,
            targets: None,
            selector,
            lengths,
            limit: None,
            repeats_allowed: false,
            open_only: false,
            within: None,
            is_part: false,
            mode: Mode::Walk,
            algorithm: None,
            classes: Arc::default(),
            last_algorithm: Arc::default(),
            max_states,
            budget,
        }
    }

    /// Keeps only the paths that start at one of `nodes`.
    #[must_use]
    pub fn sources(self, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        Self { sources: Some(NodeSet::from_nodes(self.node_count, nodes).into()), ..self }
    }

    /// Keeps only the paths that end at one of `nodes`.
    #[must_use]
    pub fn targets(self, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        Self { targets: Some(NodeSet::from_nodes(self.node_count, nodes).into()), ..self }
    }

    /// Keeps only the paths of these lengths.
    #[must_use]
    pub fn lengths(self, lengths: Lengths) -> Self {
        Self { lengths, classes: Arc::default(), algorithm: None, ..self }
    }

    /// Keeps only the paths that repeat nothing which `mode` forbids.
    #[must_use]
    pub fn mode(self, mode: Mode) -> Self {
        Self { mode, algorithm: None, ..self }
    }

    /// Overrides the planner, until the mode or the lengths are set again. The answer stays the same,
    /// but for the paths that the selector leaves open.
    ///
    /// Fails outside the algorithm's modes or its class of expressions.
    pub fn algorithm(self, algorithm: PathAlgorithm) -> Result<Self, Inapplicable> {
        let name = algorithm.name();
        let verdict = match (algorithm, self.mode) {
            (PathAlgorithm::Search, _) => {
                Err(format!("{name} finds no paths; only the planner picks it"))
            }
            (PathAlgorithm::Pmr, Mode::Walk) => Ok(()),
            (PathAlgorithm::Pmr, _) => Err(format!("{name} finds walks, and no other mode")),
            (_, Mode::Walk) => {
                Err(format!("{name} is for the modes trail, acyclic and simple, not for walks"))
            }
            (PathAlgorithm::Backtrack, _) => Ok(()),
            _ => match self.classes() {
                Some(classes) => Ok(Guided::<G>::check(classes, algorithm, self.mode)?),
                None => Err(format!(
                    "{name} needs an expression; only backtrack applies to stored paths, or with a test of nodes between two closures"
                )),
            },
        };
        verdict.map_err(Inapplicable::new)?;
        Ok(Self { algorithm: Some(algorithm), last_algorithm: Arc::default(), ..self })
    }

    /// The algorithm that the latest call ended with. Before any call, it is the one that was chosen.
    pub fn last_algorithm(&self) -> PathAlgorithm {
        let last = *self.last_algorithm.lock().unwrap_or_else(PoisonError::into_inner);
        last.or(self.algorithm).unwrap_or(PathAlgorithm::Pmr)
    }

    fn ran(&self, algorithm: PathAlgorithm) {
        *self.last_algorithm.lock().unwrap_or_else(PoisonError::into_inner) = Some(algorithm);
    }

    /// Chooses among the paths between each pair of ends.
    #[must_use]
    pub fn keep(self, selector: Selector) -> Self {
        Self { selector, ..self }
    }

    /// Stops listing and counting after so many paths, or so many groups.
    #[must_use]
    pub fn limit(self, rows: u64) -> Self {
        Self { limit: Some(rows), ..self }
    }

    /// Limits the states that determinising an ambiguous expression may make.
    #[must_use]
    pub fn max_states(self, max_states: usize) -> Self {
        Self { max_states, ..self }
    }

    /// Bounds the work.
    #[must_use]
    pub fn budget(self, budget: &Budget) -> Self {
        Self { budget: budget.clone(), ..self }
    }

    /// Whether there is a path, whatever the limit. For walks of any length this takes O(|D|·|q|).
    pub fn exists(&self) -> Result<bool, Exhausted> {
        if matches!(self.selector, Selector::Any(0) | Selector::Shortest(0) | Selector::Groups(0)) {
            return Ok(false);
        }
        let mut found = Total::ZERO;
        self.run(&self.plan_exists(), &mut Output::Count(&mut found))?;
        Ok(!found.is_zero())
    }

    /// Gives each chosen path to `sink`, until it breaks.
    ///
    /// A finite answer comes in any order. For walks, once a source's representation is built, each path
    /// takes time linear in its length (Martens et al., Proposition 5.11). An infinite one comes as
    /// in [`for_each_sorted`](Self::for_each_sorted).
    pub fn for_each(
        &self,
        mut sink: impl FnMut(&Path) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.list(Task::List, &mut sink)
    }

    /// Gives each chosen path to `sink` in radix order, with polynomial delay, until it breaks.
    ///
    /// No listing needs a deterministic automaton (Martens and Trautner, Corollary 2).
    pub fn for_each_sorted(
        &self,
        mut sink: impl FnMut(&Path) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.list(Task::ListSorted, &mut sink)
    }

    fn list(&self, task: Task, sink: run::PathSink<'_>) -> Result<(), Exhausted> {
        let (this, room) = (self.within_limit(), self.limit.unwrap_or(u64::MAX));
        let rows = Rows { sink, room, sorted: task == Task::ListSorted };
        this.run(&this.plan(task), &mut Output::Paths(rows))
    }

    /// The number of chosen paths, or the limit if that is smaller.
    ///
    /// All matching walks, and the shortest from one source, take O(|D|·|q|) additions on an unambiguous
    /// automaton (Martens et al., Proposition 5.12).
    pub fn count(&self) -> Result<Total, Exhausted> {
        let (this, mut total) = (self.within_limit(), Total::ZERO);
        this.run(&this.plan(Task::Count), &mut Output::Count(&mut total))?;
        Ok(self.limit.map(Total::from).filter(|limit| *limit < total).unwrap_or(total))
    }

    /// Gives `sink` the key and the size of each group that has a path, in ascending order of the
    /// keys, until it breaks. A key is a source, a target, or both.
    pub fn count_by(
        &self,
        grouping: Grouping,
        mut sink: impl FnMut(&[NodeId], &Total) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        let mut room = self.limit.unwrap_or(u64::MAX);
        let mut sink = |key: &[NodeId], total: &Total| {
            room = room.checked_sub(1).map_or(ControlFlow::Break(()), ControlFlow::Continue)?;
            sink(key, total)?;
            if room == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let this = Self { limit: None, ..self.clone() };
        this.run(&this.plan(Task::Groups(grouping)), &mut Output::Groups(grouping, &mut sink))
    }

    /// All chosen paths as one representation, whatever the limit.
    pub fn representation(&self) -> Result<Pmr, Exhausted> {
        let this = Self { limit: None, ..self.clone() };
        this.union_of_parts(&this.plan(Task::Parts)).map(Pmr::from)
    }

    /// The edges that lie on some chosen path, in ascending order (Martens et al., Proposition 5.13).
    pub fn projection(&self) -> Result<Vec<Edge>, Exhausted> {
        let mut edges = hashbrown::HashSet::new();
        let this = self.for_projection();
        let mut add = |part| {
            edges.extend(Pmr::from(part).projection());
            Ok(())
        };
        this.run(&this.plan(Task::Parts), &mut Output::Parts(&mut add))?;
        let mut edges: Vec<Edge> = edges.into_iter().collect();
        edges.sort_unstable();
        Ok(edges)
    }

    fn for_projection(&self) -> Self {
        // Which lengths there are does not depend on how often a path is matched.
        let by_length = self.mode == Mode::Walk
            && !matches!(self.selector, Selector::Any(_) | Selector::Shortest(_));
        Self { repeats_allowed: by_length, limit: None, ..self.clone() }
    }

    /// The same question, with no more paths or lengths for each pair than the limit lets through.
    fn within_limit(&self) -> Self {
        let limit = self.limit.unwrap_or(u64::MAX).max(1);
        let selector = match self.selector {
            Selector::Any(k) => Selector::Any(k.min(limit)),
            Selector::Shortest(k) => Selector::Shortest(k.min(limit)),
            Selector::Groups(k) => Selector::Groups(k.min(limit)),
            other => other,
        };
        self.clone().keep(selector)
    }
}

/// The pairs of ends that some matching walk of any length joins.
fn pairs<'g, G: Graph>(
    product: &Product<'g, G>,
    sources: &Option<Arc<NodeSet>>,
    targets: &Option<Arc<NodeSet>>,
    budget: &Budget,
) -> Pairs<'g, G> {
    let pairs = Pairs::new(product.clone()).budget(budget);
    let pairs = sources.iter().cloned().fold(pairs, Pairs::source_set);
    targets.iter().cloned().fold(pairs, Pairs::target_set)
}

//! The paths that match an expression, or stored ones.

use std::ops::ControlFlow;
use std::sync::Arc;

use rpq_automata::Expr;
use rpq_enumeration::{Budget, Goal, Lengths, Mode, PathAlgorithm, Selector};
use rpq_pmr::internal::WeightedPathsParts;
use rpq_pmr::{Pmr, Total, WeightedPaths};
use rpq_product::internal::Growth;

use super::bound_paths::{Bound, Plain, Purpose};
use super::ends::End;
use super::path_weights::PathWeights;
use crate::call::Call;
use crate::engine::{Engine, Sink};
use crate::error::Result;
use crate::names::unknown_labels;
use crate::output::{Format, Out, RowWriter, Subject, write_rows};
use crate::owned::Graph;
use crate::plan::Plan;
use crate::question::Question;
use crate::row::Path;
use crate::view::{Scope, View};
use crate::warning::{Warning, WarningKind};

/// The kind of [`crate::Paths`].
#[derive(Clone, Debug)]
pub struct Paths {
    origin: Origin,
    sources: End,
    targets: End,
    mode: Mode,
    length: Option<u64>,
    max_length: Option<u64>,
    selector: Option<Selector>,
    algorithm: Option<PathAlgorithm>,
    max_states: usize,
    pub(super) weights: PathWeights,
}

#[derive(Clone, Debug)]
enum Origin {
    Matches(Expr),
    Stored(Arc<Pmr>),
}

impl Graph {
    /// Asks for the paths whose labels match `expression`: at first, all shortest between any two nodes.
    ///
    /// The ends, the mode and the lengths restrict first, and [`keep`](Question::keep) then chooses for
    /// each pair of ends.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// for path in graph.paths("pays+")?.sources(["ann"]).targets(["eve"]) {
    ///     assert_eq!(path?.to_string(), "ann pays bob pays eve");
    /// }
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn paths(&self, expression: &str) -> Result<Question<'_, Paths>> {
        let expr = self.expression(expression)?;
        let call = Call::new(self, unknown_labels(expr.labels(), self.compact.label_names(), ""));
        Ok(Question::new(Paths::of(Origin::Matches(expr)), call))
    }

    /// Asks for the paths that [`save`](Question::save) stored for this graph. `budget` bounds reading the
    /// file, and is then the question's.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let file = folder.path().join("payments.pmr");
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// graph.paths("pays+")?.save(&file)?;
    /// assert_eq!(graph.open_paths(&file, &rpq::Budget::default())?.length(1).count()?, 2.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn open_paths(
        &self,
        file: impl AsRef<std::path::Path>,
        budget: &Budget,
    ) -> Result<Question<'_, Paths>> {
        let stored = Origin::Stored(Pmr::open(&self.compact, file.as_ref(), budget)?.into());
        Ok(Question::new(Paths::of(stored), Call::new(self, Vec::new())).budget(budget))
    }
}

impl Question<'_, Paths> {
    /// Keeps the paths that start at one of `nodes`. A name that the graph lacks fails the run.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// assert_eq!(graph.paths("pays+")?.sources(["bob"]).count()?, 1.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn sources(self, nodes: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.map(|paths| Paths { sources: End::only(nodes), ..paths })
    }

    /// Keeps the paths that end at one of `nodes`. A name that the graph lacks fails the run.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// assert_eq!(graph.paths("pays+")?.targets(["eve"]).count()?, 2.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn targets(self, nodes: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.map(|paths| Paths { targets: End::only(nodes), ..paths })
    }

    /// Keeps the paths that repeat nothing which `mode` forbids.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "ann")])?;
    /// assert_eq!(graph.paths("pays+")?.mode(rpq::Mode::Acyclic).count()?, 2.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn mode(self, mode: Mode) -> Self {
        self.map(|paths| Paths { mode, ..paths })
    }

    /// Keeps the paths of exactly so many edges.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// assert_eq!(graph.paths("pays+")?.length(2).count()?, 1.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn length(self, edges: u64) -> Self {
        self.map(|paths| Paths { length: Some(edges), ..paths })
    }

    /// Keeps the paths of at most so many edges.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// assert_eq!(graph.paths("pays+")?.max_length(1).count()?, 2.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn max_length(self, edges: u64) -> Self {
        self.map(|paths| Paths { max_length: Some(edges), ..paths })
    }

    /// Chooses among the paths between each pair of ends. Stored paths are all kept by default.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "ann")])?;
    /// assert_eq!(graph.paths("pays+")?.keep(rpq::Selector::Shortest(3)).count()?, 3.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn keep(self, selector: Selector) -> Self {
        self.map(|paths| Paths { selector: Some(selector), ..paths })
    }

    /// Overrules the planner. That can change only which paths a selector takes of several that tie.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let trails = graph.paths("pays+")?.mode(rpq::Mode::Trail);
    /// assert_eq!(trails.algorithm(rpq::PathAlgorithm::Backtrack).count()?, 1.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn algorithm(self, algorithm: PathAlgorithm) -> Self {
        self.map(|paths| Paths { algorithm: Some(algorithm), ..paths })
    }

    /// Limits the states that determinising an ambiguous expression may make: 100,000 by default.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// assert!(graph.paths("_*/pays/_{0,20}")?.max_states(1 << 22).exists()?);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn max_states(self, max_states: usize) -> Self {
        self.map(|paths| Paths { max_states, ..paths })
    }

    /// Stores all kept paths in a file, however many they are and whatever the limit or sample.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let file = folder.path().join("endless.pmr");
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "ann")])?;
    /// graph.paths("pays+")?.keep(rpq::Selector::All).save(&file)?;
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn save(&self, file: impl AsRef<std::path::Path>) -> Result<()> {
        self.kind.save(&self.call.begin(), file.as_ref())
    }
}

impl Paths {
    fn of(origin: Origin) -> Self {
        let (sources, targets, length, max_length, selector, algorithm, weights) =
            Default::default();
        let (mode, max_states) = (Mode::Walk, Plain::DEFAULT_MAX_STATES);
        Self {
            origin,
            sources,
            targets,
            mode,
            length,
            max_length,
            selector,
            algorithm,
            max_states,
            weights,
        }
    }

    pub(super) fn run<T>(
        &self,
        call: &Call<'_>,
        run: impl FnOnce(Bound<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        self.bind(call, |paths, _| {
            let outcome = run(paths);
            call.ran(paths.last_algorithm().name());
            outcome
        })
    }

    fn bind<T>(
        &self,
        call: &Call<'_>,
        run: impl FnOnce(Bound<'_, '_>, &View<'_>) -> Result<T>,
    ) -> Result<T> {
        let (sources, targets) = (self.sources.nodes(call.graph)?, self.targets.nodes(call.graph)?);
        let (sources, targets) = (sources.as_deref(), targets.as_deref());
        let view = match &self.origin {
            Origin::Matches(expr) => View::within(self.scope(), call, expr, sources, targets)?,
            Origin::Stored(_) => View::whole(call, sources, targets),
        };
        let paths = match &self.origin {
            Origin::Matches(_) => Plain::new(view.product()?),
            Origin::Stored(stored) => Plain::stored(call.compact(), stored),
        };
        let paths = self.restrict(paths, &view, call);
        if self.weights.are_given() {
            let original = |edge| view.original_edge(edge);
            let (paths, scale) = self.weights.apply(paths, &view)?;
            let paths = self.algorithm.into_iter().try_fold(paths, WeightedPaths::algorithm)?;
            return run(Bound::Weighted(&paths.showing(&original), scale), &view);
        }
        // Whether an algorithm applies depends on the mode and the lengths.
        let paths = self.algorithm.into_iter().try_fold(paths, Plain::algorithm)?;
        if view.keeps_radix_order() || !call.sorted && self.selector != Some(Selector::Radix) {
            return run(Bound::Plain(&paths, &view), &view);
        }
        let (walks, whole) =
            (view.original_walks(self.max_states)?, View::whole(call, sources, targets));
        let paths = Plain::stored(call.compact(), &walks).keep(Selector::AllShortest);
        run(Bound::Plain(&self.restrict(paths, &whole, call), &whole), &whole)
    }

    fn scope(&self) -> Scope {
        let is_shortest = matches!(
            self.selector,
            None | Some(Selector::AllShortest | Selector::Radix | Selector::Shortest(1))
        );
        let by_length =
            self.mode == Mode::Walk && self.length.is_none() && !self.weights.are_given();
        Scope {
            max_length: self.length.into_iter().chain(self.max_length).min(),
            nearest: (is_shortest && by_length).then_some(u64::MAX),
        }
    }

    fn restrict<'a>(&self, paths: Plain<'a>, view: &View<'_>, call: &Call<'_>) -> Plain<'a> {
        let paths = view.sources().into_iter().map(<[_]>::to_vec).fold(paths, Plain::sources);
        let paths = view.targets().into_iter().map(<[_]>::to_vec).fold(paths, Plain::targets);
        let paths = self.selector.into_iter().fold(paths, Plain::keep);
        let paths = call.limit.into_iter().fold(paths, Plain::limit);
        let lengths = self.length.map_or(Lengths::ANY, Lengths::exactly);
        let lengths = self.max_length.map_or(lengths, |max| lengths.at_most(max));
        paths.mode(self.mode).lengths(lengths).max_states(self.max_states).budget(&call.budget)
    }

    pub(super) fn plan(&self, call: &Call<'_>, purpose: Purpose) -> Result<Plan> {
        let subject = match &self.origin {
            Origin::Matches(expr) => Subject::Expression(expr.clone()),
            Origin::Stored(_) => Subject::StoredPaths,
        };
        self.bind(call, |paths, view| Ok(Plan::new(view.explain(paths.explain(purpose)?), subject)))
    }

    fn save(&self, call: &Call<'_>, file: &std::path::Path) -> Result<()> {
        self.run(call, |paths| Ok(paths.representation()?.save(call.compact(), file)?))
    }
}

impl Engine for Paths {
    type Row<'g> = Path<'g>;

    fn columns(&self, _: Format) -> Vec<String> {
        let cost = self.weights.cost.as_ref().map(|_| "cost");
        cost.into_iter().chain(["source", "target", "length", "path"]).map(Into::into).collect()
    }

    fn check(&self, call: &Call<'_>) -> Result<()> {
        self.bind(call, |_, _| Ok(()))
    }

    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Path<'g>>) -> Result<()> {
        let give = |path: &_, cost| sink(Path::new(call.compact(), path).with_cost(cost));
        self.run(call, |paths| paths.for_each(call, paths.needs_order(call)?, give))
    }

    fn explain(&self, call: &Call<'_>, goal: Goal) -> Result<Plan> {
        self.plan(call, Purpose::Goal(goal))
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        self.run(call, |paths| paths.exists())
    }

    fn count(&self, call: &Call<'_>) -> Result<Total> {
        self.run(call, |paths| paths.count())
    }

    fn write(&self, call: &Call<'_>, format: Format, out: Out<'_>) -> Result<u64> {
        let columns = &self.columns(format);
        self.run(call, |paths| {
            let in_order = paths.needs_order(call)?;
            write_rows(call, format, columns, out, &|listing| {
                let mut writer = RowWriter::new(listing, call.compact(), format, columns);
                paths.for_each(call, in_order, |path, cost| writer.path(path, cost))
            })
        })
    }

    fn explain_draw(&self, call: &Call<'_>) -> Result<Plan> {
        self.plan(call, Purpose::Sample)
    }

    fn draw<'g>(
        &self,
        call: &Call<'g>,
        draws: u64,
        seed: u64,
        sink: Sink<'_, Path<'g>>,
    ) -> Result<()> {
        let mut give = |path: &_, cost| sink(Path::new(call.compact(), path).with_cost(cost));
        let (mut held, mut bytes, mut growth, mut room) = (vec![], 0, Growth::default(), Ok(()));
        self.run(call, |paths| {
            let drawn = paths.sample(draws, seed, &mut |path, cost| {
                if !call.sorted {
                    return give(path, cost);
                }
                bytes += size_of_val(&cost) + size_of_val(path) + size_of_val(&path.hops[..]);
                held.push((cost, path.clone()));
                room = growth.reach(bytes, &call.budget);
                if room.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
            match drawn {
                Err(rpq_pmr::Error::NothingToSample) => {
                    call.warn(Warning::new(WarningKind::NothingToDraw, "there is no path to draw"));
                }
                drawn => drawn?,
            }
            Ok(())
        })?;
        room?;
        held.sort_unstable();
        call.budget.check()?;
        _ = held.iter().try_for_each(|(cost, path)| give(path, *cost));
        Ok(())
    }
}

//! The paths that match an expression, or stored ones.

use std::ops::ControlFlow;
use std::sync::Arc;

use rpq_automata::Expr;
use rpq_enumeration::{Budget, Explanation, Goal, Lengths, Mode, PathAlgorithm, Selector};
use rpq_graph::CompactGraph;
use rpq_graph::internal::Message;
use rpq_pmr::internal::PathsParts;
use rpq_pmr::{Exhausted, Pmr, Total};
use rpq_product::internal::Growth;

use super::ends::End;
use crate::call::Call;
use crate::engine::{Engine, Sink};
use crate::error::Result;
use crate::names::unknown_labels;
use crate::output::{Format, Out, RowWriter, Subject, write_rows};
use crate::owned::Graph;
use crate::plan::Plan;
use crate::question::Question;
use crate::row::Path;
use crate::view::View;
use crate::warning::{Warning, WarningKind};

pub(super) type Bound<'g> = rpq_pmr::Paths<'g, CompactGraph>;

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
        let (sources, targets, length, max_length, selector, algorithm) = Default::default();
        let (mode, max_states) = (Mode::Walk, Bound::DEFAULT_MAX_STATES);
        Self { origin, sources, targets, mode, length, max_length, selector, algorithm, max_states }
    }

    /// The paths that `run` gets are those of its view's graph.
    pub(super) fn run<T>(
        &self,
        call: &Call<'_>,
        run: impl FnOnce(&Bound<'_>, &View<'_>) -> Result<T>,
    ) -> Result<T> {
        self.bind(call, |paths, view| {
            let outcome = run(paths, view);
            call.ran(paths.last_algorithm().name());
            outcome
        })
    }

    fn bind<T>(
        &self,
        call: &Call<'_>,
        run: impl FnOnce(&Bound<'_>, &View<'_>) -> Result<T>,
    ) -> Result<T> {
        let (sources, targets) = (self.sources.nodes(call.graph)?, self.targets.nodes(call.graph)?);
        let (sources, targets) = (sources.as_deref(), targets.as_deref());
        let view = match &self.origin {
            Origin::Matches(expr) => View::new(call, expr, sources, targets)?,
            Origin::Stored(_) => View::whole(call, sources, targets),
        };
        let paths = match &self.origin {
            Origin::Matches(_) => Bound::new(view.product()?),
            Origin::Stored(stored) => Bound::stored(call.compact(), stored),
        };
        let paths = self.restrict(paths, &view, call);
        // Whether an algorithm applies depends on the mode and the lengths.
        let paths = self.algorithm.into_iter().try_fold(paths, Bound::algorithm)?;
        if view.keeps_radix_order() || !call.sorted && self.selector != Some(Selector::Radix) {
            return run(&paths, &view);
        }
        let (walks, whole) =
            (view.original_walks(self.max_states)?, View::whole(call, sources, targets));
        let paths = Bound::stored(call.compact(), &walks).keep(Selector::AllShortest);
        run(&self.restrict(paths, &whole, call), &whole)
    }

    fn restrict<'a>(&self, paths: Bound<'a>, view: &View<'_>, call: &Call<'_>) -> Bound<'a> {
        let paths = view.sources().into_iter().map(<[_]>::to_vec).fold(paths, Bound::sources);
        let paths = view.targets().into_iter().map(<[_]>::to_vec).fold(paths, Bound::targets);
        let paths = self.selector.into_iter().fold(paths, Bound::keep);
        let paths = call.limit.into_iter().fold(paths, Bound::limit);
        let lengths = self.length.map_or(Lengths::ANY, Lengths::exactly);
        let lengths = self.max_length.map_or(lengths, |max| lengths.at_most(max));
        paths.mode(self.mode).lengths(lengths).max_states(self.max_states).budget(&call.budget)
    }

    pub(super) fn plan(
        &self,
        call: &Call<'_>,
        explain: impl FnOnce(&Bound<'_>) -> std::result::Result<Explanation, Exhausted>,
    ) -> Result<Plan> {
        let subject = match &self.origin {
            Origin::Matches(expr) => Subject::Expression(expr.clone()),
            Origin::Stored(_) => Subject::StoredPaths,
        };
        self.bind(call, |paths, view| Ok(Plan::new(view.explain(explain(paths)?), subject)))
    }

    fn save(&self, call: &Call<'_>, file: &std::path::Path) -> Result<()> {
        self.run(call, |paths, view| {
            Ok(view.original_paths(paths.representation()?)?.save(call.compact(), file)?)
        })
    }
}

/// Whether to list in order, as an infinite answer is. That also draws a warning.
fn needs_order(paths: &Bound<'_>, call: &Call<'_>) -> Result<bool> {
    // The first few paths must not wait for a search of the whole graph, just for a warning.
    let warning = match call.limit {
        Some(_) if paths.is_plainly_infinite()? => {
            Message::new("the answer is infinite; these are its shortest paths")
        }
        None if paths.is_infinite()? => {
            Message::new("the answer is infinite, and comes shortest first; ")
                .option("limit")
                .text(", ")
                .option("max_length")
                .text(", ")
                .option("mode")
                .text(" or another ")
                .option("keep")
                .text(" would end it")
        }
        _ => return Ok(call.sorted),
    };
    call.warn(Warning::new(WarningKind::Infinite, warning));
    Ok(true)
}

fn for_each(
    paths: &Bound<'_>,
    view: &View<'_>,
    in_order: bool,
    mut sink: impl FnMut(&rpq_pmr::Path) -> ControlFlow<()>,
) -> Result<()> {
    let mut scratch = rpq_pmr::Path::default();
    let sink = |path: &_| sink(view.original_path(path, &mut scratch));
    Ok(if in_order { paths.for_each_sorted(sink) } else { paths.for_each(sink) }?)
}

impl Engine for Paths {
    type Row<'g> = Path<'g>;

    fn columns(&self, _: Format) -> Vec<String> {
        ["source", "target", "length", "path"].map(Into::into).into()
    }

    fn check(&self, call: &Call<'_>) -> Result<()> {
        self.bind(call, |_, _| Ok(()))
    }

    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Path<'g>>) -> Result<()> {
        let graph = call.compact();
        self.run(call, |paths, view| {
            for_each(paths, view, needs_order(paths, call)?, |path| sink(Path::new(graph, path)))
        })
    }

    fn explain(&self, call: &Call<'_>, goal: Goal) -> Result<Plan> {
        self.plan(call, |paths| paths.explain(goal))
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        self.run(call, |paths, _| Ok(paths.exists()?))
    }

    fn count(&self, call: &Call<'_>) -> Result<Total> {
        self.run(call, |paths, _| Ok(paths.count()?))
    }

    fn write(&self, call: &Call<'_>, format: Format, out: Out<'_>) -> Result<u64> {
        let columns = &self.columns(format);
        self.run(call, |paths, view| {
            let in_order = needs_order(paths, call)?;
            write_rows(call, format, columns, out, &|listing| {
                let mut writer = RowWriter::new(listing, call.compact(), format, columns);
                for_each(paths, view, in_order, |path| writer.path(path))
            })
        })
    }

    fn explain_draw(&self, call: &Call<'_>) -> Result<Plan> {
        self.plan(call, |paths| paths.explain_sample())
    }

    fn draw<'g>(
        &self,
        call: &Call<'g>,
        draws: u64,
        seed: u64,
        sink: Sink<'_, Path<'g>>,
    ) -> Result<()> {
        let (mut give, mut held) = (|path: &_| sink(Path::new(call.compact(), path)), Vec::new());
        let (mut bytes, mut growth, mut room) = (0, Growth::default(), Ok(()));
        self.run(call, |paths, view| {
            let mut scratch = rpq_pmr::Path::default();
            let drawn = paths.sample(draws, seed, |path| {
                let path = view.original_path(path, &mut scratch);
                if !call.sorted {
                    return give(path);
                }
                bytes += size_of_val(path) + size_of_val(&path.hops[..]);
                held.push(path.clone());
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
        _ = held.iter().try_for_each(give);
        Ok(())
    }
}

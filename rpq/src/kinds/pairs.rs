//! The ends of the paths that match an expression.

use std::ops::ControlFlow;

use rpq_automata::Expr;
use rpq_enumeration::{Goal, PairAlgorithm};
use rpq_graph::{CompactGraph, NodeId};
use rpq_pmr::Total;

use super::ends::End;
use crate::call::Call;
use crate::engine::{Engine, Run, Sink, count_by_listing};
use crate::error::{Error, ErrorKind, Result};
use crate::names::unknown_labels;
use crate::output::{Format, Out, Subject, write_each, write_rows};
use crate::owned::Graph;
use crate::plan::Plan;
use crate::question::Question;
use crate::view::View;

type Bound<'g> = rpq_enumeration::Pairs<'g, CompactGraph>;

/// The most pairs in a run: few enough to stay in the first-level cache.
const RUN: usize = 256;

/// The kind of [`crate::Pairs`].
#[derive(Clone, Debug)]
pub struct Pairs {
    expr: Expr,
    sources: End,
    targets: End,
    algorithm: Option<PairAlgorithm>,
    representative: bool,
}

impl Graph {
    /// Asks for the pairs of nodes that a path joins whose labels match `expression`.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("cat", "is_a", "mammal"), ("mammal", "is_a", "animal")])?;
    /// assert_eq!(graph.pairs("is_a+")?.count()?, 3.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn pairs(&self, expression: &str) -> Result<Question<'_, Pairs>> {
        let expr = self.expression(expression)?;
        let call = Call::new(self, unknown_labels(expr.labels(), self.compact.label_names(), ""));
        let (sources, targets) = Default::default();
        Ok(Question::new(
            Pairs { expr, sources, targets, algorithm: None, representative: false },
            call,
        ))
    }
}

impl Question<'_, Pairs> {
    /// Keeps the pairs whose source is one of `nodes`. A name that the graph lacks fails the run.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// assert_eq!(graph.pairs("pays+")?.sources(["bob"]).count()?, 1.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn sources(self, nodes: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.map(|pairs| Pairs { sources: End::only(nodes), ..pairs })
    }

    /// Keeps the pairs whose target is one of `nodes`. A name that the graph lacks fails the run.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// assert_eq!(graph.pairs("pays+")?.targets(["eve"]).count()?, 2.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn targets(self, nodes: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.map(|pairs| Pairs { targets: End::only(nodes), ..pairs })
    }

    /// Overrules the planner. The answer stays the same.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// assert!(graph.pairs("pays+")?.algorithm(rpq::PairAlgorithm::Matrix).exists()?);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn algorithm(self, algorithm: PairAlgorithm) -> Self {
        self.map(|pairs| Pairs { algorithm: Some(algorithm), ..pairs })
    }

    /// Keeps only enough pairs to show every source and every target, in linear time.
    ///
    /// ```
    /// let names = ["a", "b", "c", "d", "e"];
    /// let graph = rpq::Graph::from_edges(names.map(|name| (name, "knows", "hub")))?;
    /// assert!(graph.pairs("knows/^knows")?.representative().count()? <= 10.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn representative(self) -> Self {
        self.map(|pairs| Pairs { representative: true, ..pairs })
    }
}

impl Pairs {
    fn view<'a>(&'a self, call: &Call<'a>) -> Result<View<'a>> {
        let (sources, targets) = (self.sources.nodes(call.graph)?, self.targets.nodes(call.graph)?);
        View::new(call, &self.expr, sources.as_deref(), targets.as_deref())
    }

    fn run<T>(&self, call: &Call<'_>, run: impl FnOnce(&Bound<'_>) -> Result<T>) -> Result<T> {
        self.run_on(&self.view(call)?, call, run)
    }

    fn run_on<T>(
        &self,
        view: &View<'_>,
        call: &Call<'_>,
        run: impl FnOnce(&Bound<'_>) -> Result<T>,
    ) -> Result<T> {
        let pairs = Bound::new(view.product()?).budget(&call.budget);
        let pairs = view.sources().into_iter().map(<[_]>::to_vec).fold(pairs, Bound::sources);
        let pairs = view.targets().into_iter().map(<[_]>::to_vec).fold(pairs, Bound::targets);
        let pairs = self.algorithm.into_iter().try_fold(pairs, Bound::algorithm)?;
        let pairs = call.limit.into_iter().fold(pairs, Bound::limit);
        let outcome = run(&pairs);
        call.ran(if self.representative {
            "representative"
        } else {
            pairs.last_algorithm().name()
        });
        outcome
    }

    fn list_blocks<'g>(
        &self,
        call: &Call<'g>,
        sink: Sink<'_, Run<(&'g str, &'g str)>>,
    ) -> Result<()> {
        let name = |&node: &NodeId| call.compact().node_name(node);
        let block = |sources: &[NodeId], targets: &[NodeId]| {
            if let ([source], [target]) = (sources, targets) {
                return sink(Run::One((name(source), name(target))));
            }
            let mut left = sources.len() * targets.len();
            let mut run = Vec::with_capacity(left.min(RUN));
            for source in sources.iter().map(name) {
                for target in targets.iter().map(name) {
                    run.push((source, target));
                    left -= 1;
                    if run.len() == RUN || left == 0 {
                        sink(Run::Many(std::mem::replace(
                            &mut run,
                            Vec::with_capacity(left.min(RUN)),
                        )))?;
                    }
                }
            }
            ControlFlow::Continue(())
        };
        // A compact graph numbers its nodes in the order of their names.
        self.run(call, |pairs| {
            Ok(if call.sorted { pairs.for_each_sorted(block) } else { pairs.for_each(block) }?)
        })
    }

    fn list_representatives<'g>(
        &self,
        call: &Call<'g>,
        sink: Sink<'_, (&'g str, &'g str)>,
    ) -> Result<()> {
        let name = |node| call.compact().node_name(node);
        // The first rows in sorted order are known only once all are.
        self.run(&call.without_limit(), |pairs| {
            let mut found: Box<dyn Iterator<Item = _>> = Box::new(pairs.representatives()?);
            if call.sorted {
                let mut all = found.collect::<std::result::Result<Vec<_>, _>>()?;
                all.sort_unstable();
                found = Box::new(all.into_iter().map(Ok));
            }
            for pair in found.take(call.room()) {
                let (source, target) = pair?;
                if sink((name(source), name(target))).is_break() {
                    break;
                }
            }
            Ok(())
        })
    }
}

impl Engine for Pairs {
    type Row<'g> = (&'g str, &'g str);

    fn columns(&self, _: Format) -> Vec<String> {
        vec!["source".into(), "target".into()]
    }

    fn check(&self, call: &Call<'_>) -> Result<()> {
        self.run(call, |_| Ok(()))
    }

    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Self::Row<'g>>) -> Result<()> {
        self.list_runs(call, |run| match run {
            Run::One(pair) => sink(pair),
            Run::Many(pairs) => pairs.into_iter().try_for_each(&mut *sink),
        })
    }

    fn list_runs<'g>(
        &self,
        call: &Call<'g>,
        mut sink: impl FnMut(Run<Self::Row<'g>>) -> ControlFlow<()>,
    ) -> Result<()> {
        match self.representative {
            true => self.list_representatives(call, &mut |pair| sink(Run::One(pair))),
            false => self.list_blocks(call, &mut sink),
        }
    }

    fn explain(&self, call: &Call<'_>, goal: Goal) -> Result<Plan> {
        if self.representative {
            return Err(Error::new(ErrorKind::Usage, "representative pairs have no plan"));
        }
        let view = self.view(call)?;
        let explanation = self.run_on(&view, call, |pairs| Ok(pairs.explain(goal)?))?;
        Ok(Plan::new(view.explain(explanation), Subject::Expression(self.expr.clone())))
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        self.run(call, |pairs| Ok(pairs.exists()?))
    }

    fn count(&self, call: &Call<'_>) -> Result<Total> {
        if self.representative {
            return count_by_listing(self, call);
        }
        self.run(call, |pairs| Ok(pairs.count()?.into()))
    }

    fn write(&self, call: &Call<'_>, format: Format, out: Out<'_>) -> Result<u64> {
        let columns = &self.columns(format);
        // A wrong name is reported before a header is written.
        self.run(call, |pairs| match self.representative {
            true => write_each(call, format, columns, out, &|sink| self.list(call, sink)),
            false => write_blocks(pairs, call, format, columns, out),
        })
    }
}

/// Writes `pairs` under two `columns`, on all threads unless they are to be sorted.
pub(super) fn write_blocks(
    pairs: &Bound<'_>,
    call: &Call<'_>,
    format: Format,
    columns: &[String],
    out: Out<'_>,
) -> Result<u64> {
    let names = call.compact().node_names();
    write_rows(call, format, columns, out, &|listing| {
        let sink = || {
            let mut buffer = listing.buffer();
            move |sources: &[NodeId], targets: &[NodeId]| buffer.block(names, sources, targets)
        };
        Ok(if call.sorted { pairs.for_each_sorted(sink()) } else { pairs.par_for_each(sink) }?)
    })
}

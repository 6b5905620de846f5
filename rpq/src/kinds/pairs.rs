//! The ends of the paths that match an expression.

use std::ops::ControlFlow;

use rpq_automata::Expr;
use rpq_enumeration::{Goal, PairAlgorithm, WeightedPair};
use rpq_graph::NodeId;
use rpq_pmr::Total;

use super::costs::{list_weighted, write_weighted};
use super::ends::End;
use super::pair_engines::{Bound, Plain, Weighting};
use crate::call::Call;
use crate::engine::{Engine, Run, Sink, count_by_listing};
use crate::error::Result;
use crate::names::unknown_labels;
use crate::output::{Format, Out, write_each, write_rows};
use crate::owned::Graph;
use crate::plan::Plan;
use crate::question::Question;

/// The most pairs in a run: few enough to stay in the first-level cache.
const RUN: usize = 256;

/// The kind of [`crate::Pairs`].
#[derive(Clone, Debug)]
pub struct Pairs {
    pub(super) expr: Expr,
    pub(super) sources: End,
    pub(super) targets: End,
    pub(super) algorithm: Option<PairAlgorithm>,
    pub(super) representative: bool,
    pub(super) weighting: Weighting,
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
        let (sources, targets, weighting) = Default::default();
        Ok(Question::new(
            Pairs { expr, sources, targets, algorithm: None, representative: false, weighting },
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

    /// Keeps the paths along which `property`, a number or a time, rises from each edge to the next.
    ///
    /// The run fails if an edge that some step could follow has no such value.
    ///
    /// ```
    /// let table = "source,target,time\nann,bob,2\nbob,eve,1\n";
    /// let graph = rpq::Graph::read(table.as_bytes(), "pays.csv", &rpq::Loader::new())?;
    /// assert_eq!(graph.pairs("edge+")?.increasing("time").count()?, 2.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn increasing(mut self, property: impl Into<String>) -> Self {
        self.kind.weighting.order = Some((property.into(), true));
        self
    }

    /// As [`increasing`](Self::increasing), which it replaces, for a `property` that falls.
    ///
    /// ```
    /// let table = "source,target,time\nann,bob,2\nbob,eve,1\n";
    /// let graph = rpq::Graph::read(table.as_bytes(), "pays.csv", &rpq::Loader::new())?;
    /// assert_eq!(graph.pairs("edge+")?.decreasing("time").count()?, 3.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn decreasing(mut self, property: impl Into<String>) -> Self {
        self.kind.weighting.order = Some((property.into(), false));
        self
    }

    /// Whether a property that must rise or fall may also stay the same.
    ///
    /// ```
    /// let table = "source,target,time\nann,bob,1\nbob,eve,1\n";
    /// let graph = rpq::Graph::read(table.as_bytes(), "pays.csv", &rpq::Loader::new())?;
    /// assert_eq!(graph.pairs("edge+")?.increasing("time").ties(true).count()?, 3.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn ties(mut self, ties: bool) -> Self {
        self.kind.weighting.ties = ties;
        self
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
    fn list_blocks<'g>(
        call: &Call<'g>,
        bound: Bound<'_, '_>,
        pairs: &Plain<'_>,
        sink: Sink<'_, Run<(&'g str, &'g str)>>,
    ) -> Result<()> {
        let name = |&node: &NodeId| call.compact().node_name(bound.original(node));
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
        Ok(if call.sorted { pairs.for_each_sorted(block) } else { pairs.for_each(block) }?)
    }

    fn list_representatives<'g>(
        call: &Call<'g>,
        bound: Bound<'_, '_>,
        pairs: &Plain<'_>,
        sink: Sink<'_, Run<(&'g str, &'g str)>>,
    ) -> Result<()> {
        let name = |node| call.compact().node_name(bound.original(node));
        let mut found: Box<dyn Iterator<Item = _>> = Box::new(pairs.representatives()?);
        if call.sorted {
            let mut all = found.collect::<std::result::Result<Vec<_>, _>>()?;
            all.sort_unstable();
            found = Box::new(all.into_iter().map(Ok));
        }
        for pair in found.take(call.room()) {
            let (source, target) = pair?;
            if sink(Run::One((name(source), name(target)))).is_break() {
                break;
            }
        }
        Ok(())
    }

    fn list_bound<'g>(
        &self,
        call: &Call<'g>,
        sink: Sink<'_, Run<(&'g str, &'g str)>>,
    ) -> Result<()> {
        // The first representatives in sorted order are known only once all are.
        let whole = if self.representative { &call.without_limit() } else { call };
        self.run(whole, |bound| match bound {
            Bound::Plain(pairs, _) if self.representative => {
                Self::list_representatives(call, bound, pairs, sink)
            }
            Bound::Plain(pairs, _) => Self::list_blocks(call, bound, pairs, sink),
            Bound::Weighted(pairs, _) => {
                let name = |node| call.compact().node_name(node);
                let named = |row: &WeightedPair| (name(row.0), name(row.1));
                list_weighted(pairs, call, &mut |rows| {
                    sink(Run::Many(rows.iter().map(named).collect()))
                })
            }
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
        self.list_bound(call, &mut sink)
    }

    fn explain(&self, call: &Call<'_>, goal: Goal) -> Result<Plan> {
        self.plan(call, |bound| bound.explain(goal))
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        self.run(call, |bound| bound.exists())
    }

    fn count(&self, call: &Call<'_>) -> Result<Total> {
        if self.representative {
            return count_by_listing(self, call);
        }
        self.run(call, |bound| Ok(bound.count()?.into()))
    }

    fn write(&self, call: &Call<'_>, format: Format, out: Out<'_>) -> Result<u64> {
        let columns = &self.columns(format);
        // A wrong name is reported before a header is written.
        self.run(call, |bound| match bound {
            Bound::Plain(pairs, None) if !self.representative => {
                write_blocks(pairs, call, format, columns, out)
            }
            Bound::Plain(..) => {
                write_each(call, format, columns, out, &|sink| self.list(call, sink))
            }
            Bound::Weighted(pairs, _) => write_weighted(pairs, None, call, format, columns, out),
        })
    }
}

/// Writes `pairs` under two `columns`, on all threads unless they are to be sorted.
pub(super) fn write_blocks(
    pairs: &Plain<'_>,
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

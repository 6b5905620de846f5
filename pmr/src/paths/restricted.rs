//! Trails and paths that repeat no node: backtracking, and the hand-over to another algorithm.
//!
//! Backtracking is fastest on easy input, so it goes first. If it makes a bounded number of steps
//! without a result and the expression is in a class with a guarantee, that class's algorithm lists
//! what is left.

use std::cell::{Cell, OnceCell, RefCell};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow::{self, Break, Continue};

use hashbrown::HashMap;
use rpq_automata::{Classes, Transitive};
use rpq_enumeration::internal::{Backtrack, Ending, ErrorParts, Quota};
use rpq_enumeration::{Guided, Mode, PathAlgorithm, Remaining, Selector};
use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Meter, Path, PathGraph, PathSpace, Product, Search};

use super::Paths;
use super::plan::{Backtracking, Determinise, Stall};
use super::run::PathSink;
use super::space::Origin;

/// Backtracking hands over after two to this power of fruitless stretches at the latest.
const MAX_DOUBLINGS: usize = 12;

/// A depth-first search that stalls with at most this many results tries going shortest first.
const FEW_RESULTS: u64 = 1 << 12;

/// What lists the paths of a mode.
#[derive(Clone, Copy)]
pub(super) enum Lister<'a> {
    /// Backtracking among these walks.
    Backtrack(&'a PathGraph, Backtracking),
    Guided(PathAlgorithm),
}

type Flow = Result<ControlFlow<()>, Exhausted>;

impl<'g, G: Graph> Paths<'g, G> {
    /// The classes of the expression under the lengths, if there is an expression.
    pub(super) fn classes(&self) -> Option<&Classes> {
        let Origin::Matches(product) = &self.origin else { return None };
        let classify =
            || Some(Classes::of(product.expression()?, self.lengths.min(), self.lengths.max()));
        self.classes.get_or_init(classify).as_ref()
    }

    /// The algorithm with the best guarantee for this question, if any has one.
    pub(super) fn guaranteed(&self) -> Option<PathAlgorithm> {
        let applies = |algorithm: &PathAlgorithm| {
            self.classes()
                .is_some_and(|classes| Guided::<G>::check(classes, *algorithm, self.mode).is_ok())
        };
        [PathAlgorithm::Yen, PathAlgorithm::Fpt, PathAlgorithm::Tractable].into_iter().find(applies)
    }

    /// Whether backtracking should hand over after so many fruitless stretches in a row.
    ///
    /// The dearer a guaranteed algorithm's single result, the longer backtracking may go on. That
    /// depends on the question alone, so the guarantee stands.
    pub(super) fn gives_up(&self, stretches: u64) -> bool {
        let Some(algorithm) = self.guaranteed() else {
            return false;
        };
        let steps = |union: &[Transitive]| union.iter().map(Transitive::steps).max();
        let doublings = match algorithm {
            PathAlgorithm::Yen => 0,
            PathAlgorithm::Fpt => {
                2 * self
                    .classes()
                    .and_then(Classes::transitive)
                    .and_then(steps)
                    .unwrap_or(0)
                    .saturating_sub(3)
            }
            _ => 4,
        };
        let doublings = doublings + if self.mode == Mode::Trail { 4 } else { 0 };
        stretches >> doublings.min(MAX_DOUBLINGS) > 0
    }

    pub(super) fn backtrack<'a>(&self, matches: &'a PathGraph) -> Backtrack<'a> {
        Backtrack::new(matches, self.mode, matches!(self.origin, Origin::Matches(_)))
    }

    /// Gives `sink` the chosen paths. Unless they come in radix order, as they do if `sorted`, those of
    /// one source come together, and the sources ascend.
    pub(super) fn list_restricted(
        &self,
        lister: Lister<'_>,
        sorted: bool,
        sink: PathSink<'_>,
    ) -> Result<(), Exhausted> {
        let (selector, meter) = (self.selector, &mut self.budget.meter());
        let (matches, how) = match lister {
            Lister::Backtrack(matches, how) => (matches, how),
            Lister::Guided(algorithm) => return self.list_guided(algorithm, sorted, sink),
        };
        self.ran(PathAlgorithm::Backtrack);
        let (sources, mut backtrack, sorted) =
            (matches.first_nodes(), self.backtrack(matches), sorted || how.in_order);
        let (mut guide, depth_first) = (OnceCell::new(), selector == Selector::All && !sorted);
        for some in sources.chunks(if sorted { sources.len().max(1) } else { 1 }) {
            let mut given = Given::default();
            let results = Cell::new(0u64);
            let mut may_deepen = depth_first && how.on_stall == Stall::TryShortestFirst;
            let flow = loop {
                let sink =
                    &mut |path: &Path| if given.has(path) { Continue(()) } else { sink(path) };
                let deepens = || may_deepen && results.get() <= FEW_RESULTS;
                let (progress, stretches) = (RefCell::new(Progress::default()), Cell::new(0));
                // If the other algorithm cannot even be set up within the limits, backtracking goes on.
                let set_up =
                    || self.guide(self.guaranteed()?, &sources, &mut self.budget.meter()).ok()?;
                let mut give_up = || match how.on_stall {
                    Stall::GoOn => false,
                    Stall::Stop => true,
                    _ if deepens() => true,
                    Stall::HandOver | Stall::TryShortestFirst => {
                        self.gives_up(stretches.replace(stretches.get() + 1) + 1)
                            && guide.get_or_init(set_up).is_some()
                    }
                };
                let mut record = |path: &Path| {
                    stretches.set(0);
                    results.set(results.get() + 1);
                    if !depth_first {
                        progress.borrow_mut().record(path, selector);
                    }
                    sink(path)
                };
                let position = match backtrack.list(
                    some,
                    selector,
                    self.lengths,
                    sorted,
                    &mut give_up,
                    meter,
                    &mut record,
                )? {
                    Ending::Done => break Continue(()),
                    Ending::Stopped => break Break(()),
                    Ending::Stalled(position) => position,
                };
                if !deepens() {
                    let position = depth_first.then_some(position);
                    let progress = Progress { position, ..progress.into_inner() };
                    let Some(Some(guide)) = guide.get_mut() else { break Break(()) };
                    break guide.list(some, sorted, &progress, meter, sink)?;
                }
                let mut now = Given { depth_first: Some(position), radix: None };
                match self.list_shortest_first(&mut backtrack, some, &mut now, meter, sink)? {
                    Ending::Done => break Continue(()),
                    Ending::Stopped => break Break(()),
                    Ending::Stalled(_) => (given, may_deepen) = (now, false),
                }
            };
            if flow.is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Lists the paths from one `source` that are not `given`, in radix order until that stalls.
    ///
    /// On a road map a depth-first path soon cuts itself off from the target, while short paths are
    /// plentiful.
    fn list_shortest_first(
        &self,
        backtrack: &mut Backtrack<'_>,
        source: &[NodeId],
        given: &mut Given,
        meter: &mut Meter,
        sink: PathSink<'_>,
    ) -> Result<Ending, Exhausted> {
        let mut last = None::<Path>;
        let mut record = |path: &Path| {
            let last = last.get_or_insert_default();
            last.start = path.start;
            last.hops.clone_from(&path.hops);
            if given.has(path) { Continue(()) } else { sink(path) }
        };
        let ending = backtrack.list(
            source,
            Selector::All,
            self.lengths,
            true,
            &mut || true,
            meter,
            &mut record,
        )?;
        given.radix = last;
        Ok(ending)
    }

    fn list_guided(
        &self,
        algorithm: PathAlgorithm,
        sorted: bool,
        sink: PathSink<'_>,
    ) -> Result<(), Exhausted> {
        let (sources, meter) =
            (self.side(false, Determinise::Never)?.starts, &mut self.budget.meter());
        let Some(mut guide) = self.guide(algorithm, &sources, meter)? else { return Ok(()) };
        for sources in sources.chunks(if sorted { sources.len().max(1) } else { 1 }) {
            if guide.list(sources, sorted, &Progress::default(), meter, sink)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    fn guide(
        &self,
        algorithm: PathAlgorithm,
        sources: &[NodeId],
        meter: &mut Meter,
    ) -> Result<Option<Guide<'_, 'g, G>>, Exhausted> {
        let (Origin::Matches(product), Some(classes)) = (&self.origin, self.classes()) else {
            return Ok(None);
        };
        let guided = Guided::new(product.graph(), classes, algorithm, self.mode, sources, meter)
            .map_err(rpq_enumeration::Error::expect_limit)?;
        self.ran(algorithm);
        Ok(Some(Guide { question: self, product, search: Search::new(product), guided }))
    }
}

/// The paths from one source that earlier searches gave: all up to a path in each of two orders.
#[derive(Default)]
struct Given {
    depth_first: Option<Path>,
    radix: Option<Path>,
}

impl Given {
    #[inline]
    fn has(&self, path: &Path) -> bool {
        self.depth_first.as_ref().is_some_and(|last| path.hops <= last.hops)
            || self.radix.as_ref().is_some_and(|last| path <= last)
    }
}

/// What backtracking had done when it gave up.
#[derive(Default)]
struct Progress {
    /// Where it stood, if it went depth first.
    position: Option<Path>,
    /// Its last result, if it went in radix order. Of a pair that is still open, it gave all up to here.
    last: Option<Path>,
    quotas: HashMap<[NodeId; 2], Quota>,
}

impl Progress {
    fn record(&mut self, path: &Path, selector: Selector) {
        let last = self.last.get_or_insert_default();
        last.start = path.start;
        last.hops.clone_from(&path.hops);
        if selector != Selector::All {
            let quota =
                self.quotas.entry([path.start, path.end()]).or_insert_with(|| Quota::new(selector));
            quota.take(path.hops.len() as u64);
        }
    }
}

/// Runs a guaranteed algorithm on each pair of ends that a matching walk joins.
struct Guide<'a, 'g, G> {
    question: &'a Paths<'g, G>,
    product: &'a Product<'g, G>,
    search: Search,
    guided: Guided<'g, G>,
}

impl<G: Graph> Guide<'_, '_, G> {
    fn list(
        &mut self,
        sources: &[NodeId],
        sorted: bool,
        done: &Progress,
        meter: &mut Meter,
        sink: PathSink<'_>,
    ) -> Flow {
        // Each pair waits in the heap with its next path. Unless sorted, it is alone there.
        let (mut heap, mut pairs) = (BinaryHeap::new(), Vec::new());
        for &source in sources {
            let mut targets = self.search.run(self.product, &[source], meter)?.to_vec();
            targets.retain(|&target| {
                self.question.targets.as_ref().is_none_or(|set| set.contains(target))
            });
            for target in targets {
                let quota = done
                    .quotas
                    .get(&[source, target])
                    .copied()
                    .unwrap_or(Quota::new(self.question.selector));
                let remaining = match &done.position {
                    Some(position) => self.guided.after(position, target),
                    None => self.guided.between(
                        source,
                        target,
                        sorted || self.question.selector == Selector::Radix,
                    ),
                };
                let mut pair = (remaining, quota);
                if let Some(first) = self.next(&mut pair, done, meter)? {
                    heap.push(Reverse((first, pairs.len())));
                    pairs.push(pair);
                }
                if !sorted {
                    if self.drain(&mut heap, &mut pairs, done, meter, sink)?.is_break() {
                        return Ok(Break(()));
                    }
                    pairs.clear();
                }
            }
        }
        self.drain(&mut heap, &mut pairs, done, meter, sink)
    }

    fn drain(
        &mut self,
        heap: &mut BinaryHeap<Reverse<(Path, usize)>>,
        pairs: &mut [(Remaining, Quota)],
        done: &Progress,
        meter: &mut Meter,
        sink: PathSink<'_>,
    ) -> Flow {
        while let Some(Reverse((path, pair))) = heap.pop() {
            if sink(&path).is_break() {
                return Ok(Break(()));
            }
            heap.extend(
                self.next(&mut pairs[pair], done, meter)?.map(|next| Reverse((next, pair))),
            );
        }
        Ok(Continue(()))
    }

    /// A pair's next path that is new and kept.
    fn next(
        &mut self,
        (remaining, quota): &mut (Remaining, Quota),
        done: &Progress,
        meter: &mut Meter,
    ) -> Result<Option<Path>, Exhausted> {
        while quota.is_open() {
            match self.guided.next(remaining, meter)? {
                Some(path) if done.last.as_ref().is_some_and(|last| path <= *last) => {}
                next => return Ok(next.filter(|path| quota.take(path.hops.len() as u64))),
            }
        }
        Ok(None)
    }
}

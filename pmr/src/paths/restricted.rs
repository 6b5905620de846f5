//! Trails and paths that repeat no node: the choice of algorithm, and the hand-over between them.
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
use rpq_enumeration::{Backtrack, Ending, Guided, Mode, PathAlgorithm, Quota, Remaining, Selector};
use rpq_graph::{Graph, NodeId};
use rpq_product::{Exhausted, Meter, Path, PathGraph, PathSpace, Product, Search};

use super::Paths;
use super::space::Origin;

/// Backtracking hands over after two to this power of fruitless stretches at the latest.
const MAX_DOUBLINGS: usize = 12;

pub(super) type PathSink<'s> = &'s mut dyn FnMut(&Path) -> ControlFlow<()>;
type Flow = Result<ControlFlow<()>, Exhausted>;

impl<'g, G: Graph> Paths<'g, G> {
    /// The classes of the expression under the lengths, if there is an expression.
    pub(super) fn classes(&self) -> Option<&Classes> {
        let Origin::Matches(product) = &self.origin else { return None };
        let classify =
            || Some(Classes::of(product.expression()?, self.lengths.min(), self.lengths.max()));
        self.classes.get_or_init(classify).as_ref()
    }

    /// Whether the mode has to be enforced.
    ///
    /// Cutting a cycle out of a path leaves a match of a downward-closed language, so its shortest walks
    /// repeat nothing by themselves. If only the empty word is missing, they can still be one cycle.
    pub(super) fn is_restricted(&self) -> bool {
        use Selector::{AllShortest, Any, Radix, Shortest};
        let shortest = matches!(self.selector, AllShortest | Any(1) | Shortest(1) | Radix);
        let suffice = |classes: &Classes| {
            let ends = self.sources.as_ref().zip(self.targets.as_ref());
            let open = ends.is_some_and(|(from, to)| from.iter().all(|node| !to.contains(node)));
            classes.downward_closed().is_some()
                || (open || self.mode == Mode::Simple)
                    && classes
                        .tractable()
                        .is_some_and(|(dfa, _)| dfa.is_downward_closed_but_for_the_empty_word())
        };
        let planned = self.algorithm.is_none() && self.lengths.min() == 0;
        self.mode != Mode::Walk && !(shortest && planned && self.classes().is_some_and(suffice))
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
        let Some(algorithm) = self.guaranteed().filter(|_| self.algorithm.is_none()) else {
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

    /// The matches between the ends as a graph to backtrack in, and whether it may hold one twice.
    pub(super) fn maze(&self) -> Result<(PathGraph, bool), Exhausted> {
        let meter = &mut self.budget.meter();
        let mut side = self.side(self.is_backward(), true)?;
        let ambiguous = matches!(self.origin, Origin::Matches(_));
        Ok((side.explore(self.lengths.max(), meter)?, ambiguous))
    }

    /// Gives `sink` the paths of the mode that `selector` keeps. Unless `sorted`, those of one source
    /// come together, and the sources ascend.
    pub(super) fn list_restricted(
        &self,
        selector: Selector,
        sorted: bool,
        sink: PathSink<'_>,
    ) -> Result<(), Exhausted> {
        let meter = &mut self.budget.meter();
        if let Some(algorithm) = self.algorithm.filter(|&chosen| chosen != PathAlgorithm::Backtrack)
        {
            let sources = self.side(false, true)?.starts;
            let Some(mut guide) = self.guide(algorithm, &sources, selector, meter)? else {
                return Ok(());
            };
            for sources in sources.chunks(if sorted { sources.len().max(1) } else { 1 }) {
                if guide.list(sources, sorted, &Progress::default(), meter, sink)?.is_break() {
                    break;
                }
            }
            return Ok(());
        }

        self.ran(PathAlgorithm::Backtrack);
        let (maze, ambiguous) = self.maze()?;
        let (sources, mut backtrack) =
            ((&maze).first_nodes(), Backtrack::new(&maze, self.mode, ambiguous));
        let (mut guide, depth_first) = (OnceCell::new(), selector == Selector::All && !sorted);
        for some in sources.chunks(if sorted { sources.len().max(1) } else { 1 }) {
            let (progress, stretches) = (RefCell::new(Progress::default()), Cell::new(0));
            // If the other algorithm cannot even be set up within the limits, backtracking goes on.
            let set_up = || {
                self.guide(self.guaranteed()?, &sources, selector, &mut self.budget.meter()).ok()?
            };
            let mut give_up = || {
                self.gives_up(stretches.replace(stretches.get() + 1) + 1)
                    && guide.get_or_init(set_up).is_some()
            };
            let mut record = |path: &Path| {
                stretches.set(0);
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
                Ending::Done => continue,
                Ending::Stopped => break,
                Ending::Stalled(position) => position,
            };
            let progress =
                Progress { position: depth_first.then_some(position), ..progress.into_inner() };
            if let Some(Some(guide)) = guide.get_mut()
                && guide.list(some, sorted, &progress, meter, sink)?.is_break()
            {
                break;
            }
        }
        Ok(())
    }

    fn guide(
        &self,
        algorithm: PathAlgorithm,
        sources: &[NodeId],
        selector: Selector,
        meter: &mut Meter,
    ) -> Result<Option<Guide<'_, 'g, G>>, Exhausted> {
        let (Origin::Matches(product), Some(classes)) = (&self.origin, self.classes()) else {
            return Ok(None);
        };
        let guided = Guided::new(product.graph(), classes, algorithm, self.mode, sources, meter)
            .map_err(rpq_enumeration::Error::expect_limit)?;
        self.ran(algorithm);
        Ok(Some(Guide { question: self, product, search: Search::new(product), guided, selector }))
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
    selector: Selector,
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
                    .unwrap_or(Quota::new(self.selector));
                let remaining = match &done.position {
                    Some(position) => self.guided.after(position, target),
                    None => self.guided.between(
                        source,
                        target,
                        sorted || self.selector == Selector::Radix,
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

//! One run of an algorithm on an input, with its answer checked.
//!
//! Compiling the query comes before the clock starts, and checking after it stops.

use std::collections::{BTreeSet, HashSet};
use std::hash::{BuildHasher, RandomState};
use std::hint::black_box;
use std::ops::ControlFlow::Continue;
use std::time::{Duration, Instant};

use rpq_crpq::{Pattern, PatternAlgorithm, Query};
use rpq_enumeration::{Enumerator, PairAlgorithm, Pairs, RadixWalker, Walker};
use rpq_graph::{CompactGraph, Direction, Graph, NodeId};
use rpq_pmr::{Lengths, Mode, PathAlgorithm, Paths, Selector, Total};
use rpq_product::{Budget, Path, Product};
use rpq_reductions::{Answer, Question};

use crate::Error;
use crate::input::{Expected, Input, sorted};

/// So many paths are listed where there are exponentially many.
const WALKS: usize = 64;

/// So many paths are drawn.
const DRAWS: u64 = 8;

/// What is run and measured. Without an algorithm, the planner chooses.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Task {
    /// Whether there is a pair, or the one pair that the question names.
    Decide(Option<PairAlgorithm>),
    CountPairs(Option<PairAlgorithm>),
    ListPairs(Option<PairAlgorithm>),
    /// Each call of an enumerator, the one that finds the end included.
    Delay(Stream),
    /// An enumerator's work before its first call.
    Preprocess(Stream),
    ListRows(Option<PatternAlgorithm>),
    /// Each call of a walker on the representation of all paths.
    WalkDelay {
        radix: bool,
    },
    CountPaths,
    SamplePaths,
    ListAcyclic(Option<PathAlgorithm>),
}

/// An enumerator of pairs.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stream {
    Search,
    LinearDelay { sorted: bool },
    DegreeDelay,
    Representatives,
}

/// The cost of a whole task, or of one call of an enumerator.
#[derive(Clone, Copy)]
pub(crate) struct Lap {
    pub(crate) steps: u64,
    pub(crate) time: Duration,
}

impl Task {
    /// Fails if the answer is not the expected one.
    pub(crate) fn run(self, input: &Input) -> Result<Vec<Lap>, Error> {
        let (budget, mut laps) = (&Budget::default(), Vec::new());
        let is = |answer| input.expected == Expected::Answer(answer);
        let is_right = match self {
            Self::Decide(algorithm) => {
                let (pairs, ends) = (pairs(input, algorithm, budget)?, input.ends()?);
                let decide = || ends.map_or_else(|| pairs.exists(), |[s, t]| pairs.test(s, t));
                is(Answer::Exists(timed(&mut laps, budget, decide)?))
            }
            Self::CountPairs(algorithm) => {
                let pairs = pairs(input, algorithm, budget)?;
                is(Answer::Count(timed(&mut laps, budget, || pairs.count())?.into()))
            }
            Self::ListPairs(algorithm) => {
                let pairs = pairs(input, algorithm, budget)?;
                let found = timed(&mut laps, budget, || pairs.evaluate())?;
                input.expected == Expected::Pairs(sorted(found))
            }
            Self::Delay(stream) => {
                let pairs = pairs(input, None, budget)?;
                stream.accepts(drain(stream, &pairs, &input.expected, &mut laps)?, &input.expected)
            }
            Self::Preprocess(stream) => {
                let (pairs, start) = (pairs(input, None, budget)?, Instant::now());
                let enumerator = stream.start(&pairs)?;
                laps.push(Lap { time: start.elapsed(), steps: enumerator.steps() });
                stream.accepts(enumerator.collect::<Result<_, _>>()?, &input.expected)
            }
            Self::ListRows(algorithm) => {
                is(Answer::Count(list_rows(input, algorithm, budget, &mut laps)?.into()))
            }
            Self::WalkDelay { radix } => walk(input, radix, budget, &mut laps)?,
            Self::CountPaths => {
                let paths = paths(input, budget)?;
                let total = timed(&mut laps, budget, || paths.count())?;
                matches!(total, Total::Finite(count) if is(Answer::Count(count.clone().into())))
            }
            Self::SamplePaths => {
                let (paths, mut drawn) = (paths(input, budget)?, Vec::new());
                let keep = |path: &Path| {
                    drawn.push(path.clone());
                    Continue(())
                };
                timed(&mut laps, budget, || paths.sample(DRAWS, 1, keep))?;
                let ends = input.ends()?;
                drawn.len() as u64 == DRAWS && drawn.iter().all(|p| joins(&input.graph, p, ends))
            }
            Self::ListAcyclic(algorithm) => {
                let paths = paths(input, budget)?.mode(Mode::Acyclic);
                let paths = algorithm.into_iter().try_fold(paths, Paths::algorithm)?;
                let mut found = Vec::new();
                let keep = |path: &Path| {
                    found.push(path.nodes().collect());
                    Continue(())
                };
                timed(&mut laps, budget, || paths.for_each(keep))?;
                input.expected == Expected::Paths(sorted(found))
            }
        };
        if is_right { Ok(laps) } else { Err("the answer is not the expected one".into()) }
    }
}

impl Stream {
    fn start<'a>(self, pairs: &'a Pairs<'_, CompactGraph>) -> Result<Enumerator<'a>, Error> {
        Ok(match self {
            Self::Search => pairs.by_search(),
            Self::LinearDelay { sorted } => pairs.by_linear_delay(sorted)?,
            Self::DegreeDelay => pairs.by_degree_delay()?,
            Self::Representatives => pairs.representatives()?,
        })
    }

    /// Whether `found` is what this enumerator promises, in the order that it promises.
    fn accepts(self, found: Vec<(NodeId, NodeId)>, expected: &Expected) -> bool {
        let Expected::Pairs(all) = expected else { return false };
        match self {
            Self::Search | Self::LinearDelay { sorted: true } => found == *all,
            Self::LinearDelay { sorted: false } | Self::DegreeDelay => sorted(found) == *all,
            Self::Representatives => {
                let (sources, targets): (BTreeSet<_>, BTreeSet<_>) = found.iter().copied().unzip();
                found.iter().all(|pair| all.binary_search(pair).is_ok())
                    && all.iter().all(|(s, t)| sources.contains(s) && targets.contains(t))
            }
        }
    }
}

/// `budget` must not have counted a step yet.
fn timed<T>(laps: &mut Vec<Lap>, budget: &Budget, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    laps.push(Lap { time: start.elapsed(), steps: budget.steps() });
    result
}

fn drain(
    stream: Stream,
    pairs: &Pairs<'_, CompactGraph>,
    expected: &Expected,
    laps: &mut Vec<Lap>,
) -> Result<Vec<(NodeId, NodeId)>, Error> {
    let Expected::Pairs(all) = expected else { return Err("the answer is not pairs".into()) };
    // Both records are written once beforehand. Growing them would empty the caches before the
    // same calls in every run, and the best of several runs would not undo that.
    let mut found = black_box(all.clone());
    laps.resize(all.len() + 1, Lap { steps: 1, time: Duration::MAX });
    black_box(&mut *laps).clear();
    found.clear();
    let mut pairs = stream.start(pairs)?;
    loop {
        let (before, start) = (pairs.steps(), Instant::now());
        let next = pairs.next();
        laps.push(Lap { time: start.elapsed(), steps: pairs.steps() - before });
        let Some(pair) = next else { return Ok(found) };
        found.push(pair?);
    }
}

fn list_rows(
    input: &Input,
    algorithm: Option<PatternAlgorithm>,
    budget: &Budget,
    laps: &mut Vec<Lap>,
) -> Result<u64, Error> {
    let Question::Pattern { text, selected } = &input.question else {
        return Err("the question is not a pattern".into());
    };
    let (graph, pattern) = (&input.graph, Pattern::parse(text)?.select(selected)?);
    let query = Query::new(graph, &pattern, |name| graph.node(name))?;
    let (query, mut rows) =
        (algorithm.into_iter().try_fold(query.budget(budget), Query::algorithm)?, 0);
    let visit = |row: &[NodeId]| {
        black_box(row);
        rows += 1;
        Continue(())
    };
    timed(laps, budget, || query.for_each(visit))?;
    Ok(rows)
}

/// Lists the first paths, and tells whether they all join the ends and differ.
fn walk(input: &Input, radix: bool, budget: &Budget, laps: &mut Vec<Lap>) -> Result<bool, Error> {
    let (all, ends) = (paths(input, budget)?.representation()?, input.ends()?);
    let mut plain = Walker::new(all.graph());
    let mut ordered = RadixWalker::new(all.graph(), Lengths::ANY, true);
    let (meter, hasher, mut seen) = (&mut budget.meter(), RandomState::new(), HashSet::new());
    for _ in 0..WALKS {
        let (before, start) = (meter.steps(), Instant::now());
        let path = if radix { ordered.next(meter) } else { plain.next(meter) };
        laps.push(Lap { time: start.elapsed(), steps: meter.steps() - before });
        let is_new = |path: &Path| seen.insert(hasher.hash_one(&path.hops));
        if !path?.filter(|path| joins(&input.graph, path, ends)).is_some_and(is_new) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether `path` follows the graph's edges from one end to the other. On diamonds it then matches.
fn joins(graph: &CompactGraph, path: &Path, ends: Option<[NodeId; 2]>) -> bool {
    ends == Some([path.start, path.end()])
        && path.nodes().zip(&path.hops).all(|(from, hop)| {
            graph.edges(from, Direction::Forward).any(|edge| edge == (hop.label, hop.node))
        })
}

fn product(input: &Input) -> Result<Product<'_, CompactGraph>, Error> {
    let (Question::Pairs { expression, .. } | Question::Paths { expression, .. }) = &input.question
    else {
        return Err("the question has no single expression".into());
    };
    Ok(Product::new(&input.graph, &expression.parse()?)?)
}

fn pairs<'g>(
    input: &'g Input,
    algorithm: Option<PairAlgorithm>,
    budget: &Budget,
) -> Result<Pairs<'g, CompactGraph>, Error> {
    Ok(algorithm
        .into_iter()
        .try_fold(Pairs::new(product(input)?).budget(budget), Pairs::algorithm)?)
}

fn paths<'g>(input: &'g Input, budget: &Budget) -> Result<Paths<'g, CompactGraph>, Error> {
    let [source, target] = input.ends()?.ok_or("the question names no ends")?;
    let paths = Paths::new(product(input)?).sources([source]).targets([target]);
    Ok(paths.keep(Selector::All).budget(budget))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_answer_is_an_error() {
        let mut input = Input::band(9, 3).unwrap();
        let streams = [Stream::Search, Stream::DegreeDelay, Stream::Representatives];
        let tasks = || {
            streams
                .map(Task::Delay)
                .into_iter()
                .chain([Task::ListPairs(Some(PairAlgorithm::Matrix))])
        };
        assert!(tasks().all(|task| task.run(&input).is_ok()));
        input.question = Question::Pairs { expression: "a/a+".into(), ends: None };
        assert!(tasks().all(|task| task.run(&input).is_err()));
    }
}

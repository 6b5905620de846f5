//! Every algorithm for pairs and for paths, on each input to which it applies.

use std::ops::ControlFlow;

use criterion::Criterion;
use rpq_enumeration::{
    Budget, ColourCoding, DisjointPaths, Lengths, Mode, PairAlgorithm, Pairs, PathAlgorithm,
    Selector, acyclic_path_at_least, acyclic_path_at_most,
};
use rpq_graph::{CompactGraph, Graph};
use rpq_pmr::Paths;
use rpq_reductions::Clique;

use crate::inputs::{self, SEED};
use crate::suite::{Group, assert_covered, tally, with_planner};

pub(crate) fn run(criterion: &mut Criterion) {
    pairs(criterion);
    weighted_pairs(criterion);
    decisions(criterion);
    paths(criterion);
    by_length(criterion);
    disjoint_paths(criterion);
}

/// Lists the pairs. Returns their number, and a sum that does not depend on their order.
fn digest(pairs: &Pairs<'_, CompactGraph>) -> (usize, u64) {
    let (mut count, mut sum) = (0, 0u64);
    let listed = pairs.for_each(|sources, targets| {
        let [from, to] =
            [sources, targets].map(|nodes| nodes.iter().map(|n| n.index() as u64 + 1).sum::<u64>());
        count += sources.len() * targets.len();
        sum = sum.wrapping_add(from.wrapping_mul(to));
        ControlFlow::Continue(())
    });
    listed.unwrap();
    (count, sum)
}

fn weighted_pairs(criterion: &mut Criterion) {
    use rpq_enumeration::WeightedPairs;
    use rpq_enumeration::product::{Edge, Order};

    let graph = inputs::compact(&inputs::random(1000, &["a"], 4));
    let weight = |edge: Edge| u64::from(edge.source.get() * 31 + edge.target.get() * 17) % 100;
    let mut group = Group::new(criterion, "enumeration/weighted-pairs");
    for name in ["cost", "distance", "order", "cost-in-order"] {
        let count = |algorithm: Option<PairAlgorithm>| {
            let pairs = Pairs::new(inputs::product(&graph, "a+"));
            let pairs = WeightedPairs::new(
                algorithm.into_iter().try_fold(pairs, Pairs::algorithm).unwrap(),
            );
            let pairs = match name {
                "cost" => pairs.cost(weight).max_cost(150),
                "distance" => pairs.distance().max_cost(5),
                "order" => pairs.order(weight, Order::Increasing),
                _ => pairs.cost(weight).max_cost(300).order(weight, Order::Increasing),
            };
            pairs.count().unwrap()
        };
        group.check(name, &count(Some(PairAlgorithm::Search)), || count(None));
    }
}

fn pairs(criterion: &mut Criterion) {
    let mut measured = Vec::new();
    for (name, edges, expression) in [
        ("dense", inputs::random(500, &["a"], 2), "a+"),
        ("hierarchy", inputs::hierarchy(2000), "(a|b)+"),
        ("two-steps", inputs::random(1000, &["a", "b"], 4), "a/b"),
        ("mixed", inputs::random(400, &["a", "b", "c"], 1), "a/(b|^c)*/a"),
    ] {
        let mut group = Group::new(criterion, &format!("enumeration/pairs-{name}"));
        let graph = inputs::compact(&edges);
        let planned = || Pairs::new(inputs::product(&graph, expression));
        let expected = digest(&planned());
        for (name, algorithm) in with_planner(PairAlgorithm::ALL, PairAlgorithm::name) {
            let pairs = || algorithm.map_or_else(|| Ok(planned()), |a| planned().algorithm(a));
            if pairs().is_ok() {
                group.check(name, &expected, || digest(&pairs().unwrap()));
                measured.extend(algorithm);
            }
        }
        group.check("count", &(expected.0 as u64), || planned().count().unwrap());
    }
    assert_covered(PairAlgorithm::ALL, &measured);
}

/// The questions that take linear time, however many pairs there are.
fn decisions(criterion: &mut Criterion) {
    let mut group = Group::new(criterion, "enumeration/linear");
    let graph = inputs::compact(&inputs::random(20_000, &["a", "b"], 2));
    let pairs = Pairs::new(inputs::product(&graph, "a/b+/a"));
    let (source, target) = pairs.witness().unwrap().unwrap();
    group.check("exists", &true, || pairs.exists().unwrap());
    group.check("test", &true, || pairs.test(source, target).unwrap());
    group.time("witness", || pairs.witness().unwrap().unwrap());
    group.time("representatives", || pairs.representatives().unwrap().map(Result::unwrap).count());
}

fn paths(criterion: &mut Criterion) {
    const LIMIT: u64 = 100;
    let graph = inputs::compact(&inputs::random(60, &["a", "b"], 3));
    let ends = [0, 1].map(|number| [inputs::node(&graph, number)]);
    let mut measured = Vec::new();
    let closures = Mode::ALL.iter().map(|&mode| (mode.name(), mode, "a*"));
    // The language of `a/a/a/a*` is not downward closed, and that of `(a/b)*` has no guarantee.
    let others = [("long", Mode::Acyclic, "a/a/a/a*"), ("alternating", Mode::Acyclic, "(a/b)*")];
    for (name, mode, expression) in closures.chain(others) {
        let mut group = Group::new(criterion, &format!("enumeration/paths-{name}"));
        let planned = || {
            let paths = Paths::new(inputs::product(&graph, expression)).mode(mode);
            paths.sources(ends[0]).targets(ends[1]).keep(Selector::Shortest(LIMIT))
        };
        // Ties leave a choice of paths, but not of their lengths.
        let list = |paths: Paths<'_, CompactGraph>| {
            let (mut count, mut length) = (0, 0);
            let listed = paths.for_each(|path| {
                length += path.hops.len();
                tally(&mut count, path)
            });
            listed.unwrap();
            (count, length)
        };
        let expected = (LIMIT, list(planned()).1);
        for (name, algorithm) in with_planner(PathAlgorithm::ALL, PathAlgorithm::name) {
            let paths = || algorithm.map_or_else(|| Ok(planned()), |a| planned().algorithm(a));
            if paths().is_ok() {
                group.check(name, &expected, || list(paths().unwrap()));
                measured.extend(algorithm);
            }
        }
    }
    assert_covered(PathAlgorithm::ALL, &measured);
}

/// One path that repeats no node, with a condition on its length.
fn by_length(criterion: &mut Criterion) {
    const LENGTH: usize = 8;
    let mut group = Group::new(criterion, "enumeration/by-length");
    let graph = inputs::compact(&inputs::random(500, &["a"], 4));
    let ([from, to], budget) = ([0, 1].map(|n| inputs::node(&graph, n)), Budget::default());
    let colours = ColourCoding::new(1e-6, SEED).unwrap();
    group.check("colour-coding", &LENGTH, || {
        colours.path(&graph, from, to, LENGTH, &budget).unwrap().unwrap().hops.len()
    });
    group.check("at-most", &true, || {
        let path = acyclic_path_at_most(&graph, from, to, LENGTH, &budget).unwrap();
        path.is_some_and(|path| path.hops.len() <= LENGTH)
    });
    group.check("at-least", &true, || {
        let path = acyclic_path_at_least(&graph, from, to, LENGTH, &budget).unwrap();
        path.is_some_and(|path| path.hops.len() >= LENGTH)
    });
}

/// The instances to which Clique reduces. Neither has the paths, so the search runs to its end.
fn disjoint_paths(criterion: &mut Criterion) {
    let mut group = Group::new(criterion, "enumeration/disjoint-paths");
    let (clique, budget) = (Clique::random(4, 3, 0.5, false, SEED).unwrap(), Budget::default());
    for (name, problem) in [
        ("two-colours", clique.to_coloured_disjoint_paths().unwrap()),
        ("one-colour", clique.to_disjoint_paths().unwrap()),
    ] {
        let graph = CompactGraph::from_edges(problem.edges()).unwrap();
        let [first, second] = [problem.first(), problem.second()]
            .map(|ends| ends.map(|name| graph.node(&name).unwrap()).into());
        let mut search = DisjointPaths::new(first, Lengths::exactly(problem.length()), second);
        if let Some(labels) = problem.labels() {
            let [first, second] = labels.map(|name| graph.label(name).unwrap());
            search = search.labels(first, second);
        }
        group.check(name, &clique.solve(), || search.find(&graph, &budget).unwrap().is_some());
    }
}

//! Pairs under costs and order against brute force, and their work in steps.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use rpq_automata::{Expr, Labels, Nfa, Step};
use rpq_enumeration::internal::TimeExpanded;
use rpq_enumeration::product::{Edge, NodeSet, Order, Weights};
use rpq_enumeration::{Budget, Goal, PairAlgorithm, Pairs, Product, WeightedPair, WeightedPairs};
use rpq_graph::{CompactGraph, Graph, NodeId};
use rpq_oracle::{EdgeList, Random, Shape};

const ORDERS: [Order; 4] =
    [Order::Increasing, Order::NonDecreasing, Order::Decreasing, Order::NonIncreasing];

/// Weights that look random, below `values`, times `unit`.
#[derive(Clone, Copy)]
struct Scattered {
    values: u64,
    unit: u128,
}

impl Weights<CompactGraph> for Scattered {
    fn weight(&self, _: &CompactGraph, edge: Edge) -> u128 {
        let parts = [edge.source.get(), edge.label.get(), edge.target.get(), edge.copy];
        let mix = |hash: u64, part: &u32| {
            (hash ^ u64::from(*part)).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
        };
        u128::from(parts.iter().fold(self.values, mix) % self.values) * self.unit
    }

    fn bound(&self) -> u128 {
        u128::from(self.values - 1) * self.unit
    }
}

fn edges_of(graph: &CompactGraph, list: &EdgeList) -> Vec<(Edge, String)> {
    let mut copies = BTreeMap::new();
    let edge = |(source, name, target): (u32, &str, u32)| {
        let copy =
            *copies.entry((source, name.to_owned(), target)).and_modify(|n| *n += 1).or_insert(0);
        let (source, label, target) =
            (NodeId::new(source), graph.label(name).unwrap(), NodeId::new(target));
        (Edge { source, label, target, copy }, name.to_owned())
    };
    list.edges().map(edge).collect()
}

/// The least cost of each node with the weight of the last edge.
type Reached = BTreeMap<(NodeId, Option<u128>), u128>;

struct Meaning<'a> {
    edges: &'a [(Edge, String)],
    cost: &'a dyn Fn(Edge) -> u128,
    order: Option<(&'a dyn Fn(Edge) -> u128, Order)>,
}

impl Meaning<'_> {
    /// Where a path of `expr` leads from `from`: every edge is tried until nothing improves.
    fn after(&self, expr: &Expr, from: &Reached) -> Reached {
        let nfa: Nfa<Step> = Nfa::new(expr).unwrap();
        let mut best: BTreeMap<_, _> = from.iter().map(|(&at, &cost)| ((0, at), cost)).collect();
        let mut waiting: Vec<_> = best.keys().copied().collect();
        while let Some(key @ (state, (node, before))) = waiting.pop() {
            let cost = best[&key];
            let mut next: Vec<_> =
                nfa.epsilons(state).iter().map(|&to| ((to, key.1), cost)).collect();
            for ((step, to), (edge, name)) in
                nfa.arcs(state).iter().flat_map(|arc| self.edges.iter().map(move |e| (arc, e)))
            {
                let (near, far) = if step.is_backward() {
                    (edge.target, edge.source)
                } else {
                    (edge.source, edge.target)
                };
                let matches = near == node
                    && match step.labels() {
                        Labels::One(label) => **label == **name,
                        Labels::Except(labels) => labels.iter().all(|label| **label != **name),
                    };
                if matches
                    && self
                        .order
                        .zip(before)
                        .is_none_or(|((of, order), before)| order.allows(before, of(*edge)))
                {
                    next.push((
                        (*to, (far, self.order.map(|order| order.0(*edge)))),
                        cost + (self.cost)(*edge),
                    ));
                }
            }
            for (key, cost) in next {
                if best.get(&key).is_none_or(|&known| cost < known) {
                    best.insert(key, cost);
                    waiting.insert(0, key);
                }
            }
        }
        let mut reached = Reached::new();
        for ((_, at), cost) in best.into_iter().filter(|entry| nfa.is_accepting(entry.0.0)) {
            reached.entry(at).and_modify(|known| *known = cost.min(*known)).or_insert(cost);
        }
        reached
    }
}

fn tally(nodes: impl Iterator<Item = NodeId>) -> Vec<(NodeId, u64)> {
    let mut counts = BTreeMap::new();
    nodes.for_each(|node| *counts.entry(node).or_default() += 1);
    counts.into_iter().collect()
}

fn sorted_rows(query: &WeightedPairs<'_, CompactGraph>) -> Vec<WeightedPair> {
    let mut all = Vec::new();
    let sink = |rows: &[WeightedPair]| {
        all.extend_from_slice(rows);
        ControlFlow::Continue(())
    };
    query.for_each_sorted(sink).unwrap();
    all
}

#[test]
fn every_combination_agrees_with_brute_force() {
    let mut algorithms = BTreeMap::new();
    for seed in 0..600 {
        let random = &mut Random::new(seed);
        let (shape, size) = (random.pick(&Shape::ALL), random.pick(&[4, 7, 12, 24]));
        let list = random.graph(shape, size);
        let (graph, n) = (list.to_compact(), list.node_count() as u32);
        let edges = edges_of(&graph, &list);
        let closure = random.pick(&["_+", "(a|^b)*", "_*"]).parse().unwrap();
        let expr = if random.below(3) == 0 { closure } else { random.expression(4) };
        // In a third of the trials, the path goes on after a test of its node.
        let rest = (random.below(3) == 0).then(|| random.expression(2));
        let passes = |node: NodeId| !node.get().is_multiple_of(3);
        let mut end = || {
            let count = random.pick(&[0, 0, 0, 1, 1, 3]);
            (count > 0 && n > 0)
                .then(|| (0..count).map(|_| NodeId::new(random.below(n))).collect::<Vec<_>>())
        };
        let (sources, targets) = (end(), end());
        let costs = Scattered {
            values: random.pick(&[2, 9, 9000]),
            unit: random.pick(&[1, 1, 1 << 30, 1 << 90]),
        };
        let times =
            Scattered { values: random.pick(&[1, 3, 20]), unit: random.pick(&[1, 1, 1 << 100]) };
        let (measure, order) =
            (random.below(3), (random.below(3) > 0).then(|| random.pick(&ORDERS)));
        let bound = [0, 2, Weights::bound(&costs)][measure as usize];
        let max_cost = (measure > 0 && random.below(2) == 0).then_some(bound);

        let cost = |edge| [0, 1, costs.weight(&graph, edge)][measure as usize];
        let time = |edge| times.weight(&graph, edge);
        let meaning =
            Meaning { edges: &edges, cost: &cost, order: order.map(|order| (&time as _, order)) };
        let allows =
            |end: &Option<Vec<NodeId>>, node| end.as_ref().is_none_or(|end| end.contains(&node));
        let mut expected = Vec::new();
        for source in (0..n).map(NodeId::new).filter(|&node| allows(&sources, node)) {
            let mut reached = meaning.after(&expr, &[((source, None), 0)].into());
            if let Some(rest) = &rest {
                reached.retain(|at, _| passes(at.0));
                reached = meaning.after(rest, &reached);
            }
            expected.extend(reached.into_iter().map(|(at, cost)| (source, at.0, cost)));
        }
        expected.retain(|row| allows(&targets, row.1) && max_cost.is_none_or(|most| row.2 <= most));
        expected.sort_unstable();
        expected.dedup_by_key(|row| (row.0, row.1));

        let ask = |algorithm: Option<PairAlgorithm>, limit: Option<u64>| {
            let mut product = Product::new(&graph, &expr).unwrap();
            if let Some(rest) = &rest {
                let nodes =
                    NodeSet::from_nodes(n as usize, (0..n).map(NodeId::new).filter(|&n| passes(n)));
                product = product.then(&Product::within(&graph, Arc::new(nodes)));
                product = product.then(&Product::new(&graph, rest).unwrap());
            }
            let pairs = sources.clone().into_iter().fold(Pairs::new(product), Pairs::sources);
            let pairs = targets.clone().into_iter().fold(pairs, Pairs::targets);
            let pairs = algorithm.into_iter().try_fold(pairs, Pairs::algorithm).unwrap();
            let query = WeightedPairs::new(limit.into_iter().fold(pairs, Pairs::limit));
            let query = match measure {
                0 => query,
                1 => query.distance(),
                _ => query.cost(costs),
            };
            let query = max_cost.into_iter().fold(query, WeightedPairs::max_cost);
            order.into_iter().fold(query, |query, order| query.order(times, order))
        };
        let sweeps = matches!((measure, order), (0, Some(_)) | (1, None));
        let named = [None, Some(PairAlgorithm::Search), Some(PairAlgorithm::BitParallel)];
        for &algorithm in &named[..2 + usize::from(sweeps)] {
            let (query, found) = (ask(algorithm, None), Mutex::new(Vec::new()));
            let context = format!("seed {seed}, {expr}, {algorithm:?}");
            let sink = |rows: &[WeightedPair]| {
                found.lock().unwrap().extend_from_slice(rows);
                ControlFlow::Continue(())
            };
            query.par_for_each(|| sink).unwrap();
            assert_eq!(query.explain(Goal::List).unwrap().algorithm(), query.last_algorithm());
            *algorithms.entry(query.last_algorithm()).or_insert(0) += 1;
            found.lock().unwrap().sort_unstable();
            assert_eq!(*found.lock().unwrap(), expected, "{context}");
            assert_eq!(sorted_rows(&query), expected, "{context}");
            assert_eq!(query.count(), Ok(expected.len() as u64), "{context}");
            assert_eq!(query.exists(), Ok(!expected.is_empty()), "{context}");
            assert_eq!(
                query.count_by_source(),
                Ok(tally(expected.iter().map(|row| row.0))),
                "{context}"
            );
            assert_eq!(
                query.count_by_target(),
                Ok(tally(expected.iter().map(|row| row.1))),
                "{context}"
            );

            let (limited, rows) = (ask(algorithm, Some(3)), expected.len().min(3));
            assert_eq!(sorted_rows(&limited), expected[..rows], "{context}");
            assert_eq!(limited.count(), Ok(rows as u64), "{context}");
            let some = limited.evaluate().unwrap();
            assert!(
                some.len() == rows && some.iter().all(|row| expected.contains(row)),
                "{context}"
            );
        }
        if measure == 0 && order.is_some() {
            let expanded = TimeExpanded::new(&ask(None, None)).unwrap();
            let pairs = Pairs::new(expanded.product()).evaluate().unwrap().into_iter();
            let mut rows: Vec<_> =
                pairs.map(|(s, t)| (expanded.original(s), expanded.original(t), 0)).collect();
            rows.sort_unstable();
            assert_eq!(rows, expected, "seed {seed}");
        }
    }
    let names = ["bit-parallel", "breadth-first", "dijkstra", "earliest-arrival", "search"];
    assert!(algorithms.keys().eq(&names), "{algorithms:?}");
}

fn graph(edges: impl Iterator<Item = (u32, u32)>) -> CompactGraph {
    EdgeList::new(edges.map(|(source, target)| (source, "a", target))).to_compact()
}

fn closure<'g>(graph: &'g CompactGraph, budget: &Budget) -> Pairs<'g, CompactGraph> {
    Pairs::new(Product::new(graph, &"a+".parse().unwrap()).unwrap()).budget(budget)
}

#[test]
fn several_sweeps_agree_with_searches() {
    let (random, budget) = (&mut Random::new(1), Budget::default());
    let graph = graph((0..4800).map(|edge| (edge % 1200, random.below(1200))));
    for order in [None, Some(Order::Increasing), Some(Order::NonIncreasing)] {
        let [planned, searched] = [None, Some(PairAlgorithm::Search)].map(|algorithm| {
            let pairs = algorithm.into_iter().try_fold(closure(&graph, &budget), Pairs::algorithm);
            match (WeightedPairs::new(pairs.unwrap()), order) {
                (query, Some(order)) => query.order(Scattered { values: 9, unit: 1 }, order),
                (query, None) => query.distance().max_cost(4),
            }
        });
        assert_eq!(planned.count_by_source(), searched.count_by_source());
        assert_eq!(planned.count_by_target(), searched.count_by_target());
        assert_eq!(planned.last_algorithm(), "bit-parallel");
    }
}

#[test]
fn a_hub_is_linear_under_order_and_cost() {
    const N: u32 = 5000;
    // Each dearer way into the hub arrives earlier, and so opens one more way out.
    let (hub, budget) = (2 * N + 1, Budget::default());
    let graph = graph((1..=N).flat_map(|i| [(0, i), (i, hub), (hub, N + i)]));
    let time = |edge: Edge| match (edge.source.get(), edge.target.get()) {
        (0, _) => 0,
        (from, to) if from == hub => u64::from(2 * (2 * N + 1 - to) + 1),
        (from, _) => u64::from(2 * (N + 1 - from)),
    };
    let cost = |edge: Edge| if edge.source.get() == 0 { u64::from(edge.target.get()) } else { 0 };
    let pairs = closure(&graph, &budget).sources([NodeId::new(0)]);
    let rows = sorted_rows(&WeightedPairs::new(pairs).cost(cost).order(time, Order::Increasing));
    assert!(rows.iter().map(|row| row.2 as u32).eq((1..=N).chain(1..=N).chain([1])));
    assert!(budget.steps() < 30 * u64::from(N), "{}", budget.steps());
}

#[test]
fn a_long_chain_of_ties_takes_one_pass_for_512_sources() {
    const N: u32 = 4096;
    let (graph, budget) = (graph((1..N).map(|i| (i, i - 1))), Budget::default());
    let query =
        WeightedPairs::new(closure(&graph, &budget)).order(|_: Edge| 7, Order::NonDecreasing);
    assert_eq!(query.count(), Ok(u64::from(N * (N - 1) / 2)));
    assert!(budget.steps() < 100 * u64::from(N), "{}", budget.steps());
}

#[test]
fn near_ends_and_small_bounds_leave_the_rest_unread() {
    let (graph, budget) = (graph((1..20_000).map(|i| (i - 1, i))), Budget::default());
    let ask = |pairs| WeightedPairs::new(pairs).cost(|_: Edge| 3);
    let (from, node) = (|| closure(&graph, &budget).sources([NodeId::new(50)]), NodeId::new);
    assert_eq!(ask(from().targets([node(60)])).evaluate(), Ok(vec![(node(50), node(60), 30)]));
    assert_eq!(ask(from().targets([node(51), node(60)])).evaluate().unwrap().len(), 2);
    assert_eq!(ask(from()).max_cost(14).count(), Ok(4));
    assert_eq!(ask(from().limit(5)).evaluate().unwrap().len(), 5);
    assert_eq!(ask(closure(&graph, &budget).targets([node(9)])).evaluate().unwrap().len(), 9);
    assert!(budget.steps() < 300, "{}", budget.steps());
}

#[test]
fn counts_by_an_end_are_linear_on_a_chain_and_a_ring() {
    const N: u32 = 20_000;
    for closes in [false, true] {
        let (graph, budget) =
            (graph((1..N + u32::from(closes)).map(|i| (i - 1, i % N))), Budget::default());
        let pairs = closure(&graph, &budget);
        let count = |open: u32| u64::from(if closes { N } else { open });
        assert_eq!(pairs.count_by_source().unwrap()[5], (NodeId::new(5), count(N - 6)));
        assert_eq!(
            pairs.count_by_target().unwrap().pop(),
            Some((NodeId::new(N - 1), count(N - 1)))
        );
        assert!(budget.steps() < 60 * u64::from(N), "{}", budget.steps());
    }
}

#[test]
fn a_sum_that_does_not_fit_is_an_error() {
    struct Huge;
    impl Weights<CompactGraph> for Huge {
        fn weight(&self, _: &CompactGraph, _: Edge) -> u128 {
            1 << 127
        }
    }
    let (graph, budget) = (graph([(0, 1), (1, 2)].into_iter()), Budget::default());
    let both_ends = closure(&graph, &budget).sources([NodeId::new(0)]).targets([NodeId::new(2)]);
    for pairs in [closure(&graph, &budget), both_ends] {
        let error = WeightedPairs::new(pairs).cost(Huge).evaluate().unwrap_err();
        assert_eq!(error.to_string(), "the limit of 38 digits in a sum of costs was reached");
    }
    assert_eq!(
        WeightedPairs::new(closure(&graph, &budget)).cost(Huge).max_cost(1 << 127).count(),
        Ok(2)
    );
}

#[test]
fn an_algorithm_without_costs_is_refused() {
    let graph = graph([(0, 1)].into_iter());
    let pairs = closure(&graph, &Budget::default()).algorithm(PairAlgorithm::Matrix).unwrap();
    let error = WeightedPairs::new(pairs).cost(|_: Edge| 1).count().unwrap_err();
    assert!(error.to_string().contains("cannot find least costs"), "{error}");
}

#[test]
fn large_searches_agree_with_relaxing_all_edges() {
    const N: u32 = 6000;
    let random = &mut Random::new(2);
    let list = EdgeList::new((0..4 * N).map(|edge| (edge % N, "a", random.below(N))));
    let graph = list.to_compact();
    let edges = edges_of(&graph, &list);
    let hash = Scattered { values: 1 << 20, unit: 1 };
    // Even, with zeros, and of every magnitude.
    let shapes: [fn(u64) -> u64; 4] =
        [|h| h % 1000, |h| h % 3, |h| 1 << (h % 40), |h| h << (h % 4 / 3 * 30)];
    for (shape, expr) in shapes.into_iter().zip(["a*", "a*|a/a/a+", "a*", "a*|a/a/a+"]) {
        let cost = |edge| shape(hash.weight(&graph, edge) as u64);
        let arcs: Vec<_> =
            edges.iter().map(|(e, _)| (e.source.index(), e.target.index(), cost(*e))).collect();
        let mut expected = Vec::new();
        for source in 0..2 {
            let (mut best, mut before) = (vec![u64::MAX; N as usize], Vec::new());
            best[source as usize] = 0;
            while best != before {
                before.clone_from(&best);
                arcs.iter()
                    .for_each(|&(s, t, cost)| best[t] = best[t].min(best[s].saturating_add(cost)));
            }
            let rows = (0..).zip(best).filter(|row| row.1 < u64::MAX);
            expected.extend(
                rows.map(|(t, cost)| (NodeId::new(source), NodeId::new(t), u128::from(cost))),
            );
        }
        let ask = || {
            let pairs = Pairs::new(Product::new(&graph, &expr.parse().unwrap()).unwrap());
            WeightedPairs::new(pairs.sources([0, 1].map(NodeId::new))).cost(cost)
        };
        assert!(sorted_rows(&ask()) == expected, "{expr}");
        let most = expected.iter().map(|row| row.2).max().unwrap() * 3 / 4;
        let within = expected.iter().filter(|row| row.2 <= most).count();
        assert_eq!(ask().max_cost(most).count(), Ok(within as u64));
    }
}

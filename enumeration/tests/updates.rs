//! Enumeration by search on a graph that changes: its answers, and its delay in steps.

use std::collections::BTreeSet;
use std::sync::Arc;

use rpq_automata::Expr;
use rpq_enumeration::{Budget, Pairs, Product};
use rpq_graph::{Graph, NodeId, UpdatableGraph};
use rpq_oracle::{EdgeList, Random, Shape};
use rpq_product::{Exhausted, NodeSet};

type Pair = (NodeId, NodeId);

fn query<'g>(graph: &'g UpdatableGraph, expr: &Expr) -> Pairs<'g, UpdatableGraph> {
    Pairs::new(Product::new(graph, expr).unwrap())
}

fn sorted(pairs: impl IntoIterator<Item = Result<Pair, Exhausted>>) -> Vec<Pair> {
    let mut pairs: Vec<_> = pairs.into_iter().map(Result::unwrap).collect();
    pairs.sort_unstable();
    pairs
}

fn matches_empty(expr: &Expr) -> bool {
    match expr {
        Expr::Step(_) => false,
        Expr::Sequence(parts) => parts.iter().all(matches_empty),
        Expr::Alternative(parts) => parts.iter().any(matches_empty),
        Expr::Repeat { inner, min, .. } => *min == 0 || matches_empty(inner),
    }
}

/// The oracle's pairs for `edges`, and those of the isolated nodes, which it cannot hold.
fn answer(graph: &UpdatableGraph, edges: &[(u32, &str, u32)], expr: &Expr) -> Vec<Pair> {
    let ends = Vec::from_iter(BTreeSet::from_iter(edges.iter().flat_map(|e| [e.0, e.2])));
    let rank = |end| ends.binary_search(&end).unwrap() as u32;
    let id = |rank: u32| graph.node(&ends[rank as usize].to_string()).unwrap();
    let list = EdgeList::new(edges.iter().map(|e| (rank(e.0), e.1, rank(e.2))));
    let mut pairs: BTreeSet<_> =
        rpq_oracle::pairs(&list, expr).iter().map(|(s, t)| (id(s), id(t))).collect();
    pairs.extend(graph.nodes().filter(|_| matches_empty(expr)).map(|node| (node, node)));
    pairs.into_iter().collect()
}

#[track_caller]
fn check(pairs: &Pairs<'_, UpdatableGraph>, expected: &[Pair], expr: &Expr) {
    assert_eq!(pairs.by_search().map(Result::unwrap).collect::<Vec<_>>(), expected, "{expr:?}");
    assert_eq!(sorted(pairs.evaluate().unwrap().into_iter().map(Ok)), expected, "{expr:?}");
    assert_eq!(pairs.count().unwrap(), expected.len() as u64, "{expr:?}");
    assert_eq!(pairs.exists().unwrap(), !expected.is_empty(), "{expr:?}");
    let loops = expected.iter().filter(|pair| pair.0 == pair.1).map(|pair| pair.0);
    assert!(pairs.loops().unwrap().iter().eq(loops), "{expr:?}");
    for in_order in [false, true] {
        assert_eq!(sorted(pairs.by_linear_delay(in_order).unwrap()), expected, "{expr:?}");
    }
    if let Ok(enumerator) = pairs.by_degree_delay() {
        assert_eq!(sorted(enumerator), expected, "{expr:?}");
    }
    let some = sorted(pairs.representatives().unwrap());
    assert!(some.iter().all(|pair| expected.binary_search(pair).is_ok()), "{expr:?}");
}

#[test]
fn answers_follow_random_updates() {
    const NODES: u32 = 14;
    let mut vacancies = 0;
    for (seed, shape) in Shape::ALL.into_iter().cycle().take(27).enumerate() {
        let mut random = Random::new(seed as u64);
        let start = random.graph(shape, NODES);
        let mut edges: Vec<_> = start.edges().collect();
        let named = edges.iter().map(|e| (e.0.to_string(), e.1.to_owned(), e.2.to_string()));
        let mut graph = UpdatableGraph::from_edges(named).unwrap();
        for _ in 0..30 {
            let (node, other) = (random.below(NODES), random.below(NODES));
            match random.below(5) {
                0 => _ = graph.add_node(&node.to_string()).unwrap(),
                1 => {
                    for (s, label, t) in edges.extract_if(.., |e| e.0 == node || e.2 == node) {
                        assert!(graph.remove_edge(&s.to_string(), label, &t.to_string()));
                    }
                    graph.remove_node(&node.to_string());
                }
                _ => {
                    let label = random.pick(&["a", "b", "c"]);
                    graph.add_edge(&node.to_string(), label, &other.to_string()).unwrap();
                    edges.push((node, label, other));
                }
            }
            vacancies += graph.vacant_ids().len();

            let size = 1 + random.below(4);
            let expr = random.expression(size);
            let mut expected = answer(&graph, &edges, &expr);
            check(&query(&graph, &expr), &expected, &expr);

            let ids = graph.node_count();
            let [sources, targets] = [(); 2].map(|()| {
                let some = (0..ids as u32).filter(|_| random.below(3) > 0);
                NodeSet::from_nodes(ids, some.map(NodeId::new))
            });
            expected.retain(|pair| sources.contains(pair.0) && targets.contains(pair.1));
            let listed = query(&graph, &expr).sources(sources.iter()).targets(targets.iter());
            check(&listed, &expected, &expr);
            let sets = query(&graph, &expr).source_set(Arc::new(sources));
            check(&sets.target_set(Arc::new(targets)), &expected, &expr);
        }
    }
    assert!(vacancies > 100);
}

#[test]
fn a_removed_node_does_not_match_the_empty_path() {
    let mut graph = UpdatableGraph::new();
    let [gone, kept] = ["gone", "kept"].map(|name| graph.add_node(name).unwrap());
    assert!(graph.remove_node("gone"));
    for text in ["a*", "a?", "_*", "a*|b/c"] {
        let expr = text.parse().unwrap();
        check(&query(&graph, &expr), &[(kept, kept)], &expr);
        check(&query(&graph, &expr).sources([gone]), &[], &expr);
        assert!(!query(&graph, &expr).test(gone, gone).unwrap());
    }
}

/// Two chains of `n` edges `a`. Only the second ends in `b`, so under `a*/b` a search from each
/// source in turn would take quadratic time to its first pair.
fn chains(n: u32) -> UpdatableGraph {
    let links = (0..n).chain(n + 1..=2 * n).map(|node| (node, "a", node + 1));
    let edges = links.chain([(2 * n + 1, "b", 2 * n + 2)]);
    let named = edges.map(|(s, label, t)| (s.to_string(), label.to_owned(), t.to_string()));
    UpdatableGraph::from_edges(named).unwrap()
}

/// The number of pairs, and the most steps in one call.
fn delay(graph: &UpdatableGraph) -> (u32, u64) {
    let pairs = query(graph, &"a*/b".parse().unwrap());
    let (mut enumerator, mut count, mut largest) = (pairs.by_search(), 0, 0);
    assert_eq!(enumerator.steps(), 0);
    loop {
        let before = enumerator.steps();
        let next = enumerator.next().transpose().unwrap();
        largest = largest.max(enumerator.steps() - before);
        if next.is_none() {
            return (count, largest);
        }
        count += 1;
    }
}

#[test]
fn the_delay_is_linear_before_and_after_an_update() {
    for n in [32, 256, 2048] {
        let mut graph = chains(n);
        let bound = 4 * (graph.node_count() + graph.edge_count()) as u64;
        let (count, steps) = delay(&graph);
        assert!(count == n + 1 && (n.into()..=bound).contains(&steps), "{count} in {steps}");
        assert!(graph.remove_edge(&(2 * n).to_string(), "a", &(2 * n + 1).to_string()));
        let (count, steps) = delay(&graph);
        assert!(count == 1 && steps <= bound, "{count} in {steps}");
    }
}

#[test]
fn the_limit_and_the_budget_end_it() {
    let (graph, expr, budget) = (chains(8), "a*".parse().unwrap(), Budget::default());
    assert_eq!(query(&graph, &expr).limit(3).by_search().count(), 3);
    budget.cancel();
    let pairs = query(&graph, &expr).budget(&budget);
    assert!(pairs.by_search().eq([Err(Exhausted::Cancelled)]));
}

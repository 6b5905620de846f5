//! Enumeration with a delay in the largest degree: its class, its answers and its steps.

use rpq_automata::Expr;
use rpq_enumeration::{Budget, Enumerator, Error, Pairs, Product};
use rpq_graph::{CompactGraph, NodeId};
use rpq_oracle::{EdgeList, Random, Shape};

const INSIDE: &[&str] = &[
    "a",
    "a?",
    "a*",
    "a+",
    "(a|^b)+",
    "a/b",
    "(a|b)/(c|_)",
    "a{2}",
    "a{0,2}",
    "a{1,}",
    "a?/b?",
    "!(a|^b)*",
    "!a/^b",
    "a/a*",
    "a*/a",
    "a*/a+",
    "(a+|b)*",
    "(a?){3,}",
    "(a+){1,5}",
    "^(a/b)",
    "(a|a/a)+",
    "(a/b)?",
    "absent*",
    "a/absent",
    "a/b|c*|b/(c|a)|(a|b)+|^c",
    "(a/b/c){0}",
];
const OUTSIDE: &[&str] =
    &["a/b/c", "(a/b)*", "a/b*", "a*/b*", "a{3}", "a{2,}", "a+/a+", "a/a+", "(a|b)/a*", "(a/a)+"];

fn pairs<'g>(graph: &'g CompactGraph, expr: &Expr) -> Pairs<'g, CompactGraph> {
    Pairs::new(Product::new(graph, expr).unwrap())
}

/// Compares with brute force under each restriction of the ends. False if `expr` is refused.
fn agrees(edges: &EdgeList, expr: &Expr, random: &mut Random) -> bool {
    let graph = edges.to_compact();
    if pairs(&graph, expr).by_degree_delay().is_err() {
        return false;
    }
    let (all, count) = (rpq_oracle::pairs(edges, expr), edges.node_count() as u32);
    for (from, to) in [(0, 0), (2, 0), (0, 1), (0, 8), (3, 2)] {
        // Zero leaves an end free, and k keeps about k nodes in ten.
        let mut some =
            |k| -> Vec<_> { (0..count).filter(|_| k == 0 || random.below(10) < k).collect() };
        let (sources, targets) = (some(from), some(to));
        let mut question = pairs(&graph, expr);
        if from > 0 {
            question = question.sources(sources.iter().copied().map(NodeId::new));
        }
        if to > 0 {
            question = question.targets(targets.iter().copied().map(NodeId::new));
        }
        let listed = question.by_degree_delay().unwrap().map(Result::unwrap);
        let mut found: Vec<_> = listed.map(|(s, t)| (s.get(), t.get())).collect();
        assert!(found.is_sorted_by_key(|pair| pair.0), "{expr}");
        found.sort_unstable();
        let wanted = all.iter().filter(|(s, t)| sources.contains(s) && targets.contains(t));
        assert_eq!(found, wanted.collect::<Vec<_>>(), "{expr} from {sources:?} to {targets:?}");
    }
    true
}

#[test]
fn the_class_agrees_with_brute_force() {
    let mut random = Random::new(1);
    for shape in Shape::ALL {
        let edges = random.graph(shape, 32);
        for text in INSIDE {
            assert!(agrees(&edges, &text.parse().unwrap(), &mut random), "{text} was refused");
        }
    }
}

#[test]
fn whatever_is_accepted_agrees_with_brute_force() {
    let (mut random, mut accepted) = (Random::new(2), 0);
    for round in 0..3000 {
        let shape = random.pick(&Shape::ALL);
        let (edges, expr) = (random.graph(shape, 9), random.expression(1 + round % 7));
        accepted += u32::from(agrees(&edges, &expr, &mut random));
    }
    assert!(accepted > 500, "{accepted}");
}

#[test]
fn a_refusal_names_the_class() {
    let graph = EdgeList::new([(0, "a", 1)]).to_compact();
    for text in OUTSIDE {
        let error = pairs(&graph, &text.parse().unwrap()).by_degree_delay().unwrap_err();
        assert!(matches!(error, Error::Inapplicable(_)), "{text}");
        assert!(error.to_string().contains("x/y, x* and x+"));
    }
}

#[test]
fn the_limit_and_the_budget_hold() {
    let graph = EdgeList::new((0..2000).map(|i| (i, "a", i + 1))).to_compact();
    let (expr, budget) = ("a+".parse().unwrap(), Budget::default());
    assert_eq!(pairs(&graph, &expr).limit(5).by_degree_delay().unwrap().count(), 5);
    let question = pairs(&graph, &expr).budget(&budget);
    let running = question.by_degree_delay().unwrap();
    budget.cancel();
    assert!(running.last().unwrap().is_err());
    assert!(matches!(question.by_degree_delay(), Err(Error::Exhausted(_))));
}

/// The steps of preprocessing, and the most steps of one call, the last included.
fn steps(mut enumerator: Enumerator<'_>) -> (u64, u64) {
    let (preprocessing, mut delay) = (enumerator.steps(), 0);
    loop {
        let before = enumerator.steps();
        let next = enumerator.next().transpose().unwrap();
        delay = delay.max(enumerator.steps() - before);
        if next.is_none() {
            return (preprocessing, delay);
        }
    }
}

/// Checks both bounds, and returns the delay.
fn bounded(edges: &EdgeList, text: &str, members: u64, targets: Option<Vec<u32>>) -> u64 {
    let mut degrees = vec![0; edges.node_count()];
    edges.edges().for_each(|edge| degrees[edge.0 as usize] += 1);
    let degree: u64 = degrees.into_iter().max().unwrap();
    let size = (edges.node_count() + edges.edges().count()) as u64;
    let graph = edges.to_compact();
    let mut question = pairs(&graph, &text.parse().unwrap());
    if let Some(targets) = targets {
        question = question.targets(targets.into_iter().map(NodeId::new));
    }
    let (preprocessing, delay) = steps(question.by_degree_delay().unwrap());
    assert!(preprocessing <= 8 * members * size, "{text}: {preprocessing} for size {size}");
    assert!(delay <= members * (2 * degree + 8), "{text}: {delay} for degree {degree}");
    delay
}

/// A long chain of `b`, whose nodes have no `a`, before a cycle of `a` with chords of `c`.
fn chain_and_cycle(n: u32) -> EdgeList {
    let cycle = (0..n).flat_map(|i| [(n + i, "a", n + (i + 1) % n), (n + i, "c", n + (i + 2) % n)]);
    EdgeList::new((0..n).map(|i| (i, "b", i + 1)).chain(cycle))
}

#[test]
fn the_delay_does_not_grow_at_a_fixed_degree() {
    for (text, members) in [("a+", 1), ("(a|c)*", 1), ("b/a", 1), ("a+|c+|b/a|b", 4)] {
        let delays = [8, 64, 512].map(|n| bounded(&chain_and_cycle(n), text, members, None));
        assert_eq!(delays, [delays[0]; 3], "{text}");
    }
}

#[test]
fn restricted_targets_keep_the_bound() {
    for n in [8, 64, 512] {
        let edges = chain_and_cycle(n);
        bounded(&edges, "(a|b)+", 1, Some(vec![n, 2 * n - 1]));
        bounded(&edges, "b/b|a", 2, Some((n..2 * n).step_by(3).collect()));
    }
}

#[test]
fn repetitions_cost_no_more_than_the_degree() {
    for n in [4, 32, 256] {
        // One source, n middle nodes, and the same n targets behind each of them.
        let fan = (1..=n).map(|middle| (0, "a", middle));
        let layer = |far: fn(u32) -> u32| {
            (1..=n).flat_map(move |middle| (0..n).map(move |i| (middle, "b", n + 1 + far(i))))
        };
        let dense = EdgeList::new(fan.clone().chain(layer(|i| i)));
        bounded(&dense, "a/b", 1, None);
        bounded(&dense, "(a|b)+|a/b", 2, None);
        // Parallel edges, so that n² paths give one pair.
        bounded(&EdgeList::new(fan.chain(layer(|_| 0))), "a/b", 1, None);
    }
}

#[test]
fn plain_search_breaks_the_bound() {
    let delays = [8, 64, 512].map(|n| {
        let graph = chain_and_cycle(n).to_compact();
        steps(pairs(&graph, &"a+".parse().unwrap()).by_search()).1
    });
    assert!(delays[1] > 4 * delays[0] && delays[2] > 4 * delays[1], "{delays:?}");
}

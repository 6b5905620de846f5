//! The families' sizes and row counts against brute force.

use std::collections::HashMap;

use rpq_graph::CompactGraph;
use rpq_oracle::{EdgeList, End};
use rpq_pmr::{Paths, Product, Selector};
use rpq_reductions::{Answer, Instance, Question, families};

/// The numbers of nodes, of edges, of pairs of the first atom, and of rows.
fn measure(instance: &Instance) -> [usize; 4] {
    let mut numbers = HashMap::new();
    let mut number = |name| {
        let next = numbers.len() as u32;
        *numbers.entry(name).or_insert(next)
    };
    let graph = EdgeList::new(instance.edges().map(|(s, label, t)| (number(s), label, number(t))));
    let Question::Pattern { text, selected } = instance.question() else { panic!("{instance:?}") };
    let words: Vec<&str> = text.split(' ').collect();
    let expressions: Vec<_> = words.chunks(4).map(|atom| atom[1].parse().unwrap()).collect();
    let atoms: Vec<_> = (words.chunks(4).zip(&expressions))
        .map(|(atom, path)| (End::Variable(&atom[0][1..]), path, End::Variable(&atom[2][1..])))
        .collect();
    let selected: Vec<&str> = selected.iter().map(String::as_str).collect();
    let rows = rpq_oracle::rows(&graph, &atoms, &selected).len();
    assert_eq!(instance.expected(), Answer::Count(rows.into()), "{instance:?}");
    let pairs = rpq_oracle::pairs(&graph, &expressions[0]).iter().count();
    [graph.node_count(), instance.edges().count(), pairs, rows]
}

#[test]
fn each_family_has_its_sizes() {
    for size in 1..8 {
        let n = size as usize;
        let large = n * n + 2 * n + 3;
        assert_eq!(measure(&families::example_18(size)), [2 * n + 1, 4 * n, n * n, 0]);
        assert_eq!(measure(&families::example_19(size)), [3 * n + 3, 3 * n + 2, large, n]);
        assert_eq!(measure(&families::example_20(size)), [2 * n + 5, 2 * n + 4, large, 1]);
        assert_eq!(measure(&families::example_21(size)), [3 * n + 1, 3 * n, n, n * n * n]);
    }
}

#[test]
fn edges_are_made_on_demand() {
    let instance = families::example_21(u32::MAX);
    assert_eq!(instance.edges().nth(1), Some(("u2".into(), "a".into(), "v".into())));
    assert_eq!(instance.expected(), Answer::Count(u128::from(u32::MAX).pow(3).into()));
}

#[test]
fn each_diamond_doubles_the_paths() {
    for n in [0, 1, 2, 7, 100] {
        let instance = families::diamonds(n);
        let Question::Paths { expression, ends: [first, last], .. } = instance.question() else {
            panic!("{instance:?}")
        };
        assert_eq!(instance.edges().count(), (4 * n as usize).max(1));
        let graph = CompactGraph::from_edges(instance.edges()).unwrap();
        let paths = Paths::new(Product::new(&graph, &expression.parse().unwrap()).unwrap());
        let paths = paths.keep(Selector::All).sources(graph.node(first)).targets(graph.node(last));
        assert_eq!(paths.count().unwrap().to_string(), (1u128 << n).to_string());
        assert_eq!(instance.expected(), Answer::Count((1u128 << n).into()));
    }
}

//! Pattern syntax, and one-atom answers against brute force.

use std::ops::ControlFlow;

use rpq_crpq::{Atom, Error, Pattern, Query, Term};
use rpq_enumeration::Algorithm;
use rpq_graph::{CompactGraph, NodeId};
use rpq_oracle::{EdgeList, End, Random, Shape};
use rpq_product::{Budget, Exhausted};

#[test]
fn patterns_parse_and_print() {
    let pattern = Pattern::parse(r#"?f a+ t1 . ?s b? ?f . "x y" c?z.<urn:n> _ ?s ."#).unwrap();
    assert_eq!(pattern.variables(), ["f", "s", "z"]);
    let expressions = pattern.atoms().iter().map(|atom| atom.expression().to_string());
    assert!(expressions.eq(["a+", "b?", "c", "_"]));
    let nodes = pattern.atoms().iter().flat_map(Atom::terms).filter_map(Term::as_node);
    assert!(nodes.eq(["t1", "x y", "<urn:n>"]));
    assert_eq!(Pattern::parse(&pattern.to_string()).unwrap(), pattern);

    for name in ["", "_", "?x", "p:x", "007", "-", "é", "a\"b\\c\td\ne\rf", "."] {
        let node = Term::Node(name.into());
        let pattern = Pattern::new([Atom::new(node.clone(), "a?".parse().unwrap(), node)]);
        assert_eq!(Pattern::parse(&pattern.to_string()).unwrap(), pattern);
    }
}

#[test]
fn a_syntax_error_says_where_and_what() {
    for (text, at, expected) in [
        ("", 0, "?variable"),
        ("?x a", 4, "?variable"),
        ("?x ?y", 3, "label"),
        ("?x a ?y ?z", 8, "`.`"),
        ("?x a ?y . . ", 10, "?variable"),
    ] {
        let error = Pattern::parse(text).unwrap_err();
        assert_eq!(error.span().start, at, "{text}");
        assert!(error.message().contains(expected), "{text}: {error}");
    }
}

#[test]
fn what_cannot_be_evaluated_is_an_error() {
    let error = Pattern::parse("?child a ?parent").unwrap().select(["parnet"]).unwrap_err();
    assert!(error.to_string().ends_with("`?parnet`; did you mean `?parent`?"));

    let graph = CompactGraph::from_edges([("x", "a", "y")]).unwrap();
    let query = |text| Query::new(&graph, &Pattern::parse(text).unwrap(), |name| graph.node(name));
    assert!(matches!(query("?x a w"), Err(Error::UnknownNode { name }) if name == "w"));
    assert!(matches!(query("?x a ?y . ?y a ?z"), Err(Error::Unsupported { atoms: 2 })));
    let budget = Budget::default();
    budget.cancel();
    assert!(matches!(
        query("?x a* ?x").unwrap().budget(&budget).count(),
        Err(Exhausted::Cancelled)
    ));
}

fn rows(query: &Query<CompactGraph>, sorted: bool) -> Vec<Vec<u32>> {
    let mut rows = Vec::new();
    let sink = |row: &[NodeId]| {
        rows.push(row.iter().map(|node| node.get()).collect());
        ControlFlow::Continue(())
    };
    if sorted { query.for_each_sorted(sink) } else { query.for_each(sink) }.unwrap();
    rows
}

#[test]
fn one_atom_agrees_with_brute_force() {
    for seed in 0..1500 {
        let random = &mut Random::new(seed);
        let (shape, nodes, size) =
            (random.pick(&Shape::ALL), 1 + random.below(70), random.below(4));
        let (edges, expression) = (random.graph(shape, nodes), random.expression(size + 1));
        let graph = edges.to_compact();
        let (x, y) = (End::Variable("x"), End::Variable("y"));
        let (m, n) = (End::Node(random.below(nodes)), End::Node(random.below(nodes)));
        let ends = random.pick(&[(x, y), (x, y), (x, y), (x, x), (x, n), (m, y), (m, n), (m, m)]);
        let term = |end| match end {
            End::Variable(name) => Term::Variable(String::from(name)),
            End::Node(node) => Term::Node(EdgeList::node_name(node)),
        };
        let all = Pattern::new([Atom::new(term(ends.0), expression.clone(), term(ends.1))]);
        let variables: Vec<&str> = all.variables().iter().map(String::as_str).collect();
        let columns = if variables.is_empty() { 0 } else { random.below(4) };
        let select: Vec<&str> = (0..columns).map(|_| random.pick(&variables)).collect();
        let pattern = all.clone().select(&select).unwrap();
        let expected = rpq_oracle::rows(&edges, &[(ends.0, &expression, ends.1)], &select);
        let case = format!("seed {seed}: {select:?} of {pattern}");

        for algorithm in Algorithm::ALL.iter().copied().map(Some).chain([None]) {
            let mut query = Query::new(&graph, &pattern, |name| graph.node(name)).unwrap();
            if let Some(algorithm) = algorithm {
                query = query.algorithm(algorithm);
            }
            assert_eq!(query.exists().unwrap(), !expected.is_empty(), "{case}");
            for limit in [usize::MAX, random.below(12) as usize] {
                query = query.limit(limit as u64);
                let length = expected.len().min(limit);
                assert_eq!(query.count().unwrap(), length.into(), "{case}");
                assert!(rows(&query, true).iter().eq(expected.iter().take(limit)), "{case}");
                let mut any = rows(&query, false);
                any.sort();
                assert!(any.len() == length && any.is_sorted_by(|a, b| a < b), "{case}");
                assert!(any.iter().all(|row| expected.contains(row)), "{case}");
            }
        }
    }
}

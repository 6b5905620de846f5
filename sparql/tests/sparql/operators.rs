//! The scope of `EXISTS`, counts that list no rows, and the names of an edge list.

use std::ops::ControlFlow;

use rpq_graph::CompactGraph;
use rpq_sparql::Query;

/// The rows, with spaces between terms, and numbers without their datatype.
fn rows(graph: &CompactGraph, text: &str) -> Vec<String> {
    let (query, mut rows) = (Query::parse(text).unwrap(), Vec::new());
    let row = |row: &[Option<&str>]| {
        let short = |term: &Option<&str>| {
            term.unwrap()
                .split_once("\"^^")
                .map_or(term.unwrap(), |number| &number.0[1..])
                .to_owned()
        };
        rows.push(Vec::from_iter(row.iter().map(short)).join(" "));
        ControlFlow::Continue(())
    };
    query.on(graph).unwrap().for_each(row).unwrap();
    rows
}

fn small() -> CompactGraph {
    CompactGraph::from_edges([("a", "p", "b"), ("b", "p", "c"), ("a", "q", "c")]).unwrap()
}

#[test]
fn exists_fills_in_values_under_minus_and_distinct() {
    let subjects = |pattern| {
        rows(
            &small(),
            &format!("SELECT ?x {{ ?x <p> ?y FILTER EXISTS {{ {pattern} }} }} ORDER BY ?x"),
        )
    };
    assert_eq!(subjects("?a <p> ?z MINUS { ?u <q> ?v FILTER(BOUND(?y)) }"), ["a", "b"]);
    assert_eq!(subjects("SELECT DISTINCT ?x { ?u <q> ?z FILTER(?u = ?x) }"), ["a"]);
}

/// Listing the 200 million pairs of the chain would outlast any patience.
#[test]
fn counts_of_a_closure_list_no_rows() {
    let names = Vec::from_iter((0..=20_000).map(|node| format!("n{node:05}")));
    let edges = names
        .windows(2)
        .flat_map(|two| [(&two[0][..], "p", &two[1][..]), (&two[1][..], "q", &two[0][..])]);
    let graph = CompactGraph::from_edges(edges).unwrap();
    for (text, row) in [
        (
            "?x (COUNT(?y) AS ?n) { ?x <q> ?l OPTIONAL { ?x <p>+ ?y } } GROUP BY ?x ORDER BY ?n LIMIT 1",
            "n20000 0",
        ),
        (
            "(COUNT(DISTINCT ?x) AS ?m) (COUNT(DISTINCT ?y) AS ?n) (COUNT(*) AS ?o) { ?x <p>+ ?y }",
            "20000 20000 200010000",
        ),
        ("(COUNT(DISTINCT ?y) AS ?n) { ?x <p>+ ?y OPTIONAL { ?x <q> ?l } }", "20000"),
        ("(COUNT(*) AS ?n) { ?x <p>+ ?y BIND(1 AS ?k) ?y <q> ?x }", "20000"),
        ("(COUNT(*) AS ?n) { ?x <q> ?y ; ?any ?z FILTER EXISTS { ?x <p>+ ?y } }", "0"),
        ("(COUNT(*) AS ?n) { ?x <p>+ ?y FILTER(?x = ?y) }", "0"),
        ("(COUNT(*) AS ?n) { ?x <p> ?k . ?y <q> ?l FILTER(sameTerm(?k, ?l)) }", "19999"),
    ] {
        assert_eq!(rows(&graph, &format!("SELECT {text}")), [row], "{text}");
    }
}

#[test]
fn a_computed_string_stays_one_beside_a_name() {
    let text = "BASE <http://e/> CONSTRUCT { ?x <label> ?s } { ?x <q> ?y BIND(STR(?x) AS ?s) }";
    assert_eq!(rows(&small(), text), ["<http://e/a> <http://e/label> \"a\""]);
}

#[test]
fn names_sort_as_the_terms_that_they_look_like() {
    let names = ["_:u", "10", "9", "<x:k>", "\"t\"@en"];
    let graph = CompactGraph::from_edges(names.map(|name| ("s", "p", name))).unwrap();
    assert_eq!(rows(&graph, "SELECT ?y { ?x <p> ?y } ORDER BY ?y"), names);
}

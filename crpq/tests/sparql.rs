//! SPARQL against trying every assignment, and its modifiers, refusals and limits.
#![cfg(feature = "sparql")]

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_crpq::Sparql;
use rpq_graph::CompactGraph;

fn parse(text: &str) -> Sparql {
    Sparql::parse(text).unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// The sorted rows, once counting, existence and the unsorted rows agree with them.
fn rows(graph: &CompactGraph, text: &str) -> Vec<String> {
    let query = parse(text);
    let on = || query.on(graph).unwrap();
    let [any, sorted] = [on(), on().sorted(true)].map(|solutions| {
        let mut rows = Vec::new();
        let listed = solutions.for_each(|row| {
            rows.push(row.iter().map(|term| term.unwrap_or("-")).collect::<Vec<_>>().join(" "));
            ControlFlow::Continue(())
        });
        listed.map(|()| rows).unwrap()
    });
    assert_eq!(any.len(), sorted.len(), "{text}");
    assert_eq!(on().count().unwrap(), sorted.len().into(), "{text}");
    assert_eq!(on().limit(2).count().unwrap(), sorted.len().min(2).into(), "{text}");
    assert_eq!(on().exists().unwrap(), !sorted.is_empty(), "{text}");
    if let Some(pairs) = on().as_pairs() {
        assert_eq!(pairs.count().unwrap(), sorted.len() as u64, "{text}");
    }
    sorted
}

/// The first two are labels. All but the first and the last may be nodes.
const TERMS: [&str; 6] = ["<x:a>", "<x:b>", "<x:c>", "<x:d>", "<x:e>", "<x:f>"];
const VARIABLES: [&str; 3] = ["?x", "?y", "?z"];
type Relation = BTreeSet<(&'static str, &'static str)>;

fn compose(first: &Relation, second: &Relation) -> Relation {
    first.iter().flat_map(|a| second.iter().filter(|b| a.1 == b.0).map(|b| (a.0, b.1))).collect()
}

fn path(rng: &mut ChaCha8Rng, edges: &[[&'static str; 3]], depth: u32) -> (String, Relation) {
    if depth == 0 {
        let (label, wanted) = (TERMS[rng.random_range(0..2)], rng.random_bool(0.8));
        let pairs = edges.iter().filter(|e| (e[1] == label) == wanted).map(|e| (e[0], e[2]));
        return (format!("{}{label}", if wanted { "" } else { "!" }), pairs.collect());
    }
    let ((a, first), (b, second)) = (path(rng, edges, depth - 1), path(rng, edges, depth - 1));
    match rng.random_range(0..5) {
        0 => (format!("({a}|{b})"), &first | &second),
        1 => (format!("(^{a})"), first.iter().map(|&(s, t)| (t, s)).collect()),
        2 => {
            let empty: Relation = TERMS.map(|term| (term, term)).into();
            (format!("({a}*)"), TERMS.iter().fold(empty, |all, _| &all | &compose(&all, &first)))
        }
        _ => (format!("({a}/{b})"), compose(&first, &second)),
    }
}

#[test]
fn agrees_with_every_assignment() {
    let mut answered = 0;
    for seed in 0..2000 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let edges: Vec<_> = (0..7)
            .map(|_| [1..5, 0..2, 1..5].map(|range| TERMS[rng.random_range(range)]))
            .collect();
        let graph = CompactGraph::from_edges(edges.iter().map(|e| (e[0], e[1], e[2]))).unwrap();
        let mut all: Vec<[&str; 3]> =
            (0..216).map(|n| [n % 6, n / 6 % 6, n / 36].map(|i| TERMS[i])).collect();
        let value = |row: &[&'static str; 3], term: &'static str| {
            VARIABLES.iter().position(|&v| v == term).map_or(term, |at| row[at])
        };
        let mut body = String::new();
        for _ in 0..rng.random_range(1..4) {
            let [s, o] = [(); 2].map(|()| {
                *if rng.random_bool(0.8) { &VARIABLES[..] } else { &TERMS }.choose(rng).unwrap()
            });
            if rng.random_bool(0.2) {
                let p = *VARIABLES.choose(rng).unwrap();
                body += &format!("{s} {p} {o} . ");
                all.retain(|row| edges.contains(&[s, p, o].map(|term| value(row, term))));
            } else {
                let depth = rng.random_range(0..4);
                let (text, pairs) = path(rng, &edges, depth);
                body += &format!("{s} {text} {o} . ");
                let anchored = TERMS.contains(&s) || TERMS.contains(&o);
                all.retain(|row| {
                    pairs.contains(&(value(row, s), value(row, o)))
                        && (anchored || graph.node(value(row, s)).is_some())
                });
            }
        }
        let used: Vec<_> = VARIABLES.into_iter().filter(|v| body.contains(v)).collect();
        for _ in 0..rng.random_range(0..3) {
            let names: Vec<_> = used.iter().copied().filter(|_| rng.random_bool(0.5)).collect();
            let cells = [&TERMS[..], &["UNDEF"]].concat();
            let table: Vec<Vec<_>> = (0..4)
                .map(|_| names.iter().map(|_| *cells.choose(rng).unwrap()).collect())
                .collect();
            let text: Vec<_> = table.iter().map(|row| row.join(" ")).collect();
            body += &format!("VALUES ({}) {{ ({}) }} ", names.join(" "), text.join(") ("));
            all.retain(|row| {
                let fits = |(&name, &cell)| cell == "UNDEF" || value(row, name) == cell;
                table.iter().any(|cells| names.iter().zip(cells).all(fits))
            });
        }
        let selected: Vec<_> = used.into_iter().filter(|_| rng.random_bool(0.7)).collect();
        let expected: BTreeSet<String> = (all.iter())
            .map(|row| selected.iter().map(|v| value(row, v)).collect::<Vec<_>>().join(" "))
            .collect();
        let head = if selected.is_empty() { "ASK" } else { "SELECT" };
        let text = format!("{head} {} {{ {body} }}", selected.join(" "));
        answered += usize::from(!expected.is_empty());
        assert_eq!(rows(&graph, &text), Vec::from_iter(expected), "{text} on {edges:?}");
    }
    assert!(answered > 600, "{answered}");
}

fn chain() -> CompactGraph {
    CompactGraph::from_edges([("a", "p", "b"), ("b", "p", "c"), ("c", "q", "New York")]).unwrap()
}

#[test]
fn modifiers_and_edge_list_names() {
    let graph = chain();
    let three = "\"3\"^^<http://www.w3.org/2001/XMLSchema#integer>";
    for (text, expected) in [
        ("SELECT * { ?z <p>/<q> ?a }", &["b New York"][..]),
        ("SELECT ?x ?none { ?x <q> 'New York' }", &["c -"]),
        ("SELECT ?x { ?x <p> [ <p> _:end ] . _:end <q> [] }", &["a"]),
        ("SELECT ?x { ?x <p>+ ?y } ORDER BY DESC(?y) DESC(?x)", &["b", "a"]),
        ("SELECT ?y { <a> <p>* ?y } ORDER BY DESC(?y) LIMIT 1 OFFSET 1", &["b"]),
        ("SELECT (COUNT(*) AS ?n) { ?x <p>+ ?y } LIMIT 1", &[three]),
        ("SELECT ?y { <gone> <p>* ?y }", &["<gone>"]),
        ("ASK { ?x <p> ?y } OFFSET 1", &[""]),
        ("ASK { ?x <p> ?y } OFFSET 2", &[]),
        ("PREFIX filter: <x:> ASK { ?union filter:graph 'MINUS (' } # OPTIONAL", &[]),
    ] {
        assert_eq!(rows(&graph, text), expected, "{text}");
    }
    let folded = parse("SELECT * { ?x <p>/^(<q>/<p>*)/<q> ?y }");
    assert!(folded.on(&graph).unwrap().as_pairs().is_some());
}

#[test]
fn orders_by_value() {
    let text = "PREFIX x: <http://www.w3.org/2001/XMLSchema#> SELECT ?n { VALUES (?n ?v) {
        (<a> UNDEF) (<b> <x:a>) (<c> <x:a/b>) (<d> -2) (<e> 9.5) (<f> 10) (<g> 2e1)
        (<i> 9007199254740992) (<h> 9007199254740993) (<j> false)
        (<k> '2020-03-01T01:00:00+05:00'^^x:dateTime) (<l> '2020-02-29T23:00:00Z'^^x:dateTime)
        (<m> 'z') (<n> 'z z') } } ORDER BY DESC(?v)";
    assert_eq!(rows(&chain(), text).concat().replace(['<', '>'], ""), "nmlkjhigfedcba");
}

#[test]
fn refuses_by_name() {
    for (text, name) in [
        ("SELECT * { ?s ?p ?o filter(?s < 1) }", "FILTER"),
        ("SELECT * { ?s ?p ?o OPTIONAL { } }", "OPTIONAL"),
        ("SELECT * { { SELECT * { ?s ?p ?o } } }", "subquery"),
        ("SELECT ?s { ?s ?p ?o } GROUP BY ?s", "GROUP BY"),
        ("SELECT (COUNT(?s) AS ?n) { ?s ?p ?o }", "COUNT(*)"),
        ("SELECT (STR(?s) AS ?n) { ?s ?p ?o }", "expression"),
        ("SELECT * { ?s ?p ?o } ORDER BY STR(?s)", "ORDER BY"),
        ("SELECT * FROM <x:g> { }", "FROM"),
        ("INSERT DATA { }", "INSERT"),
        ("SELECT * { ?s ?p 'é\\", "not valid"),
    ] {
        let error = Sparql::parse(text).unwrap_err();
        assert!(error.to_string().contains(name) && !error.is_limit(), "{text}: {error}");
    }
}

#[test]
fn deep_and_long_queries_run_or_meet_a_limit() {
    let graph = chain();
    let shapes = |n: usize| {
        [
            format!("ASK {{ ?x {}<p>{} ?y }}", "(".repeat(n), ")*".repeat(n)),
            format!("ASK {{ {} ?x <p> ?y {} }}", "{".repeat(n), "}".repeat(n)),
            format!("ASK {{ ?x <p>* {} ?y {} }}", "[ <p>* ".repeat(n), "]".repeat(n)),
            format!("ASK {{ ?x {}<p> ?y }}", "<p>?/".repeat(n * 50)),
            format!("ASK {{ ?x {}<p> ?y }}", "<q>|".repeat(n * 190)),
        ]
    };
    shapes(100).iter().for_each(|text| assert_eq!(rows(&graph, text), [""]));
    shapes(1000).iter().for_each(|text| {
        assert!(
            Sparql::parse_with(text, &rpq_automata::Syntax::default().max_nesting(100))
                .unwrap_err()
                .is_limit()
        )
    });
}

#[test]
fn a_leading_slash_is_part_of_a_name() {
    let graph = CompactGraph::from_edges([("a", "p", "b"), ("/a", "p", "z")]).unwrap();
    assert_eq!(rows(&graph, "SELECT ?x { </a> <p> ?x }"), ["z"]);
    assert_eq!(rows(&graph, "SELECT ?x { <a> <p> ?x }"), ["b"]);
}

#[test]
fn a_stray_word_is_named_and_a_keyword_is_not() {
    let message = |text| Sparql::parse(text).unwrap_err().to_string();
    for (text, word) in [
        ("ASK { ?x knows ?y }", "knows"),
        ("SELECT * { alice <knows> ?y }", "alice"),
        ("SELECT * { ?x <knows>/likes+ bob }", "likes"),
        ("SELEC * { ?x <knows> ?y }", "SELEC"),
    ] {
        assert!(message(text).contains(&format!("`{word}` is no keyword")), "{}", message(text));
    }
    let unclosed = "BASE <http://e/> PREFIX p: <http://e/> select DISTINCT ?x WHERE {
        ?x a p:b, true, 1e3, 'word'@en . VALUES ?x { UNDEF } } ORDER BY DESC(?x) LIMIT 1 OFFSET {";
    assert!(message(unclosed).contains("error at 2:"), "{}", message(unclosed));
}

#[test]
fn held_rows_count_against_the_allocation_limit() {
    let names: Vec<_> = (0..300).map(|node| node.to_string()).collect();
    let ring = (0..300).map(|at| (&names[at][..], "a", &names[(at + 1) % 300][..]));
    let graph = CompactGraph::from_edges(ring).unwrap();
    let list = |text| {
        let budget = rpq_product::Budget::default().with_allocation_limit(2 << 20);
        parse(text).on(&graph).unwrap().budget(&budget).for_each(|_| ControlFlow::Continue(()))
    };
    assert!(list("SELECT * { ?x <a>+ ?y }").is_ok());
    for holds in [
        "SELECT * { ?x <a>+ ?y } ORDER BY ?y",
        "SELECT ?x ?y { ?x <a>+ ?y VALUES ?hidden { 1 2 } }",
    ] {
        assert!(matches!(list(holds), Err(rpq_product::Exhausted::Memory { .. })), "{holds}");
    }
}

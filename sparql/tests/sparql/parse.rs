//! How a query's text is read, refused and bounded.

use std::ops::ControlFlow;

use rpq_automata::Syntax;
use rpq_enumeration::Exhausted;
use rpq_graph::CompactGraph;
use rpq_sparql::{Error, Query};

const ONE: &str = "\"+1\"^^<http://www.w3.org/2001/XMLSchema#integer>";

/// Each row's terms, without their datatypes.
fn answer(edges: &[(&str, &str, &str)], query: &Query) -> Vec<String> {
    let graph = CompactGraph::from_edges(edges.iter().copied()).unwrap();
    let mut rows = Vec::new();
    let add = |row: &[Option<&str>]| {
        let cells = row.iter().map(|cell| cell.unwrap_or("-").split("^^").next().unwrap());
        rows.push(cells.collect::<Vec<_>>().join(" ").replace('"', ""));
        ControlFlow::Continue(())
    };
    query.on(&graph).unwrap().for_each(add).unwrap();
    rows.sort();
    rows
}

fn rows_on(edges: &[(&str, &str, &str)], text: &str) -> Vec<String> {
    answer(edges, &Query::parse(text).unwrap())
}

fn rows(text: &str) -> Vec<String> {
    rows_on(&[("a", "p", "b"), ("a", "p", "c"), ("b", "p", "d"), ("c", "p", "d")], text)
}

fn value(expression: &str) -> String {
    rows(&format!("SELECT ({expression} AS ?v) {{}}")).concat()
}

#[test]
fn tokens_are_the_longest_match() {
    let edges = [("<x:a.b.c>", "<x:p>", ONE), ("<x:d>", "<x:p>", "<x:a.b.c>")];
    let rows = |pattern| rows_on(&edges, &format!("PREFIX : <x:> SELECT ?x {{ {pattern} }}"));
    assert_eq!(rows("?x :p :a.b.c."), ["<x:d>"]);
    assert_eq!(rows("?x :p +1"), ["<x:a.b.c>"]);
    assert_eq!(rows("?x :p+ +1."), ["<x:a.b.c>", "<x:d>"]);
    assert_eq!(rows(":d :p?x"), ["<x:a.b.c>"]);
}

#[test]
fn a_relative_iri_stays_as_written_without_a_base() {
    let edges = [("../a", "./p", "b/../c"), ("b/../c", "./p", "12:30")];
    assert_eq!(rows_on(&edges, "SELECT ?x { <../a> <./p> ?x . ?x <./p> <12:30> }"), ["b/../c"]);
    let text = "SELECT ?x { VALUES ?x { <../c> rdfs:label skos:x } }";
    let syntax = Syntax::default().prefix("skos", "y:");
    let query = Query::parse_with(text, &syntax, Some("http://e/a/b/")).unwrap();
    assert_eq!(
        answer(&[("<x:a>", "<x:p>", "<x:b>")], &query),
        ["<http://e/a/c>", "<http://www.w3.org/2000/01/rdf-schema#label>", "<y:x>"]
    );
}

#[test]
fn expressions_are_read_as_the_standard_says() {
    for (expression, wanted) in [
        ("9 - 3 - 2", "4"),
        ("9-3-2", "4"),
        ("9 -3*2", "3"),
        ("2*-3", "-6"),
        ("16 / 4 / 2", "2"),
        ("TRUE && !False", "true"),
        ("!(1 = 2) && !BOUND(?x) = true", "true"),
        ("!EXISTS { ?s ?p ?o } || !NOT EXISTS {}", "true"),
        ("concat ('a', SUBSTR('abc', 2), Replace('x', 'X', 'y', 'i'))", "abcy"),
        ("isBlank(BNODE ( ))", "true"),
    ] {
        assert_eq!(value(expression), wanted, "{expression}");
    }
}

#[test]
fn groups_can_be_renamed_and_built_on() {
    let text = "SELECT ?k (COUNT(*) AS ?n) (?n * 2 AS ?m) { ?x <p> ?y } GROUP BY (?x AS ?k)";
    assert_eq!(rows(text), ["a 2 4", "b 1 2", "c 1 2"]);
    let graph = CompactGraph::from_edges([("a", "p", "b"), ("a", "p", "c")]).unwrap();
    for (least, wanted) in [(2, true), (3, false)] {
        let text = format!("ASK {{ ?x <p> ?y }} GROUP BY ?x HAVING (COUNT(*) >= {least})");
        assert_eq!(Query::parse(&text).unwrap().on(&graph).unwrap().exists().unwrap(), wanted);
    }
}

#[test]
fn variables_have_their_scopes() {
    let query = Query::parse("SELECT * { ?z <p> [ <p> ?b ] . _:c <p> ?a MINUS { ?a <p> ?m } }");
    assert_eq!(query.unwrap().variables(), ["z", "b", "a"]);
    assert_eq!(rows("SELECT * { ?y <p> <d> { SELECT ?x { ?x <p> ?y . ?y <p> <d> } } }").len(), 4);
    let optional = |group| rows(&format!("SELECT ?z {{ <b> <p> ?y OPTIONAL {group} }}"));
    assert_eq!(optional("{ <c> <p> ?z FILTER(?z = ?y) }"), ["d"]);
    assert_eq!(optional("{{ <c> <p> ?z FILTER(?z = ?y) }}"), ["-"]);
}

#[test]
fn paths_keep_their_duplicates() {
    assert_eq!(rows("SELECT ?x { <a> <p>/<p> ?x }"), ["d", "d"]);
    assert_eq!(rows("SELECT ?x { <a> !()/!() ?x }"), ["d", "d"]);
    assert_eq!(rows("SELECT ?x { <b> <p>|<p> ?x }"), ["d", "d"]);
    assert_eq!(rows("SELECT ?x { <d> ^(<p>/<p>) ?x }"), ["a", "a"]);
}

#[test]
fn an_error_points_at_its_cause() {
    // The text is split where the span starts.
    for (before, rest, words) in [
        ("", "", "expected SELECT"),
        ("", "SELEC ?x {}", "`SELEC` is no keyword"),
        ("SELECT ?é { ?é ", "knows ?y }", "`knows` is no keyword"),
        ("SELECT * { 'a\\n' <p> ", "}", "`}` cannot follow `<p>`"),
        ("SELECT * { ?x <p> '''é\né''' ", "?z }", "`?z` cannot follow"),
        ("SELECT * { FILTER(1 + ", ") ?a ?b ?c }", "`)` cannot follow `+`"),
        ("SELECT * ", "{ ?x <p> ?y", "not closed"),
        ("SELECT * { FILTER(?x ", "}", "expected `)`"),
        ("SELECT * { ?x <p> ", "'a }", "not closed"),
        ("SELECT * { ?x ", "<a b> ?y }", "an IRI ends"),
        ("SELECT * { FILTER REGEX(?x, ", "'\\d') }", "backslash"),
        ("SELECT * { FILTER ", "REGEX(?x) }", "2 or 3 arguments"),
        ("SELECT * { FILTER(", "COUNT(*) > 1) }", "aggregate"),
        ("SELECT * { ?x <p> ?y ", "BIND(1 AS ?x) } LIMIT 1", "not yet in use"),
        ("ASK { ", "SELECT ?y { ?x <p> ?y } GROUP BY ?x } LIMIT 1", "GROUP BY"),
        ("SELECT (", "?y + 1 AS ?z) { ?x <p> ?y } GROUP BY ?x", "GROUP BY"),
        ("SELECT * { ", "VALUES (?x ?y) { (1) } ?a ?b ?c }", "each row"),
        ("SELECT * { _:b <p> ?x { ", "_:b <p> ?y } }", "one basic graph pattern"),
        ("SELECT * { FILTER(?x", "<1&&?y>2) }", "write a space"),
        ("SELECT * { _:b <p> ?x {} ", "BIND(1 AS ?x) }", "not yet in use"),
        ("SELECT * {} ORDER BY", "", "ends too early"),
    ] {
        let error = Query::parse(&format!("{before}{rest}")).unwrap_err();
        let Error::Syntax { message, span, .. } = error else { panic!("{error}") };
        assert!(message.contains(words), "{before}{rest}: {message}");
        assert_eq!(span.start, before.len(), "{before}{rest}: {message}");
    }
    let error = Query::parse("\u{feff}ASK { ?x ex:p ?y }").unwrap_err();
    assert!(matches!(error, Error::UndeclaredPrefix { span, .. } if span == (12..16)));
}

#[test]
fn other_graphs_and_updates_are_refused_by_name() {
    for (text, name) in [
        ("SELECT * from <g> {}", "FROM"),
        ("ASK { Graph ?g {} }", "GRAPH"),
        ("ASK { FILTER EXISTS { SERVICE <s> {} } }", "SERVICE"),
        ("PREFIX : <x:> INSERT DATA { :a :b :c }", "INSERT"),
    ] {
        let error = Query::parse(text).unwrap_err();
        let Error::Unsupported { construct, span, .. } = error else { panic!("{error}") };
        assert_eq!([construct, text[span.unwrap()].to_uppercase()], [name, name]);
    }
    assert!(Query::parse("PREFIX graph: <from> ASK { ?graph graph:from 'GRAPH' } # LOAD").is_ok());
}

#[test]
fn nested_calls_are_read_once() {
    let nested = |open: &str, core: &str, close: &str| open.repeat(50) + core + &close.repeat(50);
    assert_eq!(value(&nested("!(", "true", ")")), "true");
    assert_eq!(value(&nested("REPLACE(", "'a'", ", 'a', 'b')")), "b");
    let wrong = format!("ASK {{ FILTER({}) }}", nested("!SUBSTR(", "1 +", ", 1)"));
    assert!(matches!(Query::parse(&wrong), Err(Error::Syntax { .. })));
}

#[test]
fn long_flat_queries_run() {
    let chain = |part: &str, separator: &str| vec![part; 2000].join(separator);
    let count =
        |pattern: String| rows(&format!("SELECT (COUNT(*) AS ?n) {{ {pattern} }}")).concat();
    assert_eq!(count(chain("{ <b> <p> ?x }", " UNION ")), "2000");
    assert_eq!(count(format!("?x <p> ?y FILTER({} || ?x = <a>)", chain("?x = ?y", "||"))), "2");
    assert_eq!(count(format!("?x <p> ?y FILTER({})", chain("?x != <a>", "&&"))), "2");
    assert_eq!(count(format!("?x <p> ?y FILTER(?x IN ({}))", chain("<a>", ","))), "2");
    assert_eq!(count(format!("<a> ({})+ ?x", chain("<p>", "|"))), "3");
    assert_eq!(count(format!("<a> {} ?x", chain("<p>", "/"))), "0");
    assert_eq!(count(format!("VALUES ?x {{ {} }}", "-1.5 ".repeat(30_000))), "30000");
}

/// The deepest query of each shape that is accepted runs in a thread's usual stack.
#[test]
fn what_is_too_deep_to_run_is_refused() {
    let shapes = [
        ("", " OPTIONAL { ?x <p> ?y# }"),
        ("", " MINUS { ?x <q> ?y }"),
        ("", " BIND(1 AS ?v#)"),
        ("", " VALUES ?v# { 1 }"),
        ("?x <p> ?y OPTIONAL { ", " }"),
        ("?x <p> ?y FILTER EXISTS { ", " }"),
        ("?x <p> ?y FILTER EXISTS { ?x <p> ?v# OPTIONAL { ?y <p> ?w# } ", " }"),
        ("{ <a> <q> ?y } UNION { ?x <p> ?y { ", " } }"),
        ("{ SELECT DISTINCT ?x { ", " } ORDER BY ?x LIMIT 5 }"),
        ("{ SELECT ?x { ", " } GROUP BY ?x }"),
    ];
    let sum = format!("FILTER(STRLEN(STR(?x)) {} > 0)", "+ 1".repeat(61));
    let text = move |(open, close): (&str, &str), levels: usize| {
        let all = |part: &str| -> String {
            (0..levels).map(|level| part.replace('#', &level.to_string())).collect()
        };
        format!("SELECT ?x {{ {} {{ ?x <p> ?y {sum} }} {} }}", all(open), all(close))
    };
    let run = move || {
        for shape in shapes {
            let is_read = |&levels: &usize| match Query::parse(&text(shape, levels)) {
                Ok(_) => true,
                Err(Error::TooDeep { .. } | Error::Exhausted(Exhausted::Size { .. })) => false,
                Err(error) => panic!("{error}"),
            };
            let most = Vec::from_iter(0..1000).partition_point(is_read) - 1;
            assert!((30..300).contains(&most), "{shape:?}: {most}");
            assert_eq!(rows_on(&[("a", "p", "b")], &text(shape, most)), ["a"], "{shape:?}");
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(run).unwrap().join().unwrap();
    let brackets = Query::parse(&format!("ASK {{ FILTER {} }}", "(".repeat(100_000)));
    assert!(matches!(brackets, Err(Error::TooDeep { limit: 200, .. })));
    for length in [1000, 100_000] {
        let sum = Query::parse(&format!("ASK {{ FILTER(1 {}) }}", "-1".repeat(length)));
        assert!(matches!(sum, Err(Error::Exhausted(Exhausted::Size { .. }))));
    }
}

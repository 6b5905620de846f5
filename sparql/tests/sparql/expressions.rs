//! Expressions, aggregates and the order of terms.

use std::ops::ControlFlow;

use oxrdf::{Dataset, Term};
use rpq_enumeration::{Budget, Exhausted};
use rpq_graph::{CompactGraph, Loader};
use rpq_sparql::{Answer, Error, Query};
use spareval::{QueryEvaluator, QueryResults};
use spargebra::SparqlParser;

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

fn rdf() -> CompactGraph {
    let text = "<x:a> <x:p> \"ab\" .\n<x:b> <x:p> \"ab\"@en .\n<x:a> <x:r> <x:a> .\n";
    Loader::new().load_reader(text.as_bytes(), "data.nt").unwrap().into_graph()
}

/// Each row, with `-` for unbound and a datatype's last word after `^`.
fn listed(answer: &Answer<'_>) -> Result<Vec<String>, Error> {
    let mut rows = Vec::new();
    answer.for_each(|row| {
        let cell = |term: &Option<&str>| match term
            .unwrap_or("-")
            .split_once(&format!("\"^^<{XSD}"))
        {
            Some((text, datatype)) => format!("{}^{}", &text[1..], datatype.trim_end_matches('>')),
            None => term.unwrap_or("-").to_owned(),
        };
        rows.push(row.iter().map(cell).collect::<Vec<_>>().join(" "));
        ControlFlow::Continue(())
    })?;
    Ok(rows)
}

fn rows(graph: &CompactGraph, text: &str) -> Vec<String> {
    listed(&Query::parse(text).unwrap().on(graph).unwrap()).unwrap()
}

fn check(cases: &[(&str, &str)]) {
    let graph = rdf();
    for (expression, value) in cases {
        assert_eq!(
            rows(&graph, &format!("SELECT ({expression} AS ?v) {{}}")),
            [*value],
            "{expression}"
        );
    }
}

#[test]
fn short_cuts_agree_with_the_library() {
    let values = r#"UNDEF <x:a> <x:p> <x:none> "" "ab" "b" "ab"@en "b"@en "ab"@fr "a\"\n" 0 1 -2 1.5 "1"^^xsd:decimal
        "1.5"^^xsd:double "1"^^xsd:float true false "ab"^^<x:t> "2020-01-01"^^xsd:date"#;
    let shapes = [
        "?x",
        "BOUND(?x)",
        "isIRI(?x)",
        "isBlank(?x)",
        "isLiteral(?x)",
        "isNumeric(?x)",
        "STR(?x)",
        "LANG(?x)",
        "DATATYPE(?x)",
        "IRI(?x)",
        "-?x",
        "sameTerm(?x, ?y)",
        "sameTerm(?x, 'ab')",
        "?x = ?y",
        "?x != ?y",
        "?x = <x:a>",
        "?x IN (<x:p>, <x:a>)",
        "?x NOT IN (?y, 1)",
        "?x < ?y",
        "?x > ?y",
        "?x >= 1",
        "?x + ?y",
        "?x - ?y",
        "(?x + 7) / ?y",
        "STRSTARTS(?x, ?y)",
        "STRENDS(STR(?x), ?y)",
        "CONTAINS(?x, ?y)",
        "STRDT(?x, ?y)",
        "REGEX(?x, ?y)",
        "REPLACE(?x, '(A)', '$1-', 'i')",
        "COALESCE(?x, ?y)",
        "IF(?x < 1, ?x, ?y)",
        "?x < 1 || ?y < 1",
        "!(?x < 1 && ?y < 1)",
    ];
    let (graph, dataset) = (rdf(), Dataset::new());
    for shape in shapes {
        let text = format!(
            "PREFIX xsd: <{XSD}> SELECT ?x ?y ({shape} AS ?v) {{ VALUES ?x {{ {values} }} VALUES ?y {{ {values} }} }}"
        );
        let (mut ours, query) = (Vec::new(), SparqlParser::new().parse_query(&text).unwrap());
        let keep = |row: &[Option<&str>]| {
            ours.push(row.iter().map(|term| term.map(str::to_owned)).collect::<Vec<_>>());
            ControlFlow::Continue(())
        };
        Query::parse(&text).unwrap().on(&graph).unwrap().for_each(keep).unwrap();
        let evaluator = QueryEvaluator::new().without_optimizations();
        let Ok(QueryResults::Solutions(theirs)) = evaluator.prepare(&query).execute(&dataset)
        else {
            panic!()
        };
        let cells = |terms: &[Option<Term>]| {
            terms.iter().map(|term| term.as_ref().map(Term::to_string)).collect()
        };
        let mut theirs: Vec<Vec<_>> = theirs.map(|row| cells(row.unwrap().values())).collect();
        ours.sort();
        theirs.sort();
        assert_eq!(ours.len(), theirs.len(), "{shape}");
        // The library orders an IRI with itself, which the standard does not.
        let is_ordered_iri = |row: &[Option<String>]| {
            matches!(shape, "?x < ?y" | "?x > ?y")
                && row[0].as_ref().is_some_and(|x| x.starts_with('<'))
        };
        for (ours, theirs) in ours.iter().zip(&theirs).filter(|both| !is_ordered_iri(both.0)) {
            assert_eq!(ours, theirs, "{shape}");
        }
    }
}

#[test]
fn a_term_keeps_its_lexical_form() {
    check(&[
        ("COALESCE(1/0, 01)", "01^integer"),
        ("IF(true, 1.50, 1 + 1)", "1.50^decimal"),
        ("STR(01)", "\"01\""),
        ("sameTerm(01, 1)", "false^boolean"),
        ("01 = 1", "true^boolean"),
        ("DATATYPE('1'^^xsd:int) = xsd:int", "true^boolean"),
        ("!'a'@en", "false^boolean"),
        ("!'a'^^xsd:integer", "true^boolean"),
        ("<x:a> <= <x:a>", "-"),
        ("NOW() = NOW()", "true^boolean"),
        ("'2006-08-23'^^xsd:date != '2006-08-23Z'^^xsd:date", "-"),
        ("'2006-08-23'^^xsd:date != '2001-01-01Z'^^xsd:date", "true^boolean"),
    ]);
}

#[test]
fn numbers_are_exact_at_any_length() {
    check(&[
        ("9223372036854775807 + 1", "9223372036854775808^integer"),
        ("100000000000000000000000 * 3 - 1", "299999999999999999999999^integer"),
        ("100000000000000000000001 / 2", "50000000000000000000000.5^decimal"),
        ("100000000000000000000001 > 100000000000000000000000", "true^boolean"),
        ("100000000000000000000001 > 1e3", "true^boolean"),
        ("0.00000000000000000001 = 0", "false^boolean"),
        ("(1 / 3) * 0.5", "0.1666666666666666665^decimal"),
        ("ABS(0 - 100000000000000000000000)", "100000000000000000000000^integer"),
        ("isNumeric(100000000000000000000000)", "true^boolean"),
        ("100000000000000000000000 / 0", "-"),
        ("0 / 1.5", "0^decimal"),
    ]);
}

#[test]
fn replace_follows_xpath() {
    check(&[
        ("REPLACE('abc'@en, '(b)', '$1x$12')", "\"abxb2c\"@en"),
        (r"REPLACE('abc', 'b', '\\$')", "\"a$c\""),
        ("REPLACE('a.c', '.', '$', 'q')", "\"a$c\""),
        ("REPLACE('aaa', '^a', 'b')", "\"baa\""),
        ("REPLACE('abc', 'b', '$')", "-"),
        ("REPLACE('abc', 'x*', '-')", "-"),
        ("REGEX('abc', '(')", "-"),
    ]);
}

#[test]
fn a_long_search_gives_the_same_answers() {
    let text = format!("'{}{}!'", "a ".repeat(2000), "b".repeat(40));
    check(&[
        (&format!(r"REGEX({text}, '\\w{{40}}!$')"), "true^boolean"),
        (&format!(r"REGEX({text}, '\\w{{41}}')"), "false^boolean"),
        (&format!(r"STRLEN(REPLACE({text}, '\\w{{40}}', ''))"), "4001^integer"),
    ]);
}

#[test]
fn limits_hold_inside_expressions() {
    let graph = rdf();
    let query = Query::parse("ASK { ?s ?p ?o FILTER REGEX(?o, '(a{100}){100}') }").unwrap();
    assert!(!query.on(&graph).unwrap().exists().unwrap());
    let small = query.on(&graph).unwrap().max_automaton_size(1000).exists();
    assert!(matches!(small, Err(Error::Exhausted(Exhausted::Size { limit: 1000, .. }))));

    let nested =
        |level: &str| (0..8).fold("'aaaaaaaa'".to_owned(), |inner, _| level.replace('@', &inner));
    let doublings: String =
        (0..24).map(|n| format!("BIND(CONCAT(?v{n}, ?v{n}) AS ?v{}) ", n + 1)).collect();
    for text in [
        format!("SELECT ({} AS ?v) {{}}", nested("REPLACE(@, '.+', '$0$0$0$0$0$0$0$0')")),
        format!("SELECT ?v24 {{ BIND('aaaaaaaa' AS ?v0) {doublings} }}"),
        format!("SELECT (GROUP_CONCAT('abc') AS ?v) {{ {} }}", product(14)),
    ] {
        let (query, budget) =
            (Query::parse(&text).unwrap(), Budget::default().with_allocation_limit(1 << 20));
        let result = listed(&query.on(&graph).unwrap().budget(&budget));
        assert!(matches!(result, Err(Error::Exhausted(Exhausted::Memory { .. }))), "{text}");
    }
}

/// A pattern with 3^`power` rows.
fn product(power: usize) -> String {
    format!("<x:a> {} ?end .", vec!["(<x:r>|<x:r>|<x:r>)"; power].join("/"))
}

#[test]
fn aggregates_take_duplicates_at_once() {
    let text = format!(
        "SELECT (COUNT(*) AS ?n) (SUM(?v) AS ?s) (AVG(?v) AS ?a) (MAX(?v) AS ?m) {{ VALUES ?v {{ 2 0.5 }} {} }}",
        product(45)
    );
    let all =
        "5908625413101667397286^integer 7385781766377084246607.5^decimal 1.25^decimal 2^integer";
    assert_eq!(rows(&rdf(), &text), [all]);
}

#[test]
fn aggregates_of_each_type() {
    for (values, expected) in [
        ("", "0^integer 0^integer - \"\""),
        ("07 07", "14^integer 7^decimal 07^integer \"07|07\""),
        ("2e0 2e0", "4^double 2^double 2e0^double \"2e0|2e0\""),
        ("<x:a>", "- - <x:a> \"x:a\""),
    ] {
        let text = format!(
            "SELECT (SUM(?v) AS ?s) (AVG(?v) AS ?a) (MIN(?v) AS ?m) (GROUP_CONCAT(?v; SEPARATOR='|') AS ?g)
            {{ VALUES ?v {{ {values} }} }}"
        );
        assert_eq!(rows(&rdf(), &text), [expected]);
    }
}

#[test]
fn terms_are_ordered_by_value() {
    let ascending = "UNDEF <x:a> <x:a!> '-INF'^^xsd:double -10 -9.5 0 1e-30 0.1 2 1234567890123456.71 1234567890123456.72
        100000000000000000000000000000000000000001 100000000000000000000000000000000000000002 1e300 'INF'^^xsd:float
        false true '2020-01-01T01:00:00+05:00'^^xsd:dateTime '2020-01-01'^^xsd:date '2020-01-01T00:00:00.5Z'^^xsd:dateTime
        'P2D'^^xsd:duration 'P10D'^^xsd:duration 'a' 'a'@en 'a!' 'b'";
    let terms: Vec<_> = ascending.split_whitespace().collect();
    let values: String =
        terms.iter().enumerate().map(|(n, term)| format!("({} {term})", 99 - n)).collect();
    let found = rows(&rdf(), &format!("SELECT ?n {{ VALUES (?n ?v) {{ {values} }} }} ORDER BY ?v"));
    assert_eq!(found, (0..terms.len()).map(|n| format!("{}^integer", 99 - n)).collect::<Vec<_>>());
}

#[test]
fn a_name_of_an_edge_list_is_a_plain_literal() {
    let graph = Loader::new()
        .load_reader(&b"ann\tknows\tbob\nbob\tknows\tcy\n"[..], "data.tsv")
        .unwrap()
        .into_graph();
    for (pattern, expected) in [
        ("?x <knows> ?y FILTER(?y = <bob>)", "ann"),
        ("?x <knows> ?y FILTER(?y = 'bob' && isLiteral(?y))", "ann"),
        ("?x ?p ?y FILTER(?p IN (<knows>) && STRLEN(?y) = 2)", "bob"),
        ("BIND(CONCAT('b', 'ob') AS ?y) ?y <knows> ?x", "cy"),
    ] {
        assert_eq!(rows(&graph, &format!("SELECT ?x {{ {pattern} }}")), [expected], "{pattern}");
    }
}

#[test]
fn a_named_blank_node_belongs_to_one_row() {
    let found = rows(&rdf(), "SELECT (BNODE('a') AS ?a) (BNODE('a') AS ?b) { VALUES ?x { 1 2 } }");
    let cells: Vec<_> = found.iter().flat_map(|row| row.split(' ')).collect();
    assert!(cells[0] == cells[1] && cells[2] == cells[3] && cells[0] != cells[2], "{cells:?}");
}

#[test]
fn equal_rows_are_merged_between_joins() {
    let parts = "{ SELECT ?none { VALUES ?x { 1 2 3 } } } ".repeat(30);
    let count = rows(&rdf(), &format!("SELECT (COUNT(*) AS ?n) {{ {parts} }}"));
    assert_eq!(count, [format!("{}^integer", 3_u64.pow(30))]);
}

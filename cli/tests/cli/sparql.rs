//! `rpq sparql`: duplicates, graphs as answers, formats and messages.

use serde_json::{Value, json};

use crate::{Folder, stderr};

const ZOO: &str = r#"@prefix : <x:> .
:cat <http://www.w3.org/2000/01/rdf-schema#label> "Tom", "chat"@fr ; :is :mammal ; :owner _:o .
_:o :name "A & B" ; :friend _:o . :mammal :is :animal ; a <http://www.w3.org/2002/07/owl#Class> .
"#;

fn zoo() -> Folder {
    Folder::new().with("zoo.ttl", ZOO)
}

fn ask(folder: &Folder, graph: &str, query: &str, flags: &str) -> String {
    folder.answer(&format!("sparql {graph} {} {flags}", query.replace(' ', "~")))
}

#[test]
fn rows_are_distinct_with_a_note_unless_duplicates_are_asked_for() {
    let (zoo, line) = (zoo(), "sparql zoo.ttl SELECT?s{?s~rdfs:label~?o}");
    for (flags, rows) in [("", "<x:cat>\n"), ("--count", "1\n")] {
        let output = zoo.run(&format!("{line} {flags}"));
        assert_eq!(output.stdout, rows.as_bytes());
        assert!(stderr(&output).starts_with("note: ") && stderr(&output).contains("--duplicates"));
    }
    assert_eq!(zoo.answer(&format!("{line} --duplicates")), "<x:cat>\n<x:cat>\n");
    assert_eq!(zoo.answer(&format!("{line} --duplicates --count")), "2\n");
    assert_eq!(zoo.answer(&format!("{line}OFFSET~1 --duplicates")), "<x:cat>\n");
    assert_eq!(zoo.run(&format!("{line}OFFSET~1")).stdout, b"");
    assert_eq!(zoo.answer(&format!("{line} --exists")), "true\n");
    let count = ask(&zoo, "zoo.ttl", "SELECT (STR(COUNT(?s)) AS ?n) { ?s rdfs:label ?o }", "");
    assert_eq!(count, "\"2\"\n");
}

#[test]
fn flags_apply_to_the_rows_of_the_query() {
    let folder = Folder::new().with_chain(5);
    for (modifiers, flags, rows) in [
        ("OFFSET 1 LIMIT 3", "--sorted", "n2 n3 n4"),
        ("OFFSET 1 LIMIT 3", "--sorted --limit 2", "n2 n3"),
        ("LIMIT 2", "--sorted", "n1 n2"),
        ("ORDER BY DESC(?y) LIMIT 2", "--sorted", "n5 n4"),
        ("ORDER BY ?y OFFSET 3", "--count", "2"),
        ("", "--count --limit 4", "4"),
        ("", "--exists --limit 0", "true"),
        ("LIMIT 0", "--exists", "false"),
        ("OFFSET 5", "--exists", "false"),
    ] {
        let query = format!("SELECT ?y {{ <n0> <p>+ ?y }} {modifiers}");
        let answer = ask(&folder, "chain.tsv", &query, flags);
        assert_eq!(answer.trim_end().replace('\n', " "), rows, "{query} {flags}");
    }
}

#[test]
fn construct_gives_a_set_with_fresh_blank_nodes_and_no_ill_formed_triple() {
    let zoo = zoo();
    let construct = |template, flags| {
        ask(&zoo, "zoo.ttl", &format!("CONSTRUCT {{ {template} }} {{ ?s rdfs:label ?o }}"), flags)
    };
    assert_eq!(
        construct("?s :a :b . ?o :a :b . ?s ?o :b . ?s :a ?u", ""),
        "<x:cat> <x:a> <x:b> .\n"
    );
    let fresh = "_:new1 <x:of> <x:cat> .\n_:new2 <x:of> <x:cat> .\n";
    assert_eq!(construct("_:b :of ?s . _:b :of :cat", "--sorted"), fresh);
    assert_eq!(construct("[] :of ?s", "--count"), "2\n");
    assert_eq!(construct("?o :of ?s", "--exists"), "false\n");
    assert_eq!(construct("?s :a ?o", "--sorted --limit 1"), "<x:cat> <x:a> \"Tom\" .\n");
    let turtle = "@prefix : <x:> .\n:cat :a \"Tom\" , \"chat\"@fr .\n";
    assert_eq!(construct("?s :a ?o", "--sorted --format ttl"), turtle);
}

#[test]
fn describe_follows_blank_nodes_and_needs_a_base_on_an_edge_list() {
    let zoo = zoo();
    assert_eq!(ask(&zoo, "zoo.ttl", "DESCRIBE :cat", "--count"), "6\n");
    assert_eq!(ask(&zoo, "zoo.ttl", "DESCRIBE ?c :mammal { ?c :is+ :animal }", "--count"), "8\n");
    let triple = ask(&zoo, "people.tsv", "BASE <x:/> DESCRIBE <alice>", "");
    assert_eq!(triple, "<x:/alice> <x:/knows> <x:/bob> .\n");
    let output = zoo.run("sparql people.tsv DESCRIBE<alice>");
    assert!(output.status.code() == Some(1) && stderr(&output).contains("BASE"));
}

#[test]
fn srx_and_srj_tell_the_kinds_of_terms_apart() {
    let zoo = zoo();
    let xml = ask(&zoo, "zoo.ttl", "SELECT ?o ?n ?u { ?o :name ?n }", "--format srx");
    let row = r#"<result><binding name="o"><bnode>o</bnode></binding><binding name="n"><literal>A &amp; B</literal></binding></result>"#;
    assert_eq!(Vec::from_iter(xml.lines().skip(1)), [row, "</results></sparql>"]);
    assert!(ask(&zoo, "zoo.ttl", "ASK {}", "--format srx").contains("<boolean>true</boolean>"));
    let query = "SELECT ?x (UCASE(?x) AS ?y) { <alice> <knows> ?x }";
    let document: Value =
        serde_json::from_str(&ask(&zoo, "people.tsv", query, "--format srj")).unwrap();
    let [x, y] = ["bob", "BOB"].map(|value| json!({"type": "literal", "value": value}));
    assert_eq!(document["results"]["bindings"], json!([{"x": x, "y": y}]));
}

#[test]
fn the_answer_must_suit_its_format() {
    let zoo = zoo().with("bell.tsv", "a\tp\tb\u{7}\n");
    for (line, status, says) in [
        ("zoo.ttl ASK{} --format nt", 2, "CONSTRUCT and DESCRIBE"),
        ("zoo.ttl DESCRIBE~:cat --format srj", 2, "--format nt"),
        ("zoo.ttl CONSTRUCT{:cat~<is>~:cat}{}", 1, "relative IRI `<is>`"),
        ("bell.tsv SELECT*{?a~<p>~?b} --format srx", 1, "U+0007"),
    ] {
        let output = zoo.run(&format!("sparql {line}"));
        assert_eq!(output.status.code(), Some(status), "{line}");
        assert!(stderr(&output).contains(says), "{line}: {}", stderr(&output));
    }
}

#[test]
fn relative_iris_of_a_file_resolve_against_it_only_on_rdf() {
    let folder = Folder::new().with("g.ttl", "<alice> <knows> <bob> .");
    let folder = folder.with("q.rq", "ASK { <alice> <knows> <bob> }");
    for graph in ["g.ttl", "people.tsv"] {
        assert_eq!(folder.answer(&format!("sparql {graph} --file q.rq")), "true\n");
    }
}

#[test]
fn misspelt_constants_get_a_suggestion() {
    let zoo = zoo();
    for (line, says) in [
        ("zoo.ttl ASK{?c~:is+~:mamal}", "no node `<x:mamal>`; did you mean `<x:mammal>`?"),
        ("zoo.ttl ASK{?c~:ownr~?o}", "no label `<x:ownr>`; did you mean `<x:owner>`?"),
        ("people.tsv BASE<x:/>ASK{?a~<know>~?o}", "no label `know`; did you mean `knows`?"),
        ("people.tsv ASK{<alcie>~<knows>~?o}", "no node `alcie`; did you mean `alice`?"),
    ] {
        let output = zoo.run(&format!("sparql {line}"));
        assert_eq!(stderr(&output), format!("warning: the graph has {says}\n"));
        assert_eq!(output.stdout, b"false\n");
    }
}

#[test]
fn the_usual_prefixes_hold_on_rdf_where_a_word_names_nothing() {
    let folder = zoo().with("odd.ttl", format!("{ZOO} :word a \"owl:Class\" ."));
    let folder = folder.with("plain.tsv", "a\trdfs:label\tb\n");
    for (line, rows) in [
        ("pairs zoo.ttl rdfs:label --count", "2\n"),
        ("pairs zoo.ttl rdf:type --to owl:Class --count", "1\n"),
        ("query zoo.ttl ?x~rdf:type~owl:Class", "<x:mammal>\n"),
        ("query odd.ttl ?x~rdf:type~owl:Class", "<x:word>\n"),
        ("pairs zoo.ttl rdfs:is --prefix rdfs=x: --count", "2\n"),
        ("pairs plain.tsv rdfs:label", "a\tb\n"),
    ] {
        assert_eq!(folder.answer(line), rows, "{line}");
    }
}

//! RDF in every command, and SPARQL.

use serde_json::{Value, json};

use super::{Folder, stderr};

const ZOO: &str = r#"@prefix : <x:> .
:cat :is :mammal ; :name "Tom", "chat"@fr . :mammal :is :animal .
:dog :says "a\tb\\\"c\u001B" ; :legs 4 ; :owner [] .
"#;

fn zoo() -> Folder {
    Folder::new().with("zoo.ttl", ZOO)
}

fn srj(folder: &Folder, line: &str) -> Value {
    serde_json::from_str(&folder.answer(&format!("{line} --format srj"))).unwrap()
}

#[test]
fn the_prefixes_of_the_file_hold_in_every_command_and_in_its_index() {
    let zoo = zoo();
    assert!(zoo.run("index zoo.ttl -o zoo.rpq").status.success());
    for graph in ["zoo.ttl", "zoo.rpq"] {
        let answer = |command, rest| zoo.answer(&format!("{command} {graph} {rest}"));
        assert_eq!(answer("pairs", ":is+ --count"), "3\n");
        assert_eq!(answer("pairs", ":is --from :cat"), "<x:cat>\t<x:mammal>\n");
        assert_eq!(answer("paths", ":is --to :mammal"), "<x:cat>\t<x:is>\t<x:mammal>\n");
        assert_eq!(answer("query", "?a~:is/:is~?b --select b"), "<x:animal>\n");
        assert_eq!(answer("sparql", "SELECT~DISTINCT~?a~{?a~:is/:is~:animal}"), "<x:cat>\n");
    }
}

#[test]
fn a_declared_prefix_overrules_the_file() {
    let zoo = zoo();
    assert_eq!(zoo.answer("pairs zoo.ttl :s --prefix =x:i --count"), "2\n");
    assert_eq!(zoo.answer("sparql zoo.ttl SELECT*{?a~:s~?b} --prefix =x:i --count"), "2\n");
}

#[test]
fn literals_can_be_named() {
    let zoo = zoo();
    assert_eq!(zoo.answer(r#"query zoo.ttl ?a~:name~"Tom""#), "<x:cat>\n");
    assert_eq!(zoo.answer(r#"query zoo.ttl ?a~:name~"\"chat\"@fr""#), "<x:cat>\n");
    assert_eq!(zoo.answer(r#"pairs zoo.ttl :name --to "chat"@FR --count"#), "1\n");
}

#[test]
fn terms_get_no_more_escapes() {
    let (zoo, said) = (zoo(), r#""a\tb\\\"c\u001B""#);
    for line in [
        "pairs zoo.ttl :says",
        "paths zoo.ttl :says",
        "paths zoo.ttl :says --projection",
        "paths zoo.ttl :says --format table",
        "query zoo.ttl :dog~:says~?x --keep any",
        "sparql zoo.ttl SELECT*{:dog~:says~?x}",
    ] {
        assert!(zoo.answer(line).contains(said), "{line}");
    }
}

#[test]
fn srj_tells_the_kinds_of_terms_apart() {
    let zoo = zoo();
    let object = |label| {
        srj(&zoo, &format!("pairs zoo.ttl {label} --sorted"))["results"]["bindings"].clone()
    };
    assert_eq!(object(":is")[0]["target"], json!({"type": "uri", "value": "x:mammal"}));
    assert_eq!(object(":says")[0]["target"]["value"], "a\tb\\\"c\u{1b}");
    assert_eq!(object(":name")[1]["target"]["xml:lang"], "fr");
    assert_eq!(object(":owner")[0]["target"]["type"], "bnode");
    let integer = "http://www.w3.org/2001/XMLSchema#integer";
    assert_eq!(object(":legs")[0]["target"]["datatype"], integer);
}

#[test]
fn srj_is_one_document_in_every_command() {
    let folder = zoo().with_chain(200);
    for (line, rows) in [
        ("pairs chain.tsv p+ --threads 2", 20_100),
        ("pairs people.tsv likes/likes", 0),
        ("paths people.tsv knows+", 3),
        ("paths people.tsv knows+ --count --group-by source", 2),
        ("query people.tsv ?count~knows~?b --keep any", 2),
        ("info zoo.ttl --labels", 5),
        ("sparql zoo.ttl SELECT*{:cat~:is+~:animal}", 1),
    ] {
        let document = srj(&folder, line);
        assert_eq!(document["results"]["bindings"].as_array().unwrap().len(), rows, "{line}");
    }
}

#[test]
fn ask_and_unbound_variables() {
    let zoo = zoo();
    assert_eq!(zoo.answer("sparql zoo.ttl ASK{:animal~:is~?x}"), "false\n");
    assert_eq!(srj(&zoo, "sparql zoo.ttl ASK{:cat~:is~?x}"), json!({"head": {}, "boolean": true}));
    let line = "sparql zoo.ttl SELECT?u?x{:cat~:is~?x}";
    assert_eq!(zoo.answer(line), "\t<x:mammal>\n");
    assert_eq!(zoo.answer(&format!("{line} --format json")), "{\"u\":null,\"x\":\"<x:mammal>\"}\n");
    let bindings = json!([{"x": {"type": "uri", "value": "x:mammal"}}]);
    assert_eq!(srj(&zoo, line)["results"]["bindings"], bindings);
}

#[test]
fn other_constructs_are_refused_by_name() {
    let output = zoo().run("sparql zoo.ttl SELECT*{?a~:is~?b~GRAPH~?g{?b~:is~?c}}");
    assert_eq!(output.status.code(), Some(1));
    assert!(stderr(&output).contains("GRAPH") && output.stdout.is_empty());
}

#[test]
fn names_do_not_steer_the_terminal() {
    let folder = Folder::new().with("odd.tsv", "alice\u{1b}\u{9b}\u{202e}\tp\tbob\n");
    let message = folder.run("pairs odd.tsv p --from alice\u{1b}\u{9b}");
    for text in [&folder.answer("pairs odd.tsv p --format table"), stderr(&message)] {
        assert!(
            text.contains("alice") && !text.contains(['\u{1b}', '\u{9b}', '\u{202e}']),
            "{text:?}"
        );
    }
}

#[test]
fn an_undeclared_prefix_is_named_as_the_cause() {
    let output = Folder::new().run("sparql people.tsv SELECT*{?a~zoo:s~?b}");
    assert_eq!(output.status.code(), Some(1));
    assert!(crate::stderr(&output).contains(": the prefix of `zoo:s` is not declared\n"));
}

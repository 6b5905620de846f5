//! `--short`: IRIs by the known prefixes.

use crate::Folder;

const ZOO: &str = "\
@prefix ex: <http://e.org/> . @prefix cat: <http://e.org/cat_> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
ex:ann ex:owns cat:tom . cat:tom ex:age 5 .";

fn zoo() -> Folder {
    Folder::new().with("zoo.ttl", ZOO)
}

#[test]
fn every_kind_of_row_is_shortened() {
    let folder = zoo();
    folder.answer("paths zoo.ttl ex:owns --save x.pmr");
    let path = r#"{"nodes":["ex:ann","cat:tom"],"labels":["ex:owns"],"directions":["forward"]}"#;
    for (line, rows) in [
        ("pairs zoo.ttl _ --sorted", "ex:ann\tcat:tom\ncat:tom\t\"5\"^^xsd:integer"),
        ("pairs zoo.ttl ex:owns --format csv", "source,target\nex:ann,cat:tom"),
        ("pairs zoo.ttl ex:owns --prefix e=http://e.org/", "e:ann\tcat:tom"),
        ("query zoo.ttl ?x~ex:owns~?y --format json", r#"{"x":"ex:ann","y":"cat:tom"}"#),
        ("sparql zoo.ttl SELECT~DISTINCT~?p~{ex:ann~?p~?o}", "ex:owns"),
        ("paths zoo.ttl ^ex:owns", "cat:tom\t^ex:owns\tex:ann"),
        ("paths zoo.ttl ex:owns --format json", path),
        ("paths zoo.ttl ex:owns --projection", "ex:ann\tex:owns\tcat:tom"),
        ("paths zoo.ttl ex:owns --count --group-by source", "ex:ann\t1"),
        ("pmr show zoo.ttl x.pmr --sample 1", "ex:ann\tex:owns\tcat:tom"),
    ] {
        assert_eq!(folder.answer(&format!("{line} --short")).trim_end(), rows, "{line}");
    }
    let words = folder.answer("paths zoo.ttl ^ex:owns --short --format csv");
    assert!(words.ends_with("\ncat:tom,ex:ann,1,cat:tom ^ex:owns ex:ann\n"), "{words}");
}

#[test]
fn pictures_are_shortened_and_sparql_results_are_not() {
    let folder = zoo();
    for line in ["paths zoo.ttl ex:owns", "explain zoo.ttl ?x~ex:owns~cat:tom"] {
        for format in ["dot", "svg"] {
            let picture = folder.answer(&format!("{line} --short --format {format}"));
            assert!(picture.contains("ex:owns") && picture.contains("cat:tom"), "{picture}");
            assert!(!picture.contains("e.org"), "{picture}");
        }
    }
    for line in ["pairs zoo.ttl _ --sorted --format srj", "paths zoo.ttl ex:age --format srj"] {
        assert_eq!(folder.answer(&format!("{line} --short")), folder.answer(line));
    }
}

#[test]
fn a_short_form_reads_back_as_the_same_name() {
    let cases = [
        ("<http://e.org/>", "ex:"),
        ("<http://e.org/1:é>", "ex:1:é"),
        ("<http://e.org/cat_-x>", "ex:cat_-x"),
        ("<http://e.org/a/b>", ""),
        ("<http://e.org/a.>", ""),
        ("<http://e.org/a→b>", ""),
        ("<http://other.org/a>", ""),
        ("\"<http://e.org/a>\"", ""),
        ("\"a\\\"^^<http://e.org/a>\"", ""),
        ("\"a\"@en", ""),
        ("\"^^<a>\"^^<http://e.org/t>", "\"^^<a>\"^^ex:t"),
    ];
    for (name, short) in cases {
        let short = if short.is_empty() { name } else { short };
        let folder = Folder::new().with("g.ttl", format!("{ZOO} ex:s ex:p {name} ."));
        let rows = folder.answer(&format!("pairs g.ttl ex:p --short --to {short}"));
        assert_eq!(rows, format!("ex:s\t{short}\n"));
    }
}

#[test]
fn a_short_form_that_is_another_name_is_not_used() {
    let folder = Folder::new().with("g.tsv", "<x:a>\tp\te:a\n<x:b>\tp\tc\n");
    let rows = folder.answer("pairs g.tsv p --short --sorted --prefix e=x:");
    assert_eq!(rows, "<x:a>\te:a\ne:b\tc\n");
}

#[test]
fn a_path_in_one_cell_keeps_its_quotes() {
    let folder = Folder::new().with("g.tsv", "<x:a>\tpart of\t^b\n");
    let rows = folder.answer("paths g.tsv _ --short --prefix e=x: --format table");
    assert!(rows.ends_with("  e:a \"part of\" \"^b\"\n"), "{rows}");
}

#[test]
fn changes_are_shortened() {
    let folder = zoo().with("u.tsv", "+\tex:bob\tex:owns\t<http://e.org/cat_kit>\n");
    let changes = folder.answer("watch zoo.ttl ?x~ex:owns~?y --updates u.tsv --short");
    assert_eq!(changes, "+\tex:ann\tcat:tom\n\n+\tex:bob\tcat:kit\n\n");
}

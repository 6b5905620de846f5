//! Names as people type them.

use crate::{Folder, stderr};

const PACKAGES: &str = "app\tneeds\tpython3.11\napp\tneeds\tlibssl3\nx\tneeds\tlibss2\n\
                        g++\tdc.by\tann@e.org\nx\tneeds\tInc.\n";

const TRIPLES: &str = "<http://e.org/a> <http://e.org/p> \"chat\"@fr .\n\
    <http://e.org/b> <http://e.org/p> \"1\"^^<http://www.w3.org/2001/XMLSchema#integer> .\n\
    <http://e.org/c> <http://e.org/p> \"1\" .\n";

fn folder() -> Folder {
    Folder::new().with("g.tsv", PACKAGES).with("g.nt", TRIPLES)
}

#[test]
fn bare_names_literals_and_comments_find_their_nodes() {
    let folder = folder().with("q", "# Who?\r\n?p needs+ # at any depth\r\n python3.11 # 3.12?");
    for (line, expected) in [
        ("query g.tsv --file q", "app"),
        ("query g.tsv g++~dc.by~?x", "ann@e.org"),
        ("pairs g.tsv dc.by+", "g++\tann@e.org"),
        ("query g.nt ?x~_~\"chat\"@FR", "<http://e.org/a>"),
        ("query g.nt ?x~_~\"1\"^^xsd:integer", "<http://e.org/b>"),
        ("query g.nt \"1\"^^<http://www.w3.org/2001/XMLSchema#integer>~^_~?x", "<http://e.org/b>"),
        ("query g.nt ?x~_~\"1\"^^xsd:string", "<http://e.org/c>"),
        ("watch g.nt ?x~_~\"1\"^^xsd:integer", "+\t<http://e.org/b>"),
    ] {
        assert_eq!(folder.answer(line).trim_end(), expected, "{line}");
    }
}

#[test]
fn a_name_that_finds_nothing_gets_a_way_out() {
    let folder = folder();
    folder.answer("index g.tsv -o g.rpq");
    let awaited = "no node `libsl3` yet, though an update may add it; did you mean `libssl3`?";
    for (line, status, says) in [
        ("pairs g.tsv needs --to libssl", 1, "did you mean `libssl3`?"),
        ("query g.tsv ?x~needs~Inc.", 1, "did you mean `\"Inc.\"`?"),
        ("watch g.tsv ?x~needs+~libsl3", 0, awaited),
        ("watch g.rpq ?x~needs+~libsl3", 0, awaited),
        ("pairs g.nt ex:p+", 0, "declare it with --prefix ex=http://e.org/"),
        ("pairs g.nt _ --from ex:a", 1, "--prefix ex=http://e.org/"),
        ("paths g.nt _ --to ex:none", 1, "--prefix ex=IRI"),
        ("query g.nt ex:a~_~?y", 1, "--prefix ex=http://e.org/"),
        ("query g.nt ?x~_~\"1\"^^ex:int", 1, "--prefix ex=IRI"),
        ("watch g.nt ex:a~_~?y", 0, "--prefix ex=http://e.org/"),
        ("sparql g.nt ASK{?x~ex:p~?y}", 1, "PREFIX or --prefix"),
    ] {
        let output = folder.run(line);
        assert_eq!(output.status.code(), Some(status), "{line}");
        assert!(stderr(&output).contains(says), "{line}: {}", stderr(&output));
    }
    let plain = folder.run("pairs g.tsv GO:1");
    assert_eq!(stderr(&plain), "warning: the graph has no label `GO:1`\n");
}

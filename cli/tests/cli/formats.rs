//! The bytes of rows, in each format and on each path through the row writer.

use crate::{Folder, sorted_lines};

fn awkward() -> Folder {
    let edges = ["=1+1\tp\ta,\"b\"", "-5\tp\t-x", "tab\\t\\n\\r\\\\\tp\t東京\u{1b}"];
    Folder::new().with("g.tsv", edges.join("\n"))
}

#[test]
fn each_format_escapes_in_its_own_way() {
    let folder = awkward();
    let rows = |format| folder.answer(&format!("pairs g.tsv p --sorted --format {format}"));
    assert_eq!(rows("tsv"), "-5\t-x\n=1+1\ta,\"b\"\ntab\\t\\n\\r\\\\\t東京\u{1b}\n");
    assert_eq!(
        rows("csv"),
        "source,target\n-5,'-x\n'=1+1,\"a,\"\"b\"\"\"\n\"tab\t\n\r\\\",東京\u{1b}\n"
    );
    insta::assert_snapshot!(rows("json"), @r#"
    {"source":"-5","target":"-x"}
    {"source":"=1+1","target":"a,\"b\""}
    {"source":"tab\t\n\r\\","target":"東京\u001b"}
    "#);
    insta::assert_snapshot!(rows("table"), @r#"
    source       target
    -----------  ----------
    -5           -x
    =1+1         a,"b"
    tab\t\n\r\\  東京\u{1b}
    "#);
}

#[test]
fn an_empty_answer_keeps_its_header() {
    let folder = Folder::new();
    assert_eq!(folder.answer("pairs people.tsv likes/likes --format csv"), "source,target\n");
    assert_eq!(folder.answer("pairs people.tsv likes/likes --format json"), "");
}

/// Every node leads to every other through a hub, so rows fill many buffers on several threads.
#[test]
fn names_of_every_length_survive_the_fast_path() {
    for longest in [8, 31, 32, 33, 70] {
        let names: Vec<_> = (0..400).map(|i| format!("{i:x<0$}", i % longest + 1)).collect();
        let edges: String = names.iter().map(|n| format!("{n}\tp\thub\nhub\tq\t{n}\n")).collect();
        let folder = Folder::new().with("g.tsv", edges);
        let expected: String =
            names.iter().flat_map(|s| names.iter().map(move |t| format!("{s}\t{t}\n"))).collect();
        let expected = sorted_lines(&expected);
        for line in [
            "pairs g.tsv p/q",
            "pairs g.tsv p/q --algorithm search --threads 4",
            "pairs g.tsv p/q --algorithm bit-parallel --threads 4",
            "query g.tsv ?x~p/q~?y",
        ] {
            assert!(sorted_lines(&folder.answer(line)) == expected, "{line}, up to {longest}");
        }
        assert!(folder.answer("pairs g.tsv p/q --sorted").lines().eq(expected));
    }
}

#[test]
fn a_row_may_be_larger_than_a_buffer() {
    let long = "x".repeat(600_000);
    let folder = Folder::new().with("g.tsv", format!("a\tp\tb\nb\tp\t{long}\n{long}\tp\tc\n"));
    let expected = format!("a\tb\nb\t{long}\n{long}\tc\n");
    assert!(folder.answer("pairs g.tsv p --sorted") == expected);
    assert!(folder.answer("pairs g.tsv p --sorted --format csv").ends_with("x,c\n"));
}

#[test]
fn a_long_table_has_one_header_and_every_row() {
    let table = Folder::new().with_chain(600).answer("pairs chain.tsv p+ --format table");
    assert_eq!(table.lines().count(), 2 + 600 * 601 / 2);
    assert_eq!(table.lines().filter(|line| !line.starts_with('n')).count(), 2);
}

#[test]
fn formulas_are_escaped_unless_a_program_reads_them() {
    let folder = Folder::new().with("g.tsv", "a;=1\tp\t＝2\nb;c\tp\t\\n@3\n");
    let rows = |line: &str| folder.answer(&format!("{line} --sorted --format csv"));
    for line in ["pairs g.tsv p", "query g.tsv ?source~p~?target"] {
        assert_eq!(rows(line), "source,target\na;'=1,'＝2\nb;c,\"'\n'@3\"\n");
        let verbatim = rows(&format!("{line} --no-escape-formulas"));
        assert_eq!(verbatim, "source,target\na;=1,＝2\nb;c,\"\n@3\"\n");
    }
    assert!(rows("paths g.tsv p --limit 1").ends_with("\na;'=1,'＝2,1,a;'=1 p ＝2\n"));
    assert!(rows("paths g.tsv p --limit 1 --no-escape-formulas").ends_with(",1,a;=1 p ＝2\n"));
}

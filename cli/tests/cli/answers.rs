//! What the flags of `pairs` and `query` mean.

use std::fs::File;
use std::io::Write;

use flate2::write::GzEncoder;
use serde_json::Value;

use crate::{Folder, PEOPLE, sorted_lines, stderr};

const KNOWS: &str = "alice\tbob\nalice\tcarol\nbob\tcarol\n";

#[test]
fn pairs_are_listed_counted_restricted_and_limited() {
    let folder = Folder::new();
    for algorithm in
        ["", "--algorithm search", "--algorithm bit-parallel", "--algorithm output-sensitive"]
    {
        let pairs = |flags| folder.answer(&format!("pairs people.tsv knows+ {algorithm} {flags}"));
        assert_eq!(sorted_lines(&pairs("")), sorted_lines(KNOWS));
        assert_eq!(pairs("--sorted"), KNOWS);
        assert_eq!(pairs("--sorted --limit 2"), "alice\tbob\nalice\tcarol\n");
        assert_eq!(pairs("--limit 0"), "");
        assert_eq!(pairs("--count"), "3\n");
        assert_eq!(pairs("--count --limit 2"), "2\n");
        assert_eq!(pairs("--exists"), "true\n");
        assert_eq!(pairs("--exists --from carol"), "false\n");
        assert_eq!(pairs("--from bob --from bob --from carol"), "bob\tcarol\n");
        assert_eq!(pairs("--from alice --to bob"), "alice\tbob\n");
    }
}

#[test]
fn a_pattern_prints_its_selected_variables() {
    let folder = Folder::new();
    let query = |rest| folder.answer(&format!("query people.tsv --sorted {rest}"));
    assert_eq!(query("?x~knows+~?y"), KNOWS);
    assert_eq!(query("?x~knows+~?y --select y,x"), "bob\talice\ncarol\talice\ncarol\tbob\n");
    assert_eq!(query("?x~knows+~?y --select y --format csv"), "y\nbob\ncarol\n");
    assert_eq!(query("?x~knows+~carol --count"), "2\n");
    assert_eq!(query("?x~_+~?x --limit 2"), "alice\nbob\n");
    assert_eq!(query("alice~knows+~carol"), "\n");
    assert_eq!(query("carol~knows+~alice --exists"), "false\n");
}

#[test]
fn statistics_end_standard_error() {
    let folder = Folder::new();
    for (query, algorithms) in [
        ("pairs people.tsv knows+|typo", &["search", "bit-parallel", "output-sensitive"][..]),
        ("query people.tsv ?x~knows+~?y --count", &["output-sensitive", "materialize"]),
    ] {
        for &algorithm in algorithms {
            let output = folder.run(&format!("{query} --stats --algorithm {algorithm}"));
            let stats: Value = stderr(&output).lines().last().unwrap().parse().unwrap();
            assert_eq!(stats["algorithm"], algorithm);
            assert_eq!(stats["rows"], 3);
            assert!(stats["load_seconds"].is_f64() && stats["query_seconds"].is_f64());
        }
    }
}

#[test]
fn graphs_and_queries_come_from_files_or_standard_input() {
    let mut gzip = GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(PEOPLE.as_bytes()).unwrap();
    let folder = Folder::new().with("people.gz", gzip.finish().unwrap());
    let folder = folder.with("query", "\u{feff}knows+\r\n");
    assert_eq!(folder.answer("pairs people.gz --file query --sorted"), KNOWS);
    for (line, input) in [("- knows+", "people.gz"), ("people.tsv --file -", "query")] {
        let input = File::open(folder.0.path().join(input)).unwrap();
        let output = folder.command(&format!("pairs {line} --sorted")).stdin(input).output();
        assert_eq!(output.unwrap().stdout, KNOWS.as_bytes());
    }
}

#[test]
fn columns_and_input_format_overrule_detection() {
    let folder = Folder::new().with("g.tsv", "how,child,year,parent\nborn,b,1990,a\n");
    let line = "pairs g.tsv born --input-format csv --columns parent,how,child";
    assert_eq!(folder.answer(line), "a\tb\n");
}

#[test]
fn headers_titles_and_encodings_can_be_declared() {
    let folder = Folder::new().with("g.csv", b"A title\nfrom,to,weight\n\xe8,b,0.5\n");
    let line = "pairs g.csv edge --sorted --skip-lines 1 --columns 1,2 --encoding windows-1250";
    assert_eq!(folder.answer(&format!("{line} --header")), "č\tb\n");
    assert_eq!(folder.answer(&format!("{line} --no-header")), "from\tto\nč\tb\n");
}

#[test]
fn prefixes_apply_to_labels_and_nodes() {
    let folder = Folder::new().with("g.tsv", "<x:/a>\t<x:/p>\t<x:/b>\n-1\t<x:/p>\t<x:/a>\n");
    let pairs = |flags| folder.answer(&format!("pairs g.tsv e:p --prefix e=x:/ {flags}"));
    assert_eq!(pairs("--from e:a"), "<x:/a>\t<x:/b>\n");
    assert_eq!(pairs("--from -1"), "-1\t<x:/a>\n");
    assert_eq!(folder.answer("query g.tsv ?s~e:p~e:b --prefix e=x:/"), "<x:/a>\n");
}

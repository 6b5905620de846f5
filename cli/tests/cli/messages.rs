//! Snapshots of help, errors and warnings.

use insta_cmd::assert_cmd_snapshot;

use crate::{Folder, stderr};

#[test]
fn a_wrong_name_is_reported_before_any_header() {
    for line in [
        "paths people.tsv knows+ --sample 1 --from zz --format csv",
        "paths people.tsv knows+ --count --group-by source --from zz --format srj",
        "query people.tsv zz~knows~?y --keep all --format csv",
    ] {
        let output = Folder::new().run(line);
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(1), &b""[..]), "{line}");
    }
}

#[test]
fn help() {
    let folder = Folder::new();
    assert_cmd_snapshot!("help", folder.command("--help"));
    for name in ["pairs", "query", "paths", "explain", "index", "info", "generate"] {
        assert_cmd_snapshot!(format!("help_{name}"), folder.command(&format!("{name} --help")));
    }
}

#[test]
fn errors_and_warnings() {
    let folder = Folder::new()
        .with("short.tsv", "a\tp\tb\nb\tp\tc\nc\tp\n")
        .with("empty.tsv", "")
        .with("query.txt", "(knows\n  | likes\n");
    let lines = [
        "pairs people.tsv knows//likes",
        "pairs people.tsv 東京/(knows|",
        "pairs people.tsv ~",
        "pairs people.tsv --file query.txt",
        "pairs knows+ people.tsv",
        "query people.tsv ?x~knows",
        "explain people.tsv knows+",
        "sparql people.tsv ASK~{?x~knows~?y}",
        "pairs people.tsv knows --from alcie",
        "query people.tsv ?x~knows~bbo",
        "query people.tsv ?who~knows~?y --select woh",
        "query people.tsv ?x~knows~?y~?y~likes~?z",
        "explain people.tsv ?x~knows~?y~.~?y~likes/~?z",
        "explain people.tsv ?x~knows~?mid~.~?mid~likes~?z --select x,mdi",
        "query people.tsv ?x~knows~?y~.~?y~likes~?x --algorithm output-sensitive",
        "query people.tsv ?x~knows~?y --algorithm search",
        "pairs people.tsv knwos+/knwos",
        "pairs short.tsv p",
        "pairs empty.tsv _",
        "pairs people.tsv ((knows{1000}){1000}){1000}",
        "pairs people.tsv",
        "pairs people.tsv knows --count --exists",
        "pairs people.tsv knows --algorithm serach",
        "pairs people.tsv knows --threads 0",
        "pairs people.tsv knows --memory-limit lots",
        "pairs - --file -",
        "index people.tsv -o -",
    ];
    let transcript = lines.map(|line| {
        let output = folder.run(line);
        assert!(output.stdout.is_empty(), "{line}");
        let status = output.status.code().unwrap();
        format!("$ rpq {line}\n{}[status {status}]\n", stderr(&output))
    });
    insta::assert_snapshot!(transcript.join("\n"));
}

#[test]
fn a_missing_file_is_named() {
    for line in ["pairs absent p", "pairs people.tsv --file absent"] {
        let output = Folder::new().run(line);
        assert_eq!(output.status.code(), Some(1));
        assert!(stderr(&output).contains("absent"), "{}", stderr(&output));
    }
}

#[test]
fn a_huge_query_gets_a_short_message() {
    let deep = format!("{}knows{}", "(".repeat(50_000), ")".repeat(50_000));
    let wide: Vec<_> = (0..1000).map(|i| format!("label{i}")).collect();
    let folder = Folder::new().with("deep", deep).with("wide", wide.join("|"));
    for (file, status) in [("deep", 3), ("wide", 0)] {
        let output = folder.run(&format!("pairs people.tsv --file {file}"));
        assert_eq!(output.status.code(), Some(status));
        assert!((1..1000).contains(&output.stderr.len()), "{}", stderr(&output));
    }
}

//! `rpq generate`, and the algorithms for pairs on what it writes.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use crate::{Folder, sorted_lines, stderr};

impl Folder {
    /// Generates into the working directory, and returns `instance.json`.
    #[track_caller]
    fn generate(&self, request: &str) -> Value {
        assert_eq!(self.answer(&format!("generate {request} --out . --force")), "");
        serde_json::from_slice(&self.read("instance.json")).unwrap()
    }

    /// Checks that an instance's arguments print its expected lines.
    #[track_caller]
    fn check(&self, request: &str) -> Value {
        let instance = self.generate(request);
        let output = self.command("").args(strings(&instance["arguments"])).output().unwrap();
        assert!(output.status.success(), "{request}: {}", stderr(&output));
        let mut expected = strings(&instance["expected"]);
        expected.sort_unstable();
        assert_eq!(sorted_lines(str::from_utf8(&output.stdout).unwrap()), expected, "{request}");
        instance
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    #[track_caller]
    fn refuses(&self, line: &str, status: i32, reason: &str) {
        let output = self.run(line);
        assert_eq!(output.status.code(), Some(status), "{line}: {}", stderr(&output));
        assert!(stderr(&output).contains(reason), "{line}: {}", stderr(&output));
    }
}

fn strings(array: &Value) -> Vec<&str> {
    array.as_array().unwrap().iter().map(|item| item.as_str().unwrap()).collect()
}

#[test]
fn decisions_have_the_answer_that_was_asked_for() {
    let folder = Folder::new();
    for kind in ["ov --size 12", "ov-count --size 12", "triangle --size 15", "clique --size 5"] {
        for seed in 1..=3 {
            for (answer, line) in [("yes", "true"), ("no", "false")] {
                let instance = folder.check(&format!("{kind} --seed {seed} --answer {answer}"));
                if !kind.starts_with("ov-count") {
                    assert_eq!(strings(&instance["expected"]), [line], "{kind}");
                }
            }
        }
    }
}

#[test]
fn products_and_families_print_their_expected_lines() {
    let folder = Folder::new();
    for seed in 1..=3 {
        folder.check(&format!("bmm --size 20 --seed {seed}"));
        folder.check(&format!("sparse-bmm --size 50 --seed {seed}"));
    }
    for kind in ["diamond", "crpq-18", "crpq-19", "crpq-20", "crpq-21"] {
        folder.check(&format!("{kind} --size 7"));
    }
}

#[test]
fn the_sparql_of_an_instance_gives_its_expected_lines() {
    let folder = Folder::new();
    let decisions = ["ov", "ov-count", "triangle"]
        .map(|kind| ["yes", "no"].map(|answer| format!("{kind} --answer {answer}")));
    let others = [
        "bmm",
        "sparse-bmm",
        "crpq-18",
        "crpq-19",
        "crpq-20",
        "crpq-21",
        "omv",
        "dynamic-triangle",
    ];
    for request in decisions.as_flattened().iter().map(String::as_str).chain(others) {
        let instance = folder.generate(&format!("{request} --size 12 --format nt"));
        let output = folder.run("sparql graph.nt --file query.rq");
        assert!(output.status.success(), "{request}: {}", stderr(&output));
        let decorations =
            ["<http://example.org/", "^^<http://www.w3.org/2001/XMLSchema#integer", ">", "\""];
        let found = decorations
            .iter()
            .fold(String::from_utf8(output.stdout).unwrap(), |text, part| text.replace(part, ""));
        // Of a stream, only the first batch is about the graph as it is written.
        let lines = strings(&instance["expected"]).into_iter().take_while(|line| !line.is_empty());
        let mut expected = Vec::from_iter(lines.map(|line| line.trim_start_matches("+\t")));
        expected.sort_unstable();
        assert_eq!(sorted_lines(&found), expected, "{request}");
    }
}

#[test]
fn a_long_expression_goes_to_a_file() {
    let instance = Folder::new().check("ov --size 100 --dimension 20");
    assert_eq!(strings(&instance["arguments"])[2..4], ["--file", "query.txt"]);
}

#[test]
fn replaying_a_stream_gives_its_expected_changes() {
    for request in ["omv --size 6", "dynamic-triangle --size 6 --density 0.6"] {
        let mut folder = Folder::new();
        let instance = folder.generate(request);
        let arguments = strings(&instance["arguments"]);
        let (options, updates) = arguments[2..].split_at(arguments.len() - 4);
        assert_eq!((arguments[0], updates), ("watch", &["--updates", "updates.tsv"][..]));

        let (graph, updates) = (folder.text("graph.tsv"), folder.text("updates.tsv"));
        let mut edges: Vec<_> = graph.lines().collect();
        let expected = strings(&instance["expected"]);
        let mut batches = expected.split(|line| line.is_empty());
        let mut rows = BTreeSet::new();
        for line in [""].into_iter().chain(updates.lines()) {
            match line.split_once('\t') {
                Some(("+", edge)) => edges.push(edge),
                Some((_, edge)) => _ = edges.remove(edges.iter().position(|&e| e == edge).unwrap()),
                None => {
                    for (sign, row) in batches.next().unwrap().iter().map(|line| line.split_at(2)) {
                        assert!(if sign == "+\t" { rows.insert(row) } else { rows.remove(row) });
                    }
                    folder = folder.with("now.tsv", edges.join("\n"));
                    let now = folder.command("query now.tsv").args(options).output().unwrap();
                    let now = String::from_utf8(now.stdout).unwrap();
                    assert_eq!(now.lines().collect::<BTreeSet<_>>(), rows, "{request}");
                }
            }
        }
        assert!(batches.eq([&[""; 0]]) && expected.iter().any(|line| line.starts_with('+')));
    }
}

#[test]
fn a_seed_or_a_source_problem_fixes_the_graph() {
    let folder = Folder::new();
    for kind in ["ov", "triangle", "clique", "bmm", "sparse-bmm", "omv"] {
        let first = folder.generate(&format!("{kind} --size 12 --seed 1"));
        let graph = folder.read("graph.tsv");
        assert_eq!(folder.generate(&format!("{kind} --size 12 --seed 1")), first);
        fs::write(folder.0.path().join("mine.json"), first["source"].to_string()).unwrap();
        for file in ["instance.json", "mine.json"] {
            let again = folder.generate(&format!("{kind} --source {file}"));
            assert_eq!(
                (&again["expected"], &folder.read("graph.tsv")),
                (&first["expected"], &graph)
            );
        }
        let other = folder.generate(&format!("{kind} --size 12 --seed 2 --no-expected"));
        assert!(other["source"] != first["source"] && other.get("expected").is_none());
    }
}

#[test]
fn other_engines_get_triples_and_a_query() {
    let folder = Folder::new();
    let instance = folder.generate("crpq-19 --size 3 --format nt");
    assert_eq!(strings(&instance["files"]), ["graph.tsv", "graph.nt", "query.rq"]);
    let names = folder.text("graph.nt").replace("<http://example.org/", "").replace("> .", "");
    assert_eq!(names.replace("> ", "\t"), folder.text("graph.tsv"));
    assert!(folder.text("query.rq").contains("?x (:a*)/:a/:a ?y .\n  ?y :b ?z ."));
    folder.refuses("generate diamond --size 2 --format nt --out d", 0, "no query.rq");
}

#[test]
fn a_refusal_says_why_and_writes_nothing() {
    let folder = Folder::new().with("bad.json", "{\"what\": 1}");
    for (request, status, reason) in [
        ("clique --size 3 --k 4", 2, "clique"),
        ("bmm --size 3 --answer no", 2, "takes no --answer"),
        ("bmm --size 3 --density 2", 2, "from 0 to 1"),
        ("bmm --size 4000000000 --density 0.5", 3, "limit"),
        ("diamond --size 4000000000", 3, "limit"),
        ("crpq-18 --size 100000 --timeout 0", 3, "time"),
        ("triangle --source bad.json", 1, "bad.json"),
    ] {
        folder.refuses(&format!("generate {request} --out new/deep"), status, reason);
        assert!(!folder.0.path().join("new").exists(), "{request}");
    }
    let folder = folder.with("updates.tsv", "mine");
    folder.refuses("generate omv --size 3 --out .", 1, "--force");
    folder.refuses("generate omv --size 3 --out people.tsv --force", 2, "folder");
    assert_eq!(folder.text("updates.tsv"), "mine");
    assert_eq!(fs::read_dir(folder.0.path()).unwrap().count(), 3);
}

#[test]
fn enumerators_give_the_same_pairs_or_decline() {
    let folder = Folder::new().with_chain(30);
    let all = folder.answer("pairs chain.tsv p+ --sorted");
    for name in ["matrix", "linear-delay", "degree-delay"] {
        assert_eq!(folder.answer(&format!("pairs chain.tsv p+ --sorted --algorithm {name}")), all);
    }
    folder.refuses("pairs chain.tsv (p/p)+ --algorithm degree-delay", 2, "leave out --algorithm");
}

#[test]
fn representatives_cover_every_source_and_target() {
    let folder = Folder::new().with_chain(30);
    let ask = |options: &str| folder.answer(&format!("pairs chain.tsv p+ {options}"));
    let (all, some) = (ask("--sorted"), ask("--representative --sorted"));
    let lines: Vec<_> = some.lines().collect();
    assert!(lines.len() <= 60 && lines.is_sorted_by(|a, b| a < b));
    assert!(lines.iter().all(|line| all.lines().any(|pair| pair == *line)));
    for column in 0..2 {
        let nodes: BTreeSet<_> = lines.iter().map(|line| line.split('\t').nth(column)).collect();
        assert_eq!(nodes.len(), 30);
    }
    assert_eq!(sorted_lines(&ask("--representative")), lines);
    assert_eq!(ask("--representative --count"), format!("{}\n", lines.len()));
    assert_eq!(sorted_lines(&ask("--representative --sorted --limit 4")), lines[..4]);
    assert_eq!(ask("--representative --limit 4").lines().count(), 4);
    assert_eq!(ask("--representative --exists"), "true\n");
}

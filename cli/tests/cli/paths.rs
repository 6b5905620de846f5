//! `rpq paths` and `rpq pmr`.

use std::io::Read;
use std::process::Stdio;

use insta::assert_snapshot;

use crate::{Folder, sorted_lines, stderr};

/// A folder with `diamonds.tsv`, where 2^`count` paths lead from `n0` to the last node.
fn diamonds(count: usize) -> Folder {
    let diamond = |i| ["u", "v"].map(|m| format!("n{i}\tp\t{m}{i}\n{m}{i}\tp\tn{}\n", i + 1));
    Folder::new().with("diamonds.tsv", (0..count).flat_map(diamond).collect::<String>())
}

#[track_caller]
pub(crate) fn assert_fails(folder: &Folder, line: &str, status: i32, says: &str) {
    let output = folder.run(line);
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(status), &[][..]), "{line}");
    assert!(stderr(&output).contains(says), "{line}: {}", stderr(&output));
}

#[test]
fn a_path_in_each_format() {
    let folder = Folder::new().with("g.tsv", "=a\tp\tb c\nd\\te\tq\tb c\n");
    let row = |format| folder.answer(&format!("paths g.tsv p/^q --format {format}"));
    assert_eq!(row("tsv"), "=a\tp\tb c\t^q\td\\te\n");
    assert_snapshot!(["json", "csv", "table"].map(row).concat().replace('\t', "→"));
}

#[test]
fn rows_that_share_a_start_are_each_whole() {
    let long = "x".repeat(40);
    let folder = Folder::new().with("g.tsv", format!("a\tp\t{long}\n{long}\tp\tb\na\tp\tb\n"));
    let expected = format!("a\nb\n{long}\na p b\na p {long}\n{long} p b\na p {long} p b\n");
    let sorted = folder.answer("paths g.tsv p* --keep all --sorted");
    assert_eq!(sorted, expected.replace(' ', "\t"));
    assert_eq!(sorted_lines(&folder.answer("paths g.tsv p* --keep all")), sorted_lines(&sorted));
}

#[test]
fn counts_are_exact_or_infinite() {
    let folder = diamonds(70);
    let line = "paths diamonds.tsv p+ --from n0 --to n70 --count";
    assert_eq!(folder.answer(line), "1180591620717411303424\n");
    assert_eq!(
        folder.answer(&format!("{line} --group-by pair --format json")),
        "{\"source\":\"n0\",\"target\":\"n70\",\"count\":1180591620717411303424}\n"
    );
    let line = "paths people.tsv _+ --to bob --keep all --count";
    assert_eq!(folder.answer(&format!("{line} --max-length 7")), "7\n");
    assert_eq!(
        folder.answer(&format!("{line} --group-by target --format json")),
        "{\"target\":\"bob\",\"count\":\"infinite\"}\n"
    );
    let stats = folder.run(&format!("{line} --stats"));
    let stats: serde_json::Value = serde_json::from_slice(&stats.stderr).unwrap();
    assert_eq!((&stats["rows"], &stats["algorithm"]), (&"infinite".into(), &"pmr".into()));
}

#[test]
fn an_infinite_answer_warns_and_streams_until_the_pipe_closes() {
    let folder = Folder::new();
    let mut command = folder.command("paths people.tsv _* --from bob --keep all");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut start = [0; 20];
    child.stdout.take().unwrap().read_exact(&mut start).unwrap();
    assert_eq!(&start, b"bob\nbob\tknows\tcarol\n");
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(0));
    assert!(stderr(&output).starts_with("warning: the answer is infinite"));
}

#[test]
fn only_a_seed_repeats_a_sample() {
    let folder = diamonds(70);
    let draw = |more| {
        folder.answer(&format!("paths diamonds.tsv p+ --from n0 --to n70 --sample 3 {more}"))
    };
    assert_eq!(draw("--seed 1"), draw("--seed 1"));
    assert_ne!(draw("--seed 1"), draw("--seed 2"));
    assert_ne!(draw(""), draw(""));
    let sorted = draw("--seed 1 --sorted");
    assert_eq!(sorted.lines().collect::<Vec<_>>(), sorted_lines(&draw("--seed 1")));
}

#[test]
fn a_path_of_a_million_edges_prints() {
    let folder = Folder::new().with("loop.tsv", "a\tp\ta\n");
    let row = folder.answer("paths loop.tsv p+ --keep all --length 1000000");
    assert!(row == format!("a{}\n", "\tp\ta".repeat(1_000_000)));
}

#[test]
fn names_stay_text_in_pictures() {
    let text = "<b>&lt;\t\"];x\ta\\N\u{1}\na\\N\u{1}\t</text>\ta\\N\u{1}\n";
    let folder = Folder::new().with("g.tsv", text);
    assert_snapshot!(folder.answer("paths g.tsv _ --projection --format dot"));
    let svg = folder.answer("paths g.tsv _ --format svg");
    for shown in ["&lt;b&gt;&amp;lt;", "&lt;/text&gt;", r"a\N\u{1}"] {
        assert!(svg.contains(shown), "{shown}");
    }
    assert!(!svg.contains("<b>") && !svg.contains('\u{1}'));
    assert!(folder.answer("paths g.tsv _{0} --format svg").starts_with("<svg"));
}

#[test]
fn a_projection_is_rows_of_edges() {
    let folder = diamonds(70);
    let line = "paths diamonds.tsv p+ --from n0 --projection";
    assert_eq!(folder.answer(&format!("{line} --count")), "280\n");
    assert_eq!(folder.answer(&format!("{line} --limit 2")), "n0\tp\tu0\nn0\tp\tv0\n");
    assert_fails(&folder, &format!("{line} --format svg"), 3, "--format dot");
}

#[test]
fn stored_paths_are_a_multiset() {
    let folder = Folder::new();
    let listed = folder.answer("paths people.tsv knows+ --sorted --save x.pmr");
    folder.answer("index people.tsv -o people.rpq");
    assert_eq!(folder.answer("pmr show people.rpq x.pmr --sorted"), listed);
    folder.answer("pmr union people.tsv x.pmr x.pmr -o y.pmr");
    assert_eq!(folder.answer("pmr show people.tsv y.pmr --count"), "6\n");
    assert_eq!(folder.answer("pmr equal people.tsv x.pmr y.pmr"), "false\n");
    assert_eq!(folder.answer("pmr equal people.tsv x.pmr y.pmr --as-set"), "true\n");
    for (how, set) in [("", ""), ("--exact", ""), ("", "--as-set"), ("--exact", "--as-set")] {
        folder.answer(&format!("pmr minimize people.tsv y.pmr -o z.pmr {how} {set}"));
        assert_eq!(folder.answer(&format!("pmr equal people.tsv y.pmr z.pmr {set}")), "true\n");
    }
}

#[test]
fn failures_say_what_to_do() {
    let folder = diamonds(1).with("loops.tsv", "x\ta\tx\nx\tb\tx\n");
    folder.answer("paths people.tsv knows+ --save x.pmr");
    let mut bytes = folder.read("x.pmr");
    *bytes.last_mut().unwrap() ^= 1;
    let folder = folder.with("damaged.pmr", bytes);
    for (line, status, says) in [
        ("pmr show diamonds.tsv x.pmr", 1, "graph"),
        ("pmr show people.tsv damaged.pmr", 1, "damaged.pmr"),
        ("pmr equal people.tsv x.pmr absent.pmr", 1, "absent.pmr"),
        ("paths people.tsv knows --from alicf", 1, "did you mean `alice`"),
        ("paths people.tsv _+ --keep all --sample 1", 2, "add --length or --max-length"),
        ("paths people.tsv knows --keep shortest:0", 2, "K is at least 1"),
        ("paths people.tsv knows --group-by pair", 2, "--count"),
        ("paths people.tsv knows --count --format svg", 2, "another --format"),
        ("paths people.tsv knows --save people.tsv", 2, "give --save another file"),
        ("pmr minimize people.tsv x.pmr -o -", 2, "give -o a file"),
        (
            "paths loops.tsv _*/a/_{9}/_* --keep all --length 30 --count --max-states 20",
            3,
            "--max-states",
        ),
    ] {
        assert_fails(&folder, line, status, says);
    }
}

#[test]
fn a_pattern_takes_the_limit_on_states() {
    let folder = Folder::new().with("loops.tsv", "x\ta\tx\nx\tb\tx\n");
    let line = "query loops.tsv ?x~_*/a/_{9}/_*~?y --keep all-shortest --count --max-states";
    assert_fails(&folder, &format!("{line} 20"), 3, "raise it with --max-states");
    assert_eq!(folder.answer(&format!("{line} 5000")), "512\n");
}

#[test]
fn the_plan_for_stored_paths_has_no_automaton() {
    let folder = Folder::new();
    folder.answer("paths people.tsv knows+ --save x.pmr");
    let plan = folder.answer("pmr show people.tsv x.pmr --explain");
    assert!(plan.contains("O(|R|)") && !plan.contains("automaton"), "{plan}");
}

#[test]
fn a_plan_replaces_the_answer() {
    let plan = Folder::new().answer("paths people.tsv knows+ --count --explain --format json");
    assert!(plan.starts_with("{\"algorithm\":\"pmr\""), "{plan}");
}

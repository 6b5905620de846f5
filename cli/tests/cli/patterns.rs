//! Patterns of several atoms, and plans.

use serde_json::{Value, json};

use crate::{Folder, sorted_lines, stderr};

const CHAIN: &str = "?x~knows~?y~.~?y~knows|likes~?z";
const STAR: &str = "?m~_+~?a~.~?m~knows~?b~.~?m~knows*~?c --select a,b,c";
const TRIANGLE: &str = "?x~knows~?y~.~?y~knows~?z~.~?z~likes~?x";

fn plan(folder: &Folder, line: &str) -> Value {
    folder.answer(&format!("{line} --format json")).parse().unwrap()
}

#[test]
fn every_algorithm_gives_the_same_rows() {
    let folder = Folder::new();
    for algorithm in ["", "--algorithm output-sensitive", "--algorithm materialize"] {
        let query = |rest: &str| folder.answer(&format!("query people.tsv {algorithm} {rest}"));
        let chain = |flags| query(&format!("{CHAIN} {flags}"));
        assert_eq!(sorted_lines(&chain("")), ["alice\tbob\tcarol", "bob\tcarol\talice"]);
        assert_eq!(chain("--select z,x --sorted"), "alice\tbob\ncarol\talice\n");
        assert_eq!(chain("--select z --sorted --limit 1"), "alice\n");
        assert_eq!(chain("--select="), "\n");
        assert_eq!(chain("--count"), "2\n");
        assert_eq!(query(&format!("{STAR} --count")), "15\n");
        assert_eq!(query("?x~knows~?y~.~?y~likes~bob --exists"), "false\n");
        // The empty path also matches at a node that has only other labels.
        assert_eq!(query("?x~likes*~?y~.~?y~likes?~?z --select x --count"), "3\n");
    }
    assert_eq!(folder.answer(&format!("query people.tsv {TRIANGLE}")), "alice\tbob\tcarol\n");
}

#[test]
fn columns_keep_their_names_and_json_has_each_key_once() {
    let folder = Folder::new();
    let query = |flags| folder.answer(&format!("query people.tsv ?x~likes~?y {flags}"));
    assert_eq!(query("--select y,x --format csv"), "y,x\nalice,carol\n");
    assert_eq!(query("--select y,x,y"), "alice\tcarol\talice\n");
    assert_eq!(query("--select y,x,?y --format json"), "{\"y\":\"alice\",\"x\":\"carol\"}\n");
    assert_eq!(query("--select x,x --format json"), "{\"x\":\"carol\"}\n");
}

#[test]
fn a_count_can_pass_every_machine_word() {
    let atoms: Vec<_> = (0..130).map(|i| format!("?a{i}~knows~?b{i}")).collect();
    let count = Folder::new().answer(&format!("query people.tsv {} --count", atoms.join("~.~")));
    assert_eq!(count, "1361129467683753853853498429727072845824\n");
}

#[test]
fn a_plan_gives_the_structure_as_json() {
    let folder = Folder::new();
    for (pattern, expected) in [
        (CHAIN, json!(["filter-first", true, true, 0])),
        (&format!("{CHAIN} --select x,z"), json!(["direct", true, false, 0])),
        (
            &format!("{STAR} --algorithm output-sensitive"),
            json!(["output-sensitive", true, false, 1]),
        ),
        (TRIANGLE, json!(["filter-and-join", false, false, null])),
    ] {
        let explained = plan(&folder, &format!("explain people.tsv {pattern}"));
        let fields = ["algorithm", "acyclic", "free_connex", "contraction_width"];
        assert_eq!(json!(fields.map(|field| explained.get(field).unwrap())), expected, "{pattern}");
        assert_eq!(explained, plan(&folder, &format!("query people.tsv {pattern} --explain")));
    }
}

/// The algorithm that the plan of `line` names, and the one that its run reports. The kernels note
/// the second themselves, so it does not come from the plan.
fn planned_and_reported(folder: &Folder, line: &str) -> [Value; 2] {
    let stats: Value = stderr(&folder.run(&format!("{line} --stats"))).parse().unwrap();
    [&plan(folder, &format!("{line} --explain")), &stats].map(|json| json["algorithm"].clone())
}

#[test]
fn the_kernel_that_runs_is_the_one_planned() {
    let folder = Folder::new().with_chain(40);
    for (line, kernel) in [
        ("pairs chain.tsv p", "search"),
        ("pairs chain.tsv p+ --from n3", "search"),
        ("pairs chain.tsv p+ --exists", "search"),
        ("pairs chain.tsv p+ --algorithm bit-parallel", "bit-parallel"),
        ("pairs chain.tsv p+ --algorithm output-sensitive --count", "output-sensitive"),
        ("query chain.tsv ?x~p+~?y", "direct"),
        ("query chain.tsv n1~p+~n2", "direct"),
        ("query chain.tsv ?x~p+~?y --select x", "filter-first"),
        ("query chain.tsv ?x~p+~?x", "filter-and-join"),
        ("query chain.tsv ?x~p~?y~.~?y~p~?z --count", "filter-first"),
        ("query chain.tsv ?x~p~?y~.~?y~p~?z --select x,z", "direct"),
        ("query chain.tsv ?x~p~?y~.~?y~p~?z --exists", "direct"),
        ("query chain.tsv ?x~p~?y~.~?y~p~?z --sorted --limit 3", "first-rows"),
        ("query chain.tsv ?x~p{1,2}~?y~.~?x~p{2,3}~?y --sorted", "filter-and-join"),
        ("query chain.tsv ?x~p{1,2}~?y~.~?x~p{2,3}~?y --exists", "first-rows"),
        ("query chain.tsv ?x~p~?y --algorithm output-sensitive", "output-sensitive"),
        ("query chain.tsv ?x~p~?y --algorithm materialize --exists", "materialize"),
        ("query chain.tsv ?x~p+~?y --keep all --count", "pmr"),
        ("query chain.tsv ?x~p+~?y --keep all --count --mode trail", "atom-by-atom"),
        ("query chain.tsv ?x~p+~?y --keep all --exists", "direct"),
        ("query chain.tsv ?x~p{1,2}~?y~.~?x~p{2,3}~?y --keep all --exists", "first-rows"),
        ("query chain.tsv ?x~p~?y~.~?x~p+~?y --sorted", "direct"),
        ("paths chain.tsv p+ --exists", "search"),
        ("paths chain.tsv p+ --exists --mode trail", "search"),
        ("paths chain.tsv p+ --keep all --count --limit 100000", "pmr"),
        ("paths people.tsv _+ --keep all --count --limit 100000 --mode trail", "backtrack"),
        ("sparql chain.tsv SELECT~*~{?x~<p>~?y~.~?y~<p>~?z}", "filter-first"),
        ("sparql chain.tsv SELECT~*~{?x~<p>~?y~.~?y~<p>~?z}~LIMIT~2", "first-rows"),
    ] {
        assert_eq!(planned_and_reported(&folder, line), [kernel; 2], "{line}");
    }
}

#[test]
fn a_run_that_falls_back_reports_the_fallback() {
    let folder = Folder::new().with_chain(3000);
    let line = "query chain.tsv ?x~p+~?y~.~?y~p+~?x --limit 1";
    assert_eq!(planned_and_reported(&folder, line), ["first-rows", "filter-and-join"]);
    let steps = plan(&folder, &format!("{line} --explain"))["steps"].to_string();
    assert!(steps.contains("go on as `filter-and-join`"), "{steps}");
}

#[test]
fn a_pattern_of_100_atoms_is_planned() {
    let atoms: Vec<_> = (1..=100).map(|i| format!("?v{}~knows*~?v{i}", (i - 1) / 2)).collect();
    let leaves: Vec<_> = (50..=100).map(|i| format!("v{i}")).collect();
    let line = format!("explain people.tsv {} --select {}", atoms.join("~.~"), leaves.join(","));
    let explained = plan(&Folder::new(), &line);
    assert!(explained["contraction_width"].as_u64().unwrap() > 0);
    assert!(explained["steps"].to_string().len() < 2000);
}

#[test]
fn plans() {
    let folder = Folder::new().with_chain(40);
    let lines = [
        "pairs chain.tsv p+ --count --explain".to_owned(),
        "pairs chain.tsv p+ --to n9 --sorted --limit 2 --explain --format json".to_owned(),
        "pairs chain.tsv p+ --algorithm output-sensitive --explain".to_owned(),
        "explain people.tsv ?x~knows+~?y --select y,x".to_owned(),
        "explain people.tsv alice~knows+~?y".to_owned(),
        format!("explain people.tsv {CHAIN}~.~?z~likes~alice --select x,z"),
        format!("explain people.tsv {CHAIN} --count"),
        format!("explain people.tsv {CHAIN} --exists"),
        format!("explain people.tsv {CHAIN} --algorithm materialize"),
        format!("explain people.tsv {STAR}"),
        format!("explain people.tsv {STAR} --algorithm output-sensitive"),
        format!("explain people.tsv {TRIANGLE} --limit 5"),
        "explain people.tsv ?x~_+~?x".to_owned(),
    ];
    let transcript = lines.map(|line| format!("$ rpq {line}\n{}", folder.answer(&line)));
    insta::assert_snapshot!(transcript.join("\n"));
}

//! `--mode`, and the algorithms for modes other than walk.

use insta::assert_snapshot;

use crate::paths::assert_fails;
use crate::{Folder, sorted_lines, stderr};

const LOOPS: &str = "a p b\nb p a\nb p c\nc p b\nb p d\n";

fn loops() -> Folder {
    Folder::new().with("g.tsv", LOOPS.replace(' ', "\t"))
}

/// A folder with `k.tsv`: a clique of 30 nodes, which `s p x p t` can enter and leave only at `x`.
fn trap() -> Folder {
    let mut text = String::from("s\tp\tx\nx\tp\tt\nx\tp\tk0\n");
    for i in 0..30 {
        text.extend((0..30).filter(|&j| j != i).map(|j| format!("k{i}\tp\tk{j}\n")));
        text += &format!("k{i}\tp\tx\n");
    }
    Folder::new().with("k.tsv", text)
}

#[test]
fn answers_in_each_mode() {
    let folder = loops();
    let mut transcript = String::new();
    for mode in ["trail", "acyclic", "simple"] {
        for line in [
            "paths g.tsv p+ --from a --keep all --sorted",
            "paths g.tsv p+ --keep all --count --group-by source",
            "paths g.tsv p+ --from a --to d --keep all --projection",
            "query g.tsv a~p+~?x~.~?x~p/p~?y --keep all --sorted",
            "query g.tsv ?x~p+~?x --keep all --exists",
            "query g.tsv a~p/p+~?x --keep all --expand --sorted --limit 1",
        ] {
            let line = format!("{line} --mode {mode}");
            transcript += &format!("$ rpq {line}\n{}\n", folder.answer(&line).replace('\t', " "));
        }
    }
    assert_snapshot!(transcript);
}

#[test]
fn a_chosen_algorithm_agrees_and_is_reported() {
    let folder = loops();
    for question in ["p* --from a", "p* --from d --to a", "p* --limit 0"] {
        let line = format!("paths g.tsv {question} --mode acyclic --keep all");
        let expected = folder.answer(&line);
        for name in ["backtrack", "yen", "fpt", "tractable"] {
            let output = folder.run(&format!("{line} --algorithm {name} --stats"));
            let rows = str::from_utf8(&output.stdout).unwrap();
            assert_eq!(sorted_lines(rows), sorted_lines(&expected), "{line}, {name}");
            assert!(
                stderr(&output).contains(&format!("\"algorithm\":\"{name}\"")),
                "{line}, {name}"
            );
        }
    }
}

#[test]
fn refusals_give_the_reason() {
    let folder = loops();
    folder.answer("paths g.tsv p+ --save x.pmr");
    let transcript = [
        "paths g.tsv p+ --algorithm backtrack",
        "paths g.tsv p+ --mode trail --algorithm pmr",
        "paths g.tsv p/p --mode acyclic --algorithm yen",
        "paths g.tsv (p/p)* --mode acyclic --algorithm fpt",
        "paths g.tsv (p/p)* --mode simple --algorithm tractable",
        "pmr show g.tsv x.pmr --mode acyclic --algorithm yen",
        "paths g.tsv p --mode trial",
        "query g.tsv ?x~p~?y --mode trail",
    ]
    .map(|line| {
        let output = folder.run(line);
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{line}");
        format!("$ rpq {line}\n{}", stderr(&output))
    });
    assert_snapshot!(transcript.join("\n"));
}

#[test]
fn modes_apply_to_stored_walks_and_can_be_stored() {
    let folder = loops();
    assert_eq!(folder.answer("paths g.tsv p+ --keep all --count --save all.pmr"), "infinite\n");
    for mode in ["trail", "acyclic", "simple"] {
        let line = format!("paths g.tsv p+ --keep all --mode {mode}");
        let listed = folder.answer(&format!("{line} --sorted --save x.pmr"));
        assert_eq!(
            folder.answer(&format!("pmr show g.tsv all.pmr --mode {mode} --sorted")),
            listed
        );
        assert_eq!(folder.answer("pmr show g.tsv x.pmr --sorted"), listed);
        let drawn = folder.answer(&format!("{line} --sample 20 --seed 1"));
        assert_eq!(drawn.lines().filter(|row| listed.lines().any(|l| l == *row)).count(), 20);
    }
}

#[test]
fn a_dense_dead_end_is_passed() {
    let folder = trap();
    let answer = |line| folder.answer(&format!("{line} --mode acyclic --keep all --timeout 60"));
    assert_eq!(answer("paths k.tsv p* --from s --to t"), "s\tp\tx\tp\tt\n");
    assert_eq!(answer("query k.tsv s~p*~?y~.~?y~p{0}~t"), "t\t1\n");
}

#[test]
fn limit_and_exists_stop_at_their_last_row() {
    let folder = trap();
    let answer =
        |line: &str| folder.answer(&format!("{line} --mode trail --keep all --timeout 60"));
    for (line, list) in
        [("paths k.tsv (p/p)+ --from k0", ""), ("query k.tsv k0~(p/p)+~?x~.~?x~p+~k1", "--expand")]
    {
        assert_eq!(answer(&format!("{line} --exists")), "true\n");
        assert_eq!(answer(&format!("{line} --count --limit 50")), "50\n");
        assert_eq!(answer(&format!("{line} {list} --limit 50 --sorted")).lines().count(), 50);
    }
}

#[test]
fn a_timeout_leaves_no_partial_count() {
    let folder = trap();
    for line in ["paths k.tsv (p/p)*", "query k.tsv ?x~(p/p)*~?y"] {
        let line = format!("{line} --mode trail --keep all --count --timeout 0.2");
        assert_fails(&folder, &line, 3, "time");
    }
}

#[test]
fn plans_of_patterns_speak_of_each_atom() {
    let line = "query g.tsv a~p*~?x~.~?x~(p/p)*~?y --mode acyclic --keep all --expand --explain";
    let plan = loops().answer(line);
    assert!(["atom-by-atom", "Atom 1", "Atom 2"].iter().all(|part| plan.contains(part)), "{plan}");
}

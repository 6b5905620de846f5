//! Runs under `ulimit -v` and `ulimit -d`.
#![cfg(target_os = "linux")]

use crate::replacing::shell;
use crate::{Folder, stderr};

#[test]
fn a_failed_allocation_gives_status_3() {
    let folder = Folder::new();
    for option in ['v', 'd'] {
        let line = "rpq pairs people.tsv knows --max-line-length 1G";
        let endless = line.replace("people.tsv", "-");
        let output =
            shell(&folder, &format!("ulimit -{option} 204800; yes | tr -d '\\n' | {endless}"));
        let message = format!(
            "error: out of memory: the system's limit of 200 MiB was reached; raise `ulimit -{option}`"
        );
        assert_eq!(output.status.code(), Some(3), "{}", stderr(&output));
        assert!(stderr(&output).starts_with(&message), "{}", stderr(&output));
    }
}

#[test]
fn an_index_that_cannot_be_mapped_gives_status_3() {
    let folder = Folder::new();
    folder.answer("index people.tsv -o x.rpq");
    let file = std::fs::File::options().write(true).open(folder.0.path().join("x.rpq"));
    file.unwrap().set_len(1 << 30).unwrap();
    let output = shell(&folder, "ulimit -v 204800; rpq info x.rpq");
    assert_eq!(output.status.code(), Some(3), "{}", stderr(&output));
    assert!(stderr(&output).contains("raise `ulimit -v`"), "{}", stderr(&output));
}

#[test]
fn a_run_goes_on_with_the_threads_that_fit() {
    let folder = Folder::new();
    for line in ["pairs people.tsv knows+", "watch people.tsv '?x knows+ ?y' </dev/null"] {
        let output =
            shell(&folder, &format!("ulimit -v 204800; rpq {line} --count --threads 1000"));
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(0), &b"3\n"[..]), "{line}");
        assert!(stderr(&output).contains("of the 1000 threads"), "{}", stderr(&output));
    }
}

#[test]
fn each_limit_gives_the_answer_or_status_3() {
    let folder = Folder::new().with_chain(300);
    let mut statuses = Vec::new();
    for mebibytes in (6..40).step_by(2) {
        let line = "rpq pairs chain.tsv p+ --count --timeout 100";
        let output = shell(&folder, &format!("ulimit -d {}; {line}", mebibytes << 10));
        match output.status.code() {
            Some(0) => assert_eq!(output.stdout, b"45150\n"),
            Some(3) => assert!(stderr(&output).contains("out of memory"), "{}", stderr(&output)),
            _ => panic!("at {mebibytes} MiB: {output:?}"),
        }
        statuses.extend(output.status.code());
    }
    assert_eq!((statuses.first(), statuses.last()), (Some(&3), Some(&0)));
}

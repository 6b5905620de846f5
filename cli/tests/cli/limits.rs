//! Runs that end early.

use std::io::Read;
use std::process::Stdio;

use crate::{Folder, stderr};

/// Five billion rows: no test sees the end of them.
const ENDLESS: [&str; 3] =
    ["pairs chain.tsv p+", "query chain.tsv ?x~p+~?y", "query chain.tsv ?x~p+~?y~.~?y~p~?z"];

fn chain() -> Folder {
    Folder::new().with_chain(100_000)
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = chain();
    for line in ENDLESS {
        let mut command = folder.command(line);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), stderr(&output)), (Some(0), ""));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let folder = chain();
    let short = ["pairs people.tsv knows", "pairs people.tsv knows --count", "info people.tsv"];
    for line in ENDLESS.into_iter().chain(short).chain(["info people.tsv --format table"]) {
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        let output = folder.command(line).stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{line}");
        assert!(stderr(&output).contains("cannot write"), "{line}");
    }
}

#[test]
fn a_timeout_or_a_memory_limit_gives_status_3() {
    let folder = chain();
    for line in ENDLESS {
        for (flag, word) in
            [("--timeout 0", "time"), ("--timeout 0.3", "time"), ("--memory-limit 64K", "memory")]
        {
            let mut command = folder.command(&format!("{line} {flag}"));
            let output = command.stdout(Stdio::null()).output().unwrap();
            assert_eq!(output.status.code(), Some(3), "{line} {flag}");
            assert!(stderr(&output).contains(word), "{}", stderr(&output));
        }
    }
    let generous = "pairs chain.tsv p --count --timeout 1000 --memory-limit 4G";
    assert_eq!(folder.answer(generous), "100000\n");
}

#[test]
fn a_timeout_ends_a_run_that_waits_for_input() {
    let folder = Folder::new();
    let mut command = folder.command("pairs - p --timeout 0.1");
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let _kept_open = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn a_limit_stops_the_work() {
    let folder = chain();
    for line in ENDLESS {
        assert_eq!(folder.answer(&format!("{line} --limit 3")).lines().count(), 3);
    }
}

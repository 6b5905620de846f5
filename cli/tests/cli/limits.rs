//! Runs that end early.

use std::io::{Read, Write};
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

/// One path from `s` to `t`, beside a clique that backtracking takes years to give up on.
fn one_path_and_a_trap() -> Folder {
    let clique = (0..30).flat_map(|i| (0..30).map(move |j| format!("k{i}\tp\tk{j}\n")));
    let exits = (0..30).map(|i| format!("k{i}\tp\tx\n"));
    let edges: String = clique.chain(exits).collect();
    Folder::new().with("trap.tsv", format!("s\tp\tx\nx\tp\tt\nx\tp\tk0\n{edges}"))
}

#[test]
#[cfg(unix)]
fn a_row_does_not_wait_for_the_next_and_neither_does_a_closed_pipe() {
    let folder = one_path_and_a_trap();
    let line = "paths trap.tsv p+ --from s --to t --mode acyclic --keep all --sorted \
                --algorithm backtrack --timeout 20";
    for (format, row) in
        [("tsv", "s\tp\tx"), ("csv", "s p x"), ("json", r#"["s","x""#), ("srj", "s p x")]
    {
        let mut command = folder.command(&format!("{line} --format {format}"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut stdout, mut seen) = (child.stdout.take().unwrap(), Vec::new());
        while !String::from_utf8_lossy(&seen).contains(row) {
            let mut byte = [0];
            stdout.read_exact(&mut byte).unwrap();
            seen.extend(byte);
        }
        assert!(child.try_wait().unwrap().is_none(), "{format}: the trap must hold the search");
        drop(stdout);
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), stderr(&output)), (Some(0), ""), "{format}");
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

/// The run must print no rows, and one error that contains `words`.
#[track_caller]
fn refused(folder: &Folder, line: &str, status: i32, words: &str) {
    let output = folder.run(line);
    let message = stderr(&output);
    assert_eq!(output.status.code(), Some(status), "{line}: {message}");
    assert!(output.stdout.is_empty(), "{line}");
    assert!(message.contains(words) && message.matches("error:").count() == 1, "{line}: {message}");
}

#[test]
fn every_command_obeys_both_limits_and_leaves_no_file() {
    let folder = Folder::new();
    folder.answer("paths people.tsv knows --save old.pmr");
    for line in [
        "pairs people.tsv knows",
        "query people.tsv ?x~knows~?y",
        "sparql people.tsv ASK{?x~?p~?y}",
        "explain people.tsv ?x~knows~?y",
        "paths people.tsv knows --save new.pmr",
        "pmr show people.tsv old.pmr",
        "pmr minimize people.tsv old.pmr -o new.pmr",
        "index people.tsv -o new.rpq",
        "info people.tsv --check",
        "generate diamond --size 5 --out new",
    ] {
        refused(&folder, &format!("{line} --timeout 0"), 3, "time limit");
        if cfg!(target_os = "linux") {
            refused(&folder, &format!("{line} --memory-limit 64K"), 3, "memory limit");
        }
        assert_eq!(std::fs::read_dir(folder.0.path()).unwrap().count(), 2, "{line}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_memory_limit_ends_work_that_never_sees_the_budget() {
    let folder = Folder::new();
    let mut command = folder.command("pairs people.tsv --file - --memory-limit 32M");
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (mut query, block) = (child.stdin.take().unwrap(), vec![b' '; 1 << 20]);
    assert!((0..512).any(|_| query.write_all(&block).is_err()));
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert!(stderr(&output).contains("memory limit"));
}

#[test]
#[cfg(target_os = "linux")]
fn the_memory_limit_holds_under_any_name_of_the_command() {
    let folder = Folder::new();
    // The system cuts a process's name after 15 bytes, which here is within a letter.
    let name = folder.0.path().join("é".repeat(8));
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_rpq"), &name).unwrap();
    let mut command = std::process::Command::new(name);
    command.current_dir(folder.0.path()).args(["info", "people.tsv", "--memory-limit", "64K"]);
    assert_eq!(command.output().unwrap().status.code(), Some(3));
}

#[test]
#[cfg(target_os = "linux")]
fn searches_take_over_where_the_condensation_does_not_fit() {
    // Every source goes round the ring 100 times, through the same two million product vertices.
    let ring = (0..20_011).map(|i| format!("n{i}\tp\tn{}\n", (i + 1) % 20_011));
    let edges: String = ring.chain((0..20).map(|i| format!("s{i}\tq\tn0\n"))).collect();
    let folder = Folder::new().with("ring.tsv", edges);
    for (limit, searches) in [("4G", false), ("70M", true)] {
        let line = format!("pairs ring.tsv q/(p{{100}})+ --count --stats --memory-limit {limit}");
        let output = folder.run(&line);
        assert_eq!(output.stdout, b"400220\n", "{}", stderr(&output));
        assert_eq!(stderr(&output).contains("\"search\""), searches, "{}", stderr(&output));
    }
}

#[test]
fn the_limit_on_nesting_can_be_raised() {
    let nested = |levels| format!("{}knows{}", "(likes|knows/".repeat(levels), ")".repeat(levels));
    let folder = Folder::new().with("deep", nested(201)).with("deepest", nested(10_000));
    refused(&folder, "pairs people.tsv --file deep", 3, "--max-nesting");
    for options in ["deep --max-nesting 201", "deepest --max-nesting 10000"] {
        assert_eq!(folder.answer(&format!("pairs people.tsv --count --file {options}")), "3\n");
    }
}

#[test]
fn the_limit_on_an_automaton_can_be_set() {
    let folder = Folder::new();
    refused(&folder, "pairs people.tsv (knows{9999}){9999}", 3, "--max-automaton-size");
    for line in ["pairs @ knows{2,50}", "paths @ knows{2,50}", "query @ ?x~knows{2,50}~?y"] {
        let line = line.replace('@', "people.tsv --count");
        refused(&folder, &format!("{line} --max-automaton-size 50"), 3, "--max-automaton-size");
        assert_eq!(folder.answer(&format!("{line} --max-automaton-size 500")), "1\n");
    }
    let line = "sparql people.tsv ASK{?x~<knows>/<knows>*/<knows>?~?y} --max-automaton-size";
    refused(&folder, &format!("{line} 3"), 3, "--max-automaton-size");
    assert_eq!(folder.answer(&format!("{line} 500")), "true\n");
}

#[test]
fn the_limit_on_a_line_can_be_set() {
    let folder =
        Folder::new().with("long.tsv", format!("a\tp\tb\nb\tp\t{}\n", "c".repeat(3 << 20)));
    refused(&folder, "pairs long.tsv p --max-line-length 256K", 3, "long.tsv:2");
    assert_eq!(folder.answer("pairs long.tsv p --count --max-line-length 4M"), "2\n");
}

#[test]
fn bad_input_gets_one_message_and_no_answer() {
    let folder = Folder::new().with_chain(20_000);
    let mut archive = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    archive.write_all(&folder.read("chain.tsv")).unwrap();
    let archive = archive.finish().unwrap();
    let folder = folder
        .with("half.tsv.gz", &archive[..archive.len() / 2])
        .with("end.tsv.gz", &archive[..archive.len() - 1])
        .with("quote.csv", "a,p,b\nb,p,\"c\nc,p,d\n")
        .with("short.tsv", "a\tp\tb\nb\tp\tc\nc\tp\n")
        .with("bytes.tsv", b"\xc3\xa9\tp\tb\nb\tp\t\xff\n");
    std::fs::create_dir(folder.0.path().join("folder")).unwrap();
    for place in
        ["half.tsv.gz", "end.tsv.gz", "quote.csv:2", "short.tsv:3", "bytes.tsv:2", "folder"]
    {
        let file = place.split(':').next().unwrap();
        refused(&folder, &format!("pairs {file} p"), 1, place);
    }
    if cfg!(target_os = "linux") {
        refused(&folder, "index people.tsv -o /dev/full", 1, "/dev/full");
        refused(&folder, "paths people.tsv knows --save /dev/full", 1, "/dev/full");
    }
}

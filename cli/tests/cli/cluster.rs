//! `rpq watch` as several processes on loopback.

use std::io::{BufRead, BufReader, Read};
use std::net::TcpListener;
use std::process::{Child, Output, Stdio};

use crate::{Folder, sorted_lines, stderr};

const KNOWS: &str = "people.tsv ?x~knows+~?y";

/// A folder whose `hosts` lists three free ports.
fn folder() -> Folder {
    let ports = [(); 3].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let hosts = ports.map(|port| format!("{}\n", port.local_addr().unwrap()));
    Folder::new().with("hosts", hosts.concat())
}

/// Starts one process for each line of arguments. Their standard input stays open.
fn start(folder: &Folder, lines: [&str; 3]) -> [Child; 3] {
    std::array::from_fn(|process| {
        let line = format!("watch {} --hosts hosts --process {process}", lines[process]);
        let mut command = folder.command(&line);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.spawn().unwrap()
    })
}

/// Waits for a process without ending its input.
fn outcome(mut child: Child) -> Output {
    let _input = child.stdin.take();
    child.wait_with_output().unwrap()
}

#[track_caller]
fn assert_fails(child: Child, words: &str) {
    let output = outcome(child);
    let message = stderr(&output);
    assert!(output.status.code().is_some_and(|code| code != 0), "{output:?}");
    assert!(message.contains(words) && !message.contains("panicked"), "{message}");
    assert_eq!(output.stdout, b"");
}

fn batches(text: &str) -> Vec<Vec<&str>> {
    text.split("\n\n").map(sorted_lines).collect()
}

#[test]
fn three_processes_print_what_one_prints() {
    let edge = |i: usize| format!("long-name-{i}\tp\tlong-name-{}\n", (i + 1) % 12);
    let updates = format!("-\t{}\n+\tnew\tp\tlong-name-2\n\n+\t{}-\t{}", edge(5), edge(5), edge(0));
    let ring: String = (0..12).map(edge).collect();
    let folder = folder().with("ring.tsv", ring).with("updates", updates);
    let follower = "ring.tsv ?x~p*~?y";
    let leader = format!("{follower} --updates updates");
    let alone = folder.answer(&format!("watch {leader}"));
    assert_eq!(batches(&alone)[0].len(), 144);

    let outputs = start(&folder, [&leader, follower, follower]).map(outcome);
    for output in &outputs {
        assert_eq!((output.status.code(), stderr(output)), (Some(0), ""));
    }
    let [first, second, third] = outputs.map(|output| String::from_utf8(output.stdout).unwrap());
    assert_eq!(batches(&first), batches(&alone));
    assert_eq!(second + &third, "");
}

#[test]
fn a_killed_process_ends_the_others_while_they_wait_for_input() {
    for victim in [0, 2] {
        let folder = folder();
        let mut children = Vec::from(start(&folder, [KNOWS; 3]));
        let lines = BufReader::new(children[0].stdout.as_mut().unwrap()).lines();
        assert_eq!(lines.map(Result::unwrap).take_while(|line| !line.is_empty()).count(), 3);
        children[victim].kill().unwrap();
        children.remove(victim).wait().unwrap();
        for child in children {
            assert_fails(child, &format!("lost process {victim}"));
        }
    }
}

#[test]
fn another_pattern_ends_every_process() {
    let folder = folder();
    for child in start(&folder, [KNOWS, "people.tsv ?x~knows*~?y", KNOWS]) {
        assert_fails(child, "another pattern");
    }
}

#[test]
fn another_graph_ends_every_process() {
    let folder = folder().with("other.tsv", crate::PEOPLE.replace("carol", "carla"));
    for child in start(&folder, [KNOWS, KNOWS, "other.tsv ?x~knows+~?y"]) {
        assert_fails(child, "another graph");
    }
}

#[test]
fn a_bad_update_fails_every_process() {
    for update in ["+\ta\tb\n", "-\ta\tb\tc\n"] {
        let folder = folder().with("u", update);
        let [leader, followers @ ..] =
            start(&folder, [&format!("{KNOWS} --updates u --count"), KNOWS, KNOWS]);
        let output = outcome(leader);
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(1), &b"3\n"[..]));
        for child in followers {
            assert_fails(child, "stopped: u:1: ");
        }
    }
}

#[test]
fn processes_meet_before_they_read_the_graph() {
    let folder = folder();
    // The last one's graph never comes.
    for child in start(&folder, [KNOWS, KNOWS, "- ?x~knows*~?y --timeout 20"]) {
        assert_fails(child, "another pattern");
    }
}

#[test]
fn other_prefixes_end_every_process() {
    let turtle = |iri: &str| format!("@prefix e: <{iri}> . <e:/a> <e:/p> <e:/b> .");
    let folder = folder().with("a.ttl", turtle("e:/")).with("b.ttl", turtle("f:/"));
    for child in start(&folder, ["a.ttl ?x~e:p~?y", "a.ttl ?x~e:p~?y", "b.ttl ?x~e:p~?y"]) {
        assert_fails(child, "another graph");
    }
}

#[test]
fn a_batch_is_printed_whole_when_a_peer_dies() {
    // The answer is several times what a pipe holds, so process 0 is stuck in its middle.
    let folder = folder().with_chain(20_000);
    let [mut leader, bystander, mut victim] = start(&folder, ["chain.tsv ?x~p~?y"; 3]);
    leader.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    victim.kill().unwrap();
    victim.wait().unwrap();
    assert_fails(bystander, "lost process 2");
    let output = outcome(leader);
    assert_eq!(output.status.code(), Some(1));
    assert!(output.stdout.ends_with(b"\n\n"));
    assert_eq!(output.stdout.lines().count(), 20_001);
}

#[test]
fn only_process_0_warns_of_a_label() {
    let line = "people.tsv ?x~knwos~?y --updates u";
    let folder = folder().with("u", "");
    let outputs = start(&folder, [line; 3]).map(outcome);
    assert_eq!(outputs.map(|output| stderr(&output).contains("`knwos`")), [true, false, false]);
}

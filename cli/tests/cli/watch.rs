//! `rpq watch` in one process.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::{Folder, sorted_lines, stderr};

const FRIENDS: &str = "watch people.tsv alice~knows+~?x --updates u";

/// The rows of each batch, sorted and joined by commas.
fn batches(text: &str) -> Vec<String> {
    let lines: Vec<_> = text.lines().collect();
    let batch = |rows: &[&str]| {
        assert_eq!(rows.last(), Some(&""), "a batch is not ended");
        sorted_lines(&rows.join("\n")).join(",").replace('\t', " ")
    };
    lines.split_inclusive(|line| line.is_empty()).map(batch).collect()
}

#[test]
fn batches_print_their_net_change_or_the_count() {
    let updates = "\u{feff}+\tcarol\tknows\td\\te\\x\r\n\r\n\n\
                   +\tbob\tknows\tz\n-\tbob\tknows\tz\n\n-\tbob\tknows\tcarol";
    let folder = Folder::new().with("u", updates);
    let expected = ["+ bob,+ carol", r"+ d\te\\x", "", "", r"- carol,- d\te\\x"];
    assert_eq!(batches(&folder.answer(FRIENDS)), expected);

    let output = folder.run(&format!("{FRIENDS} --count --stats"));
    assert_eq!(output.stdout, b"2\n3\n3\n3\n1\n");
    let stats: Vec<serde_json::Value> =
        stderr(&output).lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(stats.len(), 6);
    assert!(stats[3]["batch"] == 3 && stats[3]["updates"] == 2 && stats[3]["seconds"].is_f64());
    assert_eq!(stats[5]["rows"], 1);
}

#[test]
fn a_bad_update_names_its_line_and_voids_its_batch() {
    let bad: [&[u8]; 6] = [
        b"+\ta\tb",
        b"+\ta\tb\tc\td",
        b"*\ta\tb\tc",
        b"+\ta\t\tc",
        b"+\t\xff\tb\tc",
        b"-\ta\tb\tc",
    ];
    for line in bad {
        let updates = [b"+\tbob\tknows\td\n\n+\tbob\tknows\te\n", line, b"\n\n\n"].concat();
        let output = Folder::new().with("u", updates).run(FRIENDS);
        assert_eq!(output.status.code(), Some(1));
        assert!(stderr(&output).contains("u:4: "), "{}", stderr(&output));
        assert_eq!(batches(str::from_utf8(&output.stdout).unwrap()), ["+ bob,+ carol", "+ d"]);
    }
}

#[test]
fn a_batch_is_answered_before_the_input_ends() {
    let folder = Folder::new();
    let mut command = folder.command("watch people.tsv zoe~knows*~?x --count --timeout 30");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_eq!(lines.next().unwrap().unwrap(), "0");
    child.stdin.as_mut().unwrap().write_all(b"+\tzoe\tknows\tbob\n\n").unwrap();
    assert_eq!(lines.next().unwrap().unwrap(), "3");
    assert!(child.wait().unwrap().success());
}

#[test]
fn an_index_keeps_parallel_edges() {
    let folder = Folder::new().with("g.tsv", "a\tp\tb\na\tp\tb\n");
    let folder = folder.with("u", "-\ta\tp\tb\n\n-\ta\tp\tb\n");
    folder.answer("index g.tsv -o g.rpq");
    for graph in ["g.tsv", "g.rpq"] {
        let answer = folder.answer(&format!("watch {graph} ?x~p~?y --updates u"));
        assert_eq!(batches(&answer), ["+ a b", "", "- a b"]);
    }
}

#[test]
fn rdf_has_terms_and_prefixes() {
    let folder = Folder::new().with("g.ttl", "@prefix e: <e:/> . e:a e:p 'x\\ty' .");
    let folder = folder.with("u", "-\te:a\t<e:/p>\t\"x\\ty\"\n+\te:a\te:p\te:b\n");
    let answer = folder.answer("watch g.ttl e:a~e:p~?y --updates u");
    assert_eq!(batches(&answer), [r#"+ "x\ty""#, r#"+ <e:/b>,- "x\ty""#]);
}

#[test]
fn a_fault_late_in_the_graph_names_its_line() {
    let text = "a\tp\tb\n".repeat(50_000) + "a\tp\n";
    let output = Folder::new().with("g.tsv", text).run("watch g.tsv ?x~p~?y");
    assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
    assert!(stderr(&output).contains("g.tsv:50001: "), "{}", stderr(&output));
}

#[test]
fn standard_input_has_one_use() {
    for line in ["watch - ?x~p~?y", "watch people.tsv --file -"] {
        assert_eq!(Folder::new().run(line).status.code(), Some(2), "{line}");
    }
}

#[test]
fn the_size_of_an_automaton_is_limited() {
    let line = "watch people.tsv ?x~knows{20}~?y --count";
    assert_eq!(Folder::new().answer(line), "0\n");
    let output = Folder::new().run(&format!("{line} --max-automaton-size 10"));
    assert_eq!(output.status.code(), Some(3));
    assert!(stderr(&output).contains("raise --max-automaton-size"), "{}", stderr(&output));
}

#[test]
fn a_label_that_may_still_arrive_gives_a_warning() {
    let many: String = (0..10_100).map(|i| format!("a\tl{i}\tb\n")).collect();
    let folder = Folder::new()
        .with("g.tsv", format!("source\tlabel\ttarget\na\tknows\tb\n{many}a\tlast\tb\n"));
    let folder = folder.with("u", "+\tc\tknwos\td\n");
    folder.answer("index g.tsv -o g.rpq");
    for graph in ["g.tsv", "g.rpq"] {
        let output = folder.run(&format!("watch {graph} ?x~knwos|last~?y --updates u --count"));
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(0), &b"1\n2\n"[..]));
        assert_eq!(
            stderr(&output),
            "warning: the graph has no label `knwos` yet, though an update may add it; \
             did you mean `knows`?\n"
        );
    }
}

#[test]
fn a_spreadsheet_may_add_quotes_and_blanks() {
    let updates = "\"+\"\tbob\tknows\td\t\n\t\t\t\n+\tbob\tknows\te\n  \r\n";
    let folder = Folder::new().with("u", updates);
    assert_eq!(batches(&folder.answer(FRIENDS)), ["+ bob,+ carol", "+ d", "+ e"]);
}

#[test]
fn updates_may_be_saved_in_other_ways() {
    let text = "# from Friday\n+\tbob\tknows\té\n+\tbob\tknows\td\n\n-\tbob\tknows\té\n";
    let mut texts = Vec::from(["\n", "\r", "\r\n", "\r\r\n"].map(|end| text.replace('\n', end)));
    texts.extend([",", ";"].map(|comma| text.replace("\n\n", "\n\t\t\t\n").replace('\t', comma)));
    texts.push(format!("\u{feff}{}\x1a", text.replace("\n-", "\n\u{feff}-")));
    for text in texts {
        let wide = [u16::to_le_bytes, u16::to_be_bytes]
            .map(|order| text.encode_utf16().flat_map(order).collect());
        for bytes in wide.into_iter().chain([text.clone().into_bytes()]) {
            let answer = Folder::new().with("u", bytes).answer(FRIENDS);
            assert_eq!(batches(&answer), ["+ bob,+ carol", "+ d,+ é", "- é"], "{text:?}");
        }
    }
    let folder = Folder::new().with("u", "\"+\",bob,knows,\"a, \"\"b\"\"\"\r#\r-,a,b,c");
    assert!(stderr(&folder.run(FRIENDS)).contains("u:3: "));
    let folder = folder.with("u", "\"+\",bob,knows,\"a, \"\"b\"\"\"");
    assert_eq!(batches(&folder.answer(FRIENDS))[1], "+ a, \"b\"");
}

#[test]
fn hosts_in_utf_16_are_refused_by_name() {
    for mark in ["", "\u{feff}"] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<_> =
                format!("{mark}127.0.0.1:1").encode_utf16().flat_map(order).collect();
            let line = "watch people.tsv ?x~knows~?y --process 0 --hosts f";
            let output = Folder::new().with("f", bytes).run(line);
            assert_eq!(output.status.code(), Some(1));
            assert!(stderr(&output).contains("f: the text is UTF-16"), "{}", stderr(&output));
        }
    }
}

#[test]
fn an_update_reads_names_as_the_graph_does() {
    for name in [r#""a ""b""""#, r#""a"b""#, r#""a\tb""#, r#""a"@en"#, "\"", "a "] {
        let edge = format!("x\tp\t{name}\n");
        let folder = Folder::new().with("g.tsv", format!("x\tp\ty\n{edge}"));
        let folder = folder.with("u", format!("-\t{edge}"));
        let output = folder.run("watch g.tsv x~p~?y --updates u --count");
        assert_eq!(output.stdout, b"2\n1\n", "{name}: {}", stderr(&output));
        assert_eq!(stderr(&output).contains("u:1: spaces around"), name == "a ");
    }
}

#[test]
fn a_timeout_lets_a_slow_reader_have_the_whole_batch() {
    let edges: String = (0..40_000).map(|node| format!("n{node}\tp\thub\n")).collect();
    let folder = Folder::new().with("g.tsv", edges);
    let mut command = folder.command("watch g.tsv ?x~p~?y --timeout 4 --threads 1");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let _open_input = child.stdin.take();
    std::thread::sleep(std::time::Duration::from_secs(7));
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(3));
    assert!(stderr(&output).contains("time"), "{}", stderr(&output));
    // A busy machine may not have begun the batch in time.
    let lines = output.stdout.iter().filter(|&&byte| byte == b'\n').count();
    assert!(lines == 40_001 || output.stdout.is_empty(), "{lines} lines");
}

//! N-Triples and Turtle give the set of triples that a plain parse gives, or a fault with its line.
#![cfg(feature = "rdf")]

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use oxttl::NTriplesParser;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_graph::rdf::canonical;
use rpq_graph::{CompactGraph, Error, InputFormat, Loader};

fn load(text: impl AsRef<[u8]>, name: &str) -> Result<CompactGraph, Error> {
    Ok(Loader::new().load_reader(text.as_ref(), name)?.into_graph())
}

fn reference(text: &str) -> Option<u64> {
    let triples = NTriplesParser::new().for_slice(text).map(|triple| {
        triple.map(|t| (t.subject.to_string(), t.predicate.to_string(), t.object.to_string()))
    });
    let set: BTreeSet<_> = triples.collect::<Result<_, _>>().ok()?;
    Some(CompactGraph::from_edges(set).unwrap().fingerprint())
}

#[test]
fn mutated_lines_are_read_as_the_full_parser_reads_them() {
    let lines = [
        "<http://a.b:80/c%20?d#e> <x:p> \"a\\n\\\"é\"@en .\n",
        "_:b1 <x://h> _:c .\r\n",
        "<x:é> <x:p> \"1\"^^<http://www.w3.org/2001/XMLSchema#string> .\n",
        "<x:s>\t<x:p>\t\"\"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>.\n",
        "<x:/s> <x:p> \"\\u0041\"^^<x:t> .\n",
    ];
    let others = ['\u{80}', '\u{a0}', '\u{d7ff}', '\u{e000}', '\u{fffd}', '\u{fffe}', '😀'];
    let alphabet: Vec<_> = ('\0'..='\u{7f}').chain(others).chain("/:#%.-".chars()).collect();
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut valid = 0;
    for _ in 0..6000 {
        let mut line: Vec<_> = lines.choose(&mut rng).unwrap().chars().collect();
        let at = rng.random_range(0..line.len());
        let new = alphabet.choose(&mut rng).filter(|_| rng.random_bool(0.8));
        line.splice(at..at + rng.random_range(0..2), new.copied());
        let line = String::from_iter(line);
        let loaded = load(&line, "g.nt").ok().map(|graph| graph.fingerprint());
        assert_eq!(loaded, reference(&line), "{line:?}");
        valid += usize::from(loaded.is_some());
    }
    assert!(valid > 1000);
}

#[test]
fn many_blocks_give_a_set_and_faults_keep_their_line() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let mut text = String::from("# start\n\n");
    for _ in 0..30_000 {
        let (node, label) = (rng.random_range(0..9000), rng.random_range(0..2));
        let object = ["\"A\"", "\"\\u0041\"", "_:b"].choose(&mut rng).unwrap();
        text += &format!("<http://example.org/{node}> <x:p{label}> {object} .\r\n");
    }
    let expected = reference(&text).unwrap();
    for name in ["g.nt", "g.ttl", "g"] {
        assert_eq!(load(format!("\u{feff}{text}"), name).unwrap().fingerprint(), expected);
        for bad in [&b"<x:a> <x:b> .\n"[..], b"<x:a> <x:b> \"\xff\" .\n", b"<x:a> <x:b> <x:c"] {
            let message = load([text.as_bytes(), bad].concat(), name).unwrap_err().to_string();
            assert!(message.starts_with(&format!("{name}:30003: ")), "{message}");
        }
        let stopped = Loader::new().checkpoint(|_| ControlFlow::Break(()));
        assert!(matches!(stopped.load_reader(text.as_bytes(), name), Err(Error::Interrupted)));
        let part = Loader::new().only_labels(["<x:p0>"]).load_reader(text.as_bytes(), name);
        let kept = text.replace("\\u0041", "A");
        let kept: BTreeSet<_> = kept.lines().filter(|line| line.contains("p0")).collect();
        assert_eq!(part.unwrap().graph().edge_count(), kept.len());
    }
}

#[test]
fn content_tells_rdf_from_edge_lists() {
    for (text, rdf) in [
        ("<x:a> <x:p> <x:b> .", true),
        ("# c\n@prefix : <x:> .\n:a :p :b .", true),
        ("PREFIX e: <x:>\ne:a e:p e:b .", true),
        ("BASE <x:/>\n<a> <p> <b> .", true),
        ("<x:a> a\n <x:b> .", true),
        ("<x:a>\t<x:p>\t<x:b>\n", false),
        ("base\t<x:p>\t<x:b>\n", false),
        ("<x:a>,<x:p>,<x:b>\n", false),
    ] {
        let graph = load(text, "-").unwrap();
        assert_eq!((graph.is_rdf(), graph.edge_count()), (rdf, 1), "{text}");
    }
    assert!(load("<x:a> <x:p> <x:{}> .\n", "-").is_err());
    let forced = Loader::new().format(InputFormat::Tsv).load_reader(&b"a\tp\tb\n"[..], "g.nt");
    assert!(!forced.unwrap().graph().is_rdf());
    assert!(Loader::new().header(true).load_reader(&b""[..], "g.nt").is_err());
}

#[test]
fn blank_nodes_are_distinct_and_named_alike_on_every_load() {
    let hex = "_:abcdef0123456789abcdef0123456789";
    let text = format!("[] <x:p> _:anon1, _:anon_1, {hex}, [], _:b .");
    let graph = load(text, "g.ttl").unwrap();
    let objects = ["_:anon_1", "_:anon__1", hex, "_:anon2", "_:b"];
    let expected = CompactGraph::from_edges(objects.map(|object| ("_:anon1", "<x:p>", object)));
    assert_eq!(graph.fingerprint(), expected.unwrap().fingerprint());
}

#[test]
fn a_string_may_span_many_blocks() {
    let graph = load(format!("<x:a> <x:p> '''{}''' .", "ab\n".repeat(300_000)), "g.ttl").unwrap();
    assert!(graph.node(&format!("\"{}\"", "ab\\n".repeat(300_000))).is_some());
}

#[test]
fn an_index_keeps_terms_and_prefixes() {
    let folder = tempfile::tempdir().unwrap();
    let (path, index) = (folder.path().join("a b.ttl"), folder.path().join("g.rpq"));
    for (head, count) in [("@prefix e: <x:> . @prefix : <y:> .", 2), ("", 0)] {
        std::fs::write(&path, format!("{head} <#me> <x:p> 01 .")).unwrap();
        let graph = Loader::new().load_path(&path).unwrap().into_graph();
        graph.write_index(&index).unwrap();
        let opened = CompactGraph::open_index(&index).unwrap();
        assert!(opened.is_rdf());
        assert_eq!((opened.prefixes(), opened.prefixes().len()), (graph.prefixes(), count));
        let names = opened.node_names();
        assert_eq!(names.get(0), "\"01\"^^<http://www.w3.org/2001/XMLSchema#integer>");
        assert!(names.get(1).starts_with("<file:///") && names.get(1).ends_with("/a%20b.ttl#me>"));
    }
}

#[test]
fn canonical_takes_exactly_one_term() {
    let prefixes = [("e".to_owned(), "x:".to_owned())];
    for (text, name) in [("e:a\\.b", "<x:a.b>"), ("\"1\"^^e:t", "\"1\"^^<x:t>"), ("_:b", "_:b")] {
        assert_eq!(canonical(text, &prefixes).as_deref(), Some(name));
    }
    for text in ["", "f:a", "e:a b", "<a>", "<x:a> . #", "<x:a> <x:b>", "\"a"] {
        assert_eq!(canonical(text, &prefixes), None, "{text}");
    }
}

#[test]
fn a_faulty_triple_with_its_dot_attached_is_no_edge_list() {
    assert!(load("<http://a> <http://p> <http://b|c>.\n", "graph").is_err());
}

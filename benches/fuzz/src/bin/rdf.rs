//! RDF gives the triples that `oxttl` alone finds in it, and is refused if that refuses it.
//!
//! This checks the shortcut for plain lines, and the numbering of blank nodes.

#![no_main]

use std::collections::BTreeSet;

use oxrdf::Triple;
use oxttl::{NQuadsParser, NTriplesParser, TriGParser, TurtleParser};
use rpq_graph::{Direction, Graph, InputFormat, Loader, NodeId};

type Triples = BTreeSet<[String; 3]>;

fn loaded(text: &str, format: InputFormat) -> Option<Triples> {
    let loader = Loader::new().format(format).encoding("utf-8".parse().unwrap());
    let graph = loader.load_reader(text.as_bytes(), "triples").ok()?.into_graph();
    graph.check().unwrap();
    let mut triples = Triples::new();
    for source in (0..graph.node_count() as u32).map(NodeId::new) {
        for (label, target) in graph.edges(source, Direction::Forward) {
            let names = [graph.node_name(source), graph.label_name(label), graph.node_name(target)];
            assert!(triples.insert(names.map(String::from)));
        }
    }
    Some(triples)
}

fn parsed<T: Into<Triple>, E>(triples: impl Iterator<Item = Result<T, E>>) -> Option<Triples> {
    let names = |t: Triple| [t.subject.to_string(), t.predicate.to_string(), t.object.to_string()];
    triples.map(|triple| triple.map(T::into).map(names).ok()).collect()
}

/// The sorted triples without the labels of blank nodes, and the number of those nodes.
fn unlabelled(triples: Triples) -> (Vec<[String; 3]>, usize) {
    let (mut triples, mut labels) = (Vec::from_iter(triples), BTreeSet::new());
    for name in triples.iter_mut().flatten().filter(|name| name.starts_with("_:")) {
        labels.insert(std::mem::take(name));
    }
    triples.sort();
    (triples, labels.len())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    // The loader skips byte-order marks, which the parser refuses.
    if text.contains('\u{feff}') {
        return;
    }
    let lines = text.split(['\n', '\r']).flat_map(|line| NTriplesParser::new().for_slice(line));
    assert_eq!(loaded(text, InputFormat::NTriples), parsed(lines));
    assert_eq!(
        loaded(text, InputFormat::Turtle).map(unlabelled),
        parsed(TurtleParser::new().for_slice(text)).map(unlabelled),
    );
    let lines = text.split(['\n', '\r']).flat_map(|line| NQuadsParser::new().for_slice(line));
    assert_eq!(loaded(text, InputFormat::NQuads), parsed(lines));
    assert_eq!(
        loaded(text, InputFormat::TriG).map(unlabelled),
        parsed(TriGParser::new().for_slice(text)).map(unlabelled),
    );
});

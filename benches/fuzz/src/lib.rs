//! What the targets share.

use rpq_graph::{CompactGraph, Error, InputFormat, Loader};

/// A graph with frequent and rare labels, parallel edges, loops, and names of several kinds.
pub fn sample_graph() -> CompactGraph {
    let chain = (0..70).map(|i| (format!("n{i}"), "next".into(), format!("n{}", i + 1)));
    let others = [
        ("n0", "a", "n1"),
        ("n0", "a", "n1"),
        ("n1", "a", "n0"),
        ("n1", "b", "é😀"),
        ("é😀", "ç", "é😀"),
        ("tab\t", "d", "n2"),
    ];
    let others = others.map(|(from, label, to)| (from.into(), label.into(), to.into()));
    CompactGraph::from_edges::<String>(chain.chain(others)).unwrap()
}

/// Changes `bytes` as four bytes of input say: an operation, a place of two bytes, and a value.
pub fn edit(bytes: &mut Vec<u8>, [operation, low, high, value]: [u8; 4]) {
    let place = usize::from(u16::from_le_bytes([low, high])) % (bytes.len() + 1);
    let end = bytes.len().min(place + usize::from(value));
    match (operation % 8, bytes.get_mut(place)) {
        (0 | 1, Some(byte)) => *byte = value,
        (2, Some(byte)) => *byte = byte.wrapping_add(1),
        (3, Some(byte)) => *byte = byte.wrapping_sub(1),
        (4, Some(_)) => bytes[place..].iter_mut().take(8).for_each(|byte| *byte = value),
        (5, _) => drop(bytes.drain(place..end)),
        (6, _) => bytes.truncate(place),
        _ => drop(bytes.splice(place..place, vec![0; value.into()])),
    }
}

/// Loads a file of RDF/XML or JSON-LD, with its format named and detected, and checks the outcome.
pub fn check_document(file: &[u8], format: InputFormat) {
    let load =
        |loader: Loader<'_>| loader.load_reader(file, "file").map(|loaded| loaded.into_graph());
    let detected = load(Loader::new());
    match load(Loader::new().format(format)) {
        Ok(graph) => {
            graph.check().unwrap();
            assert_eq!(
                load(Loader::new().format(format)).unwrap().fingerprint(),
                graph.fingerprint()
            );
            if let Some(detected) = detected.ok().filter(CompactGraph::is_rdf) {
                assert_eq!(detected.fingerprint(), graph.fingerprint());
            }
            for label in 0..graph.label_count() as u32 {
                let name = graph.label_names().get(label);
                assert_eq!(rpq_graph::rdf::canonical(name, &[]).as_deref(), Some(name));
            }
        }
        Err(Error::Malformed { line, .. } | Error::TooComplex { line, .. }) => {
            let line_ends = file.iter().filter(|byte| matches!(byte, b'\n' | b'\r')).count();
            assert!((1..=line_ends as u64 + 1).contains(&line));
        }
        Err(error) => assert!(error.to_string().contains("file")),
    }
}

//! The index file: what is written comes back, and what is damaged is refused.

use std::fs;
use std::io::Write;
use std::ops::Range;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_graph::internal::NamesParts;
use rpq_graph::{CompactGraph, Direction, Error, Graph, LabelId, NodeId};

type Edge = (String, String, String);

const FORMAT_1: &[u8] = include_bytes!("fixtures/format-1.rpq");
const DIRECTIONS: [Direction; 2] = [Direction::Forward, Direction::Backward];

/// What [`FORMAT_1`] holds: two frequent and three rare labels, parallel edges, a loop, and names
/// that are empty, not ASCII or need escapes.
fn fixture_edges() -> Vec<Edge> {
    let edge = |s: &str, l: &str, t: &str| (s.to_owned(), l.to_owned(), t.to_owned());
    let name = |number: u32| format!("n{number}");
    let chain = (0..35).map(|i| edge(&name(i), "next", &name(i + 1)));
    let tree = (1..8).map(|i| edge(&name(i / 2), "child", &name(i)));
    let odd = [
        edge("n0", "next", "n1"),
        edge("n3", "größer", "n3"),
        edge("n3", "größer", "日本"),
        edge("n3", "alias", "tab\there"),
        edge("", "alias", "n35"),
        edge("日本", "zone", "n0"),
    ];
    chain.chain(tree).chain(odd).collect()
}

/// Half of the edges have the first label.
fn random_edges(seed: u64, nodes: u32, labels: u32, edges: usize) -> Vec<Edge> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut edge = || {
        let label = rng.random_range(0..labels) * rng.random_range(0..2);
        let [source, target] = [0; 2].map(|_| format!("nœud {}", rng.random_range(0..nodes)));
        (source, format!("l{label}"), target)
    };
    (0..edges).map(|_| edge()).collect()
}

fn build(edges: &[Edge]) -> CompactGraph {
    CompactGraph::from_edges(edges.iter().map(|(s, l, t)| (s, l, t))).unwrap()
}

fn index_of(graph: &CompactGraph) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("graph.rpq");
    graph.write_index(&path).unwrap();
    fs::read(path).unwrap()
}

fn open(bytes: &[u8]) -> Result<CompactGraph, Error> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    CompactGraph::open_index(&file)
}

fn nodes(graph: &CompactGraph) -> Vec<NodeId> {
    (0..graph.node_count() as u32).map(NodeId::new).collect()
}

fn listed(graph: &CompactGraph, direction: Direction) -> Vec<Edge> {
    let mut edges = Vec::new();
    for near in nodes(graph) {
        for (label, far) in graph.edges(near, direction) {
            let ends = if direction == Direction::Forward { [near, far] } else { [far, near] };
            let [source, target] = ends.map(|node| graph.node_name(node).to_owned());
            edges.push((source, graph.label_name(label).to_owned(), target));
        }
    }
    edges.sort();
    edges
}

fn assert_holds(graph: &CompactGraph, mut edges: Vec<Edge>) {
    edges.sort();
    graph.check().unwrap();
    assert_eq!(graph.edge_count(), edges.len());
    assert!(DIRECTIONS.iter().all(|&direction| listed(graph, direction) == edges));
}

/// Calls every method with every id, and with every id that they return.
fn exercise(graph: &CompactGraph) {
    for names in [graph.node_names(), graph.label_names()] {
        for id in 0..names.len() as u32 {
            assert_eq!(names.get(id).as_bytes(), names.bytes(id));
            let (text, length) = names.padded(id);
            assert!(text.len() >= length + 32);
            names.find(names.get(id));
        }
    }
    let all = nodes(graph);
    let mut found = Vec::new();
    for direction in DIRECTIONS {
        listed(graph, direction);
        for label in (0..graph.label_count() as u32).map(LabelId::new) {
            graph.label_stats(label);
            graph.expand(&all, label, direction, &mut found);
            graph.expand_except(&all, &[label], direction, &mut found);
            found.extend(graph.nodes_with(label, direction));
            found.extend(all.iter().flat_map(|&node| graph.neighbours(node, label, direction)));
        }
    }
    assert!(found.iter().all(|node| node.index() < all.len()));
}

fn word(bytes: &[u8], at: usize) -> usize {
    u64::from_le_bytes(bytes[at..at + 8].try_into().unwrap()) as usize
}

/// The sections of a sound index, found as `docs/formats.md` describes.
fn sections(bytes: &[u8]) -> Vec<Range<usize>> {
    let count = word(bytes, 24);
    let mut next = 32 + 16 * count;
    let section = |place| {
        let range = next..next + word(bytes, 32 + 16 * place + 8);
        next = range.end.next_multiple_of(8);
        range
    };
    (0..count).map(section).collect()
}

fn repair_checksums(bytes: &mut [u8], sections: &[Range<usize>]) {
    for (place, section) in sections.iter().enumerate() {
        let checksum = crc32fast::hash(&bytes[section.clone()]);
        bytes[32 + 16 * place + 4..][..4].copy_from_slice(&checksum.to_le_bytes());
    }
    let checksum = crc32fast::hash(&bytes[16..sections[0].start]);
    bytes[12..16].copy_from_slice(&checksum.to_le_bytes());
}

#[test]
fn format_1_always_opens() {
    let graph = open(FORMAT_1).unwrap();
    assert_holds(&graph, fixture_edges());
    exercise(&graph);
    assert!(!graph.node_names().is_plain() && graph.label_names().is_plain());
    assert_eq!(graph.fingerprint(), 0xfaad_3b83_aad5_c031);
    assert_eq!(build(&fixture_edges()).fingerprint(), graph.fingerprint());
}

#[test]
fn a_graph_comes_back() {
    let shapes = [(1, 1, 0), (1, 1, 1), (32, 3, 300), (33, 100, 300), (900, 50, 2000)];
    for (seed, (nodes, labels, count)) in shapes.into_iter().enumerate() {
        let edges = random_edges(seed as u64, nodes, labels, count);
        let graph = build(&edges);
        let bytes = index_of(&graph);
        let opened = open(&bytes).unwrap();
        assert_holds(&opened, edges);
        assert_eq!(opened.fingerprint(), graph.fingerprint());
        assert_eq!(index_of(&opened), bytes);
    }
}

#[test]
fn a_large_index_is_verified_to_the_end_of_each_section() {
    let edges = random_edges(7, 250_000, 40, 200_000);
    let mut bytes = index_of(&build(&edges));
    assert!(bytes.len() > 4 << 20, "too small to start threads");
    assert_holds(&open(&bytes).unwrap(), edges);
    let sections = sections(&bytes);
    for section in sections.iter().filter(|section| section.len() > 10_000) {
        let at = section.end - 65;
        bytes[at] ^= 0x80;
        assert!(matches!(open(&bytes), Err(Error::Damaged { .. })));
        repair_checksums(&mut bytes, &sections);
        assert!(matches!(open(&bytes), Err(Error::Damaged { .. })));
        bytes[at] ^= 0x80;
        repair_checksums(&mut bytes, &sections);
    }
}

#[test]
fn every_cut_and_any_addition_is_an_error() {
    for length in 0..FORMAT_1.len() {
        assert!(matches!(open(&FORMAT_1[..length]), Err(Error::Damaged { .. })), "{length}");
    }
    assert!(open(&[FORMAT_1, &[0; 8]].concat()).is_err());
}

#[test]
fn every_changed_byte_is_an_error() {
    for at in 0..FORMAT_1.len() {
        for flip in [0x01, 0xff] {
            let mut bytes = FORMAT_1.to_vec();
            bytes[at] ^= flip;
            assert!(open(&bytes).is_err(), "byte {at}");
        }
    }
}

#[test]
fn behind_right_checksums_nothing_panics_and_check_finds_the_rest() {
    let sections = sections(FORMAT_1);
    let mut opened = 0;
    for at in 16..FORMAT_1.len() {
        for flip in [0x01, 0x02, 0x20, 0x80] {
            let mut bytes = FORMAT_1.to_vec();
            bytes[at] ^= flip;
            repair_checksums(&mut bytes, &sections);
            if let Some(graph) = open(&bytes).ok().filter(|_| bytes != FORMAT_1) {
                opened += 1;
                exercise(&graph);
                assert!(graph.check().is_err(), "byte {at}");
            }
        }
    }
    assert!(opened > 100);
}

#[test]
fn only_a_lower_case_section_may_be_unknown() {
    let with_section = |tag: &[u8; 4]| {
        let table_end = sections(FORMAT_1)[0].start;
        let (head, body) = FORMAT_1.split_at(table_end);
        let mut bytes = [head, tag, &[0; 4], &5u64.to_le_bytes(), body, b"extra\0\0\0"].concat();
        bytes[24] += 1;
        let sections = sections(&bytes);
        repair_checksums(&mut bytes, &sections);
        bytes
    };
    assert!(open(&with_section(b"MORE")).is_err());
    let mut bytes = with_section(b"more");
    assert_holds(&open(&bytes).unwrap(), fixture_edges());
    *bytes.iter_mut().nth_back(4).unwrap() ^= 1;
    assert!(open(&bytes).is_err());
}

#[test]
fn other_files_are_told_apart() {
    let mut newer = FORMAT_1.to_vec();
    newer[8] = 200;
    assert!(matches!(open(&newer), Err(Error::Version { found: 200, .. })));
    assert!(matches!(open(b"a\tknows\tb\n"), Err(Error::Unsupported { .. })));
    let folder = tempfile::tempdir().unwrap();
    for path in [folder.path(), &folder.path().join("missing")] {
        assert!(matches!(CompactGraph::open_index(path), Err(Error::Read { .. })));
    }
}

#[test]
fn the_size_is_bounded_with_5000_labels() {
    // Each edge has two nodes of its own, which leaves the bound least room.
    let apart = (0..50_000).map(|i| (format!("s{i}"), format!("l{}", i % 5000), format!("t{i}")));
    for edges in [apart.collect(), random_edges(3, 10_000, 5000, 100_000)] {
        let graph = build(&edges);
        assert!(graph.label_count() > 4990);
        let text: usize = [graph.node_names(), graph.label_names()]
            .iter()
            .flat_map(|names| (0..names.len() as u32).map(|id| names.bytes(id).len()))
            .sum();
        assert!(index_of(&graph).len() <= 24 * edges.len() + 16 * graph.node_count() + text);
    }
}

#[test]
fn the_fingerprint_depends_on_the_content_alone() {
    let changed = |change: &dyn Fn(&mut Vec<Edge>)| {
        let mut edges = fixture_edges();
        change(&mut edges);
        build(&edges).fingerprint()
    };
    assert_eq!(changed(&|edges| edges.reverse()), changed(&|_| ()));
    let mut all = [
        changed(&|_| ()),
        changed(&|edges| edges.push(edges[5].clone())),
        changed(&|edges| edges.extend([edges[5].clone(), edges[5].clone()])),
        changed(&|edges| edges[5] = (edges[5].2.clone(), "next".into(), edges[5].0.clone())),
        changed(&|edges| edges[5].1 = "child".into()),
        changed(&|edges| edges.last_mut().unwrap().1.push('\0')),
        changed(&|edges| edges.iter_mut().find(|e| e.0.is_empty()).unwrap().0.push('a')),
    ];
    all.sort_unstable();
    assert!(all.is_sorted_by(|a, b| a < b));
}

fn file_count(folder: &Path) -> usize {
    fs::read_dir(folder).unwrap().count()
}

#[test]
fn a_failed_write_is_an_error_and_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let graph = build(&fixture_edges());
    for path in [folder.path(), &folder.path().join("missing/graph.rpq"), Path::new("")] {
        assert!(matches!(graph.write_index(path), Err(Error::Write { .. })));
    }
    assert_eq!(file_count(folder.path()), 0);
}

#[cfg(unix)]
#[test]
fn replacing_keeps_readers_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let [path, link, plain] = ["graph.rpq", "link", "plain"].map(|name| folder.path().join(name));
    let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    build(&fixture_edges()).write_index(&path).unwrap();
    fs::write(&plain, "").unwrap();
    assert_eq!(mode(&path), mode(&plain));

    let old = CompactGraph::open_index(&path).unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&path, &link).unwrap();
    let edges = random_edges(1, 10, 2, 20);
    build(&edges).write_index(&link).unwrap();
    assert_holds(&old, fixture_edges());
    assert_holds(&CompactGraph::open_index(&path).unwrap(), edges);
    assert_eq!((mode(&path), file_count(folder.path())), (0o640, 3));
}

#[cfg(target_os = "linux")]
#[test]
fn an_index_passes_through_a_pipe() {
    use std::os::fd::AsRawFd;

    // The index is smaller than a pipe's buffer, so one thread can do both.
    let (reader, writer) = std::io::pipe().unwrap();
    build(&fixture_edges()).write_index(format!("/dev/fd/{}", writer.as_raw_fd())).unwrap();
    drop(writer);
    let graph = CompactGraph::open_index(format!("/dev/fd/{}", reader.as_raw_fd())).unwrap();
    assert_holds(&graph, fixture_edges());
}

#[test]
fn labels_without_edges_come_back() {
    let text = "a,p,b\n".repeat(100) + "b,q,c\nc,r,a\n";
    for kept in [&[][..], &["p"], &["q"], &["p", "r"]] {
        let loader = rpq_graph::Loader::new().only_labels(kept.iter().copied());
        let graph = loader.load_reader(text.as_bytes(), "g").unwrap().into_graph();
        let opened = open(&index_of(&graph)).unwrap();
        assert_eq!(opened.label_count(), 3);
        assert_holds(&opened, listed(&graph, Direction::Forward));
        exercise(&opened);
    }
}

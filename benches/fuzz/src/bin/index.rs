//! A changed index is refused, or gives a graph whose methods do not panic.
//!
//! The input is a list of edits to a valid index. If its first byte is odd they apply to the file,
//! and any change must be refused. Otherwise they apply to sections, whose checksums are repaired.

#![no_main]

use std::sync::LazyLock;

use rpq_fuzz::{edit, sample_graph};
use rpq_graph::{CompactGraph, Direction, Graph, InputFormat, LabelId, Loader, NodeId};

const HEADER_BYTES: usize = 32;
const ENTRY_BYTES: usize = 16;

static FILE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample.rpq");
    sample_graph().write_index(&path).unwrap();
    let file = std::fs::read(path).unwrap();
    assert_eq!(assemble(&file, &sections(&file)), file, "the layout of an index has changed");
    file
});

fn sections(file: &[u8]) -> Vec<Vec<u8>> {
    let number = |at: usize| u64::from_le_bytes(*file[at..].first_chunk().unwrap()) as usize;
    let count = number(HEADER_BYTES - 8);
    let mut start = HEADER_BYTES + count * ENTRY_BYTES;
    let section = |i| {
        let bytes = &file[start..][..number(HEADER_BYTES + i * ENTRY_BYTES + 8)];
        start += bytes.len().next_multiple_of(8);
        bytes.to_vec()
    };
    (0..count).map(section).collect()
}

/// A file with the header and tags of `original`, and right lengths and checksums.
fn assemble(original: &[u8], sections: &[Vec<u8>]) -> Vec<u8> {
    let mut file = original[..HEADER_BYTES].to_vec();
    for (entry, bytes) in original[HEADER_BYTES..].chunks(ENTRY_BYTES).zip(sections) {
        file.extend_from_slice(&entry[..4]);
        file.extend(crc32fast::hash(bytes).to_le_bytes());
        file.extend((bytes.len() as u64).to_le_bytes());
    }
    let checksum = crc32fast::hash(&file[16..]);
    file[12..16].copy_from_slice(&checksum.to_le_bytes());
    for bytes in sections {
        file.extend_from_slice(bytes);
        file.resize(file.len().next_multiple_of(8), 0);
    }
    file
}

fn open(file: &[u8]) -> Option<CompactGraph> {
    let loaded = Loader::new().format(InputFormat::Index).load_reader(file, "sample.rpq");
    Some(loaded.ok()?.into_graph())
}

fn visit(graph: &CompactGraph) {
    for names in [graph.node_names(), graph.label_names()] {
        for id in 0..names.len() as u32 {
            assert!(str::from_utf8(names.bytes(id)).is_ok());
            names.find(names.get(id));
        }
    }
    let nodes: Vec<_> = (0..graph.node_count() as u32).map(NodeId::new).collect();
    let mut found = Vec::new();
    for direction in [Direction::Forward, Direction::Backward] {
        for label in (0..graph.label_count() as u32).map(LabelId::new) {
            found.extend(graph.nodes_with(label, direction));
            graph.expand(&nodes, label, direction, &mut found);
            graph.expand_except(&nodes[..nodes.len().min(4)], &[label], direction, &mut found);
        }
        for (label, node) in nodes.iter().flat_map(|&node| graph.edges(node, direction)) {
            assert!(label.index() < graph.label_count());
            found.push(node);
        }
    }
    assert!(found.iter().all(|node| node.index() < nodes.len()));
    drop(graph.check());
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [mode, edits @ ..] = input else { return };
    let edits = edits.as_chunks::<5>().0;
    if mode % 2 == 1 {
        let mut file = FILE.clone();
        edits.iter().for_each(|&[_, change @ ..]| edit(&mut file, change));
        // The version is outside the checksums, and an older one may describe the same bytes.
        assert!(open(&file).is_none() || file[12..] == FILE[12..]);
    } else {
        let mut sections = sections(&FILE);
        for &[section, change @ ..] in edits {
            let section = usize::from(section) % sections.len();
            edit(&mut sections[section], change);
        }
        open(&assemble(&FILE, &sections)).inspect(visit);
    }
});

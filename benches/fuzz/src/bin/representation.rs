//! A saved representation is refused, or can be counted, listed and reduced with results that agree.
//!
//! The input is a list of vertices, arcs and edits. If its first byte is even, the checksum is
//! computed after the edits.

#![no_main]

use std::io::Write;
use std::sync::LazyLock;

use rpq_fuzz::{edit, sample_graph};
use rpq_graph::CompactGraph;
use rpq_pmr::{Budget, Pmr, Selector};

const LISTED: usize = 20;

static GRAPH: LazyLock<CompactGraph> = LazyLock::new(sample_graph);

fn file(repaired: bool, records: &[[u8; 5]]) -> Vec<u8> {
    let of_kind = |kind| records.iter().filter(move |record| record[0] % 3 == kind);
    let (vertices, arcs) = (of_kind(0).count(), of_kind(1).count());
    let mut file = b"\x89PMR\r\n\x1a\n\x01\0\0\0\0\0\0\0".to_vec();
    let header = [GRAPH.fingerprint(), vertices as u64, arcs as u64];
    file.extend(header.map(u64::to_le_bytes).as_flattened());
    for &[_, node, role, ..] in of_kind(0) {
        file.extend([node % 4, 0, 0, 0, !role % 4]);
    }
    for &[_, from, to, label, flags] in of_kind(1) {
        let [from, to] = [from, to].map(|vertex| u32::from(vertex) % vertices.max(1) as u32);
        let fields = [from, to, u32::from(label % 2), u32::from(flags >> 1 & 1)];
        file.extend(fields.map(u32::to_le_bytes).as_flattened());
        file.push(flags & 1);
    }
    seal(&mut file);
    of_kind(2).for_each(|&[_, change @ ..]| edit(&mut file, change));
    if repaired {
        seal(&mut file);
    }
    file
}

fn seal(file: &mut [u8]) {
    if let Some((head, rest)) = file.split_at_mut_checked(16) {
        head[12..].copy_from_slice(&crc32fast::hash(rest).to_le_bytes());
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [mode, records @ ..] = input else { return };
    let mut saved = tempfile::NamedTempFile::new().unwrap();
    saved.write_all(&file(mode % 2 == 0, records.as_chunks().0)).unwrap();
    let opened = Pmr::open(&GRAPH, saved.path(), &Budget::default());
    drop(saved);
    let Ok(pmr) = opened else { return };

    let budget = &Budget::default();
    let count = pmr.count(budget).unwrap().to_string();
    let listed = pmr.paths(budget).unwrap().take(LISTED).map(Result::unwrap).count();
    assert_eq!(listed, count.parse().unwrap_or(LISTED).min(LISTED));
    assert_eq!(pmr.reduced(budget).unwrap().count(budget).unwrap().to_string(), count);
    assert_eq!(pmr.keep(Selector::AllShortest, budget).unwrap().is_empty(), pmr.is_empty());
});

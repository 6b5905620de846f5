//! Counts beyond a machine word, and patterns of very many atoms.

use rpq_crpq::Pattern;
use rpq_graph::CompactGraph;
use rpq_oracle::EdgeList;

use crate::{METHODS, query, rows};

fn pattern(atoms: u32, atom: impl Fn(u32) -> String) -> Pattern {
    Pattern::parse(&(0..atoms).map(atom).collect::<Vec<_>>().join(" . ")).unwrap()
}

#[test]
fn counts_pass_64_bits() {
    let complete = EdgeList::new((0..100).map(|i| (i / 10, "a", i % 10))).to_compact();
    for pattern in [
        pattern(41, |i| format!("?v{i} a ?v{}", i + 1)),
        pattern(41, |i| format!("?hub a ?v{i}")),
        pattern(41, |i| format!("?v{} a ?v{}", i / 2, i + 1)),
        pattern(21, |i| format!("?s{i} a ?t{i}")),
    ] {
        for method in METHODS {
            let query = query(&complete, &pattern, method).unwrap();
            let all = format!("1{}", "0".repeat(42));
            assert_eq!(query.count().unwrap().to_string(), all, "{method:?}: {pattern}");
            assert_eq!(
                query.limit(u64::MAX).count().unwrap(),
                u64::MAX.into(),
                "{method:?}: {pattern}"
            );
        }
    }
}

/// On a triangle, any one variable of these patterns fixes the others, so there are three rows.
fn evaluate_long_patterns(atoms: u32) {
    let graph =
        CompactGraph::from_edges([("x", "a", "y"), ("y", "a", "z"), ("z", "a", "x")]).unwrap();
    let path = pattern(atoms, |i| format!("?v{i} a ?v{}", i + 1));
    let star = pattern(atoms, |i| format!("?hub a ?v{i}"));
    let comb = pattern(atoms, |i| format!("?v{} a ?v{}", i / 2 * 2, i + 1));
    let cycle = pattern(atoms, |i| {
        if i + 1 < atoms { format!("?v{i} a ?v{}", i + 1) } else { format!("?v{i} a* ?v0") }
    });
    let some = |pattern: &Pattern, first, step| {
        pattern.clone().select(pattern.variables().iter().skip(first).step_by(step)).unwrap()
    };
    let patterns = [
        ("path", path.clone()),
        ("star", star.clone()),
        ("the leaves of a star", some(&star, 1, 1)),
        ("the teeth of a comb", some(&comb, 1, 2)),
        ("cycle", cycle.clone()),
        ("the ends of a path", some(&path, 0, atoms as usize)),
        ("every other variable of a path", some(&path, 0, 2)),
        ("one variable of a cycle", some(&cycle, 0, atoms as usize)),
    ];
    for (name, pattern) in patterns {
        for method in METHODS {
            let Some(query) = query(&graph, &pattern, method) else { continue };
            assert_eq!(query.count().unwrap(), 3u64.into(), "{method:?}: {name}");
            let sorted = rows(&query, true);
            assert!(sorted.iter().map(|row| row[0]).eq(0..3), "{method:?}: {name}");
            if atoms <= 100 {
                let mut any = rows(&query, false);
                any.sort();
                assert!(any == sorted && query.exists().unwrap(), "{method:?}: {name}");
            }
        }
    }
}

fn on_a_small_stack(atoms: u32) {
    let thread = std::thread::Builder::new().stack_size(2 << 20);
    thread.spawn(move || evaluate_long_patterns(atoms)).unwrap().join().unwrap();
}

#[test]
fn a_hundred_atoms_fit_a_small_stack() {
    on_a_small_stack(100);
}

#[test]
fn a_thousand_atoms_fit_a_small_stack() {
    on_a_small_stack(1000);
}

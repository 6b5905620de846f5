//! Questions about paths, against brute force and on inputs with known answers.

mod examples;
mod modes;
mod plans;
mod walks;
mod weighted;

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use rpq_graph::{CompactGraph, Direction, NodeId};
use rpq_oracle::{PlainPath, Random};
use rpq_pmr::{Grouping, Path, Paths, Product, Selector, Total};

type Question<'g> = Paths<'g, CompactGraph>;

const SELECTORS: [Selector; 8] = [
    Selector::All,
    Selector::AllShortest,
    Selector::Any(1),
    Selector::Any(2),
    Selector::Shortest(1),
    Selector::Shortest(3),
    Selector::Groups(2),
    Selector::Radix,
];

fn ask<'g>(graph: &'g CompactGraph, expr: &str) -> Question<'g> {
    Paths::new(Product::new(graph, &expr.parse().unwrap()).unwrap())
}

fn plain(path: &Path) -> PlainPath {
    let hops = path.hops.iter();
    let hops =
        hops.map(|h| (h.label.get(), h.direction == Direction::Backward, h.node.get(), h.copy));
    (path.hops.len(), path.start.get(), hops.collect())
}

fn ends(path: &PlainPath) -> [u32; 2] {
    [path.1, path.2.last().map_or(path.1, |hop| hop.2)]
}

fn listed(paths: &Question<'_>, sorted: bool) -> Vec<PlainPath> {
    let mut found = Vec::new();
    let sink = |path: &Path| {
        found.push(plain(path));
        ControlFlow::Continue(())
    };
    if sorted { paths.for_each_sorted(sink) } else { paths.for_each(sink) }.unwrap();
    found
}

/// No restriction, or one or two nodes.
fn some_nodes(random: &mut Random, nodes: usize) -> Option<Vec<u32>> {
    let count = random.pick(&[0, 0, 1, 1, 2]);
    (count > 0).then(|| (0..count).map(|_| random.below(nodes as u32)).collect())
}

fn restrict<'g>(mut paths: Question<'g>, [from, to]: &[Option<Vec<u32>>; 2]) -> Question<'g> {
    if let Some(from) = from {
        paths = paths.sources(from.iter().copied().map(NodeId::new));
    }
    if let Some(to) = to {
        paths = paths.targets(to.iter().copied().map(NodeId::new));
    }
    paths
}

fn is_between(path: &PlainPath, allowed: &[Option<Vec<u32>>; 2]) -> bool {
    ends(path)
        .iter()
        .zip(allowed)
        .all(|(end, nodes)| nodes.as_ref().is_none_or(|n| n.contains(end)))
}

fn chosen(pool: &[PlainPath], selector: Selector) -> Vec<PlainPath> {
    let (groups, most) = match selector {
        Selector::All => (u64::MAX, u64::MAX),
        Selector::AllShortest => (1, u64::MAX),
        Selector::Groups(k) => (k, u64::MAX),
        Selector::Any(k) | Selector::Shortest(k) => (u64::MAX, k),
        Selector::Radix => (1, 1),
        _ => unreachable!(),
    };
    rpq_oracle::kept(pool, groups as usize, most as usize)
}

/// Checks every finite output of the question that `make` builds against the `pool` of all paths
/// that its `selector` chooses from.
fn check<'g>(make: impl Fn() -> Question<'g>, pool: &[PlainPath], selector: Selector, case: &str) {
    let (paths, expected) = (make().keep(selector), chosen(pool, selector));
    // What a valid choice must share with the expected one.
    let shapes = |paths: &[PlainPath]| {
        let mut shapes: Vec<_> = (paths.iter())
            .map(|path| match selector {
                Selector::Any(_) => (ends(path), 0, vec![]),
                Selector::Shortest(_) => (ends(path), path.0, vec![]),
                _ => (ends(path), path.0, path.2.clone()),
            })
            .collect();
        shapes.sort();
        shapes
    };
    let times = |paths: &[PlainPath], path| {
        paths.partition_point(|p| p <= path) - paths.partition_point(|p| p < path)
    };
    let (sorted, mut any) = (listed(&paths, true), listed(&paths, false));
    assert!(sorted.is_sorted(), "{case}");
    any.sort();
    for found in [&sorted, &any] {
        assert_eq!(shapes(found), shapes(&expected), "{case}");
        assert!(found.iter().all(|path| times(found, path) <= times(pool, path)), "{case}");
    }
    let count = expected.len() as u64;
    assert_eq!(paths.count().unwrap(), Total::from(count), "{case}");
    assert_eq!(paths.exists().unwrap(), count > 0, "{case}");
    let stored = paths.representation().unwrap();
    assert_eq!(stored.count(&Default::default()).unwrap(), Total::from(count), "{case}");
    assert_eq!(paths.projection().unwrap(), stored.projection(), "{case}");

    let limited = make().keep(selector).limit(3);
    assert_eq!(limited.count().unwrap(), Total::from(count.min(3)), "{case}");
    assert_eq!(listed(&limited, false).len() as u64, count.min(3), "{case}");
    assert_eq!(listed(&limited, true), sorted[..sorted.len().min(3)], "{case}");

    for (grouping, key) in
        [(Grouping::Source, 0..1), (Grouping::Target, 1..2), (Grouping::Pair, 0..2)]
    {
        let (mut sizes, mut found) = (BTreeMap::<Vec<u32>, Total>::new(), Vec::new());
        for path in &expected {
            *sizes.entry(ends(path)[key.clone()].to_vec()).or_default() += &Total::from(1);
        }
        let sink = |key: &[NodeId], total: &Total| {
            found.push((key.iter().map(|node| node.get()).collect(), total.clone()));
            ControlFlow::Continue(())
        };
        paths.count_by(grouping, sink).unwrap();
        assert_eq!(found, Vec::from_iter(sizes), "{case} by {grouping:?}");
    }

    // Each path is expected 200 times a copy, and six standard deviations are allowed.
    if (1..=12).contains(&count) && !matches!(selector, Selector::Any(_) | Selector::Shortest(_)) {
        let mut drawn = Vec::new();
        let sink = |path: &Path| {
            drawn.push(plain(path));
            ControlFlow::Continue(())
        };
        paths.sample(200 * count, 7, sink).unwrap();
        drawn.sort();
        for path in drawn.iter().chain(&expected) {
            let (mean, seen) = (200.0 * times(&expected, path) as f64, times(&drawn, path) as f64);
            assert!((seen - mean).abs() <= 6.0 * mean.sqrt(), "{case}: {seen} draws of {path:?}");
        }
    }
}

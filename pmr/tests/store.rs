//! Stored representations: their algebra against lists of paths, their draws, and their file.

use std::collections::BTreeMap;
use std::fs;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_graph::{CompactGraph, Direction, Graph, NodeId};
use rpq_pmr::{Budget, Error, Grouping, Hop, Lengths, Path, Pmr, Product, Selector, Total};
use rpq_product::{NodeSet, PathGraph, Walks};

const FIXTURE: &[u8] = include_bytes!("fixtures/format-1.pmr");

fn town() -> CompactGraph {
    let edges = [("a", "r", "b"), ("a", "r", "b"), ("c", "s", "b"), ("c", "r", "c")];
    CompactGraph::from_edges(edges).unwrap()
}

fn matches(graph: &CompactGraph, expression: &str, sources: &[&str]) -> Pmr {
    let meter = &mut Budget::default().meter();
    let product = Product::new(graph, &expression.parse().unwrap()).unwrap();
    let sources: Vec<_> = sources.iter().map(|name| graph.node(name).unwrap()).collect();
    let walks = &mut Walks::new(&product, 100, meter).unwrap();
    PathGraph::explore(walks, &sources, None, None, meter).unwrap().into()
}

fn listed(pmr: &Pmr) -> Vec<Path> {
    let mut paths: Vec<_> = pmr.paths(&Budget::default()).unwrap().map(Result::unwrap).collect();
    paths.sort();
    paths
}

fn open_bytes(bytes: &[u8]) -> Result<Pmr, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    Pmr::open(&town(), &file, &Budget::default())
}

fn grouped(paths: &[Path], grouping: Grouping) -> BTreeMap<Vec<NodeId>, Vec<Path>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for path in paths {
        let key = match grouping {
            Grouping::Source => vec![path.start],
            Grouping::Target => vec![path.end()],
            Grouping::Pair => vec![path.start, path.end()],
            _ => unreachable!(),
        };
        groups.entry(key).or_default().push(path.clone());
    }
    groups
}

#[test]
fn operations_compose_as_they_do_on_lists() {
    let (graph, budget, rng) = (town(), &Budget::default(), &mut ChaCha8Rng::seed_from_u64(1));
    let all = matches(&graph, "(r|s|^r|^s)*", &["a", "b", "c"]);
    let all = all.within(Lengths::ANY.at_most(3), budget).unwrap();
    let pool = listed(&all);
    for _ in 0..300 {
        let (mut pmr, mut paths) = (all.clone(), pool.clone());
        for _ in 0..5 {
            match rng.random_range(0..5) {
                0 => {
                    let more: Vec<_> =
                        (0..8).map(|_| &pool[rng.random_range(0..pool.len())]).collect();
                    paths.extend(more.iter().copied().cloned());
                    pmr =
                        pmr.union(&Pmr::from_paths(&graph, more, budget).unwrap(), budget).unwrap();
                }
                1 => {
                    let mut some =
                        || (0..3).map(NodeId::new).filter(|_| rng.random_bool(0.7)).collect();
                    let [from, to]: [Vec<_>; 2] = [some(), some()];
                    paths.retain(|path| from.contains(&path.start) && to.contains(&path.end()));
                    let [from, to] = [from, to].map(|nodes| NodeSet::from_nodes(3, nodes));
                    pmr = pmr.between(Some(&from), Some(&to), budget).unwrap();
                }
                2 => {
                    let n = rng.random_range(1..4);
                    let lengths =
                        [Lengths::exactly(n), Lengths::ANY.at_most(n)][rng.random_range(0..2)];
                    paths.retain(|path| lengths.contains(path.hops.len() as u64));
                    pmr = pmr.within(lengths, budget).unwrap();
                }
                3 => {
                    let choice = rng.random_range(0..3);
                    let selector =
                        [Selector::Radix, Selector::AllShortest, Selector::Groups(2)][choice];
                    let chosen = |group: Vec<Path>| match choice {
                        0 => group[..1].to_vec(),
                        _ => group
                            .chunk_by(|a, b| a.hops.len() == b.hops.len())
                            .take(choice)
                            .flatten()
                            .cloned()
                            .collect(),
                    };
                    paths =
                        grouped(&paths, Grouping::Pair).into_values().flat_map(chosen).collect();
                    pmr = pmr.keep(selector, budget).unwrap();
                }
                _ => {
                    let by = [Grouping::Source, Grouping::Target, Grouping::Pair]
                        [rng.random_range(0..3)];
                    let groups = pmr.groups(by, budget).map(Result::unwrap);
                    assert!(
                        groups.map(|(key, group)| (key, listed(&group))).eq(grouped(&paths, by))
                    );
                }
            }
            paths.sort();
            assert_eq!(listed(&pmr), paths);
            assert_eq!(pmr.count(budget).unwrap(), Total::from(paths.len() as u64));
            let mut edges: Vec<_> = paths.iter().flat_map(Path::edges).collect();
            edges.sort();
            edges.dedup();
            assert_eq!(pmr.projection(), edges);
        }
    }
}

#[test]
fn a_cycle_is_infinite_and_lists_in_radix_order() {
    let (pmr, budget) = (matches(&town(), "r*", &["c"]), &Budget::default());
    assert_eq!(pmr.count(budget).unwrap(), Total::Infinite);
    assert!(pmr.paths(budget).unwrap().take(5).map(|path| path.unwrap().hops.len()).eq(0..5));
    assert!(matches!(pmr.samples(0, budget), Err(Error::InfiniteSample)));
    assert!(matches!(
        matches(&town(), "s", &["a"]).samples(0, budget),
        Err(Error::NothingToSample)
    ));
    budget.cancel();
    assert!(pmr.groups(Grouping::Pair, budget).map(|group| group.is_err()).eq([true]));
}

#[test]
fn draws_follow_multiplicities() {
    let (graph, budget) = (town(), &Budget::default());
    let pmr =
        matches(&graph, "(r|s|^r|^s)*", &["a", "b", "c"]).within(Lengths::ANY.at_most(2), budget);
    let pmr = pmr.unwrap().union(&matches(&graph, "r?", &["a"]), budget).unwrap();
    let (paths, mut drawn) = (listed(&pmr), BTreeMap::<Path, f64>::new());
    for path in pmr.samples(5, budget).unwrap().take(1000 * paths.len()) {
        *drawn.entry(path.unwrap()).or_default() += 1.0;
    }
    let term = |copies: &[Path]| {
        let expected = 1000.0 * copies.len() as f64;
        (drawn[&copies[0]] - expected).powi(2) / expected
    };
    let (chi_squared, freedom) =
        (paths.chunk_by(Path::eq).map(term).sum::<f64>(), drawn.len() as f64 - 1.0);
    assert!(chi_squared < freedom + 4.0 * (2.0 * freedom).sqrt(), "{chi_squared} on {freedom}");
}

#[test]
fn ten_thousand_diamonds_are_sampled_in_linear_steps() {
    let mut edges = Vec::new();
    for (at, side) in (0..10_000).flat_map(|at| [(at, 'u'), (at, 'd')]) {
        let label = if at == 9_999 { "z" } else { "r" };
        edges.push((format!("n{at}"), "r", format!("{side}{at}")));
        edges.push((format!("{side}{at}"), label, format!("n{}", at + 1)));
    }
    let graph =
        CompactGraph::from_edges(edges.iter().map(|(s, l, t)| (&s[..], *l, &t[..]))).unwrap();
    let (pmr, budget) = (matches(&graph, "r*/z", &["n0"]), &Budget::default());
    let paths: Vec<_> = pmr.samples(7, budget).unwrap().take(10).map(Result::unwrap).collect();
    assert!(budget.steps() < 350_000, "{}", budget.steps());
    let ups =
        paths.iter().flat_map(Path::nodes).filter(|&n| graph.node_name(n).starts_with('u')).count();
    assert!((49_400..50_600).contains(&ups));
    assert_eq!(ups, 50_031, "a seed's draws are fixed");
    let exact = rpq_pmr::Count::from(num_bigint::BigUint::from(1u8) << 10_000usize);
    assert_eq!(pmr.count(budget).unwrap(), exact.into());
}

#[test]
fn only_paths_of_the_graph_are_accepted() {
    let graph = town();
    let (b, c, label) =
        (graph.node("b").unwrap(), graph.node("c").unwrap(), graph.label("r").unwrap());
    let hop = Hop { label, direction: Direction::Forward, node: c, copy: 0 };
    let from_c = |hop| Path { start: c, hops: vec![hop] };
    let build = |path| Pmr::from_paths(&graph, [&path], &Budget::default());
    assert!(build(from_c(hop)).is_ok());
    let wrong = [
        Hop { copy: 1, ..hop },
        Hop { node: b, ..hop },
        Hop { direction: Direction::Backward, ..hop },
    ];
    for path in wrong.map(from_c).into_iter().chain([Path::at(NodeId::new(3))]) {
        assert!(matches!(build(path), Err(Error::NotInGraph)));
    }
}

#[test]
fn format_1_is_read_and_written() {
    let (graph, budget, folder) = (town(), &Budget::default(), tempfile::tempdir().unwrap());
    let (stored, fresh) = (open_bytes(FIXTURE).unwrap(), matches(&graph, "r/^s/r*", &["a"]));
    let short = |pmr: &Pmr| listed(&pmr.within(Lengths::ANY.at_most(5), budget).unwrap());
    assert_eq!((short(&stored).len(), short(&stored)), (8, short(&fresh)));

    let (file, index) = (folder.path().join("x.pmr"), folder.path().join("x.rpq"));
    stored.save(&graph, &file).unwrap();
    assert_eq!(fs::read(&file).unwrap(), FIXTURE);
    graph.write_index(&index).unwrap();
    for pmr in [fresh, matches(&graph, "s", &["a"]), matches(&graph, "s?", &["a"])] {
        pmr.save(&graph, &file).unwrap();
        let opened =
            Pmr::open(&CompactGraph::open_index(&index).unwrap(), &file, &Budget::default())
                .unwrap();
        assert_eq!(opened.graph(), pmr.graph());
    }

    let other = CompactGraph::from_edges([("a", "r", "b"), ("c", "s", "b")]).unwrap();
    assert!(matches!(Pmr::open(&other, &file, &Budget::default()), Err(Error::OtherGraph { .. })));
    assert!(matches!(stored.save(&other, &file), Err(Error::NotInGraph)));
    assert!(matches!(Pmr::open(&graph, &index, &Budget::default()), Err(Error::NotPmr { .. })));
    assert!(matches!(
        Pmr::open(&graph, folder.path().join("none"), &Budget::default()),
        Err(Error::Io { .. })
    ));
}

#[test]
fn every_cut_and_every_changed_bit_is_refused() {
    assert!(open_bytes(&[FIXTURE, &[0]].concat()).is_err());
    for at in 0..FIXTURE.len() {
        assert!(open_bytes(&FIXTURE[..at]).is_err());
        for bit in 0..8 {
            let mut bytes = FIXTURE.to_vec();
            bytes[at] ^= 1 << bit;
            let error = open_bytes(&bytes).unwrap_err();
            assert_eq!(matches!(error, Error::Version { .. }), (8..12).contains(&at));
        }
    }
}

#[test]
fn a_matching_checksum_lets_in_only_paths_of_the_graph() {
    let graph = town();
    for (at, value) in
        (24..FIXTURE.len()).flat_map(|at| [0, 1, 2, 3, 4, 255].map(|value| (at, value)))
    {
        let mut bytes = FIXTURE.to_vec();
        bytes[at] = value;
        let checksum = crc32fast::hash(&bytes[16..]);
        bytes[12..16].copy_from_slice(&checksum.to_le_bytes());
        match open_bytes(&bytes) {
            Ok(pmr) => assert!(pmr.projection().iter().all(|edge| {
                let copies = graph.edges(edge.source, Direction::Forward);
                copies.filter(|&other| other == (edge.label, edge.target)).count()
                    > edge.copy as usize
            })),
            Err(error) => assert!(matches!(error, Error::Damaged { .. }), "{error}"),
        }
    }
}

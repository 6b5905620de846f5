//! Stored and lazy rows, and the sources that have a target, against brute force.

use std::collections::BTreeSet;

use rayon::ThreadPoolBuilder;
use rayon::prelude::*;
use rpq_automata::Expr;
use rpq_enumeration::internal::RowsParts;
use rpq_enumeration::{Budget, Exhausted, Pairs, Product, Rows, VectorLevel};
use rpq_graph::{CompactGraph, NodeId};
use rpq_oracle::{EdgeList, Random, Shape};

type Pair = (u32, u32);

fn pairs<'g>(graph: &'g CompactGraph, text: &str) -> Pairs<'g, CompactGraph> {
    Pairs::new(Product::new(graph, &text.parse().unwrap()).unwrap())
}

fn sources_of(answer: &[Pair]) -> Vec<NodeId> {
    answer.chunk_by(|a, b| a.0 == b.0).map(|row| NodeId::new(row[0].0)).collect()
}

/// Holds the rows of all `nodes`, which must ascend, at once, and compares them with `answer`.
fn assert_rows(rows: &Rows, nodes: impl Iterator<Item = u32>, answer: &[Pair], name: &str) {
    assert_eq!(rows.sources(), sources_of(answer), "{name}");
    let meter = &mut Budget::default().meter();
    let held: Vec<_> = nodes.map(|n| (n, rows.get(NodeId::new(n), meter).unwrap())).collect();
    let found = held.iter().flat_map(|(source, row)| row.iter().map(|t| (*source, t.get())));
    assert!(found.eq(answer.iter().copied()), "{name}");
}

/// Checks `expr` with each end free, and restricted to a few nodes or to many.
fn check(edges: &EdgeList, expr: &Expr, random: &mut Random) {
    let (graph, nodes) = (edges.to_compact(), edges.node_count() as u32);
    let all: Vec<Pair> = rpq_oracle::pairs(edges, expr).iter().collect();
    for restricted in [[false, false], [true, false], [false, true], [true, true]] {
        let [sources, targets] = restricted.map(|restricted| {
            let size = if restricted { random.pick(&[0, 1, 5, nodes / 2]) } else { nodes };
            random.permutation(nodes).into_iter().take(size as usize).collect::<BTreeSet<_>>()
        });
        let level = random.pick(&VectorLevel::available());
        let mut pairs = Pairs::new(Product::new(&graph, expr).unwrap()).vector_level(level);
        if restricted[0] {
            pairs = pairs.sources(sources.iter().copied().map(NodeId::new));
        }
        if restricted[1] {
            pairs = pairs.targets(targets.iter().copied().map(NodeId::new));
        }
        let pairs = pairs.limit(1);
        let mut answer = all.clone();
        answer.retain(|(source, target)| sources.contains(source) && targets.contains(target));
        let name = format!("{expr:?}, {nodes} nodes, {restricted:?}");
        assert_eq!(pairs.sources_matched().unwrap().to_vec(), sources_of(&answer), "{name}");
        let longest = answer.chunk_by(|a, b| a.0 == b.0).map(<[_]>::len).max().unwrap_or(0);
        for room in [0, longest.saturating_sub(1), answer.len() / 2, answer.len(), usize::MAX] {
            let (rows, name) = (pairs.rows_within(room).unwrap(), format!("{name}, room {room}"));
            assert_rows(&rows, (0..nodes + 2).chain([u32::MAX]), &answer, &name);
            assert!(rows.is_stored() || room < answer.len().max(1), "{name}");
            assert!(!rows.is_stored() || room >= longest, "{name}");
        }
    }
}

#[test]
fn small_random_graphs() {
    for (seed, shape) in (0..90).zip(Shape::ALL.into_iter().cycle()) {
        let random = &mut Random::new(seed);
        let nodes = random.pick(&[3, 10, 30, 70]);
        let edges = random.graph(shape, nodes);
        for size in [1, 2, 3, 4, 6, 8] {
            check(&edges, &random.expression(size), random);
        }
    }
}

#[test]
fn several_batches_on_several_threads() {
    let cases = [
        (Shape::Tree, 3000, "a+"),
        (Shape::Hubs, 700, "a/b"),
        (Shape::Sparse, 1100, "(a|b)*/c"),
        (Shape::Dag, 1025, "a+/b?"),
        (Shape::ManyLabels, 3000, "(_|^_)?"),
    ];
    for ((shape, nodes, text), seed) in cases.into_iter().zip(100..) {
        let random = &mut Random::new(seed);
        let (edges, expr) = (random.graph(shape, nodes), text.parse().unwrap());
        let pool = ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        pool.install(|| check(&edges, &expr, random));
    }
}

#[test]
fn long_rows_with_repeats_among_many_nodes() {
    const NODES: u32 = 200_000;
    let (random, mut answer) = (&mut Random::new(200), BTreeSet::new());
    let mut edges: Vec<_> = (0..NODES).map(|node| (node, "c", node)).collect();
    for (source, len) in (0..).zip([31, 255, 256, 600, 1400, 5000]) {
        for _ in 0..len {
            let target = random.below(NODES);
            edges.extend([(source, "b", target), (source, random.pick(&["a", "c"]), target)]);
            answer.insert((source, target));
        }
    }
    let (graph, answer) = (EdgeList::new(edges).to_compact(), Vec::from_iter(answer));
    for room in [0, usize::MAX] {
        assert_rows(&pairs(&graph, "a|b").rows_within(room).unwrap(), 0..9, &answer, "a|b");
    }
}

#[test]
fn rows_from_pairs() {
    let random = &mut Random::new(300);
    for (count, bound) in [(0, 1), (1, 1), (50, 8), (3000, 90), (3000, 5000), (500, u32::MAX)] {
        let draws = (0..count).map(|_| (random.below(bound), random.below(bound)));
        let answer = Vec::from_iter(draws.collect::<BTreeSet<_>>());
        let shuffled = random.permutation(answer.len() as u32).into_iter();
        let given: Vec<_> = (shuffled.map(|at| answer[at as usize]))
            .map(|(source, target)| (NodeId::new(source), NodeId::new(target)))
            .collect();
        let rows = Rows::from_pairs(&given, &mut Budget::default().meter()).unwrap();
        let near = answer.iter().flat_map(|&(s, _)| [s.wrapping_sub(1), s, s + 1]).chain([0]);
        assert_rows(&rows, near.collect::<BTreeSet<_>>().into_iter(), &answer, "from pairs");
    }
}

#[test]
fn a_hub_takes_linear_work() {
    const SIDE: u32 = 20_000;
    let edges = (1..=SIDE).flat_map(|node| [(node, "a", 0), (0, "b", SIDE + node)]);
    let graph = EdgeList::new(edges).to_compact();
    for room in [0, SIDE as usize] {
        let budget = Budget::default();
        let rows = pairs(&graph, "a/b").budget(&budget).rows_within(room).unwrap();
        assert_eq!((rows.is_stored(), rows.sources().len()), (room > 0, SIDE as usize));
        for &source in rows.sources() {
            assert_eq!(rows.get(source, &mut budget.meter()).unwrap().len(), SIDE as usize);
        }
        assert!(budget.steps() < 40 * u64::from(SIDE), "{} steps", budget.steps());
    }
}

fn path(edges: u32) -> CompactGraph {
    EdgeList::new((0..edges).map(|node| (node, "a", node + 1))).to_compact()
}

#[test]
fn a_quadratic_answer_is_not_stored_and_the_cache_stays_exact() {
    const EDGES: u32 = 5000;
    let (graph, budget) = (path(EDGES), Budget::default());
    let rows = pairs(&graph, "a+").budget(&budget).rows_within(6_000_000).unwrap();
    assert!(!rows.is_stored());
    assert!(budget.steps() < 1_000_000, "{} steps", budget.steps());
    (0..EDGES).into_par_iter().chain((0..EDGES).into_par_iter().step_by(9)).for_each(|source| {
        let row = rows.get(NodeId::new(source), &mut budget.meter()).unwrap();
        assert!(row.iter().map(|target| target.get()).eq(source + 1..=EDGES));
    });
    let meter = &mut budget.meter();
    rows.get(NodeId::new(7), meter).unwrap();
    let steps = meter.steps();
    rows.get(NodeId::new(7), meter).unwrap();
    assert_eq!(meter.steps(), steps);
}

#[test]
fn cancelling_stops_the_work_and_spoils_no_row() {
    let (graph, cancelled) = (path(30_000), Budget::default());
    let (rows, meter) = (pairs(&graph, "a+").rows_within(0).unwrap(), &mut cancelled.meter());
    meter.tick(1).unwrap();
    cancelled.cancel();
    let source = NodeId::new(1);
    assert_eq!(rows.get(source, meter).err(), Some(Exhausted::Cancelled));
    assert_eq!(rows.get(source, &mut Budget::default().meter()).unwrap().len(), 29_999);
    let pairs = pairs(&graph, "a+").budget(&cancelled);
    assert_eq!(pairs.rows_within(usize::MAX).err(), Some(Exhausted::Cancelled));
    assert_eq!(pairs.sources_matched().err(), Some(Exhausted::Cancelled));
}

#[test]
fn rows_turn_lazy_under_an_allocation_limit_that_refuses_all_pairs() {
    let names: Vec<_> = (0..=1000).map(|node| node.to_string()).collect();
    let chain = names.windows(2).map(|ends| (&ends[0][..], "a", &ends[1][..]));
    let graph = CompactGraph::from_edges(chain).unwrap();
    let limited = || pairs(&graph, "a+").budget(&Budget::default().with_allocation_limit(1 << 20));
    assert!(matches!(limited().evaluate(), Err(Exhausted::Memory { .. })));
    let (rows, meter) =
        (limited().rows_within(usize::MAX).unwrap(), &mut Budget::default().meter());
    let lengths = rows.sources().iter().map(|&source| rows.get(source, meter).unwrap().len());
    assert_eq!(lengths.sum::<usize>(), 1000 * 1001 / 2);
}

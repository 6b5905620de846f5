//! Every algorithm for pairs, on every graph type, vector level and pool size, against brute force.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::sync::{LazyLock, Mutex};
use std::time::Duration;

use petgraph::graph::DiGraph;
use rayon::{ThreadPool, ThreadPoolBuilder};
use rpq_automata::{Expr, Nfa, Step};
use rpq_enumeration::{Budget, Exhausted, PairAlgorithm, Pairs, Product, VectorLevel};
use rpq_graph::{CompactGraph, Graph, NodeId, PetgraphView};
use rpq_oracle::{EdgeList, Random, Shape};

type Pair = (u32, u32);

static POOLS: LazyLock<[ThreadPool; 2]> =
    LazyLock::new(|| [1, 3].map(|n| ThreadPoolBuilder::new().num_threads(n).build().unwrap()));

/// The algorithms that are meant for large graphs.
const FAST: [PairAlgorithm; 3] =
    [PairAlgorithm::Search, PairAlgorithm::BitParallel, PairAlgorithm::OutputSensitive];

/// Each algorithm, and `None` for the planner's choice.
fn algorithms() -> impl Iterator<Item = Option<PairAlgorithm>> {
    PairAlgorithm::ALL.iter().copied().map(Some).chain([None])
}

fn pairs<'g, G: Graph>(
    graph: &'g G,
    expr: &Expr,
    algorithm: Option<PairAlgorithm>,
) -> Pairs<'g, G> {
    let pairs = Pairs::new(Product::new(graph, expr).unwrap());
    match algorithm {
        Some(algorithm) => pairs.algorithm(algorithm).unwrap(),
        None => pairs,
    }
}

fn flatten(sources: &[NodeId], targets: &[NodeId], out: &mut Vec<Pair>) -> ControlFlow<()> {
    for source in sources {
        out.extend(targets.iter().map(|target| (source.get(), target.get())));
    }
    ControlFlow::Continue(())
}

/// The size of a multiset of pairs, and a hash of it that ignores their order.
fn digest(pairs: &[Pair]) -> (usize, u64) {
    let mut sum = 0u64;
    for &(source, target) in pairs {
        let mut hash = (u64::from(source) << 32 | u64::from(target)) ^ 0x5bd1_e995_1234_5677;
        for _ in 0..2 {
            hash = (hash ^ hash >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        }
        sum = sum.wrapping_add(hash ^ hash >> 32);
    }
    (pairs.len(), sum)
}

/// One graph as each graph type, all with the same node ids.
struct Graphs<'e> {
    compact: CompactGraph,
    index: CompactGraph,
    petgraph: DiGraph<(), &'e str>,
    _folder: tempfile::TempDir,
}

impl<'e> Graphs<'e> {
    fn new(edges: &'e EdgeList) -> Self {
        let (compact, folder) = (edges.to_compact(), tempfile::tempdir().unwrap());
        let path = folder.path().join("graph.rpq");
        compact.write_index(&path).unwrap();
        let index = CompactGraph::open_index(&path).unwrap();
        let petgraph = DiGraph::from_edges(edges.edges().map(|(s, label, t)| (s, t, label)));
        Self { compact, index, petgraph, _folder: folder }
    }

    /// Checks `case` under each algorithm and pool, and `coverage` of the rest.
    fn check(&self, case: &Case, coverage: Coverage, random: &mut Random) {
        let view = PetgraphView::new(&self.petgraph);
        let levels = VectorLevel::available();
        let all: Vec<_> = (0..3).flat_map(|kind| levels.iter().map(move |&l| (kind, l))).collect();
        for algorithm in algorithms() {
            for pool in &*POOLS {
                let one = [random.pick(&all)];
                for &(kind, level) in if coverage == Coverage::All { &all[..] } else { &one } {
                    let (name, threads) = (&case.name, pool.current_num_threads());
                    let graph = ["compact", "index", "petgraph"][kind];
                    let run =
                        format!("{name}; {algorithm:?}, {graph}, {level:?}, {threads} threads");
                    pool.install(|| match kind {
                        0 => case.check(&self.compact, algorithm, level, &run),
                        1 => case.check(&self.index, algorithm, level, &run),
                        _ => case.check(&view, algorithm, level, &run),
                    });
                }
            }
        }
    }

    /// Checks `expr`, whose pairs are `answer` in order, with free ends and with restricted ones.
    fn check_ends(&self, expr: &Expr, answer: &[Pair], coverage: Coverage, seed: u64) {
        let random = &mut Random::new(!seed);
        let nodes = self.compact.node_count() as u32;
        for restricted in [[false, false], random.pick(&[[true, false], [false, true]]), [true; 2]]
        {
            let case = Case::new(expr, answer, nodes, restricted, seed, random);
            self.check(&case, coverage, random);
        }
    }
}

/// Which combinations of graph type and vector level a case runs on.
#[derive(Clone, Copy, PartialEq)]
enum Coverage {
    All,
    OneAtRandom,
}

/// A query and what it must answer.
struct Case<'a> {
    name: String,
    expr: &'a Expr,
    /// The allowed sources and targets, unordered and with repeats.
    ends: [Option<Vec<u32>>; 2],
    limit: usize,
    /// Pairs to test for membership.
    probes: Vec<Pair>,
    expected: Vec<Pair>,
    digest: (usize, u64),
}

impl<'a> Case<'a> {
    fn new(
        expr: &'a Expr,
        answer: &[Pair],
        nodes: u32,
        restricted: [bool; 2],
        seed: u64,
        random: &mut Random,
    ) -> Self {
        let mut probes: Vec<Pair> = Vec::new();
        for _ in 0..2 {
            probes.extend((!answer.is_empty()).then(|| random.pick(answer)));
            probes.extend((nodes > 0).then(|| (random.below(nodes), random.below(nodes))));
        }
        let ends = [0, 1].map(|end| {
            restricted[end].then(|| {
                let size = random.pick(&[0, 0, 1, 3, 70, nodes / 2, nodes * 2]).min(nodes * 2);
                let mut set: Vec<u32> = (0..size).map(|_| random.below(nodes)).collect();
                // Mostly include the end of a known pair, or small sets would seldom match.
                if random.below(8) > 0 {
                    set.extend(probes.first().map(|pair| [pair.0, pair.1][end]));
                }
                set
            })
        });
        let [sources, targets] = ends.clone().map(|end| end.map(HashSet::<u32>::from_iter));
        let allows = |set: &Option<HashSet<u32>>, n| set.as_ref().is_none_or(|s| s.contains(&n));
        let mut expected = answer.to_vec();
        expected.retain(|&(source, target)| allows(&sources, source) && allows(&targets, target));

        let size = expected.len().min(20_000);
        let limit = random.pick(&[0, 1, 7, size / 2, size.saturating_sub(1), size, size + 1]);
        let sizes = ends.each_ref().map(|end| end.as_ref().map(Vec::len));
        let name = format!("seed {seed}, {nodes} nodes, `{expr}`, ends {sizes:?}, limit {limit}");
        Self { name, expr, ends, limit, probes, digest: digest(&expected), expected }
    }

    fn contains(&self, pair: Pair) -> bool {
        self.expected.binary_search(&pair).is_ok()
    }

    fn check(
        &self,
        graph: &impl Graph,
        algorithm: Option<PairAlgorithm>,
        level: VectorLevel,
        run: &str,
    ) {
        // The matrix is cubic, and the enumerators hand over one pair at a time.
        let large = graph.node_count() > 1200 || self.expected.len() > 50_000;
        let applies = |chosen| pairs(graph, self.expr, None).algorithm(chosen).is_ok();
        if algorithm.is_some_and(|chosen| large && !FAST.contains(&chosen) || !applies(chosen)) {
            return;
        }
        let mut query = pairs(graph, self.expr, algorithm).vector_level(level);
        if let Some(sources) = &self.ends[0] {
            query = query.sources(sources.iter().copied().map(NodeId::new));
        }
        if let Some(targets) = &self.ends[1] {
            query = query.targets(targets.iter().copied().map(NodeId::new));
        }

        assert_eq!(query.exists().unwrap(), !self.expected.is_empty(), "exists: {run}");
        match query.witness().unwrap() {
            Some((s, t)) => assert!(self.contains((s.get(), t.get())), "witness: {run}"),
            None => assert!(self.expected.is_empty(), "no witness: {run}"),
        }
        for &(s, t) in &self.probes {
            let found = query.test(NodeId::new(s), NodeId::new(t)).unwrap();
            assert_eq!(found, self.contains((s, t)), "test({s}, {t}): {run}");
        }
        self.check_listings(&query, self.expected.len(), run);
        if let Some(algorithm) = algorithm {
            assert_eq!(query.last_algorithm(), algorithm, "{run}");
        }

        for sorted in [false, true] {
            let mut calls = 0;
            let stop = |_: &[NodeId], _: &[NodeId]| {
                calls += 1;
                ControlFlow::Break(())
            };
            if sorted { query.for_each_sorted(stop) } else { query.for_each(stop) }.unwrap();
            assert_eq!(calls, self.expected.len().min(1), "calls up to a break: {run}");
        }
        if self.limit < self.expected.len() || self.expected.len() <= 20_000 {
            let length = self.limit.min(self.expected.len());
            self.check_listings(
                &query.limit(self.limit as u64),
                length,
                &format!("limited, {run}"),
            );
        }
    }

    /// Checks that each way to list or count gives `length` distinct pairs of the answer.
    fn check_listings<G: Graph>(&self, query: &Pairs<G>, length: usize, run: &str) {
        let check = |call: &str, mut found: Vec<Pair>| {
            if length == self.expected.len() {
                return assert_eq!(digest(&found), self.digest, "{call}: {run}");
            }
            assert_eq!(found.len(), length, "{call}: {run}");
            found.sort_unstable();
            assert!(found.is_sorted_by(|a, b| a < b), "{call} repeats a pair: {run}");
            assert!(found.iter().all(|&pair| self.contains(pair)), "{call} is wrong: {run}");
        };
        assert_eq!(query.count().unwrap(), length as u64, "count: {run}");

        let mut found = Vec::new();
        query.for_each_sorted(|s, t| flatten(s, t, &mut found)).unwrap();
        assert!(found == self.expected[..length], "for_each_sorted: {run}");

        found.clear();
        query.for_each(|s, t| flatten(s, t, &mut found)).unwrap();
        check("for_each", found);

        let found = Mutex::new(Vec::new());
        let sink = |s: &[NodeId], t: &[NodeId]| flatten(s, t, &mut found.lock().unwrap());
        query.par_for_each(|| sink).unwrap();
        check("par_for_each", found.into_inner().unwrap());

        let found = query.evaluate().unwrap();
        check("evaluate", found.into_iter().map(|(s, t)| (s.get(), t.get())).collect());
    }
}

fn check(edges: &EdgeList, expressions: &[Expr], coverage: Coverage, seed: u64) {
    let graphs = Graphs::new(edges);
    for (expr, turn) in expressions.iter().zip(0..) {
        let answer: Vec<Pair> = rpq_oracle::pairs(edges, expr).iter().collect();
        graphs.check_ends(expr, &answer, coverage, seed * 100 + turn);
    }
}

fn parse(text: &str) -> Expr {
    text.parse().unwrap()
}

#[test]
fn the_empty_graph_has_no_pairs() {
    let edges = EdgeList::new(Vec::<(u32, &str, u32)>::new());
    check(&edges, &["a", "a*", "_?"].map(parse), Coverage::All, 0);
}

#[test]
fn small_graphs() {
    for seed in 0..27 {
        let random = &mut Random::new(seed);
        let nodes = 1 + random.below(24);
        let edges = random.graph(Shape::ALL[seed as usize % Shape::ALL.len()], nodes);
        if seed < 9 {
            check(&edges, &[random.expression(3)], Coverage::All, seed);
        }
        let expressions = [1, 2, 2, 3, 4, 5, 6, 8].map(|size| random.expression(size));
        check(&edges, &expressions, Coverage::OneAtRandom, seed);
    }
}

#[test]
fn sizes_around_a_word() {
    for (nodes, seed) in [63, 64, 65, 128, 129].into_iter().zip(100..) {
        let random = &mut Random::new(seed);
        for shape in Shape::ALL {
            let edges = random.graph(shape, nodes);
            check(&edges, &[parse("(a|b)*"), random.expression(3)], Coverage::OneAtRandom, seed);
        }
    }
}

#[test]
fn sizes_around_a_batch() {
    let sizes = [255, 257, 511, 512, 513, 513, 600, 1023, 1025];
    for ((shape, nodes), seed) in Shape::ALL.into_iter().zip(sizes).zip(200..) {
        let random = &mut Random::new(seed);
        let edges = random.graph(shape, nodes);
        let expressions = [parse("a*"), parse("a/^a"), random.expression(3)];
        check(&edges, &expressions, Coverage::OneAtRandom, seed);
    }
}

#[test]
fn every_vector_level_on_several_batches() {
    let edges = Random::new(300).graph(Shape::Sparse, 1100);
    check(&edges, &[parse("(a|b)+/c?")], Coverage::All, 300);
}

#[test]
fn thousands_of_sources() {
    let cases = [
        (Shape::Tree, 5000, "a+"),
        (Shape::Tree, 4097, "a/^a"),
        (Shape::Hubs, 2100, "a/b"),
        (Shape::Sparse, 3000, "(a|b)*/c"),
        (Shape::Dag, 2049, "a+/b"),
        (Shape::Cycles, 2500, "a{3,}"),
        (Shape::ManyLabels, 3000, "!(a|l0)/^_"),
    ];
    for ((shape, nodes, text), seed) in cases.into_iter().zip(400..) {
        check(&Random::new(seed).graph(shape, nodes), &[parse(text)], Coverage::OneAtRandom, seed);
    }
}

/// Too large for brute force as a whole, and enough work to start threads: a shuffled disjoint
/// union, whose answer is the union of its parts' answers.
#[test]
fn a_large_union_of_small_graphs() {
    const PARTS: u32 = 1200;
    const NODES: u32 = 30;
    let random = &mut Random::new(500);
    let shapes = Shape::ALL.into_iter().cycle().take(PARTS as usize);
    let parts: Vec<EdgeList> = shapes.map(|shape| random.graph(shape, NODES)).collect();
    let numbers = random.permutation(PARTS * NODES);
    let parts = || parts.iter().zip(numbers.chunks(NODES as usize));
    let edges = EdgeList::new(parts().flat_map(|(part, number)| {
        part.edges().map(|(s, label, t)| (number[s as usize], label, number[t as usize]))
    }));
    let graphs = Graphs::new(&edges);
    for (expr, seed) in ["(a|b)+", "a/^a/c?"].map(parse).iter().zip(500..) {
        let mut answer = Vec::new();
        for (part, number) in parts() {
            let pairs = rpq_oracle::pairs(part, expr);
            answer.extend(pairs.iter().map(|(s, t)| (number[s as usize], number[t as usize])));
        }
        answer.sort_unstable();
        graphs.check_ends(expr, &answer, Coverage::OneAtRandom, seed);
    }
}

#[test]
fn large_expressions() {
    for (shape, seed) in Shape::ALL.into_iter().zip(600..) {
        let random = &mut Random::new(seed);
        let edges = random.graph(shape, 20);
        check(&edges, &[random.expression(25), parse("(a|^b){70}")], Coverage::OneAtRandom, seed);
    }
}

/// Without empty arcs, n optional steps in a row need n²/2 arcs, so a long row keeps them.
#[test]
fn automata_with_empty_arcs() {
    for (shape, seed) in [Shape::Tree, Shape::Dag, Shape::Sparse].into_iter().zip(650..) {
        let random = &mut Random::new(seed);
        let steps = ["a?", "b?", "c?", "a*", "(b/c)?"];
        let row: Vec<&str> = (0..800).map(|_| random.pick(&steps)).collect();
        let expr = parse(&format!("^a/({})/_", row.join("/")));
        let nfa = Nfa::<Step>::new(&expr).unwrap().simplified();
        assert!((0..nfa.state_count() as u32).any(|state| !nfa.epsilons(state).is_empty()));
        check(&random.graph(shape, 8), &[expr], Coverage::OneAtRandom, seed);
    }
}

#[test]
fn a_chain_of_a_million_edges() {
    const EDGES: u32 = 1_000_000;
    let links = (0..EDGES).map(|node| (node, "a", node + 1));
    let graph = EdgeList::new(links.chain([(0, "first", 0), (EDGES, "back", 0)])).to_compact();
    let (first, last, edges) = (NodeId::new(0), NodeId::new(EDGES), u64::from(EDGES));
    for algorithm in FAST.map(Some).into_iter().chain([None]) {
        let query = |text| pairs(&graph, &parse(text), algorithm);
        assert!(query("a+").test(first, last).unwrap());
        assert!(!query("a+").test(last, first).unwrap());
        assert!(!query("a+/first").exists().unwrap());
        assert_eq!(
            query("a+/back/first").sources([first]).witness().unwrap(),
            Some((first, first))
        );
        assert_eq!(query("a+").sources([first]).count().unwrap(), edges);
        assert_eq!(query("a*").targets([last]).count().unwrap(), edges + 1);
        assert_eq!(query("first/(a|back)+").count().unwrap(), edges + 1);
        // The whole answer has 5·10¹¹ pairs, so this returns only if the limit stops the work.
        assert_eq!(query("a+").limit(10).evaluate().unwrap().len(), 10);
    }
    // One component: its 10¹² pairs can be counted only without listing them.
    for algorithm in [Some(PairAlgorithm::BitParallel), None] {
        let count = pairs(&graph, &parse("(a|back)+"), algorithm).count().unwrap();
        assert_eq!(count, (edges + 1) * (edges + 1));
    }
}

#[test]
fn an_exhausted_budget_is_an_error() {
    let graph = Random::new(700).graph(Shape::Dag, 8_000).to_compact();
    let expr = parse("(a|b)+");
    let go_on = |_: &[NodeId], _: &[NodeId]| ControlFlow::Continue(());
    for (algorithm, pool) in algorithms().flat_map(|a| POOLS.iter().map(move |pool| (a, pool))) {
        let query = |budget: &Budget| pairs(&graph, &expr, algorithm).budget(budget);
        pool.install(|| {
            let budget = Budget::default();
            budget.cancel();
            let cancelled = query(&budget);
            assert!(matches!(cancelled.count(), Err(Exhausted::Cancelled)));
            assert!(matches!(cancelled.evaluate(), Err(Exhausted::Cancelled)));
            assert!(matches!(cancelled.for_each(go_on), Err(Exhausted::Cancelled)));
            assert!(matches!(cancelled.for_each_sorted(go_on), Err(Exhausted::Cancelled)));
            assert!(matches!(cancelled.par_for_each(|| go_on), Err(Exhausted::Cancelled)));

            let late = query(&Budget::default().with_timeout(Duration::ZERO));
            assert!(matches!(late.count(), Err(Exhausted::Time { .. })));
            let small = query(&Budget::default().with_memory_limit(1 << 20));
            assert!(matches!(small.evaluate(), Err(Exhausted::Memory { .. })));

            let budget = Budget::default();
            let midway = query(&budget).for_each(|_, _| {
                budget.cancel();
                ControlFlow::Continue(())
            });
            assert!(matches!(midway, Err(Exhausted::Cancelled)));
        });
    }
}

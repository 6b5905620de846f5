//! Costs, order and visits, against the definitions applied to a list of all matches.

use rpq_pmr::{Budget, Edge, Lengths, Mode, Order, PathAlgorithm, Pmr, WeightedPaths};

use super::*;

type Priced = (u128, Path);

const EXPRESSIONS: [&str; 9] = [
    "a+",
    "(a|b)*",
    "(a|^a|b)+",
    "(a/a)*",
    "a*/b/a*",
    "_*/a/_?",
    "(a/b?)+|a{2,3}",
    "^b/_+",
    "!b+/^_",
];

const ORDERS: [Order; 4] =
    [Order::Increasing, Order::NonDecreasing, Order::Decreasing, Order::NonIncreasing];

fn priced(paths: &WeightedPaths<'_, CompactGraph>, sorted: bool) -> Vec<Priced> {
    let mut found = Vec::new();
    let sink = |path: &Path, cost| {
        found.push((cost, path.clone()));
        ControlFlow::Continue(())
    };
    if sorted { paths.for_each_sorted(sink) } else { paths.for_each(sink) }.unwrap();
    found
}

fn all_of(paths: &Question<'_>) -> Vec<Path> {
    paths.iter().map(Result::unwrap).collect()
}

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.into_iter().collect();
    items.sort();
    items
}

fn tally<K: Ord>(keys: impl Iterator<Item = K>) -> Vec<(K, Total)> {
    let mut counts = BTreeMap::<K, Total>::new();
    keys.for_each(|key| *counts.entry(key).or_default() += &1.into());
    counts.into_iter().collect()
}

/// What `selector` keeps of a sorted `pool`, with ties settled by radix order.
fn select(pool: &[Priced], selector: Selector) -> Vec<Priced> {
    let mut costs = BTreeMap::<_, Vec<u128>>::new();
    let keeps = |(cost, path): &&Priced| {
        let costs = costs.entry((path.start, path.end())).or_default();
        costs.push(*cost);
        let groups = costs.chunk_by(u128::eq).count() as u64;
        match selector {
            Selector::All => true,
            Selector::AllShortest => groups == 1,
            Selector::Groups(k) => groups <= k,
            Selector::Any(k) | Selector::Shortest(k) => costs.len() as u64 <= k,
            _ => costs.len() == 1,
        }
    };
    pool.iter().filter(keeps).cloned().collect()
}

fn hashed(salt: u32, least: u64, most: u64) -> impl Fn(Edge) -> u64 + Copy {
    move |edge| {
        let parts = [edge.source.get(), edge.label.get(), edge.target.get(), edge.copy];
        let mix =
            |hash: u64, part: &u32| (hash ^ u64::from(*part)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        least + (parts.iter().fold(salt.into(), mix) >> 32) % (most + 1 - least)
    }
}

#[test]
fn every_combination_agrees_with_the_definitions() {
    for seed in 0..1000 {
        let random = &mut Random::new(seed);
        let nodes = 3 + random.below(3);
        let mut edge = |_| {
            let (source, target) = (random.below(nodes), random.below(nodes));
            (source.to_string(), random.pick(&["a", "a", "b"]).to_string(), target.to_string())
        };
        let graph = CompactGraph::from_edges((0..4 + seed % 4).map(&mut edge)).unwrap();
        let (expr, mode) = (random.pick(&EXPRESSIONS), random.pick(Mode::ALL));
        let (selector, has_costs) = (random.pick(&SELECTORS), random.below(4) > 0);
        let order = (random.below(2) == 0 || !has_costs).then(|| random.pick(&ORDERS));
        let mut ends = [(); 2].map(|()| some_nodes(random, graph_nodes(&graph)));
        if seed % 3 == 0 {
            ends = [(); 2].map(|()| Some(vec![random.below(graph_nodes(&graph) as u32)]));
        }
        let lengths = random.pick(&[
            Lengths::ANY,
            Lengths::ANY,
            Lengths::ANY.at_most(3),
            Lengths::exactly(2),
        ]);
        // Endless walks are cut short by a bound on the cost, within which each has at most four edges.
        let is_endless = mode == Mode::Walk && lengths == Lengths::ANY;
        let max_cost = match is_endless {
            true => Some(if has_costs { 9 } else { 4 }),
            false => random.pick(&[None, None, Some(3), Some(7)]),
        };
        let cost = hashed(random.below(1000), if is_endless { 2 } else { 0 }, 4);
        let value = hashed(random.below(1000), 0, 3);

        let base = restrict(ask(&graph, expr), &ends).mode(mode).lengths(lengths);
        let every = base.clone().keep(Selector::All);
        let every = all_of(&if is_endless { every.lengths(lengths.at_most(4)) } else { every });
        let price = |path: Path| {
            let sum = path.edges().map(|edge| if has_costs { cost(edge) } else { 1 }).sum::<u64>();
            (u128::from(sum), path)
        };
        let is_allowed = |(cost, path): &Priced| {
            let values: Vec<u128> = path.edges().map(|edge| value(edge).into()).collect();
            max_cost.is_none_or(|max| *cost <= max)
                && order
                    .is_none_or(|order| values.windows(2).all(|two| order.allows(two[0], two[1])))
        };
        let pool = sorted(every.into_iter().map(price).filter(is_allowed));
        let expected = select(&pool, selector);

        let algorithm =
            random.pick(&[None, None, Some(PathAlgorithm::Yen), Some(PathAlgorithm::Backtrack)]);
        let weigh = |paths| {
            let paths = Paths::keep(paths, selector).weighted(&graph);
            let paths = if has_costs { paths.cost(cost) } else { paths };
            let paths = max_cost.into_iter().fold(paths, WeightedPaths::max_cost);
            let paths = order.into_iter().fold(paths, |paths, order| paths.ordered(value, order));
            let algorithm = algorithm.filter(|_| mode != Mode::Walk);
            algorithm.into_iter().try_fold(paths, WeightedPaths::algorithm).unwrap()
        };
        let (paths, what) =
            (weigh(base.clone()), format!("seed {seed}: {expr} {mode:?} {selector}"));
        let found = priced(&paths, true);
        let is_exact = !matches!(selector, Selector::Any(_) | Selector::Shortest(_));
        let shape =
            |rows: &[Priced]| sorted(rows.iter().map(|(c, path)| (*c, path.start, path.end())));
        assert!(found.is_sorted_by(|a, b| a < b), "{what}");
        assert!(found.iter().all(|row| pool.contains(row)), "{what}");
        assert_eq!(shape(&found), shape(&expected), "{what}");
        assert!(!is_exact || found == expected, "{what}");
        assert_eq!(sorted(priced(&paths, false)), found, "{what}");
        assert_eq!(paths.count().unwrap(), (found.len() as u64).into(), "{what}");
        assert_eq!(paths.exists().unwrap(), !found.is_empty(), "{what}");

        let (few, first) = (weigh(base.clone().limit(3)), &found[..found.len().min(3)]);
        let costs = |rows: &[Priced]| rows.iter().map(|row| row.0).collect::<Vec<_>>();
        assert_eq!(costs(&priced(&few, true)), costs(first), "{what}");
        assert!(!is_exact || priced(&few, true) == first, "{what}");
        assert!(!is_exact || priced(&few, false).iter().all(|row| found.contains(row)), "{what}");
        assert_eq!(few.count().unwrap(), (first.len() as u64).into(), "{what}");

        let kept = || found.iter().map(|row| &row.1);
        assert_eq!(paths.node_visits().unwrap(), tally(kept().flat_map(Path::nodes)), "{what}");
        let edges = tally(kept().flat_map(Path::edges));
        assert_eq!(paths.edge_visits().unwrap(), edges, "{what}");
        assert!(paths.projection().unwrap().iter().eq(edges.iter().map(|edge| &edge.0)), "{what}");
        let stored = paths.representation().unwrap();
        assert_eq!(
            sorted(all_of(&Paths::stored(&graph, &stored))),
            sorted(kept().cloned()),
            "{what}"
        );
        for (grouping, key) in
            [(Grouping::Source, 0..1), (Grouping::Target, 1..2), (Grouping::Pair, 0..2)]
        {
            let mut groups = Vec::new();
            let add = |key: &[NodeId], total: &Total| {
                groups.push((key.to_vec(), total.clone()));
                ControlFlow::Continue(())
            };
            paths.count_by(grouping, add).unwrap();
            assert_eq!(
                groups,
                tally(kept().map(|p| [p.start, p.end()][key.clone()].to_vec())),
                "{what}"
            );
        }
        if (1..=8).contains(&found.len()) {
            let mut drawn = std::collections::BTreeSet::new();
            let add = |path: &Path, cost| {
                drawn.insert((cost, path.clone()));
                ControlFlow::Continue(())
            };
            paths.sample(150, seed, add).unwrap();
            assert!(drawn.iter().eq(&found), "{what}");
        }

        if is_exact && !(is_endless && selector == Selector::All) {
            let (plain, listed) = (base.clone().keep(selector), all_of(&base.keep(selector)));
            assert_eq!(
                plain.node_visits().unwrap(),
                tally(listed.iter().flat_map(Path::nodes)),
                "{what}"
            );
            assert_eq!(
                plain.edge_visits().unwrap(),
                tally(listed.iter().flat_map(Path::edges)),
                "{what}"
            );
        }
    }
}

fn graph_nodes(graph: &CompactGraph) -> usize {
    rpq_graph::Graph::node_count(graph)
}

#[test]
fn a_free_cycle_is_infinite_and_lists_under_a_limit() {
    let graph =
        CompactGraph::from_edges([("a", "p", "b"), ("b", "p", "b"), ("a", "p", "c")]).unwrap();
    let cost = |edge: Edge| u64::from(edge.source != edge.target);
    for selector in [Selector::All, Selector::AllShortest, Selector::Groups(2)] {
        let base = ask(&graph, "p+").sources(graph.node("a")).keep(selector);
        let paths = base.clone().weighted(&graph).cost(cost).max_cost(5);
        assert_eq!(paths.count().unwrap(), Total::Infinite);
        let visits: Vec<_> =
            paths.node_visits().unwrap().into_iter().map(|visit| visit.1).collect();
        assert_eq!(visits, [Total::Infinite, Total::Infinite, 1.into()]);
        assert!(matches!(
            paths.sample(1, 0, |_, _| unreachable!()),
            Err(rpq_pmr::Error::InfiniteSample)
        ));
        for in_order in [false, true] {
            let rows = priced(&base.clone().limit(4).weighted(&graph).cost(cost), in_order);
            assert_eq!(rows.iter().map(|row| row.1.hops.len()).collect::<Vec<_>>(), [1, 1, 2, 3]);
        }
    }
}

#[test]
fn a_hub_takes_linear_work() {
    let spokes =
        (0..3000).flat_map(|i| [(format!("u{i}"), "hub".into()), ("hub".into(), format!("w{i}"))]);
    let graph = CompactGraph::from_edges(spokes.map(|(from, to)| (from, "p".into(), to))).unwrap();
    let time = |edge: Edge| {
        let number = |node| graph.node_name(node)[1..].parse::<u64>().ok();
        number(edge.source).or(number(edge.target)).unwrap()
    };
    let budget = Budget::default();
    let paths = ask(&graph, "p/p").keep(Selector::All).budget(&budget);
    let rising = paths.weighted(&graph).ordered(time, Order::Increasing);
    assert_eq!(rising.count().unwrap(), (3000 * 2999 / 2).into());
    assert!(budget.steps() < 100 * 6000, "{}", budget.steps());
}

/// A grid with an edge each way between neighbours, whose nodes are named `row column`.
fn grid(side: u32) -> CompactGraph {
    let cells = (0..side).flat_map(|x| (1..side).map(move |y| (x, y)));
    let streets = cells.flat_map(|(x, y)| [[(x, y - 1), (x, y)], [(y - 1, x), (y, x)]]);
    let name = |(x, y)| format!("{x} {y}");
    let edges =
        streets.flat_map(|[a, b]| [(name(a), "p".into(), name(b)), (name(b), "p".into(), name(a))]);
    CompactGraph::from_edges(edges).unwrap()
}

#[test]
fn near_ends_leave_the_rest_of_a_map_alone() {
    let (graph, cost) = (grid(120), hashed(1, 1, 9));
    for (mode, selector) in
        [(Mode::Walk, Selector::AllShortest), (Mode::Acyclic, Selector::Shortest(20))]
    {
        let budget = Budget::default();
        let from = ask(&graph, "p+").mode(mode).keep(selector).sources(graph.node("60 60"));
        let pair = from.clone().targets(graph.node("63 64")).budget(&budget);
        let found = priced(&pair.weighted(&graph).cost(cost), true);
        assert!(budget.steps() < 120 * 120 * 2, "{}", budget.steps());

        let near =
            from.keep(Selector::All).weighted(&graph).cost(cost).max_cost(found.last().unwrap().0);
        let mut near = priced(&near, true);
        near.retain(|row| Some(row.1.end()) == graph.node("63 64"));
        assert_eq!(found, near[..found.len()]);
    }
}

#[test]
fn both_ends_find_what_one_end_finds_at_every_scale_of_costs() {
    let (graph, base) = (grid(40), hashed(3, 0, 999));
    let scales: [fn(u64) -> u64; 4] = [|c| 1 + c % 2, |c| 1 + c, |c| 1 << (c % 40), |c| c % 4 * c];
    for (scale, end) in scales.into_iter().flat_map(|s| ["39 39", "20 7"].map(|end| (s, end))) {
        let ask = |ends: &[&str]| {
            let from = ask(&graph, "p+").sources(graph.node("1 2")).keep(Selector::Shortest(3));
            let paths = from.targets(ends.iter().filter_map(|end| graph.node(end)));
            let rows = priced(&paths.weighted(&graph).cost(|edge| scale(base(edge))), true);
            let to_end = rows.iter().filter(|row| Some(row.1.end()) == graph.node(end));
            to_end.map(|row| row.0).collect::<Vec<_>>()
        };
        assert_eq!(ask(&[end]), ask(&[end, "0 0"]));
    }
}

#[test]
fn a_huge_bound_on_the_length_is_not_unrolled() {
    let graph = grid(4);
    let paths =
        ask(&graph, "p*").lengths(Lengths::ANY.at_most(1 << 40)).keep(Selector::Shortest(2));
    assert_eq!(paths.weighted(&graph).cost(hashed(2, 1, 9)).count().unwrap(), (2 * 16 * 16).into());
}

#[test]
fn sums_beyond_a_word_are_exact() {
    let graph = CompactGraph::from_edges([("a", "p", "b"), ("b", "p", "c")]).unwrap();
    let paths = ask(&graph, "p+").sources(graph.node("a")).targets(graph.node("c"));
    for cost in [u64::MAX, 3 << 61, 1 << 62, 1 << 61] {
        let rows = priced(&paths.clone().weighted(&graph).cost(move |_| cost), false);
        assert_eq!(rows.iter().map(|row| row.0).collect::<Vec<_>>(), [2 * u128::from(cost)]);
    }
}

#[test]
fn stored_paths_keep_their_multiplicity() {
    let (graph, budget) = (grid(2), Budget::default());
    let once = all_of(&ask(&graph, "p*"));
    let twice = Pmr::from_paths(&graph, once.iter().chain(&once), &budget).unwrap();
    for mode in [Mode::Walk, Mode::Trail] {
        let paths = Paths::stored(&graph, &twice).mode(mode).weighted(&graph).cost(|_| 2);
        assert_eq!(paths.count().unwrap(), (2 * once.len() as u64).into());
        assert!(paths.representation().unwrap().same_multiset(&twice, &budget).unwrap());
    }
}

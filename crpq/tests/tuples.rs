//! Path tuples: against brute force, and the steps that they take.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow::{Break, Continue};

use rpq_crpq::internal::TuplesParts;
use rpq_crpq::{
    Goal, Method, Mode, Pattern, PatternAlgorithm, Query, Selector, Term, Total, Tuples,
};
use rpq_graph::{CompactGraph, Direction, NodeId};
use rpq_oracle::{EdgeList, PlainPath, Random};
use rpq_product::{Budget, Exhausted, Path};

const MANY: usize = usize::MAX;
const NODES: u32 = 3;
/// No expression's product with a graph has a longer path that repeats no vertex.
const SHORT: usize = 5;
const EXPRESSIONS: [&str; 9] = ["_", "a|^b", "_?", "a*", "b+", "_/_", "a?/a?", "a*/b?", "_|^_"];
const SHAPES: [&str; 13] = [
    "01",
    "00 01",
    "01 12",
    "01 10",
    "01 23",
    "01 12 23",
    "01 02 03",
    "01 12 20",
    "01 10 12 22",
    "01 12 23 30",
    "01 02 03 12 13 23",
    "01 02 03 12 13 23 44",
    "0c c1 cc",
];

fn query<'g>(graph: &'g CompactGraph, pattern: &Pattern) -> Query<'g, CompactGraph> {
    Query::new(graph, pattern, |name| graph.node(name)).unwrap()
}

fn ids(row: &[NodeId]) -> Vec<u32> {
    row.iter().map(|node| node.get()).collect()
}

fn rows(tuples: &Tuples<CompactGraph>) -> Vec<(Vec<u32>, Total)> {
    let mut rows = Vec::new();
    let listed = tuples.for_each_row(|row, total| {
        rows.push((ids(row), total.clone()));
        Continue(())
    });
    listed.map(|()| rows).unwrap()
}

fn expanded(tuples: &Tuples<CompactGraph>) -> Vec<(Vec<u32>, Vec<PlainPath>)> {
    let plain = |path: &Path| {
        let hops = path.hops.iter();
        let hops =
            hops.map(|h| (h.label.get(), h.direction != Direction::Forward, h.node.get(), h.copy));
        (path.hops.len(), path.start.get(), hops.collect())
    };
    let mut all = Vec::new();
    let listed = tuples.for_each(|row, tuple| {
        all.push((ids(row), tuple.iter().map(plain).collect()));
        Continue(())
    });
    listed.map(|()| all).unwrap()
}

fn case(random: &mut Random, shape: &str) -> (EdgeList, Pattern) {
    let mut edges = Vec::new();
    for node in (0..NODES).chain([1, 2]).take(3 + random.below(3) as usize) {
        edges.push((node, random.pick(&["a", "b"]), random.below(NODES)));
    }
    let mut atoms = Vec::new();
    for ends in shape.split(' ') {
        let term =
            |c| if c == 'c' { EdgeList::node_name(random.below(NODES)) } else { format!("?v{c}") };
        let mut terms: Vec<_> = ends.chars().map(term).collect();
        terms.rotate_left(random.below(2) as usize);
        atoms.push(format!("{} {} {}", terms[0], random.pick(&EXPRESSIONS), terms[1]));
    }
    let pattern = Pattern::parse(&atoms.join(" . ")).unwrap();
    let count = pattern.variables().len() as u32;
    let name = |_| pattern.variables()[random.below(count) as usize].clone();
    let mut names: Vec<_> = (0..=count).map(name).collect();
    names.truncate(random.below(count + 2) as usize);
    (EdgeList::new(edges), pattern.select(names).unwrap())
}

/// Each row and its groups, for every binding in order that has a tuple of `paths`.
fn table<'a>(
    graph: &CompactGraph,
    pattern: &Pattern,
    paths: &'a [Vec<PlainPath>],
) -> Vec<(Vec<u32>, Vec<Vec<&'a PlainPath>>)> {
    let mut order = Vec::new();
    for name in pattern.selected().iter().chain(pattern.variables()) {
        order.extend((!order.contains(&name)).then_some(name));
    }
    let binding = |number: u32| {
        let value = |name: &String| {
            let later = order.iter().rev().position(|other| *other == name).unwrap();
            number / NODES.pow(later as u32) % NODES
        };
        let node = |term: &Term| match term {
            Term::Variable(name) => value(name),
            other => graph.node(other.as_node().unwrap()).unwrap().get(),
        };
        let groups = pattern.atoms().iter().zip(paths).map(|(atom, paths)| {
            let ends = (node(atom.subject()), node(atom.object()));
            let fits = |p: &&PlainPath| (p.1, p.2.last().map_or(p.1, |hop| hop.2)) == ends;
            Some(paths.iter().filter(fits).collect::<Vec<_>>()).filter(|group| !group.is_empty())
        });
        Some((pattern.selected().iter().map(value).collect(), groups.collect::<Option<_>>()?))
    };
    (0..NODES.pow(order.len() as u32)).filter_map(binding).collect()
}

#[test]
fn walks_agree_with_brute_force() {
    let [listed, infinite, _] = compare_with_brute_force(Mode::Walk, 780);
    assert!(listed > 200 && infinite > 20, "{listed} listed, {infinite} infinite");
}

#[test]
fn other_modes_agree_with_brute_force() {
    for mode in [Mode::Trail, Mode::Acyclic, Mode::Simple] {
        let [listed, infinite, thinned] = compare_with_brute_force(mode, 390);
        assert!(listed > 50 && infinite == 0 && thinned > 10, "{mode:?}: {listed}, {thinned}");
    }
}

/// Returns how many cases had several tuples listed, infinitely many, and fewer rows than walks have.
fn compare_with_brute_force(mode: Mode, cases: usize) -> [usize; 3] {
    let selectors = [
        (Selector::All, MANY, MANY),
        (Selector::AllShortest, 1, MANY),
        (Selector::Groups(2), 2, MANY),
        (Selector::Shortest(2), MANY, 2),
        (Selector::Radix, 1, 1),
    ];
    let (mut listed, mut infinite, mut thinned) = (0, 0, 0);
    for seed in 0..cases {
        let random = &mut Random::new(seed as u64);
        let (edges, pattern) = case(random, SHAPES[seed % SHAPES.len()]);
        let (graph, (selector, lengths, most)) = (edges.to_compact(), selectors[seed % 5]);
        let paths = pattern.atoms().iter().map(|atom| {
            let all =
                rpq_oracle::paths(&edges, atom.expression(), mode.name(), SHORT + NODES as usize);
            rpq_oracle::kept(&all, lengths, most)
        });
        let paths: Vec<_> = paths.collect();
        let table = table(&graph, &pattern, &paths);

        let (mut sums, mut total) = (BTreeMap::<_, Total>::new(), Total::ZERO);
        for (row, groups) in &table {
            let mut product = Total::from(1);
            for group in groups {
                let endless = selector == Selector::All && group.iter().any(|path| path.0 > SHORT);
                product *= &if endless { Total::Infinite } else { Total::from(group.len() as u64) };
            }
            *sums.entry(row.clone()).or_default() += &product;
            total += &product;
        }
        let sums: Vec<_> = sums.into_iter().collect();
        let all = || query(&graph, &pattern).tuples(selector).mode(mode);
        let first = |k| query(&graph, &pattern).limit(k).tuples(selector).mode(mode);
        let mut unsorted = rows(&all());
        unsorted.sort();
        assert_eq!(unsorted, sums, "seed {seed}");
        assert_eq!(rows(&all().sorted(true)), sums, "seed {seed}");
        assert_eq!(all().count().unwrap(), total, "seed {seed}");
        assert_eq!(all().exists().unwrap(), !sums.is_empty(), "seed {seed}");
        let chosen = query(&graph, &pattern).algorithm(PatternAlgorithm::Materialize).unwrap();
        assert_eq!(rows(&chosen.tuples(selector).mode(mode).sorted(true)), sums, "seed {seed}");

        let k = random.below(4) as usize;
        let (few, head) = (rows(&first(k as u64)), &sums[..k.min(sums.len())]);
        assert!(few.len() == head.len() && few.iter().all(|row| sums.contains(row)), "seed {seed}");
        assert_eq!(rows(&first(k as u64).sorted(true)), head, "seed {seed}");
        assert_eq!(first(k as u64).count().unwrap(), total.clone().min((k as u64).into()));
        assert_eq!(all().is_endless().unwrap(), total == Total::Infinite, "seed {seed}");
        thinned +=
            usize::from(query(&graph, &pattern).count().unwrap() > (sums.len() as u64).into());

        let mut grouped = Vec::new();
        let tuples = first(k as u64 + 1).sorted(true);
        let done = tuples.for_each_group(|row, _| {
            grouped.push(ids(row));
            Continue(())
        });
        let bindings = table.iter().take(k + 1).map(|entry| entry.0.clone());
        assert_eq!(done.map(|()| grouped), Ok(bindings.collect()), "seed {seed}");

        if total == Total::Infinite {
            assert_eq!(expanded(&first(9)).len(), 9, "seed {seed}");
            infinite += 1;
        } else if total < 500.into() {
            let mut expected = Vec::new();
            for (row, groups) in &table {
                let tuples = groups.iter().fold(vec![vec![]], |tuples, group| {
                    let longer = |t: &Vec<PlainPath>| -> Vec<_> {
                        group
                            .iter()
                            .map(|&path| [&t[..], std::slice::from_ref(path)].concat())
                            .collect()
                    };
                    tuples.iter().flat_map(longer).collect()
                });
                expected.extend(tuples.into_iter().map(|tuple| (row.clone(), tuple)));
            }
            let mut unsorted = expanded(&all());
            assert_eq!(Total::from(unsorted.len() as u64), total, "seed {seed}");
            // Which paths of one length `shortest:K` takes is open.
            if selector != Selector::Shortest(2) {
                assert_eq!(expanded(&all().sorted(true)), expected, "seed {seed}");
                let head = &expected[..expected.len().min(7 * k)];
                assert_eq!(expanded(&first(7 * k as u64).sorted(true)), head, "seed {seed}");
                unsorted.sort();
                expected.sort();
                assert_eq!(unsorted, expected, "seed {seed}");
            }
            listed += usize::from(expected.len() > 1);
        }
    }
    [listed, infinite, thinned]
}

#[test]
fn the_first_rows_are_found_behind_many_bindings_without_a_path() {
    // Each `m` node matches `p/^p` only by using its edge twice.
    let dead = (0..1100).map(|i| (format!("m{i}"), "p".to_owned(), format!("n{i}")));
    let live = ["x", "y", "z"].map(|node| (node.to_owned(), "p".to_owned(), "w".to_owned()));
    let pattern = Pattern::parse("?a p/^p ?b . ?b p ?c").unwrap();
    for (ends, count) in [(&live[..0], 0), (&live[..], 6)] {
        let graph = CompactGraph::from_edges(dead.clone().chain(ends.iter().cloned())).unwrap();
        let first = |k| {
            query(&graph, &pattern).limit(k).tuples(Selector::All).mode(Mode::Trail).sorted(true)
        };
        let all = rows(&first(1000));
        assert_eq!(all.len(), count);
        assert_eq!(rows(&first(2)), all[..count.min(2)]);
        assert_eq!(first(1).exists().unwrap(), count > 0);
        assert_eq!(expanded(&first(1000).sorted(false)).len(), count);
        for k in [4, 9] {
            assert_eq!(first(k).count().unwrap(), k.min(count as u64).into());
        }
    }
}

#[test]
fn tuples_stream_from_more_paths_than_can_be_held() {
    let graph = line(61, 2);
    let pattern = Pattern::parse("n000000 p+ ?x . ?x p{30} n000060").unwrap();
    let mut seen = BTreeSet::new();
    let tuples = query(&graph, &pattern).tuples(Selector::All).mode(Mode::Trail);
    let listed = tuples.for_each(|_, tuple| {
        assert!(seen.insert(tuple.to_vec()));
        if seen.len() < 100 { Continue(()) } else { Break(()) }
    });
    assert_eq!((listed, seen.len()), (Ok(()), 100));
}

/// A path of `n` nodes, with so many `copies` of each edge.
fn line(n: usize, copies: usize) -> CompactGraph {
    let name = |i| format!("n{i:06}");
    let edges = (copies..n * copies).map(|i| (name(i / copies - 1), "p".into(), name(i / copies)));
    CompactGraph::from_edges(edges).unwrap()
}

#[test]
fn all_walks_of_a_tree_with_one_column_take_linear_steps() {
    let chain = "?x p+ ?y . ?y p+ ?z . ?z p* ?w";
    for (text, column) in [(chain, "x"), (chain, "z"), ("?x p+ ?y . ?z p+ ?y . ?y p+ ?w", "x")] {
        let pattern = Pattern::parse(text).unwrap().select([column]).unwrap();
        let [small, large] = [2000, 4000].map(|n| {
            let (graph, budget) = (line(n, 1), Budget::default());
            let tuples = query(&graph, &pattern).budget(&budget).tuples(Selector::All);
            assert_eq!(rows(&tuples).len(), n - 2);
            budget.steps() as f64
        });
        assert!((1.8..2.2).contains(&(large / small)), "{text}: {small}, then {large} steps");
    }
}

#[test]
fn each_split_of_a_path_counts_and_counts_outgrow_a_word() {
    let graph = line(101, 2);
    let pattern = Pattern::parse("n000000 p* ?x . ?x p* n000100").unwrap();
    for selector in [Selector::All, Selector::AllShortest] {
        let total = query(&graph, &pattern).tuples(selector).count().unwrap();
        assert_eq!(total.to_string(), (101u128 << 100).to_string());
    }
}

#[test]
fn an_endless_listing_sees_the_budget() {
    let graph = CompactGraph::from_edges([("a", "p", "a")]).unwrap();
    let (pattern, budget) = (Pattern::parse("?x p ?y . ?y p* ?z").unwrap(), Budget::default());
    let tuples = query(&graph, &pattern).budget(&budget).tuples(Selector::All);
    assert!(tuples.is_endless().unwrap());
    let listed = tuples.for_each(|_, _| {
        budget.cancel();
        Continue(())
    });
    assert_eq!(listed, Err(Exhausted::Cancelled));
}

/// `n` separate edges `a`, each with a loop `b` at its source and a ring `c` through both its nodes.
fn apart(n: usize) -> CompactGraph {
    let edges = (0..n).flat_map(|i| {
        let [from, to] = [format!("m{i}"), format!("n{i}")];
        [(&from, "a", &to), (&from, "b", &from), (&from, "c", &to), (&to, "c", &from)]
            .map(|(from, label, to)| (from.clone(), label.to_owned(), to.clone()))
    });
    CompactGraph::from_edges(edges).unwrap()
}

#[test]
fn a_binding_costs_the_same_in_a_larger_graph() {
    let graphs = [500, 16_000].map(|n| (n, apart(n)));
    for (text, selector, mode, each) in [
        ("?x b ?x", Selector::All, Mode::Walk, 1),
        ("?x c+ ?x", Selector::AllShortest, Mode::Walk, 2),
        ("?x c+ ?x", Selector::All, Mode::Trail, 2),
        ("?x a ?y", Selector::All, Mode::Acyclic, 1),
        ("?x a ?y . ?y c ?x . ?x b ?x", Selector::Radix, Mode::Walk, 1),
    ] {
        let pattern = Pattern::parse(text).unwrap();
        let [small, large] = graphs.each_ref().map(|(n, graph)| {
            let budget = Budget::default();
            let tuples = query(graph, &pattern).budget(&budget).tuples(selector).mode(mode);
            assert_eq!(tuples.count().unwrap(), ((each * n) as u64).into(), "{text}");
            assert_eq!(expanded(&tuples).len(), each * n, "{text}");
            budget.steps() as f64 / *n as f64
        });
        assert!(large < 1.25 * small, "{text}: {small}, then {large} steps for each edge");
    }
}

#[test]
fn searches_near_a_node_choose_as_those_of_the_whole_graph_do() {
    // Among many more nodes, a search near one may go further before it gives up.
    let padding: Vec<_> =
        (0..100_000).map(|i| (format!("z{i}"), "z".to_owned(), "z".to_owned())).collect();
    let names = |graph: &CompactGraph, tuples: &Tuples<CompactGraph>| {
        let mut all = Vec::new();
        let listed = tuples.for_each(|_, tuple| {
            let nodes = |path: &Path| path.nodes().map(|node| graph.node_name(node)).collect();
            all.push(tuple.iter().map(nodes).collect::<Vec<String>>());
            Continue(())
        });
        listed.map(|()| (all, rows(tuples))).unwrap()
    };
    let random = &mut Random::new(1);
    let node = |random: &mut Random| format!("n{}", random.below(12));
    let edges: Vec<_> = (0..26)
        .map(|_| (node(random), random.pick(&["a", "b"]).to_owned(), node(random)))
        .collect();
    let graphs = [&padding[..0], &padding]
        .map(|more| CompactGraph::from_edges(edges.iter().chain(more).cloned()).unwrap());
    let constant = &edges[0].2;
    let to_constant = format!("?x (a|b)+ {constant}");
    for text in ["?x (a|b)+ ?x", "?x a+/b? ?y . ?y b/a* ?x", "?x a|^b ?y . ?y a+ ?z", &to_constant]
    {
        let pattern = Pattern::parse(text).unwrap();
        for selector in [Selector::AllShortest, Selector::Groups(2), Selector::Radix] {
            for mode in [Mode::Walk, Mode::Simple] {
                let [plain, padded] = graphs.each_ref().map(|graph| {
                    names(graph, &query(graph, &pattern).tuples(selector).mode(mode).sorted(true))
                });
                assert!(!plain.0.is_empty() && plain == padded, "{text}, {selector:?}, {mode:?}");
            }
        }
    }
}

#[test]
fn a_limit_costs_far_less_than_the_whole_answer() {
    let graph = line(1500, 1);
    let pattern = Pattern::parse("?x p+ ?y . ?y p ?z").unwrap();
    for mode in [Mode::Walk, Mode::Trail] {
        let budget = Budget::default();
        let first = query(&graph, &pattern).budget(&budget).limit(3);
        let first = first.tuples(Selector::AllShortest).mode(mode);
        assert_eq!((first.exists(), first.count()), (Ok(true), Ok(3.into())));
        assert_eq!((rows(&first).len(), expanded(&first).len()), (3, 3));
        // The first atom alone has over a million pairs.
        assert!(budget.steps() < 500_000, "{mode:?}: {} steps", budget.steps());
    }
}

#[test]
fn the_plan_names_the_method_that_ran() {
    let graph = line(5, 1);
    let mut methods = BTreeSet::new();
    for text in ["?x p+ ?y", "?x p ?y . ?y p+ ?z", "?x p ?y . ?x p+ ?y"] {
        let pattern = Pattern::parse(text).unwrap();
        for mode in [Mode::Walk, Mode::Trail] {
            for goal in [Goal::Exists, Goal::Count, Goal::List] {
                let tuples = query(&graph, &pattern).tuples(Selector::All).mode(mode);
                let planned = tuples.explain(goal).unwrap().algorithm();
                assert_eq!(tuples.last_method(), None);
                match goal {
                    Goal::Exists => _ = tuples.exists().unwrap(),
                    Goal::Count => _ = tuples.count().unwrap(),
                    _ => _ = expanded(&tuples),
                }
                assert_eq!(tuples.last_method().map(Method::name), Some(planned), "{text}");
                methods.insert(planned);
            }
        }
    }
    assert!(methods.len() > 2, "whether walks match is the pattern's own question: {methods:?}");
}

//! `Walks` and the ambiguity test against brute force.

use std::collections::BTreeSet;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_automata::{Expr, Nfa, Step};
use rpq_graph::{Direction, Graph, LabelId, NodeId};
use rpq_product::internal::ProductParts;
use rpq_product::{Budget, Exhausted, Hop, NodeSet, Path, PathSpace, Product, Vertex, Walks};

/// Edges as `(source, label, target)`, in no order. Labels are named `a`, `b`, `c`, `l3`, `l4`, ...
struct EdgeList(u32, Vec<(u32, u32, u32)>);

fn name(label: u32) -> String {
    ["a", "b", "c"].get(label as usize).map_or_else(|| format!("l{label}"), |&name| name.into())
}

impl Graph for EdgeList {
    fn node_count(&self) -> usize {
        self.0 as usize
    }

    fn label(&self, wanted: &str) -> Option<LabelId> {
        (0..50).find(|&label| name(label) == wanted).map(LabelId::new)
    }

    fn edges(&self, node: NodeId, way: Direction) -> impl Iterator<Item = (LabelId, NodeId)> {
        self.1.iter().filter_map(move |&(s, label, t)| {
            let (near, far) = if way == Direction::Forward { (s, t) } else { (t, s) };
            (near == node.get()).then_some((LabelId::new(label), NodeId::new(far)))
        })
    }
}

fn random_graph(rng: &mut ChaCha8Rng) -> EdgeList {
    let nodes = rng.random_range(1..5);
    let edge = |_| (rng.random_range(0..nodes), rng.random_range(0..3), rng.random_range(0..nodes));
    EdgeList(nodes, (0..nodes + 3).map(edge).collect())
}

fn random_expr(rng: &mut ChaCha8Rng, depth: u32) -> String {
    let kind = if depth == 0 { 0 } else { rng.random_range(0..8) };
    if kind == 0 {
        let many = |first: &str| (3..40).fold(first.to_owned(), |all, l| all + "|" + &name(l));
        let atoms = ["a", "a", "b", "^a", "^b", "a|^a", "_", "_|^_", "!a", "!(b|^a)", "absent"];
        let atom = atoms.get(rng.random_range(0..atoms.len() + 2));
        let listed = many(["a", "b|c"][rng.random_range(0..2)]);
        return format!("({})", atom.map_or(listed, |&atom| atom.into()));
    }
    let (x, y) = (random_expr(rng, depth - 1), random_expr(rng, depth - 1));
    match kind {
        1 | 2 => format!("({x}/{y})"),
        3 | 4 => format!("({x}|{y})"),
        5 => format!("(^{x})"),
        _ => format!("({x}{})", ["*", "+", "?"][rng.random_range(0..3)]),
    }
}

/// Every path of at most three hops, in radix order.
fn all_paths(graph: &EdgeList) -> Vec<Path> {
    let mut paths: Vec<_> = (0..graph.0).map(|node| Path::at(NodeId::new(node))).collect();
    let mut done = 0;
    while let Some(path) = paths.get(done).filter(|path| path.hops.len() < 3).cloned() {
        done += 1;
        for (at, &(s, label, t)) in graph.1.iter().enumerate() {
            let copy = graph.1[..at].iter().filter(|&&edge| edge == (s, label, t)).count() as u32;
            let (direction, far) = match path.end().get() {
                end if end == s => (Direction::Forward, t),
                end if end == t => (Direction::Backward, s),
                _ => continue,
            };
            let mut longer = path.clone();
            let (label, node) = (LabelId::new(label), NodeId::new(far));
            longer.hops.push(Hop { label, direction, node, copy });
            paths.push(longer);
        }
    }
    paths.sort();
    paths
}

fn matches(nfa: &Nfa<Step>, mut node: NodeId, hops: &[Hop]) -> bool {
    let close = |mut pending: Vec<u32>| {
        let mut states = BTreeSet::new();
        while let Some(state) = pending.pop() {
            if states.insert(state) {
                pending.extend(nfa.epsilons(state));
            }
        }
        states
    };
    let mut states = close(vec![0]);
    for hop in hops {
        let (label, backward) = (name(hop.label.get()), hop.direction == Direction::Backward);
        let arcs = states.iter().flat_map(|&state| nfa.arcs(state)).filter(|(step, _)| {
            step.labels().contains(&label) && (hop.node == node || step.is_backward() == backward)
        });
        states = close(arcs.map(|arc| arc.1).collect());
        node = hop.node;
    }
    states.iter().any(|&state| nfa.is_accepting(state))
}

/// The paths of at most `length` hops, with multiplicity, in radix order.
fn spelled(walks: &mut Walks<EdgeList>, length: usize) -> Vec<Path> {
    let (mut pending, mut paths) = (Vec::new(), Vec::new());
    for node in walks.first_nodes() {
        let mut starts = Vec::new();
        walks.starts(node, &mut starts);
        pending.extend(starts.into_iter().map(|start| (Path::at(node), start)));
    }
    while let Some((path, vertex)) = pending.pop() {
        assert_eq!(walks.node(vertex), path.end());
        if path.hops.len() < length {
            let (mut bare, mut full) = (Vec::new(), Vec::new());
            walks.successors(vertex, |next| bare.push(next)).unwrap();
            let visit = |hop, next| {
                full.push(next);
                pending.push((Path { hops: [&path.hops[..], &[hop]].concat(), ..path }, next));
            };
            walks.arcs(vertex, visit).unwrap();
            bare.sort_unstable();
            full.sort_unstable();
            assert_eq!(bare, full);
        }
        if walks.accepts(vertex) {
            paths.push(path);
        }
    }
    paths.sort();
    paths
}

/// The first and last node of each path of at most three hops, found from the last.
fn ends_backwards(walks: &Walks<EdgeList>) -> Vec<(NodeId, NodeId)> {
    let mut pairs = Vec::new();
    for last in (0..walks.node_count() as u32).map(NodeId::new) {
        let mut level: Vec<Vertex> = Vec::new();
        walks.ends(last, &mut level);
        for _ in 0..=3 {
            for vertex in std::mem::take(&mut level) {
                let mut starts = Vec::new();
                walks.starts(walks.node(vertex), &mut starts);
                pairs.extend(starts.contains(&vertex).then_some((walks.node(vertex), last)));
                walks.predecessors(vertex, |previous| level.push(previous));
            }
        }
    }
    pairs.sort_unstable();
    pairs
}

fn compile<'g>(graph: &'g EdgeList, text: &str) -> (Product<'g, EdgeList>, Nfa<Step>) {
    let expr = Expr::parse(text).unwrap();
    (Product::new(graph, &expr).unwrap(), Nfa::new(&expr).unwrap())
}

fn exact<'g>(product: &Product<'g, EdgeList>, max_states: usize) -> Walks<'g, EdgeList> {
    Walks::new(product, max_states, &mut Budget::default().meter()).unwrap()
}

/// Returns whether the automaton was determinised.
fn check(product: &Product<EdgeList>, expected: &[Path], text: &str) -> bool {
    let mut walks = exact(product, 10_000);
    assert_eq!(spelled(&mut walks, 3), expected, "{text}");
    assert_eq!(walks.is_reversible(), !walks.is_determinised());
    if walks.is_reversible() {
        let mut pairs: Vec<_> = expected.iter().map(|path| (path.start, path.end())).collect();
        pairs.sort_unstable();
        assert_eq!(ends_backwards(&walks), pairs, "{text}");
    }
    let mut repeated = spelled(&mut Walks::ambiguous(product), 3);
    repeated.dedup();
    assert_eq!(repeated, expected, "{text}");
    walks.is_determinised()
}

#[test]
fn each_matching_path_appears_once() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let mut determinised = 0;
    for _ in 0..1500 {
        let (graph, text) = (random_graph(rng), random_expr(rng, 3));
        let (product, nfa) = compile(&graph, &text);
        let mut expected = all_paths(&graph);
        expected.retain(|path| matches(&nfa, path.start, &path.hops));
        determinised += usize::from(check(&product, &expected, &text));
        expected = expected.iter().map(Path::reversed).collect();
        expected.sort();
        check(&product.reversed(), &expected, &text);
    }
    assert!((200..1300).contains(&determinised), "{determinised}");
}

#[test]
fn filters_apply_wherever_a_path_can_be_split() {
    let rng = &mut ChaCha8Rng::seed_from_u64(2);
    for _ in 0..400 {
        let (graph, texts) = (random_graph(rng), [0; 2].map(|_| random_expr(rng, 2)));
        let [(head, head_nfa), (tail, tail_nfa)] = texts.each_ref().map(|t| compile(&graph, t));
        let sets = [0; 3].map(|_| {
            let nodes = (0..graph.0).filter(|_| rng.random_bool(0.7)).map(NodeId::new);
            Arc::new(NodeSet::from_nodes(graph.node_count(), nodes))
        });
        let [first, middle, last] = sets.clone().map(|set| Product::within(&graph, set));
        let mut expected = all_paths(&graph);
        expected.retain(|path| {
            let splits = |(at, node)| {
                sets[1].contains(node)
                    && matches(&head_nfa, path.start, &path.hops[..at])
                    && matches(&tail_nfa, node, &path.hops[at..])
            };
            sets[0].contains(path.start)
                && sets[2].contains(path.end())
                && path.nodes().enumerate().any(splits)
        });
        let product = first.then(&head).then(&middle).then(&tail).then(&last);
        check(&product, &expected, &texts.join(" then "));
    }
}

#[test]
fn epsilon_arcs_are_followed() {
    let graph = EdgeList(3, vec![(0, 0, 1), (1, 1, 2), (0, 0, 1), (2, 0, 2), (2, 2, 0)]);
    let (product, nfa) = compile(&graph, &("a?/^b?/".repeat(300) + "c"));
    assert!(product.nfa().has_epsilons());
    let mut expected = all_paths(&graph);
    expected.retain(|path| matches(&nfa, path.start, &path.hops));
    assert_eq!(spelled(&mut exact(&product, 100), 3), expected);

    let mut repeated = spelled(&mut Walks::ambiguous(&product), 1);
    repeated.dedup();
    expected.retain(|path| path.hops.len() <= 1);
    assert_eq!(repeated, expected);
}

#[test]
fn unambiguous_automata_are_kept() {
    let graph = EdgeList(1, vec![(0, 0, 0)]);
    let determinised = |text| exact(&compile(&graph, text).0, 1).is_determinised();
    for text in ["a+", "(a|^a)*", "(_|^_)+/b", "a/^a", "(a|b)*/a/(a|b){40}", "a{1,5000}"] {
        assert!(!determinised(text), "{text}");
    }
    for text in ["a*/^a*", "_*/a/_*", "a|^_"] {
        assert!(determinised(text), "{text}");
    }
}

#[test]
fn only_the_sets_that_the_graph_leads_to_are_made() {
    let text = "(a|b)*/a/(a|b){40}/(a|b)?/b*";
    let chain = EdgeList(61, (0..60).map(|node| (node, 0, node + 1)).collect());
    let mut walks = exact(&compile(&chain, text).0, 50);
    assert!(walks.is_determinised());
    assert_eq!(spelled(&mut walks, 60).len(), (1..=20).sum());

    let loops = EdgeList(1, vec![(0, 0, 0), (0, 1, 0)]);
    let explore = |max_states, budget: Budget| {
        let mut walks = Walks::new(&compile(&loops, text).0, max_states, &mut budget.meter())?;
        budget.cancel();
        (0..100_000).try_for_each(|vertex| walks.successors(vertex, |_| {}))
    };
    let error = explore(20, Budget::default()).unwrap_err();
    assert_eq!(error.to_string(), "the limit of 20 automaton states was reached");
    assert_eq!(explore(usize::MAX, Budget::default()), Err(Exhausted::Cancelled));
}

#[test]
fn the_ambiguity_test_agrees_with_counting_runs() {
    let rng = &mut ChaCha8Rng::seed_from_u64(3);
    for _ in 0..3000 {
        // A symbol is a set of two letters, as bits.
        let count = rng.random_range(0..8);
        let arc =
            |_| (rng.random_range(0..4), Some(rng.random_range(1..4)), rng.random_range(0..4));
        let arcs: Vec<(u32, Option<u8>, u32)> = (0..count).map(arc).collect();
        let nfa = Nfa::from_arcs(arcs, (0..4).filter(|_| rng.random_bool(0.4)));
        // For each word, the number of runs to each state, capped at two.
        let (mut seen, mut pending) = (BTreeSet::new(), vec![[1, 0, 0, 0]]);
        while let Some(runs) = pending.pop() {
            if !seen.insert(runs) {
                continue;
            }
            for letter in [1, 2] {
                let mut next = [0; 4];
                for from in nfa.states() {
                    for &(_, to) in nfa.arcs(from).iter().filter(|arc| arc.0 & letter != 0) {
                        next[to as usize] = 2.min(next[to as usize] + runs[from as usize]);
                    }
                }
                pending.push(next);
            }
        }
        let accepting = || nfa.states().filter(|&state| nfa.is_accepting(state));
        let expected =
            seen.iter().all(|runs| accepting().map(|q| runs[q as usize]).sum::<u8>() < 2);
        assert_eq!(nfa.is_unambiguous(|x, y| x & y != 0, 1000), Some(expected), "{nfa:?}");
    }
    let wide = Nfa::from_arcs((0..100).map(|symbol| (0, Some(symbol), 1)), [1]);
    assert_eq!(wide.is_unambiguous(|x, y| x == y, 1000), None);
}

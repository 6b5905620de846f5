//! The guaranteed path algorithms against brute force, and their delay on graphs with traps.

use rpq_automata::{Classes, Expr};
use rpq_enumeration::PathAlgorithm::{Fpt, Tractable, Yen};
use rpq_enumeration::internal::ErrorParts;
use rpq_enumeration::{Budget, Error, Exhausted, Guided, Lengths, Mode, PathAlgorithm, Remaining};
use rpq_graph::{CompactGraph, Direction, Graph, NodeId};
use rpq_oracle::{EdgeList, PlainPath, Random};
use rpq_product::{Hop, Path};

const MODES: [Mode; 3] = [Mode::Trail, Mode::Acyclic, Mode::Simple];

fn classes(text: &str, lengths: Lengths) -> Classes {
    Classes::of(&text.parse().unwrap(), lengths.min(), lengths.max())
}

/// A ring with chords, self-loops and parallel edges, in which every label occurs.
fn graph(random: &mut Random, nodes: u32, chords: u32) -> EdgeList {
    let mut edges = vec![(0, "a", 0), (1, "b", 1), (2, "c", 0)];
    for at in 0..nodes + chords {
        let (from, to) = if at < nodes {
            (at, (at + 1) % nodes)
        } else {
            (random.below(nodes), random.below(nodes))
        };
        let edge = (from, random.pick(&["a", "a", "a", "b", "b", "c"]), to);
        edges.extend(std::iter::repeat_n(edge, 1 + usize::from(random.below(10) == 0)));
    }
    EdgeList::new(edges)
}

fn typed(graph: &CompactGraph, (_, start, hops): &PlainPath) -> Path {
    let hop = |&(rank, backward, node, copy): &(u32, bool, u32, u32)| Hop {
        label: graph.label(["a", "b", "c"][rank as usize]).unwrap(),
        direction: if backward { Direction::Backward } else { Direction::Forward },
        node: NodeId::new(node),
        copy,
    };
    Path { start: NodeId::new(*start), hops: hops.iter().map(hop).collect() }
}

fn drain(guided: &mut Guided<'_, CompactGraph>, mut remaining: Remaining) -> Vec<Path> {
    let meter = &mut Budget::default().meter();
    std::iter::from_fn(|| guided.next(&mut remaining, meter).unwrap()).collect()
}

/// Checks that `paths` come shortest first, and sorts them.
fn sorted(mut paths: Vec<Path>) -> Vec<Path> {
    assert!(paths.is_sorted_by_key(|path| path.hops.len()));
    paths.sort();
    paths
}

/// The number of paths compared, or none if the algorithm declines.
fn compare(
    random: &mut Random,
    edges: &EdgeList,
    text: &str,
    algorithm: PathAlgorithm,
    mode: Mode,
    lengths: Lengths,
) -> Option<usize> {
    let classes = classes(text, lengths);
    Guided::<CompactGraph>::check(&classes, algorithm, mode).ok()?;
    let (graph, expr) = (edges.to_compact(), text.parse::<Expr>().unwrap());
    let brute = |max: u64| -> Vec<Path> {
        let paths = rpq_oracle::paths(edges, &expr, mode.name(), max as usize);
        paths.iter().map(|path| typed(&graph, path)).collect()
    };
    let mut all = brute(lengths.max().unwrap_or(63));
    // Positions are prefixes of matches, even of those that are too short.
    let positions = all.clone();
    all.retain(|path| lengths.contains(path.hops.len() as u64));
    let nodes = edges.node_count() as u32;
    let sources = [0, 1, random.below(nodes)].map(NodeId::new);
    let meter = &mut Budget::default().meter();
    let mut guided = Guided::new(&graph, &classes, algorithm, mode, &sources, meter).unwrap();
    let mut compared = 0;
    for source in sources {
        let positions: Vec<_> = positions.iter().filter(|path| path.start == source).collect();
        for target in (0..nodes).map(NodeId::new) {
            let case = format!(
                "{text} {algorithm:?} {mode:?} {lengths:?} {source:?} {target:?} {edges:?}"
            );
            let joins = |path: &&Path| path.start == source && path.end() == target;
            let mut expected: Vec<Path> = all.iter().filter(joins).cloned().collect();
            compared += expected.len();
            let (radix, any) =
                (guided.between(source, target, true), guided.between(source, target, false));
            assert_eq!(drain(&mut guided, radix), expected, "radix: {case}");
            assert_eq!(sorted(drain(&mut guided, any)), expected, "{case}");

            let mut position = Path::at(source);
            if !positions.is_empty() {
                position = random.pick(&positions).clone();
                position.hops.truncate(random.below(position.hops.len() as u32 + 2) as usize);
            }
            expected.retain(|path| path.hops > position.hops);
            let later = guided.after(&position, target);
            assert_eq!(sorted(drain(&mut guided, later)), expected, "after {position:?}: {case}");
        }
    }
    Some(compared)
}

/// Each expression must be in the algorithm's class, at least with no bound on the length.
fn agrees(algorithm: PathAlgorithm, texts: &[&str]) {
    let mut random = Random::new(5);
    for mode in MODES {
        let mut compared = 0;
        for text in texts {
            let both_ways = text.contains('^');
            for (nodes, chords) in [(3, 1), (4, 4), (12, 7), (14, 8)] {
                // There are far more trails than other paths.
                let chords = if mode == Mode::Trail { chords / 2 } else { chords + nodes / 3 };
                let edges = graph(&mut random, nodes, chords);
                let heavy = mode == Mode::Trail && (both_ways && nodes > 3 || nodes > 12);
                let widest = if heavy { Lengths::ANY.at_most(5) } else { Lengths::ANY };
                let count = compare(&mut random, &edges, text, algorithm, mode, widest);
                assert!(
                    count.is_some()
                        || heavy
                        || both_ways && mode == Mode::Trail && algorithm != Yen,
                    "{text}"
                );
                let length = u64::from(random.below(5));
                let lengths =
                    random.pick(&[Lengths::ANY.at_most(length), Lengths::exactly(length)]);
                compared += count.unwrap_or(0)
                    + compare(&mut random, &edges, text, algorithm, mode, lengths).unwrap_or(0);
            }
        }
        assert!(compared > 1000, "{mode:?}: {compared}");
    }
}

#[test]
fn yen_agrees_with_brute_force() {
    agrees(
        Yen,
        &[
            "a*",
            "(a|b|c)*",
            "a*/b*/a?",
            "a?/b?/c?/a?",
            "(a|^a)*",
            "a*/(^a)*",
            "(^a)?/b*/a*|a?/c*",
            "(^a|^b)*",
            "(!c)*",
            "(!c|^!b)*",
        ],
    );
}

#[test]
fn fpt_agrees_with_brute_force() {
    agrees(
        Fpt,
        &[
            "a*",
            "(a|b|c)+",
            "a*/b/c",
            "(a|b){3,}",
            "b/(a|b)*/a",
            "a?/b?/(a|c)*",
            "a/b|c/a*",
            "(a|^a)+",
            "^a/(^a|b)*",
            "(!c)+/c",
        ],
    );
}

#[test]
fn tractable_agrees_with_brute_force() {
    agrees(
        Tractable,
        &[
            "a*",
            "(a|b|c)+",
            "a*/(b/b+)?/c*",
            "(a|b)*/a",
            "a+/b+",
            "a/b|c/a*",
            "(a|^a)+",
            "^a/(^a|b)*",
            "(!c)+/c",
        ],
    );
}

#[test]
fn random_expressions_agree_with_brute_force() {
    let (mut random, mut applied) = (Random::new(7), 0);
    for _ in 0..120 {
        let (edges, text) = (graph(&mut random, 5, 4), random.expression_text(4));
        let mode = random.pick(&MODES);
        for algorithm in [Yen, Fpt, Tractable] {
            applied +=
                compare(&mut random, &edges, &text, algorithm, mode, Lengths::ANY.at_most(4))
                    .iter()
                    .count();
        }
    }
    assert!(applied > 100, "{applied}");
}

#[test]
fn reasons_name_the_algorithm_and_its_class() {
    for (text, algorithm, mode, says) in [
        ("a/b", Yen, Mode::Acyclic, "downward-closed"),
        ("(a/b)*", Fpt, Mode::Simple, "simple transitive"),
        ("(a/a)*", Tractable, Mode::Acyclic, "C_tract"),
        ("a/^a", Fpt, Mode::Trail, "`a` in both"),
        ("(a|^a)+", Tractable, Mode::Trail, "`a` in both"),
        ("a*", Yen, Mode::Walk, "walk"),
    ] {
        let classes = classes(text, Lengths::ANY);
        let refusal = Guided::<CompactGraph>::check(&classes, algorithm, mode).unwrap_err();
        let graph = CompactGraph::from_edges([("x", "a", "y")]).unwrap();
        let meter = &mut Budget::default().meter();
        let made = Guided::new(&graph, &classes, algorithm, mode, &[NodeId::new(0)], meter);
        let reason = refusal.to_string();
        assert_eq!(made.unwrap_err(), Error::Inapplicable(refusal));
        assert!(reason.contains(algorithm.name()) && reason.contains(says), "{reason}");
    }
}

/// A graph from triples, in which `k` and `m` stand for each of `size` nodes.
fn trap(triples: &str, size: usize) -> CompactGraph {
    let nodes = |name: &str| match name {
        "k" | "m" => (0..size).map(|at| format!("{name}{at}")).collect(),
        _ => vec![name.to_owned()],
    };
    let mut edges = Vec::new();
    for triple in triples.split(", ") {
        let words: Vec<&str> = triple.split(' ').collect();
        for from in nodes(words[0]) {
            edges.extend(
                nodes(words[2]).into_iter().map(|to| (from.clone(), words[1].to_owned(), to)),
            );
        }
    }
    CompactGraph::from_edges(edges).unwrap()
}

/// The number of paths from `s` to `t`, and the most steps before, between or after them.
fn delay(
    graph: &CompactGraph,
    text: &str,
    algorithm: PathAlgorithm,
    mode: Mode,
    budget: &Budget,
) -> Result<(usize, u64), Exhausted> {
    let (source, target) = (graph.node("s").unwrap(), graph.node("t").unwrap());
    let (classes, meter) = (classes(text, Lengths::ANY), &mut budget.meter());
    let mut guided = Guided::new(graph, &classes, algorithm, mode, &[source], meter)
        .map_err(Error::expect_limit)?;
    let mut remaining = guided.between(source, target, false);
    let (mut results, mut longest, mut last) = (0, 0, 0);
    loop {
        let path = guided.next(&mut remaining, meter)?;
        (longest, last) = (longest.max(meter.steps() - last), meter.steps());
        if path.is_none() {
            return Ok((results, longest));
        }
        results += 1;
    }
}

#[test]
fn delay_grows_polynomially_on_traps() {
    let detour = "s a x, x a k0, k a k, k a x, x a t, x a y, y a t";
    let long = "s a x, x a k0, k a k, k a x, x a t, x a y0, y0 a y1, y1 a y2, y2 a t";
    let suffix = "s a k0, k a k, k a x, x b y, y c x, x d t, s a u, u b v, v c w, w d t";
    let two =
        "s a k0, k a k, k a x, x a w, w b x, x b z, z c m0, m c m, m c t, s b u, u b v, v c t";
    let bridge = "s a x, x a y, y a k0, k a k, k a x, y a t";
    for (triples, text, algorithm, mode, paths, degree) in [
        (detour, "a*", Yen, Mode::Acyclic, 2, 2),
        (bridge, "a*", Yen, Mode::Trail, 1, 2),
        (long, "a{5,}", Fpt, Mode::Acyclic, 1, 4),
        (suffix, "a*/b/c/d", Fpt, Mode::Simple, 1, 3),
        (two, "a*/(b/b+)?/c*", Tractable, Mode::Acyclic, 1, 4),
    ] {
        let steps = [8, 16, 32].map(|size| {
            let (results, steps) =
                delay(&trap(triples, size), text, algorithm, mode, &Budget::default()).unwrap();
            assert_eq!(results, paths, "{text}");
            steps
        });
        assert!(
            steps.windows(2).all(|pair| pair[1] <= (pair[0] * 5 / 4) << degree),
            "{text}: {steps:?}"
        );
    }
}

/// In both traps every walk of the right shape repeats something at its very end. Trying the first
/// steps in every way would mean over 16 times the choices in a clique of twice the size.
#[test]
fn steps_within_a_harmless_cut_border_are_not_tried_in_every_way() {
    let trail = "s a k0, k a k, k a x, x b x, x c y, y d x, y e t";
    let word = "s a k, k a k, k a x, x b y, y c x, x b t";
    for (triples, text, mode, size) in
        [(trail, "a{6}/b*/c/d/c/e", Mode::Trail, 12), (word, "a{5}/(b/c/b)?/a*", Mode::Acyclic, 20)]
    {
        let [small, large] = [size, 2 * size].map(|size| {
            let (results, steps) =
                delay(&trap(triples, size), text, Fpt, mode, &Budget::default()).unwrap();
            assert_eq!(results, 0, "{text}");
            steps
        });
        assert!(large <= 12 * small, "{text}: {small} and {large} steps");
    }
}

#[test]
fn delay_does_not_grow_with_the_number_of_results() {
    let graph = trap("s a k, k a k, k a t", 7);
    let (results, steps) = delay(&graph, "a*", Yen, Mode::Acyclic, &Budget::default()).unwrap();
    assert_eq!(results, 13_699);
    assert!(steps < 2_000, "{steps}");
}

#[test]
fn a_cancelled_budget_stops_the_work() {
    let (graph, budget) = (trap("s a k, k a k, k a t", 3), Budget::default());
    budget.cancel();
    assert_eq!(delay(&graph, "a*", Yen, Mode::Trail, &budget), Err(Exhausted::Cancelled));
}

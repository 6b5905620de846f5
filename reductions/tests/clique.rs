//! The reductions from k-Clique, against brute force.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_enumeration::{Budget, DisjointPaths, Lengths};
use rpq_graph::{CompactGraph, Graph};
use rpq_pmr::{Mode, Paths, Product, Selector};
use rpq_reductions::{Answer, Clique, Error, Question, TwoPaths, Undirected};

fn count_cliques(graph: &Undirected, k: u32) -> u64 {
    let n = graph.node_count();
    let is_clique = |set: &u32| {
        let members = || (0..n).filter(|node| set >> node & 1 == 1);
        members().all(|u| members().all(|v| u == v || graph.has_edge(u, v)))
    };
    (0..1u32 << n).filter(|set| set.count_ones() == k).filter(is_clique).count() as u64
}

fn arbitrary(n: u32, k: u32, seed: u64) -> Clique {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let pairs = (0..n).flat_map(|v| (0..v).map(move |u| (u, v)));
    let edges = pairs.filter(|_| rng.random_ratio(k, k + 2));
    Clique::new(Undirected::new(n, edges).unwrap(), k).unwrap()
}

/// Arbitrary graphs, and planted ones of both answers.
fn problems() -> impl Iterator<Item = Clique> {
    let shapes = [(1, 1), (3, 1), (2, 2), (3, 2), (3, 3), (4, 3), (5, 3), (4, 4)];
    shapes.into_iter().flat_map(|(n, k)| {
        let planted = [true, k == 1].map(|answer| Clique::random(n, k, 0.7, answer, 1).unwrap());
        (0..5).map(move |seed| arbitrary(n, k, seed)).chain(planted)
    })
}

fn check_two_paths(problem: &Clique, instance: &TwoPaths, pieces: usize) {
    let graph = CompactGraph::from_edges(instance.edges()).unwrap();
    let (n, m) = (problem.graph().node_count() as usize, problem.graph().edges().len());
    let k = problem.k() as usize;
    let added = k * n * (2 * k + 3) * (pieces - 1);
    assert_eq!(graph.node_count(), (2 * k * n + 2) * (k + 1) + k * (k - 1) / 2 + added);
    assert_eq!(instance.edges().count(), k * n * (4 * k + 5) + k * (k - 1) * m + added);

    let ends = [instance.first(), instance.second()];
    let [first, second] = ends.map(|ends| ends.map(|name| graph.node(&name).unwrap()).into());
    let mut search = DisjointPaths::new(first, Lengths::exactly(instance.length()), second);
    if let Some([a, b]) = instance.labels() {
        search = search.labels(graph.label(a).unwrap(), graph.label(b).unwrap());
    }
    let found = search.find(&graph, &Budget::default()).unwrap();
    let answer = Answer::Exists(found.is_some());
    assert_eq!(problem.decode(&answer), Ok(problem.solve()), "{problem:?}");
    assert_eq!(answer, instance.expected());
    if let Some((path, _)) = found {
        let names: Vec<_> = path.nodes().map(|node| graph.node_name(node)).collect();
        assert_eq!(problem.decode_path(&names).unwrap().len(), k);
        assert!(problem.decode_path(&names[1..]).is_err());
    }
}

#[test]
fn coloured_paths_decide_cliques() {
    for problem in problems() {
        check_two_paths(&problem, &problem.to_coloured_disjoint_paths().unwrap(), 1);
    }
}

#[test]
fn plain_paths_decide_cliques() {
    for problem in problems().filter(|problem| problem.k() + problem.graph().node_count() < 8) {
        let (instance, k) = (problem.to_disjoint_paths().unwrap(), problem.k() as usize);
        assert!(instance.edges().all(|edge| edge.1 == "a"));
        check_two_paths(&problem, &instance, 5 * k * (k - 1) / 2 + 3 * k);
    }
}

#[test]
fn each_ordered_clique_is_one_simple_path() {
    let larger =
        [3, 4].map(|k| [true, false].map(|yes| Clique::random(8, k, 0.8, yes, 2).unwrap()));
    for problem in problems().chain(larger.into_iter().flatten()) {
        let instance = problem.to_acyclic_path().unwrap();
        let Question::Paths { expression, ends, acyclic: true } = instance.question() else {
            panic!("{instance:?}");
        };
        let graph = CompactGraph::from_edges(instance.edges()).unwrap();
        let paths = |mode| {
            let paths = Paths::new(Product::new(&graph, &expression.parse().unwrap()).unwrap());
            let paths = paths.sources(graph.node(&ends[0])).targets(graph.node(&ends[1]));
            paths.mode(mode).keep(Selector::All).count().unwrap().to_string()
        };
        let orders: u64 = (1..=u64::from(problem.k())).product();
        let cliques = count_cliques(problem.graph(), problem.k());
        assert_eq!(paths(Mode::Acyclic), (cliques * orders).to_string(), "{problem:?}");
        assert_eq!(instance.expected(), Answer::Exists(cliques > 0));
        // One edge is enough for a walk, so a no is due to repeated nodes alone.
        assert!(problem.graph().edges().is_empty() || paths(Mode::Walk) != "0");
    }
}

#[test]
fn the_solver_matches_brute_force() {
    for seed in 0..300 {
        let problem = arbitrary(8, 1 + seed as u32 % 7, seed);
        assert_eq!(problem.solve(), count_cliques(problem.graph(), problem.k()) > 0, "{problem:?}");
    }
}

#[test]
fn planted_answers_hold_and_a_no_is_close() {
    for (n, k) in (2..=10).flat_map(|n| (2..=n).map(move |k| (n, k))) {
        for (seed, density) in (0..).zip([0.0, 0.5, 1.0]) {
            let [yes, no] = [true, false].map(|a| Clique::random(n, k, density, a, seed).unwrap());
            assert!(count_cliques(yes.graph(), k) > 0);
            assert!(count_cliques(no.graph(), k) == 0 && count_cliques(no.graph(), k - 1) > 0);
        }
    }
    for (n, k) in [(9, 3), (8, 4), (7, 5)] {
        let no = Clique::random(n, k, 0.3, false, 5).unwrap();
        let is_proper = |code: u32| {
            let colour = |node| code / (k - 1).pow(node) % (k - 1);
            no.graph().edges().iter().all(|&(u, v)| colour(u) != colour(v))
        };
        assert!(!(0..(k - 1).pow(n)).any(is_proper));
    }
}

#[test]
fn seeds_and_json_give_the_same_problem() {
    let make = |seed| Clique::random(12, 4, 0.5, true, seed).unwrap();
    assert!(make(1) == make(1) && make(1) != make(2));
    let text = serde_json::to_string(&make(1)).unwrap();
    assert_eq!(serde_json::from_str::<Clique>(&text).unwrap(), make(1));
    let bad = serde_json::from_str::<Clique>(r#"{"k": 3, "graph": {"nodes": 2, "edges": []}}"#);
    assert!(bad.unwrap_err().to_string().contains("larger than its graph"));
}

#[test]
fn impossible_and_huge_requests_are_refused() {
    for (n, k, density) in [(3, 4, 0.5), (3, 0, 0.5), (3, 1, 0.5), (3, 2, 1.5), (5, 3, f64::NAN)] {
        assert!(matches!(Clique::random(n, k, density, false, 0), Err(Error::Invalid(_))));
    }
    for (n, k) in [(u32::MAX, u32::MAX), (u32::MAX, 3), (1_000_000, 3)] {
        assert!(matches!(Clique::random(n, k, 0.5, true, 0), Err(Error::TooLarge { .. })));
    }
    let wide = Clique::new(Undirected::new(200, []).unwrap(), 50).unwrap();
    assert!(wide.to_acyclic_path().is_ok());
    assert!(matches!(wide.to_disjoint_paths(), Err(Error::TooLarge { .. })));
    assert!(wide.decode(&Answer::Rows(Vec::new())).is_err());
    let apart = Clique::new(Undirected::new(2, []).unwrap(), 2).unwrap();
    assert!(apart.decode_path(&["c0", "u0_0_1", "c1", "u1_1_2"]).is_err());
}

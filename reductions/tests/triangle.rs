//! Triangle's generator, solver and reductions against brute force.

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_enumeration::{Pairs, Product};
use rpq_graph::{CompactGraph, UpdatableGraph};
use rpq_reductions::{Answer, Change, Error, Instance, Name, Question, Triangle, Undirected};

fn triangles(graph: &Undirected) -> usize {
    let apexes = |&(u, v): &(u32, u32)| {
        (v..graph.node_count()).filter(|&w| graph.has_edge(u, w) && graph.has_edge(v, w)).count()
    };
    graph.edges().iter().map(apexes).sum()
}

/// Planted problems, and arbitrary ones around the density at which triangles appear.
fn problems() -> Vec<Triangle> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut problems = Vec::new();
    for seed in 0..150 {
        let n = rng.random_range(1..14);
        let pairs = (0..n).flat_map(|u| (0..u).map(move |v| (u, v)));
        let edges = pairs.filter(|_| rng.random_range(0..n) < 2);
        problems.push(Triangle::new(Undirected::new(n, edges).unwrap()));
        problems.push(Triangle::random(n + 2, rng.random(), seed % 2 == 0, seed).unwrap());
    }
    let yes = problems.iter().step_by(2).filter(|problem| problem.solve()).count();
    assert!((30..120).contains(&yes), "{yes}");
    problems
}

/// Applies the batches, and evaluates the pattern's one atom before the first and after each.
fn replay(instance: &Instance) -> Answer {
    let Question::Pattern { text, .. } = instance.question() else { panic!("{instance:?}") };
    let expression = text.split(' ').nth(1).unwrap().parse().unwrap();
    let mut graph = UpdatableGraph::from_edges(instance.edges()).unwrap();
    let (mut before, mut changes) = (BTreeSet::new(), Vec::new());
    for batch in [Vec::new()].into_iter().chain(instance.batches()) {
        for update in batch {
            match update {
                Change::Add((s, label, t)) => graph.add_edge(&s, &label, &t).unwrap(),
                Change::Remove((s, label, t)) => assert!(graph.remove_edge(&s, &label, &t)),
            }
        }
        let pairs = Pairs::new(Product::new(&graph, &expression).unwrap()).evaluate().unwrap();
        let name = |node| Name::from(graph.node_name(node).to_owned());
        let after: BTreeSet<_> = pairs.into_iter().map(|(s, t)| vec![name(s), name(t)]).collect();
        let removed = before.difference(&after).cloned().map(Change::Remove);
        changes.push(after.difference(&before).cloned().map(Change::Add).chain(removed).collect());
        before = after;
    }
    Answer::Changes(changes)
}

#[test]
fn a_pair_exists_exactly_if_a_triangle_does() {
    for problem in problems() {
        let instance = problem.to_existence().unwrap();
        let Question::Pairs { expression, ends: None } = instance.question() else {
            panic!("{instance:?}")
        };
        let graph = CompactGraph::from_edges(instance.edges()).unwrap();
        let pairs = Pairs::new(Product::new(&graph, &expression.parse().unwrap()).unwrap());
        let answer = Answer::Exists(pairs.exists().unwrap());
        assert_eq!(answer, instance.expected(), "{problem:?}");
        assert_eq!(problem.decode_existence(&answer), Ok(problem.solve()));
        assert_eq!(problem.solve(), triangles(problem.graph()) > 0);

        let (n, m) = (problem.graph().node_count() as usize, problem.graph().edges().len());
        assert_eq!(instance.edges().count(), 6 * m + 4 * n);
        let nodes: BTreeSet<_> = instance.edges().flat_map(|(s, _, t)| [s, t]).collect();
        assert!(nodes.len() <= 6 * n + 2);
    }
}

#[test]
fn the_stream_finds_the_nodes_on_triangles() {
    for problem in problems() {
        let instance = problem.to_updates().unwrap();
        let answer = replay(&instance);
        assert_eq!(answer, instance.expected(), "{problem:?}");
        assert_eq!(problem.decode_updates(&answer), Ok(problem.solve()));

        let (n, m) = (problem.graph().node_count() as usize, problem.graph().edges().len());
        assert_eq!(instance.edges().count(), 6 * m + 2);
        assert_eq!(instance.batches().map(|batch| batch.len()).collect::<Vec<_>>(), vec![4; n - 1]);
    }
}

fn is_bipartite(graph: &Undirected) -> bool {
    // Node 2u + p stands for u at parity p. An odd cycle connects the two parities.
    let mut component: Vec<u32> = (0..2 * graph.node_count()).collect();
    for (&(u, v), parity) in graph.edges().iter().flat_map(|edge| [(edge, 0), (edge, 1)]) {
        let [old, new] = [2 * u + parity, 2 * v + 1 - parity].map(|i| component[i as usize]);
        component.iter_mut().filter(|c| **c == old).for_each(|c| *c = new);
    }
    component.chunks(2).all(|parities| parities[0] != parities[1])
}

#[test]
fn a_yes_has_one_triangle_and_a_no_has_an_odd_cycle() {
    for n in 3..45 {
        for density in [0.0, 0.1, 0.5, 1.0] {
            let [no, yes] =
                [false, true].map(|a| Triangle::random(n, density, a, n.into()).unwrap());
            assert_eq!((triangles(no.graph()), triangles(yes.graph())), (0, 1));
            assert_eq!(is_bipartite(no.graph()), n < 5);
            if n % 5 == 0 {
                let wanted = f64::from(n * n / 5) * density;
                assert!((-2.5..=7.5).contains(&(no.graph().edges().len() as f64 - wanted)));
            }
        }
    }
}

#[test]
fn a_sparse_graph_costs_its_edges_and_not_its_pairs() {
    let problem = Triangle::random(500_000, 1e-6, true, 1).unwrap();
    assert!((49_990..50_010).contains(&problem.graph().edges().len()));
    assert!(problem.solve());
}

#[test]
fn a_seed_fixes_the_json_and_it_reads_back() {
    let problem = Triangle::random(8, 0.5, true, 3).unwrap();
    let json = serde_json::to_string(&problem).unwrap();
    assert_eq!(
        json,
        r#"{"nodes":8,"edges":[[0,4],[0,5],[1,6],[1,7],[2,3],[2,5],[2,6],[3,7],[5,6],[5,7]]}"#
    );
    assert_eq!(serde_json::from_str::<Triangle>(&json).unwrap(), problem);
    assert_ne!(Triangle::random(8, 0.5, true, 4).unwrap(), problem);
}

#[test]
fn bad_input_says_why() {
    for (json, reason) in [
        (r#"{"nodes":2,"edges":[[0,2]]}"#, "leaves the graph"),
        (r#"{"nodes":2,"edges":[[1,1]]}"#, "is a loop"),
        (r#"{"nodes":4000000000,"edges":[]}"#, "the limit"),
    ] {
        assert!(serde_json::from_str::<Triangle>(json).unwrap_err().to_string().contains(reason));
    }
    for (n, density) in [(2, 0.5), (9, -0.1), (9, 1.1), (9, f64::NAN)] {
        assert!(matches!(Triangle::random(n, density, true, 0), Err(Error::Invalid(_))));
    }
    for (n, density) in [(u32::MAX, 0.0), (u32::MAX, 1.0), (100_000, 0.5)] {
        assert!(matches!(Triangle::random(n, density, false, 0), Err(Error::TooLarge { .. })));
    }
    let empty = Triangle::random(0, 0.5, false, 0).unwrap();
    assert!(empty.to_existence().is_err() && empty.to_updates().is_err());

    let single = Triangle::random(1, 0.5, false, 0).unwrap();
    let removal = vec![vec![Change::Remove(vec!["s".into(), "t".into()])]];
    for answer in [Answer::Changes(removal), Answer::Changes(Vec::new()), Answer::Rows(Vec::new())]
    {
        assert!(
            single.decode_updates(&answer).is_err() && single.decode_existence(&answer).is_err()
        );
    }
}

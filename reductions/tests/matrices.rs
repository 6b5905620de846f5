//! The reductions from problems on vectors and matrices, against brute force and the engine.

use std::collections::BTreeSet;

use rpq_enumeration::{Pairs, Product};
use rpq_graph::{CompactGraph, UpdatableGraph};
use rpq_oracle::Random;
use rpq_reductions::{
    Answer, BitMatrix, Change, Edge, Error, Instance, MatrixProduct, Name, OnlineProducts,
    OrthogonalVectors, Output, Question, existence_to_test, test_to_existence,
};
use serde_json::{from_str, from_value, json, to_value};

fn evaluate(instance: &Instance) -> Answer {
    let Question::Pairs { expression, ends } = instance.question() else { panic!("not pairs") };
    let graph = CompactGraph::from_edges(instance.edges()).unwrap();
    let mut pairs = Pairs::new(Product::new(&graph, &expression.parse().unwrap()).unwrap());
    if let Some([from, to]) = ends {
        pairs = pairs.sources([graph.node(from).unwrap()]).targets([graph.node(to).unwrap()]);
    }
    let name = |node| Name::from(graph.node_name(node).to_owned());
    match instance.output() {
        Output::Exists => Answer::Exists(pairs.exists().unwrap()),
        Output::Count => Answer::Count(pairs.count().unwrap().into()),
        _ => Answer::Rows(
            pairs.evaluate().unwrap().into_iter().map(|(s, t)| vec![name(s), name(t)]).collect(),
        ),
    }
}

fn sorted(mut answer: Answer) -> Answer {
    match &mut answer {
        Answer::Rows(rows) => rows.sort(),
        Answer::Changes(batches) => batches.iter_mut().for_each(|batch| batch.sort()),
        _ => {}
    }
    answer
}

/// The engine's answer, which must be the expected one.
fn checked(instance: &Instance) -> Answer {
    let answer = sorted(evaluate(instance));
    assert_eq!(answer, sorted(instance.expected()), "{instance:?}");
    answer
}

/// The numbers of nodes and edges.
fn size(instance: &Instance) -> (usize, usize) {
    let nodes: BTreeSet<_> = instance.edges().flat_map(|edge| [edge.0, edge.2]).collect();
    (nodes.len(), instance.edges().count())
}

fn sides(problem: &OrthogonalVectors) -> [Vec<Vec<bool>>; 2] {
    let json = to_value(problem).unwrap();
    ["left", "right"].map(|side| {
        let list: Vec<String> = from_value(json[side].clone()).unwrap();
        list.iter().map(|vector| vector.chars().map(|c| c == '1').collect()).collect()
    })
}

fn check_vectors(problem: &OrthogonalVectors) -> bool {
    let [left, right] = sides(problem);
    let orthogonal = |a: &[bool], b: &[bool]| a.iter().zip(b).all(|(a, b)| !(a & b));
    let answer = left.iter().any(|a| right.iter().any(|b| orthogonal(a, b)));
    assert_eq!(problem.solve(), answer);
    let (test, count) = (problem.to_test().unwrap(), problem.to_count().unwrap());
    for instance in [&test, &count] {
        assert_eq!(problem.decode(&checked(instance)), Ok(answer));
    }
    let (n, d) = (left.len(), left[0].len());
    let ones = |side: &[Vec<bool>]| side.iter().flatten().filter(|&&bit| bit).count();
    assert_eq!(size(&test), (n * (d + 1) + 2, 2 * n * (d + 1) - ones(&left)));
    let Question::Pairs { expression, .. } = test.question() else { unreachable!() };
    assert_eq!(expression.matches(['0', '1']).count(), right.len() * d);
    assert_eq!(size(&count).1, ones(&left) + ones(&right));
    assert!(size(&count).0 <= n + d + right.len());
    answer
}

#[test]
fn planted_vectors_have_the_answer_asked_for() {
    for (seed, d) in (0..60).zip([1, 2, 3, 4, 7, 9, 20, 64, 65, 130].into_iter().cycle()) {
        for answer in [false, true] {
            let problem = OrthogonalVectors::random(1 + seed % 11, d, answer, seed.into()).unwrap();
            assert_eq!(check_vectors(&problem), answer);
            let read: OrthogonalVectors = from_value(to_value(&problem).unwrap()).unwrap();
            assert_eq!(read, problem);
            assert_eq!(read.to_count().unwrap().expected(), problem.to_count().unwrap().expected());
        }
    }
}

#[test]
fn supplied_vectors_are_decided() {
    let mut random = Random::new(1);
    let mut answers = BTreeSet::new();
    for _ in 0..100 {
        let d = 1 + random.below(7);
        let [left, right] = [(); 2].map(|()| -> Vec<Vec<bool>> {
            let count = 1 + random.below(5);
            (0..count).map(|_| (0..d).map(|_| random.below(3) > 0).collect()).collect()
        });
        answers.insert(check_vectors(&OrthogonalVectors::new(&left, &right).unwrap()));
    }
    assert_eq!(answers.len(), 2);
}

#[test]
fn neither_answer_is_plain_from_weights_or_coordinates() {
    for (seed, answer) in (0..10).zip([false, true].into_iter().cycle()) {
        let [left, right] = sides(&OrthogonalVectors::random(100, 36, answer, seed).unwrap());
        let weight = |vector: &Vec<bool>| vector.iter().filter(|&&bit| bit).count();
        for side in [&left, &right] {
            assert!(side.iter().all(|vector| (4..=18).contains(&weight(vector))));
            assert!((0..36).all(|j| (5..60).contains(&side.iter().filter(|v| v[j]).count())));
        }
        let common = |a: &[bool], b: &[bool]| a.iter().zip(b).filter(|(a, b)| **a && **b).count();
        let near = left.iter().flat_map(|a| right.iter().filter(|b| common(a, b) == 1)).count();
        assert!(near > 500, "only {near} pairs are one bit from orthogonal");
    }
}

fn matrix(random: &mut Random, rows: u32, columns: u32) -> BitMatrix {
    let count = random.below(rows * columns + 1) >> random.below(8);
    let ones = (0..count).map(|_| (random.below(rows), random.below(columns)));
    BitMatrix::new(rows, columns, ones).unwrap()
}

fn product(left: &[(u32, u32)], right: &[(u32, u32)]) -> Vec<(u32, u32)> {
    let joined = left.iter().flat_map(|a| right.iter().filter(|b| a.1 == b.0).map(|b| (a.0, b.1)));
    joined.collect::<BTreeSet<_>>().into_iter().collect()
}

#[test]
fn pairs_are_the_product() {
    let mut random = Random::new(2);
    for _ in 0..150 {
        let [l, m, n] = [12, 20, 200].map(|most| random.below(most));
        let (left, right) = (matrix(&mut random, l, m), matrix(&mut random, m, n));
        let problem = MatrixProduct::new(left.clone(), right.clone()).unwrap();
        assert_eq!(problem.solve().ones(), product(left.ones(), right.ones()));
        let (dense, sparse) = (problem.to_pairs().unwrap(), problem.to_sparse_pairs().unwrap());
        for instance in [&dense, &sparse] {
            assert_eq!(problem.decode(&checked(instance)), Ok(problem.solve()));
        }
        let (nodes, ones) = ((l + m + n) as usize, left.ones().len() + right.ones().len());
        assert_eq!(size(&sparse).1, ones);
        assert_eq!(size(&dense), (nodes, ones + nodes - size(&sparse).0));
        assert_eq!(from_value::<MatrixProduct>(to_value(&problem).unwrap()).unwrap(), problem);
    }
}

#[test]
fn random_matrices_have_their_density_at_any_side() {
    let cases = [(9, 0.0), (9, 1.0), (9, 1e-19), (200, 0.3), (200, 0.9), (u32::MAX, 1e-16)];
    for (n, density) in cases {
        let problem = MatrixProduct::random(n, density, 3).unwrap();
        let mean = f64::from(n).powi(2) * density;
        for factor in problem.factors() {
            let error = (factor.ones().len() as f64 - mean).abs();
            assert!(error <= 5.0 * (mean * (1.0 - density)).sqrt(), "{n} {density}: {error}");
            assert_eq!(&BitMatrix::new(n, n, factor.ones().iter().copied()).unwrap(), factor);
        }
        checked(&problem.to_sparse_pairs().unwrap());
    }
}

#[test]
fn updates_give_each_product_in_turn() {
    let mut random = Random::new(4);
    for seed in 0..80 {
        let [l, m, n] = [(); 3].map(|()| 1 + random.below(12));
        let problem = if seed % 2 == 0 {
            OnlineProducts::random(n, 0.25, seed)
        } else {
            OnlineProducts::new(matrix(&mut random, l, m), matrix(&mut random, n, m))
        };
        let problem = problem.unwrap();
        let columns: Vec<_> = problem.matrix().ones().iter().map(|&(i, j)| (j, i)).collect();
        assert_eq!(problem.solve().ones(), product(problem.vectors().ones(), &columns));

        let instance = problem.to_updates().unwrap();
        assert_eq!(size(&instance).1, columns.len());
        assert_eq!(instance.batches().count(), n as usize);
        let mut graph = UpdatableGraph::from_edges(instance.edges()).unwrap();
        let (mut before, mut changes) = (BTreeSet::new(), Vec::new());
        for batch in [Vec::new()].into_iter().chain(instance.batches()) {
            assert!(batch.len() <= problem.matrix().columns() as usize);
            for update in batch {
                match update {
                    Change::Add((s, l, t)) => graph.add_edge(&s, &l, &t).unwrap(),
                    Change::Remove((s, l, t)) => assert!(graph.remove_edge(&s, &l, &t)),
                }
            }
            let pairs = Pairs::new(Product::new(&graph, &"a/a".parse().unwrap()).unwrap());
            let name = |node| Name::from(graph.node_name(node).to_owned());
            let after: BTreeSet<_> = pairs
                .evaluate()
                .unwrap()
                .into_iter()
                .map(|(s, t)| vec![name(s), name(t)])
                .collect();
            let added = after.difference(&before).cloned().map(Change::Add);
            changes.push(
                added.chain(before.difference(&after).cloned().map(Change::Remove)).collect(),
            );
            before = after;
        }
        let answer = Answer::Changes(changes);
        assert_eq!(problem.decode(&answer), Ok(problem.solve()));
        assert_eq!(answer, sorted(instance.expected()));
        assert_eq!(from_value::<OnlineProducts>(to_value(&problem).unwrap()).unwrap(), problem);
    }
}

#[test]
fn existence_and_testing_reduce_to_each_other() {
    let mut random = Random::new(5);
    let mut answers = BTreeSet::new();
    let name = |node: u32| Name::from(["source", "target", "source2", "x"][node as usize]);
    for round in 0..400 {
        let plain: Vec<_> = (0..1 + random.below(4))
            .map(|_| (random.below(4), random.pick(&["a", "b", "mark"]), random.below(4)))
            .collect();
        // The oracle wants node numbers without gaps.
        let used: BTreeSet<_> = plain.iter().flat_map(|edge| [edge.0, edge.2]).collect();
        let rank = |node| used.range(..node).count() as u32;
        let plain: Vec<_> = plain.iter().map(|&(s, l, t)| (rank(s), l, rank(t))).collect();
        let text = match round % 4 {
            0 => random.pick(&["_/_/_", "!a/!a", "^_/mark2", "!(a|^b)", "mark/mark"]).to_owned(),
            _ => random.expression_text(4),
        };
        let graph = rpq_oracle::EdgeList::new(plain.clone());
        let pairs = rpq_oracle::pairs(&graph, &text.parse().unwrap());
        let edges: Vec<Edge> =
            plain.iter().map(|&(s, l, t)| (name(s), l.into(), name(t))).collect();

        let any = pairs.iter().next().is_some();
        let original = Instance::existence(edges.clone(), &text, None, any).unwrap();
        let (nodes, count) = size(&original);
        let test = existence_to_test(original).unwrap();
        checked(&test);
        assert_eq!(size(&test), (nodes + 2, count + 2 * nodes));
        checked(&test_to_existence(test).unwrap());

        let (from, to) = (random.pick(&plain).0, random.pick(&plain).2);
        let one = pairs.contains(from, to);
        let original = Instance::existence(edges, &text, Some([from, to].map(name)), one).unwrap();
        let existence = test_to_existence(original).unwrap();
        checked(&existence);
        assert_eq!(size(&existence), (nodes + 2, count + 2));
        answers.insert((any, one));
    }
    assert_eq!(answers.len(), 3);
    checked(&existence_to_test(Instance::existence(vec![], "a*", None, false).unwrap()).unwrap());
}

#[test]
fn bad_requests_are_refused() {
    let too_large = |error| matches!(error, Some(Error::TooLarge { .. }));
    assert!(too_large(OrthogonalVectors::random(u32::MAX, u32::MAX, true, 0).err()));
    assert!(too_large(MatrixProduct::random(u32::MAX, 1.0, 0).err()));
    assert!(too_large(MatrixProduct::random(u32::MAX, 0.0, 0).unwrap().to_pairs().err()));
    assert!(too_large(OnlineProducts::random(u32::MAX, 0.0, 0).err()));
    assert!(OrthogonalVectors::random(0, 4, true, 0).is_err());
    assert!(OrthogonalVectors::random(4, 0, false, 0).is_err());
    for density in [-0.1, 1.1, f64::NAN] {
        assert!(MatrixProduct::random(3, density, 0).is_err());
        assert!(OnlineProducts::random(3, density, 0).is_err());
    }
    for right in [json!([]), json!(["1"]), json!(["12"])] {
        assert!(from_value::<OrthogonalVectors>(json!({"left": ["01"], "right": right})).is_err());
    }
    assert!(from_str::<BitMatrix>(r#"{"rows": 1, "columns": 1, "ones": [[0, 1]]}"#).is_err());
    let [wide, tall] = [(1, 2), (2, 1)].map(|(r, c)| BitMatrix::new(r, c, []).unwrap());
    assert!(from_value::<MatrixProduct>(json!({"left": wide, "right": wide})).is_err());
    assert!(from_value::<OnlineProducts>(json!({"matrix": wide, "vectors": tall})).is_err());

    let problem = MatrixProduct::new(wide, tall).unwrap();
    for row in [["u0", "w1"], ["v0", "w0"]] {
        assert!(problem.decode(&Answer::Rows(vec![row.map(Name::from).into()])).is_err());
    }
    assert!(existence_to_test(problem.to_pairs().unwrap()).is_err());
    assert!(test_to_existence(Instance::existence(vec![], "a", None, false).unwrap()).is_err());
}

#[test]
fn the_size_of_a_product_is_bounded_before_it_is_made() {
    for (n, density) in [(30, 0.02), (30, 0.5)] {
        let instance =
            rpq_reductions::MatrixProduct::random(n, density, 1).unwrap().to_pairs().unwrap();
        let rpq_reductions::Answer::Rows(rows) = instance.expected() else { panic!("not rows") };
        assert!(
            (rows.len() as u128..=2 * rows.len() as u128).contains(&instance.most_rows().unwrap())
        );
    }
}

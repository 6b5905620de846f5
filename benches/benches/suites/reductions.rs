//! Each source problem, solved directly and by way of its reductions.
//!
//! A reduction's time runs from the problem to the decoded answer, so it includes building the graph
//! and evaluating the query. The decision problems have the answer no, which allows no early stop.

use criterion::Criterion;
use rpq_crpq::Pattern;
use rpq_dataflow::{Sign, Update, Watch};
use rpq_enumeration::Pairs;
use rpq_graph::CompactGraph;
use rpq_pmr::{Mode, Paths, Selector};
use rpq_reductions::{
    Answer, Change, Clique, Instance, MatrixProduct, Name, OnlineProducts, OrthogonalVectors,
    Output, Question, Triangle, existence_to_test, test_to_existence,
};

use crate::inputs::{self, SEED};
use crate::suite::Group;

pub(crate) fn run(criterion: &mut Criterion) {
    let mut group = Group::new(criterion, "reductions/orthogonal-vectors");
    let problem = OrthogonalVectors::random(100, 16, false, SEED).unwrap();
    let solve = |instance| problem.decode(&answer(&instance)).unwrap();
    group.check("direct", &false, || problem.solve());
    group.check("to-test", &false, || solve(problem.to_test().unwrap()));
    group.check("to-count", &false, || solve(problem.to_count().unwrap()));
    group.check("test-to-existence", &false, || {
        solve(test_to_existence(problem.to_test().unwrap()).unwrap())
    });
    drop(group);

    let mut group = Group::new(criterion, "reductions/triangle");
    let problem = Triangle::random(50, 0.3, false, SEED).unwrap();
    let solve = |instance| problem.decode_existence(&answer(&instance)).unwrap();
    group.check("direct", &false, || problem.solve());
    group.check("to-existence", &false, || solve(problem.to_existence().unwrap()));
    group.check("existence-to-test", &false, || {
        solve(existence_to_test(problem.to_existence().unwrap()).unwrap())
    });
    group.check("to-updates", &false, || {
        problem.decode_updates(&answer(&problem.to_updates().unwrap())).unwrap()
    });
    drop(group);

    let mut group = Group::new(criterion, "reductions/matrix-multiplication");
    let problem = MatrixProduct::random(200, 0.04, SEED).unwrap();
    let solve = |instance| problem.decode(&answer(&instance)).unwrap();
    let expected = problem.solve();
    group.time("direct", || problem.solve());
    group.check("to-pairs", &expected, || solve(problem.to_pairs().unwrap()));
    group.check("to-sparse-pairs", &expected, || solve(problem.to_sparse_pairs().unwrap()));
    drop(group);

    let mut group = Group::new(criterion, "reductions/online-products");
    let problem = OnlineProducts::random(50, 0.1, SEED).unwrap();
    group.time("direct", || problem.solve());
    group.check("to-updates", &problem.solve(), || {
        problem.decode(&answer(&problem.to_updates().unwrap())).unwrap()
    });
    drop(group);

    let mut group = Group::new(criterion, "reductions/clique");
    let problem = Clique::random(6, 3, 0.5, false, SEED).unwrap();
    group.check("direct", &false, || problem.solve());
    group.check("to-acyclic-path", &false, || {
        problem.decode(&answer(&problem.to_acyclic_path().unwrap())).unwrap()
    });
}

/// Evaluates the question of a reduction, with the planner's choice of algorithm.
fn answer(instance: &Instance) -> Answer {
    if instance.output() == Output::Changes {
        return changes(instance);
    }
    let graph = CompactGraph::from_edges(instance.edges()).unwrap();
    match instance.question() {
        Question::Pairs { expression, ends } => {
            let mut pairs = Pairs::new(inputs::product(&graph, expression));
            if let Some([source, target]) = ends {
                pairs = pairs.sources(graph.node(source)).targets(graph.node(target));
            }
            let name = |node| Name::from(graph.node_name(node).to_owned());
            let row = |(source, target)| vec![name(source), name(target)];
            match instance.output() {
                Output::Exists => Answer::Exists(pairs.exists().unwrap()),
                Output::Count => Answer::Count(pairs.count().unwrap().into()),
                _ => Answer::Rows(pairs.evaluate().unwrap().into_iter().map(row).collect()),
            }
        }
        Question::Paths { expression, ends: [source, target], acyclic: true } => {
            let paths = Paths::new(inputs::product(&graph, expression)).mode(Mode::Acyclic);
            let paths = paths.sources(graph.node(source)).targets(graph.node(target));
            Answer::Exists(paths.keep(Selector::All).exists().unwrap())
        }
        _ => panic!("{instance:?}"),
    }
}

fn changes(instance: &Instance) -> Answer {
    let Question::Pattern { text, selected } = instance.question() else { panic!("{instance:?}") };
    let change = |sign, row: &[&str]| {
        let row = row.iter().map(|&name| Name::from(name.to_owned())).collect();
        if sign == Sign::Add { Change::Add(row) } else { Change::Remove(row) }
    };
    let pattern = Pattern::parse(text).unwrap().select(selected).unwrap();
    let mut loading = Watch::builder(&pattern).start().unwrap();
    for (source, label, target) in instance.edges() {
        loading.add(&source, &label, &target).unwrap();
    }
    let mut first = Vec::new();
    let mut watch = loading.finish(|sign, row| first.push(change(sign, row))).unwrap();
    let mut all = vec![first];
    for batch in instance.batches() {
        let updates = batch.into_iter().map(|update| {
            let (sign, (source, label, target)) = match update {
                Change::Add(edge) => (Sign::Add, edge),
                Change::Remove(edge) => (Sign::Remove, edge),
            };
            Update { sign, source, label, target }
        });
        let (updates, mut rows): (Vec<_>, _) = (updates.collect(), Vec::new());
        watch.apply(&updates, |sign, row| rows.push(change(sign, row))).unwrap();
        all.push(rows);
    }
    watch.close().unwrap();
    Answer::Changes(all)
}

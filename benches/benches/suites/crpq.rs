//! The algorithms for patterns on the families that separate them, then cycles, tuples and SPARQL.

use criterion::Criterion;
use rpq_crpq::{Count, Pattern, PatternAlgorithm, Query, Selector, Sparql, Structure};
use rpq_graph::CompactGraph;
use rpq_reductions::{Answer, Instance, Question, families};

use crate::inputs;
use crate::suite::{Group, tally, with_planner};

pub(crate) fn run(criterion: &mut Criterion) {
    compare(criterion, "example-18", families::example_18, [125, 250, 500, 1000]);
    compare(criterion, "example-19", families::example_19, [125, 250, 500, 1000]);
    compare(criterion, "example-20", families::example_20, [125, 250, 500, 1000]);
    compare(criterion, "example-21", families::example_21, [6, 12, 24, 48]);
    let graph = inputs::compact(&inputs::hierarchy(2000));
    cyclic(criterion, &graph);
    tuples(criterion, &graph);
    sparql(criterion, &graph);
}

fn query<'g>(graph: &'g CompactGraph, pattern: &Pattern) -> Query<'g, CompactGraph> {
    Query::new(graph, pattern, |name| graph.node(name)).unwrap()
}

/// Plans the query and visits its rows. Returns their number.
pub(crate) fn list(
    graph: &CompactGraph,
    pattern: &Pattern,
    algorithm: Option<PatternAlgorithm>,
) -> u64 {
    let mut query = query(graph, pattern);
    if let Some(algorithm) = algorithm {
        query = query.algorithm(algorithm).unwrap();
    }
    let mut rows = 0;
    query.for_each(|row| tally(&mut rows, row)).unwrap();
    rows
}

fn compare(criterion: &mut Criterion, name: &str, family: fn(u32) -> Instance, sizes: [u32; 4]) {
    let mut group = Group::new(criterion, &format!("crpq/{name}"));
    for n in sizes {
        let instance = family(n);
        let graph = CompactGraph::from_edges(instance.edges()).unwrap();
        let Question::Pattern { text, selected } = instance.question() else {
            panic!("{instance:?}")
        };
        let pattern = Pattern::parse(text).unwrap().select(selected).unwrap();
        for (name, algorithm) in with_planner(PatternAlgorithm::ALL, PatternAlgorithm::name) {
            group.check(&format!("{name}-{n}"), &instance.expected(), || {
                Answer::Count(list(&graph, &pattern, algorithm).into())
            });
        }
    }
}

fn cyclic(criterion: &mut Criterion, graph: &CompactGraph) {
    let mut group = Group::new(criterion, "crpq/cyclic");
    let pattern = Pattern::parse("?x a+ ?y . ?y a+ ?z . ?x b/a* ?z").unwrap();
    let rows = list(graph, &pattern, None);
    group.check("structure", &false, || Structure::of(&pattern).is_acyclic());
    group.check("list", &rows, || list(graph, &pattern, None));
    group.check("count", &Count::from(rows), || query(graph, &pattern).count().unwrap());
}

fn tuples(criterion: &mut Criterion, graph: &CompactGraph) {
    let mut group = Group::new(criterion, "crpq/tuples");
    let pattern = Pattern::parse("?x b ?y . ?y (a|b)+ n0").unwrap();
    for selector in [Selector::All, Selector::AllShortest] {
        let tuples = || query(graph, &pattern).tuples(selector);
        let total = tuples().count().unwrap();
        group.check(&format!("count-{selector}"), &total, || tuples().count().unwrap());
        group.check(&format!("list-{selector}"), &total, || {
            let mut count = 0;
            tuples().for_each(|_, paths| tally(&mut count, paths)).unwrap();
            count.into()
        });
    }
}

fn sparql(criterion: &mut Criterion, graph: &CompactGraph) {
    let mut group = Group::new(criterion, "crpq/sparql");
    let pattern = Pattern::parse("?x a+ ?y . ?y b ?z").unwrap().select(["x", "z"]).unwrap();
    let rows = list(graph, &pattern, None);
    let text = "SELECT ?x ?z { ?x <a>+ ?y . ?y <b> ?z }";
    group.time("parse", || Sparql::parse(text).unwrap());
    for (name, modifier) in [("select", ""), ("order-by", "ORDER BY DESC(?z) ?x")] {
        let query = Sparql::parse(&format!("{text} {modifier}")).unwrap();
        group.check(name, &rows, || {
            let mut count = 0;
            query.on(graph).unwrap().for_each(|row| tally(&mut count, row)).unwrap();
            count
        });
    }
}

//! Both algorithms and the planner list the rows of the families that separate them, at growing sizes.

use std::hint::black_box;
use std::ops::ControlFlow;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode};
use rpq_crpq::{Algorithm, Pattern, Query};
use rpq_graph::CompactGraph;
use rpq_reductions::{Answer, Instance, Question, families};

/// Plans the query and visits its rows. Returns their number.
fn list(graph: &CompactGraph, pattern: &Pattern, algorithm: Option<Algorithm>) -> u64 {
    let mut query = Query::new(graph, pattern, |name| graph.node(name)).expect("a valid query");
    if let Some(algorithm) = algorithm {
        query = query.algorithm(algorithm).expect("an acyclic pattern");
    }
    let mut rows = 0;
    let listed = query.for_each(|row| {
        black_box(row);
        rows += 1;
        ControlFlow::Continue(())
    });
    listed.expect("an unlimited budget");
    rows
}

fn compare(criterion: &mut Criterion, name: &str, family: fn(u32) -> Instance, sizes: [u32; 4]) {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    for n in sizes {
        let instance = family(n);
        let graph = CompactGraph::from_edges(instance.edges()).expect("a small graph");
        let Question::Pattern { text, selected } = instance.question() else {
            panic!("{instance:?}")
        };
        let expected = instance.expected();
        let pattern = Pattern::parse(text).expect("valid syntax");
        let pattern = pattern.select(selected).expect("known variables");
        for algorithm in Algorithm::ALL.iter().copied().map(Some).chain([None]) {
            let id = BenchmarkId::new(algorithm.map_or("planner", Algorithm::name), n);
            group.bench_function(id, |bencher| {
                bencher.iter(|| {
                    assert_eq!(Answer::Count(list(&graph, &pattern, algorithm).into()), expected);
                });
            });
        }
    }
    group.finish();
}

fn main() {
    // 48 measurements of a little over a second each.
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(800))
        .nresamples(10_000)
        .configure_from_args();
    compare(&mut criterion, "example-18", families::example_18, [250, 500, 1000, 2000]);
    compare(&mut criterion, "example-19", families::example_19, [250, 500, 1000, 2000]);
    compare(&mut criterion, "example-20", families::example_20, [250, 500, 1000, 2000]);
    compare(&mut criterion, "example-21", families::example_21, [16, 32, 64, 128]);
    criterion.final_summary();
}

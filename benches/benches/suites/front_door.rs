//! The iterators of the crate `rpq`, each beside the sink of the crate below. Both read every name.

use std::ops::ControlFlow::Continue;

use criterion::Criterion;
use rpq::Graph;
use rpq_crpq::{Pattern, Query, Sparql};
use rpq_enumeration::Pairs;
use rpq_graph::NodeId;
use rpq_pmr::Paths;

use crate::inputs;
use crate::suite::Group;

pub(crate) fn run(criterion: &mut Criterion) {
    let graph = Graph::from(inputs::compact(&inputs::random(2000, &["a", "b"], 4)));
    let compact = graph.as_compact();
    let bytes =
        |nodes: &[NodeId]| nodes.iter().map(|&node| compact.node_name(node).len()).sum::<usize>();
    let mut compare = |name: &str, sink: &dyn Fn(&mut usize), iterate: &dyn Fn() -> usize| {
        let by_sink = || {
            let mut sum = 0;
            sink(&mut sum);
            sum
        };
        let (mut group, expected) = (Group::new(criterion, &format!("rpq/{name}")), by_sink());
        group.check("sink", &expected, by_sink);
        group.check("iterator", &expected, iterate);
    };

    let pairs = Pairs::new(inputs::product(compact, "a{1,3}"));
    compare(
        "pairs",
        &|sum| {
            let block = |sources: &[NodeId], targets: &[NodeId]| {
                for &source in sources {
                    targets.iter().for_each(|&target| *sum += bytes(&[source, target]));
                }
                Continue(())
            };
            pairs.for_each(block).unwrap();
        },
        &|| graph.pairs("a{1,3}").unwrap().iter().flatten().map(|(s, t)| s.len() + t.len()).sum(),
    );

    let text = "?x a ?y . ?y b{1,2} ?z";
    let query = Query::new(compact, &Pattern::parse(text).unwrap(), |_| None).unwrap();
    compare(
        "rows",
        &|sum| {
            let row = |row: &[NodeId]| {
                *sum += bytes(row);
                Continue(())
            };
            query.for_each(row).unwrap();
        },
        &|| {
            let rows = graph.query(text).unwrap().into_iter().flatten();
            rows.map(|row| row.iter().map(|name| name.len()).sum::<usize>()).sum()
        },
    );

    let paths = Paths::new(inputs::product(compact, "a{3}"));
    compare(
        "paths",
        &|sum| {
            let path = |path: &rpq_pmr::Path| {
                path.nodes().for_each(|node| *sum += bytes(&[node]));
                Continue(())
            };
            paths.for_each(path).unwrap();
        },
        &|| {
            let paths = graph.paths("a{3}").unwrap().into_iter().flatten();
            paths.map(|path| path.nodes().map(str::len).sum::<usize>()).sum()
        },
    );

    let text = "SELECT * { ?x <a> ?y . ?y <b>/<b>? ?z }";
    let sparql = Sparql::parse(text).unwrap();
    compare(
        "solutions",
        &|sum| {
            let solution = |terms: &[Option<&str>]| {
                terms.iter().flatten().for_each(|term| *sum += term.len());
                Continue(())
            };
            sparql.on(compact).unwrap().for_each(solution).unwrap();
        },
        &|| {
            let solutions = graph.sparql(text).unwrap().into_iter().flatten();
            solutions.map(|solution| solution.terms().flatten().map(str::len).sum::<usize>()).sum()
        },
    );
}

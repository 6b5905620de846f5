//! The searches of a product on which the other crates build.

use criterion::Criterion;
use rpq_product::{Budget, Condensation, PathGraph, Search, Walks};

use crate::inputs;
use crate::suite::Group;

pub(crate) fn run(criterion: &mut Criterion) {
    let graph = inputs::compact(&inputs::random(10_000, &["a", "b"], 2));
    let (sources, budget) = ([inputs::node(&graph, 0)], Budget::default());
    for (name, expression) in [("closure", "a+"), ("ambiguous", "(a|b)*/a/(a|b)*")] {
        let mut group = Group::new(criterion, &format!("product/{name}"));
        let product = inputs::product(&graph, expression);
        let mut search = Search::new(&product);
        let meter = &mut budget.meter();
        group.time("bind", || inputs::product(&graph, expression));
        group.time("search", || search.run(&product, &sources, meter).unwrap().len());
        group.time("condense", || {
            Condensation::new(&product, &sources, None, usize::MAX, meter).unwrap()
        });
        group.time("explore-walks", || {
            let mut walks = Walks::new(&product, 1000, meter).unwrap();
            PathGraph::explore(&mut walks, &sources, None, None, meter).unwrap()
        });
    }
}

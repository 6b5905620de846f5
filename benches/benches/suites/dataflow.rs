//! A standing query's first answer and its batches, beside evaluation from scratch.

use std::cell::LazyCell;
use std::hint::black_box;

use criterion::Criterion;
use rpq_crpq::Pattern;
use rpq_dataflow::{Sign, Update, Watch};

use crate::crpq::list;
use crate::inputs::{self, Edge};
use crate::suite::Group;

pub(crate) fn run(criterion: &mut Criterion) {
    let edges = inputs::hierarchy(1500);
    for (name, text) in [
        ("one-source", "n0 (^a|^b)+ ?x"),
        ("all-pairs", "?x (a|b)+ ?y"),
        ("join", "?x a+ ?y . ?y b ?z"),
    ] {
        let mut group = Group::new(criterion, &format!("dataflow/{name}"));
        let pattern = Pattern::parse(text).unwrap();
        let from_scratch = |edges| list(&inputs::compact(edges), &pattern, None);
        let rows = from_scratch(&edges);
        group.check("from-scratch", &rows, || from_scratch(&edges));
        group.check("first-answer", &rows, || {
            let watch = start(&pattern, &edges);
            let rows = watch.len();
            watch.close().unwrap();
            rows
        });
        // Started on first use, so that a filter that skips these cases starts no worker.
        let mut watch = LazyCell::new(|| start(&pattern, &edges));
        for size in [1, 100] {
            let (kept, batch) = edges.split_at(edges.len() - size);
            let batches = [Sign::Remove, Sign::Add].map(|sign| {
                let update = |(source, label, target)| Update { sign, source, label, target };
                inputs::triples(batch).map(update).collect::<Vec<_>>()
            });
            // The second batch undoes the first, so every iteration starts from the same graph.
            group.check(&format!("remove-and-add-{size}"), &[from_scratch(kept), rows], || {
                batches.each_ref().map(|batch| {
                    watch.apply(batch, |_, row| _ = black_box(row)).unwrap();
                    watch.len()
                })
            });
        }
    }
}

fn start(pattern: &Pattern, edges: &[Edge]) -> Watch {
    let mut loading = Watch::builder(pattern).start().unwrap();
    for [source, label, target] in edges {
        loading.add(source, label, target).unwrap();
    }
    loading.finish(|_, row| _ = black_box(row)).unwrap()
}

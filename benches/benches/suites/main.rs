//! A criterion suite for each library crate, on seeded inputs.
//!
//! A benchmark is named `crate/group/case`, so `cargo bench -- pmr/` runs one crate's suite. Where
//! several algorithms answer one question, every iteration checks that they agree.

mod automata;
mod crpq;
mod dataflow;
mod enumeration;
mod front_door;
mod graph;
mod inputs;
mod pmr;
mod product;
mod reductions;
mod suite;

use std::time::Duration;

use criterion::Criterion;

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(500))
        .nresamples(10_000)
        .configure_from_args();
    automata::run(&mut criterion);
    graph::run(&mut criterion);
    product::run(&mut criterion);
    enumeration::run(&mut criterion);
    pmr::run(&mut criterion);
    crpq::run(&mut criterion);
    reductions::run(&mut criterion);
    dataflow::run(&mut criterion);
    front_door::run(&mut criterion);
    criterion.final_summary();
}

//! Measures a case and checks its answer.

use std::fmt::Debug;
use std::hint::black_box;
use std::ops::ControlFlow;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput};

/// Cases that are reported together.
pub(crate) struct Group<'c>(BenchmarkGroup<'c, WallTime>);

impl<'c> Group<'c> {
    pub(crate) fn new(criterion: &'c mut Criterion, name: &str) -> Self {
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        Self(group)
    }

    /// Reports the following cases as a rate too, for so many elements in an iteration.
    pub(crate) fn elements(&mut self, elements: usize) {
        self.0.throughput(Throughput::Elements(elements as u64));
    }

    /// Measures `work`, with the dropping of its result.
    pub(crate) fn time<T>(&mut self, name: &str, mut work: impl FnMut() -> T) {
        self.0.bench_function(name, |bencher| bencher.iter(&mut work));
    }

    /// Measures `work`, which must give `expected` every time.
    pub(crate) fn check<T: PartialEq + Debug>(
        &mut self,
        name: &str,
        expected: &T,
        mut work: impl FnMut() -> T,
    ) {
        self.time(name, || assert_eq!(&work(), expected, "the answer of {name}"));
    }
}

/// The body of a sink that counts what it is given.
pub(crate) fn tally<T>(count: &mut u64, item: T) -> ControlFlow<()> {
    black_box(item);
    *count += 1;
    ControlFlow::Continue(())
}

/// Each algorithm under its name, and then the planner as `None`.
pub(crate) fn with_planner<A: Copy>(
    all: &[A],
    name: fn(A) -> &'static str,
) -> impl Iterator<Item = (&'static str, Option<A>)> {
    all.iter().map(move |&algorithm| (name(algorithm), Some(algorithm))).chain([("planner", None)])
}

/// Fails if one of `all` applied to no input.
pub(crate) fn assert_covered<A: PartialEq + Debug>(all: &[A], measured: &[A]) {
    for algorithm in all {
        assert!(measured.contains(algorithm), "no benchmark runs {algorithm:?}");
    }
}

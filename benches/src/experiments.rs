//! The families, their sizes, and the bound of each algorithm on them.
//!
//! An exponent is that of the algorithm's upper bound, with the family's |V|, |D|, |q| and OUT put in
//! as powers of n. `docs/scaling.md` derives each, and names the papers behind CS, AHKOS, MNPVV and MT.

use rpq_crpq::PatternAlgorithm::{self, Materialize, OutputSensitive};
use rpq_enumeration::{PairAlgorithm, PathAlgorithm};
use rpq_reductions::{MatrixProduct, OrthogonalVectors, Triangle, families};

use crate::Error;
use crate::input::Input;
use crate::task::{Stream, Task};

/// A family of inputs, and the algorithms that are measured on it.
#[derive(Debug)]
pub struct Experiment {
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    /// What n counts.
    pub(crate) size: &'static str,
    pub(crate) sizes: &'static [u32],
    pub(crate) input: fn(u32) -> Result<Input, Error>,
    pub(crate) series: &'static [Series],
}

impl Experiment {
    /// The name of its plot, and of its rows in the table.
    pub fn name(&self) -> &'static str {
        self.name
    }
}

/// An algorithm with its bound on one family.
#[derive(Debug)]
pub(crate) struct Series {
    pub(crate) algorithm: &'static str,
    pub(crate) task: Task,
    pub(crate) theorem: &'static str,
    pub(crate) exponent: Option<f64>,
    /// In place of the experiment's.
    pub(crate) sizes: Option<&'static [u32]>,
}

const fn series(
    algorithm: &'static str,
    task: Task,
    theorem: &'static str,
    exponent: f64,
) -> Series {
    Series { algorithm, task, theorem, exponent: Some(exponent), sizes: None }
}

const fn count(algorithm: PairAlgorithm, theorem: &'static str, exponent: f64) -> Series {
    series(algorithm.name(), Task::CountPairs(Some(algorithm)), theorem, exponent)
}

const fn list(algorithm: PairAlgorithm, theorem: &'static str, exponent: f64) -> Series {
    series(algorithm.name(), Task::ListPairs(Some(algorithm)), theorem, exponent)
}

const fn rows(algorithm: PatternAlgorithm, theorem: &'static str, exponent: f64) -> Series {
    series(algorithm.name(), Task::ListRows(Some(algorithm)), theorem, exponent)
}

const fn acyclic(algorithm: PathAlgorithm, theorem: &'static str, exponent: f64) -> Series {
    series(algorithm.name(), Task::ListAcyclic(Some(algorithm)), theorem, exponent)
}

/// The default plan, held to the bound of a named algorithm.
const fn planner(task: Task, theorem: &'static str, exponent: f64) -> Series {
    series("planner", task, theorem, exponent)
}

/// The planner first backtracks for a fixed number of steps, which must not dominate at its `sizes`.
const fn planned_acyclic(theorem: &'static str, exponent: f64, sizes: &'static [u32]) -> Series {
    Series { sizes: Some(sizes), ..planner(Task::ListAcyclic(None), theorem, exponent) }
}

/// The enumerators of pairs, where |D| and the largest degree grow with these exponents.
const fn delays(size: f64, degree: f64) -> [Series; 5] {
    [
        series("search", Task::Delay(Stream::Search), "CS Theorem 6.1", size),
        series("linear-delay, sorted", Task::Delay(SORTED), "CS Theorem 7.1", 1.0),
        series("linear-delay, unsorted", Task::Delay(UNSORTED), "CS Corollary 7.3", 1.0),
        series("degree-delay", Task::Delay(Stream::DegreeDelay), "CS Theorem 7.8", degree),
        series("representatives", Task::Delay(Stream::Representatives), "CS Theorem 7.5", 0.0),
    ]
}

const SORTED: Stream = Stream::LinearDelay { sorted: true };
const UNSORTED: Stream = Stream::LinearDelay { sorted: false };

const BACKTRACK: Series = Series {
    exponent: None,
    sizes: Some(&[4, 5, 6, 7, 8, 9, 10]),
    ..acyclic(PathAlgorithm::Backtrack, "exponential", 0.0)
};

const SEED: u64 = 1;

/// Every experiment.
pub static EXPERIMENTS: &[Experiment] = &[
    Experiment {
        name: "ov-test",
        title: "Orthogonal Vectors of dimension 16, as testing one pair",
        size: "vectors",
        sizes: &[32, 64, 128, 256, 512, 1024],
        input: |n| Input::of(&OrthogonalVectors::random(n, 16, false, SEED)?.to_test()?),
        series: &[
            series("search", Task::Decide(Some(PairAlgorithm::Search)), "CS Theorem 5.4", 2.0),
            planner(Task::Decide(None), "CS Theorem 5.4", 2.0),
        ],
    },
    Experiment {
        name: "ov-count",
        title: "Orthogonal Vectors of dimension 64, as counting pairs",
        size: "vectors",
        sizes: &[64, 128, 256, 512, 1024, 2048, 4096],
        input: |n| Input::of(&OrthogonalVectors::random(n, 64, true, SEED)?.to_count()?),
        series: &[
            count(PairAlgorithm::Search, "CS Theorem 5.7", 2.0),
            count(PairAlgorithm::BitParallel, "CS Theorem 5.7", 2.0),
            planner(Task::CountPairs(None), "CS Theorem 5.7", 2.0),
        ],
    },
    Experiment {
        name: "triangle",
        title: "Triangle in a dense graph that has none, as existence of a pair",
        size: "nodes",
        sizes: &[16, 32, 64, 128, 256, 512],
        input: |n| Input::of(&Triangle::random(n, 0.5, false, SEED)?.to_existence()?),
        series: &[
            series("search", Task::Decide(Some(PairAlgorithm::Search)), "CS Theorem 5.4", 3.0),
            planner(Task::Decide(None), "CS Theorem 5.4", 3.0),
        ],
    },
    Experiment {
        name: "matrix-dense",
        title: "Boolean matrix multiplication at density 1/4, as listing pairs",
        size: "rows",
        sizes: &[32, 64, 128, 256, 512, 1024],
        input: |n| Input::of(&MatrixProduct::random(n, 0.25, SEED)?.to_pairs()?),
        series: &[
            list(PairAlgorithm::Search, "CS Theorem 5.7", 3.0),
            list(PairAlgorithm::BitParallel, "CS Theorem 5.7", 3.0),
            list(PairAlgorithm::Matrix, "CS Theorem 5.8", 3.0),
            list(PairAlgorithm::OutputSensitive, "OSPG", 3.0),
            planner(Task::ListPairs(None), "OSPG", 3.0),
        ],
    },
    Experiment {
        name: "matrix-sparse",
        title: "Boolean matrix multiplication at density 1/√n, as listing pairs",
        size: "rows",
        sizes: &[64, 128, 256, 512, 1024, 2048],
        input: |n| {
            let density = f64::from(n).sqrt().recip();
            Input::of(&MatrixProduct::random(n, density, SEED)?.to_sparse_pairs()?)
        },
        series: &[
            list(PairAlgorithm::Search, "CS Theorem 5.7", 2.5),
            list(PairAlgorithm::BitParallel, "CS Theorem 5.7", 2.5),
            list(PairAlgorithm::OutputSensitive, "OSPG", 2.5),
            planner(Task::ListPairs(None), "OSPG", 2.5),
        ],
    },
    Experiment {
        name: "delay-dense",
        title: "The longest delay between two pairs of a+, on a dense acyclic graph",
        size: "nodes",
        sizes: &[32, 64, 128, 256, 512, 1024],
        input: |n| Input::band(n, n),
        series: &delays(2.0, 1.0),
    },
    Experiment {
        name: "delay-sparse",
        title: "The longest delay between two pairs of a+, at out-degree 2",
        size: "nodes",
        sizes: &[32, 64, 128, 256, 512, 1024],
        input: |n| Input::band(n, 3),
        series: &delays(1.0, 0.0),
    },
    Experiment {
        name: "preprocessing",
        title: "The work before the first pair of a+, on a dense acyclic graph",
        size: "nodes",
        sizes: &[32, 64, 128, 256, 512, 1024],
        input: |n| Input::band(n, n),
        series: &[
            series("linear-delay, sorted", Task::Preprocess(SORTED), "CS Theorem 7.1", 3.0),
            series("linear-delay, unsorted", Task::Preprocess(UNSORTED), "CS Corollary 7.3", 3.0),
            series("degree-delay", Task::Preprocess(Stream::DegreeDelay), "CS Theorem 7.10", 2.0),
            series(
                "representatives",
                Task::Preprocess(Stream::Representatives),
                "CS Theorem 7.5",
                2.0,
            ),
        ],
    },
    Experiment {
        name: "delay-walks",
        title: "The longest delay among the first 64 paths through a chain of diamonds",
        size: "diamonds",
        sizes: &[128, 256, 512, 1024, 2048, 4096, 8192],
        input: |n| Input::of(&families::diamonds(n)),
        series: &[
            series("depth first", Task::WalkDelay { radix: false }, "MNPVV Proposition 5.11", 1.0),
            series("radix order", Task::WalkDelay { radix: true }, "MT Corollary 2", 2.0),
        ],
    },
    Experiment {
        name: "example-18",
        title: "Example 18: two atoms of n² pairs, and no row",
        size: "edges of a fan",
        sizes: &[64, 128, 256, 512, 1024, 2048, 4096],
        input: |n| Input::of(&families::example_18(n)),
        series: &[
            rows(OutputSensitive, "AHKOS Theorem 1", 1.0),
            rows(Materialize, "atoms + OUT", 2.0),
            planner(Task::ListRows(None), "AHKOS Theorem 1", 1.0),
        ],
    },
    Experiment {
        name: "example-19",
        title: "Example 19: an atom of n² pairs, and n rows",
        size: "edges of a fan",
        sizes: &[64, 128, 256, 512, 1024, 2048, 4096],
        input: |n| Input::of(&families::example_19(n)),
        series: &[
            rows(OutputSensitive, "AHKOS Theorem 1", 1.5),
            rows(Materialize, "atoms + OUT", 2.0),
            planner(Task::ListRows(None), "AHKOS Theorem 1", 1.5),
        ],
    },
    Experiment {
        name: "example-20",
        title: "Example 20: an atom of n² pairs, and one row",
        size: "edges of a fan",
        sizes: &[64, 128, 256, 512, 1024, 2048, 4096],
        input: |n| Input::of(&families::example_20(n)),
        series: &[
            rows(OutputSensitive, "AHKOS Theorem 1", 1.5),
            rows(Materialize, "atoms + OUT", 2.0),
            planner(Task::ListRows(None), "AHKOS Theorem 1", 1.5),
        ],
    },
    Experiment {
        name: "example-21",
        title: "Example 21: three atoms of n pairs, and n³ rows",
        size: "edges of a fan",
        sizes: &[4, 8, 16, 32, 64, 128],
        input: |n| Input::of(&families::example_21(n)),
        series: &[
            rows(OutputSensitive, "AHKOS Theorem 1", 4.0),
            rows(Materialize, "atoms + OUT", 3.0),
            planner(Task::ListRows(None), "atoms + OUT", 3.0),
        ],
    },
    Experiment {
        name: "ladders",
        title: "Two ladders: an atom of 6n pairs, whose searches from either end take n²",
        size: "rungs",
        sizes: &[2048, 4096, 8192, 16384, 32768, 65536],
        input: Input::ladders,
        series: &[
            rows(OutputSensitive, "AHKOS Theorem 1", 1.5),
            planner(Task::ListRows(None), "AHKOS Theorem 1", 1.5),
        ],
    },
    Experiment {
        name: "diamonds",
        title: "Counting the 2ⁿ paths through a chain of diamonds, and drawing 8 of them",
        size: "diamonds",
        sizes: &[256, 512, 1024, 2048, 4096, 8192, 16384, 32768, 65536],
        input: |n| Input::of(&families::diamonds(n)),
        series: &[
            series("count", Task::CountPaths, "MNPVV Proposition 5.12", 1.0),
            series("sample", Task::SamplePaths, "MNPVV Proposition 5.12", 1.0),
        ],
    },
    Experiment {
        name: "trap-yen",
        title: "The two acyclic paths of a*, beside a clique that leads back",
        size: "clique nodes",
        sizes: &[4, 8, 16, 32, 64, 128, 256, 512],
        input: |n| {
            let edges = "s a x, x a k0, k a k, k a x, x a t, x a y, y a t";
            Input::trap(n, "a*", edges, &["s x t", "s x y t"])
        },
        series: &[
            acyclic(PathAlgorithm::Yen, "MT Proposition 14", 2.0),
            BACKTRACK,
            planned_acyclic("MT Proposition 14", 2.0, &[32, 64, 128, 256]),
        ],
    },
    Experiment {
        name: "trap-fpt",
        title: "The one acyclic path of a{5,}, beside a clique that leads back",
        size: "clique nodes",
        sizes: &[4, 8, 16, 32, 64, 128, 256, 512],
        input: |n| {
            let edges = "s a x, x a k0, k a k, k a x, x a t, x a u, u a v, v a w, w a t";
            Input::trap(n, "a{5,}", edges, &["s x u v w t"])
        },
        series: &[
            acyclic(PathAlgorithm::Fpt, "MT Theorem 15", 4.0),
            BACKTRACK,
            planned_acyclic("MT Theorem 15", 4.0, &[32, 64, 128, 256]),
        ],
    },
    Experiment {
        name: "trap-tractable",
        title: "The one acyclic path of a*/(b/b+)?/c*, beside two cliques that only walks cross",
        size: "clique nodes",
        sizes: &[4, 8, 16, 32, 64, 128],
        input: |n| {
            let edges = "s a k0, k a k, k a x, x a w, w b x, x b z, z c m0, m c m, m c t, \
                         s b u, u b v, v c t";
            Input::trap(n, "a*/(b/b+)?/c*", edges, &["s u v t"])
        },
        series: &[
            acyclic(PathAlgorithm::Tractable, "MT Theorem 18", 6.0),
            BACKTRACK,
            planned_acyclic("MT Theorem 18", 6.0, &[12, 18, 27, 40]),
        ],
    },
];

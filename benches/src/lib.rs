//! How steps and time grow on the hard families, beside what the theorems allow.
//!
//! ```
//! use rpq_benches::{EXPERIMENTS, Effort};
//!
//! let example = EXPERIMENTS.iter().find(|experiment| experiment.name() == "example-18").unwrap();
//! let curves = example.measure(Effort::Quick)?;
//! let (output_sensitive, materialize) = (&curves[0], &curves[1]);
//! assert!(output_sensitive.steps_exponent() < 1.15 && materialize.steps_exponent() > 1.85);
//! # Ok::<(), rpq_benches::Error>(())
//! ```

mod curve;
mod experiments;
mod input;
mod measure;
mod plot;
mod table;
mod task;

pub use curve::{Curve, TOLERANCE, fit};
pub use experiments::{EXPERIMENTS, Experiment};
pub use measure::Effort;
pub use table::table;

/// Why an experiment has no result: a wrong answer, or the error of one of the crates.
pub type Error = Box<dyn std::error::Error + Send + Sync>;

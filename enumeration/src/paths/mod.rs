//! Paths, listed with bounded delay.

mod backtrack;
mod by_length;
mod by_length_corridor;
mod choice;
mod colour_coding;
mod disjoint;
mod guided;
mod quota;
mod radix;
mod radix_lengths;
mod walker;

pub use backtrack::{Backtrack, Ending};
pub use by_length::{acyclic_path_at_least, acyclic_path_at_most};
pub use choice::{Lengths, Mode, PathAlgorithm, Selector};
pub use colour_coding::{ColourCoding, InvalidProbability};
pub use disjoint::DisjointPaths;
pub use guided::{Guided, Remaining};
pub use quota::Quota;
pub use radix::RadixWalker;
pub use walker::Walker;

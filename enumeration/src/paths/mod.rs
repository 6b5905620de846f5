//! Paths, listed with bounded delay.

mod choice;
mod guided;
mod quota;
mod radix;
mod radix_outlook;
mod walker;

pub use choice::{Lengths, Mode, PathAlgorithm, Selector, UnknownChoice};
pub use quota::Quota;
pub use radix::RadixWalker;
pub use walker::Walker;

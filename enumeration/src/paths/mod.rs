//! Paths, listed with bounded delay.

mod choice;
mod radix;
mod radix_outlook;
mod walker;

pub use choice::{Lengths, Selector, UnknownChoice};
pub use radix::RadixWalker;
pub use walker::Walker;

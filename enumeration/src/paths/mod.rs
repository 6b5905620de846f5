//! Paths, listed with bounded delay.

mod choice;

pub use choice::{Lengths, Selector, UnknownChoice};

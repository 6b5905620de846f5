//! Paths that repeat nothing, with a bound on the delay between them.

mod arena;
mod driver;
mod fpt;
mod language;
mod partition;
mod region;
mod tractable;
mod yen;

pub use driver::{Guided, Remaining};

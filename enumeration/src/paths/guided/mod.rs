//! Paths that repeat nothing, with a bound on the delay between them.

mod arena;
mod tractable;

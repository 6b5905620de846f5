//! The engines for paths with costs, or whose edges must come in order.
//!
//! `unfolding` shows the matches as a graph with costs and silent arcs, `search` stores the part of
//! it that a selector keeps as a `net`, and `totals`, `ranked` and `depth_first` read a net. Where
//! no costs are given, each hop costs 1.

mod buckets;
pub(crate) mod corridor;
pub(crate) mod depth_first;
pub(crate) mod net;
pub(crate) mod radix;
pub(crate) mod ranked;
pub(crate) mod search;
pub(crate) mod totals;
mod trace;
pub(crate) mod unfolding;

use std::ops::ControlFlow;

use rpq_product::{Exhausted, Path};

/// The bound on costs that lets everything through.
pub(crate) const UNBOUNDED: u128 = u128::MAX;

pub(crate) type Flow = Result<ControlFlow<()>, Exhausted>;

/// Takes a path and its cost.
pub(crate) type Sink<'s> = &'s mut dyn FnMut(&Path, u128) -> Flow;

/// The exact sum, which stays below [`UNBOUNDED`].
#[inline]
fn add(one: u128, other: u128) -> Result<u128, Exhausted> {
    match one.saturating_add(other) {
        UNBOUNDED => Err(Exhausted::Size { what: "bits in the cost of a path", limit: 128 }),
        sum => Ok(sum),
    }
}

/// The number for one more of so many things, which leaves a few numbers free for marks.
#[inline]
fn number(count: usize) -> Result<u32, Exhausted> {
    const LIMIT: usize = 1 << 30;
    match count < LIMIT {
        true => Ok(count as u32),
        false => Err(Exhausted::Size { what: "vertices in a representation", limit: LIMIT }),
    }
}
